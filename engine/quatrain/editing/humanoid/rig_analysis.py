"""The facts about a model's nodes that the search for a body weighs."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...animation.clip import Clip
from ...animation.skeleton import Skeleton
from ...math.arrays.unchecked import norm
from ...math.inputs import Floats
from ...model.model import Model
from .bind_pose import bind_pose, flesh
from .bones import SIDES
from .names import Reading, read_names
from .pose import Pose, at_rest, posed

#: How many moments of a model's clips are looked at, and how long after each comes a second look, in seconds.
GLIMPSES, BLINK = 48, 0.04
#: The fit of a joint that the user or the file names outright. No other evidence adds up to it.
CERTAIN = 20.0


def glimpses(skeleton: Skeleton, clips: Sequence[Clip]) -> Pose | None:
    """Frames from all through some clips, in pairs that are `BLINK` apart."""
    if not clips:
        return None
    shares = (np.arange(GLIMPSES // len(clips)) + 0.5) / (GLIMPSES // len(clips))
    starts = [shares * max(clip.duration - BLINK, 0) for clip in clips]
    poses = [
        posed(skeleton, clip.tracks, np.add.outer(times, (0, BLINK)).ravel())
        for clip, times in zip(clips, starts, strict=True)
    ]
    return Pose(np.hstack([pose.rotations for pose in poses]), np.hstack([pose.positions for pose in poses]))


def _certain(part: str) -> Reading:
    for side, sign in zip(SIDES, (1, -1), strict=True):
        if part.startswith(side):
            return Reading({part.removeprefix(side): CERTAIN}, sign)
    return Reading({part: CERTAIN})


class Survey:
    """`places` is `(nodes, frames, 3)`: the pose that the skin was made in, or else frames of the model's motion,
    since the zero pose of a capture need be no pose at all."""

    def __init__(self, model: Model, given: Mapping[str, int]) -> None:
        self.skeleton, self.clips = model._skeleton, [clip for clip in model.clips if clip.tracks][:4]
        self.parents, self.order = self.skeleton.parents, self.skeleton.order
        self.flesh, self.middles = flesh(model)
        self.has_flesh = bool(np.count_nonzero(self.flesh) >= 6)
        self.rest = at_rest(self.skeleton)
        self.bound = bind_pose(model, self.rest)
        self.motion = None if self.has_flesh else glimpses(self.skeleton, self.clips)
        self.positions = self.motion.positions[:, ::8] if self.motion else (self.bound or self.rest).positions
        self.readings = read_names(self.skeleton.names)
        for part, node in given.items():
            self.readings[node] = _certain(part)
        #: Meshes that hang from a skinned skeleton, and are no part of it.
        self.props = self.skeleton.drawn - self.skeleton.joints - set(self.parents) if self.skeleton.joints else set()
        self.children: list[list[int]] = [[] for _ in range(len(self.parents) + 1)]
        for node in self.order:
            if node not in self.props:
                self.children[self.parents[node]].append(node)
        #: The nodes below a node are those whose `first` is from its `first` up to its `last`.
        self.first = np.argsort(self.order).tolist()
        counts, self.carried = np.ones(len(self.parents) + 1, int), np.append(self.flesh, 0)
        for node in reversed(self.order):
            counts[self.parents[node]] += counts[node]
            self.carried[self.parents[node]] += self.carried[node]
        self.last = (self.first + counts[:-1]).tolist()
        self.extents = self._extents()
        self._turned = {self.skeleton.find(t) for clip in self.clips for t in clip.tracks if t.rotation}

    def _extents(self) -> list[float]:
        """How far the joints below each node go on, leaving out those that are known to be no part of a body."""
        bones = norm(self.positions[:-1] - self.positions[self.parents]).mean(1).tolist()
        extents = [0.0] * (len(bones) + 1)
        for node in reversed(self.order):
            if self.carried[node] > 0 if self.has_flesh else not self.readings[node].helper:
                extents[self.parents[node]] = max(extents[self.parents[node]], extents[node] + bones[node])
        return extents

    def holds(self, node: int, other: int) -> bool:
        """Whether `other` is `node`, or below it."""
        return node < 0 or (other >= 0 and self.first[node] <= self.first[other] < self.last[node])

    def below(self, node: int) -> list[int]:
        """The nodes below one, parents first."""
        nodes = self.order if node < 0 else self.order[self.first[node] + 1 : self.last[node]]
        return [other for other in nodes if other not in self.props]

    def fork(self, node: int, other: int) -> int:
        """The lowest node that holds both, or -1."""
        while not self.holds(node, other):
            node = self.parents[node]
        return node

    def path(self, top: int, node: int) -> list[int]:
        """The nodes from just below `top` down to `node`."""
        nodes = []
        while node != top and node >= 0:
            nodes.append(node)
            node = self.parents[node]
        return nodes[::-1]

    def distance(self, node: int, other: int) -> float:
        return float(norm(self.positions[node] - self.positions[other]).mean())

    def middle(self, *nodes: int) -> Floats:
        return self.positions[list(nodes)].mean(0)

    def is_tip(self, node: int) -> bool:
        """Whether a node only marks where its parent's bone ends."""
        if self.children[node] or self.flesh[node] > 0:
            return False
        return self.readings[node].tip or self.has_flesh or (len(self._turned) > 10 and node not in self._turned)
