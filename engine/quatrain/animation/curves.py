"""Building a curve of either kind, for code that treats rotations and vectors alike."""

from typing import TypeAlias, TypeVar, cast

import numpy as np

from ..math.inputs import Floats
from .keyframes import control_points
from .rotation_curve import RotationCurve
from .vector_curve import VectorCurve

Curve: TypeAlias = RotationCurve | VectorCurve
C = TypeVar("C", bound=Curve)


def stays_at(values: Floats, value: Floats) -> bool:
    """Whether every row of `values` equals `value`, apart from rounding."""
    return bool(np.abs(values - value).max() <= 1e-12 * np.abs(value).max())


def linear_curve(channel: str, times: Floats, values: Floats, closed: bool = False) -> Curve:
    """A slerp curve for the "rotation" channel, or a linear one for any other. Constant values get one keyframe."""
    if stays_at(values, values[0]):
        times, values, closed = times[:1], values[:1], False
    if channel == "rotation":
        return RotationCurve(times, values, "slerp", closed=closed)
    return VectorCurve(times, values, closed=closed)


def curve_like(
    curve: C,
    times: Floats,
    keys: Floats,
    *,
    tangents: Floats | None = None,
    interpolation: str | None = None,
    closed: bool | None = None,
) -> C:
    """A curve of the same kind and options, through other keyframes. Only a "cubic" one uses the `tangents`."""
    mode = interpolation or curve.interpolation
    closed = curve.closed if closed is None else closed
    tangents = tangents if mode == "cubic" else None
    if isinstance(curve, VectorCurve):
        return cast(C, VectorCurve(times, keys, mode, closed=closed, tangents=tangents))
    hold, ease = control_points(curve).hold, control_points(curve).ease
    return cast(C, RotationCurve(times, keys, mode, closed=closed, hold=hold, ease=ease, tangents=tangents))


def transform_curve(curve: C, matrix: Floats, offset: Floats | float = 0.0) -> C:
    """The curve whose every value is `matrix @ value + offset`. For rotations the matrix must be orthogonal.

    The sign flips of the original's keyframes are put back, so that `examine` still reports them.
    """
    controls, tangents = control_points(curve), curve.tangents
    keys = controls.keys @ matrix.T + offset
    if len(controls.flips) and curve.interpolation != "cubic":
        signs = np.ones(len(keys))
        signs[controls.flips] = -1
        keys *= np.cumprod(signs)[:, None]
    return curve_like(curve, curve.times, keys, tangents=None if tangents is None else tangents @ matrix.T)
