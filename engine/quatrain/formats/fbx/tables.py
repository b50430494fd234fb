"""The flat tables of records and values that both parsers fill, so that later steps see one form of the file."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numba import from_dtype, types

from ...compiled.jit import formula
from ...compiled.memory import Array
from ...compiled.records import Float64, Int64, Record
from ..source import Source

#: Kinds of value. An array in a binary file has its type code as its kind, so every kind from `ARRAY` up is an array.
MISSING, NUMBER, STRING, ARRAY = range(4)
#: The statuses that both parsers return. Each has higher ones too, for the errors that it finds.
OK, TABLES_FULL = range(2)
#: A parser's status, the byte offset that it stopped at, and how many records and values it wrote.
ParseResult: TypeAlias = tuple[int, int, int, int]


class RecordRow(Record):
    """One record of the file: a name, some values and child records. Rows are in depth-first order."""

    name: Int64  # the hash of its name
    parent: Int64  # the row of its parent
    subtree_end: Int64  # the first row after its descendants
    first_value: Int64  # the row of its first value, in the table of values
    value_count: Int64  # how many values it has
    start: Int64  # the byte offset at which it starts, for error messages
    end: Int64  # in a binary file, the byte offset after its last descendant


class ValueRow(Record):
    """One value of a record: a number, a string or an array."""

    kind: Int64  # NUMBER, STRING or a kind of array
    integer: Int64  # a number as an exact integer, a string's hash, or an array's length
    start: Int64  # the byte offset of its contents; for an ASCII array, an index into `Tables.ascii_numbers`
    size: Int64  # the bytes that a string or a binary array takes in the file
    compressed: Int64  # nonzero for an array that is compressed with zlib
    number: Float64  # a number as a float; NaN for the other kinds


#: The types of the kernels' array arguments.
WritableBytes: TypeAlias = Annotated[np.ndarray, types.uint8[::1]]
RecordTable: TypeAlias = Annotated[Array[RecordRow], from_dtype(RecordRow.DTYPE)[::1]]
ValueTable: TypeAlias = Annotated[Array[ValueRow], from_dtype(ValueRow.DTYPE)[::1]]
#: A parser's kernel, with the file already bound to it.
Parser: TypeAlias = Callable[[RecordTable, ValueTable], ParseResult]


class Tables(NamedTuple):
    """A parsed file. Record 0 is the root. Each table ends in an empty row, so that row -1 reads as "missing"."""

    data: bytes  # the whole file
    records: np.ndarray  # of `RecordRow`
    values: np.ndarray  # of `ValueRow`
    ascii_numbers: np.ndarray | None  # all the arrays of an ASCII file, concatenated; None for a binary file


@formula
def hash_bytes(data: bytes | np.ndarray, start: int, end: int) -> int:
    """A 40-bit hash of up to 64 bytes of `data[start:end]`. Names are compared by hash, which is faster."""
    result = 0
    for offset in range(start, min(end, start + 64)):
        result = (result * 1_000_003 + data[offset]) & 0xFF_FFFF_FFFF
    return result


@cache
def hash_name(name: str) -> int:
    """The hash that a name has in the tables."""
    return hash_bytes(name.encode(), 0, len(name))


def describe_offset(data: bytes, offset: int, is_ascii: bool) -> str:
    """Where a byte is, for an error message: "line 12" in an ASCII file, or "byte 345" in a binary one."""
    line = 1 + max(data.count(ending, 0, offset) for ending in (b"\n", b"\r"))
    return f"line {line}" if is_ascii else f"byte {offset}"


def fill_tables(
    source: Source, data: bytes, parse: Parser, errors: dict[int, str], ascii_numbers: np.ndarray | None = None
) -> Tables:
    """Run a parser, and raise if it fails. `errors` has the message for each of its error statuses.

    Kernels cannot allocate, so if the tables fill up, parsing starts again with larger ones.
    """
    capacity = min(len(data) // 32, 1 << 15) + 16
    while True:
        source.reserve("byte 0", capacity * (RecordRow.DTYPE.itemsize + 3 * ValueRow.DTYPE.itemsize))
        records, values = np.empty(capacity + 1, RecordRow.DTYPE), np.empty(3 * capacity + 1, ValueRow.DTYPE)
        records[0] = 0, -1, 0, 0, 0, 0, len(data)  # the root, which spans the file
        status, offset, record_count, value_count = parse(records[:-1], values[:-1])
        if status == OK:
            records[record_count], values[value_count] = (-1, -1, 0, 0, 0, 0, 0), (MISSING, 0, 0, 0, 0, np.nan)
            records["subtree_end"][0] = record_count
            return Tables(data, records[: record_count + 1], values[: value_count + 1], ascii_numbers)
        if status != TABLES_FULL:
            raise source.error(describe_offset(data, offset, ascii_numbers is not None), errors[status])
        capacity *= 4
