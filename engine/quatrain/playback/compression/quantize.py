"""Rotation quantization: writing one curve into its column of a QUANTIZED_SLERP or QUANTIZED_CUBIC set.

`curve_sets.py` has the layout. Distances here are between unit quaternions, and are about half the angle in radians.
"""

import math
from typing import Annotated, TypeAlias

import numba
import numpy as np

from ...compiled.jit import Int32s, formula, kernel, routine
from ...compiled.memory import Array, get4
from ...math.formulas.algebra import Quat, add, dot, norm, scale, subtract
from ...math.formulas.interpolation import SQUAD, evaluate_segment, slerp_no_invert
from ...store.forward_kinematics.world_poses import renormalize
from .curve_sets import QUANTIZED_ONE

#: Kernel arguments that accept a curve's own arrays, which are read-only.
ReadOnlyMatrix: TypeAlias = Annotated[np.ndarray, numba.types.Array(numba.float64, 2, "C", readonly=True)]
ReadOnlyVector: TypeAlias = Annotated[np.ndarray, numba.types.Array(numba.float64, 1, "C", readonly=True)]
#: One segment of the exact curve: the keyframes at its ends, and its two control points.
_Segment: TypeAlias = tuple[Quat, Quat, Quat, Quat]

#: The greatest distance between keyframes for which the sampler's short series for slerp is accurate.
_MAX_SLERP_DISTANCE = 0.6
#: The greatest distance of a cubic segment from the exact curve. Quantizing adds at most 3e-5.
_CUBIC_TOLERANCE = 2e-5
#: If a squad segment and its control points lie within this distance, it is a cubic to a fifth of that tolerance.
_SMALL_SQUAD_DISTANCE = 0.06
#: The most parts that one attempt cuts a segment into, since a large error is a poor guide to how many it needs.
_MAX_PARTS = 16


@formula
def _quantize_pair(high: float, low: float) -> int:
    """Quantize two quaternion components to 16 bits each, in one int32.

    The sampler reads `high` without masking off `low`, so `high` is rounded to compensate.
    Adding 65536 makes a number positive, so that `int` rounds it down.
    """
    low_bits = int(low * (QUANTIZED_ONE / 65536.0) + 65536.5) & 0xFFFF
    return (int((high * QUANTIZED_ONE - low_bits) * (1.0 / 65536.0) + 65536.5) - 65536) << 16 | low_bits


@formula
def _store_quantized(out: Array[int], at: int, curve_count: int, q: Quat) -> None:
    out[at], out[at + curve_count] = _quantize_pair(q[0], q[1]), _quantize_pair(q[2], q[3])


@kernel
def quantize_slerp(
    times: ReadOnlyVector, keys: ReadOnlyMatrix, knots: ReadOnlyVector, out: Int32s, column: int, parts: Int32s
) -> None:
    """Quantize the slerp curve through `keys` at each of the `knots`, which include all of its key `times`.

    `out` is the set's values, flattened. `parts` is filled with how many parts each segment must be cut into.
    """
    curve_count, key, previous = len(out) // (2 * len(knots)), 0, get4(keys, 0, 1)
    _store_quantized(out, column, curve_count, previous)
    for k in range(1, len(knots)):
        q = get4(keys, 4 * key + 4, 1)
        if knots[k] < times[key + 1]:
            q = slerp_no_invert(get4(keys, 4 * key, 1), q, (knots[k] - times[key]) / (times[key + 1] - times[key]))
        else:
            key += 1
        _store_quantized(out, 2 * k * curve_count + column, curve_count, q)
        parts[k - 1] = 1 if dot(subtract(q, previous), subtract(q, previous)) <= _MAX_SLERP_DISTANCE**2 else 3
        previous = q


@routine
def _evaluate_exact(mode: int, segment: _Segment, u: float) -> Quat:
    q0, q1, a, b = segment
    return q0 if u == 0.0 else q1 if u == 1.0 else evaluate_segment(float(mode), q0, q1, a, b, u)


@formula
def _lerp(a: Quat, b: Quat, u: float) -> Quat:
    return add(scale(a, 1.0 - u), scale(b, u))


@formula
def _fit_cubic(mode: int, segment: _Segment, u0: float, u1: float, q0: Quat, q1: Quat) -> tuple[Quat, Quat, int]:
    """Fit a cubic to the part of a segment from `u0` to `u1`, whose ends are `q0` and `q1`.

    Returns the terms `d0` and `d1` that make it exact a quarter of the way from each end, and how many parts it needs.
    """
    a = subtract(_evaluate_exact(mode, segment, u0 + 0.25 * (u1 - u0)), _lerp(q0, q1, 0.25))
    b = subtract(_evaluate_exact(mode, segment, u0 + 0.75 * (u1 - u0)), _lerp(q0, q1, 0.75))
    d0, d1, error = subtract(scale(a, 8.0), scale(b, 8.0 / 3.0)), subtract(scale(b, 8.0), scale(a, 8.0 / 3.0)), 0.0
    for u in (0.09, 0.5, 0.91):  # The error peaks near these, between the four points where it is zero.
        fitted = add(_lerp(q0, q1, u), scale(_lerp(d0, d1, u), u * (1.0 - u)))
        fitted = renormalize(fitted)  # as the sampler does
        error = max(error, norm(subtract(fitted, _evaluate_exact(mode, segment, u0 + u * (u1 - u0)))))
    too_large = max(dot(d0, d0), dot(d1, d1)) > 1.0  # A component above 1 cannot be quantized.
    # A cubic's error falls as the fourth power of its length.
    return d0, d1, min(max(math.ceil(math.sqrt(math.sqrt(error / _CUBIC_TOLERANCE))), 1 + too_large), _MAX_PARTS)


@kernel
def quantize_cubic(
    mode: int,
    times: ReadOnlyVector,
    keys: ReadOnlyMatrix,
    outgoing: ReadOnlyMatrix,
    incoming: ReadOnlyMatrix,
    knots: ReadOnlyVector,
    out: Int32s,
    column: int,
    parts: Int32s,
) -> None:
    """Like `quantize_slerp`, for any other interpolation `mode`. `outgoing` and `incoming` are the control points."""
    curve_count, key, q0 = len(out) // (6 * len(knots)), 0, get4(keys, 0, 1)
    for k in range(len(parts)):
        key += knots[k] >= times[key + 1]
        start, end, length = get4(keys, 4 * key, 1), get4(keys, 4 * key + 4, 1), times[key + 1] - times[key]
        segment = start, end, get4(outgoing, 4 * key, 1), get4(incoming, 4 * key + 4, 1)
        u0, u1 = (knots[k] - times[key]) / length, (knots[k + 1] - times[key]) / length
        q1, a, b = _evaluate_exact(mode, segment, u1), subtract(segment[2], start), subtract(segment[3], end)
        if mode == SQUAD and norm(subtract(end, start)) + norm(a) + norm(b) < _SMALL_SQUAD_DISTANCE:
            # A small squad is the cubic with `d0 = 2a` and `d1 = 2b`. Any part of that is a cubic too, whose terms
            # come from the whole one's second derivative a third of the way from each of the part's ends.
            gain, slope = 2.0 * (u1 - u0) * (u1 - u0), subtract(b, a)
            d0 = scale(add(a, scale(slope, 2.0 * u0 + u1 - 1.0)), gain)
            d1, parts[k] = scale(add(a, scale(slope, u0 + 2.0 * u1 - 1.0)), gain), 1
        else:
            d0, d1, parts[k] = _fit_cubic(mode, segment, u0, u1, q0, q1)
        for term, q in enumerate((q0, d0, d1)):
            _store_quantized(out, (6 * k + 2 * term) * curve_count + column, curve_count, q)
        q0 = q1
    for term in range(3):  # No segment follows the last keyframe, so its `d0` and `d1` are only filler.
        _store_quantized(out, (6 * len(parts) + 2 * term) * curve_count + column, curve_count, q0)
