"""Root motion: travel is a channel of the pose, which is mixed as the joints are and then given to the node."""

import math

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import Array, double, get3, get4, put
from ..math.formulas import dual
from ..math.formulas.algebra import IDENTITY, Quat, add, conjugate, multiply, normalize, scale
from ..math.formulas.rotation import align, rotate_unit
from ..math.formulas.vectors import Vec, add3, dot3, lerp3, multiply3, scale3
from ..store.layout import ROTATION
from ..store.local_poses import rest_pose, set_rest
from .clocks import clock_after, distance_of, gain_of, mirrored, place_of, sounding, voice_count, voice_of
from .compression.curve_sets import open_baked
from .layout import CLIP, LOOP, MixerRecord, PlaybackRecord, PlaybackTables, open_playback

Rigid = tuple[Quat, Vec]
_STILL = IDENTITY, (0.0, 0.0, 0.0)
#: While several clips, or a part of one, make the travel, it is summed in slices this short; or this many.
_SLICE, _MOST_SLICES = 1.0 / 110.0, 100_000


@formula
def _then(a: Rigid, b: Rigid) -> Rigid:
    return multiply(a[0], b[0]), add3(a[1], rotate_unit(a[0], b[1]))


@formula
def _undone(a: Rigid) -> Rigid:
    return conjugate(a[0]), rotate_unit(conjugate(a[0]), scale3(a[1], -1.0))


@routine
def _path_at(path: Array[float], t: float) -> Rigid:
    low, high = 0, len(path) // 8 - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if t >= path[8 * middle] else (low, middle)
    u = (t - path[8 * low]) / (path[8 * high] - path[8 * low]) if high > low else 0.0
    turn = add(scale(get4(path, 8 * low + 1, 1), 1.0 - u), scale(get4(path, 8 * high + 1, 1), u))
    return normalize(turn), lerp3(get3(path, 8 * low + 5, 1), get3(path, 8 * high + 5, 1), u)


@routine
def _voice_travel(s: PlaybackTables, playback: PlaybackRecord, k: int, start: float, end: float) -> Rigid:
    """How one clip moves between `start` and `end` seconds from now."""
    voice = voice_of(s, playback, k)
    path = open_baked(voice.baked).travel
    clock, laps = clock_after(s, playback, distance_of(playback, start))
    first, first_lap = place_of(s, playback, k, clock, laps)
    clock, laps = clock_after(s, playback, distance_of(playback, end))
    last, last_lap = place_of(s, playback, k, clock, laps)
    moved = _undone(_path_at(path, mirrored(first, voice.duration)))
    if playback.loop_mode == LOOP and last_lap != first_lap:
        lap = _then(_path_at(path, voice.duration), _undone(_path_at(path, 0.0)))
        whole = dual.sclerp(dual.from_pose(_STILL[0], _STILL[1]), dual.from_pose(lap[0], lap[1]), last_lap - first_lap)
        moved = _then(moved, (whole[:4], dual.translation(whole)))
    return _then(moved, _path_at(path, mirrored(last, voice.duration)))


@formula
def _weight_at(s: PlaybackTables, playback: PlaybackRecord, row: int, seconds: float) -> float:
    source, gain = s.motions[playback.motion], gain_of(playback, seconds)
    if source.mask < 0:
        return gain
    return gain * s.floats[source.mask + row] if row < source.mask_length else 0.0


@routine
def _uncovered(s: PlaybackTables, playback: PlaybackRecord, body: int, seconds: float) -> float:
    """How much of a playback's travel shows. A higher layer covers it if it travels too, or places the same body."""
    shown, cover, level, index = 1.0, 0.0, playback.layer_index, playback.next
    while index >= 0:
        above = s.playbacks[index]
        if above.layer_index != level:
            shown, cover, level = shown * max(1.0 - cover, 0.0), 0.0, above.layer_index
        for n in range(voice_count(s, above) * (level != playback.layer_index and level & 1 == 0)):
            k, share = sounding(s, above, n)
            baked = open_baked(voice_of(s, above, k).baked)
            if len(baked.travel) or (body < len(baked.moves) and baked.moves[body]):
                cover += share * _weight_at(s, above, body, seconds)
        index = above.next
    return shown * max(1.0 - cover, 0.0)


@formula
def _mixed(s: PlaybackTables, player: MixerRecord, start: float, end: float) -> Rigid:
    """Half a short slice's weighted turn, and its offset as seen from there, where the clips' can be added."""
    half_turn, offset, index, middle = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), player.first_playback, abs(start + end) / 2.0
    while index >= 0:
        playback = s.playbacks[index]
        for n in range(voice_count(s, playback) * s.motions[playback.motion].has_root_motion):
            k, share = sounding(s, playback, n)
            body = voice_of(s, playback, k).root_joint
            weight = share * _weight_at(s, playback, body, middle)
            if weight > 0.0:
                weight *= _uncovered(s, playback, body, middle)
                turn, step = _voice_travel(s, playback, k, start, end)
                half = normalize(add(align(turn, IDENTITY), IDENTITY))
                half_turn = add3(half_turn, scale3(half[:3], weight))
                offset = add3(offset, scale3(rotate_unit(conjugate(half), step), weight))
        index = playback.next
    return half_turn + (math.sqrt(max(1.0 - dot3(half_turn, half_turn), 0.0)),), offset


@formula
def _scaled(moved: Rigid, size: Vec) -> Rigid:
    """Travel for a node of this size. A mirror reverses a turn."""
    signs = math.copysign(1.0, size[0]), math.copysign(1.0, size[1]), math.copysign(1.0, size[2])
    axis = scale3(multiply3(signs, moved[0][:3]), signs[0] * signs[1] * signs[2])
    return axis + moved[0][3:], multiply3(size, moved[1])


@formula
def _travelled(s: PlaybackTables, player: MixerRecord, dt: float, size: Vec) -> Rigid:
    """A stretched node's stretch turns with it, so it too goes in slices."""
    only = s.playbacks[player.first_playback]
    if (
        only.next < 0
        and only.kind == CLIP
        and only.full_weight_clip != 0
        and abs(size[0]) == abs(size[1]) == abs(size[2])
    ):
        return _scaled(_voice_travel(s, only, 0, 0.0, dt), size)
    moved, slices = _STILL, int(min(abs(dt) / _SLICE, _MOST_SLICES)) + 1
    for n in range(slices):
        half, middle = _scaled(_mixed(s, player, dt * n / slices, dt * (n + 1) / slices), size)
        moved = _then(moved, (multiply(half, half), rotate_unit(half, middle)))
    return moved


@kernel
def travel(address: int, index: int) -> int:
    """Add up the travel of a step that a player is about to take, and move its node by it unless that `keeps_still`."""
    s = open_playback(address)
    player, total = s.mixers[index], s.root_motions[index]
    slot = s.nodes[player.node]
    q, p, size = rest_pose(s, slot)
    turn, step = _travelled(s, player, total.step, double(size))
    moved = normalize(turn), step
    if not player.root_motion_extract_only and (turn != IDENTITY or step != _STILL[1]):
        q64, p64 = _then((double(q), double(p)), moved)
        set_rest(s, slot, ROTATION, normalize(q64) + p64)
    if total.update_number == s.state[0].update_count:
        moved = _then((get4(total.rotation, 0, 1), get3(total.translation, 0, 1)), moved)
    total.update_number = s.state[0].update_count
    put(total.rotation, 0, 1, moved[0])
    put(total.translation, 0, 1, moved[1])
    return 0
