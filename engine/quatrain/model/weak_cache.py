"""Memoization with weak keys, for data that is computed from an immutable model or mesh."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple
from weakref import WeakKeyDictionary

Owner = TypeVar("Owner")
Args = TypeVarTuple("Args")
T = TypeVar("T")


def weak_cache(function: Callable[[Owner, *Args], T]) -> Callable[[Owner, *Args], T]:
    """Cache a function's results for as long as its first argument lives. A result must not refer to that argument.

    Threads that compute a result at the same time all get the one that was stored first, so its address stays valid.
    """
    caches: WeakKeyDictionary[Owner, dict[tuple[*Args], T]] = WeakKeyDictionary()

    @wraps(function)
    def cached(owner: Owner, /, *args: *Args) -> T:
        cache = caches.get(owner) or caches.setdefault(owner, {})
        return cache[args] if args in cache else cache.setdefault(args, function(owner, *args))

    return cached
