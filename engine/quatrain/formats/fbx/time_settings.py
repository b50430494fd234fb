"""How a file counts time, and when its takes start and stop."""

from .objects import Objects
from .records import TOP
from .resampling import Period

#: Frames a second, by TimeMode. Mode 14 has a rate of its own.
_RATES = dict(enumerate([30, 120, 100, 60, 50, 48, 30, 30, 29.97, 29.97, 25, 24, 1000, 23.976, 0, 96, 72, 59.94]))
_TICKS, _NEWER_TICKS = 46_186_158_000.0, 141_120_000.0


class Clock:
    """A second has `ticks`, and a frame lasts `frame` seconds."""

    def __init__(self, objects: Objects) -> None:
        self._objects, records = objects, objects.records
        header = records.child(TOP, "FBXHeaderExtension")
        definition = records.integers(records.child(records.child(header, "OtherFlags"), "TCDefinition"), 0, 127)
        recent = records.integers(records.child(header, "FBXHeaderVersion"), 0) >= 1004
        self.ticks = _NEWER_TICKS if recent and definition != 127 else _TICKS
        mode = int(objects.integer(objects.settings, "TimeMode", 11))
        rate = _RATES.get(mode) or float(objects.number(objects.settings, "CustomFrameRate", 24))
        self.frame = 1 / min(max(rate, 10), 120)

    def period(self, take: int, name: str) -> Period | None:
        """The times that a take gives or, failing that, those in the file's list of takes."""
        objects, records = self._objects, self._objects.records
        for kind in "Local", "Reference":
            start, stop = (float(objects.number(take, kind + end, 0)) / self.ticks for end in ("Start", "Stop"))
            if -1e9 < start < stop < 1e9:
                return Period(start, stop, self.frame)
        entries = records.children(records.child(TOP, "Takes"), "Take")
        for entry, listed in zip(entries.tolist(), records.strings(entries, 0), strict=True):
            if records.decode(listed) == name:
                start, stop = (records.numbers(records.child(entry, "LocalTime"), 0, 0, 2) / self.ticks).tolist()
                return Period(start, stop, self.frame) if -1e9 < start < stop < 1e9 else None
        return None
