"""Moving time on: voices, fades and spins."""

from typing import Any

import numpy as np

from ...compiled.jit import formula, kernel, routine
from ...compiled.lanes import WIDTH
from ...compiled.memory import double, get3, get4, put
from ...math.formulas.rotation import integrate
from .layout import ONCE, PINGPONG, open_store
from .poses import touch

#: A clip this near its end has finished, so that ten steps of 0.1 s finish one of 1 s.
NEAR_END = 1e-9
LONGEST_STEP = 1e15


@formula
def period(voice: Any) -> float:
    return voice.duration * (2.0 if voice.mode == PINGPONG else 1.0)


@formula
def clip_time(voice: Any, time: float) -> float:
    """The place in the clip for a place in the period, whose second half is a ping-pong's way back."""
    return time if time <= voice.duration else 2.0 * voice.duration - time


@formula
def step_of(clock: Any, dt: float) -> float:
    return min(max(clock.rate * dt, -LONGEST_STEP), LONGEST_STEP)


@routine
def time_after(voice: Any, time: float, step: float) -> float:
    time, length = time + step, period(voice)
    if voice.mode == ONCE or voice.halt or length == 0.0:
        return length if step > 0.0 and time >= length - NEAR_END else 0.0 if time <= NEAR_END * (step < 0.0) else time
    time %= length
    return time if time < length else 0.0


@routine
def _tick(s: Any, i: int, dt: float, fade_dt: float) -> bool:
    """Advance a voice that is fading, wrapping, ending or passing an event. Says whether Python must look at it."""
    clock, voice = s.clocks[i], s.voices[i]
    wake, before, step = False, clock.time, step_of(clock, dt)
    if clock.low < before + step < clock.high:
        clock.time = before + step
        voice.ended &= step == 0.0
    elif step != 0.0:
        clock.time = time_after(voice, before, step)
        ended = (voice.mode == ONCE or voice.halt != 0) and clock.time == (period(voice) if step > 0.0 else 0.0)
        wake = (not voice.ended or clock.time != before) if ended else voice.watch != 0
        voice.ended = ended
    voice.previous, voice.step = before, step * wake
    clock.moved = clock.time != before or voice.fade_rate != 0.0
    if voice.fade_rate != 0.0:
        fade = voice.fade + voice.fade_rate * fade_dt
        if fade >= 1.0 - 1e-6 if voice.fade_rate > 0.0 else fade <= 1e-6:
            fade, voice.fade_rate, wake = (1.0 if voice.fade_rate > 0.0 else 0.0), 0.0, True
        voice.fade = fade
    clock.busy = voice.ended != 0 or voice.fade_rate != 0.0
    return wake


@formula
def advance_clocks(s: Any, first: int, last: int, dt: float, fade_dt: float) -> int:
    count = 0
    for i in range(first, last):
        clock = s.clocks[i]
        time = clock.time + clock.rate * dt
        if not clock.busy and (time == clock.time or clock.low < time < clock.high):
            clock.moved, clock.time = time != clock.time, time
        elif _tick(s, i, dt, fade_dt):
            s.wakes[count] = i
            count += 1
        if clock.moved and clock.player >= 0:
            s.players[clock.player].dirty = 1
    return count


@kernel
def advance(address: int, only: int, dt: float, fade_dt: float) -> int:
    """Advance every voice, which starts an update, or `only` one. Returns how many are listed in `wakes`."""
    s = open_store(address)
    if only < 0:
        s.state[0].side ^= 1
    return advance_clocks(s, max(only, 0), len(s.clocks) if only < 0 else only + 1, dt, fade_dt)


@kernel
def spin(address: int, dt: float) -> None:
    """Turn each spinning node. A float64 copy carries the rotation on, unless something else has changed it."""
    s = open_store(address)
    for i in range(len(s.spins)):
        wheel = s.spins[i]
        if wheel.live:
            slot = s.slots[wheel.slot]
            at = wheel.rest if wheel.rest >= 0 else slot.at
            exact, stored = get4(wheel.exact, 0, 1), get4(s.pose, at, WIDTH)
            rounded = np.float32(exact[0]), np.float32(exact[1]), np.float32(exact[2]), np.float32(exact[3])
            q = integrate(exact if rounded == stored else double(stored), get3(wheel.velocity, 0, 1), dt, wheel.local)
            put(wheel.exact, 0, 1, q)
            put(s.pose, at, WIDTH, q)
            put(s.pose, slot.at, WIDTH, q)
            touch(s, slot)
            if slot.owner >= 0:  # A clip that drives this joint has the last word.
                player = s.players[s.actors[slot.owner].player]
                player.reset = player.dirty = player.first >= 0
