"""The parts of a body, and which hangs from which. The names are VRM 1.0's, with a pelvis and palms added."""

import re
from collections.abc import Container

SIDES = "left", "right"
SPINE = "spine", "chest", "upperChest"
LEG = "UpperLeg", "LowerLeg", "Foot"
ARM = "UpperArm", "LowerArm", "Hand"
FINGERS = {
    "Thumb": ("ThumbMetacarpal", "ThumbProximal", "ThumbDistal"),
    **{
        finger: (f"{finger}Proximal", f"{finger}Intermediate", f"{finger}Distal")
        for finger in ("Index", "Middle", "Ring", "Little")
    },
}
LIMBS = tuple(side + part for limb in (LEG, ARM) for side in SIDES for part in limb)
REQUIRED = ("hips", "head", *LIMBS)


def _parents() -> dict[str, str]:
    chains = [("hips", "pelvis"), ("hips", *SPINE, "neck", "head", "jaw")]
    for side in SIDES:
        chains.append(("head", side + "Eye"))
        chains.append(("pelvis", *(side + part for part in (*LEG, "Toes"))))
        chains.append(("upperChest", *(side + part for part in ("Shoulder", *ARM, "Palm"))))
        chains += [(side + "Palm", *(side + part for part in finger)) for finger in FINGERS.values()]
    return {part: parent for chain in chains for parent, part in zip(chain, chain[1:], strict=False)}


PARENTS = _parents()
#: Every part, each after the one that it hangs from.
PARTS = ("hips", *PARENTS)


def parent_part(part: str, present: Container[str]) -> str | None:
    """The nearest part above this one that a body has."""
    above = PARENTS.get(part)
    while above is not None and above not in present:
        above = PARENTS.get(above)
    return above


def other_side(part: str) -> str:
    """ "rightHand" for "leftHand". A part on the midline is its own."""
    return re.sub("^(left|right)", lambda side: "right" if side[0] == "left" else "left", part)
