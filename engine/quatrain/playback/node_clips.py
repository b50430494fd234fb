"""Playing clips on nodes that are not posed as one actor. Such a player is a writer, with a link for each row."""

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
from ..store.local_poses import get_pose, pose_before, write_output
from ..store.stages import Order, Stage
from .blending import places_of, plays_alone
from .clocks import mirrored
from .compression.curve_sets import POLYNOMIAL, open_baked
from .compression.sampling import locate
from .layout import MAX_COEFFICIENTS, MixerRecord, PlaybackRecord, PlaybackTables, open_playback

#: Players made in a row lie in a row. This many ahead, their records are fetched.
_AHEAD = 12


@formula
def _place(start: int, row: int) -> int:
    return start + row // WIDTH * SOA_BLOCK + row % WIDTH


@formula
def gather_below(s: PlaybackTables, player: MixerRecord) -> None:
    """Lay the poses that a player finds side by side, as an actor's are."""
    writer, below = s.operators[player.operator], places_of(s, player)[0]
    for row in range(player.block_count * WIDTH):
        if row < writer.binding_count and s.bindings[writer.first_binding + row].node >= 0:
            q, p, size = pose_before(s, s.nodes[s.bindings[writer.first_binding + row].node], writer.order)
            put(s.pose, _place(below, row), WIDTH, q + p + size)
        else:
            put(s.pose, _place(below, row), WIDTH, IDENTITY_POSE)


@routine
def _copy_pieces(s: PlaybackTables, player: MixerRecord, playback: PlaybackRecord, t: float) -> bool:
    """Copy in the piece of each block that holds `t`. Returns False unless they are all plain polynomials."""
    baked = open_baked(playback.full_weight_clip)
    for b in range(len(baked.blocks)):
        block, piece = baked.blocks[b], s.cached_segments[player.cached_segments + b]
        if block.form != POLYNOMIAL or block.period > 0.0:
            return False
        if player.dirty or not piece.start <= t < piece.end:
            size, k = 4 if block.plane == ROTATION else 3, locate(baked, block, t)[0]
            piece.start, piece.end = baked.knots[block.knots + k], baked.knots[block.knots + k + 1]
            piece.inverse_length, piece.channel, piece.has_next = (
                1.0 / (piece.end - piece.start),
                block.plane,
                b + 1 < len(baked.blocks),
            )
            for term in range(MAX_COEFFICIENTS):  # A position's fourth component is rubbish, and is never used.
                value = load(
                    baked.floats, block.values + (k * block.terms + min(term, block.terms - 1)) * size, splat4(0.0)
                )
                put(piece.coefficients, 4 * term, 1, unpack(value * (1.0 if term < block.terms else 0.0)))
    player.dirty = len(baked.blocks) == 0
    return not player.dirty


@formula
def _play_lone_node(s: PlaybackTables, player: MixerRecord, link: JointBinding) -> bool:
    """The commonest case: one node, and one clip of polynomials. The four lanes are a quaternion's components."""
    playback, index, more = s.playbacks[player.first_playback], player.cached_segments, True
    (q, p, size), t = pose_before(s, s.nodes[link.node], link.order), mirrored(playback.clock, playback.duration)
    while more:
        piece = s.cached_segments[index]
        if (player.dirty or not piece.start <= t < piece.end) and not _copy_pieces(s, player, playback, t):
            return False
        along = splat4(max(t - piece.start, 0.0) * piece.inverse_length)
        total = load(piece.coefficients, 4 * (MAX_COEFFICIENTS - 1), along)
        for term in range(MAX_COEFFICIENTS - 2, -1, -1):
            total = total * along + load(piece.coefficients, 4 * term, along)
        value = unpack(total)
        if piece.channel == ROTATION:
            q = renormalize(value)
        elif piece.channel == POSITION:
            p = value[:3]
        else:
            size = value[:3]
        index, more = index + 1, piece.has_next != 0
    put(link.pose, 0, 1, q + p + size)
    mark_output_dirty(s, s.nodes[link.node])
    return True


@formula
def _play_quickly(s: PlaybackTables, writer: OperatorRecord) -> bool:
    """See to a player of one node that has one clip or none, or else return False."""
    player, link = s.mixers[writer.settings], s.bindings[writer.first_binding]
    if writer.binding_count != 1 or link.node < 0 or player.inertia_duration != 0.0:
        return False
    if player.first_playback < 0:
        write_output(s, link, pose_before(s, s.nodes[link.node], writer.order))
        return True
    prefetch(s.playbacks, player.first_playback + _AHEAD)
    prefetch(s.cached_segments, player.cached_segments + 3 * _AHEAD)
    return plays_alone(s, player) and _play_lone_node(s, player, link)


@kernel
def play_on_nodes(address: int, index: int, stepping: int) -> int:
    s = open_playback(address)
    writer = s.operators[index]
    player = s.mixers[writer.settings]
    if not _play_quickly(s, writer):
        gather_below(s, player)
        call(s.state[0].sample_kernel, (address, writer.settings, 0))
        for row in range(writer.binding_count):
            if s.bindings[writer.first_binding + row].node >= 0:
                write_output(
                    s,
                    s.bindings[writer.first_binding + row],
                    get_pose(s.pose, _place(places_of(s, player)[1], row), WIDTH),
                )
    return 0


@kernel
def play_on_all_nodes(address: int, _: int) -> int:
    """The stage that runs these writers, which come before every modifier."""
    s = open_playback(address)
    index, version = s.operators[LIST_HEAD].next, s.state[0].version
    while index != MODIFIERS_HEAD:
        writer = s.operators[index]
        prefetch(s.operators, index + _AHEAD)
        if writer.evaluated_version != version and not _play_quickly(s, writer):
            call(writer.kernel, (address, index, 0))
        writer.evaluated_version, index = version, writer.next
    return 0


NODES = Stage(Order.NODE_CLIPS, play_on_all_nodes)
