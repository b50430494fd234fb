"""The exceptions quatrain raises, beside `ValueError` and `TypeError` for bad arguments."""

from collections.abc import Iterable
from difflib import get_close_matches


class Error(Exception):
    """The base of quatrain's own exceptions."""


class FormatError(Error):
    """A file cannot be read. The message names the file, the position in it and the cause."""


class GraphicsError(Error):
    """OpenGL or a window is not available. The message names the fix."""


def plain_text(text: str) -> str:
    """`text` on one line with control characters escaped, safe to show in a terminal or a panel."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error to raise for a name that is not among `known`. It suggests the nearest, or lists the first dozen."""
    by_lower = {other.lower(): other for other in known}
    wanted = str(name).lower()
    nearest = get_close_matches(wanted, by_lower, n=1, cutoff=0.5) or [n for n in by_lower if wanted in n]
    if nearest:
        hint = f"did you mean {by_lower[nearest[0]]!r}?"
    elif by_lower:
        hint = "choose from " + ", ".join(map(repr, list(by_lower.values())[:12])) + ", ..." * (len(by_lower) > 12)
    else:
        hint = "there are none"
    return ValueError(f"no {kind} named {name!r}; {hint}")
