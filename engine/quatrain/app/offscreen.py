"""Offscreen rendering: drawing a scene into a NumPy array, with no window."""

from typing import Self

import numpy as np

from ..drawing.camera import Camera
from ..math import inputs
from ..render.framebuffer import Framebuffer
from ..render.renderer import Renderer
from ..scene.scene import Scene
from .contexts import create_headless_context


def validate_size(size: tuple[int, int]) -> tuple[int, int]:
    """`size` as two positive ints, a width and a height in pixels. Raises `ValueError` if it is not that."""
    if np.shape(size) != (2,):
        raise ValueError(f"size must be a width and a height, not {size!r}")
    return inputs.whole_number(size[0], "the width", 1), inputs.whole_number(size[1], "the height", 1)


class Offscreen:
    """A headless OpenGL context with a multisampled framebuffer. Both are made current when it is created."""

    def __init__(self, size: tuple[int, int] = (640, 480), *, samples: int = 4) -> None:
        self.size, samples = validate_size(size), inputs.whole_number(samples, "samples")
        self._context = create_headless_context()
        try:
            self.renderer = Renderer()
            self._framebuffer = Framebuffer(self.size, samples if samples > 1 else 0)
            self._framebuffer.bind()
        except BaseException:
            self._context.close()
            raise

    def make_current(self) -> None:
        """Make its context and framebuffer current again, after another's were."""
        self._context.make_current()
        self._framebuffer.bind()

    def render(self, scene: Scene, camera: Camera | None = None, *, alpha: float = 1.0) -> np.ndarray:
        """Draw, and return the image as `read` does. With no camera, the whole scene is framed."""
        self.make_current()
        camera = camera or Camera.framing(scene, aspect=self.size[0] / self.size[1])
        self.renderer.draw(scene, camera, self.size, alpha=alpha)
        return self.read()

    def read(self) -> np.ndarray:
        """What has been drawn, as `(height, width, 4)` sRGB bytes with the top row first."""
        self._context.make_current()
        return self._framebuffer.read()

    def close(self) -> None:
        """Free the context, and everything in it."""
        if not self._context.closed:
            self._context.make_current()
            self.renderer.close()
            self._context.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
