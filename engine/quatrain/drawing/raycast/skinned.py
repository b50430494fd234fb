"""Raycasts against one skinned, morphed or twisted instance: at its triangles, or at capsules round its bones.

Only the triangles that the ray comes near are posed. See model/spatial/skinned_tree.py for the tree that finds them.
Rays and results are in world space, and `world` is the matrix of the instance's `transform_node`.
Adding 0 or 0.0 to an array's element widens it to 64 bits, the type of the variable that it goes into.
"""

import math
from typing import TypeAlias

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
from ...store.frame_interpolation import get_palette_entry, morph_weight, skinning_matrix, uses_matrix_palette
from ...store.layout import MATRIX_SIZE, ActorRecord
from ..layout import InstanceRecord, SceneTables

#: The distance along a ray, a normal of any length and either sign, and the index of a joint within its skin or -1.
Intersection: TypeAlias = tuple[float, Vec, int]
#: The intersection of a ray that hits nothing.
MISS = math.inf, (0.0, 0.0, 0.0), -1


@formula
def _abs3(v: Vec) -> Vec:
    return abs(v[0]), abs(v[1]), abs(v[2])


@formula
def _posed_box(
    tree: SkinnedTree, index: int, joint_matrices: Array[float], displacement: float, dual_quaternions: bool
) -> Box:
    """The world AABB of one tree node: the union of its box for each joint, as that joint moves it."""
    box = EMPTY_BOX
    for k in range(tree.entry_starts[index], tree.entry_starts[index + 1]):
        low, high = double(get3(tree.entry_boxes, 6 * k, 1)), double(get3(tree.entry_boxes, 6 * k + 3, 1))
        matrix = get_affine(joint_matrices, MATRIX_SIZE * tree.entry_joints[k])
        (x, y, z), centre = matrix[0], transform_point(matrix, scale3(add3(low, high), 0.5))
        half_size = add3(scale3(subtract3(high, low), 0.5), (displacement, displacement, displacement))
        extent = transform_vector((_abs3(x), _abs3(y), _abs3(z)), half_size)
        box = enclose(box, subtract3(centre, extent), add3(centre, extent))
    diagonal = length3(subtract3(box[1], box[0]))
    # Dual quaternions move a vertex along an arc, which stays within half its chord of the box. Also, weights sum to 1
    # only to float32 precision, which moves a vertex by a small fraction of its distance from the origin.
    margin = (0.5 * diagonal if dual_quaternions else 0.0) + 1e-6 * (diagonal + length3(box[0]))
    return subtract3(box[0], (margin, margin, margin)), add3(box[1], (margin, margin, margin))


@routine
def _skin_with_dual_quaternions(
    tables: SceneTables, instance: InstanceRecord, tree: SkinnedTree, first: int, influences: int, point: Vec
) -> Vec:
    """Skin a point into its actor's space. Its joints and weights start at index `first`, heaviest first."""
    actor, front = tables.actors[instance.actor], tables.state[0].front_buffer
    heaviest = get_palette_entry(tables, actor, front, instance.first_joint + tree.joints[first])[0]
    real = dual_part = (0.0, 0.0, 0.0, 0.0)
    blended_scale = 0.0
    for k in range(first, first + influences):
        rotation, translation, joint_scale = get_palette_entry(
            tables, actor, front, instance.first_joint + tree.joints[k]
        )
        joint, weight = dual.from_pose(rotation, translation), tree.weights[k] + 0.0
        signed_weight = -weight if dot(joint[:4], heaviest) < 0.0 else weight  # Keep all in one hemisphere.
        real, dual_part = add(real, scale(joint[:4], signed_weight)), add(dual_part, scale(joint[4:], signed_weight))
        blended_scale += weight * joint_scale
    return dual.transform(real + dual_part, scale3(point, blended_scale))


@routine
def _world_vertex(
    tables: SceneTables,
    instance: InstanceRecord,
    tree: SkinnedTree,
    world: Affine,
    joint_matrices: Array[float],
    dual_quaternions: bool,
    vertex: int,
) -> Vec:
    """One vertex, morphed, twisted, skinned and moved to world space, as in cpu_skinning.py and the vertex shader."""
    point, target_size = double(get3(tree.positions, 3 * vertex, 1)), len(tree.positions)
    for k in range(tables.primitives[instance.primitive].morph_count):
        offset = double(get3(tree.morphs, k * target_size + 3 * vertex, 1))
        point = add3(point, scale3(offset, morph_weight(tables, instance.first_morph + k, 1.0)))
    if len(tree.twist_weights):
        twist = nlerp(IDENTITY, double(get4(instance.twist, 0, 1)), tree.twist_weights[vertex] + 0.0)
        point = rotate_unit(twist, point)
    influences = 3 * len(tree.joints) // target_size
    if dual_quaternions:
        point = _skin_with_dual_quaternions(tables, instance, tree, influences * vertex, influences, point)
        return transform_point(world, point)
    # Sum offsets from the node's position, so that the weights' rounding error does not grow far from the origin.
    total = (0.0, 0.0, 0.0)
    for k in range(influences * vertex, influences * (vertex + 1)):
        if tree.weights[k] > 0.0:
            moved = transform_point(get_affine(joint_matrices, MATRIX_SIZE * tree.joints[k]), point)
            total = add3(total, scale3(subtract3(moved, world[1]), tree.weights[k] + 0.0))
    return add3(world[1], total)


@formula
def _dominant_joint(tree: SkinnedTree, triangle: int, corners: Corners, point: Vec) -> int:
    """The heaviest joint of the triangle's corner that is nearest to a point."""
    nearest, least_distance = 0, math.inf
    for k in range(3):
        distance = length3(subtract3(corners[k], point))
        if distance < least_distance:
            nearest, least_distance = k, distance
    influences = 3 * len(tree.joints) // len(tree.positions)
    return tree.joints[influences * tree.corners[3 * triangle + nearest]] + 0


@routine
def intersect_deformed_mesh(
    tables: SceneTables,
    instance: InstanceRecord,
    world: Affine,
    displacement: float,
    joint_matrices: Array[float],
    origin: Vec,
    direction: Vec,
    limit: float,
) -> Intersection:
    """Where a ray first hits an instance's posed triangles, within a distance of `limit`.

    `displacement` is the furthest that morph targets and twist move a vertex. `joint_matrices` is working space.
    """
    tree = open_skinned_tree(tables.primitives[instance.primitive].skinned_tree)
    dual_quaternions, nearest = False, MISS
    put_affine(joint_matrices, 0, world)  # The tree of a mesh with no skin has one joint, which is its node.
    if instance.actor >= 0:
        actor = tables.actors[instance.actor]
        dual_quaternions = actor.dual_quaternion_skinning != 0 and not uses_matrix_palette(tables, actor, 1.0)
        for k in range(tree.entry_starts[1]):  # The root has an entry for every joint that is used.
            matrix = skinning_matrix(tables, actor, instance.first_joint + tree.entry_joints[k], 1.0)
            put_affine(joint_matrices, MATRIX_SIZE * tree.entry_joints[k], multiply_affine(world, matrix))
    inverse_direction, index = invert_direction(direction), 0
    while index != NO_NODE:
        node, box = tree.nodes[index], _posed_box(tree, index, joint_matrices, displacement, dual_quaternions)
        if ray_hits_box(box, origin, inverse_direction, limit):
            if node.child:
                index = near_child(node, inverse_direction)
                continue
            for triangle in range(node.first, node.first + node.count):
                a, b, c = get3(tree.corners, 3 * triangle, 1)
                corners = (
                    _world_vertex(tables, instance, tree, world, joint_matrices, dual_quaternions, a),
                    _world_vertex(tables, instance, tree, world, joint_matrices, dual_quaternions, b),
                    _world_vertex(tables, instance, tree, world, joint_matrices, dual_quaternions, c),
                )
                distance = intersect_triangle(corners, origin, direction)
                if distance <= limit and distance < math.inf:
                    joint = _dominant_joint(tree, triangle, corners, add3(origin, scale3(direction, distance)))
                    limit, nearest = distance, (distance, face_normal(corners), joint if instance.actor >= 0 else -1)
        index = next_node(tree.nodes, index, inverse_direction)
    return nearest


@formula
def _misses_joint_sphere(
    tables: SceneTables, actor: ActorRecord, joint: int, centre: Vec, radius: float, origin: Vec, direction: Vec
) -> bool:
    """A quick rejection test: whether a line in an actor's space is sure to miss a sphere that a joint moves."""
    if uses_matrix_palette(tables, actor, 1.0):
        return False
    rotation, translation, joint_scale = get_palette_entry(tables, actor, tables.state[0].front_buffer, joint)
    offset = subtract3(add3(translation, rotate_unit(rotation, scale3(centre, joint_scale))), origin)
    perpendicular, posed_radius = cross(offset, direction), 1.001 * radius * joint_scale  # with a margin for rounding
    return dot3(perpendicular, perpendicular) > posed_radius * posed_radius * dot3(direction, direction)


@routine
def intersect_capsules(
    tables: SceneTables, instance: InstanceRecord, world: Affine, origin: Vec, direction: Vec, limit: float
) -> Intersection:
    """Where a ray first hits a skin's capsules, within a distance of `limit`.

    The inverse of each joint's skinning matrix takes the ray to the bind pose, so a capsule scales as its joint does.
    """
    capsules, nearest = open_capsules(tables.primitives[instance.primitive].capsules), MISS
    local_origin = inverse_transform_point(world, origin)
    local_direction = inverse_transform_vector(world[0], direction)
    for k in range(len(capsules.joints)):
        joint, at = instance.first_joint + capsules.joints[k], CAPSULE_FLOATS * k
        start, axis = get3(capsules.shapes, at, 1), get3(capsules.shapes, at + 3, 1)
        length, radius, actor = capsules.shapes[at + 6], capsules.shapes[at + 7], tables.actors[instance.actor]
        centre = add3(start, scale3(axis, 0.5 * length))
        if _misses_joint_sphere(tables, actor, joint, centre, 0.5 * length + radius, local_origin, local_direction):
            continue
        matrix = skinning_matrix(tables, actor, joint, 1.0)
        offset = subtract3(inverse_transform_point(matrix, local_origin), start)
        bind_direction = inverse_transform_vector(matrix[0], local_direction)
        if determinant(matrix[0]) == 0.0 or dot3(bind_direction, bind_direction) == 0.0:
            continue
        distance = intersect_capsule(offset, bind_direction, axis, length, radius)
        if distance <= limit and distance < math.inf:
            outward = offset_from_axis(add3(offset, scale3(bind_direction, distance)), axis, length)
            x, y, z = multiply_affine(world, matrix)[0]
            normal = transform_vector((cross(y, z), cross(z, x), cross(x, y)), outward)  # by the inverse transpose
            limit, nearest = distance, (distance, normal, capsules.joints[k] + 0)
    return nearest
