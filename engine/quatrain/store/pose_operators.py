"""Adding writers to a scene, and taking them out."""

from collections.abc import Sequence

from ..compiled.jit import formula, kernel
from .dirty import mark_output_dirty, mark_scene_dirty
from .layout import LIST_HEAD, MODIFIERS_HEAD, Store, open_store
from .operator_evaluation import evaluate_modifiers
from .palettes import LATE_ACTORS
from .stages import Order, Stage, StageRunner

MODIFIERS = Stage(Order.MODIFIERS, evaluate_modifiers)
_FIRST_PLAYER_RANK = -(1 << 60)


@formula
def _thread(tables: Store, index: int) -> None:
    """Put a write among the others to its node, by rank, and among its actor's."""
    binding = tables.bindings[index]
    node = tables.nodes[binding.node]
    above, binding.previous_write = -1, node.last_binding
    while binding.previous_write >= 0 and tables.bindings[binding.previous_write].order > binding.order:
        above, binding.previous_write = binding.previous_write, tables.bindings[binding.previous_write].previous_write
    if above < 0:
        node.last_binding = index
    else:
        tables.bindings[above].previous_write = index
    if node.actor >= 0:
        binding.next_in_actor, tables.actors[node.actor].first_binding = tables.actors[node.actor].first_binding, index
        if binding.next_in_actor >= 0:
            tables.previous_in_actor[binding.next_in_actor] = index
    mark_output_dirty(tables, node)


@formula
def _unthread(tables: Store, index: int) -> None:
    binding = tables.bindings[index]
    node = tables.nodes[binding.node]
    if node.last_binding == index:
        node.last_binding = binding.previous_write
    else:
        other = node.last_binding
        while tables.bindings[other].previous_write != index:
            other = tables.bindings[other].previous_write
        tables.bindings[other].previous_write = binding.previous_write
    if node.actor >= 0:
        actor = tables.actors[node.actor]
        if actor.first_binding == index:
            actor.first_binding = binding.next_in_actor
        else:
            tables.bindings[tables.previous_in_actor[index]].next_in_actor = binding.next_in_actor
        if binding.next_in_actor >= 0:
            tables.previous_in_actor[binding.next_in_actor] = tables.previous_in_actor[index]
    mark_output_dirty(tables, node)


@kernel
def _install(address: int, index: int, following: int, links: int, count: int, written: int) -> None:
    tables = open_store(address)
    operator = tables.operators[index]
    operator.first_binding, operator.binding_count, operator.output_count = links, count, written
    operator.next, operator.previous = following, tables.operators[following].previous
    tables.operators[operator.previous].next = tables.operators[following].previous = index
    for k in range(operator.first_binding, operator.first_binding + operator.output_count):
        tables.bindings[k].operator, tables.bindings[k].order = index, operator.order
        if tables.bindings[k].node >= 0:
            _thread(tables, k)
    mark_scene_dirty(tables)


@kernel
def _uninstall(address: int, index: int) -> int:
    """Returns the writer that followed it."""
    tables = open_store(address)
    operator = tables.operators[index]
    tables.operators[operator.previous].next, tables.operators[operator.next].previous = (
        operator.next,
        operator.previous,
    )
    for k in range(operator.first_binding, operator.first_binding + operator.output_count):
        if tables.bindings[k].node >= 0:
            _unthread(tables, k)
    mark_scene_dirty(tables)
    return operator.next


@kernel
def _drop(address: int, binding: int) -> None:
    tables = open_store(address)
    _unthread(tables, binding)
    tables.bindings[binding].node = -1
    mark_scene_dirty(tables)


class PoseOperators:
    """Keeps the `writers` and `links` tables. A link's slot is -1 where it has no node."""

    def __init__(self, store: Store, runner: StageRunner) -> None:
        self._store, self._runner, self._made = store, runner, 0
        store.operators.add(next=MODIFIERS_HEAD, previous=MODIFIERS_HEAD)
        store.operators.add(next=LIST_HEAD, previous=LIST_HEAD)

    def add(
        self, kernel: int, settings: int, written: Sequence[int], read: Sequence[int] = (), *, modifies: bool = True
    ) -> int:
        """A writer after all the others. One that plays clips goes before every one that `modifies`."""
        store, writers = self._store, self._store.operators
        if not self._made:
            self._runner.add(MODIFIERS)
            self._runner.add(LATE_ACTORS)
        self._made += 1
        index = writers.allocate()
        store.operator_stack.reserve(writers.length)
        writers.columns.kernel[index], writers.columns.settings[index], writers.columns.weight[index] = (
            kernel,
            settings,
            1.0,
        )
        writers.columns.serial[index] = self._made
        writers.columns.order[index] = self._made if modifies else _FIRST_PLAYER_RANK + self._made
        self._link(index, written, read, LIST_HEAD if modifies else MODIFIERS_HEAD)
        return index

    def _link(self, index: int, written: Sequence[int], read: Sequence[int], following: int) -> None:
        store, slots = self._store, (*written, *read)
        first = store.bindings.allocate(len(slots))
        store.previous_in_actor.reserve(store.bindings.length)
        for binding, node in enumerate(slots, first):
            store.bindings.columns.node[binding] = node
        _install(store.address, index, following, first, len(slots), len(written))

    def _unlink(self, index: int) -> int:
        store = self._store
        following = _uninstall(store.address, index)
        store.bindings.free(
            store.operators.columns.first_binding.item(index), store.operators.columns.binding_count.item(index)
        )
        return following

    def rebind(self, index: int, written: Sequence[int]) -> None:
        """Have a writer that reads no other nodes write to different ones."""
        self._link(index, written, (), self._unlink(index))

    def unbind_output(self, index: int, binding: int) -> None:
        """Have a writer leave one of its nodes alone."""
        _drop(self._store.address, self._store.operators.columns.first_binding.item(index) + binding)

    def replace(self, old: int, new: int) -> None:
        """Remove one writer, and move another to its place in the order."""
        store = self._store
        _uninstall(store.address, new)
        store.operators.columns.order[new] = store.operators.columns.order[old]
        row = store.operators.data[new]
        _install(store.address, new, self._unlink(old), row["first_binding"], row["binding_count"], row["output_count"])
        store.operators.free(old)

    def remove(self, index: int) -> None:
        self._unlink(index)
        self._store.operators.free(index)
