"""The lifetimes of OpenGL objects: groups that are deleted together, and a cache that follows Python's collector."""

import weakref
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from typing import NamedTuple, TypeVar, cast

import numpy as np

from .gl import GL

T = TypeVar("T")


class ObjectGroup(ExitStack):
    """OpenGL objects that are deleted together, latest first, by `close` or at the end of a `with` block.

    `callback` adds any other clean-up, such as freeing a range of a shared buffer.
    """

    def create(self, kind: str) -> int:
        """Create an object, and return its name. `kind` is the end of its glGen function's name, such as "Buffers"."""
        name = int(getattr(GL, f"glGen{kind}")(1))
        self.callback(getattr(GL, f"glDelete{kind}"), 1, np.array([name], np.uint32))
        return name


class _Entry(NamedTuple):
    value: object  # what `upload` returned
    objects: ObjectGroup  # what it created
    source: weakref.ref[object]  # what it was uploaded from


class UploadCache:
    """What has been uploaded for meshes, materials and images, for as long as each of those lives."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, _Entry] = {}
        self._collected: list[tuple[Hashable, ObjectGroup]] = []

    def get(self, source: object, variant: Hashable, upload: Callable[[ObjectGroup], T]) -> T:
        """The result of `upload`, which is called only the first time for each `source` and `variant`."""
        key, collected = (id(source), variant), self._collected
        if key not in self._entries or self._entries[key].source() is not source:  # Python reuses a dead object's id.
            with ObjectGroup() as pending:  # If the upload fails, this deletes whatever it has created.
                value, objects = upload(pending), pending.pop_all()
            # The garbage collector can run on any thread, with no context current, so this only makes a note.
            self._entries[key] = _Entry(value, objects, weakref.ref(source, lambda _: collected.append((key, objects))))
        return cast(T, self._entries[key].value)  # Each kind of source has its own kind of value.

    def delete_collected(self) -> bool:
        """Delete what was uploaded for sources that have been garbage-collected, and return whether there were any."""
        any_collected = bool(self._collected)
        while self._collected:
            key, objects = self._collected.pop()
            objects.close()
            if key in self._entries and self._entries[key].objects is objects:
                del self._entries[key]
        return any_collected

    def delete(self) -> None:
        self.delete_collected()
        while self._entries:
            self._entries.popitem()[1].objects.close()
