"""The state of one glTF import, and the copying of JSON that is only preserved, with links in place of its indices.

See `kept.py` for what links are. A fault in data that is only preserved never stops a model from loading.
"""

import math
from collections.abc import Collection, Mapping
from typing import TypeAlias

from ...errors import FormatError
from ...extras import JsonValue, frozen_extras
from .accessors import ELEMENT_SHAPES, read_raw_accessor
from .buffers import Buffers, UriError
from .document import JsonObject
from .extensions import FILE_LOCAL, INDEX_PATHS, MESHOPT, SPATIAL, can_preserve
from .kept import Array, Entry, KeptFile, Link, LinkedJson, LinkedObject, Local, Lost, NodeLink

#: Where the indices are below some JSON value: the keys that lead to each, and the top-level array that it indexes.
IndexPaths: TypeAlias = list[tuple[list[str], str]]
#: The byte offset and magic number of each image format that glTF or an extension of it allows.
_IMAGE_SIGNATURES = {
    "image/png": (0, b"\x89PNG"),
    "image/jpeg": (0, b"\xff\xd8\xff"),
    "image/webp": (8, b"WEBP"),
    "image/ktx2": (0, b"\xabKTX 20"),
    "image/avif": (4, b"ftypavi"),
    "image/vnd-ms.dds": (0, b"DDS "),
}


def detect_mime_type(data: bytes) -> str | None:
    """An image file's MIME type, from its content. None if glTF does not allow its format."""
    return next((mime for mime, (offset, magic) in _IMAGE_SIGNATURES.items() if data.startswith(magic, offset)), None)


def _index_paths(name: str) -> IndexPaths:
    return [(path.split("."), collection) for path, collection in INDEX_PATHS.get(name, {}).items()]


def _descend(paths: IndexPaths, key: str) -> IndexPaths:
    """The paths that go through `key`, relative to its value."""
    return [(steps[1:], collection) for steps, collection in paths if steps and steps[0] in (key, "*")]


class ReaderContext:
    """What the parts of the reader share: the root JSON object, the buffers, and the round-trip data in `file`."""

    def __init__(self, root: JsonObject, buffers: Buffers) -> None:
        self.root, self.buffers, self.file = root, buffers, KeptFile()
        #: VRM 0.x's `materialProperties`, by material index.
        self.vrm_materials: dict[int, LinkedJson] = {}
        self._links: dict[tuple[str, int], Link] = {}
        self._image_bytes: dict[int | str, bytes] = {}  # by buffer view index or URI
        self._first_node_of_mesh: dict[int, int] = {}
        for i, node in enumerate(root.objects("nodes")):
            if "mesh" in node:
                self._first_node_of_mesh.setdefault(node.index("mesh", "meshes"), i)

    def note_lost(self, what: str) -> None:
        """Record something that cannot be preserved, for `save` to name in its warning."""
        self.file.lost[what] = None

    def note_lost_metadata(self, owner: JsonObject, description: str, read: Collection[str] = ()) -> None:
        """Record the extras and extensions of an object that a model has no counterpart of, except those `read`."""
        if owner.fields.get("extras") and "extras" not in read:
            self.note_lost(f"the extras of {description}")
        for name in owner.dict_or_empty("extensions"):
            if name not in read:
                self.note_lost(f"{name} on {description}")

    def extras(self, owner: JsonObject, without: str | None = None) -> JsonValue:
        """A read-only copy of an object's extras, without a key that is read elsewhere."""
        extras = owner.fields.get("extras")
        if isinstance(extras, dict):
            extras = {key: value for key, value in extras.items() if key != without}
        return frozen_extras(self._replace_non_finite(extras))

    def _replace_non_finite(self, value: JsonValue) -> JsonValue:
        """A copy with null in place of NaN and infinity, which Python's parser accepts but JSON does not allow."""
        if isinstance(value, dict):
            return {key: self._replace_non_finite(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [self._replace_non_finite(inner) for inner in value]
        if isinstance(value, float) and not math.isfinite(value):
            self.note_lost("NaN and infinite numbers, which JSON lacks")
            return None
        return value

    def preserve_extensions(self, owner: JsonObject, read: Collection[str] = ()) -> LinkedObject:
        """`{"extensions": ...}` with copies of an object's extensions except those `read`, or `{}` if it has none."""
        unread = {name: value for name, value in owner.dict_or_empty("extensions").items() if name not in read}
        return {"extensions": self._copy_extensions(unread)} if unread else {}

    def _copy_extensions(self, extensions: Mapping[str, JsonValue]) -> LinkedObject:
        copies: LinkedObject = {}
        for name, value in extensions.items():
            if name in SPATIAL:
                self.file.spatial[name] = None
            copy = self._copy(value, _index_paths(name)) if can_preserve(name) else Lost(name)
            copies[name] = Local(self.file.origin, copy) if name in FILE_LOCAL else copy
        return copies

    def _copy(self, value: JsonValue, paths: IndexPaths) -> LinkedJson:
        """A copy of some JSON with a link at the end of each path. VRM 0.x writes -1 for no object, and that stays."""
        if isinstance(value, list):
            return [self._copy(inner, _descend(paths, "*")) for inner in value]
        if isinstance(value, dict):
            return self._copy_object(value, paths)
        for steps, collection in paths:
            if not steps and isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e30:
                return self.link(collection, int(value))
        return self._replace_non_finite(value)

    def _copy_object(self, fields: Mapping[str, JsonValue], paths: IndexPaths) -> LinkedObject:
        copy: LinkedObject = {}
        for key, value in fields.items():
            if key == "extras":
                copy[key] = self._replace_non_finite(value)
            elif key == "extensions" and isinstance(value, dict):
                copy[key] = self._copy_extensions(value)
            else:
                texture_paths = [(["index"], "textures")] if key.endswith("Texture") else []
                copy[key] = self._copy(value, _descend(paths, key) + texture_paths)
        return copy

    def link(self, collection: str, index: int) -> Link:
        """The link to an object in a top-level array. It is `Lost` if there is no such object or it cannot be read."""
        if (collection, index) not in self._links:
            # An object that refers back to itself finds this placeholder, which ends the recursion.
            self._links[collection, index] = Lost(f"a bad reference to {collection}[{index}]")
            try:
                if 0 <= index < self.root.length(collection):
                    self._links[collection, index] = self._make_link(collection, index)
            except (FormatError, UriError, RecursionError):
                self._links[collection, index] = Lost(f"{collection}[{index}], which cannot be read")
        return self._links[collection, index]

    def _make_link(self, collection: str, index: int) -> Link:
        target = self.root.lookup(collection, index)
        if collection == "nodes":
            return NodeLink(self.file.origin, index)
        if collection == "meshes" and index in self._first_node_of_mesh:
            return NodeLink(self.file.origin, self._first_node_of_mesh[index], mesh=True)
        if collection == "meshes":
            return Lost("meshes that no node uses")
        if collection == "accessors":
            rows = read_raw_accessor(self.buffers, target, tuple(ELEMENT_SHAPES))
            return Array(rows, target.get("normalized", bool, False), target.get("type", str))
        if collection == "images":
            data = self.image_bytes(target)
            if (mime_type := detect_mime_type(data)) is None:
                return Lost(f"{target.location}, which is of no type that glTF allows")
            others = {key: value for key, value in target.fields.items() if key not in ("uri", "bufferView")}
            return Entry("images", self._copy_object(others, []) | {"bufferView": data, "mimeType": mime_type})
        return Entry(collection, self._copy_object(target.fields, _index_paths(collection)))

    def image_bytes(self, image: JsonObject) -> bytes:
        """An image's encoded bytes. Images with the same source share one copy."""
        key = image.index("bufferView", "bufferViews") if "bufferView" in image else image.get("uri", str)
        if key not in self._image_bytes:
            buffers = self.buffers
            data = buffers.read_uri(key) if isinstance(key, str) else buffers.view(image.lookup("bufferViews", key))
            image.source.reserve(image.location, len(data))
            self._image_bytes[key] = bytes(data)
        return self._image_bytes[key]

    def finish(self, used_skins: Collection[int]) -> None:
        """Preserve the cameras, materials and skins that nothing uses, and record what else has not been preserved."""
        for collection in "cameras", "materials", "skins":
            for index in self._unlinked_indices(collection):
                if collection != "skins" or index not in used_skins:
                    self.file.spare.append(self.link(collection, index))
        if self.vrm_materials:
            self.file.vrm_materials = {self.link("materials", i): value for i, value in self.vrm_materials.items()}
        if any(index not in self._first_node_of_mesh for index in self._unlinked_indices("meshes")):
            self.note_lost("meshes that no node uses")
        if self._unlinked_indices("images"):
            self.note_lost("images that nothing uses")
        for collection in "accessors", "bufferViews", "buffers":
            for fields in self.root.list_or_empty(collection):
                if isinstance(fields, dict) and ("extras" in fields or "extensions" in fields):
                    self.note_lost_metadata(JsonObject(self.root.source, collection, fields), collection, MESHOPT)

    def _unlinked_indices(self, collection: str) -> list[int]:
        return [i for i in range(len(self.root.list_or_empty(collection))) if (collection, i) not in self._links]
