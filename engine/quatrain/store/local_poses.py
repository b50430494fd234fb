"""One node's local pose, at each stage: at rest, animated, and after any number of its writers."""

from typing import Any

from ..compiled.jit import formula
from ..compiled.memory import Array, get3, get4, put
from ..compiled.simd.vectors import WIDTH
from ..math.formulas.algebra import Quat
from ..math.formulas.vectors import Vec
from .dirty import mark_node_dirty, mark_output_dirty
from .layout import POSITION, SCALE, UNIFORM_TOLERANCE, JointBinding, NodeRecord, Store

Pose = tuple[Quat, Vec, Vec]  # rotation, position, scale
#: Writers that play clips have negative ranks, and modifiers positive. So these are ranks to look from.
ANIMATED, FINAL = 0, 1 << 62


@formula
def get_pose(array: Array[float], at: int, step: int) -> Pose:
    return get4(array, at, step), get3(array, at + POSITION * step, step), get3(array, at + SCALE * step, step)


@formula
def rest_pose(tables: Store, node: NodeRecord) -> Pose:
    return get_pose(tables.pose, node.rest, WIDTH)


@formula
def set_rest(tables: Store, node: NodeRecord, plane: int, values: Any) -> None:
    """Change one channel of a node's rest pose."""
    put(tables.pose, node.rest + plane * WIDTH, WIDTH, values)
    if node.actor >= 0:
        tables.actors[node.actor].rest = tables.actors[node.actor].own_rest
    mark_node_dirty(tables, node)


@formula
def binding_before(tables: Store, node: NodeRecord, order: int) -> int:
    """The last write to a node by a writer of lower rank, or -1."""
    binding = node.last_binding
    while binding >= 0 and tables.bindings[binding].order >= order:
        binding = tables.bindings[binding].previous_write
    return binding


@formula
def pose_before(tables: Store, node: NodeRecord, order: int) -> Pose:
    """A node's local pose as the writer of that rank finds it."""
    binding = binding_before(tables, node, order)
    return get_pose(tables.pose, node.animated, WIDTH) if binding < 0 else get_pose(tables.bindings[binding].pose, 0, 1)


@formula
def write_output(tables: Store, binding: JointBinding, pose: Pose) -> None:
    """Store a writer's result. If it is the same as last time, nothing that follows from it needs computing."""
    old = get_pose(binding.pose, 0, 1)
    put(binding.pose, 0, 1, pose[0] + pose[1] + pose[2])
    if get_pose(binding.pose, 0, 1) != old:
        mark_output_dirty(tables, tables.nodes[binding.node])


@formula
def is_nonuniform(size: Vec) -> bool:
    return abs(size[0] - size[1]) + abs(size[0] - size[2]) > UNIFORM_TOLERANCE * abs(size[0])
