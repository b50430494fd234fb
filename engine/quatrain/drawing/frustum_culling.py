"""Deciding what is in view, and how each instance is to be drawn."""

import math
from typing import Any

from ..compiled.jit import Float64s, Int64s, formula, kernel
from ..compiled.memory import Array, get3, get4, put
from ..compiled.simd.vectors import WIDTH
from ..math.formulas.algebra import Quat, add, dot, scale
from ..math.formulas.vectors import Vec, length3
from ..store.affine import determinant
from ..store.frame_interpolation import interpolated_world_matrix, previous_pose_tables, uses_matrix_palette
from ..store.layout import SCALE, SCALE_KIND, SHEARED, WORLD_POSE_SIZE
from .bounding_spheres import Sphere, share_a_sphere, world_sphere
from .layout import InstanceRecord, SceneTables, open_scene
from .sort_keys import DUAL, FLAGS_SHIFT, LEFT_OUT, MATRIX, MATRIX_PALETTE, MIRRORED, UNSEEN

#: What `survey` marks an actor with, if its palette is needed.
WANTED = -2


@formula
def _plane(view: Array[float], axis: int, side: float) -> Quat:
    """One face of the view, from rows of its matrix (Gribb and Hartmann). Distances inside it are positive."""
    plane = add(get4(view, 12, 1), scale(get4(view, 4 * axis, 1), side))
    return scale(plane, 1.0 / max(length3(plane[:3]), 1e-300))


@formula
def _in_view(planes: Any, sphere: Sphere, swings: bool) -> bool:
    """A joint that `swings` between two poses goes up to half a turn, so it stays this near a sphere round both."""
    reach, inside = sphere[3] * (math.sqrt(2.0) if swings else 1.0), True
    for plane in planes:
        inside &= dot(plane, sphere[:3] + (1.0,)) >= -reach
    return inside


@formula
def _flips(size: Vec) -> bool:
    return (size[0] < 0.0) ^ (size[1] < 0.0) ^ (size[2] < 0.0)


@formula
def _is_mirrored(s: SceneTables, item: InstanceRecord, mirrored: bool) -> bool:
    """In glTF the determinant of the mesh's own node sets the winding, even for a skin, whose joints have no say.

    `mirrored` is whether its slot is.
    """
    if item.mesh_node != item.transform_node:
        node, actor = (
            get3(s.world, WORLD_POSE_SIZE * item.mesh_node + SCALE, 1),
            get3(s.world, WORLD_POSE_SIZE * item.transform_node + SCALE, 1),
        )
        return mirrored ^ _flips(node) ^ _flips(actor)
    for k in range(item.ancestors, item.ancestors + item.ancestor_count):
        mirrored ^= _flips(get3(s.pose, s.actors[item.actor].animated + s.ints[k] + SCALE * WIDTH, WIDTH))
    return mirrored


@formula
def _flags(s: SceneTables, item: InstanceRecord, mirrored: bool, alpha: float, matrices: bool) -> int:
    at = WORLD_POSE_SIZE * item.transform_node + SCALE_KIND
    sheared = s.world[at] == SHEARED or previous_pose_tables(s, item.transform_node)[0][at] == SHEARED
    flags = MIRRORED * _is_mirrored(s, item, mirrored) | MATRIX * (matrices or sheared)
    if item.actor < 0:
        return flags
    actor = s.actors[item.actor]
    if uses_matrix_palette(s, actor, alpha):
        return flags | MATRIX_PALETTE
    return flags | (DUAL if actor.dual_quaternion_skinning else MATRIX_PALETTE * matrices)


@kernel
def survey(
    address: int,
    alpha: float,
    matrices: bool,
    view: Float64s,
    shadows: bool,
    keys: Int64s,
    spheres: Float64s,
    actors: Int64s,
) -> tuple[int, int, int, int, int]:
    """Give each instance a key and a sphere, and mark the `actors` that are drawn. A `view` of zeros takes in all.

    Returns how many instances are not hidden, how many are in view and how many have keys; then the texels that their
    matrices and morph weights need, and the joints that their other palettes have.
    """
    s = open_scene(address)
    planes = (
        _plane(view, 0, 1.0), _plane(view, 0, -1.0), _plane(view, 1, 1.0),
        _plane(view, 1, -1.0), _plane(view, 2, 1.0), _plane(view, 2, -1.0),
    )  # fmt: skip
    shown = seen = kept = texels = joints = 0
    measured, sphere, inside, mirrored = -1, (0.0, 0.0, 0.0, 0.0), False, False
    for i in range(len(s.instances)):
        item, keys[i] = s.instances[i], LEFT_OUT
        if not item.visible:
            continue
        if measured < 0 or not share_a_sphere(s, item, s.instances[measured]):
            measured, place = i, interpolated_world_matrix(s, item.transform_node, alpha)
            sphere, mirrored = world_sphere(s, item, place, alpha), determinant(place[0]) < 0.0
            inside = _in_view(planes, sphere, item.actor >= 0 and alpha != 1.0)
        if sphere[3] < 0.0:
            continue
        kit = s.primitives[item.primitive]
        shown += 1
        if not inside and (kit.blended or not shadows):
            continue
        flags = _flags(s, item, mirrored, alpha, matrices)
        keys[i] = kit.rank | flags << FLAGS_SHIFT | (0 if inside else UNSEEN)
        put(spheres, 4 * i, 1, sphere)
        seen, kept, texels = seen + inside, kept + 1, texels + kit.morph_count
        if item.actor >= 0 and actors[item.actor] != WANTED:
            actors[item.actor], count = WANTED, s.rigs[s.actors[item.actor].rig].joint_count
            if flags & MATRIX_PALETTE:
                texels += 3 * count
            else:
                joints += count
    return shown, seen, kept, texels, joints
