"""Setting, moving and turning nodes, one or many. All of these change the rest pose, and nothing else."""

from typing import Annotated, Any

import numba

from ..compiled.jit import Float64s, Int64s, formula, kernel, routine
from ..compiled.memory import double, get3, get4, put
from ..math.formulas.algebra import IDENTITY, Quat, conjugate, dot, multiply, normalize
from ..math.formulas.rotation import look_rotation, rotate_unit
from ..math.formulas.vectors import Vec, add3, multiply3, subtract3
from .affine import determinant, inverse_transform_point, inverse_transform_vector, world_matrix
from .forward_kinematics.world_poses import update_world_pose
from .layout import POSITION, ROTATION, SCALE, WORLD_POSE_SIZE, NodeRecord, Store, open_store
from .local_poses import FINAL, get_pose, pose_before, rest_pose, set_rest

#: What can be done to a node. Each takes up to three vectors. A quaternion goes as (x, y, z) and (y, z, w).
(
    SET_ROTATION, SET_POSITION, SET_SCALE, SET_WORLD_ROTATION, SET_WORLD_POSITION,
    ROTATE, ROTATE_IN_WORLD, TRANSLATE, TRANSLATE_IN_WORLD, LOOK_AT,
) = range(10)  # fmt: skip
#: How it went.
DONE, SINGULAR_PARENT, OUT_OF_RANGE, NO_DIRECTION = range(4)
_LARGEST = 1e30
Triple = Annotated[Any, numba.types.UniTuple(numba.float64, 3)]


@formula
def _world_rotation(tables: Store, address: int, i: int) -> Quat:
    if i < 0:
        return IDENTITY
    update_world_pose(tables, address, i)
    return double(get4(tables.world, WORLD_POSE_SIZE * i, 1))


@formula
def _place(tables: Store, node: NodeRecord, plane: int, v: Vec) -> int:
    if not (abs(v[0]) <= _LARGEST and abs(v[1]) <= _LARGEST and abs(v[2]) <= _LARGEST):
        return OUT_OF_RANGE
    set_rest(tables, node, plane, v)
    return DONE


@formula
def _turned(tables: Store, address: int, node: NodeRecord, move: int, q: Quat) -> Quat:
    own = double(rest_pose(tables, node)[0])
    if move == ROTATE:
        return multiply(own, q)
    above = _world_rotation(tables, address, node.parent)
    return multiply(conjugate(above), q if move == SET_WORLD_ROTATION else multiply(q, multiply(above, own)))


@routine
def _facing(direction: Vec, up: Vec) -> Quat:
    return look_rotation(direction, up)


@formula
def _look_at(tables: Store, address: int, i: int, target: Vec, up: Vec, forward: Vec) -> int:
    if max(abs(target[0]), abs(target[1]), abs(target[2])) > _LARGEST:
        return OUT_OF_RANGE
    update_world_pose(tables, address, i)
    node, offset = tables.nodes[i], subtract3(target, get3(tables.world, WORLD_POSE_SIZE * i + POSITION, 1))
    if offset == (0.0, 0.0, 0.0):
        return NO_DIRECTION
    if node.parent >= 0:
        above = world_matrix(tables, node.parent)[0]
        offset, up = inverse_transform_vector(above, offset), inverse_transform_vector(above, up)
    x, y, z = pose_before(tables, node, FINAL)[2]  # A mirrored axis points the other way.
    forward = multiply3(forward, (-1.0 if x < 0 else 1.0, -1.0 if y < 0 else 1.0, -1.0 if z < 0 else 1.0))
    turn = _facing(offset, up)
    if forward != (0.0, 0.0, 1.0):
        turn = multiply(turn, conjugate(_facing(forward, (0.0, 1.0, 0.0))))
    set_rest(tables, node, ROTATION, turn)
    return DONE


@routine
def _move(tables: Store, address: int, i: int, move: int, first: Vec, second: Vec, third: Vec) -> int:
    node, q = tables.nodes[i], first + second[2:]
    if move in (SET_POSITION, SET_SCALE):
        return _place(tables, node, POSITION if move == SET_POSITION else SCALE, first)
    if move in (SET_ROTATION, SET_WORLD_ROTATION, ROTATE, ROTATE_IN_WORLD):
        if not 1e-100 < dot(q, q) < 1e100:
            return OUT_OF_RANGE
        set_rest(
            tables, node, ROTATION, normalize(q if move == SET_ROTATION else _turned(tables, address, node, move, q))
        )
        return DONE
    update_world_pose(tables, address, node.parent)
    above = world_matrix(tables, node.parent)
    if determinant(above[0]) == 0.0:
        return SINGULAR_PARENT
    if move == LOOK_AT:
        return _look_at(tables, address, i, first, second, third)
    if move == SET_WORLD_POSITION:
        return _place(tables, node, POSITION, inverse_transform_point(above, first))
    offset = rotate_unit(_world_rotation(tables, address, i), first) if move == TRANSLATE else first
    return _place(tables, node, POSITION, add3(rest_pose(tables, node)[1], inverse_transform_vector(above[0], offset)))


@kernel
def edit_transform(address: int, node: int, move: int, first: Triple, second: Triple, third: Triple) -> int:
    return _move(open_store(address), address, node, move, first, second, third)


@kernel
def edit_transforms(address: int, slots: Int64s, move: int, numbers: Float64s, saved: Float64s, failed: Int64s) -> int:
    """Move each slot in turn, by its nine `numbers`. If one fails, it is put in `failed` and all are put back."""
    tables = open_store(address)
    for n in range(len(slots)):
        q, p, size = rest_pose(tables, tables.nodes[slots[n]])
        put(saved, 10 * n, 1, q + p + size)
        at = 9 * n
        outcome = _move(
            tables, address, slots[n], move, get3(numbers, at, 1), get3(numbers, at + 3, 1), get3(numbers, at + 6, 1)
        )
        if outcome != DONE:
            failed[0] = n
            for k in range(n - 1, -1, -1):
                old = get_pose(saved, 10 * k, 1)
                set_rest(tables, tables.nodes[slots[k]], ROTATION, old[0] + old[1] + old[2])
            return outcome
    return DONE
