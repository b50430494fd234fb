"""Animation events: what a listener is called with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..animation.clip import Clip
from .internal.animator.state import PlaybackInstance
from .internal.handle import Handle
from .playback import Playback, get_playback

#: The class of an event's node: `Node` or `Actor`. It is a parameter because those classes import this module.
N = TypeVar("N", bound=Handle, covariant=True)


@dataclass(frozen=True)
class Event(Generic[N]):
    """An animation event, as a callback is given it.

    `name` is the name of the clip's event, or "finish" for `on_finish`, or the state's name for `on_enter` and
    `on_leave`. `node` is the node that is playing the clip. `time` is where in `clip` it happened, in seconds.
    """

    name: str
    node: N
    playback: Playback
    clip: Clip
    time: float


#: A function to call with an `Event`. What it returns is ignored.
Listener = Callable[[Event[N]], object]


def make_event(name: str, instance: PlaybackInstance, clip: Clip, time: float) -> Event[Handle]:
    return Event(name, instance.animator.tree_node.handle, get_playback(instance), clip, time)
