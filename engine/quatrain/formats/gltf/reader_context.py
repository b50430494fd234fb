"""Copying the JSON that is not read, with links in place of its indices."""

import math
from collections.abc import Collection
from typing import Any

from ...errors import FormatError
from ...extras import frozen_extras
from .accessors import TYPES, stored_values
from .buffers import Buffers, Unavailable
from .document import Item
from .extensions import INDICES, LOCAL, MESHOPT, SPATIAL, can_keep
from .kept import Array, Entry, Json, KeptFile, Local, Lost, NodeLink

#: What is left of some paths in `INDICES`, each with the array that it leads to an index of.
Paths = list[tuple[list[str], str]]
_SIGNATURES = {
    "image/png": (0, b"\x89PNG"),
    "image/jpeg": (0, b"\xff\xd8\xff"),
    "image/webp": (8, b"WEBP"),
    "image/ktx2": (0, b"\xabKTX 20"),
    "image/avif": (4, b"ftypavi"),
    "image/vnd-ms.dds": (0, b"DDS "),
}


def mime_type(data: bytes) -> str | None:
    """The type of an image, by its content, if it is one that glTF can hold."""
    return next((kind for kind, (at, mark) in _SIGNATURES.items() if data.startswith(mark, at)), None)


def _paths(name: str) -> Paths:
    return [(path.split("."), collection) for path, collection in INDICES.get(name, {}).items()]


def _below(paths: Paths, key: str) -> Paths:
    return [(steps[1:], collection) for steps, collection in paths if steps and steps[0] in (key, "*")]


class Keeper:
    """Gathers in `file` what the model keeps. Nothing that is wrong with such data stops a model from loading."""

    def __init__(self, root: Item, buffers: Buffers) -> None:
        self.root, self.buffers, self.file = root, buffers, KeptFile()
        self._links: dict[tuple[str, int], Any] = {}
        self._image_bytes: dict[Any, bytes] = {}
        self._mesh_nodes: dict[int, int] = {}
        for i, node in enumerate(root.items("nodes")):
            if "mesh" in node:
                self._mesh_nodes.setdefault(node.index("mesh", "meshes"), i)

    def lose(self, what: str) -> None:
        """Note something for `save` to name in its warning."""
        self.file.lost[what] = None

    def extras(self, item: Item, without: str = "") -> Any:
        """An object's extras, less a key that is read in another way."""
        extras = item.fields.get("extras")
        if isinstance(extras, dict):
            extras = {key: value for key, value in extras.items() if not without or key != without}
        return frozen_extras(self._finite(extras))

    def _finite(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._finite(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [self._finite(inner) for inner in value]
        if isinstance(value, float) and not math.isfinite(value):
            self.lose("NaN and infinite numbers, which JSON lacks")
            return None
        return value

    def rest(self, item: Item, read: Collection[str] = ()) -> Json:
        """The extensions of an object, but for those that were `read`."""
        extensions = item.fields.get("extensions")
        others = {k: v for k, v in extensions.items() if k not in read} if isinstance(extensions, dict) else {}
        return {"extensions": self._extensions(others)} if others else {}

    def _extensions(self, extensions: Json) -> Json:
        copies = {}
        for name, value in extensions.items():
            if name in SPATIAL:
                self.file.spatial[name] = None
            copy = self.copy(value, _paths(name)) if can_keep(name) else Lost(name)
            copies[name] = Local(self.file.origin, copy) if name in LOCAL else copy
        return copies

    def copy(self, value: Any, paths: Paths) -> Any:
        """JSON, with a link at the end of each path. VRM 0.x writes -1 for nothing, which stays."""
        if isinstance(value, list):
            return [self.copy(inner, _below(paths, "*")) for inner in value]
        if isinstance(value, dict):
            return {key: self._member(key, inner, paths) for key, inner in value.items()}
        for steps, collection in paths:
            if not steps and type(value) in (int, float) and 0 <= value < 1e30:
                return self.link(collection, int(value))
        return self._finite(value)

    def _member(self, key: str, value: Any, paths: Paths) -> Any:
        if key == "extras":
            return self._finite(value)
        if key == "extensions" and isinstance(value, dict):
            return self._extensions(value)
        return self.copy(value, _below(paths, key) + [(["index"], "textures")] * key.endswith("Texture"))

    def link(self, collection: str, index: int) -> Any:
        """The link to an object in a top-level array, or `Lost`."""
        if (collection, index) not in self._links:
            # Until it is made, this answers an object that leads back to itself.
            self._links[collection, index] = Lost(f"a bad reference to {collection}[{index}]")
            try:
                if 0 <= index < len(self.root.get(collection, list, [])):
                    self._links[collection, index] = self._new_link(collection, index)
            except (FormatError, Unavailable, RecursionError):
                self._links[collection, index] = Lost(f"{collection}[{index}], which cannot be read")
        return self._links[collection, index]

    def _new_link(self, collection: str, index: int) -> Any:
        item = self.root.entry(collection, index)
        if collection == "nodes":
            return NodeLink(self.file.origin, index)
        if collection == "meshes" and index in self._mesh_nodes:
            return NodeLink(self.file.origin, self._mesh_nodes[index], mesh=True)
        if collection == "meshes":
            return Lost("meshes that no node uses")
        if collection == "accessors":
            rows = stored_values(self.buffers, item, tuple(TYPES))
            return Array(rows, item.get("normalized", bool, False), item.get("type", str))
        if collection == "images":
            data = self.image_bytes(item)
            if mime_type(data) is None:
                return Lost(f"{item.place}, which is of no type that glTF allows")
            others = {key: value for key, value in item.fields.items() if key not in ("uri", "bufferView")}
            return Entry("images", self.copy(others, []) | {"bufferView": data, "mimeType": mime_type(data)})
        return Entry(collection, self.copy(item.fields, _paths(collection)))

    def image_bytes(self, image: Item) -> bytes:
        """An image's own bytes, held once however often they are used."""
        held = "bufferView" in image
        key: Any = image.index("bufferView", "bufferViews") if held else image.get("uri", str)
        if key not in self._image_bytes:
            data = self.buffers.view(self.root.entry("bufferViews", key)) if held else self.buffers.fetch(key)
            image.source.reserve(image.place, len(data))
            self._image_bytes[key] = bytes(data)
        return self._image_bytes[key]

    def pass_over(self, item: Item, kind: str, read: Collection[str] = ()) -> None:
        """Note the extras and extensions of an object that has no counterpart in a model."""
        if item.fields.get("extras") and "extras" not in read:
            self.lose(f"the extras of {kind}")
        extensions = item.fields.get("extensions")
        for name in extensions if isinstance(extensions, dict) else ():
            if name not in read:
                self.lose(f"{name} on {kind}")

    def finish(self, used_skins: Collection[int]) -> None:
        """Keep the cameras, materials and skins that nothing uses, and note what else has not been kept."""
        for collection in "cameras", "materials", "skins":
            for index in self._unlinked(collection):
                if collection != "skins" or index not in used_skins:
                    self.file.spare.append(self.link(collection, index))
        if self.file.vrm_materials:
            self.file.vrm_materials = {self.link("materials", i): own for i, own in self.file.vrm_materials.items()}
        if any(index not in self._mesh_nodes for index in self._unlinked("meshes")):
            self.lose("meshes that no node uses")
        if self._unlinked("images"):
            self.lose("images that nothing uses")
        for collection in "accessors", "bufferViews", "buffers":
            for fields in self._entries(collection):
                if isinstance(fields, dict) and ("extras" in fields or "extensions" in fields):
                    self.pass_over(Item(self.root.source, collection, fields), collection, MESHOPT)

    def _entries(self, collection: str) -> list[Any]:
        entries = self.root.fields.get(collection)
        return entries if isinstance(entries, list) else []

    def _unlinked(self, collection: str) -> list[int]:
        return [i for i in range(len(self._entries(collection))) if (collection, i) not in self._links]
