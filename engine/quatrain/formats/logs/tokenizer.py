"""The compiled loop that splits rows into cells, and reads those that are plain numbers.

`numpy.loadtxt` stops at the first damaged row, and rounds a time in nanoseconds. This does neither.
"""

import math
from typing import Annotated, Any

from numba import types

from ...compiled.jit import Float64s, Int32s, Int64s, kernel, routine

Bytes = Annotated[Any, types.Array(types.uint8, 1, "C", readonly=True)]
Float64Rows = Annotated[Any, types.float64[:, ::1]]
Int64Rows = Annotated[Any, types.int64[:, ::1]]

TAB, LINE_FEED, RETURN, SPACE = b"\t\n\r "
QUOTE, HASH, PERCENT, SLASH, BANG, CAPITAL_N = b'"#%/!N'
PLUS, MINUS, ZERO, NINE, SMALL_E, CAPITAL_E = b"+-09eE"
#: With more digits than this, another could overflow 64 bits.
_FULL = 922_337_203_685_477_579
#: How many bytes a quoted cell may hold.
_LONGEST_QUOTE = 1024


@routine
def _ends_line(data: Any, at: int) -> bool:
    return at >= len(data) or data[at] == LINE_FEED or data[at] == RETURN


@routine
def _separates(byte: int, separator: int) -> bool:
    return byte == separator or (separator == SPACE and byte == TAB)


@routine
def _past_padding(data: Any, at: int, separator: int) -> int:
    while not _ends_line(data, at) and data[at] <= SPACE and not (data[at] == TAB and separator == TAB):
        at += 1
    return at


@routine
def _is_comment(data: Any, at: int) -> bool:
    if at + 1 >= len(data):
        return False
    if data[at] == HASH:  # A spreadsheet's errors, such as #N/A and #VALUE!, are cells.
        for place in range(at + 1, min(at + 8, len(data))):
            if data[place] <= SPACE:
                break
            if data[place] == BANG or (data[place] == SLASH and data[place - 1] == CAPITAL_N):
                return False
        return True
    return data[at] == PERCENT or (data[at] == SLASH and data[at + 1] == SLASH)


@routine
def _closing_quote(data: Any, opening: int, separator: int) -> int:
    """Where a quoted cell ends, or -1 if its quote is a stray one."""
    at, limit = opening + 1, min(opening + _LONGEST_QUOTE, len(data))
    while at < limit:
        if data[at] != QUOTE:
            at += 1
        elif at + 1 < limit and data[at + 1] == QUOTE:
            at += 2
        elif _ends_line(data, at + 1) or data[at + 1] == separator or data[at + 1] <= SPACE:
            return at
        else:
            break
    return -1


@routine
def _cell(data: Any, start: int, separator: int) -> tuple[int, int, int]:
    """Where a cell's text starts and ends, and where the separator or line end after it is."""
    closing = _closing_quote(data, start, separator) if start < len(data) and data[start] == QUOTE else -1
    after = max(start, closing)
    while not _ends_line(data, after) and not _separates(data[after], separator):
        after += 1
    end = after
    if closing >= 0:
        start, end = start + 1, closing
    while end > start and data[end - 1] <= SPACE:
        end -= 1
    return start, end, after


@routine
def _exponent(data: Any, at: int, end: int) -> int:
    """The whole number after an "e". Anything else gives one too large to use."""
    sign, value = 1, 0
    if at < end and (data[at] == MINUS or data[at] == PLUS):
        sign = -1 if data[at] == MINUS else 1
        at += 1
    if not 0 < end - at <= 3:
        return 10_000
    for place in range(at, end):
        if not ZERO <= data[place] <= NINE:
            return 10_000
        value = 10 * value + (data[place] - ZERO)
    return sign * value


@routine
def _number(data: Any, at: int, end: int, point: int, origin: int, tens: Any) -> float:
    """A plain decimal less `origin`, which is taken off before any rounding. NaN if the text is anything else."""
    sign = -1 if data[at] == MINUS else 1
    if data[at] == MINUS or data[at] == PLUS:
        at += 1
    digits, power, any_digit, in_fraction = 0, 0, False, False
    while at < end:
        byte = data[at]
        if ZERO <= byte <= NINE:
            any_digit = True
            if digits <= _FULL:
                digits = 10 * digits + (byte - ZERO)
                power -= in_fraction
            elif not in_fraction:
                power += 1
        elif byte == point and not in_fraction:
            in_fraction = True
        elif byte in (SMALL_E, CAPITAL_E):
            power += _exponent(data, at + 1, end)
            break
        else:
            return math.nan
        at += 1
    if not any_digit or abs(power) >= len(tens):
        return math.nan
    if power > 0:
        return sign * digits * tens[power] - origin
    if origin != 0 and power >= -18:
        unit = int(tens[-power])
        return (sign * (digits // unit) - origin) + sign * (digits % unit) / tens[-power]
    return sign * digits / tens[-power] - origin


@kernel
def scan(
    data: Bytes,
    at: int,
    separator: int,
    point: int,
    slots: Int64s,
    origins: Int64s,
    tens: Float64s,
    values: Float64Rows,
    unread: Int64Rows,
    widths: Int32s,
) -> tuple[int, int, int]:
    """Read rows from byte `at` until `widths` is full. Returns the next byte, and the counts of rows and `unread`.

    `point` is the decimal mark. Column `c` goes in `values[slots[c]]`, unless its slot is -1.
    A cell that is not a plain number is left as it was, and listed in `unread` as slot, row, start and end.
    `widths` counts each row's cells, up to its last that is not empty. Comments and empty rows are passed over.
    """
    rows, odd = 0, 0
    while at < len(data) and rows < len(widths):
        column, width = 0, 0
        at = _past_padding(data, at, separator)
        comment = _is_comment(data, at)
        while not _ends_line(data, at):
            if comment:
                at += 1
                continue
            start, end, at = _cell(data, at, separator)
            slot = slots[column] if column < len(slots) else -1
            column += 1
            if end > start:
                width = column
            if end > start and slot >= 0:
                values[slot, rows] = _number(data, start, end, point, origins[slot], tens)
                if math.isnan(values[slot, rows]):
                    unread[odd, 0], unread[odd, 1], unread[odd, 2], unread[odd, 3] = slot, rows, start, end
                    odd += 1
            if not _ends_line(data, at):
                at = _past_padding(data, at + 1, separator)
        at += 1
        if width:
            widths[rows] = width
            rows += 1
    return at, rows, odd
