"""Left and right naming conventions, in the names of joints, morph targets and events."""

import re

#: A side as a word, as in "LeftHand" and "hand_right".
_WORD = re.compile("left|right|Left|Right|LEFT|RIGHT")
#: A side as a single letter, as in "hand.L", "l_hand", "Bip01 R Hand", "lShldr", "LHip" and "handR".
_LETTER = re.compile(r"(?<![A-Za-z])[LRlr](?![a-z])(?![A-Z](?![a-z]))|(?<=[a-z])[LR](?![a-z])")
#: The opposite of each of those, in the same case.
_OPPOSITE = {"left": "right", "Left": "Right", "LEFT": "RIGHT", "l": "r", "L": "R"}
_OPPOSITE |= {right: left for left, right in _OPPOSITE.items()}


def _find_side_words(name: str) -> list[re.Match[str]]:
    """The side words that are not part of a longer word, such as "upright" or "leftover"."""
    found = []
    for word in _WORD.finditer(name):
        before, after = name[: word.start()][-1:], name[word.end() :][:1]
        if not after.islower() and (not before.isalpha() or word[0].istitle()):
            found.append(word)
    return found


def other_side(name: str) -> str:
    """The name with left and right swapped, where they are plainly meant as sides."""
    for match in reversed(_find_side_words(name) or list(_LETTER.finditer(name))):
        name = name[: match.start()] + _OPPOSITE[match[0]] + name[match.end() :]
    return name


def _is_left_of(left: str, right: str) -> bool:
    if "left" in left and left.replace("left", "right") == right:
        return True
    differences = {pair for pair in zip(left, right, strict=False) if pair[0] != pair[1]}
    return len(left) == len(right) and differences == {("l", "r")}


def compare_sides(a: str, b: str, *, numbered: bool = False) -> int:
    """1 if two names differ only as a left one from a right one, -1 if the other way round, and else 0.

    With both names to compare, even "lfemur" is recognised. With `numbered`, a numeric suffix is ignored.
    """
    a, b = (name.lower().rstrip("0123456789._" if numbered else "") for name in (a, b))
    return int(_is_left_of(a, b)) - int(_is_left_of(b, a))
