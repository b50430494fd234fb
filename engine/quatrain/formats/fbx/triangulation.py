"""Cuts polygons into triangles."""

from typing import Any, NamedTuple

import numpy as np

from ...math.formulas.vectors import cross
from ...math.inputs import Floats
from ..source import Source
from .records import ranges


class Polygons(NamedTuple):
    """A mesh's corners, polygon after polygon. `points` gives each corner's vertex."""

    points: Floats
    starts: Floats
    sizes: Floats

    @classmethod
    def from_indices(cls, indices: Floats) -> "Polygons":
        """The file marks the last corner of each polygon by flipping its bits."""
        last = indices < 0
        points = np.where(last, ~indices, indices)
        last[-1:] = True
        ends = last.nonzero()[0] + 1
        starts = np.append(0, ends)[:-1]
        return cls(points, starts, ends - starts)

    def owners(self) -> Floats:
        """The polygon of each corner."""
        return np.arange(len(self.sizes)).repeat(self.sizes)


def _turn(a: Any, b: Any, c: Any) -> Any:
    """Positive where the path through three points, as complex numbers, turns left."""
    return ((b - a).conjugate() * (c - b)).imag


def _is_clear(dents: Floats, a: complex, b: complex, c: complex) -> bool:
    """Whether a corner turns left, and its triangle holds none of the corners that do not."""
    if not _turn(a, b, c) > 0:
        return False
    inside = dents[(_turn(a, b, dents) >= 0) & (_turn(b, c, dents) >= 0) & (_turn(c, a, dents) >= 0)]
    return {a, b, c}.issuperset(inside.tolist())


def _clip_ears(outline: Floats) -> list[tuple[int, int, int]]:
    """Triangles for an anticlockwise outline of complex numbers, by cutting off one clear corner after another."""
    left, triangles, corners = list(range(len(outline))), [], outline.tolist()
    dents = _turn(np.roll(outline, 1), outline, np.roll(outline, -1)) <= 0
    at = 0
    for _ in range(8 * len(outline)):  # If that is not enough, the outline crosses itself or the rest has no area.
        if len(left) == 3:
            break
        at %= len(left)
        ear = left[at - 1], left[at], left[(at + 1) % len(left)]
        if _is_clear(outline[dents], *(corners[corner] for corner in ear)):
            triangles.append(ear)
            dents[left.pop(at)] = False
            at -= 1
        else:
            at += 1
    return triangles + [(left[0], left[k], left[k + 1]) for k in range(1, len(left) - 1)]


def triangulate(source: Source, place: str, polygons: Polygons, positions: Floats) -> tuple[Floats, Floats]:
    """The corners of each triangle, as `(n, 3)`, and the polygon that it is from."""
    points, starts, sizes = polygons
    if (sizes == 3).all():
        return np.arange(len(points)).reshape(-1, 3), np.arange(len(sizes))
    counts = (sizes - 2).clip(min=0)
    owners = np.arange(len(sizes)).repeat(counts)
    seconds = ranges(starts + 1, counts)
    triangles = np.column_stack([starts[owners], seconds, seconds + 1])
    if not len(triangles):
        return triangles, owners

    # A fan from the first corner is right unless one of its triangles faces against the polygon.
    a, b, c = (positions.T.take(points[corners], 1) for corners in triangles.T)
    areas: Floats = np.array(cross(b - a, c - a))
    normals = np.array([np.bincount(owners, component, len(sizes)) for component in areas])
    folded = np.unique(owners[(areas * normals.take(owners, 1)).sum(0) < 0])
    if not len(folded):
        return triangles, owners
    firsts = counts.cumsum() - counts
    quads = folded[sizes[folded] == 4]
    triangles[firsts[quads]] = starts[quads, None] + (1, 2, 3)
    triangles[firsts[quads] + 1] = starts[quads, None] + (1, 3, 0)
    for polygon in folded[sizes[folded] > 4].tolist():
        start, size = int(starts[polygon]), int(sizes[polygon])
        source.reserve(place, size * (1024 + 8 * size))  # Not memory but time, which can grow as the square.
        axis = np.abs(normals[:, polygon]).argmax()
        corners = positions[points[start : start + size]]
        outline = corners[:, axis - 2] + 1j * np.sign(normals[axis, polygon]) * corners[:, axis - 1]
        triangles[firsts[polygon] :][: size - 2] = np.add(start, _clip_ears(outline))
    return triangles, owners
