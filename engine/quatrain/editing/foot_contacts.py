"""Finding when feet land and lift."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..animation.clip import Clip, clip_like
from ..animation.poses import frame_count, sample
from ..math.arrays.algebra import conjugate
from ..math.arrays.rotation import rotate
from ..math.inputs import Floats
from ..model.model import Model
from .axes import axis_vector
from .rigging.feet import find_feet
from .rigging.symmetry import RestPose, find_symmetry
from .rigging.up_axis import find_up_axis
from .validation import find_node, require_skeleton, validate_clip

_RATE = 120
#: Frames on each side of the one whose speed is measured, which averages out a capture's jitter.
_STENCIL = 2
#: A planted point is within this share of a leg's length of the lowest that it gets.
_NEAR = 0.06
#: It slides at less than this many legs a second, plus this share of the body's speed over the ground.
_CREEP, _SLIP = 0.25, 0.65
#: A step takes a foot at least this share of a leg's length from where it was. Less is a shuffle.
_STRIDE = 0.08
#: No contact or step takes fewer seconds than this.
_SHORTEST = 0.04
#: A clip is a cycle if its feet end within this share of a leg from where they began.
_SEAM = 0.15


def _runs(flags: Floats) -> Floats:
    """The start and the end of each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _velocities(points: Floats, step: float) -> Floats:
    frames = np.arange(len(points))
    before, after = np.maximum(frames - _STENCIL, 0), np.minimum(frames + _STENCIL, len(points) - 1)
    return (points[after] - points[before]) / ((after - before) * step)[:, None, None]


def _ground_velocity(heights: Floats, velocities: Floats, up: Floats) -> Floats:
    """In a clip that walks on the spot the ground moves, as a treadmill does. It goes with the lowest feet."""
    above = heights - 0.75 * heights.min(0)  # An ankle is never as low as a toe.
    frames, lowest = np.arange(len(heights)), above.argmin(1)
    bearing = above[frames, lowest] <= np.percentile(above[frames, lowest], 35) + _NEAR / 4
    velocity = np.median(velocities[frames, lowest][bearing], axis=0)
    return velocity - (velocity @ up) * up


def _clearances(heights: Floats, slow: Floats) -> Floats:
    """How far each point is above the level at which it rests. A foot that is held up throughout has no such level."""
    resting = [own[still] if still.any() else own.min() for own, still in zip(heights.T, slow.T, strict=True)]
    levels = np.minimum([np.percentile(own, 15) for own in resting], heights.min(0) + 3 * _NEAR)
    return heights - np.minimum(levels, levels.min() + 3 * _NEAR)


class _Gait:
    """The points of all the feet through a clip, `[frame, point]`, measured in legs and against the ground."""

    def __init__(self, points: Floats, body: Floats, up: Floats, step: float) -> None:
        heights, velocities = points @ up, _velocities(points, step)
        ground = _ground_velocity(heights, velocities, up)
        travel = _velocities(body[:, None], step) - ground
        pace = np.linalg.norm(travel - (travel @ up)[..., None] * up, axis=2)
        self.step, self.velocities = step, velocities - ground
        speeds = np.linalg.norm(self.velocities, axis=2)
        slow = speeds < _CREEP + _SLIP * pace
        above = _clearances(heights, slow)
        # A foot may also rest higher than it has been, as on stairs, or skid along the floor.
        climbs = (above <= above.min(1, keepdims=True)) & (speeds < _CREEP) & (pace > 2 * _CREEP)
        skids = (np.abs(above) < _NEAR / 6) & (speeds < 0.25 * np.percentile(speeds.max(1), 90))
        self.above = above
        self.planted = (slow & (above < _NEAR)) | climbs | skids
        self.swinging = (speeds > _CREEP + 1.2 * pace) | (above > 2 * _NEAR)

    def is_down(self, points: list[int], cyclic: bool) -> Floats:
        """Whether a foot is down in each frame. Of a cycle, the last frame is left out."""
        frames = np.tile(np.arange(len(self.planted) - 1), 3) if cyclic else np.arange(len(self.planted))
        down, swinging = self.planted[frames][:, points].any(1), self.swinging[frames][:, points].all(1)
        velocities = self.velocities[frames][:, points]
        # A foot that was keyed by hand, or that drifts in a capture, may come down and never hold still.
        above, floor = self.above[frames][:, points].min(1), self.above[frames].min(1)
        speeds = np.linalg.norm(velocities, axis=2).min(1)
        sweeping = speeds > 0.7 * np.percentile(speeds, 95)
        for start, end in _runs(above < 2.5 * _NEAR):
            bottom = start + above[start:end].argmin()
            bears_weight = above[bottom] <= floor[bottom] and not sweeping[bottom] and start > 0 and end < len(down)
            if bears_weight and down[start:end].sum() * self.step < _SHORTEST:
                down[start:end] = above[start:end] < above[bottom] + _NEAR
        for start, end in _runs(~down):
            strays = np.linalg.norm(np.cumsum(velocities[start:end], axis=0) * self.step, axis=2)
            is_step = swinging[start:end].any() and strays.max(0).min() > _STRIDE
            if not is_step and start > 0 and end < len(down):
                down[start:end] = True
        for state in True, False:
            for start, end in _runs(down == state):
                if (end - start) * self.step < _SHORTEST:
                    down[start:end] = not state
        return np.split(down, 3)[1] if cyclic else down


def _leg_length(tree: RestPose, feet: Mapping[str, list[int]], places: Floats) -> tuple[float, int]:
    """About how long a leg is, and the lowest node that every foot hangs from."""
    skeleton = tree.skeleton
    chains = [skeleton.ancestry(nodes[:1]) for nodes in feet.values()]
    hips = [node for node in chains[0][:-1] if all(node in chain for chain in chains)] or chains[0][:1]
    bones = np.linalg.norm(tree.bones, axis=1)
    length = np.mean([bones[[node for node in chain if node not in hips]].sum() for chain in chains])
    size = np.median(np.linalg.norm(np.ptp(places, axis=1), axis=1))
    return float(np.clip(length, 0.2 * size, 0.5 * size)) or 1.0, hips[-1]


def mark_contacts(
    clip: Clip, model: Model | None = None, *, feet: Mapping[str, str | Iterable[str]] | None = None
) -> Clip:
    """The clip with events where each foot lands and lifts: "left_foot_down", "left_foot_up", and so for the right.

    An animal's hind feet have those names, and its front ones are "left_front_foot" and "right_front_foot". To choose
    the feet, give `feet` a joint or several for each name. The clip may travel or walk on the spot. A foot that is
    down from the start has no event there, unless the clip is a cycle and lands at its seam.
    """
    clip = validate_clip(clip, model)
    skeleton = require_skeleton(clip, "mark_contacts")
    times = np.linspace(0, clip.duration, max(frame_count(clip, _RATE, len(skeleton.names)), 2))
    tree, poses = RestPose(skeleton), sample(skeleton, clip.tracks, times)
    up = axis_vector(find_up_axis(skeleton, [clip]))
    if feet is None:
        found = find_feet(tree, find_symmetry(tree, {}), poses.world_positions @ up, up)
    else:
        listed = {foot: [names] if isinstance(names, str) else names for foot, names in dict(feet).items()}
        found = {foot: [find_node(skeleton, name) for name in names] for foot, names in listed.items()}
    if not found or not all(found.values()):
        raise ValueError('no feet were found: name their joints, as in feet={"left_foot": "Toe.L", ...}')
    marks = [f"{foot}_{change}" for foot in found for change in ("down", "up")]
    events: dict[str, Iterable[float]] = {name: when for name, when in clip.events.items() if name not in marks}
    if clip.duration < _SHORTEST:
        return clip_like(clip, clip.tracks, events=events)
    nodes = [node for own in found.values() for node in own]
    leg, hips = _leg_length(tree, found, poses.world_positions[:, list(skeleton.joints) or tree.body_nodes])
    gait = _Gait(poses.world_positions[:, nodes] / leg, poses.world_positions[:, hips] / leg, up, times[1])
    ends = poses.world_positions[[0, -1]]
    reaches = rotate(conjugate(poses.world_rotations[[0, -1], hips, None]), ends[:, nodes] - ends[:, hips, None])
    rises = (ends[1, nodes] - ends[0, nodes]) @ up
    cyclic = max(np.linalg.norm(reaches[1] - reaches[0], axis=1).max(), np.abs(rises).max()) < _SEAM * leg
    for foot, own in found.items():
        down = gait.is_down([nodes.index(node) for node in own], cyclic)
        before = np.append(down[-1 if cyclic else 0], down[:-1])
        for change, frames in ("down", down & ~before), ("up", before & ~down):
            if frames.any():
                events[f"{foot}_{change}"] = times[np.flatnonzero(frames)]
    return clip_like(clip, clip.tracks, events=events)
