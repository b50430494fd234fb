"""Adaptive polynomial fitting: approximating curves of any interpolation by short polynomial segments.

Each rotation segment is checked against the exact float64 curve, and shortened until it is within tolerance. Sampling
squad then costs a few multiply-adds, and no trigonometry.
"""

import math
from typing import Annotated, TypeAlias

import numba
import numpy as np

from ...compiled.jit import Float64s, kernel, routine
from ...compiled.memory import get4, put
from ...math.formulas.algebra import Quat
from ...math.formulas.interpolation import STEP, evaluate_segment, hermite

#: The interpolation mode of every vector curve that is not a step curve. It differs from each rotation mode.
HERMITE = -1
#: A keyframe's row starts with its time. Its value and its two control points have four columns each, from these.
VALUE, OUTGOING, INCOMING, KEY_SIZE = 1, 5, 9, 13
#: How far a segment may be from the exact unit quaternion, at the points checked. The angle in radians is twice this.
_TOLERANCE = 3e-5

_Matrix: TypeAlias = Annotated[np.ndarray, numba.float64[:, ::1]]
_Cursors: TypeAlias = Annotated[np.ndarray, numba.int64[:, ::1]]
_Segments: TypeAlias = Annotated[np.ndarray, numba.float32[:, :, :, ::1]]


@routine
def _evaluate_exact(keys: _Matrix, cursor: np.ndarray, time: float) -> Quat:
    """A curve's value, from the segment that its cursor is on. At that segment's end, a step has not happened yet."""
    mode, key, end = cursor[0], cursor[1], cursor[2]
    if key + 1 == end or mode == STEP or time < keys[key, 0]:
        return get4(keys[key], VALUE, 1)
    u = (time - keys[key, 0]) / (keys[key + 1, 0] - keys[key, 0])
    p, q = get4(keys[key], VALUE, 1), get4(keys[key + 1], VALUE, 1)
    a, b = get4(keys[key], OUTGOING, 1), get4(keys[key + 1], INCOMING, 1)
    if mode == HERMITE:
        x, y = hermite(p[0], q[0], a[0], b[0], u), hermite(p[1], q[1], a[1], b[1], u)
        return x, y, hermite(p[2], q[2], a[2], b[2], u), 0.0
    return evaluate_segment(float(mode), p, q, a, b, u)


@routine
def _fit_segment(
    keys: _Matrix, cursors: _Cursors, basis: _Matrix, start: float, length: float, samples: _Matrix, segment: np.ndarray
) -> float:
    """Fill `segment[power, component, curve]` with polynomials that are exact at the basis's nodes.

    Returns the worst error half way between the nodes. Vector curves are polynomials already, so theirs is 0.
    """
    terms, components, worst = segment.shape[0], segment.shape[1], 0.0
    for curve, cursor in enumerate(cursors):
        for k in range(terms):
            put(samples[k], 0, 1, _evaluate_exact(keys, cursor, start + length * basis[k, terms]))
        for power in range(terms):
            for c in range(components):  # Working from the first sample keeps a constant curve exactly constant.
                total = samples[0, c] if power == 0 else 0.0
                for k in range(1, terms):
                    total += basis[power, k] * (samples[k, c] - samples[0, c])
                segment[power, c, curve] = total
        for k in range(1, terms if components == 4 else 0):
            u = 0.5 * (basis[k - 1, terms] + basis[k, terms])
            value, squared_error = _evaluate_exact(keys, cursor, start + length * u), 0.0
            for c in range(4):
                total = 0.0
                for power in range(terms - 1, -1, -1):
                    total = total * u + segment[power, c, curve]
                squared_error += (total - value[c]) * (total - value[c])
            worst = max(worst, squared_error)
    return math.sqrt(worst)


@kernel
def fit_segments(
    keys: _Matrix,
    cursors: _Cursors,
    times: Float64s,
    basis: _Matrix,
    scratch: _Matrix,
    knots: Float64s,
    segments: _Segments,
) -> int:
    """Fill `knots` and `segments[segment, power, component, curve]`. Returns how many, or 0 if they do not fit.

    `keys` has every curve's keyframes. Each curve has a row of `cursors`: its interpolation mode, its current row of
    `keys`, which this advances, and the end of its rows. `times` is the union of the key times. `basis` is an inverse
    Vandermonde matrix, with its nodes as a last column. The last segment is constant, and holds the final keyframes.
    """
    count, exponent = 0, 1.0 / segments.shape[1]
    for i in range(len(times)):
        start, end = times[i], times[min(i + 1, len(times) - 1)]
        for cursor in cursors:
            while cursor[1] + 1 < cursor[2] and keys[cursor[1] + 1, 0] <= start:
                cursor[1] += 1
        step = end - start
        min_step = max(step * 1e-5, abs(end) * 1e-13)  # A curve that jumps is never within tolerance, so give up here.
        while True:
            if count == len(knots):
                return 0
            parts = math.ceil((end - start) / step - 1e-9) if step > 0.0 else 1
            length = (end - start) / parts
            error = _fit_segment(keys, cursors, basis, start, length, scratch, segments[count])
            # Step size control as in an ODE solver: the error grows as the length to the power of the number of terms.
            step = max(length * min(2.0, max(0.1, 0.95 * (_TOLERANCE / (error + 1e-30)) ** exponent)), min_step)
            if error <= _TOLERANCE or length <= 2.0 * min_step:
                knots[count] = start
                count += 1
                start += length
                if parts == 1:
                    break
    return count
