"""Triangle BVH: ray casting at a rigid mesh, in the mesh's own space."""

import math
from typing import Annotated

import numba
import numpy as np

from ...compiled.jit import Float32s, Int32s, formula, kernel, routine
from ...compiled.memory import double, get3
from ...compiled.tables import Float32Table, Int32Table, PackedArrays, Table
from ...math.formulas.vectors import Vec, cross, dot3, subtract3
from ..mesh import Mesh
from ..weak_cache import weak_cache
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

#: An array of nodes, as the argument of a kernel.
TreeNodes = Annotated[np.ndarray, numba.from_dtype(TreeNode.DTYPE)[::1]]
#: The positions of a triangle's vertices.
Corners = tuple[Vec, Vec, Vec]
#: The most triangles in a leaf. Fewer mean a deeper tree and more box tests, and more mean more triangle tests.
_MAX_LEAF_SIZE = 4
#: How far outside a triangle a ray may pass and still hit, in barycentric coordinates. Without this margin, rounding
#: could let a ray slip between two triangles that share an edge.
_EDGE_MARGIN = 1e-9


class TriangleTree(PackedArrays):
    """A mesh's BVH, in a form that kernels can read."""

    #: The tree, whose items are triangles.
    nodes: Table[TreeNode]
    #: Three vertex indices for each triangle, in the tree's order. Empty for a mesh of lines or points.
    corners: Int32Table
    #: Three coordinates for each vertex, in the mesh's space.
    positions: Float32Table


open_triangle_tree = TriangleTree.opener()


@kernel
def _split_all(nodes: TreeNodes, boxes: Float32s, order: Int32s) -> int:
    """Split leaves, breadth first, until all are small. Returns the number of nodes used."""
    make_leaf(nodes[0], 0, 0, len(order), boxes, order)
    index, used = 0, 1
    while index < used:
        if nodes[index].count > _MAX_LEAF_SIZE:
            split_leaf(nodes, index, used, boxes, order)
            used += 2
        index += 1
    return used


def build_tree(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of a mesh's BVH, and its triangles' vertex indices in the tree's order."""
    triangles = mesh.indices if mesh.mode == "triangles" else np.zeros((0, 3), int)
    a, b, c = (mesh.positions.take(column, 0) for column in triangles.T)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    # Pad the boxes, so that rounding cannot make a ray along an edge miss them.
    margin = (high - low + np.abs(low)) * np.float32(1e-6) + np.float32(1e-30)
    order, nodes = np.arange(len(triangles), dtype=np.int32), np.empty(2 * len(triangles) + 1, TreeNode.DTYPE)
    used = _split_all(nodes, np.hstack([low - margin, high + margin]).ravel(), order)
    return nodes[:used], triangles.take(order, 0)


@weak_cache
def get_triangle_tree(mesh: Mesh) -> TriangleTree:
    """The mesh's tree, built on first use and cached. Its `address` is valid for as long as the mesh lives."""
    nodes, corners = build_tree(mesh)
    return TriangleTree(nodes=nodes, corners=corners, positions=mesh.positions)


@formula
def intersect_triangle(corners: Corners, origin: Vec, direction: Vec) -> float:
    """Möller-Trumbore intersection with either side: the distance in lengths of `direction`, or infinity."""
    edge1, edge2 = subtract3(corners[1], corners[0]), subtract3(corners[2], corners[0])
    offset = subtract3(origin, corners[0])
    normal, moment = cross(edge1, edge2), cross(offset, direction)
    factor = -1.0 / dot3(normal, direction)
    u, v, distance = dot3(edge2, moment) * factor, -dot3(edge1, moment) * factor, dot3(offset, normal) * factor
    inside = u >= -_EDGE_MARGIN and v >= -_EDGE_MARGIN and u + v <= 1.0 + _EDGE_MARGIN
    return distance if inside and distance >= 0.0 else math.inf


@formula
def face_normal(corners: Corners) -> Vec:
    """The normal of the side from which the corners run anticlockwise. It is not normalized."""
    return cross(subtract3(corners[1], corners[0]), subtract3(corners[2], corners[0]))


@formula
def triangle_corners(tree: TriangleTree, triangle: int) -> Corners:
    a, b, c = get3(tree.corners, 3 * triangle, 1)
    points = tree.positions
    return double(get3(points, 3 * a, 1)), double(get3(points, 3 * b, 1)), double(get3(points, 3 * c, 1))


@routine
def intersect_mesh(tree: TriangleTree, origin: Vec, direction: Vec, limit: float) -> tuple[float, int]:
    """The distance to the first triangle within `limit`, in lengths of `direction`, and its index, or -1 for none."""
    inverse_direction, index, found = invert_direction(direction), 0, -1
    while index != NO_NODE:
        node = tree.nodes[index]
        if ray_hits_box(node_box(node), origin, inverse_direction, limit):
            if node.child:
                index = near_child(node, inverse_direction)
                continue
            for triangle in range(node.first, node.first + node.count):
                distance = intersect_triangle(triangle_corners(tree, triangle), origin, direction)
                if distance <= limit and distance < math.inf:
                    limit, found = distance, triangle
        index = next_node(tree.nodes, index, inverse_direction)
    return limit, found
