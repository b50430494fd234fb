"""Polygon triangulation: a triangle fan where that is valid, and ear clipping otherwise.

A control point is one of a geometry's positions. A corner (FBX's polygon vertex) is one use of a control point by a
polygon.
"""

from typing import NamedTuple

import numpy as np

from ...math.formulas.vectors import cross
from ..source import Source
from .records import concatenate_ranges


class Polygons(NamedTuple):
    """A geometry's polygons, whose corners are numbered consecutively."""

    points: np.ndarray  # the control point of each corner
    starts: np.ndarray  # the first corner of each polygon
    sizes: np.ndarray  # how many corners each polygon has

    @classmethod
    def from_indices(cls, indices: np.ndarray) -> "Polygons":
        """From PolygonVertexIndex, which marks the last corner of each polygon by flipping its bits."""
        last = indices < 0
        points = np.where(last, ~indices, indices)
        last[-1:] = True
        ends = last.nonzero()[0] + 1
        starts = np.append(0, ends)[:-1]
        return cls(points, starts, ends - starts)


def _signed_area(a: complex | np.ndarray, b: complex | np.ndarray, c: complex | np.ndarray) -> float | np.ndarray:
    """Twice the area of triangles whose corners are complex numbers. It is positive for an anticlockwise one."""
    return ((b - a).conjugate() * (c - b)).imag


def _is_ear(reflex: np.ndarray, a: complex, b: complex, c: complex) -> bool:
    """Whether corner `b` is convex, and its triangle contains none of the polygon's `reflex` corners."""
    if not _signed_area(a, b, c) > 0:
        return False
    inside = (_signed_area(a, b, reflex) >= 0) & (_signed_area(b, c, reflex) >= 0) & (_signed_area(c, a, reflex) >= 0)
    return {a, b, c}.issuperset(reflex[inside].tolist())


def _clip_ears(outline: np.ndarray) -> list[tuple[int, int, int]]:
    """Triangulate an anticlockwise outline of complex numbers."""
    remaining, triangles, corners = list(range(len(outline))), [], outline.tolist()
    is_reflex = np.less_equal(_signed_area(np.roll(outline, 1), outline, np.roll(outline, -1)), 0)
    index = 0
    # If these tries run out, the outline crosses itself or the rest has no area. The rest then becomes a fan.
    for _ in range(8 * len(outline)):
        if len(remaining) == 3:
            break
        index %= len(remaining)
        ear = remaining[index - 1], remaining[index], remaining[(index + 1) % len(remaining)]
        if _is_ear(outline[is_reflex], *(corners[corner] for corner in ear)):
            triangles.append(ear)
            is_reflex[remaining.pop(index)] = False
            index -= 1
        else:
            index += 1
    return triangles + [(remaining[0], remaining[k], remaining[k + 1]) for k in range(1, len(remaining) - 1)]


def triangulate(
    source: Source, location: str, polygons: Polygons, positions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The `(n, 3)` corners of the triangles, and the polygon that each triangle is from."""
    points, starts, sizes = polygons
    if (sizes == 3).all():
        return np.arange(len(points)).reshape(-1, 3), np.arange(len(sizes))
    counts = (sizes - 2).clip(min=0)
    owners = np.arange(len(sizes)).repeat(counts)
    second_corners = concatenate_ranges(starts + 1, counts)
    triangles = np.column_stack([starts[owners], second_corners, second_corners + 1])

    # A fan from the first corner is valid unless one of its triangles faces against the polygon's normal.
    a, b, c = (positions.T.take(points[corners], 1) for corners in triangles.T)
    triangle_normals = np.array(cross(tuple(b - a), tuple(c - a)))
    normals = np.array([np.bincount(owners, component, len(sizes)) for component in triangle_normals])
    concave = np.unique(owners[(triangle_normals * normals.take(owners, 1)).sum(0) < 0])
    firsts = counts.cumsum() - counts
    quads = concave[sizes[concave] == 4]  # A quad only needs its other diagonal.
    triangles[firsts[quads]] = starts[quads, None] + (1, 2, 3)
    triangles[firsts[quads] + 1] = starts[quads, None] + (1, 3, 0)
    for polygon in concave[sizes[concave] > 4].tolist():
        start, size = int(starts[polygon]), int(sizes[polygon])
        source.reserve(location, size * (1024 + 8 * size))  # This bounds time, not memory: ear clipping is quadratic.
        axis = np.abs(normals[:, polygon]).argmax()  # Project along this axis, keeping the outline anticlockwise.
        corners = positions[points[start : start + size]]
        outline = corners[:, axis - 2] + 1j * np.sign(normals[axis, polygon]) * corners[:, axis - 1]
        triangles[firsts[polygon] :][: size - 2] = np.add(start, _clip_ears(outline))
    return triangles, owners
