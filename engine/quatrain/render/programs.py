"""Shader programs: compiling each variant once, and setting its uniforms."""

import ctypes
import struct
from collections.abc import Mapping
from typing import TypeAlias

from ..errors import GraphicsError
from ..glsl import shader_source
from ..math.inputs import Floats
from .direct import gl
from .gl import GL
from .resources import ObjectGroup
from .state import PROGRAM, GLState

#: The samplers of a material's textures in mesh.frag, in the order of `TEXTURE_SLOTS`.
MAP_NAMES = ("base_map", "metal_map", "normal_map", "occlusion_map", "emissive_map")
#: The rest of the shaders' samplers.
_OTHER_SAMPLERS = ("shadow_map", "instance_data", "morphs", "palette", "previous_palette", "mesh_records")
#: The texture unit of each sampler in the shaders.
TEXTURE_UNITS = {name: unit for unit, name in enumerate(MAP_NAMES + _OTHER_SAMPLERS)}
#: A program with this among its defines writes its vertices' world positions and normals to a buffer.
TRANSFORM_FEEDBACK = "TRANSFORM_FEEDBACK"
#: Values by name. Each is an int, or bytes from `pack_floats` or `pack_array`, which are quick to compare and to send.
Uniforms: TypeAlias = Mapping[str, int | bytes]
#: For each float type of uniform: its setter, and for a matrix, the setter's `transpose` argument.
_SETTERS: dict[int, tuple[str, tuple[bool, ...]]] = {
    GL.GL_FLOAT: ("glUniform1fv", ()),
    GL.GL_FLOAT_VEC2: ("glUniform2fv", ()),
    GL.GL_FLOAT_VEC3: ("glUniform3fv", ()),
    GL.GL_FLOAT_VEC4: ("glUniform4fv", ()),
    GL.GL_FLOAT_MAT4: ("glUniformMatrix4fv", (True,)),
    GL.GL_FLOAT_MAT2x4: ("glUniformMatrix2x4fv", (False,)),
}


def pack_floats(*numbers: float) -> bytes:
    return struct.pack(f"{len(numbers)}f", *numbers)


def pack_array(array: Floats) -> bytes:
    return array.astype("f4").tobytes()


def variant_source(name: str, defines: tuple[str, ...]) -> str:
    """The whole text of one variant of a shader file, ready to compile."""
    return "#version 330 core\n" + "".join(f"#define {define}\n" for define in defines) + shader_source(name)


def _compile(kind: int, name: str, defines: tuple[str, ...]) -> int:
    shader = GL.glCreateShader(kind)
    GL.glShaderSource(shader, variant_source(name, defines))
    GL.glCompileShader(shader)
    if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
        log = GL.glGetShaderInfoLog(shader)
        GL.glDeleteShader(shader)
        raise GraphicsError(f"the driver cannot compile {name} with {defines}: {log!r}; try updating it")
    return shader


def _link(name: str, defines: tuple[str, ...]) -> int:
    """Link `name`.vert with `name`.frag. glValidateProgram is skipped: macOS fails it if no vertex array is bound."""
    vertex = _compile(GL.GL_VERTEX_SHADER, f"{name}.vert", defines)
    fragment = _compile(GL.GL_FRAGMENT_SHADER, f"{name}.frag", defines)
    program = GL.glCreateProgram()
    for stage in vertex, fragment:
        GL.glAttachShader(program, stage)
        GL.glDeleteShader(stage)
    if TRANSFORM_FEEDBACK in defines:
        names = (ctypes.c_char_p * 2)(b"world_position", b"world_normal")
        outputs = ctypes.cast(names, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
        GL.glTransformFeedbackVaryings(program, 2, outputs, GL.GL_INTERLEAVED_ATTRIBS)
    GL.glLinkProgram(program)
    if not GL.glGetProgramiv(program, GL.GL_LINK_STATUS):
        log = GL.glGetProgramInfoLog(program)
        GL.glDeleteProgram(program)
        raise GraphicsError(f"the driver cannot link {name} with {defines}: {log!r}; try updating it")
    return int(program)


class Program:
    """A linked program. It caches its uniforms' values, and skips setting one that has not changed."""

    def __init__(self, state: GLState, objects: ObjectGroup, name: str, defines: tuple[str, ...]) -> None:
        self.name = _link(name, defines)
        objects.callback(GL.glDeleteProgram, self.name)
        #: For each uniform: its setter, and the arguments that come before the value.
        self._setters: dict[str, tuple[str, tuple[int, ...]]] = {}
        self._values: dict[str, int | bytes] = {}
        for index in range(GL.glGetProgramiv(self.name, GL.GL_ACTIVE_UNIFORMS)):
            raw_name, size, kind = GL.glGetActiveUniform(self.name, index)
            uniform = bytes(raw_name).split(b"\0")[0].decode().removesuffix("[0]")
            location = int(GL.glGetUniformLocation(self.name, uniform))
            if kind in _SETTERS:
                setter, transpose = _SETTERS[kind]
                self._setters[uniform] = setter, (location, int(size), *transpose)
            else:
                self._setters[uniform] = "glUniform1i", (location,)
        state.set(PROGRAM, self.name)
        self.set(TEXTURE_UNITS)

    def set(self, values: Uniforms) -> None:
        """Set those of the uniforms that this program has, and ignore the rest. It must be in use."""
        for uniform, value in values.items():
            if uniform in self._setters and self._values.get(uniform) != value:
                setter, arguments = self._setters[uniform]
                getattr(gl, setter)(*arguments, value)
                self._values[uniform] = value


class ProgramCache:
    """A renderer's programs, by name and defines. Each is compiled at first use, and deleted with `objects`."""

    def __init__(self, objects: ObjectGroup) -> None:
        self._objects = objects
        self._programs: dict[tuple[str, tuple[str, ...]], Program] = {}
        self.begin_pass({})

    def begin_pass(self, uniforms: Uniforms) -> None:
        """Start a render pass. Each program gets these uniforms when the pass first uses it."""
        self._pass_uniforms = uniforms
        self._used_in_pass: set[Program] = set()

    def use(self, state: GLState, name: str, defines: tuple[str, ...] = ()) -> Program:
        """Bind a variant of a program, with its samplers and the pass's uniforms set."""
        if (program := self._programs.get((name, defines))) is None:
            program = self._programs[name, defines] = Program(state, self._objects, name, defines)
        state.set(PROGRAM, program.name)
        if program not in self._used_in_pass:
            program.set(self._pass_uniforms)
            self._used_in_pass.add(program)
        return program
