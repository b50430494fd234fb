"""Tangent frames for normal mapping, as quaternions (Malyshau, "A Quaternion-Based Rendering Pipeline")."""

import numpy as np

from ..math.arrays.rotation import look_rotation
from ..math.inputs import Floats
from ..model.mesh import Mesh


def _tangents_from_uvs(mesh: Mesh, uvs: Floats) -> tuple[Floats, Floats]:
    """Each triangle corner's tangent, the direction in which u increases, and its handedness.

    At each vertex, triangles with mirrored UVs are averaged separately from the rest, so that a seam stays sharp.
    """
    corners, corner_uvs = mesh.positions[mesh.indices].astype(float), uvs[mesh.indices].astype(float)
    edges, uv_edges = corners[:, 1:] - corners[:, :1], corner_uvs[:, 1:] - corner_uvs[:, :1]
    uv_winding = np.sign(uv_edges[:, 0, 0] * uv_edges[:, 1, 1] - uv_edges[:, 1, 0] * uv_edges[:, 0, 1])
    tangents = (edges[:, 0] * uv_edges[:, 1, 1:] - edges[:, 1] * uv_edges[:, 0, 1:]) * uv_winding[:, None]
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True).clip(min=1e-300)
    mirrored = np.repeat(uv_winding > 0, 3)  # v runs down the image, while a normal map's green points up it.
    sum_rows, sums = 2 * mesh.indices.ravel().astype(int) + mirrored, np.zeros((2 * len(mesh.positions), 3))
    np.add.at(sums, sum_rows, np.repeat(tangents, 3, 0))
    return sums[sum_rows], np.where(mirrored, -1.0, 1.0)


def compute_tangent_frames(mesh: Mesh, uvs: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each output vertex: the mesh's vertex that it copies, its frame and its handedness. Then the new indices.

    A frame rotates X to the tangent and Z to the normal. A triangle's three frames must be in one hemisphere, to be
    interpolated. So the sign of a frame cannot also hold its handedness, and a vertex is split wherever its triangles
    need it with different signs.
    """
    corners = mesh.indices.ravel().astype(int)
    if mesh.tangents is None:
        tangents, handedness = _tangents_from_uvs(mesh, uvs)
    else:
        tangents, handedness = mesh.tangents[corners, :3], np.where(mesh.tangents[corners, 3] < 0, -1.0, 1.0)
    assert mesh.normals is not None
    normals = np.where(mesh.normals.any(1, keepdims=True), mesh.normals, (0.0, 0.0, 1.0))[corners]
    bitangents = np.cross(normals, tangents)
    frames = look_rotation(normals, np.where(bitangents.any(1, keepdims=True), bitangents, normals)).reshape(-1, 3, 4)
    negated = (frames * frames[:, :1]).sum(-1) < 0
    frames[negated] *= -1
    vertex_keys = 4 * corners + 2 * (handedness < 0) + negated.ravel()
    _, first, indices = np.unique(vertex_keys, return_index=True, return_inverse=True)
    return corners[first], frames.reshape(-1, 4)[first], handedness[first], indices
