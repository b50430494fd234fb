"""Running state machines on actors, and the handle on one that is running."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ....errors import unknown_name
from ....math import inputs
from ....math.inputs import Floats
from ....playback.blend_space.build import sort_by_position
from ....playback.layout import LOOP, MACHINE_STOPPED, STATE_ENTERED, PlaybackTables
from ....playback.motions import Motion
from ....playback.options import Options, to_layer_index
from ....playback.state_machine import evaluate
from ....playback.state_machine.compile import CompiledMachine, MachinePool
from ....playback.state_machine.definition import State, StateMachine, state_options
from ....store.subsystems import Subsystems
from ...playback import Playback
from ..tree import TreeNode
from .dispatch import Event, PendingCallback, QueuedEvent
from .start import Animators


@dataclass(eq=False, slots=True)
class RunningMachine:
    """`row` is -1 once the machine's rows have been given back."""

    machine: StateMachine
    player: int
    row: int


class StateMachines:
    """A scene's running state machines."""

    def __init__(self, subsystems: Subsystems[PlaybackTables], animators: Animators) -> None:
        self.parts, self.playing, self.tables = subsystems, animators, subsystems.store
        self.charts = MachinePool(animators.mixers.tables, animators.mixers)
        self._runs: dict[int, RunningMachine] = {}

    def _source(self, tree_node: TreeNode, state: State, layering: Options) -> Motion:
        animators = self.playing
        options = state_options(state, mask=layering.mask, additive=layering.additive, reference=layering.reference)
        clips, places, dimensions = (
            sort_by_position(state.clip) if isinstance(state.clip, Mapping) else ([state.clip], (), 0)
        )
        ready = animators.prepare(tree_node, clips, options)
        if ready.mixer != ready.animator.rig_mixer:
            raise ValueError("a state's clips must drive the actor's own nodes, by name")
        if not places:
            return animators.motions.clip(ready.clips[0], ready.baked[0], ready.mask)
        return animators.motions.blend_space(
            ready.clips, ready.baked, ready.mask, places, dimensions, options.loop_mode == LOOP
        )

    def prepare(self, tree_node: TreeNode, machine: StateMachine, layering: Options) -> list[Motion]:
        """Check and bake a machine's states for an actor. Everything that can fail happens here."""
        if not isinstance(machine, StateMachine):
            raise TypeError(f"machine must be a StateMachine, not {type(machine).__name__}")
        if tree_node.skeleton is None:
            raise TypeError(f"only actors run state machines, and {tree_node.handle.name!r} is a plain node")
        to_layer_index(layering.layer)
        self.charts.load_kernel()
        return [self._source(tree_node, state, layering) for state in machine.states.values()]

    def start(
        self, tree_node: TreeNode, machine: StateMachine, motions: list[Motion], layering: Options
    ) -> "Controller":
        mixer, key = self.playing.ensure_rig_mixer(self.playing.get_or_create(tree_node)), (machine, *motions)
        if layering.inertia or any(transition.inertia for transition in machine.transitions):
            self.playing.mixers.enable_inertialization(mixer)
        with self.parts.guard:
            chart: CompiledMachine = self.charts.find(key) or self.charts.add(key, machine, motions)
            level = to_layer_index(layering.layer, layering.additive)
            row = self.charts.start(chart, mixer, level, layering.weight, layering.fade, layering.inertia)
            self._runs[row] = RunningMachine(machine, mixer, row)
        return Controller(self, self._runs[row])

    def _free(self, row: int) -> None:
        self._runs.pop(row).row = -1
        self.charts.free(row)

    def rows_of(self, tree_node: TreeNode) -> list[int]:
        animator = self.playing.by_index.get(tree_node.node_index)
        return self.charts.machine_rows(animator.rig_mixer) if animator and animator.rig_mixer >= 0 else []

    def forget(self, rows: list[int]) -> None:
        """For machines whose player has been removed."""
        for row in rows:
            self._free(row)

    def calls_for(self, queued: QueuedEvent) -> list[PendingCallback]:
        if queued.kind == MACHINE_STOPPED:
            self._free(queued.voice)
            return []
        (name, state), instance = self.charts.states[queued.voice], self.playing.instance_of(queued.playback)
        listener = state.on_enter if queued.kind == STATE_ENTERED else state.on_leave
        event = Event(name, instance.animator.tree_node.handle, instance.handle, instance.handle.clip, queued.start)
        return [PendingCallback(queued.ago, listener, event)] if listener else []

    def set(self, mixers: Floats, only: int, values: Mapping[str, Floats], triggers: bool) -> None:
        """Set parameters, or pull triggers, in some players' machines. If one lacks a name, nothing changes."""
        address, numbers = self.parts.address, {name: self.charts.parameter_id(name, triggers) for name in values}
        for name, number in numbers.items():
            lacking = evaluate.set_parameter(address, mixers, only, number, values[name], True)
            if lacking >= 0:
                rows = self.charts.machine_rows(mixers[lacking]) if mixers[lacking] >= 0 else []
                machines = [self._runs[row].machine for row in rows if only in (-1, row)]
                known = [
                    name for machine in machines for name in (machine.triggers if triggers else machine.parameters)
                ]
                raise unknown_name("trigger" if triggers else "parameter", name, known)
        for name, number in numbers.items():
            evaluate.set_parameter(address, mixers, only, number, values[name], False)

    def states(self, mixers: Floats, layer: int) -> Floats:
        rows = np.empty(len(mixers), np.int64)
        evaluate.read_states(self.parts.address, mixers, to_layer_index(layer) // 2, rows)
        names = [self.charts.states.get(row, ("",))[0] for row in range(self.tables.states.length)]
        return np.array([*names, ""])[rows]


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
