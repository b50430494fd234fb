"""SIMD vectors of float32 for kernels.

A `SimdFloat` takes part in arithmetic like a number, so a formula on tuples of them works on a whole group of joints
or actors at once. Each of its numbers is a lane. LLVM maps it on to whatever vector registers the machine has.
"""

# mypy: disable-error-code="empty-body"

import operator
from collections.abc import Callable, Sequence
from typing import Annotated, Protocol, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import DataModelManager
from numba.extending import lower_builtin, models, register_model, type_callable

from ..intrinsics import INT32, Context, Emitter, IRBuilder, Signature, Value, Values, intrinsic
from ..memory import Array, element_pointer

#: Lanes in a full vector. Sixteen float32 fill one cache line, one AVX-512 register or two AVX2 registers.
WIDTH = 16
_Float32: TypeAlias = Annotated[float, types.float32]


class SimdFloat(Protocol):
    """A SIMD vector, for annotations. Arithmetic is lane by lane, and a plain number stands for itself in each lane."""

    def __add__(self, other: "SimdFloat | float", /) -> "SimdFloat": ...
    def __sub__(self, other: "SimdFloat | float", /) -> "SimdFloat": ...
    def __mul__(self, other: "SimdFloat | float", /) -> "SimdFloat": ...
    def __truediv__(self, other: "SimdFloat | float", /) -> "SimdFloat": ...
    def __radd__(self, other: float, /) -> "SimdFloat": ...
    def __rsub__(self, other: float, /) -> "SimdFloat": ...
    def __rmul__(self, other: float, /) -> "SimdFloat": ...
    def __rtruediv__(self, other: float, /) -> "SimdFloat": ...


EightVectors: TypeAlias = tuple[SimdFloat, SimdFloat, SimdFloat, SimdFloat, SimdFloat, SimdFloat, SimdFloat, SimdFloat]


class SimdFloatType(types.Type):
    """Numba's type for a `SimdFloat` of `width` lanes. Width 1 lets the same code run on a single item."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"SimdFloat{width}")


@register_model(SimdFloatType)
class _SimdFloatModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, simd_type: SimdFloatType) -> None:
        super().__init__(manager, simd_type, ir.VectorType(ir.FloatType(), simd_type.width))


def shuffle(builder: IRBuilder, a: Value, b: Value, lanes: Sequence[int]) -> Value:
    """Emit a vector of the given lanes. Those of `b` are numbered after those of `a`."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(INT32, len(lanes)), list(lanes)))


def vector_pointer(
    context: Context, builder: IRBuilder, array_type: types.Array, array: Value, index: Value, width: int = WIDTH
) -> Value:
    """Emit a pointer to the `width` floats from `array[index]`, as one vector."""
    first = element_pointer(context, builder, array_type, array, index, index.type(width))
    return builder.bitcast(first, ir.VectorType(ir.FloatType(), width).as_pointer())


def eight_pointers(
    context: Context, builder: IRBuilder, signature: Signature, args: Values, stride: Value, width: int = WIDTH
) -> Values:
    """Emit pointers to eight vectors `stride` floats apart, for a call whose first arguments are an array and index."""
    indices = (builder.add(args[1], builder.mul(stride, stride.type(k))) for k in range(8))
    return [vector_pointer(context, builder, signature.args[0], args[0], index, width) for index in indices]


def _broadcast(builder: IRBuilder, value: Value, width: int) -> Value:
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, width), None), value, INT32(0))
    return shuffle(builder, single, single, [0] * width)


def _call_llvm(builder: IRBuilder, name: str, *args: Value) -> Value:
    """Emit a call of one of LLVM's own intrinsics, whose result has the type of its first argument."""
    function_type = ir.FunctionType(args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, f"llvm.{name}"), args)


def _binary_type(a: types.Type, b: types.Type) -> SimdFloatType | None:
    return a if isinstance(a, SimdFloatType) else b if isinstance(b, SimdFloatType) else None


def _binary(instruction: Callable[[IRBuilder, Value, Value], Value]) -> Emitter:
    """An emitter for an operation on two vectors, or on a vector and a number."""

    def emit(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
        operands = list(args)
        for k, operand_type in enumerate(signature.args):
            if not isinstance(operand_type, SimdFloatType):
                number = context.cast(builder, args[k], operand_type, types.float32)
                operands[k] = _broadcast(builder, number, signature.return_type.width)
        return instruction(builder, *operands)

    return emit


def _define_operator(function: Callable[..., object], instruction: Callable[[IRBuilder, Value, Value], Value]) -> None:
    type_callable(function)(lambda context: _binary_type)
    for operands in (SimdFloatType, SimdFloatType), (SimdFloatType, types.Number), (types.Number, SimdFloatType):
        lower_builtin(function, *operands)(_binary(instruction))


# "contract" lets LLVM fuse a multiplication and an addition into one instruction.
_define_operator(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define_operator(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define_operator(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define_operator(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))


def _emit_maximum(builder: IRBuilder, a: Value, b: Value) -> Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@intrinsic(_binary(_emit_maximum), returns=_binary_type)
def maximum(a: SimdFloat | float, b: SimdFloat | float) -> SimdFloat:
    """The greater of each pair of lanes, or `b` where either is NaN. One argument may be a plain number."""


@intrinsic(_binary(lambda builder, a, b: _call_llvm(builder, f"copysign.v{a.type.count}f32", a, b)), _binary_type)
def copysign(a: SimdFloat | float, b: SimdFloat | float) -> SimdFloat:
    """The magnitude of `a` with the sign of `b`, in each lane. One argument may be a plain number."""


def _emit_sqrt(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    return _call_llvm(builder, f"sqrt.v{signature.return_type.width}f32", args[0])


@intrinsic(_emit_sqrt, returns=lambda value: value)
def sqrt(value: SimdFloat) -> SimdFloat:
    """The square root of each lane."""


def _emit_splat(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    return _broadcast(builder, args[0], signature.return_type.width)


@intrinsic(_emit_splat, returns=lambda value: SimdFloatType(WIDTH))
def splat(value: _Float32) -> SimdFloat:
    """A full vector with `value` in every lane."""


@intrinsic(_emit_splat, returns=lambda value: SimdFloatType(4))
def splat4(value: _Float32) -> SimdFloat:
    """A vector of four lanes with `value` in each."""


@intrinsic(_emit_splat, returns=lambda value: SimdFloatType(1))
def splat1(value: _Float32) -> SimdFloat:
    """A vector of one lane."""


def _emit_unpack(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    lanes = [builder.extract_element(args[0], INT32(k)) for k in range(len(signature.return_type))]
    return context.make_tuple(builder, signature.return_type, lanes)


@intrinsic(_emit_unpack, returns=lambda value: types.UniTuple(types.float32, 4) if value.width == 4 else None)
def unpack(value: SimdFloat) -> tuple[float, float, float, float]:
    """The lanes of a vector of four, as a tuple of float32."""


def _emit_load(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    width = signature.return_type.width
    return builder.load(vector_pointer(context, builder, signature.args[0], args[0], args[1], width), align=4)


@intrinsic(_emit_load, returns=lambda array, index, like: like)
def load(array: Array[float], index: int, like: SimdFloat) -> SimdFloat:
    """Load consecutive floats from a float32 array. Only the width of `like` matters: it says how many."""


def _emit_load_splats(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    pointers = eight_pointers(context, builder, signature, args, args[1].type(1), 1)
    singles, lanes = (builder.load(pointer, align=4) for pointer in pointers), [0] * signature.args[2].width
    return context.make_tuple(builder, signature.return_type, [shuffle(builder, one, one, lanes) for one in singles])


@intrinsic(_emit_load_splats, returns=lambda array, index, like: types.UniTuple(like, 8))
def load_splats(array: Array[float], index: int, like: SimdFloat) -> EightVectors:
    """Load eight consecutive floats from a float32 array, each into as many lanes as `like` has."""


def _emit_load8(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    pointers = eight_pointers(context, builder, signature, args, args[2], signature.args[3].width)
    return context.make_tuple(builder, signature.return_type, [builder.load(pointer, align=4) for pointer in pointers])


@intrinsic(_emit_load8, returns=lambda array, index, stride, like: types.UniTuple(like, 8))
def load8(array: Array[float], index: int, stride: int, like: SimdFloat) -> EightVectors:
    """Like `load`, for eight vectors that start `stride` floats apart."""


def _emit_store8(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    for k, pointer in enumerate(eight_pointers(context, builder, signature, args, args[2], signature.args[3][0].width)):
        builder.store(builder.extract_value(args[3], k), pointer, align=4)


@intrinsic(_emit_store8)
def store8(array: Array[float], index: int, stride: int, values: EightVectors) -> None:
    """The inverse of `load8`."""


def _emit_store(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    width = signature.args[2].width
    builder.store(args[2], vector_pointer(context, builder, signature.args[0], args[0], args[1], width), align=4)


@intrinsic(_emit_store)
def store(array: Array[float], index: int, value: SimdFloat) -> None:
    """Store the lanes as consecutive floats of a float32 array."""


def _emit_select(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    width = signature.return_type.width
    lane_bits = ir.Constant(ir.VectorType(INT32, width), [1 << lane for lane in range(width)])
    is_set = builder.icmp_unsigned("==", builder.and_(_broadcast(builder, args[0], width), lane_bits), lane_bits)
    return builder.select(is_set, args[1], args[2])


@intrinsic(_emit_select, returns=lambda mask, if_set, if_clear: if_set if if_set == if_clear else None)
def select(mask: Annotated[int, types.int32], if_set: SimdFloat, if_clear: SimdFloat) -> SimdFloat:
    """Lane `i` comes from `if_set` where bit `i` of `mask` is set, and otherwise from `if_clear`."""


def _emit_load_pair(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    integers = ir.VectorType(INT32, WIDTH)
    first = element_pointer(context, builder, signature.args[0], args[0], args[1], args[1].type(WIDTH))
    high = builder.load(builder.bitcast(first, integers.as_pointer()), align=4)
    low = builder.shl(high, ir.Constant(integers, [16] * WIDTH))
    floats = [builder.sitofp(half, ir.VectorType(ir.FloatType(), WIDTH)) for half in (high, low)]
    return context.make_tuple(builder, signature.return_type, floats)


@intrinsic(_emit_load_pair, returns=lambda array, index: types.UniTuple(SimdFloatType(WIDTH), 2))
def load_pair(array: Array[int], index: int) -> tuple[SimdFloat, SimdFloat]:
    """Load sixteen int32 that each pack two int16, as a vector of the high halves and one of the low halves.

    Both come out multiplied by 65536. The low half is not masked off the high one, so it adds a little to it.
    """


def _emit_expand(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    value, data = args[0], context.make_array(signature.args[1])(context, builder, args[1]).data
    order_bytes = builder.load(builder.bitcast(data, ir.VectorType(ir.IntType(8), WIDTH).as_pointer()), align=1)
    order = builder.zext(order_bytes, ir.VectorType(INT32, WIDTH))
    features = context.codegen().magic_tuple()[2].split(",")
    if "+avx512f" in features:
        return _call_llvm(builder, "x86.avx512.permvar.sf.512", value, order)
    if "+avx2" in features:
        return _permute_avx2(builder, value, order)
    result = value
    for lane in map(INT32, range(WIDTH)):
        moved = builder.extract_element(value, builder.extract_element(order, lane))
        result = builder.insert_element(result, moved, lane)
    return result


def _permute_avx2(builder: IRBuilder, value: Value, order: Value) -> Value:
    """AVX2 permutes eight lanes at a time. Lanes only move up, so the result's low half needs only the low half."""
    halves = range(8), range(8, 16)
    low, high = (shuffle(builder, value, value, half) for half in halves)
    low_order, high_order = (shuffle(builder, order, order, half) for half in halves)
    pairs = (low, low_order), (low, high_order), (high, high_order)
    new_low, from_low, from_high = (_call_llvm(builder, "x86.avx2.permps", *pair) for pair in pairs)
    is_low = builder.icmp_signed("<", high_order, ir.Constant(high_order.type, [8] * 8))
    return shuffle(builder, new_low, builder.select(is_low, from_low, from_high), range(WIDTH))


@intrinsic(_emit_expand, returns=lambda value, order: value)
def expand(value: SimdFloat, order: Array[int]) -> SimdFloat:
    """Permute a full vector: lane `i` becomes lane `order[i]`. `order` is sixteen bytes, with `order[i] <= i`."""


def _emit_any_positive(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    is_positive = builder.fcmp_ordered(">", args[0], ir.Constant(args[0].type, None))
    mask = ir.IntType(signature.args[0].width)
    return builder.icmp_unsigned("!=", builder.bitcast(is_positive, mask), mask(0))


@intrinsic(_emit_any_positive)
def any_positive(value: SimdFloat) -> bool:
    """Whether some lane is above zero."""


def _emit_horizontal_max(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    value, width = args[0], signature.args[0].width
    while width > 1:
        width //= 2
        low, high = (shuffle(builder, value, value, range(start, start + width)) for start in (0, width))
        value = _emit_maximum(builder, low, high)
    return builder.extract_element(value, INT32(0))


@intrinsic(_emit_horizontal_max)
def horizontal_max(value: SimdFloat) -> _Float32:
    """The greatest of the lanes, none of which may be NaN."""
