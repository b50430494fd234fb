"""Working across the lanes of vectors: taking rows apart into columns, and finding the greatest lane."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..memory import element
from .vectors import WIDTH, SimdFloatType

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


def _shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(lanes)), lanes))


@intrinsic
def load_columns(typing: Any, array: Any, index: Any) -> Any:
    """Sixteen rows of eight floats, from a flat index, as a vector for each column. It undoes `interleave`."""
    columns = types.UniTuple(SimdFloatType(WIDTH), 8)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = element(context, builder, array, args[0], args[1], args[1].type(8 * WIDTH))
        vectors = builder.bitcast(first, _VECTOR.as_pointer())
        rows = [builder.load(builder.gep(vectors, [_INT(k)]), align=4) for k in range(8)]
        evens_then_odds = [list(range(start, 2 * WIDTH, 2)) for start in (0, 1)]
        for _ in range(3):
            rows = [_shuffle(builder, rows[k], rows[k + 1], lanes) for lanes in evens_then_odds for k in range(0, 8, 2)]
        return context.make_tuple(builder, columns, rows)

    return columns(array, types.intp), build


@intrinsic
def horizontal_max(typing: Any, value: Any) -> Any:
    """The greatest of the lanes, none of which may be NaN."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, width = args[0], value.width
        while width > 1:
            width //= 2
            a, b = (_shuffle(builder, left, left, list(range(start, start + width))) for start in (0, width))
            left = builder.select(builder.fcmp_ordered(">", a, b), a, b)
        return builder.extract_element(left, _INT(0))

    return types.float32(value), build
