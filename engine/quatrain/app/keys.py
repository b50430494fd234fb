"""The names of keys, buttons and sticks."""

import string
import sys

#: The keys that type a character, with what a US keyboard has printed on each.
PRINTABLE_KEYS = {letter: letter.upper() for letter in string.ascii_lowercase} | {
    "minus": "-", "equal": "=", "comma": ",", "period": ".", "slash": "/", "backslash": "\\", "semicolon": ";",
    "apostrophe": "'", "left_bracket": "[", "right_bracket": "]", "grave_accent": "`",
}  # fmt: skip
#: Each of these names stands for both the left key and the right one.
MODIFIER_KEYS = ("shift", "control", "alt", "super")
#: Every key. The names are GLFW's, in lower case.
KEYS = (
    *PRINTABLE_KEYS,
    *string.digits,
    *("space", "enter", "escape", "tab", "backspace", "insert", "delete", "left", "right", "up", "down"),
    *("page_up", "page_down", "home", "end"),
    *MODIFIER_KEYS,
    *(f"f{n}" for n in range(1, 13)),
)
#: In the order of GLFW's and Dear ImGui's button numbers.
MOUSE_BUTTONS = ("mouse_left", "mouse_right", "mouse_middle")

#: In GLFW's order, and named as on an Xbox pad.
GAMEPAD_BUTTONS = (
    *("pad_a", "pad_b", "pad_x", "pad_y", "pad_left_bumper", "pad_right_bumper", "pad_back", "pad_start"),
    *("pad_guide", "pad_left_stick", "pad_right_stick", "pad_up", "pad_right", "pad_down", "pad_left"),
)
STICKS = ("left_stick", "right_stick")
TRIGGERS = ("left_trigger", "right_trigger")
#: The names under which the triggers also act as buttons.
TRIGGER_BUTTONS = {f"pad_{trigger}": trigger for trigger in TRIGGERS}

#: Everything that can be up or down. It is a dict for fast look-up, with the names kept in order for error messages.
ALL_BUTTONS = dict.fromkeys((*KEYS, *MOUSE_BUTTONS, *GAMEPAD_BUTTONS, *TRIGGER_BUTTONS))

#: On-screen labels that differ from the capitalized name, on every system and on particular ones.
_LABELS = {"control": "Ctrl", "escape": "Esc"}
_LABELS |= {f"mouse_{button}": f"{button.capitalize()} click" for button in ("left", "right", "middle")}
_LABELS |= {f"pad_{direction}": f"D-pad {direction}" for direction in ("up", "right", "down", "left")}
_LABELS_BY_SYSTEM = {"darwin": {"alt": "Option", "super": "Cmd"}, "win32": {"super": "Win"}}


def default_label(name: str) -> str:
    """The on-screen label of a key or button, assuming a US keyboard layout."""
    labels = PRINTABLE_KEYS | _LABELS | _LABELS_BY_SYSTEM.get(sys.platform, {})
    return labels.get(name) or name.removeprefix("pad_").replace("_", " ").capitalize()
