"""Setting, moving and turning nodes, one or many. All of these change the rest pose, and nothing else."""

from typing import Annotated, Any

import numba

from ..compiled.jit import Float64s, Int64s, formula, kernel, routine
from ..compiled.memory import double, get3, get4, put
from ..math.formulas.algebra import IDENTITY, Quat, conjugate, dot, multiply, normalize
from ..math.formulas.rotation import look_rotation, rotate_unit
from ..math.formulas.vectors import Vec, add3, multiply3, subtract3
from .affine import carry_back, transform_back, volume, world_matrix
from .forward_kinematics.world_poses import refresh
from .layout import POSITION, ROTATION, SCALE, WORLD, NodeRecord, Store, open_store
from .local_poses import FINAL, pose_before, pose_in, rest_pose, set_rest

#: What can be done to a node. Each takes up to three vectors. A quaternion goes as (x, y, z) and (y, z, w).
(
    SET_ROTATION, SET_POSITION, SET_SCALE, SET_WORLD_ROTATION, SET_WORLD_POSITION,
    ROTATE, ROTATE_IN_WORLD, TRANSLATE, TRANSLATE_IN_WORLD, LOOK_AT,
) = range(10)  # fmt: skip
#: How it went.
DONE, FLAT_PARENT, TOO_FAR, NO_DIRECTION = range(4)
_LARGEST = 1e30
Triple = Annotated[Any, numba.types.UniTuple(numba.float64, 3)]


@formula
def _world_rotation(s: Store, address: int, i: int) -> Quat:
    if i < 0:
        return IDENTITY
    refresh(s, address, i)
    return double(get4(s.world, WORLD * i, 1))


@formula
def _place(s: Store, slot: NodeRecord, plane: int, v: Vec) -> int:
    if not (abs(v[0]) <= _LARGEST and abs(v[1]) <= _LARGEST and abs(v[2]) <= _LARGEST):
        return TOO_FAR
    set_rest(s, slot, plane, v)
    return DONE


@formula
def _turned(s: Store, address: int, slot: NodeRecord, move: int, q: Quat) -> Quat:
    own = double(rest_pose(s, slot)[0])
    if move == ROTATE:
        return multiply(own, q)
    above = _world_rotation(s, address, slot.parent)
    return multiply(conjugate(above), q if move == SET_WORLD_ROTATION else multiply(q, multiply(above, own)))


@routine
def _facing(direction: Vec, up: Vec) -> Quat:
    return look_rotation(direction, up)


@formula
def _look_at(s: Store, address: int, i: int, target: Vec, up: Vec, forward: Vec) -> int:
    if max(abs(target[0]), abs(target[1]), abs(target[2])) > _LARGEST:
        return TOO_FAR
    refresh(s, address, i)
    slot, offset = s.slots[i], subtract3(target, get3(s.world, WORLD * i + POSITION, 1))
    if offset == (0.0, 0.0, 0.0):
        return NO_DIRECTION
    if slot.parent >= 0:
        above = world_matrix(s, slot.parent)[0]
        offset, up = carry_back(above, offset), carry_back(above, up)
    x, y, z = pose_before(s, slot, FINAL)[2]  # A mirrored axis points the other way.
    forward = multiply3(forward, (-1.0 if x < 0 else 1.0, -1.0 if y < 0 else 1.0, -1.0 if z < 0 else 1.0))
    turn = _facing(offset, up)
    if forward != (0.0, 0.0, 1.0):
        turn = multiply(turn, conjugate(_facing(forward, (0.0, 1.0, 0.0))))
    set_rest(s, slot, ROTATION, turn)
    return DONE


@routine
def _move(s: Store, address: int, i: int, move: int, first: Vec, second: Vec, third: Vec) -> int:
    slot, q = s.slots[i], first + second[2:]
    if move in (SET_POSITION, SET_SCALE):
        return _place(s, slot, POSITION if move == SET_POSITION else SCALE, first)
    if move in (SET_ROTATION, SET_WORLD_ROTATION, ROTATE, ROTATE_IN_WORLD):
        if not 1e-100 < dot(q, q) < 1e100:
            return TOO_FAR
        set_rest(s, slot, ROTATION, normalize(q if move == SET_ROTATION else _turned(s, address, slot, move, q)))
        return DONE
    refresh(s, address, slot.parent)
    above = world_matrix(s, slot.parent)
    if volume(above[0]) == 0.0:
        return FLAT_PARENT
    if move == LOOK_AT:
        return _look_at(s, address, i, first, second, third)
    if move == SET_WORLD_POSITION:
        return _place(s, slot, POSITION, transform_back(above, first))
    offset = rotate_unit(_world_rotation(s, address, i), first) if move == TRANSLATE else first
    return _place(s, slot, POSITION, add3(rest_pose(s, slot)[1], carry_back(above[0], offset)))


@kernel
def move_one(address: int, slot: int, move: int, first: Triple, second: Triple, third: Triple) -> int:
    return _move(open_store(address), address, slot, move, first, second, third)


@kernel
def move_many(address: int, slots: Int64s, move: int, numbers: Float64s, saved: Float64s, failed: Int64s) -> int:
    """Move each slot in turn, by its nine `numbers`. If one fails, it is put in `failed` and all are put back."""
    s = open_store(address)
    for n in range(len(slots)):
        q, p, size = rest_pose(s, s.slots[slots[n]])
        put(saved, 10 * n, 1, q + p + size)
        at = 9 * n
        outcome = _move(
            s, address, slots[n], move, get3(numbers, at, 1), get3(numbers, at + 3, 1), get3(numbers, at + 6, 1)
        )
        if outcome != DONE:
            failed[0] = n
            for k in range(n - 1, -1, -1):
                old = pose_in(saved, 10 * k, 1)
                set_rest(s, s.slots[slots[k]], ROTATION, old[0] + old[1] + old[2])
            return outcome
    return DONE
