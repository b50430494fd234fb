"""Clip sampling: a clip's local and model-space poses as arrays, with no scene."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import unknown_name
from ..math import inputs
from ..math.arrays.algebra import multiply
from ..math.arrays.rotation import rotate
from ..math.inputs import Floats
from .clip import CHANNELS, Clip, Track, all_curves
from .curves import Curve
from .forward_kinematics import fill_rotations, local_to_model_affine, local_to_model_rigid
from .frames import IDENTITY_TRANSFORM, REST_COLUMNS
from .keyframes import control_points, wrap_times
from .rotation_curve import INTERPOLATION_MODES
from .skeleton import Skeleton

#: The most frames, multiplied by nodes, that an edit or an export may sample. This many already take gigabytes, so a
#: larger request gets an error before it exhausts memory.
MAX_POSES = 50_000_000
#: A stand-in for the node that a clip is played on, which is the parent of the whole model.
_ACTOR = Skeleton(["actor"], [-1], IDENTITY_TRANSFORM[None], np.zeros(1))


class _Vectors:
    """Every node's position or scale in every frame. Most stay at rest, so only the animated ones are stored.

    A pickled `Poses` names this class and its attributes, so they must keep their names.
    """

    def __init__(self, rest: Floats, curves: dict[int, Curve], times: Floats) -> None:
        self.rest = rest.copy()
        #: Each node's column in `moving`, or -1 if it stays at rest.
        self.slots = np.full(len(rest), -1)
        self.moving = np.empty((len(times), len(curves), 3))
        for column, (node, curve) in enumerate(curves.items()):
            self.slots[node], self.moving[:, column] = column, values_at(curve, times)

    def dense(self) -> Floats:
        values, nodes = np.repeat(self.rest[None], len(self.moving), 0), np.flatnonzero(self.slots >= 0)
        values[:, nodes] = self.moving[:, self.slots[nodes]]
        return values


@dataclass(frozen=True, eq=False, repr=False)
class Poses:
    """What `Model.sample` gives: float64 arrays of shape `(frames, nodes, 4 or 3)`, in the order of `model.nodes`.

    `rotations`, `positions` and `scales` are relative to each node's parent. The world ones are in the model's space.
    The arrays are the caller's to change.
    """

    times: Floats
    names: tuple[str, ...]
    rotations: Floats
    world_rotations: Floats
    world_positions: Floats
    _positions: _Vectors
    _scales: _Vectors

    @cached_property
    def positions(self) -> Floats:
        """Each node's position in its parent's space."""
        return self._positions.dense().reshape(self.world_positions.shape)

    @cached_property
    def scales(self) -> Floats:
        """Each node's local scale."""
        return self._scales.dense().reshape(self.world_positions.shape)

    def __repr__(self) -> str:
        return f"<Poses: {self.times.size} frames of {len(self.names)} nodes>"


def key_times(clip: Clip) -> Floats:
    """The clip's start and end, and every time between them at which a curve has a keyframe."""
    timelines = {id(curve.times): curve.times for curve in all_curves(clip)}
    times = np.sort(np.concatenate([[0, clip.duration], *timelines.values()]).clip(0, clip.duration), kind="stable")
    return times[np.append(True, times[1:] > times[:-1])]


def values_at(curve: Curve, times: Floats) -> Floats:
    """`curve(times)`, with a fast path for when the times are those of its keyframes."""
    if np.array_equal(times, curve.times):
        return control_points(curve).keys.copy()
    return curve(times)


def _find_keyframes(curve: Curve, times: Floats) -> tuple[Floats, Floats]:
    """For each time, the keyframe at or before it, and its fraction of the way to the next: 0 beyond the ends."""
    keys = curve.times
    if np.array_equal(times, keys):
        return np.arange(len(keys)), np.zeros(len(keys))
    if curve.closed and len(keys) > 1:
        times = wrap_times(times, keys)
    indices = np.maximum(np.searchsorted(keys, times, "right") - 1, 0)
    durations = np.append(np.diff(keys), np.inf)
    return indices, np.maximum((times - keys[indices]) / durations[indices], 0)


def _sample_rotations(out: Floats, rest: Floats, curves: dict[int, Curve], times: Floats) -> None:
    """Fill `out` with every node's local rotation. Curves that share their times share one keyframe search."""
    out[:] = np.ascontiguousarray(rest)
    searches = {}
    for node, curve in curves.items():
        timeline = id(curve.times), curve.closed
        if timeline not in searches:
            searches[timeline] = _find_keyframes(curve, times)
        indices, fractions = searches[timeline]
        mode, points = INTERPOLATION_MODES[curve.interpolation], control_points(curve)
        fill_rotations(mode, points.keys, points.outgoing, points.incoming, indices, fractions, out, node)


def _allocate_poses(frames: int, nodes: int) -> tuple[Floats, Floats, Floats]:
    """Two arrays of rotations and one of positions, in a single allocation.

    Getting fresh pages from the system costs more than the arithmetic does. The allocator keeps one large block for
    the next call, where it would give three smaller ones back.
    """
    count = frames * nodes
    first, second, third = np.split(np.empty(11 * count), [4 * count, 8 * count])
    return first.reshape(frames, nodes, 4), second.reshape(frames, nodes, 4), third.reshape(frames, nodes, 3)


def sample(skeleton: Skeleton, tracks: Iterable[Track], times: Floats) -> Poses:
    """The poses at a 1-D array of times, in seconds.

    A track with no target moves the whole model. One whose target is not in the skeleton is ignored.
    """
    curves: dict[str, dict[int, Curve]] = {channel: {} for channel in CHANNELS}
    actor_tracks = []
    for track in tracks:
        node = skeleton.find(track)
        if track.target is None:
            actor_tracks.append(replace(track, target="actor"))
        elif node is not None:
            for channel, curve in track.curves.items():
                curves[channel][node] = curve
    rest = {channel: skeleton.rest[:, columns] for channel, columns in REST_COLUMNS.items()}
    rotations, world_rotations, world_positions = _allocate_poses(len(times), len(skeleton.names))
    _sample_rotations(rotations, rest["rotation"], curves["rotation"], times)
    positions, scales = (_Vectors(rest[channel], curves[channel], times) for channel in ("position", "scale"))
    order, parents = np.array(skeleton.order, np.intp), np.array(skeleton.parents, np.intp)
    sparse_positions = positions.rest, positions.slots, positions.moving
    local_to_model_rigid(order, parents, rotations, *sparse_positions, world_rotations, world_positions)
    if curves["scale"] or (rest["scale"] != 1).any():  # Scale changes only the positions.
        bases = np.empty((1, len(parents), 3, 3))
        local_to_model_affine(order, parents, rotations, positions.dense(), scales.dense(), bases, world_positions)
    if actor_tracks:
        actor = sample(_ACTOR, actor_tracks, times)
        world_rotations = multiply(actor.rotations, world_rotations)
        world_positions = actor.positions + rotate(actor.rotations, actor.scales * world_positions)
    return Poses(times, tuple(skeleton.names), rotations, world_rotations, world_positions, positions, scales)


def sample_clip(skeleton: Skeleton, clip: Clip, times: ArrayLike | None) -> Poses:
    """`sample` with validation, for a user's arguments. The shape of each array begins with that of `times`."""
    if not isinstance(clip, Clip):
        raise TypeError(f"clip must be a name, an index or a Clip, not {type(clip).__name__}")
    if clip.tracks and all(track.target is not None and skeleton.find(track) is None for track in clip.tracks):
        problem = unknown_name("node", clip.tracks[0].target, skeleton.names)
        raise ValueError(f"no track of clip {clip.name!r} matches: {problem}")
    seconds = key_times(clip) if times is None else inputs.finite(times, "times").astype(np.float64)
    poses = sample(skeleton, clip.tracks, seconds.reshape(-1).clip(0, clip.duration))
    arrays = {name: getattr(poses, name) for name in ("rotations", "world_rotations", "world_positions")}
    return replace(poses, times=seconds, **{name: a.reshape(seconds.shape + a.shape[1:]) for name, a in arrays.items()})


def native_frame_rate(clip: Clip) -> float:
    """A frame rate at which sampling the clip loses almost nothing.

    It is the rate of the keyframes if they lie on a regular grid, as those of a baked clip do. Otherwise it is the
    typical rate of the curve with the most keyframes, kept between 60 and 1000 frames a second.
    """
    curves = [curve for curve in all_curves(clip) if len(curve.times) > 1]
    if not curves:
        return 60.0
    densest = max(curves, key=lambda curve: len(curve.times)).times
    regular = densest[:-1] if len(densest) > 3 else densest  # The last frame may have been cut short.
    step = (regular[-1] - regular[0]) / (len(regular) - 1)
    frames = key_times(clip)[: -1 if len(densest) > 3 else None] / step
    on_grid = np.abs(frames - frames.round()).max(initial=0) < 0.02
    # A smooth curve's keyframes describe it well enough only if there are over 20 a second.
    if on_grid and (step < 0.05 or all(curve.interpolation in ("slerp", "linear") for curve in curves)):
        rate = float(1 / step)
        return float(round(rate)) if abs(rate - round(rate)) < 1e-6 * rate else rate  # Files round times to float32.
    return float(np.clip(round(1 / np.median(np.diff(densest))), 60, 1000))


def frame_count(clip: Clip, fps: float, node_count: int) -> int:
    """How many frames cover the clip, including both its ends. Raises if they would exceed `MAX_POSES`."""
    frames = np.ceil(clip.duration * fps - 0.02) + 1  # A duration that was rounded up does not get another frame.
    if frames * max(node_count, 1) > MAX_POSES:
        starts_late = min((curve.times[0] for curve in all_curves(clip)), default=0) > clip.duration / 2
        fix = "its keys start late, so shift it to zero" if starts_late else "trim it, or lower fps"
        raise ValueError(f"clip {clip.name!r} would take {frames:,.0f} frames at {fps:g} a second: {fix}")
    return int(frames)
