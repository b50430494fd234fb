"""Finds the corners of a mesh that can share a vertex."""

from typing import Any

import numpy as np

from ...compiled.jit import Float32s, Int64s, kernel
from ...math.inputs import Floats
from .layer_elements import Attribute

#: A corner is compared with no more than this many others, so the tip of a cone does not take the square of the time.
_LOOK_BACK = 32
_PLAIN: Any = "C", "A", "W"


@kernel
def _split(
    groups: Int64s, values: Float32s, width: int, rows: Int64s, latest: Int64s, earlier: Int64s, firsts: Int64s
) -> int:
    """Renumber the `groups` of corners, so that those with different values are apart. Gives how many there are.

    The new groups that came of one old one are chained, from its `latest` through each `earlier` one.
    """
    count = 0
    for corner in range(len(groups)):
        old, own = groups[corner], rows[corner] * width
        new, looked = latest[old], 0
        while new >= 0:
            other, same = rows[firsts[new]] * width, True
            for k in range(width):
                same &= values[own + k] == values[other + k]
            if same:
                break
            looked += 1
            new = earlier[new] if looked < _LOOK_BACK else -1
        if new < 0:
            new, count = count, count + 1
            firsts[new], earlier[new], latest[old] = corner, latest[old], new
        groups[corner] = new
    return count


def distinct_corners(points: Floats, point_count: int, attributes: list[Attribute]) -> tuple[Floats, Floats]:
    """The first corner of each distinct vertex, and the vertex of each corner."""
    vertices, count = points.copy(), point_count
    earlier, firsts = np.empty((2, len(points)), np.int64)
    for values, rows in attributes or [Attribute(np.empty((0, 0), np.float32), points)]:
        flat, rows = np.require(values, np.float32, _PLAIN).ravel(), np.require(rows, np.int64, _PLAIN)
        count = _split(vertices, flat, values.shape[1], rows, np.full(count, -1), earlier, firsts)
    return firsts[:count], vertices
