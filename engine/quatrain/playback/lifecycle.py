"""The playback lifecycle: queueing, crossfading and stopping. It is compiled, so a crowd costs no Python.

| status | meaning | the list that it is in |
| --- | --- | --- |
| FREE | the row is unused | `first_free` |
| QUEUED | it waits for the playbacks before it on its layer to end | its mixer's `first_queued` |
| FADING_IN, PLAYING | it is **active**. A layer index has at most one active playback | its mixer's `first_playback` |
| FADING_OUT | it was replaced or stopped, and still has some weight | its mixer's `first_playback` |
| RETIRED | it is over, and Python has yet to copy its final state and release the row | `first_retired` |
"""

from ..compiled.jit import formula, routine
from ..compiled.pointers import call
from ..store.dirty import mark_animation_dirty, mark_scene_dirty
from .blend_inputs import get_input
from .blend_space.weights import update_blend_space
from .clocks import clip_time, seek, time_to_end
from .layout import (
    BLEND_SPACE,
    CLIP,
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

#: A playback that is told to fade out from below this weight is dropped at once, so restarted fades cannot pile up.
_NEGLIGIBLE_WEIGHT = 1e-4
#: The least fade length, in seconds, and the least fade rate. It avoids dividing by 0, and a fade that never ends.
_TINY = 1e-30
#: The two calls to the inertialization kernel: one measures the old pose, and the other the new.
BEFORE_CUT, AFTER_CUT = 0, 1


@formula
def mark_pose_dirty(tables: PlaybackTables, mixer: MixerRecord) -> None:
    """Have the mixer sampled again before its pose is next read."""
    if mixer.actor >= 0:
        mark_animation_dirty(tables, tables.actors[mixer.actor])
    else:
        mark_scene_dirty(tables)


@routine
def refresh_playback(tables: PlaybackTables, playback: PlaybackRecord) -> None:
    """Recompute the fields that follow from a playback's speed, weights, blend position and status."""
    motion = tables.motions[playback.motion]
    if playback.kind == BLEND_SPACE:
        update_blend_space(tables, playback, motion)
    else:
        playback.leader, playback.duration = 0, 0.0
        for number in range(motion.input_count):
            playback.duration = max(playback.duration, get_input(tables, playback, number).duration)
            if get_input(tables, playback, number).weight > get_input(tables, playback, playback.leader).weight:
                playback.leader = number
    plain_clip = playback.kind == CLIP and motion.mask < 0 and playback.layer_index & 1 == 0
    full_weight = plain_clip and playback.weight == 1.0 and playback.status == PLAYING
    playback.full_weight_clip = tables.blend_inputs[motion.first_input].baked if full_weight else 0
    playback.rate = 0.0 if playback.paused else playback.speed
    playback.fast_path_start = playback.fast_path_end = 0.0


@routine
def allocate_playback(tables: PlaybackTables, mixer: int, motion: int) -> int:
    """Take a free row, which must exist, and give it default options. It is QUEUED, but in no list yet."""
    state = tables.playback_state[0]
    index = state.first_free
    playback = tables.playbacks[index]
    state.first_free, state.free_count = playback.next, state.free_count - 1
    tables.motions[motion].ref_count += 1
    playback.next = playback.machine = -1
    playback.mixer, playback.motion, playback.kind = mixer, motion, tables.motions[motion].kind
    playback.status, playback.just_started = QUEUED, 1
    playback.speed, playback.weight, playback.fade_out = 1.0, 1.0, -1.0
    playback.ended = playback.paused = playback.end_awaited = playback.finishing = 0
    playback.has_listeners = playback.has_handle = 0
    playback.clock = playback.fade_weight = playback.fade_rate = playback.fade_in = playback.inertia = 0.0
    return index


@routine
def set_start_time(tables: PlaybackTables, playback: PlaybackRecord, start: float) -> None:
    """Set a new playback's clock from its options. One that plays backwards from 0, with no loop, starts at its end."""
    refresh_playback(tables, playback)
    from_end = start == 0.0 and playback.speed < 0.0 and playback.loop_mode == ONCE
    seek(tables, playback, get_input(tables, playback, playback.leader).duration if from_end else start)


@routine
def free_playback(tables: PlaybackTables, index: int) -> None:
    """Put a row that is in no list into the free list."""
    playback, state = tables.playbacks[index], tables.playback_state[0]
    playback.status, playback.next = FREE, state.first_free
    state.first_free, state.free_count = index, state.free_count + 1


@routine
def _retire(tables: PlaybackTables, index: int) -> None:
    """End a playback that is in no list. Its row is freed at once, unless a handle or an event may refer to it."""
    playback, state = tables.playbacks[index], tables.playback_state[0]
    motion = tables.motions[playback.motion]
    motion.ref_count -= 1
    if motion.ref_count == 0 and not motion.in_unused_list:
        motion.in_unused_list, motion.next_unused = 1, state.first_unused_motion
        state.first_unused_motion = playback.motion
        tables.state[0].callbacks_pending = 1
    if playback.has_handle or tables.mixers[playback.mixer].has_listeners:
        playback.final_time = clip_time(tables, playback, playback.leader)
        playback.status, playback.next, state.first_retired = RETIRED, state.first_retired, index
        tables.state[0].callbacks_pending = 1
    else:
        free_playback(tables, index)


@routine
def refresh_mixer(tables: PlaybackTables, mixer: MixerRecord) -> None:
    """Call this after any change to a mixer's playbacks. It retires those that have faded out, and resets caches."""
    previous, index, mixer.has_root_motion = -1, mixer.first_playback, 0
    while index >= 0:
        playback, following = tables.playbacks[index], tables.playbacks[index].next
        if playback.status == FADING_OUT and playback.fade_weight == 0.0:
            if previous < 0:
                mixer.first_playback = following
            else:
                tables.playbacks[previous].next = following
            _retire(tables, index)
        else:
            previous, playback.fast_path_start, playback.fast_path_end = index, 0.0, 0.0
            mixer.has_root_motion |= tables.motions[playback.motion].has_root_motion
        index = following
    mixer.dirty = 1
    mark_pose_dirty(tables, mixer)


@formula
def _fade_out(tables: PlaybackTables, playback: PlaybackRecord, seconds: float) -> None:
    """Fade out from the current weight, so that interrupting a crossfade causes no jump."""
    if playback.machine >= 0:  # A state machine stops when anything else stops its playback.
        tables.machines[playback.machine].state = -1
        playback.machine = -1
    if seconds == 0.0 or playback.fade_weight < _NEGLIGIBLE_WEIGHT:
        playback.fade_weight = 0.0
    playback.status, playback.full_weight_clip = FADING_OUT, 0
    playback.fade_rate = -max(playback.fade_weight / max(seconds, _TINY), _TINY)


@formula
def is_active(playback: PlaybackRecord) -> bool:
    """Whether it has started, and has not been replaced or stopped."""
    return playback.status == FADING_IN or playback.status == PLAYING


@routine
def find_active(tables: PlaybackTables, mixer: MixerRecord, layer_index: int) -> int:
    """The active playback on a layer, or -1."""
    playbacks, index = tables.playbacks, mixer.first_playback
    while index >= 0 and not (playbacks[index].layer_index == layer_index and is_active(playbacks[index])):
        index = playbacks[index].next
    return index


@routine
def find_queued(tables: PlaybackTables, mixer: MixerRecord, layer_index: int) -> int:
    """The first playback that is queued on a layer, or -1."""
    index = mixer.first_queued
    while index >= 0 and tables.playbacks[index].layer_index != layer_index:
        index = tables.playbacks[index].next
    return index


@routine
def dequeue(tables: PlaybackTables, mixer: MixerRecord, index: int) -> None:
    """Unlink a playback from its mixer's queue."""
    if mixer.first_queued == index:
        mixer.first_queued = tables.playbacks[index].next
    else:
        previous = mixer.first_queued
        while tables.playbacks[previous].next != index:
            previous = tables.playbacks[previous].next
        tables.playbacks[previous].next = tables.playbacks[index].next


@routine
def clear_queue(tables: PlaybackTables, mixer: MixerRecord, layer_index: int) -> None:
    """Retire every playback that is queued on a layer."""
    while find_queued(tables, mixer, layer_index) >= 0:
        index = find_queued(tables, mixer, layer_index)
        dequeue(tables, mixer, index)
        _retire(tables, index)


@routine
def start_playback(tables: PlaybackTables, address: int, index: int) -> None:
    """Start a playback that is in no list. It crossfades, or cuts, from whatever is on its layer."""
    playback = tables.playbacks[index]
    mixer = tables.mixers[playback.mixer]
    if playback.inertia > 0.0:
        call(tables.playback_state[0].inertialization_kernel, (address, index, BEFORE_CUT))
    previous, following = -1, mixer.first_playback
    while following >= 0 and tables.playbacks[following].layer_index <= playback.layer_index:
        if tables.playbacks[following].layer_index == playback.layer_index:
            _fade_out(tables, tables.playbacks[following], playback.fade_in)
        previous, following = following, tables.playbacks[following].next
    playback.next = following
    if previous < 0:
        mixer.first_playback = index
    else:
        tables.playbacks[previous].next = index
    if playback.fade_in > 0.0:
        playback.status, playback.fade_weight, playback.fade_rate = FADING_IN, 0.0, 1.0 / max(playback.fade_in, _TINY)
    else:
        playback.status, playback.fade_weight = PLAYING, 1.0
    refresh_playback(tables, playback)
    refresh_mixer(tables, mixer)
    if playback.inertia > 0.0:
        call(tables.playback_state[0].inertialization_kernel, (address, index, AFTER_CUT))


@formula
def _is_holding_last_pose(tables: PlaybackTables, playback: PlaybackRecord) -> bool:
    """Whether it has reached its end, and has not been reversed since."""
    return playback.ended != 0 and (playback.speed == 0.0 or time_to_end(tables, playback, playback.speed) == 0.0)


@routine
def enqueue(tables: PlaybackTables, address: int, index: int) -> None:
    """Queue a playback that is in no list, or start it if there is nothing on its layer to wait for."""
    playback = tables.playbacks[index]
    mixer = tables.mixers[playback.mixer]
    active, queued = find_active(tables, mixer, playback.layer_index), find_queued(tables, mixer, playback.layer_index)
    if active < 0 or (queued < 0 and _is_holding_last_pose(tables, tables.playbacks[active])):
        start_playback(tables, address, index)
    elif mixer.first_queued < 0:
        mixer.first_queued = index
    else:
        last = mixer.first_queued
        while tables.playbacks[last].next >= 0:
            last = tables.playbacks[last].next
        tables.playbacks[last].next = index


@routine
def stop_playback(tables: PlaybackTables, index: int, fade: float) -> None:
    """Fade a playback out. If it is active, this clears its layer's queue. The caller then calls `refresh_mixer`."""
    playback = tables.playbacks[index]
    mixer = tables.mixers[playback.mixer]
    if playback.status == QUEUED:
        dequeue(tables, mixer, index)
        _retire(tables, index)
    elif is_active(playback):
        clear_queue(tables, mixer, playback.layer_index)
        _fade_out(tables, playback, fade)
    elif playback.status == FADING_OUT and fade * -playback.fade_rate < playback.fade_weight:
        _fade_out(tables, playback, fade)  # A fade may only be shortened, or the layer's weights could sum past 1.
