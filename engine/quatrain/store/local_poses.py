"""Local poses: reading and writing one node's, at rest, animated, or after any number of its pose operators."""

from ..compiled.jit import formula
from ..compiled.memory import Array, get3, get4, put
from ..compiled.simd.vectors import WIDTH
from ..math.formulas.algebra import Quat
from ..math.formulas.vectors import Vec
from .dirty import mark_node_dirty, mark_output_dirty
from .layout import POSITION, SCALE, UNIFORM_TOLERANCE, JointBinding, NodeRecord, Store

Pose = tuple[Quat, Vec, Vec]  # rotation, position, scale
#: The order to give `pose_before` for the pose after clips, whose orders are negative, and before any modifier.
ANIMATED = 0
#: The order to give it for the pose after every operator.
FINAL = 1 << 62


@formula
def get_pose(array: Array[float], at: int, stride: int) -> Pose:
    """Read the ten components that start at index `at`."""
    rotation, position = get4(array, at, stride), get3(array, at + POSITION * stride, stride)
    return rotation, position, get3(array, at + SCALE * stride, stride)


@formula
def put_pose(array: Array[float], at: int, pose: Pose) -> None:
    """Write the ten components consecutively, from index `at`."""
    put(array, at, 1, pose[0] + pose[1] + pose[2])


@formula
def rest_pose(tables: Store, node: NodeRecord) -> Pose:
    return get_pose(tables.pose, node.rest, WIDTH)


@formula
def set_rest(tables: Store, node: NodeRecord, component: int, values: tuple[float, ...]) -> None:
    """Write to a node's rest pose, starting at ROTATION, POSITION or SCALE. Its actor stops sharing its rig's."""
    put(tables.pose, node.rest + component * WIDTH, WIDTH, values)
    if node.actor >= 0:
        tables.actors[node.actor].rest = tables.actors[node.actor].own_rest
    mark_node_dirty(tables, node)


@formula
def binding_before(tables: Store, node: NodeRecord, order: int) -> int:
    """The last output to a node from an operator that is earlier than `order`, or -1."""
    binding = node.last_binding
    while binding >= 0 and tables.bindings[binding].order >= order:
        binding = tables.bindings[binding].previous_write
    return binding


@formula
def pose_before(tables: Store, node: NodeRecord, order: int) -> Pose:
    """A node's local pose after the operators that are earlier than `order`: the input of the one with that order."""
    binding = binding_before(tables, node, order)
    return get_pose(tables.pose, node.animated, WIDTH) if binding < 0 else get_pose(tables.bindings[binding].pose, 0, 1)


@formula
def write_output(tables: Store, binding: JointBinding, pose: Pose) -> None:
    """Store an operator's result. If it is the same as last time, nothing that depends on it becomes dirty."""
    old = get_pose(binding.pose, 0, 1)
    put_pose(binding.pose, 0, pose)
    if get_pose(binding.pose, 0, 1) != old:
        mark_output_dirty(tables, tables.nodes[binding.node])


@formula
def is_nonuniform(scale: Vec) -> bool:
    return abs(scale[0] - scale[1]) + abs(scale[0] - scale[2]) > UNIFORM_TOLERANCE * abs(scale[0])
