"""Lazy forward kinematics (local-to-world): a node's world pose is its parent's concatenated with its local pose.

It is computed once for each change, when it is read or, for a tracked node, in each update. Rotations stay
quaternions. Only below a non-uniform scale is a 3x3 matrix kept as well.
"""

from typing import cast

import numpy as np

from ...compiled.jit import Int64s, formula, kernel, routine
from ...compiled.memory import Array, copy, double, get3, get4, put
from ...math.formulas.algebra import Quat, QuatOf, dot, multiply, scale
from ...math.formulas.rotation import rotate_unit, to_matrix
from ...math.formulas.vectors import Number, Vec, add3, multiply3, scale3
from ..layout import (
    NONUNIFORM_SCALE,
    POSITION,
    SCALE,
    SCALE_KIND,
    SHEARED,
    UNIFORM_SCALE,
    WORLD_POSE_SIZE,
    Store,
    open_store,
)
from ..local_poses import FINAL, Pose, pose_before
from ..operator_evaluation import evaluate_local_pose
from ..stages import Order, Stage

Basis = tuple[Vec, Vec, Vec]  # the columns of a 3x3 matrix
#: Floats in a stored `Basis`.
BASIS_SIZE = 9
#: These are float32, because a float64 constant would make Numba do the whole expression in float64.
_HALF, _THREE_HALVES = cast(float, np.float32(0.5)), cast(float, np.float32(1.5))
#: A world scale whose axes differ by less than this fraction is uniform: it is the rounding of a few float32 products.
_SCALE_ROUNDING = cast(float, np.float32(4e-6))


@formula
def renormalize(q: QuatOf[Number]) -> QuatOf[Number]:
    """Normalize with one Newton step and no square root. It is exact to float32 if `q` is nearly unit already."""
    return scale(q, _THREE_HALVES - _HALF * dot(q, q))


@formula
def basis_from(rotation: Quat, scaling: Vec) -> Basis:
    """The matrix that scales and then rotates."""
    m, (x, y, z) = to_matrix(double(rotation)), scaling
    return scale3((m[0], m[3], m[6]), x), scale3((m[1], m[4], m[7]), y), scale3((m[2], m[5], m[8]), z)


@formula
def transform_vector(basis: Basis, v: Vec) -> Vec:
    return add3(add3(scale3(basis[0], v[0]), scale3(basis[1], v[1])), scale3(basis[2], v[2]))


@routine
def world_basis(world: Array[float], bases: Array[float], node_index: int) -> Basis:
    """The exact 3x3 part of a node's world matrix, from a table of world poses and its matching table of bases."""
    at, first = WORLD_POSE_SIZE * node_index, BASIS_SIZE * node_index
    if world[at + SCALE_KIND] == SHEARED:
        return double(get3(bases, first, 1)), double(get3(bases, first + 3, 1)), double(get3(bases, first + 6, 1))
    return basis_from(get4(world, at, 1), get3(world, at + SCALE, 1))


@routine
def _compute_sheared(tables: Store, node_index: int) -> None:
    """Compute a node's world basis and position with matrices, because an ancestor's scale is non-uniform."""
    node, at = tables.nodes[node_index], WORLD_POSE_SIZE * node_index
    rotation, position, scaling = pose_before(tables, node, FINAL)
    parent_basis, local_basis = world_basis(tables.world, tables.basis, node.parent), basis_from(rotation, scaling)
    for k in range(3):
        put(tables.basis, BASIS_SIZE * node_index + 3 * k, 1, transform_vector(parent_basis, local_basis[k]))
    parent_position = get3(tables.world, WORLD_POSE_SIZE * node.parent + POSITION, 1)
    put(tables.world, at + POSITION, 1, add3(parent_position, transform_vector(parent_basis, position)))
    tables.world[at + SCALE_KIND] = SHEARED


@formula
def _local_to_world(tables: Store, node_index: int, parent: int, local: Pose) -> None:
    """Store a node's world pose, given its local pose. Its parent's world pose must be current."""
    rotation, position, scaling = local
    world, at, parent_at = tables.world, WORLD_POSE_SIZE * node_index, WORLD_POSE_SIZE * parent
    if parent >= 0:
        parent_rotation, parent_scale = get4(world, parent_at, 1), get3(world, parent_at + SCALE, 1)
        offset = rotate_unit(parent_rotation, multiply3(parent_scale, position))
        position = add3(get3(world, parent_at + POSITION, 1), offset)
        rotation, scaling = renormalize(multiply(parent_rotation, rotation)), multiply3(parent_scale, scaling)
    put(world, at, 1, rotation + position + scaling)
    x, y, z = scaling
    world[at + SCALE_KIND] = NONUNIFORM_SCALE if abs(x - y) + abs(x - z) > _SCALE_ROUNDING * abs(x) else UNIFORM_SCALE
    if parent >= 0 and world[parent_at + SCALE_KIND] != UNIFORM_SCALE:
        _compute_sheared(tables, node_index)


@formula
def _copy_world_pose(
    target: Array[float], target_bases: Array[float], source: Array[float], source_bases: Array[float], node_index: int
) -> None:
    at = WORLD_POSE_SIZE * node_index
    copy(target, at, source, at, WORLD_POSE_SIZE)
    if source[at + SCALE_KIND] == SHEARED:
        copy(target_bases, BASIS_SIZE * node_index, source_bases, BASIS_SIZE * node_index, BASIS_SIZE)


@formula
def _record_previous_pose(tables: Store, node_index: int) -> None:
    """In an update, make the pose that the last update left the one that frame interpolation starts from."""
    node = tables.nodes[node_index]
    poses, bases = (tables.saved_world, tables.saved_basis) if node.has_saved_pose else (tables.world, tables.basis)
    _copy_world_pose(tables.previous_world, tables.previous_basis, poses, bases, node_index)
    node.moved_update, node.has_saved_pose = tables.state[0].update_count, 0


@formula
def _recompute_if_dirty(tables: Store, node_index: int) -> None:
    """Recompute a world pose if the local pose or the parent has changed. Both of those must be current."""
    node, state = tables.nodes[node_index], tables.state[0]
    node.checked_version = state.version
    if (
        node.dirty
        or (node.parent >= 0 and tables.nodes[node.parent].computed_version > node.computed_version)
        or (node.actor >= 0 and tables.actors[node.actor].sampled_version > node.computed_version)
    ):
        if node.tracked_index >= 0 and state.updating:
            if node.moved_update != state.update_count:
                _record_previous_pose(tables, node_index)
        elif node.tracked_index >= 0 and not node.has_saved_pose:
            # This is a read between updates. Save the last update's pose, which the next will interpolate from.
            _copy_world_pose(tables.saved_world, tables.saved_basis, tables.world, tables.basis, node_index)
            node.has_saved_pose = 1
        _local_to_world(tables, node_index, node.parent, pose_before(tables, node, FINAL))
        node.dirty, node.computed_version = 0, state.version


@routine
def update_world_pose(tables: Store, address: int, node_index: int) -> None:
    """Make a node's world pose current. Only its ancestors, and the clips and operators on them, are evaluated."""
    depth = 0
    while node_index >= 0 and tables.nodes[node_index].checked_version != tables.state[0].version:
        tables.node_stack[depth], node_index = node_index, tables.nodes[node_index].parent
        depth += 1
    while depth:
        depth -= 1
        evaluate_local_pose(tables, address, tables.nodes[tables.node_stack[depth]])
        _recompute_if_dirty(tables, tables.node_stack[depth])


@kernel
def update_world_poses(address: int, only: int) -> int:
    """Make the world pose of the node `only` current. With -1, this is the stage that does so for all tracked nodes."""
    tables = open_store(address)
    state = tables.state[0]
    if only >= 0:
        update_world_pose(tables, address, only)
        return 0
    for k in range(len(tables.tracked_nodes)):
        node_index = tables.tracked_nodes[k]
        node = tables.nodes[node_index]
        if node.parent < 0 or tables.nodes[node.parent].checked_version == state.version:
            _recompute_if_dirty(tables, node_index)
        else:
            update_world_pose(tables, address, node_index)
        if node.has_saved_pose and state.updating:
            _record_previous_pose(tables, node_index)
    return 0


@kernel
def reset_interpolation(address: int, node_indices: Int64s) -> None:
    """Just before an update, make each snapped node's present pose the one that interpolation will start from."""
    tables = open_store(address)
    for node_index in node_indices:
        node = tables.nodes[node_index]
        if node.snapped:
            update_world_pose(tables, address, node_index)
            node.snapped = node.has_saved_pose = node.moved_update = 0


WORLD_POSES = Stage(Order.WORLD, update_world_poses)
