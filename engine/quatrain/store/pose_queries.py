"""Kernels that hand nodes' poses to Python. Each makes current just what it reads."""

from ..compiled.jit import Float64s, Int64s, kernel
from ..compiled.memory import double, put
from ..math.formulas.algebra import Quat, multiply
from ..math.formulas.vectors import Vec
from .affine import matrix_before
from .forward_kinematics.world_poses import refresh
from .frame_interpolation import put_rows
from .layout import WORLD, open_store
from .local_poses import ANIMATED, FINAL, pose_before, pose_in
from .operator_evaluation import solve_above, solve_slot


@kernel
def local_pose(address: int, i: int) -> tuple[Quat, Vec, Vec]:
    """A node's final local pose."""
    s = open_store(address)
    solve_slot(s, address, s.slots[i])
    q, p, size = pose_before(s, s.slots[i], FINAL)
    return double(q), double(p), double(size)


@kernel
def read_poses(address: int, slots: Int64s, in_world: bool, out: Float64s) -> None:
    """Ten numbers for each slot: its final pose, in the world or in its parent's space."""
    s = open_store(address)
    for n in range(len(slots)):
        i = slots[n]
        if in_world:
            refresh(s, address, i)
            q, p, size = pose_in(s.world, WORLD * i, 1)
        else:
            solve_slot(s, address, s.slots[i])
            q, p, size = pose_before(s, s.slots[i], FINAL)
        put(out, 10 * n, 1, q + p + size)


@kernel
def animated_pose(address: int, i: int, out: Float64s) -> None:
    """A node before any modifier: its local pose, its world rotation, and the top three rows of its world matrix."""
    s = open_store(address)
    solve_above(s, address, i, ANIMATED)
    q, p, size = pose_before(s, s.slots[i], ANIMATED)
    turn, above = double(q), s.slots[i].parent
    while above >= 0:
        turn, above = multiply(double(pose_before(s, s.slots[above], ANIMATED)[0]), turn), s.slots[above].parent
    put(out, 0, 1, q + p + size + turn)
    put_rows(out, 14, matrix_before(s, i, -1, ANIMATED))
