"""Somewhere to draw when there is no window."""

import numpy as np

from ..errors import GraphicsError
from .gl import GL
from .resources import Objects
from .state import integer


class Framebuffer:
    """Colour and depth, anti-aliased with `samples` samples a pixel, that can be read back."""

    def __init__(self, size: tuple[int, int], samples: int) -> None:
        most = integer(GL.GL_MAX_RENDERBUFFER_SIZE)
        if max(size) > most:
            raise GraphicsError(f"this driver draws pictures up to {most} pixels a side, not {size[0]}x{size[1]}")
        self.size, self._objects = size, Objects()
        self._resolved = self._make(0, [(GL.GL_COLOR_ATTACHMENT0, GL.GL_RGBA8)])
        attachments = [(GL.GL_COLOR_ATTACHMENT0, GL.GL_RGBA8), (GL.GL_DEPTH_ATTACHMENT, GL.GL_DEPTH_COMPONENT24)]
        self._drawn = self._make(min(samples, integer(GL.GL_MAX_SAMPLES)), attachments)

    def _make(self, samples: int, attachments: list[tuple[int, int]]) -> int:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer := self._objects.new("Framebuffers"))
        for attachment, stored in attachments:
            GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, buffer := self._objects.new("Renderbuffers"))
            GL.glRenderbufferStorageMultisample(GL.GL_RENDERBUFFER, samples, stored, *self.size)
            GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, attachment, GL.GL_RENDERBUFFER, buffer)
        if GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER) != GL.GL_FRAMEBUFFER_COMPLETE:
            raise GraphicsError(f"this driver cannot make a {self.size[0]}x{self.size[1]} picture; try a smaller size")
        return framebuffer

    def bind(self) -> None:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._drawn)
        GL.glViewport(0, 0, *self.size)

    def read(self) -> np.ndarray:
        """`(height, width, 4)` bytes, top row first."""
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._drawn)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, self._resolved)
        GL.glBlitFramebuffer(0, 0, *self.size, 0, 0, *self.size, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._resolved)
        pixels = np.empty((self.size[1], self.size[0], 4), np.uint8)
        GL.glReadPixels(0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        self.bind()
        return pixels[::-1].copy()


def clear_framebuffer(size: tuple[int, int], color: tuple[float, ...]) -> None:
    """Clear the whole of the current framebuffer."""
    GL.glViewport(0, 0, *size)
    GL.glClearBufferfv(GL.GL_COLOR, 0, np.array(color, np.float32))
