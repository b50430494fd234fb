"""Time warping for a blend space: piecewise linear maps between the phase of its cycle and its clips' times.

The cycle is cut into intervals at **sync points**. The sync table gives each point's phase, and its time in each clip.
A **timeline** here is PHASE, BLENDED_SECONDS, or the number of an input, meaning that clip's own seconds.
"""

import math

from ...compiled.jit import routine
from ..blend_inputs import get_input
from ..layout import PlaybackRecord, PlaybackTables
from ..looping import fold_pingpong

#: The timeline that runs from 0 to 1 over the cycle. The clock keeps this one, because weights do not affect it.
PHASE = -2
#: The timeline of seconds since the cycle began, as the weighted mean over the active clips. Playing advances this one.
BLENDED_SECONDS = -1


@routine
def sync_point(tables: PlaybackTables, playback: PlaybackRecord, timeline: int, point: int) -> float:
    """Where a sync point is on a timeline. Point 0 starts the cycle, and point `sync_intervals` ends it."""
    motion = tables.motions[playback.motion]
    if timeline != BLENDED_SECONDS:  # The table's first row has the phases, and each input has a row after it.
        return tables.doubles[motion.sync_table + (motion.sync_intervals + 1) * max(timeline + 1, 0) + point]
    total = weight = 0.0
    for n in range(3):
        if get_input(tables, playback, playback.active_inputs[n]).duration > 0.0:  # A single pose has no tempo.
            row = motion.sync_table + (motion.sync_intervals + 1) * (playback.active_inputs[n] + 1)
            total += playback.blend_weights[n] * (tables.doubles[row + point] - tables.doubles[row])
            weight += playback.blend_weights[n]
    return total / weight if weight > 0.0 else 0.0


@routine
def convert_time(tables: PlaybackTables, playback: PlaybackRecord, time: float, source: int, target: int) -> float:
    """Convert a time within the loop period from the `source` timeline to the `target` one."""
    intervals = tables.motions[playback.motion].sync_intervals
    end = sync_point(tables, playback, source, intervals)
    returning, time, i = time > end, fold_pingpong(time, end), 0
    low = sync_point(tables, playback, source, 0)
    high = end if intervals == 1 else sync_point(tables, playback, source, 1)
    while i < intervals - 1 and time >= high:
        i, low, high = i + 1, high, sync_point(tables, playback, source, i + 2)
    first, last = sync_point(tables, playback, target, i), sync_point(tables, playback, target, i + 1)
    converted = last if time >= high else first + (last - first) * ((time - low) / (high - low))
    return 2.0 * sync_point(tables, playback, target, intervals) - converted if returning else converted


@routine
def time_to_sync_point(tables: PlaybackTables, playback: PlaybackRecord, direction: float) -> float:
    """The seconds of the motion until the next sync point, where each clip's speed changes."""
    now, nearest = convert_time(tables, playback, playback.clock, PHASE, BLENDED_SECONDS), math.inf
    for point in range(tables.motions[playback.motion].sync_intervals):
        ahead = (sync_point(tables, playback, BLENDED_SECONDS, point) - now) * math.copysign(1.0, direction)
        gap = ahead % playback.duration
        nearest = min(nearest, gap if gap > 1e-6 else playback.duration)  # The point that it is on is a cycle away.
    return nearest
