"""The parser for ASCII FBX.

A record is `Name: value, value`, and then any children in braces. An array is `*3 { a: 1, 2, 3 }`, and a comment runs
from a semicolon to the end of its line. Throughout, `at` is a byte offset into the file.
"""

import math
from functools import partial

import numpy as np

from ...compiled.jit import Bytes, Float64s, formula, kernel, routine
from ..digits import LOWER_E, MINUS, PLUS, POINT, SPACE, ZERO, parse_digits, parse_exponent, peek
from ..source import Source
from .tables import (
    ARRAY,
    NUMBER,
    OK,
    STRING,
    TABLES_FULL,
    ParseResult,
    RecordTable,
    Tables,
    ValueTable,
    fill_tables,
    hash_bytes,
)

#: The parser's error statuses, which `_ERRORS` explains.
_TRUNCATED, _STRAY_TOKEN, _NOT_A_NUMBER, _NO_COMMA, _WRONG_LENGTH = range(2, 7)
_ERRORS = {
    _TRUNCATED: "the file is cut short",
    _STRAY_TOKEN: "a value or a brace belongs to no record",
    _NOT_A_NUMBER: "an array holds something that is not a number",
    _NO_COMMA: "an array's numbers need commas between them",
    _WRONG_LENGTH: "an array is not as long as it says",
}
#: Characters, as the byte values that a kernel compares.
_COLON, _COMMENT, _NEWLINE, _RETURN, _QUOTE, _OPEN, _CLOSE, _STAR = b':;\n\r"{}*'
_HASH, _N, _A, _I = b"#nai"
#: The class of each byte. A word is a name, a number or an unquoted string. Commas and comments count as whitespace.
_WORD, _WHITESPACE, _PUNCTUATION = range(3)
_CLASSES = np.full(256, _WORD, np.uint8)
_CLASSES[[*range(SPACE + 1), *b",;"]] = _WHITESPACE
_CLASSES[list(b':"{}*')] = _PUNCTUATION
#: Every power of ten from 1 up that a float64 can hold.
_POWERS_OF_TEN = 10.0 ** np.arange(309)


@formula
def _skip_whitespace(data: Bytes, at: int) -> int:
    while at < len(data) and _CLASSES[data[at]] == _WHITESPACE:
        if data[at] == _COMMENT:
            while at < len(data) and data[at] != _NEWLINE and data[at] != _RETURN:
                at += 1
        else:
            at += 1
    return at


@formula
def _skip_word(data: Bytes, at: int) -> int:
    while at < len(data) and _CLASSES[data[at]] == _WORD:
        at += 1
    return at


@routine
def _parse_long_digits(data: Bytes, start: int, end: int) -> float:
    """The value of digits that would overflow an int64. A decimal point among them is ignored."""
    value = 0.0
    for at in range(start, end):
        value = value if data[at] == POINT else value * 10 + (data[at] - ZERO)
    return value


@formula
def _parse_number(data: Bytes, at: int) -> tuple[int, float, int]:
    """A number's end (-1 if the word is not a number), and its value as a float and as an integer.

    The integer keeps a 64-bit object ID exact. Below, `| 32` makes a letter lower case.
    """
    sign = -1 if peek(data, at) == MINUS else 1
    start = at + int(sign < 0 or peek(data, at) == PLUS)
    at, integer = parse_digits(data, start, 0)
    power, digit_count = 0, at - start
    if peek(data, at) == POINT:
        end, integer = parse_digits(data, at + 1, integer)
        power, digit_count, at = at + 1 - end, end - start - 1, end
    value = float(integer) if digit_count <= 18 else _parse_long_digits(data, start, at)
    if peek(data, at) | 32 == LOWER_E:
        at, _, exponent = parse_exponent(data, at)
        power += exponent
    if power:
        factor = _POWERS_OF_TEN[min(abs(power), 308)]
        value = value * factor if power > 0 else value / factor
        integer = int(value) if value < 1e18 else 0
    if digit_count and _CLASSES[peek(data, at)] != _WORD:
        return at, sign * value, sign * integer
    # C prints "nan" and "inf", and Visual C++ prints "1.#IND" and "1.#INF". All are read as NaN.
    first, second = peek(data, start) | 32, peek(data, start + 1) | 32
    non_finite = peek(data, at) == _HASH or (first == _N and second == _A) or (first == _I and second == _N)
    return (_skip_word(data, at) if non_finite else -1), math.nan, 0


@routine
def _parse_array(data: Bytes, at: int, numbers: Float64s, count: int) -> tuple[int, int, int]:
    """Append the array whose `*` is at `at` to `numbers[:count]`. Returns a status, an offset and the new count."""
    end, length = parse_digits(data, at + 1, 0)
    at, first = _skip_whitespace(data, end), count
    if peek(data, at) == _OPEN:
        at = _skip_whitespace(data, at + 1)
    if peek(data, _skip_word(data, at)) == _COLON:
        at = _skip_word(data, at) + 1
    while True:
        at = _skip_whitespace(data, at)
        if at == len(data):
            return _TRUNCATED, at, count
        if data[at] == _CLOSE:
            return (OK if count - first == length else _WRONG_LENGTH), at + 1, count
        end, number, _ = _parse_number(data, at)
        if end < 0:
            return (_TRUNCATED if _skip_word(data, at) == len(data) else _NOT_A_NUMBER), at, count
        if count == len(numbers):  # `numbers` was sized by counting commas.
            return _NO_COMMA, at, count
        numbers[count] = number
        at, count = end, count + 1


@kernel
def _parse(data: Bytes, numbers: Float64s, records: RecordTable, values: ValueTable) -> ParseResult:
    """Fill the tables, and put every array in `numbers`. `current` is the record that values belong to, or -1."""
    at, parent, current, record_count, value_count, number_count = 0, 0, -1, 1, 0, 0
    while True:
        at = _skip_whitespace(data, at)
        if at == len(data):
            return (_TRUNCATED if parent else OK), at, record_count, value_count
        if record_count == len(records) or value_count == len(values):
            return TABLES_FULL, at, 0, 0
        end = _skip_word(data, at)
        if end < len(data) and data[end] == _COLON:
            record = records[record_count]
            record.name, record.parent, record.start, record.end = hash_bytes(data, at, end), parent, at, end
            record.first_value, record.value_count, record.subtree_end = value_count, 0, record_count + 1
            current, record_count, at = record_count, record_count + 1, end + 1
        elif data[at] == _CLOSE and parent:
            records[parent].subtree_end = record_count
            parent, current, at = records[parent].parent, -1, at + 1
        elif data[at] == _CLOSE or current < 0:
            return _STRAY_TOKEN, at, 0, 0
        elif data[at] == _OPEN:
            parent, current, at = current, -1, at + 1
        else:
            kind, start, size, number, integer = STRING, at, end - at, math.nan, 0
            if data[at] == _STAR:
                kind, start = ARRAY, number_count
                status, end, number_count = _parse_array(data, at, numbers, number_count)
                if status != OK:
                    return status, end, 0, 0
                integer = number_count - start
            elif data[at] == _QUOTE:
                start = end = at + 1
                while end < len(data) and data[end] != _QUOTE:
                    end += 1
                if end == len(data):
                    return _TRUNCATED, at, 0, 0
                size, end = end - start, end + 1
            else:
                after, number, integer = _parse_number(data, at)
                kind = STRING if after < 0 else NUMBER
            value = values[value_count]
            value.integer = hash_bytes(data, start, start + size) if kind == STRING else integer
            value.kind, value.number, value.start, value.size, value.compressed = kind, number, start, size, 0
            records[current].value_count += 1
            value_count, at = value_count + 1, end


def parse_ascii(source: Source, data: bytes) -> Tables:
    """The file's records and values, with the numbers of all its arrays."""
    view = np.frombuffer(data, np.uint8)
    numbers = np.empty(np.count_nonzero(view == ord(",")) + np.count_nonzero(view == _STAR))
    return fill_tables(source, data, partial(_parse, view, numbers), _ERRORS, numbers)
