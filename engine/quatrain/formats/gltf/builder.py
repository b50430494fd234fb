"""A GLB file under construction."""

import json
import struct
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ...math.inputs import Floats
from .accessors import COMPONENTS
from .document import BINARY_CHUNK, JSON_CHUNK

VERTICES, INDICES = 34962, 34963
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
_CODES = {np.dtype(dtype): code for code, dtype in COMPONENTS.items()}


class Builder:
    """Collects objects and bytes, storing each distinct one once."""

    def __init__(self) -> None:
        self.document: dict[str, Any] = {"asset": {"version": "2.0", "generator": "quatrain"}}
        self._binary = bytearray()
        self._known: dict[tuple[str, Hashable], int] = {}

    def add(self, collection: str, fields: dict[str, Any]) -> int:
        self.document.setdefault(collection, []).append(fields)
        return len(self.document[collection]) - 1

    def once(self, collection: str, key: Hashable, make: Callable[[], dict[str, Any]]) -> int:
        if (collection, key) not in self._known:
            self._known[collection, key] = self.add(collection, make())
        return self._known[collection, key]

    def extend(self, fields: dict[str, Any], name: str, value: dict[str, Any]) -> None:
        fields.setdefault("extensions", {})[name] = value
        self.document["extensionsUsed"] = sorted({*self.document.get("extensionsUsed", ()), name})

    def view(self, data: bytes, target: int | None = None) -> int:
        fields = {"buffer": 0, "byteOffset": len(self._binary), "byteLength": len(data)}
        self._binary += data + bytes(-len(data) % 4)
        return self.add("bufferViews", fields | ({"target": target} if target else {}))

    def accessor(self, values: Floats, dtype: str = "<f4", target: int | None = None, bounds: bool = False) -> int:
        rows = np.ascontiguousarray(values, dtype).reshape(len(values), -1)
        data = rows.tobytes()

        def make() -> dict[str, Any]:
            fields = {"componentType": _CODES[rows.dtype], "count": len(rows), "type": _TYPES[rows.shape[1]]}
            extremes = {"min": rows.min(0).tolist(), "max": rows.max(0).tolist()} if bounds else {}
            return {"bufferView": self.view(data, target), **fields, **extremes}

        return self.once("accessors", (data, rows.shape, dtype, target, bounds), make)

    def finish(self) -> bytes:
        if self._binary:
            self.document["buffers"] = [{"byteLength": len(self._binary)}]
        text = json.dumps(self.document, separators=(",", ":"), allow_nan=False).encode()
        if len(text) + len(self._binary) > 2**32 - 64:
            raise ValueError("the model is over the 4 GB that a GLB file can hold")
        chunks = [(JSON_CHUNK, text + b" " * (-len(text) % 4)), (BINARY_CHUNK, bytes(self._binary))]
        body = b"".join(struct.pack("<I4s", len(data), kind) + data for kind, data in chunks if data)
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
