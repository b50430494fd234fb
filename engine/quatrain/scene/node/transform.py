"""Where a node is, and ways to move it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.formulas.algebra import Quat
from ...math.formulas.vectors import Vec
from ...math.inputs import Floats, RotationLike, one_rotation, one_vector
from ...math.quaternion import Quaternion, wrap
from ...model.node import one_position, one_scale
from ...store import transform_edits
from ...store.layout import POSITION, SCALE, SCALE_KIND, SHEARED, WORLD_POSE_SIZE
from ...store.pose_queries import animated_pose
from ...store.transform_edits import LOOK_AT, ROTATE, SET_POSITION, SET_ROTATION, TRANSLATE
from ..internal.handle import tree_node_of
from .base import NodeBase
from .matrices import inverse_world_matrix, local_pose_under, one_matrix, pose_to_matrix

SPACES = ("local", "world")
_NONE, _UP, _AHEAD = (0.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Pose:
    """A node as its clips leave it, before any modifier: what `Node.animated` gives."""

    position: Floats
    rotation: Quaternion
    scale: Floats
    world_position: Floats
    world_rotation: Quaternion
    world_matrix: Floats


def rotation_from(by: Any, angle: float | None, degrees: bool) -> Quat:
    """A rotation, or an axis and an angle."""
    if angle is None:
        return one_rotation(by, "rotation")
    (x, y, z), half = one_vector(by, "axis"), inputs.one_number(angle, "angle") * (math.pi / 360 if degrees else 0.5)
    length = math.hypot(x, y, z)
    if not 1e-300 < length < 1e300:
        return Quaternion.from_axis_angle(by, angle, degrees=degrees)._xyzw
    sine = math.sin(half) / length
    return x * sine, y * sine, z * sine, math.cos(half)


def _in_world(space: str, move: int) -> int:
    inputs.choice(space, "space", SPACES)
    return move


def edit_error(outcome: int, node: Any, name: str) -> ValueError:
    """The error for a move that the kernel would not make."""
    if outcome == transform_edits.SINGULAR_PARENT:
        return ValueError(f"node {node.parent.name!r} has a zero scale, so nothing can be carried into its space")
    if outcome == transform_edits.NO_DIRECTION:
        return ValueError(f"target is at the position of {node.name!r}, so there is no direction to look in")
    return ValueError(f"{name} must be smaller than 1e30")


class Transform(NodeBase):
    """Getters give the final pose, as copies. Setting or moving a node changes its rest pose."""

    def _local(self) -> tuple[Quat, Vec, Vec]:
        core = self._core
        return core.local_pose(core.address, self._node_index)

    def _world(self) -> Floats:
        core, at = self._core, WORLD_POSE_SIZE * self._node_index
        core.update_world_pose(core.address, self._node_index)
        return core.store.world.data[at : at + WORLD_POSE_SIZE]

    def _move(self, move: int, name: str, first: Vec, second: Vec = _NONE, third: Vec = _NONE) -> None:
        core = self._core
        outcome = core.edit_transform(core.address, self._node_index, move, first, second, third)
        if outcome:
            raise edit_error(outcome, self, name)

    def _turn(self, move: int, q: Quat) -> None:
        core = self._core
        core.edit_transform(core.address, self._node_index, move, q[:3], q[1:], _NONE)

    def _set_pose(self, pose: Any) -> None:
        self._turn(SET_ROTATION, pose[:POSITION])
        self._move(SET_POSITION, "position", pose[POSITION:SCALE])
        self._move(transform_edits.SET_SCALE, "scale", pose[SCALE:])

    @property
    def position(self) -> Floats:
        """The position in its parent's space."""
        return np.array(self._local()[1])

    @position.setter
    def position(self, value: ArrayLike) -> None:
        core = self._core
        if core.edit_transform(
            core.address, self._node_index, SET_POSITION, one_vector(value, "position"), _NONE, _NONE
        ):
            raise edit_error(transform_edits.OUT_OF_RANGE, self, "position")

    @property
    def rotation(self) -> Quaternion:
        """The rotation relative to its parent. It can be set from any accepted form, and is normalised."""
        return wrap(self._local()[0])

    @rotation.setter
    def rotation(self, value: RotationLike) -> None:
        core, q = self._core, value._xyzw if type(value) is Quaternion else one_rotation(value, "rotation")
        if core.edit_transform(core.address, self._node_index, SET_ROTATION, q[:3], q[1:], _NONE):
            self._turn(SET_ROTATION, one_rotation(value, "rotation"))  # It is far from unit length, or is no rotation.

    @property
    def scale(self) -> Floats:
        """The scale along its own axes. One number sets all three."""
        return np.array(self._local()[2])

    @scale.setter
    def scale(self, value: ArrayLike) -> None:
        self._move(transform_edits.SET_SCALE, "scale", one_scale(value))

    @property
    def matrix(self) -> Floats:
        """The local 4 by 4 matrix. Setting it keeps a mirror, as a negative X scale, and loses shear."""
        return pose_to_matrix(sum(self._local(), ()))

    @matrix.setter
    def matrix(self, value: ArrayLike) -> None:
        self._set_pose(local_pose_under(None, one_matrix(value)))

    @property
    def animated(self) -> Pose:
        """Its pose as clips leave it, before `reach`, `aim` and the other modifiers."""
        out = np.zeros(30)
        animated_pose(self._core.address, self._node_index, out)
        matrix, out[-1] = out[14:].reshape(4, 4), 1.0
        turn, world_turn = Quaternion(out[:POSITION]), Quaternion(out[10:14])
        return Pose(out[POSITION:SCALE], turn, out[SCALE:10], matrix[:3, 3].copy(), world_turn, matrix)

    @property
    def world_position(self) -> Floats:
        """The position in the world."""
        return self._world()[POSITION:SCALE].astype(np.float64)

    @world_position.setter
    def world_position(self, value: ArrayLike) -> None:
        self._move(transform_edits.SET_WORLD_POSITION, "world_position", one_vector(value, "world_position"))

    @property
    def world_rotation(self) -> Quaternion:
        """Its parent's world rotation times its own. Scales play no part."""
        return wrap(tuple(self._world()[:POSITION].tolist()))

    @world_rotation.setter
    def world_rotation(self, value: RotationLike) -> None:
        self._turn(transform_edits.SET_WORLD_ROTATION, one_rotation(value, "world_rotation"))

    @property
    def world_scale(self) -> Floats:
        """The product of the scales from the root down. Below a non-uniform scale only `world_matrix` is exact."""
        return self._world()[SCALE:SCALE_KIND].astype(np.float64)

    @world_scale.setter
    def world_scale(self, value: ArrayLike) -> None:
        parent = self._above()
        above = parent.world_scale if parent else np.ones(3)
        if not above.all():
            raise ValueError(f"a node above {self.name!r} has a zero scale")
        self.scale = one_scale(value, "world_scale") / above

    @property
    def world_matrix(self) -> Floats:
        """The product of the local matrices from the root down, with any shear and mirroring."""
        pose = self._world().tolist()
        out = pose_to_matrix(pose)
        if pose[SCALE_KIND] == SHEARED:
            out[:3, :3] = self._core.store.basis.data[9 * self._node_index : 9 * self._node_index + 9].reshape(3, 3).T
        return out

    @world_matrix.setter
    def world_matrix(self, value: ArrayLike) -> None:
        self._set_pose(local_pose_under(self._above(), one_matrix(value)))

    def _above(self) -> Any:
        parent = tree_node_of(self).parent
        return parent.handle if parent else None

    def to_world(self, points: ArrayLike) -> Floats:
        """Points in its own space, `(..., 3)`, as points in the world."""
        matrix = self.world_matrix
        return inputs.numbers(points, "points", (3,)) @ matrix[:3, :3].T + matrix[:3, 3]

    def to_local(self, points: ArrayLike) -> Floats:
        """Points in the world as points in its own space."""
        matrix = inverse_world_matrix(self)
        return inputs.numbers(points, "points", (3,)) @ matrix[:3, :3].T + matrix[:3, 3]

    def direction_to_world(self, directions: ArrayLike) -> Floats:
        """Directions turned by its world rotation, so that they keep their lengths."""
        return self.world_rotation.rotate(directions)

    def direction_to_local(self, directions: ArrayLike) -> Floats:
        """The inverse of `direction_to_world`."""
        return self.world_rotation.conjugate().rotate(directions)

    def translate(self, offset: ArrayLike, *, space: str = "local") -> None:
        """Move along its own axes, or with `space="world"` the world's. The offset is in world units."""
        core, move = self._core, TRANSLATE if space == "local" else _in_world(space, transform_edits.TRANSLATE_IN_WORLD)
        outcome = core.edit_transform(core.address, self._node_index, move, one_vector(offset, "offset"), _NONE, _NONE)
        if outcome:
            raise edit_error(outcome, self, "offset")

    def rotate(
        self, by: RotationLike, angle: float | None = None, *, space: str = "local", degrees: bool = False
    ) -> None:
        """Turn by a rotation, or by an axis and an `angle`, about its own axes or with `space="world"` the world's."""
        core, q = self._core, rotation_from(by, angle, degrees)
        move = ROTATE if space == "local" else _in_world(space, transform_edits.ROTATE_IN_WORLD)
        core.edit_transform(core.address, self._node_index, move, q[:3], q[1:], _NONE)

    def rotate_around(
        self, point: ArrayLike, by: RotationLike, angle: float | None = None, *, degrees: bool = False
    ) -> None:
        """Swing round a world point, both moving and turning, by a world rotation or an axis and an `angle`."""
        turn, centre = wrap(rotation_from(by, angle, degrees)), one_position(point, "point")
        rest, above = self._core.rest_pose(self._node_index)[POSITION:SCALE], self._above()
        place = above.to_world(rest) if above else np.array(rest)
        self.world_position = turn.rotate(tuple((place - centre).tolist())) + centre
        self.rotate(turn, space="world")

    def look_at(self, target: Any, up: ArrayLike = _UP, *, forward: ArrayLike = _AHEAD) -> None:
        """Point its `forward` axis at a world point or a node, with its +Y as near to the world's `up` as can be."""
        core = self._core
        point = one_vector(target.world_position if isinstance(target, Transform) else target, "target")
        up = up if up is _UP else inputs.one_direction(up, "up")
        forward = forward if forward is _AHEAD else inputs.one_direction(forward, "forward")
        outcome = core.edit_transform(core.address, self._node_index, LOOK_AT, point, up, forward)
        if outcome:
            raise edit_error(outcome, self, "target")

    def spin(self, velocity: ArrayLike, *, space: str = "local", degrees: bool = False) -> None:
        """Keep turning at an angular velocity about its own axes or with `space="parent"` its parent's.

        Unlike keys, a spin can go any number of times round. `(0, 0, 0)` stops it.
        """
        x, y, z = (math.radians(v) if degrees else v for v in one_position(velocity, "velocity"))
        local, spins = inputs.choice(space, "space", ("local", "parent")) == "local", self._core.spins
        with self._core.guard:
            spins.stop(self._node_index)
            if x or y or z:
                spins.start(self._node_index, (x, y, z), local)

    def snap(self) -> None:
        """Have it, and all below it, drawn at its new place at once after a jump, whatever `alpha` is."""
        self._core.snap(self._tree_node)
