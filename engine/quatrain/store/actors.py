"""Actor allocation: each actor's rows in the tables, and its lane in a SIMD batch."""

from dataclasses import dataclass, field

import numpy as np

from ..compiled.pointers import pointer_to
from ..compiled.simd.vectors import WIDTH
from ..compiled.tables import Allocations
from .dirty import mark_dirty
from .forward_kinematics.batched import TRANSPOSED_BLOCK
from .forward_kinematics.nonuniform_scale import compute_matrix_palette
from .layout import MATRIX_SIZE, NEEDS_MATRICES, PALETTE_ENTRY_SIZE, SAVED_BUFFER, SOA_BLOCK, Store
from .nodes import NodePool
from .palettes import ACTORS, LATE_ACTORS, pose_actors
from .pose_operators import MODIFIERS
from .rig import Rig
from .stages import StageRunner
from .threads import Threads

#: Floats that one joint takes in `matrix_palettes`: a matrix for each of the three buffers.
_MATRIX_FLOATS_PER_JOINT = (SAVED_BUFFER + 1) * MATRIX_SIZE


@dataclass(eq=False, slots=True)
class ActorAllocation:
    """Where one actor is in the tables."""

    rig: Rig
    row: int  # its row of `actors`
    node_index: int  # the actor's own node
    position: int  # its index among its rig's actors, which gives its batch and its lane
    node_indices: range = range(0)  # its model's nodes, once they have been allocated


@dataclass
class _RigAllocation:
    """Where one rig is in the tables. It is freed with its last actor."""

    row: int  # its row of `rigs`
    rest: int  # where the rest pose that its actors share starts in `pose`
    runs: Allocations  # all that it has allocated
    actors: list[ActorAllocation] = field(default_factory=list)
    batches: list[int] = field(default_factory=list)  # rows of `batches`; all but the last are full


class ActorPool:
    """Owns the `rigs`, `actors` and `batches` tables, and the palettes."""

    def __init__(self, store: Store, runner: StageRunner, node_pool: NodePool) -> None:
        self._store, self._runner, self._node_pool = store, runner, node_pool
        self._rigs: dict[Rig, _RigAllocation] = {}
        self.threads = Threads(store, runner, self._allocate_matrices)
        #: The rows of the actors that have been added or snapped since the last update, as an ordered set.
        self.snapped: dict[int, None] = {}
        store.batches.allocate()  # Row 0 is reserved for `evaluate`.
        runner.set_fallback(ACTORS, self._allocate_matrices)
        runner.set_fallback(LATE_ACTORS, self._allocate_matrices)

    def _add_rig(self, rig: Rig) -> _RigAllocation:
        store, runs = self._store, Allocations()
        rest = runs.put(store.pose, rig.rest)
        row = store.rigs.add(
            block_count=rig.block_count,
            skinning_masks=runs.put(store.ints, rig.skinning_masks),
            bones=runs.put(store.ints, rig.bones),
            bone_count=len(rig.bones) // 2,
            roots=runs.put(store.ints, rig.roots),
            root_count=len(rig.roots),
            joints=runs.put(store.ints, rig.joints),
            joint_count=len(rig.joints),
            inverse_binds=runs.put(store.floats, rig.inverse_binds.ravel()),
            inverse_bind_matrices=runs.put(store.floats, rig.inverse_bind_matrices.ravel()),
        )
        runs.append((store.rigs, row, 1))
        self.threads.reserve_scratch(rig.block_count * TRANSPOSED_BLOCK)
        self._runner.add(ACTORS)
        return _RigAllocation(row, rest, runs)

    def add(self, rig: Rig, node_index: int) -> ActorAllocation:
        """Make an existing node an actor of a rig."""
        store = self._store
        if rig not in self._rigs:
            self._rigs[rig] = self._add_rig(rig)
        shared = self._rigs[rig]
        row = store.actors.add(
            rig=shared.row,
            node=node_index,
            rest=shared.rest,
            animated=store.pose.allocate(rig.block_count * SOA_BLOCK),
            palette=store.palette0.allocate(PALETTE_ENTRY_SIZE * len(rig.joints)),
            has_nonuniform_binds=not rig.has_uniform_binds,
            animation_dirty=1,
            rest_dirty=1,
            snapped=1,
        )
        store.palette1.reserve(store.palette0.length)
        actor = ActorAllocation(rig, row, node_index, len(shared.actors))
        shared.actors.append(actor)
        if actor.position % WIDTH == 0:
            shared.batches.append(store.batches.allocate())
        self._assign_lane(shared, actor)
        store.batches.columns.count[shared.batches[-1]] += 1
        self.snapped[row] = None
        self.threads.add_work(rig.block_count)
        if rig.tracked_rows:
            self.allocate_nodes(actor)
        return actor

    def _assign_lane(self, shared: _RigAllocation, actor: ActorAllocation) -> None:
        self._store.batches.columns.actors[shared.batches[actor.position // WIDTH], actor.position % WIDTH] = actor.row

    def allocate_nodes(self, actor: ActorAllocation) -> None:
        """Give each of the model's nodes a row of `nodes`. An actor that only plays clips and is skinned needs none."""
        store, rig, columns = self._store, actor.rig, self._store.actors.columns
        if actor.node_indices or not rig.row_count:
            return
        own_rest, animated = store.pose.put(rig.rest), columns.animated[actor.row]
        run = self._node_pool.add_run(own_rest + rig.pose_offsets, animated + rig.pose_offsets, actor.row)
        parents = np.array(rig.skeleton.parents)
        parent_indices = np.where(parents < 0, actor.node_index, run.start + parents)
        store.nodes.columns.parent[run.start : run.start + len(parents)] = parent_indices
        actor.node_indices, columns.first_node[actor.row], columns.own_rest[actor.row] = run, run.start, own_rest
        for row in rig.tracked_rows:
            self._node_pool.track(run[row])

    def remove(self, actor: ActorAllocation) -> None:
        """Free an actor's rows, except for its own node. The rig's last actor takes its lane, so batches stay full."""
        store, rig, columns, shared = self._store, actor.rig, self._store.actors.columns, self._rigs[actor.rig]
        last = shared.actors.pop()
        if last is not actor:
            last.position, shared.actors[actor.position] = actor.position, last
            self._assign_lane(shared, last)
        store.batches.columns.count[shared.batches[-1]] -= 1
        if len(shared.actors) % WIDTH == 0:
            store.batches.free(shared.batches.pop())
        if actor.node_indices:
            self._node_pool.remove(actor.node_indices, plain=False)
            store.pose.free(columns.own_rest.item(actor.row), rig.block_count * SOA_BLOCK)
        if columns.matrices[actor.row] >= 0:
            store.matrix_palettes.free(columns.matrices.item(actor.row), _MATRIX_FLOATS_PER_JOINT * len(rig.joints))
        store.pose.free(columns.animated.item(actor.row), rig.block_count * SOA_BLOCK)
        store.palette0.free(columns.palette.item(actor.row), PALETTE_ENTRY_SIZE * len(rig.joints))
        store.actors.free(actor.row)
        self.snapped.pop(actor.row, None)
        self.threads.add_work(-rig.block_count)
        if not shared.actors:
            self._rigs.pop(rig).runs.free()

    def mark_reparented(self, actor: ActorAllocation, model_index: int) -> None:
        """Note that one of the model's nodes has another parent. If a skin depends on it, the actor is skinned late."""
        if model_index in actor.rig.skinning_nodes:
            self._store.actors.columns.has_reparented_joints[actor.row] = 1
            self._runner.add(MODIFIERS)
            self._runner.add(LATE_ACTORS)

    def _allocate_matrices(self) -> None:
        """Allocate a matrix palette for each actor that a kernel has marked as needing one."""
        store, columns = self._store, self._store.actors.columns
        store.state.columns.matrix_kernel[0] = pointer_to(compute_matrix_palette)
        for row in np.flatnonzero(columns.matrices[: store.actors.length] == NEEDS_MATRICES).tolist():
            joint_count = store.rigs.columns.joint_count.item(columns.rig[row])
            columns.matrices[row] = store.matrix_palettes.allocate(_MATRIX_FLOATS_PER_JOINT * joint_count)

    def prepare_to_read(self) -> None:
        """Allocate the buffer that a read saves palettes to. A scene that is read only after updates never needs it."""
        self._store.saved_palette.reserve(self._store.palette0.length)

    def evaluate(self, row: int) -> None:
        """Make one actor's palette current. Call `prepare_to_read` first, unless the actor has been snapped."""
        store = self._store
        store.batches.columns.actors[0, 0], store.batches.columns.count[0] = row, 1
        store.work_ranges.columns.first[0], store.work_ranges.columns.end[0] = 0, 1
        while pose_actors(store.address, 0):
            self._allocate_matrices()

    def snap(self, actor: ActorAllocation) -> None:
        """Discard an actor's earlier pose, so that interpolation starts from the pose that the next update finds."""
        columns, row = self._store.actors.columns, actor.row
        self.snapped[row] = None
        columns.snapped[row], columns.has_saved_palette[row], columns.animation_dirty[row] = 1, 0, 1
        self._node_pool.snap(actor.node_indices)
        mark_dirty(self._store.address, -1)

    def reset_interpolation(self) -> None:
        """Just before an update, fill both palette buffers of each snapped actor with its present pose."""
        for row in self.snapped:
            self.evaluate(row)
            self._store.actors.columns.snapped[row] = 0
        self.snapped.clear()
