"""Parsing the GLB container and glTF's JSON, with getters that validate each value and name its path in errors."""

import json
import re
import struct
from collections.abc import Iterator, Sequence
from typing import TypeGuard, TypeVar

import numpy as np

from ...errors import FormatError
from ...extras import JsonValue
from .. import limits
from ..source import Source

T = TypeVar("T")

#: The types of a GLB file's two chunks.
JSON_CHUNK, BINARY_CHUNK = b"JSON", b"BIN\0"
#: What error messages call each JSON type.
_TYPE_NAMES: dict[type, str] = {
    int: "an integer",
    float: "a number",
    str: "a string",
    bool: "true or false",
    list: "an array",
    dict: "an object",
}


def _has_type(value: JsonValue, kind: type[T]) -> TypeGuard[T]:
    """Unlike `isinstance`, this takes an integer as a float, and does not take a bool as a number."""
    return type(value) is kind or (kind is float and type(value) is int)


def clean_name(name: JsonValue) -> str:
    """A name that can be encoded, or "" for any other type. JSON can spell a lone surrogate, which UTF-8 cannot."""
    return name.encode(errors="replace").decode() if isinstance(name, str) else ""


class JsonObject:
    """An object in the file's JSON. `location` is its path, such as "meshes[1].primitives[0]".

    A property that is null counts as absent. A `collection` is one of the file's top-level arrays, such as "nodes".
    """

    def __init__(
        self, source: Source, location: str, fields: dict[str, JsonValue], root: "JsonObject | None" = None
    ) -> None:
        self.source, self.location, self.fields = source, location, fields
        self.root: JsonObject = root or self

    def __contains__(self, key: str) -> bool:
        return self.fields.get(key) is not None

    def _location_of(self, key: str) -> str:
        return f"{self.location}.{key}".strip(".")

    def error(self, cause: str, key: str = "") -> FormatError:
        """An error in this object, or in its property `key`, for the caller to raise."""
        return self.source.error(self._location_of(key) or "JSON", cause)

    def warn(self, text: str) -> None:
        self.source.warn(self.location or "JSON", text)

    def validate(self, value: JsonValue, kind: type[T], key: str) -> T:
        """Return the value of the property `key` if it has that type. A number such as 2.0 passes as an integer."""
        if kind is int and type(value) is float and value.is_integer():
            value = int(value)
        if not _has_type(value, kind):
            raise self.error(f"must be {_TYPE_NAMES[kind]}, not {json.dumps(value)[:40]}", key)
        if isinstance(value, (int, float)) and not abs(value) < 1e30:
            raise self.error("must be a finite number of a usable size", key)
        return value

    def get(self, key: str, kind: type[T], default: T | None = None) -> T:
        """A property of the given type. With no default, it is required."""
        if key in self:
            return self.validate(self.fields[key], kind, key)
        if default is None:
            raise self.error(f"{key} is missing")
        return default

    def integer(self, key: str, default: int | None = None, minimum: int = 0, maximum: int = 1 << 53) -> int:
        """An integer property within inclusive bounds. With no default, it is required."""
        if (value := self.get(key, int, default)) > maximum:
            raise self.error(f"{value:,} is over the limit of {maximum:,}", key)
        if value < minimum:
            raise self.error(f"must be at least {minimum}", key)
        return value

    def length(self, key: str) -> int:
        """The length of an array property, which is 0 if it is absent."""
        return len(self.get(key, list, []))

    def array(self, key: str, kind: type[T], default: Sequence[T] = (), size: int | None = None) -> Sequence[T]:
        """An array property whose elements have the given type, and whose length is `size` if that is given."""
        if key not in self:
            return default
        values = [self.validate(value, kind, f"{key}[{i}]") for i, value in enumerate(self.get(key, list))]
        if size not in (None, len(values)):
            raise self.error(f"must have {size} entries, not {len(values)}", key)
        return values

    def child(self, key: str) -> "JsonObject":
        """An object property. An absent one is empty, so that reading from it gives the defaults."""
        return JsonObject(self.source, self._location_of(key), self.get(key, dict, {}), self.root)

    def objects(self, key: str) -> Iterator["JsonObject"]:
        """The objects in an array property."""
        for i, fields in enumerate(self.array(key, dict)):
            yield JsonObject(self.source, f"{self._location_of(key)}[{i}]", fields, self.root)

    def extension(self, name: str) -> "JsonObject | None":
        extensions = self.child("extensions")
        return extensions.child(name) if name in extensions else None

    def dict_or_empty(self, key: str) -> dict[str, JsonValue]:
        """An object property that must not stop the file from loading: a value of any other type counts as empty."""
        value = self.fields.get(key)
        return value if isinstance(value, dict) else {}

    def list_or_empty(self, key: str) -> list[JsonValue]:
        """Like `dict_or_empty`, for an array property."""
        value = self.fields.get(key)
        return value if isinstance(value, list) else []

    def _validate_index(self, index: int, collection: str, key: str) -> int:
        size = self.root.length(collection)
        if not 0 <= index < size:
            raise self.error(f"index {index} is out of range: there are {size} {collection}", key)
        return index

    def index(self, key: str, collection: str) -> int:
        """A required property that is a valid index into a collection."""
        return self._validate_index(self.get(key, int), collection, key)

    def indices(self, key: str, collection: str) -> list[int]:
        """An array property of valid indices into a collection."""
        return [self._validate_index(index, collection, key) for index in self.array(key, int)]

    def lookup(self, collection: str, index: int) -> "JsonObject":
        """The object at an index in a collection. The index must already be valid."""
        location = f"{collection}[{index}]"
        fields = self.root.validate(self.root.list_or_empty(collection)[index], dict, location)
        return JsonObject(self.source, location, fields, self.root)

    def follow(self, key: str, collection: str) -> "JsonObject":
        """The object in a collection that the index property `key` refers to."""
        return self.lookup(collection, self.index(key, collection))

    @property
    def name(self) -> str:
        """The object's `name` property, or "" if it has none."""
        return clean_name(self.fields.get("name"))


def _split_glb(source: Source, data: bytes) -> tuple[bytes, memoryview | None]:
    """A GLB file's JSON chunk, and its binary chunk if it has one.

    The file has a 12-byte header (magic, version, length), and each chunk has an 8-byte one (length, type).
    """
    if len(data) < 20:
        raise source.error("header", f"the file is cut short, at {len(data)} bytes")
    _, version, length = struct.unpack_from("<4sII", data)
    if version != 2:
        raise source.error("header", f"this is GLB version {version}, and only version 2 is read")
    if length > len(data):
        raise source.error("header", f"the file is cut short: it has {len(data):,} of its {length:,} bytes")
    chunks, offset = {}, 12
    while offset + 8 <= length and BINARY_CHUNK not in chunks:
        size, chunk_type = struct.unpack_from("<I4s", data, offset)
        if (end := offset + 8 + size) > length:
            raise source.error(f"byte {offset}", f"a chunk of {size:,} bytes runs past the end of the file")
        if offset == 12 and chunk_type != JSON_CHUNK:
            break
        chunks[chunk_type], offset = memoryview(data)[offset + 8 : end], end
    if JSON_CHUNK not in chunks:
        raise source.error("byte 12", "the first chunk is not JSON")
    return bytes(chunks[JSON_CHUNK]), chunks.get(BINARY_CHUNK)


def _nesting_depth(text: str) -> int:
    """How deeply JSON text nests, found by counting the brackets outside strings, since the parser is recursive."""
    outside_strings = "".join(re.sub(r"\\.", "", text, flags=re.DOTALL).split('"')[::2])
    codes = np.frombuffer(outside_strings.encode(errors="replace"), np.uint8) | 0x20  # This maps [ and ] to { and }.
    brackets = codes[(codes == ord("{")) | (codes == ord("}"))]
    return int(np.cumsum(np.where(brackets == ord("{"), 1, -1)).max(initial=0))


def parse_document(source: Source, data: bytes) -> tuple[JsonObject, memoryview | None]:
    """The root JSON object of a .gltf or .glb file, and the binary chunk if there is one."""
    encoded, binary = _split_glb(source, data) if data.startswith(b"glTF") else (data, None)
    text = source.text(encoded).rstrip("\0\x1a")  # Zero padding and DOS's end-of-file character are not JSON.
    if _nesting_depth(text) > limits.JSON_DEPTH:
        raise source.error("JSON", f"it is nested more than {limits.JSON_DEPTH} deep")
    try:
        fields = json.loads(text)
    except json.JSONDecodeError as problem:
        hint = "; is the file cut short?" * (problem.pos >= len(text.rstrip()) - 1 or "Unterminated" in problem.msg)
        raise source.error(f"line {problem.lineno} column {problem.colno}", f"bad JSON: {problem.msg}{hint}") from None
    except ValueError as problem:
        raise source.error("JSON", str(problem)) from None
    if not isinstance(fields, dict) or "asset" not in fields:
        raise source.error("JSON", "there is no asset object, so this is not glTF")
    root = JsonObject(source, "", fields)
    asset = root.child("asset")
    if not (version := asset.get("version", str)).startswith("2.") or asset.get("minVersion", str, "2.0") != "2.0":
        raise asset.error(f"this is glTF {asset.get('minVersion', str, version)}, and only 2.0 is read")
    return root, binary
