"""Palettes of matrices, for actors that a rotation, a translation and one scale cannot describe."""

from ...compiled.jit import formula, kernel
from ...compiled.simd.vectors import WIDTH
from ..affine import NO_TRANSFORM, affine_of, get_affine, product, put_affine, seen_from, world_matrix
from ..layout import GROUP, ActorRecord, Store, open_store
from ..local_poses import FINAL, pose_before, pose_in
from .world_poses import refresh


@formula
def _compose(s: Store, address: int, actor: ActorRecord, node: int, parent: int, scratch: int) -> None:
    """Put a node's matrix, in its actor's space, in the scratch space. `parent` is its parent in the model, or -1."""
    above = NO_TRANSFORM if parent < 0 else get_affine(s.work, scratch + 12 * parent)
    if actor.slots < 0:
        local = pose_in(s.pose, actor.animated + node // WIDTH * GROUP + node % WIDTH, WIDTH)
    else:
        slot = s.slots[actor.slots + node]
        local = pose_before(s, slot, FINAL)
        if slot.parent != (actor.slot if parent < 0 else actor.slots + parent):  # It has been moved elsewhere.
            refresh(s, address, actor.slot)
            refresh(s, address, slot.parent)
            above = seen_from(world_matrix(s, actor.slot), world_matrix(s, slot.parent))
    put_affine(s.work, scratch + 12 * node, product(above, affine_of(local)))


@kernel
def fill_matrices(address: int, index: int, scratch: int) -> int:
    """Fill the present bank of an actor's matrices."""
    s = open_store(address)
    actor = s.actors[index]
    rig = s.rigs[actor.rig]
    for k in range(rig.top_count + rig.bone_count):
        bone = rig.bones + 2 * (k - rig.top_count)
        node, parent = (s.ints[rig.tops + k], -1) if k < rig.top_count else (s.ints[bone], s.ints[bone + 1])
        _compose(s, address, actor, node, parent, scratch)
    out = actor.matrices + s.state[0].side * 12 * rig.joint_count
    for j in range(rig.joint_count):
        joint = get_affine(s.work, scratch + 12 * s.ints[rig.joints + j])
        put_affine(s.matrices, out + 12 * j, product(joint, get_affine(s.floats, rig.matrices + 12 * j)))
    return 0
