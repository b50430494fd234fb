"""Bone name matching: which humanoid bone and which side a node's name suggests.

A hint is only evidence, to be scored along with the node's geometry, so a name need not match anything.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

#: Keywords, and how well a name with one of them matches each bone, from 0 to 1. The first row that applies is used.
#: Some rigs name a joint after its bone and others after the joint itself, so a "shoulder" may be the upper arm.
#: "other" stands for anything that is not a humanoid bone. The Japanese words are MikuMikuDance's.
_KEYWORDS: list[tuple[str, dict[str, float]]] = [
    ("hair|ponytail|skirt|dress|cloth|cape|coat|sleeve|wing|tail|ear|horn|antenna|breast|bust|heel", {"other": 1}),
    ("eye|eyelid|brow|jaw|tongue|lip|cheek|nose|teeth|face|目", {"other": 1}),
    ("toe|toes|toebase|ball|つま先", {"Toes": 1}),
    ("thumb|pollex|親指", {"Thumb": 1}),
    ("index|pointer|forefinger|人指|人差指", {"Index": 1}),
    ("middlefinger|中指", {"Middle": 1}),
    ("ring|ringfinger|薬指", {"Ring": 1}),
    ("pinky|pinkie|little|小指", {"Little": 1}),
    ("fingerbase", {"Palm": 1}),
    ("forearm|lowerarm|lowarm|loarm|armlower|elbow|radius|ulna|ひじ|肘", {"LowerArm": 1}),
    ("upperarm|uparm|armupper|humerus|bicep", {"UpperArm": 1}),
    ("lowerleg|lowleg|loleg|leglower|shin|calf|knee|tibia|shank|ひざ|膝", {"LowerLeg": 1}),
    ("upperleg|upleg|legupper|thigh|femur", {"UpperLeg": 1}),
    ("spine|chest|torso|abdomen|waist|thorax|lowerback|upperback|ribs|ribcage|belly|stomach|上半身", {"spine": 1}),
    ("neck|lowerneck|upperneck|首$", {"neck": 1}),
    ("middle|mid", {"Middle": 1}),
    ("finger|digit", {"finger": 1}),
    ("palm|carpal|metacarpal", {"Palm": 1, "Hand": 0.3}),
    ("wrist|手首", {"Hand": 1}),
    ("hand", {"Hand": 0.9, "Palm": 1}),
    ("ankle|足首", {"Foot": 1}),
    ("foot", {"Foot": 0.9, "Toes": 0.5}),
    ("clavicle|collar|clav|scapula", {"Shoulder": 1}),
    ("shoulder|shldr|肩", {"Shoulder": 1, "UpperArm": 0.5}),
    ("arm|腕", {"UpperArm": 0.7, "LowerArm": 0.4, "Hand": 0.1, "Shoulder": 0.1}),
    ("leg|足", {"UpperLeg": 0.5, "LowerLeg": 0.5, "Foot": 0.1, "Toes": 0.1}),
    ("hips|hip|pelvis|下半身", {"hips": 1, "UpperLeg": 0.4}),
    ("head|skull|頭", {"head": 1}),
]
#: Keywords of helper nodes: rig controls, twist bones, and sockets for props.
_HELPER_KEYWORDS = (
    "ik|pole|target|ctrl|ctl|control|effector|mch|tweak|twist|roll|helper|corrective|share|adj|dummy"
    "|prop|weapon|slot|socket|attach|holder|item|捩"
)
#: Keywords of a node that only marks where its parent's bone ends, as a BVH End Site does.
_END_SITE_KEYWORDS = "end|nub|tip|site|top"
#: The words that name each side.
_LEFT, _RIGHT = {"l", "left", "lf", "lt", "lft", "左"}, {"r", "right", "rt", "rgt", "右"}


def _compile_keywords(keywords: str) -> re.Pattern[str]:
    """A pattern for any of the keywords, in a name that has been split into words.

    A long keyword matches anywhere. A short one must be a whole word, or "armature" would be an arm. The Japanese for
    neck must be whole too, as it is part of the words for wrist and ankle.
    """
    patterns = []
    for word in keywords.replace("首$", r"\b首\b").split("|"):
        pattern = " ?".join(word) if word.isascii() else word  # "forearm" also matches "fore arm".
        patterns.append(pattern if len(word) > 5 or not word.isascii() else rf"\b{pattern}s?\b")
    return re.compile("|".join(patterns))


_BONE_PATTERNS = [(_compile_keywords(keywords), matches) for keywords, matches in _KEYWORDS]
_HELPER_PATTERN, _END_SITE_PATTERN = _compile_keywords(_HELPER_KEYWORDS), _compile_keywords(_END_SITE_KEYWORDS)
#: The words that may follow a side's letter with no separator, as in "lfemur".
_BONE_WORDS = {word for keywords, matches in _KEYWORDS for word in keywords.split("|") if "other" not in matches}


@dataclass(frozen=True)
class NameHint:
    """What one node's name suggests."""

    #: How well it matches each bone, named without a side. Empty if the name has no known keyword.
    matches: Mapping[str, float] = field(default_factory=dict)
    #: 1 for left, -1 for right, 0 for neither.
    side: int = 0
    #: It names a rig control, a twist bone or a socket.
    is_helper: bool = False
    #: It names the end of its parent's bone.
    is_end_site: bool = False

    def match(self, bone: str) -> float:
        """Up to 1 if the name suggests this bone (`EXPLICIT_MATCH` if mapped), 0 if it says nothing, and else -1."""
        if self.is_helper:
            return -1.0
        return self.matches.get(bone, -1.0) if self.matches and not self.is_end_site else 0.0


#: The name by which release cc9c598's pickles know `NameHint`: see body.py.
Reading = NameHint


def strip_namespace(name: str) -> str:
    """The name without its namespace or path: "Hips" for "mixamorig:Hips"."""
    return name.rpartition(":")[2].rpartition("|")[2]


def _split_words(name: str) -> list[str]:
    """A name's words in lower case, split at separators, digits, capitals and a leading side."""
    words = []
    for word in re.findall(r"[左右]|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_a-zA-Z左右]+", strip_namespace(name)):
        word = word.lower().removesuffix("joint")
        side = re.match("left|right|l|r", word)
        is_side_and_bone = word[1:] in _BONE_WORDS or word[1:-1] in _BONE_WORDS
        if side and word not in _BONE_WORDS and (len(side[0]) > 1 or is_side_and_bone):
            words += [side[0], word[side.end() :]]
        else:
            words.append(word)
    return [word for word in words if word]


def _match_words(words: Sequence[str]) -> NameHint:
    text = " ".join(word for word in words if word not in _LEFT | _RIGHT)
    matches = next((matches for pattern, matches in _BONE_PATTERNS if pattern.search(text)), {})
    side = bool(_LEFT.intersection(words)) - bool(_RIGHT.intersection(words))
    return NameHint(matches, side, bool(_HELPER_PATTERN.search(text)), bool(_END_SITE_PATTERN.search(text)))


def match_names(names: Sequence[str]) -> list[NameHint]:
    """A hint for each name. A word that is in over 70% of them is the rig's own prefix, and is ignored."""
    split = [_split_words(name) for name in names]
    counts = Counter(word for words in split for word in set(words))
    common = {word for word, count in counts.items() if count > 0.7 * len(names)}
    kept = [tuple(word for word in words if word not in common) for words in split]
    hints = {words: _match_words(words) for words in set(kept)}
    return [hints[words] for words in kept]
