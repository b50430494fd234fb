"""A sole as a few points of the skin, which follow the shin, the foot and the toes as the skin does."""

from ...compiled.jit import formula
from ...compiled.memory import Array, get3, get4
from ...compiled.simd.vectors import WIDTH, SimdFloat, load, splat, store
from ...compiled.tables import Float32Table, Float64Table, PackedArrays
from ...math.formulas.algebra import Quat, conjugate
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.vectors import Vec, add3, dot3, scale3
from ...store.layout import Store
from .state import BodyState, LegState

POINTS = 2 * WIDTH
#: A leg's `joints` has these three, each as a rotation, an offset from the ankle, and a scale.
_SHIN, _FOOT, _TOES = range(3)


class Soles(PackedArrays):
    """`points` is `[leg, point, joint, 4]`: the point in the joint's space, and a 1, all times the joint's weight.

    `planes` has the same numbers as `[leg, joint, 4, point]`, so that all the points can be tried at once.
    `prints` is `[leg, point, 2]`: where each is in its footprint, across and ahead, in legs.
    """

    points: Float64Table
    planes: Float32Table
    prints: Float64Table


open_soles = Soles.opener()


@formula
def _plane(leg: LegState, joint: int, up: Vec) -> Quat:
    """What a point in a joint's space is multiplied by to give its height above the ankle."""
    own = rotate_unit(conjugate(get4(leg.joints, 8 * joint, 1)), up)
    return scale3(own, leg.joints[8 * joint + 7]) + (dot3(get3(leg.joints, 8 * joint + 4, 1), up),)


@formula
def _heights(planes: Array[float], at: int, plane: Quat) -> SimdFloat:
    """One joint's share of the heights of sixteen points."""
    zero = splat(0.0)
    x, y = load(planes, at, zero) * splat(plane[0]), load(planes, at + POINTS, zero) * splat(plane[1])
    z, w = (
        load(planes, at + 2 * POINTS, zero) * splat(plane[2]),
        load(planes, at + 3 * POINTS, zero) * splat(plane[3]),
    )
    return (x + y) + (z + w)


@formula
def lowest_point(s: Store, body: BodyState, leg: LegState, up: Vec, shin_up: Vec) -> tuple[int, float]:
    """Its number, and its height above the ankle. The shin has its own `up`, as it turns apart from the foot."""
    planes = open_soles(body.soles).planes
    shin, foot, toes = _plane(leg, _SHIN, shin_up), _plane(leg, _FOOT, up), _plane(leg, _TOES, up)
    for k in range(0, POINTS, WIDTH):
        at = 12 * leg.first_point + k
        lower = _heights(planes, at + 4 * POINTS, foot) + _heights(planes, at + 8 * POINTS, toes)
        store(s.scratch, k, _heights(planes, at, shin) + lower)
    best, lowest = 0, s.scratch[0]
    for k in range(1, POINTS):
        best, lowest = k if s.scratch[k] < lowest else best, min(s.scratch[k], lowest)
    return leg.first_point + best, float(lowest)


@formula
def _pull(points: Array[float], leg: LegState, k: int, joint: int) -> Vec:
    point = get4(points, 12 * k + 4 * joint, 1)
    turned = rotate_unit(get4(leg.joints, 8 * joint, 1), scale3(point[:3], leg.joints[8 * joint + 7]))
    return add3(turned, scale3(get3(leg.joints, 8 * joint + 4, 1), point[3]))


@formula
def sole_point(body: BodyState, leg: LegState, k: int) -> tuple[Vec, Vec]:
    """A point's offset from the ankle, in two parts: one turns with the foot, and one with the shin."""
    points = open_soles(body.soles).points
    return add3(_pull(points, leg, k, _FOOT), _pull(points, leg, k, _TOES)), _pull(points, leg, k, _SHIN)
