"""Foot IK: the state that is kept for a body and for each of its legs.

A modifier's settings are one `BodyState` and then a `LegState` for each leg. Its outputs are the hips, and then the
thigh, the shin and the foot of each leg. Its targets are the actor, the ground's node, and each leg's toes.
Positions, heights and distances are in the world unless a comment says otherwise.
"""

from typing import Annotated

from ...compiled.jit import formula
from ...compiled.memory import get3, prefetch
from ...compiled.records import Float64, Float64Array, Int64, Record
from ...compiled.simd.vectors import WIDTH
from ...math.formulas.vectors import Vec, add3, dot3
from ...store.affine import Affine, transform_point
from ...store.forward_kinematics.world_poses import Basis
from ...store.layout import SOA_BLOCK, OperatorRecord, Store


class BodyState(Record):
    # Constants, from setup.py.
    #: The model's up direction, in model space.
    model_up: Annotated[Float64Array, 3]
    #: The height along `model_up` of the floor that the clips walk on, in model units.
    model_floor_height: Float64
    #: The mean length of a leg, in model units.
    model_leg_length: Float64
    #: How many `LegState` records follow.
    leg_count: Int64
    #: The address of the model's `Soles`.
    soles_address: Int64
    #: How far the actor can be above the ground, in leg lengths, before foot IK starts to fade out.
    max_drop: Float64

    # The animated pose, from animated_pose.py.
    #: The scene's version when the pose was read. While it is current, the solver need not read the pose again.
    pose_version: Int64
    #: The matrix from body space to the world.
    to_world: Annotated[Float64Array, 12]
    #: The point of the clips' floor that is under the actor's origin.
    floor_origin: Annotated[Float64Array, 3]
    #: That floor's unit normal.
    floor_normal: Annotated[Float64Array, 3]
    #: The length of a leg, in world units.
    leg_length: Float64

    # The ground, from ground/.
    #: `floor_origin` when the ground was last probed.
    probed_origin: Annotated[Float64Array, 3]
    #: The height of the ground there.
    ground_height: Float64
    #: The world matrix of the ground's node at that time, from which a moving platform is detected.
    ground_matrix: Annotated[Float64Array, 12]

    # History from the last update, for hips.py.
    #: `floor_origin` at the last update.
    previous_origin: Annotated[Float64Array, 3]
    #: The smoothed height that the hips stood on: that of `floor_origin`, plus the offset that was given to the hips.
    support_height: Float64
    #: How far `support_height` was above the ground under the lowest foot.
    hips_lag: Float64
    #: `ground_height` at the last update.
    previous_ground_height: Float64
    #: The smoothed speed at which the body is going up stairs, in world units a second. Slopes are left out.
    climb_speed: Float64


class LegState(Record):
    # Constants, from setup.py.
    #: The direction across the sole, in the foot's space.
    local_foot_side: Annotated[Float64Array, 3]
    #: The unit direction that the knee points in when it bends, in the thigh's space.
    local_bend_direction: Annotated[Float64Array, 3]
    #: Half the length of the footprint, which is a rectangle around the sole, in leg lengths.
    half_length: Float64
    #: Half the width of the footprint, in leg lengths.
    half_width: Float64
    #: The index in `Soles` of this leg's first sole point.
    first_point: Int64
    #: Whether the sole is skinned to the shin enough to change shape as the ankle bends.
    shin_deforms_sole: Int64

    # The animated pose, from animated_pose.py.
    #: The positions of the hip, the knee and the ankle, in body space.
    positions: Annotated[Float64Array, 9]
    #: The rotations of those three joints' parents, in body space.
    parent_rotations: Annotated[Float64Array, 12]
    #: `local_foot_side`, in body space.
    foot_side: Annotated[Float64Array, 3]
    #: `local_bend_direction`, in body space.
    bend_direction: Annotated[Float64Array, 3]
    #: The shin, the foot and the toes in body space, each as a rotation, an offset from the ankle and a uniform scale.
    skin_joints: Annotated[Float64Array, 24]
    #: The index in `Soles` of the point that is nearest to the clips' floor.
    lowest_point: Int64
    #: That point's height above the clips' floor.
    sole_height: Float64
    #: That point's offset from the ankle, in body space.
    lowest_offset: Annotated[Float64Array, 3]
    #: The same for `previous_lowest_point`, in the current pose, so that one point's motion can be measured.
    previous_lowest_offset: Annotated[Float64Array, 3]

    # The ground, from ground/.
    #: The center of the footprint. Its y is the height of the ground there.
    footprint_center: Annotated[Float64Array, 3]
    #: The horizontal unit direction across the footprint.
    footprint_side: Annotated[Float64Array, 3]
    #: The height, at the footprint's center, of the plane that the foot stands on.
    plane_height: Float64
    #: How much that plane rises for each unit of x, and of z.
    plane_slope: Annotated[Float64Array, 2]
    #: How far the ground just ahead of a swinging foot is above the plane, as the next stair is.
    obstacle_height: Float64
    #: The horizontal offset that would move the footprint off an edge that it straddles, or zero.
    edge_offset: Annotated[Float64Array, 3]

    # Foot locking, from foot_lock.py.
    #: Whether the foot is locked to the ground.
    locked: Int64
    #: The horizontal offset from the animated foot to the solved one. It decays once the foot is unlocked.
    lock_offset: Annotated[Float64Array, 3]
    #: The tangent of half the yaw angle from the animated foot to the solved one. It decays in the same way.
    lock_yaw: Float64
    #: The fraction that remains of a catch-up step: 1 as it starts, decaying to 0.
    step_remaining: Float64
    #: How far a swinging foot's own ground level is above the plane, as it eases from one stair to the next.
    extra_height: Float64
    #: Whether a swinging foot is about to land.
    landing: Int64
    #: The part of a swinging foot's `lock_offset` that has been added to reach `edge_offset`.
    applied_edge_offset: Annotated[Float64Array, 3]

    # History from the last update.
    #: `lowest_point` at the last update.
    previous_lowest_point: Int64
    #: `sole_height` at the last update.
    previous_sole_height: Float64
    #: Where the clip had that point.
    previous_lowest_position: Annotated[Float64Array, 3]
    #: The index in `Soles` of the point that was nearest to the ground once the foot was tilted to it.
    contact_point: Int64
    #: Where that point was. Only x and z are used, to pin a locked foot.
    contact_position: Annotated[Float64Array, 3]
    #: The footprint's center, at the foot's own ground level: the plane plus `extra_height`.
    previous_support: Annotated[Float64Array, 3]
    #: `lock_offset` when the foot was locked.
    landing_offset: Annotated[Float64Array, 3]
    #: The rotation that IK gave the shin in the last update, in body space. The sole must be placed before the shin is
    #: solved, so this stands in for the current one when the shin deforms the sole.
    shin_rotation: Annotated[Float64Array, 4]
    #: The same from this update. It is kept apart until the next, so that reading a pose repeats this update's result.
    next_shin_rotation: Annotated[Float64Array, 4]

    # The goals of the leg's two-bone IK, from solver.py.
    #: The ankle's position, in body space.
    ankle_target: Annotated[Float64Array, 3]
    #: The rotation to apply to the animated foot, in body space.
    foot_rotation: Annotated[Float64Array, 4]


_body_at, _BODY_SIZE = BodyState.reader(), BodyState.SIZE
_leg_at, _LEG_SIZE = LegState.reader(), LegState.SIZE
#: The binding of the hips.
HIPS = 0
#: The joints of a leg, for `leg_binding`. They are at the hip, the knee and the ankle.
THIGH, SHIN, FOOT = range(3)
#: The targets, counted from the first binding after the outputs. Leg k's toes are `TOES + k`.
ACTOR, GROUND, TOES = range(3)


@formula
def get_body(tables: Store, operator: OperatorRecord) -> BodyState:
    return _body_at(tables.doubles, operator.settings)


@formula
def get_leg(tables: Store, operator: OperatorRecord, k: int) -> LegState:
    return _leg_at(tables.doubles, operator.settings + _BODY_SIZE + _LEG_SIZE * k)


@formula
def leg_binding(k: int, joint: int) -> int:
    """The binding of leg k's `THIGH`, `SHIN` or `FOOT`."""
    return 1 + 3 * k + joint


@formula
def prefetch_state(tables: Store, operator: OperatorRecord) -> None:
    """Start loading a biped's state and bindings into the CPU cache, while the one before it in a crowd is solved."""
    for offset in range(operator.settings, operator.settings + _BODY_SIZE + 2 * _LEG_SIZE, 8):  # 8 fill a cache line.
        prefetch(tables.doubles, offset)
    for binding in range(operator.first_binding, operator.first_binding + operator.binding_count):
        prefetch(tables.bindings, binding)


@formula
def prefetch_poses(tables: Store, operator: OperatorRecord) -> None:
    """The same for the SoA blocks that hold its joints' animated poses."""
    previous_block = -1
    for binding in range(operator.first_binding, operator.first_binding + operator.output_count):
        block = tables.nodes[max(tables.bindings[binding].node, 0)].animated // WIDTH * WIDTH
        if block != previous_block:
            for component in range(0, SOA_BLOCK, WIDTH):
                prefetch(tables.pose, block + component)
        previous_block = block


@formula
def horizontal(v: Vec) -> Vec:
    return v[0], 0.0, v[2]


@formula
def normal_to_local(basis: Basis, normal: Vec) -> Vec:
    """A plane's world normal in the space that has this basis. It uses the transpose, so any scale is allowed for."""
    return dot3(basis[0], normal), dot3(basis[1], normal), dot3(basis[2], normal)


@formula
def foot_point(to_world: Affine, leg: LegState, offset: Vec) -> Vec:
    """The world position of a point that is given by its offset from the animated ankle, in body space."""
    return transform_point(to_world, add3(get3(leg.positions, 3 * FOOT, 1), offset))


@formula
def footprint_vector(leg: LegState, across: float, along: float) -> Vec:
    """The horizontal world vector that has these components across a footprint and along it."""
    x, _, z = get3(leg.footprint_side, 0, 1)
    return x * across - z * along, 0.0, z * across + x * along
