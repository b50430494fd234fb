"""Shader programs, compiled once for each set of features."""

import ctypes
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import GraphicsError
from ..glsl import shader_source
from .gl import GL
from .state import MORPHS_UNIT, SHADOW_UNIT, TEXELS_UNIT

MAP_NAMES = ("base_map", "metal_map", "normal_map", "occlusion_map", "emissive_map")
_UNITS = {
    **{name: unit for unit, name in enumerate(MAP_NAMES)},
    "shadow_map": SHADOW_UNIT,
    "texels": TEXELS_UNIT,
    "morphs": MORPHS_UNIT,
}
_VECTORS = {
    GL.GL_FLOAT: GL.glUniform1fv,
    GL.GL_FLOAT_VEC2: GL.glUniform2fv,
    GL.GL_FLOAT_VEC3: GL.glUniform3fv,
    GL.GL_FLOAT_VEC4: GL.glUniform4fv,
}
#: Defining this makes a program whose vertex positions and normals go to a transform feedback buffer.
CAPTURE = "CAPTURE"


def _stage(kind: int, name: str, defines: tuple[str, ...]) -> int:
    shader = GL.glCreateShader(kind)
    GL.glShaderSource(shader, "#version 330 core\n" + "".join(f"#define {d}\n" for d in defines) + shader_source(name))
    GL.glCompileShader(shader)
    if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
        log = GL.glGetShaderInfoLog(shader)
        GL.glDeleteShader(shader)
        raise GraphicsError(f"the driver cannot compile {name} with {defines}: {log!r}; try updating it")
    return shader


class Program:
    """A linked program. It is never validated: macOS fails that unless a vertex array happens to be bound."""

    def __init__(self, name: str, defines: tuple[str, ...]) -> None:
        stages = (
            _stage(GL.GL_VERTEX_SHADER, f"{name}.vert", defines),
            _stage(GL.GL_FRAGMENT_SHADER, f"{name}.frag", defines),
        )
        self.name = program = GL.glCreateProgram()
        for stage in stages:
            GL.glAttachShader(program, stage)
            GL.glDeleteShader(stage)
        if CAPTURE in defines:
            outputs = (ctypes.c_char_p * 2)(b"world_position", b"world_normal")
            GL.glTransformFeedbackVaryings(
                program,
                2,
                ctypes.cast(outputs, ctypes.POINTER(ctypes.POINTER(ctypes.c_char))),
                GL.GL_INTERLEAVED_ATTRIBS,
            )
        GL.glLinkProgram(program)
        if not GL.glGetProgramiv(program, GL.GL_LINK_STATUS):
            log = GL.glGetProgramInfoLog(program)
            GL.glDeleteProgram(program)
            raise GraphicsError(f"the driver cannot link {name} with {defines}: {log!r}; try updating it")
        self._uniforms: dict[str, tuple[int, int, int]] = {}
        for index in range(GL.glGetProgramiv(program, GL.GL_ACTIVE_UNIFORMS)):
            spelt, size, kind = GL.glGetActiveUniform(program, index)
            uniform = bytes(spelt).split(b"\0")[0].decode().removesuffix("[0]")
            self._uniforms[uniform] = GL.glGetUniformLocation(program, uniform), int(size), int(kind)
        GL.glUseProgram(program)
        self.set(_UNITS)

    def set(self, values: Mapping[str, Any]) -> None:
        """Set those of the uniforms that this program has. It must be in use."""
        for uniform, value in values.items():
            if uniform in self._uniforms:
                location, size, kind = self._uniforms[uniform]
                if kind in _VECTORS:
                    _VECTORS[kind](location, size, np.array(value, np.float32, ndmin=1))
                elif kind == GL.GL_FLOAT_MAT4:
                    GL.glUniformMatrix4fv(location, size, True, np.ascontiguousarray(value, np.float32))
                elif kind == GL.GL_FLOAT_MAT2x4:
                    GL.glUniformMatrix2x4fv(location, size, False, np.ascontiguousarray(value, np.float32))
                else:
                    GL.glUniform1i(location, value)


class Programs:
    """Hands out programs, each with the uniforms of the current pass already set."""

    def __init__(self) -> None:
        self._programs: dict[tuple[str, tuple[str, ...]], Program] = {}
        self.begin({})

    def begin(self, shared: Mapping[str, Any]) -> None:
        self._shared = shared
        self._ready: set[Program] = set()

    def use(self, name: str, defines: tuple[str, ...] = ()) -> Program:
        if (name, defines) not in self._programs:
            self._programs[name, defines] = Program(name, defines)
        program = self._programs[name, defines]
        GL.glUseProgram(program.name)
        if program not in self._ready:
            program.set(self._shared)
            self._ready.add(program)
        return program

    def delete(self) -> None:
        while self._programs:
            GL.glDeleteProgram(self._programs.popitem()[1].name)
