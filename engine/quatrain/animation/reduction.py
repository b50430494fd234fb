"""Dropping keys while the ends of the limbs stay where they were."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..math.arrays.rotation import angle_between
from ..math.inputs import Floats
from .rotation_curve import RotationCurve
from .skeleton import Skeleton
from .vector_curve import VectorCurve

_MORPH_TOLERANCE = 1e-3  # Morph weights move no limb, so they get a bound of their own.


def _probe_times(times: Floats) -> Floats:
    """The key times, and two moments in each gap."""
    inside = times[:-1, None] + np.diff(times)[:, None] * np.array([1 / 3, 2 / 3])
    return np.sort(np.concatenate([times, inside.ravel()]))


def _subset(curve: Any, kept: Floats, interpolation: str | None) -> Any:
    tangents = None if curve.tangents is None else curve.tangents[:, kept]
    times, keys = curve.times[kept], curve._keys[kept]
    if isinstance(curve, RotationCurve):
        mode = "step" if curve.interpolation == "step" else interpolation or curve.interpolation
        return curve._through(times, keys, mode, curve.closed, tangents)
    mode = curve.interpolation if tangents is None else "cubic"
    return VectorCurve(times, keys, mode, closed=curve.closed, tangents=tangents)


def _thin(curve: Any, limit: float, interpolation: str | None) -> Any:
    """Start from the two ends, and keep adding the key nearest each segment's worst error."""
    probes, count = _probe_times(curve.times), len(curve.times)
    wanted, kept = curve(probes), np.array([0])
    while True:
        thinned = _subset(curve, kept, interpolation)
        got = thinned(probes)
        turning = isinstance(curve, RotationCurve)
        error = angle_between(got, wanted) if turning else np.linalg.norm(got - wanted, axis=-1)
        if error.max() <= limit:
            return thinned
        if len(kept) == 1:
            kept = np.unique([0, count - 1])
            continue
        added = []
        for segment in np.flatnonzero(np.maximum.reduceat(error, 3 * kept[:-1]) > limit):
            first, last = kept[segment], kept[segment + 1]
            if last - first > 1:
                worst = first + round(error[3 * first : 3 * last].argmax() / 3)
                added.append(min(max(worst, first + 1), last - 1))
            else:  # No key is missing here, so the fault lies with the neighbours that shape this segment.
                added += [max(first - 1, 0), min(last + 1, count - 1)]
        grown = np.union1d(kept, added).astype(int)
        if len(grown) == len(kept):
            return curve
        kept = grown


def _markers(skeleton: Skeleton, tracks: Sequence[Any], times: Floats) -> Floats:
    """`(nodes, times, 7, 3)`: each node's origin, and points as far out along its axes as its geometry reaches."""
    world = skeleton.matrices(tracks, times)
    offsets = np.concatenate([np.zeros((1, 3)), np.eye(3), -np.eye(3)])
    return np.array(
        [
            world[node][:, None, :3, 3] + (offsets * reach) @ world[node][:, :3, :3].swapaxes(1, 2)
            for node, reach in enumerate(skeleton.reach)
        ]
    )


def _levers(skeleton: Skeleton, tracks: Sequence[Any], times: Floats) -> list[dict[str, float]]:
    """For each node and channel, how far a unit of error in it can move anything below it."""
    world = skeleton.matrices(tracks, times)
    scale = {node: float(np.linalg.norm(matrix[:, :3, :3], axis=1).max()) for node, matrix in world.items()}
    arm = [reach * scale[node] for node, reach in enumerate(skeleton.reach)]
    for node in reversed(skeleton.order):
        if (parent := skeleton.parents[node]) >= 0:
            bone = np.linalg.norm(world[node][:, :3, 3] - world[parent][:, :3, 3], axis=-1).max()
            arm[parent] = max(arm[parent], arm[node] + bone)
    return [
        {"rotation": arm[node], "position": scale[parent], "scale": arm[node] * scale[parent] / (scale[node] or 1)}
        for node, parent in enumerate(skeleton.parents)
    ]


def _stray(skeleton: Skeleton, original: Sequence[Any], reduced: Sequence[Any], times: Floats) -> Floats:
    """The furthest that each node's markers are from where they should be."""
    worst = np.zeros(len(skeleton.names))
    for some in np.array_split(times, 1 + len(times) * len(worst) // 200_000):
        apart = _markers(skeleton, original, some) - _markers(skeleton, reduced, some)
        worst = np.maximum(worst, np.linalg.norm(apart, axis=-1).max((1, 2), initial=0))
    return worst


def reduce_tracks(
    tracks: Sequence[Any], skeleton: Skeleton | None, tolerance: float, interpolation: str | None
) -> list[Any]:
    """Thin each curve within a share of `tolerance`, and tighten the shares above any node that strays too far."""
    if not tracks:
        return []
    if skeleton is None or any(skeleton.find(track) is None for track in tracks):
        names = list(dict.fromkeys(track.target for track in tracks))
        skeleton = Skeleton(
            names, [-1] * len(names), np.tile([0.0, 0, 0, 1, 0, 0, 0, 1, 1, 1], (len(names), 1)), np.ones(len(names))
        )
    nodes = [skeleton.find(track) or 0 for track in tracks]
    times = _probe_times(np.unique(np.concatenate([c.times for track in tracks for c in track.curves.values()])))
    levers = _levers(skeleton, tracks, times[:: 1 + len(times) // 64])
    shares, reduced, redo = np.full(len(levers), 0.8 * tolerance), list(tracks), set(nodes)

    def thinned(track: Any, node: int) -> Any:
        limits = {channel: shares[node] / max(lever, 1e-30) for channel, lever in levers[node].items()}
        # A joint with nothing beyond it still carries whatever a game attaches there.
        limits.update(rotation=min(limits["rotation"], 0.1), scale=min(limits["scale"], 0.1), weights=_MORPH_TOLERANCE)
        return replace(track, **{c: _thin(curve, limits[c], interpolation) for c, curve in track.curves.items()})

    for _ in range(40):
        reduced = [thinned(t, n) if n in redo else r for t, r, n in zip(tracks, reduced, nodes, strict=True)]
        # The margin covers the moments between those that are probed.
        astray = np.flatnonzero(_stray(skeleton, tracks, reduced, times) > 0.97 * tolerance)
        if not len(astray):
            return reduced
        redo = set(skeleton.ancestry(astray))
        shares[list(redo)] *= 0.75
    return list(tracks)
