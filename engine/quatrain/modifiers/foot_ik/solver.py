"""Putting feet on the ground that was probed, and bringing the hips to suit.

A clip walks on a flat floor through its actor. Each foot keeps its height above that floor, but over its own plane.
"""

import math

from ...compiled.jit import formula, kernel
from ...compiled.memory import double, get3, get4, put
from ...math.formulas.algebra import Quat, conjugate, multiply, normalize
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.two_bone import bend_leg
from ...math.formulas.vectors import Vec, add3, cross, dot3, length3, lerp3, scale3, subtract3
from ...store.affine import Affine, determinant, get_affine, inverse_transform_vector
from ...store.layout import OperatorRecord, Store, open_store
from ...store.local_poses import pose_before, write_output
from ..joints import found_pose, has_past, set_pose
from .animated_pose import look
from .foot_lock import clearance, fading, forget, plane_at, step
from .ground.probes import is_continuing
from .sole_points import lowest_point, sole_point
from .state import (
    FOOT,
    HIPS,
    SHIN,
    THIGH,
    BodyState,
    LegState,
    body_of,
    fetch_early,
    fetch_poses_early,
    from_ankle,
    leg_of,
    level_part,
    link_of,
    normal_in,
)

#: Seconds in which the hips follow the feet, and the furthest, in legs, that they lag or dip.
_FOLLOW, _LAG = 0.09, 0.6
#: Seconds over which the pace up stairs is averaged, and the legs a second at which a leg can move the hips.
_STRIDE, _FASTEST = 0.3, 3.0
#: Seconds in which they go down for a foot that is about to land, and how many legs further they go for it.
_READY, _MOST_READY = 0.045, 0.08
#: The longest and the shortest that a leg is made, as shares of its length.
_STRAIGHTEST, _MOST_FOLDED = 0.995, 0.4


@formula
def _foot_turn(leg: LegState, space: Affine, floor: Vec, ground: Vec) -> Quat:
    """About the floor's normal by its yaw, and then from that normal to the ground's."""
    yaw = scale3(floor, leg.yaw if determinant(space[0]) > 0.0 else -leg.yaw) + (1.0,)
    return normalize(multiply(cross(floor, ground) + (length3(ground) + dot3(floor, ground),), yaw))


@formula
def _turned_point(body: BodyState, leg: LegState, space: Affine, k: int, turn: Quat) -> Vec:
    """Where a point of the sole is in the world, once the foot has turned about its animated ankle."""
    if k == leg.pivot and not leg.is_soft:
        return from_ankle(space, leg, rotate_unit(turn, get3(leg.offset, 0, 1)))
    own, from_shin = sole_point(body, leg, k)
    shin_turn = get4(leg.shin_turn, 0, 1) if leg.is_soft else turn
    return from_ankle(space, leg, add3(rotate_unit(turn, own), rotate_unit(shin_turn, from_shin)))


@formula
def _place_foot(
    s: Store, body: BodyState, leg: LegState, space: Affine, floor: Vec, grip: float, is_held: bool, stepping: int
) -> float:
    """Choose an ankle's target and its foot's turn. Returns how far the ground there is above the clip's floor."""
    ground = normal_in(space[0], lerp3(get3(body.normal, 0, 1), (-leg.slope[0], 1.0, -leg.slope[1]), grip))
    turn, bearing = _foot_turn(leg, space, floor, ground), leg.pivot
    if leg.is_soft:
        for_shin = rotate_unit(conjugate(get4(leg.shin_turn, 0, 1)), ground)
        bearing = lowest_point(s, body, leg, rotate_unit(conjugate(turn), ground), for_shin)[0]
    placed = _turned_point(body, leg, space, bearing, turn)
    if is_held:  # The point that bore the weight stays where it was, so a foot can roll from heel to toe.
        held = placed if bearing == leg.bearing else _turned_point(body, leg, space, leg.bearing, turn)
        put(leg.slip, 0, 1, level_part(subtract3(get3(leg.old_placed, 0, 1), held)))
    slip = get3(leg.slip, 0, 1)
    placed = add3(placed, slip)
    lift = plane_at(leg, placed) + clearance(body, leg) + leg.excess - placed[1]
    put(
        leg.target,
        0,
        1,
        add3(get3(leg.places, 3 * FOOT, 1), inverse_transform_vector(space[0], (slip[0], lift * grip, slip[2]))),
    )
    put(leg.turn, 0, 1, turn)
    center = leg.center[0], leg.height + leg.excess, leg.center[2]
    if stepping:
        leg.old_pivot, leg.old_raised, leg.bearing = leg.pivot, leg.raised, bearing
        put(leg.old_point, 0, 1, from_ankle(space, leg, get3(leg.offset, 0, 1)))
        put(leg.old_placed, 0, 1, placed)
        put(leg.stood, 0, 1, center)
    under = placed[0], plane_at(leg, placed) + min(leg.excess, 0.0), placed[2]
    return grip * dot3(subtract3(under, get3(body.origin, 0, 1)), get3(body.normal, 0, 1))


@formula
def _rises(leg: LegState, up: Vec) -> tuple[float, float]:
    """The least and the most that the hips can go along `up`, for this leg to be neither folded up nor out of reach."""
    hip, knee, ankle = get3(leg.places, 0, 1), get3(leg.places, 3, 1), get3(leg.places, 6, 1)
    length = length3(subtract3(knee, hip)) + length3(subtract3(ankle, knee))
    whole, wanted, square = subtract3(ankle, hip), subtract3(get3(leg.target, 0, 1), hip), dot3(up, up)
    along, reach = dot3(wanted, up), max((_STRAIGHTEST * length) ** 2, dot3(whole, whole))
    least = along + min(-dot3(whole, up), _MOST_FOLDED * length * math.sqrt(square))
    # They do not chase a foot that is stretched out almost level with them.
    most = along + math.sqrt(max(along * along - square * (dot3(wanted, wanted) - reach), 0.1 * square * reach))
    return least / square, most / square


@formula
def _turn_joint(s: Store, writer: OperatorRecord, k: int, joint: int, turn: Quat) -> None:
    """Turn a joint about axes of the body's space, as they are before those above it turn."""
    link, parent = (
        s.bindings[writer.first_binding + link_of(k, joint)],
        get4(leg_of(s, writer, k).parents, 4 * joint, 1),
    )
    q, p, size = pose_before(s, s.nodes[link.node], writer.order)
    pose = multiply(rotate_unit(conjugate(parent), turn[:3]) + turn[3:], double(q)), double(p), double(size)
    if writer.weight < 1.0:
        set_pose(s, writer, link_of(k, joint), pose)
    else:  # It is a product of unit quaternions, so it can go straight in.
        write_output(s, link, pose)


@formula
def _bend(s: Store, writer: OperatorRecord, k: int, rise: Vec, stepping: int) -> None:
    leg = leg_of(s, writer, k)
    hip, knee, ankle = get3(leg.places, 0, 1), get3(leg.places, 3, 1), get3(leg.places, 6, 1)
    target = subtract3(get3(leg.target, 0, 1), add3(hip, rise))
    thigh, shin = bend_leg(subtract3(knee, hip), subtract3(ankle, knee), target, get3(leg.knee_side, 0, 1))
    if stepping:
        put(leg.next_shin_turn, 0, 1, shin)
    _turn_joint(s, writer, k, THIGH, thigh)
    _turn_joint(s, writer, k, SHIN, multiply(conjugate(thigh), shin))
    _turn_joint(s, writer, k, FOOT, multiply(conjugate(shin), get4(leg.turn, 0, 1)))


@formula
def _grip(body: BodyState) -> float:
    """1 on the ground. It falls to 0 in the air, when lying down, and far from where the ground was probed."""
    strayed = level_part(subtract3(get3(body.origin, 0, 1), get3(body.probed, 0, 1)))
    if not dot3(strayed, strayed) < body.size * body.size:
        return 0.0
    aloft = (body.origin[1] - body.base) / (body.size * body.drop)
    return min(max(min(2.0 - aloft, 4.0 * body.normal[1] - 1.0), 0.0), 1.0)


@formula
def _follow(body: BodyState, sloped: float, lowest: float, least: float, ready: float, dt: float) -> float:
    """How far up the hips have got to. They go with a slope at once, and with stairs at an even pace."""
    if dt > 0.0:
        stepped = min(max(body.base - body.old_base - sloped, -0.5 * body.size), 0.5 * body.size)
        body.climb = stepped / dt + (body.climb - stepped / dt) * fading(dt, _STRIDE)
    carried = body.level + sloped + body.climb * dt - body.origin[1]
    rise = max(lowest + (carried - lowest) * fading(dt, _FOLLOW), min(least, carried + _FASTEST * body.size * dt))
    ready = max(ready, lowest - _MOST_READY * body.size)
    return ready + (rise - ready) * fading(dt, _READY) if ready < rise else rise


@kernel
def plant(address: int, index: int, stepping: int) -> int:
    s = open_store(address)
    writer, dt = s.operators[index], abs(s.state[0].dt)
    body = body_of(s, writer)
    fetch_early(s, s.operators[writer.next])
    if body.seen != s.state[0].version:
        look(s, writer)
    space, origin = get_affine(body.space, 0), get3(body.origin, 0, 1)
    if not (body.size > 0.0 and determinant(space[0]) != 0.0):
        for link in range(writer.output_count):
            set_pose(s, writer, link, found_pose(s, writer, link))
        body.old_origin[0] = math.inf if stepping else body.old_origin[0]
        return 0
    is_new = not (is_continuing(s, writer) if stepping else has_past(s, writer))
    floor, up = normal_in(space[0], get3(body.normal, 0, 1)), inverse_transform_vector(space[0], (0.0, 1.0, 0.0))
    floor, grip = scale3(floor, 1.0 / length3(floor)), _grip(body)
    moved = level_part(subtract3(origin, get3(body.old_origin, 0, 1)))
    pace, lowest, least, most, climbed = length3(moved), math.inf, -math.inf, math.inf, 0.0
    ready = math.inf
    for k in range(body.legs):
        leg, is_held = leg_of(s, writer, k), False
        if is_new:
            forget(leg)
        elif stepping:
            is_held = step(body, leg, space, grip == 1.0, pace, dt)
        lowest = min(lowest, _place_foot(s, body, leg, space, floor, grip, is_held, stepping))
        rises, lifted = _rises(leg, up), clearance(body, leg)
        least = max(least, rises[0] - 1.5 * lifted)
        if is_held:  # It gives way before it would jerk the hips down.
            most = min(
                most, max(rises[1] + 1.5 * lifted, body.level - origin[1] - 0.4 * pace - _FASTEST * body.size * dt)
            )
        elif is_new or (stepping and leg.planted):
            most = min(most, rises[1] + 1.5 * lifted)
        elif leg.landing:  # A foot in the air may fall short, but the hips make ready for it to land.
            ready = min(ready, rises[1] - 0.5 * lifted - max(leg.excess, 0.0))
        climbed += leg.slope[0] * moved[0] + leg.slope[1] * moved[2]
    lag, furthest = 0.0 if is_new else body.lag, _LAG * body.size * grip
    if stepping and not is_new:
        lag = _follow(body, climbed / body.legs, lowest, least, ready, dt) - lowest
    lag = min(max(min(max(lag, least - lowest) if is_new else lag, most - lowest), -furthest), furthest)
    if stepping:
        body.lag, body.level, body.old_base = lag, origin[1] + lowest + lag, body.base
        body.climb = 0.0 if is_new else body.climb
        put(body.old_origin, 0, 1, origin)
    fetch_poses_early(s, s.operators[writer.next])
    (q, p, size), rise = found_pose(s, writer, HIPS), scale3(up, lowest + lag)
    set_pose(s, writer, HIPS, (q, add3(p, rise), size))
    for k in range(body.legs):
        _bend(s, writer, k, rise, stepping)
    return 0
