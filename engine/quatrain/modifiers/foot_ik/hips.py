"""Foot IK: pelvis adjustment, which raises or lowers the hips so that every leg can reach its target.

The hips aim for the level of the ground under the lowest foot. They follow a slope at once, but are smoothed on stairs,
where that level jumps. The legs then bound the result: none may be overstretched or folded up.
An *offset* here is how far the hips are above their animated position, in world units.
"""

import math

from ...compiled.jit import formula
from ...compiled.memory import get3, put
from ...math.formulas.vectors import Vec, dot3, length3, subtract3
from .foot_lock import decay, sole_clearance
from .state import FOOT, SHIN, THIGH, BodyState, LegState

#: The time constant with which the hips follow the lowest foot, in seconds. Longer is smoother, but lags more.
_FOLLOW_TIME = 0.09
#: The furthest that the hips may be above or below the level that they aim for, in leg lengths.
_MAX_LAG = 0.6
#: The time constant over which the speed up stairs is averaged, in seconds. It is roughly the time of one step.
_CLIMB_AVERAGE_TIME = 0.3
#: The fastest that one leg may push or pull the hips, in leg lengths a second. Past that, the leg gives way.
_MAX_SPEED = 3.0
#: The time constant with which the hips go down for a foot that is about to land, in seconds.
_LANDING_DIP_TIME = 0.045
#: The furthest below the lowest foot's level that they go for it, in leg lengths.
_MAX_LANDING_DIP = 0.08
#: The most that a leg is straightened, as a fraction of its length. A knee pops as it becomes fully straight.
_MAX_EXTENSION = 0.995
#: The least height of a hip above its ankle, as a fraction of the leg's length, unless the clip folds the leg further.
_MIN_EXTENSION = 0.4


@formula
def _reachable_offsets(leg: LegState, up: Vec) -> tuple[float, float]:
    """The least and the greatest offset from which a leg can reach its target. `up` is world +Y in body space."""
    hip, knee = get3(leg.positions, 3 * THIGH, 1), get3(leg.positions, 3 * SHIN, 1)
    ankle = get3(leg.positions, 3 * FOOT, 1)
    length = length3(subtract3(knee, hip)) + length3(subtract3(ankle, knee))
    to_ankle, to_target = subtract3(ankle, hip), subtract3(get3(leg.ankle_target, 0, 1), hip)
    along, up_squared = dot3(to_target, up), dot3(up, up)
    reach_squared = max((_MAX_EXTENSION * length) ** 2, dot3(to_ankle, to_ankle))
    least = along + min(-dot3(to_ankle, up), _MIN_EXTENSION * length * math.sqrt(up_squared))
    # Solve |to_target - offset * up| = reach. The lower bound on the discriminant stops the hips from chasing a foot
    # that is stretched out almost level with them.
    discriminant = along * along - up_squared * (dot3(to_target, to_target) - reach_squared)
    greatest = along + math.sqrt(max(discriminant, 0.1 * up_squared * reach_squared))
    return least / up_squared, greatest / up_squared


@formula
def hips_limits(
    body: BodyState, leg: LegState, up: Vec, is_held: bool, must_reach: bool, body_distance: float, dt: float
) -> tuple[float, float, float]:
    """One leg's bounds on the offset: the least, the greatest, and the greatest at which it could land.

    `is_held` is for a foot that stays locked, and `must_reach` for one that has just locked or has no history.
    Any other foot is in the air, and may fall short of its target.
    """
    least, greatest = _reachable_offsets(leg, up)
    clearance = sole_clearance(body, leg)
    slack = 1.5 * clearance  # The higher a foot is lifted, the less it matters whether it reaches exactly.
    if is_held:  # A trailing foot gives way before it would jerk the hips down. A faster body may descend further.
        last_offset = body.support_height - body.floor_origin[1]
        fastest_descent = last_offset - 0.4 * body_distance - _MAX_SPEED * body.leg_length * dt
        return least - slack, max(greatest + slack, fastest_descent), math.inf
    if must_reach:
        return least - slack, greatest + slack, math.inf
    landing = greatest - 0.5 * clearance - max(leg.extra_height, 0.0) if leg.landing else math.inf
    return least - slack, math.inf, landing


@formula
def _smooth_offset(body: BodyState, goal: float, least: float, landing: float, slope_rise: float, dt: float) -> float:
    """Move the offset towards `goal`, from where the hips would be if they kept up with the slope and the stairs."""
    if dt > 0.0:
        stair_rise = body.ground_height - body.previous_ground_height - slope_rise
        speed = min(max(stair_rise, -0.5 * body.leg_length), 0.5 * body.leg_length) / dt
        body.climb_speed = speed + (body.climb_speed - speed) * decay(dt, _CLIMB_AVERAGE_TIME)
    predicted = body.support_height + slope_rise + body.climb_speed * dt - body.floor_origin[1]
    offset = goal + (predicted - goal) * decay(dt, _FOLLOW_TIME)
    offset = max(offset, min(least, predicted + _MAX_SPEED * body.leg_length * dt))
    landing = max(landing, goal - _MAX_LANDING_DIP * body.leg_length)
    return landing + (offset - landing) * decay(dt, _LANDING_DIP_TIME) if landing < offset else offset


@formula
def update_hips(
    body: BodyState,
    goal: float,
    limits: tuple[float, float, float],
    slope_rise: float,
    ground_weight: float,
    is_new: bool,
    stepping: int,
    dt: float,
) -> float:
    """The offset to give the hips. If `stepping`, this also stores the body's history for the next update.

    `goal` is the offset that puts the clips' floor level with the ground under the lowest foot. `limits` are the
    tightest of the legs' `hips_limits`, and `slope_rise` is how far slopes have lifted the body since the last update.
    """
    least, greatest, landing = limits
    if is_new:
        lag = max(0.0, least - goal)
    else:
        lag = _smooth_offset(body, goal, least, landing, slope_rise, dt) - goal if stepping else body.hips_lag
    max_lag = _MAX_LAG * body.leg_length * ground_weight
    lag = min(max(min(lag, greatest - goal), -max_lag), max_lag)
    if stepping:
        body.hips_lag, body.support_height = lag, body.floor_origin[1] + goal + lag
        body.previous_ground_height, body.climb_speed = body.ground_height, 0.0 if is_new else body.climb_speed
        put(body.previous_origin, 0, 1, get3(body.floor_origin, 0, 1))
    return goal + lag
