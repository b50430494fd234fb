"""How much of each clip a playback has: for a blend space, from where its value is among its clips."""

import math

from ...compiled.jit import formula, routine
from ..clocks import cycle_of, voice_of
from ..layout import BLEND_SPACE, CLIP, PLAYING, MotionRecord, PlaybackRecord, PlaybackTables

Point = tuple[float, float]


@formula
def _place(s: PlaybackTables, playback: PlaybackRecord, k: int) -> Point:
    place = voice_of(s, playback, k).position
    return place[0] - playback.blend_position[0], place[1] - playback.blend_position[1]


@formula
def _area(a: Point, b: Point) -> float:
    return a[0] * b[1] - a[1] * b[0]


@formula
def _choose(playback: PlaybackRecord, voices: tuple[int, int, int], shares: tuple[float, float, float]) -> None:
    for n in range(3):
        playback.active_inputs[n], playback.blend_weights[n] = voices[n], shares[n]


@formula
def _choose_inside(s: PlaybackTables, playback: PlaybackRecord, at: int) -> bool:
    """Take a triangle's barycentric weights, if the value is inside it. Its corners go anticlockwise."""
    i, j, k = s.ints[at], s.ints[at + 1], s.ints[at + 2]
    a, b, c = _place(s, playback, i), _place(s, playback, j), _place(s, playback, k)
    x, y, z = _area(b, c), _area(c, a), _area(a, b)
    if j == k or min(x, y, z) < 0.0 or not 0.0 < x + y + z < math.inf:
        return False
    _choose(playback, (i, j, k), (x / (x + y + z), y / (x + y + z), z / (x + y + z)))
    return True


@formula
def _choose_nearest_edge(s: PlaybackTables, playback: PlaybackRecord, source: MotionRecord) -> None:
    nearest = math.inf
    for at in range(source.triangles, source.triangles + 3 * source.triangle_count):
        corner = (at - source.triangles) % 3
        i, j = s.ints[at], s.ints[at - corner + (corner + 1) % 3]
        a, start, end = _place(s, playback, i), voice_of(s, playback, i).position, voice_of(s, playback, j).position
        x, y = end[0] - start[0], end[1] - start[1]
        along = min(max(-(a[0] * x + a[1] * y) / (x * x + y * y), 0.0), 1.0) if i != j else 0.0
        # The square of the distance, less that of the value itself, which would swamp it when the value is far out.
        x, y = start[0] + along * x, start[1] + along * y
        distance = x * (x - 2.0 * playback.blend_position[0]) + y * (y - 2.0 * playback.blend_position[1])
        if distance < nearest:
            nearest = distance
            _choose(playback, (i, j, j), (1.0 - along, along, 0.0))


@formula
def _weigh_space(s: PlaybackTables, playback: PlaybackRecord, source: MotionRecord) -> None:
    inside = False
    for cell in range(source.triangle_count):
        inside = inside or _choose_inside(s, playback, source.triangles + 3 * cell)
    if not inside:
        _choose_nearest_edge(s, playback, source)
    best = 0
    for n in range(1, 3):
        best = n if playback.blend_weights[n] > playback.blend_weights[best] else best
    playback.leader, playback.duration = playback.active_inputs[best], cycle_of(s, playback)


@formula
def _weigh_blend(s: PlaybackTables, playback: PlaybackRecord, source: MotionRecord) -> None:
    playback.leader, playback.duration = 0, 0.0
    for k in range(source.input_count):
        voice = voice_of(s, playback, k)
        playback.duration = max(playback.duration, voice.duration)
        if voice.weight > voice_of(s, playback, playback.leader).weight:
            playback.leader = k


@routine
def retune(s: PlaybackTables, playback: PlaybackRecord) -> None:
    """Work out again what follows from a playback's speed, weight, value and life."""
    source = s.motions[playback.motion]
    if playback.kind == BLEND_SPACE:
        _weigh_space(s, playback, source)
    else:
        _weigh_blend(s, playback, source)
    plain = playback.kind == CLIP and source.mask < 0 and playback.layer_index & 1 == 0
    playback.full_weight_clip = (
        s.blend_inputs[source.first_input].baked
        if plain and playback.weight == 1.0 and playback.status == PLAYING
        else 0
    )
    playback.rate, playback.fast_path_start, playback.fast_path_end = (
        0.0 if playback.paused else playback.speed,
        0.0,
        0.0,
    )
