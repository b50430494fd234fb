"""Polynomial curve sets, for curves whose keyframes are few or irregular. `curve_fitting.py` does the fitting."""

from functools import cache

import numpy as np

from ...animation.keyframes import KeyframeCurve, control_points
from ...animation.rotation_curve import INTERPOLATION_MODES
from ...compiled.simd.vectors import WIDTH
from ...math.formulas.interpolation import STEP
from ...store.layout import ROTATION
from ..layout import MAX_COEFFICIENTS
from .curve_fitting import HERMITE, INCOMING, KEY_SIZE, OUTGOING, VALUE, fit_segments
from .curve_sets import POLYNOMIAL, CurvesByRow, CurveSet

#: Rotations get quintics if their components change by this much in all, on average, from one keyframe to the next.
#: Cubics are quicker to sample, but such large steps would need so many that quintics take less memory.
_QUINTIC_STEP = 0.25
#: SoA blocks share one set, and so one search, as long as that multiplies their keyframes by no more than this.
_MAX_KEY_GROWTH = 1.25


@cache
def _basis(degree: int) -> np.ndarray:
    """The inverse Vandermonde matrix of the Chebyshev-Lobatto nodes in 0 to 1, with the nodes as a last column.

    These nodes include both ends, so segments meet each other and pass through the keyframes.
    """
    nodes = (1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2
    return np.column_stack([np.linalg.inv(np.vander(nodes, increasing=True)), nodes])


def _key_rows(curve: KeyframeCurve) -> np.ndarray:
    """A curve's keyframes, as `fit_segments` reads them."""
    controls = control_points(curve)
    rows, components = np.zeros((len(curve.times), KEY_SIZE)), controls.keys.shape[1]
    rows[:, 0] = curve.times
    for start, values in (VALUE, controls.keys), (OUTGOING, controls.outgoing), (INCOMING, controls.incoming):
        rows[:, start : start + components] = values
    return rows


def _choose_degree(channel: int, curves: list[KeyframeCurve]) -> int:
    """For positions and scales, the least degree that is exact. No polynomial is exact for a rotation."""
    interpolations = {curve.interpolation for curve in curves} - {"step"}
    if not interpolations:
        return 0
    if channel != ROTATION:
        return 1 if interpolations == {"linear"} else 3
    step = max(np.abs(np.diff(control_points(curve).keys, axis=0)).sum() / (len(curve.times) - 1) for curve in curves)
    return 3 if step < _QUINTIC_STEP else 5


def _fit_set(channel: int, curves_by_row: CurvesByRow, times: np.ndarray) -> CurveSet:
    """One set for some curves. `times` is the union of their key times."""
    curves, cursors, first = list(curves_by_row.values()), [], 0
    for curve in curves:
        vector_mode = STEP if curve.interpolation == "step" else HERMITE
        mode = INTERPOLATION_MODES[curve.interpolation] if channel == ROTATION else vector_mode
        cursors.append((mode, first, first + len(curve.times)))
        first += len(curve.times)
    degree, capacity = _choose_degree(channel, curves), 4 * len(times) + 32
    keys, scratch = np.concatenate([_key_rows(curve) for curve in curves]), np.empty((MAX_COEFFICIENTS, 4))
    while True:  # The kernel cannot allocate, so it is run again with more room until the segments fit.
        knots = np.empty(capacity)
        segments = np.zeros((capacity, degree + 1, 4 if channel == ROTATION else 3, len(curves)), np.float32)
        if count := fit_segments(keys, np.array(cursors, np.int64), times, _basis(degree), scratch, knots, segments):
            return CurveSet(channel, POLYNOMIAL, list(curves_by_row), knots[:count], segments[:count])
        capacity *= 3


def fit_polynomials(channel: int, curves: CurvesByRow) -> list[CurveSet]:
    """The sets for any curves of one channel.

    Every curve in a set needs a knot at every other's key times. So neighbouring SoA blocks share a set only while that
    adds few knots. However unrelated the key times are, the result is at most a fixed multiple of the curves' size.
    """
    blocks: dict[int, CurvesByRow] = {}
    for row, curve in curves.items():
        blocks.setdefault(row // WIDTH, {})[row] = curve
    sets: list[CurveSet] = []
    pending: CurvesByRow = {}
    pending_times, unshared_size = np.zeros(0), 0
    for block in blocks.values():
        times = np.unique(np.concatenate([curve.times for curve in block.values()]))
        union = np.union1d(pending_times, times) if pending else times
        if len(union) * (len(pending) + len(block)) > _MAX_KEY_GROWTH * (unshared_size + len(times) * len(block)):
            sets.append(_fit_set(channel, pending, pending_times))
            pending, union, unshared_size = {}, times, 0
        pending.update(block)
        pending_times, unshared_size = union, unshared_size + len(times) * len(block)
    return [*sets, _fit_set(channel, pending, pending_times)] if pending else sets
