"""Pose operators: adding modifiers and node clips to a scene's evaluation order, and removing them.

Three linked lists are kept up here: all operators, in order; the outputs to each node, from the last to run to the
first; and the outputs to each actor's nodes, in no order.
"""

from collections.abc import Sequence

from ..compiled.jit import formula, kernel
from .dirty import mark_output_dirty, mark_scene_dirty
from .layout import LIST_HEAD, MODIFIERS_HEAD, Store, open_store
from .operator_evaluation import evaluate_modifiers
from .palettes import LATE_ACTORS
from .stages import Order, Stage, StageRunner

MODIFIERS = Stage(Order.MODIFIERS, evaluate_modifiers)
#: Operators that play clips count their order up from here, so that it stays negative and they run before modifiers.
_FIRST_CLIP_ORDER = -(1 << 60)


@formula
def _link_output(tables: Store, index: int) -> None:
    """Insert an output binding into its node's list and its actor's."""
    bindings = tables.bindings
    binding = bindings[index]
    node = tables.nodes[binding.node]
    later, earlier = -1, node.last_binding
    while earlier >= 0 and bindings[earlier].order > binding.order:
        later, earlier = earlier, bindings[earlier].previous_write
    binding.previous_write = earlier
    if later < 0:
        node.last_binding = index
    else:
        bindings[later].previous_write = index
    if node.actor >= 0:
        actor = tables.actors[node.actor]
        binding.next_in_actor, actor.first_binding = actor.first_binding, index
        if binding.next_in_actor >= 0:
            tables.previous_in_actor[binding.next_in_actor] = index
    mark_output_dirty(tables, node)


@formula
def _unlink_output(tables: Store, index: int) -> None:
    """Undo `_link_output`."""
    bindings = tables.bindings
    binding = bindings[index]
    node = tables.nodes[binding.node]
    if node.last_binding == index:
        node.last_binding = binding.previous_write
    else:
        later = node.last_binding
        while bindings[later].previous_write != index:
            later = bindings[later].previous_write
        bindings[later].previous_write = binding.previous_write
    if node.actor >= 0:
        actor = tables.actors[node.actor]
        if actor.first_binding == index:
            actor.first_binding = binding.next_in_actor
        else:
            bindings[tables.previous_in_actor[index]].next_in_actor = binding.next_in_actor
        if binding.next_in_actor >= 0:
            tables.previous_in_actor[binding.next_in_actor] = tables.previous_in_actor[index]
    mark_output_dirty(tables, node)


@kernel
def _link_operator(address: int, index: int, following: int, first_binding: int, count: int, outputs: int) -> None:
    """Insert an operator just before `following`, with `count` bindings of which the first `outputs` are outputs."""
    tables = open_store(address)
    operator = tables.operators[index]
    operator.first_binding, operator.binding_count, operator.output_count = first_binding, count, outputs
    operator.next, operator.previous = following, tables.operators[following].previous
    tables.operators[operator.previous].next = tables.operators[following].previous = index
    for k in range(first_binding, first_binding + outputs):
        tables.bindings[k].operator, tables.bindings[k].order = index, operator.order
        if tables.bindings[k].node >= 0:
            _link_output(tables, k)
    mark_scene_dirty(tables)


@kernel
def _unlink_operator(address: int, index: int) -> int:
    """Undo `_link_operator`, and return the operator that followed this one."""
    tables = open_store(address)
    operators = tables.operators
    operator = operators[index]
    operators[operator.previous].next, operators[operator.next].previous = operator.next, operator.previous
    for k in range(operator.first_binding, operator.first_binding + operator.output_count):
        if tables.bindings[k].node >= 0:
            _unlink_output(tables, k)
    mark_scene_dirty(tables)
    return operator.next


@kernel
def _unbind_output(address: int, binding: int) -> None:
    tables = open_store(address)
    _unlink_output(tables, binding)
    tables.bindings[binding].node = -1
    mark_scene_dirty(tables)


class PoseOperators:
    """Owns the `operators` and `bindings` tables."""

    def __init__(self, store: Store, runner: StageRunner) -> None:
        self._store, self._runner, self._serial = store, runner, 0
        store.operators.add(next=MODIFIERS_HEAD, previous=MODIFIERS_HEAD)
        store.operators.add(next=LIST_HEAD, previous=LIST_HEAD)

    def add(
        self, kernel: int, settings: int, written: Sequence[int], read: Sequence[int] = (), *, modifies: bool = True
    ) -> int:
        """Add an operator, and return its row. `written` and `read` are node indices, with -1 for no node.

        A modifier runs after all other operators. One that plays clips (`modifies=False`) runs before all modifiers.
        """
        operators = self._store.operators
        if not self._serial:
            self._runner.add(MODIFIERS)
            self._runner.add(LATE_ACTORS)
        self._serial += 1
        index = operators.allocate()
        columns = operators.columns  # Quicker than `operators.add`, which matters when a crowd's modifiers are made.
        columns.kernel[index], columns.settings[index], columns.weight[index] = kernel, settings, 1.0
        columns.serial[index] = self._serial
        columns.order[index] = self._serial if modifies else _FIRST_CLIP_ORDER + self._serial
        self._store.operator_stack.reserve(operators.length)
        self._bind(index, written, read, LIST_HEAD if modifies else MODIFIERS_HEAD)
        return index

    def _bind(self, index: int, written: Sequence[int], read: Sequence[int], following: int) -> None:
        store, nodes = self._store, (*written, *read)
        first = store.bindings.allocate(len(nodes))
        store.previous_in_actor.reserve(store.bindings.length)
        for binding, node in enumerate(nodes, first):
            store.bindings.columns.node[binding] = node
        _link_operator(store.address, index, following, first, len(nodes), len(written))

    def _unbind(self, index: int) -> int:
        """Unlink an operator and free its bindings. Returns the operator that followed it."""
        store, columns = self._store, self._store.operators.columns
        following = _unlink_operator(store.address, index)
        store.bindings.free(columns.first_binding.item(index), columns.binding_count.item(index))
        return following

    def rebind(self, index: int, written: Sequence[int]) -> None:
        """Give an operator different outputs. It must have no bindings that it only reads."""
        self._bind(index, written, (), self._unbind(index))

    def unbind_output(self, index: int, output: int) -> None:
        """Stop an operator from writing one of its outputs, which are numbered from 0."""
        _unbind_output(self._store.address, self._store.operators.columns.first_binding.item(index) + output)

    def replace(self, old: int, new: int) -> None:
        """Remove one operator, and move another to its position in the order."""
        store, columns = self._store, self._store.operators.columns
        _unlink_operator(store.address, new)
        columns.order[new] = columns.order[old]
        bindings = columns.first_binding[new], columns.binding_count[new], columns.output_count[new]
        _link_operator(store.address, new, self._unbind(old), *bindings)
        store.operators.free(old)

    def remove(self, index: int) -> None:
        self._unbind(index)
        self._store.operators.free(index)
