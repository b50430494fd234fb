"""Raycast setup: the part that allocates memory, which kernels cannot do."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...model.spatial.capsules import get_capsules
from ...model.spatial.skinned_tree import get_skinned_tree
from ...model.spatial.triangle_tree import get_triangle_tree
from ...store.layout import MATRIX_SIZE
from ..drawables import Drawables
from .layout import RayTables
from .traverse import NEEDS_SKINNED_TREE, NEEDS_TRIANGLE_TREE, cast_rays, reset_tree

#: One node index or an array of them, or None for no filter.
NodeFilter: TypeAlias = int | np.ndarray | None


class Raycaster:
    """Casts rays in one scene. It keeps the top-level BVH between raycasts, for as long as nothing changes."""

    def __init__(self, drawables: Drawables) -> None:
        self._drawables, self._tables, self._last_stamp = drawables, RayTables(), 0
        self._tables.query.allocate()
        #: What the tree was built for: the version of the poses, that of the instances, and whether to use capsules.
        self._tree_key: tuple[int, int, bool] | None = None

    def _update_tree(self, capsules: bool) -> None:
        store, tables = self._drawables.store, self._tables
        key = store.state.columns.version.item(0), self._drawables.version, capsules
        if key != self._tree_key:
            self._tree_key, count = None, store.instances.length  # If this is interrupted, no tree is valid.
            tables.nodes.reserve(2 * count + 1)
            tables.boxes.reserve(6 * count)
            tables.order.reserve(count)
            tables.query.columns.use_capsules[0] = capsules
            tables.joint_matrices.reserve(MATRIX_SIZE * reset_tree(store.address, tables.address))
            self._tree_key = key

    def _set_filters(self, ignore: NodeFilter, only: NodeFilter) -> None:
        """Mark the nodes with a new stamp, so that those of earlier raycasts need no clearing."""
        appearances, query = self._drawables.store.appearances.columns, self._tables.query.columns
        self._last_stamp += 1
        query.filter_stamp[0] = 0 if ignore is None and only is None else self._last_stamp
        query.has_only[0] = only is not None
        if ignore is not None:
            appearances.ignore_stamp[ignore] = self._last_stamp
        if only is not None:
            appearances.only_stamp[only] = self._last_stamp

    def _build_for(self, instance: int, request: int) -> None:
        """Give an instance's primitive the tree or the capsules that a ray needs."""
        store, primitive = self._drawables.store, self._drawables.get_primitive(instance)
        columns, row = store.primitives.columns, store.instances.columns.primitive[instance]
        if request == NEEDS_TRIANGLE_TREE:
            columns.triangle_tree[row] = get_triangle_tree(primitive.mesh).address
        elif request == NEEDS_SKINNED_TREE:
            columns.skinned_tree[row] = get_skinned_tree(primitive.mesh, primitive.format.influences > 0).address
        else:
            columns.capsules[row] = get_capsules(primitive.mesh).address

    def cast(
        self,
        count: int,
        origins: ArrayLike,
        directions: ArrayLike,
        max_distances: ArrayLike,
        ignore: NodeFilter,
        only: NodeFilter,
        capsules: bool,
    ) -> np.ndarray:
        """Cast `count` world-space rays. The scene's poses must be current.

        Returns a `RayRecord` for each ray. The next raycast overwrites them.
        """
        self._drawables.evaluate()
        self._update_tree(capsules)
        self._set_filters(ignore, only)
        self._tables.rays.resize(count)
        rays, next_ray = self._tables.rays.columns, 0
        rays.origin[:count], rays.direction[:count], rays.distance[:count] = origins, directions, max_distances
        while (next_ray := cast_rays(self._drawables.store.address, self._tables.address, next_ray)) >= 0:
            self._build_for(rays.instance.item(next_ray), rays.joint.item(next_ray))
        return self._tables.rays.data[:count]
