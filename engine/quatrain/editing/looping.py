"""Closing a clip into a loop, and keeping it on the spot."""

from typing import Any

import numpy as np

from ..animation.clip import Clip, animates_playing_node, clip_like
from ..animation.root_motion.extract import extract_root_motion
from ..math import inputs
from ..math.arrays.algebra import multiply
from ..math.arrays.rotation import compose, difference, from_rotation_vector, to_rotation_vector
from ..math.inputs import Floats
from ..model.model import Model
from .channels import Channel, channel_at, channels_of, tracks_of
from .linearize import INSTANT, distinct, filled, knots_of, straight
from .root_motion import GROUND, PLAYER, TRAVELS, Carriage, best_turn, carriage_of, ground_move, require_y_up
from .validation import require_skeleton, validate_clip

#: A travelling clip that turns by less than this was meant to go straight.
_STRAIGHT = np.radians(30)
#: The most seconds over which a change of speed is made up for. Any longer and it would move the pose visibly.
_SPEED_BLEND = 0.15


def _from_to(channel: str, a: Floats, b: Floats) -> Floats:
    return to_rotation_vector(difference(a, b)) if channel == "rotation" else b - a


def _moved(channel: str, values: Floats, by: Floats) -> Floats:
    return multiply(values, from_rotation_vector(by)) if channel == "rotation" else values + by


def _fade(since: Floats, hold: float, length: float) -> Floats:
    """1 until `hold`, and then smoothly down to 0 at `length`."""
    share = ((since - hold) / max(length - hold, INSTANT / 8)).clip(0, 1)
    return (1 - share * share * (3 - 2 * share))[:, None]


class _Seam:
    """Bends both ends of a clip, over `blend` seconds each, until they meet at one pose and one velocity."""

    def __init__(self, duration: float, blend: float) -> None:
        self.duration, self.blend = duration, blend

    def times(self, knots: Floats) -> Floats:
        gap = min(1 / 30, self.blend / 6)
        knots = filled(filled(knots, 0, self.blend, gap), self.duration - self.blend, self.duration, gap)
        return distinct(knots, 0, self.duration)

    def _bend(self, channel: str, since: Floats, values: Floats, wanted: Floats) -> Floats:
        """Values, by their time `since` one end, changed so that the first two are those `wanted`."""
        first, second = _from_to(channel, values[:2], wanted)
        if channel == "rotation" and np.linalg.norm(second - first) > np.pi:
            second = second * (1 - 2 * np.pi / np.linalg.norm(second))
        slope = (second - first) / since[1] * since[:, None]
        quick = min(self.blend, max(_SPEED_BLEND, 3 * since[1]))
        return _moved(
            channel, values, first * _fade(since, since[1], self.blend) + slope * _fade(since, since[1], quick)
        )

    def closed(self, channel: str, times: Floats, values: Floats, ahead: Floats, behind: Floats) -> Floats:
        """`ahead` is the first two values as the next lap will have them, and `behind` the last two as the lap before
        had them. Without travel they are just the values."""
        early, late = times[1], self.duration - times[-2]

        def across(before: Floats, after: Floats, step: float) -> Floats:
            """The pose at a seam, and `step` seconds from it."""
            pose = _moved(channel, before[1], _from_to(channel, before[1], after[0]) / 2)
            velocity = (_from_to(channel, *before) / late + _from_to(channel, *after) / early) / 2
            return np.array([pose, _moved(channel, pose, velocity * step)])

        opening, closing = across(behind, values[:2], early), across(values[-2:], ahead, -late)
        values = self._bend(channel, times, values, opening)
        return self._bend(channel, self.duration - times[::-1], values[::-1], closing)[::-1]

    def curve(self, channel: str, curve: Any) -> Any:
        spans = curve.times[0] == 0 and curve.times[-1] == self.duration
        is_smooth = curve.interpolation in ("squad", "spline", "smooth")
        if len(curve.times) == 1 or curve.interpolation == "step" or (curve.closed and spans and is_smooth):
            return curve
        times = self.times(knots_of(curve, self.duration))
        values = curve(times)
        values = self.closed(channel, times, values, values[:2], values[-2:])
        values[-1] = values[0]
        return straight(channel, times, values, closed=True)


def _lap(clip: Clip, carriage: Carriage, travel: bool | None) -> Floats | None:
    """The move over the ground from one lap to the next, or None if the clip should end where it began."""
    path, axes = carriage.bearings(clip, np.array([0, clip.duration]))
    heading = best_turn(axes[0], axes[1])
    if travel is None:
        size = carriage.size(clip)
        if not size or np.linalg.norm((path[1] - path[0]) * GROUND) <= TRAVELS * size:
            return None
        heading = heading if abs(heading) > _STRAIGHT else 0.0
    return ground_move(heading, path[1] - ground_move(heading, np.zeros(3))[:3, :3] @ path[0])


def _keep_travel(clip: Clip, seam: _Seam, carriage: Carriage, lap: Floats, curves: dict[Channel, Any]) -> None:
    """Replace the carrying nodes' curves with ones that meet the next lap, where it starts, and not their own start."""
    times = seam.times(carriage.knots(clip))
    world = carriage.world(clip.tracks, times)
    first, last, same = slice(2), slice(-2, None), np.eye(4)
    for node in carriage.nodes:
        own = carriage.placing(node, clip.tracks, times, same, world[node])
        ahead = carriage.placing(node, clip.tracks, times[first], same, lap @ world[node][first])
        behind = carriage.placing(node, clip.tracks, times[last], same, np.linalg.inv(lap) @ world[node][last])
        rotation = seam.closed("rotation", times, own.rotation, ahead.rotation, behind.rotation)
        position = seam.closed("position", times, own.position, ahead.position, behind.position)
        bent = compose(position, rotation) @ np.linalg.inv(compose(own.position, own.rotation)) @ world[node]
        parent = carriage.world(tracks_of(curves), times)[carriage.skeleton.parents[node]]
        for name, values in carriage.placing(node, clip.tracks, times, parent, bent)._asdict().items():
            curves[channel_at(carriage.skeleton, node, name)] = straight(name, times, values)


def loop(clip: Clip, model: Model | None = None, *, blend: float | None = None, travel: bool | None = None) -> Clip:
    """The clip with its ends bent to meet, with no jump in pose or in speed. Its duration stays the same.

    The change fades out over `blend` seconds at each end: by default 0.5, and at most half the clip. A body that
    goes somewhere keeps its travel, for root motion, and goes straight unless it turned by over 30°. With `travel`
    True any travel and turn is kept, and with False the body ends where it began.
    """
    clip = validate_clip(clip, model)
    blend = min(0.5 if blend is None else inputs.positive(blend, "blend"), clip.duration / 2)
    if clip.duration < 100 * INSTANT:
        return clip_like(clip, clip.tracks)
    seam = _Seam(clip.duration, max(blend, 50 * INSTANT))
    curves = {channel: seam.curve(channel.name, own) for channel, own in channels_of(clip, clip._skeleton).items()}
    carriage = None if travel is False else carriage_of([clip], "loop")
    lap = _lap(clip, carriage, travel) if carriage else None
    if carriage and lap is not None:
        _keep_travel(clip, seam, carriage, lap, curves)
    return clip_like(clip, tracks_of(curves))


def keep_in_place(clip: Clip, model: Model | None = None, *, turn: bool = False) -> Clip:
    """The clip with its travel over the ground taken out, so that the body stays above the origin.

    It still rises and falls. With `turn`, its turning about +Y is taken out too, which leaves what root motion does.
    """
    clip = validate_clip(clip, model)
    skeleton = PLAYER if animates_playing_node(clip) else require_skeleton(clip, "keep_in_place")
    if not any(track.rotation or track.position for track in clip.tracks):
        return clip_like(clip, clip.tracks)
    require_y_up(skeleton, [clip])
    return extract_root_motion(clip, skeleton, turn=turn).in_place
