"""Ground probes for foot IK: predicting where each foot will land, and choosing the points to probe around it.

A foot's *footprint* is the rectangle that its sole would cover if it lay flat. It stays put while the foot is locked.
planes.py uses the heights that the probes find.
"""

import math

from ....compiled.jit import Float64s, Int64s, formula, kernel, routine
from ....compiled.memory import Array, get3, put
from ....math.formulas.vectors import Vec, add3, dot3, length3, scale3, subtract3
from ....store.affine import (
    Affine,
    determinant,
    get_affine,
    inverse_transform_point,
    inverse_transform_vector,
    put_affine,
    transform_point,
)
from ....store.forward_kinematics.world_poses import transform_vector
from ....store.layout import OperatorRecord, Store, open_store
from ....store.operator_evaluation import evaluate_ancestors
from ...joints import bound_node, has_history, input_matrix
from ..animated_pose import read_animated_pose
from ..foot_lock import animated_motion, updates_until_landing
from ..sole_points import open_soles
from ..state import (
    FOOT,
    GROUND,
    TOES,
    BodyState,
    LegState,
    foot_point,
    footprint_vector,
    get_body,
    get_leg,
    horizontal,
    leg_binding,
    prefetch_poses,
    prefetch_state,
)

#: Each body has one probe at its origin, and then this many for each foot.
PROBES_PER_FOOT = 6
#: Their order: the footprint's center, its four corners, and a point ahead of a swinging foot.
CENTER, FIRST_CORNER, AHEAD = 0, 1, 5
#: How far ahead a swinging foot probes, in seconds of its motion. It is twice the time constant of its rise to a stair.
_LOOKAHEAD_TIME = 0.09
#: The fraction of its current speed that a landing foot is expected to average, since it slows as it comes down.
_LANDING_SPEED = 0.7
#: Ground further than this above or below the ground under the body is a wall or a drop, and is not stepped on.
#: In leg lengths. Probes start this far above the actor, so that they pass under a ceiling.
MAX_STEP_HEIGHT = 1.2
#: A body that moves this many leg lengths in one update has been teleported, and its history is discarded.
_TELEPORT_DISTANCE = 3.0


@formula
def is_continuous(tables: Store, operator: OperatorRecord) -> bool:
    """Whether a body has history from the last update, and has not been teleported since."""
    body = get_body(tables, operator)
    moved = subtract3(get3(body.floor_origin, 0, 1), get3(body.previous_origin, 0, 1))
    return has_history(tables, operator) and dot3(moved, moved) < (_TELEPORT_DISTANCE * body.leg_length) ** 2


@formula
def corner_offset(body: BodyState, leg: LegState, corner: int) -> Vec:
    """The offset from a footprint's center to a corner. Corners 0 and 1 are at the front, and k is opposite 3 - k."""
    along = (leg.half_length if corner < 2 else -leg.half_length) * body.leg_length
    across = (-leg.half_width if corner & 1 else leg.half_width) * body.leg_length
    return footprint_vector(leg, across, along)


@formula
def center_probe(body: BodyState, leg: LegState) -> Vec:
    """The probe above a footprint's center."""
    return leg.footprint_center[0], body.floor_origin[1] + MAX_STEP_HEIGHT * body.leg_length, leg.footprint_center[2]


@formula
def _horizontal_direction(v: Vec) -> Vec:
    length = length3(horizontal(v))
    return scale3(horizontal(v), 1.0 / length) if length > 0.0 else (1.0, 0.0, 0.0)


@routine
def _move_with_ground(point: Array[float], old_matrix: Affine, new_matrix: Affine) -> None:
    put(point, 0, 1, transform_point(new_matrix, inverse_transform_point(old_matrix, get3(point, 0, 1))))


@routine
def _follow_moving_platform(tables: Store, operator: OperatorRecord, ground_node: int) -> None:
    """If the ground's node has moved, move the body's history with it, so that locked feet stay on the platform."""
    body = get_body(tables, operator)
    old, new = get_affine(body.ground_matrix, 0), input_matrix(tables, operator, ground_node, -1)
    if old != new and determinant(old[0]) * determinant(new[0]) != 0.0 and has_history(tables, operator):
        old_height = body.previous_origin[1]
        _move_with_ground(body.previous_origin, old, new)
        body.support_height += body.previous_origin[1] - old_height
        body.previous_ground_height += body.previous_origin[1] - old_height
        for k in range(body.leg_count):
            leg = get_leg(tables, operator, k)
            side = transform_vector(new[0], inverse_transform_vector(old[0], get3(leg.footprint_side, 0, 1)))
            put(leg.footprint_side, 0, 1, _horizontal_direction(side))
            _move_with_ground(leg.footprint_center, old, new)
            _move_with_ground(leg.previous_lowest_position, old, new)
            _move_with_ground(leg.contact_position, old, new)
            _move_with_ground(leg.previous_support, old, new)
    put_affine(body.ground_matrix, 0, new)


@formula
def _predict_footprint(body: BodyState, leg: LegState, continuous: bool, dt: float) -> Vec:
    """Put an unlocked foot's footprint where it would roll flat from its lowest point, or where it is about to land.

    Returns the offset from the footprint's center to the probe ahead of it.
    """
    to_world, offsets = get_affine(body.to_world, 0), open_soles(body.soles_address).footprint_offsets
    put(leg.footprint_side, 0, 1, _horizontal_direction(transform_vector(to_world[0], get3(leg.foot_side, 0, 1))))
    across = offsets[2 * leg.lowest_point] * body.leg_length
    along = offsets[2 * leg.lowest_point + 1] * body.leg_length
    center_to_lowest = footprint_vector(leg, across, along if determinant(to_world[0]) > 0.0 else -along)
    center = subtract3(foot_point(to_world, leg, get3(leg.lowest_offset, 0, 1)), center_to_lowest)
    if not continuous:
        put(leg.footprint_center, 0, 1, center)
        return 0.0, 0.0, 0.0
    moved, updates = animated_motion(leg, to_world), updates_until_landing(body, leg, dt)
    drift = subtract3(get3(leg.lock_offset, 0, 1), get3(leg.applied_edge_offset, 0, 1))
    to_landing = scale3(moved, _LANDING_SPEED * updates if updates < math.inf else 0.0)
    put(leg.footprint_center, 0, 1, add3(center, add3(drift, to_landing)))
    distance = length3(moved)
    if not (dt > 0.0 and distance > 0.0):
        return 0.0, 0.0, 0.0
    # Look ahead of the toe, not the center; but only a short way for a slow foot, and never more than a leg length.
    lookahead = distance * _LOOKAHEAD_TIME / dt
    lookahead = min(lookahead + leg.half_length * body.leg_length, 3.0 * lookahead, body.leg_length)
    return scale3(moved, lookahead / distance)


@kernel
def place_probes(address: int, operators: Int64s, points: Float64s) -> None:
    """Read the animated pose of each foot IK operator, and write its probes to `points`, a flattened `(3, n)` array."""
    tables = open_store(address)
    probe, stride, dt = 0, len(points) // 3, abs(tables.state[0].dt)
    for n in range(len(operators)):
        operator = tables.operators[operators[n]]
        prefetch_state(tables, tables.operators[operators[min(n + 2, len(operators) - 1)]])
        prefetch_poses(tables, tables.operators[operators[min(n + 1, len(operators) - 1)]])
        body = get_body(tables, operator)
        # This stage is before the modifiers' own, so any earlier ones that move the legs or the ground are run here.
        for k in range(body.leg_count):
            toes = bound_node(tables, operator, operator.output_count + TOES + k)
            leaf = toes if toes >= 0 else bound_node(tables, operator, leg_binding(k, FOOT))
            evaluate_ancestors(tables, address, leaf, operator.order)
        read_animated_pose(tables, operator)
        ground_node = bound_node(tables, operator, operator.output_count + GROUND)
        if ground_node >= 0:
            evaluate_ancestors(tables, address, ground_node, operator.order)
            _follow_moving_platform(tables, operator, ground_node)

        origin, continuous = get3(body.floor_origin, 0, 1), is_continuous(tables, operator)
        put(body.probed_origin, 0, 1, origin)
        put(points, probe, stride, add3(origin, (0.0, MAX_STEP_HEIGHT * body.leg_length, 0.0)))
        probe += 1
        for k in range(body.leg_count):
            leg = get_leg(tables, operator, k)
            ahead = (0.0, 0.0, 0.0) if continuous and leg.locked else _predict_footprint(body, leg, continuous, dt)
            center = center_probe(body, leg)
            put(points, probe + CENTER, stride, center)
            for corner in range(4):
                put(points, probe + FIRST_CORNER + corner, stride, add3(center, corner_offset(body, leg, corner)))
            put(points, probe + AHEAD, stride, add3(center, ahead))
            probe += PROBES_PER_FOOT
