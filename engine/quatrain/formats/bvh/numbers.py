"""Reading a table of plain decimal numbers, several times as fast as NumPy does."""

from typing import Any

import numpy as np

from ...compiled.jit import kernel
from ...math.inputs import Floats

_TAB, _LF, _CR, _SPACE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _NINE, _E = b"\t\n\r +,-.09e"
#: These powers of ten, and whole numbers of this many digits, are exact as floats. So their quotient is correctly
#: rounded (Clinger, "How to Read Floating Point Numbers Accurately").
_POWERS, _DIGITS = np.array([float(10**k) for k in range(23)]), 15


@kernel
def _parse(text: Any, powers: Any, columns: int, out: Any) -> int:
    """Fill `out` from text that ends in a newline. Returns how many numbers, or -1 for anything unusual."""
    at = count = row_start = 0
    while at < len(text):
        if text[at] <= _SPACE:
            if text[at] == _LF or text[at] == _CR:
                if count != row_start and count != row_start + columns:
                    return -1
                row_start = count
            elif text[at] != _SPACE and text[at] != _TAB:
                return -1
            at += 1
            continue
        negative = text[at] == _MINUS
        at += negative | (text[at] == _PLUS)
        whole = digits = exponent = 0
        while _ZERO <= text[at] <= _NINE:
            whole, digits, at = whole * 10 + (text[at] - _ZERO), digits + 1, at + 1
        if text[at] == _POINT or text[at] == _COMMA:
            at += 1
            while _ZERO <= text[at] <= _NINE:
                whole, digits, exponent, at = whole * 10 + (text[at] - _ZERO), digits + 1, exponent - 1, at + 1
        if text[at] | 32 == _E:  # in either case
            sign = -1 if text[at + 1] == _MINUS else 1
            at += 1 + ((text[at + 1] == _MINUS) | (text[at + 1] == _PLUS))
            power, first = 0, at
            while _ZERO <= text[at] <= _NINE and power < 1000:
                power, at = power * 10 + (text[at] - _ZERO), at + 1
            exponent += sign * power if at > first else 1000
        if text[at] > _SPACE or not 0 < digits <= _DIGITS or not -len(powers) < exponent <= 0 or count == len(out):
            return -1
        out[count] = (-whole if negative else whole) / powers[-exponent]
        count += 1
    return count


def plain_rows(text: str, columns: int) -> Floats | None:
    """The rows of numbers in some text. None unless each has `columns` of them, all short and plainly written."""
    if not columns or not text.isascii():
        return None
    data = np.frombuffer((text + "\n").encode(), np.uint8)
    out = np.empty(min(len(data) // 2, columns * (1 + (text.count("\n") or text.count("\r")))))
    count = _parse(data, _POWERS, columns, out)
    return None if count < 0 else out[:count].reshape(-1, columns)
