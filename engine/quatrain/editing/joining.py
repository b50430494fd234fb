"""Clip concatenation: baking several clips into one, with a crossfade between each and the next.

Each clip is first moved over the ground so that it carries on from the one before, as in a motion graph's transitions.
"""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from ..animation.clip import Clip, clip_like
from ..animation.curves import Curve, linear_curve
from ..animation.frames import IDENTITY_TRANSFORM, REST_COLUMNS
from ..animation.keyframes import control_points
from ..animation.root_motion.extract import HORIZONTAL
from ..math import inputs
from ..math.arrays.algebra import multiply
from ..math.arrays.rotation import difference, from_rotation_vector, to_rotation_vector
from ..math.inputs import Floats
from ..model.model import Model
from .channels import Channel, curves_by_channel, group_into_tracks, node_channel
from .linearize import STEP_DURATION, TIME_EPSILON, fill_gaps, linear_key_times, unique_times
from .root_motion import MIN_ROOT_MOTION, RootNodes, align_on_ground, find_root_nodes, fit_heading, ground_transform
from .validation import validate_clip

#: In-place clips whose headings differ by less than this many radians are taken to face the same way, and not turned.
_SAME_HEADING = np.radians(60)
#: Events of one name within this many seconds of each other in the crossfade are one event, which both clips have.
_SAME_EVENT = 0.1


class _Crossfade:
    """The timeline of two clips played one after the other. All its times are in seconds."""

    def __init__(self, first: Clip, second: Clip, blend: float) -> None:
        self.first, self.second = first, second
        #: When the second clip starts, and when the fade ends.
        self.offset, self.end = first.duration - blend, first.duration
        #: When the fade starts. Even a cut takes a moment, since the result has linear keyframes.
        self.start = max(min(self.offset, self.end - STEP_DURATION), 0)
        self.duration = self.offset + second.duration
        #: The most time between keyframes in the fade. They must be close enough to follow the eased blend weight.
        self.max_gap = min(1 / 30, max(blend / 6, STEP_DURATION))

    def key_times(self, first_times: Floats, second_times: Floats) -> Floats:
        """Keyframe times for the result, from those of each clip."""
        second_times = second_times + self.offset
        times = np.concatenate([first_times[first_times <= self.end], second_times[second_times >= self.start]])
        return unique_times(fill_gaps(times, self.start, self.end, self.max_gap), 0, self.duration)

    def clip_times(self, times: Floats) -> tuple[Floats, Floats]:
        """Times of the result, as times of the first clip and of the second."""
        return times.clip(max=self.end), (times - self.offset).clip(0, self.second.duration)

    def weights(self, times: Floats) -> Floats:
        """The second clip's blend weight, which eases from 0 to 1 by smoothstep."""
        u = ((times - self.start) / (self.end - self.start)).clip(0, 1) if self.end else np.ones(len(times))
        return u * u * (3 - 2 * u)

    def blend(self, channel: str, times: Floats, a: Floats, b: Floats) -> Curve:
        """The curve that fades from the first clip's values `a` to the second's `b`."""
        weights = self.weights(times)
        if channel != "rotation":
            return linear_curve(channel, times, a + weights[:, None] * (b - a))
        values, fading = np.where(weights[:, None] > 0, b, a), (weights > 0) & (weights < 1)
        values[fading] = _continuous_slerp(a[fading], b[fading], weights[fading])
        return linear_curve(channel, times, values)


def _continuous_slerp(a: Floats, b: Floats, weights: Floats) -> Floats:
    """Slerp for a sequence of frames. It keeps to one way round, where the shortest path would flip at 180° apart."""
    rotvecs = to_rotation_vector(difference(a, b))
    for k in range(1, len(rotvecs)):
        long_way = rotvecs[k] * (1 - 2 * np.pi / max(float(np.linalg.norm(rotvecs[k])), 1e-9))
        if np.linalg.norm(long_way - rotvecs[k - 1]) < np.linalg.norm(rotvecs[k] - rotvecs[k - 1]):
            rotvecs[k] = long_way
    return multiply(a, from_rotation_vector(rotvecs * weights[:, None]))


def _default_curve(channel: Channel, clip: Clip, other: Curve, time: float) -> Curve:
    """A constant for a channel that one clip lacks: the rest pose, or if that is unknown, `other` at `time`."""
    if channel.name == "weights":
        value = np.zeros_like(control_points(other).keys[0])
    elif channel.target is None:
        value = IDENTITY_TRANSFORM[REST_COLUMNS[channel.name]]
    elif clip._skeleton and channel.node is not None:
        value = clip._skeleton.rest[channel.node, REST_COLUMNS[channel.name]]
    else:
        value = other([time])[0]
    return linear_curve(channel.name, np.zeros(1), value[None])


def _blend_channels(fade: _Crossfade) -> dict[Channel, Curve]:
    """Every channel of either clip, crossfaded, with neither clip moved over the ground."""
    first, second = fade.first, fade.second
    first_curves, second_curves = (curves_by_channel(clip, first._skeleton) for clip in (first, second))
    curves = {}
    for channel in first_curves | second_curves:
        a = first_curves.get(channel) or _default_curve(channel, first, second_curves[channel], 0)
        b = second_curves.get(channel) or _default_curve(channel, first, a, first.duration)
        if control_points(a).keys.shape[1] != control_points(b).keys.shape[1]:
            raise ValueError(f"the clips have different numbers of morph weights for {channel.target!r}")
        times = fade.key_times(linear_key_times(a, first.duration), linear_key_times(b, second.duration))
        first_times, second_times = fade.clip_times(times)
        curves[channel] = fade.blend(channel.name, times, a(first_times), b(second_times))
    return curves


def _find_alignment(fade: _Crossfade, roots: RootNodes, travel: bool | None, turn: bool) -> Floats | None:
    """The matrix that best lays the second clip on the first during the fade, or None if both stay in place."""
    first_times, second_times = fade.clip_times(np.linspace(fade.offset, fade.end, 9))
    first_path, first_axes = roots.path_and_axes(fade.first, first_times)
    second_path, second_axes = roots.path_and_axes(fade.second, second_times)
    heading = fit_heading(second_axes, first_axes) if turn else 0.0
    if travel is None:
        clips, size = (fade.first, fade.second), roots.character_size(fade.first)
        ends = np.vstack([roots.path_and_axes(clip, np.array([0, clip.duration]))[0] for clip in clips])
        in_place = np.linalg.norm((ends - ends[0]) * HORIZONTAL, axis=1).max() <= MIN_ROOT_MOTION * size + 1e-9
        if in_place and (abs(heading) < _SAME_HEADING or not size):
            return None
    return align_on_ground(heading, second_path.mean(0), first_path.mean(0))


def _blend_root_motion(fade: _Crossfade, roots: RootNodes, alignment: Floats, curves: dict[Channel, Curve]) -> None:
    """Replace the root nodes' `curves` with ones in which the second clip has been moved by `alignment`."""
    first, second = fade.first, fade.second
    times = fade.key_times(roots.key_times(first), roots.key_times(second))
    first_times, second_times = fade.clip_times(times)
    first_world, second_world = roots.matrices(first.tracks, first_times), roots.matrices(second.tracks, second_times)
    # Blending two paths adds a false velocity: the gap between them times the rate of change of the weight.
    # Subtracting its integral blends their velocities instead, so the speed changes evenly.
    gap = (alignment @ second_world[roots.root_joint] - first_world[roots.root_joint])[:, :3, 3] * HORIZONTAL
    drift = np.cumsum(np.diff(fade.weights(times))[:, None] * (gap[1:] + gap[:-1]) / 2, axis=0)
    correction = ground_transform(0.0, -np.vstack([np.zeros(3), drift])) if fade.offset < fade.end else np.eye(4)
    for node in roots.nodes:
        parent = roots.matrices(group_into_tracks(curves), times)[roots.skeleton.parents[node]]
        a = roots.to_local(node, first.tracks, first_times, parent, correction @ first_world[node])
        b = roots.to_local(node, second.tracks, second_times, parent, correction @ alignment @ second_world[node])
        for name in a:
            curves[node_channel(roots.skeleton, node, name)] = fade.blend(name, times, a[name], b[name])


def _merge_events(fade: _Crossfade) -> dict[str, list[float]]:
    """Both clips' events, without those of the second that repeat one of the first during the fade."""
    events = {name: list(times) for name, times in fade.first.events.items()}
    for name, times in fade.second.events.items():
        in_fade = np.array([t for t in events.setdefault(name, []) if t >= fade.offset - TIME_EPSILON])
        for time in np.array(times) + fade.offset:
            if time > fade.end + TIME_EPSILON or not (np.abs(in_fade - time) < _SAME_EVENT).any():
                events[name].append(min(time, fade.duration))
    return events


def join(
    clips: Iterable[Clip],
    model: Model | None = None,
    *,
    blend: float = 0.2,
    travel: bool | None = None,
    turn: bool = True,
) -> Clip:
    """One clip that plays several in order. Each overlaps the one before by `blend` seconds, and crossfades in.

    Root motion carries on: each clip is moved over the ground, and with `turn` rotated, to start where the last one
    ended. In-place clips are left where they are. `travel` set to True or False always or never moves them.
    """
    if isinstance(clips, Clip | str):
        raise TypeError("join takes a list of clips, as in join([walk, run])")
    given, blend = [validate_clip(clip, model) for clip in clips], inputs.one_number(blend, "blend", 0)
    if not given:
        raise ValueError("join needs at least one clip")

    def join_two(first: Clip, second: Clip) -> Clip:
        fade = _Crossfade(first, second, min(blend, first.duration, second.duration))
        curves = _blend_channels(fade)
        roots = None if travel is False else find_root_nodes([first, second], "join")
        if roots and (alignment := _find_alignment(fade, roots, travel, turn)) is not None:
            _blend_root_motion(fade, roots, alignment, curves)
        tracks, name = group_into_tracks(curves), f"{first.name}+{second.name}"
        return clip_like(first, tracks, name=name, duration=fade.duration, events=_merge_events(fade))

    skeleton = next((clip._skeleton for clip in given if clip._skeleton), None)
    return reduce(join_two, given[1:], clip_like(given[0], given[0].tracks, skeleton=skeleton))
