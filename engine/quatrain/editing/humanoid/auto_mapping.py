"""The whole search for a body, and what it leaves behind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...math.inputs import Floats
from .bones import ARM, LEG, LIMBS, PARTS, REQUIRED, SIDES, other_side
from .digits import find_fingers, find_toes
from .limbs import find_limbs
from .rig_analysis import Survey
from .stance import Stance, find_stance, is_back_to_front, is_on_all_fours
from .torso import find_trunk


class NoBody(ValueError):
    """A model is not a humanoid, or not one that can be told."""


@dataclass(eq=False)
class Avatar:
    """All that is known of a body. It does not hold its model, so it can be kept for as long as the model lives."""

    joints: dict[str, int]
    rig: Survey
    stance: Stance
    #: What retargeting has worked out from the rest.
    references: dict[bool, Any] = field(default_factory=dict)


def _missing_limbs(rig: Survey) -> str:
    """What seems to be lacking, going by the names."""
    missing = []
    for side, sign in zip(SIDES, (1, -1), strict=True):
        readings = [reading for reading in rig.readings if reading.side != -sign]
        missing += [side + part for part in (*LEG, *ARM) if all(reading.fit(part) < 0.5 for reading in readings)]
    if not 0 < len(missing) < len(LIMBS):
        return "it has no pair of legs and pair of arms, of three joints each (leftUpperLeg, leftLowerLeg, leftFoot...)"
    return "it has no " + ", ".join(missing)


def _search(rig: Survey, given: Mapping[str, int]) -> dict[str, int]:
    limbs = {part: given[part] for part in LIMBS if part in given}
    if len(limbs) < len(LIMBS):
        limbs = find_limbs(rig) | limbs
    if len(set(limbs.values())) < len(LIMBS):
        raise NoBody(_missing_limbs(rig))
    joints = limbs | find_trunk(rig, limbs)
    for side in SIDES:
        toes = find_toes(rig, limbs[side + "Foot"])
        joints |= {} if toes is None else {side + "Toes": toes}
        joints |= {side + part: node for part, node in find_fingers(rig, limbs[side + "Hand"]).items()}
    return joints


def in_order(joints: Mapping[str, int]) -> dict[str, int]:
    return {part: joints[part] for part in (*PARTS, *joints) if part in joints}


def find_anatomy(
    rig: Survey, known: Mapping[str, int | None], up: Floats | None, facing: Floats | None, *, complete: bool
) -> Avatar:
    """Find the parts that are not `known`, unless those are `complete`. A part known as None is left out."""
    given = {part: node for part, node in known.items() if node is not None}
    found = {} if complete else _search(rig, given)
    joints = {part: node for part, node in found.items() if part not in known and node not in given.values()} | given
    if missing := [part for part in REQUIRED if part not in joints]:
        raise NoBody("it has no " + ", ".join(missing))
    if not given and is_on_all_fours(rig, joints):
        raise NoBody("it stands on four legs, so it has no leftHand or rightHand")
    stance = find_stance(rig, joints, up, facing)
    if not any(part.startswith(SIDES) for part in given):
        if facing is None:
            is_swapped = is_back_to_front(rig, stance, joints)
        else:
            left, right = stance.pose.positions[[joints["leftUpperLeg"], joints["rightUpperLeg"]], 0]
            is_swapped = bool(np.cross(left - right, stance.up) @ facing < 0)
        if is_swapped:
            joints = {other_side(part): node for part, node in joints.items()}
            stance = find_stance(rig, joints, up, facing)
    return Avatar(in_order(joints), rig, stance)
