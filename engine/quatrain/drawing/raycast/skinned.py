"""One ray at one instance that is skinned, morphed or twisted: at its triangles, or at capsules on its bones."""

import math

from ...compiled.jit import formula, routine
from ...compiled.memory import Array, double, get3, get4
from ...math.formulas import dual
from ...math.formulas.algebra import IDENTITY, add, dot, scale
from ...math.formulas.interpolation import nlerp
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.vectors import Vec, add3, cross, dot3, length3, scale3, subtract3
from ...model.spatial.aabb_tree import (
    EMPTY_BOX,
    NO_NODE,
    Box,
    enclose,
    invert_direction,
    near_child,
    next_node,
    ray_hits_box,
)
from ...model.spatial.capsules import CAPSULE_FLOATS, intersect_capsule, offset_from_axis, open_capsules
from ...model.spatial.skinned_tree import SkinnedTree, open_skinned_tree
from ...model.spatial.triangle_tree import Corners, face_normal, intersect_triangle
from ...store.affine import (
    Affine,
    determinant,
    get_affine,
    inverse_transform_point,
    inverse_transform_vector,
    multiply_affine,
    put_affine,
    transform_point,
)
from ...store.forward_kinematics.world_poses import transform_vector
from ...store.frame_interpolation import morph_weight, skinning_matrix, uses_matrix_palette
from ...store.layout import ActorRecord
from ...store.palettes import palette_buffers
from ..layout import InstanceRecord, SceneTables

#: A distance, a normal of any length and either sign, and a joint of the skin or -1. A miss is infinitely far.
Contact = tuple[float, Vec, int]
MISS = math.inf, (0.0, 0.0, 0.0), -1


@formula
def _abs3(v: Vec) -> Vec:
    return abs(v[0]), abs(v[1]), abs(v[2])


@formula
def _posed_box(tree: SkinnedTree, index: int, matrices: Array[float], growth: float, arcs: bool) -> Box:
    """Round a branch, in the world. Dual quaternions swing a vertex along an arc, within half its chord of the box."""
    box = EMPTY_BOX
    for k in range(tree.entry_starts[index], tree.entry_starts[index + 1]):
        low, high = double(get3(tree.entry_boxes, 6 * k, 1)), double(get3(tree.entry_boxes, 6 * k + 3, 1))
        matrix = get_affine(matrices, 12 * tree.entry_joints[k])
        (x, y, z), half = matrix[0], add3(scale3(subtract3(high, low), 0.5), (growth, growth, growth))
        centre, reach = (
            transform_point(matrix, scale3(add3(low, high), 0.5)),
            transform_vector((_abs3(x), _abs3(y), _abs3(z)), half),
        )
        box = enclose(box, subtract3(centre, reach), add3(centre, reach))
    size = length3(subtract3(box[1], box[0]))
    # Weights sum to 1 only as well as float32 can, which moves a vertex by a share of its distance from the origin.
    margin = (0.5 * size if arcs else 0.0) + 1e-6 * (size + length3(box[0]))
    return subtract3(box[0], (margin, margin, margin)), add3(box[1], (margin, margin, margin))


@routine
def _by_dual_quaternions(
    s: SceneTables, item: InstanceRecord, tree: SkinnedTree, first: int, width: int, point: Vec
) -> Vec:
    palette, start = palette_buffers(s)[s.state[0].front_buffer], s.actors[item.actor].palette + 8 * item.joint
    heaviest = double(get4(palette, start + 8 * tree.joints[first], 1))
    real = moment = (0.0, 0.0, 0.0, 0.0)
    size = 0.0
    for k in range(first, first + width):
        at, weight = start + 8 * tree.joints[k], tree.weights[k] + 0.0
        motion = dual.from_pose(double(get4(palette, at, 1)), double(get3(palette, at + 4, 1)))
        share = -weight if dot(motion[:4], heaviest) < 0.0 else weight
        real, moment = add(real, scale(motion[:4], share)), add(moment, scale(motion[4:], share))
        size += weight * palette[at + 7]
    return dual.transform(real + moment, scale3(point, size))


@routine
def _vertex(
    s: SceneTables,
    item: InstanceRecord,
    tree: SkinnedTree,
    place: Affine,
    matrices: Array[float],
    arcs: bool,
    vertex: int,
) -> Vec:
    """Morphed, twisted, skinned and placed, as deform.py and the vertex shader do it."""
    point, floats = double(get3(tree.positions, 3 * vertex, 1)), len(tree.positions)
    for m in range(s.primitives[item.primitive].morph_count):
        offset = double(get3(tree.morphs, m * floats + 3 * vertex, 1))
        point = add3(point, scale3(offset, morph_weight(s, item.morphs + m, 1.0)))
    if len(tree.twist_weights):
        point = rotate_unit(nlerp(IDENTITY, double(get4(item.twist, 0, 1)), tree.twist_weights[vertex] + 0.0), point)
    width = 3 * len(tree.joints) // floats
    if arcs:
        return transform_point(place, _by_dual_quaternions(s, item, tree, width * vertex, width, point))
    moved = (0.0, 0.0, 0.0)  # It is summed about the node, so that the weights' rounding does not grow with distance.
    for k in range(width * vertex, width * (vertex + 1)):
        if tree.weights[k] > 0.0:
            by_one = subtract3(transform_point(get_affine(matrices, 12 * tree.joints[k]), point), place[1])
            moved = add3(moved, scale3(by_one, tree.weights[k] + 0.0))
    return add3(place[1], moved)


@formula
def _joint_at(tree: SkinnedTree, triangle: int, corners: Corners, point: Vec) -> int:
    """The heaviest joint of the nearest corner."""
    nearest, least = 0, math.inf
    for k in range(3):
        gap = length3(subtract3(corners[k], point))
        if gap < least:
            nearest, least = k, gap
    return tree.joints[3 * len(tree.joints) // len(tree.positions) * tree.corners[3 * triangle + nearest]] + 0


@routine
def cast_at_posed(
    s: SceneTables,
    item: InstanceRecord,
    place: Affine,
    growth: float,
    matrices: Array[float],
    origin: Vec,
    direction: Vec,
    limit: float,
) -> Contact:
    """`growth` is the furthest that morphs and twist move a vertex. `matrices` has room for those of its joints."""
    kit, arcs, contact = s.primitives[item.primitive], False, MISS
    tree = open_skinned_tree(kit.posed_tree)
    put_affine(matrices, 0, place)
    if item.actor >= 0:
        actor = s.actors[item.actor]
        arcs = actor.dual_quaternion_skinning != 0 and not uses_matrix_palette(s, actor, 1.0)
        for k in range(tree.entry_starts[1]):
            joint = tree.entry_joints[k]
            put_affine(matrices, 12 * joint, multiply_affine(place, skinning_matrix(s, actor, item.joint + joint, 1.0)))
    pace, index = invert_direction(direction), 0
    while index != NO_NODE:
        branch = tree.nodes[index]
        if ray_hits_box(_posed_box(tree, index, matrices, growth, arcs), origin, pace, limit):
            if branch.child:
                index = near_child(branch, pace)
                continue
            for triangle in range(branch.first, branch.first + branch.count):
                a, b, c = get3(tree.corners, 3 * triangle, 1)
                corners = (
                    _vertex(s, item, tree, place, matrices, arcs, a),
                    _vertex(s, item, tree, place, matrices, arcs, b),
                    _vertex(s, item, tree, place, matrices, arcs, c),
                )
                distance = intersect_triangle(corners, origin, direction)
                if distance <= limit and distance < math.inf:
                    joint = _joint_at(tree, triangle, corners, add3(origin, scale3(direction, distance)))
                    limit, contact = distance, (distance, face_normal(corners), joint if item.actor >= 0 else -1)
        index = next_node(tree.nodes, index, pace)
    return contact


@formula
def _passes_by(
    s: SceneTables, actor: ActorRecord, j: int, centre: Vec, radius: float, origin: Vec, direction: Vec
) -> bool:
    """Whether a line in an actor's space is sure to miss a sphere that goes with one of its joints."""
    if uses_matrix_palette(s, actor, 1.0):
        return False
    palette, at = palette_buffers(s)[s.state[0].front_buffer], actor.palette + 8 * j
    turn, rest = double(get4(palette, at, 1)), double(get4(palette, at + 4, 1))
    offset = subtract3(add3(rest[:3], rotate_unit(turn, scale3(centre, rest[3]))), origin)
    across, reach = cross(offset, direction), 1.001 * radius * rest[3]
    return dot3(across, across) > reach * reach * dot3(direction, direction)


@routine
def cast_at_capsules(
    s: SceneTables, item: InstanceRecord, place: Affine, origin: Vec, direction: Vec, limit: float
) -> Contact:
    """The ray is taken into each joint's space, so a capsule stretches as its joint does."""
    capsules, contact = open_capsules(s.primitives[item.primitive].capsules), MISS
    near, along = inverse_transform_point(place, origin), inverse_transform_vector(place[0], direction)
    for k in range(len(capsules.joints)):
        joint, at = capsules.joints[k] + 0, CAPSULE_FLOATS * k
        start, axis = get3(capsules.shapes, at, 1), get3(capsules.shapes, at + 3, 1)
        length, radius, actor = capsules.shapes[at + 6], capsules.shapes[at + 7], s.actors[item.actor]
        middle = add3(start, scale3(axis, 0.5 * length))
        if _passes_by(s, actor, item.joint + joint, middle, 0.5 * length + radius, near, along):
            continue
        matrix = skinning_matrix(s, actor, item.joint + joint, 1.0)
        offset, heading = (
            subtract3(inverse_transform_point(matrix, near), start),
            inverse_transform_vector(matrix[0], along),
        )
        if determinant(matrix[0]) == 0.0 or dot3(heading, heading) == 0.0:
            continue
        distance = intersect_capsule(offset, heading, axis, length, radius)
        if distance <= limit and distance < math.inf:
            outward = offset_from_axis(add3(offset, scale3(heading, distance)), axis, length)
            x, y, z = multiply_affine(place, matrix)[0]
            normal = transform_vector((cross(y, z), cross(z, x), cross(x, y)), outward)  # by the inverse transpose
            limit, contact = distance, (distance, normal, joint)
    return contact
