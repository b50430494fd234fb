"""Keys and the mouse."""

import string
from collections import deque
from typing import Any

import numpy as np

from ..errors import unknown_name

BUTTONS = ("mouse_left", "mouse_right", "mouse_middle")
KEYS = (
    *string.ascii_lowercase,
    *string.digits,
    *("space", "enter", "escape", "tab", "backspace", "delete", "left", "right", "up", "down"),
    *("page_up", "page_down", "home", "end", "minus", "equal", "comma", "period", "shift", "control", "alt"),
    *(f"f{n}" for n in range(1, 13)),
)
_NAMES = frozenset(KEYS + BUTTONS)


def _known(name: str) -> str:
    if name not in _NAMES:
        raise unknown_name("key", name, KEYS + BUTTONS)
    return name


class Input:
    """An app's `input`. Keys are "a", "1", "space", "left", "shift" and so on, or "mouse_left" and "mouse_right".

    `mouse` is its place from the window's top left, `motion` its movement and `scroll` the wheel's in this frame.
    `dropped` lists files dropped on the window in this frame. The mouse does nothing here while a panel has it.
    """

    def __init__(self) -> None:
        self.mouse, self.motion, self.scroll = np.zeros(2), np.zeros(2), 0.0
        self.dropped: list[str] = []
        self._queue: deque[tuple[str, Any]] = deque()
        self._held: set[str] = set()
        self._frame_edges: set[tuple[str, bool]] = set()
        self._step_edges: set[tuple[str, bool]] = set()
        self._edges = self._frame_edges

    def held(self, name: str) -> bool:
        """Whether it is down, or was tapped since the last look."""
        return _known(name) in self._held or self.pressed(name)

    def pressed(self, name: str) -> bool:
        """Whether it has just gone down. Each press is seen by exactly one `step`, and by one `frame`."""
        return (_known(name), True) in self._edges

    def released(self, name: str) -> bool:
        """Whether it has just come up."""
        return (_known(name), False) in self._edges

    def axis(self, negative: str, positive: str) -> int:
        """-1, 0 or 1, from a pair of keys."""
        return self.held(positive) - self.held(negative)

    def send(self, name: str, down: bool) -> None:
        """Press or release a key from code, for the next frame, as a scripted tour does."""
        self._queue.append((_known(name), bool(down)))

    def _next_events(self) -> list[tuple[str, Any]]:
        """This frame's share of the queue. However slow the frames, a press, a drag and a release each get one."""
        events: list[tuple[str, Any]] = []
        moved = False
        while self._queue and not (self._queue[0][0] in BUTTONS and moved):
            events.append(self._queue.popleft())
            moved |= events[-1][0] == "move"
            if events[-1][0] in BUTTONS:
                break
        return events

    def _apply(self, events: list[tuple[str, Any]], mouse_taken: bool, keys_taken: bool) -> None:
        self._frame_edges.clear()
        before, self.scroll, self.dropped = self.mouse, 0.0, []
        for name, value in events:
            if name == "move":
                self.mouse = np.array(value, float)
            elif name == "scroll":
                self.scroll += value * (not mouse_taken)
            elif name == "drop":
                self.dropped += value
            elif (
                name in _NAMES
                and value != (name in self._held)
                and not (value and (mouse_taken if name in BUTTONS else keys_taken))
            ):
                (self._held.add if value else self._held.discard)(name)
                self._frame_edges.add((name, value))
                self._step_edges.add((name, value))
        self.motion = self.mouse - before
