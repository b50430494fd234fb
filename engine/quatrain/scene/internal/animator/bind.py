"""Giving nodes their players, and checking and baking what they are to play."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....animation.clip import Clip, animates_playing_node
from ....animation.rotation_curve import RotationCurve
from ....errors import unknown_name
from ....playback.binding import BakedClip, BindingTargets
from ....playback.layout import PlaybackTables
from ....playback.mixers import MixerPool
from ....playback.options import Options
from ....playback.rig_targets import get_rig_targets
from ....store.subsystems import Subsystems
from ..handle import is_node, tree_node_of
from ..tree import TreeNode
from .state import Animator
from .targets import NodeTargets, Search


def _user_stack_level() -> int:
    """How far up the stack, from whoever calls this, the first frame outside this folder is."""
    frame, level = sys._getframe(1), 1  # noqa: SLF001 - `skip_file_prefixes` needs Python 3.12
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("quatrain.scene."):
        frame, level = frame.f_back, level + 1
    return level


class PreparedClips:
    """Clips that are baked for one of a deck's players, with their mask. Nothing that follows can fail."""

    __slots__ = ("baked", "clips", "animator", "mask", "mixer")

    def __init__(self, animator: Animator, mixer: int, clips: list[Clip], baked: list[BakedClip], mask: Any) -> None:
        self.animator, self.mixer, self.clips, self.baked, self.mask = animator, mixer, clips, baked, mask


def resolve_clip(tree_node: TreeNode, given: Any) -> Clip:
    """What `play` was given, as a clip."""
    if tree_node.skeleton and isinstance(given, str | int | np.integer):
        clips = tree_node.skeleton.model.clips
        if not isinstance(given, str) and not -len(clips) <= given < len(clips):
            raise ValueError(f"there is no clip {given}: {tree_node.skeleton.model.name!r} has {len(clips)}")
        return clips[given]
    if isinstance(given, RotationCurve):
        return Clip(rotation=given)
    if not isinstance(given, Clip):
        raise TypeError(f"clip must be a Clip or a RotationCurve (only actors have named clips), not {given!r}")
    return given


class AnimatorBindings:
    """A scene's decks, and which nodes each one drives."""

    def __init__(self, subsystems: Subsystems[PlaybackTables], mixers: MixerPool, search: Search) -> None:
        self._subsystems, self._tables, self._search = subsystems, subsystems.store, search
        self.mixers, self.motions = mixers, mixers.motions
        self.by_index: dict[int, Animator] = {}  # by slot
        self._by_mixer: dict[int, Animator] = {}
        self._drivers: dict[int, dict[Animator, None]] = {}  # by each slot that their node players drive
        self._node_mixer_count = 0

    def get_or_create(self, tree_node: TreeNode) -> Animator:
        return self.by_index.get(tree_node.node_index) or self.by_index.setdefault(
            tree_node.node_index, Animator(tree_node)
        )

    def ensure_rig_mixer(self, animator: Animator) -> int:
        if animator.rig_mixer < 0:
            assert animator.tree_node.skeleton is not None
            self.mixers.load_kernels()
            with self._subsystems.guard:
                animator.rig_targets = get_rig_targets(animator.tree_node.skeleton.allocation.rig)
                animator.rig_mixer = self._register_mixer(
                    animator, self.mixers.add_for_actor(animator.tree_node.skeleton.allocation)
                )
        return animator.rig_mixer

    def _register_mixer(self, animator: Animator, mixer: int) -> int:
        self._by_mixer[mixer] = animator
        self._tables.mixers.columns.has_listeners[mixer] = bool(animator.listeners)
        self._tables.mixers.columns.root_motion_extract_only[mixer] = not animator.applies_root_motion
        return mixer

    def prepare(self, tree_node: TreeNode, given: Sequence[Any], options: Options) -> PreparedClips:
        """Check and bake what a node is to play. Everything that can fail happens here."""
        clips, animator = [resolve_clip(tree_node, clip) for clip in given], self.get_or_create(tree_node)
        if not clips:
            raise ValueError("a blend needs at least one clip")
        # A clip that moves an actor itself, along a path say, plays beside those that move its joints.
        if tree_node.skeleton and not any(map(animates_playing_node, clips)):
            mixer = self.ensure_rig_mixer(animator)
            assert animator.rig_targets is not None
            baked, mask = self._bake(animator, animator.rig_targets, clips, options)
        else:
            targets = animator.node_targets = animator.node_targets or NodeTargets(tree_node, self._search)
            targets.roll_back(animator.bound_nodes or [])
            targets.begin_binding(clips, lambda: self._rows_in_use(animator))
            try:
                baked, mask = self._bake(animator, targets, clips, options)
            finally:
                targets.end_binding()
            mixer = self._bind_nodes(animator, targets)
        if options.root_motion:
            self.mixers.enable_root_motion()
        if options.inertia:
            self.mixers.enable_inertialization(mixer)
        return PreparedClips(animator, mixer, clips, baked, mask)

    def _bake(
        self, animator: Animator, targets: BindingTargets, clips: list[Clip], options: Options
    ) -> tuple[list[BakedClip], Any]:
        baking = options.bake_options
        baked = [targets.get_baked(clip, baking) for clip in clips]
        mask = (
            None if options.mask is None else targets.mask_weights(self._resolve_mask(animator, targets, options.mask))
        )
        for clip, ready in zip(clips, baked, strict=True):
            if ready.warning:
                warnings.warn(
                    f"on {animator.tree_node.handle.name!r}, clip {clip.name!r} {ready.warning}",
                    stacklevel=_user_stack_level(),
                )
        return baked, mask

    def _resolve_mask(self, animator: Animator, targets: BindingTargets, mask: Any) -> dict[Any, float]:
        """A mask as a mapping, whose keys are in the form that the targets take."""
        if not isinstance(mask, Mapping):
            mask = dict.fromkeys(mask if isinstance(mask, list | tuple | set) else [mask], 1.0)
        joints: dict[Any, float] = {}
        for joint, weight in mask.items():
            on_rig = targets is animator.rig_targets
            if is_node(joint) and (not on_rig or tree_node_of(joint).owner is animator.tree_node.skeleton):
                joint = tree_node_of(joint).model_index if on_rig else tree_node_of(joint)
            elif not isinstance(joint, str):
                raise TypeError(f"a joint must be a name or one of the actor's nodes, not {joint!r}")
            elif not on_rig:
                found = self._search(animator.tree_node, [joint])
                if not found:
                    raise unknown_name("node", joint, animator.tree_node.names())
                joint = found[joint]
            joints[joint] = weight
        if targets is animator.rig_targets:
            return joints
        # Two joints may cover the same rows, so the deeper is put later, to have the last word.
        return dict(sorted(joints.items(), key=lambda item: sum(map(item[0].is_within, joints))))

    def _rows_in_use(self, animator: Animator) -> set[int]:
        rows = [
            *self.mixers.playback_rows(animator.node_mixer),
            *self.mixers.playback_rows(animator.node_mixer, queued=True),
        ]
        motions = [self.motions.by_row[self._tables.playbacks.columns.motion[row]] for row in rows]
        return {row for motion in motions for baked in motion.baked for row in baked.rows}

    def _bind_nodes(self, animator: Animator, targets: NodeTargets) -> int:
        """Tell a deck's node player of any nodes that its clips have come to name."""
        if targets.driven != animator.bound_nodes:
            self.mixers.load_kernels(for_nodes=True)
            with self._subsystems.guard:
                if animator.node_mixer < 0:
                    animator.node_mixer = self._register_mixer(
                        animator, self.mixers.add_for_nodes(animator.tree_node.node_index, targets.driven)
                    )
                    self._node_mixer_count += 1
                else:
                    self.mixers.set_driven_nodes(animator.node_mixer, targets.driven)
                animator.bound_nodes = list(targets.driven)
                for node_index in targets.row_of:
                    self._drivers.setdefault(node_index, {})[animator] = None
        return animator.node_mixer

    def stop_driving(self, node_index: int) -> None:
        """A node, or a morph weight, is about to go."""
        for animator in self._drivers.pop(node_index, ()):
            assert animator.node_targets is not None and animator.bound_nodes is not None
            row = animator.node_targets.release(node_index)
            animator.bound_nodes[row] = -1
            self.mixers.release_row(animator.node_mixer, row)

    def forget(self, tree_node: TreeNode) -> None:
        """A node is being removed."""
        if tree_node.node_index in self.by_index:
            animator = self.by_index.pop(tree_node.node_index)
            for node_index in set(animator.bound_nodes or ()) - {-1}:
                del self._drivers[node_index][animator]
                if not self._drivers[node_index]:
                    del self._drivers[node_index]
            self._node_mixer_count -= animator.node_mixer >= 0
            for mixer in animator.mixers:
                self.mixers.remove(mixer)
                del self._by_mixer[mixer]
        for node_index in (tree_node.node_index, *tree_node.morph_indices):
            self.stop_driving(node_index)

    @property
    def drives_plain_nodes(self) -> bool:
        return self._node_mixer_count > 0
