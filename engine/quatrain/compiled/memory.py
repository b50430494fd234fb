"""Memory access for kernels: loads and stores of tuples, copies and prefetches, on flat contiguous arrays.

Indices must not be negative, which saves the test that ordinary indexing makes. They are checked against the array's
length only if NUMBA_BOUNDSCHECK is set.
"""

# mypy: disable-error-code="empty-body"

from collections.abc import Iterator
from typing import Protocol, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .intrinsics import INT32, Context, IRBuilder, Signature, Value, Values, intrinsic

T = TypeVar("T")
FloatTuple = TypeVar("FloatTuple", bound=tuple[float, ...])
#: Bytes in a cache line, on x86 and most ARM processors.
CACHE_LINE = 64


class Array(Protocol[T]):
    """What a kernel can index: a NumPy array, a table, or a record's field of fixed length."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T]: ...
    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, value: T, /) -> None: ...


def element_pointer(
    context: Context, builder: IRBuilder, array_type: types.Array, array: Value, index: Value, count: Value
) -> Value:
    """Emit a pointer to `array[index]`. A bounds check covers the `count` elements from there."""
    data = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for end in index, builder.add(index, builder.sub(count, count.type(1))):
            cgutils.do_boundscheck(context, builder, end, data.nitems)
    return builder.gep(data.data, [index], inbounds=True)


def _strided_pointers(context: Context, builder: IRBuilder, signature: Signature, args: Values, count: int) -> Values:
    """Emit pointers to `count` elements, for a call whose arguments start with an array, an index and a stride."""
    array, index, stride = args[:3]
    offsets = [builder.mul(stride, stride.type(k)) for k in range(count)]
    first = element_pointer(context, builder, signature.args[0], array, index, builder.add(offsets[-1], stride.type(1)))
    return [builder.gep(first, [offset], inbounds=True) for offset in offsets]


def _emit_get(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    pointers = _strided_pointers(context, builder, signature, args, len(signature.return_type))
    return context.make_tuple(builder, signature.return_type, [builder.load(pointer) for pointer in pointers])


@intrinsic(_emit_get, returns=lambda array, index, stride: types.UniTuple(array.dtype, 3))
def get3(array: Array[T], index: int, stride: int) -> tuple[T, T, T]:
    """Load three elements that are `stride` apart, in the array's own precision."""


@intrinsic(_emit_get, returns=lambda array, index, stride: types.UniTuple(array.dtype, 4))
def get4(array: Array[T], index: int, stride: int) -> tuple[T, T, T, T]:
    """Load four elements that are `stride` apart, in the array's own precision."""


def _emit_put(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    array_type, _, _, value_types = signature.args
    for k, pointer in enumerate(_strided_pointers(context, builder, signature, args, len(value_types))):
        value = builder.extract_value(args[3], k)
        builder.store(context.cast(builder, value, value_types[k], array_type.dtype), pointer)


@intrinsic(_emit_put)
def put(array: Array[T], index: int, stride: int, values: tuple[T, ...]) -> None:
    """Store a tuple with its entries `stride` apart, converted to the array's precision."""


def _emit_double(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    return context.cast(builder, args[0], signature.args[0], signature.return_type)


@intrinsic(_emit_double, returns=lambda values: types.UniTuple(types.float64, len(values)))
def double(values: FloatTuple) -> FloatTuple:
    """Convert a tuple to double precision."""


def _emit_copy(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    target = element_pointer(context, builder, signature.args[0], args[0], args[1], args[4])
    source = element_pointer(context, builder, signature.args[2], args[2], args[3], args[4])
    cgutils.raw_memcpy(builder, target, source, args[4], signature.args[0].dtype.bitwidth // 8)


@intrinsic(_emit_copy)
def copy(target: Array[T], target_index: int, source: Array[T], source_index: int, count: int) -> None:
    """Copy one or more elements between arrays of the same dtype. As for `memcpy`, the ranges must not overlap."""


def _emit_prefetch(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
    function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
    function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
    builder.call(function, [address, INT32(0), INT32(2), INT32(1)])  # For reading, into L2, as data.


@intrinsic(_emit_prefetch)
def prefetch(array: Array[T], index: int) -> None:
    """Start loading an element into the processor's cache. An index out of range is harmless."""


@intrinsic(lambda context, builder, signature, args: builder.fence("seq_cst"))
def fence() -> None:
    """A memory barrier, which makes non-temporal stores (those that bypass the cache) visible to other threads."""
