"""The registry of a scene's modifiers: the table rows that each one owns, and the nodes that it depends on.

In the store, a modifier is one pose operator, a run of joint bindings, and a run of settings in the `doubles` table.
The scene tells the registry when a node is removed, reparented or teleported, so that no kernel reads a freed node.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..math.formulas.vectors import Vec
from ..model.node import one_position
from ..store.dirty import mark_dirty
from ..store.layout import POSITION, SCALE, Store
from ..store.subsystems import Subsystems
from .foot_ik.ground.queries import GroundQueries

#: A modifier's kind (its class, or its `_KIND`) and the index of the node that it was put on.
ModifierKey = tuple[type | str, int]


class SceneNode(Protocol):
    """A `quatrain.Node`. That class is in a higher layer, so it cannot be imported here."""

    name: str

    @property
    def removed(self) -> bool: ...


class NodeLookup(Protocol):
    """Converts between the scene's public nodes and their indices."""

    def node_index_of(self, value: object, name: str) -> int | None:
        """The index of a node, or None if `value` is not a node. Raises if it is removed or in another scene."""

    def node_at(self, node_index: int) -> SceneNode: ...


class ModifierRegistry:
    """All the modifiers of one scene."""

    def __init__(self, subsystems: Subsystems[Store], nodes: NodeLookup) -> None:
        self.subsystems, self.tables, self.nodes = subsystems, subsystems.store, nodes
        #: For each node index, the modifiers that write or read it. The inner dict is an ordered set.
        self.by_node: dict[int, dict[ModifierRecord, None]] = {}
        #: The one modifier of each kind on each node.
        self.by_key: dict[ModifierKey, ModifierRecord] = {}
        #: The grounds that foot IK probes.
        self.grounds = GroundQueries(subsystems)
        #: The nodes whose meshes foot IK has collected as ground.
        self.ground_nodes: set[int] = set()
        #: Goes up when one of `ground_nodes` changes, which makes each ground collect its meshes again.
        self.ground_version = 0

    def resolve_target(self, value: object, name: str) -> int | Vec:
        """Validate the argument `name`, which is a node or a world point. Returns the node's index, or the point."""
        node_index = self.nodes.node_index_of(value, name)
        return one_position(value, name) if node_index is None else node_index

    def invalidate_ground(self, node_index: int) -> None:
        """Call this when a node gains a child, changes its mesh or leaves its parent."""
        if node_index in self.ground_nodes:
            self.ground_nodes.clear()
            self.ground_version += 1

    def on_remove(self, node_index: int) -> None:
        """Call this before a node is removed.

        Modifiers that need it as a joint are removed too. Those that follow it as a target keep its last position.
        """
        self.invalidate_ground(node_index)
        for record in list(self.by_node.get(node_index, ())):
            if node_index in record.joints:
                record.remove()
            else:
                for binding in [binding for binding, target in record.targets.items() if target == node_index]:
                    record.set_target(binding, self.subsystems.world_position(node_index))

    def on_snap(self, node_index: int) -> None:
        """Call this when a node is teleported. Its modifiers discard their history, such as a spring's velocity."""
        for record in self.by_node.get(node_index, ()):
            if node_index in record.joints:
                self.tables.operators.columns.stepped_update[record.operator] = 0

    def on_reparent(self, node_index: int) -> None:
        """Call this before a node gets another parent. It removes each modifier whose chain of joints that breaks."""
        self.invalidate_ground(node_index)
        for record in list(self.by_node.get(node_index, ())):
            if node_index in record.chain:
                record.remove()


@dataclass(eq=False, slots=True)
class ModifierRecord:
    """One modifier's rows in the store, and the nodes that it depends on. `Modifier._install` explains the arguments.

    A `binding` here is counted from the modifier's first: its outputs come first, and then its targets.
    """

    registry: ModifierRegistry
    key: ModifierKey
    #: The nodes that it cannot work without.
    joints: set[int]
    #: The nodes whose parents it relies on.
    chain: Sequence[int]
    time_dependent: bool
    #: How many of its bindings are outputs.
    output_count: int
    #: Its row of the `operators` table, or -1 when it is not installed.
    operator: int = -1
    #: Where its run of the `bindings` table starts.
    first_binding: int = -1
    #: Its run of the `doubles` table.
    settings: range = range(0)
    #: The node that each target binding follows. A binding that holds a fixed point is left out.
    targets: dict[int, int] = field(default_factory=dict)
    #: Called just before it is removed, to release whatever else the modifier holds.
    on_removal: Callable[[], None] | None = None

    def install(
        self,
        kernel_address: int,
        outputs: Sequence[int],
        targets: Sequence[int | Vec],
        settings: Sequence[float] | np.ndarray,
        weight: float,
    ) -> None:
        """Allocate and fill its rows. This cannot fail."""
        registry, tables = self.registry, self.registry.tables
        start = tables.doubles.put(settings)
        self.settings = range(start, start + len(settings))
        target_nodes = [target if type(target) is int else -1 for target in targets]
        self.operator = registry.subsystems.operators.add(kernel_address, start, outputs, target_nodes)
        self.first_binding = tables.operators.columns.first_binding.item(self.operator)
        tables.operators.columns.weight[self.operator] = weight
        for binding, target in enumerate(targets, len(outputs)):
            if type(target) is not int:
                tables.bindings.columns.pose[self.first_binding + binding, POSITION:SCALE] = target
            elif target >= 0:
                self.targets[binding] = target
        for node_index in (*self.joints, *self.targets.values()):
            registry.by_node.setdefault(node_index, {})[self] = None
        tables.state.columns.time_dependent_count[0] += self.time_dependent

    def replace_older(self) -> None:
        """Become the modifier that is registered for its key, removing any that was."""
        older = self.registry.by_key.get(self.key)
        self.registry.by_key[self.key] = self
        if older:
            older.remove(self)

    def get_target(self, binding: int) -> SceneNode | Vec | None:
        """The node that a binding follows, or the world point that it holds. None if the modifier is removed."""
        if self.operator < 0:
            return None
        if binding in self.targets:
            return self.registry.nodes.node_at(self.targets[binding])
        return tuple(self.registry.tables.bindings.columns.pose[self.first_binding + binding, POSITION:SCALE].tolist())

    def set_target(self, binding: int, target: int | Vec) -> None:
        """Make a binding follow a node, or hold a world point."""
        tables, row = self.registry.tables, self.first_binding + binding
        previous = self.targets.pop(binding, None)
        if type(target) is int:
            self.registry.by_node.setdefault(target, {})[self] = None
            tables.bindings.columns.node[row] = self.targets[binding] = target
        else:
            tables.bindings.columns.pose[row, POSITION:SCALE] = target
            tables.bindings.columns.node[row] = -1
        if previous is not None and previous not in self.joints and previous not in self.targets.values():
            self._unregister(previous)
        mark_dirty(tables.address, -1)

    def remove(self, successor: "ModifierRecord | None" = None) -> None:
        """Free its rows. A `successor` takes over its position in the order of evaluation."""
        registry, operator = self.registry, self.operator
        if self.on_removal:
            self.on_removal()
        self.operator = -1
        if successor:
            registry.subsystems.operators.replace(operator, successor.operator)
        else:
            registry.subsystems.operators.remove(operator)
            if registry.by_key.get(self.key) is self:
                del registry.by_key[self.key]
        registry.tables.doubles.free(self.settings.start, len(self.settings))
        registry.tables.state.columns.time_dependent_count[0] -= self.time_dependent
        for node_index in (*self.joints, *self.targets.values()):
            self._unregister(node_index)

    def _unregister(self, node_index: int) -> None:
        records = self.registry.by_node.get(node_index, {})
        records.pop(self, None)
        if not records:
            self.registry.by_node.pop(node_index, None)
