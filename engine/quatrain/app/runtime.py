"""The state of a running app. It lasts as long as the window, so it outlives a switch from one app to another."""

import sys
from typing import TYPE_CHECKING

import numpy as np

from ..errors import Error
from ..render.renderer import Renderer
from .controls import Controls, InputEvent
from .input import Input

if TYPE_CHECKING:
    from .app import App
    from .imgui_host import ImGuiHost
    from .ui import UI

# How to get imgui-bundle, in a packaged game or in an ordinary installation.
if getattr(sys, "frozen", False):
    _IMGUI_HINT = "add `import imgui_bundle` to the game, and package it again"
else:
    _IMGUI_HINT = "install it with pip, which on macOS 13 or earlier needs Python 3.11 or 3.12"


class Runtime:
    """The renderer, input and GUI, with the current frame's size in `pixels` and its length `dt` in seconds."""

    def __init__(self, renderer: Renderer, controls: Controls) -> None:
        self.renderer, self.input = renderer, Input(controls)
        self.pixels, self.pixel_ratio, self.dt = (1, 1), 1.0, 0.0
        self.stopped = False
        self.next_app: App | None = None  # set by `App.switch_to`
        self._controls, self._captured = controls, False
        self._events: list[InputEvent] = []
        self._host: ImGuiHost | None = None
        self._ui: UI | None = None

    def get_ui(self, app: "App") -> "UI":
        """The GUI. The first call loads Dear ImGui, and starts its frame in the middle of the app's."""
        if self._ui is None:
            try:
                from .imgui_host import ImGuiHost
                from .ui import UI
            except ImportError as problem:
                raise Error(f"panels need imgui-bundle, which cannot be loaded ({problem}); {_IMGUI_HINT}") from None
            self._host = ImGuiHost()
            self._ui = UI(self._host)
            self._events.insert(0, InputEvent("warp", self._controls.mouse))
            self._begin_ui_frame(app)
        return self._ui

    def _begin_ui_frame(self, app: "App") -> tuple[bool, bool]:
        """Start ImGui's frame, if it is loaded. Returns whether it wants the mouse, and the keyboard."""
        if self._host is None:
            return False, False
        return self._host.begin(app, self._events, self.pixels, self.pixel_ratio, self.dt, self._captured)

    def begin_frame(self, app: "App", dt: float, pixels: tuple[int, int], pixel_ratio: float, captured: bool) -> None:
        """Process this frame's input events. The GUI gets them first, and the game gets what it does not use."""
        self.dt, self.pixels, self.pixel_ratio, self._captured = dt, pixels, pixel_ratio, captured
        self.renderer.pixel_ratio = pixel_ratio
        self._events = self._controls.pop_frame_events(captured)
        self._controls.apply(self._events, *self._begin_ui_frame(app))

    def refresh_input(self, callback: str) -> None:
        """Make `input` report what has happened since the last call of `callback`, which is "step" or "frame"."""
        self._controls.show_to(callback)
        changes = self._controls.changes
        self.input.mouse = np.array(self._controls.mouse, float)
        self.input.motion, self.input.scroll, self.input.dropped = changes.motion, changes.scroll, changes.dropped

    def end_frame(self, drawing: bool) -> None:
        if self._host:
            self._host.end(self.pixels, self.pixel_ratio, drawing)

    def close(self) -> None:
        if self._host:
            self._host.close()
        self.renderer.close()
