"""Reading glTF's binary data: URIs, buffers, and buffer views with meshopt compression or without."""

import base64
import re
import unicodedata
from importlib import import_module
from pathlib import Path
from types import ModuleType
from urllib.parse import unquote, unquote_to_bytes

from .document import JsonObject
from .extensions import MESHOPT

#: The strides in bytes that meshopt's filters allow. NONE and EXPONENTIAL allow any multiple of 4.
_FILTER_STRIDES = {"OCTAHEDRAL": (4, 8), "COLOR": (4, 8), "QUATERNION": (8,)}


class UriError(Exception):
    """A URI's data cannot be read. That is an error for a buffer, and only a warning for an image."""


def import_decoder(owner: JsonObject, module: str, extension: str, extra: str) -> ModuleType:
    """Import the optional dependency that decodes an extension, or raise an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise owner.error(f"{extension} needs the {extra} extra: pip install {module}") from None


class Buffers:
    """Reads and caches a file's binary data. `binary` is the binary chunk, if the file is a GLB."""

    def __init__(self, root: JsonObject, binary: memoryview | None, allow_outside: bool) -> None:
        self._source, self._binary, self._allow_outside = root.source, binary, allow_outside
        self._cache: dict[Path | str, memoryview] = {}  # files by path, and buffers and views by location

    def read_uri(self, uri: str) -> memoryview:
        """The bytes of a data URI, or of a file whose path is relative to the model. Raises `UriError`."""
        if uri[:5].lower() == "data:":
            header, _, payload = uri.partition(",")
            try:
                raw = unquote_to_bytes(payload)
                return memoryview(base64.b64decode(raw + b"==") if header.lower().endswith(";base64") else raw)
            except ValueError:
                raise UriError("its data URI is not valid base64") from None
        try:
            path = self._resolve_path(uri)
            if path not in self._cache:
                self._cache[path] = memoryview(self._source.read(path))
        except (OSError, ValueError, RuntimeError) as problem:
            raise UriError(f"cannot read {uri[:200]!r}: {getattr(problem, 'strerror', None) or problem}") from None
        return self._cache[path]

    def _resolve_path(self, uri: str) -> Path:
        names = [name.replace("\\", "/") for name in (unquote(uri), uri)]
        if re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:|//", names[0]):  # a scheme such as "http:", or a host
            raise UriError(f"{uri[:200]!r} is not a relative path, and nothing is fetched from a network")
        folder = self._source.path.parent.resolve()
        # Some exporters do not percent-encode names, and file systems differ in how they store accents.
        spellings = [*names, *(unicodedata.normalize(form, names[0]) for form in ("NFC", "NFD"))]
        paths = [(folder / name).resolve() for name in spellings]
        allowed = [path for path in paths if self._allow_outside or path.is_relative_to(folder)]
        if paths[0] not in allowed:
            raise UriError(f"{uri[:200]!r} is outside the model's folder; allow_outside (--allow-outside) permits that")
        return next((path for path in allowed if path.exists()), paths[0])

    def _read_buffer(self, buffer: JsonObject) -> memoryview:
        if buffer.location not in self._cache:
            if "uri" not in buffer and (buffer.location != "buffers[0]" or self._binary is None):
                raise buffer.error("it has no uri, and no GLB chunk holds its data")
            try:
                data = self.read_uri(buffer.get("uri", str)) if "uri" in buffer else self._binary or memoryview(b"")
            except UriError as problem:
                raise buffer.error(str(problem)) from None
            if (length := buffer.integer("byteLength")) > len(data):
                raise buffer.error(f"its data is cut short: it has {len(data):,} of {length:,} bytes")
            self._cache[buffer.location] = data[:length]
        return self._cache[buffer.location]

    def _read_range(self, owner: JsonObject) -> memoryview:
        """The bytes that an object's `buffer`, `byteOffset` and `byteLength` select."""
        data = self._read_buffer(owner.follow("buffer", "buffers"))
        start = owner.integer("byteOffset", 0)
        if (end := start + owner.integer("byteLength")) > len(data):
            raise owner.error(f"bytes {start:,} to {end:,} run past the end of its {len(data):,}-byte buffer")
        return data[start:end]

    def view(self, view: JsonObject) -> memoryview:
        """A buffer view's bytes. A compressed view is decoded, unless the file has an uncompressed fallback."""
        if view.location not in self._cache:
            meshopt = next(filter(None, map(view.extension, MESHOPT)), None)
            if meshopt is None or "uri" in view.follow("buffer", "buffers"):
                self._cache[view.location] = self._read_range(view)
            else:
                self._cache[view.location] = self._decode_meshopt(meshopt)
        return self._cache[view.location]

    def _decode_meshopt(self, meshopt: JsonObject) -> memoryview:
        count, stride = meshopt.integer("count", minimum=1), meshopt.integer("byteStride", minimum=1, maximum=256)
        mode, filter_name = meshopt.get("mode", str), meshopt.get("filter", str, "NONE")
        # The decoder asserts that these go together, and a failed assertion would end the process.
        filter_fits = filter_name in ("NONE", "EXPONENTIAL") or stride in _FILTER_STRIDES.get(filter_name, ())
        valid_attributes = mode == "ATTRIBUTES" and stride % 4 == 0 and filter_fits
        is_indices = mode == "INDICES" or (mode == "TRIANGLES" and count % 3 == 0)
        if not (valid_attributes or (is_indices and filter_name == "NONE" and stride in (2, 4))):
            raise meshopt.error("its mode, filter, count and byteStride do not go together")
        meshopt.source.reserve(meshopt.location, count * stride)
        decoder, data = import_decoder(meshopt, "meshopt", MESHOPT[0], "meshopt"), bytes(self._read_range(meshopt))
        try:
            return memoryview(decoder.decode_gltf_buffer(data, count, stride, mode, filter_name).tobytes())
        except Exception as problem:
            raise meshopt.error(f"the compressed data cannot be decoded: {problem}") from None
