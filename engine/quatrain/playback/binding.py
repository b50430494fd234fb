"""Clip binding: matching a clip's tracks to the rows of a mixer's pose, and baking the clip for those rows."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..animation.clip import Clip, Track, clip_like
from ..animation.keyframes import KeyframeCurve
from ..animation.root_motion.extract import ExtractedRootMotion
from ..animation.skeleton import Skeleton
from ..animation.vector_curve import VectorCurve
from ..compiled.simd.vectors import WIDTH
from ..errors import unknown_name
from ..math import inputs
from ..store.layout import POSITION, ROTATION, SCALE
from .additive import make_additive
from .blend_space.sync_markers import encode_sync_markers
from .compression.bake import bake, is_constant
from .compression.curve_sets import BakedTables, build_baked_tables
from .events.timeline import EventTimeline
from .options import BakeOptions

#: The channels of a pose, by their names in a track.
_CHANNELS = {"rotation": ROTATION, "position": POSITION, "scale": SCALE}
#: The row of a track's node, and the rows of that node's morph weights.
TrackRows: TypeAlias = tuple[int, Sequence[int]]
#: How one kind of `BindingTargets` names a joint in a mask.
Joint = TypeVar("Joint")


@dataclass(eq=False)
class BakedClip:
    """A clip that has been bound and baked, and is ready to play."""

    tables: BakedTables  # what kernels read
    rows: frozenset[int]  # the rows of the pose that it drives
    root_joint: int  # the row that its root motion was extracted from, if it has any
    has_root_motion: bool
    warning: str  # how it fails to fit its targets, as the end of a sentence about the clip; or empty
    event_timelines: dict[int, EventTimeline] = field(default_factory=dict)  # by loop mode, each made when first needed


def _split_morph_weights(curve: VectorCurve) -> list[VectorCurve]:
    """One position curve for each morph weight. A weight is stored, and blended, as the X of a hidden node."""
    x_axis, tangents, curves = np.array([1, 0, 0]), curve.tangents, []
    for k, column in enumerate(curve.values.T):
        values = np.append(column[:-1], column[0] if curve.closed else column[-1])[:, None] * x_axis
        slopes = None if tangents is None else tangents[..., [k]] * x_axis
        interpolation = curve.interpolation if tangents is None else "cubic"
        curves.append(VectorCurve(curve.times, values, interpolation, closed=curve.closed, tangents=slopes))
    return curves


def _override_interpolation(clip: Clip, interpolation: str, seamless: bool) -> Clip:
    """`Clip.with_interpolation`, skipping the constant rotations, on which it would only waste time."""
    animated = [track for track in clip.tracks if track.rotation and not is_constant(track.rotation)]
    changed = clip_like(clip, animated).with_interpolation(interpolation, loop=seamless).tracks
    replacements = dict(zip(animated, changed, strict=True))
    return clip_like(clip, [replacements.get(track, track) for track in clip.tracks])


class BindingTargets(Generic[Joint]):
    """The nodes that a mixer's clips can drive. A subclass says which row of the pose each one has."""

    #: The nodes' skeleton, if they are a model's.
    skeleton: Skeleton | None = None
    #: In that case, the rest pose of each row.
    rest: np.ndarray | None = None
    #: Baked clips, by clip, and then by `cache_key` and options. Targets share it, within and between scenes.
    cache: WeakKeyDictionary[Clip, dict[Hashable, BakedClip]]

    def track_rows(self, track: Track) -> TrackRows | None:
        """The rows that a track drives, or None if it matches no node."""
        raise NotImplementedError

    def cache_key(self, clip: Clip) -> Hashable:
        """Whatever can make a clip bind differently for two targets that have the same `cache`."""
        return None

    def subtree_rows(self, joint: Joint) -> tuple[int, list[int]]:
        """How many rows the pose has, and the rows of a joint and of everything below it."""
        raise NotImplementedError

    def extract_root_motion(self, clip: Clip, options: BakeOptions) -> ExtractedRootMotion:
        """Split a clip into an in-place clip and its root motion. The result's `root_joint` is a row."""
        raise NotImplementedError

    def names(self) -> Iterable[str]:
        """The names that tracks could match."""
        raise NotImplementedError

    def describe_rig_mismatch(self, clip: Clip) -> str:
        """A warning if the clip was made for a rig with another rest pose, and otherwise an empty string."""
        return ""

    def get_baked(self, clip: Clip, options: BakeOptions) -> BakedClip:
        """The clip, baked for these targets, from the cache if it is there. Raises if none of its tracks matches."""
        variants, key = self.cache.get(clip), (self.cache_key(clip), options)
        baked = variants.get(key) if variants else None
        if baked is None:
            baked = self.cache.setdefault(clip, {})[key] = self._bake(clip, options)
        return baked

    def _rest_morph_weights(self, track: Track) -> np.ndarray:
        rows = self.track_rows(track)
        if self.rest is None or not rows or not track.weights or len(rows[1]) != track.weights.values.shape[1]:
            return np.zeros(1)
        return self.rest[rows[1], POSITION]

    def _bind_curves(self, clip: Clip) -> tuple[dict[tuple[int, int], KeyframeCurve], list[str]]:
        """The clip's curves by row and channel, and the names of the tracks that match nothing."""
        curves: dict[tuple[int, int], KeyframeCurve] = {}
        unmatched = []
        for track in clip.tracks:
            rows = self.track_rows(track)
            if rows is None:
                unmatched.append(str(track.target))
                continue
            curves |= {(rows[0], _CHANNELS[name]): curve for name, curve in track.curves.items() if name in _CHANNELS}
            if track.weights and track.weights.values.shape[1] == len(rows[1]):
                morphs = zip(rows[1], _split_morph_weights(track.weights), strict=True)
                curves |= {(row, POSITION): curve for row, curve in morphs}
            elif track.weights:
                unmatched.append(f"{track.target or 'the node'} ({track.weights.values.shape[1]} morph weights)")
        return curves, list(dict.fromkeys(unmatched))

    def _bake(self, clip: Clip, options: BakeOptions) -> BakedClip:
        played, root_track, root_joint = clip, np.zeros(0), 0
        if options.interpolation:
            played = _override_interpolation(played, options.interpolation, options.seamless)
        if options.additive:
            played = make_additive(played, clip._skeleton or self.skeleton, options.reference, self._rest_morph_weights)
        if options.root_motion:
            root = self.extract_root_motion(played, options)
            played, root_joint = root.in_place, root.root_joint
            root_track = np.column_stack([root.position.times, root.rotation.rotations, root.position.values])
        curves, unmatched = self._bind_curves(played)
        if unmatched and not curves and not options.root_motion:
            problem = unknown_name("node", unmatched[0], self.names())
            raise ValueError(f"no track of clip {clip.name!r} matches: {problem}")
        rows = frozenset(row for row, _ in curves)
        tables = build_baked_tables(
            bake(curves, clip.duration, None if options.additive else self.rest),
            event_times=sorted({time for times in clip.events.values() for time in times}),
            sync_markers=encode_sync_markers(clip),
            root_track=root_track,
            drives_position=[(row, POSITION) in curves for row in range(max(rows, default=0) + 1)],
        )
        missing = f"has tracks that match nothing: {', '.join(map(repr, unmatched))}" if unmatched else ""
        warning = "; and it ".join(filter(None, [missing, self.describe_rig_mismatch(clip)]))
        return BakedClip(tables, rows, root_joint, bool(options.root_motion), warning)

    def mask_weights(self, mask: Mapping[Joint, float]) -> np.ndarray:
        """A bone mask as a weight for each row, padded to whole SoA blocks. A joint's weight covers all below it."""
        if not mask:
            raise ValueError("mask names no joint")
        subtrees = [
            (*self.subtree_rows(joint), inputs.one_number(weight, "a mask's weight", 0, 1))
            for joint, weight in mask.items()
        ]
        weights = np.zeros(-(-max(subtrees[0][0], 1) // WIDTH) * WIDTH, np.float32)
        for _, rows, weight in sorted(subtrees, key=lambda subtree: -len(subtree[1])):  # so that a deeper joint wins
            weights[rows] = weight
        return weights
