"""The flat tables that a binary or an ASCII file is scanned into, so that the rest of the reader sees one form."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from numba import from_dtype, types

from ...compiled.jit import formula
from ...math.inputs import Floats
from ..source import Source

#: A record has a name, as its `code`, and `count` values from row `first`. It takes the bytes from `start` to `end`.
#: All that is below it follows it, up to the row `after`.
RECORD = np.dtype([(field, np.int64) for field in ("name", "parent", "after", "first", "count", "start", "end")])
#: A number is in both `whole` and `number`. A string or an array has NaN for its `number`, and takes `size` bytes from
#: `start`; `whole` is the string's `code` or the array's length. An ASCII file's arrays are parts of `listed` instead.
VALUE = np.dtype([*((field, np.int64) for field in ("kind", "whole", "start", "size", "packed")), ("number", float)])
#: The arguments of kernels.
Bytes = Annotated[Any, types.Array(types.uint8, 1, "C", readonly=True)]
OwnBytes = Annotated[Any, types.uint8[::1]]
RecordTable = Annotated[Any, from_dtype(RECORD)[::1]]
ValueTable = Annotated[Any, from_dtype(VALUE)[::1]]
#: Kinds of value. A binary array's kind is the letter that the file gives it.
NOTHING, NUMBER, STRING, LISTED = range(4)
#: How a scan ended. Each scanner has further numbers, for the faults that it finds.
DONE, FULL = range(2)
#: A fault, the byte that it is at, and how many records and values there are.
Outcome = tuple[int, int, int, int]


class Tables(NamedTuple):
    """A scanned file. Record 0 holds all others. The last record and value are empty, and stand for missing ones."""

    data: bytes
    records: Floats
    values: Floats
    listed: Floats | None


@formula
def code_of(data: Any, start: int, end: int) -> int:
    """A number for the name in `data[start:end]`, as numbers are quicker to compare."""
    result = 0
    for at in range(start, min(end, start + 64)):
        result = (result * 1_000_003 + data[at]) & 0xFF_FFFF_FFFF
    return result


@cache
def code(name: str) -> int:
    """The number that a name has in the tables."""
    return code_of(name.encode(), 0, len(name))


def fill(source: Source, size: int, scan: Callable[[Floats, Floats], Outcome]) -> tuple[int, int, Floats, Floats]:
    """Scan `size` bytes into tables, with more room if they fill. Gives the fault, its place, and the tables."""
    room = min(size // 32, 1 << 15) + 16
    while True:
        source.reserve("byte 0", room * (RECORD.itemsize + 3 * VALUE.itemsize))
        records, values = np.empty(room + 1, RECORD), np.empty(3 * room + 1, VALUE)
        records[0] = 0, -1, 0, 0, 0, 0, size
        fault, at, record_count, value_count = scan(records[:-1], values[:-1])
        if fault != FULL:
            records[record_count], values[value_count] = (-1, -1, 0, 0, 0, 0, 0), (NOTHING, 0, 0, 0, 0, np.nan)
            records["after"][0] = record_count
            return fault, at, records[: record_count + 1], values[: value_count + 1]
        room *= 4
