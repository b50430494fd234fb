"""One frame's drawing as plain arrays: what a renderer uploads, and the runs of instances that use it."""

from typing import NamedTuple

import numpy as np

from ..math.inputs import Floats
from .drawables import Drawables
from .frustum_culling import survey
from .instance_data import RECORD, RUN, find_runs, write_records

#: When less than this share of the scene's joints is drawn, it is cheaper to gather those than to send them all.
_FEW = 0.25
_NOTHING = np.zeros(0, np.float32)


class Palette(NamedTuple):
    """Every joint's rotation, translation and scale. Palettes of one scene and `bank` are equal if their `writes` are.

    `writes` is None for one that was gathered for this frame.
    """

    bank: int
    writes: int | None
    floats: Floats


class DrawList(NamedTuple):
    """`order` lists the instances: opaque ones first, sorted by state, then blended ones from far to near.

    `keys` and `spheres` have a row for every instance of the scene, and `texels` starts with a record for each in
    `order`. `palettes` has none, or the present one, or that and the one before. `shown` counts those not hidden.
    """

    order: np.ndarray
    keys: np.ndarray
    spheres: Floats
    runs: np.ndarray
    texels: Floats
    palettes: list[Palette]
    shown: int
    seen: int


def _far_to_near(drawables: Drawables, order: np.ndarray, keys: np.ndarray, spheres: Floats, eye: Floats) -> np.ndarray:
    """Move blended instances to the end. Each run's instances stay together, so that they are still one call."""
    store = drawables.store
    blended = store.primitives.columns.blended[store.instances.columns.primitive[order]] != 0
    clear = order[blended]
    depth = np.linalg.norm(spheres[clear, :3] - eye, axis=1)
    _, run = np.unique(keys[clear], return_inverse=True)
    run_depth = np.bincount(run, depth) / np.bincount(run)
    return np.concatenate([order[~blended], clear[np.lexsort((-depth, run, -run_depth[run]))]])


def _palettes(drawables: Drawables, gathered: Floats, count: int) -> list[Palette]:
    if len(gathered):
        return [Palette(bank, None, floats) for bank, floats in enumerate(gathered.reshape(2, -1)[:count])]
    store = drawables.store
    side, tables = store.state.columns.front_buffer.item(0), (store.palette0, store.palette1)
    return [
        Palette(bank, store.state.columns.buffer_versions.item(0, bank), tables[bank].data[: store.palette0.length])
        for bank in (side, side ^ 1)[:count]
    ]


def draw_list(drawables: Drawables, alpha: float, matrices: bool, view: Floats, eye: Floats, shadows: bool) -> DrawList:
    """Cull a current scene, sort it, and write its instances. With `shadows`, those out of `view` stay.

    `view` takes the world to clip space. With `matrices`, poses are blended for `alpha` here, not by the shader.
    """
    drawables.evaluate()
    store, address, count = drawables.store, drawables.store.address, drawables.store.instances.length
    keys, spheres, actors = np.empty(count, np.int64), np.empty((count, 4)), np.zeros(store.actors.length, np.int64)
    shown, seen, kept, further, joints = survey(
        address, alpha, matrices, view.ravel(), shadows, keys, spheres.ravel(), actors
    )
    order = drawables.sorter.order_of(keys)[count - kept :]
    if drawables.blended:
        order = _far_to_near(drawables, order, keys, spheres, eye)

    texels = np.empty(RECORD * kept + 4 * further, np.float32)
    gathered = np.empty(16 * joints, np.float32) if 8 * joints < _FEW * store.palette0.length else _NOTHING
    write_records(address, alpha, order, keys, actors, texels, gathered)
    runs = np.empty((kept, RUN), np.int32)
    runs = runs[: find_runs(address, order, keys, runs.ravel())]
    palettes = _palettes(drawables, gathered, 1 if alpha == 1 else 2) if joints else []
    return DrawList(order, keys, spheres, runs, texels, palettes, shown, seen)
