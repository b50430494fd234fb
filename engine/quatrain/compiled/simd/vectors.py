"""SIMD vectors of float32 for kernels.

A `Lanes` value takes part in arithmetic like a number, so a formula on tuples of them works on a whole group of
joints or actors at once. LLVM maps them on to whatever vector registers the machine has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ..memory import element

WIDTH = 16
_FLOAT, _INT = ir.FloatType(), ir.IntType(32)


class SimdFloatType(types.Type):
    """The Numba type of a vector. Width 1 lets the same code run on a lone item."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")


@register_model(SimdFloatType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: SimdFloatType) -> None:
        super().__init__(manager, kind, ir.VectorType(_FLOAT, kind.width))


def _pick(builder: Any, a: Any, b: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(indices)), indices))


def _broadcast(builder: Any, value: Any, width: int) -> Any:
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, width), None), value, _INT(0))
    return _pick(builder, single, single, [0] * width)


def _widen(context: Any, builder: Any, value: Any, kind: Any, width: int) -> Any:
    if isinstance(kind, SimdFloatType):
        return value
    return _broadcast(builder, context.cast(builder, value, kind, types.float32), width)


def _binary(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    @type_callable(function)
    def infer(context: Any) -> Callable[..., Any]:
        return lambda a, b: a if isinstance(a, SimdFloatType) else b if isinstance(b, SimdFloatType) else None

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = signature.return_type.width
        return emit(
            builder, *(_widen(context, builder, v, k, width) for v, k in zip(args, signature.args, strict=True))
        )

    for pair in (SimdFloatType, SimdFloatType), (SimdFloatType, types.Number), (types.Number, SimdFloatType):
        lower_builtin(function, *pair)(build)


def _call(builder: Any, name: str, *args: Any) -> Any:
    kind = args[0].type
    signature = ir.FunctionType(kind, [kind] * len(args))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{kind.count}f32"), args
    )


def maximum(a: Any, b: Any) -> Any:
    """The greater of each pair of lanes."""
    return max(a, b)


def copysign(a: Any, b: Any) -> Any:
    """The size of `a` with the sign of `b`."""
    return -abs(a) if b < 0 else abs(a)


_binary(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_binary(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_binary(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_binary(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_binary(maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_binary(copysign, lambda builder, a, b: _call(builder, "copysign", a, b))


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    """The square root of each lane."""
    return value(value), lambda context, builder, signature, args: _call(builder, "sqrt", args[0])


def _filler(width: int) -> Any:
    @intrinsic
    def fill(typing: Any, value: Any) -> Any:
        return SimdFloatType(width)(value), lambda context, builder, _, args: _widen(
            context, builder, args[0], value, width
        )

    return fill


#: A number in every lane, in each of four, and in a lane of its own.
splat, splat4, splat1 = _filler(WIDTH), _filler(4), _filler(1)


@intrinsic
def unpack(typing: Any, value: Any) -> Any:
    """The lanes as a tuple of float32."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = [builder.extract_element(args[0], _INT(k)) for k in range(value.width)]
        return context.make_tuple(builder, signature.return_type, lanes)

    return types.UniTuple(types.float32, value.width)(value), build


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, width: int) -> Any:
    return builder.bitcast(
        element(context, builder, kind, array, index, index.type(width)), ir.VectorType(_FLOAT, width).as_pointer()
    )


@intrinsic
def load(typing: Any, array: Any, index: Any, like: Any) -> Any:
    """As many floats as `like` has lanes, from a flat index."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, args[0], args[1], like.width), align=4)

    return like(array, types.intp, like), build


@intrinsic
def load_splat(typing: Any, array: Any, index: Any, like: Any) -> Any:
    """One float from a flat index, in as many lanes as `like` has."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        single = builder.load(_pointer(context, builder, array, args[0], args[1], 1), align=4)
        return _pick(builder, single, single, [0] * like.width)

    return like(array, types.intp, like), build


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """The inverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, array, args[0], args[1], value.width), align=4)

    return types.none(array, types.intp, value), build


@intrinsic
def select(typing: Any, bits: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes whose bit is set, and `other` in the rest."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = chosen.width
        masks = ir.Constant(ir.VectorType(_INT, width), [1 << lane for lane in range(width)])
        picked = builder.icmp_unsigned("==", builder.and_(_broadcast(builder, args[0], width), masks), masks)
        return builder.select(picked, args[1], args[2])

    return chosen(types.int32, chosen, chosen), build


@intrinsic
def load_pair(typing: Any, words: Any, index: Any) -> Any:
    """Sixteen 32-bit words as two vectors: each word's own value, and its value shifted up by sixteen bits."""
    both = types.UniTuple(SimdFloatType(WIDTH), 2)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(_INT, WIDTH)
        first = element(context, builder, words, args[0], args[1], args[1].type(WIDTH))
        high = builder.load(builder.bitcast(first, kind.as_pointer()), align=4)
        low = builder.shl(high, ir.Constant(kind, [16] * WIDTH))
        return context.make_tuple(builder, both, [builder.sitofp(v, ir.VectorType(_FLOAT, WIDTH)) for v in (high, low)])

    return both(words, types.intp), build


def _shuffled(builder: Any, name: str, value: Any, order: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type, order.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value, order])


def _expanded(builder: Any, features: list[str], value: Any, order: Any) -> Any:
    if "+avx512f" in features:
        return _shuffled(builder, "llvm.x86.avx512.permvar.sf.512", value, order)
    if "+avx2" in features:
        halves = list(range(8)), list(range(8, 16))
        low, high = (_pick(builder, value, value, half) for half in halves)
        first, second = (_pick(builder, order, order, half) for half in halves)
        picked = [
            _shuffled(builder, "llvm.x86.avx2.permps", *pair) for pair in ((low, first), (low, second), (high, second))
        ]
        from_low = builder.icmp_signed("<", second, ir.Constant(second.type, [8] * 8))
        return _pick(builder, picked[0], builder.select(from_low, picked[1], picked[2]), list(range(WIDTH)))
    result = value
    for lane in map(_INT, range(WIDTH)):
        moved = builder.extract_element(value, builder.extract_element(order, lane))
        result = builder.insert_element(result, moved, lane)
    return result


@intrinsic
def expand(typing: Any, value: Any, order: Any) -> Any:
    """Lane `i` becomes lane `order[i]` of `value`. `order` is sixteen bytes, and `order[i]` is at most `i`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(order)(context, builder, args[1]).data
        small = builder.load(builder.bitcast(data, ir.VectorType(ir.IntType(8), WIDTH).as_pointer()), align=1)
        features = context.codegen().magic_tuple()[2].split(",")
        return _expanded(builder, features, args[0], builder.zext(small, ir.VectorType(_INT, WIDTH)))

    return value(value, order), build


@intrinsic
def any_positive(typing: Any, value: Any) -> Any:
    """Whether some lane is above zero."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        above = builder.fcmp_ordered(">", args[0], ir.Constant(args[0].type, None))
        bits = ir.IntType(value.width)
        return builder.icmp_unsigned("!=", builder.bitcast(above, bits), bits(0))

    return types.boolean(value), build


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Four rounds of two-way shuffles, each of a kind that SSE, AVX and AVX-512 do in one instruction."""
    lanes = range(WIDTH)
    for bit in 1, 2, 4, 8:
        low = [lane if not lane & bit else WIDTH + lane - bit for lane in lanes]
        high = [lane + bit if not lane & bit else WIDTH + lane for lane in lanes]
        rows = [_pick(builder, rows[i & ~bit], rows[i | bit], high if i & bit else low) for i in lanes]
    return rows


def _scattered(context: Any, builder: Any, kinds: Any, args: Any) -> list[Any]:
    starts = context.make_array(kinds[1])(context, builder, args[1]).data
    indices = (builder.add(builder.load(builder.gep(starts, [_INT(i)])), args[2]) for i in range(WIDTH))
    return [_pointer(context, builder, kinds[0], args[0], index, WIDTH) for index in indices]


def _strided(context: Any, builder: Any, kinds: Any, args: Any) -> list[Any]:
    indices = (builder.add(args[4], builder.mul(args[5], args[5].type(i))) for i in range(WIDTH))
    return [_pointer(context, builder, kinds[3], args[3], index, WIDTH) for index in indices]


@intrinsic
def gather(typing: Any, wide: Any, starts: Any, offset: Any, work: Any, at: Any, stride: Any) -> Any:
    """`work[at + stride * j + i] = wide[starts[i] + offset + j]` for every pair of lanes `i` and `j`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows = [builder.load(source, align=4) for source in _scattered(context, builder, signature.args, args)]
        for row, target in zip(
            _transposed(builder, rows), _strided(context, builder, signature.args, args), strict=True
        ):
            builder.store(row, target, align=4)

    return types.none(wide, starts, types.intp, work, types.intp, types.intp), build


@intrinsic
def scatter(typing: Any, wide: Any, starts: Any, offset: Any, values: Any, bypass: Any) -> Any:
    """`wide[starts[i] + offset + j]` becomes lane `i` of `values[j]`. Addresses must be multiples of 64 bytes.

    With `bypass` the stores go straight to memory, leaving the cache to data that will be read again soon.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows = _transposed(builder, cgutils.unpack_tuple(builder, args[3]))
        targets = _scattered(context, builder, signature.args, args)
        with builder.if_else(args[4]) as branches:
            for branch, streaming in zip(branches, (True, False), strict=True):
                with branch:
                    for row, target in zip(rows, targets, strict=True):
                        written = builder.store(row, target, align=64 if streaming else 4)
                        if streaming:
                            written.set_metadata("nontemporal", builder.module.add_metadata([_INT(1)]))

    return types.none(wide, starts, types.intp, values, types.boolean), build


@intrinsic
def interleave(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Store eight vectors so that each lane's eight numbers lie together."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows = cgutils.unpack_tuple(builder, args[2])
        zips = [[half * WIDTH // 2 + k // 2 + k % 2 * WIDTH for k in range(WIDTH)] for half in range(2)]
        for _ in range(3):
            rows = [_pick(builder, rows[k // 2], rows[k // 2 + 4], zips[k % 2]) for k in range(8)]
        for k, row in enumerate(rows):
            at = builder.add(args[1], args[1].type(k * WIDTH))
            builder.store(row, _pointer(context, builder, array, args[0], at, WIDTH), align=4)

    return types.none(array, types.intp, values), build
