"""Motions: the clips, blends and blend spaces that a scene is playing.

A motion is set up once for all the playbacks that use it, and is reference counted. A kernel cannot free one, so it
puts a motion that has lost its last reference in the unused list, for `MotionCache.free_unused`.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..animation.clip import Clip
from ..compiled.tables import Allocations
from .binding import BakedClip
from .blend_space.build import Point, triangulate
from .blend_space.sync_markers import build_sync_table
from .layout import BLEND, BLEND_SPACE, CLIP, PlaybackTables


@dataclass(eq=False, slots=True)
class Motion:
    """Python's side of a `MotionRecord`. It keeps the baked clips alive while kernels hold their addresses."""

    key: Hashable  # what it is cached under
    kind: int  # CLIP, BLEND or BLEND_SPACE
    clips: Sequence[Clip]  # one for each input
    baked: Sequence[BakedClip]  # likewise
    dimensions: int = 0  # 1 or 2 for a blend space
    weights: Sequence[float] = ()  # a blend's weights, which sum to 1
    row: int = -1  # its row of `motions`
    first_input: int = -1  # its first row of `blend_inputs`
    requests: tuple[Hashable, ...] = ()  # its keys in `MotionCache.by_request`
    allocations: Allocations = field(default_factory=Allocations)  # its rows of the tables


class MotionCache:
    """Owns the `motions` and `blend_inputs` tables. A `mask` here is a weight for each row of the pose, or None."""

    def __init__(self, tables: PlaybackTables) -> None:
        self._tables = tables
        self._by_key: dict[Hashable, Motion] = {}
        self.by_row: dict[int, Motion] = {}
        #: Motions by the arguments that `play` was given, so that the same call again can skip binding and validation.
        self.by_request: dict[Hashable, Motion] = {}

    def clip(self, clip: Clip, baked: BakedClip, mask: np.ndarray | None) -> Motion:
        """The motion for one clip."""
        key = baked if mask is None else (baked, mask.tobytes())
        return self._by_key.get(key) or self._add(Motion(key, CLIP, (clip,), (baked,)), mask)

    def blend(
        self, clips: Sequence[Clip], baked: Sequence[BakedClip], mask: np.ndarray | None, weights: list[float]
    ) -> Motion:
        """A new motion for a blend. It is never looked up again, because it holds weights that the user may change."""
        return self._add(Motion(object(), BLEND, clips, baked, weights=weights), mask)

    def blend_space(
        self,
        clips: Sequence[Clip],
        baked: Sequence[BakedClip],
        mask: np.ndarray | None,
        positions: tuple[Point, ...],
        dimensions: int,
        looping: bool,
    ) -> Motion:
        """The motion for a blend space, whose clips are in order of position. Only a looping one uses sync markers."""
        key = tuple(baked), None if mask is None else mask.tobytes(), positions, dimensions, looping
        if key in self._by_key:
            return self._by_key[key]
        triangles, table = triangulate(positions), build_sync_table(clips, looping)
        motion = Motion(key, BLEND_SPACE, clips, baked, dimensions)
        put = motion.allocations.put
        triangle_fields = {"triangles": put(self._tables.ints, triangles.ravel()), "triangle_count": len(triangles)}
        sync_fields = {"sync_table": put(self._tables.doubles, table.ravel()), "sync_intervals": table.shape[1] - 1}
        return self._add(motion, mask, positions, dimensions=dimensions, **triangle_fields, **sync_fields)

    def _add(self, motion: Motion, mask: np.ndarray | None, positions: Sequence[Point] = (), **fields: int) -> Motion:
        """Write a motion's records. `fields` are any more of `MotionRecord`'s."""
        tables, count = self._tables, len(motion.clips)
        first = motion.first_input = tables.blend_inputs.allocate(count)
        inputs = tables.blend_inputs.columns
        for row, (clip, baked) in enumerate(zip(motion.clips, motion.baked, strict=True), first):
            inputs.baked[row], inputs.duration[row] = baked.tables.address, clip.duration
            inputs.root_joint[row] = baked.root_joint
        inputs.weight[first : first + count] = motion.weights or 1.0
        if positions:
            inputs.position[first : first + count] = positions
        if mask is not None:
            fields.update(mask=motion.allocations.put(tables.floats, mask), mask_length=len(mask))
        fields.update(kind=motion.kind, first_input=first, input_count=count)
        motion.row = tables.motions.add(has_root_motion=motion.baked[0].has_root_motion, **fields)
        motion.allocations += (tables.blend_inputs, first, count), (tables.motions, motion.row, 1)
        self._by_key[motion.key] = self.by_row[motion.row] = motion
        self._list_as_unused(motion.row)  # It is freed if nothing goes on to play it.
        return motion

    def _list_as_unused(self, row: int) -> None:
        """Have `free_unused` check a motion's reference count."""
        motions, state = self._tables.motions.columns, self._tables.playback_state.columns
        if not motions.in_unused_list[row]:
            motions.in_unused_list[row], motions.next_unused[row] = 1, state.first_unused_motion[0]
            state.first_unused_motion[0] = row

    def cache_request(self, motion: Motion, request: Hashable) -> None:
        """Put a motion in `by_request`, for as long as it lives."""
        if request not in self.by_request:
            self.by_request[request] = motion
            motion.requests += (request,)

    def change_ref_count(self, motion: Motion, change: int) -> None:
        """Add or release a reference that is not a playback's, such as a state machine's."""
        self._tables.motions.columns.ref_count[motion.row] += change
        self._list_as_unused(motion.row)

    def free_unused(self) -> None:
        """Empty the unused list, and free those motions in it that still have no references."""
        motions, state = self._tables.motions.columns, self._tables.playback_state.columns
        while (row := state.first_unused_motion.item(0)) >= 0:
            state.first_unused_motion[0], motions.in_unused_list[row] = motions.next_unused[row], 0
            if motions.ref_count[row] == 0:
                motion = self.by_row[row]
                del self._by_key[motion.key], self.by_row[row]
                for request in motion.requests:
                    del self.by_request[request]
                motion.allocations.free()
