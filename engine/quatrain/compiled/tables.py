"""Growable arrays that Python and kernels share through one address.

Passing thirty arrays to a kernel costs more than animating a character. So a set of tables keeps a header of each
array's address and length, a kernel is passed the header's address alone, and `tables.name` there is the array.
"""

import operator
from collections import defaultdict
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_builtin, lower_getattr_generic, models, register_model
from numpy.typing import DTypeLike

from .memory import element

_LAYOUTS: dict[str, dict[str, np.dtype]] = {}


def record(**fields: DTypeLike) -> np.dtype:
    """A record type with naturally aligned fields."""
    return np.dtype(list(fields.items()), align=True)


def _rounded(count: int) -> int:
    """Sizes come in sixteen steps an octave, so that a freed run fits later requests."""
    step = 1 << max(count.bit_length() - 5, 0)
    return -(-count // step) * step


class Table:
    """A flat array that hands out runs of zeroed items. Each field of a record is an attribute, as a view."""

    def __init__(self, dtype: np.dtype, header: np.ndarray) -> None:
        self._header = header
        self._free: dict[int, list[int]] = defaultdict(list)
        self.top = self.used = 0
        self.data: np.ndarray = np.zeros(0, dtype)
        if clashes := set(dtype.names or ()) & set(dir(self)):
            raise TypeError(f"a table has attributes of its own called {clashes}")
        self._grow(16)

    def __getattr__(self, field: str) -> np.ndarray:
        raise AttributeError(field)  # Declared so that type checkers allow the fields that `_grow` sets.

    def _grow(self, capacity: int) -> None:
        old = self.data
        raw = np.zeros(capacity * old.itemsize + 64, np.uint8)
        start = -raw.ctypes.data % 64
        raw[start : start + self.top * old.itemsize] = old[: self.top].view(np.uint8)
        self.data = raw[start : start + capacity * old.itemsize].view(old.dtype)
        for field in old.dtype.names or ():
            setattr(self, field, self.data[field])
        self._header[0] = self.data.ctypes.data

    def reserve(self, count: int) -> None:
        """Make the table at least `count` items long."""
        if count > self.top:
            if count > len(self.data):
                self._grow(count + count // 8 + 16)
            self._header[1] = self.top = count

    def take(self, count: int = 1) -> int:
        """The index of a run of `count` items. Runs that are all multiples of 16 long start at multiples of 16."""
        count = _rounded(count)
        start = self._free[count].pop() if self._free.get(count) else self.top
        self.reserve(start + count)
        self.used += count
        return start

    def put(self, items: np.ndarray) -> int:
        """Take a run and fill it."""
        start = self.take(len(items))
        self.data[start : start + len(items)] = items
        return start

    def give(self, start: int, count: int = 1) -> None:
        """Hand back a run from `take`."""
        if count := _rounded(count):
            self.data[start : start + count].view(np.uint8)[:] = 0
            self._free[count].append(start)
            self.used -= count

    def assign(self, items: Any) -> None:
        """Replace everything, in a table that does not hand out runs."""
        self.reserve(len(items))
        self.data[: len(items)] = items
        self._header[1] = self.top = len(items)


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
    return array._getvalue()


class Tables:
    """A set of tables. A subclass lists them in `LAYOUT`; a kernel calls its `opener` on `address`."""

    LAYOUT: dict[str, np.dtype]

    def __init__(self) -> None:
        self._header = np.zeros((len(self.LAYOUT), 2), np.int64)
        self.address: int = self._header.ctypes.data
        for entry, (name, dtype) in zip(self._header, self.LAYOUT.items(), strict=True):
            setattr(self, name, Table(dtype, entry))

    def __getattr__(self, name: str) -> Table:
        raise AttributeError(name)  # Declared so that type checkers allow the tables that `__init__` sets.

    def __reduce__(self) -> Any:
        raise TypeError("a scene holds memory addresses, so it cannot be copied or pickled; spawn its models again")

    @classmethod
    def opener(cls) -> Any:
        """A function for kernels that turns an address into the tables."""
        _LAYOUTS[cls.__name__] = cls.LAYOUT
        view = _View(cls.__name__)

        def open_tables(typing: Any, address: Any) -> Any:
            pointer = ir.IntType(64).as_pointer()
            return view(types.int64), lambda context, builder, signature, args: builder.inttoptr(args[0], pointer)

        return intrinsic(open_tables)
