"""From the file's axes and units to metres with +Y up."""

from typing import NamedTuple

import numpy as np

from ...math.formulas.algebra import IDENTITY, Quat
from ...math.formulas.rotation import from_matrix
from ...math.inputs import Floats
from .objects import Objects


class Space(NamedTuple):
    """Every length is multiplied by `length`. Then the nodes with no parent are turned, and scaled by `size`.

    Units go into the lengths, so that no node is left with a scale of 0.01. For left-handed axes `length` is
    negative: that mirrors the model, and leaves every rotation as it was.
    """

    length: float
    turn: Quat
    size: float


def read_space(objects: Objects, top_scales: Floats) -> Space:
    """The conversion for a file whose parentless nodes have these scales."""
    settings = {name: numbers[0] for name, numbers in objects.own_properties(objects.settings).items()}
    axes = np.zeros((3, 3))
    for row, name in enumerate(("CoordAxis", "UpAxis", "FrontAxis")):
        axes[row, int(settings.get(name, row)) % 3] = -1 if settings.get(f"{name}Sign", 1) < 0 else 1
    metres = settings.get("UnitScaleFactor", 1.0) / 100
    if not 1e-12 < metres < 1e12:
        raise objects.source.error("GlobalSettings", f"a unit of {metres:g} metres is not possible")
    handedness = round(np.linalg.det(axes))
    if not handedness:
        objects.source.warn("GlobalSettings", "two of its axes are the same, so +Y is taken to be up")
    turn = from_matrix(tuple((axes * handedness).ravel().tolist())) if handedness else IDENTITY
    # Blender keeps its lengths in metres, and makes them centimetres with a scale of 100. Undo that where it is.
    undone = np.abs(np.abs(top_scales).max(1) * metres - 1) < 1e-4
    size = metres if 2 * undone.sum() > len(undone) else 1.0
    return Space(metres / size * (handedness or 1), turn, size)
