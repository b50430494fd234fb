"""Edits to a clip's clock."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..animation.clip import Clip, all_curves, clip_like
from ..animation.curves import curve_like
from ..animation.keyframes import control_points
from ..animation.rotation_curve import RotationCurve
from ..animation.vector_curve import VectorCurve
from ..math import inputs
from ..math.inputs import Floats
from .linearize import INSTANT, TOLERANCE, distinct, repeated
from .validation import validate_clip, with_each_curve

_CONTACT = re.compile(r"(.*foot_)(down|up)")


def _retimed(curve: Any, shift: float, rate: float) -> Any:
    """The curve with the key at `t` moved to `shift + t / rate`."""
    times, keys, tangents = shift + curve.times / rate, control_points(curve).keys, curve.tangents
    tangents = None if tangents is None else tangents * rate
    if rate < 0:
        times, keys, tangents = times[::-1], keys[::-1], None if tangents is None else tangents[::-1, ::-1]
    kept = np.append(times[1:] > times[:-1], True)  # Rounding can bring two keys together.
    return curve_like(curve, times[kept], keys[kept], tangents=None if tangents is None else tangents[:, kept])


def _moved_events(clip: Clip, move: Callable[[Floats], Floats], duration: float) -> dict[str, Floats]:
    return {name: move(np.array(times)).clip(0, duration) for name, times in clip.events.items()}


def _slopes(curve: VectorCurve, times: Floats, side: int) -> Floats:
    """A cubic's rate of change just before each time, or with a `side` of 1 just after."""
    keys, leaving, reaching = control_points(curve)[:3]
    nudge, first, period = side * INSTANT / 8, curve.times[0], curve.times[-1] - curve.times[0]
    times = first + (times + nudge - first) % period - nudge if curve.closed else times
    i = (np.searchsorted(curve.times, times + nudge) - 1).clip(0, len(keys) - 2)
    gap = (curve.times[i + 1] - curve.times[i])[:, None]
    u = (times - curve.times[i])[:, None] / gap
    rise = keys[i + 1] - keys[i]
    return (6 * u * (1 - u) * rise + (1 - u) * (1 - 3 * u) * leaving[i] + u * (3 * u - 2) * reaching[i + 1]) / gap


def _cut(curve: Any, start: float, end: float) -> Any:
    """The part of a curve from `start` to `end`, with keys where it was cut."""
    first, last = max(start, curve.times[0]), min(end, curve.times[-1])
    if curve.closed and len(curve.times) > 1:
        first, last = start, end
    if (first, last) == (curve.times[0], curve.times[-1]):
        return curve
    if first >= last:
        held = curve([start])
        return curve_like(curve, np.array([start]), held, tangents=np.zeros((2, *held.shape)), closed=False)
    if isinstance(curve, RotationCurve) and curve.interpolation not in ("step", "slerp"):
        curve = curve.to_slerp(TOLERANCE)  # Its shape depends on keys that are about to go.
    times = distinct(repeated(curve, curve.times, first, last), first, last)
    if curve.tangents is not None:
        slopes = _slopes(curve, times, -1), _slopes(curve, times, 1)
        return VectorCurve(times, curve(times), "cubic", tangents=slopes)
    nudge = INSTANT / 4 * (curve.interpolation == "step")  # A jump that `distinct` dropped has still happened.
    return curve_like(curve, times, curve(times + nudge), closed=False)


def trim(clip: Clip, start: float = 0.0, end: float | None = None) -> Clip:
    """The part of a clip from `start` to `end` seconds, as a clip that begins at 0. Events outside it are dropped.

    A smooth rotation curve that is cut becomes slerp keys, within 0.00002 radians of it.
    """
    clip = validate_clip(clip)
    start = inputs.one_number(start, "start", 0)
    end = clip.duration if end is None else min(inputs.one_number(end, "end", 0), clip.duration)
    if start > end:
        raise ValueError(f"start is {start:g} s, which is after the end of clip {clip.name!r}, at {end:g} s")
    tracks = with_each_curve(clip, lambda curve: _retimed(_cut(curve, start, end), -start, 1))
    events = {name: [t - start for t in times if start <= t <= end] for name, times in clip.events.items()}
    return clip_like(clip, tracks, duration=end - start, events={name: t for name, t in events.items() if t})


def shift_to_zero(clip: Clip) -> Clip:
    """The clip moved in time so that its motion starts at 0, as one cut from a long take or a log may not."""
    clip = validate_clip(clip)
    moving = [curve for curve in all_curves(clip) if len(curve.times) > 1] or all_curves(clip)
    start = min((float(curve.times[0]) for curve in moving), default=0.0)
    duration = max(clip.duration - start, 0.0)

    def shifted(curve: Any) -> Any:
        return _retimed(curve, -(start if len(curve.times) > 1 else curve.times[0]), 1)

    events = _moved_events(clip, lambda times: times - start, duration)
    return clip_like(clip, with_each_curve(clip, shifted), duration=duration, events=events)


def change_speed(clip: Clip, factor: float) -> Clip:
    """The clip `factor` times as fast: 2 halves its duration."""
    clip, factor = validate_clip(clip), inputs.positive(factor, "factor")
    duration = clip.duration / factor
    events = _moved_events(clip, lambda times: times / factor, duration)
    tracks = with_each_curve(clip, lambda curve: _retimed(curve, 0, factor))
    return clip_like(clip, tracks, duration=duration, events=events)


def _reversed_steps(curve: Any, duration: float) -> Any:
    """A step takes its new value at a key, so backwards it must keep its old one there, and jump an instant later.

    Times are put on a grid on which the subtraction is exact, so that reversing again brings no jump later than it was.
    """
    grid = 2.0 ** (np.ceil(np.log2(duration)) - 44)
    jumps = (np.floor(duration * (1 + 4e-7) / grid) - np.floor(curve.times[:0:-1] / grid)) * grid
    times, keys = np.append(0, jumps.clip(max=duration)), control_points(curve).keys[::-1]
    kept = np.append(times[1:] > times[:-1], True)
    return curve_like(curve, times[kept], keys[kept], closed=False)


def _opposite_contact(event: str) -> str:
    contact = _CONTACT.fullmatch(event)
    return contact[1] + ("up" if contact[2] == "down" else "down") if contact else event


def reverse(clip: Clip) -> Clip:
    """The clip backwards. A foot that landed now lifts, so the events of `mark_contacts` change names.

    A "spline" curve becomes slerp keys, within 0.00002 radians of it.
    """
    clip = validate_clip(clip)
    duration = clip.duration

    def backwards(curve: Any) -> Any:
        if curve.interpolation == "spline" and len(curve.times) > 1:
            curve = curve.to_slerp(TOLERANCE)  # Backwards, a spline through the same keys takes another path.
        repeats = curve.closed and curve.interpolation != "step" and 0 <= curve.times[0] <= curve.times[-1] <= duration
        curve = curve if repeats else _cut(curve, 0, duration)
        if len(curve.times) == 1:
            return curve
        return _reversed_steps(curve, duration) if curve.interpolation == "step" else _retimed(curve, duration, -1)

    events = _moved_events(clip, lambda times: duration - times, duration)
    named = {_opposite_contact(name): times for name, times in events.items()}
    return clip_like(clip, with_each_curve(clip, backwards), events=named)
