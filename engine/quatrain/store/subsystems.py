"""The store's subsystems, put together; and the guard that keeps Ctrl-C from leaving their tables inconsistent."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

from ..compiled.jit import entry_point
from ..compiled.simd.vectors import WIDTH
from ..errors import Error
from ..math.formulas.vectors import Vec
from .actors import ActorPool
from .forward_kinematics.world_poses import update_world_poses
from .layout import POSITION, SCALE, SOA_BLOCK, WORLD_POSE_SIZE, Store
from .local_poses import Pose
from .nodes import NodePool
from .pose_operators import PoseOperators
from .pose_queries import local_pose
from .spins import Spins
from .stages import StageRunner
from .transform_edits import edit_transform

S = TypeVar("S", bound=Store, covariant=True)


class InterruptGuard:
    """A `with` block for a change that takes several steps. If Ctrl-C cuts it short, the scene raises from then on.

    Entering removes `address` from the owner's `__dict__`, and only a clean exit puts it back. Every call to a kernel
    needs that address, so the check costs nothing.
    """

    def __init__(self, owner: dict[str, object]) -> None:
        self._owner, self._address = owner, owner["address"]

    def __enter__(self) -> None:
        if self._owner.pop("address", None) is None:
            raise _interrupted_error()

    def __exit__(self, exception_type: type | None, *details: object) -> None:
        if exception_type is None:
            self._owner["address"] = self._address


def _interrupted_error() -> Error:
    return Error("this scene was interrupted in the middle of a change, so it cannot be used; make a new one")


class Subsystems(Generic[S]):
    """A scene's tables, and the objects that own them."""

    def __init__(self, store: S) -> None:
        self.store, self.address = store, store.address
        self.guard = InterruptGuard(vars(self))
        self.runner = StageRunner(store)
        self.node_pool = NodePool(store, self.runner)
        self.actors = ActorPool(store, self.runner, self.node_pool)
        self.operators = PoseOperators(store, self.runner)
        self.spins = Spins(store, self.runner)

    @cached_property
    def address(self) -> int:
        """The store's address. The instance's own attribute hides this, except while the guard has removed it."""
        raise _interrupted_error()

    def check(self) -> int:
        """Raise `Error` if a change was left half made."""
        return self.address

    # Games call the next three kernels for each node in each frame, so these skip Numba's check of argument types.

    @cached_property
    def edit_transform(self) -> Callable[[int, int, int, Vec, Vec, Vec], int]:
        return entry_point(edit_transform)

    @cached_property
    def local_pose(self) -> Callable[[int, int], Pose]:
        return entry_point(local_pose)

    @cached_property
    def update_world_pose(self) -> Callable[[int, int], int]:
        return entry_point(update_world_poses)

    def rest_pose(self, node: int) -> list[float]:
        offset = self.store.nodes.columns.rest.item(node)
        return self.store.pose.data[offset : offset + SOA_BLOCK : WIDTH].tolist()

    def world_position(self, node: int) -> Vec:
        self.update_world_pose(self.store.address, node)
        return tuple(self.store.world.data[WORLD_POSE_SIZE * node + POSITION : WORLD_POSE_SIZE * node + SCALE].tolist())

    def evaluate(self) -> None:
        """Make every pose and palette current, without moving time."""
        state = self.store.state
        if self.address and state.columns.evaluated_version.item(0) != state.columns.version.item(0):
            self.actors.prepare_to_read()
            self.runner.evaluate()

    def evaluate_actor(self, row: int) -> None:
        """Make one actor's palette current, without moving time."""
        self.check()
        self.actors.prepare_to_read()
        self.actors.evaluate(row)

    def reset_interpolation(self) -> None:
        """Call just before an update, if any node or actor has been added or snapped since the last."""
        self.check()
        self.actors.reset_interpolation()
        self.node_pool.reset_interpolation()
