"""One foot, from update to update: when it lands, how it is held, and how it goes back to its clip."""

import math

from ...compiled.jit import formula
from ...compiled.memory import get3, get4, put
from ...math.formulas.algebra import IDENTITY
from ...math.formulas.vectors import Vec, add3, cross, dot3, length3, lerp3, scale3, subtract3
from ...store.affine import Affine
from ...store.forward_kinematics.world_poses import transform_vector
from .state import BodyState, LegState, from_ankle, level_part

#: In legs. A sole that the clip has within the first of these is put on the ground, and past the second it is let go.
_DOWN, _LIFTED = 0.03, 0.045
#: A foot lands if it moves at less than this many legs a second, plus this share of the body's speed.
_CREEP, _SKID = 0.5, 0.7
#: A held foot that gets this many legs from the clip's, or turned by twice this tangent, takes a step this high.
_FURTHEST, _MOST_YAW, _STEP_HEIGHT = 0.3, 0.4, 0.08
#: While the body is on the move, a foot can wait longer for its clip to lift it.
_FURTHEST_IN_STRIDE = 0.6
#: Seconds in which a foot goes back to its clip, rises to a stair, and makes for a foothold; and before it lands
#: that it starts to.
_RETURN, _CLIMB, _SETTLE, _APPROACH = 0.07, 0.045, 0.025, 0.12


@formula
def fading(dt: float, seconds: float) -> float:
    """Nearly exp(-dt / seconds)."""
    x = dt * (1.0 / seconds)
    return 1.0 / (1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0))))


@formula
def plane_at(leg: LegState, point: Vec) -> float:
    return leg.height + leg.slope[0] * (point[0] - leg.center[0]) + leg.slope[1] * (point[2] - leg.center[2])


@formula
def clearance(body: BodyState, leg: LegState) -> float:
    """How far the sole is to be above the ground: as in the clip, but for the last little way."""
    lifted = min(max((leg.raised - _DOWN * body.size) * 2.0, 0.0), max(leg.raised, 0.0))
    return max(lifted, 4.0 * _STEP_HEIGHT * body.size * leg.left * (1.0 - leg.left))


@formula
def forget(leg: LegState) -> None:
    """Have it stand where it is animated, or clear of the edge there."""
    leg.planted, leg.yaw, leg.left, leg.excess = 0, 0.0, 0.0, 0.0
    put(leg.slip, 0, 1, get3(leg.dodge, 0, 1))
    put(leg.aside, 0, 1, get3(leg.dodge, 0, 1))
    put(leg.shin_turn, 0, 1, IDENTITY)


@formula
def _hold(leg: LegState, space: Affine) -> None:
    heading, side = get3(leg.heading, 0, 1), level_part(transform_vector(space[0], get3(leg.side, 0, 1)))
    tangent = cross(side, heading)[1] / max(length3(side) + dot3(side, heading), 1e-30)
    leg.yaw, leg.excess = min(max(tangent, -1.01 * _MOST_YAW), 1.01 * _MOST_YAW), 0.0


@formula
def updates_to_land(body: BodyState, leg: LegState, dt: float) -> float:
    """At the rate that a foot is coming down; or infinity, if that is not soon."""
    height, fall = max(leg.raised - _LIFTED * body.size, 0.0), leg.old_raised - leg.raised
    return height / fall if fall > 0.0 and height * dt < fall * _APPROACH else math.inf


@formula
def _swing(body: BodyState, leg: LegState, dt: float) -> None:
    """Go back towards the clip, and over what is ahead; or if it is about to land, to the foothold that was found."""
    stood, aside, dodge = get3(leg.stood, 0, 1), get3(leg.aside, 0, 1), get3(leg.dodge, 0, 1)
    slip, returning = subtract3(get3(leg.slip, 0, 1), aside), fading(dt, _RETURN)
    behind = stood[1] + body.climb * dt - plane_at(leg, stood)
    if leg.planted:
        leg.height = plane_at(leg, add3(get3(leg.center, 0, 1), dodge))
        put(leg.center, 0, 1, add3(get3(leg.center, 0, 1), dodge))
        slip, aside, leg.excess = add3(slip, dodge), (0.0, 0.0, 0.0), 0.0
        put(leg.landed, 0, 1, slip)
    elif leg.landing:
        remaining = fading(dt, _SETTLE)
        slip, aside, leg.excess = scale3(slip, returning), lerp3(dodge, aside, remaining), behind * remaining
    else:
        slip, aside = scale3(slip, returning), scale3(aside, returning)
        leg.excess = leg.ahead + (behind - leg.ahead) * fading(dt, _CLIMB)
    put(leg.slip, 0, 1, add3(slip, aside))
    put(leg.aside, 0, 1, aside)
    leg.yaw, leg.left = leg.yaw * returning, 0.0 if leg.planted else leg.left * returning


@formula
def step(body: BodyState, leg: LegState, space: Affine, on_ground: bool, pace: float, dt: float) -> bool:
    """Move a foot on by an update in which its body went `pace`. Returns whether it was planted, and stays so."""
    put(leg.shin_turn, 0, 1, get4(leg.next_shin_turn, 0, 1))
    moved = length3(
        level_part(subtract3(from_ankle(space, leg, get3(leg.old_offset, 0, 1)), get3(leg.old_point, 0, 1)))
    )
    allowed, was_planted = _CREEP * body.size * dt + _SKID * pace, leg.planted != 0
    is_low = on_ground and leg.raised < _LIFTED * body.size
    if was_planted:
        leg.planted = is_low and moved <= 2.0 * allowed
        slip = subtract3(get3(leg.slip, 0, 1), get3(leg.landed, 0, 1))
        if (
            dot3(slip, slip) > ((_FURTHEST_IN_STRIDE if pace > _CREEP * body.size * dt else _FURTHEST) * body.size) ** 2
            or abs(leg.yaw) > _MOST_YAW
        ):
            leg.planted, leg.left = 0, 1.0 if leg.planted else 0.0
    else:
        leg.planted = is_low and moved <= allowed and leg.left < 0.05
    if was_planted and leg.planted:
        _hold(leg, space)
    else:
        is_slowing = is_low and moved <= 2.0 * allowed and not was_planted
        is_landing = is_slowing or updates_to_land(body, leg, dt) < math.inf
        leg.landing = is_landing and on_ground and leg.left < 0.05
        _swing(body, leg, dt)
    return was_planted and leg.planted != 0
