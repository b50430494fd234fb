"""Baked clips in a scene's tables. Each is kept for as long as its `Clip` lives, and shared by all who play it."""

import weakref
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..animation.baking import Block
from ..animation.clip import Clip
from ..compiled.lanes import WIDTH
from .kernels.layout import Store


class Baked(NamedTuple):
    """A run of `length` blocks. Two more follow it, for rotation and position, if it has `motion`."""

    first: int
    length: int
    motion: bool
    channels: dict[int, int] | None = None
    unmatched: tuple[str, ...] = ()


def _room(floats: int, span: int) -> int:
    """Whole vectors are read, so there must be something finite after the last lane."""
    return -(-(floats + WIDTH - span) // WIDTH) * WIDTH


class ClipBank:
    """Baked clips, by clip and by how it is played."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._entries: dict[weakref.ref[Clip], dict[Hashable, Baked]] = {}
        self._dead: list[weakref.ref[Clip]] = []
        store.pieces.take(WIDTH)  # Blocks that start part of the way into a group read from before their start.

    def find(self, clip: Clip, key: Hashable) -> Baked | None:
        return self._entries.get(weakref.ref(clip), {}).get(key)

    def add(self, clip: Clip, key: Hashable, blocks: list[Block], baked: Baked) -> Baked:
        while self._dead:  # The collector can run at any moment, so it only makes a note.
            for old in self._entries.pop(self._dead.pop(), {}).values():
                self._free(old)
        first = self._store.blocks.take(len(blocks))
        for i, block in enumerate(blocks):
            self._put(first + i, block)
        baked = self._entries.setdefault(weakref.ref(clip, self._dead.append), {})[key] = baked._replace(first=first)
        return baked

    def _put(self, index: int, block: Block) -> None:
        store, knots = self._store, block.knots
        count, groups, terms, _, span = block.pieces.shape
        buckets = 2 * count - 1
        rate = min((buckets - 1) / max(float(knots[-1] - knots[0]), 1e-200), 1e200)
        # Each bucket names the piece just before its start, so that rounding can never make it too late.
        edges = knots[0] + (np.arange(buckets) - 1e-3) / (rate or 1)
        lookup = store.lookup.put((np.searchsorted(knots, edges, "left") - 1).clip(min=0))
        pieces = store.pieces.take(_room(block.pieces.size, span))
        store.pieces.data[pieces : pieces + block.pieces.size] = block.pieces.ravel()
        store.blocks.data[index] = (
            *(knots[0], rate, pieces, store.knots.put(np.append(knots, np.inf)), lookup, buckets, count),
            *(block.group, groups, store.ints.put(np.array(block.masks)), block.plane, terms, block.first, span),
        )

    def _free(self, baked: Baked) -> None:
        store, total = self._store, baked.length + 2 * baked.motion
        for block in store.blocks.data[baked.first : baked.first + total]:
            count, span = int(block["count"]), int(block["span"])
            size = count * int(block["groups"]) * int(block["terms"]) * (3 if block["plane"] else 4) * span
            store.pieces.give(int(block["pieces"]), _room(size, span))
            store.ints.give(int(block["masks"]), int(block["groups"]))
            store.knots.give(int(block["knots"]), count + 1)
            store.lookup.give(int(block["lookup"]), int(block["buckets"]))
        store.blocks.give(baked.first, total)
