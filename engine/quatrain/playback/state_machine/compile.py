"""State machines in a scene's tables. A chart is one description with its clips baked for one model and one mask."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from ...compiled.pointers import pointer_to
from ...compiled.tables import Table
from ..layout import PlaybackTables
from ..mixers import MixerPool
from ..motions import Motion
from . import evaluate
from .definition import State, StateMachine, Transition, conditions_of, state_options


@dataclass(eq=False)
class CompiledMachine:
    """`states` is the row of the first state, and `names` is where its parameters' and triggers' numbers are."""

    key: Hashable
    machine: StateMachine
    sources: list[Motion]
    states: int = 0
    names: int = 0
    runners: int = 0
    runs: list[tuple[Table, int, int]] = field(default_factory=list)

    @property
    def parameters(self) -> list[str]:
        """Its parameters, and then its triggers."""
        return [*self.machine.parameters, *self.machine.triggers]


class MachinePool:
    """Keeps the `machines`, `states`, `transitions` and `conditions` tables."""

    def __init__(self, tables: PlaybackTables, players: MixerPool) -> None:
        self._tables, self._players = tables, players
        self._by_key: dict[Hashable, CompiledMachine] = {}
        self._running: dict[int, CompiledMachine] = {}
        self._numbers: dict[tuple[str, bool], int] = {}
        #: The name and the description of each row of `states`.
        self.states: dict[int, tuple[str, State]] = {}

    def parameter_id(self, name: str, is_trigger: bool) -> int:
        """What stands for a parameter's or a trigger's name in kernels, or -1 if no machine has had it."""
        return self._numbers.get((name, is_trigger), -1)

    def find(self, key: Hashable) -> CompiledMachine | None:
        return self._by_key.get(key)

    def load_kernel(self) -> None:
        """Get the kernel. That can be slow, so it comes before any change is begun."""
        self._tables.playback_state.columns.state_machine_kernel[0] = pointer_to(evaluate.decide)

    def add(self, key: Hashable, machine: StateMachine, sources: list[Motion]) -> CompiledMachine:
        tables, chart = self._tables, CompiledMachine(key, machine, sources)

        def take(table: Table, count: int) -> int:
            chart.runs.append((table, table.add_run(count), count))
            return chart.runs[-1][1]

        kinds = [(name, name not in machine.parameters) for name in chart.parameters]
        names = [self._numbers.setdefault(kind, len(self._numbers)) for kind in kinds]
        chart.states, chart.names = take(tables.states, len(sources)), take(tables.ints, len(names))
        tables.ints.data[chart.names : chart.names + len(names)] = names
        for row, (name, state) in enumerate(machine.states.items(), chart.states):
            source = sources[row - chart.states]
            ways = [transition for transition in machine.transitions if transition.leaves(name)]
            first = take(tables.transitions, len(ways))
            for k, transition in enumerate(ways):
                self._put_transition(chart, first + k, transition, take)
            steering = dict(zip(("x_parameter", "y_parameter"), state.value or (), strict=False))
            steering |= {"speed_parameter": state.speed} if isinstance(state.speed, str) else {}
            tables.states.fill(row, **{field: chart.parameters.index(name) for field, name in steering.items()})
            options, calls = state_options(state), bool(state.on_enter or state.on_leave)
            tables.states.fill(
                row, motion=source.row, first_transition=first, transition_count=len(ways), has_callbacks=calls
            )
            tables.states.fill(row, speed=options.speed, loop_mode=options.loop_mode)
            self.states[row] = name, state
            self._players.motions.change_ref_count(source, 1)
        self._by_key[key] = chart
        return chart

    def _put_transition(
        self, chart: CompiledMachine, row: int, way: Transition, take: Callable[[Table, int], int]
    ) -> None:
        tables, conditions, names = self._tables, conditions_of(way.when), chart.parameters
        first = take(tables.conditions, len(conditions))
        for k, (name, outcomes, number) in enumerate(conditions):
            tables.conditions.fill(first + k, parameter=names.index(name), outcomes=outcomes, threshold=number)
        tables.transitions.fill(
            row,
            target=chart.states + list(chart.machine.states).index(way.target),
            first_condition=first,
            condition_count=len(conditions),
            trigger=names.index(way.trigger) if way.trigger else -1,
            at_end=bool(way.at_end),
            in_step=bool(way.in_step),
            interruptible=bool(way.interruptible),
            after=way.after,
            fade=way.fade,
            inertia=way.inertia,
        )

    def start(self, chart: CompiledMachine, player: int, level: int, weight: float, fade: float, inertia: float) -> int:
        """Run a chart on a player, and return the machine's row."""
        tables, machine = self._tables, chart.machine
        values = [*machine.parameters.values(), *(0.0 for _ in machine.triggers)]
        row = tables.machines.add(
            state=chart.states + list(machine.states).index(str(machine.start)),
            mixer=player,
            layer_index=level,
            weight=weight,
            parameters=tables.doubles.put(values),
            parameter_ids=chart.names,
            parameter_count=len(values),
            first_trigger=len(machine.parameters),
            enter_pending=1,
        )
        self._running[row] = chart
        chart.runners += 1
        self._players.reserve_playbacks(1)
        evaluate.start(tables.address, row, fade, inertia)
        return row

    def machine_rows(self, player: int) -> list[int]:
        rows, row = [], self._tables.mixers.columns.first_machine.item(player)
        while row >= 0:
            rows.append(row)
            row = self._tables.machines.columns.next.item(row)
        return rows

    def free(self, row: int) -> None:
        """For a machine that has stopped, and is in no player's list."""
        tables, chart = self._tables, self._running.pop(row)
        tables.doubles.free(
            tables.machines.columns.parameters.item(row), tables.machines.columns.parameter_count.item(row)
        )
        tables.machines.free(row)
        chart.runners -= 1
        if not chart.runners:
            del self._by_key[chart.key]
            for state, source in enumerate(chart.sources, chart.states):
                del self.states[state]
                self._players.motions.change_ref_count(source, -1)
            for table, start, count in chart.runs:
                table.free(start, count)
