"""Sharing the posing of a large crowd among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise

from ..compiled.simd.vectors import WIDTH
from .layout import SOA_BLOCK, Store
from .palettes import ACTORS, pose_actors
from .stages import StageRunner

#: Handing work to a thread pays only when each thread gets this many groups of the actors' nodes.
_GROUPS_A_THREAD = 30_000 // WIDTH


@cache
def _workers(process: int, count: int) -> ThreadPoolExecutor:
    """Threads do not survive a fork, so each process has its own."""
    return ThreadPoolExecutor(count, "quatrain")


def _runs(batches: int, threads: int) -> list[tuple[int, int]]:
    """Threads claim ever shorter runs as they go, so a slow core or a heavy model does not hold the others up."""
    edges, shortest = [1], -(-batches // (16 * threads))
    while edges[-1] < batches:
        length = max((batches - edges[-1]) * 2 // (3 * threads), shortest)
        edges.append(min(edges[-1] + length, batches))
    return list(pairwise(edges))


class Threads:
    """Keeps each thread's scratch space, and takes the actors' stage over when there is enough to share."""

    def __init__(self, store: Store, runner: StageRunner, give_matrices: Callable[[], None]) -> None:
        self._store, self._runner, self._allocate_matrices = store, runner, give_matrices
        self._groups, self._used = 0, 1
        self.set_limit(1)

    def set_limit(self, most: int) -> None:
        self.limit = most
        self._store.index_scratch.reserve(3 * WIDTH * most)
        self._store.work_ranges.reserve(most)
        self.reserve_scratch(SOA_BLOCK)
        self.add_work(0)

    def reserve_scratch(self, floats: int) -> None:
        store = self._store
        size = max(store.state.columns.scratch_size.item(0), floats)
        store.scratch.reserve(size * self.limit)
        store.blend_sums.reserve(size * self.limit)
        store.state.columns.scratch_size[0] = size

    def add_work(self, more: int) -> None:
        self._groups += more
        used = max(min(self.limit, self._groups // _GROUPS_A_THREAD), 1)
        if used != self._used:
            self._used = used
            self._runner.run_in_python(ACTORS, self._pose if used > 1 else None)

    def _pose(self) -> None:
        store = self._store
        runs = iter(_runs(store.batches.length, self._used))
        store.state.columns.modifiers_version[0] = (
            0  # Actors that follow other nodes are left to the later stage, on one thread.
        )

        def share(thread: int) -> int:
            roomless = 0
            for first, last in runs:
                store.work_ranges.columns.first[thread], store.work_ranges.columns.end[thread] = first, last
                roomless += pose_actors(store.address, thread)
            return roomless

        pool, others = _workers(os.getpid(), self.limit - 1), []
        try:
            for thread in range(1, self._used):
                others.append(pool.submit(share, thread))
            roomless = share(0)
        finally:  # Even on Ctrl-C, no thread may still be writing when the caller carries on.
            list(runs)
            wait(others)
        if roomless + sum(other.result() for other in others):
            self._allocate_matrices()
            self._pose()
