"""Playback control: starting and stopping clips on nodes, and recycling the rows of playbacks that are over."""

import numpy as np

from ....animation.clip import Clip
from ....playback import commands
from ....playback.blend_space.build import Point
from ....playback.layout import FADING_IN, PLAYING, PlaybackTables
from ....playback.mixers import MixerPool
from ....playback.motions import Motion
from ....playback.options import Options
from ....store.subsystems import Subsystems
from ..tree import TreeNode
from .bind import AnimatorBindings, Playable
from .listeners import Callback, Listeners
from .state import Animator, PlaybackInstance
from .targets import NodeFinder


class Animators(AnimatorBindings):
    """A scene's animators, and those of their playbacks that Python refers to."""

    def __init__(self, subsystems: Subsystems[PlaybackTables], mixers: MixerPool, finder: NodeFinder) -> None:
        super().__init__(subsystems, mixers, finder)
        #: By row of the `playbacks` table.
        self._instances: dict[int, PlaybackInstance] = {}

    def play(self, tree_node: TreeNode, clip: Playable, options: Options, queued: bool) -> PlaybackInstance:
        """Play or queue one clip."""
        animator = self.by_index.get(tree_node.node_index)
        cacheable = options.mask is None and not options.inertia and type(clip) in (str, int, Clip)
        if animator and cacheable:
            # If an actor of the same model is already playing this clip, there is nothing to validate or bake.
            motion = self.motions.by_request.get((animator.rig_targets, clip, options.bake_options))
            if motion:
                return self.start(animator, animator.rig_mixer, motion, options, queued)
        animator, mixer, (resolved,), (baked,), mask = self.prepare(tree_node, (clip,), options)
        motion = self.motions.clip(resolved, baked, mask)
        if cacheable and mixer == animator.rig_mixer and not baked.warning:
            self.motions.cache_request(motion, (animator.rig_targets, clip, options.bake_options))
        return self.start(animator, mixer, motion, options, queued)

    def start(
        self,
        animator: Animator,
        mixer: int,
        motion: Motion,
        options: Options,
        queued: bool = False,
        blend_position: Point = (0.0, 0.0),
    ) -> PlaybackInstance:
        """Play or queue a motion on one of an animator's mixers. Only a blend space uses `blend_position`."""
        self._recycle_playbacks(1)
        row = self.mixers.play(self._subsystems.address, mixer, motion, queued, options.pack(blend_position))
        instance = self._instances[row] = PlaybackInstance(self._subsystems, row, motion, animator)
        if options.on_finish:
            self.set_on_finish(row, options.on_finish)
        return instance

    def stop(self, tree_node: TreeNode, layer: int, fade: float) -> None:
        """Stop one of a node's layers, or with -1 all of them, over `fade` seconds."""
        self._subsystems.check()
        animator = self.by_index.get(tree_node.node_index)
        if animator and (mixers := animator.mixers):
            self.mixers.stop(np.array(mixers), layer, np.full(len(mixers), fade))

    def instance_of(self, row: int) -> PlaybackInstance:
        """The instance for a row of the `playbacks` table. What a group or a state machine starts has none till now."""
        if row not in self._instances:
            playbacks = self._tables.playbacks.columns
            playbacks.has_handle[row] = 1
            motion, animator = self.motions.by_row[playbacks.motion[row]], self._by_mixer[playbacks.mixer[row]]
            self._instances[row] = PlaybackInstance(self._subsystems, row, motion, animator)
        return self._instances[row]

    def active_playbacks(self, tree_node: TreeNode) -> list[PlaybackInstance]:
        """What a node is playing, apart from what is queued or fading out."""
        animator, status = self.by_index.get(tree_node.node_index), self._tables.playbacks.columns.status
        rows = [row for mixer in (animator.mixers if animator else ()) for row in self.mixers.playback_rows(mixer)]
        return [self.instance_of(row) for row in rows if status[row] in (FADING_IN, PLAYING)]

    def set_on_finish(self, row: int, callback: Callback) -> None:
        """Give a playback that has just been started its `on_finish`."""
        self.instance_of(row).on_finish = callback
        self._tables.playbacks.columns.has_listeners[row] = 1

    def set_listeners(self, animator: Animator, listeners: Listeners) -> None:
        """Replace all of a node's listeners."""
        animator.listeners = listeners
        for mixer in animator.mixers:
            self._tables.mixers.columns.has_listeners[mixer] = bool(listeners)
            # A clock that nobody listens to runs past events without stopping, until it is refreshed.
            for row in self.mixers.playback_rows(mixer):
                commands.control(self._subsystems.address, row, commands.REFRESH, 0.0)

    def set_applies_root_motion(self, tree_node: TreeNode, applies: bool) -> None:
        """Choose whether root motion moves a node, or is only measured."""
        animator = self.get_or_create(tree_node)
        animator.applies_root_motion = applies
        for mixer in animator.mixers:
            self._tables.mixers.columns.root_motion_extract_only[mixer] = not applies

    def _recycle_playbacks(self, limit: int) -> None:
        """Free the rows of up to `limit` retired playbacks, or with -1 of all.

        Nothing is freed while events are queued, because those refer to playbacks by row.
        """
        tables = self._tables
        state = tables.playback_state.columns
        while limit and not state.event_count.item(0):
            row = state.first_retired.item(0)
            if row < 0:
                return
            if row in self._instances:
                instance = self._instances[row]
                instance.final_state, instance.row, instance.handle = tables.playbacks.bytes_of(row), -1, None
                del self._instances[row]
            self.mixers.control(tables.address, 0, commands.RECYCLE_RETIRED, 0.0)
            limit -= 1

    def release_unused(self, limit: int = -1) -> None:
        """Empty the event queue, and free up to `limit` retired playbacks and every motion that nobody is playing."""
        state = self._tables.playback_state.columns
        state.event_count[0] = 0
        self._recycle_playbacks(limit)
        self.motions.free_unused()
        self._tables.state.columns.callbacks_pending[0] = state.first_retired[0] >= 0
