"""Pose blending: sampling a mixer's playbacks and blending its layers into local poses, sixteen nodes at a time.

Layers are applied from the lowest up, over the **base pose**, which for an actor is its rest pose.

- An override layer (an even layer index) takes the weighted sum of its clips. Whatever weight is left, node by node,
  goes to the pose below. Rotations are summed in one hemisphere and normalized (nlerp), as in ozz's blending job.
- An additive layer (an odd layer index) applies each clip's offsets on top of the pose, by its weight.

The output pose is kept from frame to frame, so a channel that nothing animates is written only when it is dirty.
Arguments named `base` and `out` are offsets in `pose`, and `sums` is an offset in `blend_sums`.
`on_model_rest` says that the pose below is the model's own rest pose, so constants that repeat it can be skipped.
"""

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import Array, prefetch
from ..compiled.simd.vectors import WIDTH, SimdFloat, any_positive, copysign, load, maximum, select, splat, store
from ..math.formulas.algebra import SimdQuat, add, dot, multiply, scale
from ..store.layout import POSITION, ROTATION, SCALE, SOA_BLOCK
from .blend_inputs import active_input, count_active_inputs, get_input
from .channels import (
    ALL_CHANNELS,
    ROTATION_BIT,
    SCALE_BIT,
    channel_bit,
    load_channel,
    normalize_lanes,
    select_lanes,
    store_channel,
)
from .clocks import clip_time, faded_weight, nearby_clip_time
from .compression.curve_sets import ALL_LANES, BakedTables, CurveSetRecord, open_baked
from .compression.sampling import make_cursor, sample_block
from .inertialization.decay import apply_offsets
from .layout import MixerRecord, PlaybackRecord, PlaybackTables, open_playback
from .looping import fold_pingpong

#: The floats of `blend_sums` for one SoA block. Each of three channels has four summed components and a total weight.
SUMS_PER_BLOCK = 3 * 5 * WIDTH
#: How many rows ahead mixers and playbacks are prefetched: two batches of actors.
_PREFETCH_DISTANCE = 2 * WIDTH


@formula
def _sum_offset(sums: int, block: int, channel: int) -> int:
    """Where one channel of one SoA block is summed. `channel // 3` is 0, 1 and 2 for the three channels."""
    return sums + block * SUMS_PER_BLOCK + channel // 3 * 5 * WIDTH


@routine
def _copy_channels(tables: PlaybackTables, block_count: int, channels: int, base: int, out: int) -> None:
    """Reset some channels of the output to the base pose."""
    for block in range(0, block_count * SOA_BLOCK, SOA_BLOCK):
        if channels & ROTATION_BIT:
            store_channel(tables.pose, out + block, 4, load_channel(tables.pose, base + block, 4))
        for channel in range(POSITION, SCALE + 1, 3):
            if channels & channel_bit(channel):
                at = block + channel * WIDTH
                store_channel(tables.pose, out + at, 3, load_channel(tables.pose, base + at, 3))


@formula
def _write_curves(
    tables: PlaybackTables, baked: BakedTables, curves: CurveSetRecord, time: float, components: int, out: int
) -> None:
    """Sample a curve set straight into the pose. Nodes that it does not drive keep their values."""
    cursor, out = make_cursor(baked, curves, time, components), out + curves.channel * WIDTH
    for index in range(curves.first_lane_map, curves.first_lane_map + curves.lane_map_count):
        lanes = baked.lane_maps[index]
        value, at = sample_block(baked, cursor, lanes, components), out + lanes.block * SOA_BLOCK
        if lanes.driven != ALL_LANES:
            value = select_lanes(lanes.driven, value, load_channel(tables.pose, at, components))
        store_channel(tables.pose, at, components, value)


@formula
def _write_single_clip(
    tables: PlaybackTables, playback: PlaybackRecord, dirty: int, on_model_rest: bool, out: int
) -> int:
    """The fast path for one clip at full weight. Returns the channels that it wrote.

    Constant curves are still in the pose from an earlier frame, so they are written only in the `dirty` channels.
    """
    baked, time, written = open_baked(playback.full_weight_clip), fold_pingpong(playback.clock, playback.duration), 0
    for index in range(len(baked.curve_sets)):
        curves = baked.curve_sets[index]
        if curves.knot_count == 1 and not dirty:
            break  # The constant sets come last.
        if curves.knot_count > 1 or (dirty & channel_bit(curves.channel) and not (on_model_rest and curves.at_rest)):
            written |= channel_bit(curves.channel)
            if curves.channel == ROTATION:
                _write_curves(tables, baked, curves, time, 4, out)
            else:
                _write_curves(tables, baked, curves, time, 3, out)
    return written


@formula
def _add_weighted(total: SimdQuat, value: SimdQuat, weight: SimdFloat, components: int) -> SimdQuat:
    """Add to a weighted sum. A rotation is first flipped into the sum's hemisphere; the tiny bias makes -0 positive."""
    return add(total, scale(value, copysign(weight, dot(total, value) + 1e-30) if components == 4 else weight))


@formula
def _apply_additive(pose: Array[float], offset: SimdQuat, weight: SimdFloat, channel: int, at: int) -> None:
    """Apply an additive clip's offsets by a weight. Rotations multiply on the right, positions add, scales multiply."""
    if channel == ROTATION:
        x, y, z, w = scale(offset, copysign(weight, offset[3]))
        rotation = normalize_lanes((x, y, z, w + (1.0 - weight)))  # nlerp from the identity
        store_channel(pose, at, 4, multiply(load_channel(pose, at, 4), rotation))
    else:
        for c in range(3):
            below = load(pose, at + c * WIDTH, weight)
            change = offset[c] if channel == POSITION else below * (offset[c] - 1.0)
            store(pose, at + c * WIDTH, below + weight * change)


@formula
def _accumulate_curves(
    tables: PlaybackTables,
    baked: BakedTables,
    curves: CurveSetRecord,
    time: float,
    components: int,
    clip_weight: float,
    mask: int,
    out: int,
    sums: int,
) -> None:
    """Sample a curve set and add it to the layer's sums. If `sums` is -1, apply it additively to the pose instead."""
    cursor, channel, zero = make_cursor(baked, curves, time, components), curves.channel + 0, splat(0.0)
    for index in range(curves.first_lane_map, curves.first_lane_map + curves.lane_map_count):
        lanes = baked.lane_maps[index]
        value, mask_at = sample_block(baked, cursor, lanes, components), mask + lanes.block * WIDTH
        weight = load(tables.floats, mask_at, zero) * clip_weight if mask >= 0 else splat(clip_weight)
        if lanes.driven != ALL_LANES:
            value = select_lanes(lanes.driven, value, (zero, zero, zero, zero))
            weight = select(lanes.driven, weight, zero)
        if sums < 0:
            _apply_additive(tables.pose, value, weight, channel, out + lanes.block * SOA_BLOCK + channel * WIDTH)
        else:
            at = _sum_offset(sums, lanes.block, channel)
            total = _add_weighted(load_channel(tables.blend_sums, at, components), value, weight, components)
            store_channel(tables.blend_sums, at, components, total)
            store(tables.blend_sums, at + 4 * WIDTH, load(tables.blend_sums, at + 4 * WIDTH, zero) + weight)


@formula
def _accumulate_playback(
    tables: PlaybackTables, playback: PlaybackRecord, time_offset: float, on_model_rest: bool, out: int, sums: int
) -> int:
    """Accumulate each of a playback's clips that has weight. Returns the channels that they drive."""
    mask, sums, channels = tables.motions[playback.motion].mask, -1 if playback.layer_index & 1 else sums, 0
    for n in range(count_active_inputs(tables, playback)):
        number, blend_weight = active_input(tables, playback, n)
        weight = blend_weight * faded_weight(playback, time_offset)
        if weight > 0.0:
            baked = open_baked(get_input(tables, playback, number).baked)
            if time_offset == 0.0:
                time = clip_time(tables, playback, number)
            else:
                time = nearby_clip_time(tables, playback, number, time_offset)
            for index in range(len(baked.curve_sets)):
                curves = baked.curve_sets[index]
                if on_model_rest and curves.at_rest:
                    continue
                channels |= channel_bit(curves.channel)
                if curves.channel == ROTATION:
                    _accumulate_curves(tables, baked, curves, time, 4, weight, mask, out, sums)
                else:
                    _accumulate_curves(tables, baked, curves, time, 3, weight, mask, out, sums)
    return channels


@formula
def _resolve_channel(tables: PlaybackTables, components: int, base: int, out: int, at: int) -> None:
    """Turn the sum at `at` into a pose, and zero it for its next use. The weight that is left goes to the base pose."""
    zero, sums = splat(0.0), tables.blend_sums
    weight, value = load(sums, at + 4 * WIDTH, zero), load_channel(tables.pose, base, components)
    if any_positive(weight):
        value = _add_weighted(load_channel(sums, at, components), value, maximum(1.0 - weight, zero), components)
        value = normalize_lanes(value) if components == 4 else value
        store_channel(sums, at, components, (zero, zero, zero, zero))
        store(sums, at + 4 * WIDTH, zero)
    store_channel(tables.pose, out, components, value)


@formula
def _resolve_layer(tables: PlaybackTables, block_count: int, channels: int, base: int, out: int, sums: int) -> None:
    """Finish an override layer, in the given channels."""
    for block in range(block_count):
        start = block * SOA_BLOCK
        if channels & ROTATION_BIT:
            _resolve_channel(tables, 4, base + start, out + start, _sum_offset(sums, block, ROTATION))
        for channel in range(POSITION, SCALE + 1, 3):
            if channels & channel_bit(channel):
                at = start + channel * WIDTH
                _resolve_channel(tables, 3, base + at, out + at, _sum_offset(sums, block, channel))


@routine
def _blend_layers(
    tables: PlaybackTables, mixer: MixerRecord, dirty: int, on_model_rest: bool, base: int, out: int, sums: int
) -> int:
    """Blend every layer over the base pose. Returns the channels that the clips changed.

    The channels of the output that are not `dirty` must equal the base pose already.
    """
    index, changed = mixer.first_playback, 0
    if index < 0 or tables.playbacks[index].layer_index & 1:  # No override layer comes first to reset the output.
        _copy_channels(tables, mixer.block_count, dirty, base, out)
        base, dirty, on_model_rest = out, 0, False
    while index >= 0:
        layer_index, channels = tables.playbacks[index].layer_index, 0
        while index >= 0 and tables.playbacks[index].layer_index == layer_index:
            playback = tables.playbacks[index]
            channels |= _accumulate_playback(tables, playback, mixer.time_offset, on_model_rest, out, sums)
            index = playback.next
        if layer_index & 1 == 0:
            _resolve_layer(tables, mixer.block_count, channels | dirty, base, out, sums)
        base, dirty, on_model_rest, changed = out, 0, False, changed | channels  # The next layer goes over this one.
    return changed


@formula
def has_single_clip(tables: PlaybackTables, mixer: MixerRecord) -> bool:
    """Whether it is playing just one clip, at full weight."""
    first = mixer.first_playback
    return first >= 0 and tables.playbacks[first].next < 0 and tables.playbacks[first].full_weight_clip != 0


@formula
def pose_offsets(tables: PlaybackTables, mixer: MixerRecord) -> tuple[int, int]:
    """Where a mixer's base pose and its output are in `pose`. A node mixer uses the first two scratch poses."""
    if mixer.actor >= 0:  # Adding 0 widens an int32, so that both branches return the same type.
        return tables.actors[mixer.actor].rest + 0, tables.actors[mixer.actor].animated + 0
    scratch = tables.playback_state[0].scratch_pose + 0
    return scratch, scratch + mixer.block_count * SOA_BLOCK


@kernel
def sample_mixer(address: int, index: int, sums: int) -> int:
    """Write a mixer's output pose. Each thread passes `sums` of its own."""
    tables = open_playback(address)
    mixer = tables.mixers[index]
    prefetch(tables.mixers, index + _PREFETCH_DISTANCE)
    prefetch(tables.playbacks, mixer.first_playback + _PREFETCH_DISTANCE)
    (base, out), dirty, on_model_rest = pose_offsets(tables, mixer), ALL_CHANNELS, False
    if mixer.actor >= 0:
        actor = tables.actors[mixer.actor]
        dirty = ALL_CHANNELS if mixer.dirty or actor.rest_dirty else mixer.blended_channels
        on_model_rest, mixer.dirty = actor.rest != actor.own_rest, 0
    single_clip = has_single_clip(tables, mixer) and mixer.time_offset == 0.0
    # A single clip leaves its constants in the output, where blending expects to find the base pose.
    if single_clip != mixer.single_clip:
        dirty, mixer.single_clip = ALL_CHANNELS, single_clip
    if single_clip:
        if dirty:
            _copy_channels(tables, mixer.block_count, dirty, base, out)
        written = _write_single_clip(tables, tables.playbacks[mixer.first_playback], dirty, on_model_rest, out)
        mixer.blended_channels = 0
    else:
        written = mixer.blended_channels = _blend_layers(tables, mixer, dirty, on_model_rest, base, out, sums)
    if mixer.inertia_duration > 0.0:
        mixer.blended_channels |= apply_offsets(tables, mixer, out)
    if (dirty | written | mixer.blended_channels) & SCALE_BIT and mixer.actor >= 0:
        tables.actors[mixer.actor].scale_dirty = 1
    return 0
