"""Retiming clips: trimming, shifting, changing speed and reversing."""

import re
from collections.abc import Callable

import numpy as np

from ..animation.clip import Clip, all_curves, clip_like
from ..animation.curves import Curve, curve_like
from ..animation.keyframes import control_points
from ..animation.rotation_curve import RotationCurve
from ..animation.vector_curve import VectorCurve
from ..math import inputs
from ..math.inputs import Floats
from .channels import map_curves
from .linearize import LINEAR_TOLERANCE, TIME_EPSILON, repeat_times, unique_times
from .validation import validate_clip

#: The names of the events that `mark_contacts` adds.
_CONTACT_EVENT = re.compile(r"(.*foot_)(down|up)")


def _retime_curve(curve: Curve, shift: float, rate: float) -> Curve:
    """The curve with the keyframe at `t` moved to `shift + t / rate`."""
    times, keys, tangents = shift + curve.times / rate, control_points(curve).keys, curve.tangents
    tangents = None if tangents is None else tangents * rate
    if rate < 0:
        times, keys, tangents = times[::-1], keys[::-1], None if tangents is None else tangents[::-1, ::-1]
    kept = np.append(times[1:] > times[:-1], True)  # Rounding can give two keyframes the same time.
    return curve_like(curve, times[kept], keys[kept], tangents=None if tangents is None else tangents[:, kept])


def _retime_events(clip: Clip, move: Callable[[Floats], Floats], duration: float) -> dict[str, Floats]:
    return {name: move(np.array(times)).clip(0, duration) for name, times in clip.events.items()}


def _derivatives(curve: VectorCurve, times: Floats, side: int) -> Floats:
    """A cubic curve's derivative per second just before each time if `side` is -1, or just after if it is 1."""
    keys, outgoing, incoming = control_points(curve)[:3]
    nudge, first, period = side * TIME_EPSILON / 8, curve.times[0], curve.times[-1] - curve.times[0]
    times = first + (times + nudge - first) % period - nudge if curve.closed else times
    i = (np.searchsorted(curve.times, times + nudge) - 1).clip(0, len(keys) - 2)
    span = (curve.times[i + 1] - curve.times[i])[:, None]
    u = (times - curve.times[i])[:, None] / span
    delta = keys[i + 1] - keys[i]
    return (6 * u * (1 - u) * delta + (1 - u) * (1 - 3 * u) * outgoing[i] + u * (3 * u - 2) * incoming[i + 1]) / span


def _trim_curve(curve: Curve, start: float, end: float) -> Curve:
    """The part of a curve from `start` to `end`, with keyframes where it was cut."""
    first, last = max(start, curve.times[0]), min(end, curve.times[-1])
    if curve.closed and len(curve.times) > 1:
        first, last = start, end
    if (first, last) == (curve.times[0], curve.times[-1]):
        return curve
    if first >= last:
        held = curve([start])
        return curve_like(curve, np.array([start]), held, tangents=np.zeros((2, *held.shape)), closed=False)
    if isinstance(curve, RotationCurve) and curve.interpolation not in ("step", "slerp"):
        curve = curve.to_slerp(LINEAR_TOLERANCE)  # Its shape depends on keyframes that are being cut.
    times = unique_times(repeat_times(curve, curve.times, first, last), first, last)
    if isinstance(curve, VectorCurve) and curve.tangents is not None:
        tangents = _derivatives(curve, times, -1), _derivatives(curve, times, 1)
        return VectorCurve(times, curve(times), "cubic", tangents=tangents)
    # `unique_times` drops a step that comes just after the cut, so sample late enough to include it.
    nudge = TIME_EPSILON / 4 * (curve.interpolation == "step")
    return curve_like(curve, times, curve(times + nudge), closed=False)


def trim(clip: Clip, start: float = 0.0, end: float | None = None) -> Clip:
    """The part of a clip from `start` to `end` seconds, as a clip that begins at 0. Events outside it are dropped.

    A smooth rotation curve that is cut becomes slerp keyframes, within 0.00002 radians of it.
    """
    clip = validate_clip(clip)
    start = inputs.one_number(start, "start", 0)
    end = clip.duration if end is None else min(inputs.one_number(end, "end", 0), clip.duration)
    if start > end:
        raise ValueError(f"start is {start:g} s, which is after the end of clip {clip.name!r}, at {end:g} s")
    tracks = map_curves(clip, lambda curve: _retime_curve(_trim_curve(curve, start, end), -start, 1))
    events = {name: [t - start for t in times if start <= t <= end] for name, times in clip.events.items()}
    return clip_like(clip, tracks, duration=end - start, events={name: t for name, t in events.items() if t})


def shift_to_zero(clip: Clip) -> Clip:
    """The clip moved in time so that its motion starts at 0, as one cut from a long take or a log may not."""
    clip = validate_clip(clip)
    moving = [curve for curve in all_curves(clip) if len(curve.times) > 1] or all_curves(clip)
    start = min((float(curve.times[0]) for curve in moving), default=0.0)
    duration = max(clip.duration - start, 0.0)

    def shifted(curve: Curve) -> Curve:
        return _retime_curve(curve, -(start if len(curve.times) > 1 else curve.times[0]), 1)

    events = _retime_events(clip, lambda times: times - start, duration)
    return clip_like(clip, map_curves(clip, shifted), duration=duration, events=events)


def change_speed(clip: Clip, factor: float) -> Clip:
    """The clip `factor` times as fast: 2 halves its duration."""
    clip, factor = validate_clip(clip), inputs.positive(factor, "factor")
    duration = clip.duration / factor
    events = _retime_events(clip, lambda times: times / factor, duration)
    tracks = map_curves(clip, lambda curve: _retime_curve(curve, 0, factor))
    return clip_like(clip, tracks, duration=duration, events=events)


def _reverse_steps(curve: Curve, duration: float) -> Curve:
    """A step curve backwards.

    A step takes its new value at a keyframe. Backwards it must still have that value there, and jump an instant later.
    The times are rounded to a grid on which the subtraction is exact, so that reversing twice delays no step.
    """
    grid = 2.0 ** (np.ceil(np.log2(duration)) - 44)
    jumps = (np.floor(duration * (1 + 4e-7) / grid) - np.floor(curve.times[:0:-1] / grid)) * grid
    times, keys = np.append(0, jumps.clip(max=duration)), control_points(curve).keys[::-1]
    kept = np.append(times[1:] > times[:-1], True)
    return curve_like(curve, times[kept], keys[kept], closed=False)


def _opposite_contact(event: str) -> str:
    contact = _CONTACT_EVENT.fullmatch(event)
    return contact[1] + ("up" if contact[2] == "down" else "down") if contact else event


def reverse(clip: Clip) -> Clip:
    """The clip backwards. A foot that landed now lifts, so the events of `mark_contacts` change names.

    A "spline" curve becomes slerp keyframes, within 0.00002 radians of it.
    """
    clip = validate_clip(clip)
    duration = clip.duration

    def backwards(curve: Curve) -> Curve:
        if isinstance(curve, RotationCurve) and curve.interpolation == "spline" and len(curve.times) > 1:
            # Backwards, a spline through the same keyframes takes another path.
            curve = curve.to_slerp(LINEAR_TOLERANCE)
        if not curve.closed or curve.interpolation == "step" or curve.times[0] < 0 or curve.times[-1] > duration:
            curve = _trim_curve(curve, 0, duration)
        if len(curve.times) == 1:
            return curve
        return _reverse_steps(curve, duration) if curve.interpolation == "step" else _retime_curve(curve, duration, -1)

    events = _retime_events(clip, lambda times: duration - times, duration)
    renamed = {_opposite_contact(name): times for name, times in events.items()}
    return clip_like(clip, map_curves(clip, backwards), events=renamed)
