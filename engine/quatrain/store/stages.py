"""The update loop: the order of its stages, and running them in one compiled call.

A scene has only the stages that its contents need. The call returns to Python part way only when it must, such as to
grow a table, and is then resumed at the same stage.
"""

import time
from collections.abc import Callable
from enum import IntEnum, auto
from typing import NamedTuple

from ..compiled.jit import entry_point, kernel
from ..compiled.pointers import call, pointer_to
from .dirty import mark_scene_dirty
from .layout import Store, open_store

#: What `_run` returns in place of a stage's index. It is `_INTERRUPTED` if the last update never finished.
_DONE, _DONE_WITH_CALLBACKS, _INTERRUPTED = -1, -2, -3
#: A stage index beyond any real one, for running to the end.
_ALL = 1 << 30


class Order(IntEnum):
    """Every stage of an update, in the order that they run."""

    SPINS = auto()  # Rotate the nodes that have an angular velocity.
    CLOCKS = auto()  # Advance playbacks, fades and state machines, and apply root motion.
    ACTORS = auto()  # Sample and blend each actor's clips. Skin the actors that have no modifier.
    NODE_CLIPS = auto()  # Sample the clips that play on plain nodes.
    GROUND_PROBES = auto()  # Find the height of the ground for foot IK.
    MODIFIERS = auto()  # Run IK, spring bones and the other modifiers.
    LATE_ACTORS = auto()  # Skin the actors that were modified.
    WORLD = auto()  # Compute world poses.


#: The heading that `Scene.profile` counts each stage's time under.
_HEADINGS = {
    Order.SPINS: "clocks", Order.CLOCKS: "clocks", Order.ACTORS: "actors", Order.NODE_CLIPS: "nodes",
    Order.GROUND_PROBES: "constraints", Order.MODIFIERS: "constraints", Order.LATE_ACTORS: "constraints",
    Order.WORLD: "world",
}  # fmt: skip


class Stage(NamedTuple):
    """One step of an update. If `kernel(address, -1)` returns other than 0, its fallback runs and it is retried."""

    order: Order
    kernel: Callable[[int, int], int] | None

    @property
    def poses_only(self) -> bool:
        """Whether it only computes poses, and so also runs for a read of the whole scene, not just in updates."""
        return self.order not in (Order.SPINS, Order.CLOCKS, Order.GROUND_PROBES)


@kernel
def _run(address: int, dt: float, starting: bool, last: int) -> int:
    """Start or resume an update, and run the stages before the one at index `last`.

    Returns the index of the stage that Python must run before resuming, or a negative result.
    """
    tables = open_store(address)
    state = tables.state[0]
    if starting:
        if state.updating:
            return _INTERRUPTED
        state.dt, state.updating, state.stage = dt, 1, 0
        state.update_count += 1
        state.front_buffer ^= 1
        if state.time_dependent_count:
            mark_scene_dirty(tables)
    while state.stage < len(tables.stages):
        stage = tables.stages[state.stage]
        # After two updates with no change, both palette buffers hold the present pose, so posing can be skipped.
        needed = not stage.poses_only or state.version != state.previous_version
        if needed and (state.stage >= last or stage.kernel == 0 or call(stage.kernel, (address, -1))):
            return state.stage
        state.stage += 1
    state.previous_version, state.last_version = state.last_version, state.version
    state.evaluated_version, state.updating = state.version, 0
    return _DONE_WITH_CALLBACKS if state.callbacks_pending else _DONE


class StageRunner:
    """Owns the `stages` table, and runs updates."""

    def __init__(self, store: Store) -> None:
        self._store, self._address = store, store.address
        self._stages: list[Stage] = []
        self._fallbacks: dict[Stage, Callable[[], None]] = {}
        self._in_python: dict[Stage, Callable[[], None]] = {}
        self._run = self._first_run
        store.state.add(version=1)

    def _first_run(self, address: int, dt: float, starting: bool, last: int) -> int:
        """Load the kernel at the first update, so that making a scene compiles nothing."""
        self._run = entry_point(_run)
        return self._run(address, dt, starting, last)

    def add(self, stage: Stage) -> None:
        """Have a stage run from now on."""
        if stage not in self._stages:
            self._write_table(sorted([*self._stages, stage], key=lambda other: other.order))

    def set_fallback(self, stage: Stage, fallback: Callable[[], None]) -> None:
        """Set what to call when a stage's kernel cannot finish, as when it needs a longer table."""
        self._fallbacks[stage] = fallback

    def run_in_python(self, stage: Stage, work: Callable[[], None] | None) -> None:
        """Have a function run in place of a stage's kernel, or with None, the kernel again."""
        self._in_python.pop(stage, None)
        if work:
            self._in_python[stage] = work
        self._write_table(self._stages)

    def _write_table(self, stages: list[Stage]) -> None:
        """Kernels' addresses are filled in as each next runs, so that adding a stage never waits for the compiler."""
        table, state = self._store.stages, self._store.state
        poses = [stage.poses_only for stage in stages]
        if state.columns.updating[0]:
            state.columns.stage[0] = stages.index(self._stages[state.columns.stage[0]])
        table.resize(len(stages))
        table.columns.kernel[: len(stages)], table.columns.poses_only[: len(stages)], self._stages = 0, poses, stages

    def run_stage(self, stage: Stage) -> None:
        """Run one stage to its end."""
        if stage in self._in_python:
            self._in_python[stage]()
        elif stage.kernel:
            while stage.kernel(self._address, -1):
                self._fallbacks[stage]()

    def update(self, address: int, dt: float) -> bool:
        """Advance the scene by `dt` seconds. Returns whether callbacks may be pending."""
        stopped = self._run(address, dt, True, _ALL)
        if stopped == _DONE:
            return False
        self._finish(stopped, dt, None)
        return True

    def profile(self, dt: float) -> dict[str, float]:
        """Run an update one stage at a time, and return the seconds spent under each heading."""
        spent = dict.fromkeys(_HEADINGS.values(), 0.0)
        self._finish(self._run(self._address, dt, True, 0), dt, spent)
        return spent

    def _finish(self, stopped: int, dt: float, spent: dict[str, float] | None) -> None:
        """Run the stage that `_run` stopped at from Python, and resume, until the update ends."""
        state, last = self._store.state, _ALL if spent is None else 0
        if stopped == _INTERRUPTED:  # Ctrl-C or an error cut the last update short, so it is finished first.
            self._finish(self._run(self._address, dt, False, _ALL), dt, None)
            stopped = self._run(self._address, dt, True, last)
        while stopped >= 0:
            stage, began = self._stages[stopped], time.perf_counter()
            self.run_stage(stage)
            if stage.kernel and stage not in self._in_python:
                self._store.stages.columns.kernel[state.columns.stage[0]] = pointer_to(stage.kernel)
            state.columns.stage[0] += 1
            if spent is not None:
                spent[_HEADINGS[stage.order]] += time.perf_counter() - began
            stopped = self._run(self._address, dt, False, last)

    def evaluate(self) -> None:
        """Make every pose current, without moving time."""
        for stage in self._stages:
            if stage.poses_only:
                self.run_stage(stage)
        self._store.state.columns.evaluated_version[0] = self._store.state.columns.version[0]
