"""The CSV tokenizer: a kernel that splits rows into cells, and parses those that are plain numbers.

`numpy.loadtxt` would stop at the first damaged row, and would round a timestamp in nanoseconds. Throughout, `at` is a
byte offset into the file.
"""

import math
from typing import Annotated, TypeAlias

import numpy as np
from numba import types

from ...compiled.jit import Bytes, Float64s, Int32s, Int64s, kernel, routine
from ..digits import LOWER_E, MINUS, NINE, PLUS, SPACE, ZERO, parse_exponent

#: Two-dimensional contiguous arrays, as arguments of the kernel.
Float64Rows: TypeAlias = Annotated[np.ndarray, types.float64[:, ::1]]
Int64Rows: TypeAlias = Annotated[np.ndarray, types.int64[:, ::1]]

#: Characters, as the byte values that a kernel compares.
_TAB, _LINE_FEED, _RETURN, _QUOTE, _HASH, _PERCENT, _SLASH, _BANG, _UPPER_N, _UPPER_E = b'\t\n\r"#%/!NE'
#: The largest integer to which any digit can be appended without overflowing an int64.
_MAX_MANTISSA = 922_337_203_685_477_579
#: The most bytes in a quoted cell. It stops a stray quote from swallowing the rest of the file.
_MAX_QUOTED_BYTES = 1024


@routine
def _is_line_end(data: Bytes, at: int) -> bool:
    return at >= len(data) or data[at] == _LINE_FEED or data[at] == _RETURN


@routine
def _is_delimiter(byte: int, delimiter: int) -> bool:
    return byte == delimiter or (delimiter == SPACE and byte == _TAB)


@routine
def _skip_padding(data: Bytes, at: int, delimiter: int) -> int:
    while not _is_line_end(data, at) and data[at] <= SPACE and not (data[at] == _TAB and delimiter == _TAB):
        at += 1
    return at


@routine
def _is_comment(data: Bytes, at: int) -> bool:
    """Whether a line starts with #, % or //. A spreadsheet's errors, such as #N/A and #VALUE!, are not comments."""
    if at + 1 >= len(data):
        return False
    if data[at] == _HASH:
        for k in range(at + 1, min(at + 8, len(data))):
            if data[k] <= SPACE:
                break
            if data[k] == _BANG or (data[k] == _SLASH and data[k - 1] == _UPPER_N):
                return False
        return True
    return data[at] == _PERCENT or (data[at] == _SLASH and data[at + 1] == _SLASH)


@routine
def _find_closing_quote(data: Bytes, opening: int, delimiter: int) -> int:
    """The quote that ends a quoted cell, or -1 if the opening one is stray. A doubled quote is an escaped one."""
    at, limit = opening + 1, min(opening + _MAX_QUOTED_BYTES, len(data))
    while at < limit:
        if data[at] != _QUOTE:
            at += 1
        elif at + 1 < limit and data[at + 1] == _QUOTE:
            at += 2
        elif _is_line_end(data, at + 1) or data[at + 1] == delimiter or data[at + 1] <= SPACE:
            return at
        else:
            break
    return -1


@routine
def _next_cell(data: Bytes, start: int, delimiter: int) -> tuple[int, int, int]:
    """The start and end of a cell's text, without quotes or padding, and the delimiter or line end after it."""
    closing = _find_closing_quote(data, start, delimiter) if start < len(data) and data[start] == _QUOTE else -1
    after = max(start, closing)
    while not _is_line_end(data, after) and not _is_delimiter(data[after], delimiter):
        after += 1
    end = after
    if closing >= 0:
        start, end = start + 1, closing
    while end > start and data[end - 1] <= SPACE:
        end -= 1
    return start, end, after


@routine
def _parse_number(data: Bytes, at: int, end: int, decimal: int, origin: int, powers_of_ten: Float64s) -> float:
    """A plain number minus `origin`, which is subtracted before any rounding. NaN for any other text."""
    sign = -1 if data[at] == MINUS else 1
    if data[at] == MINUS or data[at] == PLUS:
        at += 1
    mantissa, power, has_digits, in_fraction = 0, 0, False, False
    while at < end:
        byte = data[at]
        if ZERO <= byte <= NINE:
            has_digits = True
            if mantissa <= _MAX_MANTISSA:
                mantissa = 10 * mantissa + (byte - ZERO)
                power -= in_fraction
            elif not in_fraction:
                power += 1
        elif byte == decimal and not in_fraction:
            in_fraction = True
        elif byte in (LOWER_E, _UPPER_E):
            at, exponent_digits, exponent = parse_exponent(data, at)
            if at != end or not 0 < exponent_digits <= 3:
                return math.nan
            power += exponent
            break
        else:
            return math.nan
        at += 1
    if not has_digits or abs(power) >= len(powers_of_ten):
        return math.nan
    if power > 0:
        return sign * mantissa * powers_of_ten[power] - origin
    if origin != 0 and power >= -18:
        divisor = int(powers_of_ten[-power])
        return (sign * (mantissa // divisor) - origin) + sign * (mantissa % divisor) / powers_of_ten[-power]
    return sign * mantissa / powers_of_ten[-power] - origin


@kernel
def parse_rows(
    data: Bytes,
    at: int,
    delimiter: int,
    decimal: int,
    slots: Int64s,
    origins: Int64s,
    powers_of_ten: Float64s,
    values: Float64Rows,
    unparsed: Int64Rows,
    cell_counts: Int32s,
) -> tuple[int, int, int]:
    """Parse rows until `cell_counts` is full. Returns the next offset, and the counts of rows and of unparsed cells.

    Column `c`, minus `origins[slots[c]]`, goes in `values[slots[c]]`, unless its slot is -1. An empty cell is not
    written. A cell that is not a plain number becomes NaN, and is listed in `unparsed` as slot, row, start and end.
    `cell_counts` counts each row's cells, up to the last that is not empty. Comments and empty rows are skipped.
    """
    row, unparsed_count = 0, 0
    while at < len(data) and row < len(cell_counts):
        column, cell_count = 0, 0
        at = _skip_padding(data, at, delimiter)
        comment = _is_comment(data, at)
        while not _is_line_end(data, at):
            if comment:
                at += 1
                continue
            start, end, at = _next_cell(data, at, delimiter)
            slot = slots[column] if column < len(slots) else -1
            column += 1
            if end > start:
                cell_count = column
            if end > start and slot >= 0:
                values[slot, row] = _parse_number(data, start, end, decimal, origins[slot], powers_of_ten)
                if math.isnan(values[slot, row]):
                    k, unparsed_count = unparsed_count, unparsed_count + 1
                    unparsed[k, 0], unparsed[k, 1], unparsed[k, 2], unparsed[k, 3] = slot, row, start, end
            if not _is_line_end(data, at):
                at = _skip_padding(data, at + 1, delimiter)
        at += 1
        if cell_count:
            cell_counts[row] = cell_count
            row += 1
    return at, row, unparsed_count
