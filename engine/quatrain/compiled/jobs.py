"""Compile jobs: the units of work that `warm_up` hands to worker processes, with their costs and dependencies."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import FunctionType, ModuleType

from numba.core import event

from .jit import DECLARED, Kernel


class _NotCachedError(Exception):
    """Numba was about to compile, so something is missing from the cache."""


class _CompileBlocker(event.Listener):
    """Raises when the thread that made it starts to compile. Other threads may still compile."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, started: event.Event) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCachedError

    def on_end(self, ended: event.Event) -> None:
        """Numba requires this method, but there is nothing to do."""


@dataclass(frozen=True)
class Job:
    """Some kernels to compile."""

    #: Loads them from the cache, or else compiles them.
    run: Callable[[], object]
    #: An estimate of how long compiling takes, in bytes of Python bytecode.
    cost: int
    #: The names of the jobs whose kernels it calls. Unless those are done first, it compiles their kernels too.
    dependencies: frozenset[str] = frozenset()

    def try_load(self) -> bool:
        """Run the job if that needs no compiling, and return whether it ran."""
        try:
            with event.install_listener("numba:compile", _CompileBlocker()):
                self.run()
        except _NotCachedError:
            return False
        return True


def _referenced_globals(function: FunctionType) -> Iterator[object]:
    """The globals that a function names. For a module, these are its attributes that the function also names."""
    names = function.__code__.co_names
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        if isinstance(value, ModuleType):
            yield from (vars(value)[name] for name in names if name in vars(value))
        else:
            yield value


def kernel_job(kernel: Kernel) -> Job:
    """The job of compiling a kernel that declares its signature. Its call graph gives the cost and dependencies."""
    functions, unvisited, called = {kernel.py_func}, [kernel.py_func], []
    while unvisited:
        for value in _referenced_globals(unvisited.pop()):
            if isinstance(value, Kernel):
                called.append(value)
            elif isinstance(value, FunctionType) and value not in functions:
                functions.add(value)
                unvisited.append(value)
    dependencies = frozenset(name for name, other in DECLARED.items() if other in called and other is not kernel)
    return Job(kernel.compile, sum(len(function.__code__.co_code) for function in functions), dependencies)
