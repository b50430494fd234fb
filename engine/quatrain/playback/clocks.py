"""Playback clocks: where a time step takes a playback, and where that puts each of its clips.

A playback has one clock, however many clips it blends. What the clock counts depends on the kind of motion:

- CLIP: seconds within the loop period.
- BLEND: seconds since the start. It is not wrapped, because each clip loops at its own duration.
- BLEND_SPACE: the phase of the shared cycle, which `blend_space/time_warp.py` converts to each clip's time.
"""

import math

from ..compiled.jit import formula, routine
from .blend_inputs import get_input
from .blend_space.time_warp import BLENDED_SECONDS, PHASE, convert_time, sync_point
from .layout import BLEND, BLEND_SPACE, CLIP, MAX_STEP, ONCE, PINGPONG, TIME_EPSILON, PlaybackRecord, PlaybackTables
from .looping import fold_pingpong, loop_period, wrap_time

#: Past this many seconds, a looping blend's clock is wrapped after all, before float64 loses its precision.
_MAX_BLEND_CLOCK = 1e9
#: Seconds: long enough to be on one side of a loop's seam, and too short for a pose to change.
INSTANT = 1e-7


@formula
def clock_delta(playback: PlaybackRecord, dt: float) -> float:
    """The seconds of the motion that play in `dt` seconds of the scene."""
    return min(max(playback.rate * dt, -MAX_STEP), MAX_STEP)


@formula
def _clock_seconds(tables: PlaybackTables, playback: PlaybackRecord) -> float:
    if playback.kind == BLEND_SPACE:
        return convert_time(tables, playback, playback.clock, PHASE, BLENDED_SECONDS)
    return playback.clock


@routine
def clock_after(tables: PlaybackTables, playback: PlaybackRecord, delta: float) -> tuple[float, float]:
    """What the clock would be after `delta` seconds of the motion, and how many loops it would have wrapped."""
    if delta == 0.0 or playback.duration == 0.0:
        return playback.clock, 0.0
    time, loops, period = _clock_seconds(tables, playback) + delta, 0.0, loop_period(playback, playback.duration)
    if playback.loop_mode == ONCE and delta > 0.0:
        time = period if time >= period - TIME_EPSILON else time
    elif playback.loop_mode == ONCE:
        time = 0.0 if time <= TIME_EPSILON else time
    elif playback.kind != BLEND:
        time, loops = wrap_time(time, period, delta)
    if playback.kind == BLEND_SPACE:
        time = convert_time(tables, playback, time, BLENDED_SECONDS, PHASE)
        if loops == 0.0:  # Rounding in the two conversions must not move the clock the wrong way.
            time = max(time, playback.clock) if delta > 0.0 else min(time, playback.clock)
    return time, loops


@formula
def wrap_large_clock(tables: PlaybackTables, playback: PlaybackRecord) -> None:
    """Keep a looping blend's clock small enough to be precise. Its leading clip stays where it is."""
    if playback.kind == BLEND and playback.loop_mode != ONCE and abs(playback.clock) > _MAX_BLEND_CLOCK:
        period = loop_period(playback, get_input(tables, playback, playback.leader).duration)
        playback.clock = wrap_time(playback.clock, period, 0.0)[0]


@routine
def input_time(
    tables: PlaybackTables, playback: PlaybackRecord, number: int, clock: float, loops: float
) -> tuple[float, float]:
    """One input's time within its own period, and its own loop count, given the playback's `clock` and `loops`."""
    if playback.kind == CLIP:
        return clock, loops
    duration = get_input(tables, playback, number).duration
    if playback.kind == BLEND:
        period = loop_period(playback, duration)
        return (min(clock, duration), 0.0) if playback.loop_mode == ONCE else wrap_time(clock, period, 0.0)
    time = convert_time(tables, playback, clock, PHASE, number)
    intervals = tables.motions[playback.motion].sync_intervals
    if intervals == 1 or duration == 0.0:
        return time, loops
    # To line up its sync markers, the clip may start part of the way through, and play several times in one cycle.
    time, own_loops = wrap_time(time, duration, 0.0)
    cycle = sync_point(tables, playback, number, intervals) - sync_point(tables, playback, number, 0)
    return time, own_loops + loops * round(cycle / duration, 0)


@formula
def clip_time(tables: PlaybackTables, playback: PlaybackRecord, number: int) -> float:
    """The time at which to sample one input's clip."""
    time = input_time(tables, playback, number, playback.clock, 0.0)[0]
    return fold_pingpong(time, get_input(tables, playback, number).duration)


@routine
def nearby_clip_time(tables: PlaybackTables, playback: PlaybackRecord, number: int, offset: float) -> float:
    """`clip_time` as it is `offset` seconds from now, for measuring velocity by finite differences.

    A loop's last pose need not match its first, and that jump is not velocity. So the result never crosses a seam:
    it stays on the side where the clip is an `INSTANT` from now.
    """
    ended_earlier = playback.ended and not playback.finishing
    holding = ended_earlier and clock_after(tables, playback, playback.rate)[0] == playback.clock
    rate = 0.0 if holding or (playback.just_started and offset < 0.0) else playback.rate
    clock, loops = clock_after(tables, playback, rate * math.copysign(INSTANT, offset))
    start, start_loops = input_time(tables, playback, number, clock, loops)
    clock, loops = clock_after(tables, playback, rate * offset)
    end, end_loops = input_time(tables, playback, number, clock, loops)
    crosses_seam = end_loops != start_loops and playback.loop_mode != PINGPONG
    return fold_pingpong(start if crosses_seam else end, get_input(tables, playback, number).duration)


@routine
def seek(tables: PlaybackTables, playback: PlaybackRecord, time: float) -> None:
    """Set the clock from a time in the leading clip."""
    duration = get_input(tables, playback, playback.leader).duration
    if playback.loop_mode == ONCE:
        time = min(max(time, 0.0), playback.duration if playback.kind == BLEND else duration)
    elif playback.kind != BLEND:
        time = wrap_time(time, loop_period(playback, duration), 0.0)[0]
    if playback.kind == BLEND_SPACE and duration == 0.0:
        time = 0.0
    elif playback.kind == BLEND_SPACE:  # A time before the cycle's start is reached in the clip's next loop.
        cycle_start = sync_point(tables, playback, playback.leader, 0)
        time = convert_time(tables, playback, time + duration * (time < cycle_start), playback.leader, PHASE)
    playback.clock, playback.ended = time, 0


@routine
def time_to_end(tables: PlaybackTables, playback: PlaybackRecord, direction: float) -> float:
    """The seconds of the motion that are left in this direction: to its end, or to the next seam if it loops."""
    duration = get_input(tables, playback, playback.leader).duration if playback.kind == BLEND else playback.duration
    now = _clock_seconds(tables, playback)
    if playback.loop_mode == ONCE:
        return max(duration - now, 0.0) if direction > 0.0 else now
    period = loop_period(playback, duration)
    now = wrap_time(now, period, 0.0)[0] if playback.kind == BLEND else now
    return period - now if direction > 0.0 else now if now > 0.0 else period


@formula
def time_to_fade_end(playback: PlaybackRecord) -> float:
    """The seconds until it has faded fully in or out, or infinity if it is not fading."""
    if playback.fade_rate == 0.0:
        return math.inf
    return ((1.0 if playback.fade_rate > 0.0 else 0.0) - playback.fade_weight) / playback.fade_rate


@formula
def faded_weight(playback: PlaybackRecord, offset: float) -> float:
    """Its weight, including its fade, `offset` seconds from now."""
    return playback.weight * min(max(playback.fade_weight + playback.fade_rate * offset, 0.0), 1.0)
