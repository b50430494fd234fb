"""Scans an ASCII file.

A record is `Name: value, value`, and then perhaps its children in braces. An array is `*3 { a: 1, 2, 3 }`, and a
comment runs from a semicolon to the end of its line.
"""

import math
from typing import Any

import numpy as np

from ...compiled.jit import Float64s, formula, kernel, routine
from ..source import Source
from .tables import DONE, FULL, LISTED, NUMBER, STRING, Bytes, Outcome, RecordTable, Tables, ValueTable, code_of, fill

_SHORT, _STRAY, _NOT_A_NUMBER, _NO_COMMA, _MISCOUNTED = range(2, 7)
_FAULTS = {
    _SHORT: "the file is cut short",
    _STRAY: "a value or a brace belongs to no record",
    _NOT_A_NUMBER: "an array holds something that is not a number",
    _NO_COMMA: "an array's numbers need commas between them",
    _MISCOUNTED: "an array is not as long as it says",
}
_COLON, _COMMENT, _NEWLINE, _RETURN, _QUOTE, _OPEN, _CLOSE, _STAR = b':;\n\r"{}*'
_PLUS, _MINUS, _POINT, _ZERO, _NINE, _EXPONENT, _HASH, _N, _A, _I = b"+-.09e#nai"
_WORD, _GAP, _MARK = range(3)
_CLASSES = np.full(256, _WORD, np.uint8)
_CLASSES[[*range(33), *b",;"]] = _GAP
_CLASSES[list(b':"{}*')] = _MARK
_POWERS = 10.0 ** np.arange(309)


@formula
def _skip_gap(data: Any, at: int) -> int:
    while at < len(data) and _CLASSES[data[at]] == _GAP:
        if data[at] == _COMMENT:
            while at < len(data) and data[at] != _NEWLINE and data[at] != _RETURN:
                at += 1
        else:
            at += 1
    return at


@formula
def _skip_word(data: Any, at: int) -> int:
    while at < len(data) and _CLASSES[data[at]] == _WORD:
        at += 1
    return at


@formula
def _byte(data: Any, at: int) -> int:
    """A space, past the end."""
    return data[np.uint64(at)] if at < len(data) else 32


@formula
def _digits(data: Any, at: int, whole: int) -> tuple[int, int]:
    """The end of a run of digits, and `whole` with them written after it."""
    while _ZERO <= _byte(data, at) <= _NINE:
        whole, at = whole * 10 + (_byte(data, at) - _ZERO), at + 1
    return at, whole


@routine
def _long_digits(data: Any, start: int, end: int) -> float:
    """Digits that are too many for an integer, leaving out any point."""
    value = 0.0
    for at in range(start, end):
        value = value if data[at] == _POINT else value * 10 + (data[at] - _ZERO)
    return value


@formula
def _number(data: Any, at: int) -> tuple[int, float, int]:
    """The end of a number, or -1 if the word is not one; its value; and that as an integer, which keeps an id exact."""
    sign = -1 if _byte(data, at) == _MINUS else 1
    start = at + int(sign < 0 or _byte(data, at) == _PLUS)
    at, whole = _digits(data, start, 0)
    power, digits = 0, at - start
    if _byte(data, at) == _POINT:
        end, whole = _digits(data, at + 1, whole)
        power, digits, at = at + 1 - end, end - start - 1, end
    value = float(whole) if digits <= 18 else _long_digits(data, start, at)
    if _byte(data, at) | 32 == _EXPONENT:
        down = _byte(data, at + 1) == _MINUS
        at, exponent = _digits(data, at + 1 + int(down or _byte(data, at + 1) == _PLUS), 0)
        power += (exponent & 0xFFFF) * (-1 if down else 1)
    if power:
        factor = _POWERS[min(abs(power), 308)]
        value = value * factor if power > 0 else value / factor
        whole = int(value) if value < 1e18 else 0
    if digits and _CLASSES[_byte(data, at)] != _WORD:
        return at, sign * value, sign * whole
    # C prints "nan" and "inf", and Visual C++ "1.#IND" and "1.#INF".
    first, second = _byte(data, start) | 32, _byte(data, start + 1) | 32
    special = _byte(data, at) == _HASH or (first == _N and second == _A) or (first == _I and second == _N)
    return (_skip_word(data, at) if special else -1), math.nan, 0


@routine
def _array(data: Any, at: int, listed: Any, count: int) -> tuple[int, int, int]:
    """Add the numbers of the array whose star is at `at`. Gives a fault, the place reached, and the new count."""
    end, length = _digits(data, at + 1, 0)
    at, first = _skip_gap(data, end), count
    if _byte(data, at) == _OPEN:
        at = _skip_gap(data, at + 1)
    if _byte(data, _skip_word(data, at)) == _COLON:
        at = _skip_word(data, at) + 1
    while True:
        at = _skip_gap(data, at)
        if at == len(data):
            return _SHORT, at, count
        if data[at] == _CLOSE:
            return (DONE if count - first == length else _MISCOUNTED), at + 1, count
        end, number, _ = _number(data, at)
        if end < 0:
            return (_SHORT if _skip_word(data, at) == len(data) else _NOT_A_NUMBER), at, count
        if count == len(listed):
            return _NO_COMMA, at, count
        listed[count] = number
        at, count = end, count + 1


@kernel
def _scan(data: Bytes, listed: Float64s, records: RecordTable, values: ValueTable) -> Outcome:
    at, parent, current, record_count, value_count, listed_count = 0, 0, -1, 1, 0, 0
    while True:
        at = _skip_gap(data, at)
        if at == len(data):
            return (_SHORT if parent else DONE), at, record_count, value_count
        if record_count == len(records) or value_count == len(values):
            return FULL, at, 0, 0
        end = _skip_word(data, at)
        if end < len(data) and data[end] == _COLON:
            record = records[record_count]
            record.name, record.parent, record.start, record.end = code_of(data, at, end), parent, at, end
            record.first, record.count, record.after = value_count, 0, record_count + 1
            current, record_count, at = record_count, record_count + 1, end + 1
        elif data[at] == _CLOSE and parent:
            records[parent].after = record_count
            parent, current, at = records[parent].parent, -1, at + 1
        elif data[at] == _CLOSE or current < 0:
            return _STRAY, at, 0, 0
        elif data[at] == _OPEN:
            parent, current, at = current, -1, at + 1
        else:
            kind, start, size, number, whole = STRING, at, end - at, math.nan, 0
            if data[at] == _STAR:
                kind, start = LISTED, listed_count
                fault, end, listed_count = _array(data, at, listed, listed_count)
                if fault != DONE:
                    return fault, end, 0, 0
                whole = listed_count - start
            elif data[at] == _QUOTE:
                start = end = at + 1
                while end < len(data) and data[end] != _QUOTE:
                    end += 1
                if end == len(data):
                    return _SHORT, at, 0, 0
                size, end = end - start, end + 1
            else:
                after, number, whole = _number(data, at)
                kind = STRING if after < 0 else NUMBER
            value = values[value_count]
            value.whole = code_of(data, start, start + size) if kind == STRING else whole
            value.kind, value.number, value.start, value.size, value.packed = kind, number, start, size, 0
            records[current].count += 1
            value_count, at = value_count + 1, end


def line_at(data: bytes, at: int) -> str:
    """The place of a byte, for a message."""
    line = 1 + max(data.count(ending, 0, at) for ending in (b"\n", b"\r"))
    return f"line {line}"


def scan_text(source: Source, data: bytes) -> Tables:
    """The file's records and values, with the numbers of all its arrays."""
    view = np.frombuffer(data, np.uint8)
    listed = np.empty(np.count_nonzero(view == ord(",")) + np.count_nonzero(view == _STAR))
    fault, at, records, values = fill(source, len(data), lambda records, values: _scan(view, listed, records, values))
    if fault != DONE:
        raise source.error(line_at(data, at), _FAULTS[fault])
    return Tables(data, records, values, listed)
