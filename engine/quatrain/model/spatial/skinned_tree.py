"""A mesh's triangles in a tree that holds for any pose, so that a ray poses only the triangles that it comes near.

A skinned vertex lies among the places that its joints would each take it. So each branch lists the joints that move its
vertices, with a box for each round those that it moves. Posing those few boxes bounds the whole branch.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np

from ...compiled.jit import Float32s, Float64s, Int32s, kernel
from ...compiled.memory import double, get3, put
from ...compiled.tables import Float32Table, Int32Table, PackedArrays, Table
from ..mesh import Mesh
from .aabb_tree import EMPTY_BOX, TreeNode, enclose
from .triangle_tree import TreeNodes, sorted_triangles


class SkinnedTree(PackedArrays):
    """Branch `b` has entries `spans[b]` to `spans[b + 1]` of `movers`, which are joints, and of `boxes`.

    A mesh that is drawn with no skin has one joint, which is its node. The rest is the mesh's own arrays.
    """

    nodes: Table[TreeNode]
    corners: Int32Table
    entry_starts: Int32Table
    entry_joints: Int32Table
    entry_boxes: Float32Table
    positions: Float32Table
    morphs: Float32Table
    twist_weights: Float32Table
    joints: Int32Table
    weights: Float32Table


open_skinned_tree = SkinnedTree.opener()


@kernel
def _list_movers(
    branches: TreeNodes,
    corners: Int32s,
    positions: Float32s,
    joints: Int32s,
    weights: Float32s,
    growing: Float64s,
    spans: Int32s,
    movers: Int32s,
    boxes: Float32s,
) -> None:
    """Fill `spans`, and as much of the lists as there is room for. `growing` has an empty box for each joint."""
    width, used = 3 * len(joints) // len(positions), 0
    for index in range(len(branches)):
        branch, least, most = branches[index], len(growing), -1
        for corner in range(3 * branch.first, 3 * (branch.first + branch.count)):
            vertex = corners[corner]
            point = double(get3(positions, 3 * vertex, 1))
            for k in range(width * vertex, width * (vertex + 1)):
                if weights[k] > 0.0:
                    at, least, most = 6 * joints[k], min(least, joints[k]), max(most, joints[k])
                    low, high = enclose((get3(growing, at, 1), get3(growing, at + 3, 1)), point, point)
                    put(growing, at, 1, low + high)
        for joint in range(least, most + 1):
            if growing[6 * joint] < math.inf:
                if used < len(movers):
                    movers[used] = joint
                    put(boxes, 6 * used, 1, get3(growing, 6 * joint, 1) + get3(growing, 6 * joint + 3, 1))
                put(growing, 6 * joint, 1, EMPTY_BOX[0] + EMPTY_BOX[1])
                used += 1
        spans[index + 1] = used


def _build(mesh: Mesh, skinned: bool) -> SkinnedTree:
    count, (branches, triangles) = len(mesh.positions), sorted_triangles(mesh)
    corners, positions = triangles.astype(np.int32).ravel(), mesh.positions.flatten()
    joints = mesh.joints.astype(np.int32).ravel() if skinned else np.zeros(count, np.int32)
    weights = mesh.weights.flatten() if skinned else np.ones(count, np.float32)
    growing, spans = np.tile(EMPTY_BOX[0] + EMPTY_BOX[1], joints.max() + 1), np.zeros(len(branches) + 1, np.int32)
    for room in 4 * len(branches), None:  # A guess, and if that is too small, what turned out to be needed.
        movers, boxes = np.empty(room or spans[-1], np.int32), np.empty(6 * (room or spans[-1]), np.float32)
        _list_movers(branches, corners, positions, joints, weights, growing, spans, movers, boxes)
        if spans[-1] <= len(movers):
            break
    return SkinnedTree(
        nodes=branches,
        corners=corners,
        entry_starts=spans,
        entry_joints=movers[: spans[-1]],
        entry_boxes=boxes[: 6 * spans[-1]],
        positions=positions,
        morphs=mesh.morph_positions if mesh.morph_count else (),
        twist_weights=() if mesh.t is None else mesh.t,
        joints=joints,
        weights=weights,
    )


_TREES: WeakKeyDictionary[Mesh, dict[bool, SkinnedTree]] = WeakKeyDictionary()


def get_skinned_tree(mesh: Mesh, skinned: bool) -> SkinnedTree:
    """Its `address` is good for as long as the mesh lives."""
    trees = _TREES.setdefault(mesh, {})
    return trees.get(skinned) or trees.setdefault(skinned, _build(mesh, skinned))
