"""The state of one `save`: turning links back into indices, and listing what could not be written."""

import json
from collections.abc import Mapping
from typing import Any

from .builder import Builder
from .extensions import IMAGE_EXTENSIONS, LOOSE_MEMBERS, OPTIONAL_KEYS
from .kept import Array, Entry, Json, KeptFile, Local, Lost, NodeLink


class Missing(Exception):
    """A link leads nowhere. The message is for the warning."""


def without_defaults(fields: Json, **defaults: Any) -> Json:
    """The fields that are worth writing: not None, not empty, and not what a reader assumes."""
    return {key: value for key, value in fields.items() if value not in (None, "", {}, [], (), defaults.get(key))}


class Output(Builder):
    """A builder that takes JSON with links in it."""

    def __init__(self, file: KeptFile, node_count: int) -> None:
        super().__init__()
        self.file, self._node_count = file, node_count
        self.lost = dict(file.lost)
        #: Where each entry, or what the model has in its stead, has been written.
        self.places: dict[Entry, int] = {}
        #: The mesh that each node has been given.
        self.node_meshes: dict[int, int] = {}

    def lose(self, what: str) -> None:
        self.lost[what] = None

    def with_own(self, extras: Any, key: str, value: Any) -> Any:
        """Extras with one more key, unless its value is empty."""
        if not value:
            return extras
        if not isinstance(extras, Mapping):
            self.lose(f"extras that are not a dict, to make room for {key!r} in them")
            return {key: value}
        return {**extras, key: value}

    def resolved(self, value: Any, key: str = "") -> Any:
        """Plain JSON, for which all that is linked to has been written. `key` is what the value is called."""
        if key == "extras" or isinstance(value, str | int | float | None):
            return value
        if isinstance(value, dict):
            return self._object(value, key)
        if isinstance(value, list | tuple):
            return list(self._members(dict(enumerate(value)), key).values())
        return self._index(value)

    def _object(self, fields: Json, key: str) -> Json:
        members = self._members(fields, key)
        for name in members if key == "extensions" else ():
            self.declare(name, name in self.file.required)
        if members.get("extensions") == {}:
            del members["extensions"]
        return members

    def _members(self, members: dict[Any, Any], key: str) -> dict[Any, Any]:
        found = {}
        for name, value in members.items():
            try:
                found[name] = self.resolved(value, str(name))
            except Missing as problem:
                if not (key in LOOSE_MEMBERS or name in OPTIONAL_KEYS or str(name).endswith("Texture")):
                    raise
                whole = key == "extensions" and name != str(problem)
                self.lose(f"{name}, which needs {problem}" if whole else str(problem))
        return found

    def _index(self, link: Any) -> Any:
        if isinstance(link, Lost):
            raise Missing(link.what)
        if isinstance(link, Local | NodeLink) and link.origin is not self.file.origin:
            raise Missing("the rest of the model that it was loaded in")
        if isinstance(link, Local):
            return self.resolved(link.value)
        if isinstance(link, NodeLink):
            if link.index >= self._node_count or (link.mesh and link.index not in self.node_meshes):
                raise Missing(f"{'the mesh of ' * link.mesh}node {link.index}, which the model no longer has")
            return self.node_meshes[link.index] if link.mesh else link.index
        if isinstance(link, Array):
            return self.accessor(link)
        if isinstance(link, bytes):
            return self.view(link)
        if link not in self.places:
            self.places[link] = self._entry(link)
        return self.places[link]

    def _entry(self, entry: Entry) -> int:
        fields = self.resolved(entry.fields)
        if entry.collection not in ("textures", "images", "samplers"):
            return self.add(entry.collection, fields)
        if entry.collection == "textures" and "source" not in fields:  # With no fallback, its extension is needed.
            for name in IMAGE_EXTENSIONS:
                if isinstance(fields.get("extensions"), dict) and name in fields["extensions"]:
                    self.declare(name, required=True)
        return self.once(entry.collection, json.dumps(fields, sort_keys=True), lambda: fields)
