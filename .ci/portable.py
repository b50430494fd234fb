"""Runs the tests that this system can, on any system: `python .ci/portable.py [pytest's arguments]`.

What to skip is decided before anything runs, from what each test declares, so a test that runs and fails is a failure.
A test is skipped if it uses X tools, or if the system lacks something that it needs. It needs the libraries that its
module imports, whatever its `needs` marker names, and OpenGL if it uses the `screen` fixture. `--without-opengl` says
that the system has no OpenGL 3.3.
"""

import os
import re
import shutil
import sys
from importlib.util import find_spec

import pytest

#: Libraries that some systems have no wheels for.
OPTIONAL = "imgui_bundle", "imageio_ffmpeg", "DracoPy", "meshopt", "quaternion", "nbclient", "IPython", "grimp", "mypy"


def missing(config):
    """The names of all that this system lacks."""
    present = {name: find_spec(name) for name in OPTIONAL}
    present |= {"Linux": sys.platform == "linux", "Node.js": shutil.which("node"), "X tools": False}
    present["OpenGL"] = not config.getoption("without_opengl")
    return {name for name, found in present.items() if not found}


def needs(item):
    """The names of all that a test needs."""
    names = {name for marker in item.iter_markers("needs") for name in marker.args}
    by_fixture = {"xvfb": "X tools", "shared_screen": "OpenGL"}
    return names | {name for fixture, name in by_fixture.items() if fixture in item.fixturenames}


class Module(pytest.Module):
    """A test module that is skipped, and not imported, if it has an import of a missing library at its top level."""

    def collect(self):
        imported = re.findall(r"(?m)^(?:import|from) (\w+)", self.path.read_text("utf-8"))
        if lacking := missing(self.config).intersection(imported):
            pytest.skip(f"needs {', '.join(sorted(lacking))}", allow_module_level=True)
        return super().collect()


def pytest_addoption(parser):
    parser.addoption("--without-opengl", action="store_true")


def pytest_pycollect_makemodule(module_path, parent):
    return Module.from_parent(parent, path=module_path)


def pytest_collection_modifyitems(config, items):
    absent = missing(config)
    for item in items:
        if lacking := needs(item) & absent:
            item.add_marker(pytest.mark.skip(reason=f"needs {', '.join(sorted(lacking))}"))


if __name__ == "__main__":
    # Under an emulator, a test can start another Python only through the same wrapper.
    sys.executable = os.environ.get("QUATRAIN_PYTHON_WRAPPER", sys.executable)
    # On Windows, capturing file descriptors closes the standard input that child processes inherit.
    options = [
        "-q",
        "-rfEs",
        "-p",
        "portable",
        "-p",
        "no:cacheprovider",
        *["--capture=sys"] * (sys.platform == "win32"),
    ]
    sys.exit(pytest.main([*options, *sys.argv[1:]]))
