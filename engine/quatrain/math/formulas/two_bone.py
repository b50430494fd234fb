"""Two-bone IK: the analytic solution, by the law of cosines.

A limb is two vectors: `upper`, from its root joint to its middle joint, and `lower`, from there to its end. `target` is
measured from the root joint. All vectors are in any one space, and the rotations that are returned are in that space.
The two-bone IK modifier uses `bend_limb`. Foot IK and retargeting's foot locking use `bend_leg`.
"""

import math

from ...compiled.jit import formula, routine
from .algebra import IDENTITY, Quat, multiply, normalize
from .rotation import rotate_unit, shortest_arc
from .vectors import Vec, add3, cross, dot3, length3, perpendicular, reject, scale3, subtract3

#: The cosines of two bend angles. A limb that is bent by less than the first does not show which way its hinge bends.
#: Past the second it does, and between them the two cases are blended, so that the middle joint never pops.
_COS_STRAIGHT, _COS_BENT = math.cos(math.radians(12)), math.cos(math.radians(35))


@formula
def _perpendicular_direction(v: Vec, axis: Vec, fallback: Vec) -> Vec:
    """The direction of the part of `v` at right angles to a unit `axis`, or `fallback` if there is no such part."""
    side = reject(v, axis)
    length = length3(side)
    return scale3(side, 1.0 / length) if length > 1e-6 * length3(v) else fallback


@formula
def _roll(source: Vec, target: Vec, axis: Vec, fraction: float) -> Quat:
    """A fraction of the rotation about `axis` between two unit vectors that are at right angles to it."""
    sine, cosine = dot3(axis, cross(source, target)), dot3(source, target)
    if fraction == 1.0 and cosine > -0.999:
        return normalize(scale3(axis, sine) + (1.0 + cosine,))
    half = 0.5 * fraction * math.atan2(sine, cosine)
    return scale3(axis, math.sin(half)) + (math.cos(half),)


@routine
def bend_limb(upper: Vec, lower: Vec, target: Vec, pole: Vec, default_pole: Vec) -> tuple[Quat, Quat]:
    """Two-bone IK with a pole vector. Returns the rotation of the whole limb, and then that of the lower bone alone.

    The end gets as near to `target` as it can, and the middle joint points towards `pole`. If `pole` is zero, the joint
    stays on its present side; but a nearly straight limb bends towards `default_pole`, unless that is zero too.
    A bent limb rolls to face the pole, since a knee is a hinge. A straight one can bend any way, so it does not roll.
    """
    a, b, end, distance = length3(upper), length3(lower), add3(upper, lower), length3(target)
    old_distance = length3(end)
    old_axis = scale3(end, 1.0 / old_distance) if old_distance > 1e-9 * a else perpendicular(upper)
    axis = scale3(target, 1.0 / distance) if distance > 1e-9 * a else old_axis
    rotation = shortest_arc(old_axis, axis)

    # Choose the side of the axis for the middle joint.
    default_side = _perpendicular_direction(rotate_unit(rotation, default_pole), axis, perpendicular(axis))
    old_side = _perpendicular_direction(rotate_unit(rotation, upper), axis, default_side)
    bent = min(max((_COS_STRAIGHT - dot3(upper, lower) / (a * b)) / (_COS_STRAIGHT - _COS_BENT), 0.0), 1.0)
    side = old_side
    if bent < 1.0 and dot3(default_pole, default_pole) > 0.0:
        side = rotate_unit(_roll(default_side, old_side, axis, bent), default_side)
    side = _perpendicular_direction(pole, axis, side)
    if bent > 0.0:
        rotation = multiply(_roll(old_side, side, axis, bent * bent * (3.0 - 2.0 * bent)), rotation)

    # Place the middle joint, and swing each bone into line.
    distance = min(max(distance, abs(a - b)), a + b)
    along = (distance * distance + a * a - b * b) / (2.0 * distance) if distance > 0.0 else 0.0
    middle = add3(scale3(axis, along), scale3(side, math.sqrt(max(a * a - along * along, 0.0))))
    rotation = multiply(shortest_arc(rotate_unit(rotation, upper), middle), rotation)
    return rotation, shortest_arc(rotate_unit(rotation, lower), subtract3(scale3(axis, distance), middle))


@formula
def _unnormalized_arc(source: Vec, target: Vec, length_product: float) -> Quat:
    """The shortest arc between two vectors, given the product of their lengths."""
    # The factor just above 1 keeps the quaternion from being zero when the vectors are opposite.
    return cross(source, target) + (1.000000001 * length_product + dot3(source, target),)


@formula
def bend_leg(upper: Vec, lower: Vec, target: Vec, default_pole: Vec) -> tuple[Quat, Quat]:
    """Two-bone IK with no pole vector, for a `target` near the limb's end. Returns each bone's whole rotation.

    It costs a third as much as `bend_limb`, and changes nothing if the end is at the target already. The knee goes
    further the way that it is bent. While it is nearly straight, it leans towards the unit vector `default_pole`.
    """
    end = add3(upper, lower)
    aa, bb, old_distance, distance = dot3(upper, upper), dot3(lower, lower), length3(end), length3(target)
    if not aa * bb * old_distance * distance > 0.0:
        return IDENTITY, IDENTITY

    # Bend the leg along its present axis, until its end is as far from its root as the target is.
    axis, two_ab = scale3(end, 1.0 / old_distance), 2.0 * math.sqrt(aa * bb)
    span = math.sqrt(min(max(distance * distance, aa + bb - two_ab + 1e-12 * aa), aa + bb + two_ab))
    along, knee_offset = (span * span + aa - bb) / (2.0 * span), reject(upper, axis)
    old_square, new_square = dot3(knee_offset, knee_offset), max(aa - along * along, 0.0)
    if new_square <= old_square:
        knee_offset = scale3(knee_offset, math.sqrt(new_square / old_square) if old_square else 0.0)
    else:
        # The lean fades out as the knee gets a fifth of a thigh away from the axis.
        lean = max(0.04 * aa - old_square, 0.0) * 10.0 / math.sqrt(aa)
        side = add3(knee_offset, scale3(reject(default_pole, axis), lean))
        # Solve a quadratic for the step along `side` that puts the knee at its new distance from the axis.
        overlap, square = dot3(knee_offset, side), max(dot3(side, side), 1e-300)
        step = (math.sqrt(overlap * overlap + square * (new_square - old_square)) - overlap) / square
        knee_offset = add3(knee_offset, scale3(side, step))
    knee = add3(scale3(axis, along), knee_offset)
    thigh = _unnormalized_arc(upper, knee, aa)
    shin = _unnormalized_arc(lower, subtract3(scale3(axis, span), knee), bb)

    # Swing the whole leg to point at the target.
    swing = _unnormalized_arc(end, target, old_distance * distance)
    return normalize(multiply(swing, thigh)), normalize(multiply(swing, shin))
