"""Batched ground queries for foot IK.

In each update, each ground is queried once for all the feet on it, and once more if any of them straddle an edge.
"""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....math.inputs import Floats
from ....store.layout import Store
from ....store.stages import Order, Stage
from ....store.subsystems import Subsystems
from .planes import PROBES_PER_EDGE, choose_edge_offsets, fit_planes, place_edge_probes
from .probes import PROBES_PER_FOOT, place_probes

#: Takes `(3, n)` world points, and returns the height of the ground under each. A height that is not finite means none.
HeightQuery = Callable[[Floats], Floats]
#: The stage has no kernel: it runs in Python, since it may call a user's function.
_PROBE_STAGE = Stage(Order.GROUND_PROBES, None)


class Ground(NamedTuple):
    """Something for feet to stand on."""

    #: Feet whose grounds have equal keys are probed together, with the `query` of the first of them.
    key: Hashable
    query: HeightQuery
    #: The ground's node, which locked feet move with, or -1.
    node_index: int = -1


class HeightFunction:
    """Adapts a user's `height(x, z)` to a `HeightQuery`. It passes arrays, unless the function only takes numbers."""

    def __init__(self, function: Callable[..., ArrayLike]) -> None:
        self._function, self._takes_arrays = function, True

    def __call__(self, points: Floats) -> Floats:
        x, _, z = points
        if self._takes_arrays:
            try:
                heights = np.array(self._function(x.copy(), z.copy()), np.float64)
                if heights.shape == x.shape:
                    return heights
            except (TypeError, ValueError, IndexError, AttributeError):
                pass  # If the arrays were not the cause, the calls below raise the error again.
        results = [self._function(a, b) for a, b in zip(x.tolist(), z.tolist(), strict=True)]
        try:
            heights = np.array(results, np.float64).reshape(x.shape)
        except (TypeError, ValueError):
            raise TypeError(f"ground must return a height for each x and z, not {results[0]!r}") from None
        self._takes_arrays = False
        return heights


class GroundQueries:
    """The grounds of one scene, and the foot IK operators on each."""

    def __init__(self, subsystems: Subsystems[Store]) -> None:
        self._subsystems = subsystems
        #: For each ground's key, its query and the number of probes that each operator on it needs.
        self._grounds: dict[Hashable, tuple[HeightQuery, dict[int, int]]] = {}
        #: Goes up when an operator is added or removed.
        self._version = 0
        #: The arguments of `_probe` for each ground, as they were at `_batches_version`.
        self._batches: list[tuple[HeightQuery, np.ndarray, int]] = []
        self._batches_version = 0

    def has(self, key: Hashable) -> bool:
        return key in self._grounds

    def add(self, ground: Ground, operator: int, probe_count: int) -> None:
        """Probe a ground for an operator in every update."""
        if not self._grounds:
            self._subsystems.runner.add(_PROBE_STAGE)
            self._subsystems.runner.run_in_python(_PROBE_STAGE, self._probe_all)
        _, probe_counts = self._grounds.setdefault(ground.key, (ground.query, {}))
        probe_counts[operator] = probe_count
        self._version += 1

    def remove(self, ground: Ground, operator: int) -> None:
        _, probe_counts = self._grounds[ground.key]
        del probe_counts[operator]
        if not probe_counts:
            del self._grounds[ground.key]
        self._version += 1

    def probe_one(self, ground: Ground, operator: int) -> None:
        """Probe for a new operator at once, so that its pose can be read before the next update."""
        query, probe_counts = self._grounds[ground.key]
        self._probe(query, np.array([operator], np.int64), probe_counts[operator])

    def _probe_all(self) -> None:
        if self._batches_version != self._version:
            self._batches = [
                (query, np.fromiter(counts, np.int64), sum(counts.values())) for query, counts in self._grounds.values()
            ]
            self._batches_version = self._version
        for query, operators, probe_count in self._batches:
            self._probe(query, operators, probe_count)

    def _probe(self, query: HeightQuery, operators: np.ndarray, probe_count: int) -> None:
        address = self._subsystems.address
        points, edges = np.empty(3 * probe_count), np.empty(4 * (probe_count // PROBES_PER_FOOT))
        place_probes(address, operators, points)
        edge_count = fit_planes(address, operators, points, self._run_query(query, points), edges)
        if edge_count:
            points, edges = np.empty(3 * PROBES_PER_EDGE * edge_count), edges[: 4 * edge_count]
            place_edge_probes(address, edges, points)
            choose_edge_offsets(address, edges, self._run_query(query, points))

    def _run_query(self, query: HeightQuery, points: Floats) -> Floats:
        version = self._version
        heights = query(points.reshape(3, -1))
        if self._version != version:
            raise RuntimeError("a ground's function must not plant feet, or remove any that are planted")
        return heights
