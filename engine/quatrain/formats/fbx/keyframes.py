"""The keyframes of every AnimationCurve in a file, concatenated into a few arrays."""

from functools import cached_property

import numpy as np

from .objects import Objects
from .records import Records

# The bits of KeyAttrFlags, named as in the FBX SDK. They describe the segment from a key to the next, which is linear
# unless they say otherwise.
CONSTANT = 0x2  # The segment holds the key's value.
CUBIC = 0x8  # The segment is a Bézier curve.
CONSTANT_NEXT = 0x100  # With CONSTANT, it holds the next key's value instead.
TANGENT_TCB = 0x200  # Tangents follow from tension, continuity and bias.
TANGENT_USER = 0x400  # Tangents are stored. With neither this nor TCB, they are automatic.
CLAMP = 0x1000  # An automatic tangent is flat if a neighbouring key has the same value.
TIME_INDEPENDENT = 0x2000  # An automatic tangent is parallel to the line between the two neighbouring keys.
CLAMP_PROGRESSIVE = 0x4000  # An automatic tangent is limited so that the curve does not overshoot.
WEIGHTED_RIGHT = 0x100_0000  # The tangent at the segment's start has a stored weight.
WEIGHTED_NEXT_LEFT = 0x200_0000  # The tangent at its end has one.
#: The error for a curve whose arrays disagree.
_MISMATCH = "a curve's times, values and attributes do not match in number"


def is_cubic(flags: np.ndarray) -> np.ndarray:
    return flags & (CUBIC | CONSTANT) == CUBIC


class Keyframes:
    """Curve `c` has `counts[c]` keys from index `firsts[c]` of `times`, in seconds, and of `values`.

    A run of keys shares one attribute, which is an entry of `flags` and four numbers in `tangent_data`. Those are the
    slopes at the segment's start and end, their packed weights, and one that is not used. A TCB key has its tension,
    continuity and bias there instead.
    """

    def __init__(self, objects: Objects, ticks_per_second: float, version: int) -> None:
        records = objects.records
        self.rows = rows = objects.of_class("AnimationCurve")
        ticks, self.counts = records.arrays(records.child(rows, "KeyTime"))
        self.values, value_counts = records.arrays(records.child(rows, "KeyValueFloat"))
        if (value_counts != self.counts).any():
            raise records.error(rows[(value_counts != self.counts).argmax()], _MISMATCH)
        if not np.isfinite(self.values).all() or not np.abs(ticks).max(initial=0) < 1e19:
            raise objects.source.error("AnimationCurve", "a key's time or value is not a finite number")
        objects.source.reserve("AnimationCurve", 64 * len(ticks))
        self._read_attributes(records, version)
        self.firsts = self.counts.cumsum() - self.counts
        #: The curve of each key.
        self.curves = np.arange(len(rows)).repeat(self.counts)
        self.times = ticks / ticks_per_second
        self._origin = self.times.min(initial=np.inf)
        self._stride = self.times.max(initial=-np.inf) - self._origin + 1
        self._sorted = self._search_times(self.curves, self.times)
        if (self._sorted[1:] < self._sorted[:-1]).any():  # A key that is out of order gets the latest time before it.
            early = self._sorted < np.maximum.accumulate(self._sorted)
            latest = np.maximum.accumulate(np.where(early, 0, np.arange(len(early))))
            self.times, self._sorted = self.times[latest], self._sorted[latest]

    def _read_attributes(self, records: Records, version: int) -> None:
        flags, counts = records.arrays(records.child(self.rows, "KeyAttrFlags"), np.int64)
        run_lengths, run_counts = records.arrays(records.child(self.rows, "KeyAttrRefCount"), np.int64)
        data, data_counts = records.arrays(records.child(self.rows, "KeyAttrDataFloat"))
        invalid = (run_counts != counts) | (data_counts != 4 * counts)
        if not invalid.any():
            covered = np.bincount(np.arange(len(counts)).repeat(counts), run_lengths.clip(min=0), len(counts))
            invalid = (covered < self.counts) & (counts > 0)
        if invalid.any():
            raise records.error(self.rows[invalid.argmax()], _MISMATCH)
        # From version 7.2, an ASCII file writes the bits of each float32 as an integer.
        as_bits = records.is_ascii and version >= 7200 and (data == data.round()).all()
        data = (data.astype(np.int64).astype(np.uint32).view("f4") if as_bits else data.astype("f4")).reshape(-1, 4)
        missing = counts == 0
        if missing.any():  # Simple exporters write no attributes, and mean linear interpolation.
            index = counts.cumsum()[missing]
            flags, data = np.insert(flags, index, 0), np.insert(data, index, 0, axis=0)
            run_lengths, counts = np.insert(run_lengths, index, self.counts[missing]), counts + missing
        self.flags, self.tangent_data, self._run_lengths, self._attribute_counts = flags, data, run_lengths, counts
        self._attribute_curves = np.arange(len(counts)).repeat(counts)

    def _search_times(self, curves: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Times, shifted so that each curve comes after the one before. One binary search then serves all curves."""
        return curves * self._stride + (times - self._origin)

    def find_previous(self, curves: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The index of each curve's last key at or before a time, which must be within the range of its keys."""
        return self._sorted.searchsorted(self._search_times(curves, times), "right") - 1

    @cached_property
    def attributes(self) -> np.ndarray:
        """The index of each key's attribute. A run that is too long ends at its curve's last key."""
        curves, ends = self._attribute_curves, self._run_lengths.clip(0, len(self.times)).cumsum()
        curve_starts = np.append(0, ends)[self._attribute_counts.cumsum() - self._attribute_counts]
        ends = np.minimum(ends - curve_starts[curves], self.counts[curves]) + self.firsts[curves]
        return np.arange(len(ends)).repeat(np.diff(ends, prepend=0))

    def flags_at(self, indices: np.ndarray) -> np.ndarray:
        """The flags of some keys."""
        return self.flags[self.attributes[indices]]

    def find_varying_curves(self) -> np.ndarray:
        """A mask of the curves that may not be constant. Tangents can bend a curve even between equal keys."""
        varying, keyed = np.zeros(len(self.rows), bool), self.counts > 0
        firsts = self.firsts[keyed]
        varying[keyed] = np.minimum.reduceat(self.values, firsts) < np.maximum.reduceat(self.values, firsts)
        sloped = is_cubic(self.flags) & ((self.tangent_data[:, 0] != 0) | (self.tangent_data[:, 1] != 0))
        varying[self._attribute_curves[sloped]] = True
        return varying & (self.counts > 1)
