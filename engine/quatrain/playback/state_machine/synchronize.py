"""Synchronized transitions: starting the next clip with its feet where the last one's are, by their sync markers."""

import math

from ...compiled.jit import formula
from ...compiled.memory import Array
from ..blend_inputs import get_input
from ..clocks import clip_time
from ..compression.curve_sets import open_baked
from ..layout import PlaybackRecord, PlaybackTables


@formula
def _marker_interval(markers: Array[float], k: int, duration: float) -> float:
    """The seconds from a looping clip's sync marker `k` to its next. `markers` has a time and a hash for each."""
    return (markers[2 * k + 2] if 2 * k + 2 < len(markers) else markers[0] + duration) - markers[2 * k]


@formula
def synchronized_time(tables: PlaybackTables, old: PlaybackRecord, new: PlaybackRecord) -> float:
    """Where an `in_step` transition starts the new clip.

    That is the same fraction of the way from a sync marker to the next as the old clip is, from a marker of the same
    name. If several have that name, it takes the one that is nearest in phase. If none has, it takes the same phase.
    """
    source, target = get_input(tables, old, old.leader), get_input(tables, new, new.leader)
    old_markers, new_markers = open_baked(source.baked).sync_markers, open_baked(target.baked).sync_markers
    time = clip_time(tables, old, old.leader)
    same_phase = time / source.duration * target.duration if source.duration > 0.0 else 0.0
    passed, best, best_gap = len(old_markers) // 2 - 1, same_phase, math.inf
    for k in range(len(old_markers) // 2):
        passed = k if old_markers[2 * k] <= time else passed
    for k in range(len(new_markers) // 2 if passed >= 0 else 0):
        if new_markers[2 * k + 1] == old_markers[2 * passed + 1]:
            since_marker = (time - old_markers[2 * passed]) % source.duration
            u = since_marker / _marker_interval(old_markers, passed, source.duration)
            candidate = (new_markers[2 * k] + u * _marker_interval(new_markers, k, target.duration)) % target.duration
            gap = abs(((candidate - same_phase) / target.duration + 0.5) % 1.0 - 0.5)
            best, best_gap = (candidate, gap) if gap < best_gap else (best, best_gap)
    return best
