"""Numba extension types for tables.py: how a kernel compiles `tables.name[index]`."""

import operator

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.datamodel import DataModelManager
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, models, register_model

from .intrinsics import Context, IRBuilder, Signature, Value, Values
from .memory import element_pointer

_INT64 = ir.IntType(64)
#: The dtypes of each set's tables, by its name. A Numba type is pickled with each kernel, so it holds only the name.
_LAYOUTS: dict[str, dict[str, np.dtype]] = {}


class TableSetType(types.Type):
    """A set of tables in a kernel: a pointer to a header that holds each table's address and length, as int64."""

    def __init__(self, name: str, layout: dict[str, np.dtype]) -> None:
        _LAYOUTS[name] = layout
        super().__init__(name=name)


@register_model(TableSetType)
class _TableSetModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, tables: TableSetType) -> None:
        super().__init__(manager, tables, _INT64.as_pointer())


def emit_open(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    """Emit the conversion of a header's address to a set of tables."""
    return builder.inttoptr(args[0], _INT64.as_pointer())


class _TableType(types.Array):
    """A table in a kernel: an array with no negative indices, which would cost a test on every access."""

    def __init__(self, dtype: np.dtype) -> None:
        item = numba.from_dtype(dtype)
        super().__init__(item, 1, "C", name=f"Table({item})")


register_model(_TableType)(models.ArrayModel)


def _item_pointer(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return element_pointer(context, builder, signature.args[0], args[0], index, index.type(1))


@lower_builtin(operator.getitem, _TableType, types.Integer)
def _emit_getitem(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    return context.unpack_value(builder, signature.args[0].dtype, _item_pointer(context, builder, signature, args))


@lower_builtin(operator.setitem, _TableType, types.Integer, types.Number)
def _emit_setitem(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> None:
    value = context.cast(builder, args[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _item_pointer(context, builder, signature, args))


@infer_getattr
class _TableSetAttributes(AttributeTemplate):
    key = TableSetType

    def generic_resolve(self, tables: TableSetType, name: str) -> _TableType | None:
        return _TableType(_LAYOUTS[tables.name][name]) if name in _LAYOUTS[tables.name] else None


@lower_getattr_generic(TableSetType)
def _emit_getattr(context: Context, builder: IRBuilder, tables: TableSetType, header: Value, name: str) -> Value:
    layout = _LAYOUTS[tables.name]
    entry = 2 * list(layout).index(name)
    address, length = (builder.load(builder.gep(header, [_INT64(entry + k)])) for k in range(2))
    for loaded in address, length:  # Python changes the header only between kernels, so LLVM may load these once.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
    array = context.make_array(_TableType(layout[name]))(context, builder)
    size = _INT64(layout[name].itemsize)
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()  # noqa: SLF001 - Numba's own way to finish a struct
