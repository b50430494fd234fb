"""The message that explains the pause when a kernel is not in the cache."""

import sys

_already_told = False


def print_compile_message(quiet: bool = False) -> None:
    """Print the message, at most once in a process. `quiet` only marks it as printed, for a caller with its own."""
    global _already_told
    if not quiet and not _already_told and sys.stderr:
        print("quatrain: compiling for this machine; later runs start at once", file=sys.stderr, flush=True)
    _already_told = True
