"""Sharing a wrist's twist along the forearm, so that the skin is not wrung at one joint."""

import numpy as np

from ...math.arrays.unchecked import X, conjugate, from_axis_angle, multiply
from ...math.inputs import Floats
from ..humanoid.bones import SIDES
from .reference_pose import Reference

#: The twist that a wrist takes alone. With no twist joints, the forearm takes half of what is beyond it.
COMFORT = np.radians(40)


def _rolled(turns: Floats, angles: Floats) -> Floats:
    """Rolled about the forearm, which lies along X in the T-pose."""
    return multiply(turns, from_axis_angle(X, angles))


def _twist(wrist: Floats) -> Floats:
    """The angle about X in each frame, with no jump at half a turn."""
    angles = (2 * np.arctan2(wrist[:, 0], wrist[:, 3]) + np.pi) % (2 * np.pi) - np.pi
    if np.ptp(angles) < np.pi:
        return angles
    angles = np.unwrap(angles)
    angles -= 2 * np.pi * np.round(np.median(angles) / (2 * np.pi))
    return angles if np.abs(angles).max() < 1.5 * np.pi else np.sin(angles)  # A spinning hand must not wind up its arm.


def share_twist(source: Reference, target: Reference, turns: dict[int, Floats]) -> None:
    for side in SIDES:
        # An animator has judged the twist on a character's bare wrist, but nobody has on a capture's.
        if not target.twists[side] and not source.twists[side] and source.rig.has_flesh:
            continue
        forearm, hand = target.joints[side + "LowerArm"], target.joints[side + "Hand"]
        wrist = multiply(conjugate(turns[forearm]), turns[hand])
        angles = _twist(wrist)
        for node, along in target.twists[side].items():
            turns.setdefault(node, _rolled(turns[forearm], along * angles))
        if not target.twists[side]:
            turns[forearm] = _rolled(turns[forearm], (angles - angles.clip(-COMFORT, COMFORT)) / 2)
