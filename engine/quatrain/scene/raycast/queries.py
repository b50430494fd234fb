"""Ray cast queries: one ray, or a batch."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Generic, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...drawing.raycast.caster import Raycaster
from ...math import inputs
from ...math.formulas.vectors import Vec
from ...math.inputs import Floats
from ..group.group import Group
from ..internal.core import Core, core_of
from ..internal.handle import Handle, is_node
from .hits import ActorT, Hit, HitInstance, Hits, NodeT

#: A node, a group, or a list of either. A None in a list is skipped.
NodeFilter: TypeAlias = Handle | Iterable["NodeFilter | None"]


def _node_indices(core: Core[object], nodes: object, name: str) -> int | np.ndarray:
    """The indices of the nodes in the `NodeFilter` that is the argument called `name`."""
    if is_node(nodes):
        return core.require_node(nodes, name).node_index
    if isinstance(nodes, Group):
        if len(nodes) and core_of(nodes) is not core:
            raise ValueError(f"the group given as {name} is in another scene")
        return nodes._members.node_indices  # noqa: SLF001 - shared within scene/, and not promised to users
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise TypeError(f"{name} must be a node, a group or a list of them, not {type(nodes).__name__}")
    return np.hstack([np.zeros(0, np.int64), *(_node_indices(core, item, name) for item in nodes if item is not None)])


def _parse_vectors(value: ArrayLike, name: str) -> Floats:
    array = inputs.finite(value, name, (3,))
    if array.ndim > 2:
        raise ValueError(f"{name} must have shape (3,) or (n, 3), not {array.shape}")
    return array


def _ray_count(origins: Floats, directions: Floats, limits: Floats) -> int:
    """How many rays there are, when each argument has one value for all of them or one each."""
    counts = {len(array) for array, ndim in ((origins, 2), (directions, 2), (limits, 1)) if array.ndim == ndim}
    if len(counts) > 1:
        shapes = f"{origins.shape}, {directions.shape} and {limits.shape}"
        raise ValueError(f"origins, directions and max_distance must be one for all rays or one each, not {shapes}")
    return counts.pop() if counts else 1


class RaycastQueries(Generic[NodeT, ActorT]):
    """The ray casts of a `Scene`."""

    _core: Core[object]

    @cached_property
    def _raycaster(self) -> Raycaster:
        return Raycaster(self._core.drawables)

    def _cast(
        self,
        rays: tuple[int, Vec | Floats, Vec | Floats, float | Floats],
        ignore: NodeFilter | None,
        only: NodeFilter | None,
        capsules: bool,
    ) -> np.ndarray:
        """`rays` is their count, origins, directions and greatest distances. Returns a record for each."""
        core = self._core
        ignored = None if ignore is None else _node_indices(core, ignore, "ignore")
        wanted = None if only is None else _node_indices(core, only, "only")
        core.evaluate()
        return self._raycaster.cast(*rays, ignored, wanted, bool(capsules))

    def raycast(
        self,
        origin: ArrayLike,
        direction: ArrayLike,
        *,
        max_distance: float = math.inf,
        ignore: NodeFilter | None = None,
        only: NodeFilter | None = None,
        capsules: bool = False,
    ) -> Hit[NodeT, ActorT] | None:
        """The first visible triangle that a ray hits, in the current pose. `Camera.ray` gives a pixel's ray.

        `ignore` and `only` each take a node, a group or a list of them, and cover all that is below those; `ignore`
        wins. With `capsules`, a skinned mesh is hit at a capsule round each bone, unless the ray starts inside that.
        """
        start, heading = inputs.one_vector(origin, "origin"), inputs.one_direction(direction, "direction")
        unlimited = isinstance(max_distance, float) and max_distance == math.inf
        limit = math.inf if unlimited else inputs.one_number(max_distance, "max_distance", 0)
        rays = self._cast((1, start, heading, limit), ignore, only, capsules)
        ray_origin, unit_direction, distance, normal, instance, joint = rays.item(0)
        if instance < 0:
            return None
        point = ray_origin + distance * unit_direction
        return HitInstance.from_row(self._core, instance).to_hit(self._core, joint, distance, point, normal.copy())

    def raycast_many(
        self,
        origins: ArrayLike,
        directions: ArrayLike,
        *,
        max_distance: ArrayLike = math.inf,
        ignore: NodeFilter | None = None,
        only: NodeFilter | None = None,
        capsules: bool = False,
    ) -> Hits[NodeT, ActorT]:
        """Like `raycast`, for many rays. `origins`, `directions` and `max_distance` are one for all, or one each."""
        starts, headings = _parse_vectors(origins, "origins"), _parse_vectors(directions, "directions")
        limits = inputs.numbers(max_distance, "max_distance")
        if limits.ndim > 1 or not (limits >= 0).all():
            raise ValueError("max_distance must be a number that is at least 0, or one such for each ray")
        nonzero = headings.reshape(-1, 3).any(1)
        if not nonzero.all():
            raise ValueError(f"directions holds zero at row {nonzero.argmin()}, so that ray has no direction")
        rays = _ray_count(starts, headings, limits), starts, headings, limits
        return Hits(self._core, self._cast(rays, ignore, only, capsules))
