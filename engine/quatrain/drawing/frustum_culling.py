"""Frustum culling: leaving out the instances that the camera cannot see.

The camera sees a frustum, a pyramid with its tip cut off, which six planes bound. An instance is culled if its bounding
sphere (bounding_spheres.py) lies wholly outside any of them. The test is conservative: it never culls anything visible,
but may keep a sphere that is just off a corner. Every instance is tested each frame, with no spatial index.

An instance outside the frustum can still cast a shadow into it. So if there are shadows, a culled instance that is not
alpha-blended keeps a sort key, which is marked OUT_OF_VIEW. Only the shadow pass draws it.
"""

import math
from typing import TypeAlias

from ..compiled.jit import Float64s, Int64s, formula, kernel
from ..compiled.memory import Array, get4, put
from ..math.formulas.algebra import add, dot, scale, subtract
from ..math.formulas.vectors import length3
from ..store.affine import determinant
from ..store.frame_interpolation import interpolated_world_matrix
from .bounding_spheres import Sphere, have_same_sphere, world_sphere
from .draw_flags import MATRIX_PALETTE, compute_draw_flags
from .instance_data import PALETTE_NEEDED
from .layout import open_scene
from .sort_keys import FLAGS_SHIFT, NOT_DRAWN, OUT_OF_VIEW

#: A unit normal and an offset. Its dot product with (x, y, z, 1) is that point's distance inside the plane.
Plane: TypeAlias = tuple[float, float, float, float]


@formula
def _normalize_plane(plane: Plane) -> Plane:
    return scale(plane, 1.0 / max(length3(plane[:3]), 1e-300))


@formula
def _opposite_planes(view_projection: Array[float], axis: int) -> tuple[Plane, Plane]:
    """The two world-space planes where `clip[axis]` is `-w` and `w`, from two rows of a row-major 4x4 matrix.

    Axis 0 gives the frustum's left and right planes, 1 its bottom and top, and 2 its near and far.
    See Gribb and Hartmann, "Fast Extraction of Viewing Frustum Planes from the World-View-Projection Matrix".
    """
    w_row, axis_row = get4(view_projection, 12, 1), get4(view_projection, 4 * axis, 1)
    return _normalize_plane(add(w_row, axis_row)), _normalize_plane(subtract(w_row, axis_row))


@formula
def _intersects_frustum(planes: tuple[Plane, ...], sphere: Sphere, interpolated_skin: bool) -> bool:
    """Whether a sphere is at least partly inside every plane.

    An interpolated skin's sphere holds its last two poses. Between those, a vertex follows an arc of up to 180°, which
    can leave the sphere but stays within sqrt(2) radii of its centre.
    """
    radius, inside = sphere[3] * (math.sqrt(2.0) if interpolated_skin else 1.0), True
    for plane in planes:
        inside &= dot(plane, sphere[:3] + (1.0,)) >= -radius
    return inside


@kernel
def cull_instances(
    address: int,
    alpha: float,
    use_matrices: bool,
    view_projection: Float64s,
    shadows: bool,
    keys: Int64s,
    spheres: Float64s,
    palette_starts: Int64s,
) -> tuple[int, int, int, int, int]:
    """Test each visible instance against the frustum. A `view_projection` of zeros culls nothing.

    It fills `keys` with each instance's sort key or NOT_DRAWN, and `spheres` with the bounding spheres of those drawn.
    It sets `palette_starts` to PALETTE_NEEDED for each actor that is drawn.

    Returns how many instances are visible (not hidden), how many of those are in view, and how many are drawn in any
    pass. Then, to size the buffers: the texels of matrix palettes and morph weights, and the joints of other palettes.
    """
    tables = open_scene(address)
    sides = _opposite_planes(view_projection, 0) + _opposite_planes(view_projection, 1)
    planes = sides + _opposite_planes(view_projection, 2)
    visible_count = in_view_count = drawn_count = extra_texels = palette_joints = 0
    last_tested, sphere, in_view, mirrored = -1, (0.0, 0.0, 0.0, 0.0), False, False
    for i in range(len(tables.instances)):
        instance, keys[i] = tables.instances[i], NOT_DRAWN
        if not instance.visible:
            continue
        # The meshes of one skin have the same sphere, so they share one test.
        if last_tested < 0 or not have_same_sphere(tables, instance, tables.instances[last_tested]):
            last_tested, world = i, interpolated_world_matrix(tables, instance.transform_node, alpha)
            sphere, mirrored = world_sphere(tables, instance, world, alpha), determinant(world[0]) < 0.0
            in_view = _intersects_frustum(planes, sphere, instance.actor >= 0 and alpha != 1.0)
        if sphere[3] < 0.0:  # A negative radius marks an instance that is too large or too far away to draw.
            continue
        primitive = tables.primitives[instance.primitive]
        visible_count += 1
        if not in_view and (primitive.blended or not shadows):
            continue

        flags = compute_draw_flags(tables, instance, mirrored, alpha, use_matrices)
        keys[i] = primitive.sort_key | flags << FLAGS_SHIFT | (0 if in_view else OUT_OF_VIEW)
        put(spheres, 4 * i, 1, sphere)
        in_view_count, drawn_count = in_view_count + in_view, drawn_count + 1
        extra_texels += primitive.morph_count
        if instance.actor >= 0 and palette_starts[instance.actor] != PALETTE_NEEDED:
            palette_starts[instance.actor] = PALETTE_NEEDED
            joint_count = tables.rigs[tables.actors[instance.actor].rig].joint_count
            if flags & MATRIX_PALETTE:
                extra_texels += 3 * joint_count  # A matrix is three texels, one for each row.
            else:
                palette_joints += joint_count
    return visible_count, in_view_count, drawn_count, extra_texels, palette_joints
