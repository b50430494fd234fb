"""Actors, sixteen at a time: sample each, then compose their hierarchies and fill their palettes side by side.

Sampling runs across an actor's joints. A hierarchy is a chain of dependent steps, so for that the poses are
transposed to run across actors. A batch stays in the cache from the first stage to the last.
"""

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import Array, copy, fence, get3, prefetch
from ..compiled.pointers import call
from ..compiled.simd.vectors import WIDTH, any_positive, load, maximum, select, splat
from .dirty import mark_palette_dirty, sample_if_dirty
from .forward_kinematics.batched import compute_palette, compute_palettes
from .layout import (
    NEEDS_MATRICES,
    SAVED_BUFFER,
    SCALE,
    SOA_BLOCK,
    UNIFORM_TOLERANCE,
    ActorBatch,
    ActorRecord,
    RigRecord,
    Store,
    open_store,
)
from .local_poses import is_nonuniform
from .operator_evaluation import evaluate_binding
from .stages import Order, Stage

#: Past this many floats, palettes will have left the cache before they are read, so they are written around it.
_CACHED_PALETTES = 1 << 19
#: With fewer actors than this, a batch is not worth transposing.
_FEW = 4


@formula
def palette_buffers(tables: Store) -> tuple[Array[float], Array[float], Array[float]]:
    return tables.palette0, tables.palette1, tables.saved_palette


@routine
def _copy_bank(tables: Store, actor: ActorRecord, to: int, source: int) -> None:
    joints, sheared = tables.rigs[actor.rig].joint_count, actor.matrix_buffers >> source & 1
    copy(palette_buffers(tables)[to], actor.palette, palette_buffers(tables)[source], actor.palette, 8 * joints)
    actor.matrix_buffers = actor.matrix_buffers & ~(1 << to) | sheared << to
    tables.state[0].buffer_versions[to] += 1
    if sheared:
        size = 12 * joints
        copy(
            tables.matrix_palettes,
            actor.matrices + to * size,
            tables.matrix_palettes,
            actor.matrices + source * size,
            size,
        )


@formula
def _has_stretched_node(tables: Store, rig: RigRecord, pose: int) -> bool:
    """Whether any node that the palette depends on has a non-uniform scale."""
    zero = worst = splat(0.0)
    for g in range(rig.block_count):
        at = pose + g * SOA_BLOCK + SCALE * WIDTH
        x, y, z = (
            load(tables.pose, at, zero),
            load(tables.pose, at + WIDTH, zero),
            load(tables.pose, at + 2 * WIDTH, zero),
        )
        excess = (x - y) * (x - y) + (x - z) * (x - z) - x * x * (2.0 * UNIFORM_TOLERANCE * UNIFORM_TOLERANCE)
        worst = maximum(worst, select(tables.ints[rig.skinning_masks + g], excess, zero))
    return any_positive(worst)


@formula
def _needs_matrices(tables: Store, actor: ActorRecord, rig: RigRecord) -> bool:
    if actor.scale_dirty:
        actor.has_nonuniform_scale, actor.scale_dirty = _has_stretched_node(tables, rig, actor.animated), 0
    needed, binding = (
        actor.has_nonuniform_scale or actor.has_nonuniform_binds or actor.has_reparented_joints,
        actor.first_binding,
    )
    while binding >= 0 and not needed:
        node = tables.bindings[binding].node - actor.first_node
        if tables.ints[rig.skinning_masks + node // WIDTH] >> node % WIDTH & 1:
            needed = is_nonuniform(get3(tables.bindings[binding].pose, SCALE, 1))
        binding = tables.bindings[binding].next_in_actor
    return needed != 0


@formula
def _keep_history(tables: Store, actor: ActorRecord) -> None:
    """A read puts the last update's palette aside before it replaces it, and the next update takes it back."""
    state = tables.state[0]
    if state.updating and actor.has_saved_palette:
        _copy_bank(tables, actor, state.front_buffer ^ 1, SAVED_BUFFER)
        actor.has_saved_palette = 0
        mark_palette_dirty(actor)
    elif (
        not state.updating
        and actor.dirty_buffers >> state.front_buffer & 1
        and not (actor.has_saved_palette or actor.snapped)
    ):
        _copy_bank(tables, actor, SAVED_BUFFER, state.front_buffer)
        actor.has_saved_palette = 1


@formula
def _fill(tables: Store, address: int, batch: ActorBatch, thread: int, late: bool, following: int) -> int:
    """Returns how many actors were left out, because they have no room yet for the matrices that they need."""
    state, rig = tables.state[0], tables.rigs[tables.actors[batch.actors[0]].rig]
    scratch, chosen, count, roomless = thread * state.scratch_size, 3 * WIDTH * thread, 0, 0
    for k in range(batch.count):
        index = batch.actors[k]
        actor = tables.actors[index]
        prefetch(tables.actors, index + 2 * WIDTH)
        sample_if_dirty(tables, address, actor, scratch)
        if rig.joint_count == 0 or not (late or (actor.first_binding < 0 and not actor.has_reparented_joints)):
            continue
        if actor.has_reparented_joints:  # Some of its joints follow other nodes, which may have moved.
            mark_palette_dirty(actor)
        _keep_history(tables, actor)
        if actor.dirty_buffers >> state.front_buffer & 1:
            sheared = _needs_matrices(tables, actor, rig)
            if sheared and actor.matrices < 0:
                actor.matrices = NEEDS_MATRICES
                roomless += 1
                continue
            if sheared:
                call(state.matrix_kernel, (address, index, scratch))
            actor.matrix_buffers = actor.matrix_buffers & ~(1 << state.front_buffer) | sheared << state.front_buffer
            actor.dirty_buffers &= ~(1 << state.front_buffer)
            tables.index_scratch[chosen + count] = index
            count += 1
    palette = palette_buffers(tables)[state.front_buffer]
    if count:
        state.buffer_versions[state.front_buffer] += 1
    if count >= _FEW:
        compute_palettes(tables, rig, chosen, count, palette, scratch, len(palette) > _CACHED_PALETTES, following)
    for k in range(chosen, chosen + count):
        actor = tables.actors[tables.index_scratch[k]]
        if count < _FEW:
            compute_palette(tables, rig, actor, palette, scratch)
        if actor.snapped:
            _copy_bank(tables, actor, state.front_buffer ^ 1, state.front_buffer)
    return roomless


@kernel
def pose_actors(address: int, thread: int) -> int:
    """Pose every batch, or with a `thread`, its share. Actors that writers change wait until those have run."""
    tables = open_store(address)
    first, last = (
        (1, len(tables.batches)) if thread < 0 else (tables.work_ranges[thread].first, tables.work_ranges[thread].end)
    )
    late, roomless = tables.state[0].modifiers_version == tables.state[0].version, 0
    if first == 0:  # One actor, out of turn.
        actor = tables.actors[tables.batches[0].actors[0]]
        late, binding = True, actor.first_binding
        while binding >= 0:
            evaluate_binding(tables, address, binding)
            binding = tables.bindings[binding].next_in_actor
    for i in range(first, last):
        if tables.batches[i].count:
            roomless += _fill(
                tables, address, tables.batches[i], max(thread, 0), late, i + 1 if 0 < i < last - 1 else -1
            )
    if len(tables.palette0) > _CACHED_PALETTES:
        fence()
    return roomless


ACTORS = Stage(Order.ACTORS, pose_actors)
LATE_ACTORS = Stage(Order.LATE_ACTORS, pose_actors)
