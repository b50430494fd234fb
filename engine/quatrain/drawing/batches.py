"""Merging a draw list's runs into few draw calls.

A run of several instances is one instanced call. Lone instances of different meshes share one call to
glMultiDrawElements if they need the same state. OpenGL 3.3 does not tell a shader which of those meshes it is drawing,
so each vertex holds its mesh's number, and the shader looks that up in `records` to find the instance.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import Int32s, Int64s, formula, kernel
from ..compiled.memory import put
from .drawables import Drawables
from .instance_data import FIRST, FLAGS, KIT, RUN, SEEN, TOTAL
from .layout import PrimitiveRecord, open_scene

#: Where a renderer has put each kit's mesh: the kit's serial, the mesh's number, and its indices' first byte and count.
SERIAL, NUMBER, OFFSET, COUNT, PLACE = range(5)
_MESHES, _BATCH = 5, 6


class Batches(NamedTuple):
    """Each of `calls` is: a kit, its flags, its first record, how many instances, its first mesh, and how many meshes.

    Each mesh has the count and the first byte of its indices in `counts` and `offsets`.
    """

    calls: list[list[int]]
    counts: np.ndarray
    offsets: np.ndarray

    @property
    def merged(self) -> bool:
        """Whether any call has several meshes."""
        return any(call[_MESHES] > 1 for call in self.calls)


@formula
def _share_state(a: PrimitiveRecord, b: PrimitiveRecord, for_shadows: bool) -> bool:
    """Each mesh's morph targets are a texture of its own. The shadow of an opaque surface ignores its material."""
    same_paint = a.paint == b.paint or (for_shadows and a.opaque != 0 and b.opaque != 0)
    return a.form == b.form and not a.morph_count and same_paint


@kernel
def _merge(
    address: int, runs: Int32s, places: Int64s, for_shadows: bool, records: Int32s, calls: Int32s, meshes: Int64s
) -> int:
    s = open_scene(address)
    at, count, joinable = -_BATCH, 0, False
    for run in range(0, len(runs), RUN):
        kit, flags, first = runs[run + KIT], runs[run + FLAGS], runs[run + FIRST]
        instances, number = runs[run + (TOTAL if for_shadows else SEEN)], places[PLACE * kit + NUMBER]
        if not instances:
            continue
        lone = instances == 1 and (records[number] < 0 or records[number] == first)  # A mesh finds only one record.
        if lone:
            records[number] = first
        if (
            lone
            and joinable
            and calls[at + FLAGS] == flags
            and _share_state(s.primitives[calls[at]], s.primitives[kit], for_shadows)
        ):
            calls[at + _MESHES] += 1
        else:
            at += _BATCH
            put(calls, at, 1, (kit, flags, first, instances, count, 1))
        meshes[count], meshes[len(meshes) // 2 + count] = places[PLACE * kit + COUNT], places[PLACE * kit + OFFSET]
        count, joinable = count + 1, lone
    return at // _BATCH + 1


def batches(drawables: Drawables, runs: np.ndarray, places: np.ndarray, records: np.ndarray, shadow: bool) -> Batches:
    """The calls for the `shadow` map or for the picture. `records` starts as -1 for each mesh, and they share it."""
    calls, meshes = np.empty((len(runs), _BATCH), np.int32), np.empty((2, len(runs)), np.int64)
    made = _merge(drawables.store.address, runs.ravel(), places.ravel(), shadow, records, calls.ravel(), meshes.ravel())
    return Batches(calls[:made].tolist(), meshes[0].astype(np.int32), meshes[1])
