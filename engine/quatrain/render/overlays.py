"""Drawing the ground grid and the lines."""

import ctypes
from functools import lru_cache
from typing import Any

import numpy as np

from ..drawing.environment import Grid
from ..drawing.lines import SEGMENT, Lines, layers_of
from ..model.colors import to_linear
from .buffers import upload
from .direct import gl
from .gl import GL, attribute_pointer
from .programs import Programs, floats, packed
from .resources import Objects
from .state import ARRAY_BUFFER, VERTEX_ARRAY, State


@lru_cache(8)
def _linear(color: Any) -> bytes:
    return packed(to_linear(color))


class OverlayPass:
    """Both are blended over what is there, and write no depth."""

    def __init__(self, state: State, objects: Objects, programs: Programs) -> None:
        self._programs, self._buffer = programs, objects.new("Buffers")
        self._empty, self._segments = objects.new("VertexArrays"), objects.new("VertexArrays")
        state.set(VERTEX_ARRAY, self._segments)
        state.set(ARRAY_BUFFER, self._buffer)
        for k in range(SEGMENT // 4):
            GL.glEnableVertexAttribArray(k)
            GL.glVertexAttribDivisor(k, 1)
            attribute_pointer(k, 4, GL.GL_FLOAT, False, 4 * SEGMENT, ctypes.c_void_p(16 * k))

    def grid(self, state: State, grid: Grid, shadowed: bool, pixel_ratio: float) -> None:
        self._programs.use(state, "grid", ("SHADOW",) * shadowed).set(
            {
                "disc": floats(grid.center[0], grid.height, grid.center[1], grid.radius),
                "ruling": floats(grid.spacing, pixel_ratio),
                "ground_color": _linear(tuple(grid.color)),
                "line_color": _linear(tuple(grid.line_color)),
            }
        )
        state.set(VERTEX_ARRAY, self._empty)
        state.switch(GL.GL_CULL_FACE, False)
        state.switch(GL.GL_POLYGON_OFFSET_FILL, True)  # A floor at the same height shows in front of it.
        gl.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        state.switch(GL.GL_POLYGON_OFFSET_FILL, False)

    def lines(self, state: State, lines: Lines) -> None:
        for on_top, layer in enumerate(layers_of(lines)):
            if any(map(len, layer)):
                segments = np.concatenate(layer)
                self._programs.use(state, "line")
                state.set(VERTEX_ARRAY, self._segments)
                upload(state, self._buffer, segments)
                state.switch(GL.GL_CULL_FACE, False)
                state.switch(GL.GL_DEPTH_TEST, not on_top)
                gl.glDrawArraysInstanced(GL.GL_TRIANGLE_STRIP, 0, 4, len(segments))
