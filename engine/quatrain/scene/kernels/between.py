"""Poses part of the way from the last update but one to the last, as the vertex shader computes them."""

from typing import Any

from ...compiled.jit import formula, routine
from ...compiled.memory import double, get3, get4, put
from ...math.formulas import dual
from ...math.formulas.algebra import Quat, add, dot, scale
from ...math.formulas.interpolation import nlerp
from ...math.formulas.vectors import Vec, add3, lerp3
from .layout import SHEARED, WORLD
from .world import Axes, axes_of, carry, world_axes

Affine = tuple[Axes, Vec]


@formula
def moved_lately(s: Any, i: int) -> bool:
    """Whether a slot's earlier pose is in `previous`. If not, it is the same as the present one."""
    return s.slots[i].stamp > s.state[0].earlier


@routine
def slot_matrix(s: Any, i: int, alpha: float) -> Affine:
    at, before = WORLD * i, s.previous
    if alpha == 1.0 or not moved_lately(s, i):
        return world_axes(s.world, s.linear, i), double(get3(s.world, at + 4, 1))
    position = lerp3(double(get3(before, at + 4, 1)), double(get3(s.world, at + 4, 1)), alpha)
    if s.world[at + 10] == SHEARED or before[at + 10] == SHEARED:
        a, b = world_axes(before, s.previous_linear, i), world_axes(s.world, s.linear, i)
        return (lerp3(a[0], b[0], alpha), lerp3(a[1], b[1], alpha), lerp3(a[2], b[2], alpha)), position
    turn = nlerp(double(get4(before, at, 1)), double(get4(s.world, at, 1)), alpha)
    return axes_of(turn, lerp3(double(get3(before, at + 7, 1)), double(get3(s.world, at + 7, 1)), alpha)), position


@formula
def _entry(palette: Any, at: int) -> tuple[Quat, Vec, float]:
    return double(get4(palette, at, 1)), double(get3(palette, at + 4, 1)), palette[at + 7] + 0.0


@routine
def joint_matrix(s: Any, actor: Any, j: int, alpha: float) -> Affine:
    """A joint's skinning matrix: in the actor's space, or in the world's if the actor is sheared."""
    if actor.sheared:
        axes, origin = slot_matrix(s, s.ints[actor.joint_slots + j], alpha)
        at = s.rigs[actor.rig].matrices + 12 * j
        x, y, z = get3(s.floats, at, 1), get3(s.floats, at + 3, 1), get3(s.floats, at + 6, 1)
        return (carry(axes, x), carry(axes, y), carry(axes, z)), add3(origin, carry(axes, get3(s.floats, at + 9, 1)))
    now, before = (s.palette1, s.palette0) if s.state[0].side else (s.palette0, s.palette1)
    q, p, size = _entry(now, actor.palette + 8 * j)
    if alpha != 1.0:
        # As dual quaternions, so that a joint swings about its own pivot, not about the model's origin.
        q0, p0, size0 = _entry(before, actor.palette + 8 * j)
        a, b, rest = dual.from_pose(q0, p0), dual.from_pose(q, p), (1.0 - alpha) * (-1.0 if dot(q0, q) < 0.0 else 1.0)
        q = add(scale(a[:4], rest), scale(b[:4], alpha))
        p, size = dual.translation(q + add(scale(a[4:], rest), scale(b[4:], alpha))), size0 + (size - size0) * alpha
    return axes_of(q, (size, size, size)), p


@formula
def morph_weight(s: Any, i: int, alpha: float) -> float:
    before = (s.previous if moved_lately(s, i) else s.world)[WORLD * i + 4]
    return before + (s.world[WORLD * i + 4] - before) * alpha


@formula
def put_rows(out: Any, at: int, matrix: Affine) -> None:
    """The top three rows of the 4 by 4 matrix."""
    (x, y, z), p = matrix
    put(out, at, 1, (x[0], y[0], z[0], p[0], x[1], y[1], z[1], p[1], x[2], y[2], z[2], p[2]))
