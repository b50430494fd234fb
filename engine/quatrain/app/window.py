"""A GLFW window that feeds an `Input`."""

from collections import deque
from typing import Any

from .contexts import GlfwContext
from .input import BUTTONS, KEYS

#: Panels are laid out for at least this size. In anything smaller, everything is scaled down.
SMALLEST = 800, 600


def fitting_ratio(pixels: tuple[int, int], wanted: float) -> float:
    """Pixels to a unit of layout."""
    return min(wanted, pixels[0] / SMALLEST[0], pixels[1] / SMALLEST[1]) or 1.0


class Window(GlfwContext):
    """Events go to `events`, with positions in units of layout."""

    def __init__(self, title: str, size: tuple[int, int]) -> None:
        super().__init__(title, size, visible=True)
        glfw, window = self.glfw, self.window
        self.events: deque[tuple[str, Any]] = deque()
        self._keys = {
            getattr(glfw, f"KEY_{side}{name.upper()}"): name
            for name in KEYS
            for side in (("LEFT_", "RIGHT_") if name in ("shift", "control", "alt") else ("",))
        }
        glfw.swap_interval(1)
        glfw.set_key_callback(window, self._on_key)
        glfw.set_char_callback(window, lambda _, code: self.events.append(("character", code)))
        glfw.set_mouse_button_callback(window, self._on_button)
        glfw.set_cursor_pos_callback(window, self._on_move)
        glfw.set_scroll_callback(window, lambda _, x, y: self.events.append(("scroll", y)))
        glfw.set_drop_callback(window, lambda _, paths: self.events.append(("drop", paths)))
        self._on_move(window, *glfw.get_cursor_pos(window))

    def _on_key(self, window: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        if key in self._keys and action != self.glfw.REPEAT:
            self.events.append((self._keys[key], action == self.glfw.PRESS))

    def _on_button(self, window: Any, button: int, action: int, modifiers: int) -> None:
        if button < len(BUTTONS):
            self.events.append((BUTTONS[button], action == self.glfw.PRESS))

    def _on_move(self, window: Any, x: float, y: float) -> None:
        # On macOS the cursor is in points; elsewhere it is in pixels.
        scale = self.pixels[0] / (self.glfw.get_window_size(window)[0] or 1) / self.ratio
        self.events.append(("move", (x * scale, y * scale)))

    @property
    def pixels(self) -> tuple[int, int]:
        """The size of the framebuffer, which on a HiDPI screen is not the size of the window."""
        return self.glfw.get_framebuffer_size(self.window)

    @property
    def ratio(self) -> float:
        return fitting_ratio(self.pixels, self.glfw.get_window_content_scale(self.window)[0])

    def poll(self) -> bool:
        """Collect events, and say whether the window is to stay open."""
        self.glfw.poll_events() if all(self.pixels) else self.glfw.wait_events_timeout(0.1)
        return not self.glfw.window_should_close(self.window)

    def present(self) -> None:
        self.glfw.swap_buffers(self.window)

    def set_title(self, title: str) -> None:
        self.glfw.set_window_title(self.window, title)
