"""Borrowing the host's context: known state while we draw, and the host's own again afterwards."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .gl import GL, require_context

#: Texture units: five material maps, the shadow map, and two buffer textures.
SHADOW_UNIT, TEXELS_UNIT, MORPHS_UNIT = 5, 6, 7
_FLAT, _BUFFER = (GL.GL_TEXTURE_2D, GL.GL_TEXTURE_BINDING_2D), (GL.GL_TEXTURE_BUFFER, GL.GL_TEXTURE_BINDING_BUFFER)
_UNITS = [_FLAT] * 6 + [_BUFFER] * 2
_ON = GL.GL_DEPTH_TEST, GL.GL_MULTISAMPLE, GL.GL_PROGRAM_POINT_SIZE
_OFF = (
    *(GL.GL_BLEND, GL.GL_CULL_FACE, GL.GL_SCISSOR_TEST, GL.GL_STENCIL_TEST, GL.GL_FRAMEBUFFER_SRGB, GL.GL_DEPTH_CLAMP),
    *(GL.GL_POLYGON_OFFSET_FILL, GL.GL_RASTERIZER_DISCARD, GL.GL_PRIMITIVE_RESTART, GL.GL_COLOR_LOGIC_OP),
    *(GL.GL_SAMPLE_ALPHA_TO_COVERAGE, GL.GL_SAMPLE_ALPHA_TO_ONE, GL.GL_SAMPLE_COVERAGE, GL.GL_SAMPLE_MASK),
    *(GL.GL_POLYGON_SMOOTH, *range(GL.GL_CLIP_DISTANCE0, GL.GL_CLIP_DISTANCE0 + 8)),
)
_UNPACKING = GL.GL_UNPACK_ROW_LENGTH, GL.GL_UNPACK_SKIP_ROWS, GL.GL_UNPACK_SKIP_PIXELS, GL.GL_UNPACK_SWAP_BYTES
_BLENDING = GL.GL_BLEND_SRC_RGB, GL.GL_BLEND_DST_RGB, GL.GL_BLEND_SRC_ALPHA, GL.GL_BLEND_DST_ALPHA
#: A setter, its leading arguments, the queries that give the rest, how many numbers each gives, and our values.
_SETTINGS: list[tuple[Any, tuple[int, ...], tuple[int, ...], int, tuple[Any, ...] | None]] = [
    (GL.glUseProgram, (), (GL.GL_CURRENT_PROGRAM,), 1, None),
    (GL.glBindVertexArray, (), (GL.GL_VERTEX_ARRAY_BINDING,), 1, None),
    (GL.glBindBuffer, (GL.GL_ARRAY_BUFFER,), (GL.GL_ARRAY_BUFFER_BINDING,), 1, None),
    (GL.glBindBuffer, (GL.GL_PIXEL_UNPACK_BUFFER,), (GL.GL_PIXEL_UNPACK_BUFFER_BINDING,), 1, (0,)),
    (GL.glBindFramebuffer, (GL.GL_DRAW_FRAMEBUFFER,), (GL.GL_DRAW_FRAMEBUFFER_BINDING,), 1, None),
    (GL.glBindFramebuffer, (GL.GL_READ_FRAMEBUFFER,), (GL.GL_READ_FRAMEBUFFER_BINDING,), 1, None),
    (GL.glActiveTexture, (), (GL.GL_ACTIVE_TEXTURE,), 1, None),
    (GL.glViewport, (), (GL.GL_VIEWPORT,), 4, None),
    (GL.glScissor, (), (GL.GL_SCISSOR_BOX,), 4, None),
    (GL.glDepthFunc, (), (GL.GL_DEPTH_FUNC,), 1, (GL.GL_LEQUAL,)),
    (GL.glDepthMask, (), (GL.GL_DEPTH_WRITEMASK,), 1, (1,)),
    (GL.glColorMaski, (0,), (GL.GL_COLOR_WRITEMASK,), 4, (1, 1, 1, 1)),
    (GL.glCullFace, (), (GL.GL_CULL_FACE_MODE,), 1, (GL.GL_BACK,)),
    (GL.glFrontFace, (), (GL.GL_FRONT_FACE,), 1, None),
    (GL.glPolygonMode, (GL.GL_FRONT_AND_BACK,), (GL.GL_POLYGON_MODE,), 1, (GL.GL_FILL,)),
    (
        GL.glBlendFuncSeparate,
        (),
        _BLENDING,
        1,
        (GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA, GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA),
    ),
    (GL.glBlendEquationSeparate, (), (GL.GL_BLEND_EQUATION_RGB, GL.GL_BLEND_EQUATION_ALPHA), 1, (GL.GL_FUNC_ADD,) * 2),
    (GL.glPixelStorei, (GL.GL_UNPACK_ALIGNMENT,), (GL.GL_UNPACK_ALIGNMENT,), 1, (4,)),
    *((GL.glPixelStorei, (name,), (name,), 1, (0,)) for name in _UNPACKING),
]
_RANGES = (
    (GL.glDepthRange, (GL.GL_DEPTH_RANGE,), 2, (0, 1)),
    (GL.glPolygonOffset, (GL.GL_POLYGON_OFFSET_FACTOR, GL.GL_POLYGON_OFFSET_UNITS), 1, (1.5, 2)),
)


def integers(name: int, count: int = 1) -> list[int]:
    out = np.zeros(4, np.int32)
    GL.glGetIntegerv(name, out)
    return out[:count].tolist()


def _doubles(name: int, count: int) -> list[float]:
    out = np.zeros(4)
    GL.glGetDoublev(name, out)
    return out[:count].tolist()


def switch(capability: int, on: bool) -> None:
    (GL.glEnable if on else GL.glDisable)(capability)


@contextmanager
def borrowed() -> Iterator[None]:
    """Within the block, state is as the renderer assumes. After it, all that the renderer touches is as it was."""
    require_context()
    switches = [(capability, bool(GL.glIsEnabled(capability))) for capability in _ON + _OFF]
    saved: list[tuple[Any, Any, Any]] = [
        (
            setter,
            (*leading, *(n for name in names for n in integers(name, count))),
            None if ours is None else leading + ours,
        )
        for setter, leading, names, count, ours in _SETTINGS
    ]
    saved += [
        (setter, [n for name in names for n in _doubles(name, count)], ours) for setter, names, count, ours in _RANGES
    ]
    units = []
    for unit, (_, binding) in enumerate(_UNITS):
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        units.append((*integers(binding), *integers(GL.GL_SAMPLER_BINDING)))
    try:
        for capability, on in switches:
            if on != (capability in _ON):
                switch(capability, not on)
        for setter, theirs, ours in saved:
            if ours not in (None, theirs):
                setter(*ours)
        yield
    finally:
        for unit, ((target, _), (texture, sampler)) in enumerate(zip(_UNITS, units, strict=True)):
            GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
            GL.glBindTexture(target, texture)
            GL.glBindSampler(unit, sampler)
        for capability, on in switches:
            switch(capability, on)
        for setter, theirs, _ in saved:
            # A program that the host deleted while it was in use has gone by now.
            setter(*((0,) if setter is GL.glUseProgram and not GL.glIsProgram(theirs[0]) else theirs))
