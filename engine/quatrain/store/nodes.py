"""Giving nodes their rows, and taking them back."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..compiled.simd.vectors import WIDTH
from .dirty import mark_dirty
from .forward_kinematics.world_poses import WORLD_POSES, reset_interpolation
from .layout import IDENTITY_POSE, SOA_BLOCK, WORLD_POSE_SIZE, Store
from .stages import StageRunner


class NodePool:
    """Keeps the `slots` and `kept` tables, and the poses of nodes that belong to no actor."""

    def __init__(self, store: Store, runner: StageRunner) -> None:
        self._store, self._runner = store, runner
        self._free_places: list[int] = []
        #: The slots that have been made or snapped since the last update.
        self.snapped: dict[int, None] = {}

    def _make_room(self) -> None:
        store = self._store
        if store.nodes.length > store.node_stack.length:
            self._runner.add(WORLD_POSES)
            count = store.nodes.length + store.nodes.length // 8
            store.node_stack.reserve(count)
            for table in store.world, store.previous_world, store.saved_world:
                table.reserve(WORLD_POSE_SIZE * count)
            for table in store.basis, store.previous_basis, store.saved_basis:
                table.reserve(9 * count)

    def _take_place(self, pose: Sequence[float]) -> int:
        if not self._free_places:
            start = self._store.pose.allocate(SOA_BLOCK)
            self._free_places = list(range(start + WIDTH - 1, start - 1, -1))
        place = self._free_places.pop()
        self._store.pose.data[place : place + SOA_BLOCK : WIDTH] = pose
        return place

    def add(self, pose: Sequence[float], parent: int) -> int:
        """A plain node. Until a writer changes it, its animated and final poses are its rest pose."""
        place = self._take_place(pose)
        node = self._store.nodes.add(rest=place, animated=place, parent=parent, dirty=1)
        self._make_room()
        self.track(node)
        return node

    def add_morph_weights(self, count: int) -> range:
        """A run of slots for a plain node's morph weights."""
        places = [self._take_place(IDENTITY_POSE) for _ in range(count)]
        run = self.add_run(count, rest=places, animated=places)
        for node in run:
            self.track(node)
        return run

    def add_run(self, count: int, **fields: Any) -> range:
        first = self._store.nodes.add_run(count, dirty=1, **fields)
        self._make_room()
        return range(first, first + count)

    def remove(self, run: range, *, plain: bool = True) -> None:
        """Free what one of the `add` methods gave."""
        store = self._store
        for node in run:
            self.untrack(node)
        if plain:
            self._free_places += store.nodes.columns.rest[run.start : run.stop].tolist()
        store.nodes.free(run.start, len(run))
        mark_dirty(store.address, -1)

    def track(self, node: int) -> None:
        """Have every update work out a slot's world pose, and remember it for `alpha`."""
        store, place = self._store, self._store.tracked_nodes.length
        if store.nodes.columns.tracked_index[node] < 0:
            store.tracked_nodes.resize(place + 1)
            (
                store.tracked_nodes.data[place],
                store.nodes.columns.tracked_index[node],
                store.nodes.columns.snapped[node],
            ) = node, place, 1
            self.snapped[node] = None
            mark_dirty(store.address, -1)

    def untrack(self, node: int) -> None:
        """Undo `keep`."""
        store = self._store
        place = store.nodes.columns.tracked_index.item(node)
        if place >= 0:
            last = store.tracked_nodes.data[store.tracked_nodes.length - 1]
            (
                store.tracked_nodes.data[place],
                store.nodes.columns.tracked_index[last],
                store.nodes.columns.tracked_index[node],
            ) = last, place, -1
            store.tracked_nodes.resize(store.tracked_nodes.length - 1)
            self.snapped.pop(node, None)

    def set_parent(self, node: int, parent: int) -> None:
        self._store.nodes.columns.parent[node] = parent
        mark_dirty(self._store.address, node)

    def snap(self, slots: Iterable[int]) -> None:
        """Give slots no past but the pose that the next update finds them in."""
        table = self._store.nodes
        for node in slots:
            if table.columns.tracked_index[node] >= 0:
                self.snapped[node], table.columns.snapped[node] = None, 1

    def reset_interpolation(self) -> None:
        reset_interpolation(self._store.address, np.fromiter(self.snapped, np.int64))
        self.snapped.clear()
