"""Batched transforms: many nodes' poses, colours and visibility, as arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...math.arrays.rotation import from_axis_angle
from ...math.inputs import Floats, RotationLike
from ...model.colors import Color
from ...store import transform_edits
from ...store.frame_interpolation import read_matrices
from ...store.layout import IDENTITY_POSE, POSITION, SCALE
from ...store.pose_queries import read_poses
from ..internal.core import Core
from ..node.transform import NodeTransform, choose_edit, edit_error
from . import arguments
from .members import GroupBase, N

#: Numbers in a pose: a rotation, a position and a scale.
_POSE_SIZE = len(IDENTITY_POSE)


def get_poses(core: Core[object], node_indices: np.ndarray, in_world: bool) -> Floats:
    """`(n, 10)`: some nodes' final poses, in the world or in their parents' spaces."""
    poses = np.empty((len(node_indices), _POSE_SIZE))
    read_poses(core.address, node_indices, in_world, poses.reshape(-1))
    return poses


class GroupPoses(GroupBase[N]):
    """As for a node, getters give copies of the final poses, and setting or moving changes the rest poses."""

    def _read(self, columns: slice, *, in_world: bool = False) -> Floats:
        return get_poses(self._core, self._members.node_indices, in_world)[:, columns].copy()

    def _edit(self, edit: int, name: str, *vectors: Floats) -> None:
        """Apply one of the `transform_edits` to each node in order, with up to three `(n, 3)` arguments.

        If it fails for one node, the kernel restores the others from `saved`, and writes which one to `failed`.
        """
        packed, saved, failed = np.zeros((len(self), 3, 3)), np.empty(_POSE_SIZE * len(self)), np.zeros(1, np.int64)
        for k, vector in enumerate(vectors):
            packed[:, k] = vector
        address, members = self._core.address, self._members
        status = transform_edits.edit_transforms(address, members.node_indices, edit, packed.reshape(-1), saved, failed)
        if status:
            raise edit_error(status, members.tree_nodes[failed[0]], name)

    def _edit_vectors(self, edit: int, name: str, vectors: ArrayLike) -> None:
        self._edit(edit, name, arguments.vectors(vectors, len(self), name))

    def _edit_rotations(self, edit: int, name: str, rotations: RotationLike) -> None:
        q = arguments.rotations(rotations, len(self), name)
        self._edit(edit, name, q[:, :3], q[:, 1:])

    @property
    def position(self) -> Floats:
        """`(n, 3)`, each in its parent's space."""
        return self._read(slice(POSITION, SCALE))

    @position.setter
    def position(self, value: ArrayLike) -> None:
        self._edit_vectors(transform_edits.SET_POSITION, "position", value)

    @property
    def rotation(self) -> Floats:
        """`(n, 4)` quaternions, each relative to its parent."""
        return self._read(slice(POSITION))

    @rotation.setter
    def rotation(self, value: RotationLike) -> None:
        self._edit_rotations(transform_edits.SET_ROTATION, "rotation", value)

    @property
    def scale(self) -> Floats:
        """`(n, 3)`. Three numbers are one scale for all; any other list of numbers is a uniform scale for each."""
        return self._read(slice(SCALE, None))

    @scale.setter
    def scale(self, value: ArrayLike) -> None:
        self._edit(transform_edits.SET_SCALE, "scale", arguments.scales(value, len(self), "scale"))

    @property
    def world_position(self) -> Floats:
        """`(n, 3)`."""
        return self._read(slice(POSITION, SCALE), in_world=True)

    @world_position.setter
    def world_position(self, value: ArrayLike) -> None:
        self._edit_vectors(transform_edits.SET_WORLD_POSITION, "world_position", value)

    @property
    def world_rotation(self) -> Floats:
        """`(n, 4)` quaternions."""
        return self._read(slice(POSITION), in_world=True)

    @world_rotation.setter
    def world_rotation(self, value: RotationLike) -> None:
        self._edit_rotations(transform_edits.SET_WORLD_ROTATION, "world_rotation", value)

    @property
    def world_scale(self) -> Floats:
        """`(n, 3)`."""
        return self._read(slice(SCALE, None), in_world=True)

    @property
    def world_matrix(self) -> Floats:
        """`(n, 4, 4)`."""
        core = self._core
        core.check()
        return read_matrices(core.store, self._members.node_indices, 1.0)

    def translate(self, offsets: ArrayLike, *, space: str = "local") -> None:
        """As `Node.translate`."""
        edit = choose_edit(space, transform_edits.TRANSLATE, transform_edits.TRANSLATE_IN_WORLD)
        self._edit_vectors(edit, "offsets", offsets)

    def rotate(
        self, by: RotationLike, angle: ArrayLike | None = None, *, space: str = "local", degrees: bool = False
    ) -> None:
        """As `Node.rotate`."""
        edit = choose_edit(space, transform_edits.ROTATE, transform_edits.ROTATE_IN_WORLD)
        if angle is not None:
            axes, angles = arguments.directions(by, len(self), "axis"), arguments.numbers(angle, len(self), "angle")
            by = from_axis_angle(axes.astype(float), angles, degrees=degrees)
        self._edit_rotations(edit, "rotation", by)

    def look_at(
        self,
        targets: "ArrayLike | NodeTransform | GroupPoses[NodeTransform]",
        up: ArrayLike = (0, 1, 0),
        *,
        forward: ArrayLike = (0, 0, 1),
    ) -> None:
        """As `Node.look_at`. `targets` is world points, a node, or a group of the same size."""
        axes = arguments.directions(up, len(self), "up"), arguments.directions(forward, len(self), "forward")
        points = targets.world_position if isinstance(targets, NodeTransform | GroupPoses) else targets
        self._edit(transform_edits.LOOK_AT, "targets", arguments.vectors(points, len(self), "targets"), *axes)

    @property
    def color(self) -> Floats:
        """`(n, 4)` tints. Set one colour for all, or one each."""
        return self._core.appearances.colors(self._members.node_indices)

    @color.setter
    def color(self, value: Color | Sequence[Color]) -> None:
        colors = np.array(arguments.colors(value, len(self)), float)
        self._core.appearances.set_colors(self._members.node_indices, colors)

    @property
    def visible(self) -> np.ndarray:
        """`(n,)` booleans."""
        return self._core.appearances.visible(self._members.node_indices)

    @visible.setter
    def visible(self, value: ArrayLike) -> None:
        flags = arguments.numbers(value, len(self), "visible") != 0
        self._core.appearances.set_visible(self._members.node_indices, flags)
