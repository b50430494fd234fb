"""Timestamp detection: which column holds a log's time, in what unit, and where its counter overflows."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from .cells import parse_datetime, parse_time_of_day
from .headers import TIME_UNITS, Column
from .loggers import Logger
from .options import AmbiguousLog, LogOptions, option_hint
from .table import Table

# Words that mark a header as a timestamp's, as an interval's, and as a sample counter's.
_TIME = "time timestamp stamp t ts elapsed epoch utc unix date datetime uptime clock"
_INTERVAL = "delta dt diff interval step duration period zone offset"
_COUNTER = "counter count packet sample frame seq sequence index idx n no"
#: A rate in a comment, such as "Update Rate: 50.0Hz". Its unit can come before the number or after it.
_RATE = re.compile(
    r"(?:rate|freq\w*|\bfs|\bodr|\bfps|sampl\w+(?: at)?)[\W_]{0,9}?(?P<before>hz)?[\W_]{0,9}"
    r"(?P<rate>\d[\d.,]{0,20})\s{0,3}(?P<after>k?hz)?"
)
#: Phrases that make a rate with no unit the sample rate, and not, say, a baud rate.
_SAMPLE_RATE = re.compile(r"(sampl|frame|update|output)\w* ?(rate|freq)")
#: The names of units of time, by their length in seconds.
_UNIT_NAMES = {
    1.0: "seconds",
    1e-3: "milliseconds",
    1e-6: "microseconds",
    1e-9: "nanoseconds",
    60.0: "minutes",
    86400.0: "days",
}
#: The range of plausible Unix times, in seconds: from 1995 to 2100.
_UNIX_TIMES = 8e8, 4.1e9
#: When a unit is inferred, rows are taken to be at most this many seconds apart.
_MAX_STEP = 2.0


@dataclass(frozen=True)
class TimeFormat:
    """How a log stores its time."""

    #: "number", "date and time", "time of day", or "counter" for a count of samples at a known rate.
    kind: str
    #: The time's column. A second one holds nanoseconds to add to it. With none, the rows themselves are counted.
    columns: tuple[Column, ...] = ()
    #: The seconds in one unit of the column, or 0 while that is unknown.
    tick: float = 0.0
    #: A typical value, which is subtracted from each one as it is parsed, so that a float64 loses no digits.
    origin: int = 0

    def to_ticks(self, values: np.ndarray) -> np.ndarray:
        """Each row's time in ticks, from the `(columns, rows)` values. Overflows and midnights are unwrapped."""
        if not self.columns:
            return np.arange(values.shape[1], dtype=float)
        ticks = values[0] + values[1] * 1e-9 if len(self.columns) > 1 else values[0]
        if (ticks[1:] >= ticks[:-1]).all():
            return ticks
        largest = np.max(ticks, where=np.isfinite(ticks), initial=-math.inf) + self.origin
        periods = {"counter": (2**8, 2**16, 2**32), "number": (2**16, 2**32), "time of day": (3600, 86400)}
        for period in periods.get(self.kind, ()):
            if 0.99 * period < largest < period:
                return _unwrap(ticks, period, -self.origin)
        return ticks

    def to_seconds(self, ticks: np.ndarray) -> np.ndarray:
        """Dividing by the rate rounds better than multiplying by the tick: 3 / 10 is 0.3, and 3 * 0.1 is not."""
        return ticks / float(f"{1 / self.tick:.15g}") if self.tick < 1 else ticks * self.tick

    def __str__(self) -> str:
        names, tick = " and ".join(map(str, self.columns)), self.tick
        if self.kind == "counter":
            return f"{names or 'the row number'}, at {1 / tick:g} a second"
        if self.kind != "number":
            return f"{names}, as a {self.kind}"
        is_unix_time = _UNIX_TIMES[0] < self.origin * tick < _UNIX_TIMES[1]
        return f"{names}, in {_UNIT_NAMES.get(tick, f'ticks of {tick:g} s')}{' since 1970' * is_unix_time}"


def _unwrap(values: np.ndarray, period: float, low: float) -> np.ndarray:
    """Undo each wrap between the top 1% and the bottom 1% of the range from `low` to `low + period`."""
    finite = np.flatnonzero(np.isfinite(values))
    phase = (values[finite] - low) / period
    at_top, at_bottom = (phase > 0.99) & (phase < 1), (phase < 0.01) & (phase >= 0)
    wraps = np.zeros(len(values))
    wraps[finite[1:]] = at_top[:-1] & at_bottom[1:]
    wraps[finite[1:]] -= at_bottom[:-1] & at_top[1:]
    return values + period * np.cumsum(wraps)


def cell_parser(table: Table, kind: str) -> Callable[[str, int], float]:
    """The function that parses a timestamp of this kind, from its text and an origin."""
    return {"date and time": parse_datetime, "time of day": parse_time_of_day}.get(kind, table.parse_cell)


def _format_of(table: Table, column: Column) -> TimeFormat | None:
    """The first format that parses most of a column's sample, if any does."""
    cells = table.sample_cells(column)
    for kind in "number", "date and time", "time of day":
        values = [value for cell in cells if abs(value := cell_parser(table, kind)(cell, 0)) < 9e18]
        if len(values) > len(cells) / 2:
            tick = TIME_UNITS.get(column.unit or "", 0.0) if kind == "number" else 1.0
            return TimeFormat(kind, (column,), tick, int(median_low(values)))
    return None


def _find_stated_rate(table: Table) -> float | None:
    """The sample rate in hertz, if a comment gives it."""
    for line in (comment[:500].lower() for comment in table.comments):
        for match in _RATE.finditer(line):
            rate = table.parse_cell(match["rate"].rstrip(".,"))
            if (match["before"] or match["after"] or _SAMPLE_RATE.search(line)) and 1e-9 < rate < 1e9:
                return rate * (1000 if match["after"] == "khz" else 1)
    return None


def _resolves_rows(table: Table, time: TimeFormat) -> bool:
    """Whether the timestamps are fine enough that most rows have one of their own."""
    cells = table.sample_cells(time.columns[0])
    return len(time.columns) > 1 or len(set(cells)) > len(cells) / 2


def _rank(table: Table, time: TimeFormat, rotation: Column) -> tuple[bool, ...]:
    """Prefer a column that is not all zeros, is fine enough, is from the rotation's sensor, and has a known unit."""
    column = time.columns[0]
    nonzero = set(table.sample_cells(column)) != {"0"}
    same_sensor = column.has_any("header") or (column.words[:1] == rotation.words[:1] and len(column.words) > 1)
    return nonzero, _resolves_rows(table, time), same_sensor, time.tick > 0, not column.has_any("sample")


def _find_by_header(table: Table, free: Sequence[Column]) -> list[TimeFormat]:
    """The columns whose headers say that they hold times."""
    found: list[TimeFormat] = []
    for column in free:
        is_time = column.has_any(_TIME) or (not column.words and column.unit in TIME_UNITS)
        if not is_time or column.has_any(f"{_INTERVAL} x y z") or any(column in other.columns for other in found):
            continue
        if time := _format_of(table, column):
            found.append(_with_nanoseconds(table, time, free))
    return found


def _with_nanoseconds(table: Table, time: TimeFormat, free: Sequence[Column]) -> TimeFormat:
    """ROS 2 writes whole seconds, and then nanoseconds in the next column. Add that column if there is one."""
    (column,) = time.columns
    for other in free:
        paired = (other.index, other.words, column.unit, other.unit) == (column.index + 1, column.words, "s", "ns")
        if paired and (table.sample_values([other]) < 1e9).all() and not (table.sample_values([column]) % 1).any():
            return TimeFormat("number", (column, other), 1.0, time.origin)
    return time


def detect_time_format(
    table: Table, options: LogOptions, logger: Logger, given: dict[str, Column], used: Sequence[Column]
) -> TimeFormat:
    """How the log stores time, from the options, the headers and the comments.

    `given` has the user's columns by role. `used` has the columns of the rotation and then those of the position.
    """
    free = [column for column in table.columns if column not in used]
    candidates = _find_by_header(table, free)
    counters = [column for column in free if column.has_any(_COUNTER) and not column.has_any(_TIME)]
    column_hint = option_hint("columns", "time=1")
    if "time" in given:
        time = _format_of(table, given["time"])
        if time is None:
            raise AmbiguousLog(f"{given['time']} holds no times: choose another, as in {column_hint}")
        candidates, counters = [time], [given["time"]]
    elif not candidates and free and free[0].index == 0 and (free[0] not in counters or options.time_unit):
        time = _format_of(table, free[0])  # No header names the time, so try the first column.
        if time and (time.tick or options.time_unit or table.header_line is None):
            candidates = [time]
    time = max(candidates, key=lambda candidate: _rank(table, candidate, used[0]), default=None)
    rate = options.rate or _find_stated_rate(table)
    if time and time.kind == "number" and options.time_unit:
        return replace(time, tick=TIME_UNITS[options.time_unit])
    if time and not options.rate:  # Usable timestamps beat a rate in the comments.
        tick = time.tick or _infer_tick(table, time, logger)
        if tick and (not rate or _resolves_rows(table, time)):
            return replace(time, tick=tick)
        if not rate:
            raise _unknown_unit_error(table, time.columns[0])
    if not rate:
        ways = f"the sample rate as {option_hint('rate', 100)}, or its column as {column_hint}"
        raise AmbiguousLog(f"the time is unknown: give {ways}")
    # A counter that goes up by 1 keeps the timing right across lost rows.
    counters = [column for column in counters if _median_step(table, column) == 1]
    return TimeFormat("counter", tuple(counters[:1]), 1 / rate)


def _median_step(table: Table, column: Column) -> float:
    steps = np.abs(np.diff(table.sample_values([column])[:, 0]))
    return float(median_low(steps[steps > 0])) if steps.any() else 0.0


def _infer_tick(table: Table, time: TimeFormat, logger: Logger) -> float | None:
    """The seconds in a unit that the header does not state, if the logger or the values leave only one choice."""
    column, typical = time.columns[0], abs(time.origin)
    step, integers = _median_step(table, column), not (table.sample_values([column]) % 1).any()
    if column.has_any("fine"):  # Xsens's SampleTimeFine counts microseconds on the DOT, and at 10 kHz on the others.
        return 1e-6 if step > 6000 else 1e-4
    if logger.time_unit and (integers or step > 1):
        return TIME_UNITS[logger.time_unit]
    for tick in 1.0, 1e-3, 1e-6, 1e-9:
        if _UNIX_TIMES[0] < typical * tick < _UNIX_TIMES[1] and step * tick <= _MAX_STEP:
            return tick
    if 25_000 < typical < 75_000 and 0 < step < 1e-4:  # A spreadsheet's dates are days since 1900.
        return 86400.0
    if step * 1e-6 > _MAX_STEP:  # The steps are too long even for microseconds.
        return 1e-9
    # Steps of 1 or 2 are seconds in a short list of keyframes, but in a long log could be a counter or milliseconds.
    return 1.0 if step < 1 or (step <= _MAX_STEP and table.count_lines() <= 100) else None


def _unknown_unit_error(table: Table, column: Column) -> AmbiguousLog:
    step = _median_step(table, column)
    likely = "ms" if step < 1000 else "us"
    rate = 1 / (step * TIME_UNITS[likely])
    return AmbiguousLog(
        f"the time unit of {column} is unknown: give {option_hint('time_unit', likely)}, which would make it "
        f'{rate:.4g} rows a second, or "s", "ms", "us" or "ns"; for a counter, give {option_hint("rate", 100)}'
    )
