"""Draw call batching: merging a draw list's runs of instances into few draw calls.

A run of several instances is one instanced draw call. Single instances of different meshes share one call to
glMultiDrawElements, if they need the same state. OpenGL 3.3 does not tell a shader which of those meshes it is drawing
(gl_DrawID came in 4.6). So each vertex holds its mesh's ID, and the shader finds the instance in `mesh_records`.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import Int32s, Int64s, formula, kernel
from ..compiled.memory import put
from .instance_data import FIRST_RECORD, FLAGS, IN_VIEW_COUNT, PRIMITIVE, RUN_SIZE, TOTAL_COUNT
from .layout import PrimitiveRecord, SceneTables, open_scene

#: The columns of `locations`, which says where a renderer has uploaded each primitive's mesh: the primitive's serial,
#: the mesh's ID, the byte offset of its indices, and how many indices it has. The last name is the number of columns.
SERIAL, MESH_ID, INDEX_OFFSET, INDEX_COUNT, LOCATION_SIZE = range(5)
#: The column of a draw call that counts its meshes, and the number of columns. `Batches.calls` lists them all.
#: As in a run, the first two columns are PRIMITIVE and FLAGS.
_MESH_COUNT, _CALL_SIZE = 5, 6


class Batches(NamedTuple):
    """The draw calls of one pass."""

    #: For each: its first primitive, draw flags, first instance record, instance count, first mesh and mesh count.
    calls: list[list[int]]
    #: How many indices each mesh has, for glMultiDrawElements.
    index_counts: np.ndarray
    #: The byte offset of each mesh's indices.
    index_offsets: np.ndarray

    @property
    def has_multi_draw(self) -> bool:
        """Whether any draw call has several meshes."""
        return any(call[_MESH_COUNT] > 1 for call in self.calls)


@formula
def _can_share_call(a: PrimitiveRecord, b: PrimitiveRecord, shadow_pass: bool) -> bool:
    """Whether two primitives need the same OpenGL state.

    The shadow of an opaque surface does not depend on its material. Each mesh's morph targets are a separate texture.
    """
    same_material = a.material_id == b.material_id or (shadow_pass and a.opaque != 0 and b.opaque != 0)
    return a.format_id == b.format_id and not a.morph_count and same_material


@kernel
def _merge_runs(
    address: int,
    runs: Int32s,
    locations: Int64s,
    shadow_pass: bool,
    mesh_records: Int32s,
    calls: Int32s,
    index_counts: Int32s,
    index_offsets: Int64s,
) -> int:
    """Fill the last three arrays with the fields of `Batches`, and return the number of draw calls."""
    primitives = open_scene(address).primitives
    call, mesh_count, previous_single = -_CALL_SIZE, 0, False
    for run in range(0, len(runs), RUN_SIZE):
        row, flags, first_record = runs[run + PRIMITIVE], runs[run + FLAGS], runs[run + FIRST_RECORD]
        instance_count = runs[run + (TOTAL_COUNT if shadow_pass else IN_VIEW_COUNT)]
        if not instance_count:
            continue
        location = LOCATION_SIZE * row
        mesh_id = locations[location + MESH_ID]
        # A mesh can look up only one record, so only one of its runs can be part of a multi-draw.
        single = instance_count == 1 and (mesh_records[mesh_id] < 0 or mesh_records[mesh_id] == first_record)
        if single:
            mesh_records[mesh_id] = first_record
        may_merge = single and previous_single and calls[call + FLAGS] == flags
        if may_merge and _can_share_call(primitives[calls[call + PRIMITIVE]], primitives[row], shadow_pass):
            calls[call + _MESH_COUNT] += 1
        else:
            call += _CALL_SIZE
            put(calls, call, 1, (row, flags, first_record, instance_count, mesh_count, 1))
        index_counts[mesh_count] = locations[location + INDEX_COUNT]
        index_offsets[mesh_count] = locations[location + INDEX_OFFSET]
        mesh_count, previous_single = mesh_count + 1, single
    return call // _CALL_SIZE + 1


def build_batches(
    store: SceneTables, runs: np.ndarray, locations: np.ndarray, mesh_records: np.ndarray, shadow_pass: bool
) -> Batches:
    """The draw calls of the shadow pass, which includes instances outside the frustum, or else of the colour pass.

    This fills in `mesh_records`, the instance record of each mesh ID. It starts as -1, and both passes share it.
    """
    calls = np.empty((len(runs), _CALL_SIZE), np.int32)
    counts, offsets = np.empty(len(runs), np.int32), np.empty(len(runs), np.int64)
    call_count = _merge_runs(
        store.address, runs.ravel(), locations.ravel(), shadow_pass, mesh_records, calls.ravel(), counts, offsets
    )
    return Batches(calls[:call_count].tolist(), counts, offsets)
