"""Poses in which every node is a rotation and a place, even below a mirror.

A negative scale is a half turn and a negative size. A size commutes with rotations, so the half turn is folded into
the node's rotation here, and taken out again when a clip is written.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...animation.clip import Track
from ...animation.keyframes import KeyframeCurve
from ...animation.poses import values_at
from ...animation.skeleton import Skeleton
from ...compiled.jit import Float64s, Int64s, kernel
from ...math.arrays.unchecked import NO_TURN, inverted, multiply, rotate
from ...math.formulas import algebra
from ...math.formulas.rotation import rotate_unit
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

    turns: Floats
    places: Floats

    def relative(self, parents: Sequence[int]) -> tuple[Floats, Floats]:
        """Each node's rotation and offset in the axes of a parent."""
        undo = inverted(self.turns[parents])
        return multiply(undo, self.turns[:-1]), rotate(undo, self.places[:-1] - self.places[parents])


@kernel
def _compose(
    links: Int64s, frames: int, rotations: Float64s, offsets: Float64s, turns: Float64s, places: Float64s
) -> None:
    for link in range(0, len(links), 2):
        for frame in range(frames):
            own, above = links[link] * frames + frame, links[link + 1] * frames + frame
            q, p, v, w = 4 * own, 4 * above, 3 * own, 3 * above
            carried = turns[p], turns[p + 1], turns[p + 2], turns[p + 3]
            turn = algebra.multiply(carried, (rotations[q], rotations[q + 1], rotations[q + 2], rotations[q + 3]))
            x, y, z = rotate_unit(carried, (offsets[v], offsets[v + 1], offsets[v + 2]))
            turns[q], turns[q + 1], turns[q + 2], turns[q + 3] = turn
            places[v], places[v + 1], places[v + 2] = places[w] + x, places[w + 1] + y, places[w + 2] + z


def composed(skeleton: Skeleton, rotations: Floats, offsets: Floats, nodes: Sequence[int]) -> Pose:
    """The inverse of `Pose.relative`, filled in for `nodes`, which come parents first."""
    count, frames = rotations.shape[:2]
    turns, places = np.zeros((count + 1, frames, 4)), np.zeros((count + 1, frames, 3))
    turns[-1] = NO_TURN
    links = np.column_stack([nodes, np.take(skeleton.parents, nodes) % (count + 1)]).astype(np.int64)
    _compose(links.ravel(), frames, rotations.ravel(), offsets.ravel(), turns.ravel(), places.ravel())
    return Pose(turns, places)


def _values(curve: KeyframeCurve, keys: Floats, times: Floats) -> Floats:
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
    return composed(skeleton, rotations, offsets, order)


def at_rest(skeleton: Skeleton) -> Pose:
    return posed(skeleton, (), np.zeros(1))
