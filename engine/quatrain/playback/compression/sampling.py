"""Clip sampling: decompressing a curve set at one time, sixteen curves at once. `curve_sets.py` has the encodings."""

from typing import TypeAlias

from ...compiled.jit import formula, routine
from ...compiled.memory import Array
from ...compiled.simd.vectors import SimdFloat, expand, load_pair, splat
from ...math.formulas.algebra import Quat, SimdQuat, add, dot, scale, subtract
from ...store.forward_kinematics.world_poses import renormalize
from ..channels import load_channel, load_strided, select_lanes
from .curve_sets import ALL_LANES, POLYNOMIAL, QUANTIZED_ONE, QUANTIZED_SLERP, BakedTables, CurveSetRecord, LaneMap

#: A curve set at one time: its encoding, terms and curve count; where the current segment's values start; and how far
#: through that segment the time is, from 0 to 1. As plain values, the compiler knows that writing a pose cannot change
#: them, and keeps them in registers.
Cursor: TypeAlias = tuple[int, int, int, int, float]


@routine
def binary_search(times: Array[float], stride: int, low: int, high: int, time: float) -> int:
    """The last index in `range(low, high)` with `times[stride * index] <= time`; or else `low`, which may be -1."""
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if time >= times[stride * middle] else (low, middle)
    return low


@formula
def find_segment(baked: BakedTables, curves: CurveSetRecord, time: float) -> tuple[int, float]:
    """The segment that holds a clip time, and how far through it the time is, from 0 to 1.

    The time's bucket nearly always gives that segment or the one before it, so the search is rarely needed.
    """
    if curves.knot_count == 1:
        return 0, 0.0
    if curves.period > 0.0:
        time = curves.start + (time - curves.start) % curves.period
    knots, time = baked.knots, max(time, curves.start)
    bucket = int(min((time - curves.start) * curves.buckets_per_second, curves.knot_count - 1.0))
    i = curves.first_knot + (bucket if curves.first_bucket < 0 else baked.buckets[curves.first_bucket + bucket])
    i += time >= knots[i + 1]
    if not knots[i] <= time < knots[i + 1]:
        i = binary_search(knots, 1, curves.first_knot, curves.first_knot + curves.knot_count, time)
    if curves.encoding != POLYNOMIAL and i == curves.first_knot + curves.knot_count - 1:
        return curves.knot_count - 2, 1.0  # Only polynomials have a segment after the last knot.
    return i - curves.first_knot, (time - knots[i]) / (knots[i + 1] - knots[i])


@formula
def make_cursor(baked: BakedTables, curves: CurveSetRecord, time: float, components: int) -> Cursor:
    """Find a clip time in a set, once for all of its SoA blocks."""
    segment, u = find_segment(baked, curves, time)
    segment_size = curves.terms * (2 if curves.encoding >= QUANTIZED_SLERP else components) * curves.curve_count
    # Adding 0 widens each field to 64 bits.
    return curves.encoding + 0, curves.terms + 0, curves.curve_count + 0, curves.values + segment * segment_size, u


@formula
def _sample_polynomial(
    floats: Array[float], at: int, terms: int, stride: int, components: int, u: SimdFloat
) -> SimdQuat:
    """Horner's rule. Here and below, `stride` is the set's curve count."""
    term = at + (terms - 1) * components * stride
    value = load_strided(floats, term, stride, components)
    while term > at:
        term -= components * stride
        value = add(scale(value, u), load_strided(floats, term, stride, components))
    return value


@formula
def _load_quantized(quantized: Array[int], at: int, stride: int) -> SimdQuat:
    """Sixteen quaternions, still multiplied by `QUANTIZED_ONE`."""
    return load_pair(quantized, at) + load_pair(quantized, at + stride)


@formula
def _slerp_series(u: float) -> Quat:
    """Slerp's weight `sin(u φ) / sin φ`, over `QUANTIZED_ONE`, as the coefficients of a cubic in `cos φ - 1`.

    The series is from David Eberly, "A Fast and Accurate Algorithm for Computing SLERP".
    """
    zeroth = u * (1.0 / QUANTIZED_ONE)
    first = zeroth * (u * u - 1.0) * (1.0 / 3.0)
    second = first * (u * u - 4.0) * 0.1
    return zeroth, first, second, second * (u * u - 9.0) * (1.0 / 21.0)


@formula
def _evaluate_series(coefficients: Quat, x: SimdFloat) -> SimdFloat:
    return ((x * coefficients[3] + coefficients[2]) * x + coefficients[1]) * x + coefficients[0]


@formula
def _sample_slerp(quantized: Array[int], at: int, stride: int, u: float) -> SimdQuat:
    q0, q1 = _load_quantized(quantized, at, stride), _load_quantized(quantized, at + 2 * stride, stride)
    x = dot(q0, q1) * (1.0 / QUANTIZED_ONE**2) - 1.0
    return add(scale(q0, _evaluate_series(_slerp_series(1.0 - u), x)), scale(q1, _evaluate_series(_slerp_series(u), x)))


@formula
def _sample_cubic(quantized: Array[int], at: int, stride: int, u: float) -> SimdQuat:
    w0, w1 = (1.0 - u) * (1.0 / QUANTIZED_ONE), u * (1.0 / QUANTIZED_ONE)
    q0, q1 = _load_quantized(quantized, at, stride), _load_quantized(quantized, at + 6 * stride, stride)
    d0, d1 = _load_quantized(quantized, at + 2 * stride, stride), _load_quantized(quantized, at + 4 * stride, stride)
    return add(add(add(scale(q0, w0), scale(q1, w1)), scale(d0, w0 * u * (1.0 - u))), scale(d1, w1 * u * (1.0 - u)))


@formula
def _sample_curves(baked: BakedTables, cursor: Cursor, first_curve: int, components: int) -> SimdQuat:
    """Sixteen consecutive curves of a set. Lanes past its last curve hold garbage."""
    encoding, terms, stride, segment, u = cursor
    at = segment + first_curve
    if encoding == POLYNOMIAL:
        value = _sample_polynomial(baked.floats, at, terms, stride, components, splat(u))
    elif components == 3:  # LINEAR
        start, end = load_strided(baked.floats, at, stride, 3), load_strided(baked.floats, at + 3 * stride, stride, 3)
        return add(start, scale(subtract(end, start), splat(u)))
    elif encoding == QUANTIZED_SLERP:
        value = _sample_slerp(baked.quantized, at, stride, u)
    else:
        value = _sample_cubic(baked.quantized, at, stride, u)
    return renormalize(value) if components == 4 else value


@formula
def sample_block(baked: BakedTables, cursor: Cursor, lanes: LaneMap, components: int) -> SimdQuat:
    """A set's curves and constants for one SoA block, each in its node's lane. Undriven lanes hold garbage."""
    x, y, z, w = _sample_curves(baked, cursor, lanes.first_curve, components)
    if lanes.animated == ALL_LANES:
        return x, y, z, w
    order = lanes.permutation
    value = expand(x, order), expand(y, order), expand(z, order), expand(w, order)
    if lanes.constants < 0:
        return value
    return select_lanes(lanes.animated, value, load_channel(baked.floats, lanes.constants, components))
