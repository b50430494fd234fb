"""Moving tuples in and out of contiguous arrays, by flat index, in kernels.

Indices are never negative here, so these skip the fix-ups of ordinary indexing. They honour NUMBA_BOUNDSCHECK.
"""

from collections.abc import Iterator
from typing import Any, Protocol, TypeVar, overload

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

T = TypeVar("T")
_INT = ir.IntType(32)


class Array(Protocol[T]):
    """What a kernel can index: a NumPy array, a table, or a record's field of fixed length."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T]: ...
    @overload
    def __getitem__(self, index: int, /) -> T: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Array[T]": ...
    def __setitem__(self, index: int, value: T, /) -> None: ...


def element(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: Any) -> Any:
    """Emit a pointer to `count` elements."""
    data = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for end in index, builder.add(index, builder.sub(count, count.type(1))):
            cgutils.do_boundscheck(context, builder, end, data.nitems)
    return builder.gep(data.data, [index], inbounds=True)


def _strided(context: Any, builder: Any, kind: Any, args: Any, size: int) -> list[Any]:
    array, at, step = args[:3]
    offsets = [builder.mul(step, step.type(k)) for k in range(size)]
    first = element(context, builder, kind, array, at, builder.add(offsets[-1], step.type(1)))
    return [builder.gep(first, [offset], inbounds=True) for offset in offsets]


def _getter(size: int) -> Any:
    @intrinsic
    def get(typing: Any, array: Any, at: Any, step: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = [builder.load(pointer) for pointer in _strided(context, builder, array, args, size)]
            return context.make_tuple(builder, signature.return_type, values)

        return types.UniTuple(array.dtype, size)(array, types.intp, types.intp), build

    return get


#: `(array, at, step)`: three or four elements, `step` apart.
get3, get4 = _getter(3), _getter(4)


@intrinsic
def put(typing: Any, array: Any, at: Any, step: Any, values: Any) -> Any:
    """Store a tuple, with its entries `step` apart."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for k, pointer in enumerate(_strided(context, builder, array, args, len(values))):
            builder.store(context.cast(builder, builder.extract_value(args[3], k), values[k], array.dtype), pointer)

    return types.none(array, types.intp, types.intp, values), build


@intrinsic
def double(typing: Any, values: Any) -> Any:
    """A tuple in float64."""
    wide = types.UniTuple(types.float64, len(values))
    return wide(values), lambda context, builder, signature, args: context.cast(builder, args[0], values, wide)


@intrinsic
def copy(typing: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """Copy one or more elements between places that do not overlap."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        ends = [
            element(context, builder, kind, args[k], args[k + 1], args[4]) for kind, k in ((target, 0), (source, 2))
        ]
        cgutils.raw_memcpy(builder, *ends, args[4], target.dtype.bitwidth // 8)

    return types.none(target, types.intp, source, types.intp, types.intp), build


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start bringing an element into the cache. An index out of range is harmless."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(2), _INT(1)])

    return types.none(array, types.intp), build


@intrinsic
def fence(typing: Any) -> Any:
    """Make stores that bypassed the cache visible to other threads."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.fence("seq_cst")

    return types.none(), build
