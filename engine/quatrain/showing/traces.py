"""Plots of a rotation curve over time: its Euler angles, quaternion components and angular speed."""

import math
from typing import NamedTuple

import numpy as np

from ..animation.findings import Findings, examine
from ..animation.rotation_curve import RotationCurve
from ..math.arrays.euler import gimbal_distance, to_euler
from ..math.inputs import Floats
from .palette import BLUE, GREEN, ORANGE, PINK, YELLOW, axis_color

#: How many evenly spaced samples each plot has: about one a pixel in a large window.
_SAMPLES = 1000
#: The most marks of one kind in a plot. More would merge into a solid block.
_MAX_MARKS = 300
#: The longest span that one plot shows, in seconds, so that a long log's detail can still be seen.
_PAGE_SECONDS = 60.0


class Plot(NamedTuple):
    """The data of one line chart."""

    title: str
    times: Floats  # in seconds
    curves: dict[str, tuple[Floats, str]]  # each curve's values at `times` and its colour, by name
    marks: dict[str, tuple[Floats, str]]  # the times of vertical lines and their colour, by name


def _thin_out(times: Floats) -> Floats:
    """Every nth item, so that at most `_MAX_MARKS` are left."""
    return times[:: 1 + len(times) // _MAX_MARKS]


def quaternion_plot(curve: RotationCurve, times: Floats, flips: tuple[float, ...] = ()) -> Plot:
    """A plot of the curve's four components, with a mark at each time in `flips`."""
    components = zip("xyzw", curve(times).T, (ORANGE, GREEN, BLUE, "white"), strict=True)
    curves = {name: (values, color) for name, values, color in components}
    return Plot("Quaternion", times, curves, {"sign flip": (_thin_out(np.array(flips)), YELLOW)})


class Traces:
    """A curve's plots and its `findings`, in degrees, for the Euler `order`.

    A curve that was rebuilt with another interpolation has lost the original's sign `flips`, so they can be given.
    """

    def __init__(
        self, curve: RotationCurve, order: str, duration: float, flips: tuple[float, ...] | None = None
    ) -> None:
        self._curve, self._order, self._duration = curve, order, duration
        found = examine(curve, order, degrees=True)
        self.findings = found if flips is None else Findings(found.near_lock, found.closest, flips)
        self._page, self._plots = -1, list[Plot]()

    def plots(self, time: float) -> list[Plot]:
        """The plots of the page that holds `time`. They are cached until another page is asked for."""
        pages = max(math.ceil(self._duration / _PAGE_SECONDS), 1)
        length = self._duration / pages
        page = min(int(time / length), pages - 1) if length else 0
        if page != self._page:
            self._page, self._plots = page, self._build_plots(page * length, (page + 1) * length)
        return self._plots

    def _build_plots(self, start: float, end: float) -> list[Plot]:
        curve, order = self._curve, self._order
        spans = _thin_out(np.array([span for span in self.findings.near_lock if span[1] >= start and span[0] <= end]))
        starts, ends = spans.reshape(-1, 2).clip(start, end).T
        near_lock = np.linspace(starts, ends, 6).ravel()
        flips = tuple(time for time in self.findings.sign_flips if start <= time <= end)
        times = np.union1d(np.linspace(start, end, _SAMPLES), near_lock)  # A brief lock could fall between samples.
        angles = zip(order, to_euler(order, curve(times), degrees=True).T, strict=True)
        euler = {letter: (values, axis_color(letter)) for letter, values in angles}
        speed = np.linalg.norm(curve.angular_velocity(times, degrees=True), axis=1)
        euler_plot = Plot("Euler angles (°)", times, euler, {"near lock": (near_lock, PINK)})
        speed_plot = Plot("Speed (°/s)", times, {"speed": (speed, BLUE)}, {})
        return [euler_plot, quaternion_plot(curve, times, flips), speed_plot]

    def next_lock(self, after: float) -> float:
        """The time closest to gimbal lock in the first span near lock that starts after `after`, wrapping around."""
        spans = self.findings.near_lock
        start, end = next((span for span in spans if span[0] > after), spans[0])
        times = np.linspace(start, end, 501)
        return float(times[gimbal_distance(self._order, self._curve(times)).argmin()])
