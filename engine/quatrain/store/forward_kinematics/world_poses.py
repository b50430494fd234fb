"""World poses: each is its parent's concatenated with its own, computed once for each change."""

from typing import Any

import numpy as np

from ...compiled.jit import Int64s, formula, kernel, routine
from ...compiled.memory import Array, copy, double, get3, get4, put
from ...math.formulas.algebra import Quat, QuatOf, dot, multiply, scale
from ...math.formulas.rotation import rotate_unit, to_matrix
from ...math.formulas.vectors import Number, Vec, add3, multiply3, scale3
from ..layout import KIND, POSITION, SCALE, SHEARED, SIMILAR, STRETCHED, WORLD, Store, open_store
from ..local_poses import FINAL, Pose, pose_before
from ..operator_evaluation import solve_slot
from ..stages import Order, Stage

Axes = tuple[Vec, Vec, Vec]  # the columns of a 3 by 3 matrix
_HALF: Any = np.float32(0.5)
_THREE_HALVES: Any = np.float32(1.5)
_ROUNDING: Any = np.float32(4e-6)


@formula
def renormalize(q: QuatOf[Number]) -> QuatOf[Number]:
    """One Newton step: exact to float32 for a quaternion that is nearly unit already."""
    return scale(q, _THREE_HALVES - _HALF * dot(q, q))


@formula
def axes_of(q: Quat, size: Vec) -> Axes:
    m = to_matrix(double(q))
    return scale3((m[0], m[3], m[6]), size[0]), scale3((m[1], m[4], m[7]), size[1]), scale3((m[2], m[5], m[8]), size[2])


@formula
def carry(axes: Axes, v: Vec) -> Vec:
    return add3(add3(scale3(axes[0], v[0]), scale3(axes[1], v[1])), scale3(axes[2], v[2]))


@routine
def world_axes(world: Array[float], linear: Array[float], i: int) -> Axes:
    """The exact linear part of a slot's world matrix."""
    if world[WORLD * i + KIND] == SHEARED:
        return double(get3(linear, 9 * i, 1)), double(get3(linear, 9 * i + 3, 1)), double(get3(linear, 9 * i + 6, 1))
    return axes_of(get4(world, WORLD * i, 1), get3(world, WORLD * i + SCALE, 1))


@routine
def _shear(s: Store, i: int) -> None:
    slot = s.slots[i]
    q, p, size = pose_before(s, slot, FINAL)
    above, own = world_axes(s.world, s.linear, slot.parent), axes_of(q, size)
    for k in range(3):
        put(s.linear, 9 * i + 3 * k, 1, carry(above, own[k]))
    put(s.world, WORLD * i + POSITION, 1, add3(get3(s.world, WORLD * slot.parent + POSITION, 1), carry(above, p)))
    s.world[WORLD * i + KIND] = SHEARED


@formula
def _compose(s: Store, i: int, parent: int, local: Pose) -> None:
    (q, p, size), world, at, above = local, s.world, WORLD * i, WORLD * parent
    if parent >= 0:
        turn, stretch = get4(world, above, 1), get3(world, above + SCALE, 1)
        p = add3(get3(world, above + POSITION, 1), rotate_unit(turn, multiply3(stretch, p)))
        q, size = renormalize(multiply(turn, q)), multiply3(stretch, size)
    put(world, at, 1, q + p + size)
    uneven = abs(size[0] - size[1]) + abs(size[0] - size[2]) > _ROUNDING * abs(size[0])
    world[at + KIND] = STRETCHED if uneven else SIMILAR
    if parent >= 0 and world[above + KIND] != SIMILAR:
        _shear(s, i)


@formula
def _copy(to: Array[float], to_linear: Array[float], source: Array[float], source_linear: Array[float], i: int) -> None:
    copy(to, WORLD * i, source, WORLD * i, WORLD)
    if source[WORLD * i + KIND] == SHEARED:
        copy(to_linear, 9 * i, source_linear, 9 * i, 9)


@formula
def _remember(s: Store, i: int) -> None:
    """In an update, the pose that the last one left becomes the one that `alpha` starts from."""
    slot = s.slots[i]
    if slot.held:
        _copy(s.previous, s.previous_linear, s.held, s.held_linear, i)
    else:
        _copy(s.previous, s.previous_linear, s.world, s.linear, i)
    slot.moved, slot.held = s.state[0].updates, 0


@formula
def _bring_up(s: Store, i: int) -> None:
    """Compute a slot whose parent and local pose are current, if either has changed."""
    slot, state = s.slots[i], s.state[0]
    slot.checked = state.version
    if (
        slot.changed
        or (slot.parent >= 0 and s.slots[slot.parent].computed > slot.computed)
        or (slot.actor >= 0 and s.actors[slot.actor].sampled > slot.computed)
    ):
        if slot.kept >= 0 and state.updating:
            if slot.moved != state.updates:
                _remember(s, i)
        elif slot.kept >= 0 and not slot.held:  # A read puts the last update's pose aside, for the next to find.
            _copy(s.held, s.held_linear, s.world, s.linear, i)
            slot.held = 1
        _compose(s, i, slot.parent, pose_before(s, slot, FINAL))
        slot.changed, slot.computed = 0, state.version


@routine
def refresh(s: Store, address: int, i: int) -> None:
    """Make a slot's world pose current, with whatever that depends on and nothing else."""
    depth = 0
    while i >= 0 and s.slots[i].checked != s.state[0].version:
        s.slot_stack[depth], i = i, s.slots[i].parent
        depth += 1
    while depth:
        depth -= 1
        solve_slot(s, address, s.slots[s.slot_stack[depth]])
        _bring_up(s, s.slot_stack[depth])


@kernel
def settle(address: int, only: int) -> int:
    """The stage that refreshes every kept slot, once actors and writers are current; or else `only` one slot."""
    s = open_store(address)
    state = s.state[0]
    if only >= 0:
        refresh(s, address, only)
        return 0
    for k in range(len(s.kept)):
        i = s.kept[k]
        slot = s.slots[i]
        if slot.parent < 0 or s.slots[slot.parent].checked == state.version:
            _bring_up(s, i)
        else:
            refresh(s, address, i)
        if slot.held and state.updating:
            _remember(s, i)
    return 0


@kernel
def start_history(address: int, slots: Int64s) -> None:
    """Just before an update, make the present pose all the past that each snapped slot has."""
    s = open_store(address)
    for i in slots:
        slot = s.slots[i]
        if slot.snapped:
            refresh(s, address, i)
            slot.snapped = slot.held = slot.moved = 0


WORLD_POSES = Stage(Order.WORLD, settle)
