"""Reading glTF accessors, the typed arrays in a buffer view, including sparse and normalized ones."""

import numpy as np

from .. import limits
from .buffers import Buffers
from .document import JsonObject
from .kept import Storage

#: The NumPy type of each `componentType`. The codes are OpenGL's, from BYTE to FLOAT.
COMPONENT_TYPES = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
#: The columns and rows in one element of each accessor `type`.
ELEMENT_SHAPES = {
    "SCALAR": (1, 1),
    "VEC2": (1, 2),
    "VEC3": (1, 3),
    "VEC4": (1, 4),
    "MAT2": (2, 2),
    "MAT3": (3, 3),
    "MAT4": (4, 4),
}


def _component_type(owner: JsonObject) -> np.dtype:
    if (code := owner.get("componentType", int)) not in COMPONENT_TYPES:
        raise owner.error(f"{code} is not a component type", "componentType")
    return np.dtype(COMPONENT_TYPES[code])


def _view_elements(
    buffers: Buffers, owner: JsonObject, dtype: np.dtype, count: int, shape: tuple[int, int]
) -> np.ndarray:
    """A `(count, columns, rows)` view of the data of an accessor, or of a sparse accessor's indices or values."""
    view = owner.follow("bufferView", "bufferViews")
    data, start, (columns, rows) = buffers.view(view), owner.integer("byteOffset", 0), shape
    # Each column of a matrix starts on a four-byte boundary.
    column_stride = rows * dtype.itemsize if columns == 1 else -(-rows * dtype.itemsize // 4) * 4
    element_size = columns * column_stride
    stride = view.integer("byteStride", 0, maximum=252) or element_size
    if stride < element_size:
        cause = f"{stride} is less than the {element_size} bytes of an element of {owner.location}"
        raise view.error(cause, "byteStride")
    if (end := start + (count - 1) * stride + (columns - 1) * column_stride + rows * dtype.itemsize) > len(data):
        raise owner.error(f"its {count:,} elements need {end:,} bytes, but {view.location} has {len(data):,}")
    return np.ndarray((count, columns, rows), dtype, data, start, (stride, column_stride, dtype.itemsize))


def read_raw_accessor(
    buffers: Buffers, accessor: JsonObject, types: tuple[str, ...], decompressed: np.ndarray | None = None
) -> np.ndarray:
    """An accessor's values as a `(count, components)` array in their stored component type. Matrices are column-major.

    `types` are the accessor types that are allowed here. `decompressed` is the data, if Draco supplies it.
    """
    dtype, count = _component_type(accessor), accessor.integer("count", minimum=1, maximum=limits.ACCESSOR_ELEMENTS)
    if (kind := accessor.get("type", str)) not in types:
        raise accessor.error(f"must be {' or '.join(types)} here, not {kind[:20]!r}", "type")
    shape, stored = ELEMENT_SHAPES[kind], decompressed
    if stored is None and "bufferView" in accessor:
        stored = _view_elements(buffers, accessor, dtype, count, shape)
    accessor.source.reserve(accessor.location, 8 * count * shape[0] * shape[1])
    if stored is None:
        values = np.zeros((count, *shape), dtype)
    else:
        values = np.array(stored, None if stored.dtype.kind == "f" else dtype)
    if values.size % (shape[0] * shape[1]):
        raise accessor.error(f"the compressed data is not of type {kind}")
    values = values.reshape(-1, *shape)
    if "sparse" in accessor:
        sparse = accessor.child("sparse")
        sparse_count, sparse_indices = sparse.integer("count", minimum=1, maximum=count), sparse.child("indices")
        if (index_type := _component_type(sparse_indices)).kind != "u":
            raise sparse_indices.error("must be an unsigned integer type", "componentType")
        indices = _view_elements(buffers, sparse_indices, index_type, sparse_count, (1, 1)).ravel()
        if (largest := indices.max()) >= len(values):
            raise sparse_indices.error(f"index {largest} is out of range: the accessor has {len(values)} elements")
        values[indices] = _view_elements(buffers, sparse.child("values"), dtype, sparse_count, shape)
    values = values.reshape(len(values), -1)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise accessor.error(f"element {np.argwhere(~np.isfinite(values))[0, 0]} is NaN or infinite")
    return values


def read_accessor(
    buffers: Buffers, accessor: JsonObject, types: tuple[str, ...], decompressed: np.ndarray | None = None
) -> np.ndarray:
    """Like `read_raw_accessor`, but normalized integers become the fractions that they stand for."""
    values = read_raw_accessor(buffers, accessor, types, decompressed)
    if values.dtype.kind != "f" and accessor.get("normalized", bool, False):
        return np.maximum(values / np.float32(np.iinfo(values.dtype).max), -1)
    return values


def read_storage(accessor: JsonObject) -> Storage:
    """The format in which an accessor stores its values."""
    sparse = "sparse" in accessor or "bufferView" not in accessor
    normalized = accessor.fields.get("normalized") is True
    return Storage(_component_type(accessor).str, normalized, accessor.get("type", str), sparse)
