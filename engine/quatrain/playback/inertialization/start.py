"""Starting inertialization: measuring the offset between the poses on each side of a cut, and its velocity.

Velocities are finite differences, so the mixer is sampled four times: a moment before the cut (`earlier`), just before
it (`old`), just after it (`new`), and a moment after it (`later`). The first three are copied to scratch poses, which
lie one after another, and the last stays in the mixer's output.
"""

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import copy
from ...compiled.pointers import call
from ...compiled.simd.vectors import WIDTH, any_positive, copysign, load, splat, store
from ...math.formulas.algebra import SimdQuat, add, dot, multiply, scale, subtract
from ...store.layout import POSITION, SCALE, SOA_BLOCK
from ...store.operator_evaluation import evaluate_ancestors
from ..blending import pose_offsets
from ..channels import POSITION_BIT, ROTATION_BIT, SCALE_BIT, load_channel, store_channel
from ..clocks import INSTANT
from ..layout import PlaybackTables, open_playback
from ..lifecycle import BEFORE_CUT, mark_pose_dirty
from ..node_clips import gather_base_pose
from .decay import CHANNEL_BITS, OFFSETS_PER_BLOCK, VELOCITIES

#: The seconds over which velocity is measured. Less would magnify float32 rounding, and more would blur fast motion.
_VELOCITY_INTERVAL = 1e-3
#: Which scratch poses hold the samples. Poses 0 and 1 are a node mixer's base pose and output.
_EARLIER, _OLD, _NEW = 2, 3, 4
#: How many scratch poses there must be in all.
SCRATCH_POSES = 5


@routine
def _sample(tables: PlaybackTables, address: int, index: int, time_offset: float, scratch_pose: int) -> None:
    """Sample a mixer `time_offset` seconds from now. Copy the result to a scratch pose, unless that is -1."""
    mixer = tables.mixers[index]
    size, mixer.time_offset = mixer.block_count * SOA_BLOCK, time_offset
    call(tables.state[0].sample_kernel, (address, index, 0))
    mixer.time_offset = 0.0
    if scratch_pose >= 0:
        target = tables.playback_state[0].scratch_pose + scratch_pose * size
        copy(tables.pose, target, tables.pose, pose_offsets(tables, mixer)[1], size)


@formula
def _times_conjugate(a: SimdQuat, b: SimdQuat) -> SimdQuat:
    """`a` times the conjugate of `b`. For unit quaternions, this is the rotation that takes `b` to `a`."""
    return multiply(a, (b[0] * -1.0, b[1] * -1.0, b[2] * -1.0, b[3]))


@formula
def _align(q: SimdQuat, reference: SimdQuat) -> SimdQuat:
    """`q` or its negative, whichever is in the hemisphere of `reference`."""
    return scale(q, copysign(splat(1.0), dot(q, reference)))


@formula
def _measure_rotations(tables: PlaybackTables, earlier: int, pose_size: int, later: int, offsets: int) -> bool:
    """Store one block's rotation offsets and their velocities. Returns whether any is more than rounding error."""
    pose, zero = tables.pose, splat(0.0)
    new = load_channel(pose, earlier + 2 * pose_size, 4)
    old = _align(load_channel(pose, earlier + pose_size, 4), new)
    old_change = subtract(old, _align(load_channel(pose, earlier, 4), old))
    new_change = subtract(_align(load_channel(pose, later, 4), new), new)
    offset = subtract(_times_conjugate(old, new), (zero, zero, zero, splat(1.0)))
    change = add(_times_conjugate(old_change, new), _times_conjugate(old, new_change))  # by the product rule
    velocity = scale(change, 1.0 / _VELOCITY_INTERVAL)
    store_channel(pose, offsets, 4, offset)
    store_channel(pose, offsets + VELOCITIES, 4, velocity)
    return any_positive(dot(offset, offset) + dot(velocity, velocity) * 1e-6 - 1e-12)


@formula
def _measure_vectors(tables: PlaybackTables, earlier: int, pose_size: int, later: int, offsets: int) -> bool:
    """The same for positions or scales. Their rounding error grows with their size, so the threshold does too."""
    pose, zero, differs = tables.pose, splat(0.0), False
    for c in range(0, 3 * WIDTH, WIDTH):
        old, new = load(pose, earlier + pose_size + c, zero), load(pose, earlier + 2 * pose_size + c, zero)
        change = (old - load(pose, earlier + c, zero)) - (load(pose, later + c, zero) - new)
        store(pose, offsets + c, old - new)
        store(pose, offsets + VELOCITIES + c, change * (1.0 / _VELOCITY_INTERVAL))
        differs |= any_positive((old - new) * (old - new) + change * change - new * new * 2e-11 - 1e-14)
    return differs


@kernel
def start_inertialization(address: int, playback: int, side: int) -> int:
    """Call this with BEFORE_CUT just before a playback starts, and with AFTER_CUT just after."""
    tables = open_playback(address)
    index = tables.playbacks[playback].mixer
    mixer = tables.mixers[index]
    if side == BEFORE_CUT:
        if mixer.actor < 0:  # A node mixer's base pose comes from earlier pose operators, which may be out of date.
            operator = tables.operators[mixer.operator]
            for binding in range(operator.first_binding, operator.first_binding + operator.binding_count):
                evaluate_ancestors(tables, address, tables.bindings[binding].node, operator.order)
            gather_base_pose(tables, mixer)
        _sample(tables, address, index, -_VELOCITY_INTERVAL, _EARLIER)
        _sample(tables, address, index, -INSTANT, _OLD)
        return 0
    mixer.inertia_duration = 0.0  # The old samples include any earlier offsets, and the new ones must not.
    _sample(tables, address, index, INSTANT, _NEW)
    _sample(tables, address, index, _VELOCITY_INTERVAL, -1)
    size = mixer.block_count * SOA_BLOCK
    for block in range(mixer.block_count):
        earlier = tables.playback_state[0].scratch_pose + _EARLIER * size + block * SOA_BLOCK
        later = pose_offsets(tables, mixer)[1] + block * SOA_BLOCK
        offsets = mixer.inertia_offsets + block * OFFSETS_PER_BLOCK
        channels = ROTATION_BIT * _measure_rotations(tables, earlier, size, later, offsets)
        for at, bit in (POSITION * WIDTH, POSITION_BIT), (SCALE * WIDTH, SCALE_BIT):
            channels |= bit * _measure_vectors(tables, earlier + at, size, later + at, offsets + at)
        tables.pose[offsets + CHANNEL_BITS] = channels
    mixer.inertia_duration, mixer.inertia_elapsed, mixer.dirty = tables.playbacks[playback].inertia, 0.0, 1
    mark_pose_dirty(tables, mixer)
    return 0
