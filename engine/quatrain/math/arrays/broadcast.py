"""Broadcasting: applying a formula on tuples to every row of some arrays, by NumPy's rules."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...compiled.elementwise import CHUNK, SCRATCH_SIZE, Row, row_kernel
from .. import inputs
from ..inputs import Floats, RotationLike

#: Up to this many rows run as Python, which spares a short script the compiler.
_MAX_PYTHON_ROWS = 12
#: Bytes in a transparent huge page on Linux.
_HUGE_PAGE = 1 << 21


class Argument(NamedTuple):
    """A validated argument of an array function."""

    #: The parameter's name, for error messages.
    name: str
    array: Floats
    #: The shape of one row, such as `(4,)` for quaternions. The axes before it are broadcast.
    tail: tuple[int, ...]
    #: The end of the error message for a row of zeros, or "" if zeros are allowed.
    if_zero: str = ""
    #: Whether the caller passed a float array, whose dtype then counts towards the result's.
    sets_precision: bool = False


def _is_float_array(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind not in "iub"


def quaternion(name: str, value: RotationLike) -> Argument:
    return Argument(name, inputs.quaternions(value, name), (4,), "", _is_float_array(value))


def rotation(name: str, value: RotationLike) -> Argument:
    problem = "holds a zero quaternion, which is not a rotation and has no inverse"
    return Argument(name, inputs.quaternions(value, name), (4,), problem, _is_float_array(value))


def vector(name: str, value: ArrayLike) -> Argument:
    return Argument(name, inputs.numbers(value, name, (3,)), (3,), "", _is_float_array(value))


def direction(name: str, value: ArrayLike) -> Argument:
    problem = "holds a zero vector, which has no direction"
    return Argument(name, inputs.numbers(value, name, (3,)), (3,), problem, _is_float_array(value))


def number(name: str, value: ArrayLike) -> Argument:
    return Argument(name, inputs.numbers(value, name), (), "", _is_float_array(value))


def radians(argument: Argument, degrees: bool) -> Argument:
    """The argument in radians, converted in float64."""
    if not degrees:
        return argument
    return argument._replace(array=np.radians(argument.array, dtype=np.float64).astype(argument.array.dtype))


def in_units(angles: Floats, degrees: bool) -> Floats:
    """Radians in the caller's unit."""
    return np.degrees(angles) if degrees else angles


def _precision(arguments: tuple[Argument, ...]) -> type:
    """float32 if the caller's float arrays all are. An array of numbers such as `t` counts only when alone."""
    typed = [a for a in arguments if a.sets_precision and a.tail] or [a for a in arguments if a.sets_precision]
    return np.float32 if typed and all(a.array.dtype == np.float32 for a in typed) else np.float64


def _empty(shape: tuple[int, ...], precision: type) -> Floats:
    """Allocate a result. A large one is aligned to huge pages, as its page faults cost more than computing it."""
    count, size = math.prod(shape), np.dtype(precision).itemsize
    if count * size < 16 * _HUGE_PAGE:  # glibc reuses blocks under 32 MiB, whose pages are already mapped.
        return np.empty(shape, precision)
    padded: Floats = np.empty(count + 2 * _HUGE_PAGE // size, precision)
    start = -padded.ctypes.data % _HUGE_PAGE // size
    return padded[start : start + count].reshape(shape)


def _rows(argument: Argument, shape: tuple[int, ...]) -> Floats:
    """The argument broadcast to `shape`, with one leading axis."""
    whole = shape + argument.tail
    array = argument.array if argument.array.shape == whole else np.broadcast_to(argument.array, whole)
    return array.reshape(-1, math.prod(argument.tail)) if argument.tail else array.reshape(-1)


def _run_kernel(
    function: Callable[..., Row], arguments: tuple[Argument, ...], shape: tuple[int, ...], out: Floats
) -> bool:
    """Fill `out` with a kernel, and return whether a result was not finite."""
    widths = tuple(math.prod(a.tail) for a in arguments)
    steps = tuple(int(a.array.size != width) for a, width in zip(arguments, widths, strict=True))
    arrays = []
    for argument, step in zip(arguments, steps, strict=True):
        rows = _rows(argument, shape) if step else np.tile(argument.array.reshape(-1), CHUNK)
        flat = np.require(rows, np.result_type(rows, out), ["C", "A"]).reshape(-1)
        flat.flags.writeable = False  # One array type means one compilation.
        arrays.append(flat)
    run = row_kernel(function, widths, out.shape[len(shape) :] == (3, 3))
    return run(tuple(arrays), steps, out.reshape(-1), math.prod(shape), np.empty(SCRATCH_SIZE, out.dtype))


def apply(function: Callable[..., Row], tail: tuple[int, ...], *arguments: Argument) -> Floats:
    """`function` of each set of rows, as an array whose shape ends in `tail`."""
    shapes = [a.array.shape[: a.array.ndim - len(a.tail)] for a in arguments]
    try:
        shape = np.broadcast_shapes(*shapes) if any(shapes) else ()
    except ValueError:
        listed = " and ".join(f"{a.name} {a.array.shape}" for a in arguments if a.array.ndim > len(a.tail))
        raise ValueError(f"the shapes of {listed} do not broadcast together") from None
    out = _empty(shape + tail, _precision(arguments))
    if not out.size:
        return out
    not_finite = True
    if in_python := math.prod(shape) <= _MAX_PYTHON_ROWS:
        try:
            columns = [map(tuple, _rows(a, shape).tolist()) if a.tail else _rows(a, shape).tolist() for a in arguments]
            out[...] = np.reshape([function(*row) for row in zip(*columns, strict=True)], out.shape)
            not_finite = not np.isfinite(out).all()
        except (ArithmeticError, ValueError):  # Python raises where IEEE arithmetic gives NaN or infinity.
            _raise_for_zeros(arguments)
            in_python = False
    if not in_python:
        not_finite = _run_kernel(function, arguments, shape, out)
    if not_finite:  # Looking for zeros only now keeps the usual case fast.
        _raise_for_zeros(arguments)
    return out if out.ndim else out[()]


def _raise_for_zeros(arguments: tuple[Argument, ...]) -> None:
    for argument in arguments:
        if argument.if_zero and not argument.array.any(-1).all():
            raise ValueError(f"{argument.name} {argument.if_zero}")
