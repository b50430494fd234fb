"""State machine definitions: states and state transitions. A definition is immutable, so many actors can run it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, TypeAlias

from numpy.typing import ArrayLike

from ...animation.clip import Clip
from ...errors import unknown_name
from ...math import inputs
from ...model.model import Model
from ..blend_space.build import sort_by_position
from ..options import Options
from .conditions import parse_conditions

#: A clip, or the name or index of one of the actor's clips.
ClipReference: TypeAlias = Clip | str | int
#: What a state plays: a clip, or a blend space as a mapping from clips to their positions.
StateMotion: TypeAlias = ClipReference | Mapping[str, ArrayLike] | Mapping[ClipReference, ArrayLike]


@dataclass(frozen=True)
class State:
    """One state of a `StateMachine`. It plays a clip, or a blend space given as a mapping from clips to positions.

    `value` names the parameter, or the two, that set a blend space's position. `speed` is a number, or the name of a
    parameter. `on_enter` and `on_leave` are called with an `Event` that has the state's name. The other options are
    as for `Node.play`.
    """

    clip: StateMotion
    _: KW_ONLY
    value: str | Sequence[str] | None = None
    speed: float | str = 1.0
    loop: bool | str = True
    root_motion: bool | str = False
    root_turn: bool = True
    interpolation: str | None = None
    on_enter: Callable[..., object] | None = None
    on_leave: Callable[..., object] | None = None

    def __post_init__(self) -> None:
        state_options(self)  # This validates them.
        names = () if self.value is None else (self.value,) if isinstance(self.value, str) else tuple(self.value)
        vars(self)["value"] = names or None  # A frozen dataclass can be set only through its dictionary.
        if isinstance(self.clip, Mapping):
            vars(self)["clip"] = MappingProxyType(dict(self.clip))
            if not self.clip or len(names) != sort_by_position(self.clip)[2]:
                raise ValueError("a blend space needs clips, and a parameter in value for each of its dimensions")
        elif names:
            raise ValueError("value is for a state that is a blend space")
        for name, callback in ("on_enter", self.on_enter), ("on_leave", self.on_leave):
            if callback is not None and not callable(callback):
                raise TypeError(f"{name} must be callable, not {type(callback).__name__}")


def state_options(
    state: State, *, mask: object = None, additive: bool = False, reference: float | None = None
) -> Options:
    """The options that a state plays with, including those that were given to `Actor.run` for the whole machine."""
    return Options(
        speed=1.0 if isinstance(state.speed, str) else state.speed,
        loop=state.loop,
        interpolation=state.interpolation,
        root_motion=state.root_motion,
        root_turn=state.root_turn,
        mask=mask,
        additive=additive,
        reference=reference,
    )


@dataclass(frozen=True)
class Transition:
    """A state transition to `target`, from the state `source`, from any of several, or with None from any state.

    It is taken once everything that is given holds:

    | option | what must hold |
    | --- | --- |
    | `when` | conditions on parameters: `"speed > 0.1"`, `"grounded and not armed"`, `"0 < health <= 20"` |
    | `trigger` | the trigger of this name has been set |
    | `at_end` | the state's clip has ended, or has completed a loop (an exit time) |
    | `after` | the state has lasted this many seconds |

    It crossfades over `fade` seconds, or uses inertialization over `inertia` seconds. Another transition can
    interrupt that, unless `interruptible` is False. `in_step` matches the two clips' sync markers (footfall events),
    so that the target starts with its feet where the source's are.
    """

    source: str | Sequence[str] | None
    target: str
    _: KW_ONLY
    when: str | None = None
    trigger: str | None = None
    at_end: bool = False
    after: float = 0.0
    fade: float = 0.0
    inertia: float = 0.0
    interruptible: bool = True
    in_step: bool = False

    def __post_init__(self) -> None:
        Options(fade=self.fade, inertia=self.inertia)  # This validates them.
        inputs.one_number(self.after, "after", 0)
        if not isinstance(self.source, str | None):
            vars(self)["source"] = tuple(self.source)
        if not (parse_conditions(self.when) or self.trigger or self.at_end or self.after):
            raise ValueError(f"the transition to {self.target!r} needs one of when, trigger, at_end and after")

    def leaves(self, state: str) -> bool:
        """Whether it can be taken from this state. One from any state restarts its own target only on a trigger."""
        if self.source is None:
            return state != self.target or self.trigger is not None
        return state == self.source if isinstance(self.source, str) else state in self.source


@dataclass(frozen=True, eq=False, repr=False)
class StateMachine:
    """An animation state machine: states by name, and the transitions between them. `Actor.run` runs it.

    A state is a `State`, or just a clip. If several transitions are ready, the first in the list is taken.
    `parameters` gives each parameter's initial value. The machine starts in `start`, or else in the first state.
    With a `model`, the names of clips are checked at once, and not when the machine is first run.
    """

    states: Mapping[str, State]
    transitions: Sequence[Transition] = ()
    _: KW_ONLY
    parameters: Mapping[str, float] = field(default_factory=dict)
    start: str | None = None
    model: Model | None = None

    if TYPE_CHECKING:  # The constructor accepts more than the fields hold once `__post_init__` has converted them.

        def __init__(
            self,
            states: Mapping[str, State | StateMotion],
            transitions: Iterable[Transition] = (),
            *,
            parameters: Mapping[str, float] = ...,
            start: str | None = None,
            model: Model | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        if not self.states:
            raise ValueError("a state machine needs at least one state")
        states = {str(name): state if isinstance(state, State) else State(state) for name, state in self.states.items()}
        parameters = {name: inputs.one_number(value, name) for name, value in self.parameters.items()}
        start = inputs.choice(next(iter(states)) if self.start is None else self.start, "state", list(states))
        vars(self).update(states=MappingProxyType(states), transitions=tuple(self.transitions))
        vars(self).update(parameters=MappingProxyType(parameters), start=start)
        for state in self.states.values():
            self._validate_state(state)
        for transition in self.transitions:
            self._validate_transition(transition)
        self._validate_reachability()

    def _validate_state(self, state: State) -> None:
        for name in (*(state.value or ()), *([state.speed] if isinstance(state.speed, str) else [])):
            inputs.choice(name, "parameter", list(self.parameters))
        for clip in state.clip if isinstance(state.clip, Mapping) else [state.clip]:
            if not isinstance(clip, str | int | Clip):
                raise TypeError(f"a state plays a Clip, or a clip's name or number, not {type(clip).__name__}")
            if self.model and isinstance(clip, str) and clip not in self.model.clips:
                raise unknown_name("clip", clip, (known.name for known in self.model.clips))

    def _validate_transition(self, transition: Transition) -> None:
        if not isinstance(transition, Transition):
            raise TypeError(f"transitions must be Transition objects, not {type(transition).__name__}")
        sources = [transition.source] if isinstance(transition.source, str) else transition.source or ()
        for name in (*sources, transition.target):
            inputs.choice(name, "state", list(self.states))
        for condition in parse_conditions(transition.when):
            inputs.choice(condition.parameter, "parameter", list(self.parameters))
        if transition.trigger in self.parameters:
            raise ValueError(f"{transition.trigger!r} is both a trigger and a parameter")

    def _validate_reachability(self) -> None:
        reached = [str(self.start)]
        for state in reached:  # A breadth-first search: the list grows as it is read.
            targets = (transition.target for transition in self.transitions if transition.leaves(state))
            reached += [target for target in dict.fromkeys(targets) if target not in reached]
        for state in self.states:
            if state not in reached:
                raise ValueError(f"state {state!r} cannot be reached from {self.start!r}: no transition leads there")

    @property
    def triggers(self) -> tuple[str, ...]:
        """The names of the triggers that its transitions use."""
        return tuple(dict.fromkeys(transition.trigger for transition in self.transitions if transition.trigger))

    def __repr__(self) -> str:
        return f"<StateMachine: {', '.join(self.states)}>"
