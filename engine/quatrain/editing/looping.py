"""Seamless loops and in-place clips.

A clip is looped by adding a correction to each end, which makes the two meet in pose and in velocity, and fades out
towards the middle. With root motion, the end meets the start of the next cycle, further on.
"""

import numpy as np

from ..animation.clip import Clip, animates_playing_node, clip_like
from ..animation.curves import Curve, linear_curve
from ..animation.root_motion.extract import HORIZONTAL, extract_root_motion
from ..math import inputs
from ..math.arrays.algebra import multiply
from ..math.arrays.rotation import compose, difference, from_rotation_vector, to_rotation_vector
from ..math.inputs import Floats
from ..model.model import Model
from .channels import Channel, curves_by_channel, group_into_tracks, node_channel
from .linearize import TIME_EPSILON, fill_gaps, linear_key_times, unique_times
from .root_motion import (
    MIN_ROOT_MOTION,
    SINGLE_NODE,
    RootNodes,
    align_on_ground,
    find_root_nodes,
    fit_heading,
    require_y_up,
)
from .validation import require_skeleton, validate_clip

#: A clip with root motion that turns by less than this many radians is taken to be meant to go straight.
_MIN_TURN = np.radians(30)
#: The most seconds over which the correction to velocity fades out. Any longer, and it would move the pose visibly.
_VELOCITY_BLEND = 0.15


def _delta(channel: str, a: Floats, b: Floats) -> Floats:
    """The change from `a` to `b`. For rotations it is a rotation vector, in the space of `a`."""
    return to_rotation_vector(difference(a, b)) if channel == "rotation" else b - a


def _add_delta(channel: str, values: Floats, delta: Floats) -> Floats:
    return multiply(values, from_rotation_vector(delta)) if channel == "rotation" else values + delta


def _fade_out(times: Floats, start: float, end: float) -> Floats:
    """A column of weights: 1 until `start`, and then down to 0 at `end` by smoothstep."""
    u = ((times - start) / max(end - start, TIME_EPSILON / 8)).clip(0, 1)
    return (1 - u * u * (3 - 2 * u))[:, None]


class _SeamBlender:
    """Corrects both ends of a clip, over `blend` seconds each, so that they meet at one pose and one velocity."""

    def __init__(self, duration: float, blend: float) -> None:
        self.duration, self.blend = duration, blend

    def key_times(self, times: Floats) -> Floats:
        """The times, with enough added near each end to follow the correction as it fades."""
        max_gap = min(1 / 30, self.blend / 6)
        times = fill_gaps(fill_gaps(times, 0, self.blend, max_gap), self.duration - self.blend, self.duration, max_gap)
        return unique_times(times, 0, self.duration)

    def _correct_end(self, channel: str, times: Floats, values: Floats, targets: Floats) -> Floats:
        """The values, corrected so that the first two are `targets`. `times` count inwards from that end."""
        first, second = _delta(channel, values[:2], targets)
        if channel == "rotation" and np.linalg.norm(second - first) > np.pi:  # Make both go the same way round.
            second = second * (1 - 2 * np.pi / np.linalg.norm(second))
        ramp = (second - first) / times[1] * times[:, None]
        velocity_blend = min(self.blend, max(_VELOCITY_BLEND, 3 * times[1]))
        correction = first * _fade_out(times, times[1], self.blend) + ramp * _fade_out(times, times[1], velocity_blend)
        return _add_delta(channel, values, correction)

    def close_values(self, channel: str, times: Floats, values: Floats, following: Floats, preceding: Floats) -> Floats:
        """The values, with both ends corrected.

        `following` holds the first two values of the next cycle, and `preceding` the last two of the cycle before.
        Without root motion they are just the first and last two of `values`.
        """
        first_step, last_step = times[1], self.duration - times[-2]

        def seam_targets(before: Floats, after: Floats, step: float) -> Floats:
            """The value at a seam and `step` seconds from it, from the mean value and velocity of its two sides."""
            value = _add_delta(channel, before[1], _delta(channel, before[1], after[0]) / 2)
            velocity = (_delta(channel, *before) / last_step + _delta(channel, *after) / first_step) / 2
            return np.array([value, _add_delta(channel, value, velocity * step)])

        start, end = seam_targets(preceding, values[:2], first_step), seam_targets(values[-2:], following, -last_step)
        values = self._correct_end(channel, times, values, start)
        return self._correct_end(channel, self.duration - times[::-1], values[::-1], end)[::-1]

    def close_curve(self, channel: str, curve: Curve) -> Curve:
        """A closed curve. One that is constant, steps, or already loops smoothly is returned as it is."""
        spans_clip = curve.times[0] == 0 and curve.times[-1] == self.duration
        is_smooth = curve.interpolation in ("squad", "spline", "smooth")
        if len(curve.times) == 1 or curve.interpolation == "step" or (curve.closed and spans_clip and is_smooth):
            return curve
        times = self.key_times(linear_key_times(curve, self.duration))
        values = curve(times)
        values = self.close_values(channel, times, values, values[:2], values[-2:])
        values[-1] = values[0]
        return linear_curve(channel, times, values, closed=True)


def _cycle_transform(clip: Clip, roots: RootNodes, travel: bool | None) -> Floats | None:
    """The root motion of one cycle, as a matrix, or None if the clip should end where it began."""
    path, axes = roots.path_and_axes(clip, np.array([0, clip.duration]))
    heading = fit_heading(axes[0], axes[1])
    if travel is None:
        size = roots.character_size(clip)
        if not size or np.linalg.norm((path[1] - path[0]) * HORIZONTAL) <= MIN_ROOT_MOTION * size:
            return None
        heading = heading if abs(heading) > _MIN_TURN else 0.0
    return align_on_ground(heading, path[0], path[1])


def _close_root_motion(
    clip: Clip, seam: _SeamBlender, roots: RootNodes, cycle: Floats, curves: dict[Channel, Curve]
) -> None:
    """Replace the root nodes' `curves` with ones that end where the next cycle starts, and not where they began."""
    times = seam.key_times(roots.key_times(clip))
    world = roots.matrices(clip.tracks, times)
    first, last, identity = slice(2), slice(-2, None), np.eye(4)
    for node in roots.nodes:
        # Close the node's path in model space, and then convert it to the space of its parent, which is already closed.
        current = roots.to_local(node, clip.tracks, times, identity, world[node])
        following = roots.to_local(node, clip.tracks, times[first], identity, cycle @ world[node][first])
        preceding = roots.to_local(node, clip.tracks, times[last], identity, np.linalg.inv(cycle) @ world[node][last])
        closed = {c: seam.close_values(c, times, current[c], following[c], preceding[c]) for c in current}
        old, new = (compose(pose["position"], pose["rotation"]) for pose in (current, closed))
        parent = roots.matrices(group_into_tracks(curves), times)[roots.skeleton.parents[node]]
        local = roots.to_local(node, clip.tracks, times, parent, new @ np.linalg.inv(old) @ world[node])
        for name, values in local.items():
            curves[node_channel(roots.skeleton, node, name)] = linear_curve(name, times, values)


def loop(clip: Clip, model: Model | None = None, *, blend: float | None = None, travel: bool | None = None) -> Clip:
    """The clip as a seamless loop, with no jump in pose or in velocity. Its duration stays the same.

    The correction fades out over `blend` seconds at each end: by default 0.5, and at most half the clip. A character
    that moves over the ground keeps its root motion, and goes straight unless it turned by over 30°. With `travel`
    True all root motion is kept, however small, and with False the character ends where it began.
    """
    clip = validate_clip(clip, model)
    blend = min(0.5 if blend is None else inputs.positive(blend, "blend"), clip.duration / 2)
    if clip.duration < 100 * TIME_EPSILON:
        return clip_like(clip, clip.tracks)
    seam = _SeamBlender(clip.duration, max(blend, 50 * TIME_EPSILON))
    curves = {c: seam.close_curve(c.name, curve) for c, curve in curves_by_channel(clip, clip._skeleton).items()}
    roots = None if travel is False else find_root_nodes([clip], "loop")
    if roots and (cycle := _cycle_transform(clip, roots, travel)) is not None:
        _close_root_motion(clip, seam, roots, cycle, curves)
    return clip_like(clip, group_into_tracks(curves))


def keep_in_place(clip: Clip, model: Model | None = None, *, turn: bool = False) -> Clip:
    """The clip with its root motion over the ground removed, so that the character stays above the origin.

    It still rises and falls. With `turn`, its rotation about +Y is removed too, as when it plays with `root_motion`.
    """
    clip = validate_clip(clip, model)
    skeleton = SINGLE_NODE if animates_playing_node(clip) else require_skeleton(clip, "keep_in_place")
    if not any(track.rotation or track.position for track in clip.tracks):
        return clip_like(clip, clip.tracks)
    require_y_up(skeleton, [clip])
    return extract_root_motion(clip, skeleton, turn=turn).in_place
