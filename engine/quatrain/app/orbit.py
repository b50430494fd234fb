"""An orbit camera, which the mouse rotates around a target point."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..drawing.camera import Camera
from ..drawing.protocols import Positioned
from ..math import inputs
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats, RotationLike
from ..math.quaternion import Quaternion
from .input import Input

#: The steepest elevation, in radians. It is just short of a pole, where the heading would be undefined.
_MAX_ELEVATION = 1.55
#: Mouse sensitivity. One unit of mouse movement orbits by this many radians, or pans by this fraction of the distance
#: to the target.
_ORBIT_SPEED, _PAN_SPEED = 0.007, 0.0012
#: What each notch of the wheel multiplies the distance by.
_ZOOM_STEP = 0.9


class OrbitCamera(Camera):
    """A camera that orbits `target` and never rolls. Its other arguments are `Camera`'s.

    In an image that is narrower than it is high, `fov` spans the width.
    """

    target: Floats

    def __init__(
        self,
        position: ArrayLike = (2.5, 2, 4),
        target: ArrayLike | Positioned | None = (0, 0, 0),
        *,
        rotation: RotationLike = IDENTITY,
        fov: float | None = None,
        near: float = 0.05,
        far: float = 1000.0,
        degrees: bool = False,
    ) -> None:
        self.target = np.zeros(3)
        super().__init__(position, target, rotation=rotation, fov=fov, near=near, far=far, degrees=degrees)

    @classmethod
    def _looking_at(cls, target: Floats, rotation: Quaternion, distance: float, size: float) -> Self:
        return cls(target + rotation.rotate((0.0, 0.0, float(distance))), target, near=size / 100, far=size * 200)

    def look_at(self, target: ArrayLike | Positioned, up: ArrayLike = (0, 1, 0)) -> None:
        """Face a world point or a node, and orbit it from now on."""
        super().look_at(target, up)
        self.target = np.array(getattr(target, "world_position", target), float)

    def projection_matrix(self, aspect: float) -> Floats:
        """From the camera's space to OpenGL's clip space."""
        matrix = super().projection_matrix(aspect)
        matrix[:2] *= min(aspect, 1)
        return matrix

    def orbit(self, yaw: float, pitch: float = 0.0, *, degrees: bool = False) -> None:
        """Rotate around the target, by `yaw` to the right and `pitch` upwards, stopping short of the poles."""
        unit = math.pi / 180 if degrees else 1
        x, y, z = offset = self.position - self.target
        heading = math.atan2(x, z) + inputs.one_number(yaw, "yaw") * unit
        elevation = math.atan2(y, math.hypot(x, z)) + inputs.one_number(pitch, "pitch") * unit
        elevation = min(max(elevation, -_MAX_ELEVATION), _MAX_ELEVATION)
        self.rotation = Quaternion.from_euler("YXZ", (heading, -elevation, 0))
        self.position = self.target + self.rotation.rotate((0, 0, float(np.linalg.norm(offset))))

    def zoom(self, factor: float) -> None:
        """Multiply the distance to the target, keeping it between the near and far planes."""
        distance = float(np.linalg.norm(offset := self.position - self.target))
        wanted = min(max(distance * inputs.positive(factor, "factor"), 2 * self.near), self.far / 2)
        self.position = self.target + offset * wanted / distance

    def pan(self, right: float, up: float) -> None:
        """Slide the camera and its target sideways, by fractions of the distance between them."""
        distance = np.linalg.norm(self.position - self.target)
        step = self.rotation.rotate(inputs.one_vector((right, up, 0), "the pan")) * distance
        self.position, self.target = self.position + step, self.target + step

    def follow_mouse(self, input: Input, *, left_button: bool = True) -> None:
        """Drag to orbit, middle-drag or shift-drag to pan, and scroll to zoom. The right button always orbits."""
        dragging = input.held("mouse_right") or (left_button and input.held("mouse_left"))
        if input.held("mouse_middle") or (dragging and input.held("shift")):
            self.pan(-_PAN_SPEED * input.motion[0], _PAN_SPEED * input.motion[1])
        elif dragging and input.motion.any():
            self.orbit(-_ORBIT_SPEED * input.motion[0], _ORBIT_SPEED * input.motion[1])
        if input.scroll:
            self.zoom(_ZOOM_STEP**input.scroll)
