"""Ground plane fitting for foot IK, and moving a footprint off the edge of a stair.

The heights under a footprint's center and corners give the plane that the foot stands on. A corner that is far from
that plane is over an edge. Such a foot is probed again, at several offsets away from the edge, to find level ground.
"""

import math

from ....compiled.jit import Float64s, Int64s, formula, kernel
from ....compiled.memory import Array, get3, put
from ....math.formulas.vectors import Vec, add3, length3, scale3, subtract3
from ....store.dirty import mark_scene_dirty
from ....store.layout import open_store
from ..state import BodyState, LegState, footprint_vector, get_body, get_leg
from .probes import (
    AHEAD,
    CENTER,
    FIRST_CORNER,
    MAX_STEP_HEIGHT,
    PROBES_PER_FOOT,
    center_probe,
    corner_offset,
    is_continuous,
)

#: The steepest slope that a sole follows, along it or across it, as rise over run: 45 degrees.
_MAX_SLOPE = 1.0
#: A corner that is further than this from the plane is over an edge, in leg lengths. Less is just a bump.
_EDGE_HEIGHT = 0.04
#: A foot that its clip has higher than this, in leg lengths, is not about to land, so it ignores edges.
_EDGE_SEARCH_HEIGHT = 0.6
#: How many evenly spaced offsets a foot on an edge tries. More would move it less far, and need more probes.
_EDGE_CANDIDATES = 10
#: The largest of those offsets, in half lengths of the footprint. A larger one would visibly change the stride.
_MAX_EDGE_OFFSET = 1.6
#: Each offset is probed at the footprint's four corners.
PROBES_PER_EDGE = 4 * _EDGE_CANDIDATES


@formula
def _minmod(a: float, b: float) -> float:
    """The minmod slope limiter: whichever is nearer to zero, or zero if their signs differ.

    Given the rises on each side of a point, it keeps a smooth slope and ignores a stair's edge on one side.
    """
    return max(min(a, b), 0.0) + min(max(a, b), 0.0)


@formula
def _walkable(body: BodyState, height: float) -> float:
    """A probed height. For a wall, a drop or no ground at all, it is the height of the ground under the body."""
    return height if abs(height - body.ground_height) <= MAX_STEP_HEIGHT * body.leg_length else body.ground_height


@formula
def plane_rise(leg: LegState, offset: Vec) -> float:
    """How far a foot's ground plane rises over a horizontal offset."""
    return leg.plane_slope[0] * offset[0] + leg.plane_slope[1] * offset[2]


@formula
def _fit_plane(body: BodyState, leg: LegState, heights: Array[float], probe: int, ahead: Vec) -> Vec:
    """Fit a plane that has the ground's slope and rests on the highest probe. This foot's heights start at `probe`.

    `ahead` is the offset of its forward probe. Returns a direction away from any edge under the footprint, or zero.
    """
    center, first = _walkable(body, heights[probe + CENTER]), probe + FIRST_CORNER
    # The rise over half of each diagonal, towards the front left corner and the front right one.
    left = _minmod(_walkable(body, heights[first]) - center, center - _walkable(body, heights[first + 3]))
    right = _minmod(_walkable(body, heights[first + 1]) - center, center - _walkable(body, heights[first + 2]))
    along = min(max((left + right) / (2.0 * leg.half_length * body.leg_length), -_MAX_SLOPE), _MAX_SLOPE)
    across = min(max((left - right) / (2.0 * leg.half_width * body.leg_length), -_MAX_SLOPE), _MAX_SLOPE)
    leg.plane_slope[0], _, leg.plane_slope[1] = footprint_vector(leg, across, along)
    highest, away = 0.0, (0.0, 0.0, 0.0)
    for corner in range(4):
        offset = corner_offset(body, leg, corner)
        above_plane = _walkable(body, heights[first + corner]) - center - plane_rise(leg, offset)
        highest = max(highest, above_plane)
        if abs(above_plane) > _EDGE_HEIGHT * body.leg_length:
            away = subtract3(away, offset)
    leg.plane_height, leg.footprint_center[1] = center + highest, center
    leg.obstacle_height = max(_walkable(body, heights[probe + AHEAD]) - leg.plane_height - plane_rise(leg, ahead), 0.0)
    put(leg.edge_offset, 0, 1, (0.0, 0.0, 0.0))
    return away


@kernel
def fit_planes(address: int, operators: Int64s, points: Float64s, heights: Float64s, edges: Float64s) -> int:
    """Fit each foot's plane to the `heights` that were found under the `points` from `place_probes`.

    Returns how many unlocked feet are on edges. For each, `edges` gets four numbers: its operator, its leg, and the
    x and z of the smallest offset to try.
    """
    tables = open_store(address)
    probe, edge_count = 0, 0
    for index in operators:
        operator = tables.operators[index]
        body = get_body(tables, operator)
        body.ground_height = heights[probe] if math.isfinite(heights[probe]) else body.floor_origin[1]
        for k in range(body.leg_count if body.leg_length > 0.0 else 0):
            leg, first = get_leg(tables, operator, k), probe + 1 + k * PROBES_PER_FOOT
            ahead = subtract3(get3(points, first + AHEAD, len(heights)), center_probe(body, leg))
            away = _fit_plane(body, leg, heights, first, ahead)
            is_low = leg.sole_height < _EDGE_SEARCH_HEIGHT * body.leg_length
            is_on_edge = length3(away) > 1e-6 * body.leg_length
            if is_on_edge and is_low and not (leg.locked and is_continuous(tables, operator)):
                spacing = _MAX_EDGE_OFFSET / _EDGE_CANDIDATES * leg.half_length * body.leg_length
                x, _, z = scale3(away, spacing / length3(away))
                put(edges, 4 * edge_count, 1, (index, k, x, z))
                edge_count += 1
        probe += 1 + body.leg_count * PROBES_PER_FOOT
        # If a user's height function read the scene, these feet have been solved on the old planes. Solve them again.
        if operator.evaluated_version == tables.state[0].version:
            mark_scene_dirty(tables)
    return edge_count


@formula
def _candidate_offset(edges: Array[float], edge: int, candidate: int) -> Vec:
    return scale3((edges[4 * edge + 2], 0.0, edges[4 * edge + 3]), candidate + 1.0)


@kernel
def place_edge_probes(address: int, edges: Float64s, points: Float64s) -> None:
    """Write the probes for each foot in `edges` to `points`, a flattened `(3, n)` array."""
    tables = open_store(address)
    for edge in range(len(edges) // 4):
        operator = tables.operators[int(edges[4 * edge])]
        body, leg = get_body(tables, operator), get_leg(tables, operator, int(edges[4 * edge + 1]))
        for k in range(PROBES_PER_EDGE):
            offset = add3(_candidate_offset(edges, edge, k // 4), corner_offset(body, leg, k % 4))
            put(points, edge * PROBES_PER_EDGE + k, len(points) // 3, add3(center_probe(body, leg), offset))


@kernel
def choose_edge_offsets(address: int, edges: Float64s, heights: Float64s) -> None:
    """Give each foot in `edges` the smallest offset that puts its whole footprint on the surface under its center.

    A foot that is too long for that, as on a narrow tread, only moves clear of what is higher, and overhangs.
    """
    tables = open_store(address)
    for edge in range(len(edges) // 4):
        operator = tables.operators[int(edges[4 * edge])]
        body, leg = get_body(tables, operator), get_leg(tables, operator, int(edges[4 * edge + 1]))
        chosen, tolerance, center = -1, _EDGE_HEIGHT * body.leg_length, leg.footprint_center[1]
        for candidate in range(_EDGE_CANDIDATES):
            offset, highest, lowest = _candidate_offset(edges, edge, candidate), 0.0, 0.0
            for corner in range(4):
                height = _walkable(body, heights[edge * PROBES_PER_EDGE + 4 * candidate + corner])
                above_plane = height - center - plane_rise(leg, add3(offset, corner_offset(body, leg, corner)))
                highest, lowest = max(highest, above_plane), min(lowest, above_plane)
            if highest <= tolerance and lowest >= -tolerance:
                chosen = candidate
                break
            if highest <= tolerance and chosen < 0 and leg.plane_height > center + tolerance:
                chosen = candidate
        if chosen >= 0:
            leg.obstacle_height = leg.obstacle_height + leg.plane_height - center
            leg.plane_height = center
            put(leg.edge_offset, 0, 1, _candidate_offset(edges, edge, chosen))
        if operator.evaluated_version == tables.state[0].version:  # As in `fit_planes`.
            mark_scene_dirty(tables)
