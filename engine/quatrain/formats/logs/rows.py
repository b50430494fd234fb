"""Telling a log's good rows from its damaged ones."""

import re

import numpy as np

from ...math.inputs import Floats
from .headers import Name
from .table import Table

#: A pause is a gap if it is longer than this many usual steps, and than this many seconds.
_GAP_STEPS, _GAP_SECONDS = 10, 0.25


class Rows:
    """Which rows are `kept`, and how many were skipped for each reason."""

    def __init__(self, count: int) -> None:
        self.kept = np.ones(count, bool)
        self.skipped: dict[str, int] = {}

    def skip(self, reason: str, bad: Floats) -> None:
        """Skip the rows in a mask. Each is counted once, under the first reason that it meets."""
        count = int(np.count_nonzero(bad & self.kept))
        if count:
            self.skipped[reason] = self.skipped.get(reason, 0) + count
            self.kept &= ~bad

    def skip_among_kept(self, reason: str, bad: Floats) -> None:
        """Like `skip`, for a mask of only the rows kept so far."""
        if bad.any():
            everywhere = np.zeros(len(self.kept), bool)
            everywhere[self.kept] = bad
            self.skip(reason, everywhere)

    def of(self, values: Floats) -> Floats:
        """The values of the kept rows, which run along the last axis."""
        return values.compress(self.kept, -1) if self.skipped else values

    def __str__(self) -> str:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.skipped.items())
        return f"skipped {sum(self.skipped.values()):,} of {len(self.kept):,} rows: {reasons}"


def _decimals(text: str) -> int:
    return len(text.replace(",", ".").partition(".")[2])


def is_cut_off(table: Table, names: list[Name], widths: Floats, lengths: Floats | None) -> bool:
    """Whether the last line stops short. `lengths` are those of the rows' quaternions, if the log has them."""
    tail = table.data[-4096:].rstrip(b"\0\x1a")
    last_line = re.split(rb"[\r\n]", tail)[-1].decode("utf-8", "replace")
    if (
        len(widths) < 2
        or not last_line.strip(f"{table.separator} \t")
        or last_line.lstrip().startswith(("#", "%", "//"))
    ):
        return False
    if widths[-1] < widths[-50:-1].min():
        return True
    final = next((name for name in names if name.index == widths[-1] - 1), None)
    if final is None or last_line.endswith((table.separator, " ")):
        return False
    # It has all its cells, but the last may have lost digits.
    cell = last_line.replace("\t", table.separator).rpartition(table.separator)[2].strip()
    others = table.cells_of(final)[: len(widths) - 1]
    if cell.count('"') == 1:
        return True
    usual = {_decimals(other) for other in others}
    if len(others) >= 5 and len(usual) == 1:
        return _decimals(cell.strip('"')) < usual.pop()
    if lengths is None or len(cell) >= np.median([len(other) for other in others] or [0]):
        return False
    errors = np.abs(lengths[-200:] - 1)
    return bool(errors[-1] > 3 * np.nan_to_num(errors[:-1] % 1).max() + 1e-6)


def skip_bad_lengths(rows: Rows, lengths: Floats) -> None:
    """Skip zero quaternions. Where nearly all the others have one length, skip those far from it too."""
    rows.skip("with a zero quaternion", lengths < 1e-12)
    some = rows.of(lengths)[:: 1 + len(lengths) // 1000]
    if len(some):
        usual = np.median(some)
        if (np.abs(some / usual - 1) < 0.02).mean() >= 0.9:
            rows.skip("with a quaternion of the wrong length", np.abs(lengths - usual) > 0.2 * usual)


def skip_bad_times(rows: Rows, ticks: Floats, origin: int) -> None:
    """Leave times that increase. One wild time costs its own row, and not all those after it."""
    times = rows.of(ticks)
    if len(times) > 2 and times[0] == -origin != 0:  # The clock had not been set yet.
        unset = times == times[0]
        rest = times[~unset]
        if len(rest) > 1 and rest[0] - times[0] > 1000 * np.ptp(rest):
            rows.skip_among_kept("with a time of zero", unset)
            times = rest
    if (times[1:] > times[:-1]).all():
        return
    before = np.append(-np.inf, times[:-1])
    ahead = np.zeros(len(times), bool)
    ahead[:-2] = (times[:-2] > times[2:]) & (times[2:] > times[1:-1]) & (times[1:-1] > before[:-2])
    rows.skip_among_kept("with a time that jumps ahead", ahead)
    times = times[~ahead]
    latest = np.append(-np.inf, np.maximum.accumulate(times)[:-1])
    repeated = times == latest
    rows.skip_among_kept("with a repeated time", repeated)
    rows.skip_among_kept("with a backward time", (times < latest)[~repeated])


def gaps_in(times: Floats) -> str:
    """What there is to say about pauses in the times, if anything."""
    steps = np.diff(times)
    if len(steps) < 5:
        return ""
    gaps = steps[steps > max(_GAP_STEPS * float(np.median(steps[:: 1 + len(steps) // 1000])), _GAP_SECONDS)]
    if len(gaps) < 2:
        return f"bridged 1 gap of {gaps[0]:.3g} s" if len(gaps) else ""
    return f"bridged {len(gaps):,} gaps of up to {gaps.max():.3g} s"
