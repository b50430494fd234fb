"""A state machine's graph: a box for each state, laid out on an ellipse, with an arrow for each transition."""

import numpy as np
from imgui_bundle import imgui

from ..math.inputs import Floats
from ..playback.state_machine.definition import StateMachine
from .imgui_host import ACCENT, MUTED, vec4
from .view import View

#: The key of the "Any State" box, which is the source of transitions that can leave every state.
_ANY_STATE = None
#: The space between a state's name and the edge of its box, across and down, in the units of `View`.
_PADDING = np.array([8.0, 5.0])


def _point(xy: Floats) -> imgui.ImVec2:
    return imgui.ImVec2(*xy.tolist())


def _to_u32(color: str) -> int:
    """A colour packed into one integer, as ImGui's draw lists take it."""
    return imgui.get_color_u32(vec4(color))


def _transition_pairs(machine: StateMachine) -> list[tuple[str | None, str]]:
    """The distinct (source, target) pairs of states, without transitions from a state to itself."""
    pairs: list[tuple[str | None, str]] = []
    for transition in machine.transitions:
        sources = [transition.source] if isinstance(transition.source, str | None) else transition.source
        pairs += [(source, transition.target) for source in sources if source != transition.target]
    return list(dict.fromkeys(pairs))


def _offset_to_edge(direction: Floats, half_size: Floats) -> Floats:
    """The vector from a box's centre to just outside its edge, along `direction`."""
    return direction * ((half_size + 3) / np.abs(direction).clip(min=1e-9)).min()


def _draw_arrow(start: Floats, end: Floats, direction: Floats, color: int) -> None:
    draw_list, side = imgui.get_window_draw_list(), direction[::-1] * (1, -1)
    start, end = start + 3 * side, end + 3 * side  # leaves room for an arrow in the opposite direction
    neck = end - 8 * direction
    draw_list.add_line(_point(start), _point(neck), color, 1.5)
    draw_list.add_triangle_filled(_point(end), _point(neck + 3.5 * side), _point(neck - 3.5 * side), color)


def draw_graph(
    machine: StateMachine, captions: dict[str, str], current: str | None, progress: float, area: View
) -> None:
    """Draw the graph in `area`, with `captions` as the states' names.

    The `current` state and its transitions are highlighted, and a bar shows its `progress` from 0 to 1.
    """
    draw_list, arrows = imgui.get_window_draw_list(), _transition_pairs(machine)
    labels: dict[str | None, str] = dict(captions.items())
    if any(source is _ANY_STATE for source, _ in arrows):
        labels[_ANY_STATE] = "any"
    half_sizes = {name: np.array(tuple(imgui.calc_text_size(label))) / 2 + _PADDING for name, label in labels.items()}
    centres = {}
    for k, name in enumerate(labels):
        angle = 2 * np.pi * k / len(labels)
        radii = np.array([area.width, area.height]) / 2 - half_sizes[name] - 1
        centres[name] = area.at(0.5, 0.5) + radii * (np.sin(angle), -np.cos(angle)) * (len(labels) > 1)
    # The current state's arrows are drawn last, so that they are on top.
    for source, target in sorted(arrows, key=lambda arrow: arrow[0] == current):
        direction = centres[target] - centres[source]
        direction /= np.linalg.norm(direction) or 1.0
        start = centres[source] + _offset_to_edge(direction, half_sizes[source])
        end = centres[target] - _offset_to_edge(direction, half_sizes[target])
        _draw_arrow(start, end, direction, _to_u32(ACCENT if source == current and current is not None else "#59637a"))
    for name, label in labels.items():
        low, high = centres[name] - half_sizes[name], centres[name] + half_sizes[name]
        is_current = name == current and name is not _ANY_STATE
        draw_list.add_rect_filled(_point(low), _point(high), _to_u32("#4a6fb8" if is_current else "#2b3245"), 5)
        if is_current:
            bar = np.array([low[0] + 4, high[1] - 3])
            draw_list.add_line(_point(bar), _point(bar + (progress * (high[0] - low[0] - 8), 0)), _to_u32("white"), 2)
        draw_list.add_text(_point((low + _PADDING).round()), _to_u32(MUTED if name is _ANY_STATE else "white"), label)
