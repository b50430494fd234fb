"""An immediate-mode GUI on Dear ImGui: panels, widgets, plots, and labels over the scene."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager

import numpy as np
from imgui_bundle import imgui, implot
from numpy.typing import ArrayLike

from ..errors import plain_text
from ..model.colors import Color
from ..scene.state_machine import Controller
from .fonts import FONT_SIZE, replace_missing_glyphs
from .imgui_host import ACCENT, MUTED, ImGuiHost, plot_with_style, vec4
from .state_machine_graph import draw_graph
from .view import View

#: The flags of a window that is docked in place.
_FIXED_WINDOW = imgui.WindowFlags_.no_title_bar | imgui.WindowFlags_.no_resize | imgui.WindowFlags_.no_move
#: A tiny negative width, which tells ImGui to fill the space up to the right edge.
_FILL_WIDTH = -1e-30


def _sanitize_text(text: str) -> str:
    """Escape control characters, apart from line breaks, and replace characters that the fonts lack."""
    return "\n".join(map(plain_text, replace_missing_glyphs(text).split("\n")))


def _sanitize_label(label: str) -> str:
    """Make text safe as a widget's label, on one line. ImGui would hide whatever follows a double hash."""
    return _sanitize_text(plain_text(label)).replace("##", "# #").replace("##", "# #")


class UI:
    """An app's `ui`, an immediate-mode GUI. Call it in each `frame`: a widget takes its value, and returns the new one.

    Text is always shown as it is, never taken as markup.
    """

    def __init__(self, host: ImGuiHost) -> None:
        self._host = host

    @property
    def _overflow(self) -> float:
        """How much taller a panel's contents are than the panel."""
        return self._host.overflow

    @property
    def places(self) -> dict[str, View]:
        """The rectangle of each widget in this frame, by its label."""
        return self._host.widget_rects

    def _record_rect(self, label: str) -> None:
        """Store the rectangle of the widget that was just drawn, for `places`."""
        self.places[label] = View(*imgui.get_item_rect_min(), *imgui.get_item_rect_size())

    @contextmanager
    def _window(self, name: str, area: View) -> Iterator[None]:
        imgui.set_next_window_pos(imgui.ImVec2(area.x, area.y))
        imgui.set_next_window_size(imgui.ImVec2(area.width, area.height))
        imgui.begin(name, None, _FIXED_WINDOW)
        try:
            yield
            self._host.overflow = max(self._host.overflow, imgui.get_scroll_max_y())
        finally:
            imgui.end()

    def panel(self) -> AbstractContextManager[None]:
        """`with ui.panel():` holds widgets down the left side. The app's `view` shrinks to make room."""
        x, y, width, height = self._host.app.view
        taken = round(min(max(0.27 * width, 296), 380))
        self._host.app.view = View(x + taken, y, width - taken, height)
        return self._window("panel", View(x, y, taken, height))

    def strip(self, fraction: float = 0.3, *, plots: int = 1) -> AbstractContextManager[None]:
        """`with ui.strip():` holds this many plots side by side, along the bottom of the view."""
        x, y, width, height = self._host.app.view
        taken = round(height * fraction)
        self._host.app.view, self._host.plots_left = View(x, y, width, height - taken), plots
        return self._window("strip", View(x, y + height - taken, width, taken))

    def heading(self, text: str) -> None:
        """Bold text."""
        imgui.spacing()
        self._wrapped_text(text, None, "bold", FONT_SIZE)

    def text(self, text: str, color: Color | None = None, *, mono: bool = False) -> None:
        """Text, wrapped to fit. `mono` lines up columns of figures."""
        self._wrapped_text(text, color, "mono" if mono else "plain", FONT_SIZE - mono)

    def _wrapped_text(self, text: str, color: Color | None, face: str, size: float) -> None:
        text_color = imgui.get_style_color_vec4(imgui.Col_.text) if color is None else vec4(color)
        with self._host.fonts.using(face, size):
            imgui.push_style_color(imgui.Col_.text, text_color)
            imgui.push_text_wrap_pos(0)
            imgui.text_unformatted(_sanitize_text(text))
            imgui.pop_text_wrap_pos()
            imgui.pop_style_color()

    def hint(self, text: str) -> None:
        """Secondary text, in a muted colour."""
        self.text(text, MUTED)

    def buttons(self, *labels: str, lit: str | None = None) -> str | None:
        """A row of buttons, with the one called `lit` highlighted. Returns the label of any that was clicked."""
        style, clicked = imgui.get_style(), None
        widths = [imgui.calc_text_size(_sanitize_label(label)).x for label in labels]
        available = imgui.get_content_region_avail().x - style.item_spacing.x * (len(labels) - 1)
        spare = (available - sum(widths)) / len(labels)
        for k, (label, width) in enumerate(zip(labels, widths, strict=True)):
            if k:
                imgui.same_line()
            color = vec4("#4a6fb8") if label == lit else style.color_(imgui.Col_.button)
            imgui.push_style_color(imgui.Col_.button, color)
            if imgui.button(_sanitize_label(label), imgui.ImVec2(int(width + spare), 0)):
                clicked = label
            imgui.pop_style_color()
            self._record_rect(label)
        return clicked

    def _left_label(self, label: str, color: Color | None = None) -> None:
        """Draw the next widget's label in a column on its left, and give the widget the rest of the row."""
        imgui.align_text_to_frame_padding()
        self.text(label, color)
        imgui.same_line(max(86, imgui.get_item_rect_max().x - imgui.get_window_pos().x + 8))
        imgui.set_next_item_width(_FILL_WIDTH)

    def checkbox(self, label: str, value: bool, *, beside: bool = False) -> bool:
        """A checkbox. `beside` puts it on the same line as the previous widget."""
        if beside:
            imgui.same_line(0, 14)
        value = imgui.checkbox(_sanitize_label(label), bool(value))[1]
        self._record_rect(label)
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
        """A slider from `low` to `high`. The value is returned unchanged unless the user moved it."""
        self._left_label(label, color)
        flags = imgui.SliderFlags_.always_clamp | (imgui.SliderFlags_.logarithmic if log else 0)
        number_format = f"%.{digits}f{unit.replace('%', '%%')}"
        changed, moved = imgui.slider_float(f"##{_sanitize_label(label)}", value, low, high, number_format, flags)
        self._record_rect(label)
        return moved if changed else value

    def switch(self, label: str, value: str, options: Sequence[str]) -> str:
        """Radio buttons: one of a few options, shown as a row."""
        if label:
            self._left_label(label)
        imgui.push_id(label)
        value = self.buttons(*options, lit=value) or value
        imgui.pop_id()
        return value

    def _selectables(self, chosen: int, options: Sequence[str], indents: Sequence[int] = ()) -> int:
        """Draw a selectable row for each option, and return the index of the selected one."""
        for k, option in enumerate(options):
            imgui.push_id(k)
            if imgui.selectable("  " * (indents[k] if indents else 0) + _sanitize_label(option), k == chosen)[0]:
                chosen = k
            imgui.pop_id()
            self._record_rect(option)
        return chosen

    def choice(self, label: str, value: str, options: Sequence[str]) -> str:
        """One of many options, as a drop-down list."""
        self._left_label(label)
        if not imgui.begin_combo(f"##{_sanitize_label(label)}", _sanitize_label(value), imgui.ComboFlags_.height_large):
            self._record_rect(label)
            return value
        chosen = self._selectables(options.index(value) if value in options else -1, options)
        imgui.end_combo()
        return value if chosen < 0 else options[chosen]

    def listing(
        self, label: str, chosen: int, options: Sequence[str], *, rows: int | None = None, indents: Sequence[int] = ()
    ) -> int:
        """A scrolling list box or tree, `rows` high or else down to the panel's end. Returns the selected index."""
        line = imgui.get_text_line_height_with_spacing()
        height = line * rows - 3 if rows else max(imgui.get_content_region_avail().y, 3 * line)
        if imgui.begin_child(label, imgui.ImVec2(0, height), 0, imgui.WindowFlags_.horizontal_scrollbar):
            storage, key = imgui.get_state_storage(), imgui.get_id("chosen")
            if chosen != storage.get_int(key, -1):  # Code changed the selection, so scroll it into view.
                imgui.set_scroll_y(min(max(imgui.get_scroll_y(), line * (chosen + 1) - height), line * chosen))
            imgui.indent(4)
            chosen = self._selectables(chosen, options, indents)
            storage.set_int(key, chosen)
        imgui.end_child()
        return chosen

    def gauge(self, fraction: float, text: str, color: Color = ACCENT) -> None:
        """A progress bar, filled from 0 to 1, under its caption."""
        self.text(text)
        imgui.push_style_color(imgui.Col_.plot_histogram, vec4(color))
        imgui.progress_bar(fraction, imgui.ImVec2(_FILL_WIDTH, 10), "")
        imgui.pop_style_color()

    def machine(self, controller: Controller, *, height: float = 190) -> None:
        """The graph of a running state machine, with its current state highlighted."""
        corner = imgui.get_cursor_screen_pos()
        area = View(corner.x, corner.y, imgui.get_content_region_avail().x, height)
        playback, captions = controller.playback, {name: _sanitize_label(name) for name in controller.machine.states}
        progress = playback.time / (playback.clip.duration or 1) if playback else 0.0
        with self._host.fonts.using("plain", FONT_SIZE - 2):
            draw_graph(controller.machine, captions, controller.state, progress, area)
        imgui.dummy(imgui.ImVec2(area.width, height))
        self._record_rect("machine")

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
        across, self._host.plots_left = max(self._host.plots_left, 1), self._host.plots_left - 1
        size = imgui.ImVec2((room.x - spacing * (across - 1)) / across, room.y if self._host.plots_left >= 0 else 170)
        with self._host.fonts.using("plain", FONT_SIZE - 2):
            if implot.begin_plot(_sanitize_label(title), size, implot.Flags_.no_inputs | implot.Flags_.no_frame):
                ys = [np.array(y, float) for y, _ in curves.values()]
                low, high = limits or (min(y.min() for y in ys), max(y.max() for y in ys))
                margin = 0.06 * (high - low) or 1
                right = max(xs.max(), xs.min() + 1e-6)
                implot.setup_axes_limits(xs.min(), right, low - margin, high + margin, implot.Cond_.always)
                legend_flags = implot.LegendFlags_.horizontal | implot.LegendFlags_.outside
                implot.setup_legend(implot.Location_.south, legend_flags)
                for name, (positions, color) in (marks or {}).items():
                    if np.size(positions):
                        plot_with_style(implot.plot_inf_lines, _sanitize_label(name), positions, color=color)
                for (name, (_, color)), y in zip(curves.items(), ys, strict=True):
                    name = _sanitize_label(name) if len(ys) > 1 else "##only"
                    plot_with_style(implot.plot_line, name, xs, y, color=color, weight=2)
                if cursor is not None:
                    plot_with_style(implot.plot_inf_lines, "##cursor", [cursor], color="white")
                implot.end_plot()
        self._record_rect(title)
        if self._host.plots_left > 0:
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
        """Text over the scene, kept in the view and off other labels.

        Its `anchor`, in fractions of its width and height, goes at the window position `place`.
        """
        if text and np.isfinite(at := np.array(place, float)).all():
            text, view = _sanitize_text(text), self._host.app.view
            with self._host.fonts.using("bold", FONT_SIZE * size):
                extent = np.array(tuple(imgui.calc_text_size(text)))
                corner = np.minimum(at - extent * anchor, view.at(1, 1) - extent - 4)
                x, y = np.maximum(corner, view.at(0, 0) + 4).round()
                for other in sorted(self._host.labels, key=lambda other: other.y):
                    if -extent[0] < x - other.x < other.width and -extent[1] < y - other.y < other.height:
                        y = other.y + other.height
                self._host.labels.append(View(x, y, *extent))
                # Four dark copies, offset diagonally, outline the text.
                draw_list = imgui.get_background_draw_list()
                for (dx, dy), fill in *(((dx, dy), "#10131acc") for dx in (-1, 1) for dy in (-1, 1)), ((0, 0), color):
                    draw_list.add_text(imgui.ImVec2(x + dx, y + dy), imgui.get_color_u32(vec4(fill)), text)
