"""Keyframe reduction, with the error measured as a distance in model space.

Each curve is simplified on its own, within a limit that allows for how far its error can move the joints below it.
Errors add up along a chain, so the whole skeleton is then compared with the original, and the limits are tightened
above any node that moved too far.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar

import numpy as np

from ..math.arrays.rotation import angle_between
from ..math.inputs import Floats
from .curves import Curve, curve_like
from .frames import IDENTITY_TRANSFORM
from .rotation_curve import RotationCurve
from .skeleton import Skeleton, TrackLike

#: The error allowed in morph weights. They move no joint, so the tolerance in distance does not bound them.
_MORPH_TOLERANCE = 1e-3
#: The most error allowed in a rotation, in radians, or in a scale. A joint with nothing below it would otherwise have
#: no limit, though a game may attach something to it.
_MAX_LOCAL_ERROR = 0.1
#: The fraction of the tolerance that each node's curves may use at first. More keeps fewer keys, but needs more passes.
_FIRST_BUDGET = 0.8
#: What a node's budget is multiplied by after a pass in which it, or a node below it, moved too far.
_TIGHTENING = 0.75
#: The fraction of the tolerance that the measured error may reach. The rest covers the times between the samples.
_SAMPLED_FRACTION = 0.97
#: Passes over the skeleton before giving up, and returning the tracks as they are.
_MAX_PASSES = 40
#: Rounds of adding keyframes to one curve before giving up, and keeping that curve as it is.
_MAX_REFINEMENTS = 200
#: About how many node poses (sample times × nodes) are compared at once. This bounds the memory used.
_BLOCK_SIZE = 200_000


class _Track(TrackLike, Protocol):
    """`Track`, whose module imports this one."""

    @property
    def curves(self) -> Mapping[str, Curve]: ...


T = TypeVar("T", bound=_Track)


def _sample_times(times: Floats) -> Floats:
    """Where error is measured: at the keyframes, and at two times within each segment."""
    inside = times[:-1, None] + np.diff(times)[:, None] * np.array([1 / 3, 2 / 3])
    return np.sort(np.concatenate([times, inside.ravel()]))


class _CurveSimplifier:
    """Finds a small set of keyframes that follows a curve to within `limit`, which for rotations is in radians.

    It adds keyframes where the error is largest, as the Douglas-Peucker algorithm does, and then prunes them.
    """

    def __init__(self, curve: Curve, limit: float, interpolation: str | None) -> None:
        self.curve, self.limit, self.is_rotation = curve, limit, isinstance(curve, RotationCurve)
        original = "cubic" if curve.tangents is not None else curve.interpolation
        self.interpolation = interpolation if interpolation and self.is_rotation and original != "step" else original
        self.sample_times = _sample_times(curve.times)
        self.expected = curve(self.sample_times)

    def with_keys_at(self, times: Floats) -> Curve:
        curve, tangents = self.curve, self.curve.tangents if self.interpolation == "cubic" else None
        tangents = None if tangents is None else tangents[:, np.searchsorted(curve.times, times)]
        return curve_like(curve, times, curve(times), interpolation=self.interpolation, tangents=tangents)

    def measure(self, times: Floats) -> tuple[Floats, Floats]:
        """With keyframes at `times`: the error at each sample, and whether each segment is within the limit."""
        actual, expected = self.with_keys_at(times)(self.sample_times), self.expected
        error = angle_between(actual, expected) if self.is_rotation else np.linalg.norm(actual - expected, axis=-1)
        segment_starts = np.searchsorted(self.sample_times, times[: max(len(times) - 1, 1)])
        return error, np.maximum.reduceat(error, segment_starts) <= self.limit

    def refine(self) -> Floats | None:
        """Start from the two ends, and keep adding the keyframe nearest to each failing segment's largest error.

        Returns the times, or None if the limit cannot be met with a reasonable number of keyframes.
        """
        keys, times = self.curve.times, self.curve.times[[0, -1]]
        for _ in range(_MAX_REFINEMENTS):
            error, passes = self.measure(times)
            if passes.all():
                return times
            added, starts = [], np.searchsorted(self.sample_times, times)
            for k in np.flatnonzero(~passes):
                inside = keys[np.searchsorted(keys, times[k], "right") : np.searchsorted(keys, times[k + 1])]
                worst = self.sample_times[starts[k] + error[starts[k] : starts[k + 1] + 1].argmax()]
                # If the segment has no original keyframe left, a smooth curve is rounding off a corner. Add a new one.
                added.append(inside[np.abs(inside - worst).argmin()] if len(inside) else times[k : k + 2].mean())
            times = np.union1d(times, added)
            if len(times) > 2 * len(keys) + 64:
                break
            if not np.isin(added, keys).all():
                self.sample_times = np.union1d(self.sample_times, _sample_times(times))
                self.expected = self.curve(self.sample_times)
        return None

    def prune(self, times: Floats) -> Floats:
        """Remove the keyframes that later additions made unnecessary.

        Every fourth one is tried at once, since those are too far apart to affect one another.
        """
        for offset in 0, 2, 1, 3, 0, 2, 1, 3:
            candidates = np.arange(1 + offset, len(times) - 1, 4)
            passes = np.pad(self.measure(np.delete(times, candidates))[1], 1, constant_values=True)
            merged = candidates - np.arange(len(candidates))  # The index in `passes` of each one's merged segment.
            fewer = np.delete(times, candidates[passes[merged - 1] & passes[merged] & passes[merged + 1]])
            times = fewer if self.measure(fewer)[1].all() else times
        return times

    def simplify(self) -> Curve:
        if self.measure(first := self.curve.times[:1])[1].all():
            return self.with_keys_at(first)
        times = self.refine()
        return self.curve if times is None else self.with_keys_at(self.prune(times))


def _virtual_vertices(skeleton: Skeleton, tracks: Sequence[TrackLike], times: Floats) -> Floats:
    """`(nodes, times, 7, 3)` points that stand in for the skin, in model space.

    They are each node's origin, and a point each way along each of its axes, as far out as its geometry reaches.
    """
    matrices = skeleton.matrices(tracks, times)
    world = np.array([matrices[node] for node in range(len(skeleton.names))])
    offsets = np.concatenate([np.zeros((1, 3)), np.eye(3), -np.eye(3)]) * skeleton.reach[:, None, None, None]
    return world[:, :, None, :3, 3] + offsets @ world[..., :3, :3].swapaxes(2, 3)


def _sensitivities(skeleton: Skeleton, tracks: Sequence[TrackLike], times: Floats) -> list[dict[str, float]]:
    """For each node and channel, the furthest that one unit of error in it can move any point below the node."""
    world = skeleton.matrices(tracks, times)
    scale = {node: float(np.linalg.norm(matrix[:, :3, :3], axis=1).max()) for node, matrix in world.items()}
    lever = [reach * scale[node] for node, reach in enumerate(skeleton.reach)]
    for node in reversed(skeleton.order):
        if (parent := skeleton.parents[node]) >= 0:
            bone_length = np.linalg.norm(world[node][:, :3, 3] - world[parent][:, :3, 3], axis=-1).max()
            lever[parent] = max(lever[parent], lever[node] + bone_length)
    return [
        {"rotation": lever[node], "position": scale[parent], "scale": lever[node] * scale[parent] / (scale[node] or 1)}
        for node, parent in enumerate(skeleton.parents)
    ]


def _node_errors(
    skeleton: Skeleton, original: Sequence[TrackLike], reduced: Sequence[TrackLike], times: Floats
) -> Floats:
    """For each node, the furthest that the reduction moves one of its virtual vertices."""
    errors = np.zeros(len(skeleton.names))
    for block in np.array_split(times, 1 + len(times) * len(errors) // _BLOCK_SIZE):
        offsets = _virtual_vertices(skeleton, original, block) - _virtual_vertices(skeleton, reduced, block)
        errors = np.maximum(errors, np.linalg.norm(offsets, axis=-1).max((1, 2), initial=0))
    return errors


def reduce_tracks(
    tracks: Sequence[T],
    skeleton: Skeleton | None,
    tolerance: float,
    interpolation: str | None,
    with_curves: Callable[[T, Mapping[str, Curve]], T],
) -> list[T]:
    """The tracks with fewer keyframes, as `Clip.reduce` describes. `with_curves` copies a track with other curves."""
    if not tracks:
        return []
    if skeleton is None or any(skeleton.find(track) is None for track in tracks):
        # The hierarchy is unknown, so treat each target as a root whose geometry reaches one unit.
        names = list(dict.fromkeys(track.target for track in tracks))
        skeleton = Skeleton(names, [-1] * len(names), np.tile(IDENTITY_TRANSFORM, (len(names), 1)), np.ones(len(names)))
    nodes = [skeleton.find(track) or 0 for track in tracks]
    times = _sample_times(np.unique(np.concatenate([c.times for track in tracks for c in track.curves.values()])))
    sensitivities = _sensitivities(skeleton, tracks, times[:: 1 + len(times) // 64])  # An estimate is enough.
    budgets, reduced, dirty = np.full(len(sensitivities), _FIRST_BUDGET * tolerance), list(tracks), set(nodes)

    def simplify(track: T, node: int) -> T:
        limits = {channel: budgets[node] / max(factor, 1e-30) for channel, factor in sensitivities[node].items()}
        limits |= {channel: min(limits[channel], _MAX_LOCAL_ERROR) for channel in ("rotation", "scale")}
        limits["weights"] = _MORPH_TOLERANCE
        curves = {c: _CurveSimplifier(curve, limits[c], interpolation).simplify() for c, curve in track.curves.items()}
        return with_curves(track, curves)

    for _ in range(_MAX_PASSES):
        reduced = [simplify(t, n) if n in dirty else r for t, r, n in zip(tracks, reduced, nodes, strict=True)]
        failing = np.flatnonzero(_node_errors(skeleton, tracks, reduced, times) > _SAMPLED_FRACTION * tolerance)
        if not len(failing):
            return reduced
        dirty = set(skeleton.ancestry(failing))
        budgets[list(dirty)] *= _TIGHTENING
    return list(tracks)
