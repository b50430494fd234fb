"""Events: which a step passed, and telling the listeners."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..animation.clip import Clip
    from .node import Node
    from .playback import Playback

#: The most times that one event of one clip is reported in one update.
MOST_REPEATS = 100_000


@dataclass(frozen=True)
class Event:
    """What a callback is given. `time` is the place in `clip`; `name` is "finish" for `on_finish`."""

    name: str
    node: "Node"
    playback: "Playback"
    clip: "Clip"
    time: float


Listener = Callable[[Event], object]


class Due(NamedTuple):
    """A call to make, and how many seconds before the end of the update it fell due."""

    ago: float
    listener: Listener
    event: Event


def crossings(
    mark: float, period: float, start: float, end: float, laps: int, forward: bool, fresh: bool
) -> Iterator[float]:
    """How far from `start` a step passes `mark`, once for each time that it does.

    A step takes in its end and leaves out its start, unless it is `fresh`: the first of a playback. Comparing laps
    and times apart, with no arithmetic on the times, means that rounding can neither lose nor repeat an event.
    """
    if forward:
        passed = range(int(mark < start if fresh else mark <= start), laps + (mark <= end))
    else:
        passed = range(-(mark > start if fresh else mark >= start), laps - (mark >= end), -1)
    if passed[MOST_REPEATS:]:
        warnings.warn(f"one update passed an event over {MOST_REPEATS:,} times; the rest are dropped", stacklevel=6)
    return (abs(lap * period + mark - start) for lap in passed[:MOST_REPEATS])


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
