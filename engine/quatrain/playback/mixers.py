"""Giving players and playbacks their rows."""

import numpy as np

from ..compiled.jit import entry_point
from ..compiled.pointers import pointer_to
from ..compiled.simd.vectors import WIDTH
from ..math.inputs import Floats
from ..store.actors import ActorAllocation
from ..store.layout import SOA_BLOCK
from ..store.pose_operators import PoseOperators
from ..store.stages import StageRunner
from ..store.threads import Threads
from . import commands
from .advance import CLOCKS, MACHINE_ROOM
from .blending import SUMS, mix_player
from .inertialization.decay import OFFSETS
from .inertialization.start import SPARE_POSES, start_inertia
from .layout import PlaybackTables
from .motions import Motion, MotionCache
from .node_clips import NODES, play_on_nodes
from .root_motion import travel

_CHANNELS = 3


class MixerPool:
    """Keeps the `players` table, the pool of playbacks, and the scratch space that they need."""

    def __init__(self, tables: PlaybackTables, program: StageRunner, threads: Threads, writers: PoseOperators) -> None:
        self.tables, self._program, self._threads, self._writers = tables, program, threads, writers
        self.motions = MotionCache(tables)
        self._scratch_groups = 0
        tables.playback_state.add()
        program.set_fallback(CLOCKS, self._make_room)

    def load_kernels(self, *, for_nodes: bool = False) -> None:
        """Get the kernels that a new player needs. That can be slow, so it comes before any change is begun."""
        if for_nodes:
            pointer_to(play_on_nodes)
            self._program.add(NODES)
        if not self._scratch_groups:
            self.tables.state.columns.sample_kernel[0] = pointer_to(mix_player)
            self._play, self.control = entry_point(commands.play), entry_point(commands.control)

    def _add(self, slot: int, groups: int, actor: int) -> int:
        tables = self.tables
        if not self._scratch_groups:
            self._program.add(CLOCKS)
        self._need_scratch(groups)
        tables.root_motions.reserve(tables.mixers.length + 1)
        player = tables.mixers.add(node=slot, actor=actor, block_count=groups, dirty=1)
        tables.root_motions.columns.update_number[player] = 0
        return player

    def _need_scratch(self, groups: int) -> None:
        if groups > self._scratch_groups:
            tables, size = self.tables, (2 + SPARE_POSES) * SOA_BLOCK
            old, tables.playback_state.columns.scratch_pose[0] = (
                tables.playback_state.columns.scratch_pose.item(0),
                tables.pose.allocate(size * groups),
            )
            tables.pose.free(old, size * self._scratch_groups)
            self._threads.reserve_scratch(groups * SUMS)
            self._scratch_groups = groups

    def add_for_actor(self, placed: ActorAllocation) -> int:
        player = self.tables.actors.columns.mixer[placed.row] = self._add(
            placed.node_index, placed.rig.block_count, placed.row
        )
        return player

    def add_for_nodes(self, slot: int, driven: list[int]) -> int:
        """A player on the node `slot`, whose rows are the slots that are `driven`."""
        solver, player = pointer_to(play_on_nodes), self._add(slot, max(-(-len(driven) // WIDTH), 1), -1)
        self.tables.mixers.columns.cached_segments[player] = self.tables.cached_segments.allocate(_CHANNELS)
        self.tables.mixers.columns.operator[player] = self._writers.add(solver, player, driven or [-1], modifies=False)
        return player

    def set_driven_nodes(self, player: int, driven: list[int]) -> None:
        """Change the slots that a player of plain nodes drives. Rows that have none are -1."""
        players, groups = self.tables.mixers, -(-len(driven) // WIDTH)
        if groups > players.columns.block_count[player]:
            self._need_scratch(groups)
            old, size = players.columns.inertia_offsets.item(player), players.columns.block_count.item(player) * OFFSETS
            if old >= 0:  # Any inertia carries on.
                pose = self.tables.pose
                new = players.columns.inertia_offsets[player] = pose.allocate(groups * OFFSETS)
                pose.data[new : new + size] = pose.data[old : old + size]
                pose.free(old, size)
            players.columns.block_count[player] = groups
        self._writers.rebind(players.columns.operator.item(player), driven or [-1])

    def release_row(self, player: int, row: int) -> None:
        """Have a player of plain nodes leave one of them alone. Whichever has the row next starts with no inertia."""
        players = self.tables.mixers
        self._writers.unbind_output(players.columns.operator.item(player), row)
        if players.columns.inertia_offsets[player] >= 0:
            start = players.columns.inertia_offsets.item(player) + row // WIDTH * OFFSETS
            self.tables.pose.data[start + row % WIDTH : start + 2 * SOA_BLOCK : WIDTH] = 0.0

    def _free_offsets(self, player: int) -> None:
        players = self.tables.mixers
        if players.columns.inertia_offsets[player] >= 0:
            self.tables.pose.free(
                players.columns.inertia_offsets.item(player), players.columns.block_count.item(player) * OFFSETS
            )
            players.columns.inertia_offsets[player], players.columns.inertia_duration[player] = -1, 0.0

    def remove(self, player: int) -> None:
        players = self.tables.mixers
        self.stop(np.array([player]), -1, np.zeros(1))
        self._free_offsets(player)
        if players.columns.operator[player] >= 0:
            self.tables.cached_segments.free(players.columns.cached_segments.item(player), _CHANNELS)
            self._writers.remove(players.columns.operator.item(player))
        players.free(player)

    def enable_inertialization(self, player: int) -> None:
        tables = self.tables
        if tables.mixers.columns.inertia_offsets[player] < 0:
            tables.playback_state.columns.inertialization_kernel[0] = pointer_to(start_inertia)
            tables.mixers.columns.inertia_offsets[player] = tables.pose.allocate(
                tables.mixers.columns.block_count.item(player) * OFFSETS
            )

    def enable_root_motion(self) -> None:
        self.tables.playback_state.columns.root_motion_kernel[0] = pointer_to(travel)

    def _add_spares(self, count: int) -> None:
        playbacks = self.tables.playbacks
        first = playbacks.length
        playbacks.resize(first + count + first // 8)
        commands.control(self.tables.address, first, commands.ADD_FREE_ROWS, 0.0)

    def _make_room(self) -> None:
        """The clocks have run out of notices, or of playbacks for state machines to start."""
        tables = self.tables
        if (
            tables.playback_state.columns.free_count[0] < MACHINE_ROOM
            and tables.playback_state.columns.state_machine_kernel[0]
        ):
            self._add_spares(64)
        else:
            tables.events.reserve(2 * tables.events.length + 64)

    def play(self, address: int, player: int, source: Motion, queued: bool, numbers: tuple[float, ...]) -> int:
        """Start or queue one playback, and return its row."""
        row = self._play(address, player, source.row, queued, numbers)
        if row < 0:
            self._add_spares(16)
            row = self._play(address, player, source.row, queued, numbers)
        return row

    def play_many(self, players: Floats, sources: Floats, queued: bool, numbers: Floats) -> Floats:
        """Returns the playbacks' rows."""
        self.reserve_playbacks(len(players))
        rows = np.empty(len(players), np.int64)
        commands.play_many(self.tables.address, players, sources, queued, numbers.reshape(-1), rows)
        return rows

    def reserve_playbacks(self, count: int) -> None:
        """Make sure that there are this many rows for new playbacks."""
        if self.tables.playback_state.columns.free_count[0] < count:
            self._add_spares(count)

    def stop(self, players: Floats, layer: int, fades: Floats) -> None:
        commands.stop_many(self.tables.address, players, layer, fades)

    def playback_rows(self, player: int, *, queued: bool = False) -> list[int]:
        """A player's playbacks, lowest level first; or else those that are queued."""
        tables, rows = self.tables, []
        row = (tables.mixers.columns.first_queued if queued else tables.mixers.columns.first_playback).item(player)
        while row >= 0:
            rows.append(row)
            row = tables.playbacks.columns.next.item(row)
        return rows
