"""Primitive meshes, centred on the origin with their axis along +Y unless stated."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.arrays.rotation import from_to
from ..math.inputs import Floats
from .mesh import Mesh


def _grid_indices(rows: int, columns: int) -> Floats:
    """The triangle indices for a grid of `rows` by `columns` vertices."""
    corner = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).reshape(-1, 1)
    return (corner + [0, 1, columns + 1, 0, columns + 1, columns]).reshape(-1, 3)


def lathe(profile: ArrayLike, segments: int = 32, *, normals: ArrayLike | None = None) -> Mesh:
    """A smooth surface of revolution, of `(radius, y)` points about +Y. It faces outwards if they go upwards."""
    points, segments = inputs.finite(profile, "profile", (2,)), inputs.whole_number(segments, "segments", 3)
    if points.ndim != 2 or len(points) < 2:
        raise ValueError("profile must be at least two (radius, y) points")
    outward = np.gradient(points, axis=0)[:, ::-1] * (1, -1) if normals is None else inputs.finite(normals, "normals")
    outward = outward / np.linalg.norm(outward, axis=1, keepdims=True).clip(min=1e-30)
    u, v = np.meshgrid(np.linspace(0, 1, segments + 1), np.linspace(1, 0, len(points)))

    def revolve(pairs: Floats) -> Floats:
        radius, y = pairs[:, :1], pairs[:, 1:]
        return np.dstack([radius * np.sin(2 * np.pi * u), y + 0 * u, radius * np.cos(2 * np.pi * u)]).reshape(-1, 3)

    uvs = np.dstack([u, v]).reshape(-1, 2)
    return Mesh(revolve(points), _grid_indices(*u.shape), normals=revolve(outward), uvs=uvs)


def _lathe_with_hard_edges(profile: list[tuple[float, float]], segments: int) -> list[Mesh]:
    """A mesh for each edge of the profile, so that normals are not smoothed across its corners."""
    return [lathe(profile[i : i + 2], segments) for i in range(len(profile) - 1)]


def _square(normal: Floats, up: Floats, rows: int) -> Mesh:
    """A unit square that faces along `normal`, divided into `rows` along `up`."""
    u, v = (grid.reshape(-1, 1) for grid in np.meshgrid([0.0, 1.0], np.linspace(1, 0, rows + 1)))
    positions = (u - 0.5) * np.cross(up, normal) + (0.5 - v) * up
    return Mesh(positions, _grid_indices(rows + 1, 2), normals=normal + 0 * positions, uvs=np.hstack([u, v]))


def box(size: ArrayLike = 1.0, *, rings: int = 1) -> Mesh:
    """A box with faces in the order +X, -X, +Y, -Y, +Z, -Z.

    With more than one of `rings`, its sides are divided along Y and `t` runs from bottom to top, so it can twist.
    """
    rings, faces = inputs.whole_number(rings, "rings", 1), []
    for normal in np.repeat(np.eye(3), 2, 0) * np.tile([[1], [-1]], (3, 1)):
        up = np.array([0, 0, -normal[1]]) if normal[1] else np.array([0, 1, 0])
        faces.append(_square(normal, up, 1 if normal[1] else rings).transformed(normal / 2))
    mesh = Mesh.merge(faces)
    return (replace(mesh, t=mesh.positions[:, 1] + 0.5) if rings > 1 else mesh).transformed(scale=size)


def plane(size: float = 1.0) -> Mesh:
    """A square that faces +Y."""
    return _square(np.array([0.0, 1, 0]), np.array([0.0, 0, -1]), 1).transformed(scale=inputs.positive(size, "size"))


def sphere(radius: float = 0.5, *, segments: int = 32) -> Mesh:
    """A sphere."""
    latitude = np.linspace(-np.pi / 2, np.pi / 2, inputs.whole_number(segments, "segments", 3) // 2 + 2)
    outward = np.column_stack([np.cos(latitude), np.sin(latitude)])
    return lathe(outward * inputs.positive(radius, "radius"), segments, normals=outward)


def cylinder(radius: float = 0.5, height: float = 1.0, *, segments: int = 32, rings: int = 1) -> Mesh:
    """A capped cylinder. `rings` divides it as it does a `box`."""
    r, h = inputs.positive(radius, "radius"), inputs.positive(height, "height") / 2
    side = [(r, y) for y in np.linspace(-h, h, inputs.whole_number(rings, "rings", 1) + 1)]
    mesh = Mesh.merge([lathe(profile, segments) for profile in ([(0, -h), (r, -h)], side, [(r, h), (0, h)])])
    return replace(mesh, t=mesh.positions[:, 1] / height + 0.5) if rings > 1 else mesh


def cone(radius: float = 0.5, height: float = 1.0, *, segments: int = 32) -> Mesh:
    """A cone that points up."""
    r, h = inputs.positive(radius, "radius"), inputs.positive(height, "height") / 2
    return Mesh.merge(_lathe_with_hard_edges([(0, -h), (r, -h), (0, h)], segments))


def torus(radius: float = 0.5, thickness: float = 0.15, *, segments: int = 48) -> Mesh:
    """A ring about +Y. `thickness` is the radius of its tube."""
    angles = np.linspace(-np.pi, np.pi, max(inputs.whole_number(segments, "segments", 3) // 4, 8) + 1)
    outward = np.column_stack([np.cos(angles), np.sin(angles)])
    tube = outward * inputs.positive(thickness, "thickness") + (inputs.positive(radius, "radius"), 0)
    return lathe(tube, segments, normals=outward)


def arrow(tip: ArrayLike = (0, 1, 0), radius: float = 0.025, *, segments: int = 20) -> Mesh:
    """An arrow from the origin to `tip`, with a shaft of the given radius."""
    length, r = float(np.linalg.norm(inputs.one_direction(tip, "tip"))), inputs.positive(radius, "radius")
    neck = max(length - 7 * r, length / 2)
    upright = Mesh.merge(_lathe_with_hard_edges([(0, 0), (r, 0), (r, neck), (2.6 * r, neck), (0, length)], segments))
    return upright.transformed(rotation=from_to((0, 1, 0), tip))
