"""A node's transform: its local and world poses, and ways to move and rotate it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.formulas.algebra import Quat
from ...math.formulas.vectors import Vec
from ...math.inputs import Floats, RotationLike, one_rotation, one_vector
from ...math.quaternion import Quaternion, wrap
from ...model.node import one_position, one_scale
from ...store import transform_edits
from ...store.forward_kinematics.world_poses import BASIS_SIZE
from ...store.layout import POSITION, SCALE, SCALE_KIND, SHEARED, WORLD_POSE_SIZE
from ...store.pose_queries import animated_pose
from ...store.transform_edits import LOOK_AT, ROTATE, SET_POSITION, SET_ROTATION, SET_SCALE, TRANSLATE
from ..internal.tree import TreeNode
from .base import NodeBase
from .matrices import inverse_world_matrix, local_pose_under, one_matrix, pose_to_matrix, rotation_of, zero_scale_error

#: The spaces that `translate` and `rotate` can work in.
SPACES = ("local", "world")
#: The kernel that edits a transform always takes three vectors. This fills those that an edit does not need.
UNUSED = (0.0, 0.0, 0.0)
#: The defaults of `look_at`, which follow glTF: +Y is up, and a model faces +Z.
_UP, _FORWARD = (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Pose:
    """A node's animated pose, as its clips leave it before any modifier. `Node.animated` returns one."""

    position: Floats
    rotation: Quaternion
    scale: Floats
    world_position: Floats
    world_rotation: Quaternion
    world_matrix: Floats


def _parse_rotation(by: RotationLike, angle: float | None, degrees: bool) -> Quat:
    """`by` is a rotation; or if there is an `angle`, an axis."""
    if angle is None:
        return one_rotation(by, "rotation")
    x, y, z = one_vector(by, "axis")
    half_angle = inputs.one_number(angle, "angle") * (math.pi / 360 if degrees else 0.5)
    length = math.hypot(x, y, z)
    if not 1e-300 < length < 1e300:  # The slower way rescales an extreme axis, and raises for a zero one.
        return Quaternion.from_axis_angle((x, y, z), angle, degrees=degrees)._xyzw
    sine = math.sin(half_angle) / length
    return x * sine, y * sine, z * sine, math.cos(half_angle)


def choose_edit(space: str, local_edit: int, world_edit: int) -> int:
    """Validate `space`, and return the edit for it."""
    return local_edit if inputs.choice(space, "space", SPACES) == "local" else world_edit


def edit_error(status: int, tree_node: TreeNode, name: str) -> ValueError:
    """The error for the status that a transform edit failed with. `name` is the user's argument."""
    if status == transform_edits.SINGULAR_PARENT and tree_node.parent:
        return zero_scale_error(tree_node.parent.handle.name)
    if status == transform_edits.NO_DIRECTION:
        node = tree_node.handle.name
        return ValueError(f"target is at the position of {node!r}, so there is no direction to look in")
    return ValueError(f"{name} must be smaller than 1e30")


class NodeTransform(NodeBase):
    """Getters give copies of the final pose, after clips and modifiers. Setting or moving changes the rest pose.

    The calls that a game makes for each node in each frame go straight to the kernel rather than through `_edit`,
    because one more Python call would be a large part of their cost.
    """

    def _local_pose(self) -> tuple[Quat, Vec, Vec]:
        core = self._core
        return core.local_pose(core.address, self._node_index)

    def _world_pose(self) -> Floats:
        """A float32 view of its row of the `world` table, brought up to date."""
        core, offset = self._core, WORLD_POSE_SIZE * self._node_index
        core.update_world_pose(core.address, self._node_index)
        return core.store.world.data[offset : offset + WORLD_POSE_SIZE]

    def _parent_transform(self) -> "NodeTransform | None":
        parent = self._tree_node.parent
        return parent.handle_as(NodeTransform) if parent else None

    def _edit(self, edit: int, name: str, vector: Vec) -> None:
        core = self._core
        status = core.edit_transform(core.address, self._node_index, edit, vector, UNUSED, UNUSED)
        if status:
            raise edit_error(status, self._tree_node, name)

    def _edit_rotation(self, edit: int, q: Quat) -> None:
        """The kernel takes a quaternion as two overlapping vectors, xyz and yzw. With a unit one, it cannot fail."""
        core = self._core
        core.edit_transform(core.address, self._node_index, edit, q[:3], q[1:], UNUSED)

    def _set_pose(self, pose: Sequence[float]) -> None:
        x, y, z, scale_x, scale_y, scale_z = pose[POSITION:]
        self._edit_rotation(SET_ROTATION, rotation_of(pose))
        self._edit(SET_POSITION, "position", (x, y, z))
        self._edit(SET_SCALE, "scale", (scale_x, scale_y, scale_z))

    @property
    def position(self) -> Floats:
        """The position in its parent's space."""
        return np.array(self._local_pose()[1])

    @position.setter
    def position(self, value: ArrayLike) -> None:
        core, position = self._core, one_vector(value, "position")
        if core.edit_transform(core.address, self._node_index, SET_POSITION, position, UNUSED, UNUSED):
            raise edit_error(transform_edits.OUT_OF_RANGE, self._tree_node, "position")

    @property
    def rotation(self) -> Quaternion:
        """The rotation relative to its parent. It can be set from any accepted form, and is normalised."""
        return wrap(self._local_pose()[0])

    @rotation.setter
    def rotation(self, value: RotationLike) -> None:
        core, q = self._core, value._xyzw if type(value) is Quaternion else one_rotation(value, "rotation")
        if core.edit_transform(core.address, self._node_index, SET_ROTATION, q[:3], q[1:], UNUSED):
            # It is a Quaternion that is far from unit length. This normalises it, or raises if it is zero or NaN.
            self._edit_rotation(SET_ROTATION, one_rotation(value, "rotation"))

    @property
    def scale(self) -> Floats:
        """The scale along its own axes. One number sets all three."""
        return np.array(self._local_pose()[2])

    @scale.setter
    def scale(self, value: ArrayLike) -> None:
        self._edit(SET_SCALE, "scale", one_scale(value))

    @property
    def matrix(self) -> Floats:
        """The local 4 by 4 matrix. Setting it keeps a mirror, as a negative X scale, and loses shear."""
        return pose_to_matrix(sum(self._local_pose(), ()))

    @matrix.setter
    def matrix(self, value: ArrayLike) -> None:
        self._set_pose(local_pose_under(None, one_matrix(value)))

    @property
    def animated(self) -> Pose:
        """Its pose as clips leave it, before `reach`, `aim` and the other modifiers."""
        out = np.zeros(30)  # a local pose of 10 numbers, a world rotation of 4, and a world matrix of 16
        animated_pose(self._core.address, self._node_index, out)
        matrix = out[14:].reshape(4, 4)
        matrix[3, 3] = 1.0
        rotation, world_rotation = Quaternion(out[:POSITION]), Quaternion(out[10:14])
        return Pose(out[POSITION:SCALE], rotation, out[SCALE:10], matrix[:3, 3].copy(), world_rotation, matrix)

    @property
    def world_position(self) -> Floats:
        """The position in the world."""
        return self._world_pose()[POSITION:SCALE].astype(np.float64)

    @world_position.setter
    def world_position(self, value: ArrayLike) -> None:
        self._edit(transform_edits.SET_WORLD_POSITION, "world_position", one_vector(value, "world_position"))

    @property
    def world_rotation(self) -> Quaternion:
        """Its parent's world rotation times its own. Scales play no part."""
        return wrap(tuple(self._world_pose()[:POSITION].tolist()))

    @world_rotation.setter
    def world_rotation(self, value: RotationLike) -> None:
        self._edit_rotation(transform_edits.SET_WORLD_ROTATION, one_rotation(value, "world_rotation"))

    @property
    def world_scale(self) -> Floats:
        """The product of the scales from the root down. Below a non-uniform scale only `world_matrix` is exact."""
        return self._world_pose()[SCALE:SCALE_KIND].astype(np.float64)

    @world_scale.setter
    def world_scale(self, value: ArrayLike) -> None:
        parent = self._parent_transform()
        parent_scale = parent.world_scale if parent else np.ones(3)
        if not parent_scale.all():
            raise ValueError(f"a node above {self.name!r} has a zero scale")
        self.scale = one_scale(value, "world_scale") / parent_scale

    @property
    def world_matrix(self) -> Floats:
        """The product of the local matrices from the root down, with any shear and mirroring."""
        pose = self._world_pose().tolist()
        matrix = pose_to_matrix(pose)
        if pose[SCALE_KIND] == SHEARED:  # The store keeps its exact 3 by 3 basis, column by column.
            offset = BASIS_SIZE * self._node_index
            matrix[:3, :3] = self._core.store.basis.data[offset : offset + BASIS_SIZE].reshape(3, 3).T
        return matrix

    @world_matrix.setter
    def world_matrix(self, value: ArrayLike) -> None:
        self._set_pose(local_pose_under(self._parent_transform(), one_matrix(value)))

    def to_world(self, points: ArrayLike) -> Floats:
        """Transform points, `(..., 3)`, from its own space into the world."""
        matrix = self.world_matrix
        return inputs.numbers(points, "points", (3,)) @ matrix[:3, :3].T + matrix[:3, 3]

    def to_local(self, points: ArrayLike) -> Floats:
        """Transform points, `(..., 3)`, from the world into its own space."""
        matrix = inverse_world_matrix(self)
        return inputs.numbers(points, "points", (3,)) @ matrix[:3, :3].T + matrix[:3, 3]

    def direction_to_world(self, directions: ArrayLike) -> Floats:
        """Rotate directions from its own space into the world. They are not scaled, so they keep their lengths."""
        return self.world_rotation.rotate(directions)

    def direction_to_local(self, directions: ArrayLike) -> Floats:
        """The inverse of `direction_to_world`."""
        return self.world_rotation.conjugate().rotate(directions)

    def translate(self, offset: ArrayLike, *, space: str = "local") -> None:
        """Move along its own axes, or with `space="world"` the world's. The offset is in world units."""
        core = self._core
        edit = TRANSLATE if space == "local" else choose_edit(space, TRANSLATE, transform_edits.TRANSLATE_IN_WORLD)
        status = core.edit_transform(core.address, self._node_index, edit, one_vector(offset, "offset"), UNUSED, UNUSED)
        if status:
            raise edit_error(status, self._tree_node, "offset")

    def rotate(
        self, by: RotationLike, angle: float | None = None, *, space: str = "local", degrees: bool = False
    ) -> None:
        """Apply a rotation, or an axis and an `angle`, about its own axes or with `space="world"` the world's."""
        core, q = self._core, _parse_rotation(by, angle, degrees)
        edit = ROTATE if space == "local" else choose_edit(space, ROTATE, transform_edits.ROTATE_IN_WORLD)
        core.edit_transform(core.address, self._node_index, edit, q[:3], q[1:], UNUSED)

    def rotate_around(
        self, point: ArrayLike, by: RotationLike, angle: float | None = None, *, degrees: bool = False
    ) -> None:
        """Orbit a world point, by a world rotation or by an axis and an `angle`. It both moves and rotates."""
        rotation, pivot = wrap(_parse_rotation(by, angle, degrees)), one_position(point, "point")
        rest_position, parent = self._core.rest_pose(self._node_index)[POSITION:SCALE], self._parent_transform()
        position = parent.to_world(rest_position) if parent else np.array(rest_position)
        self.world_position = rotation.rotate(tuple((position - pivot).tolist())) + pivot
        self.rotate(rotation, space="world")

    def look_at(
        self, target: "ArrayLike | NodeTransform", up: ArrayLike = _UP, *, forward: ArrayLike = _FORWARD
    ) -> None:
        """Point its `forward` axis at a world point or a node, with its +Y as near to the world's `up` as can be."""
        core = self._core
        point = one_vector(target.world_position if isinstance(target, NodeTransform) else target, "target")
        unit_up = _UP if up is _UP else inputs.one_direction(up, "up")
        unit_forward = _FORWARD if forward is _FORWARD else inputs.one_direction(forward, "forward")
        status = core.edit_transform(core.address, self._node_index, LOOK_AT, point, unit_up, unit_forward)
        if status:
            raise edit_error(status, self._tree_node, "target")

    def spin(self, velocity: ArrayLike, *, space: str = "local", degrees: bool = False) -> None:
        """Keep rotating at an angular velocity, about its own axes or with `space="parent"` its parent's.

        `velocity` is in radians a second, or with `degrees` in degrees. `(0, 0, 0)` stops it. Unlike the path between
        two keyframes, a spin can go round any number of times.
        """
        x, y, z = (math.radians(v) if degrees else v for v in one_position(velocity, "velocity"))
        local, spins = inputs.choice(space, "space", ("local", "parent")) == "local", self._core.spins
        with self._core.guard:
            spins.stop(self._node_index)
            if x or y or z:
                spins.start(self._node_index, (x, y, z), local)

    def snap(self) -> None:
        """Reset frame interpolation after a teleport, so that it and all below it are drawn at once where they are."""
        self._core.snap(self._tree_node)
