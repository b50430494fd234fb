"""FBX's object model: objects, their properties, and the connections between them.

An object is identified by its record's row. It has a class, such as "Deformer", and a subclass, such as "Skin".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .records import ROOT, Records, Rows
from .tables import hash_name

#: The index of a property's first value. Before it are the property's name, two type names and its flags.
_FIRST_VALUE = 4


class Connections(NamedTuple):
    """Connections from a child object to a parent object, or to one of its properties, in the file's order."""

    children: np.ndarray  # the row of each child (the SDK's source), or -1 if there is no such object
    parents: np.ndarray  # the row of each parent (the SDK's destination), or -1
    properties: np.ndarray  # the hash of the parent's property, or 0 for a connection to the object itself
    rows: np.ndarray  # the row of the connection's own record

    def children_by_parent(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for child, parent in zip(self.children.tolist(), self.parents.tolist(), strict=True):
            found.setdefault(parent, []).append(child)
        return found


def _look_up(wanted: np.ndarray, keys: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each wanted key, the entry of `rows` at its first occurrence in `keys`, or -1."""
    if not len(keys):
        return np.full(wanted.shape, -1)
    order = keys.argsort(kind="stable")
    index = order.take(keys[order].searchsorted(wanted), mode="clip")
    return np.where(keys[index] == wanted, rows[index], -1)


class Objects:
    """The objects in a file. A property that an object lacks comes from the PropertyTemplate of its class."""

    def __init__(self, records: Records) -> None:
        self.records, self.source = records, records.source
        for name in "Objects", "Connections":
            if records.child(ROOT, name) < 0:
                raise self.source.error(name, "this section is missing, so the file may be cut short")
        self._rows = records.children(records.child(ROOT, "Objects"))
        self._classes = records.name_hashes[self._rows]
        creator = records.text(records.child(records.child(ROOT, "FBXHeaderExtension"), "Creator"))
        #: Blender's exporter gives a few fields meanings of its own.
        self.from_blender = "Blender" in creator
        #: The row of GlobalSettings, whose properties are read as an object's are.
        self.settings = records.child(ROOT, "GlobalSettings")
        owners = np.append(self._rows, self.settings)
        #: By an object's row, the record that lists its own properties, and the one that lists its template's.
        self._property_lists = records.map_rows(owners, records.child(owners, "Properties70")), self._find_templates()
        self._connections = found = self._read_connections()
        self._connected_classes = records.name_hashes[found.children], records.name_hashes[found.parents]

    def _find_templates(self) -> np.ndarray:
        records = self.records
        types = records.children(records.child(ROOT, "Definitions"), "ObjectType")
        lists = records.child(records.child(types, "PropertyTemplate"), "Properties70")
        return records.map_rows(self._rows, _look_up(self._classes, records.hashes(types, 0), lists))

    def _read_connections(self) -> Connections:
        """Each is `C: type, child ID, parent ID`. "OO" joins two objects, and "OP" adds a property of the parent."""
        records = self.records
        rows = records.children(records.child(ROOT, "Connections"), "C")
        types = records.hashes(rows, 0)
        rows = rows[(types == hash_name("OO")) | (types == hash_name("OP"))]
        ids = np.array([records.integers(rows, 1), records.integers(rows, 2)])
        children, parents = _look_up(ids, records.integers(self._rows, 0), self._rows)
        return Connections(children, parents, records.hashes(rows, 3), rows)

    def of_class(self, name: str) -> np.ndarray:
        """The rows of all the objects of a class."""
        return self._rows[self._classes == hash_name(name)]

    def has_subclass(self, rows: np.ndarray, subclass: str) -> np.ndarray:
        return self.records.hashes(rows, 2) == hash_name(subclass)

    def names(self, rows: Rows) -> list[str]:
        """The objects' names. An ASCII file writes "Class::name", and a binary one puts the class after a zero byte."""
        strings, decode = self.records.strings(rows, 1), self.records.decode
        if self.records.is_ascii:
            return [decode(string.split(b"::", 1)[-1]) for string in strings]
        return [decode(string.partition(b"\0")[0]) for string in strings]

    def name(self, row: int) -> str:
        return self.names(row)[0]

    def connections(self, child_class: str, parent_class: str = "", child_subclass: str = "") -> Connections:
        """The connections from objects of one class to those of another, or by default of any class."""
        child_classes, parent_classes = self._connected_classes
        mask = (child_classes == hash_name(child_class)) & (self._connections.parents >= 0)
        if parent_class:
            mask &= parent_classes == hash_name(parent_class)
        found = mask.nonzero()[0]
        if child_subclass:
            found = found[self.has_subclass(self._connections.children[found], child_subclass)]
        return Connections(*(column[found] for column in self._connections))

    def _find_property(self, rows: Rows, name: str) -> Rows:
        """The row of each object's property, or else of its template's, or -1."""
        own, template = (self.records.child(lists[rows], name) for lists in self._property_lists)
        return own + (own < 0) * (template + 1)  # Unlike `np.where`, this is also fast for a single int.

    def float_property(self, rows: Rows, name: str, default: float | np.ndarray) -> np.ndarray:
        return self.records.floats(self._find_property(rows, name), _FIRST_VALUE, default)

    def int_property(self, rows: Rows, name: str, default: int) -> np.ndarray:
        return self.records.integers(self._find_property(rows, name), _FIRST_VALUE, default)

    def text_property(self, row: int, name: str) -> str:
        return self.records.text(int(self._find_property(row, name)), _FIRST_VALUE)

    def vector_properties(self, rows: np.ndarray, names: Sequence[str], defaults: np.ndarray) -> np.ndarray:
        """Several properties of three numbers each, with the shape `(names, rows, 3)`."""
        found = np.array([self._find_property(rows, name) for name in names])
        return self.records.floats(found, _FIRST_VALUE, defaults, 3)

    def numeric_properties(self, row: int) -> dict[str, list[float]]:
        """Every numeric property of one object and its template, as three numbers. A scalar is repeated."""
        found = np.concatenate([self.records.children(lists[row]) for lists in reversed(self._property_lists)])
        self.source.reserve("Properties70", 256 * len(found))
        numbers = self.records.floats(found, _FIRST_VALUE, np.nan, 3)
        numbers = np.where(np.isnan(numbers), numbers[:, :1], numbers)
        numeric = ~np.isnan(numbers[:, 0])
        names = (name.decode("latin-1") for name in self.records.strings(found[numeric], 0))
        return dict(zip(names, numbers[numeric].tolist(), strict=True))
