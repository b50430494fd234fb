"""Running writers: all of them in turn, or just those that one node depends on."""

from ..compiled.jit import formula, kernel, routine
from ..compiled.pointers import call
from .dirty import sample_if_dirty
from .layout import LIST_HEAD, MODIFIERS_HEAD, NodeRecord, Store, open_store
from .local_poses import binding_before, pose_before, write_output


@routine
def _run(tables: Store, address: int, index: int) -> None:
    """A writer's kernel is told whether this is its one call in an update, when it may change what it remembers."""
    operator, state = tables.operators[index], tables.state[0]
    if operator.weight > 0.0:
        stepping = state.updating != 0 and operator.stepped_update != state.update_count
        call(operator.kernel, (address, index, int(stepping)))
        if stepping:
            operator.stepped_update = state.update_count
    else:
        for k in range(operator.first_binding, operator.first_binding + operator.output_count):
            if tables.bindings[k].node >= 0:
                write_output(
                    tables,
                    tables.bindings[k],
                    pose_before(tables, tables.nodes[tables.bindings[k].node], operator.order),
                )
    operator.evaluated_version = state.version


@routine
def _waits_for(tables: Store, address: int, i: int, order: int) -> int:
    """A writer that must run before node `i` and those above it can be seen from `rank`, or -1."""
    while i >= 0:
        node = tables.nodes[i]
        if node.actor >= 0:
            sample_if_dirty(tables, address, tables.actors[node.actor], 0)
        binding = binding_before(tables, node, order)
        if (
            binding >= 0
            and tables.operators[tables.bindings[binding].operator].evaluated_version != tables.state[0].version
        ):
            return tables.bindings[binding].operator
        i = node.parent
    return -1


@routine
def evaluate_operator(tables: Store, address: int, index: int) -> None:
    """Run a writer, after all that it depends on. Those have lower ranks, so this ends."""
    tables.operator_stack[0], depth = index, 1
    while depth:
        operator, first = tables.operators[tables.operator_stack[depth - 1]], -1
        for k in range(operator.first_binding, operator.first_binding + operator.binding_count):
            if first < 0:
                first = _waits_for(tables, address, tables.bindings[k].node, operator.order)
        if first >= 0:
            tables.operator_stack[depth] = first
            depth += 1
        else:
            depth -= 1
            _run(tables, address, tables.operator_stack[depth])


@formula
def evaluate_binding(tables: Store, address: int, binding: int) -> None:
    """Make one write current."""
    if tables.operators[tables.bindings[binding].operator].evaluated_version != tables.state[0].version:
        evaluate_operator(tables, address, tables.bindings[binding].operator)


@formula
def evaluate_local_pose(tables: Store, address: int, node: NodeRecord) -> None:
    """Make a node's local pose current, at every stage."""
    if node.actor >= 0:
        sample_if_dirty(tables, address, tables.actors[node.actor], 0)
    if node.last_binding >= 0:
        evaluate_binding(tables, address, node.last_binding)


@routine
def evaluate_ancestors(tables: Store, address: int, i: int, order: int) -> None:
    """Make a node and those above it current, as far as `rank`."""
    first = _waits_for(tables, address, i, order)
    while first >= 0:
        evaluate_operator(tables, address, first)
        first = _waits_for(tables, address, i, order)


@kernel
def evaluate_modifiers(address: int, _: int) -> int:
    """The stage that runs every modifier. Clips have been sampled."""
    tables = open_store(address)
    index = tables.operators[MODIFIERS_HEAD].next
    while index != LIST_HEAD:
        if tables.operators[index].evaluated_version != tables.state[0].version:
            _run(tables, address, index)
        index = tables.operators[index].next
    tables.state[0].modifiers_version = tables.state[0].version
    return 0
