"""The loading screen, which the first run shows while the kernels compile."""

import threading
from contextlib import ExitStack, closing, suppress
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..errors import GraphicsError
from ..render.gl import GL, has_display
from ..warmup import warm_up
from .contexts import Context, GlfwContext

#: The window's size in pixels, before HiDPI scaling. The positions below are in the same units.
_SIZE = 440, 132


def _draw_loading_screen(size: tuple[int, int], fraction: float) -> Image.Image:
    """An image of a heading, a progress bar filled to `fraction`, and a note."""
    image, scale = Image.new("RGBA", size, "#12151d"), min(size[0] / _SIZE[0], size[1] / _SIZE[1])
    draw, left, right = ImageDraw.Draw(image), 28 * scale, size[0] - 28 * scale
    large, small = (ImageFont.load_default(max(points * scale, 1)) for points in (18, 14))
    draw.text((left, 24 * scale), "Getting ready for this computer", "#eef1f7", large)
    draw.text((left, 88 * scale), "This happens only the first time.", "#a9b3c9", small)
    for end, color in (right, "#252c3e"), (left + (right - left) * max(fraction, 0.03), "#f0c24a"):
        draw.rounded_rectangle((left, 62 * scale, end, 72 * scale), 3 * scale, color)
    return image


class _LoadingWindow(GlfwContext):
    """A window that blits an image, so it needs no renderer and no compiled kernels."""

    def __init__(self, title: str) -> None:
        super().__init__(title, _SIZE, visible=True, samples=0)  # A multisampled window cannot be blitted to.
        self.glfw.swap_interval(0)
        self._uploaded: tuple[tuple[int, int], float] | None = None  # the size and progress in the texture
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
        if self._uploaded != (size, fraction):
            self._uploaded, pixels = (size, fraction), np.asarray(_draw_loading_screen(size, fraction))
            GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, GL.GL_RGBA8, *size, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
            GL.glFramebufferTexture(GL.GL_READ_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, self._texture, 0)
        GL.glBlitFramebuffer(0, height, width, 0, 0, 0, width, height, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        self.glfw.swap_buffers(self.window)


def warm_up_with_loading_screen(title: str) -> None:
    """Run `warm_up`. A window opens only if something needs compiling, and closing it ends the program.

    Where no window can open, there is no live game for compilation to stall, so kernels compile on first use instead.
    """
    if not has_display() or threading.current_thread() is not threading.main_thread():
        return
    previous, cleanup = Context.current, ExitStack()

    @cache  # So only the first call opens it.
    def get_window() -> _LoadingWindow:
        return cleanup.enter_context(closing(_LoadingWindow(title)))

    def show(fraction: float) -> None:
        if fraction < 1:
            get_window().show(fraction)

    try:
        with cleanup, suppress(GraphicsError):
            warm_up(show)
    finally:
        if previous and Context.current is not previous:
            previous.make_current()
