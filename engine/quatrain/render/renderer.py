"""The forward renderer: draws a scene's shadow pass and colour pass into the current OpenGL context."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self, TypeAlias

import numpy as np

from ..drawing.batches import Batches
from ..drawing.camera import Camera
from ..drawing.draw_list import build_draw_list
from ..drawing.environment import Grid, Light
from ..drawing.instance_data import FIRST_RECORD, FLAGS, PRIMITIVE, TOTAL_COUNT
from ..errors import GraphicsError
from ..math import inputs
from ..math.formulas.vectors import Vec, normalize3, scale3
from ..math.inputs import Floats
from ..model.colors import Color, rgba, to_linear
from ..scene.internal.core import Core, core_of
from ..scene.internal.handle import tree_node_of
from ..scene.node.node import Node
from ..scene.scene import Scene
from .direct import gl
from .gl import GL, require_context
from .meshes import MeshBuffers, MeshFrame
from .overlays import OverlayPass
from .programs import ProgramCache, Uniforms, pack_array, pack_floats
from .resources import ObjectGroup
from .shadows import FAR_DEPTH, ShadowPass
from .state import DEPTH_FUNC, DEPTH_MASK, SCISSOR, VIEWPORT, GLState
from .variants import Pass

#: The greatest size or offset, in pixels. It is more than any driver draws, and far from overflowing a C int.
_MAX_PIXELS = 1 << 20
#: Left, bottom, width and height, in pixels.
Viewport: TypeAlias = tuple[float, ...]


@dataclass(frozen=True)
class DrawStats:
    """What the last `draw` did with meshes. `draw_calls` includes the shadow pass's.

    `drawn` and `culled` count the instances that passed frustum culling, and those that failed it.
    `uploaded_bytes` counts poses and palettes. A palette is sent once, and a scene at rest soon sends nothing.
    """

    draw_calls: int = 0
    drawn: int = 0
    culled: int = 0
    uploaded_bytes: int = 0


@lru_cache(4)
def _light_uniforms(direction: Vec, colors: tuple[Color, Color, Color], intensity: float, ambient: float) -> Uniforms:
    sun, sky, ground = to_linear(np.array(colors))[:, :3]
    return {
        "to_sun": pack_floats(*scale3(normalize3(direction), -1.0)),
        "sun_light": pack_array(0.8 * intensity * sun),
        "sky_light": pack_array(ambient * sky),
        "ground_light": pack_array(ambient * ground),
    }


def _validate_pixels(pair: tuple[int, int], name: str, least: int) -> tuple[int, int]:
    """Check a size or an offset. The first test is a fast path for a tuple of two ints."""
    if type(pair) is tuple and len(pair) == 2 and all(type(n) is int and least <= n <= _MAX_PIXELS for n in pair):
        return pair
    values = inputs.finite(pair, name)
    if values.shape != (2,) or values.min() < least or values.max() > _MAX_PIXELS:
        raise ValueError(f"{name} must be two whole numbers of pixels, not {pair!r}")
    return round(values[0]), round(values[1])


def _clear(state: GLState, viewport: Viewport, clear: bool | str, background: tuple[float, ...]) -> None:
    state.set(VIEWPORT, *viewport)
    state.set(SCISSOR, *viewport)
    state.set_enabled(GL.GL_SCISSOR_TEST, True)
    if clear:
        gl.glClearBufferfv(GL.GL_DEPTH, 0, FAR_DEPTH)
    if clear and clear != "depth":
        gl.glClearBufferfv(GL.GL_COLOR, 0, pack_floats(*background))


class Renderer:
    """Draws into whichever OpenGL 3.3+ context and framebuffer are current, and leaves all state as it found it.

    It belongs to the context that was current when it was made. `pixel_ratio` widens lines for HiDPI screens.
    """

    def __init__(self, *, upload: str = "quaternions", pixel_ratio: float = 1.0) -> None:
        self.upload, self.pixel_ratio = upload, inputs.positive(pixel_ratio, "pixel_ratio")
        self.stats, self._objects = DrawStats(), ObjectGroup()
        self._programs = ProgramCache(self._objects)
        self._shadows: ShadowPass | None = None
        with GLState() as state:
            self._buffers = MeshBuffers(self._objects)
            self._overlays = OverlayPass(state, self._objects, self._programs)
        self._open = True

    @property
    def upload(self) -> str:
        """How poses go to the GPU: as "quaternions", which the vertex shader interpolates, or as "matrices"."""
        return self._upload

    @upload.setter
    def upload(self, path: str) -> None:
        self._upload = inputs.choice(path, "upload path", ("quaternions", "matrices"))

    def _check_open(self) -> None:
        if not self._open:
            raise GraphicsError("this renderer has been closed; make a new one")

    def draw(
        self,
        scene: Scene,
        camera: Camera,
        size: tuple[int, int] | None = None,
        *,
        alpha: float = 1.0,
        clear: bool | str = True,
        offset: tuple[int, int] = (0, 0),
    ) -> None:
        """Draw into `size` pixels of the framebuffer, `offset` from its bottom left; by default, the viewport.

        `alpha` interpolates between the last two updates: 0 shows the earlier, and 1 the latest. `clear` is True,
        "depth" to keep the picture, or False to keep the depth too and so draw among the host's own objects.
        """
        self._check_open()
        inputs.instance(scene, "scene", Scene)
        inputs.instance(camera, "camera", Camera)
        if not isinstance(scene.grid, Grid | None) or not isinstance(scene.light, Light):
            raise TypeError("scene.grid must be a Grid or None, and scene.light must be a Light")
        alpha, background = inputs.one_number(alpha, "alpha", 0, 1), rgba(scene.background, "scene.background")
        if isinstance(clear, str):
            inputs.choice(clear, "clear mode", ("depth",))
        viewport: Viewport | None = None
        if size is not None:
            viewport = _validate_pixels(offset, "offset", -_MAX_PIXELS) + _validate_pixels(size, "size", 0)
        with GLState() as state:
            viewport = viewport or state.get(VIEWPORT)
            if viewport[2] and viewport[3]:  # A minimised window has no pixels.
                meshes, batches, has_shadow_map = self._prepare_color_pass(state, scene, camera, viewport, alpha)
                _clear(state, viewport, clear, background)
                self._draw_color_pass(state, scene, meshes, batches, has_shadow_map)
                gl.glFlush()  # The GPU starts while Python goes on, and the driver can recycle replaced buffers.
                drawn, culled = meshes.draw_list.in_view_count, meshes.draw_list.culled_count
                self.stats = DrawStats(meshes.draw_calls, drawn, culled, meshes.uploaded_bytes)

    def _upload_frame(
        self, state: GLState, core: Core, alpha: float, view_projection: Floats, eye: Floats, shadows: bool
    ) -> MeshFrame:
        """Evaluate a scene, build its draw list, free what has been garbage-collected, and upload the list."""
        core.evaluate()
        draw_list = build_draw_list(core.drawables, alpha, self._upload == "matrices", view_projection, eye, shadows)
        self._buffers.delete_collected()
        return MeshFrame(state, self._buffers, self._programs, core.drawables, draw_list, alpha)

    def _prepare_color_pass(
        self, state: GLState, scene: Scene, camera: Camera, viewport: Viewport, alpha: float
    ) -> tuple[MeshFrame, Batches, bool]:
        """Cull and upload the frame, draw any shadow map, and set the colour pass's uniforms.

        Returns the frame, the colour pass's draw calls, and whether there is a shadow map.
        """
        core, light, eye, (x, y, z) = core_of(scene), scene.light, camera.position, scene.light.direction
        view_projection = camera.projection_matrix(viewport[2] / viewport[3]) @ camera.view_matrix
        meshes = self._upload_frame(state, core, alpha, view_projection, eye, light.shadow)
        color_batches, shadow_batches = meshes.prepare_batches(light.shadow and len(meshes.draw_list.runs) > 0)
        colors = tuple(light.color), tuple(light.sky), tuple(light.ground)  # A hashable cache key.
        uniforms = {
            **_light_uniforms((x, y, z), colors, light.intensity, light.ambient),
            "view_projection": pack_array(view_projection),
            "alpha": pack_floats(alpha),
            "eye": pack_array(eye),
            "viewport": pack_floats(*viewport[2:], self.pixel_ratio),
        }
        if shadow_batches:
            self._shadows = self._shadows or ShadowPass(state, self._objects, self._programs)
            uniforms |= self._shadows.draw(state, meshes, shadow_batches, (x, y, z), alpha)
        self._programs.begin_pass(uniforms)
        return meshes, color_batches, shadow_batches is not None

    def _draw_color_pass(
        self, state: GLState, scene: Scene, meshes: MeshFrame, batches: Batches, has_shadow_map: bool
    ) -> None:
        meshes.draw(batches, Pass.OPAQUE, has_shadow_map)
        state.set_enabled(GL.GL_BLEND, True)
        state.set(DEPTH_MASK, 0)
        state.set(DEPTH_FUNC, GL.GL_LESS)  # A blended mesh's pixels that the opaque pass drew are not drawn again.
        if scene.grid:
            self._overlays.draw_grid(state, scene.grid, has_shadow_map, self.pixel_ratio)
        if core_of(scene).drawables.blended_count:
            meshes.draw(batches, Pass.TRANSPARENT, has_shadow_map)
        self._overlays.draw_lines(state, scene.lines)

    def read_vertices(self, node: Node, *, alpha: float = 1.0) -> tuple[Floats, Floats]:
        """The world positions and normals that the vertex shader makes, read back by transform feedback.

        They are in the order of `node.vertices()`, less any hidden meshes.
        """
        self._check_open()
        core, alpha = core_of(node), inputs.one_number(alpha, "alpha", 0, 1)
        with GLState() as state:
            meshes = self._upload_frame(state, core, alpha, np.zeros((4, 4)), np.zeros(3), False)  # with no culling
            self._programs.begin_pass({"alpha": pack_floats(alpha)})
            drawn = {
                int(meshes.draw_list.order[record]): (run[PRIMITIVE], run[FLAGS], record)
                for run in meshes.draw_list.runs.tolist()
                for record in range(run[FIRST_RECORD], run[FIRST_RECORD] + run[TOTAL_COUNT])
            }
            instances = core.appearances.instances_below(tree_node_of(node))
            parts = [meshes.read_vertices(*drawn[instance]) for instance in instances if instance in drawn]
        vertices = np.concatenate([np.zeros((0, 6)), *parts])
        return vertices[:, :3], vertices[:, 3:]

    def close(self) -> None:
        """Free everything that it holds on the GPU. Its context must be current, unless that is already gone."""
        if self._open:
            self._open = False
            try:
                require_context()
            except GraphicsError:
                return
            self._objects.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
