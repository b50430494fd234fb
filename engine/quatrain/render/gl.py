"""Loading PyOpenGL for the right platform, and checking that there is a context to draw in."""

import os
import sys
from importlib import import_module

from ..errors import GraphicsError

#: The end of an error message about a missing driver.
INSTALL_HINT = "on Debian or Ubuntu: apt-get install libegl1 libgl1 libgl1-mesa-dri"


def has_display() -> bool:
    """Whether there is anywhere to open a window."""
    return not sys.platform.startswith("linux") or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


if not has_display():
    os.environ.setdefault("PYOPENGL_PLATFORM", "egl")  # PyOpenGL chooses once, at its first import.
try:
    from OpenGL import GL
except Exception as error:  # With no library to load, it fails in several ways.
    raise GraphicsError(f"OpenGL cannot be loaded ({error}); install a driver, {INSTALL_HINT}") from None

#: PyOpenGL's handle on the driver's library.
platform = import_module("OpenGL.platform").PLATFORM
#: These two are PyOpenGL's raw functions. Its wrappers of them ask GLX or EGL for the current context, and fail if it
#: guessed the wrong one of those.
attribute_pointer = import_module("OpenGL.raw.GL.VERSION.GL_2_0").glVertexAttribPointer
integer_attribute_pointer = import_module("OpenGL.raw.GL.VERSION.GL_3_0").glVertexAttribIPointer


def require_context() -> None:
    """Raise unless an OpenGL 3.3 context is current.

    It also clears any errors that the host program left, as PyOpenGL would raise them at our next call.
    """
    try:
        for _ in range(16):  # Errors can be queued, but with no context there may be no end to them.
            if not GL.glGetError():
                break
        version = GL.glGetString(GL.GL_VERSION)
    except Exception:
        version = None
    if not version:
        raise GraphicsError(
            "no OpenGL context is current: open a window first, or use quatrain.Offscreen or quatrain.App"
        )
    if version[:3] < b"3.3" or version.startswith(b"OpenGL ES"):
        raise GraphicsError(f"OpenGL 3.3 is needed, and this context is {version.decode()}: ask for a 3.3 core profile")
