"""The parser for binary FBX.

A record starts with three integers: its end offset, how many values it has, and their size in bytes. Then come the
length of its name, the name, the values, and its children, which end with a null record of all zeros. A value is a
one-letter type code and then its bytes.
"""

from functools import partial

import numpy as np

from ...compiled.jit import Bytes, formula, kernel
from ..source import Source
from .tables import (
    NUMBER,
    OK,
    STRING,
    TABLES_FULL,
    ParseResult,
    RecordTable,
    Tables,
    ValueRow,
    ValueTable,
    fill_tables,
    hash_bytes,
)

#: The bytes that every binary FBX file starts with.
MAGIC = b"Kaydara FBX Binary"
#: Bytes before the first record: the magic padded to 22 bytes, a big-endian flag, and a 32-bit version.
_HEADER_SIZE = 27
#: The parser's error statuses, which `_ERRORS` explains.
_TRUNCATED, _BAD_NESTING, _UNKNOWN_TYPE, _OVERRUN = range(2, 6)
_ERRORS = {
    _TRUNCATED: "the file is cut short",
    _BAD_NESTING: "a record does not fit in its parent",
    _UNKNOWN_TYPE: "a value has an unknown type",
    _OVERRUN: "a value runs past the end of its record",
}
#: The type codes of float32, float64, a string and raw bytes.
_FLOAT, _DOUBLE, _STRING, _RAW = b"FDSR"
#: Bytes before an array's contents: its length, its encoding and its stored size, as 32-bit integers.
_ARRAY_HEADER = 12
#: By type code, the bytes of fixed size that follow: a number, a string's length or an array's header. 0 if unknown.
_FIXED_SIZES = np.zeros(256, np.int64)
_FIXED_SIZES[list(b"BCZYIFLDSR")] = 1, 1, 1, 2, 4, 4, 8, 8, 4, 4
_FIXED_SIZES[list(b"bcilfd")] = _ARRAY_HEADER


@formula
def _read_integer(data: Bytes, at: int, size: int) -> int:
    """The signed little-endian integer in `size` bytes."""
    result = int(data[at + size - 1] ^ 128) - 128
    for k in range(size - 2, -1, -1):
        result = result * 256 + data[at + k]
    return result


@formula
def _read_value(data: Bytes, at: int, end: int, value: ValueRow) -> int:
    """Read the value whose type code is at byte `at`. Returns the offset after it, or a negated error status."""
    if at >= end:
        return -_OVERRUN
    type_code = data[at]
    size = _FIXED_SIZES[type_code]
    if size == 0:
        return -_UNKNOWN_TYPE
    start = at + 1 + size
    if start > end:
        return -_OVERRUN
    integer = _read_integer(data, at + 1, 4 if size == _ARRAY_HEADER else size)
    kind, number, length, compressed = NUMBER, float(integer), 0, 0
    if size == _ARRAY_HEADER:
        kind, number = type_code, np.nan
        compressed, length = _read_integer(data, at + 5, 4), _read_integer(data, at + 9, 4)
    elif type_code == _STRING or type_code == _RAW:  # noqa: SIM109
        kind, number, length = STRING, np.nan, integer
    elif type_code == _FLOAT or type_code == _DOUBLE:  # noqa: SIM109
        number = float(np.int32(integer).view(np.float32) if size == 4 else np.int64(integer).view(np.float64))
        integer = int(number) if abs(number) < 1e18 else 0
    if length < 0 or start + length > end:
        return -_OVERRUN
    value.integer = hash_bytes(data, start, start + length) if kind == STRING else integer
    value.kind, value.number, value.start, value.size, value.compressed = kind, number, start, length, compressed
    return start + length


@kernel
def _parse(data: Bytes, width: int, records: RecordTable, values: ValueTable) -> ParseResult:
    """Fill the tables. `width` is the size in bytes of each of the three integers that start a record."""
    at, parent, record_count, value_count = _HEADER_SIZE, 0, 1, 0
    while at < len(data):
        name_start = at + 3 * width + 1
        if name_start > len(data):
            return _TRUNCATED, at, 0, 0
        end, count = _read_integer(data, at, width), _read_integer(data, at + width, width)
        if end == 0 and parent == 0:  # The root's null record. Only the footer follows it.
            break
        if end == 0:
            at = name_start
        else:
            name_end, length = name_start + data[name_start - 1], _read_integer(data, at + 2 * width, width)
            if end > len(data) and parent == 0:
                return _TRUNCATED, at, 0, 0
            if end < name_end or not 0 <= count <= length <= end - name_end or end > records[parent].end:
                return _BAD_NESTING, at, 0, 0
            if record_count == len(records) or value_count + count > len(values):
                return TABLES_FULL, at, 0, 0
            record = records[record_count]
            record.name, record.parent = hash_bytes(data, name_start, name_end), parent
            record.start, record.end, record.first_value, record.value_count = at, end, value_count, count
            at = name_end
            for k in range(count):
                after = _read_value(data, at, name_end + length, values[value_count + k])
                if after < 0:
                    return -after, at, 0, 0
                at = after
            at, parent = name_end + length, record_count
            record_count, value_count = record_count + 1, value_count + count
        while parent and at >= records[parent].end:  # Close each record that ends here.
            records[parent].subtree_end = record_count
            at, parent = records[parent].end, records[parent].parent
    return OK, at, record_count, value_count


def read_binary_version(source: Source, data: bytes) -> int:
    """The version in the header, such as 7400 for FBX 7.4."""
    if len(data) < _HEADER_SIZE:
        raise source.error(f"byte {len(data)}", "this is an FBX file that is cut short")
    if data[22]:
        raise source.error("byte 22", "big-endian FBX is not read; export it again")
    return int.from_bytes(data[23:_HEADER_SIZE], "little")


def parse_binary(source: Source, data: bytes, version: int) -> Tables:
    """The file's records and values. Arrays are not decompressed until they are read."""
    view, width = np.frombuffer(data, np.uint8), 8 if version >= 7500 else 4
    return fill_tables(source, data, partial(_parse, view, width), _ERRORS)
