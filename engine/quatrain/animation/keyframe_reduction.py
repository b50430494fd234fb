"""Dropping keys while the ends of the limbs stay where they were."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..math.arrays.rotation import angle_between
from ..math.inputs import Floats
from .curves import curve_like
from .rotation_curve import RotationCurve
from .skeleton import Skeleton

_MORPH_TOLERANCE = 1e-3  # Morph weights move no limb, so they get a bound of their own.


def _probe_times(times: Floats) -> Floats:
    """The key times, and two moments in each gap."""
    inside = times[:-1, None] + np.diff(times)[:, None] * np.array([1 / 3, 2 / 3])
    return np.sort(np.concatenate([times, inside.ravel()]))


class _Thinning:
    """Finds few keys with which a curve stays within `limit` of itself."""

    def __init__(self, curve: Any, limit: float, interpolation: str | None) -> None:
        self.curve, self.limit, self.turning = curve, limit, isinstance(curve, RotationCurve)
        own = "cubic" if curve.tangents is not None else curve.interpolation
        self.mode = interpolation if interpolation and self.turning and own != "step" else own
        self.probes = _probe_times(curve.times)
        self.wanted = curve(self.probes)

    def through(self, times: Floats) -> Any:
        curve = self.curve
        tangents = curve.tangents[:, np.searchsorted(curve.times, times)] if self.mode == "cubic" else None
        return curve_like(curve, times, curve(times), interpolation=self.mode, tangents=tangents)

    def errors(self, times: Floats) -> tuple[Floats, Floats]:
        """The error at each probe, and whether each segment is within the limit."""
        got = self.through(times)(self.probes)
        error = angle_between(got, self.wanted) if self.turning else np.linalg.norm(got - self.wanted, axis=-1)
        return error, np.maximum.reduceat(
            error, np.searchsorted(self.probes, times[: max(len(times) - 1, 1)])
        ) <= self.limit

    def grow(self) -> Floats | None:
        """Start from the two ends, and keep adding the key nearest each segment's worst error."""
        keys, times = self.curve.times, self.curve.times[[0, -1]]
        for _ in range(200):
            error, good = self.errors(times)
            if good.all():
                return times
            added, starts = [], np.searchsorted(self.probes, times)
            for k in np.flatnonzero(~good):
                inside = keys[np.searchsorted(keys, times[k], "right") : np.searchsorted(keys, times[k + 1])]
                worst = self.probes[starts[k] + error[starts[k] : starts[k + 1] + 1].argmax()]
                # With no key left there, a smooth curve is rounding off a corner, and needs one that is new.
                added.append(inside[np.abs(inside - worst).argmin()] if len(inside) else times[k : k + 2].mean())
            times = np.union1d(times, added)
            if len(times) > 2 * len(keys) + 64:
                break
            if not np.isin(added, keys).all():
                self.probes = np.union1d(self.probes, _probe_times(times))
                self.wanted = self.curve(self.probes)
        return None

    def prune(self, times: Floats) -> Floats:
        """Drop keys that later ones made needless, trying many at once, too far apart to affect one another."""
        for offset in 0, 2, 1, 3, 0, 2, 1, 3:
            tried = np.arange(1 + offset, len(times) - 1, 4)
            good = np.pad(self.errors(np.delete(times, tried))[1], 1, constant_values=True)
            merged = tried - np.arange(len(tried))
            fewer = np.delete(times, tried[good[merged - 1] & good[merged] & good[merged + 1]])
            times = fewer if self.errors(fewer)[1].all() else times
        return times

    def result(self) -> Any:
        if self.errors(first := self.curve.times[:1])[1].all():
            return self.through(first)
        times = self.grow()
        return self.curve if times is None else self.through(self.prune(times))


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
        return replace(
            track, **{c: _Thinning(curve, limits[c], interpolation).result() for c, curve in track.curves.items()}
        )

    for _ in range(40):
        reduced = [thinned(t, n) if n in redo else r for t, r, n in zip(tracks, reduced, nodes, strict=True)]
        # The margin covers the moments between those that are probed.
        astray = np.flatnonzero(_stray(skeleton, tracks, reduced, times) > 0.97 * tolerance)
        if not len(astray):
            return reduced
        redo = set(skeleton.ancestry(astray))
        shares[list(redo)] *= 0.75
    return list(tracks)
