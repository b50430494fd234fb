"""Reference frames: which way is up in a log's world frame, and how its body frame is mounted."""

from dataclasses import dataclass

import numpy as np

from ...editing.axes import TO_Y_UP, axis_vector


@dataclass(frozen=True)
class Axes:
    """A log's frame convention. Each field is an axis, such as "x" or "-z"."""

    up: str  # the world axis that points up
    nose: str  # the body axis that points forward
    top: str  # the body axis that points out of the vehicle's top

    def with_up(self, up: str) -> "Axes":
        """This convention if it has that up axis, or else the default one that does."""
        return self if up == self.up else Axes(up, "x" if up.endswith("z") else "z", up)

    def __str__(self) -> str:
        world = "north-east-down" if self.up == "-z" else f"{axis_label(self.up)} up"
        return f"{world}; the body's nose is {axis_label(self.nose)} and its top {axis_label(self.top)}"


def axis_in_y_up(axis: str, up: str) -> str:
    """What an axis becomes when the axis `up` is rotated to +Y."""
    rotated = np.array(TO_Y_UP[up]) @ axis_vector(axis)
    return next(name for name in TO_Y_UP if rotated @ axis_vector(name) > 0.5)


def axis_label(axis: str) -> str:
    """An axis as people write it: "+Z"."""
    return axis.upper() if axis.startswith("-") else f"+{axis.upper()}"


Z_UP = Axes("z", "x", "z")  # robotics, as in ROS: a forward-left-up body
NORTH_EAST_DOWN = Axes("-z", "x", "-z")  # aerospace: an NED world and a forward-right-down body
Y_UP = Axes("y", "z", "y")  # glTF's, and the engine's own
PHONE = Axes("z", "y", "z")  # Y along the screen's long side, and Z out of the screen
CAMERA = Axes("z", "z", "-y")  # a camera's optical frame: Z forward and Y down
EUROC = Axes("z", "z", "x")  # the IMU of the EuRoC data set, which is mounted with X up
#: The conventions that the viewer offers, by their labels.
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
