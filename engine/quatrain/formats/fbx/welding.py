"""Vertex welding: corners with the same control point and the same attributes share one vertex."""

import numpy as np

from ...compiled.jit import Float32s, Int64s, kernel
from .layer_elements import Attribute

#: A corner is compared with at most this many vertices. Otherwise the tip of a cone would take quadratic time.
_MAX_COMPARISONS = 32


@kernel
def _split_vertices(
    vertices: Int64s, values: Float32s, width: int, indices: Int64s, heads: Int64s, links: Int64s, corners: Int64s
) -> int:
    """Renumber each corner's vertex, so that corners that differ in one attribute get different vertices.

    Returns the new count of vertices, and writes the first corner of each to `corners`. The vertices that an old one
    splits into form a linked list, which starts at its entry of `heads` and goes on through `links`.
    """
    count = 0
    for corner in range(len(vertices)):
        old, offset = vertices[corner], indices[corner] * width
        new, comparisons = heads[old], 0
        while new >= 0:
            other, same = indices[corners[new]] * width, True
            for k in range(width):
                same &= values[offset + k] == values[other + k]
            if same:
                break
            comparisons += 1
            new = links[new] if comparisons < _MAX_COMPARISONS else -1
        if new < 0:
            new, count = count, count + 1
            corners[new], links[new], heads[old] = corner, heads[old], new
        vertices[corner] = new
    return count


def weld_corners(points: np.ndarray, point_count: int, attributes: list[Attribute]) -> tuple[np.ndarray, np.ndarray]:
    """The first corner of each vertex, and the vertex of each corner. `points` is each corner's control point."""
    vertices, count = points.copy(), point_count
    links, corners = np.empty((2, len(points)), np.int64)
    # With no attributes, one pass over an empty one still numbers the vertices.
    for values, indices in attributes or [Attribute(np.empty((0, 0), np.float32), points)]:
        flat = np.require(values, np.float32, ("C", "A", "W")).ravel()  # contiguous, aligned and writable
        indices = np.require(indices, np.int64, ("C", "A", "W"))
        count = _split_vertices(vertices, flat, values.shape[1], indices, np.full(count, -1), links, corners)
    return corners[:count], vertices
