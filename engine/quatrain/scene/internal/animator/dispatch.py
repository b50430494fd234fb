"""Turning the clocks' notices into calls to listeners."""

from collections.abc import Iterator
from typing import NamedTuple

from ....playback.events.timeline import ClipStep, EventTimeline
from ....playback.layout import FINISHED, PINGPONG
from ...events import Event
from .state import Listener, PlaybackInstance


class QueuedEvent(NamedTuple):
    """A row of the `notices` table."""

    kind: int
    fresh: int
    halted: int
    playback: int
    voice: int
    start: float
    end: float
    laps: float
    direction: float
    ago: float
    seconds: float


class PendingCallback(NamedTuple):
    """A call to make, and how many seconds before the end of the update it fell due."""

    ago: float
    listener: Listener
    event: Event


def clip_callbacks(queued: QueuedEvent, instance: PlaybackInstance, mode: int) -> Iterator[PendingCallback]:
    clip, baked, node = (
        instance.motion.clips[queued.voice],
        instance.motion.baked[queued.voice],
        instance.animator.tree_node.handle,
    )
    if queued.kind == FINISHED:
        if instance.on_finish:
            time = clip.duration if queued.direction > 0 and mode != PINGPONG else 0.0
            yield PendingCallback(queued.ago, instance.on_finish, Event("finish", node, instance.handle, clip, time))
        return
    if mode not in baked.event_timelines:
        baked.event_timelines[mode] = EventTimeline(clip, mode)
    forward, own, heard = queued.direction > 0, instance.listeners or {}, instance.animator.listeners or {}
    step = ClipStep(queued.start, queued.end, int(queued.laps), forward, bool(queued.fresh), bool(queued.halted))
    for name, time, left in baked.event_timelines[mode].crossed_events(step):
        for listener in (*own.get(name, ()), *heard.get(name, ())):
            yield PendingCallback(
                queued.ago + left * queued.seconds, listener, Event(name, node, instance.handle, clip, time)
            )


def run_callbacks(due: list[PendingCallback]) -> None:
    """Make the calls in the order that they fell due. If one raises, the rest are still made."""
    failure = None
    for _, listener, event in sorted(due, key=lambda call: -call.ago):
        if not event.node.removed:
            try:
                listener(event)
            except Exception as error:
                failure = failure or error
    if failure:
        raise failure
