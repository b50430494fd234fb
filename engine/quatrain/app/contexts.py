"""OpenGL context creation: headless with EGL, or in a window with GLFW."""

import ctypes
import sys
import warnings
from collections.abc import Callable, Mapping
from functools import cache

from ..errors import GraphicsError
from ..render.gl import INSTALL_HINT, has_display
from .glfw_library import HEADLESS_HINT, WindowHandle, load_glfw, window_error
from .monitors import fit_to_work_area

#: EGL_PLATFORM_SURFACELESS_MESA, EGL_PLATFORM_DEVICE_EXT, EGL_OPENGL_API and EGL_NONE, from the EGL registry.
_SURFACELESS, _DEVICE, _OPENGL_API, _NONE = 0x31DD, 0x313F, 0x30A2, 0x3038
#: Context attributes, as key and value pairs: major version 3, minor version 3, the core profile.
_CORE_3_3 = 0x3098, 3, 0x30FB, 3, 0x30FD, 1, _NONE
_POINTER, _INT = ctypes.c_void_p, ctypes.c_int
#: The C signature of each function, with its return type first.
_EGL_FUNCTIONS = {
    "eglGetPlatformDisplayEXT": (_POINTER, _INT, _POINTER, _POINTER),
    "eglQueryDevicesEXT": (_INT, _INT, _POINTER, _POINTER),
    "eglInitialize": (_INT, _POINTER, _POINTER, _POINTER),
    "eglBindAPI": (_INT, _INT),
    "eglCreateContext": (_POINTER, _POINTER, _POINTER, _POINTER, _POINTER),
    "eglMakeCurrent": (_INT, _POINTER, _POINTER, _POINTER, _POINTER),
    "eglDestroyContext": (_INT, _POINTER, _POINTER),
}


class Context:
    """An OpenGL context. A thread cannot have an EGL and a GLX context current at once, so this tracks which is."""

    current: "Context | None" = None
    closed = False

    def make_current(self) -> None:
        if self.closed:
            raise GraphicsError("this window or offscreen context has been closed; make a new one")
        if Context.current not in (None, self):
            release_current()
        self.bind(True)
        Context.current = self

    def close(self) -> None:
        if not self.closed:
            if Context.current is self:
                release_current()
            self.closed = True
            self._destroy()

    def bind(self, current: bool) -> None:
        """Make the context `current` on this thread, or release it."""
        raise NotImplementedError

    def _destroy(self) -> None:
        raise NotImplementedError


def release_current() -> None:
    """Leave none of the engine's contexts current."""
    if Context.current:
        Context.current.bind(False)
        Context.current = None


@cache
def _load_egl() -> tuple[Mapping[str, Callable[..., int | None]], int]:
    """EGL's functions by name, and an initialized display.

    They are loaded through ctypes, because PyOpenGL offers them only if it chose EGL as its platform on import.
    """
    try:
        get_proc_address = ctypes.CDLL("libEGL.so.1").eglGetProcAddress
    except OSError:
        raise GraphicsError(f"drawing with no display needs EGL; {INSTALL_HINT}") from None
    get_proc_address.restype = _POINTER
    addresses = {name: get_proc_address(name.encode()) for name in _EGL_FUNCTIONS}
    egl = {name: ctypes.CFUNCTYPE(*_EGL_FUNCTIONS[name])(address) for name, address in addresses.items() if address}
    # Mesa has a surfaceless platform. Other drivers offer devices, of which the first 8 are tried.
    devices, count = (_POINTER * 8)(), _INT()
    if "eglQueryDevicesEXT" in egl:
        egl["eglQueryDevicesEXT"](8, devices, ctypes.byref(count))
    for platform, device in [(_SURFACELESS, None), *((_DEVICE, device) for device in devices[: count.value])]:
        display = egl["eglGetPlatformDisplayEXT"](platform, device, None) if "eglGetPlatformDisplayEXT" in egl else None
        if display and egl["eglInitialize"](display, None, None):
            return egl, display
    raise GraphicsError(f"EGL has no driver that works without a display; {INSTALL_HINT}")


class EglContext(Context):
    """A context with no surface, for drawing into framebuffers."""

    def __init__(self) -> None:
        self._egl, self._display = _load_egl()
        self._egl["eglBindAPI"](_OPENGL_API)
        self._context = self._egl["eglCreateContext"](self._display, None, None, (_INT * len(_CORE_3_3))(*_CORE_3_3))
        if not self._context:
            raise GraphicsError(f"the EGL driver has no OpenGL 3.3; {INSTALL_HINT}")
        try:
            self.make_current()
        except GraphicsError:
            self.close()
            raise

    def bind(self, current: bool) -> None:
        if not self._egl["eglMakeCurrent"](self._display, None, None, self._context if current else None) and current:
            raise GraphicsError(
                "another library's OpenGL context is current; release it, or draw in it with a Renderer"
            )

    def _destroy(self) -> None:
        self._egl["eglDestroyContext"](self._display, self._context)


class GlfwContext(Context):
    """A GLFW window and its context. The window may be hidden."""

    def __init__(self, title: str, size: tuple[int, int], visible: bool, samples: int = 0) -> None:
        if not has_display():
            raise GraphicsError(f"there is no display to open a window on; {HEADLESS_HINT}")
        release_current()
        # pyGLFW reports errors only as warnings, and a further call after one aborts the process.
        with warnings.catch_warnings(record=True) as problems:
            warnings.simplefilter("always")
            self.glfw = load_glfw()
            window = self._create_window(title, size, visible, samples) if self.glfw.init() else None
        if not window:
            raise window_error(str(problems[-1].message) if problems else "no reason given")
        self.window = window
        self.make_current()

    def _create_window(self, title: str, size: tuple[int, int], visible: bool, samples: int) -> WindowHandle | None:
        """Try with `samples` samples a pixel, and then without multisampling. Returns None if both fail."""
        glfw = self.glfw
        for sample_count in samples, 0:
            glfw.default_window_hints()
            glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
            glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
            glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
            glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)
            glfw.window_hint(glfw.SAMPLES, sample_count)
            glfw.window_hint(glfw.VISIBLE, False)  # until it has been fitted to the screen
            glfw.window_hint(glfw.SCALE_TO_MONITOR, True)
            if window := glfw.create_window(*size, title, None, None):
                if visible:
                    fit_to_work_area(glfw, window)
                    glfw.show_window(window)
                return window
        return None

    def bind(self, current: bool) -> None:
        self.glfw.make_context_current(self.window if current else None)

    def _destroy(self) -> None:
        self.glfw.destroy_window(self.window)


def create_headless_context() -> Context:
    """A context that shows nothing: EGL's on Linux if that works, or else a hidden window's."""
    if sys.platform.startswith("linux"):
        try:
            return EglContext()
        except GraphicsError:
            if not has_display():
                raise
    return GlfwContext("quatrain", (64, 64), visible=False)
