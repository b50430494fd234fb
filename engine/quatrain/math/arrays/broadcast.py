"""Turns a formula on tuples into a function on arrays, with NumPy's broadcasting."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...compiled.elementwise import CHUNK, SPARE, row_kernel
from .. import inputs
from ..inputs import Floats

#: Up to this many rows run as Python, which spares a short script the compiler.
_FEW = 12
_HUGE_PAGE = 1 << 21


class Argument(NamedTuple):
    """A checked argument: its values, the shape of one, and what is wrong if one is zero."""

    name: str
    array: Floats
    tail: tuple[int, ...]
    if_zero: str = ""
    sets_precision: bool = False


def _typed(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind not in "iub"


def quaternion(name: str, value: Any) -> Argument:
    return Argument(name, inputs.quaternions(value, name), (4,), "", _typed(value))


def rotation(name: str, value: Any) -> Argument:
    problem = "holds a zero quaternion, which is not a rotation and has no inverse"
    return Argument(name, inputs.quaternions(value, name), (4,), problem, _typed(value))


def vector(name: str, value: Any) -> Argument:
    return Argument(name, inputs.numbers(value, name, (3,)), (3,), "", _typed(value))


def direction(name: str, value: Any) -> Argument:
    problem = "holds a zero vector, which has no direction"
    return Argument(name, inputs.numbers(value, name, (3,)), (3,), problem, _typed(value))


def number(name: str, value: Any) -> Argument:
    return Argument(name, inputs.numbers(value, name), (), "", _typed(value))


def radians(argument: Argument, degrees: bool) -> Argument:
    """The argument in radians, converted in float64."""
    if not degrees:
        return argument
    single = argument.array.dtype == np.float32
    return argument._replace(array=np.radians(argument.array, dtype=np.float64).astype("f4" if single else "f8"))


def in_units(angles: Floats, degrees: bool) -> Floats:
    """Radians in the caller's unit."""
    return np.degrees(angles) if degrees else angles


def _precision(arguments: tuple[Argument, ...]) -> type:
    """float32 if the caller's float arrays all are. An array of numbers such as `t` counts only when alone."""
    typed = [a for a in arguments if a.sets_precision and a.tail] or [a for a in arguments if a.sets_precision]
    return np.float32 if typed and all(a.array.dtype == np.float32 for a in typed) else np.float64


def _empty(shape: tuple[int, ...], precision: type) -> Floats:
    """Faulting in a large result costs more than computing it, and costs least when it lies in whole huge pages."""
    count, size = math.prod(shape), np.dtype(precision).itemsize
    if count * size < 16 * _HUGE_PAGE:  # glibc reuses blocks under 32 MiB, whose pages are there already.
        return np.empty(shape, precision)
    room: Floats = np.empty(count + 2 * _HUGE_PAGE // size, precision)
    start = -room.ctypes.data % _HUGE_PAGE // size
    return room[start : start + count].reshape(shape)


def _flat(argument: Argument, shape: tuple[int, ...]) -> Floats:
    whole = shape + argument.tail
    array = argument.array if argument.array.shape == whole else np.broadcast_to(argument.array, whole)
    return array.reshape(-1, math.prod(argument.tail)) if argument.tail else array.reshape(-1)


def _compiled(
    function: Callable[..., Any], arguments: tuple[Argument, ...], shape: tuple[int, ...], out: Floats
) -> bool:
    widths = tuple(math.prod(a.tail) for a in arguments)
    steps = tuple(int(a.array.size != width) for a, width in zip(arguments, widths, strict=True))
    arrays = []
    for argument, step in zip(arguments, steps, strict=True):
        rows = _flat(argument, shape) if step else np.tile(argument.array.reshape(-1), CHUNK)
        flat = np.require(rows, np.result_type(rows, out), ["C", "A"]).reshape(-1)
        flat.flags.writeable = False  # One array type means one compilation.
        arrays.append(flat)
    run = row_kernel(function, widths, out.shape[len(shape) :] == (3, 3))
    return run(tuple(arrays), steps, out.reshape(-1), math.prod(shape), np.empty(SPARE, out.dtype))


def apply(function: Callable[..., Any], tail: tuple[int, ...], *arguments: Argument) -> Floats:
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
    trouble = True
    if few := math.prod(shape) <= _FEW:
        try:
            columns = [map(tuple, _flat(a, shape).tolist()) if a.tail else _flat(a, shape).tolist() for a in arguments]
            out[...] = np.reshape([function(*row) for row in zip(*columns, strict=True)], out.shape)
            trouble = not np.isfinite(out).all()
        except (ArithmeticError, ValueError):  # Python raises where IEEE arithmetic gives NaN or infinity.
            _refuse_zeros(arguments)
            few = False
    if not few:
        trouble = _compiled(function, arguments, shape, out)
    if trouble:
        _refuse_zeros(arguments)
    return out if out.ndim else out[()]


def _refuse_zeros(arguments: tuple[Argument, ...]) -> None:
    for argument in arguments:
        if argument.if_zero and not argument.array.any(-1).all():
            raise ValueError(f"{argument.name} {argument.if_zero}")
