"""Just-in-time compilation with Numba: the decorators `kernel`, `formula` and `routine`.

A kernel is compiled code that Python calls. Formulas and routines are the functions that kernels call.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, TypeAlias, TypeVar, cast

import numpy as np
from numba import types
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from .cache import KernelCache
from .compile_message import print_compile_message
from .intrinsics import numba_type
from .jitable import make_jitable
from .pipeline import Pipeline

F = TypeVar("F", bound=Callable[..., object])

#: Flat, contiguous, writable arrays, as arguments of a kernel. Any other Numba type can be named in the same way.
Float64s: TypeAlias = Annotated[NDArray[np.float64], types.float64[::1]]
Float32s: TypeAlias = Annotated[NDArray[np.float32], types.float32[::1]]
Int64s: TypeAlias = Annotated[NDArray[np.int64], types.int64[::1]]
Int32s: TypeAlias = Annotated[NDArray[np.int32], types.int32[::1]]
#: A read-only array of bytes, such as `np.frombuffer` makes of a file's contents.
Bytes: TypeAlias = Annotated[NDArray[np.uint8], types.Array(types.uint8, 1, "C", readonly=True)]

#: Kernels release the GIL, divide by zero as NumPy does, without raising, and leave out Numba's memory allocator (NRT).
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

#: Every kernel imported so far that declares its signature, by module and name. These are what `warm_up` compiles.
DECLARED: dict[str, "Kernel"] = {}


def formula(function: F) -> F:
    """Mark a function that stays plain Python when Python calls it, and is inlined when a kernel does.

    Its annotations are only for mypy: it is compiled for whatever types it is called with.
    """
    make_jitable(function, inline=True)
    return function


def routine(function: F) -> F:
    """Like `formula` but never inlined, for a function that is large or rarely called."""
    make_jitable(function, inline=False)
    return function


def kernel(function: F) -> F:
    """Compile a function on first use, and cache it on disk. Kernels allocate nothing and release the GIL.

    If each argument is annotated as `int`, `float`, `bool` or an array such as `Float64s`, there is just that one
    version, and `warm_up` compiles it. Numbers are converted to fit, and any other array is a `TypeError`.
    Otherwise there is a version for each set of argument types.
    """
    compiled = Kernel(function)
    if compiled.declared is not None:
        DECLARED[f"{function.__module__}.{function.__qualname__}"] = compiled
    return cast(F, compiled)


def entry_point(compiled: F) -> F:
    """The machine code of a kernel that declares its signature. It is quicker to call, as it checks no types."""
    return cast(F, cast(Kernel, compiled).compile())


def _declared_types(function: Callable[..., object]) -> tuple[types.Type, ...] | None:
    """The Numba types of a function's arguments, or None unless its annotations give them all."""
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    declared = tuple(numba_type(parameter.annotation) for parameter in parameters)
    return None if None in declared else declared


class _AnnouncingPipeline(Pipeline):
    """Tells the user why the program has paused. It runs only for a kernel that is not in the cache."""

    def compile_extra(self, function: Callable[..., object]) -> CompileResult:
        print_compile_message()
        return super().compile_extra(function)


class Kernel(CPUDispatcher):
    """A Numba dispatcher with our cache and pipeline. `declared` is its argument types, if it annotates them all."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function, {}, dict(_OPTIONS), _AnnouncingPipeline)
        self.declared = _declared_types(function)
        self._cache = KernelCache(function)

    def compile(self, signature: Sequence[types.Type] | None = None) -> Callable[..., object]:
        """Load or compile a version, and return its entry point. A declared signature overrules the one given."""
        if self.declared is None:
            return super().compile(signature)
        with global_compiler_lock:
            if not self.overloads:
                super().compile(self.declared)
            self.disable_compile()
            return self.overloads[self.declared].entry_point

    def _compile_for_args(self, *arguments: object) -> Callable[..., object]:
        entry = super()._compile_for_args(*arguments)
        # Numba calls whatever this returns. Going through the dispatcher again checks the first call's types too.
        return entry if self.declared is None else self
