"""Building a GLB file: its top-level arrays, accessors and buffer views, with duplicates stored once."""

import json
import struct
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from .accessors import COMPONENT_TYPES
from .document import BINARY_CHUNK, JSON_CHUNK
from .kept import Array, LinkedObject

#: The `target` of a buffer view that holds vertex attributes, and of one that holds indices. The codes are OpenGL's.
ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER = 34962, 34963
#: The accessor `type` for each number of components.
_ACCESSOR_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 9: "MAT3", 16: "MAT4"}
#: The `componentType` of each NumPy type.
_COMPONENT_CODES = {np.dtype(dtype): code for code, dtype in COMPONENT_TYPES.items()}
#: Roughly how many more bytes of JSON an accessor takes when it is sparse.
_SPARSE_JSON_BYTES = 160


def float_array(values: ArrayLike) -> Array:
    """The data for an accessor of float32."""
    return Array(np.asarray(values, "<f4"))


def json_numbers(numbers: Iterable[float]) -> list[float]:
    """The numbers in the fewest characters of JSON that read back as the same values in their own type."""
    return [int(x) if float(x).is_integer() and abs(x) < 1e9 else float(str(x)) for x in numbers]


class GlbBuilder:
    """Collects the JSON and binary data of a GLB file. Accessors with the same layout share a buffer view."""

    def __init__(self) -> None:
        #: The root JSON object.
        self.document: LinkedObject = {}
        #: The top-level arrays, such as "nodes". Each becomes a member of `document` when it gets its first object.
        self.collections: defaultdict[str, list[LinkedObject]] = defaultdict(list)
        self._extension_lists: defaultdict[str, set[str]] = defaultdict(set)
        self._view_data: list[bytearray] = []
        self._indices: dict[tuple[str, Hashable], int] = {}  # by collection and `add_once`'s key
        self._binary_size = 0
        self._sparse_decoded_size = 0  # bytes that loading the sparse accessors will count against its memory budget

    def add(self, collection: str, fields: LinkedObject) -> int:
        """Append an object to a top-level array, and return its index."""
        self.document[collection] = objects = self.collections[collection]
        objects.append(fields)
        return len(objects) - 1

    def add_once(self, collection: str, key: Hashable, make: Callable[[], LinkedObject]) -> int:
        """The index of the object with this key. If it is new, `make` is called for its JSON."""
        if (collection, key) not in self._indices:
            self._indices[collection, key] = self.add(collection, make())
        return self._indices[collection, key]

    def declare_extension(self, name: str, required: bool = False) -> None:
        """List an extension in `extensionsUsed`, and if `required` in `extensionsRequired` too."""
        for key in ("extensionsUsed", "extensionsRequired")[: 1 + required]:
            self._extension_lists[key].add(name)
            self.document[key] = sorted(self._extension_lists[key])

    def _make_view(self, data: bytes, stride: int | None = None, target: int | None = None) -> LinkedObject:
        self._view_data.append(bytearray(data))
        self._binary_size += len(data)
        return {"buffer": 0, **{key: value for key, value in (("byteStride", stride), ("target", target)) if value}}

    def add_view(self, data: bytes) -> int:
        """The index of a buffer view that holds just these bytes, as an image needs."""
        return self.add_once("bufferViews", data, lambda: self._make_view(data))

    def _store(self, rows: np.ndarray, target: int | None) -> LinkedObject:
        """Append the rows to the buffer view for their layout. Returns their `bufferView` and `byteOffset`."""
        raw, stride = np.ascontiguousarray(rows).view(np.uint8).reshape(len(rows), -1), None
        if target == ARRAY_BUFFER:  # Each element of a vertex attribute must start on a four-byte boundary.
            raw = np.pad(raw, ((0, 0), (0, -raw.shape[1] % 4)))
            stride = raw.shape[1]
        is_bind_matrices = target is None and rows.shape[-1] == 16  # These may not share a view with keyframes.
        layout = target, stride, is_bind_matrices
        view = self.add_once("bufferViews", layout, lambda: self._make_view(b"", stride, target))
        data = self._view_data[view]
        data += bytes(-len(data) % 4)
        offset = len(data)
        data += raw.tobytes()
        self._binary_size += raw.size
        return {"bufferView": view, "byteOffset": offset} if offset else {"bufferView": view}

    def _store_sparse(self, rows: np.ndarray) -> LinkedObject | None:
        """Store just the rows that are not zero, and return the accessor's `sparse` property.

        Returns None if that would be no smaller, or would make the file so small for its content that loading it
        would exceed the memory budget.
        """
        nonzero = np.flatnonzero(rows.any(1)) if rows.any() else np.zeros(1, int)
        indices = nonzero.astype("<u2" if len(rows) <= 65535 else "<u4")[:, None]
        decoded_size = self._sparse_decoded_size + 16 * rows.size  # a little over what loading counts for each number
        if indices.nbytes + rows[nonzero].nbytes + _SPARSE_JSON_BYTES >= rows.nbytes:
            return None
        if decoded_size > (limits.DECODED_BYTES + limits.DECODED_RATIO * self._binary_size) * 0.9:
            return None
        self._sparse_decoded_size = decoded_size
        index_fields = self._store(indices, None) | {"componentType": _COMPONENT_CODES[indices.dtype]}
        return {"sparse": {"count": len(nonzero), "indices": index_fields, "values": self._store(rows[nonzero], None)}}

    def add_accessor(
        self, array: Array, target: int | None = None, *, bounds: bool = False, sparse: bool = False
    ) -> int:
        """The index of an accessor of this data. `bounds` adds `min` and `max`, and `sparse` allows sparse storage."""
        rows = array.rows.reshape(len(array.rows), -1)

        def make() -> LinkedObject:
            fields = (sparse and self._store_sparse(rows)) or self._store(rows, target)
            fields |= {"componentType": _COMPONENT_CODES[rows.dtype], "count": len(rows)}
            fields["type"] = array.kind or _ACCESSOR_TYPES[rows.shape[1]]
            if array.normalized:
                fields["normalized"] = True
            if bounds:
                fields |= {"min": json_numbers(rows.min(0)), "max": json_numbers(rows.max(0))}
            return fields

        key = rows.tobytes(), rows.shape, rows.dtype, array.normalized, array.kind, target, bounds
        return self.add_once("accessors", key, make)

    def finish(self) -> bytes:
        """Join the buffer views into one buffer, and return the file's bytes. Every link must have been resolved."""
        binary = bytearray()
        for view, data in zip(self.collections["bufferViews"], self._view_data, strict=True):
            view |= ({"byteOffset": len(binary)} if binary else {}) | {"byteLength": len(data)}
            binary += data + bytes(-len(data) % 4)
        if binary:
            self.add("buffers", {"byteLength": len(binary)})
        text = json.dumps(self.document, separators=(",", ":"), allow_nan=False, ensure_ascii=False)
        encoded = text.encode(errors="backslashreplace")  # A lone surrogate becomes \udXXX, which is valid JSON.
        if len(encoded) + len(binary) > 2**32 - 64:
            raise ValueError("the model is over the 4 GB that a GLB file can hold")
        chunks = [(JSON_CHUNK, encoded + b" " * (-len(encoded) % 4)), (BINARY_CHUNK, bytes(binary))]
        body = b"".join(struct.pack("<I4s", len(data), chunk_type) + data for chunk_type, data in chunks if data)
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
