"""Lays curves out for the frame loop: blocks of one channel of neighbouring nodes, sixteen to a group."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..compiled.lanes import WIDTH
from ..math.formulas.interpolation import STEP
from ..math.inputs import Floats
from .pieces import HERMITE, fit
from .rotation_curve import MODES, RotationCurve
from .vector_curve import VectorCurve

#: Where each channel starts among the ten numbers of a pose.
ROTATION, POSITION, SCALE = 0, 4, 7
PLANES = {"rotation": ROTATION, "position": POSITION, "scale": SCALE}

#: Curves, with their keys as `fit` reads them, by lane.
Members = dict[int, tuple[Any, Floats]]


class Block(NamedTuple):
    """Curves on one timeline, the union of their key times."""

    group: int  # the first of a run of groups
    plane: int
    masks: list[int]  # for each group, a bit for each lane that has a curve
    first: int  # the first lane that is stored
    knots: Floats
    pieces: Floats  # [piece, group, power, component, lane]


@cache
def _basis(degree: int) -> Floats:
    """Chebyshev-Lobatto nodes include both ends, so pieces meet each other and pass through the keys."""
    nodes = (1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2
    return np.column_stack([np.linalg.inv(np.vander(nodes, increasing=True)), nodes])


def _points(curve: Any) -> Floats:
    """A curve's keys as `fit` reads them. One that varies only by float32 rounding becomes a single key."""
    keys, size = curve._keys, curve._keys.shape[1]
    noise = 1e-6 * np.abs(keys[0]).max()
    flat = curve.interpolation != "cubic" or max(np.abs(curve._leaving).max(), np.abs(curve._reaching).max()) <= noise
    count = 1 if flat and np.abs(keys - keys[0]).max() <= noise else len(keys)
    points = np.zeros((count, 13))
    points[:, 0] = curve.times[:count] if count > 1 else 0
    for start, values in (1, keys), (5, curve._leaving), (9, curve._reaching):
        points[:, start : start + size] = values[:count]
    return points


def _degree(plane: int, moving: list[tuple[Any, Floats]]) -> int:
    kinds = {curve.interpolation for curve, _ in moving} - {"step"}
    if not kinds or plane != ROTATION:
        return 0 if not kinds else 1 if kinds == {"linear"} else 3
    # Cubics follow the small steps of sampled motion. Keys far apart take fewer pieces, and less memory, as quintics.
    step = max(np.abs(p[1:, 1:5] - p[:-1, 1:5]).sum() / (len(p) - 1) for _, p in moving)
    return 3 if step < 0.25 else 5


def _key_times(members: Members) -> Floats:
    return np.unique(
        np.concatenate([np.zeros(0), *(points[:, 0] for _, points in members.values() if len(points) > 1)])
    )


def _block(plane: int, members: Members, times: Floats) -> Block:
    group, groups = min(members) // WIDTH, max(members) // WIDTH + 1 - min(members) // WIDTH
    first, span = min(members), max(members) + 1 - min(members)
    if groups > 1 or span > WIDTH // 2:
        first, span = group * WIDTH, WIDTH  # Whole vectors stay aligned with the cache.
    lanes, masks, end = [], [0] * groups, 0
    for lane, (curve, points) in members.items():
        mode = MODES[curve.interpolation] if plane == ROTATION else STEP if curve.interpolation == "step" else HERMITE
        lanes.append((mode, end, end := end + len(points), lane - first))
        masks[lane // WIDTH - group] |= 1 << lane % WIDTH
    degree, room = _degree(plane, [member for member in members.values() if len(member[1]) > 1]), 4 * len(times) + 32
    keys, shape = (
        np.concatenate([points for _, points in members.values()]),
        (degree + 1, 4 if plane == ROTATION else 3),
    )
    while True:
        knots, pieces = np.empty(room), np.zeros((room, *shape, groups * span), np.float32)
        if count := fit(
            keys, np.array(lanes), times if len(times) else np.zeros(1), _basis(degree), np.empty((6, 4)), knots, pieces
        ):
            by_group = pieces[:count].reshape(count, *shape, groups, span).transpose(0, 3, 1, 2, 4)
            return Block(group, plane, masks, first % WIDTH, knots[:count], by_group)
        room *= 3


def bake(curves: Iterable[tuple[int, int, RotationCurve | VectorCurve]]) -> list[Block]:
    """Blocks for `(lane, plane, curve)` triples, where lanes count the nodes being animated.

    Neighbouring groups share a timeline, and so one search, as long as that adds few keys. So however unrelated
    the curves' key times are, the result is at most a fixed multiple of their size.
    """
    grouped: dict[tuple[int, int], Members] = {}
    for lane, plane, curve in curves:
        grouped.setdefault((plane, lane // WIDTH), {})[lane] = curve, _points(curve)
    runs: list[tuple[int, int, int, int, Members, Floats]] = []
    for (plane, group), members in sorted(grouped.items()):
        times = _key_times(members)
        start, needed = group, len(times)
        if runs and (runs[-1][0], runs[-1][2]) == (plane, group - 1):
            _, earlier, _, keys, others, shared = runs[-1]
            if len(union := np.union1d(shared, times)) * (group + 1 - earlier) <= 1.25 * (keys + needed):
                start, needed, members, times = earlier, keys + needed, others | members, union
                runs.pop()
        runs.append((plane, start, group, needed, members, times))
    return [_block(plane, members, times) for plane, _, _, _, members, times in runs]


def split_weights(curve: VectorCurve) -> list[VectorCurve]:
    """One position curve for each morph weight, which rides along as the X of a hidden node."""
    x, tangents = np.array([1, 0, 0]), curve.tangents
    mode = curve.interpolation if tangents is None else "cubic"
    return [
        VectorCurve(
            curve.times, column[:, None] * x, mode, tangents=None if tangents is None else tangents[..., [k]] * x
        )
        for k, column in enumerate(curve.values.T)
    ]
