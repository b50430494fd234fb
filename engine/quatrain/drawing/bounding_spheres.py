"""Bounding spheres: one round each instance, as it is posed. Frustum culling, shadows and raycasts start from these.

A rigid mesh has one sphere, which is moved to world space. A skinned mesh has a sphere for the vertices of each joint.
A skinned vertex is a weighted mean of the points that its joints would each move it to. So it lies within the
axis-aligned bounding box (AABB) of the joints' posed spheres, and the instance's sphere is the one round that box.
"""

import math
from typing import TypeAlias

from ..compiled.jit import formula, routine
from ..compiled.memory import Array, double, get3, get4, put
from ..compiled.simd.transpose import load_columns
from ..compiled.simd.vectors import WIDTH, horizontal_max, load, maximum, splat
from ..math.formulas.rotation import rotate_unit
from ..math.formulas.vectors import add3, dot3, length3, scale3, subtract3
from ..model.spatial.aabb_tree import EMPTY_BOX, Box, enclose
from ..store.affine import Affine, get_affine, transform_point
from ..store.forward_kinematics.world_poses import Basis
from ..store.frame_interpolation import get_palette_entry, morph_weight
from ..store.layout import MATRIX_SIZE, PALETTE_ENTRY_SIZE
from ..store.palettes import palette_buffers
from .layout import InstanceRecord, PrimitiveRecord, SceneTables

#: The x, y and z of a centre, and a radius.
Sphere: TypeAlias = tuple[float, float, float, float]
#: Floats in one of an instance's `skin_boxes`: its minimum corner, its maximum, and the greatest scale of any joint.
_SKIN_BOX_SIZE = 7
#: Dual quaternion skinning moves a vertex along an arc, which can bulge outside the box, so the radius is multiplied
#: by this. A larger margin is safer, and culls less.
_DUAL_QUATERNION_MARGIN = 1.6
#: A distance from the origin, safely below the largest float32, 3.4e38. Nothing that reaches past it is drawn.
_MAX_DISTANCE = 1e37


@formula
def _max_scale(basis: Basis) -> float:
    """An upper bound on how much a 3x3 matrix lengthens any vector, by Gershgorin's circle theorem."""
    x, y, z = basis
    xy, xz, yz = abs(dot3(x, y)), abs(dot3(x, z)), abs(dot3(y, z))
    return math.sqrt(max(dot3(x, x) + xy + xz, dot3(y, y) + xy + yz, dot3(z, z) + xz + yz))


@formula
def _skin_box_simd(
    tables: SceneTables, instance: InstanceRecord, primitive: PrimitiveRecord, palette: Array[float]
) -> tuple[Box, float]:
    """The AABB of a skin's posed joint spheres, and its joints' greatest scale. It takes 16 joints at a time."""
    floats, count = tables.floats, primitive.joint_count
    start = tables.actors[instance.actor].palette + PALETTE_ENTRY_SIZE * instance.first_joint
    # How far the box extends in each direction. The first three are negated, so that all six are maxima.
    left = down = back = right = up = front = splat(-math.inf)
    max_scale = zero = splat(0.0)
    for block in range(0, count, WIDTH):
        first = min(block, count - WIDTH)  # The last block overlaps the one before it.
        entry, at = load_columns(palette, start + PALETTE_ENTRY_SIZE * first), primitive.joint_spheres + first
        centre = load(floats, at, zero), load(floats, at + count, zero), load(floats, at + 2 * count, zero)
        x, y, z = add3(entry[4:7], rotate_unit(entry[:4], scale3(centre, entry[7])))
        scale = maximum(entry[7], zero - entry[7])
        radius = load(floats, at + 3 * count, zero) * scale
        left, down, back = maximum(radius - x, left), maximum(radius - y, down), maximum(radius - z, back)
        right, up, front = maximum(x + radius, right), maximum(y + radius, up), maximum(z + radius, front)
        max_scale = maximum(scale, max_scale)
    low = -horizontal_max(left), -horizontal_max(down), -horizontal_max(back)
    high = horizontal_max(right), horizontal_max(up), horizontal_max(front)
    return (double(low), double(high)), horizontal_max(max_scale) + 0.0  # + 0.0 widens it to float64.


@routine
def _skin_box_scalar(
    tables: SceneTables, instance: InstanceRecord, primitive: PrimitiveRecord, buffer: int
) -> tuple[Box, float]:
    """The same one joint at a time, for a skin with fewer than 16 joints or a palette of matrices."""
    actor, box, max_scale = tables.actors[instance.actor], EMPTY_BOX, 0.0
    for k in range(primitive.joint_count):
        sphere = double(get4(tables.floats, primitive.joint_spheres + k, primitive.joint_count))
        if sphere[3] < 0.0:  # The joint moves no vertex.
            continue
        if actor.matrix_buffers >> buffer & 1:
            index = buffer * tables.rigs[actor.rig].joint_count + instance.first_joint + k
            matrix = get_affine(tables.matrix_palettes, actor.matrices + MATRIX_SIZE * index)
            centre, scale = transform_point(matrix, sphere[:3]), _max_scale(matrix[0])
        else:
            rotation, translation, scale = get_palette_entry(tables, actor, buffer, instance.first_joint + k)
            centre, scale = add3(translation, rotate_unit(rotation, scale3(sphere[:3], scale))), abs(scale)
        extent = scale3((1.0, 1.0, 1.0), sphere[3] * scale)
        box, max_scale = enclose(box, subtract3(centre, extent), add3(centre, extent)), max(max_scale, scale)
    return box, max_scale


@routine
def _update_skin_box(tables: SceneTables, instance: InstanceRecord, primitive: PrimitiveRecord, buffer: int) -> None:
    if primitive.joint_count < WIDTH or tables.actors[instance.actor].matrix_buffers >> buffer & 1:
        box, max_scale = _skin_box_scalar(tables, instance, primitive, buffer)
    else:
        box, max_scale = _skin_box_simd(tables, instance, primitive, palette_buffers(tables)[buffer])
    put(instance.skin_boxes, _SKIN_BOX_SIZE * buffer, 1, box[0] + box[1] + (max_scale,))


@formula
def _skin_sphere(
    tables: SceneTables, instance: InstanceRecord, primitive: PrimitiveRecord, alpha: float, morph_distance: float
) -> Sphere:
    """A skin's bounding sphere, in its actor's space. If `alpha` is below 1, it holds both of the last two poses.

    Each palette buffer's box is cached. An update writes only one buffer, so a frame computes only one box.
    """
    state, box, max_scale = tables.state[0], EMPTY_BOX, 0.0
    for age in range(1 if alpha == 1.0 else 2):
        buffer = state.front_buffer ^ age
        if instance.skin_box_versions[buffer] != state.buffer_versions[buffer]:
            _update_skin_box(tables, instance, primitive, buffer)
            instance.skin_box_versions[buffer] = state.buffer_versions[buffer]
        at = _SKIN_BOX_SIZE * buffer
        box = enclose(box, double(get3(instance.skin_boxes, at, 1)), double(get3(instance.skin_boxes, at + 3, 1)))
        max_scale = max(max_scale, instance.skin_boxes[at + 6])
    radius = 0.5 * length3(subtract3(box[1], box[0])) + morph_distance * max_scale
    margin = _DUAL_QUATERNION_MARGIN if tables.actors[instance.actor].dual_quaternion_skinning else 1.0
    return scale3(add3(box[0], box[1]), 0.5) + (radius * margin,)


@formula
def max_morph_distance(
    tables: SceneTables, instance: InstanceRecord, primitive: PrimitiveRecord, alpha: float
) -> float:
    """The furthest that an instance's morph targets can have moved a vertex, in its mesh's space."""
    distance = 0.0
    for k in range(primitive.morph_count):
        weight = morph_weight(tables, instance.first_morph + k, alpha)
        distance += abs(weight) * tables.floats[primitive.morph_distances + k]
    return distance


@formula
def have_same_sphere(tables: SceneTables, a: InstanceRecord, b: InstanceRecord) -> bool:
    """Whether two instances are meshes of one actor's skin, and neither has morph targets to enlarge its sphere."""
    no_morphs = tables.primitives[a.primitive].morph_count == 0 and tables.primitives[b.primitive].morph_count == 0
    return a.actor >= 0 and a.actor == b.actor and a.first_joint == b.first_joint and no_morphs


@formula
def world_sphere(tables: SceneTables, instance: InstanceRecord, world: Affine, alpha: float) -> Sphere:
    """An instance's bounding sphere in world space, given the `world` matrix of its `transform_node`.

    The radius is negative if the instance is too large or too far away for float32.
    """
    primitive = tables.primitives[instance.primitive]
    morph_distance = max_morph_distance(tables, instance, primitive, alpha)
    if instance.actor >= 0:
        sphere = _skin_sphere(tables, instance, primitive, alpha, morph_distance)
    else:
        sphere = double(get3(primitive.sphere, 0, 1)) + (primitive.sphere[3] + morph_distance,)
    (x, y, z), radius = transform_point(world, sphere[:3]), sphere[3] * _max_scale(world[0])
    return x, y, z, radius if abs(x) + abs(y) + abs(z) + radius < _MAX_DISTANCE else -1.0
