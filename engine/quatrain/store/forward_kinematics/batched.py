"""SIMD forward kinematics (local-to-model), and the skinning palette that follows: for 16 actors at once, or for one.

The poses are first transposed into scratch space, so that each SIMD lane holds one actor. The same formulas then run
on vectors of 16 lanes or of one: `like` is any vector of the width wanted. Scale is taken to be uniform.
"""

from ...compiled.jit import formula, routine
from ...compiled.memory import Array, get4, prefetch, put
from ...compiled.simd.transpose import gather, interleave, scatter
from ...compiled.simd.vectors import WIDTH, SimdFloat, load8, load_splats, splat, splat1, store8
from ...math.formulas.algebra import multiply
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.vectors import Number, add3, scale3
from ..layout import PALETTE_ENTRY_SIZE, SOA_BLOCK, ActorRecord, RigRecord, Store

#: Floats of scratch space for one transposed SoA block: 8 components of 16 nodes of 16 actors.
TRANSPOSED_BLOCK = PALETTE_ENTRY_SIZE * WIDTH * WIDTH
#: Entries of `index_scratch` for each thread: the rows of a batch's actors, and where their poses and palettes start.
INDEX_SCRATCH_SIZE = 3 * WIDTH
#: A similarity transform, as in a palette entry: a rotation (4), a translation (3) and a uniform scale (1).
Similarity = tuple[Number, Number, Number, Number, Number, Number, Number, Number]


@formula
def concatenate(a: Similarity[Number], b: Similarity[Number]) -> Similarity[Number]:
    """The transform that applies `b` and then `a`."""
    return multiply(a[:4], b[:4]) + add3(a[4:7], rotate_unit(a[:4], scale3(b[4:7], a[7]))) + (a[7] * b[7],)


@formula
def _load_node(tables: Store, node: int, scratch: int, width: int, like: SimdFloat) -> Similarity[SimdFloat]:
    return load8(tables.scratch, scratch + PALETTE_ENTRY_SIZE * width * node, width, like)


@formula
def _local_to_model(tables: Store, bone: int, scratch: int, width: int, like: SimdFloat) -> None:
    """Replace one node's local pose in the scratch space with its model-space pose. Its parent's is there already."""
    node, parent = tables.ints[bone], tables.ints[bone + 1]
    pose = concatenate(_load_node(tables, parent, scratch, width, like), _load_node(tables, node, scratch, width, like))
    store8(tables.scratch, scratch + PALETTE_ENTRY_SIZE * width * node, width, pose)


@formula
def _palette_entry(
    tables: Store, rig: RigRecord, joint: int, scratch: int, width: int, like: SimdFloat
) -> Similarity[SimdFloat]:
    """A joint's model-space pose, times its inverse bind transform."""
    inverse_bind = load_splats(tables.floats, rig.inverse_binds + PALETTE_ENTRY_SIZE * joint, like)
    return concatenate(_load_node(tables, tables.ints[rig.joints + joint], scratch, width, like), inverse_bind)


@formula
def _apply_modifiers(tables: Store, actor: ActorRecord, scratch: int, width: int) -> None:
    """Overwrite the animated pose in the scratch space with the last output to each node, to give the final pose."""
    index = actor.first_binding
    while index >= 0:
        binding = tables.bindings[index]
        if tables.nodes[binding.node].last_binding == index:
            at = scratch + PALETTE_ENTRY_SIZE * width * (binding.node - actor.first_node)
            put(tables.scratch, at, width, get4(binding.pose, 0, 1) + get4(binding.pose, 4, 1))
        index = binding.next_in_actor


@formula
def _prefetch_block(tables: Store, batch: int, lane: int, block: int, block_count: int) -> tuple[int, int]:
    """Prefetch one SoA block of one actor of a batch. Returns the lane and the block to prefetch next."""
    at = tables.actors[tables.batches[batch].actors[lane]].animated + block * SOA_BLOCK
    for component in range(PALETTE_ENTRY_SIZE):
        prefetch(tables.pose, at + component * WIDTH)
    return (lane, block + 1) if block + 1 < block_count else (lane + 1, 0)


@routine
def compute_palettes(
    tables: Store,
    rig: RigRecord,
    listed: int,
    count: int,
    palette: Array[float],
    scratch: int,
    streaming: bool,
    next_batch: int,
) -> None:
    """Compute the palettes of `count` actors, whose rows are in `index_scratch` from `listed` on.

    With `streaming`, the stores bypass the cache. The arithmetic leaves memory idle, so meanwhile it prefetches the
    poses of `next_batch`, unless that is -1.
    """
    indices = tables.index_scratch
    poses, palettes = indices[listed + WIDTH : listed + 2 * WIDTH], indices[listed + 2 * WIDTH : listed + 3 * WIDTH]
    for lane in range(WIDTH):  # Spare lanes repeat the last actor.
        actor = tables.actors[indices[listed + min(lane, count - 1)]]
        poses[lane], palettes[lane] = actor.animated, actor.palette
    for block in range(rig.block_count):
        if tables.ints[rig.skinning_masks + block]:
            for component in range(PALETTE_ENTRY_SIZE):
                source, target = block * SOA_BLOCK + component * WIDTH, block * TRANSPOSED_BLOCK + component * WIDTH
                gather(tables.pose, poses, source, tables.scratch, scratch + target, PALETTE_ENTRY_SIZE * WIDTH)
    for lane in range(WIDTH):
        _apply_modifiers(tables, tables.actors[indices[listed + min(lane, count - 1)]], scratch + lane, WIDTH)
    like, next_lane, next_block = splat(0.0), 0, 0
    next_count = tables.batches[next_batch].count if next_batch >= 0 else 0
    for bone in range(rig.bones, rig.bones + 2 * rig.bone_count, 2):
        _local_to_model(tables, bone, scratch, WIDTH, like)
        if next_lane < next_count:
            next_lane, next_block = _prefetch_block(tables, next_batch, next_lane, next_block, rig.block_count)
    for joint in range(0, rig.joint_count, 2):  # Two entries fill a cache line, so rigs are padded to an even count.
        first = _palette_entry(tables, rig, joint, scratch, WIDTH, like)
        second = _palette_entry(tables, rig, joint + 1, scratch, WIDTH, like)
        scatter(palette, palettes, PALETTE_ENTRY_SIZE * joint, first + second, streaming)
        if next_lane < next_count:
            next_lane, next_block = _prefetch_block(tables, next_batch, next_lane, next_block, rig.block_count)


@routine
def compute_palette(tables: Store, rig: RigRecord, actor: ActorRecord, palette: Array[float], scratch: int) -> None:
    """Compute one actor's palette, with vectors of one lane."""
    like = splat1(0.0)
    for block in range(rig.block_count):
        poses = load8(tables.pose, actor.animated + block * SOA_BLOCK, WIDTH, splat(0.0))
        interleave(tables.scratch, scratch + PALETTE_ENTRY_SIZE * WIDTH * block, poses)
    _apply_modifiers(tables, actor, scratch, 1)
    for bone in range(rig.bones, rig.bones + 2 * rig.bone_count, 2):
        _local_to_model(tables, bone, scratch, 1, like)
    for joint in range(rig.joint_count):
        entry = _palette_entry(tables, rig, joint, scratch, 1, like)
        store8(palette, actor.palette + PALETTE_ENTRY_SIZE * joint, 1, entry)
