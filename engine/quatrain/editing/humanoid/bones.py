"""The humanoid bones and their hierarchy. The names are VRM 1.0's, with a pelvis and palms added."""

import itertools
import re
from collections.abc import Container, Mapping

from ...model.avatar import FINGERS

#: The node of each humanoid bone.
BoneMap = Mapping[str, int]

#: The prefixes of paired bones: `"left" + "Foot"` is a bone's name.
SIDES = "left", "right"
#: From the hips upwards.
SPINE = "spine", "chest", "upperChest"
#: The upper, middle and end joint of each kind of limb, without a side.
LEG, ARM = ("UpperLeg", "LowerLeg", "Foot"), ("UpperArm", "LowerArm", "Hand")
#: The twelve bones of the left leg, the right leg, the left arm and the right arm, in that order.
LIMB_BONES = tuple(side + bone for limb in (LEG, ARM) for side in SIDES for bone in limb)
#: A model that lacks any of these is not a humanoid.
REQUIRED_BONES = ("hips", "head", *LIMB_BONES)


def _parent_bones() -> dict[str, str]:
    chains = [("hips", "pelvis"), ("hips", *SPINE, "neck", "head", "jaw")]
    for side in SIDES:
        chains.append(("head", side + "Eye"))
        chains.append(("pelvis", *(side + bone for bone in (*LEG, "Toes"))))
        chains.append(("upperChest", *(side + bone for bone in ("Shoulder", *ARM, "Palm"))))
        chains += [(side + "Palm", *(side + bone for bone in finger)) for finger in FINGERS.values()]
    return {bone: parent for chain in chains for parent, bone in itertools.pairwise(chain)}


#: The parent of every bone but the hips, in a body that has them all.
PARENT_BONES = _parent_bones()
#: Every bone, parents first.
ALL_BONES = ("hips", *PARENT_BONES)


def nearest_parent_bone(bone: str, present: Container[str]) -> str | None:
    """The nearest ancestor of a bone among those that a body has."""
    parent = PARENT_BONES.get(bone)
    while parent is not None and parent not in present:
        parent = PARENT_BONES.get(parent)
    return parent


def mirror_bone(bone: str) -> str:
    """The bone on the other side: "rightHand" for "leftHand". A bone on the midline mirrors to itself."""
    return re.sub("^(left|right)", lambda side: "right" if side[0] == "left" else "left", bone)


def sorted_bone_map(bone_map: BoneMap) -> dict[str, int]:
    """The map in the order of `ALL_BONES`. Bones with other names come last."""
    return {bone: bone_map[bone] for bone in (*ALL_BONES, *bone_map) if bone in bone_map}
