"""Giving actors their rows and their places in batches, and taking them back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..compiled.pointers import pointer_to
from ..compiled.simd.vectors import WIDTH
from ..compiled.tables import Table
from .dirty import mark_dirty
from .forward_kinematics.batched import TRANSPOSED_BLOCK
from .forward_kinematics.nonuniform_scale import compute_matrix_palette
from .layout import NEEDS_MATRICES, SAVED_BUFFER, SOA_BLOCK, Store
from .nodes import NodePool
from .palettes import ACTORS, LATE_ACTORS, pose_actors
from .pose_operators import MODIFIERS
from .rig import Rig
from .stages import StageRunner
from .threads import Threads


@dataclass
class _RigAllocation:
    """A rig's rows, and its actors, who fill its batches in order."""

    row: int
    rest: int
    runs: list[tuple[Table, int, int]]
    members: list["ActorAllocation"] = field(default_factory=list)
    batches: list[int] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class ActorAllocation:
    """One actor: its row, its own slot, where it is among its rig's members, and the slots of its nodes if any."""

    rig: Rig
    row: int
    node_index: int
    position: int
    node_indices: range = range(0)


class ActorPool:
    """Keeps the `rigs`, `actors` and `batches` tables, and the palettes."""

    def __init__(self, store: Store, runner: StageRunner, slots: NodePool) -> None:
        self._store, self._runner, self._node_pool = store, runner, slots
        self._rigs: dict[Rig, _RigAllocation] = {}
        self.threads = Threads(store, runner, self._allocate_matrices)
        #: The rows that have been made or snapped since the last update.
        self.snapped: dict[int, None] = {}
        store.batches.allocate()
        runner.set_fallback(ACTORS, self._allocate_matrices)
        runner.set_fallback(LATE_ACTORS, self._allocate_matrices)

    def _install(self, rig: Rig) -> _RigAllocation:
        store = self._store
        contents: dict[str, tuple[Table, Any]] = {
            "rest": (store.pose, rig.rest),
            "skinning_masks": (store.ints, rig.skinning_masks),
            "bones": (store.ints, rig.bones),
            "roots": (store.ints, rig.roots),
            "joints": (store.ints, rig.joints),
            "inverse_binds": (store.floats, rig.inverse_binds.ravel()),
            "inverse_bind_matrices": (store.floats, rig.inverse_bind_matrices.ravel()),
        }
        starts = {name: table.put(values) for name, (table, values) in contents.items()}
        runs = [(table, starts[name], len(values)) for name, (table, values) in contents.items()]
        rest = starts.pop("rest")
        counts = {"bone_count": len(rig.bones) // 2, "root_count": len(rig.roots), "joint_count": len(rig.joints)}
        row = store.rigs.add(block_count=rig.block_count, **counts, **starts)
        self.threads.reserve_scratch(rig.block_count * TRANSPOSED_BLOCK)
        self._runner.add(ACTORS)
        return _RigAllocation(row, rest, [*runs, (store.rigs, row, 1)])

    def add(self, rig: Rig, node: int) -> ActorAllocation:
        store = self._store
        if rig not in self._rigs:
            self._rigs[rig] = self._install(rig)
        crowd = self._rigs[rig]
        row = store.actors.add(
            rig=crowd.row,
            node=node,
            rest=crowd.rest,
            animated=store.pose.allocate(rig.block_count * SOA_BLOCK),
            palette=store.palette0.allocate(8 * len(rig.joints)),
            has_nonuniform_binds=not rig.has_uniform_binds,
            animation_dirty=1,
            rest_dirty=1,
            snapped=1,
        )
        store.palette1.reserve(store.palette0.length)
        allocation = ActorAllocation(rig, row, node, len(crowd.members))
        crowd.members.append(allocation)
        if allocation.position % WIDTH == 0:
            crowd.batches.append(store.batches.allocate())
        self._seat(crowd, allocation)
        store.batches.columns.count[crowd.batches[-1]] += 1
        self.snapped[row] = None
        self.threads.add_work(rig.block_count)
        if rig.tracked_rows:
            self.allocate_nodes(allocation)
        return allocation

    def _seat(self, crowd: _RigAllocation, allocation: ActorAllocation) -> None:
        self._store.batches.columns.actors[crowd.batches[allocation.position // WIDTH], allocation.position % WIDTH] = (
            allocation.row
        )

    def allocate_nodes(self, allocation: ActorAllocation) -> None:
        """Give each of an actor's nodes a slot. A crowd that only plays clips and is drawn needs none."""
        store, rig, actors = self._store, allocation.rig, self._store.actors
        if allocation.node_indices or not rig.row_count:
            return
        own_rest, animated = store.pose.put(rig.rest), actors.columns.animated[allocation.row]
        run = self._node_pool.add_run(
            rig.row_count, actor=allocation.row, rest=own_rest + rig.pose_offsets, animated=animated + rig.pose_offsets
        )
        parents = np.array(rig.skeleton.parents)
        store.nodes.columns.parent[run.start : run.start + len(parents)] = np.where(
            parents < 0, allocation.node_index, run.start + parents
        )
        allocation.node_indices, actors.columns.first_node[allocation.row], actors.columns.own_rest[allocation.row] = (
            run,
            run.start,
            own_rest,
        )
        for row in rig.tracked_rows:
            self._node_pool.track(run[row])

    def remove(self, allocation: ActorAllocation) -> None:
        store, rig, actors, crowd = self._store, allocation.rig, self._store.actors, self._rigs[allocation.rig]
        last = crowd.members.pop()
        if last is not allocation:
            last.position, crowd.members[allocation.position] = allocation.position, last
            self._seat(crowd, last)
        store.batches.columns.count[crowd.batches[-1]] -= 1
        if len(crowd.members) % WIDTH == 0:
            store.batches.free(crowd.batches.pop())
        if allocation.node_indices:
            self._node_pool.remove(allocation.node_indices, plain=False)
            store.pose.free(actors.columns.own_rest.item(allocation.row), rig.block_count * SOA_BLOCK)
        if actors.columns.matrices[allocation.row] >= 0:
            store.matrix_palettes.free(
                actors.columns.matrices.item(allocation.row), (SAVED_BUFFER + 1) * 12 * len(rig.joints)
            )
        store.pose.free(actors.columns.animated.item(allocation.row), rig.block_count * SOA_BLOCK)
        store.palette0.free(actors.columns.palette.item(allocation.row), 8 * len(rig.joints))
        actors.free(allocation.row)
        self.snapped.pop(allocation.row, None)
        self.threads.add_work(-rig.block_count)
        if not crowd.members:
            for table, start, count in self._rigs.pop(rig).runs:
                table.free(start, count)

    def mark_reparented(self, allocation: ActorAllocation, node: int) -> None:
        """One of an actor's nodes has been given another parent."""
        if node in allocation.rig.skinning_nodes:
            self._store.actors.columns.has_reparented_joints[allocation.row] = 1
            self._runner.add(MODIFIERS)
            self._runner.add(LATE_ACTORS)

    def _allocate_matrices(self) -> None:
        """Make room for the actors that have come to need matrices."""
        store, actors = self._store, self._store.actors
        store.state.columns.matrix_kernel[0] = pointer_to(compute_matrix_palette)
        for row in np.flatnonzero(actors.columns.matrices[: actors.length] == NEEDS_MATRICES).tolist():
            actors.columns.matrices[row] = store.matrix_palettes.allocate(
                (SAVED_BUFFER + 1) * 12 * store.rigs.columns.joint_count.item(actors.columns.rig[row])
            )

    def prepare_to_read(self) -> None:
        """A read may put palettes aside. A scene that is read only just after updates never needs the room."""
        self._store.saved_palette.reserve(self._store.palette0.length)

    def evaluate(self, row: int) -> None:
        """Make one actor's palette current. Call `prepare_to_read` first, unless it has been snapped."""
        store = self._store
        store.batches.columns.actors[0, 0], store.batches.columns.count[0] = row, 1
        store.work_ranges.columns.first[0], store.work_ranges.columns.end[0] = 0, 1
        while pose_actors(store.address, 0):
            self._allocate_matrices()

    def snap(self, allocation: ActorAllocation) -> None:
        """Give an actor no past but the pose that the next update finds it in."""
        actors = self._store.actors
        self.snapped[allocation.row] = None
        (
            actors.columns.snapped[allocation.row],
            actors.columns.has_saved_palette[allocation.row],
            actors.columns.animation_dirty[allocation.row],
        ) = (
            1,
            0,
            1,
        )
        self._node_pool.snap(allocation.node_indices)
        mark_dirty(self._store.address, -1)

    def reset_interpolation(self) -> None:
        for row in self.snapped:
            self.evaluate(row)
            self._store.actors.columns.snapped[row] = 0
        self.snapped.clear()
