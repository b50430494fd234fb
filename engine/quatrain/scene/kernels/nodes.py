"""Playing clips on nodes that are not posed as part of an actor."""

from typing import Any

from ...compiled.jit import formula, kernel, routine
from ...compiled.lanes import WIDTH, four, load, unpack
from ...compiled.memory import copy, prefetch, put
from .clocks import clip_time
from .layout import GROUP, SOLO_TERMS, open_store
from .mixing import mix
from .poses import touch
from .sampling import locate
from .world import renormalize

#: How many solos ahead of the one being sampled their data is fetched.
_AHEAD = 7 * WIDTH


@routine
def _refill(s: Any, i: int) -> float:
    """Copy in the piece that a solo has moved on to, and return how far through it the clock is."""
    solo, source = s.solos[i], s.solo_sources[i]
    time, knot = s.clocks[solo.voice].time, source.knot + 1
    t = clip_time(s.voices[solo.voice], time) if source.mirrors else time
    if source.piece >= 0 and s.knots[knot] <= t and t < s.knots[knot + 1]:  # The last knot is infinity.
        source.knot, source.piece = knot, source.piece + source.terms * solo.size
    else:
        block = s.blocks[source.block]
        piece = locate(s, block, t)[0]
        source.knot, source.piece = block.knots + piece, block.pieces + piece * block.terms * solo.size
    knot = source.knot
    for term in range(source.terms):  # A position's fourth component is rubbish, and is never used.
        copy(s.solo_pieces, 4 * (SOLO_TERMS * i + term), s.pieces, source.piece + term * solo.size, 4)
    # A shade fast, so that rounding brings the next refill early and never late. A ping-pong comes back mirrored.
    start, rate = s.knots[knot], (1.0 + 1e-12) / min(s.knots[knot + 1] - s.knots[knot], 1e100)
    solo.origin, solo.rate = (start, rate) if t == time else (time + t - start, -rate)
    if source.mirrors and s.knots[knot + 1] > s.voices[solo.voice].duration:
        solo.rate = 0.0  # The turn is within this piece, so work it out afresh each time.
    return max(t - start, 0.0) * rate


@formula
def _sample(s: Any, i: int, u: float) -> None:
    size, slot, place = s.solos[i].size, s.solos[i].slot, s.solos[i].at
    along, at = four(u), 4 * SOLO_TERMS * i
    total = load(s.solo_pieces, at + 20, along) * along + load(s.solo_pieces, at + 16, along)
    total = (total * along + load(s.solo_pieces, at + 12, along)) * along + load(s.solo_pieces, at + 8, along)
    total = (total * along + load(s.solo_pieces, at + 4, along)) * along + load(s.solo_pieces, at, along)
    if size == 4:
        put(s.pose, place, WIDTH, renormalize(unpack(total)))
    else:
        put(s.pose, place, WIDTH, unpack(total)[:3])
    s.slots[slot].dirty = 1


@formula
def _fetch_early(s: Any, i: int) -> None:
    """Solos made in a row lie in a row in five tables. Past the cache's size, the processor does not keep up alone."""
    solo = s.solos[i]
    prefetch(s.solo_pieces, 4 * SOLO_TERMS * (i + _AHEAD))
    prefetch(s.solo_pieces, 4 * SOLO_TERMS * (i + _AHEAD) + 2 * SOLO_TERMS)
    prefetch(s.solos, i + _AHEAD)
    prefetch(s.clocks, solo.voice + _AHEAD)
    prefetch(s.slots, solo.slot + _AHEAD)
    prefetch(s.pose, solo.at + _AHEAD // WIDTH * GROUP + (i & 3) * WIDTH)


@kernel
def play_solos(address: int) -> None:
    """Sample every solo whose clock has moved. Those that need a refill wait in `starts` while it is fetched."""
    s = open_store(address)
    i = 0
    while i < len(s.solos):
        waiting = 0
        while i < len(s.solos) and waiting < 2 * WIDTH:
            solo = s.solos[i]
            _fetch_early(s, i)
            if solo.size and s.clocks[solo.voice].moved:
                u = (s.clocks[solo.voice].time - solo.origin) * solo.rate
                if 0.0 < u < 1.0:
                    _sample(s, i, u)
                else:
                    prefetch(s.solo_sources, i)
                    s.starts[waiting] = i
                    waiting += 1
            i += 1
        for k in range(waiting):
            source = s.solo_sources[s.starts[k]]
            prefetch(s.knots, source.knot + 1)
            prefetch(s.knots, source.knot + 2)
            for offset in 24, 36, 47:
                prefetch(s.pieces, source.piece + offset)
            if s.clocks[s.solos[s.starts[k]].voice].time < s.solos[s.starts[k]].origin:  # It has looped.
                prefetch(s.blocks, source.block)
        for k in range(waiting):
            _sample(s, s.starts[k], _refill(s, s.starts[k]))


@routine
def _play_on_bindings(s: Any, player: Any) -> None:
    groups = (player.count + WIDTH - 1) // WIDTH
    out = groups * GROUP
    for lane in range(groups * WIDTH):
        rest = 10 * (player.bindings + min(lane, player.count - 1))
        for c in range(10):
            s.work[lane // WIDTH * GROUP + lane % WIDTH + c * WIDTH] = s.binding_rests[rest + c]
    mix(s, player.first, groups, s.work, 0, out, 0)
    for lane in range(player.count):
        binding = s.bindings[player.bindings + lane]
        if binding.channels:
            slot = s.slots[binding.slot]
            for c in range(10):
                if binding.channels >> max((c - 1) // 3, 0) & 1:
                    s.pose[slot.at + c * WIDTH] = s.work[out + lane // WIDTH * GROUP + lane % WIDTH + c * WIDTH]
            touch(s, slot)


@kernel
def play_on_nodes(address: int, only: int) -> None:
    """Run the players that are not an actor's: all of them, or `only` one."""
    s = open_store(address)
    for i in range(max(only, 0), len(s.players) if only < 0 else only + 1):
        player = s.players[i]
        if (player.dirty or player.always) and player.count and player.first >= 0:
            _play_on_bindings(s, player)
            player.dirty = 0
