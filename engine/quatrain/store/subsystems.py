"""The owners of a store's tables, put together; and the guard against a change that is left half made."""

from functools import cached_property
from typing import Any, Generic, TypeVar

from ..compiled.jit import entry_point
from ..compiled.simd.vectors import WIDTH
from ..errors import Error
from ..math.formulas.vectors import Vec
from .actors import Actors
from .forward_kinematics.world_poses import settle
from .layout import GROUP, POSITION, SCALE, WORLD, Store
from .nodes import Slots
from .pose_operators import Writers
from .pose_queries import local_pose
from .spins import Spins
from .stages import Program
from .transform_edits import move_one

S = TypeVar("S", bound=Store, covariant=True)


class Guard:
    """A `with` block for a change that takes several steps. If Ctrl-C cuts one short, the scene refuses further use.

    Kernels are reached through the owner's `address`, which it has only while no such change is in progress.
    """

    def __init__(self, owner: dict[str, Any]) -> None:
        self._owner, self._address = owner, owner["address"]

    def __enter__(self) -> None:
        if self._owner.pop("address", None) is None:
            raise _broken()

    def __exit__(self, problem: type | None, *details: object) -> None:
        if problem is None:
            self._owner["address"] = self._address


def _broken() -> Error:
    return Error("this scene was interrupted in the middle of a change, so it cannot be used; make a new one")


class _Missing:
    """What the class gives when the instance has no `address`."""

    def __get__(self, instance: object, kind: type) -> int:
        raise _broken()


class StoreParts(Generic[S]):
    address: int = _Missing()  # type: ignore[assignment]

    def __init__(self, store: S) -> None:
        self.store, self.address = store, store.address
        self.guard = Guard(vars(self))
        self.program = Program(store)
        self.slots = Slots(store, self.program)
        self.actors = Actors(store, self.program, self.slots)
        self.writers = Writers(store, self.program)
        self.spins = Spins(store, self.program)

    def check(self) -> int:
        """Raise `Error` if a change was left half made."""
        return self.address

    @cached_property
    def move(self) -> Any:
        """Kernels that games call for each node, with the check on types left out."""
        return entry_point(move_one)

    @cached_property
    def local_pose(self) -> Any:
        return entry_point(local_pose)

    @cached_property
    def refresh(self) -> Any:
        return entry_point(settle)

    def rest_pose(self, slot: int) -> list[float]:
        place = self.store.slots.columns.rest.item(slot)
        return self.store.pose.data[place : place + GROUP : WIDTH].tolist()

    def world_position(self, slot: int) -> Vec:
        self.refresh(self.store.address, slot)
        x, y, z = self.store.world.data[WORLD * slot + POSITION : WORLD * slot + SCALE].tolist()
        return x, y, z

    def settle(self) -> None:
        """Make every pose and palette current, without moving time."""
        state = self.store.state
        if self.address and state.columns.settled.item(0) != state.columns.version.item(0):
            self.actors.prepare_to_read()
            self.program.settle()

    def settle_actor(self, row: int) -> None:
        self.check()
        self.actors.prepare_to_read()
        self.actors.settle(row)

    def start_history(self) -> None:
        """Just before an update, for what has been made or snapped since the last."""
        self.check()
        self.actors.start_history()
        self.slots.start_history()
