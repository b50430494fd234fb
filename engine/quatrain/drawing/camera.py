"""Where a scene is seen from."""

import math
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.arrays.conventions import quietly_imported
from ..math.arrays.rotation import decompose
from ..math.formulas.algebra import IDENTITY
from ..math.formulas.rotation import to_matrix
from ..math.formulas.vectors import dot3
from ..math.inputs import Floats, RotationLike
from ..math.quaternion import Quaternion, wrap
from .framing import points_of

_FOV = math.radians(40)


@lru_cache(8)
def _perspective(fov: float, aspect: float, near: float, far: float) -> Floats:
    matrix44 = quietly_imported("pyrr.matrix44")
    return np.array(matrix44.create_perspective_projection(math.degrees(fov), aspect, near, far, dtype=float)).T


class Camera:
    """A perspective camera that looks along its -Z. `fov` is the vertical field of view, by default 40°.

    Give `target` or `rotation`; with neither it looks along the world's -Z.
    """

    def __init__(
        self,
        position: ArrayLike = (0, 0, 5),
        target: Any = None,
        *,
        rotation: RotationLike = IDENTITY,
        fov: float | None = None,
        near: float = 0.05,
        far: float = 1000.0,
        degrees: bool = False,
    ) -> None:
        self.position, self.rotation = position, rotation
        self.fov = _FOV if fov is None else inputs.one_number(fov, "fov") * (math.pi / 180 if degrees else 1)
        self.near, self.far = near, far
        self._projection: Floats | None = None
        self._check_lens()
        if target is not None:
            self.look_at(target)

    def _check_lens(self) -> None:
        if not 0 < inputs.one_number(self.fov, "fov") < math.pi:
            raise ValueError(f"fov must be between 0 and pi radians, not {self.fov:g}; for degrees pass degrees=True")
        if inputs.positive(self.near, "near") >= inputs.one_number(self.far, "far"):
            raise ValueError(f"near must be less than far, not {self.near:g} and {self.far:g}")

    @classmethod
    def framing(
        cls, subject: Any, direction: ArrayLike = (-0.55, -0.35, -1), *, aspect: float = 4 / 3, margin: float = 1.15
    ) -> Self:
        """A camera looking along `direction` that just takes in a node, a scene or an array of points."""
        points, turn = (
            points_of(subject),
            Quaternion.look_rotation(-np.array(inputs.one_direction(direction, "direction"))),
        )
        seen = points @ turn.to_matrix() if len(points) else np.zeros((1, 3))
        centre = (seen.min(0) + seen.max(0)) / 2
        size = float(np.linalg.norm(np.ptp(seen, axis=0))) or 1.0
        slope = (
            math.tan(_FOV / 2) / inputs.positive(margin, "margin") * np.array([inputs.positive(aspect, "aspect"), 1])
        )
        offsets = seen - centre
        distance = max(((np.abs(offsets[:, :2]) / slope).max(1) + offsets[:, 2]).max(), 0.6 * size)
        return cls._looking_at(turn.rotate(tuple(centre.tolist())), turn, distance, size)

    @classmethod
    def _looking_at(cls, target: Floats, turn: Quaternion, distance: float, size: float) -> Self:
        return cls(target + turn.rotate((0.0, 0.0, float(distance))), rotation=turn, near=size / 100, far=size * 200)

    @staticmethod
    def from_matrices(view: ArrayLike, projection: ArrayLike) -> "Camera":
        """A host program's camera, from its view and projection matrices for column vectors, or pyrr's own types."""
        position, rotation, _ = decompose(view)
        turn = Quaternion(rotation).conjugate()
        camera, matrix = Camera(-turn.rotate(position), rotation=turn), inputs.finite(projection, "projection", (4, 4))
        if matrix.ndim != 2 or not np.linalg.det(matrix):
            raise ValueError("projection must be one invertible 4 by 4 matrix")
        camera._projection = np.array(matrix.T if type(projection).__module__.startswith("pyrr") else matrix, float)
        return camera

    @property
    def position(self) -> Floats:
        """Where it is in the world."""
        return np.array(self._position)

    @position.setter
    def position(self, value: ArrayLike) -> None:
        self._position = inputs.one_vector(value, "position")

    @property
    def rotation(self) -> Quaternion:
        """Its world rotation."""
        return self._rotation

    @rotation.setter
    def rotation(self, value: RotationLike) -> None:
        self._rotation = wrap(inputs.one_rotation(value, "rotation"))

    def look_at(self, target: Any, up: ArrayLike = (0, 1, 0)) -> None:
        """Face a world point or a node."""
        point = target.world_position if hasattr(target, "world_position") else inputs.one_vector(target, "target")
        self.rotation = Quaternion.look_rotation(
            inputs.one_direction(self.position - point, "the offset to target"), up
        )

    @property
    def view_matrix(self) -> Floats:
        """From the world to the camera's space."""
        turn = to_matrix(self._rotation._xyzw)
        axes = turn[0::3], turn[1::3], turn[2::3]
        return np.array([*((*axis, -dot3(axis, self._position)) for axis in axes), (0.0, 0.0, 0.0, 1.0)])

    def projection_matrix(self, aspect: float) -> Floats:
        """From the camera's space to OpenGL's clip space, for a picture `aspect` times as wide as it is high."""
        if self._projection is not None:
            return self._projection.copy()
        self._check_lens()
        return _perspective(
            float(self.fov), inputs.positive(aspect, "aspect"), float(self.near), float(self.far)
        ).copy()

    def project(self, points: ArrayLike, size: tuple[float, float]) -> Floats:
        """The pixels of world points in a picture of `size`, from its top left. Points behind the camera give NaN."""
        matrix = self.projection_matrix(size[0] / size[1]) @ self.view_matrix
        clip = inputs.numbers(points, "points", (3,)) @ matrix[:, :3].T + matrix[:, 3]
        return (clip[..., :2] / np.where(clip[..., 3:] > 0, clip[..., 3:], np.nan) * (0.5, -0.5) + 0.5) * size

    def ray(self, pixel: ArrayLike, size: tuple[float, float]) -> tuple[Floats, Floats]:
        """The origin and unit direction of the ray through a pixel, counted from the top left."""
        x, y = inputs.finite(pixel, "pixel", (2,)) / size * (2, -2) + (-1, 1)
        undo = np.linalg.inv(self.projection_matrix(size[0] / size[1]) @ self.view_matrix)
        near, beyond = (point[:3] / point[3] for point in (undo @ (x, y, depth, 1) for depth in (-1, 0.5)))
        return near, (beyond - near) / np.linalg.norm(beyond - near)
