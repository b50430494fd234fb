"""Rays through a scene: down a tree of its instances' boxes, then down the tree of each mesh that they come near.

The scene's tree starts as one leaf after each change, and a ray splits only the branches that it enters. So one ray
costs little more than a look at each instance, and many rays share the sorting.
"""

import math
from typing import Annotated

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import double, get3, put
from ...compiled.records import Float64, Float64Array, Int8, Int64, Record
from ...compiled.tables import Float32Table, Float64Table, Int32Table, Table, Tables
from ...math.formulas.vectors import Vec, dot3, length3, normalize3, scale3
from ...model.spatial.aabb_tree import (
    NO_NODE,
    TreeNode,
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
from ..bounding_spheres import morph_growth, share_a_sphere, world_sphere
from ..layout import InstanceRecord, SceneTables, open_scene
from .skinned import MISS, Contact, cast_at_capsules, cast_at_posed

#: What a kit may lack. A contact with one of these for its joint asks Python to make it.
TREE, POSED_TREE, CAPSULES = -2, -3, -4
_LEAF = 2  # the most instances in a leaf
#: A capsule has round ends, which can reach outside the sphere of the vertices that it holds.
_CAPSULE_ROOM = 1.5


class QueryRecord(Record):
    # `grown` counts branches. `mark` is this cast's number, if it ignores any nodes or is `choosy`; see `looks`.
    grown: Int64
    mark: Int64
    choosy: Int8
    capsules: Int8


class RayRecord(Record):
    # `distance` starts as the greatest. A ray that met nothing has -1 for its `instance`.
    origin: Annotated[Float64Array, 3]
    direction: Annotated[Float64Array, 3]
    distance: Float64
    normal: Annotated[Float64Array, 3]
    instance: Int64
    joint: Int64


class RayTables(Tables):
    """The tree, and the rays being cast."""

    cast: Table[QueryRecord]
    rays: Table[RayRecord]
    branches: Table[TreeNode]
    boxes: Float32Table
    order: Int32Table
    # scratch space, for one skin's
    matrices: Float64Table


_open_rays = RayTables.opener()


@kernel
def plant(scene: int, address: int) -> int:
    """Start the tree afresh, with a box for each visible instance. Returns the most joints that any has."""
    s, r = open_scene(scene), _open_rays(address)
    count, joints, measured, sphere = 0, 1, -1, (0.0, 0.0, 0.0, 0.0)
    for i in range(len(s.instances)):
        item = s.instances[i]
        if item.visible and s.primitives[item.primitive].solid:
            if measured < 0 or not share_a_sphere(s, item, s.instances[measured]):
                measured, sphere = i, world_sphere(s, item, world_matrix(s, item.transform_node), 1.0)
            x, y, z, radius = sphere
            if radius >= 0.0:
                radius *= _CAPSULE_ROOM if r.cast[0].capsules and item.actor >= 0 else 1.001
                radius += 1e-6 * (abs(x) + abs(y) + abs(z))
                put(r.boxes, 6 * i, 1, (x - radius, y - radius, z - radius, x + radius, y + radius, z + radius))
                r.order[count], joints = i, max(joints, s.primitives[item.primitive].joint_count)
                count += 1
    make_leaf(r.branches[0], 0, 0, count, r.boxes, r.order)
    r.cast[0].grown = 1
    return joints


@formula
def _is_eligible(s: SceneTables, item: InstanceRecord, mark: int, choosy: bool) -> bool:
    holder, i = s.appearances[item.owner_node], item.mesh_node
    ignored, wanted = holder.ignored == mark, holder.wanted == mark or not choosy
    while i >= 0:
        ignored, wanted = ignored or s.appearances[i].ignored == mark, wanted or s.appearances[i].wanted == mark
        i = s.nodes[i].parent
    return wanted and not ignored


@routine
def _cast_at(s: SceneTables, r: RayTables, item: InstanceRecord, origin: Vec, direction: Vec, limit: float) -> Contact:
    kit, place = s.primitives[item.primitive], world_matrix(s, item.transform_node)
    if item.actor >= 0 and r.cast[0].capsules:
        return cast_at_capsules(s, item, place, origin, direction, limit) if kit.capsules else MISS[:2] + (CAPSULES,)
    growth = morph_growth(s, item, kit, 1.0)
    if kit.twists:  # The chord of the turn, at the furthest vertex.
        growth += 2.0 * length3(double(get3(item.twist, 0, 1))) * (kit.sphere[3] + growth)
    if item.actor >= 0 or growth > 0.0 or determinant(place[0]) == 0.0:
        if not kit.posed_tree:
            return MISS[:2] + (POSED_TREE,)
        return cast_at_posed(s, item, place, growth, r.matrices, origin, direction, limit)
    if not kit.tree:
        return MISS[:2] + (TREE,)
    tree = open_triangle_tree(kit.tree)
    distance, triangle = intersect_mesh(
        tree, inverse_transform_point(place, origin), inverse_transform_vector(place[0], direction), limit
    )
    if triangle < 0:
        return MISS
    a, b, c = triangle_corners(tree, triangle)
    return (
        distance,
        face_normal((transform_vector(place[0], a), transform_vector(place[0], b), transform_vector(place[0], c))),
        -1,
    )


@routine
def _follow(s: SceneTables, r: RayTables, ray: RayRecord) -> bool:
    """Returns False if it was held up by an instance, whose `joint` then says what its kit lacks."""
    options, origin, direction = r.cast[0], get3(ray.origin, 0, 1), normalize3(get3(ray.direction, 0, 1))
    put(ray.direction, 0, 1, direction)
    pace, index, ray.instance = invert_direction(direction), 0, -1
    limit = ray.distance
    while index != NO_NODE:
        branch = r.branches[index]
        if ray_hits_box(node_box(branch), origin, pace, limit):
            if branch.count > _LEAF:
                if not branch.child:
                    split_leaf(r.branches, index, options.grown, r.boxes, r.order)
                    options.grown += 2
                index = near_child(branch, pace)
                continue
            for k in range(branch.first, branch.first + branch.count):
                i = r.order[k]
                box = double(get3(r.boxes, 6 * i, 1)), double(get3(r.boxes, 6 * i + 3, 1))
                if not ray_hits_box(box, origin, pace, limit):
                    continue
                if options.mark and not _is_eligible(s, s.instances[i], options.mark, options.choosy != 0):
                    continue
                distance, normal, joint = _cast_at(s, r, s.instances[i], origin, direction, limit)
                if joint <= TREE:
                    ray.instance, ray.joint = i, joint
                    return False
                if distance < math.inf:
                    limit, ray.instance, ray.joint = distance, i, joint
                    put(ray.normal, 0, 1, scale3(normalize3(normal), -1.0 if dot3(normal, direction) > 0.0 else 1.0))
        index = next_node(r.branches, index, pace)
    ray.distance = limit
    return True


@kernel
def follow_all(scene: int, address: int, first: int) -> int:
    """Cast the rays from `first` on. Returns the one that was held up, or -1."""
    s, r = open_scene(scene), _open_rays(address)
    for n in range(first, len(r.rays)):
        if not _follow(s, r, r.rays[n]):
            return n
    return -1
