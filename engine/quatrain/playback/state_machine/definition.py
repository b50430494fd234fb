"""Describing a state machine. The description is immutable, and any number of actors can run it."""

import ast
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

from ...animation.clip import Clip
from ...errors import unknown_name
from ...math import inputs
from ...model.model import Model
from ..blend_space.build import sort_by_position
from ..options import Options

BELOW, AT, ABOVE = 1, 2, 4
_OUTCOMES = {
    ast.Lt: BELOW,
    ast.LtE: BELOW | AT,
    ast.Eq: AT,
    ast.NotEq: BELOW | ABOVE,
    ast.GtE: AT | ABOVE,
    ast.Gt: ABOVE,
}


class Condition(NamedTuple):
    """It holds when the parameter is BELOW, AT or ABOVE the number, for each of those that is in `outcomes`."""

    parameter: str
    outcomes: int
    number: float


def _comparison(left: ast.expr, operator: ast.cmpop, right: ast.expr) -> Condition:
    outcomes = _OUTCOMES[type(operator)]
    if isinstance(right, ast.Name):  # As in 0 < speed.
        left, right, outcomes = right, left, outcomes & AT | (outcomes & BELOW) << 2 | (outcomes & ABOVE) >> 2
    return Condition(left.id, outcomes, inputs.one_number(ast.literal_eval(right), "a number"))  # type: ignore[attr-defined]


def _conditions(term: ast.expr) -> list[Condition]:
    match term:
        case ast.BoolOp(op=ast.And(), values=terms):
            return [condition for part in terms for condition in _conditions(part)]
        case ast.Name(id=name):
            return [Condition(name, BELOW | ABOVE, 0.0)]
        case ast.UnaryOp(op=ast.Not(), operand=ast.Name(id=name)):
            return [Condition(name, AT, 0.0)]
        case ast.Compare(left=first, ops=operators, comparators=others):
            return list(map(_comparison, [first, *others], operators, others))
    raise ValueError


def conditions_of(when: str | None) -> list[Condition]:
    if when is None:
        return []
    if not isinstance(when, str):
        raise TypeError(f'when must be text such as "speed > 0.1", not {type(when).__name__}')
    try:
        return _conditions(ast.parse(when.strip(), mode="eval").body)
    except (SyntaxError, ValueError, TypeError, KeyError, AttributeError):
        advice = (
            'write tests such as "speed > 0.1", "armed" or "not armed", joined by "and"; for "or", add a transition'
        )
        raise ValueError(f"cannot read when={when!r}: {advice}") from None


@dataclass(frozen=True)
class State:
    """What a state plays: a clip, or a blend space's positions with the parameter, or two, that give its `value`.

    `speed` is a number, or the name of a parameter. The other options are as for `Node.play`.
    `on_enter` and `on_leave` are called with an `Event` that has the state's name.
    """

    clip: Any
    _: KW_ONLY
    value: str | Sequence[str] | None = None
    speed: float | str = 1.0
    loop: bool | str = True
    root_motion: bool | str = False
    root_turn: bool = True
    interpolation: str | None = None
    on_enter: Callable[[Any], object] | None = None
    on_leave: Callable[[Any], object] | None = None

    def __post_init__(self) -> None:
        state_options(self)
        names = () if self.value is None else (self.value,) if isinstance(self.value, str) else tuple(self.value)
        vars(self)["value"] = names or None
        if isinstance(self.clip, Mapping):
            vars(self)["clip"] = MappingProxyType(dict(self.clip))
            if not self.clip or len(names) != sort_by_position(self.clip)[2]:
                raise ValueError(
                    "a blend space needs clips, and in value a parameter's name for each of its dimensions"
                )
        elif names:
            raise ValueError("value is for a state that is a blend space")
        for name in "on_enter", "on_leave":
            if getattr(self, name) is not None and not callable(getattr(self, name)):
                raise TypeError(f"{name} must be callable, not {type(getattr(self, name)).__name__}")


def state_options(state: State, **more: Any) -> Options:
    speed = 1.0 if isinstance(state.speed, str) else state.speed
    root = {"root_motion": state.root_motion, "root_turn": state.root_turn}
    return Options(speed=speed, loop=state.loop, interpolation=state.interpolation, **root, **more)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Transition:
    """A way from the state `source`, from any of several, or with None from any other, to `target`.

    | option | it is taken once all that are given hold |
    | --- | --- |
    | `when` | tests of parameters: `"speed > 0.1"`, `"grounded and not armed"`, `"0 < health <= 20"` |
    | `trigger` | that trigger has been pulled |
    | `at_end` | the state's clip has ended, or its loop has come round |
    | `after` | the state has lasted this many seconds |

    It takes `fade` or `inertia` seconds, in which another can cut in unless it is not `interruptible`.
    `in_step` starts the target with its feet where the source's are.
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
        Options(fade=self.fade, inertia=self.inertia)
        inputs.one_number(self.after, "after", 0)
        if not isinstance(self.source, str | None):
            vars(self)["source"] = tuple(self.source)
        if not (conditions_of(self.when) or self.trigger or self.at_end or self.after):
            raise ValueError(f"the transition to {self.target!r} needs one of when, trigger, at_end and after")

    def leaves(self, state: str) -> bool:
        """Whether it is a way out of a state. One from any state restarts its own target only on a trigger."""
        if self.source is None:
            return state != self.target or self.trigger is not None
        return state == self.source if isinstance(self.source, str) else state in self.source


@dataclass(frozen=True, eq=False, repr=False)
class StateMachine:
    """States by name, and the transitions between them. Of those that could be taken, the first in the list is.

    A state is a `State`, or just a clip. `parameters` gives each parameter's first value. It starts in `start`, or
    else in the first state. With a `model`, the names of clips are checked now, and not when it is first run.
    """

    states: Mapping[str, Any]
    transitions: Iterable[Transition] = ()
    _: KW_ONLY
    parameters: Mapping[str, float] = field(default_factory=dict)
    start: str | None = None
    model: Model | None = None

    def __post_init__(self) -> None:
        if not self.states:
            raise ValueError("a state machine needs at least one state")
        states = {str(name): state if isinstance(state, State) else State(state) for name, state in self.states.items()}
        parameters = {name: inputs.one_number(value, name) for name, value in self.parameters.items()}
        start = inputs.choice(next(iter(states)) if self.start is None else self.start, "state", list(states))
        vars(self).update(states=MappingProxyType(states), parameters=MappingProxyType(parameters), start=start)
        vars(self).update(transitions=tuple(self.transitions))
        for state in states.values():
            self._check_state(state)
        for transition in self.transitions:
            self._check_transition(transition)
        self._check_reach()

    def _check_state(self, state: State) -> None:
        for name in (*(state.value or ()), *([state.speed] if isinstance(state.speed, str) else [])):
            inputs.choice(name, "parameter", list(self.parameters))
        for clip in state.clip if isinstance(state.clip, Mapping) else [state.clip]:
            if not isinstance(clip, str | int | Clip):
                raise TypeError(f"a state plays a Clip, or a clip's name or number, not {type(clip).__name__}")
            if self.model and isinstance(clip, str) and clip not in self.model.clips:
                raise unknown_name("clip", clip, (known.name for known in self.model.clips))

    def _check_transition(self, transition: Transition) -> None:
        if not isinstance(transition, Transition):
            raise TypeError(f"transitions must be Transition objects, not {type(transition).__name__}")
        sources = [transition.source] if isinstance(transition.source, str) else transition.source or ()
        for name in (*sources, transition.target):
            inputs.choice(name, "state", list(self.states))
        for condition in conditions_of(transition.when):
            inputs.choice(condition.parameter, "parameter", list(self.parameters))
        if transition.trigger in self.parameters:
            raise ValueError(f"{transition.trigger!r} is both a trigger and a parameter")

    def _check_reach(self) -> None:
        reached = [str(self.start)]
        for state in reached:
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
