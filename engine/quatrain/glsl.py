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
    folder = files("quatrain.shaders")
    known = [file.name for file in folder.iterdir() if file.name.endswith(("glsl", "vert", "frag"))]
    if name not in known:
        raise unknown_name("shader", name, known)
    source = (folder / name).read_text("utf-8")
    return re.sub(r'^#include "(.+)"', lambda line: shader_source(line[1]), source, flags=re.MULTILINE)
