"""Foot IK solver: placing each foot on its ground plane, moving the hips to suit, and bending the legs by two-bone IK.

It runs after `ground/` has fitted a plane under each foot.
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
from ..joints import has_history, input_pose, set_pose
from .animated_pose import read_animated_pose
from .foot_lock import plane_height_at, reset_foot_lock, sole_clearance, update_foot_lock
from .ground.planes import plane_rise
from .ground.probes import is_continuous
from .hips import hips_limits, update_hips
from .sole_points import find_lowest_point, skin_sole_point
from .state import (
    FOOT,
    HIPS,
    SHIN,
    THIGH,
    BodyState,
    LegState,
    foot_point,
    get_body,
    get_leg,
    horizontal,
    leg_binding,
    normal_to_local,
    prefetch_poses,
    prefetch_state,
)


@formula
def _ground_weight(body: BodyState) -> float:
    """How much the ground affects a body: 1 when it stands on it, and 0 when it is to be left as animated.

    It fades out as the actor rises from `max_drop` to twice that, and as it tilts from 60 to 75 degrees. It is 0 if
    the actor has been moved more than a leg length since the ground was probed.
    """
    moved = horizontal(subtract3(get3(body.floor_origin, 0, 1), get3(body.probed_origin, 0, 1)))
    if not dot3(moved, moved) < body.leg_length * body.leg_length:
        return 0.0
    altitude = (body.floor_origin[1] - body.ground_height) / (body.leg_length * body.max_drop)
    return min(max(min(2.0 - altitude, 4.0 * body.floor_normal[1] - 1.0), 0.0), 1.0)


@formula
def _align_foot(leg: LegState, to_world: Affine, floor: Vec, ground: Vec) -> Quat:
    """The rotation by a foot's lock yaw about the unit normal `floor`, then from that normal to the normal `ground`."""
    # `lock_yaw` is the tangent of half the angle, so this is the quaternion, unnormalized.
    yaw = scale3(floor, leg.lock_yaw if determinant(to_world[0]) > 0.0 else -leg.lock_yaw) + (1.0,)
    tilt = cross(floor, ground) + (length3(ground) + dot3(floor, ground),)
    return normalize(multiply(tilt, yaw))


@formula
def _rotated_sole_point(body: BodyState, leg: LegState, to_world: Affine, index: int, rotation: Quat) -> Vec:
    """The world position of a sole point, once the foot has been rotated about its animated ankle."""
    if index == leg.lowest_point and not leg.shin_deforms_sole:  # This one has been skinned already.
        return foot_point(to_world, leg, rotate_unit(rotation, get3(leg.lowest_offset, 0, 1)))
    from_foot, from_shin = skin_sole_point(body, leg, index)
    shin_rotation = get4(leg.shin_rotation, 0, 1) if leg.shin_deforms_sole else rotation
    return foot_point(to_world, leg, add3(rotate_unit(rotation, from_foot), rotate_unit(shin_rotation, from_shin)))


@formula
def _place_foot(
    tables: Store,
    body: BodyState,
    leg: LegState,
    to_world: Affine,
    floor: Vec,
    ground_weight: float,
    is_held: bool,
    stepping: int,
) -> float:
    """Set a leg's `ankle_target` and `foot_rotation`. `floor` is the unit normal of the clips' floor, in body space.

    `is_held` is for a foot that was locked in the last update and stays locked.
    Returns how far the ground under the foot is above that floor, times `ground_weight`.
    """
    floor_normal, plane_normal = get3(body.floor_normal, 0, 1), (-leg.plane_slope[0], 1.0, -leg.plane_slope[1])
    ground = normal_to_local(to_world[0], lerp3(floor_normal, plane_normal, ground_weight))
    rotation, contact_point = _align_foot(leg, to_world, floor, ground), leg.lowest_point
    if leg.shin_deforms_sole:  # Tilting the foot changes the sole's shape, so another point may be the lowest.
        shin_up = rotate_unit(conjugate(get4(leg.shin_rotation, 0, 1)), ground)
        contact_point = find_lowest_point(tables, body, leg, rotate_unit(conjugate(rotation), ground), shin_up)[0]
    contact = _rotated_sole_point(body, leg, to_world, contact_point, rotation)
    if is_held:  # Only the last update's contact point is pinned, so a locked foot can roll from heel to toe.
        pinned = contact
        if contact_point != leg.contact_point:
            pinned = _rotated_sole_point(body, leg, to_world, leg.contact_point, rotation)
        put(leg.lock_offset, 0, 1, horizontal(subtract3(get3(leg.contact_position, 0, 1), pinned)))

    offset = get3(leg.lock_offset, 0, 1)
    contact = add3(contact, offset)
    plane_height = plane_height_at(leg, contact)
    lift = plane_height + sole_clearance(body, leg) + leg.extra_height - contact[1]
    shift = inverse_transform_vector(to_world[0], (offset[0], lift * ground_weight, offset[2]))
    put(leg.ankle_target, 0, 1, add3(get3(leg.positions, 3 * FOOT, 1), shift))
    put(leg.foot_rotation, 0, 1, rotation)
    if stepping:
        leg.previous_lowest_point, leg.previous_sole_height = leg.lowest_point, leg.sole_height
        put(leg.previous_lowest_position, 0, 1, foot_point(to_world, leg, get3(leg.lowest_offset, 0, 1)))
        leg.contact_point = contact_point
        put(leg.contact_position, 0, 1, contact)
        center = get3(leg.footprint_center, 0, 1)
        put(leg.previous_support, 0, 1, (center[0], leg.plane_height + leg.extra_height, center[2]))
    under_foot = contact[0], plane_height + min(leg.extra_height, 0.0), contact[2]
    return ground_weight * dot3(subtract3(under_foot, get3(body.floor_origin, 0, 1)), floor_normal)


@formula
def _rotate_joint(tables: Store, operator: OperatorRecord, k: int, joint: int, delta: Quat) -> None:
    """Write a joint of leg k, rotated by `delta`: a rotation in body space, as it is before the joints above rotate."""
    binding = tables.bindings[operator.first_binding + leg_binding(k, joint)]
    parent_rotation = get4(get_leg(tables, operator, k).parent_rotations, 4 * joint, 1)
    rotation, translation, scale = pose_before(tables, tables.nodes[binding.node], operator.order)
    local_delta = rotate_unit(conjugate(parent_rotation), delta[:3]) + delta[3:]
    pose = multiply(local_delta, double(rotation)), double(translation), double(scale)
    if operator.weight < 1.0:
        set_pose(tables, operator, leg_binding(k, joint), pose)
    else:  # A product of unit quaternions needs no normalizing, so this saves the call.
        write_output(tables, binding, pose)


@formula
def _solve_leg(tables: Store, operator: OperatorRecord, k: int, hips_offset: Vec, stepping: int) -> None:
    """Bend leg k by two-bone IK, so that its ankle is on its target once the hips have moved by `hips_offset`."""
    leg = get_leg(tables, operator, k)
    hip, knee = get3(leg.positions, 3 * THIGH, 1), get3(leg.positions, 3 * SHIN, 1)
    upper, lower = subtract3(knee, hip), subtract3(get3(leg.positions, 3 * FOOT, 1), knee)
    target = subtract3(get3(leg.ankle_target, 0, 1), add3(hip, hips_offset))
    thigh, shin = bend_leg(upper, lower, target, get3(leg.bend_direction, 0, 1))
    if stepping:
        put(leg.next_shin_rotation, 0, 1, shin)
    _rotate_joint(tables, operator, k, THIGH, thigh)
    _rotate_joint(tables, operator, k, SHIN, multiply(conjugate(thigh), shin))
    _rotate_joint(tables, operator, k, FOOT, multiply(conjugate(shin), get4(leg.foot_rotation, 0, 1)))


@kernel
def solve_foot_ik(address: int, index: int, stepping: int) -> int:
    tables = open_store(address)
    operator, dt = tables.operators[index], abs(tables.state[0].dt)
    body = get_body(tables, operator)
    prefetch_state(tables, tables.operators[operator.next])
    if body.pose_version != tables.state[0].version:  # In an update, probing the ground has read it already.
        read_animated_pose(tables, operator)
    to_world = get_affine(body.to_world, 0)
    if not (body.leg_length > 0.0 and determinant(to_world[0]) != 0.0):  # A zero scale: leave it as animated.
        for binding in range(operator.output_count):
            set_pose(tables, operator, binding, input_pose(tables, operator, binding))
        if stepping:
            body.previous_origin[0] = math.inf  # The next update takes this for a teleport, and starts afresh.
        return 0

    is_new = not (is_continuous(tables, operator) if stepping else has_history(tables, operator))
    up = inverse_transform_vector(to_world[0], (0.0, 1.0, 0.0))
    floor = normal_to_local(to_world[0], get3(body.floor_normal, 0, 1))
    floor, ground_weight = scale3(floor, 1.0 / length3(floor)), _ground_weight(body)
    moved = horizontal(subtract3(get3(body.floor_origin, 0, 1), get3(body.previous_origin, 0, 1)))
    distance = length3(moved)

    # Place the feet, and collect what each leg needs of the hips.
    lowest_ground, slope_rise, limits = math.inf, 0.0, (-math.inf, math.inf, math.inf)
    for k in range(body.leg_count):
        leg, is_held = get_leg(tables, operator, k), False
        if is_new:
            reset_foot_lock(leg)
        elif stepping:
            is_held = update_foot_lock(body, leg, to_world, ground_weight == 1.0, distance, dt)
        ground_height = _place_foot(tables, body, leg, to_world, floor, ground_weight, is_held, stepping)
        lowest_ground = min(lowest_ground, ground_height)
        slope_rise += plane_rise(leg, moved)
        must_reach = is_new or (stepping != 0 and leg.locked != 0)
        least, greatest, landing = hips_limits(body, leg, up, is_held, must_reach, distance, dt)
        limits = max(limits[0], least), min(limits[1], greatest), min(limits[2], landing)

    # Move the hips, and bend the legs from there.
    height = update_hips(body, lowest_ground, limits, slope_rise / body.leg_count, ground_weight, is_new, stepping, dt)
    prefetch_poses(tables, tables.operators[operator.next])
    hips_offset = scale3(up, height)
    rotation, translation, scale = input_pose(tables, operator, HIPS)
    set_pose(tables, operator, HIPS, (rotation, add3(translation, hips_offset), scale))
    for k in range(body.leg_count):
        _solve_leg(tables, operator, k, hips_offset, stepping)
    return 0
