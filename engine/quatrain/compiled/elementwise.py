"""Elementwise loops, like NumPy's generalised ufuncs: a formula run on every row of some arrays, vectorised by LLVM."""

# mypy: disable-error-code="empty-body"

from collections.abc import Callable
from functools import cache
from typing import TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from .intrinsics import INT32, Context, IRBuilder, Signature, Value, Values, intrinsic
from .jit import kernel
from .memory import prefetch, put

#: What a formula takes or returns for one row of an array.
Row: TypeAlias = float | tuple[float, ...]

#: Rows in one pass of the inner loop. An argument with a single row is passed repeated this many times.
CHUNK = 256
#: Numbers from one column of the scratch array to the next. A power of two would put them all in the same cache sets.
_COLUMN_STRIDE = CHUNK + 8
#: Numbers in the scratch array: a column for each entry of a 3 by 3 matrix.
SCRATCH_SIZE = 9 * _COLUMN_STRIDE
#: How many rows ahead of the one being written the output is prefetched, so that it is in cache by its turn.
_PREFETCH_ROWS = 64


def _entry_pointer(
    context: Context, builder: IRBuilder, array_type: types.Array, array: Value, start: Value, row: Value, width: int,
    column: int,
) -> Value:  # fmt: skip
    """Emit a pointer to `array[(start + row) * width + column]`, in two steps so that only the second varies by row."""
    first = builder.mul(start, start.type(width))
    data = builder.gep(context.make_array(array_type)(context, builder, array).data, [first], inbounds=True)
    index = builder.add(builder.mul(row, row.type(width), flags=["nsw"]), row.type(column), flags=["nsw"])
    return builder.gep(data, [index], inbounds=True)


def _rows_type(*arguments: types.Type) -> types.Tuple | None:
    """The result of `_read_rows`. Returning None makes Numba ask again, with the value of the constant `widths`."""
    if not isinstance(widths := arguments[-1], types.StringLiteral):
        return None
    rows = [types.float64 if n == "1" else types.UniTuple(types.float64, int(n)) for n in widths.literal_value]
    return types.Tuple(rows)


def _emit_read_rows(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    rows = []
    for k, width in enumerate(map(int, signature.args[4].literal_value)):
        array, array_type = builder.extract_value(args[0], k), signature.args[0][k]
        start = builder.mul(builder.extract_value(args[1], k), args[2])
        pointers = [_entry_pointer(context, builder, array_type, array, start, args[3], width, c) for c in range(width)]
        row = [context.cast(builder, builder.load(pointer), array_type.dtype, types.float64) for pointer in pointers]
        rows.append(row[0] if width == 1 else context.make_tuple(builder, signature.return_type[k], row))
    return context.make_tuple(builder, signature.return_type, rows)


@intrinsic(_emit_read_rows, returns=_rows_type)
def _read_rows(
    arrays: tuple[np.ndarray, ...], steps: tuple[int, ...], start: int, i: int, widths: str
) -> tuple[Row, ...]:
    """Row `step * start + i` of each array, in float64. `widths` is a constant, with a digit for each array."""


def _emit_write_row(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    out_type, _, _, row_type = signature.args
    entries = cgutils.unpack_tuple(builder, args[3]) if isinstance(row_type, types.BaseTuple) else [args[3]]
    for column, entry in enumerate(entries):
        target = _entry_pointer(context, builder, out_type, args[0], args[1], args[2], len(entries), column)
        builder.store(context.cast(builder, entry, types.float64, out_type.dtype), target)
    ends = builder.fadd(entries[0], entries[-1])
    return builder.fcmp_unordered("!=", builder.fsub(ends, ends), ends.type(0))


@intrinsic(_emit_write_row)
def _write_row(out: np.ndarray, start: int, i: int, row: Row) -> bool:
    """Store row `start + i`, and return whether its first or last entry is NaN or infinite."""


def _emit_write_matrix(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    out_type, _, columns_type, _ = signature.args
    out, row, columns, i = args
    for first, count in (0, 4), (4, 4), (8, 1):
        vector = ir.Constant(ir.VectorType(context.get_data_type(out_type.dtype), count), None)
        for k in range(count):
            column = (first + k) * _COLUMN_STRIDE
            source = _entry_pointer(context, builder, columns_type, columns, i.type(0), i, 1, column)
            vector = builder.insert_element(vector, builder.load(source), INT32(k))
        target = _entry_pointer(context, builder, out_type, out, row.type(0), row, 9, first)
        builder.store(vector, builder.bitcast(target, vector.type.as_pointer()), align=4)


@intrinsic(_emit_write_matrix)
def _write_matrix(out: np.ndarray, row: int, columns: np.ndarray, i: int) -> None:
    """Store entry `i` of each of nine columns as one row, four numbers at a time."""


@cache
def row_kernel(function: Callable[..., Row], widths: tuple[int, ...], matrices: bool) -> Callable[..., bool]:
    """A kernel `(arrays, steps, out, count, scratch)` that runs `function` on `count` rows.

    Arrays are flat and contiguous, and `widths` gives the numbers in a row of each, up to nine. A step is 1 for an
    array with every row, and 0 for one with a single row repeated. If the results are 3 by 3 `matrices`, `scratch` must
    hold `SCRATCH_SIZE` numbers. The kernel returns whether it saw a result that is not finite.
    """
    digits, first_width = "".join(map(str, widths)), widths[0]
    matrix_function = cast(Callable[..., tuple[float, ...]], function)

    def run(
        arrays: tuple[np.ndarray, ...], steps: tuple[int, ...], out: np.ndarray, count: int, scratch: np.ndarray
    ) -> bool:
        not_finite = False
        for start in range(0, count, CHUNK):
            for i in range(min(CHUNK, count - start)):
                not_finite |= _write_row(out, start, i, function(*_read_rows(arrays, steps, start, i, digits)))
        return not_finite

    def run_by_column(
        arrays: tuple[np.ndarray, ...], steps: tuple[int, ...], out: np.ndarray, count: int, scratch: np.ndarray
    ) -> bool:
        # LLVM would write rows of nine with slow scatters, so compute into columns and then transpose those.
        not_finite = False
        for start in range(0, count, CHUNK):
            for i in range(min(CHUNK, count - start)):
                matrix = matrix_function(*_read_rows(arrays, steps, start, i, digits))
                put(scratch, i, _COLUMN_STRIDE, matrix)
                not_finite |= matrix[0] - matrix[0] != 0.0
            for i in range(min(CHUNK, count - start)):
                prefetch(arrays[0], first_width * (start + CHUNK + i))
                prefetch(out, 9 * (start + i + _PREFETCH_ROWS))
                _write_matrix(out, start + i, scratch, i)
        return not_finite

    loop = run_by_column if matrices else run
    loop.__qualname__ = f"{function.__module__.rpartition('.')[2]}_{function.__name__}"  # It names the cache file.
    return kernel(loop)
