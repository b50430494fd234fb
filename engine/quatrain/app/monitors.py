"""Window placement: fitting a window to a monitor's work area. Sizes are in GLFW's screen coordinates."""

from types import ModuleType

from .glfw_library import MonitorHandle, WindowHandle
from .view import View


def fitted(size: tuple[int, int], border: tuple[int, int, int, int], area: View) -> View:
    """A window of `size` centred in `area`, and scaled down if it would not fit there with its `border`."""
    left, top, right, bottom = border
    available = area.width - left - right, area.height - top - bottom
    scale = min(1, available[0] / size[0], available[1] / size[1])
    width, height = (max(int(side * scale + 1e-9), 1) for side in size)
    return View(area.x + left + (available[0] - width) // 2, area.y + top + (available[1] - height) // 2, width, height)


def _supports_window_position(glfw: ModuleType) -> bool:
    """Wayland lets no program know or choose where its windows are."""
    return not hasattr(glfw, "get_platform") or glfw.get_platform() != glfw.PLATFORM_WAYLAND


def window_rect(glfw: ModuleType, window: WindowHandle) -> View:
    """A window's position and size, without its border."""
    x, y = glfw.get_window_pos(window) if _supports_window_position(glfw) else (0, 0)
    return View(x, y, *glfw.get_window_size(window))


def fit_to_work_area(glfw: ModuleType, window: WindowHandle) -> None:
    """Keep a new window clear of the screen's edges and task bar. On HiDPI, GLFW has already enlarged it."""
    monitor = glfw.get_primary_monitor()
    area = View(*glfw.get_monitor_workarea(monitor)) if monitor else View(0, 0, 0, 0)
    if area.width and area.height:
        rect = fitted(glfw.get_window_size(window), glfw.get_window_frame_size(window), area)
        glfw.set_window_size(window, rect.width, rect.height)
        if _supports_window_position(glfw):
            glfw.set_window_pos(window, rect.x, rect.y)


def find_monitor(glfw: ModuleType, window: WindowHandle) -> MonitorHandle | None:
    """The monitor that the middle of a window is on, or else the primary one."""
    middle = window_rect(glfw, window).at(0.5, 0.5)
    for monitor in glfw.get_monitors():
        if View(*glfw.get_monitor_pos(monitor), *glfw.get_video_mode(monitor).size).contains(middle):
            return monitor
    return glfw.get_primary_monitor()
