"""Bytes: URIs, buffers and buffer views."""

import base64
import re
import unicodedata
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

from .document import Item
from .extensions import MESHOPT


class Unavailable(Exception):
    """A URI's data cannot be had. That is an error for a buffer, and only a warning for an image."""


def optional_library(item: Item, module: str, extension: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise item.error(f"{extension} needs the {extra} extra: pip install {module}") from None


class Buffers:
    """Reads each buffer and view once."""

    def __init__(self, root: Item, binary: memoryview | None, allow_outside: bool) -> None:
        self._root, self._binary, self._allow_outside = root, binary, allow_outside
        self._known: dict[Any, memoryview] = {}

    def fetch(self, uri: str) -> memoryview:
        if uri[:5].lower() == "data:":
            kind, _, payload = uri.partition(",")
            try:
                raw = unquote_to_bytes(payload)
                return memoryview(base64.b64decode(raw + b"==") if kind.lower().endswith(";base64") else raw)
            except ValueError:
                raise Unavailable("its data URI is not valid base64") from None
        try:
            path = self._locate(uri)
            if path not in self._known:
                self._known[path] = memoryview(self._root.source.read(path))
        except (OSError, ValueError, RuntimeError) as problem:
            raise Unavailable(f"cannot read {uri[:200]!r}: {getattr(problem, 'strerror', None) or problem}") from None
        return self._known[path]

    def _locate(self, uri: str) -> Path:
        names = [name.replace("\\", "/") for name in (unquote(uri), uri)]
        if re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:|//", names[0]):
            raise Unavailable(f"{uri[:200]!r} is not a relative path, and nothing is fetched from a network")
        folder = self._root.source.path.parent.resolve()
        # Some exporters do not escape names, and file systems differ in how they store accents.
        spellings = [*names, *(unicodedata.normalize(form, names[0]) for form in ("NFC", "NFD"))]
        paths = [(folder / name).resolve() for name in spellings]
        allowed = [path for path in paths if self._allow_outside or path.is_relative_to(folder)]
        if paths[0] not in allowed:
            raise Unavailable(
                f"{uri[:200]!r} is outside the model's folder; allow_outside (--allow-outside) permits that"
            )
        return next((path for path in allowed if path.exists()), paths[0])

    def _buffer(self, buffer: Item) -> memoryview:
        if buffer.place not in self._known:
            if "uri" not in buffer and (buffer.place != "buffers[0]" or self._binary is None):
                raise buffer.error("it has no uri, and no GLB chunk holds its data")
            try:
                data = self.fetch(buffer.get("uri", str)) if "uri" in buffer else self._binary or memoryview(b"")
            except Unavailable as problem:
                raise buffer.error(str(problem)) from None
            if (length := buffer.count("byteLength")) > len(data):
                raise buffer.error(f"its data is cut short: it has {len(data):,} of {length:,} bytes")
            self._known[buffer.place] = data[:length]
        return self._known[buffer.place]

    def _span(self, item: Item) -> memoryview:
        data = self._buffer(item.follow("buffer", "buffers"))
        start, length = item.count("byteOffset", 0), item.count("byteLength")
        if start + length > len(data):
            raise item.error(f"bytes {start:,} to {start + length:,} run past the end of its {len(data):,}-byte buffer")
        return data[start : start + length]

    def view(self, view: Item) -> memoryview:
        if view.place not in self._known:
            packed = next(filter(None, map(view.extension, MESHOPT)), None)
            plain = packed is None or "uri" in view.follow("buffer", "buffers")
            self._known[view.place] = self._span(view) if plain or packed is None else self._unpack(packed)
        return self._known[view.place]

    def _unpack(self, packed: Item) -> memoryview:
        count, stride = packed.count("count", least=1), packed.count("byteStride", least=1, most=256)
        mode, kind = packed.get("mode", str), packed.get("filter", str, "NONE")
        # The decoder asserts these, which would end the process.
        strides = {
            "NONE": (stride,),
            "EXPONENTIAL": (stride,),
            "OCTAHEDRAL": (4, 8),
            "COLOR": (4, 8),
            "QUATERNION": (8,),
        }
        indices = (
            kind == "NONE" and stride in (2, 4) and (mode == "INDICES" or (mode == "TRIANGLES" and count % 3 == 0))
        )
        if not indices and not (mode == "ATTRIBUTES" and stride % 4 == 0 and stride in strides.get(kind, ())):
            raise packed.error("its mode, filter, count and byteStride do not go together")
        packed.source.reserve(packed.place, count * stride)
        library, data = optional_library(packed, "meshopt", MESHOPT[0], "meshopt"), bytes(self._span(packed))
        try:
            return memoryview(library.decode_gltf_buffer(data, count, stride, mode, kind).tobytes())
        except Exception as problem:
            raise packed.error(f"the compressed data cannot be decoded: {problem}") from None
