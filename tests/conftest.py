"""Fixtures and settings for all the tests."""

import os
import subprocess

import pytest
from hypothesis import settings

import quatrain as qt

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")
for name in "DISPLAY", "WAYLAND_DISPLAY":  # No test may open a window on the desktop of whoever runs them.
    os.environ.pop(name, None)


@pytest.fixture
def scene():
    return qt.Scene()


@pytest.fixture(scope="session")
def shared_screen():
    """One offscreen OpenGL context for the whole run."""
    with qt.Offscreen((160, 120)) as screen:
        yield screen


@pytest.fixture
def screen(shared_screen):
    """The shared context, made current and set to upload quaternions, whatever the last test did."""
    shared_screen.make_current()
    shared_screen.renderer.upload = "quaternions"
    return shared_screen


@pytest.fixture(scope="session")
def xvfb():
    """The display name of a virtual X server, which picks a free number and writes it to a pipe."""
    reader, writer = os.pipe()
    command = ["Xvfb", "-displayfd", str(writer), "-screen", "0", "1700x1300x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
        os.close(writer)
        with os.fdopen(reader) as pipe:
            yield f":{pipe.readline().strip()}"
        import glfw

        glfw.terminate()
        server.terminate()


@pytest.fixture
def display(xvfb, monkeypatch):
    """Let this test open real windows, on the virtual X server."""
    monkeypatch.setenv("DISPLAY", xvfb)
