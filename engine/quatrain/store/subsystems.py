"""The owners of a store's tables, put together; and the guard against a change that is left half made."""

from functools import cached_property
from typing import Any, Generic, TypeVar

from ..compiled.jit import entry_point
from ..compiled.simd.vectors import WIDTH
from ..errors import Error
from ..math.formulas.vectors import Vec
from .actors import ActorPool
from .forward_kinematics.world_poses import update_world_poses
from .layout import POSITION, SCALE, SOA_BLOCK, WORLD_POSE_SIZE, Store
from .nodes import NodePool
from .pose_operators import PoseOperators
from .pose_queries import local_pose
from .spins import Spins
from .stages import StageRunner
from .transform_edits import edit_transform

S = TypeVar("S", bound=Store, covariant=True)


class InterruptGuard:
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


class Subsystems(Generic[S]):
    address: int = _Missing()  # type: ignore[assignment]

    def __init__(self, store: S) -> None:
        self.store, self.address = store, store.address
        self.guard = InterruptGuard(vars(self))
        self.runner = StageRunner(store)
        self.node_pool = NodePool(store, self.runner)
        self.actors = ActorPool(store, self.runner, self.node_pool)
        self.operators = PoseOperators(store, self.runner)
        self.spins = Spins(store, self.runner)

    def check(self) -> int:
        """Raise `Error` if a change was left half made."""
        return self.address

    @cached_property
    def edit_transform(self) -> Any:
        """Kernels that games call for each node, with the check on types left out."""
        return entry_point(edit_transform)

    @cached_property
    def local_pose(self) -> Any:
        return entry_point(local_pose)

    @cached_property
    def update_world_pose(self) -> Any:
        return entry_point(update_world_poses)

    def rest_pose(self, node: int) -> list[float]:
        place = self.store.nodes.columns.rest.item(node)
        return self.store.pose.data[place : place + SOA_BLOCK : WIDTH].tolist()

    def world_position(self, node: int) -> Vec:
        self.update_world_pose(self.store.address, node)
        x, y, z = self.store.world.data[WORLD_POSE_SIZE * node + POSITION : WORLD_POSE_SIZE * node + SCALE].tolist()
        return x, y, z

    def evaluate(self) -> None:
        """Make every pose and palette current, without moving time."""
        state = self.store.state
        if self.address and state.columns.evaluated_version.item(0) != state.columns.version.item(0):
            self.actors.prepare_to_read()
            self.runner.evaluate()

    def evaluate_actor(self, row: int) -> None:
        self.check()
        self.actors.prepare_to_read()
        self.actors.evaluate(row)

    def reset_interpolation(self) -> None:
        """Just before an update, for what has been made or snapped since the last."""
        self.check()
        self.actors.reset_interpolation()
        self.node_pool.reset_interpolation()
