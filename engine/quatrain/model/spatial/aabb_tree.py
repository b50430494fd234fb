"""A bounding-volume tree over any items that have boxes, and a ray's walk through it.

`boxes` has six numbers for each item: its low corner, then its high one. `order` lists the items so that each branch's
are together. A walk needs no stack, as each branch knows its parent, and so any kernel on any thread can make one
(Hapala and others, "Efficient Stack-less BVH Traversal for Ray Tracing").
"""

import math
from typing import Annotated

from ...compiled.jit import formula, routine
from ...compiled.memory import Array, double, get3, put
from ...compiled.records import Float32Array, Int32, Record
from ...math.formulas.vectors import Vec, multiply3, subtract3


class TreeNode(Record):
    # A branch holds `count` items from `first` on. Its two halves, along `axis`, are `child` and the one after it.
    # A leaf's `child` is 0, which is the root.
    low: Annotated[Float32Array, 3]
    high: Annotated[Float32Array, 3]
    first: Int32
    count: Int32
    child: Int32
    parent: Int32
    axis: Int32


#: Where a walk ends.
NO_NODE = -1
Box = tuple[Vec, Vec]
EMPTY_BOX = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)


@formula
def enclose(box: Box, low: Vec, high: Vec) -> Box:
    a, b = box
    return (
        (min(a[0], low[0]), min(a[1], low[1]), min(a[2], low[2])),
        (max(b[0], high[0]), max(b[1], high[1]), max(b[2], high[2])),
    )


@formula
def node_box(branch: TreeNode) -> Box:
    return double(get3(branch.low, 0, 1)), double(get3(branch.high, 0, 1))


@routine
def make_leaf(branch: TreeNode, parent: int, first: int, count: int, boxes: Array[float], order: Array[int]) -> None:
    box = EMPTY_BOX
    for k in range(first, first + count):
        box = enclose(box, double(get3(boxes, 6 * order[k], 1)), double(get3(boxes, 6 * order[k] + 3, 1)))
    put(branch.low, 0, 1, box[0])
    put(branch.high, 0, 1, box[1])
    branch.first, branch.count, branch.child, branch.parent = first, count, 0, parent


@formula
def _centre(boxes: Array[float], item: int, axis: int) -> float:
    return 0.5 * boxes[6 * item + axis] + 0.5 * boxes[6 * item + 3 + axis]


@routine
def split_leaf(branches: Array[TreeNode], index: int, spare: int, boxes: Array[float], order: Array[int]) -> None:
    """Cut a leaf in two, across the middle of its items' centres. The halves go in row `spare` and the next."""
    branch, centres = branches[index], EMPTY_BOX
    first, end = branch.first + 0, branch.first + branch.count
    for k in range(first, end):
        centre = _centre(boxes, order[k], 0), _centre(boxes, order[k], 1), _centre(boxes, order[k], 2)
        centres = enclose(centres, centre, centre)
    x, y, z = subtract3(centres[1], centres[0])
    axis = 0 if x >= max(y, z) else 1 if y >= z else 2
    middle, cut = 0.5 * (centres[0][axis] + centres[1][axis]), first
    for k in range(first, end):
        if _centre(boxes, order[k], axis) < middle:
            order[k], order[cut] = order[cut], order[k]
            cut += 1
    if cut in (first, end):  # They all have one centre.
        cut = (first + end) // 2
    make_leaf(branches[spare], index, first, cut - first, boxes, order)
    make_leaf(branches[spare + 1], index, cut, end - cut, boxes, order)
    branch.child, branch.axis = spare, axis


@formula
def invert_direction(direction: Vec) -> Vec:
    """How far a ray goes for each unit that it moves along each axis. It is huge, not infinite, if it never does."""
    x, y, z = direction
    return 1.0 / x if x else 1e200, 1.0 / y if y else 1e200, 1.0 / z if z else 1e200


@formula
def ray_hits_box(box: Box, origin: Vec, pace: Vec, limit: float) -> bool:
    """Whether a ray is in a box at some distance from 0 to `limit`."""
    a, b = multiply3(subtract3(box[0], origin), pace), multiply3(subtract3(box[1], origin), pace)
    near = max(min(a[0], b[0]), min(a[1], b[1]), min(a[2], b[2]), 0.0)
    return near <= min(max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2]), limit)


@formula
def near_child(branch: TreeNode, pace: Vec) -> int:
    return branch.child + (pace[branch.axis] < 0.0)


@formula
def next_node(branches: Array[TreeNode], index: int, pace: Vec) -> int:
    """The branch to try once this one and all below it are done with, or `NO_NODE`."""
    while index:
        parent = branches[branches[index].parent]
        if index == near_child(parent, pace):
            return 2 * parent.child + 1 - index
        index = branches[index].parent
    return NO_NODE
