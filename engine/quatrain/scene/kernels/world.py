"""World poses: each is its parent's concatenated with its own, computed once for each change."""

from typing import Any

import numpy as np

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import copy, double, get3, get4, put
from ...math.formulas.algebra import Quat, dot, multiply, scale
from ...math.formulas.rotation import rotate_unit, to_matrix
from ...math.formulas.vectors import Vec, add3, scale3, stretch3
from .layout import SHEARED, SIMILAR, STRETCHED, WORLD, open_store
from .poses import local_pose

Axes = tuple[Vec, Vec, Vec]  # the columns of a 3 by 3 matrix
_HALF: Any = np.float32(0.5)
_THREE_HALVES: Any = np.float32(1.5)


@formula
def renormalize(q: Quat) -> Quat:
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
def world_axes(world: Any, linear: Any, i: int) -> Axes:
    """The exact linear part of a slot's world matrix."""
    if world[WORLD * i + 10] == SHEARED:
        return double(get3(linear, 9 * i, 1)), double(get3(linear, 9 * i + 3, 1)), double(get3(linear, 9 * i + 6, 1))
    return axes_of(get4(world, WORLD * i, 1), get3(world, WORLD * i + 7, 1))


@routine
def _shear(s: Any, i: int) -> None:
    slot = s.slots[i]
    q, p, size = local_pose(s, slot.at)
    above, own = world_axes(s.world, s.linear, slot.parent), axes_of(q, size)
    for k in range(3):
        put(s.linear, 9 * i + 3 * k, 1, carry(above, own[k]))
    put(s.world, WORLD * i + 4, 1, add3(get3(s.world, WORLD * slot.parent + 4, 1), carry(above, p)))
    s.world[WORLD * i + 10] = SHEARED


@formula
def _remember(s: Any, i: int) -> None:
    sheared = s.world[WORLD * i + 10] == SHEARED
    copy(s.previous, WORLD * i, s.world, WORLD * i, WORLD)
    if sheared:
        copy(s.previous_linear, 9 * i, s.linear, 9 * i, 9)


@formula
def _compose(s: Any, i: int, parent: int, local: tuple[Quat, Vec, Vec], first_change: bool) -> None:
    (q, p, size), world, at, above = local, s.world, WORLD * i, WORLD * parent
    if first_change:  # of this update, so the pose that it replaces is the one to interpolate from
        _remember(s, i)
    if parent >= 0:
        turn, stretch = get4(world, above, 1), get3(world, above + 7, 1)
        p = add3(get3(world, above + 4, 1), rotate_unit(turn, stretch3(stretch, p)))
        q, size = renormalize(multiply(turn, q)), stretch3(stretch, size)
    put(world, at, 1, q)
    put(world, at + 4, 1, p)
    put(world, at + 7, 1, size)
    uneven = abs(size[0] - size[1]) + abs(size[0] - size[2]) > np.float32(1e-6) * abs(size[0])
    world[at + 10] = STRETCHED if uneven else SIMILAR
    if parent >= 0 and world[above + 10] != SIMILAR:
        _shear(s, i)


@formula
def _bring_up(s: Any, i: int, tick: int, epoch: int) -> int:
    """Compute a slot whose parent is up to date, if anything that it depends on has changed."""
    slot = s.slots[i]
    slot.checked = tick
    if not (
        slot.dirty
        or (slot.parent >= 0 and s.slots[slot.parent].stamp > slot.stamp)
        or (slot.owner >= 0 and s.actors[slot.owner].stamp > slot.stamp)
    ):
        return 0
    _compose(s, i, slot.parent, local_pose(s, slot.at), slot.stamp <= epoch)
    slot.dirty, slot.stamp = 0, tick
    return 1


@routine
def refresh(s: Any, i: int) -> int:
    """Bring a slot and those above it up to date in the current tick. Returns how many needed computing."""
    slots, stack, state = s.slots, s.stack, s.state[0]
    stack[0], depth, computed = i, 1, 0
    while slots[i].parent >= 0 and slots[slots[i].parent].checked != state.tick:
        stack[depth] = i = slots[i].parent
        depth += 1
    while depth:
        depth -= 1
        computed += _bring_up(s, stack[depth], state.tick, state.epoch)
    return computed


@kernel
def settle(address: int, first: int, ending: bool) -> int:
    """Refresh the slot `first`, or every slot if it is -1. `ending` closes an update."""
    s = open_store(address)
    state, slots, computed = s.state[0], s.slots, 0
    state.tick += 1
    tick, epoch = state.tick, state.epoch
    for i in range(max(first, 0), len(slots) if first < 0 else first + 1):
        if slots[i].live:
            parent = slots[i].parent
            computed += _bring_up(s, i, tick, epoch) if parent < 0 or slots[parent].checked == tick else refresh(s, i)
            if slots[i].snap and first < 0:
                _remember(s, i)
                slots[i].snap = 0
    if ending:
        state.earlier, state.epoch = state.epoch, state.tick
    return computed
