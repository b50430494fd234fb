"""Gamepad polling. GLFW sends no events for gamepads, so each frame compares their state with the previous frame's."""

from collections.abc import Iterator, Sequence
from itertools import count
from types import ModuleType
from typing import Protocol

from .controls import EventValue, InputEvent
from .keys import GAMEPAD_BUTTONS, STICKS, TRIGGERS


class _GamepadState(Protocol):
    """What `glfw.get_gamepad_state` returns."""

    buttons: Sequence[int]  # 1 where down, in the order of `GAMEPAD_BUTTONS`
    axes: Sequence[float]  # the sticks and then the triggers, each from -1 to 1


def _read_state(state: _GamepadState) -> dict[str, EventValue]:
    """Each control's value, by name. GLFW's sticks point down and its triggers start at -1, so both are converted."""
    left_x, left_y, right_x, right_y, left_trigger, right_trigger = state.axes
    values: list[EventValue] = [bool(down) for down in state.buttons]
    values += (left_x, -left_y), (right_x, -right_y), (left_trigger + 1) / 2, (right_trigger + 1) / 2
    return dict(zip((*GAMEPAD_BUTTONS, *STICKS, *TRIGGERS), values, strict=True))


class Gamepads:
    """The connected gamepads, numbered from 0. GLFW's own IDs have gaps, for joysticks that are not gamepads."""

    def __init__(self, glfw: ModuleType) -> None:
        self._glfw = glfw
        self._numbers: dict[int, int] = {}  # each gamepad's number, by its GLFW joystick ID
        self._previous: dict[int, dict[str, EventValue]] = {}  # its readings at the last poll

    def changes(self) -> Iterator[InputEvent]:
        """An event for everything that has changed since the last call."""
        for joystick in range(self._glfw.JOYSTICK_LAST + 1):
            state = self._glfw.joystick_is_gamepad(joystick) and self._glfw.get_gamepad_state(joystick)
            if state:
                yield from self._events_for(joystick, _read_state(state))
            elif joystick in self._numbers:
                yield InputEvent("connect", None, self._numbers.pop(joystick))

    def _events_for(self, joystick: int, readings: dict[str, EventValue]) -> Iterator[InputEvent]:
        if joystick not in self._numbers:
            self._numbers[joystick] = next(n for n in count() if n not in self._numbers.values())
            self._previous[joystick] = {}
            yield InputEvent("connect", self._glfw.get_gamepad_name(joystick) or "gamepad", self._numbers[joystick])
        for name, value in readings.items():
            if value != self._previous[joystick].get(name):
                yield InputEvent(name, value, self._numbers[joystick])
        self._previous[joystick] = readings
