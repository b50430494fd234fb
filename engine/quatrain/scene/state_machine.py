"""Animation state machines: the handle on one that is running."""

from collections.abc import Mapping
from typing import NoReturn

import numpy as np

from ..math import inputs
from ..playback.state_machine.definition import StateMachine
from .internal.animator.state_machine import RunningMachine, StateMachines
from .internal.limits import MAX_VALUE
from .playback import Playback, get_playback


class Controller:
    """A state machine that is running on an actor, as `Actor.run` returns it. Once stopped, it ignores changes."""

    def __init__(self, machines: StateMachines, running: RunningMachine) -> None:
        self._machines, self._running = machines, running

    def __repr__(self) -> str:
        return f"<Controller in {self.state!r}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a controller is part of its scene, so it cannot be copied or pickled")

    def _record(self) -> np.void | None:
        """Its `MachineRecord`, or None if it has stopped."""
        row, records = self._running.row, self._machines.tables.machines.data
        return records[row] if row >= 0 and records[row]["state"] >= 0 else None

    @property
    def machine(self) -> StateMachine:
        """The states and transitions that it follows."""
        return self._running.machine

    @property
    def state(self) -> str | None:
        """The name of the current state, or None once it has stopped. Only `update` takes a transition."""
        record = self._record()
        return None if record is None else self._machines.pool.states[record["state"]][0]

    @property
    def playback(self) -> Playback | None:
        """What the current state is playing."""
        record = self._record()
        return None if record is None else get_playback(self._machines.animators.instance_of(int(record["playback"])))

    @property
    def parameters(self) -> dict[str, float]:
        """The current value of each parameter."""
        record, names = self._record(), self.machine.parameters
        if record is None:
            return {}
        values = self._machines.tables.doubles.data[record["parameters"] :][: len(names)]
        return dict(zip(names, values.tolist(), strict=True))

    def _set(self, values: Mapping[str, float], triggers: bool) -> None:
        if self._record() is not None:
            mixers, arrays = np.array([self._running.mixer]), {name: np.array([values[name]]) for name in values}
            self._machines.set_parameters(mixers, arrays, triggers=triggers, only_row=self._running.row)

    def set(self, **parameters: float) -> None:
        """Change some parameters, as in `set(speed=2, armed=True)`."""
        values = {name: inputs.one_number(value, name, -MAX_VALUE, MAX_VALUE) for name, value in parameters.items()}
        self._set(values, triggers=False)

    def trigger(self, name: str) -> None:
        """Set a trigger. The next update clears it, unless a transition that needs it is only waiting for its time."""
        self._set({name: 1.0}, triggers=True)

    def stop(self, fade: float = 0.0) -> None:
        """Stop it, fading out over `fade` seconds. Playing something else on its layer also stops it."""
        playback = self.playback
        if playback:
            playback.stop(fade)
