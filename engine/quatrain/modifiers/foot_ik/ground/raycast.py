"""A node's meshes as ground: the height of the first triangle under each of many points."""

import math

from ....compiled.jit import Float64s, Int64s, kernel
from ....compiled.memory import get3
from ....model.spatial.triangle_tree import intersect_mesh, open_triangle_tree
from ....store.affine import determinant, inverse_transform_point, inverse_transform_vector, matrix_before
from ....store.layout import open_store
from ....store.local_poses import FINAL
from ....store.operator_evaluation import evaluate_ancestors


@kernel
def cast_down(address: int, meshes: Int64s, points: Float64s, heights: Float64s) -> None:
    """`meshes` has a slot and the address of a triangle tree for each. A point with none below it gets -infinity."""
    s = open_store(address)
    heights[:] = -math.inf
    for m in range(0, len(meshes), 2):
        evaluate_ancestors(s, address, meshes[m], FINAL)
        matrix, tree = matrix_before(s, meshes[m], -1, FINAL), open_triangle_tree(meshes[m + 1])
        down = inverse_transform_vector(matrix[0], (0.0, -1.0, 0.0))
        for k in range(len(heights) if determinant(matrix[0]) != 0.0 else 0):
            point = get3(points, k, len(heights))
            distance, triangle = intersect_mesh(
                tree, inverse_transform_point(matrix, point), down, point[1] - heights[k]
            )
            if triangle >= 0:
                heights[k] = point[1] - distance
