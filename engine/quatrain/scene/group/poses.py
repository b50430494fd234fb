"""Many nodes' poses and looks, as arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.arrays.rotation import from_axis_angle
from ...math.inputs import Floats, RotationLike
from ...store import transform_edits
from ...store.frame_interpolation import read_matrices
from ...store.layout import POSITION, SCALE
from ...store.pose_queries import read_poses
from ..internal.core import Core
from ..internal.handle import is_node
from ..node.transform import SPACES, edit_error
from . import arguments
from .playback import Members


class GroupPoses:
    def __init__(self, core: Core, members: Members, checked: int = -1) -> None:
        self._scene_core, self._members, self._checked = core, members, checked

    def __len__(self) -> int:
        return len(self._members.node_indices)

    @property
    def removed(self) -> Floats:
        """For each node, whether it has been removed. Go on with `group[~group.removed]`."""
        return np.array([tree_node.handle.removed for tree_node in self._members.tree_nodes], bool)

    @property
    def _core(self) -> Core:
        """The scene's parts, once it is known that no node has been removed."""
        core = self._scene_core
        if self._checked != core.removal_count:
            for tree_node in self._members.tree_nodes[self.removed]:
                raise ValueError(f"node {tree_node.handle.name!r} has been removed; go on with group[~group.removed]")
            self._checked = core.removal_count
        return core

    def _read(self, in_world: bool, columns: slice) -> Floats:
        out = np.empty((len(self), 10))
        read_poses(self._core.address, self._members.node_indices, in_world, out.reshape(-1))
        return out[:, columns].copy()

    def _move(self, move: int, name: str, *vectors: Floats) -> None:
        numbers, saved, failed = np.zeros((len(self), 3, 3)), np.empty(10 * len(self)), np.zeros(1, np.int64)
        for k, vector in enumerate(vectors):
            numbers[:, k] = vector
        outcome = transform_edits.edit_transforms(
            self._core.address, self._members.node_indices, move, numbers.reshape(-1), saved, failed
        )
        if outcome:
            raise edit_error(outcome, self._members.tree_nodes[failed[0]].handle, name)

    def _turn(self, move: int, name: str, rotations: RotationLike) -> None:
        q = arguments.rotations(rotations, len(self), name)
        self._move(move, name, q[:, :3], q[:, 1:])

    def _points(self, value: Any, name: str) -> Floats:
        """World points, or where some nodes are."""
        if is_node(value) or isinstance(value, GroupPoses):
            value = value.world_position
        return arguments.vectors(value, len(self), name)

    @property
    def position(self) -> Floats:
        """`(n, 3)`, each in its parent's space."""
        return self._read(False, slice(POSITION, SCALE))

    @position.setter
    def position(self, value: ArrayLike) -> None:
        self._move(transform_edits.SET_POSITION, "position", arguments.vectors(value, len(self), "position"))

    @property
    def rotation(self) -> Floats:
        """`(n, 4)`, each relative to its parent."""
        return self._read(False, slice(POSITION))

    @rotation.setter
    def rotation(self, value: RotationLike) -> None:
        self._turn(transform_edits.SET_ROTATION, "rotation", value)

    @property
    def scale(self) -> Floats:
        """`(n, 3)`. Three numbers are one scale for all; any other list of numbers is a uniform scale for each."""
        return self._read(False, slice(SCALE, None))

    @scale.setter
    def scale(self, value: ArrayLike) -> None:
        self._move(transform_edits.SET_SCALE, "scale", arguments.scales(value, len(self), "scale"))

    @property
    def world_position(self) -> Floats:
        """`(n, 3)`."""
        return self._read(True, slice(POSITION, SCALE))

    @world_position.setter
    def world_position(self, value: ArrayLike) -> None:
        self._move(
            transform_edits.SET_WORLD_POSITION, "world_position", arguments.vectors(value, len(self), "world_position")
        )

    @property
    def world_rotation(self) -> Floats:
        """`(n, 4)`."""
        return self._read(True, slice(POSITION))

    @world_rotation.setter
    def world_rotation(self, value: RotationLike) -> None:
        self._turn(transform_edits.SET_WORLD_ROTATION, "world_rotation", value)

    @property
    def world_scale(self) -> Floats:
        """`(n, 3)`."""
        return self._read(True, slice(SCALE, None))

    @property
    def world_matrix(self) -> Floats:
        """`(n, 4, 4)`."""
        core = self._core
        core.check()
        return read_matrices(core.store, self._members.node_indices, 1.0)

    def translate(self, offsets: ArrayLike, *, space: str = "local") -> None:
        """As `Node.translate`."""
        move = (
            transform_edits.TRANSLATE
            if inputs.choice(space, "space", SPACES) == "local"
            else transform_edits.TRANSLATE_IN_WORLD
        )
        self._move(move, "offsets", arguments.vectors(offsets, len(self), "offsets"))

    def rotate(
        self, by: RotationLike, angle: ArrayLike | None = None, *, space: str = "local", degrees: bool = False
    ) -> None:
        """As `Node.rotate`."""
        move = (
            transform_edits.ROTATE
            if inputs.choice(space, "space", SPACES) == "local"
            else transform_edits.ROTATE_IN_WORLD
        )
        if angle is not None:
            axes, angles = arguments.directions(by, len(self), "axis"), arguments.numbers(angle, len(self), "angle")
            by = from_axis_angle(axes.astype(float), angles, degrees=degrees)
        self._turn(move, "rotation", by)

    def look_at(self, targets: Any, up: ArrayLike = (0, 1, 0), *, forward: ArrayLike = (0, 0, 1)) -> None:
        """As `Node.look_at`. `targets` is world points, a node, or a group of the same size."""
        axes = arguments.directions(up, len(self), "up"), arguments.directions(forward, len(self), "forward")
        self._move(transform_edits.LOOK_AT, "targets", self._points(targets, "targets"), *axes)

    @property
    def color(self) -> Floats:
        """`(n, 4)` tints. Set one colour for all, or one each."""
        return self._core.appearances.colors(self._members.node_indices)

    @color.setter
    def color(self, value: Any) -> None:
        self._core.appearances.set_colors(
            self._members.node_indices, np.array(arguments.colors(value, len(self)), float)
        )

    @property
    def visible(self) -> Floats:
        """`(n,)` booleans."""
        return self._core.appearances.visible(self._members.node_indices)

    @visible.setter
    def visible(self, value: ArrayLike) -> None:
        self._core.appearances.set_visible(
            self._members.node_indices, arguments.numbers(value, len(self), "visible") != 0
        )
