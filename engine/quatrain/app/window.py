"""The app's window, which translates GLFW's callbacks into input events."""

from .contexts import GlfwContext
from .controls import Controls, EventValue, InputEvent
from .gamepads import Gamepads
from .glfw_library import WindowHandle
from .keys import KEYS, MODIFIER_KEYS, MOUSE_BUTTONS, PRINTABLE_KEYS
from .monitors import find_monitor, window_rect
from .view import View

#: The smallest size that panels are laid out for, in the units of `View`. A smaller window scales everything down.
_MIN_LAYOUT_SIZE = 800, 600


def fit_pixel_ratio(pixels: tuple[int, int], wanted: float) -> float:
    """Pixels to a unit of `View`: the ratio `wanted`, or less if the panels would not fit in `pixels`."""
    return min(wanted, pixels[0] / _MIN_LAYOUT_SIZE[0], pixels[1] / _MIN_LAYOUT_SIZE[1]) or 1.0


class Window(GlfwContext):
    """A visible window. Its events go to the queue of `controls`, with positions in the units of `View`."""

    def __init__(self, title: str, size: tuple[int, int], controls: Controls) -> None:
        super().__init__(title, size, visible=True, samples=4)
        glfw, window = self.glfw, self.window
        self._queue, self._gamepads = controls.queue, Gamepads(glfw)
        self._keys = {
            getattr(glfw, f"KEY_{side}{name.upper()}"): name
            for name in KEYS
            for side in (("LEFT_", "RIGHT_") if name in MODIFIER_KEYS else ("",))
        }
        self._windowed_rect: View | None = None  # what to restore on leaving fullscreen, or None if windowed
        self._captured, self._cursor = False, (0.0, 0.0)
        controls.key_label = self._key_label
        glfw.swap_interval(1)  # vertical sync
        glfw.set_key_callback(window, self._on_key)
        glfw.set_char_callback(window, lambda _, code: self._send("character", code))
        glfw.set_mouse_button_callback(window, self._on_button)
        glfw.set_cursor_pos_callback(window, self._on_move)
        glfw.set_scroll_callback(window, lambda _, x, y: self._send("scroll", y))
        glfw.set_drop_callback(window, lambda _, paths: self._send("drop", paths))
        self._sync_cursor()

    def _send(self, name: str, value: EventValue) -> None:
        self._queue.append(InputEvent(name, value))

    def _on_key(self, window: WindowHandle, key: int, scancode: int, action: int, modifiers: int) -> None:
        if key in self._keys and action != self.glfw.REPEAT:
            # A modifier is down while either its left or its right key is.
            codes = (other for other, name in self._keys.items() if name == self._keys[key])
            self._send(self._keys[key], any(self.glfw.get_key(window, code) for code in codes))

    def _on_button(self, window: WindowHandle, button: int, action: int, modifiers: int) -> None:
        if button < len(MOUSE_BUTTONS):
            self._send(MOUSE_BUTTONS[button], action == self.glfw.PRESS)

    def _on_move(self, window: WindowHandle, x: float, y: float) -> None:
        if self._captured:  # The mouse's own units, so that aiming feels the same in any size of window.
            self._send("motion", (x - self._cursor[0], y - self._cursor[1]))
        else:
            self._send("move", self._to_view_units(x, y))
        self._cursor = x, y

    def _to_view_units(self, x: float, y: float) -> tuple[float, float]:
        # On macOS the cursor is in points; elsewhere it is in pixels.
        scale = self.pixels[0] / (self.glfw.get_window_size(self.window)[0] or 1) / self.pixel_ratio
        return x * scale, y * scale

    def _sync_cursor(self) -> None:
        """Read the cursor's position after a jump that the user did not make, so it does not count as motion."""
        self._cursor = self.glfw.get_cursor_pos(self.window)
        if not self._captured:
            self._send("warp", self._to_view_units(*self._cursor))

    def _key_label(self, name: str) -> str | None:
        """What a key types in the user's keyboard layout, in upper case, or None if it types nothing."""
        if name not in PRINTABLE_KEYS or self.closed:
            return None
        typed = self.glfw.get_key_name(getattr(self.glfw, f"KEY_{name.upper()}"), 0)
        return typed.upper() if typed and len(typed.upper()) == len(typed) else typed  # The capital of ß is SS.

    @property
    def pixels(self) -> tuple[int, int]:
        """The size of the framebuffer, which on a HiDPI screen is not the size of the window."""
        return self.glfw.get_framebuffer_size(self.window)

    @property
    def pixel_ratio(self) -> float:
        return fit_pixel_ratio(self.pixels, self.glfw.get_window_content_scale(self.window)[0])

    @property
    def fullscreen(self) -> bool:
        return self._windowed_rect is not None

    def set_modes(self, fullscreen: bool, captured: bool) -> None:
        """Enter or leave fullscreen, and capture or free the mouse, where that is a change."""
        glfw, window = self.glfw, self.window
        if bool(fullscreen) != self.fullscreen:
            self._toggle_fullscreen()
            self._sync_cursor()
        if bool(captured) != self._captured:
            self._captured = bool(captured)
            glfw.set_input_mode(window, glfw.CURSOR, glfw.CURSOR_DISABLED if captured else glfw.CURSOR_NORMAL)
            if glfw.raw_mouse_motion_supported():  # With none of the desktop's acceleration.
                glfw.set_input_mode(window, glfw.RAW_MOUSE_MOTION, self._captured)
            self._sync_cursor()

    def _toggle_fullscreen(self) -> None:
        glfw, window = self.glfw, self.window
        if self._windowed_rect is not None:
            glfw.set_window_monitor(window, None, *self._windowed_rect, glfw.DONT_CARE)
            self._windowed_rect = None
        elif monitor := find_monitor(glfw, window):
            # The monitor keeps its present mode, so the switch is instant and other windows stay where they are.
            self._windowed_rect, mode = window_rect(glfw, window), glfw.get_video_mode(monitor)
            glfw.set_window_monitor(window, monitor, 0, 0, *mode.size, mode.refresh_rate)
        self.make_current()
        glfw.swap_interval(1)  # Some drivers reset vertical sync when the mode changes.

    def poll(self) -> bool:
        """Queue the pending input events. Returns False once the user has closed the window."""
        if all(self.pixels):
            self.glfw.poll_events()
        else:  # A minimized window draws nothing, so vertical sync would not pace the loop.
            self.glfw.wait_events_timeout(0.1)
        self._queue.extend(self._gamepads.changes())
        return not self.glfw.window_should_close(self.window)

    def present(self) -> None:
        self.glfw.swap_buffers(self.window)

    def set_title(self, title: str) -> None:
        self.glfw.set_window_title(self.window, title)
