"""Viewports, with projection, picking rays and an arcball in window coordinates."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..drawing.camera import Camera
from ..math.inputs import Floats
from ..math.quaternion import Quaternion


class View(NamedTuple):
    """A viewport: a rectangle measured from the window's top left, in the same units as `Input.mouse`."""

    x: float
    y: float
    width: float
    height: float

    def at(self, across: float, down: float) -> Floats:
        """The point that is these fractions of the way across and down it."""
        return np.array([self.x + across * self.width, self.y + down * self.height])

    def contains(self, place: ArrayLike) -> bool:
        """Whether the window position `place` is inside it."""
        return bool((self.at(0, 0) <= place).all() and (self.at(1, 1) > place).all())

    def split(self, columns: int, rows: int = 1) -> list["View"]:
        """A grid of equal viewports, row by row."""
        width, height = self.width / columns, self.height / rows
        cells = product(range(rows), range(columns))
        return [View(self.x + column * width, self.y + row * height, width, height) for row, column in cells]

    def project(self, camera: Camera, points: ArrayLike) -> Floats:
        """The window positions of world points, when this viewport shows what `camera` sees."""
        return camera.project(points, (self.width, self.height)) + self.at(0, 0)

    def ray(self, camera: Camera, place: ArrayLike) -> tuple[Floats, Floats]:
        """The picking ray through the window position `place`: its origin and direction in world space."""
        return camera.ray(place - self.at(0, 0), (self.width, self.height))

    def on_sphere(self, camera: Camera, place: ArrayLike, radius: float = 1.0, center: ArrayLike = (0, 0, 0)) -> Floats:
        """The unit direction from a sphere's centre to its point under `place`, or else to its nearest edge."""
        origin, direction = self.ray(camera, place)
        nearest = (offset := origin - center) - direction * (offset @ direction)
        point = nearest - direction * np.sqrt(max(radius**2 - nearest @ nearest, 0))
        return point / np.linalg.norm(point)

    def arcball(
        self, camera: Camera, start: ArrayLike, end: ArrayLike, radius: float = 1.0, center: ArrayLike = (0, 0, 0)
    ) -> Quaternion:
        """Shoemake's arcball: the world rotation of a sphere that is dragged between two window positions."""
        return Quaternion.from_to(*(self.on_sphere(camera, place, radius, center) for place in (start, end)))
