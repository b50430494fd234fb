"""Sync markers: finding the footfall events of looping clips, and lining them up in a blend space's shared cycle."""

import math
import re
import zlib
from collections.abc import Sequence

import numpy as np

from ...animation.clip import Clip

#: An event whose name has this in it is a sync marker.
_MARKER_NAME = re.compile("foot|step", re.IGNORECASE)
#: The most markers in a shared cycle, which bounds the table that each frame searches. Past it, markers are ignored.
_MAX_MARKERS = 24


def _marker_names(clip: Clip) -> set[str]:
    return {name for name, times in clip.events.items() if times and clip.duration and _MARKER_NAME.search(name)}


def _markers(clip: Clip, names: set[str]) -> tuple[list[float], list[str]]:
    """The times, in order, and the names of a clip's markers that have these names. One at the end counts as at 0."""
    markers = sorted({time % clip.duration: name for name in sorted(names) for time in clip.events[name]}.items())
    return [time for time, _ in markers], [name for _, name in markers]


def encode_sync_markers(clip: Clip) -> list[tuple[float, int]]:
    """A clip's markers for kernels, which cannot compare text: pairs of a time and a hash of the name."""
    times, names = _markers(clip, _marker_names(clip))
    return [(time, zlib.crc32(name.encode(errors="replace"))) for time, name in zip(times, names, strict=True)]


def _match_sequence(clip: Clip, names: set[str], sequence: list[str], phase: float) -> np.ndarray:
    """The times at which a looping clip passes the markers in `sequence`, or no times if it has them in another order.

    Of several matches, the one that starts nearest to `phase` is taken. The times are not wrapped, so they keep
    rising, and the marker before the sequence and the one after it are included.
    """
    times, labels = _markers(clip, names)
    count = len(times)
    starts = [k for k in range(count) if all(labels[(k + j) % count] == name for j, name in enumerate(sequence))]
    if not starts:
        return np.zeros(0)
    start = min(starts, key=lambda k: abs((times[k] / clip.duration - phase + 0.5) % 1 - 0.5))
    indices = np.arange(start - 1, start + len(sequence) + 1)
    return np.array(times)[indices % count] + indices // count * clip.duration


def build_sync_table(clips: Sequence[Clip], looping: bool) -> np.ndarray:
    """The sync table: a row of phases from 0 to 1, then a row of times for each clip, with a column per sync point.

    Markers of the same name share a column. A clip with one stride plays twice beside a clip with two. If the markers
    cannot be matched, there are just two columns, so that each clip is scaled uniformly from its start to its end.
    """
    uniform = np.outer([1.0, *(clip.duration for clip in clips)], [0.0, 1.0])
    marked = {k: _marker_names(clip) for k, clip in enumerate(clips) if _marker_names(clip)}
    names = set.intersection(*marked.values()) if looping and len(marked) > 1 else set()
    if not names:
        return uniform
    reference = clips[min(marked)]  # The cycle starts where the first clip with markers does.
    times, labels = _markers(reference, names)
    marker_count = math.lcm(*(len(_markers(clips[k], names)[0]) for k in marked))
    if marker_count > _MAX_MARKERS:
        return uniform
    repeats = marker_count // len(labels)
    matched = {k: _match_sequence(clips[k], names, labels * repeats, times[0] / reference.duration) for k in marked}
    if not all(map(len, matched.values())):
        return uniform
    reference_times, length = matched[min(marked)], reference.duration * repeats
    points = np.unique([0.0, *reference_times[1:-1], length])
    # Kernels take a table of two columns for a uniform one, so this one always gets a point inside the cycle.
    points = points if len(points) > 2 else np.linspace(0, length, 3)
    rows = [points / length]
    for k, clip in enumerate(clips):
        row = np.interp(points, reference_times, matched[k]) if k in matched else rows[0] * clip.duration
        rows.append(row - math.floor(row[0] / (clip.duration or 1)) * clip.duration)  # Start in the clip's first loop.
    return np.array(rows)
