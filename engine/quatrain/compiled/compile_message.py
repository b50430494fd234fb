"""The line that explains the pause when a kernel is not in the cache."""

import sys

_said = False


def announce(aloud: bool = True) -> None:
    """Say it, once at most. It is not said `aloud` when the user is being told some other way."""
    global _said
    if aloud and not _said and sys.stderr:
        print("quatrain: compiling for this machine; later runs start at once", file=sys.stderr, flush=True)
    _said = True
