"""An offscreen framebuffer, to draw in when there is no window."""

import numpy as np

from ..errors import GraphicsError
from .gl import GL
from .resources import ObjectGroup
from .state import get_integer


class Framebuffer:
    """Colour and depth buffers with multisample anti-aliasing (MSAA), whose colour can be read back."""

    def __init__(self, size: tuple[int, int], samples: int) -> None:
        max_size = get_integer(GL.GL_MAX_RENDERBUFFER_SIZE)
        if max(size) > max_size:
            raise GraphicsError(f"this driver draws pictures up to {max_size} pixels a side, not {size[0]}x{size[1]}")
        self.size, self._objects = size, ObjectGroup()
        # Multisampled pixels cannot be read, so `read` first resolves them into this.
        self._resolved = self._create(0, [(GL.GL_COLOR_ATTACHMENT0, GL.GL_RGBA8)])
        attachments = [(GL.GL_COLOR_ATTACHMENT0, GL.GL_RGBA8), (GL.GL_DEPTH_ATTACHMENT, GL.GL_DEPTH_COMPONENT24)]
        self._multisampled = self._create(min(samples, get_integer(GL.GL_MAX_SAMPLES)), attachments)

    def _create(self, samples: int, attachments: list[tuple[int, int]]) -> int:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer := self._objects.create("Framebuffers"))
        for attachment, internal_format in attachments:
            GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, buffer := self._objects.create("Renderbuffers"))
            GL.glRenderbufferStorageMultisample(GL.GL_RENDERBUFFER, samples, internal_format, *self.size)
            GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, attachment, GL.GL_RENDERBUFFER, buffer)
        if GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER) != GL.GL_FRAMEBUFFER_COMPLETE:
            raise GraphicsError(f"this driver cannot make a {self.size[0]}x{self.size[1]} picture; try a smaller size")
        return framebuffer

    def bind(self) -> None:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._multisampled)
        GL.glViewport(0, 0, *self.size)

    def read(self) -> np.ndarray:
        """`(height, width, 4)`: the picture as RGBA bytes, with the top row first."""
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._multisampled)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, self._resolved)
        GL.glBlitFramebuffer(0, 0, *self.size, 0, 0, *self.size, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._resolved)
        pixels = np.empty((self.size[1], self.size[0], 4), np.uint8)
        GL.glReadPixels(0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        self.bind()
        return pixels[::-1].copy()


def clear_framebuffer(size: tuple[int, int], color: tuple[float, ...]) -> None:
    """Fill the whole of the current framebuffer with one RGBA colour."""
    GL.glViewport(0, 0, *size)
    GL.glClearBufferfv(GL.GL_COLOR, 0, np.array(color, np.float32))
