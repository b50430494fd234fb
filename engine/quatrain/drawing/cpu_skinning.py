"""CPU skinning: posed vertices for `Node.vertices`. The tests also use them as the vertex shader's reference."""

import numpy as np

from ..math.arrays import dual
from ..math.arrays.interpolation import nlerp
from ..math.arrays.rotation import from_matrix, rotate
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats
from ..store.dirty import BOTH_BUFFERS
from ..store.frame_interpolation import read_matrices
from .drawables import Drawables


def _transform_points(matrix: Floats, points: Floats) -> Floats:
    return np.einsum("...ij,...j->...i", matrix[..., :3, :3], points) + matrix[..., :3, 3]


def _skin_with_dual_quaternions(palette: Floats, joints: Floats, weights: Floats, points: Floats) -> Floats:
    """A dual quaternion holds no scale, so the joints' uniform scales are blended separately, and applied first."""
    scales = np.cbrt(np.linalg.det(palette[:, :3, :3]))[:, None, None]
    rotations = from_matrix(np.where(scales == 0, np.eye(3), palette[:, :3, :3] / np.where(scales == 0, 1, scales)))
    blended = dual.blend(dual.from_pose(rotations, palette[:, :3, 3])[joints], weights)
    return dual.transform(blended, points * (scales[joints, 0, 0] * weights).sum(1, keepdims=True))


def world_vertices(drawables: Drawables, instance: int, alpha: float) -> Floats:
    """One instance's vertex positions: morphed, twisted, skinned and moved to world space, in that order."""
    store = drawables.store
    record, mesh = store.instances.data[instance], drawables.get_primitive(instance).mesh
    points, actor = mesh.positions.astype(np.float64), int(record["actor"])
    if mesh.morph_count and mesh.morph_positions is not None:
        # Each morph weight is the X position of a hidden node.
        weights = read_matrices(store, record["first_morph"] + np.arange(mesh.morph_count), alpha)[:, 0, 3]
        points += np.tensordot(weights, mesh.morph_positions, 1)
    if mesh.t is not None:
        points = rotate(nlerp(IDENTITY, record["twist"].astype(np.float64), mesh.t), points)
    if actor >= 0 and mesh.joints is not None and mesh.weights is not None:
        palette = read_matrices(store, record["first_joint"] + np.arange(int(mesh.joints.max()) + 1), alpha, actor)
        actors = store.actors.columns
        buffers = 1 << store.state.columns.front_buffer[0] if alpha == 1 else BOTH_BUFFERS
        # As on the GPU, a palette of matrices falls back to linear blend skinning.
        if actors.dual_quaternion_skinning[actor] and not actors.matrix_buffers[actor] & buffers:
            points = _skin_with_dual_quaternions(palette, mesh.joints, mesh.weights, points)
        else:
            unskinned, points = points, np.zeros_like(points)
            for joints, weights in zip(mesh.joints.T, mesh.weights.T, strict=True):
                points += _transform_points(palette[joints], unskinned) * weights[:, None]
    return _transform_points(read_matrices(store, [record["transform_node"]], alpha)[0], points)
