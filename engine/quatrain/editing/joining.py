"""Playing clips one after another, as one clip."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from ..animation.clip import Clip, clip_like
from ..animation.frames import REST_COLUMNS
from ..math import inputs
from ..math.arrays.algebra import multiply
from ..math.arrays.rotation import difference, from_rotation_vector, to_rotation_vector
from ..math.inputs import Floats
from ..model.model import Model
from .channels import Channel, channel_at, channels_of, tracks_of
from .linearize import INSTANT, JUMP, distinct, filled, knots_of, straight
from .root_motion import GROUND, NEUTRAL, TRAVELS, Carriage, best_turn, carriage_of, ground_move
from .validation import validate_clip

#: Clips that stay over the origin were made to face one way, unless they differ by more than this.
_SAME_WAY = np.radians(60)
#: Events of one name that come this close within the blend are one event, seen in both clips.
_SAME_EVENT = 0.1


class _Overlap:
    """The clock of two clips, of which the second starts at `offset`, and fades in from `start` to `end`."""

    def __init__(self, first: Clip, second: Clip, blend: float) -> None:
        self.first, self.second = first, second
        self.offset, self.end = first.duration - blend, first.duration
        self.start = max(min(self.offset, self.end - JUMP), 0)
        self.duration = self.offset + second.duration
        self.gap = min(1 / 30, max(blend / 6, JUMP))

    def times(self, ours: Floats, theirs: Floats) -> Floats:
        """Key times for the whole, from those of each clip."""
        theirs = theirs + self.offset
        times = np.concatenate([ours[ours <= self.end], theirs[theirs >= self.start]])
        return distinct(filled(times, self.start, self.end, self.gap), 0, self.duration)

    def clocks(self, times: Floats) -> tuple[Floats, Floats]:
        return times.clip(max=self.end), (times - self.offset).clip(0, self.second.duration)

    def weights(self, times: Floats) -> Floats:
        share = ((times - self.start) / (self.end - self.start)).clip(0, 1) if self.end else np.ones(len(times))
        return share * share * (3 - 2 * share)

    def mixed(self, channel: str, times: Floats, ours: Floats, theirs: Floats) -> Any:
        weights = self.weights(times)
        if channel != "rotation":
            return straight(channel, times, ours + weights[:, None] * (theirs - ours))
        values, inside = np.where(weights[:, None] > 0, theirs, ours), (weights > 0) & (weights < 1)
        values[inside] = _arcs(ours[inside], theirs[inside], weights[inside])
        return straight(channel, times, values)


def _arcs(ours: Floats, theirs: Floats, weights: Floats) -> Floats:
    """Slerp that keeps to one way round, even if the two pass through half a turn apart."""
    turns = to_rotation_vector(difference(ours, theirs))
    for k in range(1, len(turns)):
        other = turns[k] * (1 - 2 * np.pi / max(float(np.linalg.norm(turns[k])), 1e-9))
        if np.linalg.norm(other - turns[k - 1]) < np.linalg.norm(turns[k] - turns[k - 1]):
            turns[k] = other
    return multiply(ours, from_rotation_vector(turns * weights[:, None]))


def _absent(channel: Channel, clip: Clip, other: Any, time: float) -> Any:
    """What stands in for a curve that one clip lacks: the rest pose, or if that is unknown the other's value."""
    if channel.name == "weights":
        value = np.zeros(other.values.shape[1])
    elif channel.target is None:
        value = NEUTRAL[REST_COLUMNS[channel.name]]
    elif clip._skeleton and channel.node is not None:
        value = clip._skeleton.rest[channel.node, REST_COLUMNS[channel.name]]
    else:
        value = other([time])[0]
    return straight(channel.name, np.zeros(1), value[None])


def _faded(overlap: _Overlap) -> dict[Channel, Any]:
    """Every channel of either clip, with the one faded into the other."""
    first, second = overlap.first, overlap.second
    ours, theirs = channels_of(first, first._skeleton), channels_of(second, first._skeleton)
    curves = {}
    for channel in ours | theirs:
        a = ours.get(channel) or _absent(channel, first, theirs[channel], 0)
        b = theirs.get(channel) or _absent(channel, first, a, first.duration)
        if channel.name == "weights" and a.values.shape[1] != b.values.shape[1]:
            raise ValueError(f"the clips have different numbers of morph weights for {channel.target!r}")
        times = overlap.times(knots_of(a, first.duration), knots_of(b, second.duration))
        early, late = overlap.clocks(times)
        curves[channel] = overlap.mixed(channel.name, times, a(early), b(late))
    return curves


def _alignment(overlap: _Overlap, carriage: Carriage, travel: bool | None, turn: bool) -> Floats | None:
    """The move that lays the second clip on the end of the first, or None if both are on the spot."""
    early, late = overlap.clocks(np.linspace(overlap.offset, overlap.end, 9))
    (here, ours), (there, theirs) = carriage.bearings(overlap.first, early), carriage.bearings(overlap.second, late)
    heading = best_turn(theirs, ours) if turn else 0.0
    if travel is None:
        clips, size = (overlap.first, overlap.second), carriage.size(overlap.first)
        paths = [carriage.world(c.tracks, np.linspace(0, c.duration, 2))[carriage.body][:, :3, 3] for c in clips]
        stays = np.linalg.norm((np.vstack(paths) - paths[0][0]) * GROUND, axis=1).max() <= TRAVELS * size + 1e-9
        if stays and (abs(heading) < _SAME_WAY or not size):
            return None
    return ground_move(heading, here.mean(0) - ground_move(heading, np.zeros(3))[:3, :3] @ there.mean(0))


def _continue_travel(overlap: _Overlap, carriage: Carriage, move: Floats, curves: dict[Channel, Any]) -> None:
    """Replace the carrying nodes' curves with ones in which the second clip has been moved."""
    first, second = overlap.first, overlap.second
    times = overlap.times(carriage.knots(first), carriage.knots(second))
    early, late = overlap.clocks(times)
    ours, theirs = carriage.world(first.tracks, early), carriage.world(second.tracks, late)
    # Mixing two paths adds a lurch as the weight shifts from one to the other. Take it out, to mix their velocities.
    apart = ((move @ theirs[carriage.body])[:, :3, 3] - ours[carriage.body][:, :3, 3]) * GROUND
    lurch = np.cumsum(np.diff(overlap.weights(times))[:, None] * (apart[1:] + apart[:-1]) / 2, axis=0)
    steady = ground_move(0.0, -np.vstack([np.zeros(3), lurch])) if overlap.offset < overlap.end else np.eye(4)
    for node in carriage.nodes:
        tracks = tracks_of(curves)
        parent = carriage.world(tracks, times)[carriage.skeleton.parents[node]]
        a = carriage.placing(node, first.tracks, early, parent, steady @ ours[node])
        b = carriage.placing(node, second.tracks, late, parent, steady @ move @ theirs[node])
        for name in "rotation", "position":
            channel = channel_at(carriage.skeleton, node, name)
            curves[channel] = overlap.mixed(name, times, getattr(a, name), getattr(b, name))


def _events(overlap: _Overlap) -> dict[str, list[float]]:
    events = {name: list(times) for name, times in overlap.first.events.items()}
    for name, times in overlap.second.events.items():
        twins = np.array([t for t in events.setdefault(name, []) if t >= overlap.offset - INSTANT])
        for time in np.array(times) + overlap.offset:
            if time > overlap.end + INSTANT or not (np.abs(twins - time) < _SAME_EVENT).any():
                events[name].append(min(time, overlap.duration))
    return events


def join(
    clips: Iterable[Clip],
    model: Model | None = None,
    *,
    blend: float = 0.2,
    travel: bool | None = None,
    turn: bool = True,
) -> Clip:
    """One clip that plays several in turn. Each overlaps the one before by `blend` seconds, and fades in.

    Each is moved over the ground, and with `turn` turned, to carry on from where the last one got to. Clips that
    stay on one spot are left there. `travel` set to True or False always or never moves them.
    """
    if isinstance(clips, Clip | str):
        raise TypeError("join takes a list of clips, as in join([walk, run])")
    given, blend = [validate_clip(clip, model) for clip in clips], inputs.one_number(blend, "blend", 0)
    if not given:
        raise ValueError("join needs at least one clip")
    owner = next((clip for clip in given if clip._skeleton), given[0])

    def join_two(first: Clip, second: Clip) -> Clip:
        overlap = _Overlap(first, second, min(blend, first.duration, second.duration))
        curves = _faded(overlap)
        carriage = None if travel is False else carriage_of([first, second], "join")
        move = _alignment(overlap, carriage, travel, turn) if carriage else None
        if carriage and move is not None:
            _continue_travel(overlap, carriage, move, curves)
        name = f"{first.name}+{second.name}"
        return clip_like(first, tracks_of(curves), name=name, duration=overlap.duration, events=_events(overlap))

    start = clip_like(given[0], given[0].tracks)
    start._skeleton = owner._skeleton
    return reduce(join_two, given[1:], start)
