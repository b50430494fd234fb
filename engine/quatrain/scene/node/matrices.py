"""Composing a pose into a 4 by 4 matrix, and decomposing one. A pose is ten numbers: rotation, position, scale."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.arrays.rotation import decompose
from ...math.formulas import rotation
from ...math.formulas.algebra import IDENTITY, Quat
from ...math.inputs import Floats
from ...math.quaternion import Quaternion
from ...model.node import one_position, one_scale
from ...store.layout import POSITION, SCALE

#: A matrix counts as a pure scale if no entry off its diagonal is more than this fraction of its largest entry.
#: That allows for the rounding of float32 poses.
_SHEAR_TOLERANCE = 1e-5


class _WorldPosed(Protocol):
    """A node. Its class imports this module."""

    name: str

    @property
    def world_matrix(self) -> Floats: ...
    @property
    def world_rotation(self) -> Quaternion: ...


def zero_scale_error(name: str) -> ValueError:
    return ValueError(f"node {name!r} has a zero scale, so nothing can be transformed into its space")


def rotation_of(pose: Sequence[float]) -> Quat:
    return pose[0], pose[1], pose[2], pose[3]


def pose_to_matrix(pose: Sequence[float]) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3] = np.reshape(rotation.to_matrix(rotation_of(pose)), (3, 3)) * pose[SCALE : SCALE + 3]
    matrix[:3, 3] = pose[POSITION:SCALE]
    return matrix


def inverse_world_matrix(node: _WorldPosed | None) -> Floats:
    """The matrix from the world into a node's space, or for None the identity."""
    if node is None:
        return np.eye(4)
    if np.linalg.det(matrix := node.world_matrix) == 0:
        raise zero_scale_error(node.name)
    return np.linalg.inv(matrix)


def local_pose_under(
    parent: _WorldPosed | None, world_matrix: Floats, world_rotation: Quat | None = None
) -> tuple[float, ...]:
    """The local pose that gives a child of `parent` a world matrix. Any shear is lost.

    A mirrored matrix can be split into a rotation and a scale in several ways. The one that keeps `world_rotation` is
    chosen, if there is one.
    """
    local = inverse_world_matrix(parent) @ world_matrix
    if world_rotation is not None:
        q = rotation.difference(parent.world_rotation._xyzw if parent else IDENTITY, world_rotation)
        scaling = np.reshape(rotation.to_matrix(q), (3, 3)).T @ local[:3, :3]
        if np.abs(scaling - np.diag(scaling.diagonal())).max() <= _SHEAR_TOLERANCE * np.abs(scaling).max():
            return *q, *one_position(local[:3, 3], "position"), *one_scale(scaling.diagonal())
    position, local_rotation, scale = decompose(local)
    return *local_rotation.tolist(), *one_position(position, "position"), *one_scale(scale)


def one_matrix(value: ArrayLike) -> Floats:
    """Validate a 4 by 4 matrix. Pyrr's multiply row vectors, so they are transposed."""
    matrix = inputs.finite(value, "matrix", (4, 4))
    if matrix.ndim != 2:
        raise ValueError(f"matrix must have shape (4, 4), not {matrix.shape}")
    return matrix.T if type(value).__module__.startswith("pyrr") else matrix
