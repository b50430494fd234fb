"""The Dear ImGui platform back end: its context, its style, its input, and the start and end of its frame."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from imgui_bundle import __version__ as version
from imgui_bundle import imgui, implot
from numpy.typing import ArrayLike

from ..model.colors import Color, rgba
from ..render.panels import PanelPass
from .controls import InputEvent
from .fonts import Fonts
from .keys import MOUSE_BUTTONS
from .view import View

#: The colours of secondary text, and of highlights.
MUTED, ACCENT = "#a9b3c9", "#f0c24a"
#: The dark theme, by the names in `imgui.Col_`.
_COLORS = {
    "window_bg": "#12151d", "popup_bg": "#1c2130", "text": "#eef1f7", "border": "#2c3448", "separator": "#2c3448",
    "frame_bg": "#252c3e", "frame_bg_hovered": "#313a52", "frame_bg_active": "#3a4562", "child_bg": "#191d29",
    "button": "#2f3b58", "button_hovered": "#3f5079", "button_active": "#4c6194",
    "header": "#3a5a94", "header_hovered": "#3f5079", "header_active": "#4c6194",
    "slider_grab": "#5578bd", "slider_grab_active": "#6d93dd", "check_mark": ACCENT,
}  # fmt: skip
#: The keys that ImGui needs for editing text, by the engine's names for them.
_EDITING_KEYS = {name: getattr(imgui.Key, name) for name in ("enter", "escape", "backspace", "delete", "home", "end")}
_EDITING_KEYS |= {"left": imgui.Key.left_arrow, "right": imgui.Key.right_arrow}
# On a Mac, ImGui wants Cmd where others have Ctrl, as in the click that lets a slider be typed into.
_EDITING_KEYS |= {
    name: getattr(imgui.Key, f"mod_{short}", None) or getattr(imgui.Key, f"im_gui_mod_{short}")
    for name, short in (("control", "ctrl"), ("super", "super"), ("shift", "shift"))
}
if version.startswith("1.3."):  # Version 1.3 wants Ctrl on a Mac too.
    _EDITING_KEYS["super"] = _EDITING_KEYS["control"]


def vec4(color: Color) -> imgui.ImVec4:
    return imgui.ImVec4(*rgba(color))


def plot_with_style(plot: Callable[..., None], label: str, *data: ArrayLike, color: Color, weight: float = 1.0) -> None:
    """Call an ImPlot function that draws lines. Each version of ImPlot takes the style differently."""
    arrays = [np.array(values, float) for values in data]
    if hasattr(implot, "Spec"):
        plot(label, *arrays, spec=implot.Spec(line_color=vec4(color), line_weight=weight))
    else:
        implot.set_next_line_style(vec4(color), weight)  # type: ignore[attr-defined]
        # Version 1.3 misreads the item size of NumPy 2's arrays, so it is given a float64's.
        plot(label, *arrays, **({"stride": 8} if version.startswith("1.3.") else {}))


class HasView(Protocol):
    """What the GUI needs of an `App`."""

    view: View


class ImGuiHost:
    """One ImGui context, which draws into whichever OpenGL context is current.

    Its fields say what has been laid out so far in this frame, in the units of `View`. `begin` resets them.
    """

    app: HasView  # each panel shrinks its `view`
    widget_rects: dict[str, View]  # each widget's rectangle, by its label
    labels: list[View]  # the rectangles of the text over the scene
    plots_left: int  # how many more plots will share the current strip
    overflow: float  # how much taller a panel's contents are than the panel

    def __init__(self) -> None:
        self._context = imgui.create_context()
        imgui.set_current_context(self._context)
        self._plot_context = implot.create_context()
        implot.set_current_context(self._plot_context)
        io, style = imgui.get_io(), imgui.get_style()
        io.set_ini_filename("")
        style.window_border_size, style.frame_rounding, style.grab_rounding, style.child_rounding = 0, 4, 3, 4
        style.window_padding, style.item_spacing = imgui.ImVec2(12, 10), imgui.ImVec2(6, 5)
        for name, color in _COLORS.items():
            style.set_color_(getattr(imgui.Col_, name), vec4(color))
        implot.get_style().plot_padding = implot.get_style().legend_padding = imgui.ImVec2(4, 3)
        self._pass = PanelPass(imgui)
        self.fonts = Fonts(self._pass)

    def begin(
        self,
        app: HasView,
        events: list[InputEvent],
        pixels: tuple[int, int],
        pixel_ratio: float,
        dt: float,
        captured: bool,
    ) -> tuple[bool, bool]:
        """Start a frame with these input events. Returns whether the GUI wants the mouse, and the keyboard."""
        self.app, self.widget_rects, self.labels = app, {}, []
        self.plots_left, self.overflow = 0, 0.0
        io = imgui.get_io()
        io.display_size, io.delta_time = imgui.ImVec2(pixels[0] / pixel_ratio, pixels[1] / pixel_ratio), max(dt, 1e-6)
        io.display_framebuffer_scale = imgui.ImVec2(pixel_ratio, pixel_ratio)
        # Clicks are already spread over frames. Keys are not, and ImGui would miss one tapped within a single frame.
        io.config_input_trickle_event_queue = io.want_text_input
        no_mouse = imgui.ConfigFlags_.no_mouse.value
        io.config_flags = io.config_flags | no_mouse if captured else io.config_flags & ~no_mouse
        for name, value, _ in events:
            if name in ("move", "warp") and isinstance(value, tuple):
                io.add_mouse_pos_event(*value)
            elif name == "scroll" and isinstance(value, int | float):
                io.add_mouse_wheel_event(0, value)
            elif name == "character" and isinstance(value, int):
                io.add_input_character(value)
            elif name in MOUSE_BUTTONS:
                io.add_mouse_button_event(MOUSE_BUTTONS.index(name), bool(value))
            elif name in _EDITING_KEYS:
                io.add_key_event(_EDITING_KEYS[name], bool(value))
        imgui.new_frame()
        return io.want_capture_mouse and not captured, io.want_text_input

    def end(self, pixels: tuple[int, int], pixel_ratio: float, drawing: bool) -> None:
        imgui.render()
        if drawing:
            self._pass.draw(imgui.get_draw_data(), pixels, pixel_ratio)

    def close(self) -> None:
        implot.destroy_context(self._plot_context)
        imgui.destroy_context(self._context)
