"""The things that a scene is playing. Each is set up once, for all who play it, and goes when the last stops."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from ..animation.clip import Clip
from ..compiled.tables import Table
from ..math.inputs import Floats
from .binding import BakedClip
from .blend_space.build import Point, cells_of, cycle_of
from .layout import BLEND, BLEND_SPACE, CLIP, PlaybackTables


@dataclass(eq=False, slots=True)
class Motion:
    """A clip, a blend or a blend space, with its mask. `dimensions` is a space's, and `shares` a blend's."""

    key: Hashable
    kind: int
    clips: Sequence[Clip]
    baked: Sequence[BakedClip]
    dimensions: int = 0
    weights: Sequence[float] = ()
    row: int = -1
    first_input: int = -1
    requests: tuple[Hashable, ...] = ()
    allocations: list[tuple[Table, int, int]] = field(default_factory=list)


class MotionCache:
    """Keeps the `sources` and `voices` tables. Kernels count each source's users, and list those that have none."""

    def __init__(self, tables: PlaybackTables) -> None:
        self._tables = tables
        self._by_key: dict[Hashable, Motion] = {}
        self.by_row: dict[int, Motion] = {}
        #: Sources by whatever a caller asked for them with, so that the next such caller need work nothing out.
        self.by_request: dict[Hashable, Motion] = {}

    def clip(self, clip: Clip, baked: BakedClip, mask: Floats | None) -> Motion:
        key = baked if mask is None else (baked, mask.tobytes())
        return self._by_key.get(key) or self._add(Motion(key, CLIP, (clip,), (baked,)), mask)

    def blend(
        self, clips: Sequence[Clip], baked: Sequence[BakedClip], mask: Floats | None, shares: list[float]
    ) -> Motion:
        """A blend's shares are in its voices, so each has a source of its own."""
        source = self._add(Motion(object(), BLEND, clips, baked, weights=shares), mask)
        self._tables.blend_inputs.columns.weight[source.first_input : source.first_input + len(shares)] = shares
        return source

    def blend_space(
        self,
        clips: Sequence[Clip],
        baked: Sequence[BakedClip],
        mask: Floats | None,
        places: tuple[Point, ...],
        dimensions: int,
        loops: bool,
    ) -> Motion:
        key = tuple(baked), None if mask is None else mask.tobytes(), places, dimensions, loops
        if key in self._by_key:
            return self._by_key[key]
        tables, cells, cycle = self._tables, cells_of(places), cycle_of(clips, loops)
        source = Motion(key, BLEND_SPACE, clips, baked, dimensions)
        first_cell, phases = (
            self._put(source, tables.ints, cells.ravel()),
            self._put(source, tables.doubles, cycle.ravel()),
        )
        layout = {
            "triangles": first_cell,
            "triangle_count": len(cells),
            "sync_table": phases,
            "sync_intervals": cycle.shape[1] - 1,
        }
        return self._add(source, mask, places, dimensions=dimensions, **layout)

    def _put(self, source: Motion, table: Table, values: Floats) -> int:
        source.allocations.append((table, table.put(values), len(values)))
        return source.allocations[-1][1]

    def _add(self, source: Motion, mask: Floats | None, places: Sequence[Point] = (), **fields: int) -> Motion:
        tables, voices, count = self._tables, self._tables.blend_inputs, len(source.clips)
        source.first_input = voices.allocate(count)
        for voice, (clip, baked) in enumerate(zip(source.clips, source.baked, strict=True), source.first_input):
            voices.columns.baked[voice], voices.columns.duration[voice] = baked.tables.address, clip.duration
            voices.columns.weight[voice], voices.columns.root_joint[voice] = 1.0, baked.root_joint
        if places:
            voices.columns.position[source.first_input : source.first_input + count] = places
        if mask is not None:
            fields.update(mask=self._put(source, tables.floats, mask), mask_length=len(mask))
        # It starts on the list of the unused, so that it goes if nothing comes to play it.
        fields.update(
            kind=source.kind,
            first_input=source.first_input,
            input_count=count,
            has_root_motion=source.baked[0].has_root_motion,
        )
        source.row = tables.motions.add(
            in_unused_list=1, next_unused=tables.playback_state.columns.first_unused_motion[0], **fields
        )
        source.allocations += (voices, source.first_input, count), (tables.motions, source.row, 1)
        self._by_key[source.key] = self.by_row[source.row] = source
        tables.playback_state.columns.first_unused_motion[0] = source.row
        return source

    def cache_request(self, source: Motion, request: Hashable) -> None:
        if request not in self.by_request:
            self.by_request[request] = source
            source.requests += (request,)

    def change_ref_count(self, source: Motion, change: int) -> None:
        """Count a user that is no playback, such as a state machine; or with -1, count it no longer."""
        sources, transport, row = self._tables.motions, self._tables.playback_state, source.row
        sources.columns.ref_count[row] += change
        if not sources.columns.in_unused_list[row]:
            (
                sources.columns.in_unused_list[row],
                sources.columns.next_unused[row],
                transport.columns.first_unused_motion[0],
            ) = (
                1,
                transport.columns.first_unused_motion[0],
                row,
            )

    def free_unused(self) -> None:
        sources, transport = self._tables.motions, self._tables.playback_state
        while transport.columns.first_unused_motion[0] >= 0:
            row = transport.columns.first_unused_motion.item(0)
            transport.columns.first_unused_motion[0], sources.columns.in_unused_list[row] = (
                sources.columns.next_unused[row],
                0,
            )
            if sources.columns.ref_count[row] == 0:
                source = self.by_row[row]
                del self._by_key[source.key], self.by_row[row]
                for request in source.requests:
                    del self.by_request[request]
                for table, start, count in source.allocations:
                    table.free(start, count)
