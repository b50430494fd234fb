"""Palettes of matrices, for actors that a rotation, a translation and one scale cannot describe."""

from ...compiled.jit import formula, kernel
from ...compiled.simd.vectors import WIDTH
from ..affine import (
    IDENTITY_AFFINE,
    affine_from_pose,
    get_affine,
    multiply_affine,
    put_affine,
    relative_affine,
    world_matrix,
)
from ..layout import SOA_BLOCK, ActorRecord, Store, open_store
from ..local_poses import FINAL, get_pose, pose_before
from .world_poses import update_world_pose


@formula
def _local_to_model_matrix(
    tables: Store, address: int, actor: ActorRecord, node: int, parent: int, scratch: int
) -> None:
    """Put a node's matrix, in its actor's space, in the scratch space. `parent` is its parent in the model, or -1."""
    above = IDENTITY_AFFINE if parent < 0 else get_affine(tables.scratch, scratch + 12 * parent)
    if actor.first_node < 0:
        local = get_pose(tables.pose, actor.animated + node // WIDTH * SOA_BLOCK + node % WIDTH, WIDTH)
    else:
        slot = tables.nodes[actor.first_node + node]
        local = pose_before(tables, slot, FINAL)
        if slot.parent != (actor.node if parent < 0 else actor.first_node + parent):  # It has been moved elsewhere.
            update_world_pose(tables, address, actor.node)
            update_world_pose(tables, address, slot.parent)
            above = relative_affine(world_matrix(tables, actor.node), world_matrix(tables, slot.parent))
    put_affine(tables.scratch, scratch + 12 * node, multiply_affine(above, affine_from_pose(local)))


@kernel
def compute_matrix_palette(address: int, index: int, scratch: int) -> int:
    """Fill the present bank of an actor's matrices."""
    tables = open_store(address)
    actor = tables.actors[index]
    rig = tables.rigs[actor.rig]
    for k in range(rig.root_count + rig.bone_count):
        bone = rig.bones + 2 * (k - rig.root_count)
        node, parent = (
            (tables.ints[rig.roots + k], -1) if k < rig.root_count else (tables.ints[bone], tables.ints[bone + 1])
        )
        _local_to_model_matrix(tables, address, actor, node, parent, scratch)
    out = actor.matrices + tables.state[0].front_buffer * 12 * rig.joint_count
    for j in range(rig.joint_count):
        joint = get_affine(tables.scratch, scratch + 12 * tables.ints[rig.joints + j])
        put_affine(
            tables.matrix_palettes,
            out + 12 * j,
            multiply_affine(joint, get_affine(tables.floats, rig.inverse_bind_matrices + 12 * j)),
        )
    return 0
