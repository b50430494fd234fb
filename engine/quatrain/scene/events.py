"""Animation events."""

from dataclasses import dataclass
from typing import Any

from ..animation.clip import Clip
from .playback import Playback


@dataclass(frozen=True)
class Event:
    """What a callback is given. `time` is the place in `clip`; `name` is "finish" for `on_finish`."""

    name: str
    node: Any
    playback: Playback
    clip: Clip
    time: float
