"""The state of one glTF export: resolving links to indices, and listing what could not be written.

See `kept.py` for what links are.
"""

import json
from collections.abc import Mapping, Sequence

from ...extras import JsonValue
from .builder import GlbBuilder
from .extensions import IMAGE_EXTENSIONS, OPTIONAL_KEYS, OPTIONAL_MEMBERS_OF
from .kept import Array, Entry, KeptFile, Link, LinkedJson, LinkedObject, Local, Lost, NodeLink, as_object


class BrokenLink(Exception):
    """A link's target cannot be written. The message describes the target, for the warning."""


def omit_defaults(fields: Mapping[str, LinkedJson], **defaults: JsonValue) -> LinkedObject:
    """The properties that are worth writing: those that are not None, not empty, and not equal to their default."""
    return {key: value for key, value in fields.items() if value not in (None, "", {}, [], (), defaults.get(key))}


class WriterContext(GlbBuilder):
    """A GLB builder that also writes a model's round-trip data, `file`."""

    def __init__(self, file: KeptFile, node_count: int) -> None:
        super().__init__()
        self.file, self._node_count = file, node_count
        #: An ordered set of descriptions of what the saved file will lack.
        self.lost = dict(file.lost)
        #: The index at which each entry has been written, or the edited material that replaces it.
        self.entry_indices: dict[Link, int] = {}
        #: The index of each node's mesh, by node index.
        self.node_meshes: dict[int, int] = {}

    def note_lost(self, what: str) -> None:
        """Record something for `save` to name in its warning."""
        self.lost[what] = None

    def add_to_extras(self, extras: LinkedJson, key: str, value: LinkedJson) -> LinkedJson:
        """A copy of some extras with one more key, unless its value is empty."""
        if not value:
            return extras
        if not isinstance(extras, Mapping):
            self.note_lost(f"extras that are not a dict, to make room for {key!r} in them")
            return {key: value}
        return {**extras, key: value}

    def resolve(self, value: LinkedJson, key: str = "") -> LinkedJson:
        """Write everything that some JSON links to, and return the JSON with indices in place of the links.

        `key` is the value's property name. A broken link is left out with the smallest optional part that contains
        it. If there is no such part, this raises `BrokenLink`.
        """
        if key == "extras" or value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, Mapping):
            return self.resolve_object(value, key)
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            return list(self._resolve_members({str(i): inner for i, inner in enumerate(value)}, key).values())
        return self._resolve_link(value)

    def resolve_object(self, fields: Mapping[str, LinkedJson], key: str = "") -> LinkedObject:
        """`resolve` for a JSON object. It also declares the extensions that the object uses."""
        members = self._resolve_members(fields, key)
        for name in members if key == "extensions" else ():
            self.declare_extension(name, name in self.file.required)
        if members.get("extensions") == {}:
            del members["extensions"]
        return members

    def _resolve_members(self, members: Mapping[str, LinkedJson], key: str) -> LinkedObject:
        resolved = {}
        for name, value in members.items():
            try:
                resolved[name] = self.resolve(value, name)
            except BrokenLink as problem:
                if not (key in OPTIONAL_MEMBERS_OF or name in OPTIONAL_KEYS or name.endswith("Texture")):
                    raise
                drops_extension = key == "extensions" and name != str(problem)
                self.note_lost(f"{name}, which needs {problem}" if drops_extension else str(problem))
        return resolved

    def _resolve_link(self, link: Link) -> LinkedJson:
        if isinstance(link, Lost):
            raise BrokenLink(link.what)
        if isinstance(link, Local | NodeLink) and link.origin is not self.file.origin:
            raise BrokenLink("the rest of the model that it was loaded in")
        if isinstance(link, Local):
            return self.resolve(link.value)
        if isinstance(link, NodeLink):
            if link.index >= self._node_count or (link.mesh and link.index not in self.node_meshes):
                raise BrokenLink(f"{'the mesh of ' * link.mesh}node {link.index}, which the model no longer has")
            return self.node_meshes[link.index] if link.mesh else link.index
        if isinstance(link, Array):
            return self.add_accessor(link)
        if isinstance(link, bytes):
            return self.add_view(link)
        if link not in self.entry_indices:
            self.entry_indices[link] = self._write_entry(link)
        return self.entry_indices[link]

    def _write_entry(self, entry: Entry) -> int:
        """Write an entry and return its index. Equal textures, images and samplers are written once."""
        fields = self.resolve_object(entry.fields)
        if entry.collection not in ("textures", "images", "samplers"):
            return self.add(entry.collection, fields)
        # With no fallback image, a reader must support the extension that gives the texture one.
        if entry.collection == "textures" and "source" not in fields:
            for name in IMAGE_EXTENSIONS:
                if name in as_object(fields.get("extensions")):
                    self.declare_extension(name, required=True)
        return self.add_once(entry.collection, json.dumps(fields, sort_keys=True), lambda: fields)
