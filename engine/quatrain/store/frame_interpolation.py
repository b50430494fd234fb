"""Poses part of the way from the last update but one to the present, as the vertex shader computes them."""

import numpy as np
from numpy.typing import ArrayLike

from ..compiled.jit import Float64s, Int64s, formula, kernel, routine
from ..compiled.memory import Array, double, get3, get4, put
from ..math.formulas import dual
from ..math.formulas.algebra import Quat, add, dot, scale
from ..math.formulas.interpolation import nlerp
from ..math.formulas.vectors import Vec, lerp3
from ..math.inputs import Floats
from .affine import Affine, get_affine, world_matrix
from .forward_kinematics.world_poses import basis_from, update_world_pose, world_basis
from .layout import POSITION, SCALE, SCALE_KIND, SHEARED, WORLD_POSE_SIZE, ActorRecord, Store, open_store
from .palettes import palette_buffers


@formula
def previous_pose_tables(tables: Store, i: int) -> tuple[Array[float], Array[float]]:
    """Where a slot's world pose at the last update but one is, and its linear part if that is sheared."""
    node = tables.nodes[i]
    if node.snapped:
        return tables.world, tables.basis
    if node.moved_update == tables.state[0].update_count:
        return tables.previous_world, tables.previous_basis
    return (tables.saved_world, tables.saved_basis) if node.has_saved_pose else (tables.world, tables.basis)


@formula
def _lerp_affine(a: Affine, b: Affine, t: float) -> Affine:
    return (lerp3(a[0][0], b[0][0], t), lerp3(a[0][1], b[0][1], t), lerp3(a[0][2], b[0][2], t)), lerp3(a[1], b[1], t)


@routine
def interpolated_world_matrix(tables: Store, i: int, alpha: float) -> Affine:
    if alpha == 1.0 or tables.nodes[i].tracked_index < 0:
        return world_matrix(tables, i)
    at, (before, linear) = WORLD_POSE_SIZE * i, previous_pose_tables(tables, i)
    start = double(get3(before, at + POSITION, 1))
    if tables.world[at + SCALE_KIND] == SHEARED or before[at + SCALE_KIND] == SHEARED:
        return _lerp_affine((world_basis(before, linear, i), start), world_matrix(tables, i), alpha)
    turn = nlerp(double(get4(before, at, 1)), double(get4(tables.world, at, 1)), alpha)
    size = lerp3(double(get3(before, at + SCALE, 1)), double(get3(tables.world, at + SCALE, 1)), alpha)
    return basis_from(turn, size), lerp3(start, double(get3(tables.world, at + POSITION, 1)), alpha)


@formula
def uses_matrix_palette(tables: Store, actor: ActorRecord, alpha: float) -> bool:
    """Whether an actor has to be skinned from matrices, at this `alpha`."""
    return actor.matrix_buffers & (1 << tables.state[0].front_buffer if alpha == 1.0 else 3) != 0


@formula
def _entry(tables: Store, actor: ActorRecord, bank: int, j: int) -> tuple[Quat, Vec, float]:
    palette, at = palette_buffers(tables)[bank], actor.palette + 8 * j
    return double(get4(palette, at, 1)), double(get3(palette, at + 4, 1)), palette[at + 7] + 0.0


@routine
def _bank_matrix(tables: Store, actor: ActorRecord, bank: int, j: int) -> Affine:
    if actor.matrix_buffers >> bank & 1:
        return get_affine(tables.matrix_palettes, actor.matrices + 12 * (bank * tables.rigs[actor.rig].joint_count + j))
    q, p, size = _entry(tables, actor, bank, j)
    return basis_from(q, (size, size, size)), p


@routine
def skinning_matrix(tables: Store, actor: ActorRecord, j: int, alpha: float) -> Affine:
    """A joint's skinning matrix, in its actor's space."""
    side = tables.state[0].front_buffer
    if alpha == 1.0:
        return _bank_matrix(tables, actor, side, j)
    if uses_matrix_palette(tables, actor, alpha):
        return _lerp_affine(_bank_matrix(tables, actor, side ^ 1, j), _bank_matrix(tables, actor, side, j), alpha)
    # As dual quaternions, so that a joint swings about its own pivot, not about the model's origin.
    (q0, p0, size0), (q1, p1, size1) = _entry(tables, actor, side ^ 1, j), _entry(tables, actor, side, j)
    a, b, share = dual.from_pose(q0, p0), dual.from_pose(q1, p1), (1.0 - alpha) * (-1.0 if dot(q0, q1) < 0.0 else 1.0)
    turn, size = add(scale(a[:4], share), scale(b[:4], alpha)), size0 + (size1 - size0) * alpha
    return basis_from(turn, (size, size, size)), dual.translation(turn + add(scale(a[4:], share), scale(b[4:], alpha)))


@formula
def morph_weight(tables: Store, i: int, alpha: float) -> float:
    before = previous_pose_tables(tables, i)[0][WORLD_POSE_SIZE * i + POSITION]
    return before + (tables.world[WORLD_POSE_SIZE * i + POSITION] - before) * alpha


@formula
def put_rows(out: Array[float], at: int, matrix: Affine) -> None:
    """The top three rows of the 4 by 4 matrix."""
    (x, y, z), p = matrix
    put(out, at, 1, (x[0], y[0], z[0], p[0], x[1], y[1], z[1], p[1], x[2], y[2], z[2], p[2]))


@kernel
def _export(address: int, actor: int, indices: Int64s, alpha: float, out: Float64s) -> None:
    tables = open_store(address)
    for n in range(len(indices)):
        if actor < 0:
            update_world_pose(tables, address, indices[n])
            put_rows(out, 16 * n, interpolated_world_matrix(tables, indices[n], alpha))
        else:
            put_rows(out, 16 * n, skinning_matrix(tables, tables.actors[actor], indices[n], alpha))
        out[16 * n + 15] = 1.0


def read_matrices(store: Store, indices: ArrayLike, alpha: float, actor: int = -1) -> Floats:
    """The world matrices of slots; or skinning matrices, in its own space, of an `actor` whose palette is current."""
    wanted = np.array(indices, np.int64)
    out = np.zeros((len(wanted), 4, 4))
    _export(store.address, actor, wanted, alpha, out.reshape(-1))
    return out
