"""Sharing the posing of a large crowd among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise

from ..compiled.simd.vectors import WIDTH
from .layout import GROUP, Store
from .palettes import ACTORS, pose_actors
from .stages import Program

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

    def __init__(self, store: Store, program: Program, give_matrices: Callable[[], None]) -> None:
        self._store, self._program, self._give_matrices = store, program, give_matrices
        self._groups, self._used = 0, 1
        self.allow(1)

    def allow(self, most: int) -> None:
        self.most = most
        self._store.starts.reserve(3 * WIDTH * most)
        self._store.shares.reserve(most)
        self.need_scratch(GROUP)
        self.count_groups(0)

    def need_scratch(self, floats: int) -> None:
        store = self._store
        size = max(store.state.columns.work_size.item(0), floats)
        store.work.reserve(size * self.most)
        store.sums.reserve(size * self.most)
        store.state.columns.work_size[0] = size

    def count_groups(self, more: int) -> None:
        self._groups += more
        used = max(min(self.most, self._groups // _GROUPS_A_THREAD), 1)
        if used != self._used:
            self._used = used
            self._program.run_in_python(ACTORS, self._pose if used > 1 else None)

    def _pose(self) -> None:
        store = self._store
        runs = iter(_runs(store.batches.length, self._used))
        store.state.columns.solved[0] = 0  # Actors that follow other nodes are left to the later stage, on one thread.

        def share(thread: int) -> int:
            roomless = 0
            for first, last in runs:
                store.shares.columns.first[thread], store.shares.columns.last[thread] = first, last
                roomless += pose_actors(store.address, thread)
            return roomless

        pool, others = _workers(os.getpid(), self.most - 1), []
        try:
            for thread in range(1, self._used):
                others.append(pool.submit(share, thread))
            roomless = share(0)
        finally:  # Even on Ctrl-C, no thread may still be writing when the caller carries on.
            list(runs)
            wait(others)
        if roomless + sum(other.result() for other in others):
            self._give_matrices()
            self._pose()
