"""Where to probe the ground for many feet at once. `footholds.py` takes in the answers."""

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
from ...joints import found_matrix, has_past, slot_at
from ..animated_pose import look
from ..foot_lock import updates_to_land
from ..sole_points import open_soles
from ..state import (
    FOOT,
    GROUND,
    BodyState,
    LegState,
    body_of,
    fetch_early,
    fetch_poses_early,
    from_ankle,
    leg_of,
    level_part,
    link_of,
)

#: A body has one probe under it, and each foot has these: its middle, its four corners, and where it is going.
PROBES_A_FOOT = 6
MIDDLE, CORNERS, AHEAD = 0, 1, 5
#: How many seconds a swinging foot looks ahead.
_FORESIGHT = 0.09
#: Ground further than this many legs above or below that under the body is a wall or a drop, and is not stepped on.
HIGHEST_STEP = 1.2
#: A body that has gone this many legs in one update has jumped there.
_JUMP = 3.0


@formula
def is_continuing(s: Store, writer: OperatorRecord) -> bool:
    body = body_of(s, writer)
    moved = subtract3(get3(body.origin, 0, 1), get3(body.old_origin, 0, 1))
    return has_past(s, writer) and dot3(moved, moved) < (_JUMP * body.size) ** 2


@formula
def corner(body: BodyState, leg: LegState, k: int) -> Vec:
    """From the middle of a footprint to one of its corners. Corners k and 3 - k are opposite."""
    x, _, z = get3(leg.heading, 0, 1)
    along = (leg.half_length if k < 2 else -leg.half_length) * body.size
    across = (-leg.half_width if k & 1 else leg.half_width) * body.size
    return x * across - z * along, 0.0, z * across + x * along


@formula
def above(body: BodyState, leg: LegState) -> Vec:
    """The point over a footprint's middle that the ground is looked for from."""
    return leg.center[0], body.origin[1] + HIGHEST_STEP * body.size, leg.center[2]


@formula
def _level_unit(v: Vec) -> Vec:
    length = length3(level_part(v))
    return scale3(level_part(v), 1.0 / length) if length > 0.0 else (1.0, 0.0, 0.0)


@routine
def _move_point(point: Array[float], old: Affine, new: Affine) -> None:
    put(point, 0, 1, transform_point(new, inverse_transform_point(old, get3(point, 0, 1))))


@routine
def _ride(s: Store, writer: OperatorRecord) -> None:
    """If the ground is a node that has moved, move all that is remembered with it."""
    body = body_of(s, writer)
    old, new = get_affine(body.ground, 0), found_matrix(s, writer, slot_at(s, writer, writer.output_count + GROUND), -1)
    if old != new and determinant(old[0]) * determinant(new[0]) != 0.0 and has_past(s, writer):
        before = body.old_origin[1]
        _move_point(body.old_origin, old, new)
        body.level += body.old_origin[1] - before
        body.old_base += body.old_origin[1] - before
        for k in range(body.legs):
            leg = leg_of(s, writer, k)
            put(
                leg.heading,
                0,
                1,
                _level_unit(transform_vector(new[0], inverse_transform_vector(old[0], get3(leg.heading, 0, 1)))),
            )
            _move_point(leg.center, old, new)
            _move_point(leg.old_point, old, new)
            _move_point(leg.old_placed, old, new)
            _move_point(leg.stood, old, new)
    put_affine(body.ground, 0, new)


@formula
def _move_footprint(body: BodyState, leg: LegState, continuing: bool, dt: float) -> Vec:
    """Put it where the foot would lie if it rolled flat from its lowest point. Returns where it is soon to be."""
    space, prints = get_affine(body.space, 0), open_soles(body.soles).prints
    x, _, z = heading = _level_unit(transform_vector(space[0], get3(leg.side, 0, 1)))
    across, along = prints[2 * leg.pivot] * body.size, prints[2 * leg.pivot + 1] * body.size
    along = along if determinant(space[0]) > 0.0 else -along
    center = subtract3(
        from_ankle(space, leg, get3(leg.offset, 0, 1)), (x * across - z * along, 0.0, z * across + x * along)
    )
    put(leg.center, 0, 1, center)
    put(leg.heading, 0, 1, heading)
    if not continuing:
        return 0.0, 0.0, 0.0
    moved = level_part(subtract3(from_ankle(space, leg, get3(leg.old_offset, 0, 1)), get3(leg.old_point, 0, 1)))
    slip, updates = subtract3(get3(leg.slip, 0, 1), get3(leg.aside, 0, 1)), updates_to_land(body, leg, dt)
    lead = scale3(moved, 0.7 * updates if updates < math.inf else 0.0)  # It slows as it comes down.
    put(leg.center, 0, 1, add3(center, add3(slip, lead)))
    step = length3(moved)
    if not (dt > 0.0 and step > 0.0):
        return 0.0, 0.0, 0.0
    far = step * _FORESIGHT / dt
    return scale3(moved, min(far + leg.half_length * body.size, 3.0 * far, body.size) / step)


@kernel
def lay_probes(address: int, writers: Int64s, points: Float64s) -> None:
    """Fill `points` with all the x, then all the y to look down from, then all the z."""
    s = open_store(address)
    at, step, dt = 0, len(points) // 3, abs(s.state[0].dt)
    for n in range(len(writers)):
        writer = s.operators[writers[n]]
        fetch_early(s, s.operators[writers[min(n + 2, len(writers) - 1)]])
        fetch_poses_early(s, s.operators[writers[min(n + 1, len(writers) - 1)]])
        body = body_of(s, writer)
        for k in range(body.legs):
            toes = slot_at(s, writer, writer.binding_count - body.legs + k)
            evaluate_ancestors(s, address, toes if toes >= 0 else slot_at(s, writer, link_of(k, FOOT)), writer.order)
        look(s, writer)
        if slot_at(s, writer, writer.output_count + GROUND) >= 0:
            evaluate_ancestors(s, address, slot_at(s, writer, writer.output_count + GROUND), writer.order)
            _ride(s, writer)
        put(body.probed, 0, 1, get3(body.origin, 0, 1))
        put(points, at, step, add3(get3(body.origin, 0, 1), (0.0, HIGHEST_STEP * body.size, 0.0)))
        at, continuing = at + 1, is_continuing(s, writer)
        for k in range(body.legs):
            leg, travel = leg_of(s, writer, k), (0.0, 0.0, 0.0)
            if not (continuing and leg.planted):
                travel = _move_footprint(body, leg, continuing, dt)
            put(points, at + MIDDLE, step, above(body, leg))
            for c in range(4):
                put(points, at + CORNERS + c, step, add3(above(body, leg), corner(body, leg, c)))
            put(points, at + AHEAD, step, add3(above(body, leg), travel))
            at += PROBES_A_FOOT
