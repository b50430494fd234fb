"""Running state machines on actors, and the handle on one that is running."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....errors import unknown_name
from ....math.inputs import Floats
from ....playback.blend_space.build import sort_by_position
from ....playback.layout import LOOP, MACHINE_STOPPED, STATE_ENTERED, PlaybackTables
from ....playback.motions import Motion
from ....playback.options import Options, to_layer_index
from ....playback.state_machine import evaluate
from ....playback.state_machine.compile import CompiledMachine, MachinePool
from ....playback.state_machine.definition import State, StateMachine, state_options
from ....store.subsystems import Subsystems
from ...events import Event
from ..tree import TreeNode
from .dispatch import PendingCallback, QueuedEvent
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
    ) -> RunningMachine:
        mixer, key = self.playing.ensure_rig_mixer(self.playing.get_or_create(tree_node)), (machine, *motions)
        if layering.inertia or any(transition.inertia for transition in machine.transitions):
            self.playing.mixers.enable_inertialization(mixer)
        with self.parts.guard:
            chart: CompiledMachine = self.charts.find(key) or self.charts.add(key, machine, motions)
            level = to_layer_index(layering.layer, layering.additive)
            row = self.charts.start(chart, mixer, level, layering.weight, layering.fade, layering.inertia)
            self._runs[row] = RunningMachine(machine, mixer, row)
        return self._runs[row]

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
