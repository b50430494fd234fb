"""Keeping a scene's kits on the GPU. Each mesh and material is uploaded when it is first drawn."""

from functools import partial

import numpy as np

from ..drawing.batches import PLACE, SERIAL
from ..drawing.drawables import Drawables, Primitive
from .geometry import Geometry, Pools
from .materials import Surface
from .resources import Cache
from .state import State


def geometry_of(state: State, cache: Cache, pools: Pools, kit: Primitive, frame_uvs: int | None) -> Geometry:
    variant = kit.form.influences > 0, frame_uvs
    return cache.get(kit.mesh, variant, partial(Geometry, state, pools, kit.mesh, *variant))


class Uploads:
    """What one renderer holds for one scene's kits, by their rows. It keeps no mesh or material alive."""

    def __init__(self, cache: Cache, pools: Pools) -> None:
        self._cache, self._pools = cache, pools
        self.places = np.zeros((0, PLACE), np.int64)
        self.parts: dict[int, tuple[Geometry, Surface]] = {}
        #: The scene's version when it was last drawn.
        self.version = -1
        self._last_needed = b""

    def need(self, state: State, drawables: Drawables, rows: np.ndarray) -> None:
        """Make sure of the kits in `rows`."""
        serials = drawables.store.primitives.columns.serial
        needed = serials.take(rows).tobytes()
        if needed == self._last_needed:
            return
        if len(self.places) < len(serials):
            self.places = np.pad(self.places, ((0, len(serials) - len(self.places)), (0, 0)))
        for row in rows[self.places[rows, SERIAL] != serials[rows]].tolist():
            kit = drawables.primitives[row]
            geometry = geometry_of(state, self._cache, self._pools, kit, kit.form.frame_uvs)
            surface = self._cache.get(kit.material, None, partial(Surface, state, self._cache, kit.material))
            self.parts[row] = geometry, surface
            self.places[row] = serials[row], geometry.number, 4 * geometry.first_index, geometry.count
        self._last_needed = needed
