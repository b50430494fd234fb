"""Ground raycasts for foot IK: the height of the first triangle straight below each of many points."""

import math

from ....compiled.jit import Float64s, Int64s, kernel
from ....compiled.memory import get3
from ....model.spatial.triangle_tree import intersect_mesh, open_triangle_tree
from ....store.affine import determinant, inverse_transform_point, inverse_transform_vector, matrix_before
from ....store.layout import open_store
from ....store.local_poses import FINAL
from ....store.operator_evaluation import evaluate_ancestors


@kernel
def raycast_down(address: int, meshes: Int64s, points: Float64s, heights: Float64s) -> None:
    """Fill `heights` for `points`, a flattened `(3, n)` array. A point with no triangle below it gets -infinity.

    `meshes` has two numbers for each mesh: its node's index, and the address of its triangle tree.
    """
    tables = open_store(address)
    heights[:] = -math.inf
    for m in range(0, len(meshes), 2):
        node, tree = meshes[m], open_triangle_tree(meshes[m + 1])
        evaluate_ancestors(tables, address, node, FINAL)
        to_world = matrix_before(tables, node, -1, FINAL)
        # The direction is not normalized in the mesh's space, so distances along it stay in world units.
        down = inverse_transform_vector(to_world[0], (0.0, -1.0, 0.0))
        for k in range(len(heights) if determinant(to_world[0]) != 0.0 else 0):
            point = get3(points, k, len(heights))
            origin, max_distance = inverse_transform_point(to_world, point), point[1] - heights[k]
            distance, triangle = intersect_mesh(tree, origin, down, max_distance)
            if triangle >= 0:
                heights[k] = point[1] - distance
