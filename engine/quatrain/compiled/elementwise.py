"""Runs a formula over every row of some arrays, in a loop that the compiler vectorises."""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import kernel
from .memory import prefetch, put

#: Rows in one pass of the inner loop. An argument with a single row is passed repeated this many times.
CHUNK = 256
_PITCH = CHUNK + 8  # Columns a power of two apart would compete for the same cache sets.
SPARE = 9 * _PITCH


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
            builder.store(context.cast(builder, part, types.float64, out.dtype), target)
        ends = builder.fadd(parts[0], parts[-1])
        return builder.fcmp_unordered("!=", builder.fsub(ends, ends), ends.type(0))

    return types.boolean(out, types.intp, types.intp, value), build


@intrinsic
def _copy_across(typing: Any, out: Any, row: Any, columns: Any, i: Any) -> Any:
    """Store one entry of each of nine columns as a row, four at a time."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for first, size in (0, 4), (4, 4), (8, 1):
            part = ir.Constant(ir.VectorType(context.get_data_type(out.dtype), size), None)
            for k in range(size):
                source = _entry(context, builder, columns, args[2], args[3].type(0), args[3], 1, (first + k) * _PITCH)
                part = builder.insert_element(part, builder.load(source), ir.IntType(32)(k))
            target = _entry(context, builder, out, args[0], args[1].type(0), args[1], 9, first)
            builder.store(part, builder.bitcast(target, part.type.as_pointer()), align=4)

    return types.none(out, types.intp, columns, types.intp), build


@cache
def row_kernel(function: Callable[..., Any], widths: tuple[int, ...], matrices: bool) -> Callable[..., bool]:
    """A kernel `(arrays, steps, out, count, spare)` that says whether any result was not finite.

    Arrays are flat and contiguous. A step is 1 for an array with every row, and 0 for one with a repeated row.
    `spare` has room for `SPARE` numbers, for use if the results are `matrices`.
    """
    spelt, width = "".join(map(str, widths)), widths[0]

    def run(arrays: Any, steps: Any, out: Any, count: int, spare: Any) -> bool:
        trouble = False
        for start in range(0, count, CHUNK):
            for i in range(min(CHUNK, count - start)):
                trouble |= _write(out, start, i, function(*_read(arrays, steps, start, i, spelt)))
        return trouble

    def run_by_column(arrays: Any, steps: Any, out: Any, count: int, spare: Any) -> bool:
        # LLVM would write rows of nine with slow scatters, so compute into columns and then copy those across.
        trouble = False
        for start in range(0, count, CHUNK):
            for i in range(min(CHUNK, count - start)):
                row = function(*_read(arrays, steps, start, i, spelt))
                put(spare, i, _PITCH, row)
                trouble |= row[0] - row[0] != 0.0
            for i in range(min(CHUNK, count - start)):
                prefetch(arrays[0], width * (start + CHUNK + i))
                prefetch(out, 9 * (start + i + 64))
                _copy_across(out, start + i, spare, i)
        return trouble

    chosen = run_by_column if matrices else run
    chosen.__qualname__ = f"{function.__module__.rpartition('.')[2]}_{function.__name__}"
    return kernel(chosen)
