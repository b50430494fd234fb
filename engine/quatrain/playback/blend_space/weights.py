"""Blend space weights: barycentric inside a triangle, and along the nearest edge outside them all."""

import math

from ...compiled.jit import formula
from ...compiled.memory import get3, put
from ..blend_inputs import get_input
from ..layout import MotionRecord, PlaybackRecord, PlaybackTables
from .build import Point
from .time_warp import BLENDED_SECONDS, sync_point


@formula
def _relative_position(tables: PlaybackTables, playback: PlaybackRecord, number: int) -> Point:
    """An input's position, relative to the playback's blend position."""
    position = get_input(tables, playback, number).position
    return position[0] - playback.blend_position[0], position[1] - playback.blend_position[1]


@formula
def _cross(a: Point, b: Point) -> float:
    """Twice the signed area of the triangle between the origin, `a` and `b`."""
    return a[0] * b[1] - a[1] * b[0]


@formula
def _try_triangle(tables: PlaybackTables, playback: PlaybackRecord, triangle: int) -> bool:
    """Use a triangle's barycentric weights if the blend position is inside it. `triangle` is an offset in `ints`."""
    i, j, k = get3(tables.ints, triangle, 1)
    a, b = _relative_position(tables, playback, i), _relative_position(tables, playback, j)
    c = _relative_position(tables, playback, k)
    u, v, w = _cross(b, c), _cross(c, a), _cross(a, b)
    if j == k or min(u, v, w) < 0.0 or not 0.0 < u + v + w < math.inf:
        return False
    put(playback.active_inputs, 0, 1, (i, j, k))
    put(playback.blend_weights, 0, 1, (u / (u + v + w), v / (u + v + w), w / (u + v + w)))
    return True


@formula
def _use_nearest_edge(tables: PlaybackTables, playback: PlaybackRecord, motion: MotionRecord) -> None:
    """Blend the two ends of whichever triangle edge comes nearest to the blend position."""
    nearest = math.inf
    for at in range(motion.triangles, motion.triangles + 3 * motion.triangle_count):
        corner = (at - motion.triangles) % 3
        i, j = tables.ints[at], tables.ints[at - corner + (corner + 1) % 3]
        start, end = get_input(tables, playback, i).position, get_input(tables, playback, j).position
        a, dx, dy = _relative_position(tables, playback, i), end[0] - start[0], end[1] - start[1]
        along = min(max(-(a[0] * dx + a[1] * dy) / (dx * dx + dy * dy), 0.0), 1.0) if i != j else 0.0
        x, y = start[0] + along * dx, start[1] + along * dy
        # The squared distance, less the blend position's squared length. That term is the same for every edge, and
        # would swamp their differences when the position is far away.
        distance = x * (x - 2.0 * playback.blend_position[0]) + y * (y - 2.0 * playback.blend_position[1])
        if distance < nearest:
            nearest = distance
            put(playback.active_inputs, 0, 1, (i, j, j))
            put(playback.blend_weights, 0, 1, (1.0 - along, along, 0.0))


@formula
def update_blend_space(tables: PlaybackTables, playback: PlaybackRecord, motion: MotionRecord) -> None:
    """From its blend position, compute a playback's active inputs, their weights, its leader and its duration."""
    inside = False
    for triangle in range(motion.triangle_count):
        inside = inside or _try_triangle(tables, playback, motion.triangles + 3 * triangle)
    if not inside:
        _use_nearest_edge(tables, playback, motion)
    heaviest = 0
    for n in range(1, 3):
        heaviest = n if playback.blend_weights[n] > playback.blend_weights[heaviest] else heaviest
    playback.leader = playback.active_inputs[heaviest]
    playback.duration = sync_point(tables, playback, BLENDED_SECONDS, motion.sync_intervals)
