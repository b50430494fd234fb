"""The draw list: one frame's instances, culled and sorted, and the data that a renderer uploads for them."""

from typing import NamedTuple

import numpy as np

from ..math.inputs import Floats
from ..store.layout import PALETTE_ENTRY_SIZE
from .drawables import Drawables
from .frustum_culling import cull_instances
from .instance_data import RECORD_SIZE, RUN_SIZE, find_runs, write_instance_data
from .layout import SceneTables

#: If less than this fraction of the scene's joints is drawn, only those are uploaded. That costs a copy, and sends both
#: palette buffers where a whole upload sends only the one that has changed, so it pays only for a small fraction.
_GATHER_FRACTION = 0.25


class Palette(NamedTuple):
    """Skinning transforms to upload."""

    buffer: int  # which of the renderer's two palette buffers they go to
    version: int | None  # the same for as long as the scene's buffer is unchanged; None if gathered for this frame
    floats: Floats  # each joint's rotation, translation and scale


class DrawList(NamedTuple):
    """What one frame draws."""

    order: np.ndarray  # rows of `instances`: those not blended, by sort key, and then blended ones from back to front
    keys: np.ndarray  # a sort key for every row of `instances`
    spheres: Floats  # a world-space bounding sphere for every row, which is set only if the row is in `order`
    runs: np.ndarray  # see instance_data.py
    texels: Floats  # a record for each of `order`, and then any matrix palettes and morph weights
    palettes: list[Palette]  # the latest, and the previous if `alpha` is below 1; or none if no skin reads them
    in_view_count: int  # how many instances passed frustum culling
    culled_count: int  # how many failed it; hidden ones are in neither count


def _sort_transparent(
    store: SceneTables, order: np.ndarray, keys: np.ndarray, spheres: Floats, eye: Floats
) -> np.ndarray:
    """Move alpha-blended instances to the end of `order`, and sort them from back to front.

    A run's instances stay together, so that they are still one draw call. Runs are sorted by their mean distance.
    """
    blended = store.primitives.columns.blended[store.instances.columns.primitive[order]] != 0
    transparent = order[blended]
    distance = np.linalg.norm(spheres[transparent, :3] - eye, axis=1)
    _, run = np.unique(keys[transparent], return_inverse=True)
    run_distance = np.bincount(run, distance) / np.bincount(run)
    return np.concatenate([order[~blended], transparent[np.lexsort((-distance, run, -run_distance[run]))]])


def _get_palettes(store: SceneTables, gathered: Floats, count: int) -> list[Palette]:
    """The latest `count` palettes: the two halves of `gathered`, or if that is empty, the scene's own buffers."""
    if len(gathered):
        return [Palette(buffer, None, floats) for buffer, floats in enumerate(gathered.reshape(2, -1)[:count])]
    state, buffers = store.state.columns, (store.palette0, store.palette1)
    front, versions, length = state.front_buffer.item(0), state.buffer_versions, store.palette0.length
    return [Palette(k, versions.item(0, k), buffers[k].data[:length]) for k in (front, front ^ 1)[:count]]


def build_draw_list(
    drawables: Drawables, alpha: float, use_matrices: bool, view_projection: Floats, eye: Floats, shadows: bool
) -> DrawList:
    """Cull and sort a scene's instances, and write their data. The scene's poses must be current.

    `view_projection` takes world space to clip space, and `eye` is the camera's world position. With `use_matrices`,
    poses are interpolated for `alpha` here and sent as matrices; otherwise the vertex shader interpolates them.
    With `shadows`, instances outside the frustum are kept for the shadow pass.
    """
    drawables.evaluate()
    store, address, count = drawables.store, drawables.store.address, drawables.store.instances.length
    keys, spheres = np.empty(count, np.int64), np.empty((count, 4))
    palette_starts = np.zeros(store.actors.length, np.int64)
    visible_count, in_view_count, drawn_count, extra_texels, palette_joints = cull_instances(
        address, alpha, use_matrices, view_projection.ravel(), shadows, keys, spheres.ravel(), palette_starts
    )
    order = drawables.sorter.argsort(keys)[count - drawn_count :]  # Those that are not drawn sort first.
    if drawables.blended_count:
        order = _sort_transparent(store, order, keys, spheres, eye)

    texels = np.empty(RECORD_SIZE * drawn_count + 4 * extra_texels, np.float32)
    palette_size = PALETTE_ENTRY_SIZE * palette_joints
    gathered = np.empty(2 * palette_size if palette_size < _GATHER_FRACTION * store.palette0.length else 0, np.float32)
    write_instance_data(address, alpha, order, keys, palette_starts, texels, gathered)
    runs = np.empty((drawn_count, RUN_SIZE), np.int32)
    runs = runs[: find_runs(address, order, keys, runs.ravel())]
    palettes = _get_palettes(store, gathered, 1 if alpha == 1 else 2) if palette_joints else []
    return DrawList(order, keys, spheres, runs, texels, palettes, in_view_count, visible_count - in_view_count)
