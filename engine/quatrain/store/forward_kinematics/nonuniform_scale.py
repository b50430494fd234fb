"""Forward kinematics with matrices (local-to-model), for an actor with non-uniform scale or reparented joints."""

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
from ..layout import MATRIX_SIZE, SOA_BLOCK, ActorRecord, Store, open_store
from ..local_poses import FINAL, get_pose, pose_before
from .world_poses import update_world_pose


@formula
def _local_to_model(tables: Store, address: int, actor: ActorRecord, node: int, parent: int, scratch: int) -> None:
    """Put a node's model-space matrix in the scratch space. `node` and `parent` (or -1) are indices in the model."""
    parent_matrix = IDENTITY_AFFINE if parent < 0 else get_affine(tables.scratch, scratch + MATRIX_SIZE * parent)
    if actor.first_node < 0:
        local = get_pose(tables.pose, actor.animated + node // WIDTH * SOA_BLOCK + node % WIDTH, WIDTH)
    else:
        record = tables.nodes[actor.first_node + node]
        local = pose_before(tables, record, FINAL)
        if record.parent != (actor.node if parent < 0 else actor.first_node + parent):  # It has been reparented.
            update_world_pose(tables, address, actor.node)
            update_world_pose(tables, address, record.parent)
            parent_matrix = relative_affine(world_matrix(tables, actor.node), world_matrix(tables, record.parent))
    put_affine(tables.scratch, scratch + MATRIX_SIZE * node, multiply_affine(parent_matrix, affine_from_pose(local)))


@kernel
def compute_matrix_palette(address: int, row: int, scratch: int) -> int:
    """Fill the front buffer of an actor's matrix palette: each joint's model-space matrix times its inverse bind."""
    tables = open_store(address)
    actor, ints = tables.actors[row], tables.ints
    rig = tables.rigs[actor.rig]
    for k in range(rig.root_count + rig.bone_count):  # One loop for both, so that the formula is inlined just once.
        bone = rig.bones + 2 * (k - rig.root_count)
        node, parent = (ints[rig.roots + k], -1) if k < rig.root_count else (ints[bone], ints[bone + 1])
        _local_to_model(tables, address, actor, node, parent, scratch)
    start = actor.matrices + tables.state[0].front_buffer * MATRIX_SIZE * rig.joint_count
    for joint in range(rig.joint_count):
        matrix = get_affine(tables.scratch, scratch + MATRIX_SIZE * ints[rig.joints + joint])
        inverse_bind = get_affine(tables.floats, rig.inverse_bind_matrices + MATRIX_SIZE * joint)
        put_affine(tables.matrix_palettes, start + MATRIX_SIZE * joint, multiply_affine(matrix, inverse_bind))
    return 0
