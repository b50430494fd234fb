"""The shape of a scene: who is below whom, and which nodes belong to which actor."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ...model.model import Model
from ...store.actors import Placed

_NO_CHILDREN: dict["Entry", None] = {}


class Entry:
    """One node. `node` is its public handle.

    A model's node has the `owner` that it belongs to, and its `index` in the model. An actor has its own `cast`.
    """

    __slots__ = ("cast", "children", "index", "node", "owner", "parent", "slot", "weights")

    def __init__(self, slot: int, owner: "Cast | None" = None, index: int = -1) -> None:
        self.slot, self.owner, self.index = slot, owner, index
        self.node: Any = None
        self.cast: Cast | None = None
        self.parent: Entry | None = None
        self.children = _NO_CHILDREN
        self.weights = range(0)  # the slots of its morph weights

    def subtree(self) -> Iterator["Entry"]:
        """This and those below it, in order. The nodes of an actor that has not been opened are left out."""
        stack = [self]
        while stack:
            entry = stack.pop()
            yield entry
            stack += reversed(entry.children)

    def is_within(self, top: "Entry") -> bool:
        entry: Entry | None = self
        while entry is not None and entry is not top:
            entry = entry.parent
        return entry is not None

    def unopened(self) -> dict[str, int]:
        """The names of the model's nodes below it that have no entries yet."""
        return self.cast.model._skeleton.first if self.cast and self.cast.entries is None else {}

    def names(self) -> Iterator[str]:
        return (name for entry in self.subtree() for name in (entry.node.name, *entry.unopened()))


@dataclass(eq=False, slots=True)
class Cast:
    """An actor's nodes. They get `entries` only on request, so that a crowd costs no Python object for each joint."""

    entry: Entry
    model: Model
    placed: Placed
    entries: tuple[Entry, ...] | None = None
    nodes: tuple[Any, ...] = ()


class Tree:
    def __init__(self) -> None:
        self.roots: dict[Entry, None] = {}
        self.by_slot: dict[int, Entry] = {}

    def attach(self, entry: Entry, parent: Entry | None) -> None:
        entry.parent, self.by_slot[entry.slot] = parent, entry
        if parent is None:
            self.roots[entry] = None
        elif parent.children is _NO_CHILDREN:
            parent.children = {entry: None}
        else:
            parent.children[entry] = None

    def detach(self, entry: Entry) -> None:
        del (entry.parent.children if entry.parent else self.roots)[entry]
        entry.parent = None

    def drop(self, entry: Entry) -> None:
        del self.by_slot[entry.slot]
        entry.parent, entry.children = None, _NO_CHILDREN

    def doomed_with(self, tops: Iterable[Entry]) -> dict[Entry, None]:
        """All that goes if some nodes are removed: what is below them, and their actors' nodes wherever they are."""
        doomed: dict[Entry, None] = {}
        stack = list(tops)
        while stack:
            entry = stack.pop()
            if entry not in doomed and self.by_slot.get(entry.slot) is entry:
                doomed[entry] = None
                stack += [*entry.children, *(entry.cast and entry.cast.entries or ())]
        for entry in doomed:
            owner = entry.owner
            if owner and owner.entry not in doomed and entry.index in owner.model._skeleton.joints:
                actor = owner.entry.node.name
                raise ValueError(f"{entry.node.name!r} is a joint of a skin; remove its actor, {actor!r}, instead")
        return doomed
