import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from support import python

DRAW = """
import quatrain as qt
scene = qt.Scene(background="black")
scene.add(mesh=qt.shapes.box())
with qt.Offscreen((32, 32)) as screen:
    print(screen.render(scene)[16, 16, 0] > 50)
"""
WINDOW = """
import quatrain as qt
class Brief(qt.App):
    def frame(self, dt):
        if self.renderer.stats.drawn:
            print(True)
            self.quit()
app = Brief(size=(100, 100))
app.scene.add(mesh=qt.shapes.box())
app.run()
"""


def last_line(script, **environment):
    inherited = {k: v for k, v in os.environ.items() if k not in ("PYOPENGL_PLATFORM", "PYGLFW_LIBRARY")}
    result = python("-c", script, env=inherited | environment)
    assert result.returncode in (0, 1)
    return (result.stdout or result.stderr).strip().splitlines()[-1]


@pytest.mark.parametrize("environment", [{}, {"DISPLAY": ":9876"}, {"WAYLAND_DISPLAY": "wayland-none"}], ids=str)
@pytest.mark.needs("Linux", "OpenGL")
def test_with_no_working_display_offscreen_rendering_uses_egl_and_windows_name_the_fix(environment):
    assert last_line(DRAW, **environment) == "True"
    assert "GraphicsError" in (error := last_line(WINDOW, **environment)) and "--record" in error


@pytest.mark.needs("Linux")
def test_with_no_driver_the_error_names_the_packages():
    assert "apt-get install libegl1" in last_line(DRAW, __EGL_VENDOR_LIBRARY_FILENAMES="none.json")


def test_a_renderer_with_no_context_says_how_to_get_one():
    assert "no OpenGL context is current" in last_line("import quatrain as qt; qt.Renderer()")


@pytest.mark.parametrize(
    "environment", [{}, {"WAYLAND_DISPLAY": "wayland-none"}, {"PYOPENGL_PLATFORM": "egl"}], ids=str
)
def test_a_glx_window_draws_whatever_pyopengl_guessed(display, environment):
    assert last_line(WINDOW, XDG_SESSION_TYPE="x11", **environment) == "True"


def test_a_missing_library_is_not_blamed_on_the_display(display, tmp_path):
    error = last_line(WINDOW, PYGLFW_LIBRARY=str(tmp_path / "gone.so"))
    assert "GLFW library cannot be loaded" in error and "gone.so" in error and "xvfb" not in error
    (tmp_path / "libX11.so.6").write_bytes(b"damaged")
    error = last_line(WINDOW, LD_LIBRARY_PATH=str(tmp_path), PYOPENGL_PLATFORM="egl")
    assert "apt-get install" in error and "DISPLAY" not in error and "xvfb" not in error


def test_panels_load_no_second_glfw(display):
    script = WINDOW.replace("print(True)", "self.ui") + (
        "print(len({line.split()[-1] for line in open('/proc/self/maps') if 'libglfw' in line}))"
    )
    assert last_line(script) == "1"


def test_where_imgui_has_a_macs_glfw_library_windows_use_that(display, tmp_path):
    package = tmp_path / "imgui_bundle"
    package.mkdir()
    (package / "__init__.py").touch()
    shutil.copy(next(Path(find_spec("glfw").origin).parent.glob("x11/libglfw*")), package / "libglfw.3.dylib")
    script = WINDOW + "print({line.split()[-1] for line in open('/proc/self/maps') if 'libglfw' in line})"
    assert last_line(script, PYTHONPATH=str(tmp_path)) == str({str(package / "libglfw.3.dylib")})
