"""Lays curves out for the frame loop: blocks of one channel of up to sixteen neighbouring nodes."""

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


class Block(NamedTuple):
    """Curves on one timeline, the union of their key times. Sharing it among sixteen at most bounds its size."""

    group: int
    plane: int
    mask: int  # a bit for each lane that has a curve
    first: int  # the first lane that is stored
    knots: Floats
    pieces: Floats  # [piece, power, component, lane]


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


def _block(group: int, plane: int, curves: dict[int, Any]) -> Block:
    first, span = min(curves), max(curves) + 1 - min(curves)
    if span > WIDTH // 2:
        first, span = 0, WIDTH  # Whole vectors stay aligned with the cache.
    points = [_points(curve) for curve in curves.values()]
    moving = [(curve, p) for curve, p in zip(curves.values(), points, strict=True) if len(p) > 1]
    times = np.unique(np.concatenate([p[:, 0] for _, p in moving])) if moving else np.zeros(1)
    lanes, end = [], 0
    for (lane, curve), p in zip(curves.items(), points, strict=True):
        mode = MODES[curve.interpolation] if plane == ROTATION else STEP if curve.interpolation == "step" else HERMITE
        lanes.append((mode, end, end := end + len(p), lane - first))
    degree, room = _degree(plane, moving), 4 * len(times) + 32
    while True:
        knots, pieces = np.empty(room), np.zeros((room, degree + 1, 4 if plane == ROTATION else 3, span), np.float32)
        if count := fit(np.concatenate(points), np.array(lanes), times, _basis(degree), np.empty((6, 4)), knots, pieces):
            return Block(group, plane, sum(1 << lane for lane in curves), first, knots[:count], pieces[:count])
        room *= 3


def bake(curves: Iterable[tuple[int, int, RotationCurve | VectorCurve]]) -> list[Block]:
    """Blocks for `(lane, plane, curve)` triples, where lanes count the nodes being animated."""
    grouped: dict[tuple[int, int], dict[int, Any]] = {}
    for lane, plane, curve in curves:
        grouped.setdefault((lane // WIDTH, plane), {})[lane % WIDTH] = curve
    return [_block(group, plane, members) for (group, plane), members in sorted(grouped.items())]


def split_weights(curve: VectorCurve) -> list[VectorCurve]:
    """One position curve for each morph weight, which rides along as the X of a hidden node."""
    x, tangents = np.array([1, 0, 0]), curve.tangents
    mode = curve.interpolation if tangents is None else "cubic"
    return [
        VectorCurve(curve.times, column[:, None] * x, mode, tangents=None if tangents is None else tangents[..., [k]] * x)
        for k, column in enumerate(curve.values.T)
    ]
