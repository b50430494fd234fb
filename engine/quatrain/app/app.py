"""The game loop: a window, input, and a fixed timestep with interpolated rendering (Fiedler, "Fix Your Timestep!")."""

import os
import time
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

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
from .loading_screen import warm_up_with_loading_screen
from .offscreen import Offscreen, validate_size
from .orbit import OrbitCamera
from .recording import validate_output_path, write_frames
from .runtime import Runtime
from .view import View
from .window import Window, fit_pixel_ratio

if TYPE_CHECKING:
    from .ui import UI

#: The most that one frame advances the scene, in seconds. Without a limit, a slow frame would call for more fixed
#: steps, which would make the next frame slower still (the "spiral of death").
_MAX_FRAME_TIME = 0.25


class App:
    """A game loop. Subclass it, fill `scene` in `__init__`, override `step` or `frame`, and call `run`.

    `step` and `Scene.update` run on a fixed timestep, `rate` times a second, and the shaders interpolate between their
    results. With `rate=None` they run once a frame. `time` is the simulated time in seconds, and `view` is the
    viewport: the part of the window that panels leave for the scene.

    Set `fullscreen` or `mouse_captured` at any time. A captured mouse is hidden and never meets an edge, as mouse look
    needs: only its `motion` changes, and panels do not see it. Give the player a key that frees it.

    The first app made on a machine with a display shows a small window while `warm_up` compiles.
    """

    #: The default length of a recording, in seconds.
    tour_seconds = 5.0

    #: The scene that has had its first update. A game can replace `scene` at any time.
    _initialized_scene: Scene | None = None

    if TYPE_CHECKING:
        # `camera` is a plain attribute that takes any `Camera`. Type checkers read it as the `OrbitCamera` that it is
        # by default, so that a game can call `self.camera.follow_mouse` without first narrowing the type.
        @property
        def camera(self) -> OrbitCamera: ...

        @camera.setter
        def camera(self, camera: Camera) -> None: ...

    def __init__(
        self, title: str = "quatrain", size: tuple[int, int] = (1280, 720), *, rate: float | None = 60.0
    ) -> None:
        self.title, self.size = title, validate_size(size)
        self.rate = None if rate is None else inputs.positive(rate, "rate")
        warm_up_with_loading_screen(title)  # Here and not in `run`, because filling a scene needs kernels too.
        self.scene, self.view = Scene(), View(0, 0, *self.size)
        self.camera = OrbitCamera()
        self.time, self.alpha = 0.0, 1.0
        self._unsimulated_time = 0.0  # the accumulator: seconds of real time that no fixed step has covered yet
        self.fullscreen = self.mouse_captured = False
        self._running: Runtime | None = None

    def step(self, dt: float) -> None:
        """Override this with game logic, like Unity's `FixedUpdate`. It is called before each `Scene.update`."""

    def frame(self, dt: float) -> None:
        """Override this for panels and the camera. It is called before each `draw`, and by default orbits."""
        if isinstance(self.camera, OrbitCamera):
            self.camera.follow_mouse(self.input)

    def draw(self) -> None:
        """Override this to `show` more than one scene or view."""
        self.show(self.scene)

    def tour(self) -> Iterator[object]:
        """Override this with a generator that scripts the input for `record`. Each `yield` lets one frame pass."""
        return iter(())

    @property
    def _active_runtime(self) -> Runtime:
        if self._running is None:
            raise Error("the app is not running yet: its input, renderer and ui are there from the first step on")
        return self._running

    @property
    def input(self) -> Input:
        """The state of the keyboard, the mouse and gamepads."""
        return self._active_runtime.input

    @property
    def renderer(self) -> Renderer:
        """The renderer."""
        return self._active_runtime.renderer

    @property
    def ui(self) -> "UI":
        """Panels and labels, for use in `frame`. Dear ImGui is loaded on first access."""
        return self._active_runtime.get_ui(self)

    def show(self, scene: Scene, camera: Camera | None = None, view: View | None = None) -> None:
        """Draw a scene into a viewport. The defaults are the app's own `camera` and `view`."""
        runtime, view = self._active_runtime, view or self.view
        left, top, right, bottom = (round(edge * runtime.pixel_ratio) for edge in (*view.at(0, 0), *view.at(1, 1)))
        size, offset = (max(right - left, 0), max(bottom - top, 0)), (left, runtime.pixels[1] - bottom)
        runtime.renderer.draw(scene, camera or self.camera, size, alpha=self.alpha, offset=offset)

    def over(self, seconds: float) -> Iterator[float]:
        """A tween for tours: yields a number for each frame of the next `seconds`, easing from 0 to 1."""
        start, u = self.time, 0.0
        while u < 1:
            u = min((self.time - start + self._active_runtime.dt) / inputs.positive(seconds, "seconds") + 1e-9, 1)
            yield u * u * (3 - 2 * u)

    def quit(self) -> None:
        """Close the window after this frame."""
        self._active_runtime.stopped = True

    def switch_to(self, other: "App") -> None:
        """Hand the window to another app after this frame. A fullscreen window stays fullscreen."""
        self._active_runtime.next_app = other

    def _consume_timesteps(self, dt: float) -> list[float]:
        """Add `dt` seconds to the accumulator, and return the length of each step that is due. Sets `alpha`."""
        if self.rate is None:
            return [dt]
        count = int((self._unsimulated_time + dt) * self.rate + 1e-9)
        self._unsimulated_time += dt - count / self.rate
        self.alpha = min(max(self._unsimulated_time * self.rate, 0.0), 1.0)
        return [1 / self.rate] * count

    def _run_frame(self, dt: float, pixels: tuple[int, int], pixel_ratio: float, drawing: bool = True) -> None:
        """Process input, run the steps that are due, and draw into a framebuffer of size `pixels`."""
        runtime = self._active_runtime
        self.view = View(0, 0, pixels[0] / pixel_ratio, pixels[1] / pixel_ratio)
        runtime.begin_frame(self, dt, pixels, pixel_ratio, self.mouse_captured)
        if self._initialized_scene is not self.scene:  # Frame interpolation needs a pose to start from.
            self._initialized_scene = self.scene
            self.scene.update(0.0)
        for step in self._consume_timesteps(dt):
            runtime.refresh_input("step")
            self.step(step)
            self.scene.update(step)
            self.time += step
        runtime.refresh_input("frame")
        self.frame(dt)
        if drawing:
            clear_framebuffer(pixels, rgba(self.scene.background, "scene.background"))
            self.draw()
        runtime.end_frame(drawing)

    def _run_loop(self, window: Window, runtime: Runtime) -> None:
        """Run frames until the window is closed or handed to another app."""
        self._running, runtime.next_app, last = runtime, None, time.perf_counter()
        window.set_title(self.title)
        try:
            while not (runtime.stopped or runtime.next_app):
                window.set_modes(self.fullscreen, self.mouse_captured)
                if not window.poll():
                    return
                before, last = last, time.perf_counter()
                if all(window.pixels):
                    window.make_current()
                    self._run_frame(min(last - before, _MAX_FRAME_TIME), window.pixels, window.pixel_ratio)
                    window.present()
        finally:
            self._running = None

    def run(self) -> None:
        """Open a window, and run until it is closed or `quit` is called."""
        window = Window(self.title, self.size, controls := Controls())
        with closing(window), closing(Runtime(Renderer(), controls)) as runtime:
            self._run_loop(window, runtime)
            while (next_app := runtime.next_app) and not runtime.stopped:
                next_app.fullscreen = next_app.fullscreen or window.fullscreen
                App._run_loop(next_app, window, runtime)

    def record(
        self,
        path: str | os.PathLike[str],
        *,
        frames: int | None = None,
        size: tuple[int, int] | None = None,
        fps: float = 30.0,
        quality: float = 75.0,
    ) -> None:
        """Run the `tour` headless, and write it to a .gif, .webp or .mp4, or its last frame to a .png.

        Time advances by exactly `1 / fps` a frame, so a recording comes out the same each time. `quality` is as for
        `write_frames`.
        """
        still, fps = validate_output_path(path).suffix.lower() == ".png", inputs.positive(fps, "fps")
        count = max(round(self.tour_seconds * fps), 1) if frames is None else inputs.whole_number(frames, "frames", 1)
        with Offscreen(size or self.size) as screen:
            self._running = runtime = Runtime(screen.renderer, Controls())
            # Above 720p the GUI grows with the image, so that a large recording has the same layout.
            pixel_ratio = fit_pixel_ratio(screen.size, max(min(screen.size[0] / 1280, screen.size[1] / 720), 1))

            def render_frames() -> Iterator[np.ndarray]:
                runtime.dt, tour = 1 / fps, self.tour()
                # ImGui needs a frame to lay itself out.
                self._run_frame(0.0, screen.size, pixel_ratio, drawing=False)
                for n in range(count):
                    runtime.dt = 1 / fps
                    next(tour, None)
                    self._run_frame(1 / fps, screen.size, pixel_ratio, drawing := not still or n >= count - 2)
                    yield screen.read() if drawing else np.empty(0)

            try:
                write_frames(path, render_frames(), count, fps=fps, quality=quality)
            finally:
                runtime.close()
                self._running = None
