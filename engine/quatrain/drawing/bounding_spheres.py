"""A sphere round each instance, as it is posed. Culling, shadows and rays all start from these."""

import math

from ..compiled.jit import formula, routine
from ..compiled.memory import Array, double, get3, get4, put
from ..compiled.simd.transpose import load_columns
from ..compiled.simd.vectors import WIDTH, horizontal_max, load, maximum, splat
from ..math.formulas.algebra import Quat
from ..math.formulas.rotation import rotate_unit
from ..math.formulas.vectors import add3, dot3, length3, scale3, subtract3
from ..model.spatial.aabb_tree import EMPTY_BOX, Box, enclose
from ..store.affine import Affine, get_affine, transform_point
from ..store.forward_kinematics.world_poses import Basis
from ..store.frame_interpolation import morph_weight
from ..store.palettes import palette_buffers
from .layout import InstanceRecord, PrimitiveRecord, SceneTables

#: A centre and a radius.
Sphere = Quat
#: Floats in one of an instance's `boxes`: its low corner, its high one, and the greatest scale of any joint.
_BOX = 7
#: Past this, scales have multiplied beyond what float32 can hold.
_HUGE = 1e37


@formula
def _stretch(axes: Basis) -> float:
    """At least the most that they lengthen any vector (Gershgorin's bound)."""
    x, y, z = axes
    xy, xz, yz = abs(dot3(x, y)), abs(dot3(x, z)), abs(dot3(y, z))
    return math.sqrt(max(dot3(x, x) + xy + xz, dot3(y, y) + xy + yz, dot3(z, z) + xz + yz))


@formula
def _box_by_sixteens(
    s: SceneTables, item: InstanceRecord, kit: PrimitiveRecord, palette: Array[float]
) -> tuple[Box, float]:
    count, start = kit.joint_count, s.actors[item.actor].palette + 8 * item.joint
    left = below = behind = right = above = ahead = splat(-math.inf)
    size = zero = splat(0.0)
    for group in range(0, count, WIDTH):
        j = min(group, count - WIDTH)  # The last group overlaps the one before it.
        joint, at = load_columns(palette, start + 8 * j), kit.spheres + j
        centre = load(s.floats, at, zero), load(s.floats, at + count, zero), load(s.floats, at + 2 * count, zero)
        x, y, z = add3(joint[4:7], rotate_unit(joint[:4], scale3(centre, joint[7])))
        scale = maximum(joint[7], zero - joint[7])
        radius = load(s.floats, at + 3 * count, zero) * scale
        left, below, behind = maximum(radius - x, left), maximum(radius - y, below), maximum(radius - z, behind)
        right, above, ahead = maximum(x + radius, right), maximum(y + radius, above), maximum(z + radius, ahead)
        size = maximum(scale, size)
    low, high = (
        (-horizontal_max(left), -horizontal_max(below), -horizontal_max(behind)),
        (horizontal_max(right), horizontal_max(above), horizontal_max(ahead)),
    )
    return (double(low), double(high)), horizontal_max(size) + 0.0


@routine
def _box_by_ones(s: SceneTables, item: InstanceRecord, kit: PrimitiveRecord, bank: int) -> tuple[Box, float]:
    """For a few joints, or for those that only matrices describe."""
    actor, box, size = s.actors[item.actor], EMPTY_BOX, 0.0
    for k in range(kit.joint_count):
        sphere, j = double(get4(s.floats, kit.spheres + k, kit.joint_count)), item.joint + k
        if sphere[3] < 0.0:
            continue
        if actor.matrix_buffers >> bank & 1:
            matrix = get_affine(s.matrix_palettes, actor.matrices + 12 * (bank * s.rigs[actor.rig].joint_count + j))
            centre, scale = transform_point(matrix, sphere[:3]), _stretch(matrix[0])
        else:
            palette, at = palette_buffers(s)[bank], actor.palette + 8 * j
            turn, rest = double(get4(palette, at, 1)), double(get4(palette, at + 4, 1))
            centre, scale = add3(rest[:3], rotate_unit(turn, scale3(sphere[:3], rest[3]))), abs(rest[3])
        reach = scale3((1.0, 1.0, 1.0), sphere[3] * scale)
        box, size = enclose(box, subtract3(centre, reach), add3(centre, reach)), max(size, scale)
    return box, size


@routine
def _measure_skin(s: SceneTables, item: InstanceRecord, kit: PrimitiveRecord, bank: int) -> None:
    """A blended vertex lies among the places that its joints would each take it, so within their spheres' box."""
    if kit.joint_count < WIDTH or s.actors[item.actor].matrix_buffers >> bank & 1:
        box, size = _box_by_ones(s, item, kit, bank)
    else:
        box, size = _box_by_sixteens(s, item, kit, palette_buffers(s)[bank])
    put(item.boxes, _BOX * bank, 1, box[0] + box[1] + (size,))


@formula
def _skinned_sphere(s: SceneTables, item: InstanceRecord, kit: PrimitiveRecord, alpha: float, growth: float) -> Sphere:
    """In the actor's space. An update writes one bank, so the other's box is still known from the frame before."""
    state, box, size = s.state[0], EMPTY_BOX, 0.0
    for back in range(1 if alpha == 1.0 else 2):
        bank = state.front_buffer ^ back
        if item.boxed[bank] != state.buffer_versions[bank]:
            _measure_skin(s, item, kit, bank)
            item.boxed[bank] = state.buffer_versions[bank]
        at = _BOX * bank
        box = enclose(box, double(get3(item.boxes, at, 1)), double(get3(item.boxes, at + 3, 1)))
        size = max(size, item.boxes[at + 6])
    radius = 0.5 * length3(subtract3(box[1], box[0])) + growth * size
    # Dual quaternions swing a vertex along an arc, which can bulge outside the box.
    return scale3(add3(box[0], box[1]), 0.5) + (
        radius * (1.6 if s.actors[item.actor].dual_quaternion_skinning else 1.0),
    )


@formula
def morph_growth(s: SceneTables, item: InstanceRecord, kit: PrimitiveRecord, alpha: float) -> float:
    """The furthest that its morphs can have moved a vertex."""
    growth = 0.0
    for m in range(kit.morph_count):
        growth += abs(morph_weight(s, item.morphs + m, alpha)) * s.floats[kit.reach + m]
    return growth


@formula
def share_a_sphere(s: SceneTables, a: InstanceRecord, b: InstanceRecord) -> bool:
    """Whether two instances are meshes of one skin, and neither has morphs to make it any larger."""
    plain = s.primitives[a.primitive].morph_count == 0 and s.primitives[b.primitive].morph_count == 0
    return a.actor >= 0 and a.actor == b.actor and a.joint == b.joint and plain


@formula
def world_sphere(s: SceneTables, item: InstanceRecord, place: Affine, alpha: float) -> Sphere:
    """`place` is the world matrix of its slot. The radius is negative if it is too large or far away to draw."""
    kit = s.primitives[item.primitive]
    growth = morph_growth(s, item, kit, alpha)
    if item.actor >= 0:
        sphere = _skinned_sphere(s, item, kit, alpha, growth)
    else:
        sphere = double(get3(kit.sphere, 0, 1)) + (kit.sphere[3] + growth,)
    (x, y, z), radius = transform_point(place, sphere[:3]), sphere[3] * _stretch(place[0])
    return x, y, z, radius if abs(x) + abs(y) + abs(z) + radius < _HUGE else -1.0
