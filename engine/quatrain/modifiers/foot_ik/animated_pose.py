"""Foot IK: reading the hips and the legs from the animated pose, by forward kinematics in body space."""

from ...compiled.jit import formula, routine
from ...compiled.memory import double, get3, put
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.vectors import Vec, add3, dot3, length3, scale3, subtract3
from ...store.affine import multiply_affine, put_affine, transform_point
from ...store.forward_kinematics.batched import Similarity, concatenate
from ...store.forward_kinematics.world_poses import transform_vector
from ...store.layout import OperatorRecord, Store
from ...store.local_poses import is_nonuniform, pose_before
from ..joints import bound_node, bound_parent, input_matrix
from .sole_points import find_lowest_point, skin_sole_point
from .state import ACTOR, HIPS, SHIN, THIGH, TOES, get_body, get_leg, leg_binding, normal_to_local


@formula
def _local_transform(tables: Store, operator: OperatorRecord, node: int) -> Similarity:
    """A node's input pose as eight numbers: the rotation `[:4]`, the translation `[4:7]` and a uniform scale `[7]`."""
    rotation, translation, scale = pose_before(tables, tables.nodes[node], operator.order)
    return double(rotation + translation + scale[:1])


@routine
def _parent_transform(
    tables: Store, operator: OperatorRecord, node: int, ancestor: int, ancestor_transform: Similarity
) -> Similarity:
    """The transform of a node's parent, given that of a higher ancestor. This steps over twist bones."""
    node = tables.nodes[node].parent
    between = _local_transform(tables, operator, node)
    while tables.nodes[node].parent != ancestor:
        node = tables.nodes[node].parent
        between = concatenate(_local_transform(tables, operator, node), between)
    return concatenate(ancestor_transform, between)


@formula
def _read_leg(tables: Store, operator: OperatorRecord, k: int, hips: Similarity, up: Vec, floor: float) -> None:
    """Fill in leg k's joint transforms, and find its lowest sole point.

    `up` and `floor` give the clips' floor: a point p in body space is `dot3(p, up) - floor` world units above it.
    """
    body, leg = get_body(tables, operator), get_leg(tables, operator, k)
    transform, shin, above, has_nonuniform_scale = hips, hips, bound_node(tables, operator, HIPS), False
    for joint in range(3):
        node = bound_node(tables, operator, leg_binding(k, joint))
        if tables.nodes[node].parent != above:
            transform = _parent_transform(tables, operator, node, above, transform)
        put(leg.parent_rotations, 4 * joint, 1, transform[:4])
        rotation, translation, scale = pose_before(tables, tables.nodes[node], operator.order)
        transform, above = concatenate(transform, double(rotation + translation + scale[:1])), node
        if has_nonuniform_scale:  # Some clips lengthen a thigh or a shin. Only a matrix locates the joints below that.
            position = input_matrix(tables, operator, node, bound_parent(tables, operator, HIPS))[1]
            transform = transform[:4] + position + transform[7:]
        has_nonuniform_scale = has_nonuniform_scale or is_nonuniform(scale)
        put(leg.positions, 3 * joint, 1, transform[4:7])
        shin = transform if joint == SHIN else shin
        if joint == THIGH:
            put(leg.bend_direction, 0, 1, rotate_unit(transform[:4], get3(leg.local_bend_direction, 0, 1)))

    foot, ankle = transform, transform[4:7]
    put(leg.foot_side, 0, 1, rotate_unit(foot[:4], scale3(get3(leg.local_foot_side, 0, 1), foot[7])))
    toe_node = bound_node(tables, operator, operator.output_count + TOES + k)
    toes = concatenate(foot, _local_transform(tables, operator, toe_node)) if toe_node >= 0 else foot
    put(leg.skin_joints, 0, 1, shin[:4] + subtract3(shin[4:7], ankle) + shin[7:])
    put(leg.skin_joints, 8, 1, foot[:4] + (0.0, 0.0, 0.0) + foot[7:])
    put(leg.skin_joints, 16, 1, toes[:4] + subtract3(toes[4:7], ankle) + toes[7:])

    leg.lowest_point, height = find_lowest_point(tables, body, leg, up, up)
    leg.sole_height = height + dot3(ankle, up) - floor
    from_foot, from_shin = skin_sole_point(body, leg, leg.lowest_point)
    put(leg.lowest_offset, 0, 1, add3(from_foot, from_shin))
    if leg.previous_lowest_point != leg.lowest_point:
        from_foot, from_shin = skin_sole_point(body, leg, leg.previous_lowest_point)
    put(leg.previous_lowest_offset, 0, 1, add3(from_foot, from_shin))


@routine
def read_animated_pose(tables: Store, operator: OperatorRecord) -> None:
    """Fill in the state of a body and its legs from the pose that clips and earlier modifiers have left."""
    body, actor = get_body(tables, operator), bound_node(tables, operator, operator.output_count + ACTOR)
    actor_matrix = input_matrix(tables, operator, actor, -1)
    to_actor = input_matrix(tables, operator, bound_parent(tables, operator, HIPS), actor)
    to_world = multiply_affine(actor_matrix, to_actor)
    up = transform_vector(actor_matrix[0], get3(body.model_up, 0, 1))
    origin = transform_point(actor_matrix, scale3(get3(body.model_up, 0, 1), body.model_floor_height))
    scale = length3(up)
    normal = scale3(up, 1.0 / scale if scale else 0.0)
    put_affine(body.to_world, 0, to_world)
    put(body.floor_origin, 0, 1, origin)
    put(body.floor_normal, 0, 1, normal)
    body.leg_length, body.pose_version = body.model_leg_length * scale, tables.state[0].version
    hips = _local_transform(tables, operator, bound_node(tables, operator, HIPS))
    floor = dot3(subtract3(origin, to_world[1]), normal)
    for k in range(body.leg_count):
        _read_leg(tables, operator, k, hips, normal_to_local(to_world[0], normal), floor)
