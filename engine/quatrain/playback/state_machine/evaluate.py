"""Running state machines. The clocks call `decide` at the start of a step, and whenever something has ended."""

import math

from ...compiled.jit import Float64s, Int64s, formula, kernel, routine
from ...compiled.memory import Array
from ..blend_space.weights import retune
from ..clocks import clip_time, seek, voice_of
from ..compression.curve_sets import open_baked
from ..events.queue import notify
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
from ..lifecycle import begin, clear_queue, place_clock, take, touch_player
from .definition import ABOVE, AT, BELOW

#: A machine whose transitions lead round in a circle stops after this many at one moment, or in one update.
_MOST_HOPS, _MOST_CHANGES = 8, 100_000


@formula
def _steer(s: PlaybackTables, machine: MachineRecord, playback: PlaybackRecord) -> None:
    """Give a state's playback the speed and value that the parameters say."""
    state = s.states[machine.state]
    speed = state.speed if state.speed_parameter < 0 else s.doubles[machine.parameters + state.speed_parameter]
    playback.speed = min(max(speed, -MAX_STEP), MAX_STEP)
    playback.blend_position[0] = 0.0 if state.x_parameter < 0 else s.doubles[machine.parameters + state.x_parameter]
    playback.blend_position[1] = 0.0 if state.y_parameter < 0 else s.doubles[machine.parameters + state.y_parameter]


@formula
def _stride(falls: Array[float], k: int, duration: float) -> float:
    """The seconds from a clip's footfall `k` to its next."""
    return (falls[2 * k + 2] if 2 * k + 2 < len(falls) else falls[0] + duration) - falls[2 * k]


@formula
def _matching_time(s: PlaybackTables, old: PlaybackRecord, new: PlaybackRecord) -> float:
    """The time in the new clip that is as far past the same footfall as the old one is; or else as far through."""
    source, target = voice_of(s, old, old.leader), voice_of(s, new, new.leader)
    theirs, ours, time = (
        open_baked(source.baked).footfalls,
        open_baked(target.baked).footfalls,
        clip_time(s, old, old.leader),
    )
    plain = time / source.duration * target.duration if source.duration > 0.0 else 0.0
    last, best, nearest = len(theirs) // 2 - 1, plain, math.inf
    for k in range(len(theirs) // 2):
        last = k if theirs[2 * k] <= time else last
    for k in range(len(ours) // 2 if last >= 0 else 0):
        if ours[2 * k + 1] == theirs[2 * last + 1]:
            along = (time - theirs[2 * last]) % source.duration / _stride(theirs, last, source.duration)
            found = (ours[2 * k] + along * _stride(ours, k, target.duration)) % target.duration
            gap = abs(((found - plain) / target.duration + 0.5) % 1.0 - 0.5)
            best, nearest = (found, gap) if gap < nearest else (best, nearest)
    return best


@routine
def _enter(s: PlaybackTables, address: int, index: int, state: int, fade: float, inertia: float, follows: int) -> None:
    """Start a state's playback, in step with the playback that it `follows` unless that is -1."""
    machine = s.machines[index]
    row = take(s, machine.mixer, s.states[state].motion)
    playback = s.playbacks[row]
    machine.state, machine.playback, machine.entered_at = state, row, s.mixers[machine.mixer].age
    playback.layer_index, playback.loop_mode, playback.weight = (
        machine.layer_index,
        s.states[state].loop_mode,
        machine.weight,
    )
    playback.fade_in, playback.inertia = fade, inertia
    _steer(s, machine, playback)
    place_clock(s, playback, 0.0)
    if follows >= 0:
        seek(s, playback, _matching_time(s, s.playbacks[follows], playback))
        playback.just_started = 0
    clear_queue(s, s.mixers[machine.mixer], machine.layer_index)
    begin(s, address, row)
    playback.machine = index


@formula
def _announce(s: PlaybackTables, machine: MachineRecord, kind: int) -> None:
    if s.states[machine.state].has_callbacks:
        playback = s.playbacks[machine.playback]
        playback.has_handle = 1
        notice = notify(s, kind, machine.playback, machine.state, abs(s.playback_state[0].remaining))
        notice.start = clip_time(s, playback, playback.leader)


@formula
def _holds(s: PlaybackTables, machine: MachineRecord, transition: TransitionRecord) -> bool:
    """Whether its conditions hold, and its trigger has been pulled."""
    for k in range(transition.first_condition, transition.first_condition + transition.condition_count):
        condition = s.conditions[k]
        value = s.doubles[machine.parameters + condition.parameter]
        if not condition.outcomes & (
            BELOW if value < condition.threshold else ABOVE if value > condition.threshold else AT
        ):
            return False
    return transition.trigger < 0 or s.doubles[machine.parameters + transition.trigger] != 0.0


@formula
def _drop_triggers(s: PlaybackTables, machine: MachineRecord) -> None:
    """A trigger lasts only while some transition that it has opened is waiting for its time."""
    state, machine.triggered = s.states[machine.state], 0
    for parameter in range(machine.first_trigger, machine.parameter_count):
        wanted = False
        for k in range(state.first_transition, state.first_transition + state.transition_count):
            wanted = wanted or (s.transitions[k].trigger == parameter and _holds(s, machine, s.transitions[k]))
        s.doubles[machine.parameters + parameter] = 1.0 if wanted else 0.0
        machine.triggered |= wanted


@formula
def _choose(s: PlaybackTables, machine: MachineRecord) -> int:
    """The transition to take now, or -1. For those that must wait, it sets the alarm or awaits the playback's end."""
    state, playback, transport = s.states[machine.state], s.playbacks[machine.playback], s.playback_state[0]
    age, playback.end_awaited = s.mixers[machine.mixer].age, 0
    for k in range(state.first_transition, state.first_transition + state.transition_count):
        transition = s.transitions[k]
        if _holds(s, machine, transition):
            wait = max(machine.locked_until, machine.entered_at + transition.after) - age
            if wait > TIME_EPSILON + 1e-15 * age:
                transport.until_transition = min(transport.until_transition, wait)
            elif playback.ended or not transition.at_end:
                return k
            else:
                playback.end_awaited = 1
    return -1


@formula
def _may_change(s: PlaybackTables, machine: MachineRecord) -> bool:
    if machine.update_number != s.state[0].update_count:
        machine.update_number, machine.transitions_this_update = s.state[0].update_count, 0
    if machine.instant != s.mixers[machine.mixer].age:
        machine.instant, machine.transitions_this_instant = s.mixers[machine.mixer].age, 0
    return machine.transitions_this_instant < _MOST_HOPS and machine.transitions_this_update < _MOST_CHANGES


@formula
def _step(s: PlaybackTables, address: int, index: int) -> bool:
    machine = s.machines[index]
    if machine.enter_pending:
        machine.enter_pending = 0
        _announce(s, machine, STATE_ENTERED)
        return True
    s.playbacks[machine.playback].end_awaited = 0
    chosen = _choose(s, machine) if _may_change(s, machine) else -1
    if chosen < 0:
        if machine.triggered:
            _drop_triggers(s, machine)
        return False
    transition, old = s.transitions[chosen], machine.playback
    if transition.trigger >= 0:
        s.doubles[machine.parameters + transition.trigger] = 0.0
    _announce(s, machine, STATE_EXITED)
    s.playbacks[old].machine, machine.transitions_this_instant, machine.transitions_this_update = (
        -1,
        machine.transitions_this_instant + 1,
        machine.transitions_this_update + 1,
    )
    _enter(s, address, index, transition.target, transition.fade, transition.inertia, old if transition.in_step else -1)
    machine.locked_until = machine.entered_at + (
        0.0 if transition.interruptible else transition.fade + transition.inertia
    )
    _announce(s, machine, STATE_ENTERED)
    return True


@kernel
def decide(address: int, player: int) -> int:
    """Let one of a player's machines do one thing, and return 1; or return 0 if none has anything to do."""
    s = open_playback(address)
    before, index, s.playback_state[0].until_transition = -1, s.mixers[player].first_machine, math.inf
    while index >= 0:
        machine = s.machines[index]
        if machine.state < 0:
            if before < 0:
                s.mixers[player].first_machine = machine.next
            else:
                s.machines[before].next = machine.next
            notify(s, MACHINE_STOPPED, -1, index, 0.0)
            return 1
        if _step(s, address, index):
            return 1
        before, index = index, machine.next
    return 0


@kernel
def start(address: int, index: int, fade: float, inertia: float) -> None:
    """Put a new machine in its player's list, and start its first state. There must be a spare playback."""
    s = open_playback(address)
    machine = s.machines[index]
    machine.next, s.mixers[machine.mixer].first_machine = s.mixers[machine.mixer].first_machine, index
    _enter(s, address, index, machine.state, fade, inertia, -1)


@formula
def _parameter(s: PlaybackTables, machine: MachineRecord, name: int) -> int:
    for k in range(machine.parameter_count if machine.state >= 0 else 0):
        if s.ints[machine.parameter_ids + k] == name:
            return k
    return -1


@kernel
def set_parameter(address: int, players: Int64s, only: int, name: int, values: Float64s, checking: bool) -> int:
    """Set a parameter or a trigger in each player's machines, or in `only` one machine; or just check that it can be.

    Returns the place of the first player that has no such name, or -1.
    """
    s = open_playback(address)
    for n in range(len(players)):
        index, found = s.mixers[players[n]].first_machine if players[n] >= 0 else -1, False
        while index >= 0:
            machine = s.machines[index]
            k = _parameter(s, machine, name) if only < 0 or only == index else -1
            found |= k >= 0
            if k >= 0 and not checking and s.doubles[machine.parameters + k] != values[n]:
                s.doubles[machine.parameters + k] = values[n]
                machine.triggered |= k >= machine.first_trigger
                state = s.states[machine.state]
                if k in (state.speed_parameter, state.x_parameter, state.y_parameter):
                    _steer(s, machine, s.playbacks[machine.playback])
                    retune(s, s.playbacks[machine.playback])
                    touch_player(s, s.mixers[players[n]])
            index = machine.next
        if not found:
            return n
    return -1


@kernel
def read_states(address: int, players: Int64s, layer: int, out: Int64s) -> None:
    """The state that each player's machine on a layer is in, or -1."""
    s = open_playback(address)
    for n in range(len(players)):
        index, out[n] = s.mixers[players[n]].first_machine if players[n] >= 0 else -1, -1
        while index >= 0:
            if s.machines[index].layer_index >> 1 == layer and s.machines[index].state >= 0:
                out[n] = s.machines[index].state
            index = s.machines[index].next
