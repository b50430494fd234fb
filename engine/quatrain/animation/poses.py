"""A clip's poses as arrays, with no scene."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import unknown_name
from ..math import inputs
from ..math.arrays.algebra import multiply
from ..math.arrays.rotation import rotate
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats
from .clip import CHANNELS, Clip, Track, all_curves
from .forward_kinematics import fill_rotations, local_to_model_affine, local_to_model_rigid
from .frames import REST_COLUMNS
from .keyframes import control_points
from .rotation_curve import INTERPOLATION_MODES
from .skeleton import Skeleton

#: The most frames, times nodes, that an edit or a file may ask for.
MAX_POSES = 50_000_000
_CARRIER = Skeleton(["carrier"], [-1], np.array([[*IDENTITY, 0, 0, 0, 1, 1, 1]]), np.zeros(1))


class _Vectors:
    """Positions or scales for every frame, of which only those with a curve are stored."""

    def __init__(self, rest: Floats, curves: dict[int, Any], times: Floats) -> None:
        self.rest = rest.copy()
        self.slots = np.full(len(rest), -1)
        self.moving = np.empty((len(times), len(curves), 3))
        for slot, (node, curve) in enumerate(curves.items()):
            self.slots[node], self.moving[:, slot] = slot, values_at(curve, times)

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
        """Each node's own scale."""
        return self._scales.dense().reshape(self.world_positions.shape)

    def __repr__(self) -> str:
        return f"<Poses: {self.times.size} frames of {len(self.names)} nodes>"


def key_times(clip: Clip) -> Floats:
    """The clip's start and end, and every time between them at which a curve has a key."""
    timelines = {id(curve.times): curve.times for curve in all_curves(clip)}
    times = np.sort(np.concatenate([[0, clip.duration], *timelines.values()]).clip(0, clip.duration), kind="stable")
    return times[np.append(True, times[1:] > times[:-1])]


def values_at(curve: Any, times: Floats) -> Floats:
    """A curve at a list of times, which is quick if they are those of its keys."""
    if np.array_equal(times, curve.times):
        return control_points(curve).keys.copy()
    return curve(times)


def _locate(keys: Floats, closed: bool, times: Floats) -> tuple[Floats, Floats]:
    """For each time, the key at or before it, and its share of the way to the next: 0 at a key and off the ends."""
    if np.array_equal(times, keys):
        return np.arange(len(keys)), np.zeros(len(keys))
    if closed and len(keys) > 1:
        outside = (times < keys[0]) | (times > keys[-1])
        times = np.where(outside, keys[0] + (times - keys[0]) % (keys[-1] - keys[0]), times)
    at = np.maximum(np.searchsorted(keys, times, "right") - 1, 0)
    gaps = np.append(np.diff(keys), np.inf)
    return at, np.maximum((times - keys[at]) / gaps[at], 0)


def _fill_rotations(out: Floats, rest: Floats, curves: dict[int, Any], times: Floats) -> None:
    out[:] = np.ascontiguousarray(rest)
    located = {}
    for node, curve in curves.items():
        timeline = id(curve.times), curve.closed
        if timeline not in located:
            located[timeline] = _locate(curve.times, curve.closed, times)
        at, share = located[timeline]
        keys, leaving, reaching = control_points(curve)[:3]
        fill_rotations(INTERPOLATION_MODES[curve.interpolation], keys, leaving, reaching, at, share, out, node)


def _one_block(frames: int, nodes: int) -> tuple[Floats, Floats, Floats]:
    """Room for two sets of rotations and one of positions. Fresh memory costs more than the sums do, and the
    allocator keeps one large block for the next call where it would give three smaller ones back."""
    count = frames * nodes
    first, second, third = np.split(np.empty(11 * count), [4 * count, 8 * count])
    return first.reshape(frames, nodes, 4), second.reshape(frames, nodes, 4), third.reshape(frames, nodes, 3)


def sample(skeleton: Skeleton, tracks: Iterable[Track], times: Floats) -> Poses:
    """The poses at a list of times. A track with no target carries the whole model. One with no node is left out."""
    curves: dict[str, dict[int, Any]] = {channel: {} for channel in CHANNELS}
    carrying = []
    for track in tracks:
        node = skeleton.find(track)
        if track.target is None:
            carrying.append(replace(track, target="carrier"))
        elif node is not None:
            for channel, curve in track.curves.items():
                curves[channel][node] = curve
    rest = {channel: skeleton.rest[:, columns] for channel, columns in REST_COLUMNS.items()}
    rotations, turns, places = _one_block(len(times), len(skeleton.names))
    _fill_rotations(rotations, rest["rotation"], curves["rotation"], times)
    positions, scales = (_Vectors(rest[channel], curves[channel], times) for channel in ("position", "scale"))
    order, parents = np.array(skeleton.order, np.intp), np.array(skeleton.parents, np.intp)
    local_to_model_rigid(order, parents, rotations, positions.rest, positions.slots, positions.moving, turns, places)
    if curves["scale"] or (rest["scale"] != 1).any():
        axes = np.empty((1, len(parents), 3, 3))
        local_to_model_affine(order, parents, rotations, positions.dense(), scales.dense(), axes, places)
    if carrying:
        top = sample(_CARRIER, carrying, times)
        turns, places = multiply(top.rotations, turns), top.positions + rotate(top.rotations, top.scales * places)
    return Poses(times, tuple(skeleton.names), rotations, turns, places, positions, scales)


def sample_clip(skeleton: Skeleton, clip: Clip, times: ArrayLike | None) -> Poses:
    """`sample` for a user's arguments. The arrays begin with the shape of `times`."""
    if not isinstance(clip, Clip):
        raise TypeError(f"clip must be a name, an index or a Clip, not {type(clip).__name__}")
    if clip.tracks and all(track.target is not None and skeleton.find(track) is None for track in clip.tracks):
        problem = unknown_name("node", clip.tracks[0].target, skeleton.names)
        raise ValueError(f"no track of clip {clip.name!r} matches: {problem}")
    moments = key_times(clip) if times is None else inputs.finite(times, "times").astype(np.float64)
    poses = sample(skeleton, clip.tracks, moments.reshape(-1).clip(0, clip.duration))
    arrays = {name: getattr(poses, name) for name in ("rotations", "world_rotations", "world_positions")}
    return replace(poses, times=moments, **{name: a.reshape(moments.shape + a.shape[1:]) for name, a in arrays.items()})


def native_frame_rate(clip: Clip) -> float:
    """Frames a second that lose nothing to speak of: the rate of the clip's keys if it was sampled, or else 60."""
    curves = [curve for curve in all_curves(clip) if len(curve.times) > 1]
    if not curves:
        return 60.0
    densest = max(curves, key=lambda curve: len(curve.times)).times
    whole = densest[:-1] if len(densest) > 3 else densest  # The last frame may have been cut short.
    step = (whole[-1] - whole[0]) / (len(whole) - 1)
    frames = key_times(clip)[: -1 if len(densest) > 3 else None] / step
    straight = all(curve.interpolation in ("slerp", "linear") for curve in curves)
    if np.abs(frames - frames.round()).max(initial=0) < 0.02 and (straight or step < 0.05):
        rate = float(1 / step)
        return float(round(rate)) if abs(rate - round(rate)) < 1e-6 * rate else rate  # Files round times to float32.
    return float(np.clip(round(1 / np.median(np.diff(densest))), 60, 1000))


def frame_count(clip: Clip, fps: float, width: int) -> int:
    """How many frames cover the clip, with both its ends. Raises if that many rows of `width` poses is too many."""
    frames = np.ceil(clip.duration * fps - 0.02) + 1
    if frames * max(width, 1) > MAX_POSES:
        late = min((curve.times[0] for curve in all_curves(clip)), default=0) > clip.duration / 2
        fix = "its keys start late, so shift it to zero" if late else "trim it, or lower fps"
        raise ValueError(f"clip {clip.name!r} would take {frames:,.0f} frames at {fps:g} a second: {fix}")
    return int(frames)
