"""A window, input and a fixed-step loop, for programs that have none of their own."""

import os
import time
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np

from ..drawing.camera import Camera
from ..errors import Error
from ..math import inputs
from ..model.colors import rgba
from ..render.framebuffer import clear_framebuffer
from ..render.renderer import Renderer
from ..scene.scene import Scene
from .controls import Controls
from .input import Input
from .loading_screen import warm_up_behind_a_window
from .offscreen import Offscreen, picture_size
from .orbit import OrbitCamera
from .recording import check_output, write_frames
from .runtime import Stage
from .view import View
from .window import Window, fitting_ratio

if TYPE_CHECKING:
    from .ui import UI

#: After a stall, the scene moves on by no more than this, so that a slow machine slows down and does not seize up.
_LONGEST_FRAME = 0.25


class App:
    """Subclass it, fill `scene` in `__init__`, override `step` or `frame`, and call `run`.

    `step` and `Scene.update` run `rate` times a second, and the shaders interpolate between their results. With
    `rate=None` they run once a frame. `time` is the scene's age, and `view` the part of the window left for it.

    Set `fullscreen` or `mouse_captured` at any time. A captured mouse is hidden and never meets an edge, as mouse
    look needs: only its `motion` changes, and panels do not see it. Give the player a key that frees it.

    The first app made on a machine with a display shows a small window while `warm_up` compiles.
    """

    #: How long a recording lasts, unless it is told.
    tour_seconds = 5.0

    _started: Scene | None = None

    def __init__(
        self, title: str = "quatrain", size: tuple[int, int] = (1280, 720), *, rate: float | None = 60.0
    ) -> None:
        self.title, self.size = title, picture_size(size)
        self.rate = None if rate is None else inputs.positive(rate, "rate")
        warm_up_behind_a_window(title)  # Not left for `run`, because filling a scene needs kernels too.
        self.scene, self.view = Scene(), View(0, 0, *self.size)
        self.camera: Any = OrbitCamera()
        self.time, self.alpha, self._owed = 0.0, 1.0, 0.0
        self.fullscreen = self.mouse_captured = False
        self._running: Stage | None = None

    def step(self, dt: float) -> None:
        """Override this with game logic. It is called before each `Scene.update`."""

    def frame(self, dt: float) -> None:
        """Override this for panels and the camera. It is called before each picture, and by default orbits."""
        if isinstance(self.camera, OrbitCamera):
            self.camera.follow_mouse(self.input)

    def draw(self) -> None:
        """Override this to `show` more than one scene or view."""
        self.show(self.scene)

    def tour(self) -> Iterator[object]:
        """Override this with a generator that works the controls for `record`. Each `yield` lets one frame pass."""
        return iter(())

    @property
    def _stage(self) -> Stage:
        if self._running is None:
            raise Error("the app is not running yet: its input, renderer and ui are there from the first step on")
        return self._running

    @property
    def input(self) -> Input:
        """The keys, the mouse and gamepads."""
        return self._stage.input

    @property
    def renderer(self) -> Renderer:
        """The renderer."""
        return self._stage.renderer

    @property
    def ui(self) -> "UI":
        """Panels and labels, for use in `frame`. Dear ImGui is loaded the first time that this is."""
        return self._stage.ui_for(self)

    def show(self, scene: Scene, camera: Camera | None = None, view: View | None = None) -> None:
        """Draw a scene in a part of the window: by default with the app's camera, in its view."""
        stage, view = self._stage, view or self.view
        left, top, right, bottom = (round(edge * stage.ratio) for edge in (*view.at(0, 0), *view.at(1, 1)))
        size, offset = (max(right - left, 0), max(bottom - top, 0)), (left, stage.pixels[1] - bottom)
        stage.renderer.draw(scene, camera or self.camera, size, alpha=self.alpha, offset=offset)

    def over(self, seconds: float) -> Iterator[float]:
        """For tours: a number for each frame of the next `seconds`, easing from 0 to 1."""
        start, u = self.time, 0.0
        while u < 1:
            u = min((self.time - start + self._stage.dt) / inputs.positive(seconds, "seconds") + 1e-9, 1)
            yield u * u * (3 - 2 * u)

    def quit(self) -> None:
        """Close the window after this frame."""
        self._stage.stopped = True

    def switch_to(self, other: "App") -> None:
        """Hand the window to another app after this frame. A full screen stays so."""
        self._stage.successor = other

    def _steps(self, dt: float) -> list[float]:
        if self.rate is None:
            return [dt]
        count = int((self._owed + dt) * self.rate + 1e-9)
        self._owed += dt - count / self.rate
        self.alpha = min(max(self._owed * self.rate, 0.0), 1.0)
        return [1 / self.rate] * count

    def _play_frame(self, dt: float, pixels: tuple[int, int], ratio: float, drawing: bool = True) -> None:
        stage = self._stage
        self.view = View(0, 0, pixels[0] / ratio, pixels[1] / ratio)
        stage.begin_frame(self, dt, pixels, ratio, self.mouse_captured)
        if self._started is not self.scene:  # What it holds now is where the first step is drawn from.
            self._started = self.scene
            self.scene.update(0.0)
        for step in self._steps(dt):
            stage.show_input_to("step")
            self.step(step)
            self.scene.update(step)
            self.time += step
        stage.show_input_to("frame")
        self.frame(dt)
        if drawing:
            clear_framebuffer(pixels, rgba(self.scene.background, "scene.background"))
            self.draw()
        stage.end_frame(drawing)

    def _play_in(self, window: Window, stage: Stage) -> None:
        """Play until the window is closed or handed on."""
        self._running, stage.successor, last = stage, None, time.perf_counter()
        window.set_title(self.title)
        try:
            while not (stage.stopped or stage.successor):
                window.set_modes(self.fullscreen, self.mouse_captured)
                if not window.poll():
                    return
                before, last = last, time.perf_counter()
                if all(window.pixels):
                    window.make_current()
                    self._play_frame(min(last - before, _LONGEST_FRAME), window.pixels, window.ratio)
                    window.present()
        finally:
            self._running = None

    def run(self) -> None:
        """Open a window, and run until it is closed or `quit` is called."""
        controls = Controls()
        with closing(Window(self.title, self.size, controls)) as window, closing(Stage(Renderer(), controls)) as stage:
            self._play_in(window, stage)
            while stage.successor and not stage.stopped:
                successor = stage.successor
                successor.fullscreen = successor.fullscreen or window.fullscreen
                App._play_in(successor, window, stage)

    def record(
        self,
        path: str | os.PathLike[str],
        *,
        frames: int | None = None,
        size: tuple[int, int] | None = None,
        fps: float = 30.0,
        quality: float = 75.0,
    ) -> None:
        """Play the `tour` with no display, into a .gif, .webp or .mp4, or its last frame into a .png.

        Time moves by exactly `1 / fps` a frame, so a recording comes out the same each time. `quality` is as for
        `write_frames`.
        """
        still, fps = check_output(path).suffix.lower() == ".png", inputs.positive(fps, "fps")
        count = max(round(self.tour_seconds * fps), 1) if frames is None else inputs.whole_number(frames, "frames", 1)
        with Offscreen(size or self.size) as screen:
            self._running = stage = Stage(screen.renderer, Controls())
            ratio = fitting_ratio(screen.size, max(min(screen.size[0] / 1280, screen.size[1] / 720), 1))

            def pictures() -> Iterator[np.ndarray]:
                stage.dt, script = 1 / fps, self.tour()
                self._play_frame(0.0, screen.size, ratio, drawing=False)  # Panels take a frame to find their sizes.
                for n in range(count):
                    stage.dt = 1 / fps
                    next(script, None)
                    self._play_frame(1 / fps, screen.size, ratio, drawing := not still or n >= count - 2)
                    yield screen.read() if drawing else np.empty(0)

            try:
                write_frames(path, pictures(), count, fps=fps, quality=quality)
            finally:
                stage.close()
                self._running = None
