"""Matching a clip's tracks to the rows of a pose, and baking it for them. All scenes share the result."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..animation.clip import Clip, Track, clip_like
from ..animation.root_motion.extract import ExtractedRootMotion
from ..animation.skeleton import Skeleton
from ..animation.vector_curve import VectorCurve
from ..compiled.simd.vectors import WIDTH
from ..errors import unknown_name
from ..math import inputs
from ..math.inputs import Floats
from ..store.layout import POSITION, ROTATION, SCALE
from .additive import as_offsets
from .blend_space.build import footfall_table
from .compression.bake import bake, is_constant
from .compression.curve_sets import BakedTables, bundle
from .options import BakeOptions

_PLANES = {"rotation": ROTATION, "position": POSITION, "scale": SCALE}
#: A track's own row, and the rows of its morph weights.
TrackRows = tuple[int, Sequence[int]]


@dataclass(eq=False)
class BakedClip:
    """A clip that is ready to play. `doubts` is what its player should be warned of."""

    tables: BakedTables
    rows: frozenset[int]
    root_joint: int
    has_root_motion: bool
    warning: str
    event_timelines: dict[int, Any] = field(default_factory=dict)  # its events in order, by loop mode


def _weight_curves(curve: VectorCurve) -> list[VectorCurve]:
    """One position curve for each morph weight, which rides along as the X of a hidden node."""
    x, tangents, curves = np.array([1, 0, 0]), curve.tangents, []
    for k, column in enumerate(curve.values.T):
        values = np.append(column[:-1], column[0] if curve.closed else column[-1])[:, None] * x
        slopes = None if tangents is None else tangents[..., [k]] * x
        mode = curve.interpolation if tangents is None else "cubic"
        curves.append(VectorCurve(curve.times, values, mode, closed=curve.closed, tangents=slopes))
    return curves


def _rejoined(clip: Clip, interpolation: str, seamless: bool) -> Clip:
    """`with_interpolation`, spared the curves that never turn."""
    turning = [track for track in clip.tracks if track.rotation and not is_constant(track.rotation)]
    changed = clip_like(clip, turning).with_interpolation(interpolation, loop=seamless).tracks
    replacements = dict(zip(turning, changed, strict=True))
    return clip_like(clip, [replacements.get(track, track) for track in clip.tracks])


class BindingTargets:
    """The nodes that a player's clips can drive. A subclass says which row of the pose each one has."""

    skeleton: Skeleton | None = None
    rest: Floats | None = None
    #: Baked clips, by clip and then by `layout`. Targets with the same nodes in the same rows share one.
    cache: WeakKeyDictionary[Clip, dict[Hashable, BakedClip]]

    def track_rows(self, track: Track) -> TrackRows | None:
        """The rows that a track drives, or None if it names no node."""
        raise NotImplementedError

    def cache_key(self, clip: Clip) -> Hashable:
        """Whatever decides the rows of a clip's tracks, besides which `cache` this is."""
        return None

    def subtree_rows(self, joint: Any) -> tuple[int, list[int]]:
        """How many rows there are, and those of a joint and everything below it."""
        raise NotImplementedError

    def extract_root_motion(self, clip: Clip, baking: BakeOptions) -> ExtractedRootMotion:
        raise NotImplementedError

    def names(self) -> Iterable[str]:
        """The names that tracks could match."""
        raise NotImplementedError

    def describe_rig_mismatch(self, clip: Clip) -> str:
        """How the clip's own rig differs from these nodes, if it does."""
        return ""

    def get_baked(self, clip: Clip, baking: BakeOptions) -> BakedClip:
        versions, key = self.cache.get(clip), (self.cache_key(clip), baking)
        baked = versions.get(key) if versions else None
        if baked is None:
            baked = self.cache.setdefault(clip, {})[key] = self._bake(clip, baking)
        return baked

    def _rest_weights(self, track: Track) -> Floats:
        rows = self.track_rows(track)
        if self.rest is None or not rows or not track.weights or len(rows[1]) != track.weights.values.shape[1]:
            return np.zeros(1)
        return self.rest[rows[1], POSITION]

    def _bound_curves(self, clip: Clip) -> tuple[list[tuple[int, int, Any]], list[str]]:
        curves: dict[tuple[int, int], Any] = {}
        unmatched = []
        for track in clip.tracks:
            rows = self.track_rows(track)
            if rows is None:
                unmatched.append(str(track.target))
                continue
            curves |= {(rows[0], _PLANES[name]): curve for name, curve in track.curves.items() if name in _PLANES}
            if track.weights and track.weights.values.shape[1] == len(rows[1]):
                curves |= {(row, POSITION): c for row, c in zip(rows[1], _weight_curves(track.weights), strict=True)}
            elif track.weights:
                unmatched.append(f"{track.target or 'the node'} ({track.weights.values.shape[1]} morph weights)")
        return [(*place, curve) for place, curve in curves.items()], list(dict.fromkeys(unmatched))

    def _bake(self, clip: Clip, baking: BakeOptions) -> BakedClip:
        played, travel, body = clip, np.zeros(0), 0
        if baking.interpolation:
            played = _rejoined(played, baking.interpolation, baking.seamless)
        if baking.additive:
            played = as_offsets(played, clip._skeleton or self.skeleton, baking.reference, self._rest_weights)
        if baking.root_motion:
            split = self.extract_root_motion(played, baking)
            played, body = split.in_place, split.root_joint
            travel = np.column_stack([split.position.times, split.rotation.rotations, split.position.values])
        curves, unmatched = self._bound_curves(played)
        if unmatched and not curves and not baking.root_motion:
            problem = unknown_name("node", unmatched[0], self.names())
            raise ValueError(f"no track of clip {clip.name!r} matches: {problem}")
        rows = frozenset(row for row, _, _ in curves)
        moves = np.zeros(max(rows, default=0) + 1, bool)
        moves[[row for row, plane, _ in curves if plane == POSITION]] = True
        blocks = bake(curves, clip.duration, None if baking.additive else self.rest)
        marks = sorted({time for times in clip.events.values() for time in times})
        doubts = [f"has tracks that match nothing: {', '.join(map(repr, unmatched))}"] if unmatched else []
        doubts += filter(None, [self.describe_rig_mismatch(clip)])
        tables = bundle(blocks, marks=marks, footfalls=footfall_table(clip), travel=travel, moves=moves)
        return BakedClip(tables, rows, body, bool(baking.root_motion), "; and it ".join(doubts))

    def mask_weights(self, mask: Mapping[Any, float]) -> Floats:
        """A weight for each row, from those of some joints."""
        if not mask:
            raise ValueError("mask names no joint")
        regions = [
            (*self.subtree_rows(joint), inputs.one_number(w, "a mask's weight", 0, 1)) for joint, w in mask.items()
        ]
        weights = np.zeros(-(-max(regions[0][0], 1) // WIDTH) * WIDTH, np.float32)
        regions.sort(key=lambda region: -len(region[1]))  # A deeper joint has the last word.
        for _, rows, weight in regions:
            weights[rows] = weight
        return weights
