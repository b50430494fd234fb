"""An animation state machine, running on one layer of an actor."""

from collections.abc import Mapping
from fractions import Fraction

from . import Ambiguous
from .playback import Event, to_fraction


class Controller:
    """It runs for as long as its `playback` is active.

    `time_in_state` is in seconds. No transition is taken until it reaches `locked_until`, which is the length of an
    uninterruptible transition into the state.
    """

    def __init__(self, actor, machine, fade=0.0, inertia=0.0, **layer_options):
        self.actor, self.machine, self.layer_options = actor, machine, layer_options
        self.parameters, self.pending_triggers = dict(machine.parameters), set()
        self.start_announced, self.locked_until = False, 0
        for name in machine.states:  # A state that cannot be played raises here, and not when it is entered.
            self._prepare(name, fade, inertia)
        self._enter(machine.start, self._prepare(machine.start, fade, inertia))
        actor.rig_mixer.machines.append(self)

    def _speed_and_value(self, state):
        """A state's playback speed and its blend space position, from the current parameters."""
        value = state.value and tuple(self.parameters[name] for name in state.value)
        return self.parameters.get(state.speed, state.speed), value and (value if len(value) == 2 else value[0])

    def _prepare(self, name, fade, inertia):
        state = self.machine.states[name]
        speed, value = self._speed_and_value(state)
        options = {"speed": speed, "loop": state.loop, "root_motion": state.root_motion, "fade": fade}
        options |= {"inertia": inertia, **self.layer_options}
        if isinstance(state.clip, Mapping):
            return self.actor.prepare_blend_space(state.clip, value, options)
        return self.actor.prepare_blend({state.clip: 1}, options)

    def _enter(self, name, playback):
        self.name, self.playback, self.time_in_state = name, playback, Fraction(0)
        playback.mixer.play(playback)

    @property
    def state(self):
        return self.name if self.playback.active else None

    def set(self, **parameters):
        if self.state and not parameters.keys() <= self.parameters.keys():
            raise ValueError("no such parameter")
        if self.state:
            state = self.machine.states[self.name]
            changed = {name for name, value in parameters.items() if self.parameters[name] != value}
            self.parameters |= parameters
            if changed & {state.speed, *(state.value or ())}:
                self.playback.speed, value = self._speed_and_value(state)
                if state.value:
                    self.playback.value = value

    def trigger(self, name):
        if self.state and name not in self.machine.triggers:
            raise ValueError("no such trigger")
        self.pending_triggers.add(name)

    def stop(self, fade=0.0):
        if self.state:
            self.playback.stop(fade)

    def ready_transitions(self):
        """The transitions whose conditions hold, each with the seconds that it must still wait."""
        for transition in self.machine.transitions if self.state else ():
            sources = [transition.source] if isinstance(transition.source, str) else transition.source
            applies = self.name in sources if sources else transition.target != self.name or transition.trigger
            triggered = transition.trigger in {None, *self.pending_triggers}
            if applies and eval(transition.when or "True", {}, self.parameters) and triggered:
                earliest = max(to_fraction(transition.after), self.locked_until, self.time_in_state)
                yield transition, earliest - self.time_in_state

    def evaluate(self, instant, callbacks):
        """Take every transition that is due, `instant` seconds into the update."""
        if self.state and not self.start_announced:
            self.start_announced = True
            self._queue_callback("on_enter", instant, callbacks)
        for _ in range(7):
            ended = self.playback.finished or self.playback.reached_end
            due = (one for one, wait in self.ready_transitions() if not wait and (ended or not one.at_end))
            transition = next(due, None)
            if not transition:
                self.pending_triggers &= {transition.trigger for transition, _ in self.ready_transitions()}
                return
            self.pending_triggers.discard(transition.trigger)
            self._queue_callback("on_leave", instant, callbacks)
            playback = self._prepare(transition.target, transition.fade, transition.inertia)
            if transition.in_step:
                playback.seek(_synced_time(self.playback.clip, self.playback.time, playback.clip))
            self._enter(transition.target, playback)
            self.locked_until = 0 if transition.interruptible else to_fraction(transition.fade + transition.inertia)
            self._queue_callback("on_enter", instant, callbacks)
        raise Ambiguous("an endless cycle of transitions")

    def _queue_callback(self, kind, instant, callbacks):
        listener, playback = getattr(self.machine.states[self.name], kind), self.playback
        if listener:
            callbacks.append((listener, Event(self.name, self.actor, playback, playback.clip, playback.time, instant)))


def _synced_time(old, time, new):
    """The time in the clip `new` that matches `time` in the clip `old`.

    If both have sync markers, it is the same fraction of the way between the same two markers. Otherwise it is the
    same fraction of the duration.
    """
    if "foot.L" not in old.events or "foot.L" not in new.events:
        return time / old.duration * new.duration if old.duration else 0.0
    first, second = sorted(["foot.L", "foot.R"], key=lambda foot: (time - old.events[foot][0]) % old.duration)

    def interval(clip):
        return (clip.events[second][0] - clip.events[first][0]) % clip.duration

    fraction = (time - old.events[first][0]) % old.duration / interval(old)
    return (new.events[first][0] + fraction * interval(new)) % new.duration
