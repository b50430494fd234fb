"""Casting rays into a scene."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...drawing.raycast.caster import Raycaster
from ...math import inputs
from ...math.inputs import Floats
from ..group.group import Group
from ..internal.core import Core, core_of
from ..internal.handle import is_node
from .hits import Hit, HitInstance, Hits


def _slots(core: Core, nodes: Any, name: str) -> Any:
    """Those of a node, a group, or several of either; or None."""
    if nodes is None:
        return None
    if is_node(nodes):
        return core.require_node(nodes, name).node_index
    if isinstance(nodes, Group):
        if len(nodes) and core_of(nodes) is not core:
            raise ValueError(f"the group given as {name} is in another scene")
        return nodes._members.node_indices  # noqa: SLF001 - shared within scene/, and not promised to users
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise TypeError(f"{name} must be a node, a group or a list of them, not {type(nodes).__name__}")
    return np.hstack([np.zeros(0, np.int64), *(_slots(core, item, name) for item in nodes if item is not None)])


def _rows(value: ArrayLike, name: str) -> Floats:
    array = inputs.finite(value, name, (3,))
    if array.ndim > 2:
        raise ValueError(f"{name} must have shape (3,) or (n, 3), not {array.shape}")
    return array


def _count(origins: Floats, directions: Floats, limits: Floats) -> int:
    """How many rays there are, when each argument has one value for all of them or one each."""
    counts = {len(array) for array, single in ((origins, 1), (directions, 1), (limits, 0)) if array.ndim > single}
    if len(counts) > 1:
        shapes = f"{origins.shape}, {directions.shape} and {limits.shape}"
        raise ValueError(f"origins, directions and max_distance must be one for all rays or one each, not {shapes}")
    return counts.pop() if counts else 1


class RaycastQueries:
    """The ray casts of a `Scene`."""

    _core: Core

    @cached_property
    def _caster(self) -> Raycaster:
        return Raycaster(self._core.drawables)

    def _cast(self, rays: tuple[int, Any, Any, Any], ignore: Any, only: Any, capsules: bool) -> np.ndarray:
        core = self._core
        ignored, wanted = _slots(core, ignore, "ignore"), _slots(core, only, "only")
        core.evaluate()
        return self._caster.cast(*rays, ignored, wanted, bool(capsules))

    def raycast(
        self,
        origin: ArrayLike,
        direction: ArrayLike,
        *,
        max_distance: float = math.inf,
        ignore: Any = None,
        only: Any = None,
        capsules: bool = False,
    ) -> Hit | None:
        """The first visible triangle, as it is posed now, that a ray meets. `Camera.ray` gives a pixel's ray.

        `ignore` and `only` each take a node, a group or a list of them, and cover all that is below those; `ignore`
        wins. With `capsules`, a skin is met at a capsule round each of its bones, unless the ray starts inside that.
        """
        start, heading = inputs.one_vector(origin, "origin"), inputs.one_direction(direction, "direction")
        endless = isinstance(max_distance, float) and max_distance == math.inf
        limit = math.inf if endless else inputs.one_number(max_distance, "max_distance", 0)
        found = self._cast((1, start, heading, limit), ignore, only, capsules)
        near, along, distance, normal, instance, joint = found.item(0)
        if instance < 0:
            return None
        return HitInstance.of(self._core, instance).hit(
            self._core, joint, distance, near + distance * along, normal.copy()
        )

    def raycast_many(
        self,
        origins: ArrayLike,
        directions: ArrayLike,
        *,
        max_distance: ArrayLike = math.inf,
        ignore: Any = None,
        only: Any = None,
        capsules: bool = False,
    ) -> Hits:
        """Like `raycast`, for many rays. `origins`, `directions` and `max_distance` are one for all, or one each."""
        starts, headings = _rows(origins, "origins"), _rows(directions, "directions")
        limits = inputs.numbers(max_distance, "max_distance")
        if limits.ndim > 1 or not (limits >= 0).all():
            raise ValueError("max_distance must be a number that is at least 0, or one such for each ray")
        aimed = headings.reshape(-1, 3).any(1)
        if not aimed.all():
            raise ValueError(f"directions holds zero at row {aimed.argmin()}, so that ray has no direction")
        rays = _count(starts, headings, limits), starts, headings, limits
        return Hits(self._core, self._cast(rays, ignore, only, capsules))
