"""Panels, controls, plots and labels."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from imgui_bundle import imgui, implot
from numpy.typing import ArrayLike

from ..errors import plain_text
from ..model.colors import Color
from ..scene.state_machine import Controller
from .fonts import FONT_SIZE, printable
from .imgui_host import ACCENT, MUTED, ImGuiHost, Page, line_style, vec4
from .state_machine_graph import draw_graph
from .view import View

_FIXED = imgui.WindowFlags_.no_title_bar | imgui.WindowFlags_.no_resize | imgui.WindowFlags_.no_move
_FILL = -1e-30  # ImGui's way to say "up to the right edge"


def _lines(text: str) -> str:
    return "\n".join(map(plain_text, printable(text).split("\n")))


def _caption(label: str) -> str:
    """ImGui would hide whatever follows a double hash."""
    return _lines(plain_text(label)).replace("##", "# #").replace("##", "# #")


class UI:
    """An app's `ui`. Call it anew in each `frame`: a control is given its value, and returns the value it now has.

    Text is always shown as it is, never taken as markup.
    """

    def __init__(self, host: ImGuiHost) -> None:
        self._host = host

    @property
    def _page(self) -> Page:
        return self._host.page

    @property
    def _overflow(self) -> float:
        """How much taller a panel's contents are than the panel."""
        return self._page.overflow

    @property
    def places(self) -> dict[str, View]:
        """Where each control of this frame is, by its label."""
        return self._page.places

    def _note(self, label: str) -> None:
        self.places[label] = View(*imgui.get_item_rect_min(), *imgui.get_item_rect_size())

    @contextmanager
    def _window(self, name: str, area: View) -> Iterator[None]:
        imgui.set_next_window_pos(imgui.ImVec2(area.x, area.y))
        imgui.set_next_window_size(imgui.ImVec2(area.width, area.height))
        imgui.begin(name, None, _FIXED)
        try:
            yield
            self._page.overflow = max(self._page.overflow, imgui.get_scroll_max_y())
        finally:
            imgui.end()

    def panel(self) -> Any:
        """`with ui.panel():` holds controls down the left side. The app's `view` shrinks to make room."""
        x, y, width, height = self._page.app.view
        taken = round(min(max(0.27 * width, 296), 380))
        self._page.app.view = View(x + taken, y, width - taken, height)
        return self._window("panel", View(x, y, taken, height))

    @contextmanager
    def strip(self, fraction: float = 0.3, *, plots: int = 1) -> Iterator[None]:
        """`with ui.strip():` holds this many plots side by side, along the bottom of the view."""
        x, y, width, height = self._page.app.view
        taken = round(height * fraction)
        self._page.app.view, self._page.plots_across = View(x, y, width, height - taken), plots
        with self._window("strip", View(x, y + height - taken, width, taken)):
            yield

    def heading(self, text: str) -> None:
        """Bold text."""
        imgui.spacing()
        with self._host.fonts.using("bold"):
            self._wrapped(text, None)

    def text(self, text: str, color: Color | None = None, *, mono: bool = False) -> None:
        """Text, wrapped to fit. `mono` lines up columns of figures."""
        with self._host.fonts.using("mono" if mono else "plain", FONT_SIZE - mono):
            self._wrapped(text, color)

    def _wrapped(self, text: str, color: Color | None) -> None:
        imgui.push_style_color(
            imgui.Col_.text, imgui.get_style_color_vec4(imgui.Col_.text) if color is None else vec4(color)
        )
        imgui.push_text_wrap_pos(0)
        imgui.text_unformatted(_lines(text))
        imgui.pop_text_wrap_pos()
        imgui.pop_style_color()

    def hint(self, text: str) -> None:
        """Quieter text."""
        self.text(text, MUTED)

    def buttons(self, *labels: str, lit: str | None = None) -> str | None:
        """A row of buttons, with the one called `lit` picked out. Returns the label of any that was clicked."""
        style, clicked = imgui.get_style(), None
        widths = [imgui.calc_text_size(_caption(label)).x for label in labels]
        spare = (imgui.get_content_region_avail().x - style.item_spacing.x * (len(labels) - 1) - sum(widths)) / len(
            labels
        )
        for k, (label, width) in enumerate(zip(labels, widths, strict=True)):
            if k:
                imgui.same_line()
            imgui.push_style_color(
                imgui.Col_.button, vec4("#4a6fb8") if label == lit else style.color_(imgui.Col_.button)
            )
            if imgui.button(_caption(label), imgui.ImVec2(int(width + spare), 0)):
                clicked = label
            imgui.pop_style_color()
            self._note(label)
        return clicked

    def _lead(self, label: str, color: Color | None = None) -> None:
        """A control's label, in a column on its left."""
        imgui.align_text_to_frame_padding()
        self.text(label, color)
        imgui.same_line(max(86, imgui.get_item_rect_max().x - imgui.get_window_pos().x + 8))
        imgui.set_next_item_width(_FILL)

    def checkbox(self, label: str, value: bool, *, beside: bool = False) -> bool:
        """A switch. `beside` puts it on the same line as the control before."""
        if beside:
            imgui.same_line(0, 14)
        value = imgui.checkbox(_caption(label), bool(value))[1]
        self._note(label)
        return value

    def slider(
        self,
        label: str,
        value: float,
        low: float,
        high: float,
        *,
        digits: int = 2,
        unit: str = "",
        log: bool = False,
        color: Color | None = None,
    ) -> float:
        """A number between two limits. The value comes back untouched unless it was dragged."""
        self._lead(label, color)
        flags = imgui.SliderFlags_.always_clamp | (imgui.SliderFlags_.logarithmic if log else 0)
        changed, moved = imgui.slider_float(
            f"##{_caption(label)}", value, low, high, f"%.{digits}f{unit.replace('%', '%%')}", flags
        )
        self._note(label)
        return moved if changed else value

    def switch(self, label: str, value: str, options: Sequence[str]) -> str:
        """One of a few options, as a row of buttons."""
        if label:
            self._lead(label)
        imgui.push_id(label)
        value = self.buttons(*options, lit=value) or value
        imgui.pop_id()
        return value

    def _options(self, chosen: int, options: Sequence[str], indents: Sequence[int] = ()) -> int:
        for k, option in enumerate(options):
            imgui.push_id(k)
            if imgui.selectable("  " * (indents[k] if indents else 0) + _caption(option), k == chosen)[0]:
                chosen = k
            imgui.pop_id()
            self._note(option)
        return chosen

    def choice(self, label: str, value: str, options: Sequence[str]) -> str:
        """One of many options, as a drop-down list."""
        self._lead(label)
        opened = imgui.begin_combo(f"##{_caption(label)}", _caption(value), imgui.ComboFlags_.height_large)
        if not opened:
            self._note(label)
            return value
        chosen = self._options(options.index(value) if value in options else -1, options)
        imgui.end_combo()
        return value if chosen < 0 else options[chosen]

    def listing(
        self, label: str, chosen: int, options: Sequence[str], *, rows: int | None = None, indents: Sequence[int] = ()
    ) -> int:
        """A scrolling list or tree, `rows` high or else down to the panel's end. Returns the index chosen."""
        line = imgui.get_text_line_height_with_spacing()
        height = line * rows - 3 if rows else max(imgui.get_content_region_avail().y, 3 * line)
        if imgui.begin_child(label, imgui.ImVec2(0, height), 0, imgui.WindowFlags_.horizontal_scrollbar):
            memory, key = imgui.get_state_storage(), imgui.get_id("chosen")
            if chosen != memory.get_int(key, -1):  # It was chosen by code, so may be out of sight.
                imgui.set_scroll_y(min(max(imgui.get_scroll_y(), line * (chosen + 1) - height), line * chosen))
            imgui.indent(4)
            chosen = self._options(chosen, options, indents)
            memory.set_int(key, chosen)
        imgui.end_child()
        return chosen

    def gauge(self, fraction: float, text: str, color: Color = ACCENT) -> None:
        """A bar, filled from 0 to 1, under its caption."""
        self.text(text)
        imgui.push_style_color(imgui.Col_.plot_histogram, vec4(color))
        imgui.progress_bar(fraction, imgui.ImVec2(_FILL, 10), "")
        imgui.pop_style_color()

    def machine(self, controller: Controller, *, height: float = 190) -> None:
        """The graph of a running state machine, with its present state lit."""
        corner = imgui.get_cursor_screen_pos()
        area = View(corner.x, corner.y, imgui.get_content_region_avail().x, height)
        playback, captions = controller.playback, {name: _caption(name) for name in controller.machine.states}
        progress = playback.time / (playback.clip.duration or 1) if playback else 0.0
        with self._host.fonts.using("plain", FONT_SIZE - 2):
            draw_graph(controller.machine, captions, controller.state, progress, area)
        imgui.dummy(imgui.ImVec2(area.width, height))
        self._note("machine")

    def plot(
        self,
        title: str,
        x: ArrayLike,
        curves: Mapping[str, tuple[ArrayLike, Color]],
        *,
        limits: tuple[float, float] | None = None,
        cursor: float | None = None,
        marks: Mapping[str, tuple[ArrayLike, Color]] | None = None,
    ) -> None:
        """Named, coloured curves against `x`, with a line at `cursor` and at each of the named `marks`."""
        xs, room, spacing = np.array(x, float), imgui.get_content_region_avail(), imgui.get_style().item_spacing.x
        across, self._page.plots_across = max(self._page.plots_across, 1), self._page.plots_across - 1
        size = imgui.ImVec2((room.x - spacing * (across - 1)) / across, room.y if self._page.plots_across >= 0 else 170)
        with self._host.fonts.using("plain", FONT_SIZE - 2):
            if implot.begin_plot(_caption(title), size, implot.Flags_.no_inputs | implot.Flags_.no_frame):
                ys = [np.array(y, float) for y, _ in curves.values()]
                low, high = limits or (min(y.min() for y in ys), max(y.max() for y in ys))
                margin = 0.06 * (high - low) or 1
                implot.setup_axes_limits(
                    xs.min(), max(xs.max(), xs.min() + 1e-6), low - margin, high + margin, implot.Cond_.always
                )
                implot.setup_legend(
                    implot.Location_.south, implot.LegendFlags_.horizontal | implot.LegendFlags_.outside
                )
                for name, (places, color) in (marks or {}).items():
                    if np.size(places):
                        implot.plot_inf_lines(_caption(name), np.array(places, float), **line_style(color))
                for (name, (_, color)), y in zip(curves.items(), ys, strict=True):
                    name = _caption(name) if len(ys) > 1 else "##only"
                    implot.plot_line(name, xs, y, **line_style(color, 2))
                if cursor is not None:
                    implot.plot_inf_lines("##cursor", np.array([cursor], float), **line_style("white"))
                implot.end_plot()
        self._note(title)
        if self._page.plots_across > 0:
            imgui.same_line()

    def label(
        self,
        place: ArrayLike,
        text: str,
        color: Color = "white",
        *,
        size: float = 1.0,
        anchor: tuple[float, float] = (0.5, 0.5),
    ) -> None:
        """Text over the scene, kept in the view and off other labels. Its `anchor` point goes at `place`."""
        if text and np.isfinite(at := np.array(place, float)).all():
            text, view = _lines(text), self._page.app.view
            with self._host.fonts.using("bold", FONT_SIZE * size):
                extent = np.array(tuple(imgui.calc_text_size(text)))
                x, y = np.maximum(
                    np.minimum(at - extent * anchor, view.at(1, 1) - extent - 4), view.at(0, 0) + 4
                ).round()
                for other in sorted(self._page.labels, key=lambda other: other.y):
                    if -extent[0] < x - other.x < other.width and -extent[1] < y - other.y < other.height:
                        y = other.y + other.height
                self._page.labels.append(View(x, y, *extent))
                for (dx, dy), ink in *(((dx, dy), "#10131acc") for dx in (-1, 1) for dy in (-1, 1)), ((0, 0), color):
                    imgui.get_background_draw_list().add_text(
                        imgui.ImVec2(x + dx, y + dy), imgui.get_color_u32(vec4(ink)), text
                    )
