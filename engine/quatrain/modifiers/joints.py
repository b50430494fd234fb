"""Reading and writing joint poses in a modifier's kernel.

A kernel is called as `kernel(address, index, stepping)`. `open_store(address)` gives the scene's `tables`, and
`tables.operators[index]` is the modifier's `operator` record. `stepping` is 1 in the kernel's one call of each update,
and 0 when it runs again because a pose was read between updates. It may change its stored state only when stepping.

A `binding` says which of the modifier's nodes is meant. They count from 0: first the `outputs` that it was installed
with, then its `targets`. Its *input* is the pose that clips and earlier modifiers have left.
"""

from ..compiled.jit import formula, routine
from ..compiled.memory import double, get3
from ..math.formulas.algebra import IDENTITY, Quat, normalize
from ..math.formulas.interpolation import slerp
from ..math.formulas.vectors import Vec, lerp3
from ..store.affine import Affine, matrix_before
from ..store.layout import POSITION, OperatorRecord, Store
from ..store.local_poses import Pose, pose_before, write_output


@formula
def bound_node(tables: Store, operator: OperatorRecord, binding: int) -> int:
    """The index of a binding's node, or -1 if it has none."""
    return tables.bindings[operator.first_binding + binding].node + 0  # Adding 0 widens the int32 to int64.


@formula
def bound_parent(tables: Store, operator: OperatorRecord, binding: int) -> int:
    """The index of the parent of a binding's node, or -1 for a root."""
    return tables.nodes[bound_node(tables, operator, binding)].parent + 0


@formula
def _fixed_point(tables: Store, operator: OperatorRecord, binding: int) -> Vec:
    return double(get3(tables.bindings[operator.first_binding + binding].pose, POSITION, 1))


@routine
def input_pose(tables: Store, operator: OperatorRecord, binding: int) -> Pose:
    """The local rotation, translation and scale of a binding's node, before this modifier.

    A target that is a world point, as a node becomes when it is removed, has that position and no rotation.
    """
    node = bound_node(tables, operator, binding)
    if node < 0:
        return IDENTITY, _fixed_point(tables, operator, binding), (1.0, 1.0, 1.0)
    rotation, translation, scale = pose_before(tables, tables.nodes[node], operator.order)
    return double(rotation), double(translation), double(scale)


@formula
def input_matrix(tables: Store, operator: OperatorRecord, node: int, ancestor: int) -> Affine:
    """The matrix from a node's space to an ancestor's, before this modifier. An `ancestor` of -1 is the world."""
    return matrix_before(tables, node, ancestor, operator.order)


@formula
def target_position(tables: Store, operator: OperatorRecord, binding: int) -> Vec:
    """The world position of a target, whether it is a fixed point or a node."""
    node = bound_node(tables, operator, binding)
    if node < 0:
        return _fixed_point(tables, operator, binding)
    return input_matrix(tables, operator, node, -1)[1]


@formula
def has_history(tables: Store, operator: OperatorRecord) -> bool:
    """Whether the modifier's stored state is from the last update.

    It is not when the modifier is new, when its nodes have been snapped, or when its weight was 0 in that update.
    """
    state = tables.state[0]
    return operator.stepped_update > 0 and operator.stepped_update >= state.update_count - state.updating


@routine
def blend_rotations(a: Quat, b: Quat, weight: float) -> Quat:
    """`slerp`, compiled once and called, where `slerp` itself would be inlined into each caller."""
    return slerp(a, b, weight)


@routine
def set_pose(tables: Store, operator: OperatorRecord, binding: int, pose: Pose) -> None:
    """Write an output's new local pose, blended with its input pose by the modifier's weight."""
    rotation, translation, scale = pose
    if operator.weight < 1.0:
        before = input_pose(tables, operator, binding)
        rotation = blend_rotations(before[0], rotation, operator.weight)
        translation = lerp3(before[1], translation, operator.weight)
        scale = lerp3(before[2], scale, operator.weight)
    write_output(tables, tables.bindings[operator.first_binding + binding], (normalize(rotation), translation, scale))
