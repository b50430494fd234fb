import ctypes
import os
import re
import signal
import subprocess
import sys

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

import quatrain as qt
from support import ROOT, close, python
from support.desktop import drive


class Counter(qt.App):
    def __init__(self, rate=30):
        super().__init__("counter", (64, 48), rate=rate)
        self.box = self.scene.add(mesh=qt.shapes.box())
        self.presses, self.shown = 0, []

    def step(self, dt):
        self.box.position += (dt, 0, 0)
        self.presses += self.input.pressed("space")

    def frame(self, dt):
        super().frame(dt)
        self.shown.append(self.scene.world_matrices([self.box], alpha=self.alpha)[0, 0, 3])

    def tour(self):
        for down in [True, False] * 3:
            self.input.send("space", down)
            yield from self.over(0.1)


@pytest.mark.parametrize("fps", [10, 144])
@pytest.mark.needs("OpenGL")
def test_a_fixed_timestep_is_interpolated_and_sees_each_press_once(tmp_path, fps):
    app = Counter()
    app.record(tmp_path / "last.png", frames=fps, fps=fps)
    close(np.diff(app.shown[8:]), 1 / fps)
    assert app.presses == 3 and app.time == pytest.approx(1)


@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.mp4", "a.PNG"])
@pytest.mark.needs("OpenGL")
def test_recordings_have_their_frames_and_repeat_exactly(tmp_path, name):
    contents = []
    for _ in range(2):
        Counter(None).record(tmp_path / name, frames=6, size=(65, 49), fps=10)
        contents.append((tmp_path / name).read_bytes())
    assert contents[0] == contents[1] and os.listdir(tmp_path) == [name]
    if name.endswith("mp4"):
        assert imageio_ffmpeg.count_frames_and_secs(tmp_path / name)[0] == 6
    else:
        with Image.open(tmp_path / name) as picture:
            assert (picture.size, picture.n_frames) == ((65, 49), 1 if name == "a.PNG" else 6)


@pytest.mark.parametrize("suffix", [".webp", ".mp4"])
def test_a_lower_quality_makes_a_smaller_video(tmp_path, suffix):
    frames = np.random.default_rng(0).integers(0, 256, (3, 32, 32, 4), np.uint8)
    low, high = (tmp_path / f"{name}{suffix}" for name in ("low", "high"))
    qt.write_frames(low, frames, 3, quality=0)
    qt.write_frames(high, frames, 3, quality=100)
    assert low.stat().st_size < high.stat().st_size
    with pytest.raises(ValueError, match="quality"):
        qt.write_frames(low, frames, 3, quality=101)


@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.mp4"])
def test_ctrl_c_leaves_the_old_file_and_nothing_else(tmp_path, name):
    def frames():
        yield from np.zeros((3, 16, 16, 4), np.uint8)
        raise KeyboardInterrupt

    (tmp_path / name).write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        qt.write_frames(tmp_path / name, frames(), 9)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_the_mouse_orbits_and_zooms_and_the_window_can_be_resized(display):
    app = Counter()

    def script(user):
        before = app.camera.position
        yield from user.drag((300, 300), (400, 300))
        assert np.cross(before, app.camera.position)[1] < -1
        close(np.linalg.norm(app.camera.position), np.linalg.norm(before))
        yield from user.do("click", 4)
        close(np.linalg.norm(app.camera.position), 0.9 * np.linalg.norm(before))
        yield from user.do("key", "space", frames=1)
        yield from user.until(lambda: app.presses == 1)
        for size in (1, 1), (1000, 700):
            yield from user.do("windowsize", "--sync", user.window, *size)
        assert app.view[2:] == (1000, 700)

    drive(app, script)


@pytest.mark.needs("mypy")
def test_a_type_checked_game_can_use_the_default_orbit_camera_or_replace_it(tmp_path):
    (tmp_path / "game.py").write_text("""
import quatrain as qt

class Game(qt.App):
    def frame(self, dt: float) -> None:
        self.camera.follow_mouse(self.input)
        self.camera.folow_mouse(self.input)
        self.camera = qt.Camera((0, 1, 5))
        self.camera = "front"
""")
    report = python("-m", "mypy", "--follow-imports=silent", tmp_path / "game.py", cwd=ROOT)
    assert re.findall(r"game\.py:(\d+): error", report.stdout) == ["7", "9"], report.stdout + report.stderr


def set_dpi(dpi):
    """Set the X resource from which GLFW takes a screen's scale."""
    x = ctypes.CDLL("libX11.so.6")
    x.XOpenDisplay.restype, x.XDefaultRootWindow.restype = ctypes.c_void_p, ctypes.c_ulong
    connection, text = ctypes.c_void_p(x.XOpenDisplay(None)), f"Xft.dpi: {dpi}\n".encode()
    resource_manager, string = ctypes.c_ulong(23), ctypes.c_ulong(31)
    x.XChangeProperty(
        connection, ctypes.c_ulong(x.XDefaultRootWindow(connection)), resource_manager, string, 8, 0, text, len(text)
    )
    x.XCloseDisplay(connection)


def test_on_a_hidpi_screen_the_framebuffer_doubles_and_clicks_still_land(display):
    script = """
from quatrain.demos import create
from quatrain.render.gl import GL
from support.desktop import drive
app = create("rotation")
def script(user):
    yield from user.click("Z")
    print(app.renderer.pixel_ratio, app.view.x + app.view.width, GL.glGetIntegerv(GL.GL_VIEWPORT)[2], app.axis[2])
drive(app, script)
"""
    set_dpi(192)
    try:
        result = python("-c", script, cwd=os.path.dirname(os.path.dirname(__file__)))
    finally:
        set_dpi(96)
    assert result.stdout.split() == ["2.0", "800.0", "1600", "1.0"], result.stderr


@pytest.mark.needs("Linux", "OpenGL", "imgui_bundle")
def test_a_long_recording_shows_progress_and_stops_cleanly_on_a_real_interrupt(tmp_path):
    command = [sys.executable, "-m", "quatrain", "demo", "--record", "a.webp", "--frames", "300", "--size", "400x300"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("/300" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().endswith("quatrain: interrupted\n")
    assert process.returncode == 130 and not list(tmp_path.iterdir())
