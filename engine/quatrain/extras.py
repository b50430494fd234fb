"""Extras, as glTF calls them: free-form JSON, such as Blender's custom properties, attached to parts of a model.

Pickles name `FrozenDict` and `FrozenList` by this module, so they must stay here.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NoReturn, TypeAlias, TypeVar

import numpy as np

K = TypeVar("K")
V = TypeVar("V")
JsonValue: TypeAlias = Mapping[str, "JsonValue"] | Sequence["JsonValue"] | str | int | float | None


def _raise_read_only(*args: object, **kwargs: object) -> NoReturn:
    raise TypeError("this is read-only, as models are: make a copy, and change that")


class FrozenDict(dict[K, V]):
    """A dict that cannot be changed. Unlike a mapping proxy, it can be pickled and written as JSON."""

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _raise_read_only

    def __reduce__(self) -> tuple[type, tuple[dict[K, V]]]:
        return FrozenDict, (dict(self),)


class FrozenList(list[V]):
    """A list that cannot be changed. Unlike a tuple, it equals the list that it was made from."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _raise_read_only
    append = clear = extend = insert = pop = remove = reverse = sort = _raise_read_only

    def __reduce__(self) -> tuple[type, tuple[list[V]]]:
        return FrozenList, (list(self),)


#: Shared by everything that has no extras.
NO_EXTRAS: FrozenDict[str, JsonValue] = FrozenDict()


def frozen_extras(value: object, name: str = "extras") -> JsonValue:
    """Validate that JSON can hold `value`, and return a read-only deep copy. None gives an empty dict."""
    return NO_EXTRAS if value is None or value is NO_EXTRAS else _freeze(value, name)


def _freeze(value: object, name: str) -> JsonValue:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        if not all(isinstance(key, str) for key in value):
            raise TypeError(f"the keys of {name} must be strings")
        return FrozenDict({key: _freeze(inner, name) for key, inner in value.items()})
    if isinstance(value, list | tuple):
        return FrozenList(_freeze(inner, name) for inner in value)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{name} must not hold NaN or infinity, which JSON lacks")
    if not isinstance(value, str | int | float | None):
        raise TypeError(f"{name} can hold only dicts, lists, strings, numbers and None, not {type(value).__name__}")
    return value
