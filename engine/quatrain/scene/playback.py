"""Playback handles: control of a clip, a blend or a blend space while it plays."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NoReturn, Self, TypeVar

from numpy.typing import ArrayLike

from ..animation.clip import Clip
from ..errors import unknown_name
from ..math import inputs
from ..playback import commands
from ..playback.blend_space.build import Point, parse_blend_position
from ..playback.layout import BLEND, BLEND_SPACE, CLIP, FADING_IN, PLAYING, RETIRED
from ..playback.options import OPTION_RANGES
from .internal.animator.listeners import with_listener, without_listener
from .internal.animator.state import PlaybackInstance
from .internal.limits import MAX_VALUE

if TYPE_CHECKING:
    from .events import Listener

#: A clip or its name, as the key of a mapping.
ClipKey = TypeVar("ClipKey", bound=Clip | str)


class Playback:
    """A clip being played, as `Node.play` returns it. Once it is replaced or stopped, changing it does nothing."""

    def __init__(self, instance: PlaybackInstance) -> None:
        self._instance = instance
        instance.handle = self

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.clip.name!r} at {self.time:.3f} s>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a playback is part of its scene, so it cannot be copied or pickled")

    def _control(self, action: int, argument: float = 0.0) -> float:
        """Send it one of the actions of `commands.control`, and return its time in seconds."""
        instance = self._instance
        if instance.row < 0:
            return float(instance.record()["final_time"])
        return commands.control(instance.subsystems.address, instance.row, action, argument)

    def _set(self, field: str, value: float | Point) -> None:
        """Change a field of its `PlaybackRecord`, and refresh what follows from that."""
        self._instance.record()[field] = value
        self._control(commands.REFRESH)

    @property
    def clip(self) -> Clip:
        """The clip. In a blend it is the one with the most weight, which `time` and `finished` also follow."""
        return self._instance.leading_clip

    @property
    def time(self) -> float:
        """The time in the clip, in seconds. Setting it seeks."""
        return self._control(commands.GET_TIME)

    @time.setter
    def time(self, time: float) -> None:
        self.seek(time)

    @property
    def speed(self) -> float:
        """Seconds of the clip for each second of the scene. A negative speed plays backwards."""
        return float(self._instance.record()["speed"])

    @speed.setter
    def speed(self, speed: float) -> None:
        self._set("speed", inputs.one_number(speed, "speed", *OPTION_RANGES["speed"]))

    @property
    def weight(self) -> float:
        """How much, from 0 to 1, it replaces the layers below. A fade multiplies this."""
        return float(self._instance.record()["weight"])

    @weight.setter
    def weight(self, weight: float) -> None:
        self._set("weight", inputs.one_number(weight, "weight", 0, 1))

    @property
    def paused(self) -> bool:
        """Whether its clock is stopped. It holds its pose, and fades continue."""
        return bool(self._instance.record()["paused"])

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._set("paused", bool(paused))

    @property
    def finished(self) -> bool:
        """Whether it has reached its end, and does not loop."""
        return bool(self._instance.record()["ended"])

    @property
    def active(self) -> bool:
        """Whether it has started, and has not been replaced or stopped."""
        return self._instance.record()["status"] in (FADING_IN, PLAYING)

    def pause(self) -> None:
        """Stop its clock."""
        self.paused = True

    def resume(self) -> None:
        """Start its clock again."""
        self.paused = False

    def reverse(self) -> None:
        """Play in the other direction from here."""
        self.speed = -self.speed

    def seek(self, time: float) -> None:
        """Jump to a time in seconds, without events or root motion."""
        self._control(commands.SEEK, inputs.one_number(time, "time"))

    def stop(self, fade: float = 0.0) -> None:
        """Fade out over `fade` seconds, to the layers below or to the rest pose."""
        self._control(commands.STOP, inputs.one_number(fade, "fade", 0))

    def on(self, name: str, callback: "Listener") -> Self:
        """Call `callback(event)` each time that it passes its clip's animation event `name`."""
        instance = self._instance
        known = [event for clip in instance.motion.clips for event in clip.events]
        if name not in known:
            raise unknown_name("event", name, known)
        instance.listeners = with_listener(instance.listeners, name, callback)
        self._set("has_listeners", True)
        return self

    def off(self, name: str, callback: "Listener | None" = None) -> None:
        """Undo `on`, for one callback or for all of an event's."""
        instance = self._instance
        instance.listeners = without_listener(instance.listeners, name, callback)
        self._set("has_listeners", bool(instance.listeners or instance.on_finish))


def normalize_weights(weights: Sequence[float], count: int) -> list[float]:
    """Validate the blend weights of `count` clips, and scale them to add up to 1."""
    weights = [inputs.one_number(weight, "a clip's weight", 0, MAX_VALUE) for weight in weights]
    if len(weights) != count or not any(weights):
        raise ValueError(f"a blend of {count} clips needs as many weights, not all zero")
    total = sum(weights)
    return [weight / total for weight in weights]


def _unique_names(clips: Sequence[Clip]) -> list[str]:
    """The clips' names, with each repeat of a name numbered from 2."""
    names, seen = [], Counter[str]()
    for clip in clips:
        seen[clip.name] += 1
        names.append(clip.name if seen[clip.name] == 1 else f"{clip.name} ({seen[clip.name]})")
    return names


def parse_weights(weights: Mapping[ClipKey, float] | Sequence[float], clips: Sequence[Clip]) -> list[float]:
    """The normalised blend weights of some clips, from weights that are given in order, or by clip or name."""
    if isinstance(weights, Mapping):
        given: dict[Clip | str, float] = dict(weights.items())
        names = _unique_names(clips)
        for key in given:
            if key not in names and key not in clips:
                raise unknown_name("clip in this blend", key, names)
        weights = [given.get(clip, given.get(name, 0.0)) for clip, name in zip(clips, names, strict=True)]
    return normalize_weights(list(weights), len(clips))


class Blend(Playback):
    """Clips that are played together with chosen blend weights, as `Node.blend` returns them."""

    @property
    def weights(self) -> dict[str, float]:
        """Each clip's blend weight, by name; a second "Walk" is "Walk (2)".

        Set it with a weight for each clip, in order or by name. They are normalised.
        """
        return dict(zip(_unique_names(self._instance.motion.clips), self._instance.motion.weights, strict=True))

    @weights.setter
    def weights(self, weights: Mapping[ClipKey, float] | Sequence[float]) -> None:
        instance, motion = self._instance, self._instance.motion
        motion.weights = parse_weights(weights, motion.clips)
        if instance.record()["status"] != RETIRED:
            blend_inputs = instance.subsystems.store.blend_inputs.columns
            blend_inputs.weight[motion.first_input : motion.first_input + len(motion.clips)] = motion.weights
            self._control(commands.REFRESH)


class BlendSpace(Playback):
    """A 1D or 2D blend space, as `Node.blend_space` returns it: clips that are blended by a parameter, in sync."""

    @property
    def value(self) -> float | Point:
        """The parameter, or the pair of them. The clips round it are blended, and share a cycle of blended length."""
        x, y = self._instance.record()["blend_position"].tolist()
        return (x, y) if self._instance.motion.dimensions == 2 else x

    @value.setter
    def value(self, value: ArrayLike) -> None:
        self._set("blend_position", parse_blend_position(value, "value", self._instance.motion.dimensions))

    @property
    def phase(self) -> float:
        """The normalised time: how far through the shared cycle it is, from 0 to 1."""
        clock = float(self._instance.record()["clock"])
        return clock if clock <= 1 else 2 - clock  # In ping-pong, the way back is from 1 to 2.


#: The class of handle for each kind of motion.
_HANDLE_TYPES = {CLIP: Playback, BLEND: Blend, BLEND_SPACE: BlendSpace}


def get_playback(instance: PlaybackInstance) -> Playback:
    """The one handle on a playback, which is made the first time."""
    handle = instance.handle
    return handle if isinstance(handle, Playback) else _HANDLE_TYPES[instance.motion.kind](instance)
