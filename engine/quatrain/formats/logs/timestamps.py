"""Where a log keeps its time, and in what unit."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from ...math.inputs import Floats
from . import cells
from .headers import TIME_UNITS, Name
from .loggers import Logger
from .options import LogOptions, hint
from .rotations import Untold
from .table import Table

_TIME = "time timestamp stamp t ts elapsed epoch utc unix date datetime uptime clock"
_NOT_TIME = "delta dt diff interval step duration period zone offset"
_COUNTER = "counter count packet sample frame seq sequence index idx n no"
_RATE = re.compile(
    r"(?:rate|freq\w*|\bfs|\bodr|\bfps|sampl\w+(?: at)?)[\W_]{0,9}?(?P<before>hz)?[\W_]{0,9}"
    r"(?P<rate>\d[\d.,]{0,20})\s{0,3}(?P<after>k?hz)?"
)
_RATE_OF_ROWS = re.compile(r"(sampl|frame|update|output)\w* ?(rate|freq)")
_WORDS = {
    1.0: "seconds",
    1e-3: "milliseconds",
    1e-6: "microseconds",
    1e-9: "nanoseconds",
    60.0: "minutes",
    86400.0: "days",
}
#: From 1995 to 2100, in seconds since 1970.
_DATES = 8e8, 4.1e9
#: No log of orientations is taken to have fewer rows than one in this many seconds, unless it says so.
_SLOWEST = 2.0


@dataclass(frozen=True)
class Clock:
    """`kind` is "number", "date", "time of day" or "counter". With no `names`, the rows themselves are counted.

    A second name holds nanoseconds to add to the first. `tick` is the seconds in a unit, or 0 until that is known.
    Values are read less `origin`, so that no digit is lost.
    """

    kind: str
    names: tuple[Name, ...] = ()
    tick: float = 0.0
    origin: int = 0

    def seconds(self, ticks: Floats) -> Floats:
        """Dividing by a whole rate rounds better than multiplying by its inverse: 3 / 10 is 0.3, and 3 * 0.1 is not."""
        return ticks / float(f"{1 / self.tick:.15g}") if self.tick < 1 else ticks * self.tick

    def read(self, table: Table, text: str) -> float:
        """The value of a cell that is not a plain number."""
        if self.kind == "date":
            return cells.moment(text, self.origin)
        return cells.time_of_day(text, self.origin) if self.kind == "time of day" else table.number(text, self.origin)


def _clock_in(table: Table, name: Name, tick: float | None) -> Clock | None:
    """The clock that a column holds, unless it is empty or stands still."""
    texts = table.cells_of(name)
    for kind, read in ("number", table.number), ("date", cells.moment), ("time of day", cells.time_of_day):
        values = [value for value in map(read, texts) if abs(value) < 9e18]
        if len(values) > len(texts) / 2:
            origin = int(median_low(values))
            return Clock(kind, (name,), (tick or 0.0) if kind == "number" else 1.0, origin)
    return None


def _stated_rate(table: Table) -> float | None:
    comments = table.preamble[: (table.header_line or len(table.preamble) + 1) - 1]
    for line in comments:
        for found in _RATE.finditer(line[:500].lower()):
            rate = table.number(found["rate"].rstrip(".,"))
            in_hertz = found["before"] or found["after"] or _RATE_OF_ROWS.search(line[:500].lower())
            if in_hertz and 1e-9 < rate < 1e9:
                return rate * (1000 if found["after"] == "khz" else 1)
    return None


def _likelihood(table: Table, clock: Clock, beside: Name) -> tuple[bool, ...]:
    """Best is a column that moves, is of the rotation's own sensor, and has a known unit."""
    name, texts = clock.names[0], table.cells_of(clock.names[0])
    moves = len(clock.names) > 1 or len(set(texts)) > len(texts) / 2
    same_sensor = name.words[:1] == beside.words[:1] and len(name.words) > 1
    zero = set(texts) == {"0"}
    return not zero, moves, name.has("header") or same_sensor, clock.tick > 0, not name.has("sample")


def _named_clocks(table: Table, free: Sequence[Name]) -> list[Clock]:
    clocks: list[Clock] = []
    for name in free:
        only_unit = not name.words and name.unit in TIME_UNITS
        if name.has(_NOT_TIME) or not (name.has(_TIME) or only_unit) or name.has("x y z"):
            continue
        clock = _clock_in(table, name, TIME_UNITS.get(name.unit or ""))
        if clock and not any(name in other.names for other in clocks):
            clocks.append(_with_nanoseconds(table, clock, free))
    return clocks


def _with_nanoseconds(table: Table, clock: Clock, free: Sequence[Name]) -> Clock:
    """ROS 2 writes whole seconds, and then nanoseconds in a column of their own."""
    (name,) = clock.names
    for finer in free:
        paired = (finer.index, finer.words, name.unit, finer.unit) == (name.index + 1, name.words, "s", "ns")
        if paired and (table.sampled([finer]) < 1e9).all() and not (table.sampled([name]) % 1).any():
            return Clock("number", (name, finer), 1.0, clock.origin)
    return clock


def choose_clock(
    table: Table, options: LogOptions, logger: Logger, given: dict[str, Name], taken: Sequence[Name]
) -> Clock:
    """The clock, from the options, the names and the comments. `taken` starts with the rotation's columns."""
    free = [name for name in table.names if name not in taken]
    clocks = _named_clocks(table, free)
    counters = [name for name in free if name.has(_COUNTER) and not name.has(_TIME)]
    first = free[0] if free and free[0].index == 0 else None
    if "time" in given:
        clock = _clock_in(table, given["time"], TIME_UNITS.get(given["time"].unit or ""))
        if clock is None:
            raise Untold(f"{given['time']} holds no times: choose another, as in {hint('columns', 'time=1')}")
        clocks, counters = [clock], [given["time"]]
    elif not clocks and first and (first not in counters or options.time_unit):
        clock = _clock_in(table, first, TIME_UNITS.get(first.unit or ""))
        if clock and (clock.tick or options.time_unit or table.header_line is None):
            clocks = [clock]
    clock = max(clocks, key=lambda clock: _likelihood(table, clock, taken[0]), default=None)
    rate = options.rate or _stated_rate(table)
    if clock and clock.kind == "number" and options.time_unit:
        return Clock("number", clock.names, TIME_UNITS[options.time_unit], clock.origin)
    if clock and not options.rate:
        tick = clock.tick or _tick_of(table, clock, logger)
        coarse = not _likelihood(table, clock, taken[0])[1]
        if not rate or (tick and not coarse):
            return Clock(clock.kind, clock.names, tick, clock.origin) if tick else _untold_unit(table, clock)
    if not rate:
        ways = f"the rows a second as {hint('rate', 100)}, or its column as {hint('columns', 'time=1')}"
        raise Untold(f"the time cannot be told: give {ways}")
    counting = [name for name in counters if _usual_step(table, name) == 1]
    return Clock("counter", tuple(counting[:1]), 1 / rate)


def _usual_step(table: Table, name: Name) -> float:
    steps = np.abs(np.diff(table.sampled([name])[:, 0]))
    return float(median_low(steps[steps > 0])) if steps.any() else 0.0


def _tick_of(table: Table, clock: Clock, logger: Logger) -> float | None:
    """The unit of a column that states none, if the logger or the size of the numbers leaves only one."""
    name, size = clock.names[0], abs(clock.origin)
    step, whole = _usual_step(table, name), not (table.sampled([name]) % 1).any()
    if name.has("fine"):  # Xsens's DOT counts microseconds, and its other sensors count at 10 kHz.
        return 1e-6 if step > 6000 else 1e-4
    if logger.time_unit and (whole or step > 1):
        return TIME_UNITS[logger.time_unit]
    for tick in 1.0, 1e-3, 1e-6, 1e-9:
        if _DATES[0] < size * tick < _DATES[1] and step * tick <= _SLOWEST:
            return tick
    if 25_000 < size < 75_000 and 0 < step < 1e-4:  # A spreadsheet's dates are days since 1900.
        return 86400.0
    if step * 1e-6 > _SLOWEST:
        return 1e-9
    # Steps of exactly 1 are seconds in a few keys, but in a long log could as well be a counter or milliseconds.
    return 1.0 if step < 1 or (step <= _SLOWEST and table.line_count() <= 100) else None


def _untold_unit(table: Table, clock: Clock) -> Clock:
    step = _usual_step(table, clock.names[0])
    likely = "ms" if step < 1000 else "us"
    rate = 1 / (step * TIME_UNITS[likely])
    raise Untold(
        f"the time unit of {clock.names[0]} cannot be told: give {hint('time_unit', likely)}, which would make it "
        f'{rate:.4g} rows a second, or "s", "ms", "us" or "ns"; for a counter, give {hint("rate", 100)}'
    )


def _unwrapped(values: Floats, period: float, low: float) -> Floats:
    """Undo each fall from near the top of a range to near its bottom, which is `low`."""
    known = np.flatnonzero(np.isfinite(values))
    share = (values[known] - low) / period
    wraps = np.zeros(len(values))
    wraps[known[1:]] = (share[:-1] > 0.99) & (share[:-1] < 1) & (share[1:] < 0.01) & (share[1:] >= 0)
    wraps[known[1:]] -= (share[1:] > 0.99) & (share[1:] < 1) & (share[:-1] < 0.01) & (share[:-1] >= 0)
    return values + period * np.cumsum(wraps)


def ticks_of(clock: Clock, values: Floats) -> Floats:
    """Each row's time, in the clock's units, from its `(names, rows)` values."""
    if not clock.names:
        return np.arange(values.shape[1], dtype=float)
    ticks = values[0] + values[1] * 1e-9 if len(clock.names) > 1 else values[0]
    if (ticks[1:] >= ticks[:-1]).all():
        return ticks
    top = np.max(ticks, where=np.isfinite(ticks), initial=-math.inf) + clock.origin
    periods = {"counter": (2**8, 2**16, 2**32), "number": (2**16, 2**32), "time of day": (3600, 86400)}
    for period in periods.get(clock.kind, ()):
        if 0.99 * period < top < period:
            return _unwrapped(ticks, period, -clock.origin)
    return ticks


def describe(clock: Clock) -> str:
    """What was taken for the time."""
    names, tick = " and ".join(map(str, clock.names)), clock.tick
    if clock.kind == "counter":
        return f"{names or 'the row number'}, at {1 / tick:g} a second"
    if clock.kind != "number":
        return f"{names}, as a {'date and time' if clock.kind == 'date' else clock.kind}"
    dated = _DATES[0] < clock.origin * tick < _DATES[1]
    return f"{names}, in {_WORDS.get(tick, f'ticks of {tick:g} s')}{' since 1970' * dated}"
