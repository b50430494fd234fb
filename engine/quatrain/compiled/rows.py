"""Runs a formula over every row of some arrays, in a loop that the compiler vectorises."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import kernel

#: Rows in one pass of the inner loop. An argument with a single row is passed repeated this many times.
CHUNK = 256


def _entry(context: Any, builder: Any, kind: Any, array: Any, start: Any, row: Any, width: int, column: int) -> Any:
    first = builder.mul(start, start.type(width))
    data = builder.gep(context.make_array(kind)(context, builder, array).data, [first], inbounds=True)
    index = builder.add(builder.mul(row, row.type(width), flags=["nsw"]), row.type(column), flags=["nsw"])
    return builder.gep(data, [index], inbounds=True)


@intrinsic
def _read(typing: Any, arrays: Any, steps: Any, start: Any, i: Any, widths: Any) -> Any:
    """One row of each array, as float64: a number where the width is 1, or else a tuple."""
    sizes = [int(width, 36) for width in getattr(widths, "literal_value", "")]
    if not sizes:
        return None
    result = types.Tuple([types.float64 if n == 1 else types.UniTuple(types.float64, n) for n in sizes])

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = []
        for k, (kind, size) in enumerate(zip(arrays, sizes, strict=True)):
            array = builder.extract_value(args[0], k)
            first = builder.mul(builder.extract_value(args[1], k), args[2])
            loaded = [builder.load(_entry(context, builder, kind, array, first, args[3], size, c)) for c in range(size)]
            wide = [context.cast(builder, value, kind.dtype, types.float64) for value in loaded]
            values.append(wide[0] if size == 1 else context.make_tuple(builder, result[k], wide))
        return context.make_tuple(builder, result, values)

    return result(arrays, steps, types.intp, types.intp, widths), build


@intrinsic
def _write(typing: Any, out: Any, start: Any, i: Any, value: Any) -> Any:
    """Store a number or tuple as a row, and return whether its first or last entry is not finite."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = cgutils.unpack_tuple(builder, args[3]) if isinstance(value, types.BaseTuple) else [args[3]]
        for column, part in enumerate(parts):
            target = _entry(context, builder, out, args[0], args[1], args[2], len(parts), column)
            narrowed = context.cast(builder, part, types.float64, out.dtype)
            if len(parts) > 8:  # LLVM would vectorise rows this wide with slow scatters; this keeps the loop scalar.
                builder.store_atomic(narrowed, target, "unordered", out.dtype.bitwidth // 8)
            else:
                builder.store(narrowed, target)
        ends = builder.fadd(parts[0], parts[-1])
        return builder.fcmp_unordered("!=", builder.fsub(ends, ends), ends.type(0))

    return types.boolean(out, types.intp, types.intp, value), build


@cache
def row_kernel(function: Callable[..., Any], widths: tuple[int, ...]) -> Callable[..., bool]:
    """A kernel `(arrays, steps, out, count)` that says whether any result was not finite.

    Arrays are flat and contiguous. A step is 1 for an array with every row, and 0 for one with a repeated row.
    """
    spelt = "".join(map(str, widths))

    def run(arrays: Any, steps: Any, out: Any, count: int) -> bool:
        trouble = False
        for start in range(0, count, CHUNK):
            for i in range(min(CHUNK, count - start)):
                trouble |= _write(out, start, i, function(*_read(arrays, steps, start, i, spelt)))
        return trouble

    run.__qualname__ = f"{function.__module__.rpartition('.')[2]}_{function.__name__}"
    return kernel(run)
