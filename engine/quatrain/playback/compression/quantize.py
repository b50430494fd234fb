"""Packing one rotation curve into its column of a compact block. `blocks.py` has the layout."""

import math
from typing import Annotated, Any

import numba

from ...compiled.jit import Int32s, formula, kernel, routine
from ...compiled.memory import Array, get4
from ...math.formulas.algebra import Quat, add, dot, norm, scale, subtract
from ...math.formulas.interpolation import SQUAD, evaluate_segment, slerp_no_invert
from .curve_sets import PACKED_ONE

Keys = Annotated[Any, numba.types.Array(numba.float64, 2, "C", readonly=True)]
_Numbers = Annotated[Any, numba.types.Array(numba.float64, 1, "C", readonly=True)]

#: The widest step, as the distance between two unit quaternions, that the sampler's short series for slerp can take.
_WIDEST_ARC = 0.6
#: How far a bowed span may be from the curve, as such a distance. Rounding the keys adds at most 3e-5.
_TOLERANCE = 2e-5
#: Where a span and its control points lie within this distance, squad is a plain cubic, to a fifth of the tolerance.
_GENTLE = 0.06


@formula
def _word(high: float, low: float) -> int:
    """Two components. A word is read whole for the first, so that allows for the second's bits."""
    bits = int(low * (PACKED_ONE / 65536.0) + 65536.5) & 0xFFFF  # Adding 65536 lets `int` round down.
    return int((high * PACKED_ONE - bits) * (1.0 / 65536.0) + 65536.5) - 65536 << 16 | bits


@formula
def _put(words: Array[int], at: int, curves: int, q: Quat) -> None:
    words[at], words[at + curves] = _word(q[0], q[1]), _word(q[2], q[3])


@kernel
def stays_near(keys: Keys, value: _Numbers, slack: float) -> bool:
    """Whether no number of any key is further than `slack` from that of `value`."""
    for row in range(keys.shape[0]):
        for column in range(keys.shape[1]):
            if abs(keys[row, column] - value[column]) > slack:
                return False
    return True


@kernel
def pack_arcs(key_times: _Numbers, keys: Keys, times: _Numbers, words: Int32s, column: int, parts: Int32s) -> None:
    """`times` has all of `key_times`, and may have more between them. `parts` is told how far to divide each span."""
    curves, key, before = len(words) // (2 * len(times)), 0, get4(keys, 0, 1)
    _put(words, column, curves, before)
    for k in range(1, len(times)):
        q = get4(keys, 4 * key + 4, 1)
        if times[k] < key_times[key + 1]:
            q = slerp_no_invert(
                get4(keys, 4 * key, 1), q, (times[k] - key_times[key]) / (key_times[key + 1] - key_times[key])
            )
        else:
            key += 1
        _put(words, 2 * k * curves + column, curves, q)
        parts[k - 1], before = 1 if dot(subtract(q, before), subtract(q, before)) <= _WIDEST_ARC**2 else 3, q


@routine
def _exact(mode: int, points: tuple[Quat, Quat, Quat, Quat], u: float) -> Quat:
    q0, q1, a, b = points
    return q0 if u == 0.0 else q1 if u == 1.0 else evaluate_segment(float(mode), q0, q1, a, b, u)


@formula
def _bowed(start: Quat, end: Quat, early: Quat, late: Quat, u: float) -> Quat:
    bow = add(scale(early, 1.0 - u), scale(late, u))
    return add(add(scale(start, 1.0 - u), scale(end, u)), scale(bow, u * (1.0 - u)))


@formula
def _fit(mode: int, points: Any, first: float, last: float, start: Quat, end: Quat) -> tuple[Quat, Quat, int]:
    """The bows that meet a part of a segment a quarter of the way from each end, and how many parts it needs."""
    none = 0.0, 0.0, 0.0, 0.0
    a = subtract(_exact(mode, points, first + 0.25 * (last - first)), _bowed(start, end, none, none, 0.25))
    b = subtract(_exact(mode, points, first + 0.75 * (last - first)), _bowed(start, end, none, none, 0.75))
    early, late, error = subtract(scale(a, 8.0), scale(b, 8.0 / 3.0)), subtract(scale(b, 8.0), scale(a, 8.0 / 3.0)), 0.0
    for u in (0.09, 0.5, 0.91):
        fitted = _bowed(start, end, early, late, u)
        fitted = scale(fitted, 1.5 - 0.5 * dot(fitted, fitted))
        error = max(error, norm(subtract(fitted, _exact(mode, points, first + u * (last - first)))))
    too_wide = max(dot(early, early), dot(late, late)) > 1.0
    return early, late, min(max(math.ceil(math.sqrt(math.sqrt(error / _TOLERANCE))), 1 + too_wide), 16)


@kernel
def pack_bows(
    mode: int,
    key_times: _Numbers,
    keys: Keys,
    leaving: Keys,
    reaching: Keys,
    times: _Numbers,
    words: Int32s,
    column: int,
    parts: Int32s,
) -> None:
    """Like `pack_arcs`, for any other interpolation."""
    curves, key, start = len(words) // (6 * len(times)), 0, get4(keys, 0, 1)
    for k in range(len(parts)):
        key += times[k] >= key_times[key + 1]
        points = (
            get4(keys, 4 * key, 1),
            get4(keys, 4 * key + 4, 1),
            get4(leaving, 4 * key, 1),
            get4(reaching, 4 * key + 4, 1),
        )
        gap = key_times[key + 1] - key_times[key]
        first, last = (times[k] - key_times[key]) / gap, (times[k + 1] - key_times[key]) / gap
        end, early, late = _exact(mode, points, last), subtract(points[2], points[0]), subtract(points[3], points[1])
        if mode == SQUAD and norm(subtract(points[1], points[0])) + norm(early) + norm(late) < _GENTLE:
            # A part of a cubic is a cubic, whose bow is the whole one's second derivative at two inner places.
            length, bend = last - first, subtract(late, early)
            near, far = 2.0 * first + last - 1.0, first + 2.0 * last - 1.0
            late = scale(add(early, scale(bend, far)), 2.0 * length * length)
            early, parts[k] = scale(add(early, scale(bend, near)), 2.0 * length * length), 1
        else:
            early, late, parts[k] = _fit(mode, points, first, last, start, end)
        at = 6 * k * curves + column
        _put(words, at, curves, start)
        _put(words, at + 2 * curves, curves, early)
        _put(words, at + 4 * curves, curves, late)
        start = end
    for point in range(3):
        _put(words, (6 * len(parts) + 2 * point) * curves + column, curves, start)
