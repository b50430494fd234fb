"""Binding clips to a skeleton: an actor's own nodes as targets. A clip is baked once for all the actors of a model."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from ..animation.clip import Clip, Track
from ..animation.root_motion.extract import ExtractedRootMotion, extract_root_motion
from ..animation.skeleton import Skeleton
from ..errors import unknown_name
from ..math.arrays.rotation import angle_between
from ..model.weak_cache import weak_cache
from ..store.layout import POSITION, SCALE
from ..store.rig import Rig
from .binding import BindingTargets, TrackRows
from .options import BakeOptions

# These two decide when a clip from another rig gets a warning. Lower ones would warn of differences too small to see.
#: Rest poses differ if a joint's rotations are more than this many radians apart.
_ROTATION_TOLERANCE = np.radians(2)
#: They also differ if its positions are further apart than this fraction of the longest bone.
_POSITION_TOLERANCE = 0.05


def _parent_basis(skeleton: Skeleton, node: int) -> np.ndarray:
    """The 3 by 3 matrix from the space of a node's parent to the model's, at rest."""
    parent = skeleton.parents[node]
    return skeleton.rest_matrices[parent, :3, :3] if parent >= 0 else np.eye(3)


class RigTargets(BindingTargets[str | int]):
    """A node's row is its index in the skeleton. A mask gives a joint by name or by that index."""

    skeleton: Skeleton
    rest: np.ndarray

    def __init__(self, rig: Rig) -> None:
        self.skeleton, self.rest, self._morph_rows = rig.skeleton, rig.rest_rows, rig.morph_rows
        self.cache = WeakKeyDictionary()

    def track_rows(self, track: Track) -> TrackRows | None:
        node = self.skeleton.find(track)
        return None if node is None else (node, self._morph_rows.get(node, ()))

    def names(self) -> Iterable[str]:
        return self.skeleton.names

    def _find_joint(self, name: str) -> int:
        if name not in self.skeleton.first:
            raise unknown_name("joint", name, self.names())
        return self.skeleton.first[name]

    def subtree_rows(self, joint: str | int) -> tuple[int, list[int]]:
        subtree = {self._find_joint(joint) if isinstance(joint, str) else joint}
        for node in self.skeleton.order:
            if self.skeleton.parents[node] in subtree:
                subtree.add(node)
        return len(self.rest), [*subtree, *(row for node in subtree for row in self._morph_rows.get(node, ()))]

    def extract_root_motion(self, clip: Clip, options: BakeOptions) -> ExtractedRootMotion:
        root_joint = self._find_joint(options.root_motion) if isinstance(options.root_motion, str) else None
        return extract_root_motion(clip, self.skeleton, root_joint, options.root_turn)

    def describe_rig_mismatch(self, clip: Clip) -> str:
        source, target = clip._skeleton, self.skeleton
        if source is None or source is target:
            return ""
        found = [(source.find(track), target.find(track)) for track in clip.tracks if track.rotation or track.position]
        pairs = {theirs: ours for theirs, ours in found if theirs is not None and ours is not None}
        if not pairs:
            return ""
        source_nodes, target_nodes = list(pairs), list(pairs.values())
        a, b = source.rest[source_nodes], target.rest[target_nodes]
        differs = angle_between(a[:, :POSITION], b[:, :POSITION]) > _ROTATION_TOLERANCE
        is_bone = np.array([source.parents[node] in pairs for node in source_nodes])  # Its parent is animated too.
        longest = (np.linalg.norm(b[:, POSITION:SCALE], axis=1) * is_bone).max()
        differs |= is_bone & (np.linalg.norm((a - b)[:, POSITION:SCALE], axis=1) > _POSITION_TOLERANCE * longest + 1e-9)
        for k in np.flatnonzero(~is_bone):  # A topmost joint's pose means something else under a different parent.
            theirs, ours = _parent_basis(source, source_nodes[k]), _parent_basis(target, target_nodes[k])
            differs[k] |= np.abs(theirs - ours).max() > _ROTATION_TOLERANCE * np.abs(ours).max()
        if not differs.any():
            return ""
        name = target.names[target_nodes[differs.argmax()]]
        return f"is from a rig whose rest pose differs, as at {name!r}, so it may look wrong: quatrain.retarget fits it"


@weak_cache
def get_rig_targets(rig: Rig) -> RigTargets:
    """The targets, and so the cache of baked clips, that all actors with this rig share."""
    return RigTargets(rig)
