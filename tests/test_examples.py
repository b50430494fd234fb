import runpy
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import ImageGrab

from support import ROOT
from support.desktop import drive, xdotool


@pytest.mark.parametrize("host", ["GLFW", "pygame", "pyglet"])
def test_a_host_shows_the_robot_and_takes_keys(display, xvfb, host):
    command = [sys.executable, "-u", ROOT / "examples" / f"{host.lower()}_host.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            window = xdotool("search", "--sync", "--onlyvisible", "--name", "--class", host).split()[0]
            for _ in range(600):
                red, _, blue = np.array(ImageGrab.grab(xdisplay=xvfb), int).T
                if orange := ((red > 180) & (blue < 90)).sum() > 1000:
                    break
                time.sleep(0.2)
            assert orange
            xdotool("windowfocus", "--sync", window, "sleep", 0.3, "key", "space")
            assert any(line == "waved\n" for line in process.stdout)
            xdotool("key", "Escape")
            assert process.wait(60) == 0
        finally:
            process.kill()


def test_the_guides_character_walks_and_waves(display):
    app = runpy.run_path(ROOT / "examples" / "character.py")["Playground"]()

    def script(user):
        yield from user.hold("w", 0.8)
        yield from user.do("key", "space", frames=0)
        yield from user.until(lambda: app.robot.playing[-1].clip.name == "Wave")
        assert app.robot.position[2] > 0.3

    drive(app, script)
