"""What a running app plays on. It outlives a switch from one app to another."""

import sys
from typing import TYPE_CHECKING, Any

from ..errors import Error
from ..render.renderer import Renderer
from .controls import Controls, Signal
from .input import Input

if TYPE_CHECKING:
    from .imgui_host import HasView, ImGuiHost
    from .ui import UI

_NO_IMGUI = (
    "add `import imgui_bundle` to the game, and package it again"
    if getattr(sys, "frozen", False)
    else "install it with pip, which on macOS 13 or earlier needs Python 3.11 or 3.12"
)


class Stage:
    """A renderer, input and panels, and the size and length of the present frame."""

    def __init__(self, renderer: Renderer, controls: Controls) -> None:
        self.renderer, self.input = renderer, Input(controls)
        self.pixels, self.ratio, self.dt = (1, 1), 1.0, 0.0
        self.stopped = False
        self.successor: Any = None  # The app to switch to.
        self._controls, self._captured = controls, False
        self._signals: list[Signal] = []
        self._host: ImGuiHost | None = None
        self._ui: UI | None = None

    def ui_for(self, app: "HasView") -> "UI":
        """The panels. The first call loads Dear ImGui, and has it join the frame that is under way."""
        if self._ui is None:
            try:
                from .imgui_host import ImGuiHost
                from .ui import UI
            except ImportError as problem:
                raise Error(f"panels need imgui-bundle, which cannot be loaded ({problem}); {_NO_IMGUI}") from None
            self._host = ImGuiHost()
            self._ui = UI(self._host)
            self._signals.insert(0, Signal("arrive", self._controls.mouse))
            self._begin_panels(app)
        return self._ui

    def _begin_panels(self, app: "HasView") -> tuple[bool, bool]:
        if self._host is None:
            return False, False
        return self._host.begin(app, self._signals, self.pixels, self.ratio, self.dt, self._captured)

    def begin_frame(self, app: "HasView", dt: float, pixels: tuple[int, int], ratio: float, captured: bool) -> None:
        """Take in what the user has done. Panels have first claim on it."""
        self.dt, self.pixels, self.ratio, self._captured = dt, pixels, ratio, captured
        self.renderer.pixel_ratio = ratio
        self._signals = self._controls.take(captured)
        self._controls.apply(self._signals, *self._begin_panels(app))

    def show_input_to(self, viewer: str) -> None:
        """Make `input` tell of what has happened since the last "step", or the last "frame"."""
        self._controls.show_to(viewer)
        seen, shown = self._controls.seen, self.input
        shown.mouse = self._controls.mouse.copy()
        shown.motion, shown.scroll, shown.dropped = seen.motion, seen.scroll, seen.dropped

    def end_frame(self, drawing: bool) -> None:
        if self._host:
            self._host.end(self.pixels, self.ratio, drawing)

    def close(self) -> None:
        if self._host:
            self._host.close()
        self.renderer.close()
