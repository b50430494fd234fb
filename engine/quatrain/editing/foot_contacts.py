"""Foot contact detection: when each foot lands and lifts in a clip, from its height and its speed.

Lengths are in leg lengths, so the thresholds suit a body of any size. They are tuned values: a looser one copes with
more noise, but starts each contact earlier and ends it later.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from ..animation.clip import Clip, clip_like
from ..animation.poses import Poses, frame_count, sample
from ..math.arrays.algebra import conjugate
from ..math.arrays.rotation import rotate
from ..math.inputs import Floats
from ..model.model import Model
from .axes import axis_vector
from .rigging.feet import find_feet
from .rigging.symmetry import RestPose, find_symmetry
from .rigging.up_axis import find_up_axis
from .validation import find_node, require_skeleton, validate_clip

#: Samples a second. An event's time is a multiple of about one over this.
_SAMPLE_RATE = 120
#: Velocities are central differences over this many samples on each side, which averages out a capture's jitter.
_VELOCITY_RADIUS = 2
#: A planted point is within this many leg lengths of its resting height.
_CONTACT_HEIGHT = 0.06
#: A planted point slides at less than this many leg lengths a second...
_CONTACT_SPEED = 0.25
#: ...plus this fraction of the body's speed over the ground, since feet slide more in a run.
_BODY_SPEED_FRACTION = 0.65
#: A step takes a foot at least this many leg lengths from where it was. Less is a shuffle, which ends no contact.
_MIN_STEP_LENGTH = 0.08
#: Seconds. A contact or a step that is shorter than this is noise.
_MIN_DURATION = 0.04
#: A clip is a cycle if its feet end within this many leg lengths of where they began, relative to the hips.
_LOOP_TOLERANCE = 0.15


def _true_runs(flags: np.ndarray) -> np.ndarray:
    """`(runs, 2)`: the start of each run of true values, and the index just past its end."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _velocities(points: Floats, dt: float) -> Floats:
    frames = np.arange(len(points))
    before, after = np.maximum(frames - _VELOCITY_RADIUS, 0), np.minimum(frames + _VELOCITY_RADIUS, len(points) - 1)
    return (points[after] - points[before]) / ((after - before) * dt)[:, None, None]


def _ground_velocity(heights: Floats, velocities: Floats, up: Floats) -> Floats:
    """The median horizontal velocity of the lowest feet. Under an in-place clip, the ground moves like a treadmill."""
    levelled = heights - 0.75 * heights.min(0)  # An ankle is never as low as a toe, so make them comparable.
    frames, lowest = np.arange(len(heights)), levelled.argmin(1)
    bears_weight = levelled[frames, lowest] <= np.percentile(levelled[frames, lowest], 35) + _CONTACT_HEIGHT / 4
    velocity = np.median(velocities[frames, lowest][bears_weight], axis=0)
    return velocity - (velocity @ up) * up


def _clearances(heights: Floats, is_slow: np.ndarray) -> Floats:
    """How far each point is above its resting height. That is capped, for a foot that is held up throughout."""
    resting = [point[slow] if slow.any() else point.min() for point, slow in zip(heights.T, is_slow.T, strict=True)]
    levels = np.minimum([np.percentile(point, 15) for point in resting], heights.min(0) + 3 * _CONTACT_HEIGHT)
    return heights - np.minimum(levels, levels.min() + 3 * _CONTACT_HEIGHT)


class _ContactDetector:
    """The points of all the feet, such as ankles and toes, measured against the ground. Arrays are `[frame, point]`."""

    def __init__(self, points: Floats, hips: Floats, up: Floats, dt: float) -> None:
        heights, velocities = points @ up, _velocities(points, dt)
        ground = _ground_velocity(heights, velocities, up)
        body_velocity = _velocities(hips[:, None], dt) - ground
        body_speed = np.linalg.norm(body_velocity - (body_velocity @ up)[..., None] * up, axis=2)
        self.dt, self.velocities = dt, velocities - ground
        speeds = np.linalg.norm(self.velocities, axis=2)
        is_slow = speeds < _CONTACT_SPEED + _BODY_SPEED_FRACTION * body_speed
        self.clearances = clearances = _clearances(heights, is_slow)
        # A foot may also rest above its resting height, as on stairs, or skid along the floor.
        is_lowest = clearances <= clearances.min(1, keepdims=True)
        is_on_stairs = is_lowest & (speeds < _CONTACT_SPEED) & (body_speed > 2 * _CONTACT_SPEED)
        is_skidding = (np.abs(clearances) < _CONTACT_HEIGHT / 6) & (speeds < 0.25 * np.percentile(speeds.max(1), 90))
        #: Where a point is clearly planted, and where it is clearly swinging. It may be neither.
        self.is_planted = (is_slow & (clearances < _CONTACT_HEIGHT)) | is_on_stairs | is_skidding
        self.is_swinging = (speeds > _CONTACT_SPEED + 1.2 * body_speed) | (clearances > 2 * _CONTACT_HEIGHT)

    def detect(self, points: list[int], is_cycle: bool) -> np.ndarray:
        """Whether the foot with these points is in contact in each frame. A cycle's last frame is left out."""
        count = len(self.is_planted)
        frames = np.tile(np.arange(count - 1), 3) if is_cycle else np.arange(count)  # The middle copy has no ends.
        contact, is_swinging = self.is_planted[frames][:, points].any(1), self.is_swinging[frames][:, points].all(1)
        velocities = self.velocities[frames][:, points]

        # Add a contact where the foot dips below all others but never holds still, as keyed or drifting feet may.
        clearance, lowest = self.clearances[frames][:, points].min(1), self.clearances[frames].min(1)
        speeds = np.linalg.norm(velocities, axis=2).min(1)
        is_fast = speeds > 0.7 * np.percentile(speeds, 95)
        for start, end in _true_runs(clearance < 2.5 * _CONTACT_HEIGHT):
            bottom = start + clearance[start:end].argmin()
            bears_weight = clearance[bottom] <= lowest[bottom] and not is_fast[bottom]
            is_missed = contact[start:end].sum() * self.dt < _MIN_DURATION
            if bears_weight and is_missed and start > 0 and end < len(frames):
                contact[start:end] = clearance[start:end] < clearance[bottom] + _CONTACT_HEIGHT

        # Join two contacts that have no real step between them.
        for start, end in _true_runs(~contact):
            distances = np.linalg.norm(np.cumsum(velocities[start:end], axis=0) * self.dt, axis=2)
            is_step = is_swinging[start:end].any() and distances.max(0).min() > _MIN_STEP_LENGTH
            if not is_step and start > 0 and end < len(frames):
                contact[start:end] = True

        # Remove contacts that are too short, and then gaps.
        for state in True, False:
            for start, end in _true_runs(contact == state):
                if (end - start) * self.dt < _MIN_DURATION:
                    contact[start:end] = not state
        return np.split(contact, 3)[1] if is_cycle else contact


def _measure_legs(rest: RestPose, feet: Mapping[str, list[int]], positions: Floats) -> tuple[float, int]:
    """An estimate of the leg length, and the hips: the lowest node that is above every foot.

    The length is kept between a fifth and a half of the body's size, in case the hierarchy is misleading.
    """
    chains = [rest.skeleton.ancestry(nodes[:1]) for nodes in feet.values()]
    shared = [node for node in chains[0][:-1] if all(node in chain for chain in chains)] or chains[0][:1]
    bone_lengths = np.linalg.norm(rest.bones, axis=1)
    length = np.mean([bone_lengths[[node for node in chain if node not in shared]].sum() for chain in chains])
    body_size = np.median(np.linalg.norm(np.ptp(positions, axis=1), axis=1))
    return float(np.clip(length, 0.2 * body_size, 0.5 * body_size)) or 1.0, shared[-1]


def _seam_error(poses: Poses, nodes: list[int], hips: int, up: Floats) -> float:
    """The furthest that any of `nodes` ends from where it began, either relative to the hips or in height."""
    ends = poses.world_positions[[0, -1]]
    from_hips = rotate(conjugate(poses.world_rotations[[0, -1], hips, None]), ends[:, nodes] - ends[:, hips, None])
    rises = (ends[1, nodes] - ends[0, nodes]) @ up
    return max(np.linalg.norm(from_hips[1] - from_hips[0], axis=1).max(), np.abs(rises).max())


def mark_contacts(
    clip: Clip, model: Model | None = None, *, feet: Mapping[str, str | Iterable[str]] | None = None
) -> Clip:
    """Foot contact detection: the clip with an event wherever a foot lands or lifts.

    The events are "left_foot_down", "left_foot_up", and likewise for the right. An animal's hind feet have those names,
    and its front ones are "left_front_foot" and "right_front_foot". To choose the feet, give `feet` one or more joints
    for each name. The clip may have root motion, or walk in place. A foot that is down from the start has no event
    there, unless the clip is a cycle and the foot lands at its seam.
    """
    clip = validate_clip(clip, model)
    skeleton = require_skeleton(clip, "mark_contacts")
    times = np.linspace(0, clip.duration, max(frame_count(clip, _SAMPLE_RATE, len(skeleton.names)), 2))
    rest, poses = RestPose(skeleton), sample(skeleton, clip.tracks, times)
    up = axis_vector(find_up_axis(skeleton, [clip]))
    if feet is None:
        found = find_feet(rest, find_symmetry(rest, {}), poses.world_positions @ up, up)
    else:
        listed = {foot: [names] if isinstance(names, str) else names for foot, names in dict(feet).items()}
        found = {foot: [find_node(skeleton, name) for name in names] for foot, names in listed.items()}
    if not found or not all(found.values()):
        raise ValueError('no feet were found: name their joints, as in feet={"left_foot": "Toe.L", ...}')
    replaced = [f"{foot}_{change}" for foot in found for change in ("down", "up")]
    events: dict[str, Iterable[float]] = {name: when for name, when in clip.events.items() if name not in replaced}
    if clip.duration < _MIN_DURATION:
        return clip_like(clip, clip.tracks, events=events)
    nodes, positions = [node for joints in found.values() for node in joints], poses.world_positions
    leg_length, hips = _measure_legs(rest, found, positions[:, list(skeleton.joints) or rest.body_nodes])
    detector = _ContactDetector(positions[:, nodes] / leg_length, positions[:, hips] / leg_length, up, times[1])
    is_cycle = _seam_error(poses, nodes, hips, up) < _LOOP_TOLERANCE * leg_length
    for foot, joints in found.items():
        down = detector.detect([nodes.index(node) for node in joints], is_cycle)
        before = np.append(down[-1 if is_cycle else 0], down[:-1])
        for change, frames in ("down", down & ~before), ("up", before & ~down):
            if frames.any():
                events[f"{foot}_{change}"] = times[np.flatnonzero(frames)]
    return clip_like(clip, clip.tracks, events=events)
