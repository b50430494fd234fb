"""An actor's own nodes as what clips drive. A clip is baked once for all the actors of a model."""

from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..animation.clip import Clip, Track
from ..animation.root_motion.extract import ExtractedRootMotion, extract_root_motion
from ..animation.skeleton import Skeleton
from ..errors import unknown_name
from ..math.arrays.rotation import angle_between
from ..store.layout import POSITION, SCALE
from ..store.rig import Rig
from .binding import BindingTargets, TrackRows
from .options import BakeOptions

#: Rest poses differ if a joint is turned this many radians, or if a bone is off by this share of the longest.
_TURNED, _MOVED = np.radians(2), 0.05


def _axes_above(skeleton: Skeleton, node: int) -> np.ndarray:
    parent = skeleton.parents[node]
    return skeleton.rest_matrices[parent, :3, :3] if parent >= 0 else np.eye(3)


class RigTargets(BindingTargets):
    def __init__(self, rig: Rig) -> None:
        self.skeleton = self._skeleton = rig.skeleton
        self.rest, self._morphs = rig.rest_rows, rig.morph_rows
        self.cache = WeakKeyDictionary()

    def track_rows(self, track: Track) -> TrackRows | None:
        node = self._skeleton.find(track)
        return None if node is None else (node, self._morphs.get(node, ()))

    def names(self) -> Iterable[str]:
        return self._skeleton.names

    def _index_of(self, joint: str | int) -> int:
        if not isinstance(joint, str):
            return joint
        if joint not in self._skeleton.first:
            raise unknown_name("joint", joint, self.names())
        return self._skeleton.first[joint]

    def subtree_rows(self, joint: Any) -> tuple[int, list[int]]:
        """`joint` is a name or an index."""
        skeleton, below = self._skeleton, {self._index_of(joint)}
        for node in skeleton.order:
            if skeleton.parents[node] in below:
                below.add(node)
        assert self.rest is not None
        return len(self.rest), [*below, *(row for node in below for row in self._morphs.get(node, ()))]

    def extract_root_motion(self, clip: Clip, baking: BakeOptions) -> ExtractedRootMotion:
        body = self._index_of(baking.root_motion) if isinstance(baking.root_motion, str) else None
        return extract_root_motion(clip, self._skeleton, body, baking.root_turn)

    def describe_rig_mismatch(self, clip: Clip) -> str:
        ours, theirs = self._skeleton, clip._skeleton
        if theirs is None or theirs is ours:
            return ""
        found = [(theirs.find(track), ours.find(track)) for track in clip.tracks if track.rotation or track.position]
        pairs = {source: node for source, node in found if source is not None and node is not None}
        if not pairs:
            return ""
        sources, nodes = list(pairs), list(pairs.values())
        a, b = theirs.rest[sources], ours.rest[nodes]
        differs = angle_between(a[:, :POSITION], b[:, :POSITION]) > _TURNED
        bones = np.array([theirs.parents[source] in pairs for source in sources])
        lengths = np.linalg.norm(b[:, POSITION:SCALE], axis=1) * bones
        differs |= bones & (np.linalg.norm((a - b)[:, POSITION:SCALE], axis=1) > _MOVED * lengths.max() + 1e-9)
        for k in np.flatnonzero(~bones):  # A topmost joint's pose means something else under another parent.
            there, here = _axes_above(theirs, sources[k]), _axes_above(ours, nodes[k])
            differs[k] |= np.abs(there - here).max() > _TURNED * np.abs(here).max()
        if not differs.any():
            return ""
        first = ours.names[nodes[differs.argmax()]]
        return (
            f"is from a rig whose rest pose differs, as at {first!r}, so it may look wrong: quatrain.retarget fits it"
        )


_SHARED: WeakKeyDictionary[Rig, RigTargets] = WeakKeyDictionary()


def get_rig_targets(rig: Rig) -> RigTargets:
    if rig not in _SHARED:
        _SHARED[rig] = RigTargets(rig)
    return _SHARED[rig]
