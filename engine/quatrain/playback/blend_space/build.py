"""Laying out a blend space: the triangles between its clips, and the cycle that keeps their feet in step."""

import math
import re
import zlib
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ...animation.clip import Clip
from ...math import inputs
from ...math.inputs import Floats

Point = tuple[float, float]
#: Events with such names are footfalls.
_FOOTFALL = re.compile("foot|step", re.IGNORECASE)
_MOST_CLIPS, _MOST_STEPS = 64, 24


def parse_blend_position(value: Any, name: str, dimensions: int | None = None) -> Point:
    """A number or a pair as a pair. In two dimensions, the number 0 is the origin."""
    single = isinstance(value, float | int) or np.ndim(value) == 0
    if single and (dimensions != 2 or value == 0):
        return inputs.one_number(value, name, -1e30, 1e30), 0.0
    if dimensions == 1 or single or len(value) != 2:
        wanted = {1: "a number", 2: "two numbers", None: "a number, or two"}[dimensions]
        raise (TypeError if dimensions == 1 else ValueError)(f"{name} must be {wanted}, not {value!r}")
    return inputs.one_number(value[0], name, -1e30, 1e30), inputs.one_number(value[1], name, -1e30, 1e30)


def sort_by_position(positions: Mapping[Any, Any]) -> tuple[list[Any], tuple[Point, ...], int]:
    """A space's clips in order of position, those positions, and how many dimensions they have."""
    dimensions = 2 if any(np.ndim(place) for place in positions.values()) else 1
    places = {clip: parse_blend_position(place, "a clip's position", dimensions) for clip, place in positions.items()}
    if len(set(places.values())) != len(places):
        raise ValueError("each clip of a blend space needs a position of its own")
    if dimensions == 2 and len(places) > _MOST_CLIPS:
        raise ValueError(f"a blend space in two dimensions takes at most {_MOST_CLIPS} clips, not {len(places)}")
    clips = sorted(places, key=places.__getitem__)
    return clips, tuple(places[clip] for clip in clips), dimensions


def cells_of(places: Sequence[Point]) -> Floats:
    """`(cells, 3)`: Delaunay triangles, anticlockwise. Places on one line give segments, with the last corner twice."""
    points = np.array(places) - np.mean(places, axis=0)
    points /= np.abs(points).max() or 1.0
    if len(points) < 3 or np.linalg.svd(points, compute_uv=False)[1] < 1e-7:
        return np.array([(k, k + 1, k + 1) for k in range(len(points) - 1)] or [(0, 0, 0)])
    corners = np.array(list(combinations(range(len(points)), 3)))
    first, second = (points[corners[:, k]] - points[corners[:, 0]] for k in (1, 2))
    area = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    corners = np.where(area[:, None] > 0, corners, corners[:, ::-1])[np.abs(area) > 1e-9]
    # They are the underside of the points' hull on a paraboloid. The nudge decides between those on one circle.
    heights = (points**2).sum(1) + 1e-7 * np.sin(np.arange(len(points)) ** 2 + 1.0)
    lifted = np.column_stack([points, heights])
    a, b, c = (lifted[corners[:, k]] for k in range(3))
    normals = np.cross(b - a, c - a)
    above = normals @ lifted.T - (normals * a).sum(1, keepdims=True)
    return corners[(above > -1e-13).all(1)]


def _footfall_names(clip: Clip) -> set[str]:
    return {name for name, times in clip.events.items() if times and clip.duration and _FOOTFALL.search(name)}


def footfall_table(clip: Clip) -> list[tuple[float, int]]:
    times, names = _footfalls(clip, _footfall_names(clip))
    return [(time, zlib.crc32(name.encode(errors="replace"))) for time, name in zip(times, names, strict=True)]


def _footfalls(clip: Clip, names: set[str]) -> tuple[list[float], list[str]]:
    falls = sorted({time % clip.duration: name for name in sorted(names) for time in clip.events[name]}.items())
    return [time for time, _ in falls], [name for _, name in falls]


def _matched(clip: Clip, names: set[str], wanted: list[str], phase: float) -> Floats | None:
    """The clip's times, through as many laps as it takes, for footfalls in the `wanted` order and one before them."""
    times, labels = _footfalls(clip, names)
    count = len(times)
    starts = [k for k in range(count) if all(labels[(k + j) % count] == name for j, name in enumerate(wanted))]
    if not starts:
        return None
    start = min(starts, key=lambda k: abs((times[k] / clip.duration - phase + 0.5) % 1 - 0.5))
    steps = np.arange(start - 1, start + len(wanted) + 1)
    return np.array(times)[steps % count] + steps // count * clip.duration


def cycle_of(clips: Sequence[Clip], loops: bool) -> Floats:
    """`(1 + clips, marks)`: phases from 0 to 1, and each clip's time at each. Like footfalls share a mark."""
    plain = np.outer([1.0, *(clip.duration for clip in clips)], [0.0, 1.0])
    feet = {k: _footfall_names(clip) for k, clip in enumerate(clips) if _footfall_names(clip)}
    names = set.intersection(*feet.values()) if loops and len(feet) > 1 else set()
    if not names:
        return plain
    lead = clips[min(feet)]
    times, labels = _footfalls(lead, names)
    steps = math.lcm(*(len(_footfalls(clips[k], names)[0]) for k in feet))
    if steps > _MOST_STEPS:
        return plain
    matched = {k: _matched(clips[k], names, labels * (steps // len(labels)), times[0] / lead.duration) for k in feet}
    found = {k: marks for k, marks in matched.items() if marks is not None}
    if len(found) < len(feet):
        return plain
    # The cycle starts where the first of them does. There is always a mark inside it, which tells it from a plain one.
    length = lead.duration * (steps // len(labels))
    lead_marks = np.unique([0.0, *found[min(feet)][1:-1], length])
    lead_marks = lead_marks if len(lead_marks) > 2 else np.linspace(0, length, 3)
    rows = [lead_marks / length]
    for k, clip in enumerate(clips):
        own = np.interp(lead_marks, found[min(feet)], found[k]) if k in found else rows[0] * clip.duration
        rows.append(own - math.floor(own[0] / (clip.duration or 1)) * clip.duration)
    return np.array(rows)
