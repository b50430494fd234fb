"""Records: C structs that Python and kernels share, declared as annotated classes.

    class Spin(Record):
        node: Index
        velocity: Annotated[Float64Array, 3]

The NumPy dtype follows from the annotations, and mypy checks each use of a field against them. A kernel sees one
record, so there `spin.node` is an `int`. Python sees whole columns, so `spins.columns.node` is an array.
"""

# mypy: disable-error-code="empty-body"

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, ClassVar, Generic, TypeAlias, TypeVar, overload

import numba
import numpy as np

from .intrinsics import Context, IRBuilder, Signature, Value, Values, intrinsic
from .memory import CACHE_LINE, Array, element_pointer

T = TypeVar("T")
R = TypeVar("R", bound="Record")


class Field(Generic[T]):
    """A field's type for mypy: a `T` on one record, and an array of them on a table's `columns`."""

    if TYPE_CHECKING:

        @overload
        def __get__(self, record: None, owner: type) -> np.ndarray: ...
        @overload
        def __get__(self, record: "Record", owner: type) -> T: ...
        def __get__(self, record: "Record | None", owner: type) -> T | np.ndarray: ...
        def __set__(self, record: "Record", value: T) -> None: ...


class _IndexField(Field[int]):
    """Keeps `Index` distinct from `Int32`. `Annotated` caches by equality, and their dtypes compare equal."""


Int8: TypeAlias = Annotated[Field[int], np.dtype("i1")]
Int32: TypeAlias = Annotated[Field[int], np.dtype("i4")]
Int64: TypeAlias = Annotated[Field[int], np.dtype("i8")]
Float64: TypeAlias = Annotated[Field[float], np.dtype("f8")]
#: A row of some table, or -1 for none. `Table.add` starts it at -1, and every other kind of field at 0.
Index: TypeAlias = Annotated[_IndexField, np.dtype("i4", metadata={"default": -1})]
#: Arrays of a fixed length, which is given as in `Annotated[Float64Array, 3]`.
UInt8Array: TypeAlias = Annotated[Field[Array[int]], np.dtype("u1")]
Int32Array: TypeAlias = Annotated[Field[Array[int]], np.dtype("i4")]
Int64Array: TypeAlias = Annotated[Field[Array[int]], np.dtype("i8")]
Float32Array: TypeAlias = Annotated[Field[Array[float]], np.dtype("f4")]
Float64Array: TypeAlias = Annotated[Field[Array[float]], np.dtype("f8")]


class Record:
    """The base class of records. Fields are laid out in order, with a C compiler's padding.

    `class R(Record, cache_aligned=True)` pads a record to whole cache lines, so that its first fields always share one.
    """

    #: The structured dtype of one record.
    DTYPE: ClassVar[np.dtype]
    #: How many entries of a float64 table one record covers.
    SIZE: ClassVar[int]

    def __init_subclass__(cls, cache_aligned: bool = False) -> None:
        hints = inspect.get_annotations(cls)
        cls.DTYPE = np.dtype([(name, *hint.__metadata__) for name, hint in hints.items()], align=True)
        if cache_aligned:
            padded = -(-cls.DTYPE.itemsize // CACHE_LINE) * CACHE_LINE
            formats = [cls.DTYPE[name] for name in hints]
            cls.DTYPE = np.dtype({"names": list(hints), "formats": formats, "itemsize": padded}, align=True)
        cls.SIZE = -(-cls.DTYPE.itemsize // 8)

    @classmethod
    def reader(cls: type[R]) -> Callable[[Array[float], int], R]:
        """A function for kernels, `(table, index)`, that reinterprets a float64 table from that index as a record.

        The record is a view, so writing to its fields changes the table.
        """
        record_type = numba.from_dtype(cls.DTYPE)

        def emit(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
            first = element_pointer(context, builder, signature.args[0], args[0], args[1], args[1].type(cls.SIZE))
            return builder.bitcast(first, context.get_value_type(record_type))

        @intrinsic(emit, returns=lambda table, index: record_type)
        def read_record(table: Array[float], index: int) -> R: ...

        return read_record
