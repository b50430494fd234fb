"""Loading the engine's GLSL, for its own renderer and for an application's own shaders."""

import re
from functools import cache
from importlib.resources import files

from .errors import unknown_name


@cache
def shader_source(name: str) -> str:
    """The text of a shader file with its includes resolved, and no `#version` line.

    "quaternion.glsl" and "skinning.glsl" are meant for pasting into other shaders.
    """
    known = {
        file.name: file for file in files("quatrain.shaders").iterdir() if file.name.endswith(("glsl", "vert", "frag"))
    }
    if name not in known:
        raise unknown_name("shader", name, known)
    return re.sub(
        r'^#include "(.+)"', lambda line: shader_source(line[1]), known[name].read_text("utf-8"), flags=re.MULTILINE
    )
