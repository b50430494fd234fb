"""Starting clips on nodes, and keeping Python's handles in step with the playbacks in the tables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....animation.clip import Clip
from ....playback import commands
from ....playback.blend_space.build import Point
from ....playback.layout import CLIP_EVENTS, FADING_IN, FINISHED, MACHINE_STOPPED, PLAYING, PlaybackTables
from ....playback.mixers import MixerPool
from ....playback.motions import Motion
from ....playback.options import Options
from ....store.subsystems import Subsystems
from ...playback import HANDLES
from ..tree import TreeNode
from .bind import AnimatorBindings
from .dispatch import PendingCallback, QueuedEvent, clip_callbacks, run_callbacks
from .state import Animator, Listener, PlaybackInstance
from .targets import Search

#: An update lets go of at most this many handles, so that a crowd's fades cannot all come due in one.
_RECYCLE_PER_UPDATE = 4


class Animators(AnimatorBindings):
    def __init__(self, subsystems: Subsystems[PlaybackTables], mixers: MixerPool, search: Search) -> None:
        super().__init__(subsystems, mixers, search)
        self._instances: dict[int, PlaybackInstance] = {}

    def play(self, tree_node: TreeNode, clip: Any, options: Options, queued: bool) -> Any:
        """Play or queue one clip, and return its handle. If others of the model are playing it, that is quick."""
        animator = self.by_index.get(tree_node.node_index)
        plain = options.mask is None and not options.inertia and type(clip) in (str, int, Clip)
        motion = (
            self.motions.by_request.get((animator.rig_targets, clip, options.bake_options))
            if animator and plain
            else None
        )
        if animator and motion:
            return self.start(animator, animator.rig_mixer, motion, options, queued)
        ready = self.prepare(tree_node, (clip,), options)
        motion = self.motions.clip(ready.clips[0], ready.baked[0], ready.mask)
        if plain and ready.mixer == ready.animator.rig_mixer and not ready.baked[0].warning:
            self.motions.cache_request(motion, (ready.animator.rig_targets, clip, options.bake_options))
        return self.start(ready.animator, ready.mixer, motion, options, queued)

    def start(
        self,
        animator: Animator,
        mixer: int,
        motion: Motion,
        options: Options,
        queued: bool = False,
        value: Point = (0.0, 0.0),
    ) -> Any:
        """Play or queue a source, and return the handle. `value` is a blend space's."""
        self.recycle_playbacks(1)
        row = self.mixers.play(self._subsystems.address, mixer, motion, queued, options.pack(value))
        instance = self._instances[row] = PlaybackInstance(row, motion, animator)
        handle = instance.handle = HANDLES[motion.kind](self._subsystems, instance)
        if options.on_finish:
            instance.on_finish, self._tables.playbacks.columns.has_listeners[row] = options.on_finish, 1
        return handle

    def stop(self, tree_nodes: Sequence[TreeNode], layer: int, fades: Any) -> None:
        """Stop one layer of some nodes, or with -1 all their layers."""
        decks = [self.by_index.get(tree_node.node_index) for tree_node in tree_nodes]
        mixers = [
            mixer
            for animator in decks
            for mixer in ((animator.rig_mixer, animator.node_mixer) if animator else (-1, -1))
        ]
        if self._subsystems.address and max(mixers, default=-1) >= 0:
            self.mixers.stop(np.array(mixers), layer, np.repeat(fades, 2))

    def instance_of(self, row: int) -> PlaybackInstance:
        """Of any playback. One that a group or a state machine started gets its handle only now."""
        if row not in self._instances:
            playbacks = self._tables.playbacks
            playbacks.columns.has_handle[row] = 1
            instance = PlaybackInstance(
                row, self.motions.by_row[playbacks.columns.motion[row]], self._by_mixer[playbacks.columns.mixer[row]]
            )
            instance.handle = HANDLES[instance.motion.kind](self._subsystems, instance)
            self._instances[row] = instance
        return self._instances[row]

    def active_playbacks(self, tree_node: TreeNode) -> tuple[Any, ...]:
        animator, lives = self.by_index.get(tree_node.node_index), self._tables.playbacks.columns.status
        rows = [row for mixer in (animator.mixers if animator else ()) for row in self.mixers.playback_rows(mixer)]
        return tuple(self.instance_of(row).handle for row in rows if lives[row] in (FADING_IN, PLAYING))

    def set_listeners(self, tree_node: TreeNode, name: str, listeners: list[Listener]) -> None:
        animator = self.get_or_create(tree_node)
        animator.listeners = animator.listeners or {}
        animator.listeners[name] = listeners
        if not listeners:
            del animator.listeners[name]
        for mixer in animator.mixers:
            self._tables.mixers.columns.has_listeners[mixer] = bool(animator.listeners)
            for row in self.mixers.playback_rows(mixer):
                commands.control(self._subsystems.address, row, commands.REFRESH, 0.0)

    def recycle_playbacks(self, most: int) -> None:
        """Give back the rows of playbacks that have gone. A handle keeps a copy of how its playback ended."""
        tables = self._tables
        while most and not tables.playback_state.columns.event_count.item(0):
            row = tables.playback_state.columns.first_retired.item(0)
            if row < 0:
                return
            if row in self._instances:
                instance = self._instances[row]
                instance.final_state, instance.row, instance.handle = tables.playbacks.bytes_of(row), -1, None
                del self._instances[row]
            self.mixers.control(tables.address, 0, commands.RECYCLE_RETIRED, 0.0)
            most -= 1

    def release_unused(self, most: int = -1) -> None:
        """Let go of playbacks that have gone, and of what nobody is playing any more."""
        self._tables.playback_state.columns.event_count[0] = 0
        self.recycle_playbacks(most)
        self.motions.free_unused()
        self._tables.state.columns.callbacks_pending[0] = self._tables.playback_state.columns.first_retired[0] >= 0

    def dispatch_events(self, for_machines: Callable[[QueuedEvent], list[PendingCallback]]) -> None:
        """After an update that left errands: tidy, and tell the listeners what happened."""
        tables = self._tables
        due: list[PendingCallback] = []
        queue = list(
            map(QueuedEvent._make, tables.events.data[: tables.playback_state.columns.event_count[0]].tolist())
        )
        tables.playback_state.columns.event_count[0] = 0
        for queued in queue:
            if queued.kind in (CLIP_EVENTS, FINISHED):
                due += clip_callbacks(
                    queued, self.instance_of(queued.playback), tables.playbacks.columns.loop_mode.item(queued.playback)
                )
            elif queued.kind != MACHINE_STOPPED:
                due += for_machines(queued)
        with self._subsystems.guard:
            for queued in queue:
                due += for_machines(queued) if queued.kind == MACHINE_STOPPED else []
            self.release_unused(_RECYCLE_PER_UPDATE + len(queue))
        run_callbacks(due)
