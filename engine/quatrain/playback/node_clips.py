"""Node animation: playing clips on plain nodes, whose poses do not lie side by side as an actor's do.

A node mixer is a pose operator, with a joint binding for each row of its pose. It gathers its nodes' poses into SoA
blocks, blends as an actor mixer does, and scatters the result.

The commonest case, one clip on one node, skips all that. It evaluates the clip's polynomials directly, from a copy of
the current segments. The copies of many nodes lie in order, so a frame reads memory sequentially.
"""

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import prefetch, put
from ..compiled.pointers import call
from ..compiled.simd.vectors import WIDTH, load, splat4, unpack
from ..store.dirty import mark_output_dirty
from ..store.forward_kinematics.world_poses import renormalize
from ..store.layout import (
    IDENTITY_POSE,
    LIST_HEAD,
    MODIFIERS_HEAD,
    POSITION,
    ROTATION,
    SOA_BLOCK,
    JointBinding,
    OperatorRecord,
)
from ..store.local_poses import get_pose, pose_before, put_pose, write_output
from ..store.stages import Order, Stage
from .blending import has_single_clip, pose_offsets
from .compression.curve_sets import POLYNOMIAL, open_baked
from .compression.sampling import find_segment
from .layout import MAX_COEFFICIENTS, MixerRecord, PlaybackRecord, PlaybackTables, open_playback
from .looping import fold_pingpong

#: The cached segments that each node mixer has: one for each channel.
SEGMENTS_PER_MIXER = 3
#: How many mixers ahead records are prefetched. Mixers that were made one after another lie in that order.
_PREFETCH_DISTANCE = 12


@formula
def _row_offset(pose: int, row: int) -> int:
    """The offset of a row's first float, in the pose that starts at the offset `pose`."""
    return pose + row // WIDTH * SOA_BLOCK + row % WIDTH


@formula
def gather_base_pose(tables: PlaybackTables, mixer: MixerRecord) -> None:
    """Copy the poses that a node mixer's nodes have before it runs into its base pose."""
    operator, base = tables.operators[mixer.operator], pose_offsets(tables, mixer)[0]
    for row in range(mixer.block_count * WIDTH):
        node = tables.bindings[operator.first_binding + row].node if row < operator.binding_count else -1
        if node >= 0:
            rotation, position, scale = pose_before(tables, tables.nodes[node], operator.order)
            put(tables.pose, _row_offset(base, row), WIDTH, rotation + position + scale)
        else:
            put(tables.pose, _row_offset(base, row), WIDTH, IDENTITY_POSE)


@routine
def _cache_segments(tables: PlaybackTables, mixer: MixerRecord, playback: PlaybackRecord, time: float) -> bool:
    """Copy the segment that holds `time` from each curve set. Returns False unless all are aperiodic polynomials."""
    baked = open_baked(playback.full_weight_clip)
    for index in range(len(baked.curve_sets)):
        curves, cached = baked.curve_sets[index], tables.cached_segments[mixer.cached_segments + index]
        if curves.encoding != POLYNOMIAL or curves.period > 0.0:
            return False
        if mixer.dirty or not cached.start <= time < cached.end:
            components, k = 4 if curves.channel == ROTATION else 3, find_segment(baked, curves, time)[0]
            cached.start, cached.end = baked.knots[curves.first_knot + k], baked.knots[curves.first_knot + k + 1]
            cached.inverse_length = 1.0 / (cached.end - cached.start)
            cached.channel, cached.has_next = curves.channel, index + 1 < len(baked.curve_sets)
            for power in range(MAX_COEFFICIENTS):  # Missing powers become 0. A vector's fourth lane is never used.
                at = curves.values + (k * curves.terms + min(power, curves.terms - 1)) * components
                coefficient = load(baked.floats, at, splat4(0.0)) * (1.0 if power < curves.terms else 0.0)
                put(cached.coefficients, 4 * power, 1, unpack(coefficient))
    mixer.dirty = len(baked.curve_sets) == 0
    return not mixer.dirty


@formula
def _play_cached_segments(tables: PlaybackTables, mixer: MixerRecord, binding: JointBinding) -> bool:
    """Sample one clip on one node, or return False if it cannot be cached. A SIMD vector holds x, y, z and w here."""
    playback, index, more = tables.playbacks[mixer.first_playback], mixer.cached_segments, True
    rotation, position, scale = pose_before(tables, tables.nodes[binding.node], binding.order)
    time = fold_pingpong(playback.clock, playback.duration)
    while more:
        cached = tables.cached_segments[index]
        out_of_date = mixer.dirty != 0 or not cached.start <= time < cached.end
        if out_of_date and not _cache_segments(tables, mixer, playback, time):
            return False
        u = splat4(max(time - cached.start, 0.0) * cached.inverse_length)
        total = load(cached.coefficients, 4 * (MAX_COEFFICIENTS - 1), u)
        for power in range(MAX_COEFFICIENTS - 2, -1, -1):  # Horner's rule
            total = total * u + load(cached.coefficients, 4 * power, u)
        value = unpack(total)
        if cached.channel == ROTATION:
            rotation = renormalize(value)
        elif cached.channel == POSITION:
            position = value[:3]
        else:
            scale = value[:3]
        index, more = index + 1, cached.has_next != 0
    put_pose(binding.pose, 0, (rotation, position, scale))
    mark_output_dirty(tables, tables.nodes[binding.node])
    return True


@formula
def _try_fast_path(tables: PlaybackTables, operator: OperatorRecord) -> bool:
    """Evaluate a mixer that drives one node with one clip or none. For any other, do nothing and return False."""
    mixer, binding = tables.mixers[operator.settings], tables.bindings[operator.first_binding]
    if operator.binding_count != 1 or binding.node < 0 or mixer.inertia_duration != 0.0:
        return False
    if mixer.first_playback < 0:
        write_output(tables, binding, pose_before(tables, tables.nodes[binding.node], operator.order))
        return True
    prefetch(tables.playbacks, mixer.first_playback + _PREFETCH_DISTANCE)
    prefetch(tables.cached_segments, mixer.cached_segments + SEGMENTS_PER_MIXER * _PREFETCH_DISTANCE)
    return has_single_clip(tables, mixer) and _play_cached_segments(tables, mixer, binding)


@kernel
def evaluate_node_mixer(address: int, index: int, _: int) -> int:
    """The kernel of a node mixer's pose operator, whose `settings` is the mixer's row."""
    tables = open_playback(address)
    operator = tables.operators[index]
    mixer = tables.mixers[operator.settings]
    if not _try_fast_path(tables, operator):
        gather_base_pose(tables, mixer)
        call(tables.state[0].sample_kernel, (address, operator.settings, 0))
        out = pose_offsets(tables, mixer)[1]
        for row in range(operator.binding_count):
            binding = tables.bindings[operator.first_binding + row]
            if binding.node >= 0:
                write_output(tables, binding, get_pose(tables.pose, _row_offset(out, row), WIDTH))
    return 0


@kernel
def evaluate_node_mixers(address: int, _: int) -> int:
    """The stage that evaluates every node mixer. In the list of pose operators, they come before the modifiers."""
    tables = open_playback(address)
    index, version = tables.operators[LIST_HEAD].next, tables.state[0].version
    while index != MODIFIERS_HEAD:
        operator = tables.operators[index]
        prefetch(tables.operators, index + _PREFETCH_DISTANCE)
        if operator.evaluated_version != version and not _try_fast_path(tables, operator):
            call(operator.kernel, (address, index, 0))
        operator.evaluated_version, index = version, operator.next
    return 0


NODE_CLIPS = Stage(Order.NODE_CLIPS, evaluate_node_mixers)
