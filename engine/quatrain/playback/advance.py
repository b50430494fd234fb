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
from .compression.curve_sets import open_baked
from .events.queue import notify, quiet_range, report
from .layout import (
    ARRIVED,
    BLEND,
    BLEND_SPACE,
    CLIP,
    FADING_IN,
    FADING_OUT,
    FINISHED,
    ONCE,
    PLAYING,
    TIME_EPSILON,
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
    if playback.loop_mode == ONCE:
        return True
    return is_active(playback) and (playback.end_awaited != 0 or successor(s, player, playback.layer_index) >= 0)


@formula
def _tick(s: PlaybackTables, player: MixerRecord, index: int, seconds: float, ago: float) -> bool:
    """Move one playback on. `seconds` has a sign even when it is zero. Returns whether it has just come to its end."""
    playback = s.playbacks[index]
    if playback.rate == 0.0:
        return False
    direction, distance = playback.rate * math.copysign(1.0, seconds), distance_of(playback, seconds)
    left = until_end(s, playback, direction) if _has_end(s, player, playback) else math.inf
    ended, heard = (
        left <= abs(distance) + TIME_EPSILON,
        is_active(playback) and (playback.has_listeners or player.has_listeners),
    )
    finishes = ended and not (playback.ended and left == 0.0) and is_active(playback)
    if distance == 0.0 and not ended:
        return False
    if finishes and abs(distance) < left:
        distance = math.copysign(left, direction)
    clock, laps = clock_after(s, playback, distance)
    if heard and (playback.just_started or clock != playback.clock or laps != 0.0):
        idle = 0.0
        if playback.kind == BLEND and playback.loop_mode == ONCE:  # Its longest clip may end part of the way through.
            idle = max(abs(seconds) - abs((clock - playback.clock) / playback.rate), 0.0)
        moving = math.copysign(abs(seconds) - idle, seconds)
        report(s, index, clock, laps, ended and playback.loop_mode != ONCE, moving, ago + idle)
    if heard and finishes:
        notify(s, FINISHED, index, playback.leader, ago).direction = direction
    if clock != playback.clock:
        touch_player(s, player)
    playback.clock, playback.ended, playback.just_started = clock, ended, 0
    wind_back(s, playback)
    return finishes


@formula
def _fade(s: PlaybackTables, player: MixerRecord, playback: PlaybackRecord, seconds: float) -> bool:
    """Returns whether it has faded out."""
    if playback.fade_rate == 0.0:
        return False
    touch_player(s, player)
    if seconds < until_fade_ends(playback) - TIME_EPSILON:
        playback.fade_weight += playback.fade_rate * seconds
    elif playback.status == FADING_IN:
        playback.status, playback.fade_weight, playback.fade_rate, player.dirty = PLAYING, 1.0, 0.0, 1
        retune(s, playback)
    else:
        playback.fade_weight = 0.0
    return playback.status == FADING_OUT and playback.fade_weight == 0.0


@formula
def _until_something_happens(s: PlaybackTables, player: MixerRecord, dt: float) -> tuple[float, int]:
    """The seconds until then, at most `dt`'s; and how many notices there could be."""
    seconds, notices, index = abs(dt), 0, player.first_playback
    while index >= 0:
        playback = s.playbacks[index]
        seconds, notices = min(seconds, until_fade_ends(playback)), notices + voice_count(s, playback) + 1
        if playback.rate != 0.0 and is_active(playback) and _has_end(s, player, playback):
            left = until_end(s, playback, playback.rate * dt)
            if left > 0.0 or not playback.ended:
                seconds = min(seconds, left / abs(playback.rate))
        # Events are put in order as if a step were taken at one pace. An absurd step is not worth cutting for that.
        paced = (
            playback.kind == BLEND_SPACE
            and (playback.has_listeners or player.has_listeners)
            and s.motions[playback.motion].sync_intervals > 1
        )
        if paced and 0.0 < abs(playback.rate * dt) < 100.0 * playback.duration:
            seconds = min(seconds, until_footfall(s, playback, playback.rate * dt) / abs(playback.rate))
        index = playback.next
    return (abs(dt) if seconds > abs(dt) - TIME_EPSILON and seconds > 0.5 * abs(dt) else seconds), notices


@formula
def _follow(s: PlaybackTables, address: int, player: MixerRecord) -> None:
    """After a playback's end: start what is queued, or fade it out if it asked for that."""
    index = player.first_playback
    while index >= 0:
        playback = s.playbacks[index]
        index = playback.next
        if playback.finishing == 1:
            playback.finishing, following = ARRIVED, successor(s, player, playback.layer_index)
            if following >= 0:
                unqueue(s, player, following)
                begin(s, address, following)
                index = player.first_playback
            elif playback.fade_out >= 0.0 and playback.loop_mode == ONCE:
                stop(s, current(s, player, playback.layer_index), playback.fade_out)


@formula
def _rest(s: PlaybackTables, player: MixerRecord) -> None:
    """If the player has just one steady clip, set the range in which its clock needs nothing but adding to."""
    playback = s.playbacks[player.first_playback]
    playback.fast_path_start = playback.fast_path_end = 0.0
    steady = playback.next < 0 and playback.kind == CLIP and playback.status == PLAYING
    busy = player.has_root_motion or player.first_machine >= 0 or playback.just_started or playback.ended
    if steady and not busy:
        low, high = 0.0, period_of(playback, playback.duration)
        if playback.has_listeners or player.has_listeners:
            marks = open_baked(voice_of(s, playback, 0).baked).marks
            low, high = quiet_range(marks, playback.clock, playback.duration)
        if low < playback.clock < high:
            playback.fast_path_start, playback.fast_path_end = low + TIME_EPSILON, high - TIME_EPSILON


@routine
def _advance_player(s: PlaybackTables, address: int, i: int) -> bool:
    """Use up the transport's `left` seconds on one player. Returns False if the tables must grow first."""
    player, transport = s.mixers[i], s.playback_state[0]
    while True:
        if player.first_machine >= 0:
            if transport.free_count < MACHINE_ROOM or len(s.events) - transport.event_count < MACHINE_ROOM:
                return False
            if call(transport.state_machine_kernel, (address, i)):
                continue
        if transport.remaining == 0.0:
            break
        seconds, notices = _until_something_happens(s, player, transport.remaining)
        if player.first_machine >= 0 and transport.until_transition < seconds - TIME_EPSILON:
            seconds = transport.until_transition
        if len(s.events) - transport.event_count < notices:
            return False
        step = math.copysign(seconds, transport.remaining)
        if player.has_root_motion:
            s.root_motions[i].step = step
            call(transport.root_motion_kernel, (address, i))
        transport.remaining -= step
        player.age += seconds
        changed, index = False, player.first_playback
        while index >= 0:
            playback = s.playbacks[index]
            playback.finishing = _tick(s, player, index, step, abs(transport.remaining))
            changed |= _fade(s, player, playback, seconds) | playback.finishing
            index = playback.next
        if player.inertia_duration > 0.0:
            player.inertia_elapsed += seconds
            if player.inertia_elapsed >= player.inertia_duration:
                player.inertia_duration, player.dirty = 0.0, 1
            touch_player(s, player)
        if changed:
            _follow(s, address, player)
            sweep(s, player)
        elif transport.remaining == 0.0 and (
            player.first_machine < 0 or transport.until_transition > seconds + TIME_EPSILON
        ):
            break
    if player.first_playback >= 0:
        _rest(s, player)
    return True


@kernel
def advance(address: int, _: int) -> int:
    """Returns 1 if it needs more notices or playbacks. Called again, it carries on from there."""
    s = open_playback(address)
    transport, dt, resuming = (
        s.playback_state[0],
        s.state[0].dt,
        s.playback_state[0].update_number == s.state[0].update_count,
    )
    first, transport.update_number = transport.current_mixer if resuming else 0, s.state[0].update_count
    for i in range(first, len(s.mixers)):
        player = s.mixers[i]
        if player.block_count == 0 or (
            player.first_playback < 0 and player.first_machine < 0 and player.inertia_duration == 0.0
        ):
            continue
        if player.first_playback >= 0 and not (resuming and i == first):
            playback = s.playbacks[player.first_playback]
            prefetch(s.playbacks, player.first_playback + 16)
            clock = playback.clock + playback.rate * dt
            settles = player.inertia_duration > 0.0
            if playback.fast_path_start < clock < playback.fast_path_end and not (
                settles and player.inertia_elapsed + abs(dt) >= player.inertia_duration
            ):
                if clock != playback.clock or settles:
                    playback.clock, player.inertia_elapsed = clock, player.inertia_elapsed + abs(dt)
                    touch_player(s, player)
                continue
        if not (resuming and i == first):
            transport.current_mixer, transport.remaining = i, dt
        if not _advance_player(s, address, i):
            return 1
    transport.current_mixer = len(s.mixers)
    return 0


CLOCKS = Stage(Order.CLOCKS, advance)
