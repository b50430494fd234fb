"""The data layout of a raycast: the top-level BVH, the query's options, and the rays."""

from typing import Annotated

from ...compiled.records import Float64, Float64Array, Int8, Int64, Record
from ...compiled.tables import Float32Table, Float64Table, Int32Table, Table, Tables
from ...model.spatial.aabb_tree import TreeNode


class QueryRecord(Record):
    """What all the rays of one raycast share. There is one row."""

    node_count: Int64  # how many rows of `nodes` the tree has so far
    filter_stamp: Int64  # the stamp in `appearances` of the nodes in `ignore` and `only`, or 0 if it has neither
    has_only: Int8  # whether `only` was given
    use_capsules: Int8  # whether skins are tested by their capsules, and not by their triangles


class RayRecord(Record):
    """One ray and its nearest hit, in world space."""

    origin: Annotated[Float64Array, 3]  # where it starts
    direction: Annotated[Float64Array, 3]  # of any length at first; the raycast normalizes it
    distance: Float64  # the maximum distance at first, and then the distance to the hit
    normal: Annotated[Float64Array, 3]  # the surface's unit normal at the hit, facing the ray
    instance: Int64  # the row of the instance that it hit, or -1 for a miss
    joint: Int64  # on a skin, the index within the skin of the joint that it hit; otherwise -1


class RayTables(Tables):
    """The top-level BVH of one scene, and the rays being cast."""

    query: Table[QueryRecord]
    rays: Table[RayRecord]
    nodes: Table[TreeNode]  # the nodes of the BVH, with the root first
    boxes: Float32Table  # each instance's AABB in world space: its minimum corner, and then its maximum
    order: Int32Table  # the rows of the instances in the tree, ordered so that each tree node has a range of them
    joint_matrices: Float64Table  # working space for the 3x4 world matrices of one skin's joints


open_rays = RayTables.opener()
