"""SIMD transposes, between array-of-structures (AoS) and structure-of-arrays (SoA) layouts.

Arithmetic wants SoA, where a vector holds the same component of sixteen items. The GPU, and code that handles one item,
want AoS, where an item's components are consecutive. All arrays here are float32, and all vectors are full.
"""

# mypy: disable-error-code="empty-body"

from numba import types
from numba.core import cgutils

from ..intrinsics import INT32, Context, IRBuilder, Signature, Value, Values, intrinsic
from ..memory import Array
from .vectors import WIDTH, EightVectors, SimdFloat, SimdFloatType, eight_pointers, shuffle, vector_pointer


def _emit_load_columns(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    pointers = eight_pointers(context, builder, signature, args, args[1].type(WIDTH))
    rows = [builder.load(pointer, align=4) for pointer in pointers]
    evens_then_odds = range(0, 2 * WIDTH, 2), range(1, 2 * WIDTH, 2)
    for _ in range(3):
        rows = [shuffle(builder, rows[k], rows[k + 1], lanes) for lanes in evens_then_odds for k in range(0, 8, 2)]
    return context.make_tuple(builder, signature.return_type, rows)


@intrinsic(_emit_load_columns, returns=lambda array, index: types.UniTuple(SimdFloatType(WIDTH), 8))
def load_columns(array: Array[float], index: int) -> EightVectors:
    """AoS to SoA: load sixteen rows of eight floats, as a vector for each column."""


def _emit_interleave(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    rows = cgutils.unpack_tuple(builder, args[2])
    # The lanes that alternate between two vectors' low halves, and between their high halves.
    zips = [[half * WIDTH // 2 + k // 2 + k % 2 * WIDTH for k in range(WIDTH)] for half in range(2)]
    for _ in range(3):
        rows = [shuffle(builder, rows[k // 2], rows[k // 2 + 4], zips[k % 2]) for k in range(8)]
    for row, pointer in zip(rows, eight_pointers(context, builder, signature, args, args[1].type(WIDTH)), strict=True):
        builder.store(row, pointer, align=4)


@intrinsic(_emit_interleave)
def interleave(array: Array[float], index: int, columns: EightVectors) -> None:
    """SoA to AoS: store eight vectors as sixteen rows of eight floats. It is the inverse of `load_columns`."""


def _transpose(builder: IRBuilder, rows: Values) -> Values:
    """Transpose 16 by 16 floats in four rounds of shuffles, each one instruction in SSE, AVX and AVX-512."""
    lanes = range(WIDTH)
    for bit in 1, 2, 4, 8:
        low = [lane if not lane & bit else WIDTH + lane - bit for lane in lanes]
        high = [lane + bit if not lane & bit else WIDTH + lane for lane in lanes]
        rows = [shuffle(builder, rows[i & ~bit], rows[i | bit], high if i & bit else low) for i in lanes]
    return rows


def _row_pointers(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Values:
    """Emit a pointer to `array[starts[i] + offset]` for each lane, for a call whose arguments start with those."""
    starts = context.make_array(signature.args[1])(context, builder, args[1]).data
    indices = (builder.add(builder.load(builder.gep(starts, [INT32(i)])), args[2]) for i in range(WIDTH))
    return [vector_pointer(context, builder, signature.args[0], args[0], index) for index in indices]


def _emit_gather(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    target, first, stride = args[3:]
    rows = [builder.load(pointer, align=4) for pointer in _row_pointers(context, builder, signature, args)]
    for j, column in enumerate(_transpose(builder, rows)):
        index = builder.add(first, builder.mul(stride, stride.type(j)))
        builder.store(column, vector_pointer(context, builder, signature.args[3], target, index), align=4)


@intrinsic(_emit_gather)
def gather(
    source: Array[float], starts: Array[int], offset: int, target: Array[float], index: int, stride: int
) -> None:
    """Copy sixteen rows from anywhere in `source`, transposed. `starts` is int64.

    `target[index + stride * j + i] = source[starts[i] + offset + j]` for all `i` and `j` below 16.
    """


def _emit_scatter(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    rows = _transpose(builder, cgutils.unpack_tuple(builder, args[3]))
    stores = list(zip(rows, _row_pointers(context, builder, signature, args), strict=True))
    with builder.if_else(args[4]) as (non_temporal, ordinary):
        with non_temporal:
            hint = builder.module.add_metadata([INT32(1)])
            for row, pointer in stores:
                builder.store(row, pointer, align=64).set_metadata("nontemporal", hint)
        with ordinary:
            for row, pointer in stores:
                builder.store(row, pointer, align=4)


@intrinsic(_emit_scatter)
def scatter(
    target: Array[float], starts: Array[int], offset: int, values: tuple[SimdFloat, ...], non_temporal: bool
) -> None:
    """Store sixteen vectors transposed: `target[starts[i] + offset + j]` becomes lane `i` of `values[j]`.

    `starts` is int64. Non-temporal stores go straight to memory, leaving the cache to data that will be read again
    soon. They need addresses that are multiples of 64 bytes, and a `fence` before another thread reads them.
    """
