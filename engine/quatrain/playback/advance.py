"""Advancing time: the stage of an update that runs clocks, fades, queues and state machines.

A mixer's time step is cut into **sub-steps** at each moment when something happens: a fade ends, a clip ends, or a
transition falls due. So one long step gives the same result as many short ones. A mixer with one steady clip takes a
fast path instead, which only adds to the clock.
"""

import math

from ..compiled.jit import formula, kernel, routine
from ..compiled.memory import prefetch
from ..compiled.pointers import call
from ..store.stages import Order, Stage
from .blend_inputs import count_active_inputs, get_input
from .blend_space.time_warp import time_to_sync_point
from .clocks import clock_after, clock_delta, time_to_end, time_to_fade_end, wrap_large_clock
from .compression.curve_sets import open_baked
from .events.queue import event_free_range, queue_clip_events, queue_event
from .layout import (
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
from .lifecycle import (
    dequeue,
    find_active,
    find_queued,
    is_active,
    mark_pose_dirty,
    refresh_mixer,
    refresh_playback,
    start_playback,
    stop_playback,
)
from .looping import loop_period

#: How many free playbacks, and free rows of `events`, there must be before a state machine is evaluated. It is enough
#: for a transition, which takes one playback and queues up to two events.
MACHINE_HEADROOM = 4
#: Values of a playback's `finishing`: it has just reached its end, and that has been acted on.
_END_REACHED, _END_HANDLED = 1, 2
#: A step that spans more cycles of a blend space than this is not cut at its sync points, which would take too long.
_MAX_SUBDIVIDED_CYCLES = 100.0
#: How many rows ahead playbacks are prefetched. Those of a crowd usually lie in the order of their mixers.
_PREFETCH_DISTANCE = 16


@formula
def _can_end(tables: PlaybackTables, mixer: MixerRecord, playback: PlaybackRecord) -> bool:
    """Whether it has an end. A loop ends at its next seam if a transition or a queued playback is waiting for that."""
    if playback.loop_mode == ONCE:
        return True
    return is_active(playback) and (playback.end_awaited != 0 or find_queued(tables, mixer, playback.layer_index) >= 0)


@formula
def _has_listeners(mixer: MixerRecord, playback: PlaybackRecord) -> bool:
    return playback.has_listeners != 0 or mixer.has_listeners != 0


@formula
def _advance_clock(tables: PlaybackTables, mixer: MixerRecord, index: int, step: float, seconds_ago: float) -> bool:
    """Advance one playback's clock and queue its events. Returns whether it has just reached its end.

    `step` has a sign even when it is zero. `seconds_ago` is the time from its end to the end of the update.
    """
    playback = tables.playbacks[index]
    if playback.rate == 0.0:
        return False
    direction, delta = playback.rate * math.copysign(1.0, step), clock_delta(playback, step)
    to_end = time_to_end(tables, playback, direction) if _can_end(tables, mixer, playback) else math.inf
    ended, sends_events = to_end <= abs(delta) + TIME_EPSILON, is_active(playback) and _has_listeners(mixer, playback)
    just_ended = ended and not (playback.ended and to_end == 0.0) and is_active(playback)
    if delta == 0.0 and not ended:
        return False
    if just_ended and abs(delta) < to_end:
        delta = math.copysign(to_end, direction)
    clock, loops = clock_after(tables, playback, delta)
    if sends_events and (playback.just_started or clock != playback.clock or loops != 0.0):
        idle = 0.0
        if playback.kind == BLEND and playback.loop_mode == ONCE:  # Its longest clip may end before the step does.
            idle = max(abs(step) - abs((clock - playback.clock) / playback.rate), 0.0)
        played = math.copysign(abs(step) - idle, step)
        queue_clip_events(tables, index, clock, loops, ended and playback.loop_mode != ONCE, played, seconds_ago + idle)
    if sends_events and just_ended:
        queue_event(tables, FINISHED, index, playback.leader, seconds_ago).direction = direction
    if clock != playback.clock:
        mark_pose_dirty(tables, mixer)
    playback.clock, playback.ended, playback.just_started = clock, ended, 0
    wrap_large_clock(tables, playback)
    return just_ended


@formula
def _advance_fade(tables: PlaybackTables, mixer: MixerRecord, playback: PlaybackRecord, seconds: float) -> bool:
    """Advance one playback's fade, which runs forwards whatever the step's sign. Returns whether it has faded out."""
    if playback.fade_rate == 0.0:
        return False
    mark_pose_dirty(tables, mixer)
    if seconds < time_to_fade_end(playback) - TIME_EPSILON:
        playback.fade_weight += playback.fade_rate * seconds
    elif playback.status == FADING_IN:
        playback.status, playback.fade_weight, playback.fade_rate, mixer.dirty = PLAYING, 1.0, 0.0, 1
        refresh_playback(tables, playback)
    else:
        playback.fade_weight = 0.0
    return playback.status == FADING_OUT and playback.fade_weight == 0.0


@formula
def _next_substep(tables: PlaybackTables, mixer: MixerRecord, dt: float) -> tuple[float, int]:
    """The seconds until a fade or a clip next ends, at most `abs(dt)`; and the most events that this could queue."""
    seconds, max_events, index = abs(dt), 0, mixer.first_playback
    while index >= 0:
        playback = tables.playbacks[index]
        seconds = min(seconds, time_to_fade_end(playback))
        max_events += count_active_inputs(tables, playback) + 1
        if playback.rate != 0.0 and is_active(playback) and _can_end(tables, mixer, playback):
            to_end = time_to_end(tables, playback, playback.rate * dt)
            if to_end > 0.0 or not playback.ended:
                seconds = min(seconds, to_end / abs(playback.rate))
        # Callbacks are ordered as if a clip kept one speed through a sub-step, and at a sync point its speed changes.
        warped = playback.kind == BLEND_SPACE and tables.motions[playback.motion].sync_intervals > 1
        delta = playback.rate * dt
        if warped and _has_listeners(mixer, playback) and 0.0 < abs(delta) < _MAX_SUBDIVIDED_CYCLES * playback.duration:
            seconds = min(seconds, time_to_sync_point(tables, playback, delta) / abs(playback.rate))
        index = playback.next
    # A sub-step that falls short of the whole step only by rounding takes all of it.
    return (abs(dt) if seconds > abs(dt) - TIME_EPSILON and seconds > 0.5 * abs(dt) else seconds), max_events


@formula
def _handle_ended(tables: PlaybackTables, address: int, mixer: MixerRecord) -> None:
    """For each playback that has just ended: start the next in its layer's queue, or else begin its `fade_out`."""
    index = mixer.first_playback
    while index >= 0:
        playback = tables.playbacks[index]
        index = playback.next
        if playback.finishing == _END_REACHED:
            playback.finishing, queued = _END_HANDLED, find_queued(tables, mixer, playback.layer_index)
            if queued >= 0:
                dequeue(tables, mixer, queued)
                start_playback(tables, address, queued)
                index = mixer.first_playback  # The list has changed.
            elif playback.fade_out >= 0.0 and playback.loop_mode == ONCE:
                stop_playback(tables, find_active(tables, mixer, playback.layer_index), playback.fade_out)


@formula
def _set_fast_path(tables: PlaybackTables, mixer: MixerRecord) -> None:
    """If the mixer has just one steady clip, find how far its clock can go without meeting a seam or an event."""
    playback = tables.playbacks[mixer.first_playback]
    playback.fast_path_start = playback.fast_path_end = 0.0
    steady = playback.next < 0 and playback.kind == CLIP and playback.status == PLAYING
    busy = mixer.has_root_motion or mixer.first_machine >= 0 or playback.just_started or playback.ended
    if steady and not busy:
        start, end = 0.0, loop_period(playback, playback.duration)
        if _has_listeners(mixer, playback):
            event_times = open_baked(get_input(tables, playback, 0).baked).event_times
            start, end = event_free_range(event_times, playback.clock, playback.duration)
        if start < playback.clock < end:
            playback.fast_path_start, playback.fast_path_end = start + TIME_EPSILON, end - TIME_EPSILON


@routine
def _advance_mixer(tables: PlaybackTables, address: int, mixer_index: int) -> bool:
    """Take the `remaining` time in sub-steps. Returns False if a table must grow first; it can then be called again."""
    mixer, state = tables.mixers[mixer_index], tables.playback_state[0]
    while True:
        if mixer.first_machine >= 0:
            if state.free_count < MACHINE_HEADROOM or len(tables.events) - state.event_count < MACHINE_HEADROOM:
                return False
            if call(state.state_machine_kernel, (address, mixer_index)):
                continue
        if state.remaining == 0.0:
            break
        seconds, max_events = _next_substep(tables, mixer, state.remaining)
        if mixer.first_machine >= 0 and state.until_transition < seconds - TIME_EPSILON:
            seconds = state.until_transition
        if len(tables.events) - state.event_count < max_events:
            return False
        step = math.copysign(seconds, state.remaining)
        if mixer.has_root_motion:
            tables.root_motions[mixer_index].step = step
            call(state.root_motion_kernel, (address, mixer_index))
        state.remaining -= step
        mixer.age += seconds
        changed, index = False, mixer.first_playback
        while index >= 0:
            playback = tables.playbacks[index]
            playback.finishing = _advance_clock(tables, mixer, index, step, abs(state.remaining))
            changed |= _advance_fade(tables, mixer, playback, seconds) | playback.finishing
            index = playback.next
        if mixer.inertia_duration > 0.0:
            mixer.inertia_elapsed += seconds
            if mixer.inertia_elapsed >= mixer.inertia_duration:
                mixer.inertia_duration, mixer.dirty = 0.0, 1
            mark_pose_dirty(tables, mixer)
        if changed:
            _handle_ended(tables, address, mixer)
            refresh_mixer(tables, mixer)
        elif state.remaining == 0.0 and (mixer.first_machine < 0 or state.until_transition > seconds + TIME_EPSILON):
            break  # Nothing ended and no transition fell due, so the machines need no second look.
    if mixer.first_playback >= 0:
        _set_fast_path(tables, mixer)
    return True


@formula
def _try_fast_path(tables: PlaybackTables, mixer: MixerRecord, dt: float) -> bool:
    """Advance a mixer by just adding to its clock, if nothing else happens in this step. Returns whether it did."""
    playback = tables.playbacks[mixer.first_playback]
    prefetch(tables.playbacks, mixer.first_playback + _PREFETCH_DISTANCE)
    clock, inertializing = playback.clock + playback.rate * dt, mixer.inertia_duration > 0.0
    inertia_ends = inertializing and mixer.inertia_elapsed + abs(dt) >= mixer.inertia_duration
    if inertia_ends or not playback.fast_path_start < clock < playback.fast_path_end:
        return False
    if clock != playback.clock or inertializing:
        playback.clock, mixer.inertia_elapsed = clock, mixer.inertia_elapsed + abs(dt)
        mark_pose_dirty(tables, mixer)
    return True


@kernel
def advance(address: int, _: int) -> int:
    """Advance every mixer. Returns 1 if it needs more events or free playbacks; called again, it resumes from there."""
    tables = open_playback(address)
    state, dt, update_number = tables.playback_state[0], tables.state[0].dt, tables.state[0].update_count
    interrupted = state.current_mixer if state.update_number == update_number else -1
    state.update_number = update_number
    for index in range(max(interrupted, 0), len(tables.mixers)):
        mixer = tables.mixers[index]
        idle = mixer.first_playback < 0 and mixer.first_machine < 0 and mixer.inertia_duration == 0.0
        if mixer.block_count == 0 or idle:
            continue
        if index != interrupted:
            if mixer.first_playback >= 0 and _try_fast_path(tables, mixer, dt):
                continue
            state.current_mixer, state.remaining = index, dt
        if not _advance_mixer(tables, address, index):
            return 1
    state.current_mixer = len(tables.mixers)
    return 0


CLOCKS = Stage(Order.CLOCKS, advance)
