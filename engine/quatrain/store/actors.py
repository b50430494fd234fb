"""Giving actors their rows and their places in batches, and taking them back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..compiled.pointers import pointer_to
from ..compiled.simd.vectors import WIDTH
from ..compiled.tables import Table
from .dirty import touch
from .forward_kinematics.batched import TRANSPOSED
from .forward_kinematics.nonuniform_scale import fill_matrices
from .layout import GROUP, HELD, WANTS_MATRICES, Store
from .nodes import Slots
from .palettes import ACTORS, LATE_ACTORS, pose_actors
from .pose_operators import WRITERS
from .rig import Rig
from .stages import Program
from .threads import Threads


@dataclass
class _Crowd:
    """A rig's rows, and its actors, who fill its batches in order."""

    row: int
    rest: int
    runs: list[tuple[Table, int, int]]
    members: list["Placed"] = field(default_factory=list)
    batches: list[int] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Placed:
    """One actor: its row, its own slot, where it is among its rig's members, and the slots of its nodes if any."""

    rig: Rig
    row: int
    slot: int
    member: int
    slots: range = range(0)


class Actors:
    """Keeps the `rigs`, `actors` and `batches` tables, and the palettes."""

    def __init__(self, store: Store, program: Program, slots: Slots) -> None:
        self._store, self._program, self._slots = store, program, slots
        self._crowds: dict[Rig, _Crowd] = {}
        self.threads = Threads(store, program, self._give_matrices)
        #: The rows that have been made or snapped since the last update.
        self.snapped: dict[int, None] = {}
        store.batches.allocate()
        program.help(ACTORS, self._give_matrices)
        program.help(LATE_ACTORS, self._give_matrices)

    def _install(self, rig: Rig) -> _Crowd:
        store = self._store
        contents: dict[str, tuple[Table, Any]] = {
            "rest": (store.pose, rig.rest),
            "masks": (store.ints, rig.masks),
            "bones": (store.ints, rig.bones),
            "tops": (store.ints, rig.tops),
            "joints": (store.ints, rig.joints),
            "binds": (store.floats, rig.binds.ravel()),
            "matrices": (store.floats, rig.matrices.ravel()),
        }
        starts = {name: table.put(values) for name, (table, values) in contents.items()}
        runs = [(table, starts[name], len(values)) for name, (table, values) in contents.items()]
        rest = starts.pop("rest")
        counts = {"bone_count": len(rig.bones) // 2, "top_count": len(rig.tops), "joint_count": len(rig.joints)}
        row = store.rigs.add(groups=rig.groups, **counts, **starts)
        self.threads.need_scratch(rig.groups * TRANSPOSED)
        self._program.add(ACTORS)
        return _Crowd(row, rest, [*runs, (store.rigs, row, 1)])

    def add(self, rig: Rig, slot: int) -> Placed:
        store = self._store
        if rig not in self._crowds:
            self._crowds[rig] = self._install(rig)
        crowd = self._crowds[rig]
        row = store.actors.add(
            rig=crowd.row,
            slot=slot,
            rest=crowd.rest,
            animated=store.pose.allocate(rig.groups * GROUP),
            palette=store.palette0.allocate(8 * len(rig.joints)),
            odd_binds=not rig.regular,
            unsampled=1,
            rest_changed=1,
            snapped=1,
        )
        store.palette1.reserve(store.palette0.length)
        placed = Placed(rig, row, slot, len(crowd.members))
        crowd.members.append(placed)
        if placed.member % WIDTH == 0:
            crowd.batches.append(store.batches.allocate())
        self._seat(crowd, placed)
        store.batches.columns.count[crowd.batches[-1]] += 1
        self.snapped[row] = None
        self.threads.count_groups(rig.groups)
        if rig.drawn:
            self.give_slots(placed)
        return placed

    def _seat(self, crowd: _Crowd, placed: Placed) -> None:
        self._store.batches.columns.actors[crowd.batches[placed.member // WIDTH], placed.member % WIDTH] = placed.row

    def give_slots(self, placed: Placed) -> None:
        """Give each of an actor's nodes a slot. A crowd that only plays clips and is drawn needs none."""
        store, rig, actors = self._store, placed.rig, self._store.actors
        if placed.slots or not rig.rows:
            return
        own_rest, animated = store.pose.put(rig.rest), actors.columns.animated[placed.row]
        run = self._slots.add_run(
            rig.rows, actor=placed.row, rest=own_rest + rig.places, animated=animated + rig.places
        )
        parents = np.array(rig.skeleton.parents)
        store.slots.columns.parent[run.start : run.start + len(parents)] = np.where(
            parents < 0, placed.slot, run.start + parents
        )
        placed.slots, actors.columns.slots[placed.row], actors.columns.own_rest[placed.row] = run, run.start, own_rest
        for row in rig.drawn:
            self._slots.keep(run[row])

    def remove(self, placed: Placed) -> None:
        store, rig, actors, crowd = self._store, placed.rig, self._store.actors, self._crowds[placed.rig]
        last = crowd.members.pop()
        if last is not placed:
            last.member, crowd.members[placed.member] = placed.member, last
            self._seat(crowd, last)
        store.batches.columns.count[crowd.batches[-1]] -= 1
        if len(crowd.members) % WIDTH == 0:
            store.batches.free(crowd.batches.pop())
        if placed.slots:
            self._slots.remove(placed.slots, plain=False)
            store.pose.free(actors.columns.own_rest.item(placed.row), rig.groups * GROUP)
        if actors.columns.matrices[placed.row] >= 0:
            store.matrices.free(actors.columns.matrices.item(placed.row), (HELD + 1) * 12 * len(rig.joints))
        store.pose.free(actors.columns.animated.item(placed.row), rig.groups * GROUP)
        store.palette0.free(actors.columns.palette.item(placed.row), 8 * len(rig.joints))
        actors.free(placed.row)
        self.snapped.pop(placed.row, None)
        self.threads.count_groups(-rig.groups)
        if not crowd.members:
            for table, start, count in self._crowds.pop(rig).runs:
                table.free(start, count)

    def rearranged(self, placed: Placed, node: int) -> None:
        """One of an actor's nodes has been given another parent."""
        if node in placed.rig.skinning:
            self._store.actors.columns.rearranged[placed.row] = 1
            self._program.add(WRITERS)
            self._program.add(LATE_ACTORS)

    def _give_matrices(self) -> None:
        """Make room for the actors that have come to need matrices."""
        store, actors = self._store, self._store.actors
        store.state.columns.stretcher[0] = pointer_to(fill_matrices)
        for row in np.flatnonzero(actors.columns.matrices[: actors.length] == WANTS_MATRICES).tolist():
            actors.columns.matrices[row] = store.matrices.allocate(
                (HELD + 1) * 12 * store.rigs.columns.joint_count.item(actors.columns.rig[row])
            )

    def prepare_to_read(self) -> None:
        """A read may put palettes aside. A scene that is read only just after updates never needs the room."""
        self._store.held_palette.reserve(self._store.palette0.length)

    def settle(self, row: int) -> None:
        """Make one actor's palette current. Call `prepare_to_read` first, unless it has been snapped."""
        store = self._store
        store.batches.columns.actors[0, 0], store.batches.columns.count[0] = row, 1
        store.shares.columns.first[0], store.shares.columns.last[0] = 0, 1
        while pose_actors(store.address, 0):
            self._give_matrices()

    def snap(self, placed: Placed) -> None:
        """Give an actor no past but the pose that the next update finds it in."""
        actors = self._store.actors
        self.snapped[placed.row] = None
        actors.columns.snapped[placed.row], actors.columns.held[placed.row], actors.columns.unsampled[placed.row] = (
            1,
            0,
            1,
        )
        self._slots.snap(placed.slots)
        touch(self._store.address, -1)

    def start_history(self) -> None:
        for row in self.snapped:
            self.settle(row)
            self._store.actors.columns.snapped[row] = 0
        self.snapped.clear()
