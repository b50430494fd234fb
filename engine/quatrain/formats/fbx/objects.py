"""The objects in a file, with their properties and the connections between them. An object is its record's row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...math.inputs import Floats
from .records import TOP, Records
from .tables import code

#: A property's values follow its name, two types and its flags.
_FIRST_VALUE = 4


class Links(NamedTuple):
    """Connections, in the file's order. `properties` holds the code of the parent's property that each one drives."""

    children: Floats
    parents: Floats
    properties: Floats
    rows: Floats

    def by_parent(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for child, parent in zip(self.children.tolist(), self.parents.tolist(), strict=True):
            found.setdefault(parent, []).append(child)
        return found


def _matched(wanted: Floats, keys: Floats, rows: Floats) -> Floats:
    """The row beside the first of `keys` that equals each wanted number, or -1."""
    if not len(keys):
        return np.full(wanted.shape, -1)
    order = keys.argsort(kind="stable")
    at = order.take(keys[order].searchsorted(wanted), mode="clip")
    return np.where(keys[at] == wanted, rows[at], -1)


class Objects:
    """A property that an object lacks comes from the file's template for objects of its kind."""

    def __init__(self, records: Records) -> None:
        self.records, self.source = records, records.source
        for name in "Objects", "Connections":
            if records.child(TOP, name) < 0:
                raise self.source.error(name, "this section is missing, so the file may be cut short")
        self._rows = records.children(records.child(TOP, "Objects"))
        self._kinds = records.names[self._rows]
        creator = records.text(records.child(records.child(TOP, "FBXHeaderExtension"), "Creator"))
        #: Blender gives a few fields meanings of its own.
        self.from_blender = "Blender" in creator
        #: The file's settings, which have properties as an object does.
        self.settings: int = records.child(TOP, "GlobalSettings")
        owners = np.append(self._rows, self.settings)
        self._own = records.lookup(owners, records.child(owners, "Properties70"))
        self._templates = self._find_templates()
        self._links = self._find_links()
        self._linked_kinds = records.names[self._links.children], records.names[self._links.parents]

    def _find_templates(self) -> Floats:
        records = self.records
        types = records.children(records.child(TOP, "Definitions"), "ObjectType")
        lists = records.child(records.child(types, "PropertyTemplate"), "Properties70")
        return records.lookup(self._rows, _matched(self._kinds, records.codes(types, 0), lists))

    def _find_links(self) -> Links:
        records = self.records
        links = records.children(records.child(TOP, "Connections"), "C")
        kinds = records.codes(links, 0)
        links = links[(kinds == code("OO")) | (kinds == code("OP"))]
        ends = np.array([records.integers(links, 1), records.integers(links, 2)])
        children, parents = _matched(ends, records.integers(self._rows, 0), self._rows)
        return Links(children, parents, records.codes(links, 3), links)

    def of_kind(self, kind: str) -> Floats:
        return self._rows[self._kinds == code(kind)]

    def is_a(self, rows: Any, variety: str) -> Any:
        """Whether objects are of a variety of their kind, as a Deformer can be a "Skin"."""
        return self.records.codes(rows, 2) == code(variety)

    def names(self, rows: Any) -> list[str]:
        """The file writes "Kind::name" in ASCII, and the two the other way about in binary."""
        strings, decode = self.records.strings(rows, 1), self.records.decode
        if self.records.is_text:
            return [decode(string.split(b"::", 1)[-1]) for string in strings]
        return [decode(string.partition(b"\0")[0]) for string in strings]

    def name(self, row: int) -> str:
        return self.names(row)[0]

    def links(self, child_kind: str, parent_kind: str | None = None, child_variety: str | None = None) -> Links:
        """The connections from objects of one kind to those of another, or of any."""
        child_kinds, parent_kinds = self._linked_kinds
        chosen = (child_kinds == code(child_kind)) & (self._links.parents >= 0)
        if parent_kind:
            chosen &= parent_kinds == code(parent_kind)
        found = chosen.nonzero()[0]
        if child_variety:
            found = found[self.is_a(self._links.children[found], child_variety)]
        return Links(*(column[found] for column in self._links))

    def _property(self, rows: Any, name: str) -> Any:
        own, usual = (self.records.child(lists[rows], name) for lists in (self._own, self._templates))
        return own + (own < 0) * (usual + 1)

    def number(self, rows: Any, name: str, default: Any) -> Floats:
        return self.records.numbers(self._property(rows, name), _FIRST_VALUE, default)

    def integer(self, rows: Any, name: str, default: int) -> Floats:
        return self.records.integers(self._property(rows, name), _FIRST_VALUE, default)

    def vectors(self, rows: Floats, names: Sequence[str], defaults: Any) -> Floats:
        """Properties of three numbers, as `(names, rows, 3)`."""
        lists = np.array([self._own[rows], self._templates[rows]])
        own, usual = np.array([self.records.child(lists, name) for name in names]).swapaxes(0, 1)
        return self.records.numbers(np.where(own < 0, usual, own), _FIRST_VALUE, defaults, 3)

    def text(self, row: int, name: str) -> str:
        return self.records.text(self._property(row, name), _FIRST_VALUE)

    def own_properties(self, row: int) -> dict[str, list[float]]:
        """Each property of one object that is a number or a colour, by name, with those of its template."""
        found = np.concatenate([self.records.children(lists[row]) for lists in (self._templates, self._own)])
        self.source.reserve("Properties70", 256 * len(found))
        numbers = self.records.numbers(found, _FIRST_VALUE, np.nan, 3)
        numbers = np.where(np.isnan(numbers), numbers[:, :1], numbers)
        known = ~np.isnan(numbers[:, 0])
        names = (name.decode("latin-1") for name in self.records.strings(found[known], 0))
        return dict(zip(names, numbers[known].tolist(), strict=True))
