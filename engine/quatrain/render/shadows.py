"""Shadow mapping: one depth map, drawn from the sun. shaders/shadow.glsl reads it."""

import numpy as np

from ..drawing.batches import Batches
from ..drawing.shadow_frustum import fit_shadow_frustum
from ..math.formulas.vectors import Vec
from .direct import gl
from .gl import GL
from .meshes import MeshFrame
from .programs import TEXTURE_UNITS, ProgramCache, Uniforms, pack_array, pack_floats
from .resources import ObjectGroup
from .state import DRAW_FRAMEBUFFER, READ_FRAMEBUFFER, VIEWPORT, GLState
from .variants import Pass

#: The map's width and height, in texels. A larger one gives sharper shadows, and takes longer to clear and draw.
_SIZE = 2048
#: The depth of the far plane, for clearing a depth buffer.
FAR_DEPTH = pack_floats(1.0)
#: From clip space, which is -1 to 1, to the map's texture coordinates and depth, which are 0 to 1.
_CLIP_TO_MAP = np.array([[0.5, 0, 0, 0.5], [0, 0.5, 0, 0.5], [0, 0, 0.5, 0.5], [0, 0, 0, 1]])


class ShadowPass:
    """The shadow map, and the framebuffer that draws into it."""

    def __init__(self, state: GLState, objects: ObjectGroup, programs: ProgramCache) -> None:
        self._programs = programs
        self._texture, self._framebuffer = objects.create("Textures"), objects.create("Framebuffers")
        target = GL.GL_TEXTURE_2D
        state.bind_texture_for_upload(TEXTURE_UNITS["shadow_map"], target, self._texture)
        GL.glTexImage2D(target, 0, GL.GL_DEPTH_COMPONENT16, _SIZE, _SIZE, 0, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT, None)
        # A look-up compares depths and filters the results. Outside the map it finds the far plane, and so no shadow.
        GL.glTexParameteri(target, GL.GL_TEXTURE_COMPARE_MODE, GL.GL_COMPARE_REF_TO_TEXTURE)
        GL.glTexParameteri(target, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR)
        GL.glTexParameteri(target, GL.GL_TEXTURE_MAG_FILTER, GL.GL_LINEAR)
        GL.glTexParameteri(target, GL.GL_TEXTURE_WRAP_S, GL.GL_CLAMP_TO_BORDER)
        GL.glTexParameteri(target, GL.GL_TEXTURE_WRAP_T, GL.GL_CLAMP_TO_BORDER)
        GL.glTexParameterfv(target, GL.GL_TEXTURE_BORDER_COLOR, np.ones(4, np.float32))
        host_framebuffer = state.get(DRAW_FRAMEBUFFER)
        state.set(DRAW_FRAMEBUFFER, self._framebuffer)
        state.set(READ_FRAMEBUFFER, self._framebuffer)
        GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, GL.GL_TEXTURE_2D, self._texture, 0)
        GL.glDrawBuffer(GL.GL_NONE)
        GL.glReadBuffer(GL.GL_NONE)
        state.set(DRAW_FRAMEBUFFER, *host_framebuffer)

    def draw(self, state: GLState, meshes: MeshFrame, batches: Batches, direction: Vec, alpha: float) -> Uniforms:
        """Draw the map for a sun that shines along `direction`, bind it, and return the uniforms that read it."""
        view_projection, texel = fit_shadow_frustum(meshes.draw_list, direction, _SIZE)
        host_framebuffer = state.get(DRAW_FRAMEBUFFER)
        state.set(DRAW_FRAMEBUFFER, self._framebuffer)
        state.set(VIEWPORT, 0, 0, _SIZE, _SIZE)
        gl.glClearBufferfv(GL.GL_DEPTH, 0, FAR_DEPTH)
        state.set_enabled(GL.GL_DEPTH_CLAMP, True)  # Whatever is nearer the sun than the frustum still casts a shadow.
        state.set_enabled(GL.GL_POLYGON_OFFSET_FILL, True)  # a slope-scaled depth bias, against shadow acne
        self._programs.begin_pass({"view_projection": pack_array(view_projection), "alpha": pack_floats(alpha)})
        meshes.draw(batches, Pass.SHADOW)
        state.set_enabled(GL.GL_DEPTH_CLAMP, False)
        state.set_enabled(GL.GL_POLYGON_OFFSET_FILL, False)
        state.set(DRAW_FRAMEBUFFER, *host_framebuffer)
        state.bind_texture(TEXTURE_UNITS["shadow_map"], GL.GL_TEXTURE_2D, self._texture)
        matrix = _CLIP_TO_MAP @ view_projection
        return {"shadow_matrix": pack_array(matrix), "shadow_texel": pack_floats(1 / _SIZE, texel)}
