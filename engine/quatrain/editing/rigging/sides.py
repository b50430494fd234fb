"""Left and right in names."""

import re

_WORD = re.compile("left|right|Left|Right|LEFT|RIGHT")
#: A lone letter, as in "hand.L", "l_hand", "Bip01 R Hand", "lShldr", "LHip" and "handR".
_LETTER = re.compile(r"(?<![A-Za-z])[LRlr](?![a-z])(?![A-Z](?![a-z]))|(?<=[a-z])[LR](?![a-z])")
_OTHER = {"left": "right", "Left": "Right", "LEFT": "RIGHT", "l": "r", "L": "R"}
_OTHER |= {right: left for left, right in _OTHER.items()}


def _words(name: str) -> list[re.Match[str]]:
    """The side words that are not part of a longer word, such as "upright" or "leftover"."""
    found = []
    for word in _WORD.finditer(name):
        before, after = name[: word.start()][-1:], name[word.end() :][:1]
        if not after.islower() and (not before.isalpha() or word[0].istitle()):
            found.append(word)
    return found


def other_side(name: str) -> str:
    """The name with left and right swapped, where they are plainly meant as sides."""
    for mark in reversed(_words(name) or list(_LETTER.finditer(name))):
        name = name[: mark.start()] + _OTHER[mark[0]] + name[mark.end() :]
    return name


def _is_left_of(left: str, right: str) -> bool:
    if "left" in left and left.replace("left", "right") == right:
        return True
    differences = {pair for pair in zip(left, right, strict=False) if pair[0] != pair[1]}
    return len(left) == len(right) and differences == {("l", "r")}


def side_between(a: str, b: str, *, numbered: bool = False) -> int:
    """1 if two names differ only as a left one from a right one, -1 if the other way round, and else 0.

    Having both names, this can read "lfemur" too. With `numbered`, any serial number at their ends is ignored.
    """
    a, b = (name.lower().rstrip("0123456789._" if numbered else "") for name in (a, b))
    return int(_is_left_of(a, b)) - int(_is_left_of(b, a))
