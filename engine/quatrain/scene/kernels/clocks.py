"""Moving time on: voices, fades and spins."""

from typing import Any

import numpy as np

from ...compiled.jit import formula, kernel, routine
from ...compiled.lanes import WIDTH
from ...math.formulas.rotation import integrate
from .layout import ONCE, PINGPONG, open_store
from .poses import touch
from ...compiled.memory import double, get3, get4, put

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
def step_of(voice: Any, dt: float) -> float:
    return min(max(voice.rate * dt, -LONGEST_STEP), LONGEST_STEP)


@routine
def time_after(voice: Any, step: float) -> float:
    time, length = voice.time + step, period(voice)
    if voice.mode == ONCE or voice.halt or length == 0.0:
        return length if step > 0.0 and time >= length - NEAR_END else 0.0 if time <= NEAR_END * (step < 0.0) else time
    time %= length
    return time if time < length else 0.0


@formula
def _tick(s: Any, voice: Any, dt: float, fade_dt: float) -> bool:
    """Advance one voice, and say whether Python must look at it."""
    wake, before, step = False, voice.time, step_of(voice, dt)
    if voice.low < before + step < voice.high:
        voice.time = before + step
        voice.ended &= step == 0.0
    elif step != 0.0:
        voice.time = time_after(voice, step)
        ended = (voice.mode == ONCE or voice.halt != 0) and voice.time == (period(voice) if step > 0.0 else 0.0)
        wake = (not voice.ended or voice.time != before) if ended else voice.watch != 0
        voice.ended = ended
    if voice.time != before or voice.fade_rate != 0.0:
        s.players[voice.player].dirty = 1
    if voice.fade_rate != 0.0:
        fade = voice.fade + voice.fade_rate * fade_dt
        if fade >= 1.0 - 1e-6 if voice.fade_rate > 0.0 else fade <= 1e-6:
            fade, voice.fade_rate = (1.0 if voice.fade_rate > 0.0 else 0.0), 0.0
            wake |= fade == 0.0
        voice.fade = fade
    if wake:
        voice.previous, voice.step = before, step
    return wake


@kernel
def advance(address: int, only: int, dt: float, fade_dt: float) -> int:
    """Advance every voice, which starts an update, or `only` one. Returns how many are listed in `wakes`."""
    s = open_store(address)
    voices, count = s.voices, 0
    if only < 0:
        s.state[0].side ^= 1
    for i in range(max(only, 0), len(voices) if only < 0 else only + 1):
        if _tick(s, voices[i], dt, fade_dt):
            s.wakes[count] = i
            count += 1
    return count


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
