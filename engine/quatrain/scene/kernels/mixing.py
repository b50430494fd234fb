"""From a player's voices to local poses, sixteen nodes at a time."""

from typing import Any

from ...compiled.jit import formula, routine
from ...compiled.lanes import WIDTH, choose, larger, load, root, spread, store, with_sign
from ...compiled.memory import copy
from ...math.formulas.algebra import Quat, add, dot, multiply, scale
from .clocks import clip_time
from .layout import GROUP
from .sampling import evaluate, load_channel, locate, piece_start, store_channel
from .world import renormalize

#: Floats of scratch space a group needs: for each channel, a sum of four components and its weight.
SUMS = 15 * WIDTH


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
    piece, u = locate(s, block, t)
    source, at, along = piece_start(block, piece, size), block.group * GROUP + block.plane * WIDTH, spread(u)
    terms, span = block.terms, block.span
    for mask in range(block.masks, block.masks + block.groups):
        value = evaluate(s.pieces, source, terms, span, size, along)
        value = renormalize(value) if size == 4 else value
        if s.ints[mask] != (1 << WIDTH) - 1:
            value = _where(s.ints[mask], value, load_channel(s.pose, rest + at, WIDTH, size, along))
        store_channel(s.pose, out + at, size, value)
        source, at = source + terms * size * span, at + GROUP


@formula
def _with_share(total: Quat, value: Quat, weight: Any, size: int) -> Quat:
    """Add to a weighted sum. A rotation first moves into the hemisphere of the sum so far."""
    return add(total, scale(value, with_sign(weight, dot(total, value) + 1e-30) if size == 4 else weight))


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
def _contribute(s: Any, voice: Any, block: Any, t: float, size: int, pose: Any, out: int, sums: int) -> None:
    piece, u = locate(s, block, t)
    source, along, zero, gain = (
        piece_start(block, piece, size),
        spread(u),
        spread(0.0),
        spread(voice.weight * voice.fade),
    )
    terms, span, plane, mask, additive = block.terms, block.span, block.plane, voice.mask, voice.layer & 1
    masks = block.masks - block.group
    for g in range(block.group, block.group + block.groups):
        bits = s.ints[masks + g]
        value = _where(bits, evaluate(s.pieces, source, terms, span, size, along), (zero, zero, zero, zero))
        weight = choose(bits, gain * load(s.floats, mask + g * WIDTH, zero) if mask >= 0 else gain, zero)
        if additive:
            _add_on(pose, value, weight, plane, out + g * GROUP + plane * WIDTH)
        else:
            at = sums + g * SUMS + plane // 3 * 5 * WIDTH
            store_channel(
                s.sums, at, size, _with_share(load_channel(s.sums, at, WIDTH, size, zero), value, weight, size)
            )
            store(s.sums, at + 4 * WIDTH, load(s.sums, at + 4 * WIDTH, zero) + weight)
        source += terms * size * span


@formula
def _resolve(s: Any, size: int, pose: Any, below: int, out: int, at: int) -> None:
    """Finish a layer's sum, whose weights add up to 1 at most. What is left goes to the pose below it."""
    zero = spread(0.0)
    spare = larger(1.0 - load(s.sums, at + 4 * WIDTH, zero), zero)
    total = _with_share(
        load_channel(s.sums, at, WIDTH, size, zero), load_channel(pose, below, WIDTH, size, zero), spare, size
    )
    store_channel(pose, out, size, _unit(total) if size == 4 else total)
    store_channel(s.sums, at, size, (zero, zero, zero, zero))
    store(s.sums, at + 4 * WIDTH, zero)


@routine
def mix(s: Any, v: int, groups: int, pose: Any, below: int, out: int, sums: int) -> None:
    """Blend a chain of voices, sorted by layer, over the rest pose at `below`. Odd layers are additive."""
    while v >= 0 or below != out:
        # An additive layer needs a finished pose under it, so the rest pose alone may have to come first.
        layer = s.voices[v].layer if v >= 0 and (below == out or s.voices[v].layer & 1 == 0) else -2
        while v >= 0 and s.voices[v].layer == layer:
            voice = s.voices[v]
            t = clip_time(voice, s.clocks[v].time)
            for b in range(voice.blocks, voice.blocks + voice.block_count * (voice.weight * voice.fade > 0.0)):
                if s.blocks[b].plane == 0:
                    _contribute(s, voice, s.blocks[b], t, 4, pose, out, sums)
                else:
                    _contribute(s, voice, s.blocks[b], t, 3, pose, out, sums)
            v = voice.next
        if layer & 1 == 0:
            for g in range(groups):
                _resolve(s, 4, pose, below + g * GROUP, out + g * GROUP, sums + g * SUMS)
                for c in range(1, 3):
                    at = g * GROUP + (1 + 3 * c) * WIDTH
                    _resolve(s, 3, pose, below + at, out + at, sums + g * SUMS + 5 * c * WIDTH)
            below = out


@formula
def play_on_actor(s: Any, actor: Any, groups: int, scratch: int) -> bool:
    """Write an actor's local poses, and say whether scales were among them.

    One clip at full weight writes its constant blocks once, and after that only those that move.
    """
    player = s.players[actor.player]
    if player.first < 0 or not _plays_alone(s.voices[player.first]):
        mix(s, player.first, groups, s.pose, actor.rest, actor.pose, scratch)
        player.reset = 1
        return True
    rescaled = player.reset != 0
    if player.reset:
        copy(s.pose, actor.pose, s.pose, actor.rest, groups * GROUP)
    voice = s.voices[player.first]
    t = clip_time(voice, s.clocks[player.first].time)
    for b in range(voice.blocks, voice.blocks + voice.block_count):
        block = s.blocks[b]
        if block.count > 1 or player.reset:
            if block.plane == 0:
                _overwrite(s, block, t, 4, actor.rest, actor.pose)
            else:
                _overwrite(s, block, t, 3, actor.rest, actor.pose)
                rescaled |= block.plane == 7
    player.reset = 0
    return rescaled
