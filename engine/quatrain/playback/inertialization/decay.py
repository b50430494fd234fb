"""Inertialization decay: adding what is left of the offsets to a mixer's pose.

With `u` going from 0 to 1 over the duration `T`, an offset `x` that starts with velocity `v` decays as the quartic

    (1 - u)³ (x (1 + 3u) + v T u)

This starts with that offset and velocity, and reaches zero with no velocity and no acceleration.
"""

from ...compiled.jit import formula, routine
from ...compiled.memory import Array, prefetch
from ...compiled.simd.vectors import WIDTH
from ...math.formulas.algebra import SimdQuat, add, multiply, scale
from ...store.layout import POSITION, SCALE, SOA_BLOCK
from ..channels import POSITION_BIT, ROTATION_BIT, channel_bit, load_channel, normalize_lanes, store_channel
from ..layout import MixerRecord, PlaybackTables

# For each SoA block, a mixer keeps the offsets, laid out as a pose is. A rotation's offset is a quaternion minus the
# identity, so that it decays to zero as the others do.
#: Where the offsets' velocities follow, per second, in the same layout.
VELOCITIES = SOA_BLOCK
#: Where one float follows those, holding the bits of the channels that have any offset.
CHANNEL_BITS = 2 * SOA_BLOCK
#: The floats for one SoA block in all, padded to a whole SIMD vector.
OFFSETS_PER_BLOCK = 2 * SOA_BLOCK + WIDTH


@formula
def _decayed(pose: Array[float], offsets: int, components: int, offset_gain: float, velocity_gain: float) -> SimdQuat:
    """What is left of the offsets of one channel of a block."""
    offset, velocity = load_channel(pose, offsets, components), load_channel(pose, offsets + VELOCITIES, components)
    return add(scale(offset, offset_gain), scale(velocity, velocity_gain))


@formula
def _prefetch_offsets(tables: PlaybackTables, offsets: int, channels: int) -> None:
    """Prefetch on a guess: in a crowd, a later actor's offsets lie here, and are in the same channels."""
    prefetch(tables.pose, offsets + CHANNEL_BITS)
    for c in range(0, (SCALE if channels & POSITION_BIT else POSITION) * WIDTH, WIDTH):
        prefetch(tables.pose, offsets + c)
        prefetch(tables.pose, offsets + VELOCITIES + c)


@routine
def apply_offsets(tables: PlaybackTables, mixer: MixerRecord, out: int) -> int:
    """Add the decayed offsets to the pose at the offset `out`. Returns the channels that changed."""
    pose, changed, two_actors_ahead = tables.pose, 0, 2 * mixer.block_count * OFFSETS_PER_BLOCK
    u = (mixer.inertia_elapsed + mixer.time_offset) / mixer.inertia_duration
    decay = (1.0 - u) * (1.0 - u) * (1.0 - u)
    offset_gain, velocity_gain = decay * (1.0 + 3.0 * u), decay * u * mixer.inertia_duration
    for block in range(mixer.block_count):
        at, offsets = out + block * SOA_BLOCK, mixer.inertia_offsets + block * OFFSETS_PER_BLOCK
        channels = int(pose[offsets + CHANNEL_BITS])
        changed |= channels
        _prefetch_offsets(tables, offsets + two_actors_ahead, channels)
        if channels & ROTATION_BIT:
            x, y, z, w = _decayed(pose, offsets, 4, offset_gain, velocity_gain)
            store_channel(pose, at, 4, normalize_lanes(multiply((x, y, z, w + 1.0), load_channel(pose, at, 4))))
        for channel in range(POSITION, SCALE + 1, 3):
            if channels & channel_bit(channel):
                offset = _decayed(pose, offsets + channel * WIDTH, 3, offset_gain, velocity_gain)
                store_channel(pose, at + channel * WIDTH, 3, add(load_channel(pose, at + channel * WIDTH, 3), offset))
    return changed
