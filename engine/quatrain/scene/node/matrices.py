"""Between poses and 4 by 4 matrices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.arrays.rotation import decompose
from ...math.formulas import rotation
from ...math.formulas.algebra import IDENTITY, Quat
from ...math.inputs import Floats
from ...model.node import one_position, one_scale


def pose_to_matrix(pose: Any) -> Floats:
    out = np.eye(4)
    out[:3, :3], out[:3, 3] = np.reshape(rotation.to_matrix(tuple(pose[:4])), (3, 3)) * pose[7:10], pose[4:7]
    return out


def inverse_world_matrix(node: Any) -> Floats:
    """The inverse of a node's world matrix; the identity for no node."""
    if node is None:
        return np.eye(4)
    if np.linalg.det(matrix := node.world_matrix) == 0:
        raise ValueError(f"node {node.name!r} has a zero scale, so nothing can be carried into its space")
    return np.linalg.inv(matrix)


def local_pose_under(parent: Any, matrix: Floats, turn: Quat | None = None) -> tuple[float, ...]:
    """The local pose that has the world `matrix` under `parent`, with the world rotation `turn` if that is possible."""
    local = inverse_world_matrix(parent) @ matrix
    if turn is not None:
        q = rotation.difference(parent.world_rotation._xyzw if parent else IDENTITY, turn)
        left = np.reshape(rotation.to_matrix(q), (3, 3)).T @ local[:3, :3]
        if np.abs(left - np.diag(left.diagonal())).max() <= 1e-5 * np.abs(left).max():
            return *q, *one_position(local[:3, 3], "position"), *one_scale(left.diagonal())
    position, turned, scale = decompose(local)
    return *turned.tolist(), *one_position(position, "position"), *one_scale(scale)


def one_matrix(value: ArrayLike) -> Floats:
    matrix = inputs.finite(value, "matrix", (4, 4))
    if matrix.ndim != 2:
        raise ValueError(f"matrix must have shape (4, 4), not {matrix.shape}")
    return matrix.T if type(value).__module__.startswith("pyrr") else matrix
