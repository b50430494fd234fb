"""Multithreading: splitting the actors' stage of a large crowd among a pool of threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise

from ..compiled.simd.vectors import WIDTH
from .forward_kinematics.batched import INDEX_SCRATCH_SIZE
from .layout import SOA_BLOCK, Store
from .palettes import ACTORS, pose_actors
from .stages import StageRunner

#: SoA blocks, or 30,000 nodes. With less work than this for each thread, handing it over costs more than it saves.
_MIN_BLOCKS_PER_THREAD = 30_000 // WIDTH


@cache
def _thread_pool(process_id: int, count: int) -> ThreadPoolExecutor:
    """Threads do not survive a fork, so each process has its own pool."""
    return ThreadPoolExecutor(count, "quatrain")


def _work_ranges(batch_count: int, threads: int) -> list[tuple[int, int]]:
    """Guided scheduling: threads claim ever shorter ranges, so that a slow core or a heavy model delays no other."""
    edges, shortest = [1], -(-batch_count // (16 * threads))
    while edges[-1] < batch_count:
        length = max((batch_count - edges[-1]) * 2 // (3 * threads), shortest)
        edges.append(min(edges[-1] + length, batch_count))
    return list(pairwise(edges))


class Threads:
    """Owns each thread's scratch space, and runs the actors' stage on several threads when there is enough work."""

    def __init__(self, store: Store, runner: StageRunner, allocate_matrices: Callable[[], None]) -> None:
        self._store, self._runner, self._allocate_matrices = store, runner, allocate_matrices
        self._block_count, self._thread_count = 0, 1
        self.set_limit(1)

    def set_limit(self, limit: int) -> None:
        """Use at most this many threads, counting the caller's."""
        self.limit = limit
        self._store.index_scratch.reserve(INDEX_SCRATCH_SIZE * limit)
        self._store.work_ranges.reserve(limit)
        self.reserve_scratch(SOA_BLOCK)
        self.add_work(0)

    def reserve_scratch(self, floats: int) -> None:
        """Give each thread at least this much of `scratch` and of `blend_sums`."""
        store = self._store
        size = max(store.state.columns.scratch_size.item(0), floats)
        store.scratch.reserve(size * self.limit)
        store.blend_sums.reserve(size * self.limit)
        store.state.columns.scratch_size[0] = size

    def add_work(self, blocks: int) -> None:
        """Count the SoA blocks of an actor that is added, or if negative removed, and choose the number of threads."""
        self._block_count += blocks
        count = max(min(self.limit, self._block_count // _MIN_BLOCKS_PER_THREAD), 1)
        if count != self._thread_count:
            self._thread_count = count
            self._runner.run_in_python(ACTORS, self._pose_in_parallel if count > 1 else None)

    def _pose_in_parallel(self) -> None:
        store = self._store
        ranges = iter(_work_ranges(store.batches.length, self._thread_count))
        # Actors that depend on other nodes are not thread-safe to skin. This leaves them to LATE_ACTORS.
        store.state.columns.modifiers_version[0] = 0

        def work(thread: int) -> int:
            skipped = 0
            for first, end in ranges:
                store.work_ranges.columns.first[thread], store.work_ranges.columns.end[thread] = first, end
                skipped += pose_actors(store.address, thread)
            return skipped

        pool, futures = _thread_pool(os.getpid(), self.limit - 1), []
        try:
            for thread in range(1, self._thread_count):
                futures.append(pool.submit(work, thread))
            skipped = work(0)
        finally:  # Even on Ctrl-C, no thread may still be writing when the caller carries on.
            list(ranges)
            wait(futures)
        if skipped + sum(future.result() for future in futures):
            self._allocate_matrices()
            self._pose_in_parallel()
