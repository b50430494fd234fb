"""The entry point: runs a command, and reports errors and warnings as single lines on standard error."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence

from ..errors import Error
from ..showing.opening import format_error
from .arguments import parse
from .commands import print_message


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default from `sys.argv`. Returns the exit status: 0, 1 after an error, or 130 after Ctrl-C."""
    args = parse(sys.argv[1:] if arguments is None else arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    if arguments is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # As Ctrl-C does, remove any half-written file.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *details, **more: print_message(f"warning: {message}")
            args.run(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print_message("interrupted")
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has gone. Stop Python's final flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (Error, ValueError, OSError, MemoryError) as error:
        print_message(format_error(error) or "out of memory")
        return 1
    return 0
