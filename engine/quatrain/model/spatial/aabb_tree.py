"""Bounding volume hierarchy (BVH) of axis-aligned boxes, with stackless ray traversal.

The tree can hold any items. `boxes` has six numbers for each: its minimum corner, then its maximum corner. `order`
lists the items so that those of each node are contiguous.

Each node knows its parent, so traversal needs no stack, and any kernel on any thread can do it without allocating
(Hapala and others, "Efficient Stack-less BVH Traversal for Ray Tracing").
"""

import math
from typing import Annotated

from ...compiled.jit import formula, routine
from ...compiled.memory import Array, double, get3, put
from ...compiled.records import Float32Array, Int32, Record
from ...math.formulas.vectors import Vec, multiply3, subtract3


class TreeNode(Record):
    """A node of the tree. Node 0 is the root."""

    #: The minimum corner of the box round its items.
    low: Annotated[Float32Array, 3]
    #: The maximum corner.
    high: Annotated[Float32Array, 3]
    #: The index in `order` of its first item.
    first: Int32
    #: The number of its items, including those of its descendants.
    count: Int32
    #: The index of its first child, which the second follows. 0 for a leaf, since the root is no node's child.
    child: Int32
    #: The index of its parent.
    parent: Int32
    #: The axis that it is split along: 0, 1 or 2. The first child is on the low side.
    axis: Int32


#: What `next_node` returns when the traversal is over.
NO_NODE = -1
#: An axis-aligned bounding box (AABB): its minimum corner and its maximum corner.
Box = tuple[Vec, Vec]
#: The box that holds nothing, from which `enclose` can grow any other.
EMPTY_BOX = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)


@formula
def enclose(box: Box, low: Vec, high: Vec) -> Box:
    """The smallest box that holds both `box` and the box from `low` to `high`."""
    a, b = box
    return (
        (min(a[0], low[0]), min(a[1], low[1]), min(a[2], low[2])),
        (max(b[0], high[0]), max(b[1], high[1]), max(b[2], high[2])),
    )


@formula
def node_box(node: TreeNode) -> Box:
    return double(get3(node.low, 0, 1)), double(get3(node.high, 0, 1))


@routine
def make_leaf(node: TreeNode, parent: int, first: int, count: int, boxes: Array[float], order: Array[int]) -> None:
    """Make `node` a leaf that holds `count` items of `order`, from `first` on."""
    box = EMPTY_BOX
    for k in range(first, first + count):
        box = enclose(box, double(get3(boxes, 6 * order[k], 1)), double(get3(boxes, 6 * order[k] + 3, 1)))
    put(node.low, 0, 1, box[0])
    put(node.high, 0, 1, box[1])
    node.first, node.count, node.child, node.parent = first, count, 0, parent


@formula
def _item_centre(boxes: Array[float], item: int, axis: int) -> float:
    return 0.5 * boxes[6 * item + axis] + 0.5 * boxes[6 * item + 3 + axis]


@routine
def split_leaf(nodes: Array[TreeNode], index: int, free: int, boxes: Array[float], order: Array[int]) -> None:
    """Split a leaf at the midpoint of its items' centres, on their longest axis. Its children go in at `free`."""
    node, centres = nodes[index], EMPTY_BOX
    first, end = node.first + 0, node.first + node.count  # Adding 0 widens the int32 to int64.
    for k in range(first, end):
        centre = _item_centre(boxes, order[k], 0), _item_centre(boxes, order[k], 1), _item_centre(boxes, order[k], 2)
        centres = enclose(centres, centre, centre)
    x, y, z = subtract3(centres[1], centres[0])
    axis = 0 if x >= max(y, z) else 1 if y >= z else 2
    middle, cut = 0.5 * (centres[0][axis] + centres[1][axis]), first
    for k in range(first, end):
        if _item_centre(boxes, order[k], axis) < middle:
            order[k], order[cut] = order[cut], order[k]
            cut += 1
    if cut in (first, end):  # The centres all coincide, so any split will do.
        cut = (first + end) // 2
    make_leaf(nodes[free], index, first, cut - first, boxes, order)
    make_leaf(nodes[free + 1], index, cut, end - cut, boxes, order)
    node.child, node.axis = free, axis


@formula
def invert_direction(direction: Vec) -> Vec:
    """The reciprocal of each component. That of zero is huge but finite, since infinity times zero would be NaN."""
    x, y, z = direction
    return 1.0 / x if x else 1e200, 1.0 / y if y else 1e200, 1.0 / z if z else 1e200


@formula
def ray_hits_box(box: Box, origin: Vec, inverse_direction: Vec, limit: float) -> bool:
    """The slab test: whether a ray is inside a box at some distance from 0 to `limit`."""
    a = multiply3(subtract3(box[0], origin), inverse_direction)
    b = multiply3(subtract3(box[1], origin), inverse_direction)
    near = max(min(a[0], b[0]), min(a[1], b[1]), min(a[2], b[2]), 0.0)
    return near <= min(max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2]), limit)


@formula
def near_child(node: TreeNode, inverse_direction: Vec) -> int:
    """The index of the child that is nearer the ray's origin along the split axis."""
    return node.child + (inverse_direction[node.axis] < 0.0)


@formula
def next_node(nodes: Array[TreeNode], index: int, inverse_direction: Vec) -> int:
    """The node to visit after node `index` and its subtree, or `NO_NODE`."""
    while index:
        parent = nodes[nodes[index].parent]
        if index == near_child(parent, inverse_direction):
            return 2 * parent.child + 1 - index  # Its sibling.
        index = nodes[index].parent
    return NO_NODE
