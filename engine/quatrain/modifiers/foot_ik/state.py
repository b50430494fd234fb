"""What planted feet keep for a body and for each leg, and where they find these in the animated pose.

The links are the hips; a thigh, a shin and a foot for each leg; then the actor, the ground, and each leg's toes.
Joints are placed in the space of the hips' parent, here called the body's space, so no scale above that matters.
"""

from typing import Annotated

from ...compiled.jit import formula
from ...compiled.memory import get3, prefetch
from ...compiled.records import Float64, Float64Array, Int64, Record
from ...compiled.simd.vectors import WIDTH
from ...math.formulas.vectors import Vec, add3, dot3
from ...store.affine import Affine, transform_point
from ...store.forward_kinematics.world_poses import Basis
from ...store.layout import OperatorRecord, Store


class BodyState(Record):
    # In the model's space: which way is up, how high the floor of its clips is, and how long a leg is.
    up: Annotated[Float64Array, 3]
    floor: Float64
    length: Float64
    # how many; the address of their `Soles`; how many legs down it reaches
    legs: Int64
    soles: Int64
    drop: Float64
    # As found at the scene's version `seen`: the body's space, and in the world the floor and the length of a leg.
    seen: Int64
    space: Annotated[Float64Array, 12]
    origin: Annotated[Float64Array, 3]
    normal: Annotated[Float64Array, 3]
    size: Float64
    # Where it was when the ground was last probed, the height found under it, and the ground node's matrix then.
    probed: Annotated[Float64Array, 3]
    base: Float64
    ground: Annotated[Float64Array, 12]
    # The last update's `origin`, the height that the hips stood on, and how far that was from where they were going.
    old_origin: Annotated[Float64Array, 3]
    level: Float64
    lag: Float64
    # `climb` is how fast it has lately been going up stairs
    old_base: Float64
    climb: Float64


class LegState(Record):
    # A direction across the foot, in its space; the side that the knee goes to, in the thigh's; and half the
    # footprint's length and width, in legs.
    across: Annotated[Float64Array, 3]
    usual: Annotated[Float64Array, 3]
    half_length: Float64
    half_width: Float64
    # where its sole is in `Soles`, and whether the shin pulls on that
    first_point: Int64
    is_soft: Int64
    # As found, in the body's space: the joints, their parents' rotations, and those two directions.
    places: Annotated[Float64Array, 9]
    parents: Annotated[Float64Array, 12]
    side: Annotated[Float64Array, 3]
    knee_side: Annotated[Float64Array, 3]
    # See treading.py.
    joints: Annotated[Float64Array, 24]
    # The sole's lowest point, its height in the clip, and the offsets from the ankle of it and of the last update's.
    pivot: Int64
    raised: Float64
    offset: Annotated[Float64Array, 3]
    old_offset: Annotated[Float64Array, 3]
    # The footprint's middle and the way across it, and the plane that was found under it: its height there and its
    # slope along x and z. `ahead` is how far a swinging foot must rise, and `dodge` would move it clear of an edge.
    center: Annotated[Float64Array, 3]
    heading: Annotated[Float64Array, 3]
    height: Float64
    slope: Annotated[Float64Array, 2]
    ahead: Float64
    dodge: Annotated[Float64Array, 3]
    # Whether it is held, how far that has taken it from the clip, and the tangent of half of how far it is turned.
    # `left` is the share that remains of a step to catch up, and `excess` is how far it is above its plane.
    planted: Int64
    slip: Annotated[Float64Array, 3]
    yaw: Float64
    left: Float64
    excess: Float64
    # whether it is about to land
    landing: Int64
    # the part of a swinging foot's slip that is for its dodge
    aside: Annotated[Float64Array, 3]
    # At the last update: the pivot, its height and its place in the clip; the point that was lowest once the foot
    # was placed, and where; the point that it stepped on; and the slip that it had when it landed.
    old_pivot: Int64
    old_raised: Float64
    old_point: Annotated[Float64Array, 3]
    bearing: Int64
    old_placed: Annotated[Float64Array, 3]
    stood: Annotated[Float64Array, 3]
    landed: Annotated[Float64Array, 3]
    # How the shin is taken to turn, which is how it turned in the update before; and how it did in the last.
    shin_turn: Annotated[Float64Array, 4]
    next_shin_turn: Annotated[Float64Array, 4]
    # the ankle's place and the foot's turn, in the body's space
    target: Annotated[Float64Array, 3]
    turn: Annotated[Float64Array, 4]


_body_at, _leg_at = BodyState.reader(), LegState.reader()
_BODY_SIZE, _LEG_SIZE = BodyState.SIZE, LegState.SIZE
HIPS = 0
THIGH, SHIN, FOOT = range(3)
#: Counted from the first link that is only read.
ACTOR, GROUND, TOES = range(3)


@formula
def body_of(s: Store, writer: OperatorRecord) -> BodyState:
    return _body_at(s.doubles, writer.settings)


@formula
def leg_of(s: Store, writer: OperatorRecord, k: int) -> LegState:
    return _leg_at(s.doubles, writer.settings + _BODY_SIZE + _LEG_SIZE * k)


@formula
def link_of(k: int, joint: int) -> int:
    return 1 + 3 * k + joint


@formula
def fetch_early(s: Store, writer: OperatorRecord) -> None:
    """Start bringing in what a body keeps, while the one before it is worked on."""
    for at in range(writer.settings, writer.settings + _BODY_SIZE + 2 * _LEG_SIZE, 8):
        prefetch(s.doubles, at)
    for link in range(writer.first_binding, writer.first_binding + writer.binding_count):
        prefetch(s.bindings, link)


@formula
def fetch_poses_early(s: Store, writer: OperatorRecord) -> None:
    """The same for the poses of its joints, which are far apart in memory."""
    last = -1
    for k in range(writer.first_binding, writer.first_binding + writer.output_count):
        group = s.nodes[max(s.bindings[k].node, 0)].animated // WIDTH * WIDTH
        if group != last:
            for plane in range(10):
                prefetch(s.pose, group + plane * WIDTH)
        last = group


@formula
def level_part(v: Vec) -> Vec:
    return v[0], 0.0, v[2]


@formula
def normal_in(axes: Basis, normal: Vec) -> Vec:
    """A plane's normal in the space that has these axes, exact under any stretch."""
    return dot3(axes[0], normal), dot3(axes[1], normal), dot3(axes[2], normal)


@formula
def from_ankle(space: Affine, leg: LegState, offset: Vec) -> Vec:
    """A point of the animated foot, in the world."""
    return transform_point(space, add3(get3(leg.places, 3 * FOOT, 1), offset))
