"""Two-bone inverse kinematics, as turns: whoever calls it decides what to do with them."""

import math

from ...compiled.jit import formula, routine
from .algebra import IDENTITY, Quat, multiply, normalize
from .rotation import rotate_unit, shortest_arc
from .vectors import Vec, add3, cross, dot3, length3, perpendicular, reject, scale3, subtract3

#: A limb that is bent less than the first of these does not show which way it bends. Past the second, it does.
_STRAIGHT, _BENT = math.cos(math.radians(12)), math.cos(math.radians(35))


@formula
def _across(v: Vec, axis: Vec, otherwise: Vec) -> Vec:
    """The unit part of `v` at right angles to `axis`."""
    side = reject(v, axis)
    length = length3(side)
    return scale3(side, 1.0 / length) if length > 1e-6 * length3(v) else otherwise


@formula
def _roll(source: Vec, target: Vec, axis: Vec, share: float) -> Quat:
    """A share of the turn about `axis` between two unit vectors that are at right angles to it."""
    sine, cosine = dot3(axis, cross(source, target)), dot3(source, target)
    if share == 1.0 and cosine > -0.999:
        return normalize(scale3(axis, sine) + (1.0 + cosine,))
    half = 0.5 * share * math.atan2(sine, cosine)
    return scale3(axis, math.sin(half)) + (math.cos(half),)


@routine
def bend_limb(upper: Vec, lower: Vec, target: Vec, pole: Vec, usual: Vec) -> tuple[Quat, Quat]:
    """The turns of the upper bone, and of the lower one after that, that bring a limb's end nearest to `target`.

    All are in one space, from the limb's top. The middle joint ends up towards `pole`. If that is zero, it stays on
    the side that it is on; or for a limb that is nearly straight, goes to the `usual` side, if that is not zero too.
    A bent limb rolls to face the pole, since a knee is a hinge. A straight one can bend any way, so it does not roll.
    """
    a, b, whole, far = length3(upper), length3(lower), add3(upper, lower), length3(target)
    reach = length3(whole)
    old_axis = scale3(whole, 1.0 / reach) if reach > 1e-9 * a else perpendicular(upper)
    axis = scale3(target, 1.0 / far) if far > 1e-9 * a else old_axis
    turn = shortest_arc(old_axis, axis)
    spare = perpendicular(axis)
    usual_side = _across(rotate_unit(turn, usual), axis, spare)
    own_side = _across(rotate_unit(turn, upper), axis, usual_side)
    clear = min(max((_STRAIGHT - dot3(upper, lower) / (a * b)) / (_STRAIGHT - _BENT), 0.0), 1.0)
    side = own_side
    if clear < 1.0 and dot3(usual, usual) > 0.0:
        side = rotate_unit(_roll(usual_side, own_side, axis, clear), usual_side)
    side = _across(pole, axis, side)
    if clear > 0.0:
        turn = multiply(_roll(own_side, side, axis, clear * clear * (3.0 - 2.0 * clear)), turn)
    far = min(max(far, abs(a - b)), a + b)
    along = (far * far + a * a - b * b) / (2.0 * far) if far > 0.0 else 0.0
    middle = add3(scale3(axis, along), scale3(side, math.sqrt(max(a * a - along * along, 0.0))))
    turn = multiply(shortest_arc(rotate_unit(turn, upper), middle), turn)
    return turn, shortest_arc(rotate_unit(turn, lower), subtract3(scale3(axis, far), middle))


@formula
def _swing_within(source: Vec, target: Vec, square: float) -> Quat:
    """`swing` for two vectors whose lengths multiply to `square`, not yet of unit length."""
    return cross(source, target) + (1.000000001 * square + dot3(source, target),)


@formula
def bend_leg(upper: Vec, lower: Vec, target: Vec, usual: Vec) -> tuple[Quat, Quat]:
    """The whole turn of each bone that brings a limb's end nearest to a `target` not far from where it is.

    It is `bend_limb` with no pole, at a third of the cost, and it changes nothing if the end is there already.
    The knee goes further the way that it is bent, leaning to the `usual` side while it is nearly straight.
    """
    whole = add3(upper, lower)
    aa, bb, reach, far = dot3(upper, upper), dot3(lower, lower), length3(whole), length3(target)
    if not aa * bb * reach * far > 0.0:
        return IDENTITY, IDENTITY
    axis, both = scale3(whole, 1.0 / reach), 2.0 * math.sqrt(aa * bb)
    span = math.sqrt(min(max(far * far, aa + bb - both + 1e-12 * aa), aa + bb + both))
    along, out = (span * span + aa - bb) / (2.0 * span), reject(upper, axis)
    old, new = dot3(out, out), max(aa - along * along, 0.0)
    if new <= old:
        out = scale3(out, math.sqrt(new / old) if old else 0.0)
    else:
        lean = max(0.04 * aa - old, 0.0) * 10.0 / math.sqrt(aa)
        side = add3(out, scale3(reject(usual, axis), lean))
        shared, square = dot3(out, side), max(dot3(side, side), 1e-300)
        out = add3(out, scale3(side, (math.sqrt(shared * shared + square * (new - old)) - shared) / square))
    knee, turn = add3(scale3(axis, along), out), _swing_within(whole, target, reach * far)
    thigh, shin = _swing_within(upper, knee, aa), _swing_within(lower, subtract3(scale3(axis, span), knee), bb)
    return normalize(multiply(turn, thigh)), normalize(multiply(turn, shin))
