"""Overlays: drawing the ground grid and the debug lines."""

import ctypes
from functools import lru_cache

import numpy as np

from ..drawing.environment import Grid
from ..drawing.lines import SEGMENT_SIZE, Lines, get_segments
from ..model.colors import Color, to_linear
from .buffers import upload_buffer
from .direct import gl
from .gl import GL, attribute_pointer
from .programs import ProgramCache, pack_array, pack_floats
from .resources import ObjectGroup
from .state import ARRAY_BUFFER, VERTEX_ARRAY, GLState


@lru_cache(8)
def _pack_linear(color: Color) -> bytes:
    return pack_array(to_linear(color))


class OverlayPass:
    """Draws the grid and the lines. The caller enables blending, and disables depth writes."""

    def __init__(self, state: GLState, objects: ObjectGroup, programs: ProgramCache) -> None:
        self._programs, self._buffer = programs, objects.create("Buffers")
        # The grid has no vertex attributes, but a core profile draws nothing unless a vertex array is bound.
        self._grid_array, self._line_array = objects.create("VertexArrays"), objects.create("VertexArrays")
        state.set(VERTEX_ARRAY, self._line_array)
        state.set(ARRAY_BUFFER, self._buffer)
        for k in range(SEGMENT_SIZE // 4):  # A segment is one instance, with three vec4 attributes.
            GL.glEnableVertexAttribArray(k)
            GL.glVertexAttribDivisor(k, 1)
            attribute_pointer(k, 4, GL.GL_FLOAT, False, 4 * SEGMENT_SIZE, ctypes.c_void_p(16 * k))

    def draw_grid(self, state: GLState, grid: Grid, has_shadow_map: bool, pixel_ratio: float) -> None:
        uniforms = {
            "disc": pack_floats(grid.center[0], grid.height, grid.center[1], grid.radius),
            "grid_lines": pack_floats(grid.spacing, pixel_ratio),
            "ground_color": _pack_linear(tuple(grid.color)),
            "line_color": _pack_linear(tuple(grid.line_color)),
        }
        self._programs.use(state, "grid", ("SHADOW",) * has_shadow_map).set(uniforms)
        state.set(VERTEX_ARRAY, self._grid_array)
        state.set_enabled(GL.GL_CULL_FACE, False)
        state.set_enabled(GL.GL_POLYGON_OFFSET_FILL, True)  # A floor at the same height is drawn over it.
        gl.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        state.set_enabled(GL.GL_POLYGON_OFFSET_FILL, False)

    def draw_lines(self, state: GLState, lines: Lines) -> None:
        for on_top, layer in enumerate(get_segments(lines)):
            if any(map(len, layer)):
                segments = np.concatenate(layer)
                self._programs.use(state, "line")
                state.set(VERTEX_ARRAY, self._line_array)
                upload_buffer(state, self._buffer, segments)
                state.set_enabled(GL.GL_CULL_FACE, False)
                state.set_enabled(GL.GL_DEPTH_TEST, not on_top)
                gl.glDrawArraysInstanced(GL.GL_TRIANGLE_STRIP, 0, 4, len(segments))
