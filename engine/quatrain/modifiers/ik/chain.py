"""Chain IK: inverse kinematics for any number of joints, with swing and twist limits on each.

It first iterates damped least squares (DLS), which rotates all the joints together and so spreads a bend evenly.
Limits can stall that, so it finishes with cyclic coordinate descent (CCD), which rotates one joint at a time.
Positions and rotations here are in *chain space*: the space of the top joint's parent.
"""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import double, get3, get4, put
from ...compiled.records import Float64, Float64Array, Record
from ...math.formulas.algebra import IDENTITY, Quat, conjugate, multiply, normalize
from ...math.formulas.rotation import shortest_arc
from ...math.formulas.vectors import Vec, add3, cross, dot3, length3, multiply3, perpendicular, scale3, subtract3
from ...store.affine import (
    IDENTITY_AFFINE,
    Affine,
    affine_from_pose,
    determinant,
    get_affine,
    inverse_transform_point,
    inverse_transform_vector,
    multiply_affine,
    put_affine,
    transform_point,
)
from ...store.layout import POSITION, OperatorRecord, Store, open_store
from ...store.local_poses import get_pose, put_pose, rest_pose
from ..base import TargetedModifier
from ..joints import bound_node, bound_parent, input_matrix, input_pose, set_pose, target_position
from ..registry import ModifierRegistry
from .rotations import clamp_rotation, encode_limit, rotate_pose


class ChainJoint(Record):
    """One for each joint that rotates, from the top down. All but the limits is scratch space for one solve."""

    #: How far the bone may lean from its rest pose, from `encode_limit`.
    swing_limit: Annotated[Float64Array, 2]
    #: How far the bone may roll about itself, from `encode_limit`.
    twist_limit: Annotated[Float64Array, 2]
    #: The local pose so far: rotation, translation and scale.
    pose: Annotated[Float64Array, 10]
    #: The local rotation in the rest pose, which the limits are measured from.
    rest_rotation: Annotated[Float64Array, 4]
    #: The position of the next joint, in this joint's space.
    bone: Annotated[Float64Array, 3]
    #: The parent's matrix, in chain space.
    parent_matrix: Annotated[Float64Array, 12]
    #: The joint's position, in chain space.
    position: Annotated[Float64Array, 3]
    #: Its weight in least squares, up to 1. It falls while the joint is at its swing limit, so others take over.
    weight: Float64


_joint_at, _JOINT_SIZE = ChainJoint.reader(), ChainJoint.SIZE
#: The most iterations of damped least squares. It bounds the time spent on a target that limits make unreachable.
_DLS_ITERATIONS = 48
#: The most iterations of cyclic coordinate descent after those.
_CCD_ITERATIONS = 48
#: The solver stops when the end is this near the target, in chain lengths.
_TOLERANCE = 1e-5


@formula
def _get_joint(tables: Store, operator: OperatorRecord, k: int) -> ChainJoint:
    return _joint_at(tables.doubles, operator.settings + _JOINT_SIZE * k)


@formula
def _local_matrix(joint: ChainJoint) -> Affine:
    return affine_from_pose(get_pose(joint.pose, 0, 1))


@routine
def _rotate_within_limits(joint: ChainJoint, delta: Quat) -> None:
    """Rotate a joint by a rotation in chain space, and then clamp it to its limits by swing-twist decomposition."""
    rotation, _, scale = rotate_pose(get_pose(joint.pose, 0, 1), get_affine(joint.parent_matrix, 0)[0], delta)
    bone, rest = multiply3(scale, get3(joint.bone, 0, 1)), get4(joint.rest_rotation, 0, 1)
    if joint.swing_limit[0] > 0.0 or joint.twist_limit[0] > 0.0:
        x, y, z, w = multiply(conjugate(rest), rotation)
        from_rest = (x, y, z, w) if w >= 0.0 else (-x, -y, -z, -w)
        along_bone = scale3(bone, dot3(from_rest[:3], bone) / max(dot3(bone, bone), 1e-300))
        twist = normalize(along_bone + (from_rest[3] + 1e-12,))
        swing = multiply(from_rest, conjugate(twist))
        at_limit = swing[3] < joint.swing_limit[0]
        joint.weight = max(0.5 * joint.weight, 0.02) if at_limit else min(2.0 * joint.weight, 1.0)
        swing, twist = clamp_rotation(swing, joint.swing_limit), clamp_rotation(twist, joint.twist_limit)
        rotation = multiply(rest, multiply(swing, twist))
    put(joint.pose, 0, 1, normalize(rotation))


@routine
def _forward_kinematics(tables: Store, operator: OperatorRecord, target: Vec, point_at_target: bool) -> Vec:
    """Update each joint's position and parent matrix, and return the position of the chain's end.

    With `point_at_target`, each bone is first rotated towards the target, which straightens the chain.
    """
    matrix, end = IDENTITY_AFFINE, (0.0, 0.0, 0.0)
    for k in range(operator.output_count):
        joint = _get_joint(tables, operator, k)
        position = transform_point(matrix, get3(joint.pose, POSITION, 1))
        put_affine(joint.parent_matrix, 0, matrix)
        put(joint.position, 0, 1, position)
        if point_at_target:
            end = transform_point(multiply_affine(matrix, _local_matrix(joint)), get3(joint.bone, 0, 1))
            _rotate_within_limits(joint, shortest_arc(subtract3(end, position), subtract3(target, position)))
        matrix = multiply_affine(matrix, _local_matrix(joint))
        end = transform_point(matrix, get3(joint.bone, 0, 1))
    return end


@routine
def _iterate_dls(tables: Store, operator: OperatorRecord, end: Vec, error: Vec, chain_length: float) -> None:
    """One iteration of damped least squares: the smallest rotations that would move the end by `error`.

    With the Jacobian J and the joints' weights W, they are W J' (J W J' + damping I)^-1 error. The damping shrinks
    with the error, so that long steps are stable and the last ones converge quickly.
    """
    damping = 0.5 * dot3(error, error) + 0.02 * length3(error) * chain_length
    x, y, z = (damping, 0.0, 0.0), (0.0, damping, 0.0), (0.0, 0.0, damping)  # The columns of the 3 by 3 matrix.
    for k in range(operator.output_count):
        joint = _get_joint(tables, operator, k)
        arm = scale3(subtract3(end, get3(joint.position, 0, 1)), math.sqrt(joint.weight))
        square = dot3(arm, arm)
        x = add3(x, subtract3((square, 0.0, 0.0), scale3(arm, arm[0])))
        y = add3(y, subtract3((0.0, square, 0.0), scale3(arm, arm[1])))
        z = add3(z, subtract3((0.0, 0.0, square), scale3(arm, arm[2])))
    force = inverse_transform_vector((x, y, z), error)
    for k in range(operator.output_count):
        joint = _get_joint(tables, operator, k)
        torque = cross(subtract3(end, get3(joint.position, 0, 1)), force)
        _rotate_within_limits(joint, normalize(scale3(torque, 0.5 * joint.weight) + (1.0,)))


@routine
def _iterate_ccd(tables: Store, operator: OperatorRecord, target: Vec) -> None:
    """One iteration of cyclic coordinate descent: from the last joint up, each swings the end towards the target."""
    local_end = get3(_get_joint(tables, operator, operator.output_count - 1).bone, 0, 1)  # In joint k's space.
    for k in range(operator.output_count - 1, -1, -1):
        joint = _get_joint(tables, operator, k)
        position = get3(joint.position, 0, 1)
        end = transform_point(get_affine(joint.parent_matrix, 0), transform_point(_local_matrix(joint), local_end))
        _rotate_within_limits(joint, shortest_arc(subtract3(end, position), subtract3(target, position)))
        local_end = transform_point(_local_matrix(joint), local_end)


@routine
def _bend_if_straight(tables: Store, operator: OperatorRecord, end: Vec, target: Vec, chain_length: float) -> None:
    """Bend a straight chain slightly if the target is on its line. No solver can leave that singular pose."""
    top = get3(_get_joint(tables, operator, 0).position, 0, 1)
    to_end, to_target = subtract3(end, top), subtract3(target, top)
    is_straight = length3(to_end) > 0.9999 * chain_length
    if is_straight and length3(cross(to_end, to_target)) < 1e-3 * chain_length * chain_length:
        nudge = normalize(scale3(perpendicular(to_end), 0.05 / operator.output_count) + (1.0,))
        for k in range(1, operator.output_count):
            _rotate_within_limits(_get_joint(tables, operator, k), nudge)


@routine
def _reach_target(tables: Store, operator: OperatorRecord, target: Vec) -> None:
    end = _forward_kinematics(tables, operator, target, False)
    position, chain_length = end, 0.0
    for k in range(operator.output_count - 1, -1, -1):
        joint = _get_joint(tables, operator, k)
        chain_length += length3(subtract3(position, get3(joint.position, 0, 1)))
        position = get3(joint.position, 0, 1)
        _rotate_within_limits(joint, IDENTITY)  # The animated pose may itself be past a limit.
    # A target that is out of reach skips least squares: the chain is straightened towards it instead.
    out_of_reach = length3(subtract3(target, position)) >= chain_length
    if not out_of_reach and length3(subtract3(target, end)) > _TOLERANCE * chain_length:
        _bend_if_straight(tables, operator, end, target, chain_length)
    for iteration in range(_DLS_ITERATIONS if out_of_reach else 0, _DLS_ITERATIONS + _CCD_ITERATIONS):
        end = _forward_kinematics(tables, operator, target, out_of_reach and iteration == _DLS_ITERATIONS)
        error = subtract3(target, end)
        if not length3(error) > _TOLERANCE * chain_length:
            break
        if iteration < _DLS_ITERATIONS:
            _iterate_dls(tables, operator, end, error, chain_length)
        else:
            _iterate_ccd(tables, operator, target)


@kernel
def _solve_chain(address: int, index: int, stepping: int) -> int:
    """The bindings are the joints that rotate, from the top down; then the target; then the chain's end node."""
    tables = open_store(address)
    operator = tables.operators[index]
    count = operator.output_count
    for k in range(count):
        joint = _get_joint(tables, operator, k)
        put_pose(joint.pose, 0, input_pose(tables, operator, k))
        put(joint.rest_rotation, 0, 1, double(rest_pose(tables, tables.nodes[bound_node(tables, operator, k)])[0]))
        put(joint.bone, 0, 1, input_pose(tables, operator, k + 1 if k + 1 < count else count + 1)[1])
        joint.weight = 1.0
    to_world = input_matrix(tables, operator, bound_parent(tables, operator, 0), -1)
    if determinant(to_world[0]) != 0.0:
        _reach_target(tables, operator, inverse_transform_point(to_world, target_position(tables, operator, count)))
    for k in range(count):
        set_pose(tables, operator, k, get_pose(_get_joint(tables, operator, k).pose, 0, 1))
    return 0


class Chain(TargetedModifier):
    """Chain IK, as `Node.reach_from` returns it: inverse kinematics for any number of joints, with limits."""

    def __init__(
        self,
        registry: ModifierRegistry,
        chain: Sequence[int],
        weight: float,
        target: object,
        swing_limits: Sequence[float],
        twist_limits: Sequence[float],
    ) -> None:
        """`chain` has the node indices from the top down to the end. All but the end have limits, in radians."""
        *outputs, end = chain
        targets = registry.resolve_target(target, "target"), end
        joints = np.zeros(len(outputs), ChainJoint.DTYPE)
        joints["swing_limit"] = [encode_limit(angle) for angle in swing_limits]
        joints["twist_limit"] = [encode_limit(angle) for angle in twist_limits]
        settings = joints.view(np.float64)
        self._install(registry, _solve_chain, end, weight, settings, outputs, targets, chain=chain[1:])
