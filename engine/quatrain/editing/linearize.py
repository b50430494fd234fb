"""Curve linearization: the times at which slerp or linear keyframes follow a curve of any interpolation.

Keyframes like those can be cut and blended anywhere. The shape of a smooth curve depends on its neighbouring keyframes.
"""

import numpy as np

from ..animation.curves import Curve
from ..animation.keyframes import control_points, subdivide
from ..animation.poses import MAX_POSES
from ..animation.rotation_curve import RotationCurve
from ..math.inputs import Floats

#: A negligible time in seconds, far above float64 rounding. `unique_times` merges times within a quarter of it.
TIME_EPSILON = 1e-6
#: Linear keyframes stand in for a step with a ramp of this many seconds, which a saved file's float32 times can hold.
STEP_DURATION = 1e-4
#: How far linear keyframes may be from the curve: in radians, or for vectors as a fraction of the largest value.
#: Halving it takes about 1.4 times as many keyframes.
LINEAR_TOLERANCE = 2e-5


def unique_times(times: Floats, start: float, end: float) -> Floats:
    """`start`, the times between in order, and `end`, without any that nearly repeat another."""
    inner = np.sort(times[(times > start + TIME_EPSILON / 4) & (times < end - TIME_EPSILON / 4)])
    inner = inner[np.diff(inner, prepend=start) > TIME_EPSILON / 4]
    return np.concatenate([[start], inner, [end]]) if end > start else np.array([start])


def fill_gaps(times: Floats, start: float, end: float, max_gap: float) -> Floats:
    """The times, unsorted, with enough added from `start` to `end` that no gap there is much over `max_gap`."""
    inside = unique_times(times, start, end)
    return np.concatenate([times, subdivide(inside, np.ceil(np.diff(inside) / max_gap - 0.05).clip(min=1))])


def repeat_times(curve: Curve, times: Floats, start: float, end: float) -> Floats:
    """Some times on a curve. If it is closed, they are repeated in each of its periods from `start` to `end`."""
    first, period = curve.times[0], curve.times[-1] - curve.times[0]
    if not curve.closed or not period:
        return times
    low, high = np.floor((start - first) / period), np.ceil((end - first) / period)
    if (high - low) * len(times) > MAX_POSES:
        raise ValueError(f"a closed curve repeats {high - low:,.0f} times, which is too many keys to write out")
    return (times + period * np.arange(low, max(high, low + 1))[:, None]).ravel()


def linear_key_times(curve: Curve, duration: float) -> Floats:
    """The times, unsorted, at which slerp or linear keyframes would follow the curve through a clip."""
    return repeat_times(curve, _linearize_one_period(curve), 0, duration)


def _linearize_one_period(curve: Curve) -> Floats:
    times = curve.times
    if len(times) == 1 or curve.interpolation in ("slerp", "linear"):
        return times
    if curve.interpolation == "step":
        # The time just after each step catches one that rounding makes late, when the clip is shifted in time.
        return np.concatenate([times, times[1:] - STEP_DURATION, times[1:] + TIME_EPSILON / 2])
    if isinstance(curve, RotationCurve):
        return curve.to_slerp(LINEAR_TOLERANCE).times
    # A cubic's distance from its chord is at most a quarter of the difference between its tangents and the chord's.
    # It falls with the square of the number of parts.
    keys, outgoing, incoming = control_points(curve)[:3]
    chords = np.diff(keys, axis=0)
    deviation = np.maximum(np.abs(outgoing[:-1] - chords), np.abs(incoming[1:] - chords)).max(1)
    return subdivide(times, np.ceil(np.sqrt(deviation / (LINEAR_TOLERANCE * (np.abs(keys).max() or 1)))).clip(1, 256))
