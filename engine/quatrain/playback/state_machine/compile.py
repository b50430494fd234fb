"""Compiling a state machine: writing its definition into a scene's tables, and starting instances of it."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from ...compiled.pointers import pointer_to
from ...compiled.tables import Allocations
from ..layout import PlaybackTables
from ..mixers import MixerPool, list_rows
from ..motions import Motion
from . import evaluate
from .conditions import parse_conditions
from .definition import State, StateMachine, Transition, state_options


@dataclass(eq=False)
class CompiledMachine:
    """A definition with its clips baked for one model and one mask. All the machines that run it share its rows."""

    key: Hashable  # what it is cached under
    definition: StateMachine
    motions: list[Motion]  # one for each state
    parameters: list[str]  # the names of its parameters, and then of its triggers
    first_state: int = 0  # its first row of `states`
    parameter_ids: int = 0  # where the ids of those names start in `ints`
    ref_count: int = 0  # how many machines are running it
    allocations: Allocations = field(default_factory=Allocations)  # its rows of the tables

    def state_row(self, name: str) -> int:
        return self.first_state + list(self.definition.states).index(name)


class MachinePool:
    """Owns the `machines`, `states`, `transitions` and `conditions` tables."""

    def __init__(self, tables: PlaybackTables, mixers: MixerPool) -> None:
        self._tables, self._mixers = tables, mixers
        self._by_key: dict[Hashable, CompiledMachine] = {}
        self._by_machine_row: dict[int, CompiledMachine] = {}
        self._parameter_ids: dict[tuple[str, bool], int] = {}
        #: The name and the definition of each row of `states`.
        self.states: dict[int, tuple[str, State]] = {}

    def parameter_id(self, name: str, is_trigger: bool) -> int:
        """The number that stands for a name in every machine of the scene, or -1 if none has had that name."""
        return self._parameter_ids.get((name, is_trigger), -1)

    def find(self, key: Hashable) -> CompiledMachine | None:
        """The compiled machine that was added under this key, if any machine is still running it."""
        return self._by_key.get(key)

    def load_kernel(self) -> None:
        """Load or compile the kernel that evaluates machines. That can be slow, so call it before changing anything."""
        self._tables.playback_state.columns.state_machine_kernel[0] = pointer_to(evaluate.evaluate_machines)

    def add(self, key: Hashable, definition: StateMachine, motions: list[Motion]) -> CompiledMachine:
        """Compile a definition, given the motion of each state."""
        tables, names = self._tables, [*definition.parameters, *definition.triggers]
        compiled = CompiledMachine(key, definition, motions, names)
        compiled.first_state = compiled.allocations.add_run(tables.states, len(motions))
        compiled.parameter_ids = compiled.allocations.add_run(tables.ints, len(names))
        for at, name in enumerate(names, compiled.parameter_ids):
            is_trigger = name not in definition.parameters
            tables.ints.data[at] = self._parameter_ids.setdefault((name, is_trigger), len(self._parameter_ids))
        for name, motion in zip(definition.states, motions, strict=True):
            self._write_state(compiled, name, motion)
        self._by_key[key] = compiled
        return compiled

    def _write_state(self, compiled: CompiledMachine, name: str, motion: Motion) -> None:
        states, row, state = self._tables.states, compiled.state_row(name), compiled.definition.states[name]
        options, columns = state_options(state), states.columns
        states.fill(row, motion=motion.row, speed=options.speed, loop_mode=options.loop_mode)
        columns.has_callbacks[row] = bool(state.on_enter or state.on_leave)
        if isinstance(state.speed, str):
            columns.speed_parameter[row] = compiled.parameters.index(state.speed)
        for column, parameter in zip((columns.x_parameter, columns.y_parameter), state.value or (), strict=False):
            column[row] = compiled.parameters.index(parameter)
        transitions = [transition for transition in compiled.definition.transitions if transition.leaves(name)]
        first = compiled.allocations.add_run(self._tables.transitions, len(transitions))
        states.fill(row, first_transition=first, transition_count=len(transitions))
        for transition_row, transition in enumerate(transitions, first):
            self._write_transition(compiled, transition_row, transition)
        self.states[row] = name, state
        self._mixers.motions.change_ref_count(motion, 1)

    def _write_transition(self, compiled: CompiledMachine, row: int, transition: Transition) -> None:
        tables, names, conditions = self._tables, compiled.parameters, parse_conditions(transition.when)
        first = compiled.allocations.add_run(tables.conditions, len(conditions))
        target = compiled.state_row(transition.target)
        for at, (name, outcomes, threshold) in enumerate(conditions, first):
            tables.conditions.fill(at, parameter=names.index(name), outcomes=outcomes, threshold=threshold)
        tables.transitions.fill(row, target=target, first_condition=first, condition_count=len(conditions))
        if transition.trigger:
            tables.transitions.fill(row, trigger=names.index(transition.trigger))
        tables.transitions.fill(row, after=transition.after, fade=transition.fade, inertia=transition.inertia)
        tables.transitions.fill(row, at_end=bool(transition.at_end), in_step=bool(transition.in_step))
        tables.transitions.fill(row, interruptible=bool(transition.interruptible))

    def start(
        self, compiled: CompiledMachine, mixer: int, layer_index: int, weight: float, fade: float, inertia: float
    ) -> int:
        """Run a compiled machine on a mixer, entering its first state by `fade` or `inertia`. Returns the new row."""
        tables, definition = self._tables, compiled.definition
        values = [*definition.parameters.values(), *(0.0 for _ in definition.triggers)]
        row = tables.machines.add(
            state=compiled.state_row(str(definition.start)),
            mixer=mixer,
            layer_index=layer_index,
            weight=weight,
            parameters=tables.doubles.put(values),
            parameter_ids=compiled.parameter_ids,
            parameter_count=len(values),
            first_trigger=len(definition.parameters),
            enter_pending=1,
        )
        self._by_machine_row[row] = compiled
        compiled.ref_count += 1
        self._mixers.reserve_playbacks(1)
        evaluate.start_machine(tables.address, row, fade, inertia)
        return row

    def machine_rows(self, mixer: int) -> list[int]:
        """The machines on a mixer."""
        return list_rows(self._tables.mixers.columns.first_machine.item(mixer), self._tables.machines.columns.next)

    def free(self, row: int) -> None:
        """Free a machine that is in no mixer's list. The last one to run a compiled machine frees that too."""
        machines, compiled = self._tables.machines, self._by_machine_row.pop(row)
        self._tables.doubles.free(machines.columns.parameters.item(row), machines.columns.parameter_count.item(row))
        machines.free(row)
        compiled.ref_count -= 1
        if not compiled.ref_count:
            del self._by_key[compiled.key]
            for state, motion in enumerate(compiled.motions, compiled.first_state):
                del self.states[state]
                self._mixers.motions.change_ref_count(motion, -1)
            compiled.allocations.free()
