"""Writing instances as the vertex shader reads them. See shaders/instance.glsl."""

from ..compiled.jit import Float32s, Int32s, Int64s, formula, kernel, routine
from ..compiled.memory import Array, copy, get4, put
from ..store.frame_interpolation import (
    interpolated_world_matrix,
    morph_weight,
    previous_pose_tables,
    put_rows,
    skinning_matrix,
)
from ..store.layout import WORLD_POSE_SIZE, ActorRecord
from ..store.palettes import palette_buffers
from .frustum_culling import WANTED
from .layout import InstanceRecord, SceneTables, open_scene
from .sort_keys import FLAGS_MASK, FLAGS_SHIFT, MATRIX, MATRIX_PALETTE, UNSEEN

#: Floats in an instance's record, and where its parts start after its pose. A texel is four floats.
RECORD = 32
_TINT, _EARLIER, _PALETTE, _WEIGHTS, _TWIST = 12, 16, 26, 27, 28
#: A run is the records of one kit with the same flags. The first `SEEN` are in view; the rest only cast shadows.
KIT, FLAGS, FIRST, SEEN, TOTAL, RUN = range(6)


@routine
def _put_matrices(s: SceneTables, actor: ActorRecord, alpha: float, texels: Array[float], at: int) -> None:
    for j in range(s.rigs[actor.rig].joint_count):
        put_rows(texels, at + 12 * j, skinning_matrix(s, actor, j, alpha))


@formula
def _put_instance(
    s: SceneTables, item: InstanceRecord, flags: int, alpha: float, texels: Array[float], at: int
) -> None:
    if flags & MATRIX:
        put_rows(texels, at, interpolated_world_matrix(s, item.transform_node, alpha))
    else:
        copy(texels, at, s.world, WORLD_POSE_SIZE * item.transform_node, WORLD_POSE_SIZE)
    copy(
        texels,
        at + _EARLIER,
        previous_pose_tables(s, item.transform_node)[0],
        WORLD_POSE_SIZE * item.transform_node,
        WORLD_POSE_SIZE,
    )
    put(texels, at + _TINT, 1, get4(item.tint, 0, 1))
    put(texels, at + _TWIST, 1, get4(item.twist, 0, 1))


@kernel
def write_records(
    address: int, alpha: float, order: Int64s, keys: Int64s, actors: Int64s, texels: Float32s, gathered: Float32s
) -> None:
    """Fill `texels` with the records in `order`, and after them any palettes of matrices and any morph weights.

    Other palettes are read from where the scene keeps them, unless there is room in `gathered`: then they are copied
    to its first half, and the earlier ones to its second. `actors` notes where each went, as its meshes share it.
    """
    s = open_scene(address)
    used, joined, side = RECORD * len(order), 0, s.state[0].front_buffer
    for n in range(len(order)):
        item, flags, at = s.instances[order[n]], keys[order[n]] >> FLAGS_SHIFT, RECORD * n
        _put_instance(s, item, flags, alpha, texels, at)
        if item.actor >= 0 and actors[item.actor] == WANTED:
            actor = s.actors[item.actor]
            count, start = s.rigs[actor.rig].joint_count, actor.palette + 0
            if flags & MATRIX_PALETTE:
                _put_matrices(s, actor, alpha, texels, used)
                start, used = used, used + 12 * count
            elif len(gathered):
                copy(gathered, joined, palette_buffers(s)[side], start, 8 * count)
                copy(gathered, len(gathered) // 2 + joined, palette_buffers(s)[side ^ 1], start, 8 * count)
                start, joined = joined, joined + 8 * count
            actors[item.actor] = start // 4
        if item.actor >= 0:
            texels[at + _PALETTE] = actors[item.actor] + item.joint * (3 if flags & MATRIX_PALETTE else 2)
        texels[at + _WEIGHTS] = used // 4
        for m in range(s.primitives[item.primitive].morph_count):
            put(texels, used, 1, (morph_weight(s, item.morphs + m, alpha), 0.0, 0.0, 0.0))
            used += 4


@kernel
def find_runs(address: int, order: Int64s, keys: Int64s, runs: Int32s) -> int:
    """Returns how many there are."""
    s = open_scene(address)
    at, last = -RUN, -1
    for n in range(len(order)):
        key = keys[order[n]]
        if key | UNSEEN != last:
            at, last = at + RUN, key | UNSEEN
            put(runs, at, 1, (s.instances[order[n]].primitive, key >> FLAGS_SHIFT & FLAGS_MASK, n, 0, 0))
        runs[at + SEEN] += not key & UNSEEN
        runs[at + TOTAL] += 1
    return at // RUN + 1
