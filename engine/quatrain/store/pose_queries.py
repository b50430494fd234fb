"""Pose queries: the kernels behind `Node`'s and `Group`'s getters. Each evaluates only what it reads."""

from ..compiled.jit import Float64s, Int64s, kernel
from ..compiled.memory import double, put
from ..math.formulas.algebra import multiply
from .affine import matrix_before
from .forward_kinematics.world_poses import update_world_pose
from .frame_interpolation import put_rows
from .layout import WORLD_POSE_SIZE, open_store
from .local_poses import ANIMATED, FINAL, Pose, get_pose, pose_before, put_pose
from .operator_evaluation import evaluate_ancestors, evaluate_local_pose


@kernel
def local_pose(address: int, node_index: int) -> Pose:
    """A node's final local pose."""
    tables = open_store(address)
    evaluate_local_pose(tables, address, tables.nodes[node_index])
    rotation, position, scale = pose_before(tables, tables.nodes[node_index], FINAL)
    return double(rotation), double(position), double(scale)


@kernel
def read_poses(address: int, node_indices: Int64s, in_world: bool, out: Float64s) -> None:
    """Write the ten components of each node's final pose to `out`, in the world or in its parent's space."""
    tables = open_store(address)
    for n, node_index in enumerate(node_indices):
        if in_world:
            update_world_pose(tables, address, node_index)
            put_pose(out, 10 * n, get_pose(tables.world, WORLD_POSE_SIZE * node_index, 1))
        else:
            evaluate_local_pose(tables, address, tables.nodes[node_index])
            put_pose(out, 10 * n, pose_before(tables, tables.nodes[node_index], FINAL))


@kernel
def animated_pose(address: int, node_index: int, out: Float64s) -> None:
    """Write a node's pose before any modifier to `out`.

    That is 26 numbers: its local pose (10), its world rotation (4) and the top three rows of its world matrix (12).
    """
    tables = open_store(address)
    evaluate_ancestors(tables, address, node_index, ANIMATED)
    rotation, position, scale = pose_before(tables, tables.nodes[node_index], ANIMATED)
    world_rotation, parent = double(rotation), tables.nodes[node_index].parent
    while parent >= 0:
        world_rotation = multiply(double(pose_before(tables, tables.nodes[parent], ANIMATED)[0]), world_rotation)
        parent = tables.nodes[parent].parent
    put(out, 0, 1, rotation + position + scale + world_rotation)
    put_rows(out, 14, matrix_before(tables, node_index, -1, ANIMATED))
