"""The decorators for compiled code, and the cache behind them."""

import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from .pipeline import Pipeline
from .subroutines import register

F = TypeVar("F", bound=Callable[..., Any])


def _source_stamp() -> str:
    # Numba's cache watches only the file a kernel is in, so kernels carry a checksum of all they can call.
    package = Path(__file__).parents[1]
    checksum = int(bool(numba.config.BOUNDSCHECK))
    for pattern in ("compiled/*.py", "math/formulas/*.py", "animation/pieces.py", "scene/kernels/*.py"):
        for path in sorted(package.glob(pattern)):
            checksum = zlib.crc32(path.read_bytes(), checksum)
    return f"{checksum:08x}"


_STAMP = _source_stamp()


def formula(function: F) -> F:
    """Mark a function that stays plain Python when Python calls it, and is inlined when a kernel does."""
    register(function, inline=True)
    return function


def routine(function: F) -> F:
    """Like `formula`, for a function too large or too rarely reached to be worth inlining."""
    register(function, inline=False)
    return function


class _Cache(FunctionCache):
    """Numba's own first imports its whole compiler and runtime, which takes half a second. Kernels need neither."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kernel(function: F) -> F:
    """Compile an entry point on first use, and keep it on disk. Kernels allocate nothing and release the GIL."""
    function.__qualname__ += f"_{_STAMP}"
    compiled = numba.njit(
        function, nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, pipeline_class=Pipeline
    )
    with suppress(RuntimeError):  # No folder is writable, so every run compiles.
        compiled._cache = _Cache(function)
    return compiled


def entry_point(compiled: F, *examples: object) -> F:
    """A kernel for arguments of just these types. Calling it skips the dispatch on types."""
    dispatcher: Any = compiled
    entry: F = dispatcher.compile(tuple(map(numba.typeof, examples)))
    return entry


class _FirstRunNotice(event.Listener):
    """Explains the pause when a kernel is not in the cache."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__qualname__.endswith(_STAMP):
            self.said = True
            print("quatrain: compiling for this machine; later runs start at once", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        """Nothing more needs saying."""


event.register("numba:compile", _FirstRunNotice())
