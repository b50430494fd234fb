"""A camera that the mouse swings round a point."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..drawing.camera import Camera
from ..math import inputs
from ..math.inputs import Floats
from ..math.quaternion import Quaternion
from .input import Input


class OrbitCamera(Camera):
    """A level camera that keeps facing `target`. In a picture narrower than it is high, `fov` spans the width."""

    target: Floats

    def __init__(self, position: ArrayLike = (2.5, 2, 4), target: Any = (0, 0, 0), **lens: Any) -> None:
        self.target = np.zeros(3)
        super().__init__(position, target, **lens)

    @classmethod
    def _looking_at(cls, target: Floats, turn: Quaternion, distance: float, size: float) -> Self:
        return cls(target + turn.rotate((0.0, 0.0, float(distance))), target, near=size / 100, far=size * 200)

    def look_at(self, target: Any, up: ArrayLike = (0, 1, 0)) -> None:
        """Face a world point or a node, and orbit it from now on."""
        super().look_at(target, up)
        self.target = np.array(getattr(target, "world_position", target), float)

    def projection_matrix(self, aspect: float) -> Floats:
        """From the camera's space to OpenGL's clip space."""
        matrix = super().projection_matrix(aspect)
        matrix[:2] *= min(aspect, 1)
        return matrix

    def orbit(self, yaw: float, pitch: float = 0.0, *, degrees: bool = False) -> None:
        """Swing round the target, to the right and upwards, stopping short of the poles."""
        unit = math.pi / 180 if degrees else 1
        x, y, z = offset = self.position - self.target
        heading = math.atan2(x, z) + inputs.one_number(yaw, "yaw") * unit
        height = min(max(math.atan2(y, math.hypot(x, z)) + inputs.one_number(pitch, "pitch") * unit, -1.55), 1.55)
        self.rotation = Quaternion.from_euler("YXZ", (heading, -height, 0))
        self.position = self.target + self.rotation.rotate((0, 0, float(np.linalg.norm(offset))))

    def zoom(self, factor: float) -> None:
        """Multiply the distance to the target, keeping it between the near and far planes."""
        distance = float(np.linalg.norm(offset := self.position - self.target))
        wanted = min(max(distance * inputs.positive(factor, "factor"), 2 * self.near), self.far / 2)
        self.position = self.target + offset * wanted / distance

    def pan(self, right: float, up: float) -> None:
        """Slide the camera and its target sideways, by fractions of the distance between them."""
        step = self.rotation.rotate(inputs.one_vector((right, up, 0), "the pan")) * np.linalg.norm(
            self.position - self.target
        )
        self.position, self.target = self.position + step, self.target + step

    def follow_mouse(self, input: Input, *, left_button: bool = True) -> None:
        """Drag to orbit, middle-drag or shift-drag to pan, and scroll to zoom. The right button always orbits."""
        dragging = input.held("mouse_right") or (left_button and input.held("mouse_left"))
        if input.held("mouse_middle") or (dragging and input.held("shift")):
            self.pan(-0.0012 * input.motion[0], 0.0012 * input.motion[1])
        elif dragging and input.motion.any():
            self.orbit(-0.007 * input.motion[0], 0.007 * input.motion[1])
        if input.scroll:
            self.zoom(0.9**input.scroll)
