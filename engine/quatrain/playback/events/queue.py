"""Notices: what the clocks leave for Python to tell listeners, once the update is over."""

import math

from ...compiled.jit import formula, routine
from ...compiled.memory import Array
from ..clocks import place_of, sounding, voice_count, voice_of
from ..compression.curve_sets import open_baked
from ..layout import BLEND, BLEND_SPACE, CLIP_EVENTS, ONCE, EventRecord, PlaybackTables


@routine
def quiet_range(marks: Array[float], time: float, duration: float) -> tuple[float, float]:
    """The events, or ends of the clip, on either side of a place in its period."""
    back = time > duration
    inside, low, high = 2.0 * duration - time if back else time, 0, len(marks)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if marks[middle] <= inside else (low, middle)
    before, after = marks[low - 1] if low else 0.0, marks[low] if low < len(marks) else duration
    return (2.0 * duration - after, 2.0 * duration - before) if back else (before, after)


@formula
def notify(s: PlaybackTables, kind: int, playback: int, voice: int, ago: float) -> EventRecord:
    notice = s.events[s.playback_state[0].event_count]
    s.playback_state[0].event_count += 1
    s.state[0].callbacks_pending = 1
    notice.kind, notice.playback, notice.subject, notice.seconds_ago = kind, playback, voice, ago
    return notice


@routine
def report(s: PlaybackTables, index: int, clock: float, laps: float, halted: bool, seconds: float, ago: float) -> None:
    """Give notice of each voice that may have passed an event on its way to `clock`. In a space, only one is heard."""
    playback = s.playbacks[index]
    for n in range(voice_count(s, playback)):
        k, share = sounding(s, playback, n)
        voice = voice_of(s, playback, k)
        marks = open_baked(voice.baked).marks
        if share > 0.0 and len(marks) and (playback.kind != BLEND_SPACE or k == playback.leader):
            (start, first_lap), (end, last_lap) = (
                place_of(s, playback, k, playback.clock, 0.0),
                place_of(s, playback, k, clock, laps),
            )
            low, high = quiet_range(marks, start, voice.duration)
            if playback.kind == BLEND and playback.loop_mode == ONCE and voice.duration > 0.0:
                start, end = playback.clock, clock  # Past a shorter clip's end, the clock is not on its last event.
                low, high = (voice.duration, math.inf) if start > voice.duration else (low, high)
            if playback.just_started or first_lap != last_lap or not low < end < high:
                notice = notify(s, CLIP_EVENTS, index, k, ago)
                notice.start, notice.end, notice.loops, notice.duration = start, end, last_lap - first_lap, abs(seconds)
                notice.direction = math.copysign(1.0, playback.rate) * math.copysign(1.0, seconds)
                notice.include_start, notice.stopped_at_seam = playback.just_started, halted
