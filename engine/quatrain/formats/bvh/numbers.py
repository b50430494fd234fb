"""A compiled parser for rows of plain decimal numbers, using Clinger's fast path.

It is several times as fast as `numpy.loadtxt`. It gives up on anything unusual, and the reader then falls back to that.
"""

import numpy as np

from ...compiled.jit import kernel

#: ASCII codes.
_TAB, _LF, _CR, _SPACE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _NINE, _E = b"\t\n\r +,-.09e"
#: The powers of ten that are exact in float64.
_POWERS_OF_TEN = np.array([float(10**k) for k in range(23)])
#: Integers of this many digits are exact in float64 too, so dividing one by such a power gives a correctly rounded
#: result (Clinger, "How to Read Floating Point Numbers Accurately").
_MAX_DIGITS = 15


@kernel
def _parse(text: np.ndarray, powers: np.ndarray, columns: int, out: np.ndarray) -> int:
    """Parse ASCII bytes that end in a newline into `out`. Returns the count of numbers, or -1 for anything unusual."""
    i = count = row_start = 0
    while i < len(text):
        if text[i] <= _SPACE:
            if text[i] == _LF or text[i] == _CR:
                if count != row_start and count != row_start + columns:
                    return -1
                row_start = count
            elif text[i] != _SPACE and text[i] != _TAB:
                return -1
            i += 1
            continue
        negative = text[i] == _MINUS
        i += negative | (text[i] == _PLUS)
        mantissa = digits = exponent = 0
        while _ZERO <= text[i] <= _NINE:
            mantissa, digits, i = mantissa * 10 + (text[i] - _ZERO), digits + 1, i + 1
        if text[i] == _POINT or text[i] == _COMMA:
            i += 1
            while _ZERO <= text[i] <= _NINE:
                mantissa, digits, exponent, i = mantissa * 10 + (text[i] - _ZERO), digits + 1, exponent - 1, i + 1
        if text[i] | 32 == _E:  # Bit 32 makes a letter lower case.
            sign = -1 if text[i + 1] == _MINUS else 1
            i += 1 + ((text[i + 1] == _MINUS) | (text[i + 1] == _PLUS))
            power, first = 0, i
            while _ZERO <= text[i] <= _NINE and power < 1000:
                power, i = power * 10 + (text[i] - _ZERO), i + 1
            exponent += sign * power if i > first else 1000  # With no digits, it fails the test below.
        if text[i] > _SPACE or not 0 < digits <= _MAX_DIGITS or not -len(powers) < exponent <= 0 or count == len(out):
            return -1
        out[count] = (-mantissa if negative else mantissa) / powers[-exponent]
        count += 1
    return count


def parse_rows_fast(text: str, columns: int) -> np.ndarray | None:
    """The text as a `(rows, columns)` array. None if a row has another length, or a number is not a short decimal."""
    if not columns or not text.isascii():
        return None
    data = np.frombuffer((text + "\n").encode(), np.uint8)
    out = np.empty(min(len(data) // 2, columns * (1 + (text.count("\n") or text.count("\r")))))
    count = _parse(data, _POWERS_OF_TEN, columns, out)
    return None if count < 0 else out[:count].reshape(-1, columns)
