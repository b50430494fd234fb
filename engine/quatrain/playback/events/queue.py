"""The event queue: what kernels record during an update, for Python to tell listeners of afterwards."""

import math

from ...compiled.jit import formula, routine
from ...compiled.memory import Array
from ..blend_inputs import active_input, count_active_inputs, get_input
from ..clocks import input_time
from ..compression.curve_sets import open_baked
from ..compression.sampling import binary_search
from ..layout import BLEND, BLEND_SPACE, CLIP_EVENTS, ONCE, EventRecord, PlaybackTables
from ..looping import fold_pingpong


@routine
def event_free_range(event_times: Array[float], time: float, duration: float) -> tuple[float, float]:
    """The nearest event, or end of the clip, on each side of a time. All three are times within the loop period."""
    returning = time > duration  # It is on a ping-pong's way back.
    clip_time, count = fold_pingpong(time, duration), len(event_times)
    passed = binary_search(event_times, 1, -1, count, clip_time) + 1  # How many events are at or before that time.
    before, after = event_times[passed - 1] if passed else 0.0, event_times[passed] if passed < count else duration
    return (2.0 * duration - after, 2.0 * duration - before) if returning else (before, after)


@formula
def queue_event(tables: PlaybackTables, kind: int, playback: int, subject: int, seconds_ago: float) -> EventRecord:
    """Append an event, for which there must be room. Returns it, for the caller to fill in any other fields."""
    event = tables.events[tables.playback_state[0].event_count]
    tables.playback_state[0].event_count += 1
    tables.state[0].callbacks_pending = 1
    event.kind, event.playback, event.subject, event.seconds_ago = kind, playback, subject, seconds_ago
    return event


@routine
def queue_clip_events(
    tables: PlaybackTables,
    index: int,
    clock: float,
    loops: float,
    stopped_at_seam: bool,
    step: float,
    seconds_ago: float,
) -> None:
    """Queue a record for each clip of a playback that may cross an event as its clock moves on to `clock`.

    `step` is the scene time that this takes, with its sign. The other arguments are as in `EventRecord`.
    """
    playback = tables.playbacks[index]
    for n in range(count_active_inputs(tables, playback)):
        number, weight = active_input(tables, playback, n)
        clip = get_input(tables, playback, number)
        event_times = open_baked(clip.baked).event_times
        if weight > 0.0 and len(event_times) and (playback.kind != BLEND_SPACE or number == playback.leader):
            start, start_loops = input_time(tables, playback, number, playback.clock, 0.0)
            end, end_loops = input_time(tables, playback, number, clock, loops)
            before, after = event_free_range(event_times, start, clip.duration)
            if playback.kind == BLEND and playback.loop_mode == ONCE and clip.duration > 0.0:
                # A shorter clip's time stops at its end. The clock goes on, so an event there is crossed only once.
                start, end = playback.clock, clock
                before, after = (clip.duration, math.inf) if start > clip.duration else (before, after)
            if playback.just_started or start_loops != end_loops or not before < end < after:
                event = queue_event(tables, CLIP_EVENTS, index, number, seconds_ago)
                event.start, event.end, event.loops, event.duration = start, end, end_loops - start_loops, abs(step)
                event.direction = math.copysign(1.0, playback.rate) * math.copysign(1.0, step)
                event.include_start, event.stopped_at_seam = playback.just_started, stopped_at_seam
