"""The perspective camera: its view and projection matrices, and conversions between pixels and world space."""

import math
from functools import lru_cache
from typing import Self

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
from .framing import Subject, gather_points
from .protocols import Positioned

#: The vertical field of view, in radians, of a camera that is given none.
_DEFAULT_FOV = math.radians(40)


@lru_cache(8)
def _perspective(fov: float, aspect: float, near: float, far: float) -> Floats:
    """The projection matrix for column vectors, which is the transpose of pyrr's."""
    matrix44 = quietly_imported("pyrr.matrix44")
    return np.array(matrix44.create_perspective_projection(math.degrees(fov), aspect, near, far, dtype=float)).T


class Camera:
    """A perspective camera that looks along its -Z. `fov` is the vertical field of view, by default 40°.

    Give `target`, a world point or a node, or else `rotation`; with neither it looks along the world's -Z.
    `near` and `far` are the distances to the clipping planes. `fov` is in radians, unless `degrees` is true.
    """

    def __init__(
        self,
        position: ArrayLike = (0, 0, 5),
        target: ArrayLike | Positioned | None = None,
        *,
        rotation: RotationLike = IDENTITY,
        fov: float | None = None,
        near: float = 0.05,
        far: float = 1000.0,
        degrees: bool = False,
    ) -> None:
        self.position, self.rotation = position, rotation
        self.fov = _DEFAULT_FOV if fov is None else inputs.one_number(fov, "fov") * (math.pi / 180 if degrees else 1)
        self.near, self.far = near, far
        #: A host program's projection matrix, which replaces the one from `fov`, `near` and `far`.
        self._projection: Floats | None = None
        self._validate_projection()
        if target is not None:
            self.look_at(target)

    def _validate_projection(self) -> None:
        if not 0 < inputs.one_number(self.fov, "fov") < math.pi:
            raise ValueError(f"fov must be between 0 and pi radians, not {self.fov:g}; for degrees pass degrees=True")
        if inputs.positive(self.near, "near") >= inputs.one_number(self.far, "far"):
            raise ValueError(f"near must be less than far, not {self.near:g} and {self.far:g}")

    @classmethod
    def framing(
        cls, subject: Subject, direction: ArrayLike = (-0.55, -0.35, -1), *, aspect: float = 4 / 3, margin: float = 1.15
    ) -> Self:
        """A camera looking along `direction` that just takes in a node, a scene or an array of points.

        `aspect` is the picture's width over its height. A `margin` of 1 lets the subject touch the picture's edge.
        """
        points = gather_points(subject)
        rotation = Quaternion.look_rotation(-np.array(inputs.one_direction(direction, "direction")))
        points = points @ rotation.to_matrix() if len(points) else np.zeros((1, 3))  # along the camera's axes
        centre, size = (points.min(0) + points.max(0)) / 2, float(np.linalg.norm(np.ptp(points, axis=0))) or 1.0
        slope = math.tan(_DEFAULT_FOV / 2) / inputs.positive(margin, "margin")
        offsets, slopes = points - centre, slope * np.array([inputs.positive(aspect, "aspect"), 1])
        # Back off until every point is in the frustum, and the camera is outside the sphere of diameter `size`.
        distance = max(((np.abs(offsets[:, :2]) / slopes).max(1) + offsets[:, 2]).max(), 0.6 * size)
        return cls._looking_at(rotation.rotate(tuple(centre.tolist())), rotation, distance, size)

    @classmethod
    def _looking_at(cls, target: Floats, rotation: Quaternion, distance: float, size: float) -> Self:
        """A camera at `distance` from `target`, with clipping planes that suit a subject of that `size`."""
        position = target + rotation.rotate((0.0, 0.0, float(distance)))
        return cls(position, rotation=rotation, near=size / 100, far=size * 200)

    @staticmethod
    def from_matrices(view: ArrayLike, projection: ArrayLike) -> "Camera":
        """A host program's camera, from its view and projection matrices for column vectors, or pyrr's own types."""
        translation, view_rotation, _ = decompose(view)
        rotation = Quaternion(view_rotation).conjugate()
        camera = Camera(-rotation.rotate(translation), rotation=rotation)
        matrix = inputs.finite(projection, "projection", (4, 4))
        if matrix.ndim != 2 or not np.linalg.det(matrix):
            raise ValueError("projection must be one invertible 4 by 4 matrix")
        camera._projection = np.array(matrix.T if type(projection).__module__.startswith("pyrr") else matrix, float)
        return camera

    @property
    def position(self) -> Floats:
        """Its world position."""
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

    def look_at(self, target: ArrayLike | Positioned, up: ArrayLike = (0, 1, 0)) -> None:
        """Face a world point or a node."""
        point = target.world_position if hasattr(target, "world_position") else inputs.one_vector(target, "target")
        backward = inputs.one_direction(self.position - point, "the offset to target")
        self.rotation = Quaternion.look_rotation(backward, up)

    @property
    def view_matrix(self) -> Floats:
        """The view matrix, from world space to the camera's."""
        matrix = to_matrix(self._rotation._xyzw)
        axes = matrix[0::3], matrix[1::3], matrix[2::3]
        return np.array([*((*axis, -dot3(axis, self._position)) for axis in axes), (0.0, 0.0, 0.0, 1.0)])

    def projection_matrix(self, aspect: float) -> Floats:
        """From the camera's space to OpenGL's clip space, for a picture `aspect` times as wide as it is high."""
        if self._projection is not None:
            return self._projection.copy()
        self._validate_projection()
        aspect = inputs.positive(aspect, "aspect")
        return _perspective(float(self.fov), aspect, float(self.near), float(self.far)).copy()

    def project(self, points: ArrayLike, size: tuple[float, float]) -> Floats:
        """The pixels of world points in a picture of `size`, from its top left. Points behind the camera give NaN."""
        matrix = self.projection_matrix(size[0] / size[1]) @ self.view_matrix
        clip = inputs.numbers(points, "points", (3,)) @ matrix[:, :3].T + matrix[:, 3]
        return (clip[..., :2] / np.where(clip[..., 3:] > 0, clip[..., 3:], np.nan) * (0.5, -0.5) + 0.5) * size

    def ray(self, pixel: ArrayLike, size: tuple[float, float]) -> tuple[Floats, Floats]:
        """The origin and unit direction of the ray through a pixel, counted from the top left."""
        x, y = inputs.finite(pixel, "pixel", (2,)) / size * (2, -2) + (-1, 1)
        unproject = np.linalg.inv(self.projection_matrix(size[0] / size[1]) @ self.view_matrix)
        # Unproject the pixel at two depths: on the near plane, and short of the far one, which may be at infinity.
        near, beyond = (point[:3] / point[3] for point in (unproject @ (x, y, depth, 1) for depth in (-1, 0.5)))
        return near, (beyond - near) / np.linalg.norm(beyond - near)
