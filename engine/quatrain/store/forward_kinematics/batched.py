"""From local poses to a palette of rotations, translations and uniform scales: for one actor, or for sixteen."""

from typing import Any

from ...compiled.jit import formula, routine
from ...compiled.memory import Array, get4, prefetch, put
from ...compiled.simd.transpose import gather, interleave, scatter
from ...compiled.simd.vectors import WIDTH, SimdFloat, load, load_splat, splat, splat1, store
from ...math.formulas.algebra import multiply
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.vectors import add3, scale3
from ..layout import SOA_BLOCK, ActorRecord, RigRecord, Store

#: Floats of scratch space a group needs: eight components of sixteen nodes of sixteen actors.
TRANSPOSED_BLOCK = 8 * WIDTH * WIDTH
Similarity = Any  # eight numbers: rotation, translation, uniform scale


@formula
def concatenate(a: Similarity, b: Similarity) -> Similarity:
    return multiply(a[:4], b[:4]) + add3(a[4:7], rotate_unit(a[:4], scale3(b[4:7], a[7]))) + (a[7] * b[7],)


@formula
def _load(array: Array[float], at: int, step: int, like: SimdFloat) -> Similarity:
    return (
        load(array, at, like), load(array, at + step, like), load(array, at + 2 * step, like),
        load(array, at + 3 * step, like), load(array, at + 4 * step, like), load(array, at + 5 * step, like),
        load(array, at + 6 * step, like), load(array, at + 7 * step, like),
    )  # fmt: skip


@formula
def _store(array: Array[float], at: int, step: int, value: Similarity) -> None:
    store(array, at, value[0])
    store(array, at + step, value[1])
    store(array, at + 2 * step, value[2])
    store(array, at + 3 * step, value[3])
    store(array, at + 4 * step, value[4])
    store(array, at + 5 * step, value[5])
    store(array, at + 6 * step, value[6])
    store(array, at + 7 * step, value[7])


@formula
def _local_to_model(tables: Store, bone: int, scratch: int, width: int, like: SimdFloat) -> None:
    """Turn one local pose in the scratch space into a pose in the actor's space."""
    node, parent = scratch + 8 * width * tables.ints[bone], scratch + 8 * width * tables.ints[bone + 1]
    _store(
        tables.scratch,
        node,
        width,
        concatenate(_load(tables.scratch, parent, width, like), _load(tables.scratch, node, width, like)),
    )


@formula
def _joint(tables: Store, rig: RigRecord, j: int, scratch: int, width: int, like: SimdFloat) -> Similarity:
    binds, at = tables.floats, rig.inverse_binds + 8 * j
    bind = (
        load_splat(binds, at, like), load_splat(binds, at + 1, like), load_splat(binds, at + 2, like),
        load_splat(binds, at + 3, like), load_splat(binds, at + 4, like), load_splat(binds, at + 5, like),
        load_splat(binds, at + 6, like), load_splat(binds, at + 7, like),
    )  # fmt: skip
    return concatenate(_load(tables.scratch, scratch + 8 * width * tables.ints[rig.joints + j], width, like), bind)


@formula
def _apply_writes(tables: Store, actor: ActorRecord, scratch: int, width: int) -> None:
    """The final pose is the animated one with the last write to each node, so it exists only in the scratch space."""
    index = actor.first_binding
    while index >= 0:
        binding = tables.bindings[index]
        if tables.nodes[binding.node].last_binding == index:
            at = scratch + 8 * width * (binding.node - actor.first_node)
            put(tables.scratch, at, width, get4(binding.pose, 0, 1) + get4(binding.pose, 4, 1))
        index = binding.next_in_actor


@formula
def _fetch_early(tables: Store, batch: int, member: int, group: int, groups: int) -> tuple[int, int]:
    """Start fetching one group of a member of a batch, and say which is next."""
    at = tables.actors[tables.batches[batch].actors[member]].animated + group * SOA_BLOCK
    for c in range(8):
        prefetch(tables.pose, at + c * WIDTH)
    return (member, group + 1) if group + 1 < groups else (member + 1, 0)


@routine
def compute_palettes(
    tables: Store,
    rig: RigRecord,
    chosen: int,
    count: int,
    palette: Array[float],
    scratch: int,
    bypass: bool,
    following: int,
) -> None:
    """Skin the actors listed in `starts` from `chosen`. Memory is idle meanwhile, so it fetches the next batch."""
    poses, palettes = (
        tables.index_scratch[chosen + WIDTH : chosen + 2 * WIDTH],
        tables.index_scratch[chosen + 2 * WIDTH : chosen + 3 * WIDTH],
    )
    for lane in range(WIDTH):  # Spare lanes repeat the last actor.
        actor = tables.actors[tables.index_scratch[chosen + min(lane, count - 1)]]
        poses[lane], palettes[lane] = actor.animated, actor.palette
    for g in range(rig.block_count):
        if tables.ints[rig.skinning_masks + g]:
            for c in range(8):
                gather(
                    tables.pose,
                    poses,
                    g * SOA_BLOCK + c * WIDTH,
                    tables.scratch,
                    scratch + g * TRANSPOSED_BLOCK + c * WIDTH,
                    8 * WIDTH,
                )
    for lane in range(WIDTH):
        _apply_writes(tables, tables.actors[tables.index_scratch[chosen + min(lane, count - 1)]], scratch + lane, WIDTH)
    zero, member, group, members = splat(0.0), 0, 0, tables.batches[following].count if following >= 0 else 0
    for bone in range(rig.bones, rig.bones + 2 * rig.bone_count, 2):
        _local_to_model(tables, bone, scratch, WIDTH, zero)
        if member < members:
            member, group = _fetch_early(tables, following, member, group, rig.block_count)
    for j in range(0, rig.joint_count, 2):  # Rigs are padded to an even count: two joints fill a cache line.
        pair = _joint(tables, rig, j, scratch, WIDTH, zero) + _joint(tables, rig, j + 1, scratch, WIDTH, zero)
        scatter(palette, palettes, 8 * j, pair, bypass)
        if member < members:
            member, group = _fetch_early(tables, following, member, group, rig.block_count)


@routine
def compute_palette(tables: Store, rig: RigRecord, actor: ActorRecord, palette: Array[float], scratch: int) -> None:
    zero = splat1(0.0)
    for g in range(rig.block_count):
        interleave(
            tables.scratch,
            scratch + 8 * WIDTH * g,
            _load(tables.pose, actor.animated + g * SOA_BLOCK, WIDTH, splat(0.0)),
        )
    _apply_writes(tables, actor, scratch, 1)
    for bone in range(rig.bones, rig.bones + 2 * rig.bone_count, 2):
        _local_to_model(tables, bone, scratch, 1, zero)
    for j in range(rig.joint_count):
        _store(palette, actor.palette + 8 * j, 1, _joint(tables, rig, j, scratch, 1, zero))
