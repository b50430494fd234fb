"""Blocks of polynomials, for curves whose keys are few or irregular."""

from functools import cache
from typing import Any

import numpy as np

from ...animation.keyframes import control_points
from ...animation.rotation_curve import INTERPOLATION_MODES
from ...compiled.simd.vectors import WIDTH
from ...math.formulas.interpolation import STEP
from ...math.inputs import Floats
from ...store.layout import ROTATION
from .curve_fitting import HERMITE, fit
from .curve_sets import POLYNOMIAL, Block

#: Curves, by the row of the pose that each drives.
Members = dict[int, Any]


@cache
def _basis(degree: int) -> Floats:
    """Chebyshev-Lobatto nodes include both ends, so pieces meet each other and pass through the keys."""
    nodes = (1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2
    return np.column_stack([np.linalg.inv(np.vander(nodes, increasing=True)), nodes])


def _points(curve: Any) -> Floats:
    """A curve's keys as `fit` reads them."""
    controls = control_points(curve)
    points, size = np.zeros((len(curve.times), 13)), controls.keys.shape[1]
    points[:, 0] = curve.times
    for start, values in (1, controls.keys), (5, controls.outgoing), (9, controls.incoming):
        points[:, start : start + size] = values
    return points


def _degree(plane: int, curves: list[Any]) -> int:
    kinds = {curve.interpolation for curve in curves} - {"step"}
    if not kinds:
        return 0
    if plane != ROTATION:
        return 1 if kinds == {"linear"} else 3
    # Cubics follow small steps. Keys far apart take fewer pieces, and less memory, as quintics.
    step = max(np.abs(np.diff(curve.rotations, axis=0)).sum() / (len(curve.times) - 1) for curve in curves)
    return 3 if step < 0.25 else 5


def _block(plane: int, members: Members, times: Floats) -> Block:
    curves, lanes, first = list(members.values()), [], 0
    for index, curve in enumerate(curves):
        mode = (
            INTERPOLATION_MODES[curve.interpolation]
            if plane == ROTATION
            else STEP
            if curve.interpolation == "step"
            else HERMITE
        )
        lanes.append((mode, first, first + len(curve.times), index))
        first += len(curve.times)
    degree, room = _degree(plane, curves), 4 * len(times) + 32
    points = np.concatenate([_points(curve) for curve in curves])
    while True:
        knots = np.empty(room)
        pieces = np.zeros((room, degree + 1, 4 if plane == ROTATION else 3, len(curves)), np.float32)
        count = fit(points, np.array(lanes, np.int64), times, _basis(degree), np.empty((6, 4)), knots, pieces)
        if count:
            return Block(plane, POLYNOMIAL, list(members), knots[:count], pieces[:count])
        room *= 3


def polynomial_blocks(plane: int, members: Members) -> list[Block]:
    """Neighbouring groups share a timeline, and so one search, as long as that adds few keys.

    So however unrelated the curves' key times are, the result is at most a fixed multiple of their size.
    """
    groups: dict[int, Members] = {}
    for row, curve in members.items():
        groups.setdefault(row // WIDTH, {})[row] = curve
    blocks: list[Block] = []
    run: Members = {}
    shared, needed = np.zeros(0), 0
    for group in groups.values():
        times = np.unique(np.concatenate([curve.times for curve in group.values()]))
        union = np.union1d(shared, times) if run else times
        if len(union) * (len(run) + len(group)) > 1.25 * (needed + len(times) * len(group)):
            blocks.append(_block(plane, run, shared))
            run, union, needed = {}, times, 0
        run.update(group)
        shared, needed = union, needed + len(times) * len(group)
    return [*blocks, _block(plane, run, shared)] if run else blocks
