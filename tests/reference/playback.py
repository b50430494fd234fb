"""A playback: one clock, which counts on through its laps, and a life."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from . import Unclear


def exact(number):
    """The number as it was written, so that ten tenths are one."""
    return number if isinstance(number, Fraction) else Fraction(str(float(number)))


@dataclass
class Options:
    fade: float = 0.0
    loop: Any = True
    speed: float = 1.0
    start: float = 0.0
    weight: float = 1.0
    layer: int = 0
    mask: Any = None
    additive: bool = False
    reference: float | None = None
    root_motion: Any = False
    fade_out: float | None = None
    on_finish: Any = None
    root_turn: bool = True
    inertia: float = 0.0

    def __post_init__(self):
        if self.fade < 0 or self.layer < 0 or not 0 <= self.weight <= 1 or not math.isfinite(self.speed):
            raise ValueError("out of range")
        if (self.additive and self.root_motion) or (self.fade and self.inertia):
            raise ValueError("options that do not go together")
        if self.reference is not None and not self.additive:
            raise ValueError("a reference for nothing")


class Event(NamedTuple):
    """`moment` is how far into the update it fell."""

    name: str
    node: Any
    playback: Any
    clip: Any
    time: float
    moment: float


class Playback:
    """Clips that each keep their own length, on one clock of seconds. A lone clip is a blend of one."""

    def __init__(self, player, voices, shares, mask, options):
        self.player, self.voices, self.shares, self.mask, self.options = player, voices, shares, mask, options
        self.level, self.loop = (options.layer, options.additive), options.loop
        self.speed, self.weight, self.paused = options.speed, options.weight, False
        self.life, self.fade, self.fade_rate, self.listeners = "queued", Fraction(0), Fraction(0), []
        backwards = options.start == 0 and options.speed < 0 and not options.loop
        self.seek(self.clip.duration if backwards else options.start)
        self.fresh, self.rounded, self.arriving = True, False, False

    # What a blend space does otherwise.

    def seconds_at(self, clock):
        return clock

    def clock_at(self, seconds):
        return seconds

    def unwound(self, k, clock):
        """A voice's time, counted on through its laps."""
        return clock

    def clock_for(self, time):
        return time

    def lengths(self):
        """The seconds until it finishes, and until its clock stops."""
        return exact(self.clip.duration), max(exact(voice.clip.duration) for voice in self.voices)

    def is_heard(self, k):
        return self.shares[k] > 0

    # The public members.

    @property
    def leader(self):
        return self.shares.index(max(self.shares))

    @property
    def clip(self):
        return self.voices[self.leader].clip

    @property
    def time(self):
        return self.time_of(self.leader, self.clock)

    @property
    def active(self):
        return self.life == "active"

    def set_weights(self, weights):
        if len(weights) != len(self.voices) or not any(weights):
            raise ValueError("a weight for each clip, not all zero")
        self.shares = [exact(weight) / exact(sum(weights)) for weight in weights]

    weights = property(fset=set_weights)

    def reverse(self):
        self.speed = -self.speed

    def seek(self, time):
        self.clock, self.finished, self.fresh = self.clock_for(exact(time)), False, False
        self.came_round = False
        if not self.loop and self.lengths()[1]:
            self.clock = self.after(0)
        elif not self.loop:
            self.clock = Fraction(0)

    def stop(self, fade=0.0):
        self.player.stop_one(self, exact(fade))

    def on(self, name, callback):
        if not any(name in voice.clip.events for voice in self.voices):
            raise ValueError("no such event")
        self.listeners.append((name, callback))

    # Its clock.

    @property
    def rate(self):
        return 0 if self.paused else exact(self.speed)

    def period(self, length):
        return 2 * length if self.loop == "pingpong" else length

    def after(self, seconds):
        """The clock after that much playing."""
        if self.lengths()[1] == 0:
            return self.clock
        seconds += self.seconds_at(self.clock)
        return self.clock_at(seconds if self.loop else min(max(seconds, 0), self.lengths()[1]))

    def time_of(self, k, clock):
        duration, time = exact(self.voices[k].clip.duration), self.unwound(k, clock)
        if not self.loop or not duration:
            return float(min(max(time, 0), duration))
        time %= self.period(duration)
        return float(min(time, 2 * duration - time))

    def lap_of(self, k, clock):
        """How many times a voice has jumped back to its start."""
        duration = exact(self.voices[k].clip.duration)
        return self.unwound(k, clock) // duration if self.loop is True and duration else 0

    def until_end(self, direction):
        """Seconds of playing. A loop's end is that of its present lap."""
        now, length = self.seconds_at(self.clock), self.lengths()[0]
        if not self.loop:
            return max(length - now, 0) if direction > 0 else now
        period = self.period(length)
        return period and period - (now if direction > 0 else -now) % period

    def gain(self, seconds=0):
        return self.weight * float(min(max(self.fade + self.fade_rate * seconds, 0), 1))

    def mask_of(self, node):
        return 1.0 if self.mask is None else self.mask.get(node, 0.0)

    def passed(self, end, direction, halts):
        """(seconds of playing, voice, name, time) for each event between the clock and `end`, in order.

        Arriving at an event fires it and leaving does not, but for a first step. At a loop's seam, a first step
        fires only the lap that it enters, and one that `halts` only the lap that it leaves.
        """
        self.rounded |= any(value.denominator.bit_count() > 1 for value in map(Fraction, (self.clock, end)))
        found = []
        for k, voice in enumerate(self.voices):
            duration, first, last = exact(voice.clip.duration), self.unwound(k, self.clock), self.unwound(k, end)
            low, high = sorted((first, last)) if duration else (0, 0)
            for place, lap, name, time in self._events(voice.clip, low, high) if self.is_heard(k) else ():
                leaving, arriving = (place == first, place == last) if duration else (True, True)
                behind = self.loop is True and duration and time == (duration if direction > 0 else 0)
                ahead = self.loop is True and duration and time == (0 if direction > 0 else duration)
                if arriving and self.rounded and 0 < time < duration:
                    raise Unclear("a step that ends on an event, but for rounding")
                if not (leaving and (behind or not self.fresh)) and not (arriving and ahead and halts):
                    gone = abs(self.seconds_at(self.clock_of(k, place)) - self.seconds_at(self.clock))
                    found.append((gone if duration else 0, lap * direction, voice.clip, name, float(time)))
        return [(gone, *rest) for gone, _, *rest in sorted(found, key=lambda event: event[:2])]

    def clock_of(self, k, place):
        """The inverse of `unwound`."""
        return place

    def _events(self, clip, low, high):
        duration = exact(clip.duration)
        period = self.period(duration) if self.loop else 0
        for lap in range(low // period - 1, high // period + 1) if period else [0]:
            for name, moments in clip.events.items():
                for time in map(exact, moments):
                    returns = self.loop == "pingpong" and 0 < time < duration
                    for place in [time, period - time] if returns else [time]:
                        if low <= lap * period + place <= high:
                            yield lap * period + place, lap, name, time
