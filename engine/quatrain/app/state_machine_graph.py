"""Drawing a state machine: a box for each state, round an oval, with an arrow for each transition."""

import numpy as np
from imgui_bundle import imgui

from ..math.inputs import Floats
from ..playback.state_machine.definition import StateMachine
from .imgui_host import ACCENT, MUTED, vec4
from .view import View

#: The key of the box that transitions from any state leave.
ANY = None
_PADDING = np.array([8.0, 5.0])


def _point(xy: Floats) -> imgui.ImVec2:
    return imgui.ImVec2(*xy.tolist())


def _ink(color: str) -> int:
    return imgui.get_color_u32(vec4(color))


def _arrows(machine: StateMachine) -> list[tuple[str | None, str]]:
    pairs: list[tuple[str | None, str]] = []
    for transition in machine.transitions:
        sources = [transition.source] if isinstance(transition.source, str | None) else transition.source
        pairs += [(source, transition.target) for source in sources if source != transition.target]
    return list(dict.fromkeys(pairs))


def _edge(direction: Floats, half_size: Floats) -> Floats:
    """From a box's centre to just outside it, in some direction."""
    return direction * ((half_size + 3) / np.abs(direction).clip(min=1e-9)).min()


def _draw_arrow(start: Floats, end: Floats, direction: Floats, color: str) -> None:
    pen, side = imgui.get_window_draw_list(), direction[::-1] * (1, -1)
    start, end = start + 3 * side, end + 3 * side  # The way back runs beside it.
    neck = end - 8 * direction
    pen.add_line(_point(start), _point(neck), _ink(color), 1.5)
    pen.add_triangle_filled(_point(end), _point(neck + 3.5 * side), _point(neck - 3.5 * side), _ink(color))


def draw_graph(machine: StateMachine, captions: dict[str, str], live: str | None, progress: float, area: View) -> None:
    """The `live` state is lit, with the ways out of it, and has a bar that shows its `progress` from 0 to 1."""
    pen, arrows = imgui.get_window_draw_list(), _arrows(machine)
    labels: dict[str | None, str] = dict(captions.items())
    if any(source is ANY for source, _ in arrows):
        labels[ANY] = "any"
    halves = {name: np.array(tuple(imgui.calc_text_size(label))) / 2 + _PADDING for name, label in labels.items()}
    centres = {}
    for k, name in enumerate(labels):
        angle = 2 * np.pi * k / len(labels)
        room = np.array([area.width, area.height]) / 2 - halves[name] - 1
        centres[name] = area.at(0.5, 0.5) + room * (np.sin(angle), -np.cos(angle)) * (len(labels) > 1)
    for source, target in sorted(arrows, key=lambda arrow: arrow[0] == live):
        direction = centres[target] - centres[source]
        direction /= np.linalg.norm(direction) or 1.0
        start, end = (
            centres[source] + _edge(direction, halves[source]),
            centres[target] - _edge(direction, halves[target]),
        )
        _draw_arrow(start, end, direction, ACCENT if source == live and live is not None else "#59637a")
    for name, label in labels.items():
        low, high, lit = centres[name] - halves[name], centres[name] + halves[name], name == live and name is not ANY
        pen.add_rect_filled(_point(low), _point(high), _ink("#4a6fb8" if lit else "#2b3245"), 5)
        if lit:
            bar = np.array([low[0] + 4, high[1] - 3])
            pen.add_line(_point(bar), _point(bar + (progress * (high[0] - low[0] - 8), 0)), _ink("white"), 2)
        pen.add_text(_point((low + _PADDING).round()), _ink(MUTED if name is ANY else "white"), label)
