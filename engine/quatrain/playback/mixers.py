"""The mixer pool: allocating mixers, playbacks and scratch space, which kernels cannot do for themselves."""

import numpy as np

from ..compiled.jit import entry_point
from ..compiled.pointers import pointer_to
from ..compiled.simd.vectors import WIDTH
from ..store.actors import ActorAllocation
from ..store.layout import SOA_BLOCK
from ..store.pose_operators import PoseOperators
from ..store.stages import StageRunner
from ..store.threads import Threads
from . import commands
from .advance import CLOCKS, MACHINE_HEADROOM
from .blending import SUMS_PER_BLOCK, sample_mixer
from .inertialization.decay import CHANNEL_BITS, OFFSETS_PER_BLOCK
from .inertialization.start import SCRATCH_POSES, start_inertialization
from .layout import PlaybackTables
from .motions import Motion, MotionCache
from .node_clips import NODE_CLIPS, SEGMENTS_PER_MIXER, evaluate_node_mixer
from .root_motion import apply_root_motion


def list_rows(row: int, next_column: np.ndarray) -> list[int]:
    """The rows of the linked list that starts at `row`."""
    rows = []
    while row >= 0:
        rows.append(row)
        row = next_column.item(row)
    return rows


class MixerPool:
    """Owns the `mixers` and `playbacks` tables. A `mixer` here is a row of the first."""

    def __init__(self, tables: PlaybackTables, runner: StageRunner, threads: Threads, operators: PoseOperators) -> None:
        self.tables, self._runner, self._threads, self._operators = tables, runner, threads, operators
        self.motions = MotionCache(tables)
        #: The size, in SoA blocks, of the largest pose that the scratch space can hold. It is 0 until the first mixer.
        self._scratch_blocks = 0
        tables.playback_state.add()
        runner.set_fallback(CLOCKS, self._grow_for_advance)

    def load_kernels(self, *, for_nodes: bool = False) -> None:
        """Load or compile the kernels that a new mixer needs. That can be slow, so call it before changing anything."""
        if for_nodes:
            pointer_to(evaluate_node_mixer)
        if not self._scratch_blocks:
            self.tables.state.columns.sample_kernel[0] = pointer_to(sample_mixer)
            self._play, self.control = entry_point(commands.play), entry_point(commands.control)

    def _add(self, node_index: int, block_count: int, actor: int) -> int:
        tables = self.tables
        if not self._scratch_blocks:
            self._runner.add(CLOCKS)
        self._reserve_scratch(block_count)
        tables.root_motions.reserve(tables.mixers.length + 1)
        mixer = tables.mixers.add(node=node_index, actor=actor, block_count=block_count, dirty=1)
        tables.root_motions.columns.update_number[mixer] = 0
        return mixer

    def _reserve_scratch(self, block_count: int) -> None:
        if block_count > self._scratch_blocks:
            pose, state, size = self.tables.pose, self.tables.playback_state.columns, SCRATCH_POSES * SOA_BLOCK
            old, state.scratch_pose[0] = state.scratch_pose.item(0), pose.allocate(size * block_count)
            pose.free(old, size * self._scratch_blocks)
            self._threads.reserve_scratch(block_count * SUMS_PER_BLOCK)
            self._scratch_blocks = block_count

    def add_for_actor(self, actor: ActorAllocation) -> int:
        """A new mixer for an actor's skeleton."""
        mixer = self._add(actor.node_index, actor.rig.block_count, actor.row)
        self.tables.actors.columns.mixer[actor.row] = mixer
        return mixer

    def add_for_nodes(self, node_index: int, driven: list[int]) -> int:
        """A new node mixer, for the node that plays the clips. `driven` has the node index of each row of its pose."""
        self._runner.add(NODE_CLIPS)
        kernel, mixer = pointer_to(evaluate_node_mixer), self._add(node_index, max(-(-len(driven) // WIDTH), 1), -1)
        mixers = self.tables.mixers.columns
        mixers.cached_segments[mixer] = self.tables.cached_segments.allocate(SEGMENTS_PER_MIXER)
        mixers.operator[mixer] = self._operators.add(kernel, mixer, driven or [-1], modifies=False)
        return mixer

    def set_driven_nodes(self, mixer: int, driven: list[int]) -> None:
        """Change the nodes that a node mixer drives. A row that has none is -1."""
        mixers, pose, block_count = self.tables.mixers.columns, self.tables.pose, -(-len(driven) // WIDTH)
        if block_count > mixers.block_count[mixer]:
            self._reserve_scratch(block_count)
            old, size = mixers.inertia_offsets.item(mixer), mixers.block_count.item(mixer) * OFFSETS_PER_BLOCK
            if old >= 0:  # Move its offsets, so that any inertialization in progress continues.
                new = mixers.inertia_offsets[mixer] = pose.allocate(block_count * OFFSETS_PER_BLOCK)
                pose.data[new : new + size] = pose.data[old : old + size]
                pose.free(old, size)
            mixers.block_count[mixer] = block_count
        self._operators.rebind(mixers.operator.item(mixer), driven or [-1])

    def release_row(self, mixer: int, row: int) -> None:
        """Stop a node mixer driving one node. The row's inertialization offsets are zeroed for its next node."""
        mixers = self.tables.mixers.columns
        self._operators.unbind_output(mixers.operator.item(mixer), row)
        if mixers.inertia_offsets[mixer] >= 0:
            block = mixers.inertia_offsets.item(mixer) + row // WIDTH * OFFSETS_PER_BLOCK
            self.tables.pose.data[block + row % WIDTH : block + CHANNEL_BITS : WIDTH] = 0.0

    def remove(self, mixer: int) -> None:
        """Stop everything that a mixer plays, and free it."""
        tables, mixers = self.tables, self.tables.mixers.columns
        self.stop(np.array([mixer]), -1, np.zeros(1))
        if mixers.inertia_offsets[mixer] >= 0:
            tables.pose.free(mixers.inertia_offsets.item(mixer), mixers.block_count.item(mixer) * OFFSETS_PER_BLOCK)
        if mixers.operator[mixer] >= 0:
            tables.cached_segments.free(mixers.cached_segments.item(mixer), SEGMENTS_PER_MIXER)
            self._operators.remove(mixers.operator.item(mixer))
        tables.mixers.free(mixer)

    def enable_inertialization(self, mixer: int) -> None:
        """Load its kernel and allocate the mixer's offsets. Call this before starting a playback that has `inertia`."""
        tables, mixers = self.tables, self.tables.mixers.columns
        if mixers.inertia_offsets[mixer] < 0:
            tables.playback_state.columns.inertialization_kernel[0] = pointer_to(start_inertialization)
            mixers.inertia_offsets[mixer] = tables.pose.allocate(mixers.block_count.item(mixer) * OFFSETS_PER_BLOCK)

    def enable_root_motion(self) -> None:
        """Load its kernel. Call this before starting a playback that has root motion."""
        self.tables.playback_state.columns.root_motion_kernel[0] = pointer_to(apply_root_motion)

    def reserve_playbacks(self, count: int) -> None:
        """Make sure that at least this many rows are free for new playbacks."""
        if self.tables.playback_state.columns.free_count[0] < count:
            first = self.tables.playbacks.length
            self.tables.playbacks.resize(first + count + first // 8)  # The extra eighth makes growth geometric.
            commands.control(self.tables.address, first, commands.ADD_FREE_ROWS, 0.0)

    def _grow_for_advance(self) -> None:
        """`advance` has run out of playbacks for state machines to start, or else of room for events."""
        state = self.tables.playback_state.columns
        if state.free_count[0] < MACHINE_HEADROOM and state.state_machine_kernel[0]:
            self.reserve_playbacks(64)
        else:
            self.tables.events.reserve(2 * self.tables.events.length + 64)

    def play(self, address: int, mixer: int, motion: Motion, queued: bool, options: tuple[float, ...]) -> int:
        """Start or queue one playback, and return its row. `address` is the tables', and `options` are packed."""
        while (row := self._play(address, mixer, motion.row, queued, options)) < 0:
            self.reserve_playbacks(16)
        return row

    def play_many(self, mixers: np.ndarray, motions: np.ndarray, queued: bool, options: np.ndarray) -> np.ndarray:
        """Start or queue a playback on each mixer, with a row of packed `options` for each. Returns their rows."""
        self.reserve_playbacks(len(mixers))
        rows = np.empty(len(mixers), np.int64)
        commands.play_many(self.tables.address, mixers, motions, queued, options.reshape(-1), rows)
        return rows

    def stop(self, mixers: np.ndarray, layer: int, fades: np.ndarray) -> None:
        """Stop one of the user's layers on each mixer, or with -1, every layer."""
        commands.stop_many(self.tables.address, mixers, layer, fades)

    def playback_rows(self, mixer: int, *, queued: bool = False) -> list[int]:
        """The playbacks that a mixer is blending, lowest layer first; or else those that are queued."""
        first = self.tables.mixers.columns.first_queued if queued else self.tables.mixers.columns.first_playback
        return list_rows(first.item(mixer), self.tables.playbacks.columns.next)
