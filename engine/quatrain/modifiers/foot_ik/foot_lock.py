"""Foot locking: detecting when a foot is in contact with the ground, and holding it there so that it does not slide.

A foot locks when its clip has it low and nearly still in the world. solver.py then pins its contact point, and the gap
to the animated foot builds up in `lock_offset`. It unlocks when the clip lifts it or speeds it up, and the gap decays
as it swings. If the gap grows too large first, as when an actor turns on the spot, the foot takes a *catch-up step*.

editing/foot_contacts.py also detects contacts, but for a whole clip at once: it averages speeds over the frames before
and after, and discards contacts that turn out to be short. This test cannot see future frames, since they depend on
how the game blends clips and moves the actor. So it is a separate one, which uses hysteresis to avoid flicker instead.
"""

import math

from ...compiled.jit import formula
from ...compiled.memory import get3, get4, put
from ...math.formulas.algebra import IDENTITY
from ...math.formulas.vectors import Vec, add3, cross, dot3, length3, lerp3, scale3, subtract3
from ...store.affine import Affine
from ...store.forward_kinematics.world_poses import transform_vector
from .state import BodyState, LegState, foot_point, horizontal

#: A sole that the clip has lower than this, in leg lengths, is put on the ground. That absorbs a clip's small errors.
_SNAP_HEIGHT = 0.03
#: A sole must be lower than this to be locked, in leg lengths. A higher value holds a foot further into its lift.
_CONTACT_HEIGHT = 0.045
#: A foot that is slower than this counts as still, in leg lengths a second. So does a body.
_STILL_SPEED = 0.5
#: The fraction of the body's speed that is added to that, so a foot locks even if the actor outruns its clip.
_SPEED_TOLERANCE = 0.7
#: How far a locked foot may get from the animated one before it takes a catch-up step, in leg lengths.
_MAX_DRIFT = 0.3
#: That distance while the body is moving. It is larger because the clip will soon lift the foot anyway.
_MAX_DRIFT_MOVING = 0.6
#: How far a locked foot may yaw from the animated one before such a step, as the tangent of half of about 44 degrees.
_MAX_YAW = 0.4
#: How high a catch-up step lifts the foot, in leg lengths.
_STEP_HEIGHT = 0.08
#: A catch-up step counts as finished, and the foot may lock again, when less than this fraction remains.
_STEP_FINISHED = 0.05
#: The time constant with which an unlocked foot returns to its clip, in seconds. Too short looks like a pop.
_RETURN_TIME = 0.07
#: The time constant with which a swinging foot rises to the next stair, in seconds. Too long, and its toe clips.
_CLIMB_TIME = 0.045
#: The time constant with which a landing foot moves to its footprint, in seconds. It is well within `_LANDING_TIME`.
_SETTLE_TIME = 0.025
#: A foot that will touch down within this many seconds is landing. A prediction from further off is less reliable.
_LANDING_TIME = 0.12


@formula
def decay(dt: float, time_constant: float) -> float:
    """The fraction that remains after `dt` of exponential decay. It approximates exp(-dt / time_constant) cheaply."""
    x = dt * (1.0 / time_constant)
    return 1.0 / (1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0))))


@formula
def plane_height_at(leg: LegState, point: Vec) -> float:
    """The height of a foot's ground plane at a world point's x and z."""
    dx, dz = point[0] - leg.footprint_center[0], point[2] - leg.footprint_center[2]
    return leg.plane_height + leg.plane_slope[0] * dx + leg.plane_slope[1] * dz


@formula
def sole_clearance(body: BodyState, leg: LegState) -> float:
    """How far the sole is to be above the ground.

    It is 0 up to `_SNAP_HEIGHT`, and rejoins the clip's height at twice that. A catch-up step lifts it in a parabola.
    """
    animated = min(max((leg.sole_height - _SNAP_HEIGHT * body.leg_length) * 2.0, 0.0), max(leg.sole_height, 0.0))
    return max(animated, 4.0 * _STEP_HEIGHT * body.leg_length * leg.step_remaining * (1.0 - leg.step_remaining))


@formula
def animated_motion(leg: LegState, to_world: Affine) -> Vec:
    """How far the point of the animated sole that was lowest has moved since the last update, along the ground."""
    position = foot_point(to_world, leg, get3(leg.previous_lowest_offset, 0, 1))
    return horizontal(subtract3(position, get3(leg.previous_lowest_position, 0, 1)))


@formula
def updates_until_landing(body: BodyState, leg: LegState, dt: float) -> float:
    """How many updates a foot needs to touch down at its current rate, or infinity if that is over `_LANDING_TIME`."""
    height = max(leg.sole_height - _CONTACT_HEIGHT * body.leg_length, 0.0)
    descent = leg.previous_sole_height - leg.sole_height
    return height / descent if descent > 0.0 and height * dt < descent * _LANDING_TIME else math.inf


@formula
def reset_foot_lock(leg: LegState) -> None:
    """Discard a foot's history, so that it stands where it is animated, or just clear of any edge there."""
    leg.locked, leg.lock_yaw, leg.step_remaining, leg.extra_height = 0, 0.0, 0.0, 0.0
    put(leg.lock_offset, 0, 1, get3(leg.edge_offset, 0, 1))
    put(leg.applied_edge_offset, 0, 1, get3(leg.edge_offset, 0, 1))
    put(leg.shin_rotation, 0, 1, IDENTITY)


@formula
def _hold_yaw(leg: LegState, to_world: Affine) -> None:
    """Find the yaw that keeps a locked foot in line with its footprint."""
    animated = horizontal(transform_vector(to_world[0], get3(leg.foot_side, 0, 1)))
    wanted = get3(leg.footprint_side, 0, 1)
    tangent = cross(animated, wanted)[1] / max(length3(animated) + dot3(animated, wanted), 1e-30)
    # It may go just past the limit, which unlocks the foot in the next update.
    leg.lock_yaw, leg.extra_height = min(max(tangent, -1.01 * _MAX_YAW), 1.01 * _MAX_YAW), 0.0


@formula
def _update_offsets(body: BodyState, leg: LegState, dt: float) -> None:
    """Advance the offsets of a foot that is swinging, or that locks in this update."""
    support, edge_offset = get3(leg.previous_support, 0, 1), get3(leg.edge_offset, 0, 1)
    applied = get3(leg.applied_edge_offset, 0, 1)
    drift, kept = subtract3(get3(leg.lock_offset, 0, 1), applied), decay(dt, _RETURN_TIME)
    # The plane jumps as the foot passes over a stair, so the foot's last level is measured from the new plane.
    height = support[1] + body.climb_speed * dt - plane_height_at(leg, support)
    if leg.locked:  # Touch down, on the footprint that is clear of any edge.
        center = add3(get3(leg.footprint_center, 0, 1), edge_offset)
        leg.plane_height = plane_height_at(leg, center)
        put(leg.footprint_center, 0, 1, center)
        drift, applied, leg.extra_height = add3(drift, edge_offset), (0.0, 0.0, 0.0), 0.0
        put(leg.landing_offset, 0, 1, drift)
    elif leg.landing:  # Move quickly to that footprint, and down to its plane.
        unsettled = decay(dt, _SETTLE_TIME)
        drift, applied = scale3(drift, kept), lerp3(edge_offset, applied, unsettled)
        leg.extra_height = height * unsettled
    else:  # Return to the clip, and rise over whatever is ahead.
        drift, applied = scale3(drift, kept), scale3(applied, kept)
        leg.extra_height = leg.obstacle_height + (height - leg.obstacle_height) * decay(dt, _CLIMB_TIME)
    put(leg.lock_offset, 0, 1, add3(drift, applied))
    put(leg.applied_edge_offset, 0, 1, applied)
    leg.lock_yaw *= kept
    leg.step_remaining = 0.0 if leg.locked else leg.step_remaining * kept


@formula
def update_foot_lock(
    body: BodyState, leg: LegState, to_world: Affine, grounded: bool, body_distance: float, dt: float
) -> bool:
    """Lock or unlock a foot, in an update in which its body moved `body_distance` along the ground.

    Returns whether the foot was locked and stays locked.
    """
    put(leg.shin_rotation, 0, 1, get4(leg.next_shin_rotation, 0, 1))
    distance, still_distance = length3(animated_motion(leg, to_world)), _STILL_SPEED * body.leg_length * dt
    tolerance, was_locked = still_distance + _SPEED_TOLERANCE * body_distance, leg.locked != 0
    is_low = grounded and leg.sole_height < _CONTACT_HEIGHT * body.leg_length
    is_slow = distance <= 2.0 * tolerance  # Hysteresis: it unlocks at twice the speed at which it locks.
    if was_locked:
        leg.locked = is_low and is_slow
        drift = subtract3(get3(leg.lock_offset, 0, 1), get3(leg.landing_offset, 0, 1))
        max_drift = (_MAX_DRIFT_MOVING if body_distance > still_distance else _MAX_DRIFT) * body.leg_length
        if dot3(drift, drift) > max_drift**2 or abs(leg.lock_yaw) > _MAX_YAW:
            leg.step_remaining = 1.0 if leg.locked else 0.0  # It needs no catch-up step if the clip is lifting it.
            leg.locked = 0
    else:
        leg.locked = is_low and distance <= tolerance and leg.step_remaining < _STEP_FINISHED
    if was_locked and leg.locked:
        _hold_yaw(leg, to_world)
        return True
    is_landing = (is_low and is_slow and not was_locked) or updates_until_landing(body, leg, dt) < math.inf
    leg.landing = is_landing and grounded and leg.step_remaining < _STEP_FINISHED
    _update_offsets(body, leg, dt)
    return False
