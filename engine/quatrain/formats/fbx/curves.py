"""Animation curve evaluation: interpolation between keyframes, and extrapolation before and after them."""

from typing import NamedTuple

import numpy as np

from .cubic_segments import evaluate_cubic
from .keyframes import CONSTANT, CONSTANT_NEXT, Keyframes, is_cubic
from .objects import Objects
from .records import concatenate_ranges

#: Extrapolation modes, by the file's letters. A relative repeat starts each cycle at the value where the last ended.
_REPEAT, _MIRROR, _REPEAT_RELATIVE, _KEEP_SLOPE = b"RMAK"
#: A time within this many seconds of a key is on that key, so that rounding cannot put it on the wrong side of a step.
_TIME_EPSILON = 1e-9


class _Extrapolation(NamedTuple):
    """What each curve does beyond one of its ends."""

    modes: np.ndarray  # one of the modes above, or 0 to hold the value at that end
    cycles: np.ndarray  # how many times it repeats, which can be infinite


def _read_extrapolation(objects: Objects, rows: np.ndarray, name: str) -> _Extrapolation:
    records = objects.records
    found = records.child(rows, name)
    if found.max(initial=-1) < 0:
        return _Extrapolation(*np.zeros((2, len(rows))))
    # The letter is stored as a number or as a string. The hash of a one-letter string is that same number.
    modes = records.hashes(records.child(found, "Type"), 0)
    cycles = records.floats(records.child(found, "Repetition"), 0, -1).round()
    repeats = ((modes == _REPEAT) | (modes == _MIRROR) | (modes == _REPEAT_RELATIVE)) & (cycles != 0)
    return _Extrapolation(modes * (repeats | (modes == _KEEP_SLOPE)), np.where(cycles < 0, np.inf, cycles))


class Curves:
    """All of a file's curves. Methods take an array of the indices of curves that have keys. Times are in seconds."""

    def __init__(self, objects: Objects, keys: Keyframes) -> None:
        self._keys, self._source = keys, objects.source
        self._pre, self._post = (_read_extrapolation(objects, keys.rows, f"{p}-Extrapolation") for p in ("Pre", "Post"))
        self._extrapolated = (self._pre.modes != 0) | (self._post.modes != 0)
        keyed = keys.counts > 0
        #: The times of each curve's first key and its last.
        self.begins, self.ends = np.zeros((2, len(keys.rows)))
        self.begins[keyed] = keys.times[keys.firsts[keyed]]
        self.ends[keyed] = keys.times[(keys.firsts + keys.counts - 1)[keyed]]

    def may_change_at(self, curves: np.ndarray, time: float) -> np.ndarray:
        """Whether each curve may still be changing at a time."""
        return (self.ends[curves] >= time) | self._extrapolated[curves]

    def evaluate(self, curves: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The value of each curve at its own time."""
        begin, end = self.begins[curves], self.ends[curves]
        values = self._interpolate(curves, np.minimum(np.maximum(times, begin), end))
        if self._extrapolated.any():
            for side, extrapolation, outside in (-1, self._pre, times < begin), (1, self._post, times > end):
                mask = outside & (extrapolation.modes[curves] != 0) & (end > begin)
                values[mask] = self._extrapolate(curves[mask], times[mask], extrapolation, side)
        return values

    def _interpolate(self, curves: np.ndarray, times: np.ndarray) -> np.ndarray:
        keys = self._keys
        at = keys.find_previous(curves, times + _TIME_EPSILON)
        values = keys.values[at]
        between = (times > keys.times[at] + _TIME_EPSILON).nonzero()[0]
        if len(between):
            at = at[between]
            flags = keys.flags_at(at)
            fraction = (times[between] - keys.times[at]) / (keys.times[at + 1] - keys.times[at])
            fraction = np.where(flags & CONSTANT, flags & CONSTANT_NEXT != 0, fraction)
            values[between] += fraction * (keys.values[at + 1] - keys.values[at])
            cubic = is_cubic(flags)
            if cubic.any():
                values[between[cubic]] = evaluate_cubic(keys, at[cubic], fraction[cubic])
        return values

    def _extrapolate(self, curves: np.ndarray, times: np.ndarray, how: _Extrapolation, side: int) -> np.ndarray:
        """Values after the last key (`side` 1) or before the first (-1). `near` is the time of that key."""
        begin, end = self.begins[curves], self.ends[curves]
        near, far = (end, begin) if side > 0 else (begin, end)
        modes, distance = how.modes[curves], np.abs(times - near) / (end - begin)
        # A time on the boundary between two cycles belongs to the later one, in spite of rounding.
        cycle = np.minimum(np.floor(distance + side * 1e-9).clip(min=0), how.cycles[curves] - 1)
        fraction = (distance - cycle).clip(0, 1)
        fraction = np.where((modes == _MIRROR) & (cycle % 2 == 0), 1 - fraction, fraction)
        values = self._interpolate(curves, (far + (near - far) * fraction).clip(begin, end))
        near_value = self._interpolate(curves, near)
        values += (modes == _REPEAT_RELATIVE) * (cycle + 1) * (near_value - self._interpolate(curves, far))
        slope = (near_value - self._interpolate(curves, near + (far - near) * 1e-6)) / 1e-6
        return np.where(modes == _KEEP_SLOPE, near_value + slope * distance, values)

    def breakpoints(self, curves: np.ndarray, start: float, stop: float, ramp: float) -> tuple[np.ndarray, np.ndarray]:
        """Where the curves may not be smooth, as indices into `curves` and times. Cycles cover `start` to `stop`.

        Those are the times of their keys. A step gets a second time, `ramp` seconds away, so that linear keyframes
        can reproduce it.
        """
        keys, counts = self._keys, self._keys.counts[curves]
        self._source.reserve("AnimationCurve", 128 * int(counts.sum()))
        at, owners = concatenate_ranges(keys.firsts[curves], counts), np.arange(len(curves)).repeat(counts)
        times = keys.times[at]
        stepped = times[1:] == times[:-1]
        if (keys.flags & CONSTANT).any():
            stepped |= keys.flags_at(at[:-1]) & CONSTANT != 0
        steps = stepped.nonzero()[0]
        steps = steps[(owners[steps] == owners[steps + 1]) & (keys.values[at[steps]] != keys.values[at[steps + 1]])]
        if len(steps):
            at_start = (keys.flags_at(at[steps]) & CONSTANT_NEXT != 0) & (times[steps] < times[steps + 1])
            times = np.append(times, np.where(at_start, times[steps] + ramp, times[steps + 1] - ramp))
            owners = np.append(owners, owners[steps])
        all_owners, all_times = [owners], [times]
        for owner in self._extrapolated[curves].nonzero()[0].tolist():
            all_times.append(self._cycle_breakpoints(curves[owner], times[owners == owner], start, stop, ramp))
            all_owners.append(np.full(len(all_times[-1]), owner))
        return np.concatenate(all_owners), np.concatenate(all_times)

    def _cycle_breakpoints(self, curve: int, times: np.ndarray, start: float, stop: float, ramp: float) -> np.ndarray:
        """A curve's breakpoint `times`, repeated for each extrapolated cycle between `start` and `stop`."""
        begin, end = times.min(), times.max()
        period, found = end - begin, [times[:0]]
        for how, side, remaining in (self._pre, -1, begin - start), (self._post, 1, stop - end):
            if how.modes[curve] in (0, _KEEP_SLOPE) or period < 4 * ramp or remaining <= 0:
                continue
            count = int(min(np.ceil(remaining / period), how.cycles[curve]))
            self._source.reserve("AnimationCurve", 2048 * count * (len(times) + 1))
            cycles = side * np.arange(1, count + 1)[:, None]
            within = np.where((how.modes[curve] == _MIRROR) & (cycles % 2 == 1), begin + end - times, times)
            boundaries = (begin if side > 0 else end) + cycles * period
            found += [(within + cycles * period).ravel(), (boundaries + np.array([-ramp, ramp])).ravel()]
        return np.concatenate(found)
