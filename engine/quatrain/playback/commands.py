"""The kernels through which Python starts, changes and stops playbacks. Each call is whole, whatever interrupts."""

from typing import Annotated, Any

import numba

from ..compiled.jit import Float64s, Int64s, kernel, routine
from ..compiled.memory import get3, get4
from .blend_space.weights import retune
from .clocks import clip_time, seek
from .layout import BLEND_SPACE, RETIRED, PlaybackTables, open_playback
from .lifecycle import begin, clear_queue, current, enqueue, place_clock, recycle, stop, sweep, take, touch_player

#: How many numbers `Options.numbers` gives.
PACKED_OPTION_COUNT = 10
_Numbers = Annotated[Any, numba.types.UniTuple(numba.float64, PACKED_OPTION_COUNT)]
#: What `control` can do.
GET_TIME, REFRESH, SEEK, STOP, RECYCLE_RETIRED, ADD_FREE_ROWS = range(6)


@routine
def _start(s: PlaybackTables, address: int, player: int, source: int, queued: bool, numbers: Any) -> int:
    index = take(s, player, source)
    playback = s.playbacks[index]
    playback.fade_in, playback.speed, start, playback.weight, playback.inertia = numbers[:5]
    (
        playback.blend_position[0],
        playback.blend_position[1],
        playback.fade_out,
        playback.loop_mode,
        playback.layer_index,
    ) = numbers[5:]
    place_clock(s, playback, start)
    if queued:
        enqueue(s, address, index)
    else:
        clear_queue(s, s.mixers[player], playback.layer_index)
        begin(s, address, index)
    return index


@kernel
def play(address: int, player: int, source: int, queued: bool, numbers: _Numbers) -> int:
    """Start a playback for Python to have a handle on. Returns its row, or -1 if there is none to spare."""
    s = open_playback(address)
    if s.playback_state[0].free_count == 0:
        return -1
    index = _start(s, address, player, source, queued, numbers)
    s.playbacks[index].has_handle = 1
    return index


@kernel
def play_many(address: int, players: Int64s, sources: Int64s, queued: bool, numbers: Float64s, rows: Int64s) -> None:
    """There must be a spare row for each. `rows` is told which each got."""
    s = open_playback(address)
    for n in range(len(players)):
        at = PACKED_OPTION_COUNT * n
        own = get4(numbers, at, 1) + get3(numbers, at + 4, 1) + get3(numbers, at + 7, 1)
        rows[n] = _start(s, address, players[n], sources[n], queued, own)


@kernel
def control(address: int, index: int, action: int, number: float) -> float:
    """Do something to one playback, and return its time. The two actions on the pool of rows take no playback."""
    s = open_playback(address)
    transport = s.playback_state[0]
    if action == ADD_FREE_ROWS:
        for row in range(len(s.playbacks) - 1, index - 1, -1):
            recycle(s, row)
        return 0.0
    if action == RECYCLE_RETIRED:
        index, transport.first_retired = transport.first_retired, s.playbacks[transport.first_retired].next
        recycle(s, index)
        return 0.0
    playback = s.playbacks[index]
    if playback.status == RETIRED:
        return playback.final_time
    if action == SEEK:
        seek(s, playback, number)
        playback.just_started = 0
    if action in (SEEK, REFRESH):
        retune(s, playback)
        s.mixers[playback.mixer].dirty = 1
        touch_player(s, s.mixers[playback.mixer])
    time = clip_time(s, playback, playback.leader)
    if action == STOP:
        stop(s, index, number)
        sweep(s, s.mixers[playback.mixer])
    return time


@kernel
def stop_many(address: int, players: Int64s, layer: int, fades: Float64s) -> None:
    """Stop one layer of each player, or with -1 every layer. A player may be -1, for none."""
    s = open_playback(address)
    for n in range(len(players)):
        if players[n] >= 0:
            player = s.mixers[players[n]]
            for first in range(2):
                index = player.first_playback if first else player.first_queued
                while index >= 0:
                    stopping, index = index, s.playbacks[index].next
                    if layer < 0 or s.playbacks[stopping].layer_index >> 1 == layer:
                        stop(s, stopping, fades[n])
            if layer < 0 and fades[n] == 0.0:
                player.inertia_duration = 0.0
            sweep(s, player)


@kernel
def max_blend_dimensions(address: int, players: Int64s, level: int) -> int:
    """The most dimensions of any blend space that the players have on a level."""
    s, most = open_playback(address), 1
    for player in players:
        index = current(s, s.mixers[player], level) if player >= 0 else -1
        most = max(most, s.motions[s.playbacks[index].motion].dimensions) if index >= 0 else most
    return most


@kernel
def adjust_many(address: int, players: Int64s, level: int, numbers: Float64s) -> None:
    """Give what each player has on a level a speed, a weight and a two-part value. NaN leaves one as it is."""
    s = open_playback(address)
    for n in range(len(players)):
        index = current(s, s.mixers[players[n]], level) if players[n] >= 0 else -1
        if index >= 0:
            playback, (speed, weight, x, y) = s.playbacks[index], get4(numbers, 4 * n, 1)
            playback.speed = speed if speed == speed else playback.speed
            playback.weight = weight if weight == weight else playback.weight
            if x == x and playback.kind == BLEND_SPACE:
                playback.blend_position[0], playback.blend_position[1] = x, y
            retune(s, playback)
            touch_player(s, s.mixers[players[n]])
