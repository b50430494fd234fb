"""The things that a scene is playing. Each is set up once, for all who play it, and goes when the last stops."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from ..animation.clip import Clip
from ..compiled.tables import Table
from ..math.inputs import Floats
from .binding import Baked
from .blend_space.build import Point, cells_of, cycle_of
from .layout import BLEND, CLIP, SPACE, PlaybackTables


@dataclass(eq=False, slots=True)
class Source:
    """A clip, a blend or a blend space, with its mask. `dimensions` is a space's, and `shares` a blend's."""

    key: Hashable
    kind: int
    clips: Sequence[Clip]
    baked: Sequence[Baked]
    dimensions: int = 0
    shares: Sequence[float] = ()
    row: int = -1
    voices: int = -1
    requests: tuple[Hashable, ...] = ()
    runs: list[tuple[Table, int, int]] = field(default_factory=list)


class Sources:
    """Keeps the `sources` and `voices` tables. Kernels count each source's users, and list those that have none."""

    def __init__(self, tables: PlaybackTables) -> None:
        self._tables = tables
        self._by_key: dict[Hashable, Source] = {}
        self.by_row: dict[int, Source] = {}
        #: Sources by whatever a caller asked for them with, so that the next such caller need work nothing out.
        self.by_request: dict[Hashable, Source] = {}

    def clip(self, clip: Clip, baked: Baked, mask: Floats | None) -> Source:
        key = baked if mask is None else (baked, mask.tobytes())
        return self._by_key.get(key) or self._add(Source(key, CLIP, (clip,), (baked,)), mask)

    def blend(self, clips: Sequence[Clip], baked: Sequence[Baked], mask: Floats | None, shares: list[float]) -> Source:
        """A blend's shares are in its voices, so each has a source of its own."""
        source = self._add(Source(object(), BLEND, clips, baked, shares=shares), mask)
        self._tables.voices.columns.share[source.voices : source.voices + len(shares)] = shares
        return source

    def space(
        self,
        clips: Sequence[Clip],
        baked: Sequence[Baked],
        mask: Floats | None,
        places: tuple[Point, ...],
        dimensions: int,
        loops: bool,
    ) -> Source:
        key = tuple(baked), None if mask is None else mask.tobytes(), places, dimensions, loops
        if key in self._by_key:
            return self._by_key[key]
        tables, cells, cycle = self._tables, cells_of(places), cycle_of(clips, loops)
        source = Source(key, SPACE, clips, baked, dimensions)
        first_cell, phases = (
            self._put(source, tables.ints, cells.ravel()),
            self._put(source, tables.numbers, cycle.ravel()),
        )
        layout = {"cells": first_cell, "cell_count": len(cells), "phases": phases, "spans": cycle.shape[1] - 1}
        return self._add(source, mask, places, dimensions=dimensions, **layout)

    def _put(self, source: Source, table: Table, values: Floats) -> int:
        source.runs.append((table, table.put(values), len(values)))
        return source.runs[-1][1]

    def _add(self, source: Source, mask: Floats | None, places: Sequence[Point] = (), **fields: int) -> Source:
        tables, voices, count = self._tables, self._tables.voices, len(source.clips)
        source.voices = voices.allocate(count)
        for voice, (clip, baked) in enumerate(zip(source.clips, source.baked, strict=True), source.voices):
            voices.columns.baked[voice], voices.columns.duration[voice] = baked.tables.address, clip.duration
            voices.columns.share[voice], voices.columns.body[voice] = 1.0, baked.body
        if places:
            voices.columns.place[source.voices : source.voices + count] = places
        if mask is not None:
            fields.update(mask=self._put(source, tables.floats, mask), mask_count=len(mask))
        # It starts on the list of the unused, so that it goes if nothing comes to play it.
        fields.update(kind=source.kind, voices=source.voices, count=count, travels=source.baked[0].travels)
        source.row = tables.sources.add(listed=1, next=tables.transport.columns.unused[0], **fields)
        source.runs += (voices, source.voices, count), (tables.sources, source.row, 1)
        self._by_key[source.key] = self.by_row[source.row] = source
        tables.transport.columns.unused[0] = source.row
        return source

    def remember(self, source: Source, request: Hashable) -> None:
        if request not in self.by_request:
            self.by_request[request] = source
            source.requests += (request,)

    def hold(self, source: Source, change: int) -> None:
        """Count a user that is no playback, such as a state machine; or with -1, count it no longer."""
        sources, transport, row = self._tables.sources, self._tables.transport, source.row
        sources.columns.users[row] += change
        if not sources.columns.listed[row]:
            sources.columns.listed[row], sources.columns.next[row], transport.columns.unused[0] = (
                1,
                transport.columns.unused[0],
                row,
            )

    def free_unused(self) -> None:
        sources, transport = self._tables.sources, self._tables.transport
        while transport.columns.unused[0] >= 0:
            row = transport.columns.unused.item(0)
            transport.columns.unused[0], sources.columns.listed[row] = sources.columns.next[row], 0
            if sources.columns.users[row] == 0:
                source = self.by_row[row]
                del self._by_key[source.key], self.by_row[row]
                for request in source.requests:
                    del self.by_request[request]
                for table, start, count in source.runs:
                    table.free(start, count)
