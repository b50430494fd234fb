"""Public names for the methods that a public class inherits from its private bases."""

import inspect
from typing import TypeVar

T = TypeVar("T")


def name_inherited_methods(cls: type[T]) -> type[T]:
    """A class decorator. Python's error for a wrong argument then says `Node.play()`, not `NodeAnimation.play()`."""
    for name, method in inspect.getmembers(cls, inspect.isfunction):
        if not name.startswith("_"):
            method.__qualname__ = f"{cls.__name__}.{name}"
    return cls
