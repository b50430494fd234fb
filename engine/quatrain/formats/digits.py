"""Parsing decimal digits and exponents in a kernel, for the text formats. `at` is a byte offset into the file."""

import numpy as np

from ..compiled.jit import Bytes, formula

#: Characters, as the byte values that a kernel compares.
SPACE, PLUS, MINUS, POINT, ZERO, NINE, LOWER_E = b" +-.09e"


@formula
def peek(data: Bytes, at: int) -> int:
    """A byte, or a space past the end of the file. An unsigned index saves Numba's check for a negative one."""
    return data[np.uint64(at)] if at < len(data) else SPACE


@formula
def parse_digits(data: Bytes, at: int, integer: int) -> tuple[int, int]:
    """The end of a run of digits, and `integer` with those digits appended. More than 18 in all can overflow."""
    while ZERO <= peek(data, at) <= NINE:
        integer, at = integer * 10 + (peek(data, at) - ZERO), at + 1
    return at, integer


@formula
def parse_exponent(data: Bytes, at: int) -> tuple[int, int, int]:
    """The end of the signed integer that follows the "e" at `at`, its count of digits, and its value modulo 65,536."""
    negative = peek(data, at + 1) == MINUS
    start = at + 1 + int(negative or peek(data, at + 1) == PLUS)
    end, value = parse_digits(data, start, 0)
    return end, end - start, (value & 0xFFFF) * (-1 if negative else 1)
