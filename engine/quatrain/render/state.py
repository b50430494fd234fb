"""The OpenGL state cache. It sets a known state for drawing, skips redundant calls, and restores the host's state.

The *host* is the program that owns the context, and may draw in it too.
"""

import ctypes
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from ..errors import GraphicsError
from .direct import gl
from .gl import GL, require_context


@dataclass(frozen=True, eq=False, slots=True)
class Setting:
    """One piece of OpenGL state, and how to set and query it."""

    setter: str  # the name of the function that sets it
    fixed_arguments: tuple[int, ...]  # that function's first arguments, which come before the values
    queries: tuple[int, ...]  # what to pass to glGet for the values, in order
    count: int = 1  # how many values each query gives
    is_integer: bool = True  # whether they are read as integers, and not as doubles


#: The settings that change while a frame is drawn.
PROGRAM = Setting("glUseProgram", (), (GL.GL_CURRENT_PROGRAM,))
VERTEX_ARRAY = Setting("glBindVertexArray", (), (GL.GL_VERTEX_ARRAY_BINDING,))
ARRAY_BUFFER = Setting("glBindBuffer", (GL.GL_ARRAY_BUFFER,), (GL.GL_ARRAY_BUFFER_BINDING,))
UNPACK_BUFFER = Setting("glBindBuffer", (GL.GL_PIXEL_UNPACK_BUFFER,), (GL.GL_PIXEL_UNPACK_BUFFER_BINDING,))
DRAW_FRAMEBUFFER = Setting("glBindFramebuffer", (GL.GL_DRAW_FRAMEBUFFER,), (GL.GL_DRAW_FRAMEBUFFER_BINDING,))
READ_FRAMEBUFFER = Setting("glBindFramebuffer", (GL.GL_READ_FRAMEBUFFER,), (GL.GL_READ_FRAMEBUFFER_BINDING,))
VIEWPORT = Setting("glViewport", (), (GL.GL_VIEWPORT,), 4)
SCISSOR = Setting("glScissor", (), (GL.GL_SCISSOR_BOX,), 4)
DEPTH_FUNC = Setting("glDepthFunc", (), (GL.GL_DEPTH_FUNC,))
DEPTH_MASK = Setting("glDepthMask", (), (GL.GL_DEPTH_WRITEMASK,))
FRONT_FACE = Setting("glFrontFace", (), (GL.GL_FRONT_FACE,))
_ACTIVE_TEXTURE = Setting("glActiveTexture", (), (GL.GL_ACTIVE_TEXTURE,))

#: The queries of three settings below.
_BLEND_FACTORS = GL.GL_BLEND_SRC_RGB, GL.GL_BLEND_DST_RGB, GL.GL_BLEND_SRC_ALPHA, GL.GL_BLEND_DST_ALPHA
_BLEND_EQUATIONS = GL.GL_BLEND_EQUATION_RGB, GL.GL_BLEND_EQUATION_ALPHA
_POLYGON_OFFSET = GL.GL_POLYGON_OFFSET_FACTOR, GL.GL_POLYGON_OFFSET_UNITS
#: The blend factors of the "over" operator, for colours that are not premultiplied by alpha.
_OVER = GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA, GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA
#: The state that all drawing starts from, whatever the host has set.
_INITIAL_SETTINGS: dict[Setting, tuple[float, ...]] = {
    DEPTH_FUNC: (GL.GL_LEQUAL,),
    DEPTH_MASK: (1,),
    Setting("glDepthRange", (), (GL.GL_DEPTH_RANGE,), 2, is_integer=False): (0, 1),
    Setting("glColorMaski", (0,), (GL.GL_COLOR_WRITEMASK,), 4): (1, 1, 1, 1),
    Setting("glCullFace", (), (GL.GL_CULL_FACE_MODE,)): (GL.GL_BACK,),
    Setting("glPolygonMode", (GL.GL_FRONT_AND_BACK,), (GL.GL_POLYGON_MODE,)): (GL.GL_FILL,),
    Setting("glPolygonOffset", (), _POLYGON_OFFSET, is_integer=False): (1.5, 2),  # for shadows and the grid
    Setting("glBlendFuncSeparate", (), _BLEND_FACTORS): _OVER,
    Setting("glBlendEquationSeparate", (), _BLEND_EQUATIONS): (GL.GL_FUNC_ADD, GL.GL_FUNC_ADD),
}
#: The capabilities that start enabled, and those that start disabled. No others may be passed to `set_enabled`.
_ENABLED = GL.GL_DEPTH_TEST, GL.GL_MULTISAMPLE, GL.GL_PROGRAM_POINT_SIZE
_DISABLED = (
    *(GL.GL_BLEND, GL.GL_CULL_FACE, GL.GL_SCISSOR_TEST, GL.GL_STENCIL_TEST, GL.GL_FRAMEBUFFER_SRGB, GL.GL_DEPTH_CLAMP),
    *(GL.GL_POLYGON_OFFSET_FILL, GL.GL_RASTERIZER_DISCARD, GL.GL_PRIMITIVE_RESTART, GL.GL_COLOR_LOGIC_OP),
    *(GL.GL_SAMPLE_ALPHA_TO_COVERAGE, GL.GL_SAMPLE_ALPHA_TO_ONE, GL.GL_SAMPLE_COVERAGE, GL.GL_SAMPLE_MASK),
    *(GL.GL_POLYGON_SMOOTH, *range(GL.GL_CLIP_DISTANCE0, GL.GL_CLIP_DISTANCE0 + 8)),
)
_CAPABILITIES = dict.fromkeys(_ENABLED, True) | dict.fromkeys(_DISABLED, False)
#: The pixel storage parameters that are 0 for tightly packed rows.
_ROW_LAYOUT = GL.GL_UNPACK_ROW_LENGTH, GL.GL_UNPACK_SKIP_ROWS, GL.GL_UNPACK_SKIP_PIXELS, GL.GL_UNPACK_SWAP_BYTES
_PIXEL_STORE = {GL.GL_UNPACK_ALIGNMENT: 4} | dict.fromkeys(_ROW_LAYOUT, 0)
#: The state for uploading an image: tightly packed RGBA rows, from Python's memory.
_UPLOAD_SETTINGS = {Setting("glPixelStorei", (name,), (name,)): value for name, value in _PIXEL_STORE.items()}
_UPLOAD_SETTINGS[UNPACK_BUFFER] = 0
#: For each texture target, the query that gives the texture bound to it.
_BINDING_QUERIES = {GL.GL_TEXTURE_2D: GL.GL_TEXTURE_BINDING_2D, GL.GL_TEXTURE_BUFFER: GL.GL_TEXTURE_BINDING_BUFFER}
#: Arrays for glGet to write to. None of our queries gives more than four values.
_Integers, _Doubles = ctypes.c_int * 4, ctypes.c_double * 4


def get_integer(name: int) -> int:
    """The first value that glGetIntegerv gives."""
    out = _Integers()
    gl.glGetIntegerv(name, out)
    return out[0]


class GLState:
    """A `with` block in which every change to the context's state goes through this object.

    So it can skip a call that would change nothing, and at the end restore only what was changed. The host's value of
    a setting is read when it is first needed. Do not delete an object that has been bound in the block.
    """

    def __enter__(self) -> Self:
        require_context()
        self._integers, self._doubles = _Integers(), _Doubles()
        self._host_values: dict[Setting, tuple[float, ...]] = {}
        self._values: dict[Setting, tuple[float, ...]] = {}
        # The target, texture and sampler of each texture unit that has been used.
        self._host_units: dict[int, tuple[int, int, int]] = {}
        self._units: dict[int, tuple[int, int, int]] = {}
        self._host_enabled = dict(zip(_CAPABILITIES, map(gl.glIsEnabled, _CAPABILITIES), strict=True))
        self._enabled = dict(self._host_enabled)
        try:
            self._set_capabilities(_CAPABILITIES)
            for setting, values in _INITIAL_SETTINGS.items():
                self.set(setting, *values)
        except BaseException:
            self._restore()
            raise
        return self

    def __exit__(self, exception_type: type | None, *details: object) -> None:
        self._restore()
        if (error := gl.glGetError()) and exception_type is None:
            hint = "; is the bound framebuffer complete?" if error == GL.GL_INVALID_FRAMEBUFFER_OPERATION else ""
            raise GraphicsError(f"OpenGL reported error {error:#06x} while drawing{hint}")

    def _restore(self) -> None:
        for unit, binding in self._host_units.items():
            self.bind_texture(unit, *binding)
        self._set_capabilities(self._host_enabled)
        for setting, values in self._host_values.items():
            if values != self._values[setting]:
                # If the host deleted its program while that was in use, OpenGL freed it when we bound another.
                deleted = setting is PROGRAM and not gl.glIsProgram(*values)
                self.set(setting, *((0,) if deleted else values))

    def get(self, setting: Setting) -> tuple[float, ...]:
        if (values := self._values.get(setting)) is None:
            query, out = (gl.glGetIntegerv, self._integers) if setting.is_integer else (gl.glGetDoublev, self._doubles)
            found: list[float] = []
            for name in setting.queries:
                query(name, out)
                found += out[: setting.count]
            values = self._values[setting] = self._host_values[setting] = tuple(found)
        return values

    def set(self, setting: Setting, *values: float) -> None:
        if values != (self._values.get(setting) or self.get(setting)):
            self._values[setting] = values
            getattr(gl, setting.setter)(*setting.fixed_arguments, *values)

    def set_enabled(self, capability: int, enabled: int) -> None:
        if self._enabled[capability] != enabled:
            self._enabled[capability] = enabled
            (gl.glEnable if enabled else gl.glDisable)(capability)

    def _set_capabilities(self, capabilities: Mapping[int, int]) -> None:
        for capability, enabled in capabilities.items() - self._enabled.items():
            self.set_enabled(capability, enabled)

    def bind_texture(self, unit: int, target: int, texture: int, sampler: int = 0) -> None:
        """Only one binding is restored for each unit, so a unit must always be given the same `target`."""
        if self._units.get(unit) == (target, texture, sampler):
            return
        self.set(_ACTIVE_TEXTURE, GL.GL_TEXTURE0 + unit)
        if unit not in self._units:
            # A sampler has no effect on a buffer texture, so the host's can stay.
            host_sampler = get_integer(GL.GL_SAMPLER_BINDING) if target == GL.GL_TEXTURE_2D else 0
            self._units[unit] = self._host_units[unit] = target, get_integer(_BINDING_QUERIES[target]), host_sampler
        old_sampler, self._units[unit] = self._units[unit][2], (target, texture, sampler)
        gl.glBindTexture(target, texture)
        if sampler != old_sampler:
            gl.glBindSampler(unit, sampler)

    def bind_texture_for_upload(self, unit: int, target: int, texture: int) -> None:
        """Bind a texture and make its unit active, ready for glTexImage2D or glTexBuffer."""
        self.bind_texture(unit, target, texture)
        self.set(_ACTIVE_TEXTURE, GL.GL_TEXTURE0 + unit)
        for setting, value in _UPLOAD_SETTINGS.items():
            self.set(setting, value)
