"""From a player's playbacks to local poses, sixteen nodes at a time."""

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import Array, prefetch
from ..compiled.simd.vectors import WIDTH, SimdFloat, any_positive, copysign, load, maximum, select, splat, sqrt, store
from ..math.formulas.algebra import SimdQuat, add, dot, multiply, scale
from ..store.layout import POSITION, ROTATION, SCALE, SOA_BLOCK
from .clocks import clip_time, gain_of, mirrored, shifted_time, sounding, voice_count, voice_of
from .compression.curve_sets import FULL, BakedTables, BlockRecord, open_baked
from .compression.sampling import evaluate, load_channel, reading_of, store_channel, where
from .inertialization.decay import EVERY_CHANNEL, SCALES, TURNS, apply_offsets, channel_of
from .layout import MixerRecord, PlaybackRecord, PlaybackTables, open_playback

#: Floats of scratch space a group needs: for each channel, a sum of four components and its weight.
SUMS = 15 * WIDTH


@formula
def _unit(q: SimdQuat) -> SimdQuat:
    return scale(q, 1.0 / sqrt(dot(q, q)))


@formula
def _overwrite(s: PlaybackTables, baked: BakedTables, block: BlockRecord, t: float, size: int, out: int) -> None:
    reading, out = reading_of(baked, block, t, size), out + block.plane * WIDTH
    for g in range(block.groups, block.groups + block.group_count):
        group = baked.groups[g]
        value, at = evaluate(baked, reading, group, size), out + group.index * SOA_BLOCK
        if group.driven != FULL:
            value = where(group.driven, value, load_channel(s.pose, at, WIDTH, size, splat(0.0)))
        store_channel(s.pose, at, size, value)


@routine
def _restore(s: PlaybackTables, groups: int, channels: int, below: int, out: int) -> None:
    zero = splat(0.0)
    for at in range(0, groups * SOA_BLOCK, SOA_BLOCK):
        if channels & TURNS:
            store_channel(s.pose, out + at, 4, load_channel(s.pose, below + at, WIDTH, 4, zero))
        for plane in range(POSITION, SCALE + 1, 3):
            if channels & channel_of(plane):
                place = at + plane * WIDTH
                store_channel(s.pose, out + place, 3, load_channel(s.pose, below + place, WIDTH, 3, zero))


@formula
def _play_alone(s: PlaybackTables, playback: PlaybackRecord, stale: int, over_rest: bool, out: int) -> int:
    """One clip at full weight writes constant blocks only in `stale` channels. Returns the channels that it wrote."""
    baked, t, written = open_baked(playback.full_weight_clip), mirrored(playback.clock, playback.duration), 0
    for b in range(len(baked.blocks)):
        block = baked.blocks[b]
        if block.count == 1 and not stale:
            break
        if block.count > 1 or (stale & channel_of(block.plane) and not (over_rest and block.at_rest)):
            written |= channel_of(block.plane)
            if block.plane == ROTATION:
                _overwrite(s, baked, block, t, 4, out)
            else:
                _overwrite(s, baked, block, t, 3, out)
    return written


@formula
def _with_share(total: SimdQuat, value: SimdQuat, weight: SimdFloat, size: int) -> SimdQuat:
    """Add to a weighted sum. A rotation first moves into the hemisphere of the sum so far."""
    return add(total, scale(value, copysign(weight, dot(total, value) + 1e-30) if size == 4 else weight))


@formula
def _add_on(pose: Array[float], offset: SimdQuat, weight: SimdFloat, plane: int, at: int) -> None:
    """Apply a share of an additive clip's offset."""
    zero = splat(0.0)
    if plane == ROTATION:
        x, y, z, w = scale(offset, copysign(weight, offset[3]))
        turn = _unit((x, y, z, w + (1.0 - weight)))
        store_channel(pose, at, 4, multiply(load_channel(pose, at, WIDTH, 4, zero), turn))
    else:
        for c in range(3):
            below = load(pose, at + c * WIDTH, zero)
            change = offset[c] if plane == POSITION else below * (offset[c] - 1.0)
            store(pose, at + c * WIDTH, below + weight * change)


@formula
def _contribute(
    s: PlaybackTables,
    baked: BakedTables,
    block: BlockRecord,
    t: float,
    size: int,
    gain: float,
    mask: int,
    out: int,
    sums: int,
) -> None:
    """Add a block to a layer's sums, or if `sums` is -1, add its offsets straight on to the pose."""
    reading, plane, zero = reading_of(baked, block, t, size), block.plane + 0, splat(0.0)
    for g in range(block.groups, block.groups + block.group_count):
        group = baked.groups[g]
        value = evaluate(baked, reading, group, size)
        weight = load(s.floats, mask + group.index * WIDTH, zero) * gain if mask >= 0 else splat(gain)
        if group.driven != FULL:
            value, weight = where(group.driven, value, (zero, zero, zero, zero)), select(group.driven, weight, zero)
        if sums < 0:
            _add_on(s.pose, value, weight, plane, out + group.index * SOA_BLOCK + plane * WIDTH)
        else:
            at = sums + group.index * SUMS + plane // 3 * 5 * WIDTH
            total = _with_share(load_channel(s.blend_sums, at, WIDTH, size, zero), value, weight, size)
            store_channel(s.blend_sums, at, size, total)
            store(s.blend_sums, at + 4 * WIDTH, load(s.blend_sums, at + 4 * WIDTH, zero) + weight)


@formula
def _add_playback(
    s: PlaybackTables, playback: PlaybackRecord, shift: float, over_rest: bool, out: int, sums: int
) -> int:
    """Returns the channels that it added to. Straight `over_rest`, a block that repeats the rest pose is skipped."""
    mask, sums, channels = s.motions[playback.motion].mask, -1 if playback.layer_index & 1 else sums, 0
    for n in range(voice_count(s, playback)):
        k, share = sounding(s, playback, n)
        gain, voice = share * gain_of(playback, shift), voice_of(s, playback, k)
        if gain > 0.0:
            baked = open_baked(voice.baked)
            t = clip_time(s, playback, k) if shift == 0.0 else shifted_time(s, playback, k, shift)
            for b in range(len(baked.blocks)):
                block = baked.blocks[b]
                if over_rest and block.at_rest:
                    continue
                channels |= channel_of(block.plane)
                if block.plane == ROTATION:
                    _contribute(s, baked, block, t, 4, gain, mask, out, sums)
                else:
                    _contribute(s, baked, block, t, 3, gain, mask, out, sums)
    return channels


@formula
def _resolve(s: PlaybackTables, size: int, below: int, out: int, at: int) -> None:
    """Finish a layer's sum, whose weights add up to 1 at most. What is left goes to the pose below it."""
    zero = splat(0.0)
    weight, value = load(s.blend_sums, at + 4 * WIDTH, zero), load_channel(s.pose, below, WIDTH, size, zero)
    if any_positive(weight):
        value = _with_share(load_channel(s.blend_sums, at, WIDTH, size, zero), value, maximum(1.0 - weight, zero), size)
        value = _unit(value) if size == 4 else value
        store_channel(s.blend_sums, at, size, (zero, zero, zero, zero))
        store(s.blend_sums, at + 4 * WIDTH, zero)
    store_channel(s.pose, out, size, value)


@formula
def _resolve_level(s: PlaybackTables, groups: int, channels: int, below: int, out: int, sums: int) -> None:
    for g in range(groups):
        if channels & TURNS:
            _resolve(s, 4, below + g * SOA_BLOCK, out + g * SOA_BLOCK, sums + g * SUMS)
        for plane in range(POSITION, SCALE + 1, 3):
            if channels & channel_of(plane):
                at = g * SOA_BLOCK + plane * WIDTH
                _resolve(s, 3, below + at, out + at, sums + g * SUMS + plane // 3 * 5 * WIDTH)


@routine
def _mix(s: PlaybackTables, player: MixerRecord, stale: int, over_rest: bool, below: int, out: int, sums: int) -> int:
    """Blend the playbacks, a level at a time, over the pose at `below`. Odd levels are additive.

    Channels that are not `stale` hold that pose already. Returns those that it changed.
    """
    index, changed = player.first_playback, 0
    if index < 0 or s.playbacks[index].layer_index & 1:
        _restore(s, player.block_count, stale, below, out)
        below, stale, over_rest = out, 0, False
    while index >= 0:
        level, channels = s.playbacks[index].layer_index, 0
        while index >= 0 and s.playbacks[index].layer_index == level:
            channels |= _add_playback(s, s.playbacks[index], player.time_offset, over_rest, out, sums)
            index = s.playbacks[index].next
        if level & 1 == 0:
            _resolve_level(s, player.block_count, channels | stale, below, out, sums)
        below, stale, over_rest, changed = out, 0, False, changed | channels
    return changed


@formula
def plays_alone(s: PlaybackTables, player: MixerRecord) -> bool:
    """Whether it has just one clip, at full weight."""
    return (
        player.first_playback >= 0
        and s.playbacks[player.first_playback].next < 0
        and s.playbacks[player.first_playback].full_weight_clip != 0
    )


@formula
def places_of(s: PlaybackTables, player: MixerRecord) -> tuple[int, int]:
    """Where the pose below a player is, and where its own goes."""
    if player.actor >= 0:
        return s.actors[player.actor].rest + 0, s.actors[player.actor].animated + 0
    return s.playback_state[0].scratch_pose + 0, s.playback_state[0].scratch_pose + player.block_count * SOA_BLOCK


@kernel
def mix_player(address: int, index: int, scratch: int) -> int:
    """Write a player's pose."""
    s = open_playback(address)
    player = s.mixers[index]
    prefetch(s.mixers, index + 2 * WIDTH)
    prefetch(s.playbacks, player.first_playback + 2 * WIDTH)
    (below, out), stale, over_rest = places_of(s, player), EVERY_CHANNEL, False
    if player.actor >= 0:
        actor = s.actors[player.actor]
        stale = EVERY_CHANNEL if player.dirty or actor.rest_dirty else player.blended_channels
        over_rest, player.dirty = actor.rest != actor.own_rest, 0
    alone = plays_alone(s, player) and player.time_offset == 0.0
    if (
        alone != player.single_clip
    ):  # A lone clip leaves its constants in the pose, and a blend counts on the rest pose.
        stale, player.single_clip = EVERY_CHANNEL, alone
    if alone:
        if stale:
            _restore(s, player.block_count, stale, below, out)
        written, player.blended_channels = _play_alone(s, s.playbacks[player.first_playback], stale, over_rest, out), 0
    else:
        written = player.blended_channels = _mix(s, player, stale, over_rest, below, out, scratch)
    if player.inertia_duration > 0.0:
        player.blended_channels |= apply_offsets(s, player, out)
    if (stale | written | player.blended_channels) & SCALES and player.actor >= 0:
        s.actors[player.actor].scale_dirty = 1
    return 0
