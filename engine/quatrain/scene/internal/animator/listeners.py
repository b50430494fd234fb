"""Event listeners: the callbacks of a node or of a playback, by event name."""

from collections.abc import Callable

#: A user's function that takes an `Event`. That class is public, so it cannot be named in this package.
Callback = Callable[..., object]
#: The callbacks for each event name, in the order that they were added. No list is empty.
Listeners = dict[str, list[Callback]]


def with_listener(listeners: Listeners | None, name: str, callback: Callback) -> Listeners:
    """A copy that has one more callback for an event."""
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}")
    listeners = listeners or {}
    return listeners | {name: [*listeners.get(name, ()), callback]}


def without_listener(listeners: Listeners | None, name: str, callback: Callback | None) -> Listeners:
    """A copy that lacks one of an event's callbacks, or with None all of them."""
    listeners = dict(listeners or {})
    kept = [other for other in listeners.pop(name, ()) if callback not in (None, other)]
    return listeners | {name: kept} if kept else listeners
