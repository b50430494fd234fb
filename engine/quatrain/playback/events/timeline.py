"""The event timeline: which of a clip's events one step crossed. The cost depends on those, not on how many it has."""

import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ...animation.clip import Clip
from ..layout import LOOP, PINGPONG

#: The most times that one event of one clip fires in one update, so that a huge time step cannot hang the program.
_MAX_REPEATS = 100_000


class ClipStep(NamedTuple):
    """The range that a clip played in one step. An event exactly at its end is inside it."""

    start: float  # seconds within the loop period
    end: float  # likewise
    loops: int  # how many times it wrapped on the way, which is negative when going backwards
    forward: bool  # whether it played forwards
    include_start: bool  # whether an event exactly at `start` is inside it too, as in a playback's first step
    stopped_at_seam: bool  # whether it stopped at the end of a loop, so the next loop's events at 0 do not fire


class EventTimeline:
    """A clip's events in the order that one loop period crosses them.

    A ping-pong crosses each event twice. A loop's end and its start are the same moment, so events at the clip's end
    are placed at 0, before those that are at its start.
    """

    def __init__(self, clip: Clip, loop_mode: int) -> None:
        duration, events = clip.duration, [(time, name) for name, times in clip.events.items() for time in times]
        self._loops = loop_mode == LOOP and duration > 0
        self._period = duration * (2 if loop_mode == PINGPONG else 1)
        at_end = [(0.0, name, time) for time, name in events if self._loops and time == duration]
        others = [(time, name, time) for time, name in events if not (self._loops and time == duration)]
        if loop_mode == PINGPONG:
            others += [(2 * duration - time, name, time) for time, name in events if 0 < time < duration]
        crossings = at_end + sorted(others, key=lambda crossing: crossing[0])
        self._period_times = [crossing[0] for crossing in crossings]
        self._events, self._end_count = [crossing[1:] for crossing in crossings], len(at_end)

    def _crossing_numbers(self, step: ClipStep) -> range:
        """The crossings in a step, where crossing `k` of loop `n` has the number `n * count + k`.

        Times are only compared, never added, so rounding cannot lose an event or repeat one.
        """
        before, after = (bisect_left, bisect_right) if step.forward else (bisect_right, bisect_left)
        first = (before if step.include_start else after)(self._period_times, step.start)
        if step.include_start and step.start == 0 and self._loops:
            first = self._end_count
        at_seam = step.stopped_at_seam and step.end == 0 and self._loops
        last = (self._end_count if at_seam else after(self._period_times, step.end)) + step.loops * len(self._events)
        return range(first, last) if step.forward else range(first - 1, last - 1, -1)

    def crossed_events(self, step: ClipStep) -> Iterator[tuple[str, float, float]]:
        """For each crossing, in order: the event's name, its clip time, and the fraction of the step that was left."""
        count, numbers = len(self._events), self._crossing_numbers(step)
        if numbers[_MAX_REPEATS * count :]:
            warnings.warn(f"one update passed an event over {_MAX_REPEATS:,} times; the rest are dropped", stacklevel=5)
        length = abs(step.loops * self._period + step.end - step.start)
        for number in numbers[: _MAX_REPEATS * count]:
            loop, k = divmod(number, count)
            remaining = abs((step.loops - loop) * self._period + step.end - self._period_times[k])
            yield *self._events[k], remaining / length if length else 1.0
