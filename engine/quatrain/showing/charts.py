"""Line charts drawn with Pillow, so that they need neither OpenGL nor a plotting library."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..math.inputs import Floats
from .palette import GREY
from .traces import Plot

_BACKGROUND, _GRID = "#1b1f2a", "#323a4d"
#: The margins around the plotted area, in pixels. They hold the legend and the tick labels.
_LEFT, _TOP, _RIGHT, _BOTTOM = 46, 30, 14, 24
#: Pillow does not anti-alias lines, so the chart is drawn this many times larger and then reduced.
_SUPERSAMPLE = 3


def _ticks(low: float, high: float) -> Floats:
    """Up to about five tick positions in a range, spaced by 1, 2 or 5 times a power of ten."""
    rough = (high - low) / 5
    step = next(unit for unit in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough)) if unit >= rough * 0.999)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


def _axis_range(values: Floats, margin: float) -> tuple[float, float]:
    """The range of `values`, widened at each end by the fraction `margin`. Constant values get some range too."""
    low, high = float(values.min()), float(values.max())
    padding = margin * (high - low) if high - low > 1e-9 * max(abs(high), 1e-9) else max(1, 1e-3 * abs(high))
    return low - padding, high + padding


class Chart:
    """A plot, drawn once at `size` pixels. Large timestamps are labelled as offsets from the first."""

    def __init__(self, plot: Plot, size: tuple[int, int]) -> None:
        self._size, self._time_range = size, _axis_range(plot.times, 0)
        self._value_range = _axis_range(np.array([values for values, _ in plot.curves.values()]), 0.06)
        large = Image.new("RGB", (size[0] * _SUPERSAMPLE, size[1] * _SUPERSAMPLE), _BACKGROUND)
        draw = ImageDraw.Draw(large)
        draw.font = ImageFont.load_default(12 * _SUPERSAMPLE)
        self._draw_grid(draw)
        for values, color in plot.curves.values():
            points = np.column_stack([self._to_x(plot.times), self._to_y(values)]) * _SUPERSAMPLE
            draw.line(points.ravel().tolist(), color, 2 * _SUPERSAMPLE, "curve")
        left = _LEFT * _SUPERSAMPLE
        for text, color in [(plot.title, GREY), *((name, color) for name, (_, color) in plot.curves.items())]:
            draw.text((left, 8 * _SUPERSAMPLE), text, color)
            left += round(draw.textlength(text)) + 12 * _SUPERSAMPLE
        self._image = large.reduce(_SUPERSAMPLE)

    def _to_x(self, times: Floats | float) -> Floats:
        return np.asarray(np.interp(times, self._time_range, (_LEFT, self._size[0] - _RIGHT)))

    def _to_y(self, values: Floats | float) -> Floats:
        return np.asarray(np.interp(values, self._value_range, (self._size[1] - _BOTTOM, _TOP)))

    def _draw_grid(self, draw: ImageDraw.ImageDraw) -> None:
        left, right = self._to_x(np.array(self._time_range)) * _SUPERSAMPLE
        bottom, top = self._to_y(np.array(self._value_range)) * _SUPERSAMPLE
        start = self._time_range[0] if abs(self._time_range[0]) > 1000 * np.ptp(self._time_range) else 0.0
        for time in _ticks(self._time_range[0] - start, self._time_range[1] - start):
            x = float(self._to_x(time + start)) * _SUPERSAMPLE
            draw.line([x, top, x, bottom], _GRID, _SUPERSAMPLE)
            draw.text((x, bottom + 4 * _SUPERSAMPLE), f"{'+' * bool(start)}{time:g} s", GREY, anchor="ma")
        for value in _ticks(*self._value_range):
            y = float(self._to_y(value)) * _SUPERSAMPLE
            draw.line([left, y, right, y], _GRID, _SUPERSAMPLE)
            draw.text((left - 5 * _SUPERSAMPLE, y), f"{value:.4g}", GREY, anchor="rm")

    def render(self, time: float | None = None) -> Image.Image:
        """A copy of the image, with a vertical cursor at `time` if that is given."""
        image = self._image.copy()
        if time is not None:
            x = round(float(self._to_x(time)))
            ImageDraw.Draw(image).line([x, _TOP, x, self._size[1] - _BOTTOM], "white")
        return image
