"""The input event queue, and the state of the controls that the events add up to. `Input` reads that state."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..math.inputs import Floats
from .keys import GAMEPAD_BUTTONS, KEYS, MOUSE_BUTTONS, STICKS, TRIGGER_BUTTONS, TRIGGERS

#: Hysteresis for a trigger used as a button, as fractions of a full pull. It is pressed above the first and released
#: below the second, so that an unsteady finger fires only once.
_TRIGGER_PRESS, _TRIGGER_RELEASE = 0.5, 0.4

#: A key, button, stick or trigger: its name, and the number of its gamepad if it is on one.
Control = tuple[str, int | None]
Vector2 = tuple[float, float]
EventValue = bool | int | float | Vector2 | str | list[str] | None


class InputEvent(NamedTuple):
    """Something that the user did. The type of `value` depends on `name`:

    a key or button  whether it is down
    a stick          its position, to the right and away from the player, each from -1 to 1
    a trigger        how far it is pulled, from 0 to 1
    "move"           the cursor's new position, in the units of `View`
    "warp"           the same, after a jump that must not count as mouse motion
    "motion"         a relative mouse movement
    "scroll"         the wheel's movement, in notches
    "character"      a typed Unicode code point
    "drop"           the paths of files dropped on the window
    "connect"        a gamepad's name, or None when it is unplugged
    """

    name: str
    value: EventValue
    pad: int | None = None  # the gamepad's number, or None for the keyboard and mouse


@dataclass
class Changes:
    """The input that has accumulated between two calls of `App.step`, or two of `App.frame`."""

    pressed: set[Control] = field(default_factory=set)  # keys and buttons that went down
    released: set[Control] = field(default_factory=set)  # keys and buttons that came up
    motion: Floats = field(default_factory=lambda: np.zeros(2))  # the mouse's movement, right and down
    scroll: float = 0.0  # the wheel's movement, in notches
    dropped: list[str] = field(default_factory=list)  # the paths of dropped files


class Controls:
    """A window or a script fills `queue`. Each frame pops its events, passes them to the GUI, and applies them here."""

    def __init__(self) -> None:
        self.queue: deque[InputEvent] = deque()
        self.mouse: Vector2 = 0.0, 0.0
        self.held: set[Control] = set()
        self.sticks: dict[Control, Vector2] = {}
        self.triggers: dict[Control, float] = {}
        self.gamepads: dict[int, str] = {}
        #: A key's label in the user's keyboard layout, or None if it is unknown. A window replaces this.
        self.key_label: Callable[[str], str | None] = lambda name: None
        #: What the running callback sees.
        self.changes = Changes()
        # A frame may have several steps or none, so changes accumulate separately for each of the two callbacks.
        self._pending = {"step": Changes(), "frame": Changes()}

    def pop_frame_events(self, captured: bool) -> list[InputEvent]:
        """Remove this frame's events from the queue. A `captured` mouse gives only "motion", and a free one "move"."""
        events: list[InputEvent] = []
        position, moved = self.mouse, False
        while self.queue:
            event = InputEvent(*self.queue[0])  # Tests queue plain tuples.
            # A press, a drag and a release each get a frame of their own, so that a slow frame does not merge them.
            is_click = event.name in MOUSE_BUTTONS and not captured
            if is_click and moved:
                break
            self.queue.popleft()
            if event.name in ("move", "motion", "warp") and isinstance(event.value, tuple):
                (old_x, old_y), (x, y) = position, event.value
                position = x, y = (old_x + x, old_y + y) if event.name == "motion" else (x, y)
                if event.name != "warp":
                    moved = True
                    event = InputEvent("motion", (x - old_x, y - old_y)) if captured else InputEvent("move", position)
            events.append(event)
            if is_click:
                break
        return events

    def apply(self, events: list[InputEvent], ui_has_mouse: bool, ui_has_keyboard: bool) -> None:
        """Update the state. Presses and scrolling that went to the GUI are left out, but releases never are."""
        for name, value, pad in events:
            if isinstance(value, bool):
                went_to_ui = (ui_has_mouse and name in MOUSE_BUTTONS) or (ui_has_keyboard and name in KEYS)
                if not (value and went_to_ui):
                    self._set_button(name, pad, value)
            elif name in STICKS and isinstance(value, tuple):
                self.sticks[name, pad] = value
            elif name in TRIGGERS and isinstance(value, int | float):
                self.triggers[name, pad] = value
                if not _TRIGGER_RELEASE <= value <= _TRIGGER_PRESS:
                    self._set_button(f"pad_{name}", pad, value > _TRIGGER_PRESS)
            elif name == "connect" and pad is not None:
                self._set_gamepad(pad, value if isinstance(value, str) else None)
            elif not (name == "scroll" and ui_has_mouse):
                self._apply_mouse_event(name, value)

    def show_to(self, callback: str) -> None:
        """Set `changes` to what `callback`, which is "step" or "frame", has not seen yet."""
        self.changes, self._pending[callback] = self._pending[callback], Changes()

    def _set_button(self, name: str, pad: int | None, down: bool) -> None:
        if down != ((name, pad) in self.held):
            self.held ^= {(name, pad)}
            for changes in self._pending.values():
                (changes.pressed if down else changes.released).add((name, pad))

    def _set_gamepad(self, pad: int, name: str | None) -> None:
        """Connect a gamepad, or with no `name`, disconnect it and release everything on it."""
        if name is not None:
            self.gamepads.setdefault(pad, name)
            return
        self.gamepads.pop(pad, None)
        self.sticks = {stick: value for stick, value in self.sticks.items() if stick[1] != pad}
        self.triggers = {trigger: value for trigger, value in self.triggers.items() if trigger[1] != pad}
        for button in *GAMEPAD_BUTTONS, *TRIGGER_BUTTONS:
            self._set_button(button, pad, False)

    def _apply_mouse_event(self, name: str, value: EventValue) -> None:
        for changes in self._pending.values():
            if name in ("move", "motion") and isinstance(value, tuple):
                changes.motion += np.subtract(value, self.mouse) if name == "move" else value
            elif name == "scroll" and isinstance(value, int | float):
                changes.scroll += value
            elif name == "drop" and isinstance(value, list):
                changes.dropped += value
        if name in ("move", "warp") and isinstance(value, tuple):
            self.mouse = value
