"""Playback commands: the kernels through which Python starts, changes and stops playbacks.

Python cannot be interrupted inside a kernel, so Ctrl-C never leaves a command half done. The `_many` commands serve a
whole group in one call. Except in `play_many`, a mixer in their arrays may be -1, for a node that has none.
"""

import math
from typing import Annotated, TypeAlias

import numba

from ..compiled.jit import Float64s, Int64s, kernel, routine
from ..compiled.memory import get3, get4
from .clocks import clip_time, seek
from .layout import BLEND_SPACE, RETIRED, MixerRecord, PlaybackTables, open_playback
from .lifecycle import (
    allocate_playback,
    clear_queue,
    enqueue,
    find_active,
    free_playback,
    mark_pose_dirty,
    refresh_mixer,
    refresh_playback,
    set_start_time,
    start_playback,
    stop_playback,
)

#: How many numbers `Options.pack` returns.
PACKED_OPTION_COUNT = 10
_PackedOptions: TypeAlias = Annotated[tuple[float, ...], numba.types.UniTuple(numba.float64, PACKED_OPTION_COUNT)]
#: The actions of `control`, whose docstring explains each.
GET_TIME, REFRESH, SEEK, STOP, RECYCLE_RETIRED, ADD_FREE_ROWS = range(6)


@routine
def _play(tables: PlaybackTables, address: int, mixer: int, motion: int, queued: bool, options: _PackedOptions) -> int:
    index = allocate_playback(tables, mixer, motion)
    playback = tables.playbacks[index]
    playback.fade_in, playback.speed, start, playback.weight, playback.inertia = options[:5]
    playback.blend_position[0], playback.blend_position[1], playback.fade_out = options[5:8]
    playback.loop_mode, playback.layer_index = int(options[8]), int(options[9])
    set_start_time(tables, playback, start)
    if queued:
        enqueue(tables, address, index)
    else:
        clear_queue(tables, tables.mixers[mixer], playback.layer_index)
        start_playback(tables, address, index)
    return index


@kernel
def play(address: int, mixer: int, motion: int, queued: bool, options: _PackedOptions) -> int:
    """Start or queue a playback that Python will have a handle on. Returns its row, or -1 if no row is free."""
    tables = open_playback(address)
    if tables.playback_state[0].free_count == 0:
        return -1
    index = _play(tables, address, mixer, motion, queued, options)
    tables.playbacks[index].has_handle = 1
    return index


@kernel
def play_many(address: int, mixers: Int64s, motions: Int64s, queued: bool, options: Float64s, rows: Int64s) -> None:
    """Start or queue a playback on each mixer, and write its row to `rows`. There must be enough free rows.

    `options` has each one's packed options, end to end.
    """
    tables = open_playback(address)
    for n in range(len(mixers)):
        at = PACKED_OPTION_COUNT * n
        packed = get4(options, at, 1) + get3(options, at + 4, 1) + get3(options, at + 7, 1)
        rows[n] = _play(tables, address, mixers[n], motions[n], queued, packed)


@kernel
def control(address: int, index: int, action: int, seconds: float) -> float:
    """Act on the playback `index`, and return its clip time. The actions share a kernel so that only one is loaded.

    - GET_TIME changes nothing.
    - REFRESH applies a change that Python has made to the playback's fields.
    - SEEK jumps to the clip time `seconds`.
    - STOP fades it out over `seconds`.

    Two more act on the pool of rows, and return 0:

    - RECYCLE_RETIRED frees the first retired playback.
    - ADD_FREE_ROWS frees the rows from `index` on, after the table has grown.
    """
    tables = open_playback(address)
    state = tables.playback_state[0]
    if action == ADD_FREE_ROWS:
        for row in range(len(tables.playbacks) - 1, index - 1, -1):
            free_playback(tables, row)
        return 0.0
    if action == RECYCLE_RETIRED:
        index, state.first_retired = state.first_retired, tables.playbacks[state.first_retired].next
        free_playback(tables, index)
        return 0.0
    playback = tables.playbacks[index]
    if playback.status == RETIRED:
        return playback.final_time
    if action == SEEK:
        seek(tables, playback, seconds)
        playback.just_started = 0
    if action in (SEEK, REFRESH):
        refresh_playback(tables, playback)
        tables.mixers[playback.mixer].dirty = 1
        mark_pose_dirty(tables, tables.mixers[playback.mixer])
    time = clip_time(tables, playback, playback.leader)
    if action == STOP:
        stop_playback(tables, index, seconds)
        refresh_mixer(tables, tables.mixers[playback.mixer])
    return time


@routine
def _stop_list(tables: PlaybackTables, index: int, layer: int, fade: float) -> None:
    """Stop the playbacks of the list that starts at `index`: those on one of the user's layers, or with -1, all."""
    while index >= 0:
        stopping, index = index, tables.playbacks[index].next
        if layer < 0 or tables.playbacks[stopping].layer_index >> 1 == layer:
            stop_playback(tables, stopping, fade)


@kernel
def stop_many(address: int, mixers: Int64s, layer: int, fades: Float64s) -> None:
    """Stop one of the user's layers on each mixer, or with -1, every layer."""
    tables = open_playback(address)
    for n in range(len(mixers)):
        if mixers[n] >= 0:
            mixer: MixerRecord = tables.mixers[mixers[n]]
            _stop_list(tables, mixer.first_queued, layer, fades[n])
            _stop_list(tables, mixer.first_playback, layer, fades[n])
            if layer < 0 and fades[n] == 0.0:  # Stopping everything at once ends inertialization too.
                mixer.inertia_duration = 0.0
            refresh_mixer(tables, mixer)


@kernel
def max_blend_dimensions(address: int, mixers: Int64s, layer_index: int) -> int:
    """2 if any of the mixers is playing a two-dimensional blend space on the layer, and otherwise 1."""
    tables, dimensions = open_playback(address), 1
    for mixer in mixers:
        index = find_active(tables, tables.mixers[mixer], layer_index) if mixer >= 0 else -1
        if index >= 0:
            dimensions = max(dimensions, tables.motions[tables.playbacks[index].motion].dimensions)
    return dimensions


@kernel
def adjust_many(address: int, mixers: Int64s, layer_index: int, values: Float64s) -> None:
    """Change each mixer's active playback on a layer.

    `values` has four numbers for each mixer: a speed, a weight and a blend position. NaN leaves one unchanged.
    """
    tables = open_playback(address)
    for n in range(len(mixers)):
        index = find_active(tables, tables.mixers[mixers[n]], layer_index) if mixers[n] >= 0 else -1
        if index >= 0:
            playback, (speed, weight, x, y) = tables.playbacks[index], get4(values, 4 * n, 1)
            playback.speed = playback.speed if math.isnan(speed) else speed
            playback.weight = playback.weight if math.isnan(weight) else weight
            if playback.kind == BLEND_SPACE and not math.isnan(x):
                playback.blend_position[0], playback.blend_position[1] = x, y
            refresh_playback(tables, playback)
            mark_pose_dirty(tables, tables.mixers[mixers[n]])
