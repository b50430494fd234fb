"""A playback's one clock: where a step takes it, and where that puts each of its clips."""

import math

from ..compiled.jit import formula, routine
from .layout import (
    BLEND,
    BLEND_SPACE,
    CLIP,
    MAX_STEP,
    ONCE,
    PINGPONG,
    TIME_EPSILON,
    BlendInput,
    PlaybackRecord,
    PlaybackTables,
)

#: A blend's clock counts on through its loops. Past this it is wound back, before it loses its precision.
_LONGEST_COUNT = 1e9
#: Long enough to be on one side of a seam, and too short for a pose to change.
INSTANT = 1e-7


@formula
def voice_count(s: PlaybackTables, playback: PlaybackRecord) -> int:
    return 1 if playback.kind == CLIP else 3 if playback.kind == BLEND_SPACE else s.motions[playback.motion].input_count


@formula
def voice_of(s: PlaybackTables, playback: PlaybackRecord, k: int) -> BlendInput:
    return s.blend_inputs[s.motions[playback.motion].first_input + k]


@formula
def sounding(s: PlaybackTables, playback: PlaybackRecord, n: int) -> tuple[int, float]:
    """For `n` below `voice_count`: a voice, and its share of the playback."""
    if playback.kind == BLEND_SPACE:
        return playback.active_inputs[n] + 0, playback.blend_weights[n] + 0.0
    return n, voice_of(s, playback, n).weight


@formula
def period_of(playback: PlaybackRecord, duration: float) -> float:
    return 2.0 * duration if playback.loop_mode == PINGPONG else duration


@formula
def mirrored(time: float, duration: float) -> float:
    """The place in a clip for a place in its period, whose second half is a ping-pong's way back."""
    return time if time <= duration else 2.0 * duration - time


@formula
def distance_of(playback: PlaybackRecord, dt: float) -> float:
    return min(max(playback.rate * dt, -MAX_STEP), MAX_STEP)


@routine
def wrapped(time: float, period: float, direction: float) -> tuple[float, float]:
    """A time within a period, and the laps that were taken off it. Nearly reaching the seam is reaching it."""
    if period == 0.0:
        return 0.0, 0.0
    inside = time % period
    laps = round((time - inside) / period, 0)
    if inside >= period or (direction >= 0.0 and inside >= period - min(TIME_EPSILON, 1e-6 * period)):
        return 0.0, laps + 1.0
    return (0.0 if direction <= 0.0 and inside <= min(TIME_EPSILON, 1e-6 * period) else inside), laps


@routine
def _mark(s: PlaybackTables, playback: PlaybackRecord, column: int, j: int) -> float:
    """Mark `j` of a space's cycle: as a phase for column -2, in blended seconds for -1, or in one voice's time."""
    source = s.motions[playback.motion]
    if column != -1:
        return s.doubles[source.sync_table + (source.sync_intervals + 1) * max(column + 1, 0) + j]
    total = weight = 0.0
    for n in range(3):
        if voice_of(s, playback, playback.active_inputs[n]).duration > 0.0:  # A still pose has no say in the pace.
            times = source.sync_table + (source.sync_intervals + 1) * (playback.active_inputs[n] + 1)
            total += playback.blend_weights[n] * (s.doubles[times + j] - s.doubles[times])
            weight += playback.blend_weights[n]
    return total / weight if weight > 0.0 else 0.0


@routine
def _convert(s: PlaybackTables, playback: PlaybackRecord, x: float, source: int, target: int) -> float:
    """A place in a space's period, from the units of one column of `_mark` to another's."""
    spans = s.motions[playback.motion].sync_intervals
    end = _mark(s, playback, source, spans)
    back, x, j = x > end, mirrored(x, end), 0
    low, high = _mark(s, playback, source, 0), end if spans == 1 else _mark(s, playback, source, 1)
    while j < spans - 1 and x >= high:
        j, low, high = j + 1, high, _mark(s, playback, source, j + 2)
    first, last = _mark(s, playback, target, j), _mark(s, playback, target, j + 1)
    y = last if x >= high else first + (last - first) * ((x - low) / (high - low))
    return 2.0 * _mark(s, playback, target, spans) - y if back else y


@formula
def cycle_of(s: PlaybackTables, playback: PlaybackRecord) -> float:
    """The seconds in a space's shared cycle."""
    return _mark(s, playback, -1, s.motions[playback.motion].sync_intervals)


@formula
def seconds_of(s: PlaybackTables, playback: PlaybackRecord) -> float:
    return _convert(s, playback, playback.clock, -2, -1) if playback.kind == BLEND_SPACE else playback.clock


@routine
def clock_after(s: PlaybackTables, playback: PlaybackRecord, distance: float) -> tuple[float, float]:
    """The clock after some seconds of playing, and the laps that it went round. `duration` is the whole playback's."""
    if distance == 0.0 or playback.duration == 0.0:
        return playback.clock, 0.0
    time, laps, period = seconds_of(s, playback) + distance, 0.0, period_of(playback, playback.duration)
    if playback.loop_mode == ONCE and distance > 0.0:
        time = period if time >= period - TIME_EPSILON else time
    elif playback.loop_mode == ONCE:
        time = 0.0 if time <= TIME_EPSILON else time
    elif playback.kind != BLEND:
        time, laps = wrapped(time, period, distance)
    if playback.kind == BLEND_SPACE:
        time = _convert(s, playback, time, -1, -2)
        if laps == 0.0:  # Rounding must not turn it round.
            time = max(time, playback.clock) if distance > 0.0 else min(time, playback.clock)
    return time, laps


@formula
def wind_back(s: PlaybackTables, playback: PlaybackRecord) -> None:
    if playback.kind == BLEND and playback.loop_mode != ONCE and abs(playback.clock) > _LONGEST_COUNT:
        period = period_of(playback, voice_of(s, playback, playback.leader).duration)
        playback.clock = wrapped(playback.clock, period, 0.0)[0]


@routine
def place_of(s: PlaybackTables, playback: PlaybackRecord, k: int, clock: float, laps: float) -> tuple[float, float]:
    """Where a voice is in its own period, and its own laps, when the playback's clock and laps are these."""
    if playback.kind == CLIP:
        return clock, laps
    duration = voice_of(s, playback, k).duration
    if playback.kind == BLEND:
        return (
            (min(clock, duration), 0.0)
            if playback.loop_mode == ONCE
            else wrapped(clock, period_of(playback, duration), 0.0)
        )
    time, spans = _convert(s, playback, clock, -2, k), s.motions[playback.motion].sync_intervals
    if spans == 1 or duration == 0.0:
        return time, laps
    time, own_laps = wrapped(time, duration, 0.0)  # Keeping its feet in step has shifted it, or repeated it.
    return time, own_laps + laps * round((_mark(s, playback, k, spans) - _mark(s, playback, k, 0)) / duration, 0)


@formula
def clip_time(s: PlaybackTables, playback: PlaybackRecord, k: int) -> float:
    return mirrored(place_of(s, playback, k, playback.clock, 0.0)[0], voice_of(s, playback, k).duration)


@routine
def shifted_time(s: PlaybackTables, playback: PlaybackRecord, k: int, seconds: float) -> float:
    """A voice's time a moment earlier or later, for measuring velocity.

    A loop's two ends need not meet, so this stays on the side of the seam that it is on an `INSTANT` from now.
    """
    held = playback.ended and not playback.finishing and clock_after(s, playback, playback.rate)[0] == playback.clock
    rate = 0.0 if held or (playback.just_started and seconds < 0.0) else playback.rate
    clock, laps = clock_after(s, playback, rate * math.copysign(INSTANT, seconds))
    start, first_lap = place_of(s, playback, k, clock, laps)
    clock, laps = clock_after(s, playback, rate * seconds)
    end, last_lap = place_of(s, playback, k, clock, laps)
    jumps = last_lap != first_lap and playback.loop_mode != PINGPONG
    return mirrored(start if jumps else end, voice_of(s, playback, k).duration)


@routine
def seek(s: PlaybackTables, playback: PlaybackRecord, time: float) -> None:
    """Set the clock from a time in the leading clip."""
    duration = voice_of(s, playback, playback.leader).duration
    if playback.loop_mode == ONCE:
        time = min(max(time, 0.0), playback.duration if playback.kind == BLEND else duration)
    elif playback.kind != BLEND:
        time = wrapped(time, period_of(playback, duration), 0.0)[0]
    if playback.kind == BLEND_SPACE and duration == 0.0:
        time = 0.0
    elif playback.kind == BLEND_SPACE:
        first = _mark(s, playback, playback.leader, 0)
        time = _convert(s, playback, time + duration * (time < first), playback.leader, -2)
    playback.clock, playback.ended = time, 0


@routine
def until_end(s: PlaybackTables, playback: PlaybackRecord, direction: float) -> float:
    """The seconds of playing that are left before its end, or before the end of this lap if it loops."""
    length = voice_of(s, playback, playback.leader).duration if playback.kind == BLEND else playback.duration
    now = seconds_of(s, playback)
    if playback.loop_mode == ONCE:
        return max(length - now, 0.0) if direction > 0.0 else now
    period = period_of(playback, length)
    now = wrapped(now, period, 0.0)[0] if playback.kind == BLEND else now
    return period - now if direction > 0.0 else now if now > 0.0 else period


@routine
def until_footfall(s: PlaybackTables, playback: PlaybackRecord, direction: float) -> float:
    """The seconds of playing before a space's clips, which are being kept in step, next change their pace."""
    now, nearest = seconds_of(s, playback), math.inf
    for j in range(s.motions[playback.motion].sync_intervals):
        gap = (_mark(s, playback, -1, j) - now) * math.copysign(1.0, direction) % playback.duration
        nearest = min(nearest, gap if gap > 1e-6 else playback.duration)
    return nearest


@formula
def until_fade_ends(playback: PlaybackRecord) -> float:
    if playback.fade_rate == 0.0:
        return math.inf
    return ((1.0 if playback.fade_rate > 0.0 else 0.0) - playback.fade_weight) / playback.fade_rate


@formula
def gain_of(playback: PlaybackRecord, seconds: float) -> float:
    """Its weight, faded as it will be that many seconds on."""
    return playback.weight * min(max(playback.fade_weight + playback.fade_rate * seconds, 0.0), 1.0)
