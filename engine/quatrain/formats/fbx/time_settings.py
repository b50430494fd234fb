"""FBX time: the length of a tick, the frame rate, and the time range of each take."""

from .objects import Objects
from .records import ROOT
from .resampling import TimeRange

#: Frames a second, by TimeMode. Mode 14 is 0 here, because CustomFrameRate gives its rate.
_FRAME_RATES = dict(enumerate([30, 120, 100, 60, 50, 48, 30, 30, 29.97, 29.97, 25, 24, 1000, 23.976, 0, 96, 72, 59.94]))
#: Ticks a second: in most files, and in those that opt into the newer time code (TCDefinition is not 127).
_LEGACY_TICKS, _NEWER_TICKS = 46_186_158_000.0, 141_120_000.0


class TimeSettings:
    """How a file counts time."""

    def __init__(self, objects: Objects) -> None:
        self._objects, records = objects, objects.records
        header = records.child(ROOT, "FBXHeaderExtension")
        definition = records.integers(records.child(records.child(header, "OtherFlags"), "TCDefinition"), 0, 127)
        recent = records.integers(records.child(header, "FBXHeaderVersion"), 0) >= 1004
        self.ticks_per_second = _NEWER_TICKS if recent and definition != 127 else _LEGACY_TICKS
        mode = int(objects.int_property(objects.settings, "TimeMode", 11))
        rate = _FRAME_RATES.get(mode) or float(objects.float_property(objects.settings, "CustomFrameRate", 24))
        #: The length of a frame, in seconds.
        self.frame_time = 1 / min(max(rate, 10), 120)

    def read_time_range(self, stack: int, name: str) -> TimeRange | None:
        """The range in an AnimationStack's properties, or else in the Takes section. None if neither is valid."""
        objects, records, ticks = self._objects, self._objects.records, self.ticks_per_second
        for kind in "Local", "Reference":
            start, stop = (float(objects.float_property(stack, kind + end, 0)) / ticks for end in ("Start", "Stop"))
            if -1e9 < start < stop < 1e9:
                return TimeRange(start, stop, self.frame_time)
        takes = records.children(records.child(ROOT, "Takes"), "Take")
        for take, take_name in zip(takes.tolist(), records.strings(takes, 0), strict=True):
            if records.decode(take_name) == name:
                start, stop = (records.floats(records.child(take, "LocalTime"), 0, 0, 2) / ticks).tolist()
                return TimeRange(start, stop, self.frame_time) if -1e9 < start < stop < 1e9 else None
        return None
