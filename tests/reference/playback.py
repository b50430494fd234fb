"""A playback: its clock, loop mode, blend weights and clip events."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from . import Ambiguous


def to_fraction(number):
    """The number as it is written in decimal, so that ten steps of 0.1 add up to exactly 1."""
    return number if isinstance(number, Fraction) else Fraction(str(float(number)))


@dataclass
class Options:
    """The keyword arguments of `Node.play`, with the engine's defaults."""

    fade: float = 0.0
    loop: bool | str = True
    speed: float = 1.0
    start: float = 0.0
    weight: float = 1.0
    layer: int = 0
    mask: str | dict | None = None
    additive: bool = False
    reference: float | None = None
    root_motion: bool | str = False
    fade_out: float | None = None
    on_finish: Callable | None = None
    root_turn: bool = True
    inertia: float = 0.0

    def __post_init__(self):
        if self.fade < 0 or self.layer < 0 or not 0 <= self.weight <= 1 or not math.isfinite(self.speed):
            raise ValueError("out of range")
        if (self.additive and self.root_motion) or (self.fade and self.inertia):
            raise ValueError("options that do not go together")
        if self.reference is not None and not self.additive:
            raise ValueError("a reference time is only for an additive playback")


class Event(NamedTuple):
    """What a callback receives. `time` is in the clip, and `instant` is seconds into the update."""

    name: str
    node: object
    playback: object
    clip: object
    time: float
    instant: float


class Playback:
    """A blend of clips that each keep their own duration, on one clock. A single clip is a blend of one.

    `clock` is in seconds, and keeps counting when a clip loops. `status` is "queued", "active", "fading out" or
    "retired". `fade` is the cross-fade's weight, which changes by `fade_rate` a second. The flags are:

    - `just_started`: it has not moved since it started, so an event at its start time has yet to fire.
    - `just_finished`: the mixer's last step ended exactly at its end.
    - `reached_end`: the same, for the last step in which it moved. A seek clears it.
    - `inexact`: its clock has had a value that a float cannot hold, so the engine's clock has been rounded.
    """

    def __init__(self, mixer, inputs, blend_weights, mask, options):
        self.mixer, self.inputs, self.blend_weights = mixer, inputs, blend_weights
        self.mask, self.options = mask, options
        # A layer's additive playbacks fade and queue apart from its others, and are applied after them.
        self.layer_key, self.loop = (options.layer, options.additive), options.loop
        self.speed, self.weight, self.paused = options.speed, options.weight, False
        self.status, self.fade, self.fade_rate, self.listeners = "queued", Fraction(0), Fraction(0), []
        backwards = options.start == 0 and options.speed < 0 and not options.loop
        self.seek(self.clip.duration if backwards else options.start)
        self.just_started, self.inexact, self.just_finished = True, False, False

    # A blend space overrides these, because its clock is a phase and not seconds.

    def seconds_at(self, clock):
        return clock

    def clock_at(self, seconds):
        return seconds

    def unwrapped_time(self, k, clock):
        """The clip time of input `k`, not wrapped when the clip loops."""
        return clock

    def clock_at_clip_time(self, time):
        return time

    def lengths(self):
        """The seconds until it finishes, which is when its leading clip does, and until its clock stops."""
        return to_fraction(self.clip.duration), max(to_fraction(one.clip.duration) for one in self.inputs)

    def fires_events(self, k):
        return self.blend_weights[k] > 0

    # The public members.

    @property
    def leader(self):
        """The index of the input with the largest blend weight."""
        return self.blend_weights.index(max(self.blend_weights))

    @property
    def clip(self):
        return self.inputs[self.leader].clip

    @property
    def time(self):
        return self.input_time(self.leader, self.clock)

    @property
    def active(self):
        return self.status == "active"

    def set_weights(self, weights):
        if len(weights) != len(self.inputs) or not any(weights):
            raise ValueError("there must be a weight for each clip, and not all zero")
        self.blend_weights = [to_fraction(weight) / to_fraction(sum(weights)) for weight in weights]

    weights = property(fset=set_weights)

    def reverse(self):
        self.speed = -self.speed

    def seek(self, time):
        self.clock, self.finished, self.just_started = self.clock_at_clip_time(to_fraction(time)), False, False
        self.reached_end = False
        if not self.loop and self.lengths()[1]:
            self.clock = self.clock_after(0)
        elif not self.loop:
            self.clock = Fraction(0)

    def stop(self, fade=0.0):
        self.mixer.stop_one(self, to_fraction(fade))

    def on(self, name, callback):
        if not any(name in blend_input.clip.events for blend_input in self.inputs):
            raise ValueError("no such event")
        self.listeners.append((name, callback))

    # The clock, the weights and the clip events.

    @property
    def rate(self):
        return 0 if self.paused else to_fraction(self.speed)

    def period(self, length):
        """The seconds after which a clip of this length repeats."""
        return 2 * length if self.loop == "pingpong" else length

    def clock_after(self, seconds):
        """The clock after `seconds` more of playback time."""
        if self.lengths()[1] == 0:
            return self.clock
        seconds += self.seconds_at(self.clock)
        return self.clock_at(seconds if self.loop else min(max(seconds, 0), self.lengths()[1]))

    def input_time(self, k, clock):
        """The clip time of input `k`, wrapped or clamped by the loop mode."""
        duration, time = to_fraction(self.inputs[k].clip.duration), self.unwrapped_time(k, clock)
        if not self.loop or not duration:
            return float(min(max(time, 0), duration))
        time %= self.period(duration)
        return float(min(time, 2 * duration - time))

    def loop_count(self, k, clock):
        """How many times input `k` has wrapped to its start."""
        duration = to_fraction(self.inputs[k].clip.duration)
        return self.unwrapped_time(k, clock) // duration if self.loop is True and duration else 0

    def time_to_end(self, direction):
        """The seconds of playback time until it ends. A looping playback ends with its current loop."""
        now, length = self.seconds_at(self.clock), self.lengths()[0]
        if not self.loop:
            return max(length - now, 0) if direction > 0 else now
        period = self.period(length)
        return period and period - (now if direction > 0 else -now) % period

    def effective_weight(self, seconds=0):
        """Its weight times the cross-fade's, `seconds` from now."""
        return self.weight * float(min(max(self.fade + self.fade_rate * seconds, 0), 1))

    def mask_weight(self, node):
        return 1.0 if self.mask is None else self.mask.get(node, 0.0)

    def crossed_events(self, end, direction, stops_at_seam):
        """(seconds of playback time, clip, name, time) for each event between the clock and `end`, in order.

        An event fires when a step arrives at it. A step that starts on it does not fire it, unless it is the first
        step. At a loop's seam, a first step fires only the events of the loop that it enters, and a step that
        `stops_at_seam` fires only those of the loop that it leaves.
        """
        self.inexact |= any(value.denominator.bit_count() > 1 for value in map(Fraction, (self.clock, end)))
        found = []
        for k, blend_input in enumerate(self.inputs):
            clip, duration = blend_input.clip, to_fraction(blend_input.clip.duration)
            first, last = self.unwrapped_time(k, self.clock), self.unwrapped_time(k, end)
            low, high = sorted((first, last)) if duration else (0, 0)
            for unwrapped, loop_index, name, time in self._events(clip, low, high) if self.fires_events(k) else ():
                leaving, arriving = (unwrapped == first, unwrapped == last) if duration else (True, True)
                behind = self.loop is True and duration and time == (duration if direction > 0 else 0)
                ahead = self.loop is True and duration and time == (0 if direction > 0 else duration)
                if arriving and self.inexact and 0 < time < duration:
                    raise Ambiguous("a step that ends on an event, to within rounding")
                if not (leaving and (behind or not self.just_started)) and not (arriving and ahead and stops_at_seam):
                    elapsed = abs(self.seconds_at(self.clock_at_unwrapped(k, unwrapped)) - self.seconds_at(self.clock))
                    found.append((elapsed if duration else 0, loop_index * direction, clip, name, float(time)))
        return [(elapsed, *rest) for elapsed, _, *rest in sorted(found, key=lambda event: event[:2])]

    def clock_at_unwrapped(self, k, unwrapped):
        """The inverse of `unwrapped_time`."""
        return unwrapped

    def _events(self, clip, low, high):
        """Yield (unwrapped time, loop index, name, clip time) for each event from `low` to `high`, inclusive."""
        duration = to_fraction(clip.duration)
        period = self.period(duration) if self.loop else 0
        for loop_index in range(low // period - 1, high // period + 1) if period else [0]:
            for name, times in clip.events.items():
                for time in map(to_fraction, times):
                    passed_twice = self.loop == "pingpong" and 0 < time < duration
                    for unwrapped in [time, period - time] if passed_twice else [time]:
                        if low <= loop_index * period + unwrapped <= high:
                            yield loop_index * period + unwrapped, loop_index, name, time
