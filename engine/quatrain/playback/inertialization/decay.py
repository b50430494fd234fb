"""Inertia: what is left of the difference between the pose before a cut and the pose after it."""

from ...compiled.jit import formula, routine
from ...compiled.memory import prefetch
from ...compiled.simd.vectors import WIDTH, load, splat, sqrt, store
from ...math.formulas.algebra import add, dot, multiply, scale
from ...store.layout import POSITION, SCALE, SOA_BLOCK
from ..compression.sampling import load_channel, store_channel
from ..layout import MixerRecord, PlaybackTables

#: Floats that a player keeps for each group: the differences, their rates, and which channels have any.
OFFSETS = 2 * SOA_BLOCK + WIDTH
#: Bits for the channels of a pose.
TURNS, MOVES, SCALES, EVERY_CHANNEL = 1, 2, 4, 7


@formula
def channel_of(plane: int) -> int:
    return 1 << (plane >> 2) + (plane == SCALE)


@formula
def _shift_channel(s: PlaybackTables, at: int, offsets: int, left: float, drift: float) -> None:
    zero = splat(0.0)
    for c in range(0, 3 * WIDTH, WIDTH):
        offset = load(s.pose, offsets + c, zero) * left + load(s.pose, offsets + SOA_BLOCK + c, zero) * drift
        store(s.pose, at + c, load(s.pose, at + c, zero) + offset)


@formula
def _fetch_early(s: PlaybackTables, offsets: int, channels: int) -> None:
    """Supposing that a later actor's differences lie there, and are in the same channels."""
    prefetch(s.pose, offsets + 2 * SOA_BLOCK)
    for c in range(0, (SCALE if channels & MOVES else POSITION) * WIDTH, WIDTH):
        prefetch(s.pose, offsets + c)
        prefetch(s.pose, offsets + SOA_BLOCK + c)


@routine
def apply_offsets(s: PlaybackTables, player: MixerRecord, out: int) -> int:
    """Add the differences to a pose, and return their channels. They end with no speed and no acceleration."""
    changed, ahead = 0, 2 * player.block_count * OFFSETS
    u, zero = (player.inertia_elapsed + player.time_offset) / player.inertia_duration, splat(0.0)
    fading = (1.0 - u) * (1.0 - u) * (1.0 - u)
    left, drift = fading * (1.0 + 3.0 * u), fading * u * player.inertia_duration
    for g in range(player.block_count):
        at, offsets = out + g * SOA_BLOCK, player.inertia_offsets + g * OFFSETS
        channels = int(s.pose[offsets + 2 * SOA_BLOCK])
        changed |= channels
        _fetch_early(s, offsets + ahead, channels)
        if channels & TURNS:
            start, rate = (
                load_channel(s.pose, offsets, WIDTH, 4, zero),
                load_channel(s.pose, offsets + SOA_BLOCK, WIDTH, 4, zero),
            )
            x, y, z, w = add(scale(start, left), scale(rate, drift))
            turned = multiply((x, y, z, w + 1.0), load_channel(s.pose, at, WIDTH, 4, zero))
            store_channel(s.pose, at, 4, scale(turned, 1.0 / sqrt(dot(turned, turned))))
        if channels & MOVES:
            _shift_channel(s, at + POSITION * WIDTH, offsets + POSITION * WIDTH, left, drift)
        if channels & SCALES:
            _shift_channel(s, at + SCALE * WIDTH, offsets + SCALE * WIDTH, left, drift)
    return changed
