"""Making a curve like another, whether it holds rotations or vectors."""

from typing import Any

import numpy as np

from ..math.inputs import Floats
from .keyframes import control_points
from .rotation_curve import RotationCurve
from .vector_curve import VectorCurve


def curve_like(
    curve: Any,
    times: Floats,
    keys: Floats,
    *,
    tangents: Floats | None = None,
    interpolation: str | None = None,
    closed: bool | None = None,
) -> Any:
    """A curve of the same kind and options through other keys. Only a "cubic" one uses the `tangents`."""
    mode = interpolation or curve.interpolation
    closed = curve.closed if closed is None else closed
    tangents = tangents if mode == "cubic" else None
    if isinstance(curve, VectorCurve):
        return VectorCurve(times, keys, mode, closed=closed, tangents=tangents)
    controls = control_points(curve)
    return RotationCurve(times, keys, mode, closed=closed, hold=controls.hold, ease=controls.ease, tangents=tangents)


def transform_curve(curve: Any, matrix: Floats, shift: Floats | float = 0.0) -> Any:
    """The curve whose every value is `matrix @ value + shift`. For rotations the matrix must be orthogonal.

    Keys that were given with a change of sign are so again, for `examine` to find.
    """
    controls, tangents = control_points(curve), curve.tangents
    keys = controls.keys @ matrix.T + shift
    if len(controls.flips) and curve.interpolation != "cubic":
        signs = np.ones(len(keys))
        signs[controls.flips] = -1
        keys *= np.cumprod(signs)[:, None]
    return curve_like(curve, curve.times, keys, tangents=None if tangents is None else tangents @ matrix.T)
