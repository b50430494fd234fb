"""Poses in which every node is a rotation and a place, even below a mirror.

A negative scale is a half turn and a negative size. A size commutes with rotations, so the half turn is folded into
the node's rotation here, and taken out again when a clip is written.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...animation.clip import Track
from ...animation.curves import Curve
from ...animation.forward_kinematics import local_to_model_rigid
from ...animation.poses import values_at
from ...animation.skeleton import Skeleton
from ...math.arrays.unchecked import IDENTITY, conjugate, multiply, rotate
from ...math.inputs import Floats


def half_turns(scales: Floats) -> Floats:
    """The rotation that is hidden in the signs of each scale."""
    signs = np.where(scales < 0, -1.0, 1.0)
    kept = signs * signs.prod(-1, keepdims=True) > 0
    plain = kept.all(-1, keepdims=True)
    return np.concatenate([kept & ~plain, plain], -1).astype(float)


def stretches(skeleton: Skeleton, scales: Floats) -> Floats:
    """What a length along each of a node's axes comes to in the model. The last row is for the model itself."""
    signed = np.abs(scales).clip(1e-12) * np.where(scales < 0, -1.0, 1.0).prod(-1, keepdims=True)
    sizes = [*np.cbrt(signed.prod(-1)).tolist(), 1.0]
    for node in skeleton.order:
        sizes[node] *= sizes[skeleton.parents[node]]
    return np.vstack([signed * np.array(sizes)[skeleton.parents, None], np.ones(3)])


@dataclass(frozen=True)
class Pose:
    """`turns` and `places` in the model's space, as `(nodes + 1, frames, 4 or 3)`. Row -1 is the model itself."""

    rotations: Floats
    positions: Floats

    def relative(self, parents: Sequence[int]) -> tuple[Floats, Floats]:
        """Each node's rotation and offset in the axes of a parent."""
        undo = conjugate(self.rotations[parents])
        return multiply(undo, self.rotations[:-1]), rotate(undo, self.positions[:-1] - self.positions[parents])


def composed(parents: Sequence[int], rotations: Floats, offsets: Floats, nodes: Sequence[int]) -> Pose:
    """The inverse of `Pose.relative`, filled in for `nodes`, which come parents first."""
    count, frames = rotations.shape[:2]
    turns, places = np.zeros((frames, count + 1, 4)), np.zeros((frames, count + 1, 3))
    turns[:, -1] = IDENTITY
    rotations, offsets = (np.ascontiguousarray(local.swapaxes(0, 1)) for local in (rotations, offsets))
    hierarchy = np.array(nodes, np.int64), np.array(parents, np.int64)
    local_to_model_rigid(*hierarchy, rotations, offsets[0], np.arange(count), offsets, turns, places)
    return Pose(turns.swapaxes(0, 1), places.swapaxes(0, 1))


def _values(curve: Curve, keys: Floats, times: Floats) -> Floats:
    is_on_keys = len(keys) == len(times) and curve.times.tobytes() == times.tobytes()
    return keys if len(keys) == 1 or is_on_keys else values_at(curve, times)


def posed(skeleton: Skeleton, tracks: Iterable[Track], times: Floats, nodes: Iterable[int] | None = None) -> Pose:
    """A skeleton under some tracks, or at rest under none. A scale is held at its middle value."""
    order = skeleton.order if nodes is None else skeleton.ancestry(nodes)
    wanted = set(order)
    rotations = np.repeat(skeleton.rest[:, None, :4], len(times), 1)
    offsets = np.repeat(skeleton.rest[:, None, 4:7], len(times), 1)
    scales = skeleton.rest[:, 7:].copy()
    for track in tracks:
        node = skeleton.find(track)
        if node not in wanted:
            continue
        if track.rotation:
            rotations[node] = _values(track.rotation, track.rotation.rotations, times)
        if track.position:
            offsets[node] = _values(track.position, track.position.values, times)
        if track.scale:
            scales[node] = np.sort(track.scale.values, 0)[len(track.scale.values) // 2]
    if (scales < 0).any():
        rotations = multiply(rotations, half_turns(scales)[:, None])
    offsets *= stretches(skeleton, scales)[skeleton.parents, None]
    return composed(skeleton.parents, rotations, offsets, order)


def at_rest(skeleton: Skeleton) -> Pose:
    return posed(skeleton, (), np.zeros(1))
