"""Growable arrays that Python and kernels share through one address.

Passing thirty arrays to a kernel costs more than animating a character. So a set of tables keeps a header of each
array's address and length, a kernel is passed the header's address alone, and `tables.name` there is the array.
"""

import inspect
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Self, TypeVar, get_args, overload

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_builtin, lower_getattr_generic, models, register_model

from .memory import Array, element

_LAYOUTS: dict[str, dict[str, np.dtype]] = {}
T = TypeVar("T")


def _rounded(count: int) -> int:
    """Sizes come in sixteen steps an octave, so that a freed run fits later requests."""
    step = 1 << max(count.bit_length() - 5, 0)
    return -(-count // step) * step


def _aligned(size: int) -> np.ndarray:
    """Zeroed bytes that start on a cache line."""
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size]


class Table(Generic[T]):
    """A flat array that hands out runs of zeroed items, which are numbers or records.

    A kernel indexes it, as in `table[row].weight`. Python uses `data`, or for records `columns.weight[row]`.
    """

    #: A view of each field of the records. Growing the table replaces it.
    columns: type[T]
    _fields: dict[str, np.ndarray]
    _rows: np.ndarray
    _bytes: np.ndarray

    def __init__(self, dtype: np.dtype, header: np.ndarray) -> None:
        self._header, self._size = header, dtype.itemsize
        self._free: dict[int, list[int]] = defaultdict(list)
        self._blank = np.zeros(1, dtype)
        for field in dtype.names or ():
            self._blank[field] = -1 if dtype[field].metadata else 0
        self._blank_bytes = self._blank.tobytes()
        self.length = self.used = 0
        self.data: np.ndarray = np.zeros(0, dtype)
        self._grow(16)

    if TYPE_CHECKING:  # These work only in kernels.

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[T]: ...
        @overload
        def __getitem__(self, index: int, /) -> T: ...
        @overload
        def __getitem__(self, index: slice, /) -> Array[T]: ...
        def __getitem__(self, index: int | slice, /) -> T | Array[T]: ...
        def __setitem__(self, index: int, value: T, /) -> None: ...

    def _grow(self, capacity: int) -> None:
        old, size = self.data, self.length * self.data.itemsize
        raw = _aligned(capacity * old.itemsize)
        raw[:size] = old[: self.length].view(np.uint8)
        data = raw.view(old.dtype)
        fields = {field: data[field] for field in old.dtype.names or ()}
        views = {"data": data, "columns": SimpleNamespace(**fields), "_fields": fields, "_bytes": raw}
        views["_rows"] = raw.view(f"V{old.itemsize}")
        # Python looks for Ctrl-C only as a call ends, so kernels and Python move to the new array together.
        self._header[0] = data.ctypes.data
        self.__dict__.update(views)

    def resize(self, count: int) -> None:
        """Make the table `count` items long."""
        if count > len(self.data):
            self._grow(count + count // 8 + 16)
        self._header[1] = self.length = count

    def reserve(self, count: int) -> None:
        """Make the table at least `count` items long."""
        if count > self.length:
            self.resize(count)

    def allocate(self, count: int = 1) -> int:
        """The index of a run of `count` items. Runs that are all multiples of 16 long start at multiples of 16."""
        count = count if count < 32 else _rounded(count)
        self.used += count
        free = self._free.get(count)
        if free:
            return free.pop()
        start = self.length
        self.resize(start + count)
        return start

    def add(self, **fields: Any) -> int:
        """Take one record and fill it. Fields that are left out are zero, or -1 if they are an `Index`."""
        row, views = self.allocate(), self._fields
        self._rows[row] = self._blank_bytes
        for field, value in fields.items():
            views[field][row] = value
        return row

    def bytes_of(self, row: int) -> bytes:
        """A copy of one item, which is quicker to make than a record."""
        return self._rows.item(row)

    def fill(self, row: int, **fields: Any) -> None:
        for field, value in fields.items():
            self._fields[field][row] = value

    def add_run(self, count: int, **fields: Any) -> int:
        """Like `add` for `count` records. A field takes one value for all of them, or one each."""
        first = self.allocate(count)
        self.data[first : first + count] = self._blank
        for field, value in fields.items():
            self._fields[field][first : first + count] = value
        return first

    def put(self, items: Any) -> int:
        """Take a run and fill it."""
        start = self.allocate(len(items))
        self.data[start : start + len(items)] = items
        return start

    def free(self, start: int, count: int = 1) -> None:
        """Hand back a run from `take`."""
        if count := _rounded(count):
            self._bytes[start * self._size : (start + count) * self._size] = 0
            self._free[count].append(start)
            self.used -= count


Float32Table = Annotated[Table[float], np.dtype("f4")]
Float64Table = Annotated[Table[float], np.dtype("f8")]
UInt8Table = Annotated[Table[int], np.dtype("u1")]
Int32Table = Annotated[Table[int], np.dtype("i4")]
Int64Table = Annotated[Table[int], np.dtype("i8")]


class _View(types.Type):
    def __init__(self, layout: str) -> None:
        self.layout = layout
        super().__init__(name=layout)


@register_model(_View)
class _ViewModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _View) -> None:
        super().__init__(manager, kind, ir.IntType(64).as_pointer())


class _Items(types.Array):
    """A table in a kernel: an array with no negative indices, which would cost a test on every access."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"Items({dtype})")


register_model(_Items)(models.ArrayModel)


def _item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return element(context, builder, signature.args[0], args[0], index, index.type(1))


@lower_builtin(operator.getitem, _Items, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.unpack_value(builder, signature.args[0].dtype, _item(context, builder, signature, args))


@lower_builtin(operator.setitem, _Items, types.Integer, types.Number)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> None:
    builder.store(
        context.cast(builder, args[2], signature.args[2], signature.args[0].dtype),
        _item(context, builder, signature, args),
    )


def _array_type(view: _View, name: str) -> Any:
    return _Items(numba.from_dtype(_LAYOUTS[view.layout][name]))


@infer_getattr
class _ViewAttributes(AttributeTemplate):
    key = _View

    def generic_resolve(self, view: _View, name: str) -> Any:
        return _array_type(view, name) if name in _LAYOUTS[view.layout] else None


@lower_getattr_generic(_View)
def _get_table(context: Any, builder: Any, view: _View, header: Any, name: str) -> Any:
    layout = _LAYOUTS[view.layout]
    entry = 2 * list(layout).index(name)
    address, length = (builder.load(builder.gep(header, [ir.IntType(64)(entry + k)])) for k in range(2))
    for loaded in address, length:  # Python changes the header only between kernels.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
    array = context.make_array(_array_type(view, name))(context, builder)
    size = length.type(layout[name].itemsize)
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()  # noqa: SLF001 - Numba's own way to finish a struct


class _Laid:
    """A subclass annotates its tables. A kernel calls the class's `opener` on an instance's `address`."""

    #: The dtype of each table, in order, with a base class's first.
    LAYOUT: ClassVar[dict[str, np.dtype]] = {}
    address: int

    def __init_subclass__(cls) -> None:
        cls.LAYOUT = cls.LAYOUT | {
            name: hint.__metadata__[0] if hasattr(hint, "__metadata__") else get_args(hint)[0].DTYPE
            for name, hint in inspect.get_annotations(cls).items()
        }

    @classmethod
    def opener(cls) -> Callable[[int], Self]:
        """A function for kernels that turns an address into the tables."""
        _LAYOUTS[cls.__name__] = cls.LAYOUT
        view = _View(cls.__name__)

        def open_tables(typing: Any, address: Any) -> Any:
            pointer = ir.IntType(64).as_pointer()
            return view(types.int64), lambda context, builder, signature, args: builder.inttoptr(args[0], pointer)

        return intrinsic(open_tables)

    def __reduce__(self) -> Any:
        raise TypeError("a scene holds memory addresses, so it cannot be copied or pickled; spawn its models again")


class Tables(_Laid):
    """A set of growable tables. If a subclass's layout starts with its parent's, it opens as either."""

    def __init__(self) -> None:
        self._header = np.zeros((len(self.LAYOUT), 2), np.int64)
        self.address = self._header.ctypes.data
        for entry, (name, dtype) in zip(self._header, self.LAYOUT.items(), strict=True):
            setattr(self, name, Table(dtype, entry))


class PackedArrays(_Laid):
    """Arrays that never change, in one piece of memory that any scene's kernels can open."""

    def __init__(self, **arrays: Any) -> None:
        parts = [np.ascontiguousarray(arrays[name], dtype) for name, dtype in self.LAYOUT.items()]
        offsets, self.nbytes = [], 16 * len(parts)
        for part in parts:
            boundary = 64 if part.nbytes > 256 else 8
            offsets.append(-(-self.nbytes // boundary) * boundary)
            self.nbytes = offsets[-1] + part.nbytes
        self._memory = _aligned(self.nbytes)
        self.address = self._memory.ctypes.data
        header: list[int] = []
        for part, offset in zip(parts, offsets, strict=True):
            self._memory[offset : offset + part.nbytes] = part.reshape(-1).view(np.uint8)
            header += self.address + offset, part.size
        self._memory[: 16 * len(parts)].view(np.int64)[:] = header

    def array(self, name: str) -> np.ndarray:
        """One of the arrays, for looking at from Python."""
        address, count = self._memory[16 * list(self.LAYOUT).index(name) :][:16].view(np.int64).tolist()
        return np.frombuffer(self._memory, self.LAYOUT[name], count, address - self.address)
