"""The window that the first run shows while it compiles."""

import threading
from contextlib import suppress

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..errors import GraphicsError
from ..render.gl import GL, has_display
from ..warmup import warm_up
from .contexts import Context, GlfwContext

_SIZE = 440, 132


def picture(size: tuple[int, int], fraction: float) -> Image.Image:
    """A heading, a bar and a note."""
    image, unit = Image.new("RGBA", size, "#12151d"), min(size[0] / _SIZE[0], size[1] / _SIZE[1])
    pen, left, right = ImageDraw.Draw(image), 28 * unit, size[0] - 28 * unit
    large, small = (ImageFont.load_default(max(points * unit, 1)) for points in (18, 14))
    pen.text((left, 24 * unit), "Getting ready for this computer", "#eef1f7", large)
    pen.text((left, 88 * unit), "This happens only the first time.", "#a9b3c9", small)
    for end, color in (right, "#252c3e"), (left + (right - left) * max(fraction, 0.03), "#f0c24a"):
        pen.rounded_rectangle((left, 62 * unit, end, 72 * unit), 3 * unit, color)
    return image


class _LoadingWindow(GlfwContext):
    def __init__(self, title: str) -> None:
        super().__init__(title, _SIZE, visible=True, samples=0)  # Nothing can be copied into a multisampled window.
        self.glfw.swap_interval(0)
        self._shown: object = None
        self._texture = GL.glGenTextures(1)
        GL.glBindTexture(GL.GL_TEXTURE_2D, self._texture)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, GL.glGenFramebuffers(1))

    def show(self, fraction: float) -> None:
        self.glfw.poll_events()
        if self.glfw.window_should_close(self.window):
            raise SystemExit(0)
        width, height = size = self.glfw.get_framebuffer_size(self.window)
        if not all(size):
            return
        if self._shown != (size, fraction):
            self._shown, pixels = (size, fraction), np.asarray(picture(size, fraction))
            GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, GL.GL_RGBA8, *size, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
            GL.glFramebufferTexture(GL.GL_READ_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, self._texture, 0)
        GL.glBlitFramebuffer(0, height, width, 0, 0, 0, width, height, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        self.glfw.swap_buffers(self.window)


def warm_up_behind_a_window(title: str) -> None:
    """The window opens only if there is something to compile, and closing it ends the program.

    Where there can be no window, there will be no game to hold up either, so kernels are left until they are needed.
    """
    if not has_display() or threading.current_thread() is not threading.main_thread():
        return
    before, windows = Context.current, list[_LoadingWindow]()

    def show(fraction: float) -> None:
        if fraction < 1:
            if not windows:
                windows.append(_LoadingWindow(title))
            windows[0].show(fraction)

    try:
        with suppress(GraphicsError):
            warm_up(show)
    finally:
        for window in windows:
            window.close()
        if before and Context.current is not before:
            before.make_current()
