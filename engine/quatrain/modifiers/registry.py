"""A scene's record of its modifiers: their rows, and the nodes that they depend on."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from ..math.formulas.vectors import Vec
from ..store.dirty import mark_dirty
from ..store.layout import POSITION, SCALE, Store
from ..store.subsystems import Subsystems


class NodeLookup(Protocol):
    """What modifiers need to know of the scene's nodes, which are above them."""

    def slot_of(self, value: Any, name: str) -> int | None:
        """The slot of a node, or None if `value` is no node. One that is removed or in another scene is an error."""

    def node_at(self, slot: int) -> Any: ...


class ModifierRegistry:
    """A scene's modifiers, by each slot that they write or read."""

    def __init__(self, parts: Subsystems[Store], nodes: NodeLookup) -> None:
        self.subsystems, self.nodes = parts, nodes
        self.by_node: dict[int, dict[ModifierRecord, None]] = {}
        self.by_key: dict[tuple[type | str, int], ModifierRecord] = {}
        self.grounds: Any = None  # a grounds.Grounds, once any feet are planted
        #: The slots that are part of some ground, and how many times one of them has been changed.
        self.ground_nodes: set[int] = set()
        self.ground_version = 0

    def invalidate_ground(self, slot: int) -> None:
        """A node is to gain a child or a mesh, or to leave its parent."""
        if slot in self.ground_nodes:
            self.ground_nodes.clear()
            self.ground_version += 1

    def on_remove(self, slot: int) -> None:
        """A node is being removed. A target stays where it last was; a joint takes its modifiers with it."""
        self.invalidate_ground(slot)
        for rule in list(self.by_node.get(slot, ())):
            if slot in rule.joints:
                rule.remove()
            else:
                for link in [link for link, other in rule.targets.items() if other == slot]:
                    rule.set_target(link, self.subsystems.world_position(slot))

    def on_snap(self, slot: int) -> None:
        """A node has jumped, so the modifiers that write to it are to forget their past."""
        for rule in self.by_node.get(slot, ()):
            if slot in rule.joints:
                self.subsystems.store.operators.columns.stepped_update[rule.operator] = 0

    def on_reparent(self, slot: int) -> None:
        """A node is about to get another parent. That ends any modifier whose chain it breaks."""
        self.invalidate_ground(slot)
        for rule in list(self.by_node.get(slot, ())):
            if slot in rule.chain:
                rule.remove()


class ModifierRecord:
    """One modifier's rows. `joints` are the slots that it cannot do without, and `chain` those it needs the parents of.

    `targets` has the slot that each of its further links follows, if any.
    """

    __slots__ = (
        "chain", "first_binding", "joints", "key", "on_removal", "operator", "output_count", "registry",
        "settings_offset", "settings_size", "targets", "time_dependent",
    )  # fmt: skip

    def __init__(
        self, owner: ModifierRegistry, place: tuple[type | str, int], joints: Sequence[int], chain: Sequence[int]
    ) -> None:
        self.registry, self.key, self.joints, self.chain = owner, place, joints, chain
        self.targets: dict[int, int] = {}
        self.operator = self.first_binding = self.settings_offset = -1
        self.settings_size, self.output_count, self.time_dependent = 0, 0, False
        self.on_removal: Callable[[ModifierRecord], None] | None = None

    def install(
        self, kernel: int, written: Sequence[int], read: Sequence[int | Vec], numbers: Sequence[float], weight: float
    ) -> None:
        """Take effect, in place of the last modifier of this kind on this node. Nothing fails from here on."""
        owner, store = self.registry, self.registry.subsystems.store
        self.settings_size, self.output_count, self.settings_offset = (
            len(numbers),
            len(written),
            store.doubles.put(numbers),
        )
        slots = [slot if type(slot) is int else -1 for slot in read]
        self.operator = owner.subsystems.operators.add(kernel, self.settings_offset, written, slots)
        self.first_binding = store.operators.columns.first_binding.item(self.operator)
        if weight != 1.0:
            store.operators.columns.weight[self.operator] = weight
        for link, target in enumerate(read, len(written)):
            if type(target) is not int:
                store.bindings.columns.pose[self.first_binding + link, POSITION:SCALE] = target
            elif target >= 0:
                self.targets[link] = target
        for slot in (*self.joints, *self.targets.values()):
            owner.by_node.setdefault(slot, {})[self] = None
        if self.time_dependent:
            store.state.columns.time_dependent_count[0] += 1
        old, owner.by_key[self.key] = owner.by_key.get(self.key), self
        if old:
            old.remove(self)

    def _release(self, slot: int) -> None:
        rules = self.registry.by_node.get(slot, {})
        rules.pop(self, None)
        if not rules:
            self.registry.by_node.pop(slot, None)

    def set_target(self, link: int, target: int | Vec) -> None:
        """Have a link follow a slot, or stay at a point."""
        store, old = self.registry.subsystems.store, self.targets.get(link)
        if type(target) is int:
            self.registry.by_node.setdefault(target, {})[self] = None
            store.bindings.columns.node[self.first_binding + link] = self.targets[link] = target
        else:
            (
                store.bindings.columns.pose[self.first_binding + link, POSITION:SCALE],
                store.bindings.columns.node[self.first_binding + link],
            ) = (
                target,
                -1,
            )
            self.targets.pop(link, None)
        if old is not None and old not in self.joints and old not in self.targets.values():
            self._release(old)
        mark_dirty(store.address, -1)

    def remove(self, successor: "ModifierRecord | None" = None) -> None:
        owner, store, writer = self.registry, self.registry.subsystems.store, self.operator
        if self.on_removal:
            self.on_removal(self)
        self.operator = -1
        if successor:
            owner.subsystems.operators.replace(writer, successor.operator)
        else:
            owner.subsystems.operators.remove(writer)
            del owner.by_key[self.key]
        store.doubles.free(self.settings_offset, self.settings_size)
        store.state.columns.time_dependent_count[0] -= self.time_dependent
        for slot in (*self.joints, *self.targets.values()):
            self._release(slot)
