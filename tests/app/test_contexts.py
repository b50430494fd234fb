import os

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
    result = python(
        "-c", script, env={**{k: v for k, v in os.environ.items() if k != "PYOPENGL_PLATFORM"}, **environment}
    )
    assert result.returncode in (0, 1)
    return (result.stdout or result.stderr).strip().splitlines()[-1]


@pytest.mark.parametrize("environment", [{}, {"DISPLAY": ":9876"}, {"WAYLAND_DISPLAY": "wayland-none"}], ids=str)
def test_with_no_working_display_pictures_come_through_egl_and_windows_name_the_fix(environment):
    assert last_line(DRAW, **environment) == "True"
    assert "GraphicsError" in (error := last_line(WINDOW, **environment)) and "--record" in error


def test_with_no_driver_the_error_names_the_packages():
    assert "apt-get install libegl1" in last_line(DRAW, __EGL_VENDOR_LIBRARY_FILENAMES="none.json")


def test_a_renderer_with_no_context_says_how_to_get_one():
    assert "no OpenGL context is current" in last_line("import quatrain as qt; qt.Renderer()")


@pytest.mark.parametrize(
    "environment", [{}, {"WAYLAND_DISPLAY": "wayland-none"}, {"PYOPENGL_PLATFORM": "egl"}], ids=str
)
def test_a_glx_window_draws_whatever_pyopengl_guessed(display, environment):
    assert last_line(WINDOW, XDG_SESSION_TYPE="x11", **environment) == "True"
