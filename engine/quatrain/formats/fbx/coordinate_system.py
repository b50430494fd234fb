"""Axis and unit conversion, from the file's coordinate system to right-handed metres with +Y up."""

from typing import NamedTuple

import numpy as np

from ...math.formulas.algebra import IDENTITY, Quat
from ...math.formulas.rotation import from_matrix
from .objects import Objects


class AxisConversion(NamedTuple):
    """How to convert a file. Its unit is baked into the lengths, so that no node is left with a scale of 0.01."""

    #: Multiplies every length. For left-handed axes it is negative, which mirrors the model and changes no rotation.
    length_scale: float
    #: Rotates the root nodes, from the file's axes to the engine's.
    root_rotation: Quat
    #: Scales the root nodes. It is 1, unless it cancels a scale that the exporter gave them to convert units.
    root_scale: float


def read_axis_conversion(objects: Objects, root_scales: np.ndarray) -> AxisConversion:
    """The conversion for a file whose root nodes have these `(n, 3)` scales."""
    settings = {name: numbers[0] for name, numbers in objects.numeric_properties(objects.settings).items()}
    axes = np.zeros((3, 3))
    for row, name in enumerate(("CoordAxis", "UpAxis", "FrontAxis")):
        axes[row, int(settings.get(name, row)) % 3] = -1 if settings.get(f"{name}Sign", 1) < 0 else 1
    metres = settings.get("UnitScaleFactor", 1.0) / 100  # The file gives its unit in centimetres.
    if not 1e-12 < metres < 1e12:
        raise objects.source.error("GlobalSettings", f"a unit of {metres:g} metres is not possible")
    handedness = round(np.linalg.det(axes))
    if not handedness:
        objects.source.warn("GlobalSettings", "two of its axes are the same, so +Y is taken to be up")
    rotation = from_matrix(tuple((axes * handedness).ravel().tolist())) if handedness else IDENTITY
    # Blender keeps its lengths in metres, and converts to centimetres by scaling each root by 100. If most roots have
    # such a scale, cancel it and leave the lengths alone.
    has_unit_scale = np.abs(np.abs(root_scales).max(1) * metres - 1) < 1e-4
    root_scale = metres if 2 * has_unit_scale.sum() > len(has_unit_scale) else 1.0
    return AxisConversion(metres / root_scale * (handedness or 1), rotation, root_scale)
