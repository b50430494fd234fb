"""Typed arrays."""

import numpy as np

from ...math.inputs import Floats
from .. import limits
from .buffers import Buffers
from .document import Item
from .kept import Storage

COMPONENTS = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
#: Columns and rows.
TYPES = {
    "SCALAR": (1, 1),
    "VEC2": (1, 2),
    "VEC3": (1, 3),
    "VEC4": (1, 4),
    "MAT2": (2, 2),
    "MAT3": (3, 3),
    "MAT4": (4, 4),
}


def _component(item: Item) -> np.dtype:
    if (code := item.get("componentType", int)) not in COMPONENTS:
        raise item.error(f"{code} is not a component type", "componentType")
    return np.dtype(COMPONENTS[code])


def _elements(buffers: Buffers, item: Item, dtype: np.dtype, count: int, shape: tuple[int, int]) -> Floats:
    """A view of `count` elements. Each column of a matrix starts on a four-byte boundary."""
    view = item.follow("bufferView", "bufferViews")
    data, start, (columns, rows) = buffers.view(view), item.count("byteOffset", 0), shape
    column = rows * dtype.itemsize if columns == 1 else -(-rows * dtype.itemsize // 4) * 4
    stride = view.count("byteStride", 0, most=252) or columns * column
    if stride < columns * column:
        raise view.error(
            f"{stride} is less than the {columns * column} bytes of an element of {item.place}", "byteStride"
        )
    if (end := start + (count - 1) * stride + (columns - 1) * column + rows * dtype.itemsize) > len(data):
        raise item.error(f"its {count:,} elements need {end:,} bytes, but {view.place} has {len(data):,}")
    return np.ndarray((count, columns, rows), dtype, data, start, (stride, column, dtype.itemsize))


def stored_values(buffers: Buffers, accessor: Item, types: tuple[str, ...], decoded: Floats | None = None) -> Floats:
    """`(count, components)`, as they are stored. Matrices are by column.

    `decoded` is its data, if an extension supplies that.
    """
    dtype, count = _component(accessor), accessor.count("count", least=1, most=limits.ACCESSOR_ELEMENTS)
    if (kind := accessor.get("type", str)) not in types:
        raise accessor.error(f"must be {' or '.join(types)} here, not {kind[:20]!r}", "type")
    shape = TYPES[kind]
    stored = (
        _elements(buffers, accessor, dtype, count, shape) if "bufferView" in accessor and decoded is None else decoded
    )
    accessor.source.reserve(accessor.place, 8 * count * shape[0] * shape[1])
    values = (
        np.zeros((count, *shape), dtype)
        if stored is None
        else np.array(stored, None if stored.dtype.kind == "f" else dtype)
    )
    if values.size % (shape[0] * shape[1]):
        raise accessor.error(f"the compressed data is not of type {kind}")
    values = values.reshape(-1, *shape)
    if "sparse" in accessor:
        sparse = accessor.child("sparse")
        changed, where = sparse.count("count", least=1, most=count), sparse.child("indices")
        if _component(where).kind != "u":
            raise where.error("must be an unsigned integer type", "componentType")
        indices = _elements(buffers, where, _component(where), changed, (1, 1)).ravel()
        if indices.max() >= len(values):
            raise where.error(f"index {indices.max()} is out of range: the accessor has {len(values)} elements")
        values[indices] = _elements(buffers, sparse.child("values"), dtype, changed, shape)
    values = values.reshape(len(values), -1)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise accessor.error(f"element {np.argwhere(~np.isfinite(values))[0, 0]} is NaN or infinite")
    return values


def read_accessor(buffers: Buffers, accessor: Item, types: tuple[str, ...], decoded: Floats | None = None) -> Floats:
    """`stored_values`, with normalised integers as the fractions that they stand for."""
    values = stored_values(buffers, accessor, types, decoded)
    if values.dtype.kind != "f" and accessor.get("normalized", bool, False):
        return np.maximum(values / np.float32(np.iinfo(values.dtype).max), -1)
    return values


def storage_of(accessor: Item) -> Storage:
    """How an accessor holds its numbers."""
    sparse = "sparse" in accessor or "bufferView" not in accessor
    normalized = accessor.fields.get("normalized") is True
    return Storage(_component(accessor).str, normalized, accessor.get("type", str), sparse)
