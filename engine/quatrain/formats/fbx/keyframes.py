"""The keys of every AnimationCurve in a file, end to end in a few arrays."""

from functools import cached_property

import numpy as np

from ...math.inputs import Floats
from .objects import Objects
from .records import Records

#: A key's flags: how the span after it is drawn, and where a cubic one gets its slopes and weights.
HELD, CUBIC, NEXT_VALUE = 0x2, 0x8, 0x100
TCB, USER, FLAT_WHEN_LEVEL, UNTIMED, NO_OVERSHOOT = 0x200, 0x400, 0x1000, 0x2000, 0x4000
WEIGHTED_RIGHT, WEIGHTED_NEXT_LEFT = 0x100_0000, 0x200_0000
_MISMATCH = "a curve's times, values and attributes do not match in number"


class Keys:
    """Curve `c` has `counts[c]` keys from `firsts[c]`. A key has one number, and runs of keys share a style.

    A style is `flags` and four `settings`: the slopes at the start and the end of the span, their weights, and one
    that is not used.
    """

    def __init__(self, objects: Objects, ticks: float, version: int) -> None:
        records = objects.records
        self.rows = rows = objects.of_kind("AnimationCurve")
        times, self.counts = records.arrays(records.child(rows, "KeyTime"))
        self.values, value_counts = records.arrays(records.child(rows, "KeyValueFloat"))
        if (value_counts != self.counts).any():
            raise records.error(rows[(value_counts != self.counts).argmax()], _MISMATCH)
        if not np.isfinite(self.values).all() or not np.abs(times).max(initial=0) < 1e19:
            raise objects.source.error("AnimationCurve", "a key's time or value is not a finite number")
        objects.source.reserve("AnimationCurve", 64 * len(times))
        self._read_styles(records, version)
        self.firsts = self.counts.cumsum() - self.counts
        self.curves = np.arange(len(rows)).repeat(self.counts)
        self.times = times / ticks
        #: Moving each curve's times past those of the one before lets one search serve them all.
        self._origin = self.times.min(initial=np.inf)
        self._stride = self.times.max(initial=-np.inf) - self._origin + 1
        self._line = self._on_line(self.curves, self.times)
        if (self._line[1:] < self._line[:-1]).any():  # A key that is early waits for the one before it.
            late = self._line < np.maximum.accumulate(self._line)
            source = np.maximum.accumulate(np.where(late, 0, np.arange(len(late))))
            self.times, self._line = self.times[source], self._line[source]

    def _read_styles(self, records: Records, version: int) -> None:
        flags, counts = records.arrays(records.child(self.rows, "KeyAttrFlags"), np.int64)
        runs, run_counts = records.arrays(records.child(self.rows, "KeyAttrRefCount"), np.int64)
        settings, setting_counts = records.arrays(records.child(self.rows, "KeyAttrDataFloat"))
        wrong = (run_counts != counts) | (setting_counts != 4 * counts)
        if not wrong.any():
            covered = np.bincount(np.arange(len(counts)).repeat(counts), runs.clip(min=0), len(counts))
            wrong = (covered < self.counts) & (counts > 0)
        if wrong.any():
            raise records.error(self.rows[wrong.argmax()], _MISMATCH)
        # An ASCII file lists each setting's bits as an integer.
        as_bits = records.is_text and version >= 7200 and (settings == settings.round()).all()
        settings = settings.astype(np.int64).astype(np.uint32).view("f4") if as_bits else settings.astype("f4")
        settings = settings.reshape(-1, 4)
        bare = counts == 0
        if bare.any():  # Simple exporters give no styles, and mean straight lines.
            at = counts.cumsum()[bare]
            flags, settings = np.insert(flags, at, 0), np.insert(settings, at, 0, axis=0)
            runs, counts = np.insert(runs, at, self.counts[bare]), counts + bare
        self.flags, self.settings, self._runs, self._style_counts = flags, settings, runs, counts
        self._style_curves = np.arange(len(counts)).repeat(counts)

    def _on_line(self, curves: Floats, times: Floats) -> Floats:
        return curves * self._stride + (times - self._origin)

    def last_by(self, curves: Floats, times: Floats) -> Floats:
        """The last key of each curve at or before a time, which must not be outside the curve's own."""
        return self._line.searchsorted(self._on_line(curves, times), "right") - 1

    @cached_property
    def styles(self) -> Floats:
        """The style of each key."""
        runs = self._runs.clip(0, len(self.times))
        owners = self._style_curves
        ends = runs.cumsum()
        before = np.append(0, ends)[self._style_counts.cumsum() - self._style_counts]
        ends = np.minimum(ends - before[owners], self.counts[owners]) + self.firsts[owners]
        return np.arange(len(runs)).repeat(np.diff(ends, prepend=0))

    def changing(self) -> Floats:
        """Whether each curve may leave its first value. Slopes can take it away between two equal keys."""
        changes, keyed = np.zeros(len(self.rows), bool), self.counts > 0
        firsts = self.firsts[keyed]
        changes[keyed] = np.minimum.reduceat(self.values, firsts) < np.maximum.reduceat(self.values, firsts)
        sloped = (self.flags & (CUBIC | HELD) == CUBIC) & ((self.settings[:, 0] != 0) | (self.settings[:, 1] != 0))
        changes[self._style_curves[sloped]] = True
        return changes & (self.counts > 1)
