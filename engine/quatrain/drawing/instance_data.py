"""Instance data: one record for each instance, in the buffer texture that shaders/instance.glsl reads.

A *texel* is four floats. A *run* is a series of records with the same primitive and draw flags, which one instanced
draw call can draw.
"""

from ..compiled.jit import Float32s, Int32s, Int64s, formula, kernel, routine
from ..compiled.memory import Array, copy, get4, put
from ..store.frame_interpolation import (
    interpolated_world_matrix,
    morph_weight,
    previous_pose_tables,
    put_rows,
    skinning_matrix,
)
from ..store.layout import MATRIX_SIZE, PALETTE_ENTRY_SIZE, WORLD_POSE_SIZE, ActorRecord
from ..store.palettes import palette_buffers
from .draw_flags import MATRIX, MATRIX_PALETTE
from .layout import InstanceRecord, SceneTables, open_scene
from .sort_keys import FLAGS_MASK, FLAGS_SHIFT, OUT_OF_VIEW

#: Floats in an instance's record.
RECORD_SIZE = 32
#: A record starts with the world pose. These are the offsets, in floats, of its tint, its pose one update earlier,
#: the first texel of its joints, the first texel of its morph weights, and its twist.
_TINT, _PREVIOUS_POSE, _PALETTE_START, _WEIGHTS_START, _TWIST = 12, 16, 26, 27, 28
#: The columns of a run: its primitive's row, its draw flags, its first record, how many of its records are in view,
#: and how many it has in all. Those in view come first, and the rest only cast shadows. The last name is the width.
PRIMITIVE, FLAGS, FIRST_RECORD, IN_VIEW_COUNT, TOTAL_COUNT, RUN_SIZE = range(6)
#: In `palette_starts`: the actor is drawn, and its palette has not yet been given a first texel.
PALETTE_NEEDED = -2


@routine
def _write_matrix_palette(tables: SceneTables, actor: ActorRecord, alpha: float, texels: Array[float], at: int) -> None:
    for joint in range(tables.rigs[actor.rig].joint_count):
        put_rows(texels, at + MATRIX_SIZE * joint, skinning_matrix(tables, actor, joint, alpha))


@formula
def _write_poses_and_tint(
    tables: SceneTables, instance: InstanceRecord, flags: int, alpha: float, texels: Array[float], at: int
) -> None:
    node = instance.transform_node
    if flags & MATRIX:
        put_rows(texels, at, interpolated_world_matrix(tables, node, alpha))
    else:
        copy(texels, at, tables.world, WORLD_POSE_SIZE * node, WORLD_POSE_SIZE)
    copy(texels, at + _PREVIOUS_POSE, previous_pose_tables(tables, node)[0], WORLD_POSE_SIZE * node, WORLD_POSE_SIZE)
    put(texels, at + _TINT, 1, get4(instance.tint, 0, 1))
    put(texels, at + _TWIST, 1, get4(instance.twist, 0, 1))


@kernel
def write_instance_data(
    address: int,
    alpha: float,
    order: Int64s,
    keys: Int64s,
    palette_starts: Int64s,
    texels: Float32s,
    gathered: Float32s,
) -> None:
    """Fill `texels` with a record for each instance in `order`, and after those, any matrix palettes and morph weights.

    Other palettes are normally uploaded straight from the scene's buffers. But if `gathered` is not empty, those that
    are drawn are copied to it: the latest to its first half, and the previous ones to its second.
    An actor's meshes share its palette, so `palette_starts` keeps the first texel of each actor's.
    """
    tables = open_scene(address)
    texels_end, gathered_end, front = RECORD_SIZE * len(order), 0, tables.state[0].front_buffer
    for n in range(len(order)):
        instance, flags, at = tables.instances[order[n]], keys[order[n]] >> FLAGS_SHIFT, RECORD_SIZE * n
        _write_poses_and_tint(tables, instance, flags, alpha, texels, at)
        if instance.actor >= 0 and palette_starts[instance.actor] == PALETTE_NEEDED:
            actor = tables.actors[instance.actor]
            joint_count, start = tables.rigs[actor.rig].joint_count, actor.palette + 0  # + 0 widens it to int64.
            if flags & MATRIX_PALETTE:
                _write_matrix_palette(tables, actor, alpha, texels, texels_end)
                start, texels_end = texels_end, texels_end + MATRIX_SIZE * joint_count
            elif len(gathered):
                buffers, size = palette_buffers(tables), PALETTE_ENTRY_SIZE * joint_count
                copy(gathered, gathered_end, buffers[front], start, size)
                copy(gathered, len(gathered) // 2 + gathered_end, buffers[front ^ 1], start, size)
                start, gathered_end = gathered_end, gathered_end + size
            palette_starts[instance.actor] = start // 4
        if instance.actor >= 0:
            joint_texels = 3 if flags & MATRIX_PALETTE else 2
            texels[at + _PALETTE_START] = palette_starts[instance.actor] + instance.first_joint * joint_texels
        texels[at + _WEIGHTS_START] = texels_end // 4
        for k in range(tables.primitives[instance.primitive].morph_count):
            put(texels, texels_end, 1, (morph_weight(tables, instance.first_morph + k, alpha), 0.0, 0.0, 0.0))
            texels_end += 4


@kernel
def find_runs(address: int, order: Int64s, keys: Int64s, runs: Int32s) -> int:
    """Fill `runs` from the instances in `order`, and return how many runs there are."""
    instances = open_scene(address).instances
    run, run_key = -RUN_SIZE, -1
    for n in range(len(order)):
        key = keys[order[n]]
        if key | OUT_OF_VIEW != run_key:  # Keys that differ only in that bit belong to one run.
            run, run_key = run + RUN_SIZE, key | OUT_OF_VIEW
            put(runs, run, 1, (instances[order[n]].primitive, key >> FLAGS_SHIFT & FLAGS_MASK, n, 0, 0))
        runs[run + IN_VIEW_COUNT] += not key & OUT_OF_VIEW
        runs[run + TOTAL_COUNT] += 1
    return run // RUN_SIZE + 1
