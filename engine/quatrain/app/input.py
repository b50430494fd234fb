"""Polled input: the state of the keyboard, the mouse and gamepads."""

import math
from collections.abc import Collection
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import unknown_name
from ..math import inputs
from ..math.inputs import Floats
from .controls import Control, Controls, EventValue, InputEvent, Vector2
from .keys import ALL_BUTTONS, STICKS, TRIGGER_BUTTONS, TRIGGERS, default_label

_Value = TypeVar("_Value")

_SIDES = ("left", "right")
#: Dead zones, as fractions of the full range. At rest a stick reads a little off centre, and a trigger a little pulled.
_STICK_DEAD_ZONE, _TRIGGER_DEAD_ZONE = 0.2, 0.05


def _validate_name(name: str, kind: str = "key", names: Collection[str] = ALL_BUTTONS) -> str:
    if name not in names:
        raise unknown_name(kind, name, names)
    return name


def _validate_vector2(value: ArrayLike, name: str) -> Vector2:
    if np.shape(value) != (2,):
        raise ValueError(f"{name} takes two numbers, not {value!r}")
    x, y = np.asarray(value, object)
    return inputs.one_number(x, name), inputs.one_number(y, name)


class Input:
    """An app's `input`. Keys are "a", "1", "space", "left", "shift" and so on, or "mouse_left" and "mouse_right".

    Names are of physical keys, by their position on a US keyboard, so "w", "a", "s" and "d" lie together on every
    layout; `label` says what is printed there. A gamepad's buttons are named as on an Xbox pad: "pad_a", "pad_start",
    "pad_up", "pad_left_bumper", "pad_right_trigger" and so on. Any gamepad counts, unless `pad` picks one by its
    number.

    `mouse` is the cursor's position from the window's top left. `motion` is the mouse's movement, `scroll` the wheel's,
    and `dropped` the files dropped on the window, since the last `step` or the last `frame`, whichever is asking. The
    mouse's buttons and wheel do nothing here while a panel is using the mouse.
    """

    def __init__(self, controls: Controls | None = None) -> None:
        self.mouse, self.motion, self.scroll = np.zeros(2), np.zeros(2), 0.0
        self.dropped: list[str] = []
        self._controls = controls or Controls()
        self._queue = self._controls.queue

    def _matches_pad(self, source_pad: int | None, pad: int | None) -> bool:
        """Whether input from `source_pad` counts for `pad`. Keys and the mouse have no pad, and always count."""
        return pad is None or source_pad in (None, inputs.whole_number(pad, "pad"))

    def _contains(self, buttons: set[Control], name: str, pad: int | None) -> bool:
        _validate_name(name)
        return any(other == name and self._matches_pad(source_pad, pad) for other, source_pad in buttons)

    def held(self, name: str, *, pad: int | None = None) -> bool:
        """Whether a key or button is down, or was tapped since the last `step` or `frame`."""
        return self._contains(self._controls.held, name, pad) or self.pressed(name, pad=pad)

    def pressed(self, name: str, *, pad: int | None = None) -> bool:
        """Whether a key or button has just gone down. Each press is seen by exactly one `step`, and by one `frame`."""
        return self._contains(self._controls.changes.pressed, name, pad)

    def released(self, name: str, *, pad: int | None = None) -> bool:
        """Whether a key or button has just come up."""
        return self._contains(self._controls.changes.released, name, pad)

    def axis(self, negative: str, positive: str, *, pad: int | None = None) -> int:
        """-1, 0 or 1, from a pair of keys."""
        return self.held(positive, pad=pad) - self.held(negative, pad=pad)

    def _analog_values(self, values: dict[Control, _Value], name: str, pad: int | None) -> list[_Value]:
        """The value of the stick or trigger called `name` on each gamepad that `pad` selects."""
        return [value for (other, source), value in values.items() if other == name and self._matches_pad(source, pad)]

    def stick(self, side: str = "left", *, pad: int | None = None) -> Floats:
        """How far a gamepad's "left" or "right" stick is pushed: to the right, and away from the player.

        Its length is at most 1. It is exactly 0 inside a radial dead zone, a fifth of the stick's range, and rises
        smoothly outside it.
        """
        name = f"{_validate_name(side, 'side', _SIDES)}_stick"
        pushed = max(self._analog_values(self._controls.sticks, name, pad), key=np.linalg.norm, default=(0.0, 0.0))
        length = math.hypot(*pushed)
        if length <= _STICK_DEAD_ZONE:
            return np.zeros(2)
        return np.array(pushed) / length * min((length - _STICK_DEAD_ZONE) / (1 - _STICK_DEAD_ZONE), 1)

    def trigger(self, side: str = "right", *, pad: int | None = None) -> float:
        """How far a gamepad's "left" or "right" trigger is pulled, from 0 to 1."""
        name = f"{_validate_name(side, 'side', _SIDES)}_trigger"
        pulled = max(self._analog_values(self._controls.triggers, name, pad), default=0.0)
        return max((pulled - _TRIGGER_DEAD_ZONE) / (1 - _TRIGGER_DEAD_ZONE), 0.0)

    @property
    def gamepads(self) -> dict[int, str]:
        """The name of each gamepad that is plugged in, by its number. A new one takes the lowest number free."""
        return dict(sorted(self._controls.gamepads.items()))

    def label(self, name: str) -> str:
        """What to call a key or button on screen, by the user's layout: "w" is "Z" on a French keyboard."""
        return self._controls.key_label(_validate_name(name)) or default_label(name)

    def send(self, name: str, down: bool, *, pad: int = 0) -> None:
        """Simulate pressing or releasing a key or button in the next frame, for a scripted tour or a test."""
        if name in TRIGGER_BUTTONS:
            self.send_value(TRIGGER_BUTTONS[name], float(bool(down)), pad=pad)
        elif _validate_name(name).startswith("pad_"):
            self._send_from_pad(name, bool(down), pad)
        else:
            self._queue.append(InputEvent(name, bool(down)))

    def send_value(self, name: str, value: ArrayLike, *, pad: int = 0) -> None:
        """Like `send`, for the mouse and for analog controls. A stick or trigger stays where it is put.

        "mouse" takes a position, "motion" a movement, "scroll" a number of notches, "left_stick" and "right_stick" two
        numbers along `stick`'s axes, before its dead zone, and "left_trigger" and "right_trigger" a number from 0 to 1.
        """
        _validate_name(name, "control", ("mouse", "motion", "scroll", *STICKS, *TRIGGERS))
        if name in STICKS:
            self._send_from_pad(name, _validate_vector2(value, name), pad)
        elif name in TRIGGERS:
            self._send_from_pad(name, inputs.one_number(value, name, 0, 1), pad)
        elif name == "scroll":
            self._queue.append(InputEvent(name, inputs.one_number(value, name)))
        else:
            self._queue.append(InputEvent("move" if name == "mouse" else name, _validate_vector2(value, name)))

    def _send_from_pad(self, name: str, value: EventValue, pad: int) -> None:
        pad = inputs.whole_number(pad, "pad")
        self._queue.extend([InputEvent("connect", "scripted gamepad", pad), InputEvent(name, value, pad)])
