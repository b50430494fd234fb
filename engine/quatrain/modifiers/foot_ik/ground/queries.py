"""The grounds that a scene's feet stand on. Each is asked once an update about all of its feet together,
and once more if any are about to land on an edge.
"""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ....math.inputs import Floats
from ....store.layout import Store
from ....store.stages import Order, Stage
from ....store.subsystems import Subsystems
from ...registry import ModifierRegistry
from .planes import PROBES_AN_EDGE, lay_edge_probes, learn_edges, learn_ground
from .probes import PROBES_A_FOOT, lay_probes

#: From `(3, n)` points to the height of the ground under each, or NaN.
Heights = Callable[[Floats], Floats]
_PROBING = Stage(Order.GROUND_PROBES, None)


class HeightFunction:
    """A user's function of x and z, as `Heights`. It is given arrays, unless it turns out to take only numbers."""

    def __init__(self, function: Callable[[Any, Any], Any]) -> None:
        self._function, self._takes_arrays = function, True

    def __call__(self, points: Floats) -> Floats:
        x, _, z = points
        if self._takes_arrays:
            try:
                heights = np.array(self._function(x.copy(), z.copy()), np.float64)
                if heights.shape == x.shape:
                    return heights
            except (TypeError, ValueError, IndexError, AttributeError):
                pass  # If it is not the arrays that it minds, it will fail again below.
        each = [self._function(a, b) for a, b in zip(x.tolist(), z.tolist(), strict=True)]
        try:
            heights = np.array(each, np.float64).reshape(x.shape)
        except (TypeError, ValueError):
            raise TypeError(f"ground must return a height for each x and z, not {each[0]!r}") from None
        self._takes_arrays = False
        return heights


class _Ground:
    """One ground, and the writers that stand on it, each with its place in `writers`."""

    def __init__(self, heights: Heights) -> None:
        self.heights, self.probes = heights, 0
        self.places: dict[int, int] = {}
        self.writers = np.zeros(16, np.int64)


class Grounds:
    def __init__(self, parts: Subsystems[Store]) -> None:
        self._parts = parts
        self._grounds: dict[Hashable, _Ground] = {}
        self._changes = 0

    def has(self, key: Hashable) -> bool:
        return key in self._grounds

    def add(self, key: Hashable, heights: Heights, writer: int, probes: int) -> None:
        """Have the ground probed for a writer in each update. Writers with equal keys share the first's `heights`."""
        if not self._grounds:
            self._parts.runner.add(_PROBING)
            self._parts.runner.run_in_python(_PROBING, self._probe_all)
        ground = self._grounds.get(key) or self._grounds.setdefault(key, _Ground(heights))
        count = len(ground.places)
        if count == len(ground.writers):
            ground.writers = np.tile(ground.writers, 2)
        ground.places[writer], ground.writers[count] = count, writer
        ground.probes += probes
        self._changes += 1

    def remove(self, key: Hashable, writer: int, probes: int) -> None:
        ground = self._grounds[key]
        place = ground.places.pop(writer)
        if place < len(ground.places):
            last = ground.writers.item(len(ground.places))
            ground.places[last], ground.writers[place] = place, last
        ground.probes -= probes
        self._changes += 1
        if not ground.places:
            del self._grounds[key]

    def probe_one(self, key: Hashable, writer: int, probes: int) -> None:
        """For a new writer, so that it can be read before the next update."""
        self._probe(self._grounds[key], np.array([writer], np.int64), probes)

    def _probe_all(self) -> None:
        for ground in list(self._grounds.values()):
            self._probe(ground, ground.writers[: len(ground.places)], ground.probes)

    def _probe(self, ground: _Ground, writers: Any, probes: int) -> None:
        address, points, edges = self._parts.address, np.empty(3 * probes), np.empty(4 * (probes // PROBES_A_FOOT))
        lay_probes(address, writers, points)
        count = learn_ground(address, writers, points, self._ask(ground, points), edges)
        if count:
            points, edges = np.empty(3 * PROBES_AN_EDGE * count), edges[: 4 * count]
            lay_edge_probes(address, edges, points)
            learn_edges(address, edges, self._ask(ground, points))

    def _ask(self, ground: _Ground, points: Floats) -> Floats:
        before = self._changes
        heights = ground.heights(points.reshape(3, -1))
        if self._changes != before:
            raise RuntimeError("a ground's function must not plant feet, or remove any that are planted")
        return heights


def grounds_of(modifiers: ModifierRegistry) -> Grounds:
    if modifiers.grounds is None:
        modifiers.grounds = Grounds(modifiers.subsystems)
    return modifiers.grounds
