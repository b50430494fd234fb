"""Which events a clip passed in a step. The cost follows how many it passed, not how many it has."""

import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ...animation.clip import Clip
from ..layout import LOOP, PINGPONG

#: The most times that one event of one clip is reported in one update.
MOST_REPEATS = 100_000


class ClipStep(NamedTuple):
    """A step of a clip, between places in its period. It takes in its end, and leaves out its start unless `fresh`.

    A loop that is `halted` ends at its seam, and does not go on to the next lap's opening.
    """

    start: float
    end: float
    loops: int
    forward: bool
    include_start: bool
    stopped_at_seam: bool


class EventTimeline:
    """A clip's events in the order that one period meets them.

    A loop's two ends are one place. There, the `closing` events, which are at the clip's end, come first.
    """

    def __init__(self, clip: Clip, mode: int) -> None:
        length, events = clip.duration, [(time, name) for name, times in clip.events.items() for time in times]
        marks = [(time, 1, name, time) for time, name in events]
        if mode == LOOP and length:
            marks = [(0.0, 0, name, time) if time == length else (time, 1, name, time) for time, name in events]
        elif mode == PINGPONG:
            marks += [(2 * length - time, 1, name, time) for time, name in events if 0 < time < length]
        marks.sort(key=lambda mark: mark[:2])
        self._places, self._events = [mark[0] for mark in marks], [mark[2:] for mark in marks]
        self._closing, self._loops = sum(mark[1] == 0 for mark in marks), mode == LOOP and length > 0
        self._period = length * (2 if mode == PINGPONG else 1)

    def _span(self, step: ClipStep) -> range:
        """Event `k` of lap `n` is number `n * count + k`. Counting them does no arithmetic on times, so loses none."""
        outer, inner = (bisect_left, bisect_right) if step.forward else (bisect_right, bisect_left)
        first = (outer if step.include_start else inner)(self._places, step.start)
        if step.include_start and step.start == 0 and self._loops:
            first = self._closing
        last = (
            self._closing if step.stopped_at_seam and step.end == 0 and self._loops else inner(self._places, step.end)
        )
        last += step.loops * len(self._places)
        return range(first, last) if step.forward else range(first - 1, last - 1, -1)

    def crossed_events(self, step: ClipStep) -> Iterator[tuple[str, float, float]]:
        """The name and time of each event that was passed, and how much of the step was left by then."""
        count, span = len(self._places), self._span(step)
        if span[MOST_REPEATS * count :]:
            warnings.warn(f"one update passed an event over {MOST_REPEATS:,} times; the rest are dropped", stacklevel=5)
        whole = abs(step.loops * self._period + step.end - step.start)
        for number in span[: MOST_REPEATS * count]:
            lap, k = divmod(number, count)
            left = abs((step.loops - lap) * self._period + step.end - self._places[k])
            yield *self._events[k], left / whole if whole else 1.0
