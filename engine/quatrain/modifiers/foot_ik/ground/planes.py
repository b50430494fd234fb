"""From the heights that were probed to the plane under each foot, and to a way off any edge that it straddles."""

import math

from ....compiled.jit import Float64s, Int64s, formula, kernel
from ....compiled.memory import Array, get3, put
from ....math.formulas.vectors import Vec, add3, length3, scale3, subtract3
from ....store.dirty import mark_scene_dirty
from ....store.layout import open_store
from ..state import BodyState, LegState, body_of, leg_of
from .probes import AHEAD, CORNERS, HIGHEST_STEP, MIDDLE, PROBES_A_FOOT, above, corner, is_continuing

#: The steepest slope that a sole follows.
_STEEPEST = 1.0
#: A corner that is this many legs off the plane of its footprint is over an edge. A foot higher than the second
#: number is too far from landing to mind.
_EDGE, _SOON = 0.04, 0.6
#: A foot on an edge tries its four corners in this many places, up to this many half lengths away.
_TRIES, _FURTHEST_DODGE = 10, 1.6
PROBES_AN_EDGE = 4 * _TRIES


@formula
def _gentler(a: float, b: float) -> float:
    """The smaller of two rises, or none if they disagree: a slope's own, and nothing at the edge of a stair."""
    return max(min(a, b), 0.0) + min(max(a, b), 0.0)


@formula
def _footing(body: BodyState, height: float) -> float:
    return height if abs(height - body.base) <= HIGHEST_STEP * body.size else body.base


@formula
def _rise(leg: LegState, offset: Vec) -> float:
    return leg.slope[0] * offset[0] + leg.slope[1] * offset[2]


@formula
def _fit_plane(body: BodyState, leg: LegState, heights: Array[float], at: int, travel: Vec) -> Vec:
    """The plane slopes as the ground does, and lies on the highest probe. Returns the way off an edge, or zero."""
    middle, first = _footing(body, heights[at + MIDDLE]), at + CORNERS
    left = _gentler(_footing(body, heights[first]) - middle, middle - _footing(body, heights[first + 3]))
    right = _gentler(_footing(body, heights[first + 1]) - middle, middle - _footing(body, heights[first + 2]))
    along = min(max((left + right) / (2.0 * leg.half_length * body.size), -_STEEPEST), _STEEPEST)
    across = min(max((left - right) / (2.0 * leg.half_width * body.size), -_STEEPEST), _STEEPEST)
    x, _, z = get3(leg.heading, 0, 1)
    leg.slope[0], leg.slope[1] = x * across - z * along, z * across + x * along
    highest, away = 0.0, (0.0, 0.0, 0.0)
    for k in range(4):
        off = _footing(body, heights[first + k]) - middle - _rise(leg, corner(body, leg, k))
        highest = max(highest, off)
        if abs(off) > _EDGE * body.size:
            away = subtract3(away, corner(body, leg, k))
    leg.height, leg.center[1] = middle + highest, middle
    leg.ahead = max(_footing(body, heights[at + AHEAD]) - leg.height - _rise(leg, travel), 0.0)
    put(leg.dodge, 0, 1, (0.0, 0.0, 0.0))
    return away


@kernel
def learn_ground(address: int, writers: Int64s, points: Float64s, heights: Float64s, edges: Float64s) -> int:
    """Take in the height at each of the `points`. One that is not finite means that there is no ground there.

    Returns how many feet are on edges. For each, `edges` gets its writer, its leg, and the x and z of its first try.
    """
    s = open_store(address)
    at, count, step = 0, 0, len(heights)
    for index in writers:
        writer = s.operators[index]
        body = body_of(s, writer)
        body.base = heights[at] if math.isfinite(heights[at]) else body.origin[1]
        for k in range(body.legs if body.size > 0.0 else 0):
            leg, own = leg_of(s, writer, k), at + 1 + k * PROBES_A_FOOT
            away = _fit_plane(body, leg, heights, own, subtract3(get3(points, own + AHEAD, step), above(body, leg)))
            is_on_edge = length3(away) > 1e-6 * body.size and leg.raised < _SOON * body.size
            if is_on_edge and not (leg.planted and is_continuing(s, writer)):
                x, _, z = scale3(away, _FURTHEST_DODGE / _TRIES * leg.half_length * body.size / length3(away))
                put(edges, 4 * count, 1, (index, k, x, z))
                count += 1
        at += 1 + body.legs * PROBES_A_FOOT
        if writer.evaluated_version == s.state[0].version:  # The ground's function has read the scene.
            mark_scene_dirty(s)
    return count


@formula
def _try(edges: Array[float], edge: int, attempt: int) -> Vec:
    return scale3((edges[4 * edge + 2], 0.0, edges[4 * edge + 3]), attempt + 1.0)


@kernel
def lay_edge_probes(address: int, edges: Float64s, points: Float64s) -> None:
    s = open_store(address)
    for edge in range(len(edges) // 4):
        writer = s.operators[int(edges[4 * edge])]
        body, leg = body_of(s, writer), leg_of(s, writer, int(edges[4 * edge + 1]))
        for k in range(PROBES_AN_EDGE):
            point = add3(above(body, leg), add3(_try(edges, edge, k // 4), corner(body, leg, k % 4)))
            put(points, edge * PROBES_AN_EDGE + k, len(points) // 3, point)


@kernel
def learn_edges(address: int, edges: Float64s, heights: Float64s) -> None:
    """A foot is to go to the nearest place where all of it is on the plane that its middle is over.

    If it is too long for that, it is enough to be clear of all that is higher.
    """
    s = open_store(address)
    for edge in range(len(edges) // 4):
        writer = s.operators[int(edges[4 * edge])]
        body, leg = body_of(s, writer), leg_of(s, writer, int(edges[4 * edge + 1]))
        chosen, tolerance = -1, _EDGE * body.size
        for attempt in range(_TRIES):
            shift, highest, lowest = _try(edges, edge, attempt), 0.0, 0.0
            for k in range(4):
                height = _footing(body, heights[edge * PROBES_AN_EDGE + 4 * attempt + k])
                off = height - leg.center[1] - _rise(leg, add3(shift, corner(body, leg, k)))
                highest, lowest = max(highest, off), min(lowest, off)
            if highest <= tolerance and lowest >= -tolerance:
                chosen = attempt
                break
            if highest <= tolerance and chosen < 0 and leg.height > leg.center[1] + tolerance:
                chosen = attempt
        if chosen >= 0:
            leg.ahead, leg.height = leg.ahead + leg.height - leg.center[1], leg.center[1]
            put(leg.dodge, 0, 1, _try(edges, edge, chosen))
        if writer.evaluated_version == s.state[0].version:
            mark_scene_dirty(s)
