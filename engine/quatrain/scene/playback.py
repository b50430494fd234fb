"""Handles on what is playing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn, Self

import numpy as np

from ..animation.clip import Clip
from ..errors import unknown_name
from ..math import inputs
from ..playback import commands
from ..playback.blend_space.build import parse_blend_position
from ..playback.layout import BLEND, BLEND_SPACE, CLIP, FADING_IN, PLAYING, RETIRED, PlaybackTables
from ..playback.options import OPTION_RANGES
from ..store.subsystems import Subsystems
from .internal.animator.state import Listener, PlaybackInstance


def check_listener(listener: Listener) -> None:
    if not callable(listener):
        raise TypeError(f"callback must be callable, not {type(listener).__name__}")


class Playback:
    """A clip being played, as `Node.play` returns it. Once replaced or stopped, changing it does nothing."""

    def __init__(self, subsystems: Subsystems[PlaybackTables], instance: PlaybackInstance) -> None:
        self._parts, self._ticket = subsystems, instance

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.clip.name!r} at {self.time:.3f} s>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a playback is part of its scene, so it cannot be copied or pickled")

    def _row(self) -> Any:
        instance, rows = self._ticket, self._parts.store.playbacks.data
        if instance.row >= 0:
            return rows[instance.row]
        if isinstance(instance.final_state, bytes):
            instance.final_state = np.frombuffer(bytearray(instance.final_state), rows.dtype)[0]
        return instance.final_state

    def _control(self, action: int, number: float = 0.0) -> float:
        if self._ticket.row < 0:
            return float(self._row()["final_time"])
        return commands.control(self._parts.address, self._ticket.row, action, number)

    def _set(self, field: str, value: Any) -> None:
        self._row()[field] = value
        self._control(commands.REFRESH)

    @property
    def clip(self) -> Clip:
        """The clip. In a blend it is the one with the most weight, which `time` and finishing also follow."""
        return self._ticket.motion.clips[self._row()["leader"]]

    @property
    def time(self) -> float:
        """The place in the clip, in seconds. Setting it seeks."""
        return self._control(commands.GET_TIME)

    @time.setter
    def time(self, time: float) -> None:
        self.seek(time)

    @property
    def speed(self) -> float:
        """Seconds of the clip for each second of the scene. Negative plays backwards."""
        return float(self._row()["speed"])

    @speed.setter
    def speed(self, speed: float) -> None:
        self._set("speed", inputs.one_number(speed, "speed", *OPTION_RANGES["speed"]))

    @property
    def weight(self) -> float:
        """How much, from 0 to 1, it replaces the layers below. Fades multiply it."""
        return float(self._row()["weight"])

    @weight.setter
    def weight(self, weight: float) -> None:
        self._set("weight", inputs.one_number(weight, "weight", 0, 1))

    @property
    def paused(self) -> bool:
        """Whether its clock is stopped. It keeps its pose, and fades go on."""
        return bool(self._row()["paused"])

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._set("paused", bool(paused))

    @property
    def finished(self) -> bool:
        """Whether it has run to its end, without looping."""
        return bool(self._row()["ended"])

    @property
    def active(self) -> bool:
        """Whether it has started, and has not been replaced or stopped."""
        return self._row()["status"] in (FADING_IN, PLAYING)

    def pause(self) -> None:
        """Stop its clock."""
        self.paused = True

    def resume(self) -> None:
        """Start its clock again."""
        self.paused = False

    def reverse(self) -> None:
        """Play the other way from here."""
        self.speed = -self.speed

    def seek(self, time: float) -> None:
        """Jump to a time, without events or root motion."""
        self._control(commands.SEEK, inputs.one_number(time, "time"))

    def stop(self, fade: float = 0.0) -> None:
        """Give way, over `fade` seconds, to the layers below or the rest pose."""
        self._control(commands.STOP, inputs.one_number(fade, "fade", 0))

    def on(self, name: str, callback: Listener) -> Self:
        """Call `callback(event)` each time that playback passes the clip's event `name`."""
        known = [event for clip in self._ticket.motion.clips for event in clip.events]
        if name not in known:
            raise unknown_name("event", name, known)
        check_listener(callback)
        heard = self._ticket.listeners or {}
        self._ticket.listeners = {**heard, name: [*heard.get(name, ()), callback]}
        self._set("has_listeners", True)
        return self


def normalize_weights(weights: Sequence[float], count: int) -> list[float]:
    shares = [inputs.one_number(weight, "a clip's weight", 0, 1e30) for weight in weights]
    if len(shares) != count or not any(shares):
        raise ValueError(f"a blend of {count} clips needs as many weights, not all zero")
    total = sum(shares)
    return [share / total for share in shares]


class Blend(Playback):
    """Clips played together in chosen proportions, as `Node.blend` returns them."""

    def _names(self) -> list[str]:
        names: list[str] = []
        seen: Counter[str] = Counter()
        for clip in self._ticket.motion.clips:
            seen[clip.name] += 1
            names.append(clip.name if seen[clip.name] == 1 else f"{clip.name} ({seen[clip.name]})")
        return names

    @property
    def weights(self) -> dict[str, float]:
        """Each clip's share, by name; a second "Walk" is "Walk (2)".

        Set it with a weight for each clip, in order or by name. They are normalised.
        """
        return dict(zip(self._names(), self._ticket.motion.weights, strict=True))

    @weights.setter
    def weights(self, weights: Mapping[Any, float] | Sequence[float]) -> None:
        motion, names = self._ticket.motion, self._names()
        if isinstance(weights, Mapping):
            for key in weights:
                if key not in names and key not in motion.clips:
                    raise unknown_name("clip in this blend", key, names)
            weights = [
                weights.get(clip, weights.get(name, 0.0)) for clip, name in zip(motion.clips, names, strict=True)
            ]
        motion.weights = normalize_weights(list(weights), len(names))
        if self._row()["status"] != RETIRED:
            self._parts.store.blend_inputs.columns.weight[motion.first_input : motion.first_input + len(names)] = (
                motion.weights
            )
            self._control(commands.REFRESH)


class BlendSpace(Playback):
    """Clips placed along one parameter or two, and kept in step, as `Node.blend_space` returns them."""

    @property
    def value(self) -> Any:
        """The parameter, or the pair of them. The clips round it are blended, and share a cycle of blended length."""
        x, y = self._row()["blend_position"].tolist()
        return (x, y) if self._ticket.motion.dimensions == 2 else x

    @value.setter
    def value(self, value: Any) -> None:
        self._set("blend_position", parse_blend_position(value, "value", self._ticket.motion.dimensions))

    @property
    def phase(self) -> float:
        """How far through the shared cycle it is, from 0 to 1."""
        clock = float(self._row()["clock"])
        return clock if clock <= 1 else 2 - clock


HANDLES = {CLIP: Playback, BLEND: Blend, BLEND_SPACE: BlendSpace}
