"""Foot IK: reading the hips and the legs from the animated pose."""

from ...compiled.jit import formula, routine
from ...compiled.memory import double, get3, put
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.vectors import Vec, add3, dot3, length3, scale3, subtract3
from ...store.affine import multiply_affine, put_affine, transform_point
from ...store.forward_kinematics.batched import Similarity, concatenate
from ...store.forward_kinematics.world_poses import transform_vector
from ...store.layout import OperatorRecord, Store
from ...store.local_poses import is_nonuniform, pose_before
from ..joints import found_matrix, parent_at, slot_at
from .sole_points import lowest_point, sole_point
from .state import ACTOR, HIPS, SHIN, THIGH, TOES, body_of, leg_of, link_of, normal_in


@formula
def _local(s: Store, writer: OperatorRecord, slot: int) -> Similarity:
    q, p, size = pose_before(s, s.nodes[slot], writer.order)
    return double(q + p + size[:1])


@routine
def _parent(s: Store, writer: OperatorRecord, slot: int, top: int, above: Similarity) -> Similarity:
    """The parent of a slot, given `above` for the slot `top`, where there are nodes such as twist bones between."""
    slot = s.nodes[slot].parent
    between = _local(s, writer, slot)
    while s.nodes[slot].parent != top:
        slot = s.nodes[slot].parent
        between = concatenate(_local(s, writer, slot), between)
    return concatenate(above, between)


@formula
def _offset(joint: Similarity, point: Vec) -> Vec:
    return rotate_unit(joint[:4], scale3(point, joint[7]))


@formula
def _look_at_leg(s: Store, writer: OperatorRecord, k: int, hips: Similarity, up: Vec, floor: float) -> None:
    leg, joint, top = leg_of(s, writer, k), hips, slot_at(s, writer, HIPS)
    shin, stretched = hips, False
    for part in range(3):
        slot = slot_at(s, writer, link_of(k, part))
        if s.nodes[slot].parent != top:
            joint = _parent(s, writer, slot, top, joint)
        put(leg.parents, 4 * part, 1, joint[:4])
        q, p, size = pose_before(s, s.nodes[slot], writer.order)
        joint, top = concatenate(joint, double(q + p + size[:1])), slot
        if stretched:  # Some clips lengthen a thigh or a shin, and then only a matrix places the joints below it.
            joint = joint[:4] + found_matrix(s, writer, slot, parent_at(s, writer, HIPS))[1] + joint[7:]
        stretched = stretched or is_nonuniform(size)
        put(leg.places, 3 * part, 1, joint[4:7])
        shin = joint if part == SHIN else shin
        if part == THIGH:
            put(leg.knee_side, 0, 1, rotate_unit(joint[:4], get3(leg.usual, 0, 1)))
    put(leg.side, 0, 1, _offset(joint, get3(leg.across, 0, 1)))
    slot, ankle = slot_at(s, writer, writer.output_count + TOES + k), joint[4:7]
    toes = concatenate(joint, _local(s, writer, slot)) if slot >= 0 else joint
    put(leg.joints, 0, 1, shin[:4] + subtract3(shin[4:7], ankle) + shin[7:] + joint[:4] + (0.0, 0.0, 0.0) + joint[7:])
    put(leg.joints, 16, 1, toes[:4] + subtract3(toes[4:7], ankle) + toes[7:])
    body = body_of(s, writer)
    leg.pivot, height = lowest_point(s, body, leg, up, up)
    leg.raised = height + dot3(ankle, up) - floor
    own, from_shin = sole_point(body, leg, leg.pivot)
    put(leg.offset, 0, 1, add3(own, from_shin))
    if leg.old_pivot != leg.pivot:
        own, from_shin = sole_point(body, leg, leg.old_pivot)
    put(leg.old_offset, 0, 1, add3(own, from_shin))


@routine
def look(s: Store, writer: OperatorRecord) -> None:
    """Find the body and its legs as the clips and earlier modifiers have left them."""
    body, actor = body_of(s, writer), slot_at(s, writer, writer.output_count + ACTOR)
    world = found_matrix(s, writer, actor, -1)
    space = multiply_affine(world, found_matrix(s, writer, parent_at(s, writer, HIPS), actor))
    up, origin = (
        transform_vector(world[0], get3(body.up, 0, 1)),
        transform_point(world, scale3(get3(body.up, 0, 1), body.floor)),
    )
    stretch = length3(up)
    normal = scale3(up, 1.0 / stretch if stretch else 0.0)
    put_affine(body.space, 0, space)
    put(body.origin, 0, 1, origin)
    put(body.normal, 0, 1, normal)
    body.size, body.seen = body.length * stretch, s.state[0].version
    hips, floor = _local(s, writer, slot_at(s, writer, HIPS)), dot3(subtract3(origin, space[1]), normal)
    for k in range(body.legs):
        _look_at_leg(s, writer, k, hips, normal_in(space[0], normal), floor)
