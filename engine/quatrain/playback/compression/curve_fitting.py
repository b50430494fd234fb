"""Turns curves with few or irregular keys into the polynomial pieces that the frame loop samples.

Every interpolation becomes the same thing: a run of short polynomials, each checked against the exact float64
curve. Sampling squad then costs a few multiply-adds, and no trigonometry.
"""

import math
from typing import Annotated, Any

import numba

from ...compiled.jit import Float64s, formula, kernel, routine
from ...math.formulas.algebra import Quat
from ...math.formulas.interpolation import STEP, evaluate_segment, hermite

#: The mode of a vector curve that is not a step curve.
HERMITE = -1
#: How far a piece may be from the unit quaternion it stands for, at the points checked. Angles are twice this.
TOLERANCE = 3e-5
_Rows = Annotated[Any, numba.float64[:, ::1]]
_WholeRows = Annotated[Any, numba.int64[:, ::1]]
_Pieces = Annotated[Any, numba.float32[:, :, :, ::1]]


@formula
def _quad(points: Any, key: int, start: int) -> Quat:
    return points[key, start], points[key, start + 1], points[key, start + 2], points[key, start + 3]


@routine
def _exact(points: Any, lane: Any, t: float) -> Quat:
    """A lane's curve at `t`, staying on its current segment."""
    mode, key, end = lane[0], lane[1], lane[2]
    if key + 1 == end or mode == STEP or t < points[key, 0]:
        return _quad(points, key, 1)
    u = (t - points[key, 0]) / (points[key + 1, 0] - points[key, 0])
    p, q, a, b = _quad(points, key, 1), _quad(points, key + 1, 1), _quad(points, key, 5), _quad(points, key + 1, 9)
    if mode == HERMITE:
        x, y = hermite(p[0], q[0], a[0], b[0], u), hermite(p[1], q[1], a[1], b[1], u)
        return x, y, hermite(p[2], q[2], a[2], b[2], u), 0.0
    return evaluate_segment(float(mode), p, q, a, b, u)


@routine
def _fit_piece(points: Any, lanes: Any, basis: Any, start: float, length: float, exact: Any, piece: Any) -> float:
    """Interpolate each lane at the basis's nodes, and return the worst error between them."""
    terms, size, worst = piece.shape[0], piece.shape[1], 0.0
    for row in range(len(lanes)):
        lane = lanes[row]
        for k in range(terms):
            value = _exact(points, lane, start + length * basis[k, terms])
            for c in range(4):
                exact[k, c] = value[c]
        for power in range(terms):
            for c in range(size):
                total = exact[0, c] if power == 0 else 0.0
                for k in range(1, terms):
                    total += basis[power, k] * (exact[k, c] - exact[0, c])
                piece[power, c, lane[3]] = total
        for k in range(1, terms if size == 4 else 0):
            u = 0.5 * (basis[k - 1, terms] + basis[k, terms])
            value, square = _exact(points, lane, start + length * u), 0.0
            for c in range(4):
                total = 0.0
                for power in range(terms - 1, -1, -1):
                    total = total * u + piece[power, c, lane[3]]
                square += (total - value[c]) * (total - value[c])
            worst = max(worst, square)
    return math.sqrt(worst)


@kernel
def fit(
    points: _Rows, lanes: _WholeRows, times: Float64s, basis: _Rows, exact: _Rows, knots: Float64s, pieces: _Pieces
) -> int:
    """Fill `knots` and `pieces[piece, power, component, lane]`, and return how many; 0 if there is no room.

    A row of `points` is a key's time, value, leaving and reaching points. A row of `lanes` is a curve's mode, first
    key, end and lane. `times` is all their key times. `basis` is an inverse Vandermonde matrix, then its nodes.
    The last piece is constant: it holds the final keys.
    """
    count, exponent = 0, 1.0 / pieces.shape[1]
    for i in range(len(times)):
        start = times[i]
        end = times[min(i + 1, len(times) - 1)]
        for row in range(len(lanes)):
            while lanes[row, 1] + 1 < lanes[row, 2] and points[lanes[row, 1] + 1, 0] <= start:
                lanes[row, 1] += 1
        stride = end - start
        shortest = max(stride * 1e-5, abs(end) * 1e-13)
        while True:
            if count == len(knots):
                return 0
            parts = math.ceil((end - start) / stride - 1e-9) if stride > 0.0 else 1
            length = (end - start) / parts
            error = _fit_piece(points, lanes, basis, start, length, exact, pieces[count])
            stride = max(length * min(2.0, max(0.1, 0.95 * (TOLERANCE / (error + 1e-30)) ** exponent)), shortest)
            if error <= TOLERANCE or length <= 2.0 * shortest:
                knots[count] = start
                count += 1
                start += length
                if parts == 1:
                    break
    return count
