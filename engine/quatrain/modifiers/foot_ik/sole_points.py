"""Foot IK: skinned sole points, a few vertices of each foot that stand in for its mesh in contact with the ground.

They follow the shin, the foot and the toes by linear blend skinning, so the lowest of them is where the drawn foot
touches, whether it is flat, on its heel or on tiptoe.
"""

from ...compiled.jit import formula
from ...compiled.memory import Array, get3, get4
from ...compiled.simd.vectors import WIDTH, SimdFloat, load, splat, store
from ...compiled.tables import Float32Table, Float64Table, PackedArrays
from ...math.formulas.algebra import conjugate
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.vectors import Vec, add3, dot3, scale3
from ...store.layout import Store
from .state import BodyState, LegState

#: Points in each sole: two SIMD vectors of them. More would follow the mesh more closely, and be slower to search.
POINTS_PER_SOLE = 2 * WIDTH
#: The order of the joints in `LegState.skin_joints` and in `Soles`.
_SHIN, _FOOT, _TOES = range(3)
#: The coefficients of a plane's equation, for x, y, z and 1.
Plane = tuple[float, float, float, float]


class Soles(PackedArrays):
    """The sole points of all a model's legs. Every actor of that model shares them."""

    #: `[leg, point, joint, 4]`: the point's x, y and z in the joint's space and then 1, all times its skin weight.
    points: Float64Table
    #: The same numbers as `[leg, joint, 4, point]`, so that SIMD vectors can test many points at once.
    points_soa: Float32Table
    #: `[leg, point, 2]`: the point's offset across and along the footprint from its center, in leg lengths.
    footprint_offsets: Float64Table


open_soles = Soles.opener()


@formula
def _ankle_plane(leg: LegState, joint: int, up: Vec) -> Plane:
    """The plane through the ankle whose normal is `up`, in a joint's space. Its equation gives a point's height."""
    local_up = rotate_unit(conjugate(get4(leg.skin_joints, 8 * joint, 1)), up)
    return scale3(local_up, leg.skin_joints[8 * joint + 7]) + (dot3(get3(leg.skin_joints, 8 * joint + 4, 1), up),)


@formula
def _weighted_heights(points_soa: Array[float], first: int, joint: int, plane: Plane) -> SimdFloat:
    """One joint's term in the skinned heights of `WIDTH` points."""
    offset, zero = first + 4 * POINTS_PER_SOLE * joint, splat(0.0)
    x = load(points_soa, offset, zero) * splat(plane[0])
    y = load(points_soa, offset + POINTS_PER_SOLE, zero) * splat(plane[1])
    z = load(points_soa, offset + 2 * POINTS_PER_SOLE, zero) * splat(plane[2])
    w = load(points_soa, offset + 3 * POINTS_PER_SOLE, zero) * splat(plane[3])
    return (x + y) + (z + w)


@formula
def find_lowest_point(tables: Store, body: BodyState, leg: LegState, up: Vec, shin_up: Vec) -> tuple[int, float]:
    """The index of the sole point that is lowest along `up`, in body space, and its height above the ankle.

    IK rotates the shin and the foot differently. To allow for that, pass each one's inverse rotation of the up vector.
    """
    points, heights = open_soles(body.soles_address).points_soa, tables.scratch
    shin, foot, toes = _ankle_plane(leg, _SHIN, shin_up), _ankle_plane(leg, _FOOT, up), _ankle_plane(leg, _TOES, up)
    for k in range(0, POINTS_PER_SOLE, WIDTH):
        first = 12 * leg.first_point + k
        from_foot = _weighted_heights(points, first, _FOOT, foot) + _weighted_heights(points, first, _TOES, toes)
        store(heights, k, _weighted_heights(points, first, _SHIN, shin) + from_foot)
    best, lowest = 0, heights[0]
    for k in range(1, POINTS_PER_SOLE):
        best, lowest = k if heights[k] < lowest else best, min(heights[k], lowest)
    return leg.first_point + best, float(lowest)


@formula
def _weighted_offset(points: Array[float], leg: LegState, index: int, joint: int) -> Vec:
    """One joint's term in a point's skinned offset from the ankle."""
    point = get4(points, 12 * index + 4 * joint, 1)
    rotated = rotate_unit(get4(leg.skin_joints, 8 * joint, 1), scale3(point[:3], leg.skin_joints[8 * joint + 7]))
    return add3(rotated, scale3(get3(leg.skin_joints, 8 * joint + 4, 1), point[3]))


@formula
def skin_sole_point(body: BodyState, leg: LegState, index: int) -> tuple[Vec, Vec]:
    """A sole point's offset from the ankle in body space, as two terms: the foot's and toes', and the shin's."""
    points = open_soles(body.soles_address).points
    from_foot = add3(_weighted_offset(points, leg, index, _FOOT), _weighted_offset(points, leg, index, _TOES))
    return from_foot, _weighted_offset(points, leg, index, _SHIN)
