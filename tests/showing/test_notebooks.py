import base64
import io
import os
import re

import nbclient
import nbformat
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from PIL import Image

import quatrain as qt
from support import ROOT, X, Y, close, python, turning
from support.logs import PX4


def shown(subject):
    return DisplayFormatter().format(subject)[0]


def opened(data):
    return Image.open(io.BytesIO(base64.b64decode(data)))


def still(bundle):
    return np.array(opened(bundle["image/png"]), int)


def frame_count(bundle):
    return opened(re.search(r'base64,([^"]+)', bundle["text/html"])[1]).n_frames


@pytest.mark.needs("OpenGL")
def test_a_quaternion_rotates_the_aeroplane():
    def side_of_the_blue_wing(q):
        red, green, blue = still(shown(q))[:200, 60:].transpose(2, 0, 1)
        return np.nonzero((blue > 170) & (red < 110))[1].mean() + 60

    assert side_of_the_blue_wing(Y(0)) < 140 < side_of_the_blue_wing(Y(180))
    assert "90° about (1, 0, 0)" in shown(X(90))["text/html"]


@pytest.mark.needs("OpenGL")
def test_curves_clips_and_models_are_animations_or_stills_with_their_text(tmp_path):
    (tmp_path / "<b>.csv").write_text(PX4[: PX4.index("1300400000")])
    robot, log = qt.assets.character(), qt.load(tmp_path / "<b>.csv")
    path = qt.VectorCurve([-1, 0.4], [(0, 0, 0), (1, 2, 3)])
    animations = [qt.RotationCurve([-0.2, 0.2], [Y(0), Y(90)]), turning(seconds=0.4), qt.Clip(position=path), log]
    animations += [robot.clips["Run"], robot.with_clips([robot.clips["Run"]])]
    stills = [path, qt.VectorCurve([1.7e9], [5]), qt.Clip(scale=path), robot.with_clips([]), turning(seconds=1e-3)]
    for subject in animations + stills:
        bundle = shown(subject)
        assert bundle["text/plain"] == repr(subject) and still(bundle).max() > 200 and "<b>" not in bundle["text/html"]
        assert (frame_count(bundle) > 3) == (subject in animations)
    assert "north-east-down" in shown(log.clips[0])["text/html"]


def test_showing_a_scene_changes_neither_it_nor_what_another_screen_draws(scene, screen):
    actor = scene.spawn(qt.assets.character())
    playback = actor.play("Walk")
    scene.update(0.3)
    before = screen.render(scene)
    assert still(shown(scene)).max() > 200
    close(playback.time, 0.3)
    assert (screen.render(scene) == before).all()


@pytest.mark.parametrize("subject", [qt.Quaternion(0, 0, 0, 0), qt.Clip(), qt.Model([])], ids=repr)
def test_what_has_nothing_to_draw_is_text(subject):
    assert shown(subject) == {"text/plain": repr(subject)}


def test_with_no_opengl_there_is_text_and_in_a_terminal_opengl_is_not_even_loaded():
    script = """
import sys, quatrain as qt
from IPython.terminal.interactiveshell import TerminalInteractiveShell
formatter = TerminalInteractiveShell.instance().display_formatter
print(*formatter.format(qt.assets.aeroplane())[0], "OpenGL" in sys.modules)
formatter.active_types = formatter.format_types
print(*formatter.format(qt.assets.aeroplane())[0], "OpenGL" in sys.modules)
"""
    result = python("-c", script, env=os.environ | {"__EGL_VENDOR_LIBRARY_FILENAMES": "none.json"})
    assert result.stdout.splitlines() == ["text/plain False", "text/plain True"], result.stderr


@pytest.mark.needs("OpenGL")
def test_the_example_runs_in_a_kernel_and_finds_both_passes_near_the_pole(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "gimbal_lock.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    _, log, findings, worst, plot = (cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    assert frame_count(log[-1].data) > 30 and still(worst[-1].data).std() > 5 and still(plot[-1].data).std() > 5
    # The nose is steepest at 2 s and at 4 s. It turns at 90° a second, on a circle that misses the pole by 4°.
    half = np.degrees(np.arccos(np.cos(np.radians(10)) / np.cos(np.radians(4)))) / 90
    numbers = [float(number) for number in re.findall(r"\d+\.\d+", "".join(out.text for out in findings))]
    close(numbers, [4, 2 - half, 2 + half, 4 - half, 4 + half], 0.011)
