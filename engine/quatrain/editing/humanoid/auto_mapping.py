"""Auto-mapping from start to finish: the limbs, the torso, the digits, and then the stance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...math.arrays.unchecked import norm
from ...math.inputs import Floats
from .bones import ARM, LEG, LIMB_BONES, REQUIRED_BONES, SIDES, BoneMap, mirror_bone, sorted_bone_map
from .digits import find_fingers, find_toes
from .limbs import find_limbs
from .rig_analysis import RigAnalysis
from .stance import Stance, find_stance, is_back_to_front, is_quadruped, measure_leg_length
from .torso import find_torso


class NotHumanoidError(ValueError):
    """A model is not a humanoid, or cannot be recognised as one."""


@dataclass(eq=False)
class Avatar:
    """A body's bone map and stance, like Unity's Avatar. It does not refer to its model, so caches can key on that."""

    #: The node of each bone, parents first.
    bone_map: dict[str, int]
    #: What is known of all the model's nodes, mapped or not.
    rig: RigAnalysis
    #: Its standing pose, and its up and forward directions.
    stance: Stance

    def leg_length(self) -> float:
        """The value of `Humanoid.leg_length`."""
        bone_map, stance = self.bone_map, self.stance
        if all(side + bone in bone_map for side in SIDES for bone in LEG):
            return measure_leg_length(stance.pose, bone_map)
        offsets = stance.pose.positions[bone_map["hips"], 0] - stance.pose.positions[list(bone_map.values()), 0]
        height, radius = float((offsets @ stance.up).max()), float(norm(offsets).max())
        return height if height > 0.1 * radius else radius or 1.0  # A flat body, such as a snake, has only a radius.


def _describe_missing_limbs(rig: RigAnalysis) -> str:
    """The reason for an error: the limb bones that no node's name suggests, if that is only some of them."""
    missing = []
    for side, sign in zip(SIDES, (1, -1), strict=True):
        hints = [hint for hint in rig.hints if hint.side != -sign]
        missing += [side + bone for bone in (*LEG, *ARM) if all(hint.match(bone) < 0.5 for hint in hints)]
    if not 0 < len(missing) < len(LIMB_BONES):
        return "it has no pair of legs and pair of arms, of three joints each (leftUpperLeg, leftLowerLeg, leftFoot...)"
    return "it has no " + ", ".join(missing)


def _auto_map(rig: RigAnalysis, explicit: BoneMap) -> dict[str, int]:
    limbs = {bone: explicit[bone] for bone in LIMB_BONES if bone in explicit}
    if len(limbs) < len(LIMB_BONES):
        limbs = find_limbs(rig) | limbs
    if len(set(limbs.values())) < len(LIMB_BONES):
        raise NotHumanoidError(_describe_missing_limbs(rig))
    bone_map = limbs | find_torso(rig, limbs)
    for side in SIDES:
        toes = find_toes(rig, limbs[side + "Foot"])
        bone_map |= {} if toes is None else {side + "Toes": toes}
        bone_map |= {side + bone: node for bone, node in find_fingers(rig, limbs[side + "Hand"]).items()}
    return bone_map


def build_avatar(
    rig: RigAnalysis, known: Mapping[str, int | None], up: Floats | None, facing: Floats | None, *, auto_map: bool
) -> Avatar:
    """An avatar with the `known` bones, and with `auto_map` any others that are found. None leaves a bone unmapped."""
    explicit = {bone: node for bone, node in known.items() if node is not None}
    found = _auto_map(rig, explicit) if auto_map else {}
    bone_map = {bone: node for bone, node in found.items() if bone not in known and node not in explicit.values()}
    bone_map |= explicit
    if missing := [bone for bone in REQUIRED_BONES if bone not in bone_map]:
        raise NotHumanoidError("it has no " + ", ".join(missing))
    if not explicit and is_quadruped(rig, bone_map):
        raise NotHumanoidError("it stands on four legs, so it has no leftHand or rightHand")
    stance = find_stance(rig, bone_map, up, facing)
    if not any(bone.startswith(SIDES) for bone in explicit):  # The sides were guessed, so check them.
        if facing is None:
            is_swapped = is_back_to_front(rig, stance, bone_map)
        else:
            left, right = stance.pose.positions[[bone_map["leftUpperLeg"], bone_map["rightUpperLeg"]], 0]
            is_swapped = bool(np.cross(left - right, stance.up) @ facing < 0)
        if is_swapped:
            bone_map = {mirror_bone(bone): node for bone, node in bone_map.items()}
            stance = find_stance(rig, bone_map, up, facing)
    return Avatar(sorted_bone_map(bone_map), rig, stance)
