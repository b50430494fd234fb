"""The stage that moves time on. A step is cut wherever something happens, so its size does not matter."""

import math

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import prefetch
from ..compiled.pointers import call
from ..store.stages import Order, Stage
from .blend_space.weights import retune
from .clocks import (
    clock_after,
    distance_of,
    period_of,
    until_end,
    until_fade_ends,
    until_footfall,
    voice_count,
    voice_of,
    wind_back,
)
from .compression.blocks import open_baked
from .events.queue import notify, quiet_range, report
from .layout import (
    ARRIVED,
    BLEND,
    CLIP,
    FADING_IN,
    FADING_OUT,
    FINISHED,
    NEAR_END,
    ONCE,
    PLAYING,
    SPACE,
    MixerRecord,
    PlaybackRecord,
    PlaybackTables,
    open_playback,
)
from .lifecycle import begin, current, is_active, stop, successor, sweep, touch_player, unqueue

#: Spare playbacks, and notices, that a state machine may need at one moment.
MACHINE_ROOM = 4


@formula
def _has_end(s: PlaybackTables, player: MixerRecord, playback: PlaybackRecord) -> bool:
    """A loop has an end too, at the end of its lap, when something is waiting for that."""
    if playback.mode == ONCE:
        return True
    return is_active(playback) and (playback.awaited != 0 or successor(s, player, playback.level) >= 0)


@formula
def _tick(s: PlaybackTables, player: MixerRecord, index: int, seconds: float, ago: float) -> bool:
    """Move one playback on. `seconds` has a sign even when it is zero. Returns whether it has just come to its end."""
    playback = s.playbacks[index]
    if playback.rate == 0.0:
        return False
    direction, distance = playback.rate * math.copysign(1.0, seconds), distance_of(playback, seconds)
    left = until_end(s, playback, direction) if _has_end(s, player, playback) else math.inf
    ended, heard = left <= abs(distance) + NEAR_END, is_active(playback) and (playback.listens or player.listens)
    finishes = ended and not (playback.ended and left == 0.0) and is_active(playback)
    if distance == 0.0 and not ended:
        return False
    if finishes and abs(distance) < left:
        distance = math.copysign(left, direction)
    clock, laps = clock_after(s, playback, distance)
    if heard and (playback.fresh or clock != playback.clock or laps != 0.0):
        idle = 0.0
        if playback.kind == BLEND and playback.mode == ONCE:  # Its longest clip may end part of the way through.
            idle = max(abs(seconds) - abs((clock - playback.clock) / playback.rate), 0.0)
        moving = math.copysign(abs(seconds) - idle, seconds)
        report(s, index, clock, laps, ended and playback.mode != ONCE, moving, ago + idle)
    if heard and finishes:
        notify(s, FINISHED, index, playback.leader, ago).direction = direction
    if clock != playback.clock:
        touch_player(s, player)
    playback.clock, playback.ended, playback.fresh = clock, ended, 0
    wind_back(s, playback)
    return finishes


@formula
def _fade(s: PlaybackTables, player: MixerRecord, playback: PlaybackRecord, seconds: float) -> bool:
    """Returns whether it has faded out."""
    if playback.fade_rate == 0.0:
        return False
    touch_player(s, player)
    if seconds < until_fade_ends(playback) - NEAR_END:
        playback.fade += playback.fade_rate * seconds
    elif playback.life == FADING_IN:
        playback.life, playback.fade, playback.fade_rate, player.whole = PLAYING, 1.0, 0.0, 1
        retune(s, playback)
    else:
        playback.fade = 0.0
    return playback.life == FADING_OUT and playback.fade == 0.0


@formula
def _until_something_happens(s: PlaybackTables, player: MixerRecord, dt: float) -> tuple[float, int]:
    """The seconds until then, at most `dt`'s; and how many notices there could be."""
    seconds, notices, index = abs(dt), 0, player.first
    while index >= 0:
        playback = s.playbacks[index]
        seconds, notices = min(seconds, until_fade_ends(playback)), notices + voice_count(s, playback) + 1
        if playback.rate != 0.0 and is_active(playback) and _has_end(s, player, playback):
            left = until_end(s, playback, playback.rate * dt)
            if left > 0.0 or not playback.ended:
                seconds = min(seconds, left / abs(playback.rate))
        # Events are put in order as if a step were taken at one pace. An absurd step is not worth cutting for that.
        paced = playback.kind == SPACE and (playback.listens or player.listens) and s.sources[playback.source].spans > 1
        if paced and 0.0 < abs(playback.rate * dt) < 100.0 * playback.duration:
            seconds = min(seconds, until_footfall(s, playback, playback.rate * dt) / abs(playback.rate))
        index = playback.next
    return (abs(dt) if seconds > abs(dt) - NEAR_END and seconds > 0.5 * abs(dt) else seconds), notices


@formula
def _follow(s: PlaybackTables, address: int, player: MixerRecord) -> None:
    """After a playback's end: start what is queued, or fade it out if it asked for that."""
    index = player.first
    while index >= 0:
        playback = s.playbacks[index]
        index = playback.next
        if playback.finishing == 1:
            playback.finishing, following = ARRIVED, successor(s, player, playback.level)
            if following >= 0:
                unqueue(s, player, following)
                begin(s, address, following)
                index = player.first
            elif playback.fade_out >= 0.0 and playback.mode == ONCE:
                stop(s, current(s, player, playback.level), playback.fade_out)


@formula
def _rest(s: PlaybackTables, player: MixerRecord) -> None:
    """If the player has just one steady clip, set the range in which its clock needs nothing but adding to."""
    playback = s.playbacks[player.first]
    playback.low = playback.high = 0.0
    steady = playback.next < 0 and playback.kind == CLIP and playback.life == PLAYING
    busy = player.travels or player.machine >= 0 or playback.fresh or playback.ended
    if steady and not busy:
        low, high = 0.0, period_of(playback, playback.duration)
        if playback.listens or player.listens:
            marks = open_baked(voice_of(s, playback, 0).baked).marks
            low, high = quiet_range(marks, playback.clock, playback.duration)
        if low < playback.clock < high:
            playback.low, playback.high = low + NEAR_END, high - NEAR_END


@routine
def _advance_player(s: PlaybackTables, address: int, i: int) -> bool:
    """Use up the transport's `left` seconds on one player. Returns False if the tables must grow first."""
    player, transport = s.players[i], s.transport[0]
    while True:
        if player.machine >= 0:
            if transport.spares < MACHINE_ROOM or len(s.notices) - transport.notices < MACHINE_ROOM:
                return False
            if call(transport.controller, (address, i)):
                continue
        if transport.left == 0.0:
            break
        seconds, notices = _until_something_happens(s, player, transport.left)
        if player.machine >= 0 and transport.alarm < seconds - NEAR_END:
            seconds = transport.alarm
        if len(s.notices) - transport.notices < notices:
            return False
        step = math.copysign(seconds, transport.left)
        if player.travels:
            s.travels[i].step = step
            call(transport.traveller, (address, i))
        transport.left -= step
        player.age += seconds
        changed, index = False, player.first
        while index >= 0:
            playback = s.playbacks[index]
            playback.finishing = _tick(s, player, index, step, abs(transport.left))
            changed |= _fade(s, player, playback, seconds) | playback.finishing
            index = playback.next
        if player.settling > 0.0:
            player.settled += seconds
            if player.settled >= player.settling:
                player.settling, player.whole = 0.0, 1
            touch_player(s, player)
        if changed:
            _follow(s, address, player)
            sweep(s, player)
        elif transport.left == 0.0 and (player.machine < 0 or transport.alarm > seconds + NEAR_END):
            break
    if player.first >= 0:
        _rest(s, player)
    return True


@kernel
def advance(address: int, _: int) -> int:
    """Returns 1 if it needs more notices or playbacks. Called again, it carries on from there."""
    s = open_playback(address)
    transport, dt, resuming = s.transport[0], s.state[0].dt, s.transport[0].update == s.state[0].updates
    first, transport.update = transport.cursor if resuming else 0, s.state[0].updates
    for i in range(first, len(s.players)):
        player = s.players[i]
        if player.groups == 0 or (player.first < 0 and player.machine < 0 and player.settling == 0.0):
            continue
        if player.first >= 0 and not (resuming and i == first):
            playback = s.playbacks[player.first]
            prefetch(s.playbacks, player.first + 16)
            clock = playback.clock + playback.rate * dt
            settles = player.settling > 0.0
            if playback.low < clock < playback.high and not (settles and player.settled + abs(dt) >= player.settling):
                if clock != playback.clock or settles:
                    playback.clock, player.settled = clock, player.settled + abs(dt)
                    touch_player(s, player)
                continue
        if not (resuming and i == first):
            transport.cursor, transport.left = i, dt
        if not _advance_player(s, address, i):
            return 1
    transport.cursor = len(s.players)
    return 0


CLOCKS = Stage(Order.CLOCKS, advance)
