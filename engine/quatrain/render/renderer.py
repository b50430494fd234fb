"""Drawing a scene into the current OpenGL context."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from ..drawing.batches import Batches
from ..drawing.camera import Camera
from ..drawing.draw_list import draw_list
from ..drawing.environment import Grid, Light
from ..drawing.instance_data import FIRST, FLAGS, KIT, TOTAL
from ..errors import GraphicsError
from ..math import inputs
from ..math.formulas.vectors import Vec, normalize3, scale3
from ..math.inputs import Floats
from ..model.colors import rgba, to_linear
from ..scene.internal.core import core_of
from ..scene.internal.handle import tree_node_of
from ..scene.node.node import Node
from ..scene.scene import Scene
from .direct import gl
from .gl import GL, require_context
from .meshes import MeshBuffers, MeshFrame
from .overlays import OverlayPass
from .programs import Programs, Uniforms, floats, packed
from .resources import Objects
from .shadows import FARTHEST, ShadowPass
from .state import DEPTH_FUNC, DEPTH_MASK, SCISSOR, VIEWPORT, State
from .variants import Pass

UPLOADS = ("quaternions", "matrices")
_MOST_PIXELS = 1 << 20
Area = tuple[int, ...]  # left, bottom, width and height


@dataclass(frozen=True)
class DrawStats:
    """What the last `draw` did with meshes. `draw_calls` includes the shadow pass's.

    `uploaded_bytes` counts poses and palettes. A palette is sent once, and a scene at rest soon sends nothing.
    """

    draw_calls: int = 0
    drawn: int = 0
    culled: int = 0
    uploaded_bytes: int = 0


@lru_cache(4)
def _lighting(direction: Vec, colors: Any, intensity: float, ambient: float) -> Uniforms:
    sun, sky, ground = to_linear(np.array(colors))[:, :3]
    return {
        "to_sun": floats(*scale3(normalize3(direction), -1.0)),
        "sun": packed(0.8 * intensity * sun),
        "sky": packed(ambient * sky),
        "ground": packed(ambient * ground),
    }


def _pixels(pair: Any, name: str, least: int) -> tuple[int, int]:
    if type(pair) is tuple and len(pair) == 2 and all(type(n) is int and least <= n <= _MOST_PIXELS for n in pair):
        return pair
    values = inputs.finite(pair, name)
    if values.shape != (2,) or values.min() < least or values.max() > _MOST_PIXELS:
        raise ValueError(f"{name} must be two whole numbers of pixels, not {pair!r}")
    return round(values[0]), round(values[1])


def _clear(state: State, area: Area, clear: bool | str, background: tuple[float, ...]) -> None:
    state.set(VIEWPORT, *area)
    state.set(SCISSOR, *area)
    state.switch(GL.GL_SCISSOR_TEST, True)
    if clear:
        gl.glClearBufferfv(GL.GL_DEPTH, 0, FARTHEST)
    if clear and clear != "depth":
        gl.glClearBufferfv(GL.GL_COLOR, 0, floats(*background))


class Renderer:
    """Draws into whichever OpenGL 3.3+ context and framebuffer are current, and leaves all state as it found it.

    It belongs to the context that was current when it was made. `pixel_ratio` widens lines for HiDPI screens.
    """

    def __init__(self, *, upload: str = "quaternions", pixel_ratio: float = 1.0) -> None:
        self.upload, self.pixel_ratio = upload, inputs.positive(pixel_ratio, "pixel_ratio")
        self.stats = DrawStats()
        self._objects, self._programs = Objects(), Programs()
        self._shadows: ShadowPass | None = None
        with State() as state:
            self._buffers = MeshBuffers(self._objects)
            self._overlays = OverlayPass(state, self._objects, self._programs)
        self._open = True

    @property
    def upload(self) -> str:
        """What goes to the shaders: "quaternions", two poses that they interpolate between, or "matrices"."""
        return self._upload

    @upload.setter
    def upload(self, path: str) -> None:
        self._upload = inputs.choice(path, "upload path", UPLOADS)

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

        `alpha` from 0 to 1 shows the scene that far from the last update but one to the last. `clear` is True,
        "depth" to keep the picture, or False to keep the depth too and so draw among the host's own objects.
        """
        self._check_open()
        for name, value, kind in ("scene", scene, Scene), ("camera", camera, Camera):
            if not isinstance(value, kind):
                raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")
        if not isinstance(scene.grid, Grid | None) or not isinstance(scene.light, Light):
            raise TypeError("scene.grid must be a Grid or None, and scene.light must be a Light")
        alpha, background = inputs.one_number(alpha, "alpha", 0, 1), rgba(scene.background, "scene.background")
        if isinstance(clear, str):
            inputs.choice(clear, "clear mode", ("depth",))
        given = None if size is None else _pixels(offset, "offset", -_MOST_PIXELS) + _pixels(size, "size", 0)
        with State() as state:
            area = given or state.get(VIEWPORT)
            if area[2] and area[3]:  # A minimised window has no pixels.
                meshes, plan, shadowed = self._prepare(state, scene, camera, area, alpha)
                _clear(state, area, clear, background)
                self._paint(state, scene, meshes, plan, shadowed)
                gl.glFlush()  # The GPU starts while Python goes on, and the driver can reuse the buffers replaced.
                self.stats = DrawStats(meshes.calls, meshes.seen, meshes.culled, meshes.sent)

    def _prepare(
        self, state: State, scene: Scene, camera: Camera, area: Area, alpha: float
    ) -> tuple[MeshFrame, Batches, bool]:
        """Send the frame, draw any shadow map, and set the uniforms of the picture."""
        core, light, eye = core_of(scene), scene.light, camera.position
        view = camera.projection_matrix(area[2] / area[3]) @ camera.view_matrix
        core.evaluate()
        frame = draw_list(core.drawables, alpha, self._upload == "matrices", view, eye, light.shadow)
        self._buffers.sweep()
        meshes = MeshFrame(state, self._buffers, self._programs, core.drawables, frame, alpha)
        picture, depth = meshes.plan(light.shadow and len(frame.runs) > 0)
        colors: Any = light.color, light.sky, light.ground  # A light keeps each as a tuple.
        uniforms = {
            **_lighting(light.direction, colors, light.intensity, light.ambient),
            "view_projection": packed(view),
            "alpha": floats(alpha),
            "eye": packed(eye),
            "screen": floats(*area[2:], self.pixel_ratio),
        }
        if depth:
            self._shadows = self._shadows or ShadowPass(state, self._objects, self._programs)
            uniforms |= self._shadows.draw(state, frame, meshes, depth, light.direction, alpha)
        self._programs.begin(uniforms)
        return meshes, picture, depth is not None

    def _paint(self, state: State, scene: Scene, meshes: MeshFrame, plan: Batches, shadowed: bool) -> None:
        meshes.draw(plan, Pass.SOLID, shadowed)
        state.switch(GL.GL_BLEND, True)
        state.set(DEPTH_MASK, 0)
        state.set(DEPTH_FUNC, GL.GL_LESS)
        if scene.grid:
            self._overlays.grid(state, scene.grid, shadowed, self.pixel_ratio)
        if core_of(scene).drawables.blended:
            meshes.draw(plan, Pass.BLENDED, shadowed)
        self._overlays.lines(state, scene.lines)

    def read_vertices(self, node: Node, *, alpha: float = 1.0) -> tuple[Floats, Floats]:
        """The world positions and normals that the vertex shader makes, by transform feedback.

        They are in the order of `node.vertices()`, less any hidden meshes.
        """
        self._check_open()
        alpha = inputs.one_number(alpha, "alpha", 0, 1)
        core, parts = core_of(node), [np.zeros((0, 6))]
        with State() as state:
            core.evaluate()
            frame = draw_list(core.drawables, alpha, self._upload == "matrices", np.zeros((4, 4)), np.zeros(3), False)
            meshes = MeshFrame(state, self._buffers, self._programs, core.drawables, frame, alpha)
            self._programs.begin({"alpha": floats(alpha)})
            places = {
                int(frame.order[record]): (run[KIT], run[FLAGS], record)
                for run in frame.runs.tolist()
                for record in range(run[FIRST], run[FIRST] + run[TOTAL])
            }
            parts += [
                meshes.capture(*places[i]) for i in core.appearances.instances_below(tree_node_of(node)) if i in places
            ]
        both = np.concatenate(parts)
        return both[:, :3], both[:, 3:]

    def close(self) -> None:
        """Free everything that it holds on the GPU. Its context must be current, unless that is already gone."""
        if self._open:
            self._open = False
            try:
                require_context()
            except GraphicsError:
                return
            for holder in self._buffers, self._programs, self._objects:
                holder.delete()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *problem: object) -> None:
        self.close()
