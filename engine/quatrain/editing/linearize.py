"""Any curve as straight pieces, which can be cut and mixed."""

from typing import Any

import numpy as np

from ..animation.keyframes import control_points
from ..animation.poses import MAX_POSES
from ..animation.rotation_curve import RotationCurve
from ..animation.vector_curve import VectorCurve
from ..math.inputs import Floats

#: Times closer than this many seconds are one moment.
INSTANT = 1e-6
#: Straight keys take this many seconds over a jump, which the float32 times of a saved file can still hold.
JUMP = 1e-4
#: How far, in radians, slerp keys may stray from the smooth curve that they stand for.
TOLERANCE = 2e-5


def distinct(times: Floats, start: float, end: float) -> Floats:
    """`start`, the times between in order, and `end`, less any that all but repeat another."""
    inner = np.sort(times[(times > start + INSTANT / 4) & (times < end - INSTANT / 4)])
    inner = inner[np.diff(inner, prepend=start) > INSTANT / 4]
    return np.concatenate([[start], inner, [end]]) if end > start else np.array([start])


def filled(times: Floats, start: float, end: float, gap: float) -> Floats:
    """The times, with enough more from `start` to `end` that none there are much further apart than `gap`."""
    inside = distinct(times, start, end)
    counts = np.append(0, np.cumsum(np.ceil(np.diff(inside) / gap - 0.05).clip(min=1)))
    return np.concatenate([times, np.interp(np.arange(counts[-1] + 1), counts, inside)])


def repeated(curve: Any, times: Floats, start: float, end: float) -> Floats:
    """Times on a curve, and if it is closed, the same in each of its laps from `start` to `end`."""
    first, period = curve.times[0], curve.times[-1] - curve.times[0]
    if not curve.closed or not period:
        return times
    laps = np.floor((start - first) / period), np.ceil((end - first) / period)
    if (laps[1] - laps[0]) * len(times) > MAX_POSES:
        raise ValueError(f"a closed curve repeats {laps[1] - laps[0]:,.0f} times, which is too many keys to write out")
    return (times + period * np.arange(laps[0], max(laps[1], laps[0] + 1))[:, None]).ravel()


def knots_of(curve: Any, duration: float) -> Floats:
    """Times at which keys, joined by slerp or by straight lines, would follow the curve through a clip."""
    return repeated(curve, _own_knots(curve), 0, duration)


def _own_knots(curve: Any) -> Floats:
    times = curve.times
    if len(times) == 1 or curve.interpolation in ("slerp", "linear"):
        return times
    if curve.interpolation == "step":
        # The one after is for a jump whose time is rounded late when the clock is shifted.
        return np.concatenate([times, times[1:] - JUMP, times[1:] + INSTANT / 2])
    if isinstance(curve, RotationCurve):
        return curve.to_slerp(TOLERANCE).times
    # A cubic strays from its chord by at most a quarter of how far its slopes are from the chord's.
    keys, leaving, reaching = control_points(curve)[:3]
    rises = np.diff(keys, axis=0)
    bend = np.maximum(np.abs(leaving[:-1] - rises), np.abs(reaching[1:] - rises)).max(1)
    parts = np.ceil(np.sqrt(bend / (TOLERANCE * (np.abs(keys).max() or 1)))).clip(1, 256)
    counts = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(counts[-1] + 1), counts, times)


def straight(channel: str, times: Floats, values: Floats, closed: bool = False) -> Any:
    """A slerp or linear curve through some values, which has one key if they never change."""
    if np.abs(values - values[0]).max() <= 1e-12 * np.abs(values[0]).max():
        times, values, closed = times[:1], values[:1], False
    if channel == "rotation":
        return RotationCurve(times, values, "slerp", closed=closed)
    return VectorCurve(times, values, closed=closed)


def channel_of(curve: Any) -> str:
    """What `straight` needs to make a curve of the same kind."""
    return "rotation" if isinstance(curve, RotationCurve) else "position"
