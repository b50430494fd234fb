"""The axes that a log's world and body have."""

from dataclasses import dataclass

import numpy as np

from ...editing.axes import TO_Y_UP
from ...math.inputs import Floats


@dataclass(frozen=True)
class Axes:
    """The way up in a log's world, and the ways that the nose and the top of its body point. Each is like "-z"."""

    up: str
    nose: str
    top: str

    def with_up(self, up: str) -> "Axes":
        """These axes if they have that way up, or else the usual ones that do."""
        return self if up == self.up else Axes(up, "x" if up.endswith("z") else "z", up)

    def __str__(self) -> str:
        world = "north-east-down" if self.up == "-z" else f"{axis_label(self.up)} up"
        return f"{world}; the body's nose is {axis_label(self.nose)} and its top {axis_label(self.top)}"


def direction(axis: str) -> Floats:
    """The unit vector along an axis."""
    return np.eye(3)["xyz".index(axis[-1])] * (-1 if axis.startswith("-") else 1)


def turned_axis(axis: str, up: str) -> str:
    """What an axis becomes when `up` is turned to +Y."""
    turned = np.array(TO_Y_UP[up]) @ direction(axis)
    return next(name for name in TO_Y_UP if turned @ direction(name) > 0.5)


def axis_label(axis: str) -> str:
    """An axis as people write it: "+Z"."""
    return axis.upper() if axis.startswith("-") else f"+{axis.upper()}"


Z_UP = Axes("z", "x", "z")
NORTH_EAST_DOWN = Axes("-z", "x", "-z")
Y_UP = Axes("y", "z", "y")
PHONE = Axes("z", "y", "z")
CAMERA = Axes("z", "z", "-y")
EUROC = Axes("z", "z", "x")
NAMED_AXES = {
    "Z up, X ahead": Z_UP,
    "north-east-down": NORTH_EAST_DOWN,
    "Z up, Y ahead": PHONE,
    "Z up, camera": CAMERA,
    "Z up, EuRoC": EUROC,
    "Y up, Z ahead": Y_UP,
    "Y up, -Z ahead": Axes("y", "-z", "y"),
    "Y up, X ahead": Axes("y", "x", "y"),
}
