"""A compiled parser for rows of plain decimal numbers, using Clinger's fast path.

It is several times as fast as `numpy.loadtxt`. It gives up on anything unusual, and the reader then falls back to that.
"""

import numpy as np

from ...compiled.jit import kernel
from ..digits import LOWER_E, MINUS, NINE, PLUS, POINT, SPACE, ZERO, parse_exponent

#: Characters, as the byte values that a kernel compares.
_TAB, _LF, _CR, _COMMA = b"\t\n\r,"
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
        if text[i] <= SPACE:
            if text[i] == _LF or text[i] == _CR:
                if count != row_start and count != row_start + columns:
                    return -1
                row_start = count
            elif text[i] != SPACE and text[i] != _TAB:
                return -1
            i += 1
            continue
        negative = text[i] == MINUS
        i += negative | (text[i] == PLUS)
        mantissa = digits = exponent = 0
        while ZERO <= text[i] <= NINE:
            mantissa, digits, i = mantissa * 10 + (text[i] - ZERO), digits + 1, i + 1
        if text[i] == POINT or text[i] == _COMMA:
            i += 1
            while ZERO <= text[i] <= NINE:
                mantissa, digits, exponent, i = mantissa * 10 + (text[i] - ZERO), digits + 1, exponent - 1, i + 1
        if text[i] | 32 == LOWER_E:  # Bit 32 makes a letter lower case.
            i, power_digits, power = parse_exponent(text, i)
            if not 0 < power_digits <= 4:
                return -1
            exponent += power
        if text[i] > SPACE or not 0 < digits <= _MAX_DIGITS or not -len(powers) < exponent <= 0 or count == len(out):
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
