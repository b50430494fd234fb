"""Giving nodes their rows, and taking them back."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..compiled.simd.vectors import WIDTH
from .dirty import touch
from .forward_kinematics.world_poses import WORLD_POSES, start_history
from .layout import GROUP, NEUTRAL, WORLD, Store
from .stages import Program


class Slots:
    """Keeps the `slots` and `kept` tables, and the poses of nodes that belong to no actor."""

    def __init__(self, store: Store, program: Program) -> None:
        self._store, self._program = store, program
        self._free_places: list[int] = []
        #: The slots that have been made or snapped since the last update.
        self.snapped: dict[int, None] = {}

    def _make_room(self) -> None:
        store = self._store
        if store.slots.length > store.slot_stack.length:
            self._program.add(WORLD_POSES)
            count = store.slots.length + store.slots.length // 8
            store.slot_stack.reserve(count)
            for table in store.world, store.previous, store.held:
                table.reserve(WORLD * count)
            for table in store.linear, store.previous_linear, store.held_linear:
                table.reserve(9 * count)

    def _take_place(self, pose: Sequence[float]) -> int:
        if not self._free_places:
            start = self._store.pose.allocate(GROUP)
            self._free_places = list(range(start + WIDTH - 1, start - 1, -1))
        place = self._free_places.pop()
        self._store.pose.data[place : place + GROUP : WIDTH] = pose
        return place

    def add(self, pose: Sequence[float], parent: int) -> int:
        """A plain node. Until a writer changes it, its animated and final poses are its rest pose."""
        place = self._take_place(pose)
        slot = self._store.slots.add(rest=place, animated=place, parent=parent, changed=1)
        self._make_room()
        self.keep(slot)
        return slot

    def add_weights(self, count: int) -> range:
        """A run of slots for a plain node's morph weights."""
        places = [self._take_place(NEUTRAL) for _ in range(count)]
        run = self.add_run(count, rest=places, animated=places)
        for slot in run:
            self.keep(slot)
        return run

    def add_run(self, count: int, **fields: Any) -> range:
        first = self._store.slots.add_run(count, changed=1, **fields)
        self._make_room()
        return range(first, first + count)

    def remove(self, run: range, *, plain: bool = True) -> None:
        """Free what one of the `add` methods gave."""
        store = self._store
        for slot in run:
            self.forget(slot)
        if plain:
            self._free_places += store.slots.columns.rest[run.start : run.stop].tolist()
        store.slots.free(run.start, len(run))
        touch(store.address, -1)

    def keep(self, slot: int) -> None:
        """Have every update work out a slot's world pose, and remember it for `alpha`."""
        store, place = self._store, self._store.kept.length
        if store.slots.columns.kept[slot] < 0:
            store.kept.resize(place + 1)
            store.kept.data[place], store.slots.columns.kept[slot], store.slots.columns.snapped[slot] = slot, place, 1
            self.snapped[slot] = None
            touch(store.address, -1)

    def forget(self, slot: int) -> None:
        """Undo `keep`."""
        store = self._store
        place = store.slots.columns.kept.item(slot)
        if place >= 0:
            last = store.kept.data[store.kept.length - 1]
            store.kept.data[place], store.slots.columns.kept[last], store.slots.columns.kept[slot] = last, place, -1
            store.kept.resize(store.kept.length - 1)
            self.snapped.pop(slot, None)

    def set_parent(self, slot: int, parent: int) -> None:
        self._store.slots.columns.parent[slot] = parent
        touch(self._store.address, slot)

    def snap(self, slots: Iterable[int]) -> None:
        """Give slots no past but the pose that the next update finds them in."""
        table = self._store.slots
        for slot in slots:
            if table.columns.kept[slot] >= 0:
                self.snapped[slot], table.columns.snapped[slot] = None, 1

    def start_history(self) -> None:
        start_history(self._store.address, np.fromiter(self.snapped, np.int64))
        self.snapped.clear()
