"""Skinning palettes: the stage that samples each actor's clips and computes its joints' transforms, 16 actors at once.

Sampling is vectorised across one actor's joints. Forward kinematics cannot be, as each joint waits for its parent, so
it is vectorised across the actors of a batch. A batch goes through both before the next starts, and so stays in cache.
"""

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import Array, copy, fence, get3, prefetch
from ..compiled.pointers import call
from ..compiled.simd.vectors import WIDTH, any_positive, load, maximum, select, splat
from .dirty import mark_palette_dirty, sample_if_dirty
from .forward_kinematics.batched import INDEX_SCRATCH_SIZE, compute_palette, compute_palettes
from .layout import (
    MATRIX_SIZE,
    NEEDS_MATRICES,
    PALETTE_ENTRY_SIZE,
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

#: Floats (2 MB). A larger palette buffer would leave the cache before it is read, so it gets non-temporal stores.
_STREAMING_THRESHOLD = 1 << 19
#: Actors. With fewer than this to skin in a batch, transposing them costs more than skinning them one by one.
_MIN_BATCH = 4


@formula
def palette_buffers(tables: Store) -> tuple[Array[float], Array[float], Array[float]]:
    """Buffers 0, 1 and SAVED_BUFFER."""
    return tables.palette0, tables.palette1, tables.saved_palette


@routine
def _copy_palette(tables: Store, actor: ActorRecord, target: int, source: int) -> None:
    """Copy an actor's palette from one buffer to another, with its matrices if it uses them."""
    joint_count, has_matrices = tables.rigs[actor.rig].joint_count, actor.matrix_buffers >> source & 1
    buffers = palette_buffers(tables)
    copy(buffers[target], actor.palette, buffers[source], actor.palette, PALETTE_ENTRY_SIZE * joint_count)
    actor.matrix_buffers = actor.matrix_buffers & ~(1 << target) | has_matrices << target
    tables.state[0].buffer_versions[target] += 1
    if has_matrices:
        matrices, size = tables.matrix_palettes, MATRIX_SIZE * joint_count
        copy(matrices, actor.matrices + target * size, matrices, actor.matrices + source * size, size)


@formula
def _has_nonuniform_scale(tables: Store, rig: RigRecord, pose_start: int) -> bool:
    """Whether a pose scales any node that the palette depends on non-uniformly."""
    pose = tables.pose
    zero = worst = splat(0.0)
    for block in range(rig.block_count):
        at = pose_start + block * SOA_BLOCK + SCALE * WIDTH
        x, y, z = load(pose, at, zero), load(pose, at + WIDTH, zero), load(pose, at + 2 * WIDTH, zero)
        excess = (x - y) * (x - y) + (x - z) * (x - z) - x * x * (2.0 * UNIFORM_TOLERANCE * UNIFORM_TOLERANCE)
        worst = maximum(worst, select(tables.ints[rig.skinning_masks + block], excess, zero))
    return any_positive(worst)


@formula
def _needs_matrices(tables: Store, actor: ActorRecord, rig: RigRecord) -> bool:
    """Whether a rotation, a translation and one scale for each joint cannot describe an actor's final pose."""
    if actor.scale_dirty:
        actor.has_nonuniform_scale, actor.scale_dirty = _has_nonuniform_scale(tables, rig, actor.animated), 0
    needed = actor.has_nonuniform_scale or actor.has_nonuniform_binds or actor.has_reparented_joints
    index = actor.first_binding
    while index >= 0 and not needed:
        node = tables.bindings[index].node - actor.first_node
        if tables.ints[rig.skinning_masks + node // WIDTH] >> node % WIDTH & 1:
            needed = is_nonuniform(get3(tables.bindings[index].pose, SCALE, 1))
        index = tables.bindings[index].next_in_actor
    return needed != 0


@formula
def _preserve_last_update(tables: Store, actor: ActorRecord) -> None:
    """Keep the last update's palette, which frame interpolation starts from, even if a read has to overwrite it.

    The read saves it first. The next update restores it to what is by then the back buffer.
    """
    state = tables.state[0]
    front = state.front_buffer
    if state.updating and actor.has_saved_palette:
        _copy_palette(tables, actor, front ^ 1, SAVED_BUFFER)
        actor.has_saved_palette = 0
        mark_palette_dirty(actor)
    elif not (state.updating or actor.has_saved_palette or actor.snapped) and actor.dirty_buffers >> front & 1:
        _copy_palette(tables, actor, SAVED_BUFFER, front)
        actor.has_saved_palette = 1


@formula
def _pose_batch(tables: Store, address: int, batch: ActorBatch, thread: int, late: bool, next_batch: int) -> int:
    """Sample a batch's actors and fill their front buffers. Unless it is `late`, modified actors are only sampled.

    Returns how many were skipped because they need a matrix palette, which Python has yet to allocate.
    """
    state, rig = tables.state[0], tables.rigs[tables.actors[batch.actors[0]].rig]
    scratch, listed, count, skipped = thread * state.scratch_size, thread * INDEX_SCRATCH_SIZE, 0, 0
    for k in range(batch.count):
        row = batch.actors[k]
        actor = tables.actors[row]
        prefetch(tables.actors, row + 2 * WIDTH)
        sample_if_dirty(tables, address, actor, scratch)
        if rig.joint_count == 0 or not (late or (actor.first_binding < 0 and not actor.has_reparented_joints)):
            continue
        if actor.has_reparented_joints:  # Some of its joints follow other nodes, which may have moved.
            mark_palette_dirty(actor)
        _preserve_last_update(tables, actor)
        front = state.front_buffer
        if actor.dirty_buffers >> front & 1:
            needs_matrices = _needs_matrices(tables, actor, rig)
            if needs_matrices and actor.matrices < 0:
                actor.matrices = NEEDS_MATRICES
                skipped += 1
                continue
            if needs_matrices:
                call(state.matrix_kernel, (address, row, scratch))
            actor.matrix_buffers = actor.matrix_buffers & ~(1 << front) | needs_matrices << front
            actor.dirty_buffers &= ~(1 << front)
            tables.index_scratch[listed + count] = row
            count += 1
    palette = palette_buffers(tables)[state.front_buffer]
    if count:
        state.buffer_versions[state.front_buffer] += 1
    if count >= _MIN_BATCH:
        compute_palettes(tables, rig, listed, count, palette, scratch, len(palette) > _STREAMING_THRESHOLD, next_batch)
    for k in range(listed, listed + count):
        actor = tables.actors[tables.index_scratch[k]]
        if count < _MIN_BATCH:
            compute_palette(tables, rig, actor, palette, scratch)
        if actor.snapped:
            _copy_palette(tables, actor, state.front_buffer ^ 1, state.front_buffer)
    return skipped


@kernel
def pose_actors(address: int, thread: int) -> int:
    """Pose every batch if `thread` is -1, or else that thread's work range. Returns how many actors were skipped.

    An update runs this before the modifiers, and again after them for the actors that they changed.
    """
    tables = open_store(address)
    first, end = 1, len(tables.batches)
    if thread >= 0:
        first, end = tables.work_ranges[thread].first, tables.work_ranges[thread].end
    late, skipped = tables.state[0].modifiers_version == tables.state[0].version, 0
    if first == 0:  # One actor is being read between updates, so run just its own modifiers.
        late, binding = True, tables.actors[tables.batches[0].actors[0]].first_binding
        while binding >= 0:
            evaluate_binding(tables, address, binding)
            binding = tables.bindings[binding].next_in_actor
    for i in range(first, end):
        if tables.batches[i].count:
            next_batch = i + 1 if 0 < i < end - 1 else -1
            skipped += _pose_batch(tables, address, tables.batches[i], max(thread, 0), late, next_batch)
    if len(tables.palette0) > _STREAMING_THRESHOLD:
        fence()
    return skipped


ACTORS = Stage(Order.ACTORS, pose_actors)
LATE_ACTORS = Stage(Order.LATE_ACTORS, pose_actors)
