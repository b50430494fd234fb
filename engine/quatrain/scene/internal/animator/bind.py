"""Animation binding: matching a clip's tracks to nodes, and giving each node the mixers that it needs."""

import sys
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....animation.clip import Clip, animates_playing_node
from ....animation.rotation_curve import RotationCurve
from ....math.inputs import Floats
from ....playback.binding import BakedClip
from ....playback.layout import PlaybackTables
from ....playback.mixers import MixerPool
from ....playback.options import Options
from ....playback.rig_targets import RigTargets, get_rig_targets
from ....store.subsystems import Subsystems
from ..handle import Joint, is_node, tree_node_of
from ..tree import TreeNode
from .state import Animator
from .targets import NodeFinder, NodeTargets

#: A clip, a single rotation curve, or the name or index of one of an actor's clips.
Playable = Clip | RotationCurve | str | int
#: A bone mask: a joint, a list of joints, or a mapping from joints to weights. Each covers all that is below it.
Mask = Joint | Collection[Joint]


class PreparedClips(NamedTuple):
    """Clips that have been validated and baked for one mixer. Starting them cannot fail."""

    animator: Animator
    #: The row of the animator's mixer that is to play them.
    mixer: int
    clips: list[Clip]
    baked: list[BakedClip]
    #: A weight for each row of the mixer's pose, or None if there is no mask.
    mask: Floats | None


def _user_stack_level() -> int:
    """The `stacklevel` that makes the caller's warning point at the first line outside quatrain.scene."""
    frame, level = sys._getframe(1), 1  # noqa: SLF001 - `skip_file_prefixes` needs Python 3.12
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("quatrain.scene."):
        frame, level = frame.f_back, level + 1
    return level


def _resolve_clip(tree_node: TreeNode, playable: Playable) -> Clip:
    if tree_node.skeleton and isinstance(playable, str | int | np.integer):
        model = tree_node.skeleton.model
        if not isinstance(playable, str) and not -len(model.clips) <= playable < len(model.clips):
            raise ValueError(f"there is no clip {playable}: {model.name!r} has {len(model.clips)}")
        return model.clips[playable]
    if isinstance(playable, RotationCurve):
        return Clip(rotation=playable)
    if not isinstance(playable, Clip):
        named = ", or a clip's name or index" if tree_node.skeleton else " (only actors have named clips)"
        raise TypeError(f"clip must be a Clip or a RotationCurve{named}, not {playable!r}")
    return playable


def _check_joint_name(joint: object) -> str:
    if not isinstance(joint, str):
        raise TypeError(f"a joint must be a name or one of the actor's nodes, not {joint!r}")
    return joint


def _resolve_rig_joint(actor: TreeNode, joint: object) -> str | int:
    """One of a mask's joints, as a name or an index in the actor's model."""
    if is_node(joint) and tree_node_of(joint).owner is actor.skeleton:
        return tree_node_of(joint).model_index
    return _check_joint_name(joint)


class AnimatorBindings:
    """A scene's animators, and the nodes that each one animates."""

    def __init__(self, subsystems: Subsystems[PlaybackTables], mixers: MixerPool, finder: NodeFinder) -> None:
        self._subsystems, self._tables, self._finder = subsystems, subsystems.store, finder
        self.mixers, self.motions = mixers, mixers.motions
        #: Animators by the index of their node.
        self.by_index: dict[int, Animator] = {}
        self._by_mixer: dict[int, Animator] = {}
        #: For each node index, the animators whose node mixers write to it, as an ordered set.
        self._drivers: dict[int, dict[Animator, None]] = {}
        #: How many animators have a node mixer. While none has, a group need not look for them.
        self.node_mixer_count = 0

    def get_or_create(self, tree_node: TreeNode) -> Animator:
        index = tree_node.node_index
        return self.by_index.get(index) or self.by_index.setdefault(index, Animator(tree_node))

    def ensure_rig_mixer(self, animator: Animator) -> int:
        """The row of an actor's rig mixer, which is made the first time."""
        if animator.rig_mixer < 0:
            skeleton = animator.tree_node.skeleton
            assert skeleton is not None
            self.mixers.load_kernels()
            with self._subsystems.guard:
                animator.rig_targets = get_rig_targets(skeleton.allocation.rig)
                animator.rig_mixer = self._register_mixer(animator, self.mixers.add_for_actor(skeleton.allocation))
        return animator.rig_mixer

    def _register_mixer(self, animator: Animator, mixer: int) -> int:
        """Give a new mixer the settings that its node already has, and return it."""
        self._by_mixer[mixer] = animator
        self._tables.mixers.columns.has_listeners[mixer] = bool(animator.listeners)
        self._tables.mixers.columns.root_motion_extract_only[mixer] = not animator.applies_root_motion
        return mixer

    def prepare(self, tree_node: TreeNode, playables: Sequence[Playable], options: Options) -> PreparedClips:
        """Validate and bake what a node is to play. Everything that can raise happens here."""
        clips = [_resolve_clip(tree_node, playable) for playable in playables]
        if not clips:
            raise ValueError("a blend needs at least one clip")
        animator = self.get_or_create(tree_node)
        # A clip that moves the actor itself, such as along a path, goes to the node mixer. So it plays alongside the
        # clips that move the actor's joints, and does not replace them.
        if tree_node.skeleton and not any(map(animates_playing_node, clips)):
            mixer = self.ensure_rig_mixer(animator)
            assert animator.rig_targets is not None
            baked, mask = self._bake(tree_node, animator.rig_targets, clips, options)
        else:
            targets = animator.node_targets = animator.node_targets or NodeTargets(tree_node, self._finder)
            targets.roll_back(animator.bound_nodes or [])
            targets.begin_binding(clips, lambda: self._rows_in_use(animator.node_mixer))
            try:
                baked, mask = self._bake(tree_node, targets, clips, options)
            finally:
                targets.end_binding()
            mixer = self._bind_nodes(animator, targets)
        if options.root_motion:
            self.mixers.enable_root_motion()
        if options.inertia:
            self.mixers.enable_inertialization(mixer)
        return PreparedClips(animator, mixer, clips, baked, mask)

    def _bake(
        self, tree_node: TreeNode, targets: RigTargets | NodeTargets, clips: list[Clip], options: Options
    ) -> tuple[list[BakedClip], Floats | None]:
        """The baked clips and the mask's weights. It warns of clips that do not fit the targets."""
        baked = [targets.get_baked(clip, options.bake_options) for clip in clips]
        mask = None if options.mask is None else self._mask_weights(tree_node, targets, options.mask)
        for clip, baked_clip in zip(clips, baked, strict=True):
            if baked_clip.warning:
                message = f"on {tree_node.handle.name!r}, clip {clip.name!r} {baked_clip.warning}"
                warnings.warn(message, stacklevel=_user_stack_level())
        return baked, mask

    def _mask_weights(self, top: TreeNode, targets: RigTargets | NodeTargets, mask: object) -> Floats:
        """A weight for each row of a mixer's pose, from the `mask` that was given to `top`."""
        if not isinstance(mask, Mapping):
            mask = dict.fromkeys(mask if isinstance(mask, list | tuple | set) else [mask], 1.0)
        if isinstance(targets, RigTargets):
            return targets.mask_weights({_resolve_rig_joint(top, joint): weight for joint, weight in mask.items()})
        weights = {self._resolve_node(top, joint): weight for joint, weight in mask.items()}
        # Two joints may cover exactly the same rows. The deeper one is put later, so that its weight wins.
        by_depth = sorted(weights, key=lambda joint: sum(map(joint.is_within, weights)))
        return targets.mask_weights({joint: weights[joint] for joint in by_depth})

    def _resolve_node(self, top: TreeNode, joint: object) -> TreeNode:
        """One of a mask's joints, as a node. A name is looked for below `top`."""
        return tree_node_of(joint) if is_node(joint) else self._finder.find(top, _check_joint_name(joint))

    def _rows_in_use(self, mixer: int) -> set[int]:
        """The rows of a mixer's pose that any of its playing or queued clips writes to."""
        playbacks = [*self.mixers.playback_rows(mixer), *self.mixers.playback_rows(mixer, queued=True)]
        motions = [self.motions.by_row[self._tables.playbacks.columns.motion[playback]] for playback in playbacks]
        return {row for motion in motions for baked in motion.baked for row in baked.rows}

    def _bind_nodes(self, animator: Animator, targets: NodeTargets) -> int:
        """Make the node mixer write to every node in `targets`, and return its row. It is made the first time."""
        if targets.driven != animator.bound_nodes:
            self.mixers.load_kernels(for_nodes=True)
            with self._subsystems.guard:
                if animator.node_mixer < 0:
                    mixer = self.mixers.add_for_nodes(animator.tree_node.node_index, targets.driven)
                    animator.node_mixer = self._register_mixer(animator, mixer)
                    self.node_mixer_count += 1
                else:
                    self.mixers.set_driven_nodes(animator.node_mixer, targets.driven)
                animator.bound_nodes = list(targets.driven)
                for node_index in targets.row_of:
                    self._drivers.setdefault(node_index, {})[animator] = None
        return animator.node_mixer

    def _unbind(self, node_index: int) -> None:
        """Stop every node mixer from writing to a node or a morph weight."""
        for animator in self._drivers.pop(node_index, ()):
            assert animator.node_targets is not None and animator.bound_nodes is not None
            row = animator.node_targets.release(node_index)
            animator.bound_nodes[row] = -1
            self.mixers.release_row(animator.node_mixer, row)

    def unbind_morph_weights(self, tree_nodes: Collection[TreeNode]) -> None:
        """Stop animating some nodes' morph weights, which are about to be freed."""
        for tree_node in tree_nodes:
            for node_index in tree_node.morph_indices:
                self._unbind(node_index)

    def _free(self, animator: Animator) -> None:
        for node_index in set(animator.bound_nodes or ()) - {-1}:
            del self._drivers[node_index][animator]
            if not self._drivers[node_index]:
                del self._drivers[node_index]
        self.node_mixer_count -= animator.node_mixer >= 0
        for mixer in animator.mixers:
            self.mixers.remove(mixer)
            del self._by_mixer[mixer]

    def on_remove(self, tree_nodes: Collection[TreeNode]) -> None:
        """Free the animators of nodes that are being removed, and stop other animators from writing to those nodes."""
        for tree_node in tree_nodes:
            if tree_node.node_index in self.by_index:
                self._free(self.by_index.pop(tree_node.node_index))
            self._unbind(tree_node.node_index)
        self.unbind_morph_weights(tree_nodes)
