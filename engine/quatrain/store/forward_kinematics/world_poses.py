"""World poses: each is its parent's concatenated with its own, computed once for each change."""

from typing import Any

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

Basis = tuple[Vec, Vec, Vec]  # the columns of a 3 by 3 matrix
_HALF: Any = np.float32(0.5)
_THREE_HALVES: Any = np.float32(1.5)
_ROUNDING: Any = np.float32(4e-6)


@formula
def renormalize(q: QuatOf[Number]) -> QuatOf[Number]:
    """One Newton step: exact to float32 for a quaternion that is nearly unit already."""
    return scale(q, _THREE_HALVES - _HALF * dot(q, q))


@formula
def basis_from(q: Quat, size: Vec) -> Basis:
    m = to_matrix(double(q))
    return scale3((m[0], m[3], m[6]), size[0]), scale3((m[1], m[4], m[7]), size[1]), scale3((m[2], m[5], m[8]), size[2])


@formula
def transform_vector(axes: Basis, v: Vec) -> Vec:
    return add3(add3(scale3(axes[0], v[0]), scale3(axes[1], v[1])), scale3(axes[2], v[2]))


@routine
def world_basis(world: Array[float], linear: Array[float], i: int) -> Basis:
    """The exact linear part of a slot's world matrix."""
    if world[WORLD_POSE_SIZE * i + SCALE_KIND] == SHEARED:
        return double(get3(linear, 9 * i, 1)), double(get3(linear, 9 * i + 3, 1)), double(get3(linear, 9 * i + 6, 1))
    return basis_from(get4(world, WORLD_POSE_SIZE * i, 1), get3(world, WORLD_POSE_SIZE * i + SCALE, 1))


@routine
def _shear(tables: Store, i: int) -> None:
    node = tables.nodes[i]
    q, p, size = pose_before(tables, node, FINAL)
    above, own = world_basis(tables.world, tables.basis, node.parent), basis_from(q, size)
    for k in range(3):
        put(tables.basis, 9 * i + 3 * k, 1, transform_vector(above, own[k]))
    put(
        tables.world,
        WORLD_POSE_SIZE * i + POSITION,
        1,
        add3(get3(tables.world, WORLD_POSE_SIZE * node.parent + POSITION, 1), transform_vector(above, p)),
    )
    tables.world[WORLD_POSE_SIZE * i + SCALE_KIND] = SHEARED


@formula
def _local_to_world(tables: Store, i: int, parent: int, local: Pose) -> None:
    (q, p, size), world, at, above = local, tables.world, WORLD_POSE_SIZE * i, WORLD_POSE_SIZE * parent
    if parent >= 0:
        turn, stretch = get4(world, above, 1), get3(world, above + SCALE, 1)
        p = add3(get3(world, above + POSITION, 1), rotate_unit(turn, multiply3(stretch, p)))
        q, size = renormalize(multiply(turn, q)), multiply3(stretch, size)
    put(world, at, 1, q + p + size)
    uneven = abs(size[0] - size[1]) + abs(size[0] - size[2]) > _ROUNDING * abs(size[0])
    world[at + SCALE_KIND] = NONUNIFORM_SCALE if uneven else UNIFORM_SCALE
    if parent >= 0 and world[above + SCALE_KIND] != UNIFORM_SCALE:
        _shear(tables, i)


@formula
def _copy(to: Array[float], to_linear: Array[float], source: Array[float], source_linear: Array[float], i: int) -> None:
    copy(to, WORLD_POSE_SIZE * i, source, WORLD_POSE_SIZE * i, WORLD_POSE_SIZE)
    if source[WORLD_POSE_SIZE * i + SCALE_KIND] == SHEARED:
        copy(to_linear, 9 * i, source_linear, 9 * i, 9)


@formula
def _remember(tables: Store, i: int) -> None:
    """In an update, the pose that the last one left becomes the one that `alpha` starts from."""
    node = tables.nodes[i]
    if node.has_saved_pose:
        _copy(tables.previous_world, tables.previous_basis, tables.saved_world, tables.saved_basis, i)
    else:
        _copy(tables.previous_world, tables.previous_basis, tables.world, tables.basis, i)
    node.moved_update, node.has_saved_pose = tables.state[0].update_count, 0


@formula
def _bring_up(tables: Store, i: int) -> None:
    """Compute a slot whose parent and local pose are current, if either has changed."""
    node, state = tables.nodes[i], tables.state[0]
    node.checked_version = state.version
    if (
        node.dirty
        or (node.parent >= 0 and tables.nodes[node.parent].computed_version > node.computed_version)
        or (node.actor >= 0 and tables.actors[node.actor].sampled_version > node.computed_version)
    ):
        if node.tracked_index >= 0 and state.updating:
            if node.moved_update != state.update_count:
                _remember(tables, i)
        elif (
            node.tracked_index >= 0 and not node.has_saved_pose
        ):  # A read puts the last update's pose aside, for the next to find.
            _copy(tables.saved_world, tables.saved_basis, tables.world, tables.basis, i)
            node.has_saved_pose = 1
        _local_to_world(tables, i, node.parent, pose_before(tables, node, FINAL))
        node.dirty, node.computed_version = 0, state.version


@routine
def update_world_pose(tables: Store, address: int, i: int) -> None:
    """Make a slot's world pose current, with whatever that depends on and nothing else."""
    depth = 0
    while i >= 0 and tables.nodes[i].checked_version != tables.state[0].version:
        tables.node_stack[depth], i = i, tables.nodes[i].parent
        depth += 1
    while depth:
        depth -= 1
        evaluate_local_pose(tables, address, tables.nodes[tables.node_stack[depth]])
        _bring_up(tables, tables.node_stack[depth])


@kernel
def update_world_poses(address: int, only: int) -> int:
    """The stage that refreshes every kept slot, once actors and writers are current; or else `only` one slot."""
    tables = open_store(address)
    state = tables.state[0]
    if only >= 0:
        update_world_pose(tables, address, only)
        return 0
    for k in range(len(tables.tracked_nodes)):
        i = tables.tracked_nodes[k]
        node = tables.nodes[i]
        if node.parent < 0 or tables.nodes[node.parent].checked_version == state.version:
            _bring_up(tables, i)
        else:
            update_world_pose(tables, address, i)
        if node.has_saved_pose and state.updating:
            _remember(tables, i)
    return 0


@kernel
def reset_interpolation(address: int, slots: Int64s) -> None:
    """Just before an update, make the present pose all the past that each snapped slot has."""
    tables = open_store(address)
    for i in slots:
        node = tables.nodes[i]
        if node.snapped:
            update_world_pose(tables, address, i)
            node.snapped = node.has_saved_pose = node.moved_update = 0


WORLD_POSES = Stage(Order.WORLD, update_world_poses)
