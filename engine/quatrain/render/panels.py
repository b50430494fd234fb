"""A renderer back end for Dear ImGui. Its own back ends need a window, and each loads OpenGL in its own way."""

import ctypes
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from .gl import GL, attribute_pointer
from .programs import ProgramCache, pack_floats
from .resources import ObjectGroup
from .state import ARRAY_BUFFER, SCISSOR, VERTEX_ARRAY, VIEWPORT, GLState

if TYPE_CHECKING:
    from imgui_bundle.imgui import ImDrawData, ImVector_ImDrawIdx, ImVector_ImDrawVert


def _upload_texture(state: GLState, name: int, width: int, height: int, pixels: np.ndarray) -> None:
    state.bind_texture_for_upload(0, GL.GL_TEXTURE_2D, name)
    GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR)
    GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, GL.GL_RGBA8, width, height, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)


def _upload_buffer(target: int, items: "ImVector_ImDrawVert | ImVector_ImDrawIdx", item_size: int) -> None:
    GL.glBufferData(target, items.size() * item_size, ctypes.c_void_p(items.data_address()), GL.GL_STREAM_DRAW)


class PanelPass:
    """Draws ImGui's draw data. It never deletes its OpenGL objects, which go with their context."""

    def __init__(self, imgui: ModuleType) -> None:
        objects = ObjectGroup()
        self._imgui, self._programs = imgui, ProgramCache(objects)
        self._vertex_array, self._vertices = objects.create("VertexArrays"), objects.create("Buffers")
        with GLState() as state:
            state.set(VERTEX_ARRAY, self._vertex_array)
            state.set(ARRAY_BUFFER, self._vertices)
            GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, objects.create("Buffers"))
            # An ImDrawVert is a position, a UV and four bytes of colour, each 8 bytes after the one before.
            for location, (size, kind) in enumerate([(2, GL.GL_FLOAT), (2, GL.GL_FLOAT), (4, GL.GL_UNSIGNED_BYTE)]):
                GL.glEnableVertexAttribArray(location)
                attribute_pointer(location, size, kind, location == 2, imgui.VERTEX_SIZE, ctypes.c_void_p(8 * location))

    def add_texture(self, pixels: np.ndarray) -> int:
        """Upload an RGBA font atlas, and return its texture's name. ImGui before 1.92 does not request this itself."""
        with GLState() as state:
            name = int(GL.glGenTextures(1))
            _upload_texture(state, name, pixels.shape[1], pixels.shape[0], pixels)
        return name

    def _update_textures(self, state: GLState) -> None:
        """Create, update and delete textures as ImGui 1.92 and later request."""
        status = getattr(self._imgui, "ImTextureStatus", None)
        if status is None:
            return
        for texture in self._imgui.get_platform_io().textures:
            if texture.status == status.want_create:
                texture.set_tex_id(int(GL.glGenTextures(1)))
            if texture.status in (status.want_create, status.want_updates):
                _upload_texture(state, texture.get_tex_id(), texture.width, texture.height, texture.get_pixels_array())
                texture.set_status(status.ok)
            elif texture.status == status.want_destroy and texture.unused_frames:
                GL.glDeleteTextures(1, np.array([texture.get_tex_id()], np.uint32))
                texture.set_tex_id(0)
                texture.set_status(status.destroyed)

    def draw(self, data: "ImDrawData", pixels: tuple[int, int], ratio: float) -> None:
        """Draw over a framebuffer whose size is `pixels`, with `ratio` pixels to each of ImGui's units."""
        imgui = self._imgui
        index_type = GL.GL_UNSIGNED_SHORT if imgui.INDEX_SIZE == 2 else GL.GL_UNSIGNED_INT
        with GLState() as state:
            self._update_textures(state)
            self._programs.use(state, "panel").set({"display": pack_floats(pixels[0] / ratio, pixels[1] / ratio)})
            state.set(VIEWPORT, 0, 0, *pixels)
            state.set_enabled(GL.GL_DEPTH_TEST, False)
            state.set_enabled(GL.GL_BLEND, True)
            state.set_enabled(GL.GL_SCISSOR_TEST, True)
            state.set(VERTEX_ARRAY, self._vertex_array)
            state.set(ARRAY_BUFFER, self._vertices)
            for commands in data.cmd_lists:
                _upload_buffer(GL.GL_ARRAY_BUFFER, commands.vtx_buffer, imgui.VERTEX_SIZE)
                _upload_buffer(GL.GL_ELEMENT_ARRAY_BUFFER, commands.idx_buffer, imgui.INDEX_SIZE)
                for command in commands.cmd_buffer:
                    left, top, right, bottom = (round(edge * ratio) for edge in command.clip_rect)
                    if right > left and bottom > top and command.elem_count:
                        state.set(SCISSOR, left, pixels[1] - bottom, right - left, bottom - top)
                        state.bind_texture(0, GL.GL_TEXTURE_2D, command.get_tex_id())
                        start = ctypes.c_void_p(command.idx_offset * imgui.INDEX_SIZE)
                        GL.glDrawElements(GL.GL_TRIANGLES, command.elem_count, index_type, start)
