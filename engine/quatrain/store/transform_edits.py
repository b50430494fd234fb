"""Transform edits: the kernels behind setters, `translate`, `rotate` and `look_at`. They change only the rest pose."""

from typing import Annotated, TypeAlias

import numba

from ..compiled.jit import Float64s, Int64s, formula, kernel, routine
from ..compiled.memory import double, get3, get4
from ..math.formulas.algebra import IDENTITY, Quat, conjugate, dot, multiply, normalize
from ..math.formulas.rotation import look_rotation, rotate_unit
from ..math.formulas.vectors import Vec, add3, multiply3, subtract3
from .affine import determinant, inverse_transform_point, inverse_transform_vector, world_matrix
from .forward_kinematics.world_poses import update_world_pose
from .layout import POSITION, ROTATION, SCALE, WORLD_POSE_SIZE, NodeRecord, Store, open_store
from .local_poses import FINAL, get_pose, pose_before, put_pose, rest_pose, set_rest

# The edits. One kernel serves them all, so each is passed three vectors, whether or not it needs them.
#: These take a quaternion, whose (x, y, z) is the first vector and whose w ends the second.
SET_ROTATION, SET_WORLD_ROTATION, ROTATE, ROTATE_IN_WORLD = range(4)
#: These take just the first vector.
SET_POSITION, SET_SCALE, SET_WORLD_POSITION, TRANSLATE, TRANSLATE_IN_WORLD = range(4, 9)
#: This takes a target, an up direction and a forward axis.
LOOK_AT = 9
#: The results. An edit that fails changes nothing. NO_DIRECTION is for a node that is at its own look-at target.
DONE, SINGULAR_PARENT, OUT_OF_RANGE, NO_DIRECTION = range(4)
#: The largest coordinate or scale allowed. Poses are float32, which overflows at 3.4e38, so this leaves room for sums.
_MAX_VALUE = 1e30
#: A quaternion's squared length must lie between these for float64 to normalize it accurately.
_MIN_NORM, _MAX_NORM = 1e-100, 1e100
#: A vector as an argument of a kernel.
VecArgument: TypeAlias = Annotated[Vec, numba.types.UniTuple(numba.float64, 3)]


@formula
def _world_rotation(tables: Store, address: int, node_index: int) -> Quat:
    if node_index < 0:
        return IDENTITY
    update_world_pose(tables, address, node_index)
    return double(get4(tables.world, WORLD_POSE_SIZE * node_index, 1))


@formula
def _set_vector(tables: Store, node: NodeRecord, channel: int, v: Vec) -> int:
    """Set POSITION or SCALE. The test is written so that NaN fails it too."""
    if not (abs(v[0]) <= _MAX_VALUE and abs(v[1]) <= _MAX_VALUE and abs(v[2]) <= _MAX_VALUE):
        return OUT_OF_RANGE
    set_rest(tables, node, channel, v)
    return DONE


@formula
def _edited_rotation(tables: Store, address: int, node: NodeRecord, edit: int, q: Quat) -> Quat:
    """A node's local rotation after one of the four edits that take a quaternion."""
    if edit == SET_ROTATION:
        return q
    local = double(rest_pose(tables, node)[0])
    if edit == ROTATE:
        return multiply(local, q)
    parent = _world_rotation(tables, address, node.parent)
    return multiply(conjugate(parent), q if edit == SET_WORLD_ROTATION else multiply(q, multiply(parent, local)))


@routine
def _look_rotation(direction: Vec, up: Vec) -> Quat:
    """A routine, so that this long formula is compiled once for its two uses."""
    return look_rotation(direction, up)


@formula
def _look_at(tables: Store, address: int, node_index: int, target: Vec, up: Vec, forward: Vec) -> int:
    """Point a node's local `forward` axis at a `target`. That and `up` are in the world."""
    if max(abs(target[0]), abs(target[1]), abs(target[2])) > _MAX_VALUE:
        return OUT_OF_RANGE
    update_world_pose(tables, address, node_index)
    node = tables.nodes[node_index]
    direction = subtract3(target, get3(tables.world, WORLD_POSE_SIZE * node_index + POSITION, 1))
    if direction == (0.0, 0.0, 0.0):
        return NO_DIRECTION
    if node.parent >= 0:
        parent = world_matrix(tables, node.parent)[0]
        direction, up = inverse_transform_vector(parent, direction), inverse_transform_vector(parent, up)
    x, y, z = pose_before(tables, node, FINAL)[2]  # An axis with a negative scale points the other way.
    forward = multiply3(forward, (-1.0 if x < 0 else 1.0, -1.0 if y < 0 else 1.0, -1.0 if z < 0 else 1.0))
    rotation = _look_rotation(direction, up)
    if forward != (0.0, 0.0, 1.0):
        rotation = multiply(rotation, conjugate(_look_rotation(forward, (0.0, 1.0, 0.0))))
    set_rest(tables, node, ROTATION, rotation)
    return DONE


@routine
def _apply(tables: Store, address: int, node_index: int, edit: int, first: Vec, second: Vec, third: Vec) -> int:
    node, q = tables.nodes[node_index], first + second[2:]
    if edit in (SET_POSITION, SET_SCALE):
        return _set_vector(tables, node, POSITION if edit == SET_POSITION else SCALE, first)
    if edit in (SET_ROTATION, SET_WORLD_ROTATION, ROTATE, ROTATE_IN_WORLD):
        if not _MIN_NORM < dot(q, q) < _MAX_NORM:
            return OUT_OF_RANGE
        set_rest(tables, node, ROTATION, normalize(_edited_rotation(tables, address, node, edit, q)))
        return DONE
    update_world_pose(tables, address, node.parent)
    parent = world_matrix(tables, node.parent)
    if determinant(parent[0]) == 0.0:
        return SINGULAR_PARENT
    if edit == LOOK_AT:
        return _look_at(tables, address, node_index, first, second, third)
    if edit == SET_WORLD_POSITION:
        return _set_vector(tables, node, POSITION, inverse_transform_point(parent, first))
    world_offset = rotate_unit(_world_rotation(tables, address, node_index), first) if edit == TRANSLATE else first
    position = add3(rest_pose(tables, node)[1], inverse_transform_vector(parent[0], world_offset))
    return _set_vector(tables, node, POSITION, position)


@kernel
def edit_transform(
    address: int, node: int, edit: int, first: VecArgument, second: VecArgument, third: VecArgument
) -> int:
    """Edit one node, and return the result."""
    return _apply(open_store(address), address, node, edit, first, second, third)


@kernel
def edit_transforms(address: int, nodes: Int64s, edit: int, vectors: Float64s, saved: Float64s, failed: Int64s) -> int:
    """Edit each node in turn, with its three `vectors`. If one fails, `failed[0]` says which, and all are restored.

    `saved` is working space, of ten numbers for each node.
    """
    tables = open_store(address)
    for n in range(len(nodes)):
        put_pose(saved, 10 * n, rest_pose(tables, tables.nodes[nodes[n]]))
        first, second, third = get3(vectors, 9 * n, 1), get3(vectors, 9 * n + 3, 1), get3(vectors, 9 * n + 6, 1)
        result = _apply(tables, address, nodes[n], edit, first, second, third)
        if result != DONE:
            failed[0] = n
            for k in range(n - 1, -1, -1):
                old = get_pose(saved, 10 * k, 1)
                set_rest(tables, tables.nodes[nodes[k]], ROTATION, old[0] + old[1] + old[2])
            return result
    return DONE
