"""Building a blend space: validating its clips' positions, and their Delaunay triangulation."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs

#: A position in a blend space. In one dimension, its second coordinate is 0.
Point: TypeAlias = tuple[float, float]
_ClipKey = TypeVar("_ClipKey", covariant=True)

#: The most clips in two dimensions. `triangulate` tests every triple against every point, which grows as n⁴.
_MAX_CLIPS_2D = 64
#: The largest coordinate, which leaves room to square it without overflow.
_MAX_COORDINATE = 1e30


class _Positions(Protocol[_ClipKey]):
    """A mapping from clips to their positions. Unlike a `Mapping`, it accepts any narrower type of key."""

    def items(self) -> Iterable[tuple[_ClipKey, ArrayLike]]: ...


def parse_blend_position(value: ArrayLike, name: str, dimensions: int | None = None) -> Point:
    """Validate a number or a pair, which errors call `name`. In two dimensions, the number 0 means the origin."""
    if isinstance(value, float | int) or (pair := np.asarray(value, object)).ndim == 0:
        if dimensions != 2 or value == 0:
            return inputs.one_number(value, name, -_MAX_COORDINATE, _MAX_COORDINATE), 0.0
    elif dimensions != 1 and len(pair) == 2:
        x = inputs.one_number(pair[0], name, -_MAX_COORDINATE, _MAX_COORDINATE)
        return x, inputs.one_number(pair[1], name, -_MAX_COORDINATE, _MAX_COORDINATE)
    wanted = {1: "a number", 2: "two numbers", None: "a number, or two"}[dimensions]
    raise (TypeError if dimensions == 1 else ValueError)(f"{name} must be {wanted}, not {value!r}")


def sort_by_position(positions: _Positions[_ClipKey]) -> tuple[list[_ClipKey], tuple[Point, ...], int]:
    """Validate a blend space. Returns its clips in order of position, those positions, and its dimensions (1 or 2)."""
    inputs.mapping(positions, "positions")
    dimensions = 2 if any(np.ndim(position) for _, position in positions.items()) else 1
    points = {clip: parse_blend_position(at, "a clip's position", dimensions) for clip, at in positions.items()}
    if len(set(points.values())) != len(points):
        raise ValueError("each clip of a blend space needs a position of its own")
    if dimensions == 2 and len(points) > _MAX_CLIPS_2D:
        raise ValueError(f"a blend space in two dimensions takes at most {_MAX_CLIPS_2D} clips, not {len(points)}")
    clips = sorted(points, key=points.__getitem__)
    return clips, tuple(points[clip] for clip in clips), dimensions


def triangulate(positions: Sequence[Point]) -> np.ndarray:
    """The Delaunay triangles of sorted positions, as rows of three indices in anticlockwise order.

    Positions that all lie on one line give the segments between neighbours, each with its second index repeated.
    """
    points = np.array(positions) - np.mean(positions, axis=0)
    points /= np.abs(points).max() or 1.0
    if len(points) < 3 or np.linalg.svd(points, compute_uv=False)[1] < 1e-7:
        return np.array([(k, k + 1, k + 1) for k in range(len(points) - 1)] or [(0, 0, 0)])
    triangles = np.array(list(combinations(range(len(points)), 3)))
    first, second = (points[triangles[:, k]] - points[triangles[:, 0]] for k in (1, 2))
    area = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    triangles = np.where(area[:, None] > 0, triangles, triangles[:, ::-1])[np.abs(area) > 1e-9]
    # Lift the points onto a paraboloid. The Delaunay triangles are the faces with no lifted point below them. A small
    # fixed perturbation breaks the ties between points that lie on one circle, such as the corners of a square.
    heights = (points**2).sum(1) + 1e-7 * np.sin(np.arange(len(points)) ** 2 + 1.0)
    lifted = np.column_stack([points, heights])
    a, b, c = (lifted[triangles[:, k]] for k in range(3))
    normals = np.cross(b - a, c - a)
    height_above = normals @ lifted.T - (normals * a).sum(1, keepdims=True)
    return triangles[(height_above > -1e-13).all(1)]
