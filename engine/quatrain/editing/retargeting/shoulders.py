"""Automatic clavicles, for a source that does not animate its own.

A clavicle rises and falls a little with its arm. Without that, an arm that is lowered from the T-pose leaves a shrug.
"""

import numpy as np

from ...math.arrays.unchecked import X, Z, conjugate, from_axis_angle, multiply, rotate
from ...math.inputs import Floats
from ..humanoid.bones import SIDES
from .hierarchy import top_of_spine
from .reference_pose import ReferencePose
from .source_motion import SourceMotion
from .tpose import CLAVICLE_LIFT


def _lacks_clavicle_motion(motion: SourceMotion, side: str) -> bool:
    """Whether the source has no clavicle on a side, or is a capture that did not record it."""
    body = motion.body
    if side + "Shoulder" not in body.bone_map:
        return True
    clavicle = body.bone_map[side + "Shoulder"]
    local = multiply(conjugate(motion.deltas[body.rig.parents[clavicle]]), motion.deltas[clavicle])
    return not body.rig.has_mesh and bool(np.abs(local[:, 3]).min() > 1 - 1e-6)


def animate_clavicles(motion: SourceMotion, target: ReferencePose, deltas: dict[int, Floats]) -> None:
    """Set the `deltas` of the target's clavicles from its arms' elevation, where the source has no motion for them."""
    chest = deltas[top_of_spine(target.bone_map)]
    for side, sign in zip(SIDES, (1, -1), strict=True):
        if side + "Shoulder" in target.bone_map and _lacks_clavicle_motion(motion, side):
            arm = rotate(multiply(conjugate(chest), deltas[target.bone_map[side + "UpperArm"]]), sign * X)
            lift = from_axis_angle(sign * Z, CLAVICLE_LIFT * np.arcsin(arm[:, 1].clip(-1, 1)))
            deltas[target.bone_map[side + "Shoulder"]] = multiply(chest, lift)
