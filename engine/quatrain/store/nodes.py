"""Node allocation: each node's row in the tables, and the list of nodes whose world poses are tracked."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..compiled.simd.vectors import WIDTH
from .dirty import mark_dirty
from .forward_kinematics.world_poses import BASIS_SIZE, WORLD_POSES, reset_interpolation
from .layout import IDENTITY_POSE, SOA_BLOCK, WORLD_POSE_SIZE, Store
from .stages import StageRunner


class NodePool:
    """Owns the `nodes` and `tracked_nodes` tables, and the poses of plain nodes: those that belong to no model."""

    def __init__(self, store: Store, runner: StageRunner) -> None:
        self._store, self._runner = store, runner
        self._free_pose_offsets: list[int] = []
        #: The tracked nodes that have been added or snapped since the last update, as an ordered set.
        self.snapped: dict[int, None] = {}

    def _reserve_world_poses(self) -> None:
        """Grow the tables that are indexed by node, with an eighth to spare so that this is rare."""
        store = self._store
        if store.nodes.length > store.node_stack.length:
            self._runner.add(WORLD_POSES)
            count = store.nodes.length + store.nodes.length // 8
            store.node_stack.reserve(count)
            for table in store.world, store.previous_world, store.saved_world:
                table.reserve(WORLD_POSE_SIZE * count)
            for table in store.basis, store.previous_basis, store.saved_basis:
                table.reserve(BASIS_SIZE * count)

    def _allocate_pose(self, pose: Sequence[float]) -> int:
        """Store a pose in a free lane of an SoA block, and return its pose offset."""
        if not self._free_pose_offsets:
            start = self._store.pose.allocate(SOA_BLOCK)
            self._free_pose_offsets = list(range(start + WIDTH - 1, start - 1, -1))
        offset = self._free_pose_offsets.pop()
        self._store.pose.data[offset : offset + SOA_BLOCK : WIDTH] = pose
        return offset

    def add(self, pose: Sequence[float], parent: int) -> int:
        """Add a plain node. Until an operator writes to it, its animated and final poses are its rest pose."""
        offset = self._allocate_pose(pose)
        node = self._store.nodes.add(rest=offset, animated=offset, parent=parent, dirty=1)
        self._reserve_world_poses()
        self.track(node)
        return node

    def add_morph_weights(self, count: int) -> range:
        """Add the hidden nodes that hold a plain node's morph weights."""
        offsets = np.array([self._allocate_pose(IDENTITY_POSE) for _ in range(count)])
        run = self.add_run(offsets, offsets)
        for node in run:
            self.track(node)
        return run

    def add_run(self, rest: np.ndarray, animated: np.ndarray, actor: int = -1) -> range:
        """Add consecutive nodes with no parents, whose poses are already stored at these pose offsets."""
        first = self._store.nodes.add_run(len(rest), rest=rest, animated=animated, actor=actor, dirty=1)
        self._reserve_world_poses()
        return range(first, first + len(rest))

    def remove(self, run: range, *, plain: bool = True) -> None:
        """Free what one of the `add` methods returned. An actor's nodes are not `plain`: it frees their poses."""
        store = self._store
        for node in run:
            self.untrack(node)
        if plain:
            self._free_pose_offsets += store.nodes.columns.rest[run.start : run.stop].tolist()
        store.nodes.free(run.start, len(run))
        mark_dirty(store.address, -1)

    def track(self, node: int) -> None:
        """Have every update compute a node's world pose, and keep the one before for frame interpolation."""
        tracked, columns = self._store.tracked_nodes, self._store.nodes.columns
        if columns.tracked_index[node] < 0:
            index = tracked.length
            tracked.resize(index + 1)
            tracked.data[index], columns.tracked_index[node], columns.snapped[node] = node, index, 1
            self.snapped[node] = None
            mark_dirty(self._store.address, -1)

    def untrack(self, node: int) -> None:
        """Undo `track`. The last tracked node fills the gap in the list."""
        tracked, columns = self._store.tracked_nodes, self._store.nodes.columns
        index = columns.tracked_index.item(node)
        if index >= 0:
            last = tracked.data[tracked.length - 1]
            tracked.data[index], columns.tracked_index[last], columns.tracked_index[node] = last, index, -1
            tracked.resize(tracked.length - 1)
            self.snapped.pop(node, None)

    def set_parent(self, node: int, parent: int) -> None:
        self._store.nodes.columns.parent[node] = parent
        mark_dirty(self._store.address, node)

    def snap(self, nodes: Iterable[int]) -> None:
        """Discard nodes' earlier poses, so that interpolation starts from the poses that the next update finds."""
        columns = self._store.nodes.columns
        for node in nodes:
            if columns.tracked_index[node] >= 0:
                self.snapped[node], columns.snapped[node] = None, 1

    def reset_interpolation(self) -> None:
        """Just before an update, compute the world pose that each snapped node's interpolation starts from."""
        reset_interpolation(self._store.address, np.fromiter(self.snapped, np.int64))
        self.snapped.clear()
