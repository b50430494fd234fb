"""Animation event dispatch: from the events that kernels queue during an update to calls to listeners."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from ....animation.clip import Clip
from ....playback.events.timeline import ClipStep, EventTimeline
from ....playback.layout import CLIP_EVENTS, FINISHED, MACHINE_STOPPED, PINGPONG, STATE_ENTERED, PlaybackTables
from ....store.subsystems import Subsystems
from ..handle import Handle
from .listeners import Callback
from .state import PlaybackInstance
from .state_machine import StateMachines

#: How many retired playbacks an update recycles, besides one for each queued event. When a crowd's fades all end
#: together, the limit spreads that work over many frames. A lower one would leave rows in use for longer.
_RECYCLE_PER_UPDATE = 4


class NodeEvent(Protocol):
    """What dispatch needs to know of the public `Event`."""

    @property
    def node(self) -> Handle: ...


#: Makes a public `Event` from its name, its playback, its clip and its time in that clip.
EventFactory = Callable[[str, PlaybackInstance, Clip, float], NodeEvent]


class QueuedEvent(NamedTuple):
    """A row of the `events` table as Python numbers. The fields are those of `EventRecord`, which describes them."""

    kind: int
    include_start: int
    stopped_at_seam: int
    playback: int
    subject: int
    start: float
    end: float
    loops: float
    direction: float
    seconds_ago: float
    duration: float


class PendingCallback(NamedTuple):
    """A call to make at the end of an update."""

    #: How long before the end of the update its event happened.
    seconds_ago: float
    callback: Callback
    event: NodeEvent


def _run_callbacks(pending: list[PendingCallback]) -> None:
    """Make the calls in the order that their events happened, skipping those of nodes that have been removed.

    If one raises, the rest are still made, and then the first exception is raised again.
    """
    failure = None
    for _, callback, event in sorted(pending, key=lambda call: -call.seconds_ago):
        if not event.node.removed:
            try:
                callback(event)
            except Exception as error:
                failure = failure or error
    if failure:
        raise failure


class EventDispatcher:
    """Empties a scene's event queue after an update."""

    def __init__(
        self, subsystems: Subsystems[PlaybackTables], machines: StateMachines, make_event: EventFactory
    ) -> None:
        self._subsystems, self._machines, self._animators = subsystems, machines, machines.animators
        self._make_event = make_event

    def dispatch(self) -> None:
        """Free what the update has finished with, and then tell the listeners what happened in it."""
        tables = self._subsystems.store
        state = tables.playback_state.columns
        queue = list(map(QueuedEvent._make, tables.events.data[: state.event_count[0]].tolist()))
        state.event_count[0] = 0
        pending: list[PendingCallback] = []
        for queued in queue:
            if queued.kind in (CLIP_EVENTS, FINISHED):
                pending += self._clip_callbacks(queued)
            elif queued.kind != MACHINE_STOPPED:
                pending += self._state_callbacks(queued)
        with self._subsystems.guard:
            for queued in queue:
                if queued.kind == MACHINE_STOPPED:
                    self._machines.free(queued.subject)
            self._animators.release_unused(_RECYCLE_PER_UPDATE + len(queue))
        _run_callbacks(pending)

    def _clip_callbacks(self, queued: QueuedEvent) -> Iterator[PendingCallback]:
        """The calls for a clip that has finished, or for each named event in a part of it that was played."""
        instance = self._animators.instance_of(queued.playback)
        clip, baked = instance.motion.clips[queued.subject], instance.motion.baked[queued.subject]
        loop_mode = self._subsystems.store.playbacks.columns.loop_mode.item(queued.playback)
        forward = queued.direction > 0
        if queued.kind == FINISHED:
            if instance.on_finish:
                time = clip.duration if forward and loop_mode != PINGPONG else 0.0
                event = self._make_event("finish", instance, clip, time)
                yield PendingCallback(queued.seconds_ago, instance.on_finish, event)
            return
        if loop_mode not in baked.event_timelines:
            baked.event_timelines[loop_mode] = EventTimeline(clip, loop_mode)
        on_playback, on_node = instance.listeners or {}, instance.animator.listeners or {}
        include_start, stopped_at_seam = bool(queued.include_start), bool(queued.stopped_at_seam)
        step = ClipStep(queued.start, queued.end, int(queued.loops), forward, include_start, stopped_at_seam)
        for name, time, fraction_left in baked.event_timelines[loop_mode].crossed_events(step):
            seconds_ago = queued.seconds_ago + fraction_left * queued.duration
            for callback in (*on_playback.get(name, ()), *on_node.get(name, ())):
                yield PendingCallback(seconds_ago, callback, self._make_event(name, instance, clip, time))

    def _state_callbacks(self, queued: QueuedEvent) -> Iterator[PendingCallback]:
        """The call, if there is one, for a state machine that has entered or left a state."""
        name, state = self._machines.pool.states[queued.subject]
        callback = state.on_enter if queued.kind == STATE_ENTERED else state.on_leave
        if callback:
            instance = self._animators.instance_of(queued.playback)
            event = self._make_event(name, instance, instance.leading_clip, queued.start)
            yield PendingCallback(queued.seconds_ago, callback, event)
