"""A collar bone rises and falls a little with its arm. Without that, an arm let down from a T-pose leaves a shrug."""

import numpy as np

from ...math.arrays.unchecked import X, Z, conjugate, from_axis_angle, multiply, rotate
from ...math.inputs import Floats
from ..humanoid.bones import SIDES
from .hierarchy import chest_of
from .reference_pose import Reference
from .source_motion import Motion
from .tpose import RHYTHM


def _is_rigid(motion: Motion, side: str) -> bool:
    """Whether the source has no collar bone, or is a capture that did not record it."""
    body = motion.body
    if side + "Shoulder" not in body.joints:
        return True
    collar = body.joints[side + "Shoulder"]
    bends = multiply(conjugate(motion.rotations[body.rig.parents[collar]]), motion.rotations[collar])
    return not body.rig.has_flesh and bool(np.abs(bends[:, 3]).min() > 1 - 1e-6)


def relax_shoulders(motion: Motion, target: Reference, turns: dict[int, Floats]) -> None:
    """Move the target's collar bones with its arms, where the source does not say how they move."""
    chest = turns[chest_of(target.joints)]
    for side, sign in zip(SIDES, (1, -1), strict=True):
        if side + "Shoulder" in target.joints and _is_rigid(motion, side):
            arm = rotate(multiply(conjugate(chest), turns[target.joints[side + "UpperArm"]]), sign * X)
            lift = from_axis_angle(sign * Z, RHYTHM * np.arcsin(arm[:, 1].clip(-1, 1)))
            turns[target.joints[side + "Shoulder"]] = multiply(chest, lift)
