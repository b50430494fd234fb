"""Starting inertia: measuring the pose and its velocity on both sides of a cut.

After Bollo, "Inertialization: High-Performance Animation Transitions in Gears of War".
"""

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import copy
from ...compiled.pointers import call
from ...compiled.simd.vectors import WIDTH, any_positive, copysign, load, splat, store
from ...math.formulas.algebra import SimdQuat, add, dot, multiply, scale, subtract
from ...store.layout import POSITION, SCALE, SOA_BLOCK
from ...store.operator_evaluation import evaluate_ancestors
from ..blending import places_of
from ..clocks import INSTANT
from ..compression.sampling import load_channel, store_channel
from ..layout import PlaybackTables, open_playback
from ..lifecycle import BEFORE, touch_player
from ..node_clips import gather_below
from .decay import MOVES, OFFSETS, SCALES, TURNS

#: The seconds over which velocity is measured.
_MOMENT = 1e-3
#: Poses that it needs room for, after the two of the player's own in the scratch space.
SPARE_POSES = 3


@routine
def _sample(s: PlaybackTables, address: int, index: int, shift: float, spare: int) -> None:
    """Sample a player a moment from now, into one of the spare poses."""
    player = s.mixers[index]
    size, player.time_offset = player.block_count * SOA_BLOCK, shift
    call(s.state[0].sample_kernel, (address, index, 0))
    player.time_offset = 0.0
    if spare >= 0:
        copy(s.pose, s.playback_state[0].scratch_pose + (2 + spare) * size, s.pose, places_of(s, player)[1], size)


@formula
def _over(a: SimdQuat, b: SimdQuat) -> SimdQuat:
    """The rotation that takes `b` to `a`."""
    return multiply(a, (b[0] * -1.0, b[1] * -1.0, b[2] * -1.0, b[3]))


@formula
def _near(q: SimdQuat, other: SimdQuat) -> SimdQuat:
    return scale(q, copysign(splat(1.0), dot(q, other)))


@formula
def _measure_turns(s: PlaybackTables, earlier: int, old: int, new: int, later: int, offsets: int) -> bool:
    zero, one = splat(0.0), splat(1.0)
    before, after = load_channel(s.pose, old, WIDTH, 4, zero), load_channel(s.pose, new, WIDTH, 4, zero)
    before = _near(before, after)
    old_step = subtract(before, _near(load_channel(s.pose, earlier, WIDTH, 4, zero), before))
    new_step = subtract(_near(load_channel(s.pose, later, WIDTH, 4, zero), after), after)
    offset = subtract(_over(before, after), (zero, zero, zero, one))
    rate = scale(add(_over(old_step, after), _over(before, new_step)), 1.0 / _MOMENT)
    store_channel(s.pose, offsets, 4, offset)
    store_channel(s.pose, offsets + SOA_BLOCK, 4, rate)
    return any_positive(dot(offset, offset) + dot(rate, rate) * 1e-6 - 1e-12)


@formula
def _measure_vectors(s: PlaybackTables, earlier: int, old: int, new: int, later: int, offsets: int) -> bool:
    zero, differs = splat(0.0), False
    for c in range(0, 3 * WIDTH, WIDTH):
        before, after = load(s.pose, old + c, zero), load(s.pose, new + c, zero)
        step = (before - load(s.pose, earlier + c, zero)) - (load(s.pose, later + c, zero) - after)
        store(s.pose, offsets + c, before - after)
        store(s.pose, offsets + SOA_BLOCK + c, step * (1.0 / _MOMENT))
        differs |= any_positive((before - after) * (before - after) + step * step - after * after * 2e-11 - 1e-14)
    return differs


@kernel
def start_inertia(address: int, index: int, phase: int) -> int:
    """Called BEFORE a playback begins, and AFTER. The old pose has in it whatever is left of an earlier cut."""
    s = open_playback(address)
    i = s.playbacks[index].mixer
    player = s.mixers[i]
    if phase == BEFORE:
        if player.actor < 0:
            writer = s.operators[player.operator]
            for k in range(writer.first_binding, writer.first_binding + writer.binding_count):
                evaluate_ancestors(s, address, s.bindings[k].node, writer.order)
            gather_below(s, player)
        _sample(s, address, i, -_MOMENT, 0)
        _sample(s, address, i, -INSTANT, 1)
        return 0
    player.inertia_duration = 0.0
    _sample(s, address, i, INSTANT, 2)
    _sample(s, address, i, _MOMENT, -1)
    size = player.block_count * SOA_BLOCK
    for g in range(player.block_count):
        earlier, later = (
            s.playback_state[0].scratch_pose + 2 * size + g * SOA_BLOCK,
            places_of(s, player)[1] + g * SOA_BLOCK,
        )
        offsets = player.inertia_offsets + g * OFFSETS
        channels = TURNS * _measure_turns(s, earlier, earlier + size, earlier + 2 * size, later, offsets)
        for at, channel in (POSITION * WIDTH, MOVES), (SCALE * WIDTH, SCALES):
            at_earlier = earlier + at
            channels |= channel * _measure_vectors(
                s, at_earlier, at_earlier + size, at_earlier + 2 * size, later + at, offsets + at
            )
        s.pose[offsets + 2 * SOA_BLOCK] = channels
    player.inertia_duration, player.inertia_elapsed, player.dirty = s.playbacks[index].inertia, 0.0, 1
    touch_player(s, player)
    return 0
