"""Frame interpolation: poses between the last two updates, so that a fixed time step draws smoothly.

`alpha` runs from 0, the pose at the update before the last, to 1, the present pose. The vertex shader interpolates
in the same way, so queries agree with what is drawn.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..compiled.jit import Float64s, Int64s, formula, kernel, routine
from ..compiled.memory import Array, double, get3, get4, put
from ..math.formulas import dual
from ..math.formulas.algebra import Quat, add, dot, scale
from ..math.formulas.interpolation import nlerp
from ..math.formulas.vectors import Vec, lerp3
from ..math.inputs import Floats
from .affine import Affine, get_affine, lerp_affine, world_matrix
from .dirty import BOTH_BUFFERS
from .forward_kinematics.world_poses import basis_from, update_world_pose, world_basis
from .layout import (
    MATRIX_SIZE,
    PALETTE_ENTRY_SIZE,
    POSITION,
    SCALE,
    SCALE_KIND,
    SHEARED,
    WORLD_POSE_SIZE,
    ActorRecord,
    Store,
    open_store,
)
from .palettes import palette_buffers


@formula
def previous_pose_tables(tables: Store, node_index: int) -> tuple[Array[float], Array[float]]:
    """The table of world poses, and the table of bases, that hold a node's pose at an `alpha` of 0."""
    node = tables.nodes[node_index]
    if node.snapped:
        return tables.world, tables.basis
    if node.moved_update == tables.state[0].update_count:
        return tables.previous_world, tables.previous_basis
    return (tables.saved_world, tables.saved_basis) if node.has_saved_pose else (tables.world, tables.basis)


@routine
def interpolated_world_matrix(tables: Store, node_index: int, alpha: float) -> Affine:
    """The world matrix of a node whose world pose is current. Its rotation is nlerped, unless it is sheared."""
    if alpha == 1.0 or tables.nodes[node_index].tracked_index < 0:
        return world_matrix(tables, node_index)
    at, now = WORLD_POSE_SIZE * node_index, tables.world
    before, bases_before = previous_pose_tables(tables, node_index)
    start = double(get3(before, at + POSITION, 1))
    if now[at + SCALE_KIND] == SHEARED or before[at + SCALE_KIND] == SHEARED:
        matrix_before = world_basis(before, bases_before, node_index), start
        return lerp_affine(matrix_before, world_matrix(tables, node_index), alpha)
    rotation = nlerp(double(get4(before, at, 1)), double(get4(now, at, 1)), alpha)
    scaling = lerp3(double(get3(before, at + SCALE, 1)), double(get3(now, at + SCALE, 1)), alpha)
    return basis_from(rotation, scaling), lerp3(start, double(get3(now, at + POSITION, 1)), alpha)


@formula
def uses_matrix_palette(tables: Store, actor: ActorRecord, alpha: float) -> bool:
    """Whether any palette buffer that this `alpha` reads holds matrices for the actor."""
    return actor.matrix_buffers & (1 << tables.state[0].front_buffer if alpha == 1.0 else BOTH_BUFFERS) != 0


@formula
def get_palette_entry(tables: Store, actor: ActorRecord, buffer: int, joint: int) -> tuple[Quat, Vec, float]:
    palette, at = palette_buffers(tables)[buffer], actor.palette + PALETTE_ENTRY_SIZE * joint
    return double(get4(palette, at, 1)), double(get3(palette, at + 4, 1)), palette[at + 7] + 0.0


@routine
def _palette_matrix(tables: Store, actor: ActorRecord, buffer: int, joint: int) -> Affine:
    if actor.matrix_buffers >> buffer & 1:
        index = buffer * tables.rigs[actor.rig].joint_count + joint
        return get_affine(tables.matrix_palettes, actor.matrices + MATRIX_SIZE * index)
    rotation, translation, s = get_palette_entry(tables, actor, buffer, joint)
    return basis_from(rotation, (s, s, s)), translation


@routine
def skinning_matrix(tables: Store, actor: ActorRecord, joint: int, alpha: float) -> Affine:
    """A joint's skinning matrix, in its actor's space. The actor's palette must be current."""
    front = tables.state[0].front_buffer
    if alpha == 1.0:
        return _palette_matrix(tables, actor, front, joint)
    if uses_matrix_palette(tables, actor, alpha):
        before = _palette_matrix(tables, actor, front ^ 1, joint)
        return lerp_affine(before, _palette_matrix(tables, actor, front, joint), alpha)
    # Blend as dual quaternions, so that a joint swings about its own pivot and not about the model's origin.
    q0, t0, s0 = get_palette_entry(tables, actor, front ^ 1, joint)
    q1, t1, s1 = get_palette_entry(tables, actor, front, joint)
    a, b = dual.from_pose(q0, t0), dual.from_pose(q1, t1)
    weight = (1.0 - alpha) * (-1.0 if dot(q0, q1) < 0.0 else 1.0)
    real, s = add(scale(a[:4], weight), scale(b[:4], alpha)), s0 + (s1 - s0) * alpha
    return basis_from(real, (s, s, s)), dual.translation(real + add(scale(a[4:], weight), scale(b[4:], alpha)))


@formula
def morph_weight(tables: Store, node_index: int, alpha: float) -> float:
    """The weight that a hidden node holds as its X position."""
    at = WORLD_POSE_SIZE * node_index + POSITION
    before = previous_pose_tables(tables, node_index)[0][at]
    return before + (tables.world[at] - before) * alpha


@formula
def put_rows(out: Array[float], at: int, matrix: Affine) -> None:
    """Store a matrix as the top three rows of a row-major 4x4."""
    (x, y, z), p = matrix
    put(out, at, 1, (x[0], y[0], z[0], p[0], x[1], y[1], z[1], p[1], x[2], y[2], z[2], p[2]))


@kernel
def _write_matrices(address: int, actor: int, indices: Int64s, alpha: float, out: Float64s) -> None:
    tables = open_store(address)
    for n in range(len(indices)):
        if actor < 0:
            update_world_pose(tables, address, indices[n])
            put_rows(out, 16 * n, interpolated_world_matrix(tables, indices[n], alpha))
        else:
            put_rows(out, 16 * n, skinning_matrix(tables, tables.actors[actor], indices[n], alpha))
        out[16 * n + 15] = 1.0


def read_matrices(store: Store, indices: ArrayLike, alpha: float, actor: int = -1) -> Floats:
    """The 4x4 world matrices of nodes. Or, given the row of an `actor`, the skinning matrices of those joints."""
    wanted = np.array(indices, np.int64)
    out = np.zeros((len(wanted), 4, 4))
    _write_matrices(store.address, actor, wanted, alpha, out.reshape(-1))
    return out
