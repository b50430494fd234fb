"""Model-space poses as rotations and positions alone, with scale folded in.

A scale with negative components (a mirror) is a 180-degree rotation times a scale whose components all have one sign.
A uniform scale commutes with rotations even if it is negative, so a mirrored node needs no matrix. The 180 degrees are
folded into the node's rotation here, and taken out again when a clip is baked.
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


def mirror_rotations(scales: Floats) -> Floats:
    """The rotation that the signs of each scale amount to: 180 degrees about one axis, or the identity."""
    signs = np.where(scales < 0, -1.0, 1.0)
    is_unflipped = signs * signs.prod(-1, keepdims=True) > 0
    is_identity = is_unflipped.all(-1, keepdims=True)
    return np.concatenate([is_unflipped & ~is_identity, is_identity], -1).astype(float)


def model_scales(skeleton: Skeleton, scales: Floats) -> Floats:
    """`(nodes + 1, 3)`: the model-space length of each node's axes, negative under a mirror, from local `scales`.

    An ancestor's non-uniform scale counts as its geometric mean. Row -1, a root's parent, is ones.
    """
    signed = np.abs(scales).clip(1e-12) * np.where(scales < 0, -1.0, 1.0).prod(-1, keepdims=True)
    uniform = [*np.cbrt(signed.prod(-1)).tolist(), 1.0]
    for node in skeleton.order:
        uniform[node] *= uniform[skeleton.parents[node]]
    return np.vstack([signed * np.array(uniform)[skeleton.parents, None], np.ones(3)])


@dataclass(frozen=True)
class Pose:
    """Every node's transform in model space, for one frame or many. Row -1, a root's parent, is the model's origin."""

    #: `(nodes + 1, frames, 4)` unit quaternions.
    rotations: Floats
    #: `(nodes + 1, frames, 3)`, in the model's units.
    positions: Floats

    def to_local(self, parents: Sequence[int]) -> tuple[Floats, Floats]:
        """Each node's rotation and offset in its parent's axes. The offsets stay in the model's units."""
        to_parent = conjugate(self.rotations[parents])
        offsets = self.positions[:-1] - self.positions[parents]
        return multiply(to_parent, self.rotations[:-1]), rotate(to_parent, offsets)

    def rotated(self, rotation: Floats) -> "Pose":
        """The whole pose, rotated about the origin."""
        if abs(rotation[3]) == 1:
            return self
        return Pose(multiply(rotation, self.rotations), rotate(rotation, self.positions))


def pose_from_local(parents: Sequence[int], rotations: Floats, offsets: Floats, nodes: Sequence[int]) -> Pose:
    """Forward kinematics: the inverse of `Pose.to_local`. Only `nodes`, which come parents first, are filled in."""
    count, frames = rotations.shape[:2]
    pose = Pose(np.zeros((count + 1, frames, 4)), np.zeros((count + 1, frames, 3)))
    pose.rotations[-1] = IDENTITY
    # The kernel's arrays are indexed by frame first.
    rotations, offsets, *results = (a.swapaxes(0, 1) for a in (rotations, offsets, pose.rotations, pose.positions))
    hierarchy = np.array(nodes, np.int64), np.array(parents, np.int64)
    local_to_model_rigid(*hierarchy, rotations, offsets[0], np.arange(count), offsets, *results)
    return pose


def _sample_curve(curve: Curve, keys: Floats, times: Floats) -> Floats:
    """The curve at `times`. Its `keys` serve as they are if it is constant, or is keyed at just those times."""
    is_on_keys = len(keys) == len(times) and curve.times.tobytes() == times.tobytes()
    return keys if len(keys) == 1 or is_on_keys else values_at(curve, times)


def sample_pose(skeleton: Skeleton, tracks: Iterable[Track], times: Floats, nodes: Iterable[int] | None = None) -> Pose:
    """The pose under some tracks, for `nodes` and their ancestors or else for all. Scale is held at its median."""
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
            rotations[node] = _sample_curve(track.rotation, track.rotation.rotations, times)
        if track.position:
            offsets[node] = _sample_curve(track.position, track.position.values, times)
        if track.scale:
            scales[node] = np.sort(track.scale.values, 0)[len(track.scale.values) // 2]
    if (scales < 0).any():
        rotations = multiply(rotations, mirror_rotations(scales)[:, None])
    offsets *= model_scales(skeleton, scales)[skeleton.parents, None]
    return pose_from_local(skeleton.parents, rotations, offsets, order)


def rest_pose(skeleton: Skeleton) -> Pose:
    return sample_pose(skeleton, (), np.zeros(1))
