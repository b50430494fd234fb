"""One step of a scene: which kernels run, and in what order."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..compiled.jit import entry_point
from ..compiled.lanes import WIDTH
from ..math import inputs
from .clip_bank import ClipBank
from .events import Due, deliver
from .kernels.clocks import LONGEST_STEP, advance, spin
from .kernels.layout import GROUP, WORLD, Store
from .kernels.nodes import play_on_nodes, play_solos
from .kernels.skinning import pose_actors
from .kernels.solvers import solve, undo
from .kernels.step import step
from .kernels.travel import travel
from .kernels.world import settle

if TYPE_CHECKING:
    from .actor import Actor
    from .playback import Playback
    from .player import Player

#: Handing work to a thread pays only when each thread gets this many of the actors' nodes.
_NODES_A_THREAD = 30_000


@cache
def _workers(process: int, count: int) -> ThreadPoolExecutor:
    """Threads do not survive a fork, so each process has its own."""
    return ThreadPoolExecutor(count, "quatrain")


def _first_step(address: int, dt: float) -> int:
    """Load the kernel and leave it in `_step`. Any wrapper, even a cached property, slows a lone actor by a tenth."""
    global _step
    _step = entry_point(step, address, dt)
    return _step(address, dt)


_step: Callable[[int, float], int] = _first_step


class FrameLoop:
    """The tables of a scene, and the passes over them."""

    def __init__(self, threads: int) -> None:
        self._store = store = Store()
        self._address = store.address
        store.state.take()
        store.state.tick[0] = 1
        store.schedule.assign(np.full(WIDTH, -1))
        self._bank = ClipBank(store)
        self._actors: dict[int, Actor] = {}
        self._voices: dict[int, Playback] = {}
        # Players whose nodes must be posed before they are read. None stands for the constraints alone.
        self._pending: dict[Player | None, None] = {}
        self._free_places: list[int] = []
        # What the scene holds, so that a step skips the kernels that would find nothing to do.
        self._node_players = self._solo_players = self._joint_players = self._travellers = self._spins = (
            self._constraints
        ) = 0
        self._batches = 0
        self._lanes = 0
        self._unscheduled = self._fresh = self._changed = self._only_actors = False
        self._restless = 0
        self._laps: list[tuple[str, float]] | None = None
        self.threads = threads

    @property
    def threads(self) -> int:
        """The most threads that `update` may use for actors. Poses do not depend on it, and small scenes use one."""
        return self._threads

    @threads.setter
    def threads(self, count: int) -> None:
        self._threads = inputs.whole_number(count, "threads", 1)
        self._changed = True
        self._store.starts.reserve(2 * WIDTH * count)
        self._need_scratch(GROUP)

    def _need_scratch(self, floats: int) -> None:
        state = self._store.state
        state.work_size[0] = max(state.work_size[0], floats)
        for table in self._store.work, self._store.sums:
            table.reserve(int(state.work_size[0]) * self._threads)

    def _take_place(self, pose: tuple[float, ...]) -> int:
        """Room for one node's local pose."""
        if not self._free_places:
            start = self._store.pose.take(GROUP)
            self._free_places = list(range(start + WIDTH - 1, start - 1, -1))
        at = self._free_places.pop()
        self._store.pose.data[at : at + GROUP : WIDTH] = pose
        return at

    def _take_slots(self, count: int) -> int:
        store = self._store
        first = store.slots.take(count)
        if (top := store.slots.top) > store.stack.top:
            top += top // 8
            store.stack.reserve(top)
            for table, size in (
                (store.world, WORLD),
                (store.previous, WORLD),
                (store.linear, 9),
                (store.previous_linear, 9),
            ):
                table.reserve(size * top)
        self._fresh = self._changed = True
        return first

    def _take_slot(self, at: int, parent: int, owner: int) -> int:
        slot = self._take_slots(1)
        self._store.slots.data[slot] = at, parent, owner, 1, 1, 1, 0, 0
        return slot

    def update(self, dt: float) -> None:
        """Move the scene on by `dt` seconds, then run the callbacks of whatever happened in that time.

        A negative `dt` runs clips and spins backwards, while fades go on. NaN and infinity are errors.
        """
        if type(dt) is not float or not -LONGEST_STEP <= dt <= LONGEST_STEP:
            dt = min(max(inputs.one_number(dt, "dt"), -LONGEST_STEP), LONGEST_STEP)
        if self._only_actors and not self._changed:
            if outcome := _step(self._address, dt):
                self._finish(outcome, dt) if outcome > 0 else self._track_sheared()
            return
        if self._fresh:
            self._sync()
        if self._changed or self._voices or self._spins:
            self._restless = 2
        elif self._restless == 0:
            return
        self._restless -= 1
        address = self._address
        if self._constraints:
            undo(address)
        if self._spins:
            spin(address, dt)
        if self._travellers:
            travel(address, -1, dt)
        self._finish(advance(address, -1, dt, abs(dt)), dt)

    def profile(self, dt: float) -> dict[str, float]:
        """Do an `update`, and return the seconds that each of its stages took.

        "actors" is their sampling, blending, hierarchies and palettes, which are done together, a batch at a time.
        """
        self._sync()
        self._laps = laps = [("", time.perf_counter())]
        self._only_actors = False
        try:
            self.update(dt)
        finally:
            self._laps = None
        spent = dict.fromkeys(("clocks", "actors", "nodes", "constraints", "world"), 0.0)
        for (_, began), (stage, ended) in pairwise(laps):
            spent[stage] += ended - began
        return spent

    def _lap(self, stage: str) -> None:
        if self._laps:
            self._laps.append((stage, time.perf_counter()))

    def _finish(self, woken: int, dt: float) -> None:
        """See to the voices that passed an event, finished or ended a fade; then pose; then tell the listeners."""
        due: list[Due] = []
        for voice, playback in [(v, self._voices[v]) for v in self._store.wakes.data[:woken].tolist()]:
            playback._player.attend(playback, voice, dt, due)
        self._pose(True)
        if due:
            deliver(due)

    def _pose(self, updating: bool) -> None:
        address = self._address
        if self._unscheduled:
            self._schedule()
        self._lap("clocks")
        if self._batches:
            self._pose_actors(updating)
        self._lap("actors")
        if self._solo_players and updating:
            play_solos(address)
        if self._node_players > self._solo_players or (self._pending and self._node_players):
            play_on_nodes(address, -1)
        self._lap("nodes")
        if self._constraints:
            solve(address)
        if (self._constraints or self._joint_players) and self._batches:
            self._pose_actors(False)  # Only those whose joints have just been changed.
        self._lap("constraints")
        settle(address, -1, updating)
        self._lap("world")
        if self._pending:
            self._pending.clear()
        self._fresh = self._changed = False
        others = self._node_players or self._travellers or self._spins or self._constraints
        self._only_actors = (
            bool(self._voices) and not others and (self._threads == 1 or self._lanes < 2 * _NODES_A_THREAD)
        )

    def _pose_actors(self, updating: bool) -> None:
        end = self._batches + 1
        if self._threads == 1 or self._lanes < 2 * _NODES_A_THREAD:
            untracked = pose_actors(self._address, 1, end, 0, updating)
        else:
            untracked = self._in_threads(lambda a, b, k: pose_actors(self._address, a, b, k, updating))
        if untracked:
            self._track_sheared()

    def _in_threads(self, work: Callable[[int, int, int], int]) -> int:
        count = min(self._threads, self._lanes // _NODES_A_THREAD)
        # Threads claim ever shorter runs as they go, so a slow core or a heavy model does not hold the others up.
        edges, end = [1], self._batches + 1
        while edges[-1] < end:
            edges.append(
                min(edges[-1] + max((end - edges[-1]) * 2 // (3 * count), -(-self._batches // (16 * count))), end)
            )
        runs = iter(list(pairwise(edges)))

        def share(thread: int) -> int:
            return sum(work(first, last, thread) for first, last in runs)

        others = [_workers(os.getpid(), self._threads - 1).submit(share, k) for k in range(1, count)]
        try:
            untracked = share(0)
        finally:  # Even on Ctrl-C, no thread may still be writing when the caller carries on.
            results = [other.result() for other in others]
        return untracked + sum(results)

    def _track_sheared(self) -> None:
        actors = self._store.actors
        for index in np.flatnonzero(actors.sheared & (actors.joint_slots < 0)).tolist():
            self._actors[index]._track_joints()

    def _schedule(self) -> None:
        store = self._store
        live = np.flatnonzero(store.actors.live)
        rigs = store.actors.rig[live]
        runs = [np.pad(run := live[rigs == rig], (0, -len(run) % WIDTH), constant_values=-1) for rig in np.unique(rigs)]
        store.schedule.assign(np.concatenate([np.full(WIDTH, -1), *runs]))
        self._batches, self._lanes = store.schedule.top // WIDTH - 1, WIDTH * int(store.rigs.groups[rigs].sum())
        self._unscheduled = False

    def _sync(self) -> None:
        """Bring every pose up to date with changes made since the last update, without moving time."""
        if self._changed:
            if self._constraints:
                undo(self._address)
            self._pose(False)
            self._restless = 2

    def _flush(self) -> None:
        """Pose just the nodes whose playback was started, moved or stopped since the last update."""
        pending, self._pending = self._pending, {}
        if self._constraints:
            undo(self._address)
        for player in filter(None, pending):
            player.pose_now()
        if self._constraints:
            solve(self._address)

    def _pose_actor(self, index: int) -> None:
        self._store.schedule.data[0] = index
        if pose_actors(self._address, 0, 1, 0, False):
            self._track_sheared()
