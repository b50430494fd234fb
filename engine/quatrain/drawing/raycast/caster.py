"""Setting up ray casts in one scene, and making what the kernels find that they lack."""

from typing import Any

import numpy as np

from ...model.spatial.capsules import get_capsules
from ...model.spatial.skinned_tree import get_skinned_tree
from ...model.spatial.triangle_tree import get_triangle_tree
from ..drawables import Drawables
from .traverse import POSED_TREE, TREE, RayTables, follow_all, plant


class Raycaster:
    """Keeps a scene's tree of instances from one cast to the next, for as long as nothing changes."""

    def __init__(self, drawables: Drawables) -> None:
        self._drawables, self._tables = drawables, RayTables()
        self._tables.cast.allocate()
        self._planted: Any = None
        self._marks = 0

    def _plant(self, capsules: bool) -> None:
        store, tables = self._drawables.store, self._tables
        now = store.state.columns.version.item(0), self._drawables.changes, capsules
        if now != self._planted:
            self._planted, count = None, store.instances.length
            tables.branches.reserve(2 * count + 1)
            tables.boxes.reserve(6 * count)
            tables.order.reserve(count)
            tables.cast.columns.capsules[0] = capsules
            tables.matrices.reserve(12 * plant(store.address, tables.address))
            self._planted = now

    def _mark(self, ignored: Any, wanted: Any) -> None:
        looks, options = self._drawables.store.appearances, self._tables.cast
        self._marks += 1
        options.columns.mark[0] = 0 if ignored is None and wanted is None else self._marks
        options.columns.choosy[0] = wanted is not None
        if ignored is not None:
            looks.columns.ignored[ignored] = self._marks
        if wanted is not None:
            looks.columns.wanted[wanted] = self._marks

    def _supply(self, instance: int, lacking: int) -> None:
        store, kit = self._drawables.store, self._drawables.primitive_of(instance)
        row = store.instances.columns.primitive[instance]
        if lacking == TREE:
            store.primitives.columns.tree[row] = get_triangle_tree(kit.mesh).address
        elif lacking == POSED_TREE:
            store.primitives.columns.posed_tree[row] = get_skinned_tree(kit.mesh, kit.form.influences > 0).address
        else:
            store.primitives.columns.capsules[row] = get_capsules(kit.mesh).address

    def cast(
        self, count: int, origins: Any, directions: Any, limits: Any, ignored: Any, wanted: Any, capsules: bool
    ) -> np.ndarray:
        """Cast `count` rays in a current scene. `ignored` and `wanted` are slots, or None.

        Returns their rows of the `rays` table, which are good until the next cast.
        """
        self._drawables.evaluate()
        self._plant(capsules)
        self._mark(ignored, wanted)
        scene, address, rays = self._drawables.store.address, self._tables.address, self._tables.rays
        rays.resize(count)
        rays.columns.origin[:count], rays.columns.direction[:count], rays.columns.distance[:count] = (
            origins,
            directions,
            limits,
        )
        held_up = follow_all(scene, address, 0)
        while held_up >= 0:
            self._supply(rays.columns.instance.item(held_up), rays.columns.joint.item(held_up))
            held_up = follow_all(scene, address, held_up)
        return rays.data[:count]
