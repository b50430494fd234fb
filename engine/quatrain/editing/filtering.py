"""Resampling and Gaussian smoothing of clips."""

import numpy as np

from ..animation.clip import Clip, clip_like
from ..animation.curves import Curve, curve_like, linear_curve
from ..animation.keyframes import frozen
from ..animation.poses import frame_count, native_frame_rate, values_at
from ..animation.rotation_curve import RotationCurve
from ..math import inputs
from ..math.arrays.algebra import conjugate, multiply
from ..math.arrays.sequences import make_continuous
from ..math.inputs import Floats
from .channels import map_curves
from .validation import validate_clip


def resample(clip: Clip, fps: float) -> Clip:
    """The clip with `fps` keyframes a second and one at its end, with slerp and linear interpolation.

    Step curves stay so, and a constant curve gets one keyframe. To remove jitter that would alias at a lower rate,
    `smooth` first.
    """
    clip, fps = validate_clip(clip), inputs.positive(fps, "fps")
    count = max(frame_count(clip, fps, len(clip.tracks)), 1 + (clip.duration > 0))
    times = frozen(np.append(np.arange(count - 1) / fps, clip.duration))

    def resampled(curve: Curve) -> Curve:
        values = values_at(curve, times)
        if curve.interpolation == "step" and len(curve.times) > 1:
            return curve_like(curve, times, values, closed=False)
        return linear_curve("rotation" if isinstance(curve, RotationCurve) else "position", times, values)

    return clip_like(clip, map_curves(clip, resampled))


def _pad(values: Floats, radius: int, is_rotation: bool, loop: bool) -> Floats:
    """The values, with `radius` more at each end that continue the motion.

    With `loop` they come from the neighbouring cycles. Otherwise they are reflected through the end value, which keeps
    both that value and the velocity there.
    """
    first, last = values[0], values[-1]
    head, tail = values[1 : radius + 1], values[-radius - 1 : -1]
    if loop and is_rotation:
        cycle = multiply(last, conjugate(first))
        before, after = multiply(conjugate(cycle), tail), multiply(cycle, head)
    elif loop:
        before, after = tail - (last - first), head + (last - first)
    elif is_rotation:
        before = 2 * (head[::-1] @ first)[:, None] * first - head[::-1]
        after = 2 * (tail[::-1] @ last)[:, None] * last - tail[::-1]
    else:
        before, after = 2 * first - head[::-1], 2 * last - tail[::-1]
    return np.concatenate([before, values, after])


def _convolve(values: Floats, weights: Floats) -> Floats:
    """Convolve by FFT, whose cost does not grow with the window. Only rows that have a full window are returned."""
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
    # Sparse keyframes are resampled first, since the window must span several frames to round off their corners.
    count = frame_count(clip, rate if rate >= 20 else 60, len(clip.tracks))
    if not seconds or count < 3:
        return clip_like(clip, clip.tracks)
    times = frozen(np.linspace(0, clip.duration, count))
    sigma = max(seconds / 2 / times[1], 0.01)  # In frames.
    radius = int(min(np.ceil(4 * sigma), count - 1))
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)

    def smoothed(curve: Curve) -> Curve:
        if curve.interpolation == "step" or len(curve.times) == 1:
            return curve
        is_rotation, values = isinstance(curve, RotationCurve), values_at(curve, times)
        closed = curve.closed and curve.times[0] == 0 and curve.times[-1] == clip.duration
        padded = _pad(make_continuous(values) if is_rotation else values, radius, is_rotation, loop or closed)
        values = _convolve(padded, weights / weights.sum())
        if closed:
            values[-1] = values[0]
        return linear_curve("rotation" if is_rotation else "position", times, values, closed)

    return clip_like(clip, map_curves(clip, smoothed))
