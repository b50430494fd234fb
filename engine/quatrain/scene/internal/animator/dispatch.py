"""Turning the clocks' notices into calls to listeners."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ....animation.clip import Clip
from ....playback.events.timeline import Passage, Ring
from ....playback.layout import FINISHED, PINGPONG
from ...playback import Playback
from .state import Listener, Ticket


@dataclass(frozen=True)
class Event:
    """What a callback is given. `time` is the place in `clip`; `name` is "finish" for `on_finish`."""

    name: str
    node: Any
    playback: Playback
    clip: Clip
    time: float


class Notice(NamedTuple):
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


class Due(NamedTuple):
    """A call to make, and how many seconds before the end of the update it fell due."""

    ago: float
    listener: Listener
    event: Event


def calls_for(notice: Notice, ticket: Ticket, mode: int) -> Iterator[Due]:
    clip, baked, node = ticket.source.clips[notice.voice], ticket.source.baked[notice.voice], ticket.deck.entry.node
    if notice.kind == FINISHED:
        if ticket.on_finish:
            time = clip.duration if notice.direction > 0 and mode != PINGPONG else 0.0
            yield Due(notice.ago, ticket.on_finish, Event("finish", node, ticket.handle, clip, time))
        return
    if mode not in baked.rings:
        baked.rings[mode] = Ring(clip, mode)
    forward, own, heard = notice.direction > 0, ticket.listeners or {}, ticket.deck.listeners or {}
    step = Passage(notice.start, notice.end, int(notice.laps), forward, bool(notice.fresh), bool(notice.halted))
    for name, time, left in baked.rings[mode].passed(step):
        for listener in (*own.get(name, ()), *heard.get(name, ())):
            yield Due(notice.ago + left * notice.seconds, listener, Event(name, node, ticket.handle, clip, time))


def deliver(due: list[Due]) -> None:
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
