"""From a player's voices to local poses, sixteen nodes at a time."""

from typing import Any

from ...compiled.jit import formula, kernel, routine
from ...compiled.lanes import WIDTH, choose, larger, load, root, spread, store, with_sign
from ...compiled.memory import copy, prefetch
from ...math.formulas.algebra import Quat, add, dot, multiply, scale
from .clocks import clip_time
from .layout import GROUP, open_store
from .poses import touch
from .sampling import evaluate, load_channel, locate, sample_one, store_channel

#: Floats of scratch space a group needs: for each channel, a sum of four components and its weight.
SUMS = 15 * WIDTH
_AHEAD = 16


@formula
def _plays_alone(voice: Any) -> bool:
    return voice.next < 0 and voice.mask < 0 and voice.layer & 1 == 0 and voice.weight * voice.fade >= 1.0


@formula
def _where(bits: int, a: Quat, b: Quat) -> Quat:
    return choose(bits, a[0], b[0]), choose(bits, a[1], b[1]), choose(bits, a[2], b[2]), choose(bits, a[3], b[3])


@formula
def _unit(q: Quat) -> Quat:
    return scale(q, 1.0 / root(dot(q, q)))


@formula
def _overwrite(s: Any, block: Any, t: float, size: int, rest: int, out: int) -> None:
    zero, at = spread(0.0), block.group * GROUP + block.plane * WIDTH
    piece, u = locate(s, block, t)
    value = evaluate(s, block, piece, u, size, zero)
    store_channel(s.pose, out + at, size, _where(block.mask, value, load_channel(s.pose, rest + at, WIDTH, size, zero)))


@formula
def _gather_into(s: Any, value: Quat, weight: Any, size: int, at: int) -> None:
    """Add to a weighted sum. A rotation first moves into the hemisphere of the sum so far."""
    zero = spread(0.0)
    total = load_channel(s.work, at, WIDTH, size, zero)
    signed = with_sign(weight, dot(total, value) + 1e-30) if size == 4 else weight
    store_channel(s.work, at, size, add(total, scale(value, signed)))
    store(s.work, at + 4 * WIDTH, load(s.work, at + 4 * WIDTH, zero) + weight)


@formula
def _add_on(pose: Any, offset: Quat, weight: Any, plane: int, at: int) -> None:
    """Apply a share of an additive clip's offset."""
    zero = spread(0.0)
    if plane == 0:
        x, y, z, w = scale(offset, with_sign(weight, offset[3]))
        turn = _unit((x, y, z, w + (1.0 - weight)))
        store_channel(pose, at, 4, multiply(load_channel(pose, at, WIDTH, 4, zero), turn))
    else:
        for c in range(3):
            below = load(pose, at + c * WIDTH, zero)
            change = offset[c] if plane == 4 else below * (offset[c] - 1.0)
            store(pose, at + c * WIDTH, below + weight * change)


@formula
def _contribute(s: Any, voice: Any, block: Any, size: int, pose: Any, out: int, sums: int) -> None:
    zero = spread(0.0)
    piece, u = locate(s, block, clip_time(voice, voice.time))
    value = _where(block.mask, evaluate(s, block, piece, u, size, zero), (zero, zero, zero, zero))
    weight = choose(block.mask, spread(voice.weight * voice.fade), zero)
    if voice.mask >= 0:
        weight = weight * load(s.floats, voice.mask + block.group * WIDTH, zero)
    if voice.layer & 1:
        _add_on(pose, value, weight, block.plane, out + block.group * GROUP + block.plane * WIDTH)
    else:
        _gather_into(s, value, weight, size, sums + block.group * SUMS + block.plane // 3 * 5 * WIDTH)


@formula
def _resolve(s: Any, size: int, pose: Any, below: int, out: int, at: int) -> None:
    """Finish a layer's sum, giving any weight that is left over to the pose below it, and clear the sum."""
    zero = spread(0.0)
    spare = larger(1.0 - load(s.work, at + 4 * WIDTH, zero), zero)
    _gather_into(s, load_channel(pose, below, WIDTH, size, zero), spare, size, at)
    total = load_channel(s.work, at, WIDTH, size, zero)
    store_channel(pose, out, size, _unit(total) if size == 4 else scale(total, 1.0 / load(s.work, at + 4 * WIDTH, zero)))
    store_channel(s.work, at, size, (zero, zero, zero, zero))
    store(s.work, at + 4 * WIDTH, zero)


@routine
def mix(s: Any, v: int, groups: int, pose: Any, below: int, out: int, sums: int) -> None:
    """Blend a chain of voices, sorted by layer, over the rest pose at `below`. Odd layers are additive."""
    for at in range(sums, sums + groups * SUMS, WIDTH):
        store(s.work, at, spread(0.0))
    while v >= 0 or below != out:
        # An additive layer needs a finished pose under it, so the rest pose alone may have to come first.
        layer = s.voices[v].layer if v >= 0 and (below == out or s.voices[v].layer & 1 == 0) else -2
        while v >= 0 and s.voices[v].layer == layer:
            voice = s.voices[v]
            for b in range(voice.blocks, voice.blocks + voice.block_count * (voice.weight * voice.fade > 0.0)):
                if s.blocks[b].plane == 0:
                    _contribute(s, voice, s.blocks[b], 4, pose, out, sums)
                else:
                    _contribute(s, voice, s.blocks[b], 3, pose, out, sums)
            v = voice.next
        if layer & 1 == 0:
            for g in range(groups):
                _resolve(s, 4, pose, below + g * GROUP, out + g * GROUP, sums + g * SUMS)
                for c in range(1, 3):
                    at = g * GROUP + (1 + 3 * c) * WIDTH
                    _resolve(s, 3, pose, below + at, out + at, sums + g * SUMS + 5 * c * WIDTH)
            below = out


@formula
def play_on_actor(s: Any, actor: Any, groups: int, scratch: int) -> None:
    """Write an actor's local poses. One clip at full weight touches only the blocks that it moves."""
    player = s.players[actor.player]
    if player.first < 0 or not _plays_alone(s.voices[player.first]):
        mix(s, player.first, groups, s.pose, actor.rest, actor.pose, scratch)
        player.reset = 1
        return
    if player.reset:
        copy(s.pose, actor.pose, s.pose, actor.rest, groups * GROUP)
    voice = s.voices[player.first]
    t = clip_time(voice, voice.time)
    for b in range(voice.blocks, voice.blocks + voice.block_count):
        block = s.blocks[b]
        if block.count > 1 or player.reset:
            if block.plane == 0:
                _overwrite(s, block, t, 4, actor.rest, actor.pose)
            else:
                _overwrite(s, block, t, 3, actor.rest, actor.pose)
    player.reset = 0


@formula
def _play_on_one(s: Any, voice: Any, slot: Any) -> None:
    """The common case of one clip on one node. The voice remembers its piece, so that it can be fetched early."""
    t = clip_time(voice, voice.time)
    for b in range(voice.blocks, voice.blocks + voice.block_count):
        block = s.blocks[b]
        i = block.knots + voice.cursor
        if b == voice.blocks and s.knots[i] <= t < s.knots[i + 1]:
            piece, u = voice.cursor, (t - s.knots[i]) / (s.knots[i + 1] - s.knots[i])
        else:
            piece, u = locate(s, block, t)
            voice.cursor = piece if b == voice.blocks else voice.cursor
        sample_one(s, block, piece, u, s.pose, slot.at)
    touch(s, slot)


@routine
def _play_on_bindings(s: Any, player: Any) -> None:
    groups = (player.count + WIDTH - 1) // WIDTH
    out = groups * GROUP
    for lane in range(groups * WIDTH):
        rest = 10 * (player.bindings + min(lane, player.count - 1))
        for c in range(10):
            s.work[lane // WIDTH * GROUP + lane % WIDTH + c * WIDTH] = s.binding_rests[rest + c]
    mix(s, player.first, groups, s.work, 0, out, 2 * out)
    for lane in range(player.count):
        binding = s.bindings[player.bindings + lane]
        if binding.channels:
            slot = s.slots[binding.slot]
            for c in range(10):
                if binding.channels >> max((c - 1) // 3, 0) & 1:
                    s.pose[slot.at + c * WIDTH] = s.work[out + lane // WIDTH * GROUP + lane % WIDTH + c * WIDTH]
            touch(s, slot)


@formula
def _fetch_early(s: Any, player: Any) -> None:
    if player.count == 1 and player.first >= 0:
        voice = s.voices[player.first]
        if voice.block_count:
            block = s.blocks[voice.blocks]
            at = block.pieces + voice.cursor * block.terms * 4
            prefetch(s.knots, block.knots + voice.cursor + 1)
            prefetch(s.pieces, at)
            prefetch(s.pieces, at + 16)
            prefetch(s.pieces, at + block.terms * 4 - 1)


@kernel
def play_on_nodes(address: int, only: int) -> None:
    """Run the players that are not an actor's: all of them, or `only` one."""
    s = open_store(address)
    players = s.players
    for i in range(max(only, 0), len(players) if only < 0 else only + 1):
        player = players[i]
        if i + _AHEAD < len(players):
            _fetch_early(s, players[i + _AHEAD])
        if player.count and player.first >= 0 and (player.dirty or player.always):
            binding, voice = s.bindings[player.bindings], s.voices[player.first]
            if player.count == 1 and binding.channels and _plays_alone(voice):
                _play_on_one(s, voice, s.slots[binding.slot])
            else:
                _play_on_bindings(s, player)
            player.dirty = 0
