"""Angle limits for IK, and applying a rotation that was found in an ancestor's space to a joint's local pose."""

import math

from ...compiled.jit import formula, routine
from ...compiled.memory import Array
from ...math.formulas.algebra import Quat, multiply
from ...math.formulas.vectors import length3, scale3
from ...store.affine import determinant, inverse_transform_vector
from ...store.forward_kinematics.world_poses import Basis
from ...store.local_poses import Pose


def encode_limit(angle: float) -> tuple[float, float]:
    """An angle limit in radians, as the cosine and sine of its half, which compare directly with a quaternion.

    An angle of pi or more is no limit, and gives a negative cosine.
    """
    return (math.cos(angle / 2), math.sin(angle / 2)) if angle < math.pi else (-1.0, 0.0)


@formula
def clamp_rotation(rotation: Quat, limit: Array[float]) -> Quat:
    """Reduce a rotation's angle to a limit from `encode_limit`, keeping its axis. Its w must not be negative."""
    if rotation[3] >= limit[0]:
        return rotation
    return scale3(rotation[:3], limit[1] / max(length3(rotation[:3]), 1e-30)) + (limit[0],)


@routine
def rotate_pose(pose: Pose, parent_basis: Basis, rotation: Quat) -> Pose:
    """Rotate a local pose by a rotation in some ancestor's space. `parent_basis` is the parent's axes in that space."""
    axis = inverse_transform_vector(parent_basis, rotation[:3])
    length = length3(axis)
    if not 0.0 < length < math.inf:
        return pose
    # A mirrored parent, whose determinant is negative, reverses the direction of a rotation.
    axis = scale3(axis, math.copysign(length3(rotation[:3]) / length, determinant(parent_basis)))
    return multiply(axis + rotation[3:], pose[0]), pose[1], pose[2]
