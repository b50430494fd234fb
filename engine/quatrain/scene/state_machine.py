"""The handle on a running animation state machine."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from ..math import inputs
from ..playback.state_machine.definition import StateMachine
from .internal.animator.state_machine import RunningMachine, StateMachines
from .playback import Playback


class Controller:
    """A state machine that is running on an actor, as `Actor.run` returns it. Once stopped, it ignores changes."""

    def __init__(self, machines: StateMachines, run: RunningMachine) -> None:
        self._machines, self._run = machines, run

    def __repr__(self) -> str:
        return f"<Controller in {self.state!r}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a controller is part of its scene, so it cannot be copied or pickled")

    def _row(self) -> Any:
        row = self._machines.tables.machines.data[self._run.row] if self._run.row >= 0 else None
        return row if row is not None and row["state"] >= 0 else None

    @property
    def machine(self) -> StateMachine:
        """The description that it follows."""
        return self._run.machine

    @property
    def state(self) -> str | None:
        """The name of the state that it is in, or None once it has stopped. Only `update` changes it."""
        row = self._row()
        return None if row is None else self._machines.charts.states[row["state"]][0]

    @property
    def playback(self) -> Playback | None:
        """What its present state is playing."""
        row = self._row()
        return None if row is None else self._machines.playing.instance_of(int(row["playback"])).handle

    @property
    def parameters(self) -> dict[str, float]:
        """The present value of each parameter."""
        row, names = self._row(), self.machine.parameters
        if row is None:
            return {}
        return dict(
            zip(names, self._machines.tables.doubles.data[row["parameters"] :][: len(names)].tolist(), strict=True)
        )

    def _send(self, values: Mapping[str, float], triggers: bool) -> None:
        if self._row() is not None:
            arrays = {name: np.array([value]) for name, value in values.items()}
            self._machines.set(np.array([self._run.player]), self._run.row, arrays, triggers)

    def set(self, **parameters: float) -> None:
        """Change some parameters, as in `set(speed=2, armed=True)`."""
        self._send({name: inputs.one_number(value, name, -1e30, 1e30) for name, value in parameters.items()}, False)

    def trigger(self, name: str) -> None:
        """Pull a trigger. It is dropped in the next update, unless a transition takes it or is only biding its time."""
        self._send({name: 1.0}, True)

    def stop(self, fade: float = 0.0) -> None:
        """End it, as playing something else on its layer also does."""
        playback = self.playback
        if playback:
            playback.stop(fade)
