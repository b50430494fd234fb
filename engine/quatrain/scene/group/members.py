"""A group's members, as arrays."""

from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..internal.core import Core
from ..internal.handle import Handle
from ..internal.tree import TreeNode

#: The class of a group's nodes: `Node` or `Actor`. It is a parameter because importing those would be circular.
N = TypeVar("N", bound=Handle, covariant=True)


class Members(NamedTuple):
    """Some nodes. Each array has an element for each of them."""

    #: Their `TreeNode` objects.
    tree_nodes: np.ndarray
    #: Their rows in the `nodes` table.
    node_indices: np.ndarray
    #: Their rows in the `actors` table, or -1 for those that are not actors.
    actors: np.ndarray

    @staticmethod
    def from_tree_nodes(tree_nodes: Iterable[TreeNode]) -> "Members":
        array = np.fromiter(tree_nodes, object)
        node_indices = np.array([member.node_index for member in array], np.int64)
        actors = np.array([member.skeleton.allocation.row if member.skeleton else -1 for member in array], np.int64)
        return Members(array, node_indices, actors)

    def select(self, indices: np.ndarray) -> "Members":
        return Members(self.tree_nodes[indices], self.node_indices[indices], self.actors[indices])


class GroupBase(Generic[N]):
    """The common base of the classes that make up `Group`."""

    def __init__(self, core: Core[object], members: Members, checked_at: int = -1) -> None:
        self._unchecked_core, self._members = core, members
        #: The scene's `removal_count` when all the members were last found to be live.
        self._checked_at = checked_at

    def __len__(self) -> int:
        return len(self._members.node_indices)

    def __iter__(self) -> Iterator[N]:
        return (tree_node.handle for tree_node in self._members.tree_nodes)

    @property
    def removed(self) -> np.ndarray:
        """For each node, whether it has been removed. Go on with `group[~group.removed]`."""
        return np.array([node.removed for node in self], bool)

    @property
    def _core(self) -> Core[object]:
        """The scene's core. It raises if a member has been removed, since another node may have taken its index."""
        core = self._unchecked_core
        if self._checked_at != core.removal_count:
            for node in self:
                if node.removed:
                    raise ValueError(f"node {node.name!r} has been removed; go on with group[~group.removed]")
            self._checked_at = core.removal_count
        return core
