"""Loading GLFW, and explaining why it could not open a window."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import NewType

from ..errors import GraphicsError
from ..render.gl import INSTALL_HINT

#: pyGLFW's opaque pointers, which mean something only to GLFW.
WindowHandle = NewType("WindowHandle", object)
MonitorHandle = NewType("MonitorHandle", object)

#: What an error message suggests when there is no usable display.
HEADLESS_HINT = "record instead (--record), or run under xvfb-run"


def _use_imguis_glfw() -> None:
    """Have the glfw package use the library that imgui-bundle is linked to.

    Linux and Windows load only the first library of a name. A Mac loads both, whose Objective-C classes then clash.
    """
    imgui = find_spec("imgui_bundle")
    if imgui and imgui.origin and (library := Path(imgui.origin).with_name("libglfw.3.dylib")).is_file():
        os.environ.setdefault("PYGLFW_LIBRARY", str(library))


def load_glfw() -> ModuleType:
    """Import the glfw module. If its library is missing, raise a `GraphicsError` that says how to fix that."""
    if "glfw" not in sys.modules:
        _use_imguis_glfw()
    try:
        import glfw
    except ImportError as problem:
        if chosen := os.environ.get("PYGLFW_LIBRARY"):
            fix = f"it was looked for at {chosen}"
        elif getattr(sys, "frozen", False):
            fix = "it is missing from this program's folder, so copy the whole folder again"
        else:
            fix = "reinstall it: pip install --force-reinstall glfw"
        raise GraphicsError(f"the GLFW library cannot be loaded ({problem}); {fix}") from None
    return glfw


def window_error(cause: str) -> GraphicsError:
    """The error for a window that failed to open, with a fix chosen from GLFW's own message, `cause`."""
    if not sys.platform.startswith("linux"):
        fix = "install or update the graphics driver"
    elif "Failed to load" in cause or "Library not found" in cause:
        fix = f"a system library is missing; {INSTALL_HINT} libx11-6"
    elif "display" in cause.lower():
        fix = f"check DISPLAY, or {HEADLESS_HINT}"
    else:
        fix = f"check the display and its graphics driver, or {HEADLESS_HINT}"
    return GraphicsError(f"cannot open an OpenGL 3.3 window ({cause}); {fix}")
