"""Rig analysis: the evidence about a model's nodes that auto-mapping scores, and queries on their hierarchy."""

from collections.abc import Sequence

import numpy as np

from ...animation.clip import Clip
from ...animation.skeleton import Skeleton, child_lists, joint_chain
from ...math.arrays.unchecked import norm
from ...math.inputs import Floats
from ...model.model import Model
from .bind_pose import find_bind_pose, measure_skin_weights
from .bones import SIDES, BoneMap
from .names import NameHint, match_names
from .pose import Pose, rest_pose, sample_pose

#: How many times are sampled across a model's clips. More would take longer; fewer could miss every foot contact.
_MOTION_SAMPLES = 48
#: Seconds between each motion sample and a second one, from which velocities are estimated.
VELOCITY_INTERVAL = 0.04
#: The name match of a node that the user or the file has mapped. It outweighs all other evidence together.
EXPLICIT_MATCH = 20.0


def sample_motion(skeleton: Skeleton, clips: Sequence[Clip]) -> Pose | None:
    """Frames spread evenly through some clips. Each odd frame is `VELOCITY_INTERVAL` after the even one before it."""
    if not clips:
        return None
    count = _MOTION_SAMPLES // len(clips)
    poses = []
    for clip in clips:
        times = (np.arange(count) + 0.5) / count * max(clip.duration - VELOCITY_INTERVAL, 0)
        poses.append(sample_pose(skeleton, clip.tracks, np.add.outer(times, (0, VELOCITY_INTERVAL)).ravel()))
    return Pose(np.hstack([pose.rotations for pose in poses]), np.hstack([pose.positions for pose in poses]))


def _explicit_hint(bone: str) -> NameHint:
    for side, sign in zip(SIDES, (1, -1), strict=True):
        if bone.startswith(side):
            return NameHint({bone.removeprefix(side): EXPLICIT_MATCH}, sign)
    return NameHint({bone: EXPLICIT_MATCH})


class RigAnalysis:
    """The names, skin weights and geometry of a model's nodes. Node -1 stands for the parent of the roots."""

    def __init__(self, model: Model, explicit: BoneMap) -> None:
        # A few clips are enough to show how the body stands.
        self.skeleton, self.clips = model._skeleton, [clip for clip in model.clips if clip.tracks][:4]
        self.parents, self.order = self.skeleton.parents, self.skeleton.order
        #: Each node's total skin weight, and the centroid of the vertices that it moves, in its own axes.
        self.weights, self.centroids = measure_skin_weights(model)
        #: Whether it is a character with a body. If not, it is treated as the bare skeleton of a motion capture.
        self.has_mesh = bool(np.count_nonzero(self.weights) >= 6)
        self.rest = rest_pose(self.skeleton)
        #: The bind pose, or None if the rest pose serves.
        self.bind = find_bind_pose(model, self.rest)
        #: Samples of a capture's motion. They are needed because its rest pose may be nothing like a body.
        self.motion = None if self.has_mesh else sample_motion(self.skeleton, self.clips)
        #: `(nodes + 1, frames, 3)`: the model-space positions that geometry is judged by.
        self.positions = self.motion.positions[:, ::8] if self.motion else (self.bind or self.rest).positions
        self.hints = match_names(self.skeleton.names)
        for bone, node in explicit.items():
            self.hints[node] = _explicit_hint(bone)
        #: Leaf nodes that attach a mesh to a skinned skeleton. They are left out of `children` and `descendants`.
        self.props = self.skeleton.drawn - self.skeleton.joints - set(self.parents) if self.skeleton.joints else set()
        self.children = [[node for node in nodes if node not in self.props] for nodes in child_lists(self.parents)]
        #: The skin weight of each node and its descendants together.
        self.subtree_weights = np.append(self.weights, 0)
        subtree_sizes = np.ones(len(self.parents) + 1, int)
        for node in reversed(self.order):
            subtree_sizes[self.parents[node]] += subtree_sizes[node]
            self.subtree_weights[self.parents[node]] += self.subtree_weights[node]
        #: A node and its descendants are `order[subtree_start[node] : subtree_end[node]]`.
        self.subtree_start = np.argsort(self.order).tolist()
        self.subtree_end = (self.subtree_start + subtree_sizes[:-1]).tolist()
        self.chain_lengths = self._chain_lengths()
        self._rotated = {self.skeleton.find(track) for clip in self.clips for track in clip.tracks if track.rotation}

    def _chain_lengths(self) -> list[float]:
        """The length of the longest chain below each node, not counting nodes that are known not to be the body's."""
        bone_lengths = norm(self.positions[:-1] - self.positions[self.parents]).mean(1).tolist()
        lengths = [0.0] * (len(bone_lengths) + 1)
        for node in reversed(self.order):
            if self.subtree_weights[node] > 0 if self.has_mesh else not self.hints[node].is_helper:
                lengths[self.parents[node]] = max(lengths[self.parents[node]], lengths[node] + bone_lengths[node])
        return lengths

    def contains(self, node: int, other: int) -> bool:
        """Whether `other` is `node`, or one of its descendants."""
        start = self.subtree_start
        return node < 0 or (other >= 0 and start[node] <= start[other] < self.subtree_end[node])

    def descendants(self, node: int) -> list[int]:
        """The nodes below one, parents first."""
        nodes = self.order if node < 0 else self.order[self.subtree_start[node] + 1 : self.subtree_end[node]]
        return [other for other in nodes if other not in self.props]

    def common_ancestor(self, node: int, other: int) -> int:
        """The lowest node that contains both, or -1."""
        while not self.contains(node, other):
            node = self.parents[node]
        return node

    def path(self, ancestor: int, node: int) -> list[int]:
        """The nodes from just below `ancestor` down to `node`."""
        return [joint for joint in joint_chain(self.parents, ancestor, node) if joint != ancestor]

    def distance(self, node: int, other: int) -> float:
        """The mean distance between two nodes over the frames."""
        return float(norm(self.positions[node] - self.positions[other]).mean())

    def midpoint(self, *nodes: int) -> Floats:
        """`(frames, 3)`: the mean position of some nodes."""
        return self.positions[list(nodes)].mean(0)

    def is_end_site(self, node: int) -> bool:
        """Whether a node only marks where its parent's bone ends. In a capture, a leaf that never rotates does."""
        if self.children[node] or self.weights[node] > 0:
            return False
        return self.hints[node].is_end_site or self.has_mesh or (len(self._rotated) > 10 and node not in self._rotated)
