"""Resampling and smoothing."""

from typing import Any

import numpy as np

from ..animation.clip import Clip, clip_like
from ..animation.curves import curve_like
from ..animation.keyframes import frozen
from ..animation.poses import frame_count, native_frame_rate, values_at
from ..animation.rotation_curve import RotationCurve
from ..math import inputs
from ..math.arrays.algebra import conjugate, multiply
from ..math.arrays.sequences import make_continuous
from ..math.inputs import Floats
from .linearize import channel_of, straight
from .validation import validate_clip, with_each_curve


def resample(clip: Clip, fps: float) -> Clip:
    """The clip with `fps` keys a second and one at its end, joined by slerp and straight lines.

    Step curves stay so, and what never changes gets one key. To drop jitter that a lower rate cannot hold, `smooth`
    first.
    """
    clip, fps = validate_clip(clip), inputs.positive(fps, "fps")
    count = max(frame_count(clip, fps, len(clip.tracks)), 1 + (clip.duration > 0))
    times = frozen(np.append(np.arange(count - 1) / fps, clip.duration))

    def resampled(curve: Any) -> Any:
        if curve.interpolation == "step" and len(curve.times) > 1:
            return curve_like(curve, times, values_at(curve, times), closed=False)
        return straight(channel_of(curve), times, values_at(curve, times))

    return clip_like(clip, with_each_curve(clip, resampled))


def _extended(values: Floats, reach: int, turning: bool, loop: bool) -> Floats:
    """The values, with `reach` more at each end that carry the motion on: as the next lap, or else reflected."""
    first, last = values[0], values[-1]
    opening, closing = values[1 : reach + 1], values[-reach - 1 : -1]
    if loop and turning:
        lap = multiply(last, conjugate(first))
        before, after = multiply(conjugate(lap), closing), multiply(lap, opening)
    elif loop:
        before, after = closing - (last - first), opening + (last - first)
    elif turning:
        before = 2 * (opening[::-1] @ first)[:, None] * first - opening[::-1]
        after = 2 * (closing[::-1] @ last)[:, None] * last - closing[::-1]
    else:
        before, after = 2 * first - opening[::-1], 2 * last - closing[::-1]
    return np.concatenate([before, values, after])


def _convolved(values: Floats, weights: Floats) -> Floats:
    """The weighted sum of each run of rows, at a cost that does not grow with the length of the runs."""
    size, origin = 1 << (len(values) - 1).bit_length(), values[0]
    spectrum = np.fft.rfft(values - origin, size, 0) * np.fft.rfft(weights, size)[:, None]
    return origin + np.fft.irfft(spectrum, size, 0)[len(weights) - 1 : len(values)]


def smooth(clip: Clip, seconds: float = 0.05, *, loop: bool = False) -> Clip:
    """The clip averaged over a window about `seconds` wide: a Gaussian whose standard deviation is half that.

    It adds no lag, and keeps steady motion and the two end poses. With `loop`, the window runs across the seam
    instead, so a loop stays one. Step curves are left alone.
    """
    clip, seconds = validate_clip(clip), inputs.one_number(seconds, "seconds", 0)
    rate = native_frame_rate(clip)
    count = frame_count(clip, rate if rate >= 20 else 60, len(clip.tracks))
    if not seconds or count < 3:
        return clip_like(clip, clip.tracks)
    times = frozen(np.linspace(0, clip.duration, count))
    spread = max(seconds / 2 / times[1], 0.01)
    reach = int(min(np.ceil(4 * spread), count - 1))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)

    def smoothed(curve: Any) -> Any:
        if curve.interpolation == "step" or len(curve.times) == 1:
            return curve
        turning, values = isinstance(curve, RotationCurve), values_at(curve, times)
        closed = curve.closed and curve.times[0] == 0 and curve.times[-1] == clip.duration
        extended = _extended(make_continuous(values) if turning else values, reach, turning, loop or closed)
        values = _convolved(extended, weights / weights.sum())
        if closed:
            values[-1] = values[0]
        return straight(channel_of(curve), times, values, closed)

    return clip_like(clip, with_each_curve(clip, smoothed))
