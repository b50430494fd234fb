"""A playback's life: queued, fading in, playing, fading out, gone. It is compiled, so a crowd costs no Python."""

from ..compiled.jit import formula, routine
from ..compiled.pointers import call
from ..store.dirty import mark_animation_dirty, mark_scene_dirty
from .blend_space.weights import retune
from .clocks import clip_time, seek, until_end, voice_of
from .layout import (
    FADING_IN,
    FADING_OUT,
    FREE,
    ONCE,
    PLAYING,
    QUEUED,
    RETIRED,
    MixerRecord,
    PlaybackRecord,
    PlaybackTables,
)

#: A playback that is fading out is dropped early below this weight, so that restarting fades cannot pile them up.
_FAINT = 1e-4
#: The two calls that start inertia: before the change, and after it.
BEFORE, AFTER = 0, 1


@formula
def touch_player(s: PlaybackTables, player: MixerRecord) -> None:
    if player.actor >= 0:
        mark_animation_dirty(s, s.actors[player.actor])
    else:
        mark_scene_dirty(s)


@routine
def take(s: PlaybackTables, player: int, source: int) -> int:
    """A spare row, as a queued playback that is in no queue yet, with every option at its default."""
    transport = s.playback_state[0]
    index = transport.first_free
    playback = s.playbacks[index]
    transport.first_free, transport.free_count = playback.next, transport.free_count - 1
    s.motions[source].ref_count += 1
    playback.machine = -1
    playback.next, playback.mixer, playback.motion, playback.kind = -1, player, source, s.motions[source].kind
    playback.status, playback.just_started, playback.speed, playback.weight, playback.fade_out = (
        QUEUED,
        1,
        1.0,
        1.0,
        -1.0,
    )
    playback.ended = playback.paused = playback.has_listeners = playback.has_handle = playback.end_awaited = (
        playback.finishing
    ) = 0
    playback.clock = playback.fade_weight = playback.fade_rate = playback.fade_in = playback.inertia = 0.0
    return index


@routine
def place_clock(s: PlaybackTables, playback: PlaybackRecord, start: float) -> None:
    """Once its options are set. Playing backwards from 0, with no loop, means from the end."""
    retune(s, playback)
    from_end = start == 0.0 and playback.speed < 0.0 and playback.loop_mode == ONCE
    seek(s, playback, voice_of(s, playback, playback.leader).duration if from_end else start)


@routine
def recycle(s: PlaybackTables, index: int) -> None:
    playback, transport = s.playbacks[index], s.playback_state[0]
    playback.status, playback.next = FREE, transport.first_free
    transport.first_free, transport.free_count = index, transport.free_count + 1


@routine
def _retire(s: PlaybackTables, index: int) -> None:
    """For a playback that is in no list. If Python has a handle on it, or may be told of it, its row waits."""
    playback, transport = s.playbacks[index], s.playback_state[0]
    source = s.motions[playback.motion]
    source.ref_count -= 1
    if source.ref_count == 0 and not source.in_unused_list:
        source.in_unused_list, source.next_unused, transport.first_unused_motion = (
            1,
            transport.first_unused_motion,
            playback.motion,
        )
        s.state[0].callbacks_pending = 1
    if playback.has_handle or s.mixers[playback.mixer].has_listeners:
        playback.final_time = clip_time(s, playback, playback.leader)
        playback.status, playback.next, transport.first_retired = RETIRED, transport.first_retired, index
        s.state[0].callbacks_pending = 1
    else:
        recycle(s, index)


@routine
def sweep(s: PlaybackTables, player: MixerRecord) -> None:
    """Retire what has faded out, and take note that the player's playbacks have changed."""
    before, index, player.has_root_motion = -1, player.first_playback, 0
    while index >= 0:
        playback, following = s.playbacks[index], s.playbacks[index].next
        if playback.status == FADING_OUT and playback.fade_weight == 0.0:
            if before < 0:
                player.first_playback = following
            else:
                s.playbacks[before].next = following
            _retire(s, index)
        else:
            before, playback.fast_path_start, playback.fast_path_end = index, 0.0, 0.0
            player.has_root_motion |= s.motions[playback.motion].has_root_motion
        index = following
    player.dirty = 1
    touch_player(s, player)


@formula
def _dismiss(s: PlaybackTables, playback: PlaybackRecord, fade: float) -> None:
    """Fade out from its present weight, so that interrupting a fade causes no jump."""
    if playback.machine >= 0:  # A state machine whose playback is taken from it stops.
        s.machines[playback.machine].state = -1
        playback.machine = -1
    if fade == 0.0 or playback.fade_weight < _FAINT:
        playback.fade_weight = 0.0
    playback.status, playback.full_weight_clip, playback.fade_rate = (
        FADING_OUT,
        0,
        -max(playback.fade_weight / max(fade, 1e-30), 1e-30),
    )


@formula
def is_active(playback: PlaybackRecord) -> bool:
    return playback.status == FADING_IN or playback.status == PLAYING


@routine
def current(s: PlaybackTables, player: MixerRecord, level: int) -> int:
    """The playback that has a level to itself, or -1."""
    index = player.first_playback
    while index >= 0 and not (s.playbacks[index].layer_index == level and is_active(s.playbacks[index])):
        index = s.playbacks[index].next
    return index


@routine
def successor(s: PlaybackTables, player: MixerRecord, level: int) -> int:
    """The first that is queued on a level, or -1."""
    index = player.first_queued
    while index >= 0 and s.playbacks[index].layer_index != level:
        index = s.playbacks[index].next
    return index


@routine
def unqueue(s: PlaybackTables, player: MixerRecord, index: int) -> None:
    if player.first_queued == index:
        player.first_queued = s.playbacks[index].next
    else:
        before = player.first_queued
        while s.playbacks[before].next != index:
            before = s.playbacks[before].next
        s.playbacks[before].next = s.playbacks[index].next


@routine
def clear_queue(s: PlaybackTables, player: MixerRecord, level: int) -> None:
    index = successor(s, player, level)
    while index >= 0:
        unqueue(s, player, index)
        _retire(s, index)
        index = successor(s, player, level)


@routine
def begin(s: PlaybackTables, address: int, index: int) -> None:
    """Start a playback that is in no list, in place of whatever is on its level."""
    playback = s.playbacks[index]
    player = s.mixers[playback.mixer]
    if playback.inertia > 0.0:
        call(s.playback_state[0].inertialization_kernel, (address, index, BEFORE))
    before, other = -1, player.first_playback
    while other >= 0 and s.playbacks[other].layer_index <= playback.layer_index:
        if s.playbacks[other].layer_index == playback.layer_index:
            _dismiss(s, s.playbacks[other], playback.fade_in)
        before, other = other, s.playbacks[other].next
    playback.next = other
    if before < 0:
        player.first_playback = index
    else:
        s.playbacks[before].next = index
    if playback.fade_in > 0.0:
        playback.status, playback.fade_weight, playback.fade_rate = FADING_IN, 0.0, 1.0 / max(playback.fade_in, 1e-30)
    else:
        playback.status, playback.fade_weight = PLAYING, 1.0
    retune(s, playback)
    sweep(s, player)
    if playback.inertia > 0.0:
        call(s.playback_state[0].inertialization_kernel, (address, index, AFTER))


@formula
def _is_held(s: PlaybackTables, playback: PlaybackRecord) -> bool:
    """Whether it has finished, and has not been turned round since."""
    return playback.ended != 0 and (playback.speed == 0.0 or until_end(s, playback, playback.speed) == 0.0)


@routine
def enqueue(s: PlaybackTables, address: int, index: int) -> None:
    """Start a playback when its level's, and all that are queued before it, have come to their ends."""
    playback = s.playbacks[index]
    player = s.mixers[playback.mixer]
    playing = current(s, player, playback.layer_index)
    if playing < 0 or (_is_held(s, s.playbacks[playing]) and successor(s, player, playback.layer_index) < 0):
        begin(s, address, index)
    elif player.first_queued < 0:
        player.first_queued = index
    else:
        last = player.first_queued
        while s.playbacks[last].next >= 0:
            last = s.playbacks[last].next
        s.playbacks[last].next = index


@routine
def stop(s: PlaybackTables, index: int, fade: float) -> None:
    """Stop one playback, and forget what was queued behind it. The caller sweeps."""
    playback = s.playbacks[index]
    player = s.mixers[playback.mixer]
    if playback.status == QUEUED:
        unqueue(s, player, index)
        _retire(s, index)
    elif is_active(playback):
        clear_queue(s, player, playback.layer_index)
        _dismiss(s, playback, fade)
    elif playback.status == FADING_OUT and fade * -playback.fade_rate < playback.fade_weight:
        _dismiss(s, playback, fade)  # Only ever faster, or its level's weights would sum past 1.
