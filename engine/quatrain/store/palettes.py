"""Actors, sixteen at a time: sample each, then compose their hierarchies and fill their palettes side by side.

Sampling runs across an actor's joints. A hierarchy is a chain of dependent steps, so for that the poses are
transposed to run across actors. A batch stays in the cache from the first stage to the last.
"""

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import Array, copy, fence, get3, prefetch
from ..compiled.pointers import call
from ..compiled.simd.vectors import WIDTH, any_positive, load, maximum, select, splat
from .dirty import sample, touch_palette
from .forward_kinematics.batched import skin_batch, skin_one
from .layout import GROUP, HELD, SCALE, UNIFORM, WANTS_MATRICES, ActorBatch, ActorRecord, RigRecord, Store, open_store
from .local_poses import is_stretched
from .operator_evaluation import solve_link
from .stages import Order, Stage

#: Past this many floats, palettes will have left the cache before they are read, so they are written around it.
_CACHED_PALETTES = 1 << 19
#: With fewer actors than this, a batch is not worth transposing.
_FEW = 4


@formula
def banks(s: Store) -> tuple[Array[float], Array[float], Array[float]]:
    return s.palette0, s.palette1, s.held_palette


@routine
def _copy_bank(s: Store, actor: ActorRecord, to: int, source: int) -> None:
    joints, sheared = s.rigs[actor.rig].joint_count, actor.sheared >> source & 1
    copy(banks(s)[to], actor.palette, banks(s)[source], actor.palette, 8 * joints)
    actor.sheared = actor.sheared & ~(1 << to) | sheared << to
    s.state[0].bank_writes[to] += 1
    if sheared:
        size = 12 * joints
        copy(s.matrices, actor.matrices + to * size, s.matrices, actor.matrices + source * size, size)


@formula
def _has_stretched_node(s: Store, rig: RigRecord, pose: int) -> bool:
    """Whether any node that the palette depends on has a non-uniform scale."""
    zero = worst = splat(0.0)
    for g in range(rig.groups):
        at = pose + g * GROUP + SCALE * WIDTH
        x, y, z = load(s.pose, at, zero), load(s.pose, at + WIDTH, zero), load(s.pose, at + 2 * WIDTH, zero)
        excess = (x - y) * (x - y) + (x - z) * (x - z) - x * x * (2.0 * UNIFORM * UNIFORM)
        worst = maximum(worst, select(s.ints[rig.masks + g], excess, zero))
    return any_positive(worst)


@formula
def _needs_matrices(s: Store, actor: ActorRecord, rig: RigRecord) -> bool:
    if actor.rescaled:
        actor.stretched, actor.rescaled = _has_stretched_node(s, rig, actor.animated), 0
    needed, link = actor.stretched or actor.odd_binds or actor.rearranged, actor.link
    while link >= 0 and not needed:
        node = s.links[link].slot - actor.slots
        if s.ints[rig.masks + node // WIDTH] >> node % WIDTH & 1:
            needed = is_stretched(get3(s.links[link].pose, SCALE, 1))
        link = s.links[link].next
    return needed != 0


@formula
def _keep_history(s: Store, actor: ActorRecord) -> None:
    """A read puts the last update's palette aside before it replaces it, and the next update takes it back."""
    state = s.state[0]
    if state.updating and actor.held:
        _copy_bank(s, actor, state.side ^ 1, HELD)
        actor.held = 0
        touch_palette(actor)
    elif not state.updating and actor.behind >> state.side & 1 and not (actor.held or actor.snapped):
        _copy_bank(s, actor, HELD, state.side)
        actor.held = 1


@formula
def _fill(s: Store, address: int, batch: ActorBatch, thread: int, late: bool, following: int) -> int:
    """Returns how many actors were left out, because they have no room yet for the matrices that they need."""
    state, rig = s.state[0], s.rigs[s.actors[batch.actors[0]].rig]
    scratch, chosen, count, roomless = thread * state.work_size, 3 * WIDTH * thread, 0, 0
    for k in range(batch.count):
        index = batch.actors[k]
        actor = s.actors[index]
        prefetch(s.actors, index + 2 * WIDTH)
        sample(s, address, actor, scratch)
        if rig.joint_count == 0 or not (late or (actor.link < 0 and not actor.rearranged)):
            continue
        if actor.rearranged:  # Some of its joints follow other nodes, which may have moved.
            touch_palette(actor)
        _keep_history(s, actor)
        if actor.behind >> state.side & 1:
            sheared = _needs_matrices(s, actor, rig)
            if sheared and actor.matrices < 0:
                actor.matrices = WANTS_MATRICES
                roomless += 1
                continue
            if sheared:
                call(state.stretcher, (address, index, scratch))
            actor.sheared = actor.sheared & ~(1 << state.side) | sheared << state.side
            actor.behind &= ~(1 << state.side)
            s.starts[chosen + count] = index
            count += 1
    palette = banks(s)[state.side]
    if count:
        state.bank_writes[state.side] += 1
    if count >= _FEW:
        skin_batch(s, rig, chosen, count, palette, scratch, len(palette) > _CACHED_PALETTES, following)
    for k in range(chosen, chosen + count):
        actor = s.actors[s.starts[k]]
        if count < _FEW:
            skin_one(s, rig, actor, palette, scratch)
        if actor.snapped:
            _copy_bank(s, actor, state.side ^ 1, state.side)
    return roomless


@kernel
def pose_actors(address: int, thread: int) -> int:
    """Pose every batch, or with a `thread`, its share. Actors that writers change wait until those have run."""
    s = open_store(address)
    first, last = (1, len(s.batches)) if thread < 0 else (s.shares[thread].first, s.shares[thread].last)
    late, roomless = s.state[0].solved == s.state[0].version, 0
    if first == 0:  # One actor, out of turn.
        actor = s.actors[s.batches[0].actors[0]]
        late, link = True, actor.link
        while link >= 0:
            solve_link(s, address, link)
            link = s.links[link].next
    for i in range(first, last):
        if s.batches[i].count:
            roomless += _fill(s, address, s.batches[i], max(thread, 0), late, i + 1 if 0 < i < last - 1 else -1)
    if len(s.palette0) > _CACHED_PALETTES:
        fence()
    return roomless


ACTORS = Stage(Order.ACTORS, pose_actors)
LATE_ACTORS = Stage(Order.LATE_ACTORS, pose_actors)
