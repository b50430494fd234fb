"""A mesh's triangles in a tree of boxes, built once for all scenes, and casting a ray at them in the mesh's space."""

import math
from typing import Annotated, Any
from weakref import WeakKeyDictionary

import numba
import numpy as np

from ...compiled.jit import Float32s, Int32s, formula, kernel, routine
from ...compiled.memory import double, get3
from ...compiled.tables import Float32Table, Int32Table, PackedArrays, Table
from ...math.formulas.vectors import Vec, cross, dot3, subtract3
from ..mesh import Mesh
from .aabb_tree import (
    NO_NODE,
    TreeNode,
    invert_direction,
    make_leaf,
    near_child,
    next_node,
    node_box,
    ray_hits_box,
    split_leaf,
)

TreeNodes = Annotated[Any, numba.from_dtype(TreeNode.DTYPE)[::1]]
Corners = tuple[Vec, Vec, Vec]
_LEAF = 4  # the most triangles in a leaf
#: How far outside a triangle a ray may pass, as a share of its size, so that none slips between two.
_SEAM = 1e-9


class TriangleTree(PackedArrays):
    """`corners` has three vertex numbers for each triangle, in the tree's order. It is empty for lines and points."""

    nodes: Table[TreeNode]
    corners: Int32Table
    positions: Float32Table


open_triangle_tree = TriangleTree.opener()


@kernel
def _grow(branches: TreeNodes, boxes: Float32s, order: Int32s) -> int:
    """Returns how many branches were used."""
    make_leaf(branches[0], 0, 0, len(order), boxes, order)
    index, used = 0, 1
    while index < used:
        if branches[index].count > _LEAF:
            split_leaf(branches, index, used, boxes, order)
            used += 2
        index += 1
    return used


def sorted_triangles(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """The branches, and the triangles in their order."""
    triangles = mesh.indices if mesh.mode == "triangles" else np.zeros((0, 3), int)
    a, b, c = (mesh.positions.take(column, 0) for column in triangles.T)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    margin = (high - low + np.abs(low)) * np.float32(1e-6) + np.float32(1e-30)  # so that a ray along an edge enters
    order, branches = np.arange(len(triangles), dtype=np.int32), np.empty(2 * len(triangles) + 1, TreeNode.DTYPE)
    used = _grow(branches, np.hstack([low - margin, high + margin]).ravel(), order)
    return branches[:used], triangles.take(order, 0)


_TREES: WeakKeyDictionary[Mesh, TriangleTree] = WeakKeyDictionary()


def get_triangle_tree(mesh: Mesh) -> TriangleTree:
    """Its `address` is good for as long as the mesh lives."""
    tree = _TREES.get(mesh)
    if tree is None:
        branches, corners = sorted_triangles(mesh)
        tree = _TREES.setdefault(mesh, TriangleTree(nodes=branches, corners=corners, positions=mesh.positions))
    return tree


@formula
def intersect_triangle(corners: Corners, origin: Vec, direction: Vec) -> float:
    """How many times `direction` a ray goes to meet either side of a triangle, or infinity (Möller and Trumbore)."""
    first, second = subtract3(corners[1], corners[0]), subtract3(corners[2], corners[0])
    offset = subtract3(origin, corners[0])
    normal, across = cross(first, second), cross(offset, direction)
    share = -1.0 / dot3(normal, direction)
    u, v, distance = dot3(second, across) * share, -dot3(first, across) * share, dot3(offset, normal) * share
    return distance if u >= -_SEAM and v >= -_SEAM and u + v <= 1.0 + _SEAM and distance >= 0.0 else math.inf


@formula
def face_normal(corners: Corners) -> Vec:
    """Towards the side from which they run anticlockwise, and of no particular length."""
    return cross(subtract3(corners[1], corners[0]), subtract3(corners[2], corners[0]))


@formula
def triangle_corners(tree: TriangleTree, triangle: int) -> Corners:
    a, b, c = get3(tree.corners, 3 * triangle, 1)
    points = tree.positions
    return double(get3(points, 3 * a, 1)), double(get3(points, 3 * b, 1)), double(get3(points, 3 * c, 1))


@routine
def intersect_mesh(tree: TriangleTree, origin: Vec, direction: Vec, limit: float) -> tuple[float, int]:
    """The distance to the first triangle within `limit`, in lengths of `direction`, and its number; or -1 for none."""
    pace, index, found = invert_direction(direction), 0, -1
    while index != NO_NODE:
        branch = tree.nodes[index]
        if ray_hits_box(node_box(branch), origin, pace, limit):
            if branch.child:
                index = near_child(branch, pace)
                continue
            for triangle in range(branch.first, branch.first + branch.count):
                distance = intersect_triangle(triangle_corners(tree, triangle), origin, direction)
                if distance <= limit and distance < math.inf:
                    limit, found = distance, triangle
        index = next_node(tree.nodes, index, pace)
    return limit, found
