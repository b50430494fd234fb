"""The value of any curve at any time, and the times at which it has a corner."""

from typing import NamedTuple

import numpy as np

from ...math.inputs import Floats
from .cubic_segments import cubic_values
from .keyframes import CUBIC, HELD, NEXT_VALUE, Keys
from .objects import Objects
from .records import ranges

#: What a curve does before its first key or after its last, if it does not hold still.
_REPEAT, _MIRROR, _ADD_UP, _GO_STRAIGHT = b"RMAK"
#: A time this many seconds from a key is on it, which matters at a jump.
_ROUNDING = 1e-9


class _Beyond(NamedTuple):
    """For each curve, what it does off one end, and for how many periods."""

    modes: Floats
    periods: Floats


def _read_beyond(objects: Objects, rows: Floats, name: str) -> _Beyond:
    records = objects.records
    found = records.child(rows, name)
    if found.max(initial=-1) < 0:
        return _Beyond(*np.zeros((2, len(rows))))
    modes = records.codes(records.child(found, "Type"), 0)  # A letter's code is the letter.
    periods = records.numbers(records.child(found, "Repetition"), 0, -1).round()
    repeats = ((modes == _REPEAT) | (modes == _MIRROR) | (modes == _ADD_UP)) & (periods != 0)
    return _Beyond(modes * (repeats | (modes == _GO_STRAIGHT)), np.where(periods < 0, np.inf, periods))


class Curves:
    """Each method takes an array of curves, by number, none of which may be without keys."""

    def __init__(self, objects: Objects, keys: Keys) -> None:
        self._keys, self._source = keys, objects.source
        self._beyond = [_read_beyond(objects, keys.rows, f"{end}-Extrapolation") for end in ("Pre", "Post")]
        self._endless = (self._beyond[0].modes != 0) | (self._beyond[1].modes != 0)
        keyed = keys.counts > 0
        #: The times of each curve's first key and its last.
        self.begins, self.ends = np.zeros((2, len(keys.rows)))
        self.begins[keyed] = keys.times[keys.firsts[keyed]]
        self.ends[keyed] = keys.times[(keys.firsts + keys.counts - 1)[keyed]]

    def outlasts(self, curves: Floats, time: float) -> Floats:
        """Whether they are still changing at a time."""
        return (self.ends[curves] >= time) | self._endless[curves]

    def values(self, curves: Floats, times: Floats) -> Floats:
        begin, end = self.begins[curves], self.ends[curves]
        values = self._within(curves, np.minimum(np.maximum(times, begin), end))
        if self._endless.any():
            for side, beyond, outside in (-1, self._beyond[0], times < begin), (1, self._beyond[1], times > end):
                chosen = outside & (beyond.modes[curves] != 0) & (end > begin)
                values[chosen] = self._outside(curves[chosen], times[chosen], beyond, side)
        return values

    def _within(self, curves: Floats, times: Floats) -> Floats:
        keys = self._keys
        at = keys.last_by(curves, times + _ROUNDING)
        values = keys.values[at]
        between = (times > keys.times[at] + _ROUNDING).nonzero()[0]
        if len(between):
            at = at[between]
            flags = keys.flags[keys.styles[at]]
            along = (times[between] - keys.times[at]) / (keys.times[at + 1] - keys.times[at])
            along = np.where(flags & HELD, flags & NEXT_VALUE != 0, along)
            values[between] += along * (keys.values[at + 1] - keys.values[at])
            cubic = flags & (CUBIC | HELD) == CUBIC
            if cubic.any():
                values[between[cubic]] = cubic_values(keys, at[cubic], along[cubic])
        return values

    def _outside(self, curves: Floats, times: Floats, beyond: _Beyond, side: int) -> Floats:
        begin, end = self.begins[curves], self.ends[curves]
        near, far = (end, begin) if side > 0 else (begin, end)
        modes, distance = beyond.modes[curves], np.abs(times - near) / (end - begin)
        # Rounding must not put a time that is on a seam just before it.
        laps = np.minimum(np.floor(distance + side * 1e-9).clip(min=0), beyond.periods[curves] - 1)
        along = (distance - laps).clip(0, 1)
        along = np.where((modes == _MIRROR) & (laps % 2 == 0), 1 - along, along)
        values = self._within(curves, (far + (near - far) * along).clip(begin, end))
        at_near = self._within(curves, near)
        values += (modes == _ADD_UP) * (laps + 1) * (at_near - self._within(curves, far))
        slope = (at_near - self._within(curves, near + (far - near) * 1e-6)) / 1e-6
        return np.where(modes == _GO_STRAIGHT, at_near + slope * distance, values)

    def corners(self, curves: Floats, start: float, stop: float, hair: float) -> tuple[Floats, Floats]:
        """The times of their keys, and one a `hair` to the side of each jump; with the place in `curves` of each."""
        keys, counts = self._keys, self._keys.counts[curves]
        self._source.reserve("AnimationCurve", 128 * int(counts.sum()))
        at, owners = ranges(keys.firsts[curves], counts), np.arange(len(curves)).repeat(counts)
        times = keys.times[at]
        sudden = times[1:] == times[:-1]
        if (keys.flags & HELD).any():
            sudden |= keys.flags[keys.styles[at[:-1]]] & HELD != 0
        jumps = sudden.nonzero()[0]
        jumps = jumps[(owners[jumps] == owners[jumps + 1]) & (keys.values[at[jumps]] != keys.values[at[jumps + 1]])]
        if len(jumps):
            early = (keys.flags[keys.styles[at[jumps]]] & NEXT_VALUE != 0) & (times[jumps] < times[jumps + 1])
            times = np.append(times, np.where(early, times[jumps] + hair, times[jumps + 1] - hair))
            owners = np.append(owners, owners[jumps])
        found = [(owners, times)]
        for owner in self._endless[curves].nonzero()[0].tolist():
            more = self._repeats(curves[owner], times[owners == owner], start, stop, hair)
            found.append((np.full(len(more), owner), more))
        return np.concatenate([own for own, _ in found]), np.concatenate([moments for _, moments in found])

    def _repeats(self, curve: int, times: Floats, start: float, stop: float, hair: float) -> Floats:
        """The corners of a curve's other periods between `start` and `stop`."""
        begin, end = times.min(), times.max()
        period, found = end - begin, [times[:0]]
        for beyond, side, reach in (self._beyond[0], -1, begin - start), (self._beyond[1], 1, stop - end):
            if beyond.modes[curve] in (0, _GO_STRAIGHT) or period < 4 * hair or reach <= 0:
                continue
            count = int(min(np.ceil(reach / period), beyond.periods[curve]))
            self._source.reserve("AnimationCurve", 2048 * count * (len(times) + 1))
            laps = side * np.arange(1, count + 1)[:, None]
            within = np.where((beyond.modes[curve] == _MIRROR) & (laps % 2 == 1), begin + end - times, times)
            seams = (begin if side > 0 else end) + laps * period
            found += [(within + laps * period).ravel(), (seams + np.array([-hair, hair])).ravel()]
        return np.concatenate(found)
