"""The sun's shadow map."""

import numpy as np

from ..drawing.batches import Batches
from ..drawing.draw_list import DrawList
from ..drawing.shadow_frustum import sun_view
from ..math.formulas.vectors import Vec
from .direct import gl
from .gl import GL
from .meshes import MeshFrame
from .programs import UNITS, Programs, Uniforms, floats, packed
from .resources import Objects
from .state import DRAW_FRAMEBUFFER, READ_FRAMEBUFFER, VIEWPORT, State
from .variants import Pass

SIZE = 2048
FARTHEST = floats(1.0)
_CLIP_TO_MAP = np.array([[0.5, 0, 0, 0.5], [0, 0.5, 0, 0.5], [0, 0, 0.5, 0.5], [0, 0, 0, 1]])


class ShadowPass:
    """Draws depth from the sun."""

    def __init__(self, state: State, objects: Objects, programs: Programs) -> None:
        self._programs = programs
        self._texture, self._framebuffer = objects.new("Textures"), objects.new("Framebuffers")
        state.edit_texture(UNITS["shadow_map"], GL.GL_TEXTURE_2D, self._texture)
        GL.glTexImage2D(
            GL.GL_TEXTURE_2D, 0, GL.GL_DEPTH_COMPONENT16, SIZE, SIZE, 0, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT, None
        )
        for name, value in (
            *((name, GL.GL_LINEAR) for name in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER)),
            *((name, GL.GL_CLAMP_TO_BORDER) for name in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T)),
            (GL.GL_TEXTURE_COMPARE_MODE, GL.GL_COMPARE_REF_TO_TEXTURE),
        ):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, name, value)
        GL.glTexParameterfv(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_BORDER_COLOR, np.ones(4, np.float32))
        target = state.get(DRAW_FRAMEBUFFER)
        state.set(DRAW_FRAMEBUFFER, self._framebuffer)
        state.set(READ_FRAMEBUFFER, self._framebuffer)
        GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, GL.GL_TEXTURE_2D, self._texture, 0)
        GL.glDrawBuffer(GL.GL_NONE)
        GL.glReadBuffer(GL.GL_NONE)
        state.set(DRAW_FRAMEBUFFER, *target)

    def draw(
        self, state: State, frame: DrawList, meshes: MeshFrame, plan: Batches, direction: Vec, alpha: float
    ) -> Uniforms:
        """Fill the map, and return the uniforms that read it."""
        (matrix, texel), target = sun_view(frame, direction, SIZE), state.get(DRAW_FRAMEBUFFER)
        state.set(DRAW_FRAMEBUFFER, self._framebuffer)
        state.set(VIEWPORT, 0, 0, SIZE, SIZE)
        gl.glClearBufferfv(GL.GL_DEPTH, 0, FARTHEST)
        state.switch(GL.GL_DEPTH_CLAMP, True)  # Whatever is nearer the sun than the fitted box still casts.
        state.switch(GL.GL_POLYGON_OFFSET_FILL, True)
        self._programs.begin({"view_projection": packed(matrix), "alpha": floats(alpha)})
        meshes.draw(plan, Pass.DEPTH)
        state.switch(GL.GL_DEPTH_CLAMP, False)
        state.switch(GL.GL_POLYGON_OFFSET_FILL, False)
        state.set(DRAW_FRAMEBUFFER, *target)
        state.bind_texture(UNITS["shadow_map"], GL.GL_TEXTURE_2D, self._texture)
        return {"shadow_matrix": packed(_CLIP_TO_MAP @ matrix), "shadow_texel": floats(1 / SIZE, texel)}
