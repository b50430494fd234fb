"""Vertices on the CPU: the reference for the vertex shader, and what picking and framing measure."""

import numpy as np

from ..math.arrays import dual
from ..math.arrays.interpolation import nlerp
from ..math.arrays.rotation import from_matrix, rotate
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats
from ..store.frame_interpolation import read_matrices
from .drawables import Drawables


def _moved(matrix: Floats, points: Floats) -> Floats:
    return np.einsum("...ij,...j->...i", matrix[..., :3, :3], points) + matrix[..., :3, 3]


def _skinned_by_dual_quaternions(palette: Floats, joints: Floats, weights: Floats, points: Floats) -> Floats:
    size = np.cbrt(np.linalg.det(palette[:, :3, :3]))[:, None, None]
    turns = from_matrix(np.where(size == 0, np.eye(3), palette[:, :3, :3] / np.where(size == 0, 1, size)))
    motion = dual.blend(dual.from_pose(turns, palette[:, :3, 3])[joints], weights)
    return dual.transform(motion, points * (size[joints, 0, 0] * weights).sum(1, keepdims=True))


def world_vertices(drawables: Drawables, instance: int, alpha: float) -> Floats:
    """One instance's vertices: morphed, twisted, skinned and placed, in that order."""
    store = drawables.store
    item, mesh = store.instances.data[instance], drawables.primitive_of(instance).mesh
    points, actor = mesh.positions.astype(np.float64), int(item["actor"])
    if mesh.morph_count and mesh.morph_positions is not None:
        weights = read_matrices(store, item["morphs"] + np.arange(mesh.morph_count), alpha)[:, 0, 3]
        points += np.tensordot(weights, mesh.morph_positions, 1)
    if mesh.t is not None:
        points = rotate(nlerp(IDENTITY, item["twist"].astype(np.float64), mesh.t), points)
    if actor >= 0 and mesh.joints is not None and mesh.weights is not None:
        actors = store.actors
        palette = read_matrices(store, item["joint"] + np.arange(int(mesh.joints.max()) + 1), alpha, actor)
        if actors.columns.dual_quaternion_skinning[actor] and not actors.columns.matrix_buffers[actor] & (
            1 << store.state.columns.front_buffer[0] if alpha == 1 else 3
        ):
            points = _skinned_by_dual_quaternions(palette, mesh.joints, mesh.weights, points)
        else:
            columns = zip(mesh.joints.T, mesh.weights.T, strict=True)
            points = np.asarray(sum(_moved(palette[joint], points) * weight[:, None] for joint, weight in columns))
    return _moved(read_matrices(store, [item["transform_node"]], alpha)[0], points)
