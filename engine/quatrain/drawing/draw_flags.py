"""Draw flags: the winding order and the vertex shader variant that an instance needs in its present pose."""

from ..compiled.jit import formula
from ..compiled.memory import get3
from ..compiled.simd.vectors import WIDTH
from ..math.formulas.vectors import Vec
from ..store.frame_interpolation import previous_pose_tables, uses_matrix_palette
from ..store.layout import SCALE, SCALE_KIND, SHEARED, WORLD_POSE_SIZE
from .layout import InstanceRecord, SceneTables

#: The flags, which are bits of a sort key:
#: MIRRORED: a negative scale has reversed its winding order, so its front faces are clockwise.
#: MATRIX: its world transform is sent as a matrix, and not as a rotation, a position and a scale.
#: MATRIX_PALETTE: its joints are sent as matrices.
#: DUAL_QUATERNION: it has dual quaternion skinning, and not linear blend skinning.
MIRRORED, MATRIX, MATRIX_PALETTE, DUAL_QUATERNION = 1, 2, 4, 8


@formula
def _scale_mirrors(scale: Vec) -> bool:
    return (scale[0] < 0.0) ^ (scale[1] < 0.0) ^ (scale[2] < 0.0)


@formula
def _is_mirrored(tables: SceneTables, instance: InstanceRecord, mirrored: bool) -> bool:
    """Whether an instance's winding order is reversed, given whether its `transform_node` is `mirrored`.

    In glTF that depends on the determinant of the mesh's own node. This holds for a skin too, whatever its joints do.
    """
    if instance.mesh_node != instance.transform_node:
        mesh_scale = get3(tables.world, WORLD_POSE_SIZE * instance.mesh_node + SCALE, 1)
        actor_scale = get3(tables.world, WORLD_POSE_SIZE * instance.transform_node + SCALE, 1)
        return mirrored ^ _scale_mirrors(mesh_scale) ^ _scale_mirrors(actor_scale)
    # If a skin's node has no row, it has no world pose. Use the local scales from it up to the actor.
    for k in range(instance.ancestors, instance.ancestors + instance.ancestor_count):
        pose_offset = tables.actors[instance.actor].animated + tables.ints[k]
        mirrored ^= _scale_mirrors(get3(tables.pose, pose_offset + SCALE * WIDTH, WIDTH))
    return mirrored


@formula
def compute_draw_flags(
    tables: SceneTables, instance: InstanceRecord, mirrored: bool, alpha: float, use_matrices: bool
) -> int:
    """`mirrored` is whether its `transform_node` is. `use_matrices` asks for matrices even where quaternions do."""
    at = WORLD_POSE_SIZE * instance.transform_node + SCALE_KIND
    sheared = tables.world[at] == SHEARED or previous_pose_tables(tables, instance.transform_node)[0][at] == SHEARED
    flags = MIRRORED * _is_mirrored(tables, instance, mirrored) | MATRIX * (use_matrices or sheared)
    if instance.actor < 0:
        return flags
    actor = tables.actors[instance.actor]
    if uses_matrix_palette(tables, actor, alpha):
        return flags | MATRIX_PALETTE
    return flags | (DUAL_QUATERNION if actor.dual_quaternion_skinning else MATRIX_PALETTE * use_matrices)
