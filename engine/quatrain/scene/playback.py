"""Handles on what is playing."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..animation.clip import Clip
from ..errors import unknown_name
from ..math import inputs
from .clip_bank import Baked
from .events import Due, Event, Listener, crossings
from .kernels.clocks import NEAR_END
from .kernels.layout import LOOP, ONCE, PINGPONG
from .options import Options

if TYPE_CHECKING:
    from .player import Player


def check_listener(listener: Listener) -> None:
    if not callable(listener):
        raise TypeError(f"callback must be callable, not {type(listener).__name__}")


class Playback:
    """A clip being played, as `Node.play` returns it. Once replaced or stopped, changing it does nothing."""

    _shares: Sequence[float] = (1.0,)
    _paces: Sequence[float] = (1.0,)
    _voices: Sequence[int] = ()
    _listeners: Mapping[str, Sequence[Listener]] = {}
    _leader = 0
    _mask = (-1, 0)
    _paused = _leaving = _halt = _finished = False
    _fresh = True

    def __init__(
        self, player: "Player", clips: Sequence[Clip], baked: Sequence[Baked], options: Options, mask: Any
    ) -> None:
        self._player, self._clips, self._baked, self._options, self._lane_weights = player, clips, baked, options, mask
        self._store = player.scene._store
        self._time = options.start

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.clip.name!r} at {self.time:.3f} s>"

    @property
    def clip(self) -> Clip:
        """The clip. In a blend it is the one with the most weight, which `time` and finishing also follow."""
        return self._clips[self._leader]

    @property
    def time(self) -> float:
        """The place in the clip, in seconds. Setting it seeks."""
        if not self._voices:
            return self._time
        time, duration = float(self._store.clocks.time[self._voices[self._leader]]), self.clip.duration
        return time if time <= duration else 2 * duration - time

    @time.setter
    def time(self, time: float) -> None:
        self.seek(time)

    @property
    def speed(self) -> float:
        """Seconds of the clip for each second of the scene. Negative plays backwards."""
        return self._options.speed

    @speed.setter
    def speed(self, speed: float) -> None:
        self._options.speed = inputs.one_number(speed, "speed", -1e15, 1e15)
        self._apply()

    @property
    def weight(self) -> float:
        """How much, from 0 to 1, it replaces the layers below. Fades multiply it."""
        return self._options.weight

    @weight.setter
    def weight(self, weight: float) -> None:
        self._options.weight = inputs.one_number(weight, "weight", 0, 1)
        self._apply()
        self._player.retune()

    @property
    def paused(self) -> bool:
        """Whether its clock is stopped. It keeps its pose, and fades go on."""
        return self._paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._paused = bool(paused)
        self._apply()

    @property
    def finished(self) -> bool:
        """Whether it has run to its end, without looping."""
        return bool(self._store.voices.ended[self._voices[self._leader]]) if self._voices else self._finished

    @property
    def active(self) -> bool:
        """Whether it has started, and has not been replaced or stopped."""
        return bool(self._voices) and not self._leaving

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
        self._time = inputs.one_number(time, "time")
        for k, voice in enumerate(self._voices):
            self._store.clocks.time[voice] = self._wrapped(k, self._time)
            self._store.voices.ended[voice] = 0
        if self._voices:
            self._arm()
            self._player.repose()

    def stop(self, fade: float = 0.0) -> None:
        """Give way, over `fade` seconds, to the layers below or the rest pose."""
        self._player.stop(self, inputs.one_number(fade, "fade", 0))

    def on(self, name: str, callback: Listener) -> Self:
        """Call `callback(event)` each time that playback passes the clip's event `name`."""
        known = [event for clip in self._clips for event in clip._events]
        if name not in known:
            raise unknown_name("event", name, known)
        check_listener(callback)
        self._listeners = {**self._listeners, name: [*self._listeners.get(name, ()), callback]}
        self._arm()
        return self

    def _period(self, k: int) -> float:
        return self._clips[k].duration * (2 if self._options.mode == PINGPONG else 1)

    def _wraps(self) -> bool:
        return self._options.mode != ONCE and not self._halt

    def _wrapped(self, k: int, time: float) -> float:
        period = self._period(k)
        return time % period % period if self._options.mode != ONCE and period else min(max(time, 0.0), period)

    def _apply(self) -> None:
        voices, options = self._store.voices, self._options
        for voice, share, pace in zip(self._voices, self._shares, self._paces, strict=False):
            voices.weight[voice], self._store.clocks.rate[voice] = (
                share * options.weight,
                options.speed * pace * (not self._paused),
            )
        if self._voices:
            self._store.players.dirty[self._player.index] = 1
            self._player.scene._changed = True

    def _audible(self, k: int) -> bool:
        return self._shares[k] > 0

    def _marks(self, k: int) -> Iterator[tuple[float, str, float, list[Listener]]]:
        """Each place in the period where there is an event that someone listens for."""
        clip, heard = self._clips[k], self._player.node._listeners
        if self._leaving or not self._audible(k) or not (heard or self._listeners):
            return
        for name, times in clip._events.items():
            if listeners := [*self._listeners.get(name, ()), *heard.get(name, ())]:
                for time in times:
                    yield time, name, time, listeners
                    if self._options.mode == PINGPONG and 0 < time < clip.duration:
                        yield 2 * clip.duration - time, name, time, listeners

    def _arm(self) -> None:
        """Set the range of times in which each voice need not wake Python."""
        voices = self._store.voices
        for k, voice in enumerate(self._voices):
            margin, now = NEAR_END * (not self._wraps()), self._store.clocks.time[voice]
            marks = [mark for mark, *_ in self._marks(k)]
            self._store.clocks.low[voice] = max([margin, *(mark for mark in marks if mark <= now)])
            self._store.clocks.high[voice] = min([self._period(k) - margin, *(mark for mark in marks if mark >= now)])
            voices.watch[voice], voices.halt[voice] = bool(marks), self._halt

    def _collect(self, voice: int, dt: float, due: list[Due]) -> float | None:
        """List the events of a voice's last step. If the step finished the playback, return what was left of `dt`."""
        voices, k = self._store.voices, self._voices.index(voice)
        start, end, step = (
            float(voices.previous[voice]),
            float(self._store.clocks.time[voice]),
            float(voices.step[voice]),
        )
        if step == 0:  # Only its fade has ended.
            return None
        period, clip, node = self._period(k), self._clips[k], self._player.node
        wraps = self._wraps() and period > 0
        laps = round((start + step - end) / period) if wraps else 0
        # A step that starts where playback began also takes in an event at that very moment.
        fresh = self._fresh and start == self._wrapped(k, self._time)
        # Where a loop's two ends meet, the end that is being left comes first.
        for mark, name, time, listeners in sorted(self._marks(k), key=lambda marked: -marked[0] * step):
            at_seam = wraps and mark in (0, period)
            opening = fresh and (not at_seam or self._options.mode != LOOP or (mark == 0) == (step > 0))
            for distance in crossings(0.0 if at_seam else mark, period, start, end, laps, step > 0, opening):
                event = Event(name, node, self, clip, time)
                due += [Due(abs(dt) * (1 - distance / abs(step)), listener, event) for listener in listeners]
        self._fresh = self._fresh and k != self._leader and fresh
        if k != self._leader or not voices.ended[voice]:
            return None
        left = dt * max(1 - abs((end - start) / step), 0.0)
        if self._options.on_finish:
            due.append(
                Due(abs(left) * (1 - 1e-9), self._options.on_finish, Event("finish", node, self, clip, self.time))
            )
        return left


class Blend(Playback):
    """Clips played together in chosen proportions, as `Node.blend` returns them."""

    @property
    def weights(self) -> dict[str, float]:
        """Each clip's share, by name. Set it with a weight for each clip, in order or by name; they are normalised."""
        return {clip.name: share for clip, share in zip(self._clips, self._shares, strict=True)}

    @weights.setter
    def weights(self, weights: Mapping[Any, float] | Sequence[float]) -> None:
        if isinstance(weights, Mapping):
            names = [clip.name for clip in self._clips]
            for key in weights:
                if key not in names and key not in self._clips:
                    raise unknown_name("clip in this blend", key, names)
            weights = [weights.get(clip, weights.get(clip.name, 0.0)) for clip in self._clips]
        shares = [inputs.one_number(weight, "a clip's weight", 0, 1e30) for weight in weights]
        if len(shares) != len(self._clips) or not any(shares):
            raise ValueError(f"a blend of {len(self._clips)} clips needs as many weights, not all zero")
        self._shares, self._paces = [share / sum(shares) for share in shares], [1.0] * len(shares)
        self._leader = shares.index(max(shares))
        self._apply()
        self._arm()


class BlendSpace(Playback):
    """Clips along one parameter, kept in phase, as `Node.blend_space` returns them."""

    _positions: Sequence[float]
    _value: float

    @property
    def value(self) -> float:
        """The parameter. The two clips on either side of it are blended, and share a cycle of their blended length."""
        return self._value

    @value.setter
    def value(self, value: float) -> None:
        self._value, count = inputs.one_number(value, "value"), len(self._clips)
        place = float(np.interp(self._value, self._positions, range(count)))
        self._shares = [max(1 - abs(place - k), 0.0) for k in range(count)]
        cycle = sum(share * clip.duration for share, clip in zip(self._shares, self._clips, strict=True))
        self._paces = [clip.duration / (cycle or 1) for clip in self._clips]
        leader, self._leader = self._leader, round(place)
        self._apply()
        if leader != self._leader:
            self._time *= self.clip.duration / (self._clips[leader].duration or 1)
            self._arm()

    @property
    def phase(self) -> float:
        """How far through the shared cycle it is, from 0 to 1."""
        return self.time / (self.clip.duration or 1)

    def _wrapped(self, k: int, time: float) -> float:
        return super()._wrapped(k, time * self._clips[k].duration / (self.clip.duration or 1))

    def _audible(self, k: int) -> bool:
        return k == self._leader
