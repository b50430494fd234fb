"""Skinned mesh BVH: a tree that is valid for any pose, so that a ray skins only the triangles that it comes near.

Linear blend skinning puts a vertex within the convex hull of the positions that each of its joints alone would give it.
So each node of the tree lists the joints that move its vertices, each with a bind-pose box round the vertices that it
moves. Transforming those few boxes by their joints bounds the whole node. drawing/raycast/skinned.py does that.
"""

import math

import numpy as np

from ...compiled.jit import Float32s, Float64s, Int32s, kernel
from ...compiled.memory import double, get3, put
from ...compiled.tables import Float32Table, Int32Table, PackedArrays, Table
from ..mesh import Mesh
from ..weak_cache import weak_cache
from .aabb_tree import EMPTY_BOX, TreeNode, enclose
from .triangle_tree import TreeNodes, build_tree


class SkinnedTree(PackedArrays):
    """A deforming mesh's BVH and vertex data. A mesh that is drawn with no skin has one joint, which is its node."""

    #: The tree of the bind pose, whose items are triangles.
    nodes: Table[TreeNode]
    #: Three vertex indices for each triangle, in the tree's order.
    corners: Int32Table
    #: Node `n` has the entries from `entry_starts[n]` up to `entry_starts[n + 1]`: one for each of its joints.
    entry_starts: Int32Table
    #: Each entry's joint, as an index into the skin.
    entry_joints: Int32Table
    #: Six numbers for each entry: the box, in the mesh's space, round the node's vertices that the joint moves.
    entry_boxes: Float32Table
    #: `Mesh.positions`, flattened.
    positions: Float32Table
    #: `Mesh.morph_positions`, flattened, or empty.
    morphs: Float32Table
    #: `Mesh.t`, or empty.
    twist_weights: Float32Table
    #: `Mesh.joints`, flattened. Each vertex has 4 or 8, or 1 if there is no skin.
    joints: Int32Table
    #: The skin weight of each of `joints`.
    weights: Float32Table


open_skinned_tree = SkinnedTree.opener()


@kernel
def _fill_entries(
    nodes: TreeNodes,
    corners: Int32s,
    positions: Float32s,
    joints: Int32s,
    weights: Float32s,
    scratch: Float64s,
    entry_starts: Int32s,
    entry_joints: Int32s,
    entry_boxes: Float32s,
) -> None:
    """Fill `entry_starts`, and as many entries as there is room for.

    `scratch` has an empty box for each joint, and is left that way.
    """
    influences, used = 3 * len(joints) // len(positions), 0
    for index in range(len(nodes)):
        node, min_joint, max_joint = nodes[index], len(scratch), -1
        for corner in range(3 * node.first, 3 * (node.first + node.count)):
            vertex = corners[corner]
            point = double(get3(positions, 3 * vertex, 1))
            for k in range(influences * vertex, influences * (vertex + 1)):
                if weights[k] > 0.0:
                    offset, min_joint, max_joint = 6 * joints[k], min(min_joint, joints[k]), max(max_joint, joints[k])
                    low, high = enclose((get3(scratch, offset, 1), get3(scratch, offset + 3, 1)), point, point)
                    put(scratch, offset, 1, low + high)
        for joint in range(min_joint, max_joint + 1):
            if scratch[6 * joint] < math.inf:
                if used < len(entry_joints):
                    entry_joints[used] = joint
                    put(entry_boxes, 6 * used, 1, get3(scratch, 6 * joint, 1) + get3(scratch, 6 * joint + 3, 1))
                put(scratch, 6 * joint, 1, EMPTY_BOX[0] + EMPTY_BOX[1])
                used += 1
        entry_starts[index + 1] = used


@weak_cache
def get_skinned_tree(mesh: Mesh, skinned: bool) -> SkinnedTree:
    """The mesh's tree, built on first use and cached. Its `address` is valid for as long as the mesh lives."""
    count, (nodes, triangles) = len(mesh.positions), build_tree(mesh)
    corners, positions = triangles.astype(np.int32).ravel(), mesh.positions.flatten()
    joints, weights = np.zeros(count, np.int32), np.ones(count, np.float32)
    if skinned and mesh.joints is not None and mesh.weights is not None:
        joints, weights = mesh.joints.astype(np.int32).ravel(), mesh.weights.flatten()
    scratch, entry_starts = np.tile(EMPTY_BOX[0] + EMPTY_BOX[1], joints.max() + 1), np.zeros(len(nodes) + 1, np.int32)
    for guess in 4 * len(nodes), None:  # Guess the number of entries. If that is too few, use the number found.
        capacity = guess or entry_starts[-1]
        entry_joints, entry_boxes = np.empty(capacity, np.int32), np.empty(6 * capacity, np.float32)
        _fill_entries(nodes, corners, positions, joints, weights, scratch, entry_starts, entry_joints, entry_boxes)
        if entry_starts[-1] <= capacity:
            break
    return SkinnedTree(
        nodes=nodes,
        corners=corners,
        entry_starts=entry_starts,
        entry_joints=entry_joints[: entry_starts[-1]],
        entry_boxes=entry_boxes[: 6 * entry_starts[-1]],
        positions=positions,
        morphs=() if mesh.morph_positions is None else mesh.morph_positions,
        twist_weights=() if mesh.t is None else mesh.t,
        joints=joints,
        weights=weights,
    )
