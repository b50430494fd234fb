"""Twist distribution: spreading a wrist's twist along the forearm, to avoid the candy-wrapper artifact."""

import numpy as np

from ...math.arrays.unchecked import X, conjugate, from_axis_angle, multiply
from ...math.inputs import Floats
from ..humanoid.bones import SIDES
from .reference_pose import ReferencePose

#: The twist, in radians, that a wrist may take alone. With no twist joints, the forearm takes half of any excess.
#: A lower limit would pinch the skin less at the wrist, and more at the elbow.
_WRIST_TWIST_LIMIT = np.radians(40)


def _add_twist(deltas: Floats, angles: Floats) -> Floats:
    """The deltas, twisted about the forearm, which lies along X in the T-pose."""
    return multiply(deltas, from_axis_angle(X, angles))


def _twist_angles(wrist: Floats) -> Floats:
    """The twist about X in each frame, by swing-twist decomposition, with no jump at 180 degrees."""
    angles = (2 * np.arctan2(wrist[:, 0], wrist[:, 3]) + np.pi) % (2 * np.pi) - np.pi
    if np.ptp(angles) < np.pi:
        return angles
    angles = np.unwrap(angles)
    angles -= 2 * np.pi * np.round(np.median(angles) / (2 * np.pi))
    return angles if np.abs(angles).max() < 1.5 * np.pi else np.sin(angles)  # A spinning hand must not wind up its arm.


def distribute_twist(source: ReferencePose, target: ReferencePose, deltas: dict[int, Floats]) -> None:
    """Set the `deltas` of the target's forearm twist joints that have no driver. If it has none, twist the forearm."""
    for side in SIDES:
        # If neither rig has twist joints, a character's clip is left as its animator made it. A capture's is not.
        if not target.twist_joints[side] and not source.twist_joints[side] and source.rig.has_mesh:
            continue
        forearm, hand = target.bone_map[side + "LowerArm"], target.bone_map[side + "Hand"]
        angles = _twist_angles(multiply(conjugate(deltas[forearm]), deltas[hand]))
        for node, fraction in target.twist_joints[side].items():
            deltas.setdefault(node, _add_twist(deltas[forearm], fraction * angles))
        if not target.twist_joints[side]:
            excess = angles - angles.clip(-_WRIST_TWIST_LIMIT, _WRIST_TWIST_LIMIT)
            deltas[forearm] = _add_twist(deltas[forearm], excess / 2)
