"""Uploading on demand: each of a scene's meshes and materials goes to the GPU when it is first drawn."""

from functools import partial

import numpy as np

from ..drawing.batches import LOCATION_SIZE, SERIAL
from ..drawing.drawables import Drawables, Primitive
from .geometry import GpuMesh, VertexPools
from .materials import GpuMaterial
from .resources import UploadCache
from .state import GLState


class SceneUploads:
    """What one renderer has uploaded for one scene's primitives, by their rows. It keeps no mesh or material alive."""

    def __init__(self, cache: UploadCache, pools: VertexPools) -> None:
        self._cache, self._pools = cache, pools
        #: Where each primitive's mesh is in its vertex pool. See drawing/batches.py for the columns.
        self.locations = np.zeros((0, LOCATION_SIZE), np.int64)
        self.primitives: dict[int, tuple[GpuMesh, GpuMaterial]] = {}
        #: The scene's version when it was last drawn.
        self.scene_version = -1
        self._last_serials = b""

    def upload_mesh(self, state: GLState, primitive: Primitive, tangent_uv_set: int | None) -> GpuMesh:
        """Upload a primitive's mesh, unless it is on the GPU already."""
        variant = primitive.format.influences > 0, tangent_uv_set
        return self._cache.get(primitive.mesh, variant, partial(GpuMesh, state, self._pools, primitive.mesh, *variant))

    def upload_primitives(self, state: GLState, drawables: Drawables, rows: np.ndarray) -> None:
        """Upload those of the primitives in `rows` that are new. Rows are reused, so serials tell which those are."""
        serials = drawables.store.primitives.columns.serial
        if (needed_serials := serials.take(rows).tobytes()) == self._last_serials:
            return
        if len(self.locations) < len(serials):
            self.locations = np.pad(self.locations, ((0, len(serials) - len(self.locations)), (0, 0)))
        for row in rows[self.locations[rows, SERIAL] != serials[rows]].tolist():
            primitive = drawables.primitives[row]
            mesh = self.upload_mesh(state, primitive, primitive.format.tangent_uv_set)
            upload_material = partial(GpuMaterial, state, self._cache, primitive.material)
            self.primitives[row] = mesh, self._cache.get(primitive.material, None, upload_material)
            self.locations[row] = serials[row], mesh.id, mesh.index_offset, mesh.index_count
        self._last_serials = needed_serials
