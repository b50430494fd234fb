"""BVH traversal: a ray goes down the tree of the instances' boxes, then down the tree of each mesh that it nears.

The top-level tree is built lazily. After each change to the scene it is one leaf, and a ray splits only the nodes that
it enters. So one ray costs little more than a test of each instance's box, and many rays share the cost of splitting.
"""

import math

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import double, get3, put
from ...math.formulas.vectors import Vec, dot3, length3, normalize3, scale3
from ...model.spatial.aabb_tree import (
    NO_NODE,
    invert_direction,
    make_leaf,
    near_child,
    next_node,
    node_box,
    ray_hits_box,
    split_leaf,
)
from ...model.spatial.triangle_tree import face_normal, intersect_mesh, open_triangle_tree, triangle_corners
from ...store.affine import determinant, inverse_transform_point, inverse_transform_vector, world_matrix
from ...store.forward_kinematics.world_poses import transform_vector
from ..bounding_spheres import have_same_sphere, max_morph_distance, world_sphere
from ..layout import InstanceRecord, SceneTables, open_scene
from .layout import RayRecord, RayTables, open_rays
from .skinned import MISS, Intersection, intersect_capsules, intersect_deformed_mesh

#: In place of an intersection's joint: a request for Python to build something that the primitive does not have yet.
NEEDS_TRIANGLE_TREE, NEEDS_SKINNED_TREE, NEEDS_CAPSULES = -2, -3, -4
#: The most instances in a leaf. Fewer would mean more splits, and more would mean more box tests for each ray.
_LEAF_SIZE = 2
#: A capsule's round ends can reach outside the bounding sphere of its vertices, so the radius is multiplied by this.
_CAPSULE_MARGIN = 1.5


@kernel
def reset_tree(scene_address: int, rays_address: int) -> int:
    """Make the tree one leaf, with a box for each visible triangle mesh. Returns the most joints that any has."""
    tables, bvh = open_scene(scene_address), open_rays(rays_address)
    count, max_joints, last_bounded, sphere = 0, 1, -1, (0.0, 0.0, 0.0, 0.0)
    for i in range(len(tables.instances)):
        instance = tables.instances[i]
        if instance.visible and tables.primitives[instance.primitive].is_triangles:
            if last_bounded < 0 or not have_same_sphere(tables, instance, tables.instances[last_bounded]):
                world = world_matrix(tables, instance.transform_node)
                last_bounded, sphere = i, world_sphere(tables, instance, world, 1.0)
            x, y, z, radius = sphere
            if radius >= 0.0:
                # The two small margins cover float32 rounding, of the radius and of the centre.
                radius *= _CAPSULE_MARGIN if bvh.query[0].use_capsules and instance.actor >= 0 else 1.001
                radius += 1e-6 * (abs(x) + abs(y) + abs(z))
                put(bvh.boxes, 6 * i, 1, (x - radius, y - radius, z - radius, x + radius, y + radius, z + radius))
                bvh.order[count], max_joints = i, max(max_joints, tables.primitives[instance.primitive].joint_count)
                count += 1
    make_leaf(bvh.nodes[0], 0, 0, count, bvh.boxes, bvh.order)
    bvh.query[0].node_count = 1
    return max_joints


@formula
def _passes_filters(tables: SceneTables, instance: InstanceRecord, stamp: int, has_only: bool) -> bool:
    """Apply `ignore` and `only`. Each covers an instance if it names the owner, the mesh's node or any above that."""
    owner, node = tables.appearances[instance.owner_node], instance.mesh_node
    ignored, included = owner.ignore_stamp == stamp, owner.only_stamp == stamp or not has_only
    while node >= 0:
        ignored = ignored or tables.appearances[node].ignore_stamp == stamp
        included = included or tables.appearances[node].only_stamp == stamp
        node = tables.nodes[node].parent
    return included and not ignored


@routine
def _intersect_instance(
    tables: SceneTables, bvh: RayTables, instance: InstanceRecord, origin: Vec, direction: Vec, limit: float
) -> Intersection:
    """Where a world-space ray first hits one instance, within a distance of `limit`."""
    primitive, world = tables.primitives[instance.primitive], world_matrix(tables, instance.transform_node)
    if instance.actor >= 0 and bvh.query[0].use_capsules:
        if not primitive.capsules:
            return MISS[:2] + (NEEDS_CAPSULES,)
        return intersect_capsules(tables, instance, world, origin, direction, limit)
    displacement = max_morph_distance(tables, instance, primitive, 1.0)
    if primitive.has_twist:  # Add the chord of the twist, 2 r sin(angle / 2), at the furthest vertex.
        displacement += 2.0 * length3(double(get3(instance.twist, 0, 1))) * (primitive.sphere[3] + displacement)
    # A matrix with a scale of 0 has no inverse, so such a mesh is tested in world space, as deformed ones are.
    if instance.actor >= 0 or displacement > 0.0 or determinant(world[0]) == 0.0:
        if not primitive.skinned_tree:
            return MISS[:2] + (NEEDS_SKINNED_TREE,)
        return intersect_deformed_mesh(
            tables, instance, world, displacement, bvh.joint_matrices, origin, direction, limit
        )
    if not primitive.triangle_tree:
        return MISS[:2] + (NEEDS_TRIANGLE_TREE,)
    tree, basis = open_triangle_tree(primitive.triangle_tree), world[0]
    local_origin, local_direction = inverse_transform_point(world, origin), inverse_transform_vector(basis, direction)
    distance, triangle = intersect_mesh(tree, local_origin, local_direction, limit)
    if triangle < 0:
        return MISS
    a, b, c = triangle_corners(tree, triangle)
    corners = transform_vector(basis, a), transform_vector(basis, b), transform_vector(basis, c)
    return distance, face_normal(corners), -1


@routine
def _cast_ray(tables: SceneTables, bvh: RayTables, ray: RayRecord) -> bool:
    """Fill in a ray's nearest hit. Or return False, with a NEEDS_ request in `ray.joint` for `ray.instance`."""
    query, origin, direction = bvh.query[0], get3(ray.origin, 0, 1), normalize3(get3(ray.direction, 0, 1))
    put(ray.direction, 0, 1, direction)
    inverse_direction, limit, index, ray.instance = invert_direction(direction), ray.distance, 0, -1
    while index != NO_NODE:
        node = bvh.nodes[index]
        if ray_hits_box(node_box(node), origin, inverse_direction, limit):
            if node.count > _LEAF_SIZE:
                if not node.child:
                    split_leaf(bvh.nodes, index, query.node_count, bvh.boxes, bvh.order)
                    query.node_count += 2
                index = near_child(node, inverse_direction)
                continue
            for k in range(node.first, node.first + node.count):
                i, stamp = bvh.order[k], query.filter_stamp
                box = double(get3(bvh.boxes, 6 * i, 1)), double(get3(bvh.boxes, 6 * i + 3, 1))
                if not ray_hits_box(box, origin, inverse_direction, limit):
                    continue
                instance = tables.instances[i]
                if stamp and not _passes_filters(tables, instance, stamp, query.has_only != 0):
                    continue
                distance, normal, joint = _intersect_instance(tables, bvh, instance, origin, direction, limit)
                if joint <= NEEDS_TRIANGLE_TREE:
                    ray.instance, ray.joint = i, joint
                    return False
                if distance < math.inf:
                    limit, ray.instance, ray.joint = distance, i, joint
                    put(ray.normal, 0, 1, scale3(normalize3(normal), -1.0 if dot3(normal, direction) > 0.0 else 1.0))
        index = next_node(bvh.nodes, index, inverse_direction)
    ray.distance = limit
    return True


@kernel
def cast_rays(scene_address: int, rays_address: int, first: int) -> int:
    """Cast the rays from row `first` on. Returns -1, or the row of one that stopped with a request for Python."""
    tables, bvh = open_scene(scene_address), open_rays(rays_address)
    for row in range(first, len(bvh.rays)):
        if not _cast_ray(tables, bvh, bvh.rays[row]):
            return row
    return -1
