"""A state machine that is running on one layer of an actor."""

from collections.abc import Mapping
from fractions import Fraction

from . import Unclear
from .playback import Event, exact


class Controller:
    """It runs for as long as its `playback` is active. `age` is how long it has been in its state."""

    def __init__(self, actor, machine, fade=0.0, inertia=0.0, **layering):
        self.actor, self.machine, self.layering = actor, machine, layering
        self.parameters, self.pulled, self.greeted, self.locked = dict(machine.parameters), set(), False, 0
        for name in machine.states:  # Any state that cannot be played is refused now.
            self._prepare(name, fade, inertia)
        self._enter(machine.start, self._prepare(machine.start, fade, inertia))
        actor.rig_player.machines.append(self)

    def _steering(self, state):
        value = state.value and tuple(self.parameters[name] for name in state.value)
        return self.parameters.get(state.speed, state.speed), value and (value if len(value) == 2 else value[0])

    def _prepare(self, name, fade, inertia):
        state = self.machine.states[name]
        speed, value = self._steering(state)
        options = {"speed": speed, "loop": state.loop, "root_motion": state.root_motion, "fade": fade}
        options |= {"inertia": inertia, **self.layering}
        if isinstance(state.clip, Mapping):
            return self.actor.prepare_space(state.clip, value, options)
        return self.actor.prepare_blend({state.clip: 1}, options)

    def _enter(self, name, playback):
        self.name, self.playback, self.age = name, playback, Fraction(0)
        playback.player.play(playback)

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
                self.playback.speed, value = self._steering(state)
                if state.value:
                    self.playback.value = value

    def trigger(self, name):
        if self.state and name not in self.machine.triggers:
            raise ValueError("no such trigger")
        self.pulled.add(name)

    def stop(self, fade=0.0):
        if self.state:
            self.playback.stop(fade)

    def open_ways(self):
        """The transitions whose conditions hold, each with the seconds that it must still wait."""
        for way in self.machine.transitions if self.state else ():
            sources = [way.source] if isinstance(way.source, str) else way.source
            leaves = self.name in sources if sources else way.target != self.name or way.trigger
            if leaves and eval(way.when or "True", {}, self.parameters) and way.trigger in {None, *self.pulled}:
                yield way, max(exact(way.after), self.locked, self.age) - self.age

    def decide(self, moment, calls):
        """Take every transition that is due."""
        if self.state and not self.greeted:
            self.greeted = True
            self._announce("on_enter", moment, calls)
        for _ in range(7):
            ended = self.playback.finished or self.playback.came_round
            way = next((way for way, wait in self.open_ways() if not wait and (ended or not way.at_end)), None)
            if not way:
                self.pulled &= {way.trigger for way, _ in self.open_ways()}
                return
            self.pulled.discard(way.trigger)
            self._announce("on_leave", moment, calls)
            playback = self._prepare(way.target, way.fade, way.inertia)
            if way.in_step:
                playback.seek(_in_step(self.playback.clip, self.playback.time, playback.clip))
            self._enter(way.target, playback)
            self.locked = 0 if way.interruptible else exact(way.fade + way.inertia)
            self._announce("on_enter", moment, calls)
        raise Unclear("transitions that go round in a circle")

    def _announce(self, kind, moment, calls):
        listener, playback = getattr(self.machine.states[self.name], kind), self.playback
        if listener:
            calls.append((listener, Event(self.name, self.actor, playback, playback.clip, playback.time, moment)))


def _in_step(old, time, new):
    """As far from the same foot's fall to the other's, if both clips have feet, and otherwise as far through."""
    if "foot.L" not in old.events or "foot.L" not in new.events:
        return time / old.duration * new.duration if old.duration else 0.0
    first, second = sorted(["foot.L", "foot.R"], key=lambda foot: (time - old.events[foot][0]) % old.duration)

    def stride(clip):
        return (clip.events[second][0] - clip.events[first][0]) % clip.duration

    along = (time - old.events[first][0]) % old.duration / stride(old)
    return (new.events[first][0] + along * stride(new)) % new.duration
