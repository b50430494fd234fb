"""Row filtering: drops truncated rows, invalid quaternions and out-of-order timestamps, and reports dropouts."""

import re

import numpy as np

from .headers import Column
from .table import Table

#: A pause is reported as a gap if it is longer than this many median time steps, and also than this many seconds.
_GAP_STEPS, _GAP_SECONDS = 10, 0.25


class RowFilter:
    """A mask of the rows that are `kept`, and how many were `skipped` for each reason."""

    def __init__(self, count: int) -> None:
        self.kept = np.ones(count, bool)
        self.skipped: dict[str, int] = {}

    def skip(self, reason: str, bad: np.ndarray) -> None:
        """Skip the rows in a mask. Each row is counted once, under the first reason that applies to it."""
        count = int(np.count_nonzero(bad & self.kept))
        if count:
            self.skipped[reason] = self.skipped.get(reason, 0) + count
            self.kept &= ~bad

    def skip_among_kept(self, reason: str, bad: np.ndarray) -> None:
        """Like `skip`, for a mask that covers only the rows kept so far."""
        if bad.any():
            mask = np.zeros(len(self.kept), bool)
            mask[self.kept] = bad
            self.skip(reason, mask)

    def select(self, values: np.ndarray) -> np.ndarray:
        """The values of the kept rows, from an array whose last axis runs over all rows."""
        return values.compress(self.kept, -1) if self.skipped else values

    def __str__(self) -> str:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.skipped.items())
        return f"skipped {sum(self.skipped.values()):,} of {len(self.kept):,} rows: {reasons}"


def _decimal_places(text: str) -> int:
    return len(text.replace(",", ".").partition(".")[2])


def is_last_row_truncated(table: Table, used: list[Column], cell_counts: np.ndarray, norms: np.ndarray | None) -> bool:
    """Whether the file ends in the middle of a row. `norms` has the lengths of the quaternions, if it has any."""
    tail = table.data[-4096:].rstrip(b"\0\x1a")
    last_line = re.split(rb"[\r\n]", tail)[-1].decode("utf-8", "replace")
    is_comment = last_line.lstrip().startswith(("#", "%", "//"))
    if len(cell_counts) < 2 or is_comment or not last_line.strip(f"{table.delimiter} \t"):
        return False
    if cell_counts[-1] < cell_counts[-50:-1].min():
        return True
    last_column = next((column for column in used if column.index == cell_counts[-1] - 1), None)
    if last_column is None or last_line.endswith((table.delimiter, " ")):
        return False
    # The row has all its cells, but the last may have lost digits. The signs of that are an unclosed quote, fewer
    # decimal places than the rest of its column, or a short cell in a quaternion whose length is unusually far from 1.
    cell = last_line.replace("\t", table.delimiter).rpartition(table.delimiter)[2].strip()
    others = table.sample_cells(last_column)[: len(cell_counts) - 1]
    if cell.count('"') == 1:
        return True
    places = {_decimal_places(other) for other in others}
    if len(others) >= 5 and len(places) == 1:
        return _decimal_places(cell.strip('"')) < places.pop()
    if norms is None or len(cell) >= np.median([len(other) for other in others] or [0]):
        return False
    errors = np.abs(norms[-200:] - 1)
    return bool(errors[-1] > 3 * np.nan_to_num(errors[:-1] % 1).max() + 1e-6)


def skip_bad_quaternions(rows: RowFilter, norms: np.ndarray) -> None:
    """Skip zero quaternions. If 90% of the rest have the same length, also skip those that are 20% off it."""
    rows.skip("with a zero quaternion", norms < 1e-12)
    sample = rows.select(norms)[:: 1 + len(norms) // 1000]
    if len(sample):
        median = np.median(sample)
        if (np.abs(sample / median - 1) < 0.02).mean() >= 0.9:
            rows.skip("with a quaternion of the wrong length", np.abs(norms - median) > 0.2 * median)


def skip_bad_times(rows: RowFilter, ticks: np.ndarray, origin: int) -> None:
    """Keep only strictly increasing times. `ticks` are the timestamps minus `origin`."""
    times = rows.select(ticks)
    if len(times) > 2 and times[0] == -origin != 0:  # The first timestamps are 0, because the clock was not yet set.
        unset = times == times[0]
        rest = times[~unset]
        if len(rest) > 1 and rest[0] - times[0] > 1000 * np.ptp(rest):
            rows.skip_among_kept("with a time of zero", unset)
            times = rest
    if (times[1:] > times[:-1]).all():
        return
    # Drop lone spikes first. Otherwise every row after one would count as going backward.
    previous = np.append(-np.inf, times[:-1])
    spikes = np.zeros(len(times), bool)
    spikes[:-2] = (times[:-2] > times[2:]) & (times[2:] > times[1:-1]) & (times[1:-1] > previous[:-2])
    rows.skip_among_kept("with a time that jumps ahead", spikes)
    times = times[~spikes]
    latest = np.append(-np.inf, np.maximum.accumulate(times)[:-1])
    repeated = times == latest
    rows.skip_among_kept("with a repeated time", repeated)
    rows.skip_among_kept("with a backward time", (times < latest)[~repeated])


def describe_gaps(times: np.ndarray) -> str:
    """A warning about dropouts in these times, which are in seconds. Empty if there are none."""
    steps = np.diff(times)
    if len(steps) < 5:
        return ""
    gaps = steps[steps > max(_GAP_STEPS * float(np.median(steps[:: 1 + len(steps) // 1000])), _GAP_SECONDS)]
    if len(gaps) < 2:
        return f"bridged 1 gap of {gaps[0]:.3g} s" if len(gaps) else ""
    return f"bridged {len(gaps):,} gaps of up to {gaps.max():.3g} s"
