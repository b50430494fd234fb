"""Evaluating pose operators: all of them in order, in an update; or lazily, just those that one node depends on."""

from ..compiled.jit import formula, kernel, routine
from ..compiled.pointers import call
from .dirty import sample_if_dirty
from .layout import LIST_HEAD, MODIFIERS_HEAD, NodeRecord, Store, open_store
from .local_poses import binding_before, pose_before, write_output


@formula
def _is_dirty(tables: Store, operator: int) -> bool:
    return tables.operators[operator].evaluated_version != tables.state[0].version


@routine
def _run(tables: Store, address: int, index: int) -> None:
    """Run an operator whose inputs are current. One with no weight passes its inputs through.

    Its kernel is told whether it is `stepping`: whether this is its one call in an update. Only then may it advance
    state that it keeps between frames, so that reading a pose never changes a later result.
    """
    operator, state = tables.operators[index], tables.state[0]
    if operator.weight > 0.0:
        stepping = state.updating != 0 and operator.stepped_update != state.update_count
        call(operator.kernel, (address, index, int(stepping)))
        if stepping:
            operator.stepped_update = state.update_count
    else:
        for k in range(operator.first_binding, operator.first_binding + operator.output_count):
            binding = tables.bindings[k]
            if binding.node >= 0:
                write_output(tables, binding, pose_before(tables, tables.nodes[binding.node], operator.order))
    operator.evaluated_version = state.version


@routine
def _find_dirty_input(tables: Store, address: int, node_index: int, order: int) -> int:
    """A dirty operator, earlier than `order`, that writes this node or an ancestor; or -1. It samples their clips."""
    while node_index >= 0:
        node = tables.nodes[node_index]
        if node.actor >= 0:
            sample_if_dirty(tables, address, tables.actors[node.actor], 0)
        binding = binding_before(tables, node, order)
        if binding >= 0 and _is_dirty(tables, tables.bindings[binding].operator):
            return tables.bindings[binding].operator
        node_index = node.parent
    return -1


@routine
def evaluate_operator(tables: Store, address: int, index: int) -> None:
    """Run an operator after all that it depends on, depth first. Those have lower orders, so there is no cycle."""
    tables.operator_stack[0], depth = index, 1
    while depth:
        operator, dirty = tables.operators[tables.operator_stack[depth - 1]], -1
        for k in range(operator.first_binding, operator.first_binding + operator.binding_count):
            if dirty < 0:
                dirty = _find_dirty_input(tables, address, tables.bindings[k].node, operator.order)
        if dirty >= 0:
            tables.operator_stack[depth] = dirty
            depth += 1
        else:
            depth -= 1
            _run(tables, address, tables.operator_stack[depth])


@formula
def evaluate_binding(tables: Store, address: int, binding: int) -> None:
    """Make one output current."""
    if _is_dirty(tables, tables.bindings[binding].operator):
        evaluate_operator(tables, address, tables.bindings[binding].operator)


@formula
def evaluate_local_pose(tables: Store, address: int, node: NodeRecord) -> None:
    """Make a node's animated and final local poses current."""
    if node.actor >= 0:
        sample_if_dirty(tables, address, tables.actors[node.actor], 0)
    if node.last_binding >= 0:
        evaluate_binding(tables, address, node.last_binding)


@routine
def evaluate_ancestors(tables: Store, address: int, node_index: int, order: int) -> None:
    """Make a node and its ancestors current, as far as the operators that are earlier than `order`."""
    dirty = _find_dirty_input(tables, address, node_index, order)
    while dirty >= 0:
        evaluate_operator(tables, address, dirty)
        dirty = _find_dirty_input(tables, address, node_index, order)


@kernel
def evaluate_modifiers(address: int, _: int) -> int:
    """The stage that runs every modifier, in order. Earlier stages have sampled all the clips."""
    tables = open_store(address)
    index = tables.operators[MODIFIERS_HEAD].next
    while index != LIST_HEAD:
        if _is_dirty(tables, index):
            _run(tables, address, index)
        index = tables.operators[index].next
    tables.state[0].modifiers_version = tables.state[0].version
    return 0
