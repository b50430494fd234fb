"""Tangent frames as quaternions (Malyshau, "A Quaternion-Based Rendering Pipeline")."""

import numpy as np

from ..math.arrays.rotation import look_rotation
from ..math.inputs import Floats
from ..model.mesh import Mesh


def _from_uvs(mesh: Mesh, uvs: Floats) -> tuple[Floats, Floats]:
    """Each corner's tangent and handedness. Mirrored triangles are averaged apart, so a seam stays sharp."""
    corners, places = mesh.positions[mesh.indices].astype(float), uvs[mesh.indices].astype(float)
    edges, steps = corners[:, 1:] - corners[:, :1], places[:, 1:] - places[:, :1]
    area = np.sign(steps[:, 0, 0] * steps[:, 1, 1] - steps[:, 1, 0] * steps[:, 0, 1])
    along_u = (edges[:, 0] * steps[:, 1, 1:] - edges[:, 1] * steps[:, 0, 1:]) * area[:, None]
    along_u /= np.linalg.norm(along_u, axis=1, keepdims=True).clip(min=1e-300)
    mirrored = np.repeat(area > 0, 3)  # v runs down the image, while a normal map's green points up it.
    shared, sums = 2 * mesh.indices.ravel().astype(int) + mirrored, np.zeros((2 * len(mesh.positions), 3))
    np.add.at(sums, shared, np.repeat(along_u, 3, 0))
    return sums[shared], np.where(mirrored, -1.0, 1.0)


def tangent_frames(mesh: Mesh, uvs: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """`(sources, frames, handedness, indices)` of a mesh whose vertices are split where they must be.

    Across a triangle the three quaternions must be in one hemisphere. That uses up their signs, so handedness is
    kept beside them, and a vertex is split wherever its triangles need it with different signs.
    """
    corners = mesh.indices.ravel().astype(int)
    if mesh.tangents is None:
        tangents, handedness = _from_uvs(mesh, uvs)
    else:
        tangents, handedness = mesh.tangents[corners, :3], np.where(mesh.tangents[corners, 3] < 0, -1.0, 1.0)
    assert mesh.normals is not None
    normals = np.where(mesh.normals.any(1, keepdims=True), mesh.normals, (0.0, 0.0, 1.0))[corners]
    up = np.cross(normals, tangents)
    frames = look_rotation(normals, np.where(up.any(1, keepdims=True), up, normals)).reshape(-1, 3, 4)
    flipped = (frames * frames[:, :1]).sum(-1) < 0
    frames[flipped] *= -1
    _, first, indices = np.unique(
        4 * corners + 2 * (handedness < 0) + flipped.ravel(), return_index=True, return_inverse=True
    )
    return corners[first], frames.reshape(-1, 4)[first], handedness[first], indices
