"""A scene's record of its modifiers: their rows, and the nodes that they depend on."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from ..math.formulas.vectors import Vec
from ..store.dirty import touch
from ..store.layout import POSITION, SCALE, Store
from ..store.subsystems import StoreParts


class Nodes(Protocol):
    """What modifiers need to know of the scene's nodes, which are above them."""

    def slot_of(self, value: Any, name: str) -> int | None:
        """The slot of a node, or None if `value` is no node. One that is removed or in another scene is an error."""

    def node_at(self, slot: int) -> Any: ...


class Modifiers:
    """A scene's modifiers, by each slot that they write or read."""

    def __init__(self, parts: StoreParts[Store], nodes: Nodes) -> None:
        self.parts, self.nodes = parts, nodes
        self.by_slot: dict[int, dict[Rule, None]] = {}
        self.by_place: dict[tuple[type | str, int], Rule] = {}
        self.grounds: Any = None  # a grounds.Grounds, once any feet are planted
        #: The slots that are part of some ground, and how many times one of them has been changed.
        self.watched: set[int] = set()
        self.reshapings = 0

    def reshaping(self, slot: int) -> None:
        """A node is to gain a child or a mesh, or to leave its parent."""
        if slot in self.watched:
            self.watched.clear()
            self.reshapings += 1

    def forget(self, slot: int) -> None:
        """A node is being removed. A target stays where it last was; a joint takes its modifiers with it."""
        self.reshaping(slot)
        for rule in list(self.by_slot.get(slot, ())):
            if slot in rule.joints:
                rule.remove()
            else:
                for link in [link for link, other in rule.targets.items() if other == slot]:
                    rule.point(link, self.parts.world_position(slot))

    def calm(self, slot: int) -> None:
        """A node has jumped, so the modifiers that write to it are to forget their past."""
        for rule in self.by_slot.get(slot, ()):
            if slot in rule.joints:
                self.parts.store.writers.columns.stepped[rule.writer] = 0

    def reparenting(self, slot: int) -> None:
        """A node is about to get another parent. That ends any modifier whose chain it breaks."""
        self.reshaping(slot)
        for rule in list(self.by_slot.get(slot, ())):
            if slot in rule.chain:
                rule.remove()


class Rule:
    """One modifier's rows. `joints` are the slots that it cannot do without, and `chain` those it needs the parents of.

    `targets` has the slot that each of its further links follows, if any.
    """

    __slots__ = (
        "chain", "joints", "links", "on_removal", "owner", "place", "restless", "settings", "size", "targets",
        "writer", "written",
    )  # fmt: skip

    def __init__(
        self, owner: Modifiers, place: tuple[type | str, int], joints: Sequence[int], chain: Sequence[int]
    ) -> None:
        self.owner, self.place, self.joints, self.chain = owner, place, joints, chain
        self.targets: dict[int, int] = {}
        self.writer = self.links = self.settings = -1
        self.size, self.written, self.restless = 0, 0, False
        self.on_removal: Callable[[Rule], None] | None = None

    def install(
        self, kernel: int, written: Sequence[int], read: Sequence[int | Vec], numbers: Sequence[float], weight: float
    ) -> None:
        """Take effect, in place of the last modifier of this kind on this node. Nothing fails from here on."""
        owner, store = self.owner, self.owner.parts.store
        self.size, self.written, self.settings = len(numbers), len(written), store.numbers.put(numbers)
        slots = [slot if type(slot) is int else -1 for slot in read]
        self.writer = owner.parts.writers.add(kernel, self.settings, written, slots)
        self.links = store.writers.columns.links.item(self.writer)
        if weight != 1.0:
            store.writers.columns.weight[self.writer] = weight
        for link, target in enumerate(read, len(written)):
            if type(target) is not int:
                store.links.columns.pose[self.links + link, POSITION:SCALE] = target
            elif target >= 0:
                self.targets[link] = target
        for slot in (*self.joints, *self.targets.values()):
            owner.by_slot.setdefault(slot, {})[self] = None
        if self.restless:
            store.state.columns.restless[0] += 1
        old, owner.by_place[self.place] = owner.by_place.get(self.place), self
        if old:
            old.remove(self)

    def _release(self, slot: int) -> None:
        rules = self.owner.by_slot.get(slot, {})
        rules.pop(self, None)
        if not rules:
            self.owner.by_slot.pop(slot, None)

    def point(self, link: int, target: int | Vec) -> None:
        """Have a link follow a slot, or stay at a point."""
        store, old = self.owner.parts.store, self.targets.get(link)
        if type(target) is int:
            self.owner.by_slot.setdefault(target, {})[self] = None
            store.links.columns.slot[self.links + link] = self.targets[link] = target
        else:
            store.links.columns.pose[self.links + link, POSITION:SCALE], store.links.columns.slot[self.links + link] = (
                target,
                -1,
            )
            self.targets.pop(link, None)
        if old is not None and old not in self.joints and old not in self.targets.values():
            self._release(old)
        touch(store.address, -1)

    def remove(self, successor: "Rule | None" = None) -> None:
        owner, store, writer = self.owner, self.owner.parts.store, self.writer
        if self.on_removal:
            self.on_removal(self)
        self.writer = -1
        if successor:
            owner.parts.writers.replace(writer, successor.writer)
        else:
            owner.parts.writers.remove(writer)
            del owner.by_place[self.place]
        store.numbers.free(self.settings, self.size)
        store.state.columns.restless[0] -= self.restless
        for slot in (*self.joints, *self.targets.values()):
            self._release(slot)
