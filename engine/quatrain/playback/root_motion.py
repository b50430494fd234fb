"""Root motion at run time: moving a node by the motion of its clips' root, so that a walk cycle really walks.

When a clip is baked with `root_motion=`, `animation/root_motion/` splits it into an in-place clip and a **root track**:
a rotation and a translation at each of a list of times. Before each sub-step of a mixer, `apply_root_motion` then

1. takes each clip's **delta**, the change in its root track over the step, including any loops;
2. blends the deltas with the weights that the root joint's pose has, so root motion fades and is masked as joints are;
3. applies the result to the node's rest pose, in the node's own space, unless `apply_travel` is off;
4. adds it to the update's total, which is what `Node.travel` reports.

The result does not depend on the step size. One clip's delta is exact, and a blend is integrated in short slices.
"""

import math
from typing import TypeAlias

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import Array, double, get3, get4, put
from ..math.formulas import dual
from ..math.formulas.algebra import IDENTITY, Quat, add, conjugate, multiply, normalize, scale
from ..math.formulas.rotation import align, rotate_unit
from ..math.formulas.vectors import Vec, add3, dot3, lerp3, multiply3, scale3
from ..store.layout import ROTATION
from ..store.local_poses import rest_pose, set_rest
from .blend_inputs import active_input, count_active_inputs, get_input
from .blending import has_single_clip
from .clocks import clock_after, clock_delta, faded_weight, input_time
from .compression.curve_sets import open_baked
from .compression.sampling import binary_search
from .layout import LOOP, MixerRecord, PlaybackRecord, PlaybackTables, open_playback
from .looping import fold_pingpong

#: A rigid transform: a rotation and a translation.
Rigid: TypeAlias = tuple[Quat, Vec]
_ZERO = 0.0, 0.0, 0.0
#: The numbers in one keyframe of a root track: a time, a quaternion and a translation.
_KEY_SIZE = 8
#: The longest slice, in seconds. Shorter ones are more exact and cost more. A frame at 60 Hz takes two.
_MAX_SLICE = 1.0 / 110.0
#: The most slices in one step, so that a huge step cannot hang the program. Past it, the slices get longer.
_MAX_SLICE_COUNT = 100_000


@formula
def _compose(a: Rigid, b: Rigid) -> Rigid:
    """`a`, followed by `b` in the space where `a` ends."""
    return multiply(a[0], b[0]), add3(a[1], rotate_unit(a[0], b[1]))


@formula
def _invert(a: Rigid) -> Rigid:
    return conjugate(a[0]), rotate_unit(conjugate(a[0]), scale3(a[1], -1.0))


@routine
def _sample_root_track(track: Array[float], time: float) -> Rigid:
    """Interpolate linearly between the keyframes around a clip time."""
    last = len(track) // _KEY_SIZE - 1
    key = binary_search(track, _KEY_SIZE, 0, last, time)
    a, b = _KEY_SIZE * key, _KEY_SIZE * min(key + 1, last)
    u = (time - track[a]) / (track[b] - track[a]) if b > a else 0.0
    rotation = add(scale(get4(track, a + 1, 1), 1.0 - u), scale(get4(track, b + 1, 1), u))
    return normalize(rotation), lerp3(get3(track, a + 5, 1), get3(track, b + 5, 1), u)


@routine
def _clip_delta(tables: PlaybackTables, playback: PlaybackRecord, number: int, start: float, end: float) -> Rigid:
    """One input's root motion between `start` and `end` seconds from now, relative to where its root is at `start`."""
    clip = get_input(tables, playback, number)
    track = open_baked(clip.baked).root_track
    clock, loops = clock_after(tables, playback, clock_delta(playback, start))
    start_time, start_loops = input_time(tables, playback, number, clock, loops)
    clock, loops = clock_after(tables, playback, clock_delta(playback, end))
    end_time, end_loops = input_time(tables, playback, number, clock, loops)
    delta = _invert(_sample_root_track(track, fold_pingpong(start_time, clip.duration)))
    if playback.loop_mode == LOOP and end_loops != start_loops:
        # Each loop repeats one rigid transform. Screw interpolation raises that to any power in one step.
        one_loop = _compose(_sample_root_track(track, clip.duration), _invert(_sample_root_track(track, 0.0)))
        identity, screw = dual.from_pose(IDENTITY, _ZERO), dual.from_pose(one_loop[0], one_loop[1])
        all_loops = dual.sclerp(identity, screw, end_loops - start_loops)
        delta = _compose(delta, (all_loops[:4], dual.translation(all_loops)))
    return _compose(delta, _sample_root_track(track, fold_pingpong(end_time, clip.duration)))


@formula
def _joint_weight(tables: PlaybackTables, playback: PlaybackRecord, row: int, offset: float) -> float:
    """A playback's weight on one row of the pose, including its fade and its mask, `offset` seconds from now."""
    motion, weight = tables.motions[playback.motion], faded_weight(playback, offset)
    if motion.mask < 0:
        return weight
    return weight * tables.floats[motion.mask + row] if row < motion.mask_length else 0.0


@routine
def _weight_left_by_layers_above(tables: PlaybackTables, playback: PlaybackRecord, root: int, offset: float) -> float:
    """The fraction of a playback's root motion that higher override layers leave, `offset` seconds from now.

    A clip above overrides it, by that clip's weight, if it has root motion too or drives the position of row `root`.
    """
    left, layer_weight, layer_index, index = 1.0, 0.0, playback.layer_index, playback.next
    while index >= 0:
        above = tables.playbacks[index]
        if above.layer_index != layer_index:
            left, layer_weight, layer_index = left * max(1.0 - layer_weight, 0.0), 0.0, above.layer_index
        if layer_index != playback.layer_index and layer_index & 1 == 0:  # Odd layer indices are additive.
            for n in range(count_active_inputs(tables, above)):
                number, blend_weight = active_input(tables, above, n)
                baked = open_baked(get_input(tables, above, number).baked)
                if len(baked.root_track) or (root < len(baked.drives_position) and baked.drives_position[root]):
                    layer_weight += blend_weight * _joint_weight(tables, above, root, offset)
        index = above.next
    return left * max(1.0 - layer_weight, 0.0)


@formula
def _blend_slice(tables: PlaybackTables, mixer: MixerRecord, start: float, end: float) -> Rigid:
    """Blend all the clips' deltas over one short slice of time, by the midpoint rule.

    Returns half of the slice's rotation, and its whole translation along the axes after that half. Translations
    are summed along those axes because there they hardly depend on how much each clip rotates.
    """
    half_xyz, translation, index, middle = _ZERO, _ZERO, mixer.first_playback, abs(start + end) / 2.0
    while index >= 0:
        playback = tables.playbacks[index]
        for n in range(count_active_inputs(tables, playback) if tables.motions[playback.motion].has_root_motion else 0):
            number, blend_weight = active_input(tables, playback, n)
            root = get_input(tables, playback, number).root_joint
            weight = blend_weight * _joint_weight(tables, playback, root, middle)
            if weight > 0.0:
                weight *= _weight_left_by_layers_above(tables, playback, root, middle)
                clip_rotation, clip_translation = _clip_delta(tables, playback, number, start, end)
                half = normalize(add(align(clip_rotation, IDENTITY), IDENTITY))
                half_xyz = add3(half_xyz, scale3(half[:3], weight))
                translation = add3(translation, scale3(rotate_unit(conjugate(half), clip_translation), weight))
        index = playback.next
    return half_xyz + (math.sqrt(max(1.0 - dot3(half_xyz, half_xyz), 0.0)),), translation


@formula
def _apply_scale(delta: Rigid, node_scale: Vec) -> Rigid:
    """A delta for a node with this scale. A negative scale mirrors the rotation too."""
    signs = math.copysign(1.0, node_scale[0]), math.copysign(1.0, node_scale[1]), math.copysign(1.0, node_scale[2])
    axis = scale3(multiply3(signs, delta[0][:3]), signs[0] * signs[1] * signs[2])
    return axis + delta[0][3:], multiply3(node_scale, delta[1])


@formula
def _mixer_delta(tables: PlaybackTables, mixer: MixerRecord, dt: float, node_scale: Vec) -> Rigid:
    """A mixer's root motion over the next `dt` seconds. Non-uniform scale rotates with the node, so it needs slices."""
    if has_single_clip(tables, mixer) and abs(node_scale[0]) == abs(node_scale[1]) == abs(node_scale[2]):
        return _apply_scale(_clip_delta(tables, tables.playbacks[mixer.first_playback], 0, 0.0, dt), node_scale)
    delta, slices = (IDENTITY, _ZERO), int(min(abs(dt) / _MAX_SLICE, _MAX_SLICE_COUNT)) + 1
    for n in range(slices):
        start, end = dt * n / slices, dt * (n + 1) / slices
        half, translation = _apply_scale(_blend_slice(tables, mixer, start, end), node_scale)
        delta = _compose(delta, (multiply(half, half), rotate_unit(half, translation)))
    return delta


@kernel
def apply_root_motion(address: int, index: int) -> int:
    """Apply and record the root motion of the `step` that a mixer is about to take."""
    tables = open_playback(address)
    mixer, total = tables.mixers[index], tables.root_motions[index]
    node = tables.nodes[mixer.node]
    node_rotation, node_position, node_scale = rest_pose(tables, node)
    rotation, translation = _mixer_delta(tables, mixer, total.step, double(node_scale))
    delta = normalize(rotation), translation
    if not mixer.root_motion_extract_only and (rotation != IDENTITY or translation != _ZERO):
        new_rotation, new_position = _compose((double(node_rotation), double(node_position)), delta)
        set_rest(tables, node, ROTATION, normalize(new_rotation) + new_position)
    if total.update_number == tables.state[0].update_count:  # This update has had an earlier sub-step.
        delta = _compose((get4(total.rotation, 0, 1), get3(total.translation, 0, 1)), delta)
    total.update_number = tables.state[0].update_count
    put(total.rotation, 0, 1, delta[0])
    put(total.translation, 0, 1, delta[1])
    return 0
