"""Animation state machines on actors: starting them, setting their parameters and freeing them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....errors import unknown_name
from ....math import inputs
from ....math.inputs import Floats
from ....playback.blend_space.build import sort_by_position
from ....playback.layout import LOOP, PlaybackTables
from ....playback.motions import Motion
from ....playback.options import Options, to_layer_index
from ....playback.state_machine import evaluate
from ....playback.state_machine.compile import MachinePool
from ....playback.state_machine.definition import State, StateMachine, state_options
from ....store.subsystems import Subsystems
from ..tree import TreeNode
from .start import Animators


@dataclass(eq=False, slots=True)
class RunningMachine:
    """One state machine on one actor."""

    machine: StateMachine
    #: The actor's node index.
    node_index: int
    #: The row of the actor's rig mixer.
    mixer: int
    #: Its row in the `machines` table, or -1 once that has been freed.
    row: int


class StateMachines:
    """A scene's running state machines."""

    def __init__(self, subsystems: Subsystems[PlaybackTables], animators: Animators) -> None:
        self._subsystems, self.animators, self.tables = subsystems, animators, subsystems.store
        self.pool = MachinePool(self.tables, animators.mixers)
        self._by_row: dict[int, RunningMachine] = {}
        #: The rows of each actor's machines, by its node index.
        self._rows_by_node: dict[int, list[int]] = {}

    def _prepare_state(self, actor: TreeNode, state: State, shared: Options) -> Motion:
        """`shared` has the options that were given to `run`, for all the states."""
        options = state_options(state, mask=shared.mask, additive=shared.additive, reference=shared.reference)
        clip = state.clip
        playables, positions, dimensions = sort_by_position(clip) if isinstance(clip, Mapping) else ([clip], (), 0)
        animator, mixer, clips, baked, mask = self.animators.prepare(actor, playables, options)
        if mixer != animator.rig_mixer:
            raise ValueError("a state's clips must drive the actor's own nodes, by name")
        if not positions:
            return self.animators.motions.clip(clips[0], baked[0], mask)
        return self.animators.motions.blend_space(clips, baked, mask, positions, dimensions, options.loop_mode == LOOP)

    def prepare(self, actor: TreeNode, machine: StateMachine, options: Options) -> list[Motion]:
        """Validate and bake each state's motion for an actor. Everything that can raise happens here."""
        inputs.instance(machine, "machine", StateMachine)
        if actor.skeleton is None:
            raise TypeError(f"only actors run state machines, and {actor.handle.name!r} is a plain node")
        self.pool.load_kernel()
        return [self._prepare_state(actor, state, options) for state in machine.states.values()]

    def start(self, actor: TreeNode, machine: StateMachine, motions: list[Motion], options: Options) -> RunningMachine:
        """Start a machine, with the motions that `prepare` gave for any actor of the same model."""
        mixer, key = self.animators.ensure_rig_mixer(self.animators.get_or_create(actor)), (machine, *motions)
        if options.inertia or any(transition.inertia for transition in machine.transitions):
            self.animators.mixers.enable_inertialization(mixer)
        with self._subsystems.guard:
            compiled = self.pool.find(key) or self.pool.add(key, machine, motions)
            layer_index = to_layer_index(options.layer, options.additive)
            row = self.pool.start(compiled, mixer, layer_index, options.weight, options.fade, options.inertia)
            self._by_row[row] = RunningMachine(machine, actor.node_index, mixer, row)
            self._rows_by_node.setdefault(actor.node_index, []).append(row)
        return self._by_row[row]

    def free(self, row: int) -> None:
        """Free a machine that no mixer lists any more."""
        running = self._by_row.pop(row)
        running.row = -1
        self._rows_by_node[running.node_index].remove(row)
        self.pool.free(row)

    def on_remove(self, node_index: int) -> None:
        """Free the machines of an actor that is being removed. Its mixer must have been freed already."""
        for row in list(self._rows_by_node.get(node_index, ())):
            self.free(row)

    def set_parameters(
        self, mixers: np.ndarray, values: Mapping[str, Floats], *, triggers: bool = False, only_row: int = -1
    ) -> None:
        """Set parameters, or with `triggers` set triggers, in the machines of some rig mixers.

        `values` has an array for each name, with a number for each mixer. `only_row` limits it to one machine.
        If any mixer has no machine with one of the names, it raises and nothing changes.
        """
        address = self._subsystems.address
        ids = {name: self.pool.parameter_id(name, triggers) for name in values}
        for name in values:  # The last argument makes this a dry run.
            lacking = evaluate.set_parameter(address, mixers, only_row, ids[name], values[name], True)
            if lacking >= 0:
                rows = self.pool.machine_rows(mixers[lacking]) if mixers[lacking] >= 0 else []
                machines = [self._by_row[row].machine for row in rows if only_row in (-1, row)]
                known = [key for machine in machines for key in (machine.triggers if triggers else machine.parameters)]
                raise unknown_name("trigger" if triggers else "parameter", name, known)
        for name in values:
            evaluate.set_parameter(address, mixers, only_row, ids[name], values[name], False)

    def state_names(self, mixers: np.ndarray, layer: int) -> np.ndarray:
        """For each rig mixer, the name of the state that its machine on a layer is in, or "" if it has none."""
        rows = np.empty(len(mixers), np.int64)
        evaluate.read_states(self._subsystems.address, mixers, to_layer_index(layer) // 2, rows)
        names = [self.pool.states.get(row, ("",))[0] for row in range(self.tables.states.length)]
        return np.array([*names, ""])[rows]  # A row of -1, for no machine, picks the last.
