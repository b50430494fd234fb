"""Ray casting through the triangle BVH, against brute force."""

import numpy as np
import pytest

import quatrain as qt
from quatrain.compiled.jit import Float64s, kernel
from quatrain.compiled.memory import get3
from quatrain.model.spatial.triangle_tree import get_triangle_tree, intersect_mesh, open_triangle_tree
from support import close


@kernel
def first_hit(address: int, ray: Float64s, limit: float) -> float:
    distance, triangle = intersect_mesh(open_triangle_tree(address), get3(ray, 0, 1), get3(ray, 3, 1), limit)
    return distance if triangle >= 0 else -1.0


def distance(mesh, origin, direction, limit=np.inf):
    return first_hit(get_triangle_tree(mesh).address, np.array([*origin, *direction], float), limit)


def test_the_nearest_of_a_soup_of_triangles_is_found():
    random = np.random.default_rng(0)
    mesh = qt.Mesh((random.normal(size=(500, 1, 3)) + 0.3 * random.normal(size=(500, 3, 3))).reshape(-1, 3))
    a, b, c = mesh.positions.reshape(-1, 3, 3).astype(float).swapaxes(0, 1)
    for origin, direction in random.normal(size=(200, 2, 3)):
        system = np.stack([b - a, c - a, np.tile(-direction, (500, 1))], -1)
        u, v, t = np.linalg.solve(system, (origin - a)[..., None])[..., 0].T
        inside = (u >= 0) & (v >= 0) & (u + v <= 1) & (t >= 0)
        close(distance(mesh, origin, direction), t[inside].min() if inside.any() else -1, 1e-9)


@pytest.mark.parametrize("point", [(0, 0), (1, 1), (-1, 1), (1, 0)])
def test_a_ray_on_a_shared_or_outer_edge_hits_and_the_limit_is_included(point):
    floor, origin = qt.shapes.plane(2), (point[0], 3, point[1])
    assert [distance(floor, origin, (0, -1, 0), limit) for limit in (np.inf, 3, 2.9)] == [3, 3, -1]


def test_stacked_triangles_lines_and_points_make_a_tree():
    stack = qt.Mesh([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [0, 1, 2] * 99)
    assert distance(stack, (0.2, 0.2, 2), (0, 0, -1)) == 2 and get_triangle_tree(stack) is get_triangle_tree(stack)
    assert distance(qt.Mesh([(0, 0, 0)], mode="points"), (0, 0, 2), (0, 0, -1)) == -1
