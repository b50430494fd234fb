"""Kernels that hand nodes' poses to Python. Each makes current just what it reads."""

from ..compiled.jit import Float64s, Int64s, kernel
from ..compiled.memory import double, put
from ..math.formulas.algebra import Quat, multiply
from ..math.formulas.vectors import Vec
from .affine import matrix_before
from .forward_kinematics.world_poses import update_world_pose
from .frame_interpolation import put_rows
from .layout import WORLD_POSE_SIZE, open_store
from .local_poses import ANIMATED, FINAL, get_pose, pose_before
from .operator_evaluation import evaluate_ancestors, evaluate_local_pose


@kernel
def local_pose(address: int, i: int) -> tuple[Quat, Vec, Vec]:
    """A node's final local pose."""
    tables = open_store(address)
    evaluate_local_pose(tables, address, tables.nodes[i])
    q, p, size = pose_before(tables, tables.nodes[i], FINAL)
    return double(q), double(p), double(size)


@kernel
def read_poses(address: int, slots: Int64s, in_world: bool, out: Float64s) -> None:
    """Ten numbers for each slot: its final pose, in the world or in its parent's space."""
    tables = open_store(address)
    for n in range(len(slots)):
        i = slots[n]
        if in_world:
            update_world_pose(tables, address, i)
            q, p, size = get_pose(tables.world, WORLD_POSE_SIZE * i, 1)
        else:
            evaluate_local_pose(tables, address, tables.nodes[i])
            q, p, size = pose_before(tables, tables.nodes[i], FINAL)
        put(out, 10 * n, 1, q + p + size)


@kernel
def animated_pose(address: int, i: int, out: Float64s) -> None:
    """A node before any modifier: its local pose, its world rotation, and the top three rows of its world matrix."""
    tables = open_store(address)
    evaluate_ancestors(tables, address, i, ANIMATED)
    q, p, size = pose_before(tables, tables.nodes[i], ANIMATED)
    turn, above = double(q), tables.nodes[i].parent
    while above >= 0:
        turn, above = (
            multiply(double(pose_before(tables, tables.nodes[above], ANIMATED)[0]), turn),
            tables.nodes[above].parent,
        )
    put(out, 0, 1, q + p + size + turn)
    put_rows(out, 14, matrix_before(tables, i, -1, ANIMATED))
