"""State machine evaluation: choosing and taking state transitions, and setting parameters.

`advance` calls `evaluate_machines` at the start of a time step, and again whenever a clip ends or a timed transition
falls due. A transition that has to wait tells `advance` what to stop for, through `until_transition` or `end_awaited`.
"""

import math

from ...compiled.jit import Float64s, Int64s, formula, kernel, routine
from ..clocks import clip_time, seek
from ..events.queue import queue_event
from ..layout import (
    MACHINE_STOPPED,
    MAX_STEP,
    STATE_ENTERED,
    STATE_EXITED,
    TIME_EPSILON,
    MachineRecord,
    PlaybackRecord,
    PlaybackTables,
    TransitionRecord,
    open_playback,
)
from ..lifecycle import (
    allocate_playback,
    clear_queue,
    mark_pose_dirty,
    refresh_playback,
    set_start_time,
    start_playback,
)
from .conditions import EQUAL, GREATER, LESS
from .synchronize import synchronized_time

#: The most transitions that a machine takes with no time passing, so that a cycle of ready ones cannot hang it.
_MAX_TRANSITIONS_PER_INSTANT = 8
#: The most that it takes in one update, so that a huge time step cannot hang it.
_MAX_TRANSITIONS_PER_UPDATE = 100_000


@formula
def _apply_parameters(tables: PlaybackTables, machine: MachineRecord, playback: PlaybackRecord) -> None:
    """Set the speed and the blend position of the current state's playback from the machine's parameters."""
    state, values, first = tables.states[machine.state], tables.doubles, machine.parameters
    speed = state.speed if state.speed_parameter < 0 else values[first + state.speed_parameter]
    playback.speed = min(max(speed, -MAX_STEP), MAX_STEP)
    playback.blend_position[0] = 0.0 if state.x_parameter < 0 else values[first + state.x_parameter]
    playback.blend_position[1] = 0.0 if state.y_parameter < 0 else values[first + state.y_parameter]


@routine
def _enter_state(
    tables: PlaybackTables, address: int, index: int, state: int, fade: float, inertia: float, sync_with: int
) -> None:
    """Start a state's playback. It is synchronized with the playback `sync_with`, unless that is -1."""
    machine = tables.machines[index]
    row = allocate_playback(tables, machine.mixer, tables.states[state].motion)
    playback = tables.playbacks[row]
    machine.state, machine.playback, machine.entered_at = state, row, tables.mixers[machine.mixer].age
    playback.layer_index, playback.loop_mode = machine.layer_index, tables.states[state].loop_mode
    playback.weight, playback.fade_in, playback.inertia = machine.weight, fade, inertia
    _apply_parameters(tables, machine, playback)
    set_start_time(tables, playback, 0.0)
    if sync_with >= 0:
        seek(tables, playback, synchronized_time(tables, tables.playbacks[sync_with], playback))
        playback.just_started = 0
    clear_queue(tables, tables.mixers[machine.mixer], machine.layer_index)
    start_playback(tables, address, row)
    playback.machine = index


@formula
def _queue_state_event(tables: PlaybackTables, machine: MachineRecord, kind: int) -> None:
    """Queue STATE_ENTERED or STATE_EXITED for the current state, if it has callbacks."""
    if tables.states[machine.state].has_callbacks:
        playback = tables.playbacks[machine.playback]
        playback.has_handle = 1  # The callback gets a `Playback` handle, so the row must last until it has run.
        event = queue_event(tables, kind, machine.playback, machine.state, abs(tables.playback_state[0].remaining))
        event.start = clip_time(tables, playback, playback.leader)


@formula
def _conditions_hold(tables: PlaybackTables, machine: MachineRecord, transition: TransitionRecord) -> bool:
    """Whether all of a transition's conditions hold, and its trigger, if it has one, is set."""
    for row in range(transition.first_condition, transition.first_condition + transition.condition_count):
        condition = tables.conditions[row]
        value, threshold = tables.doubles[machine.parameters + condition.parameter], condition.threshold
        if not condition.outcomes & (LESS if value < threshold else GREATER if value > threshold else EQUAL):
            return False
    return transition.trigger < 0 or tables.doubles[machine.parameters + transition.trigger] != 0.0


@formula
def _reset_unused_triggers(tables: PlaybackTables, machine: MachineRecord) -> None:
    """Reset each trigger, unless a transition that needs it is waiting only for its time. That buffers a combo."""
    state, machine.triggered = tables.states[machine.state], 0
    for trigger in range(machine.first_trigger, machine.parameter_count):
        needed = False
        for row in range(state.first_transition, state.first_transition + state.transition_count):
            transition = tables.transitions[row]
            needed = needed or (transition.trigger == trigger and _conditions_hold(tables, machine, transition))
        tables.doubles[machine.parameters + trigger] = 1.0 if needed else 0.0
        machine.triggered |= needed


@formula
def _choose_transition(tables: PlaybackTables, machine: MachineRecord) -> int:
    """The first transition that is ready, or -1. For those that are only waiting, it tells `advance` when to stop."""
    state, playback, shared = tables.states[machine.state], tables.playbacks[machine.playback], tables.playback_state[0]
    now = tables.mixers[machine.mixer].age
    for row in range(state.first_transition, state.first_transition + state.transition_count):
        transition = tables.transitions[row]
        if _conditions_hold(tables, machine, transition):
            wait = max(machine.locked_until, machine.entered_at + transition.after) - now
            if wait > TIME_EPSILON + 1e-15 * now:  # A shorter wait would be lost in rounding when added to `now`.
                shared.until_transition = min(shared.until_transition, wait)
            elif playback.ended or not transition.at_end:
                return row
            else:
                playback.end_awaited = 1
    return -1


@formula
def _within_transition_limits(tables: PlaybackTables, machine: MachineRecord) -> bool:
    """Whether it may take another transition. This restarts each count when its update, or its instant, is over."""
    update_number, now = tables.state[0].update_count, tables.mixers[machine.mixer].age
    if machine.update_number != update_number:
        machine.update_number, machine.transitions_this_update = update_number, 0
    if machine.instant != now:
        machine.instant, machine.transitions_this_instant = now, 0
    in_instant, in_update = machine.transitions_this_instant, machine.transitions_this_update
    return in_instant < _MAX_TRANSITIONS_PER_INSTANT and in_update < _MAX_TRANSITIONS_PER_UPDATE


@formula
def _evaluate_machine(tables: PlaybackTables, address: int, index: int) -> bool:
    """Report a new machine's first state, or take one transition. Returns whether it did either."""
    machine = tables.machines[index]
    if machine.enter_pending:
        machine.enter_pending = 0
        _queue_state_event(tables, machine, STATE_ENTERED)
        return True
    tables.playbacks[machine.playback].end_awaited = 0
    chosen = _choose_transition(tables, machine) if _within_transition_limits(tables, machine) else -1
    if chosen < 0:
        if machine.triggered:
            _reset_unused_triggers(tables, machine)
        return False
    transition = tables.transitions[chosen]
    if transition.trigger >= 0:
        tables.doubles[machine.parameters + transition.trigger] = 0.0
    _queue_state_event(tables, machine, STATE_EXITED)
    tables.playbacks[machine.playback].machine = -1  # Otherwise fading that playback out would stop the machine.
    machine.transitions_this_instant += 1
    machine.transitions_this_update += 1
    sync_with = machine.playback if transition.in_step else -1
    _enter_state(tables, address, index, transition.target, transition.fade, transition.inertia, sync_with)
    locked_for = 0.0 if transition.interruptible else transition.fade + transition.inertia
    machine.locked_until = machine.entered_at + locked_for
    _queue_state_event(tables, machine, STATE_ENTERED)
    return True


@kernel
def evaluate_machines(address: int, mixer: int) -> int:
    """Have one of a mixer's machines do one thing, and return 1; or return 0 if none has anything to do.

    Doing one thing at a time lets the caller check, before each, that there is room for a playback and its events.
    """
    tables = open_playback(address)
    previous, index, tables.playback_state[0].until_transition = -1, tables.mixers[mixer].first_machine, math.inf
    while index >= 0:
        machine = tables.machines[index]
        if machine.state < 0:  # It has stopped. Unlink it, and have Python free it.
            if previous < 0:
                tables.mixers[mixer].first_machine = machine.next
            else:
                tables.machines[previous].next = machine.next
            queue_event(tables, MACHINE_STOPPED, -1, index, 0.0)
            return 1
        if _evaluate_machine(tables, address, index):
            return 1
        previous, index = index, machine.next
    return 0


@kernel
def start_machine(address: int, index: int, fade: float, inertia: float) -> None:
    """Link a new machine into its mixer's list, and enter its first state. There must be a free playback."""
    tables = open_playback(address)
    machine = tables.machines[index]
    machine.next, tables.mixers[machine.mixer].first_machine = tables.mixers[machine.mixer].first_machine, index
    _enter_state(tables, address, index, machine.state, fade, inertia, -1)


@formula
def _find_parameter(tables: PlaybackTables, machine: MachineRecord, parameter_id: int) -> int:
    """A parameter's number within a machine, or -1 if the machine lacks it or has stopped."""
    for number in range(machine.parameter_count if machine.state >= 0 else 0):
        if tables.ints[machine.parameter_ids + number] == parameter_id:
            return number
    return -1


@kernel
def set_parameter(address: int, mixers: Int64s, only: int, parameter_id: int, values: Float64s, dry_run: bool) -> int:
    """Set a parameter or a trigger in each mixer's machines, or unless `only` is -1, in just that machine.

    Returns the index in `mixers` of the first that has no such parameter, or -1. A `dry_run` only checks for that.
    """
    tables = open_playback(address)
    for n in range(len(mixers)):
        index, found = tables.mixers[mixers[n]].first_machine if mixers[n] >= 0 else -1, False
        while index >= 0:
            machine = tables.machines[index]
            number = _find_parameter(tables, machine, parameter_id) if only < 0 or only == index else -1
            found |= number >= 0
            if number >= 0 and not dry_run and tables.doubles[machine.parameters + number] != values[n]:
                tables.doubles[machine.parameters + number] = values[n]
                machine.triggered |= number >= machine.first_trigger
                state = tables.states[machine.state]
                if number in (state.speed_parameter, state.x_parameter, state.y_parameter):
                    _apply_parameters(tables, machine, tables.playbacks[machine.playback])
                    refresh_playback(tables, tables.playbacks[machine.playback])
                    mark_pose_dirty(tables, tables.mixers[mixers[n]])
            index = machine.next
        if not found:
            return n
    return -1


@kernel
def read_states(address: int, mixers: Int64s, layer: int, out: Int64s) -> None:
    """Fill `out` with the current state of each mixer's machine on one of the user's layers, or -1 for none."""
    tables = open_playback(address)
    for n in range(len(mixers)):
        index, out[n] = tables.mixers[mixers[n]].first_machine if mixers[n] >= 0 else -1, -1
        while index >= 0:
            if tables.machines[index].layer_index >> 1 == layer and tables.machines[index].state >= 0:
                out[n] = tables.machines[index].state
            index = tables.machines[index].next
