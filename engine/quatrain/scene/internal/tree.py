"""The scene graph: each node's parent and children, and which nodes belong to which actor."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from ...model.model import Model
from ...store.actors import ActorAllocation
from .handle import Handle

H = TypeVar("H", bound=Handle)

#: Shared by all the nodes that have never had a child, which saves each of them a dictionary. It stays empty.
_NO_CHILDREN: dict["TreeNode", None] = {}


class TreeNode:
    """One node of the scene graph. It is a plain node, an actor, or one of the nodes of an actor's model."""

    __slots__ = ("children", "handle", "model_index", "morph_indices", "node_index", "owner", "parent", "skeleton")

    #: Its public `Node`, which `create_handle` sets.
    handle: Handle

    def __init__(self, node_index: int, owner: "SkeletonInstance | None" = None, model_index: int = -1) -> None:
        #: Its row in the `nodes` table.
        self.node_index = node_index
        #: For a model's node, the skeleton instance that it is part of.
        self.owner = owner
        #: For a model's node, its index in `Model.nodes`.
        self.model_index = model_index
        #: For an actor, its own skeleton instance.
        self.skeleton: SkeletonInstance | None = None
        self.parent: TreeNode | None = None
        #: An ordered set.
        self.children = _NO_CHILDREN
        #: The indices of the hidden nodes that hold its mesh's morph weights.
        self.morph_indices = range(0)

    def handle_as(self, handle_type: type[H]) -> H:
        """Its handle, for a caller that knows which public class that is. This package cannot name those classes."""
        assert isinstance(self.handle, handle_type)
        return self.handle

    def subtree(self) -> Iterator["TreeNode"]:
        """This node and its descendants, depth first. An actor's nodes are left out until it has been expanded."""
        stack = [self]
        while stack:
            tree_node = stack.pop()
            yield tree_node
            stack += reversed(tree_node.children)

    def is_within(self, top: "TreeNode") -> bool:
        """Whether it is `top` or one of its descendants."""
        tree_node: TreeNode | None = self
        while tree_node is not None and tree_node is not top:
            tree_node = tree_node.parent
        return tree_node is not None

    def unexpanded_names(self) -> dict[str, int]:
        """For an actor that has not been expanded, the index in its model of each node name. Otherwise, nothing."""
        return self.skeleton.model._skeleton.first if self.skeleton and self.skeleton.tree_nodes is None else {}

    def names(self) -> Iterator[str]:
        """Every name in its subtree, for suggesting the nearest to a misspelt one."""
        return (name for below in self.subtree() for name in (below.handle.name, *below.unexpanded_names()))


@dataclass(eq=False, slots=True)
class SkeletonInstance:
    """One actor's copy of its model's nodes.

    At first they exist only in the store's arrays, so that a crowd costs no Python object for each joint.
    `Core.expand` makes their tree nodes and handles when any of them is first asked for.
    """

    actor: TreeNode
    model: Model
    #: The actor's rows in the store.
    allocation: ActorAllocation
    #: One for each of `model.nodes`, or None until it is expanded.
    tree_nodes: tuple[TreeNode, ...] | None = None


class Tree:
    """All of a scene's tree nodes."""

    def __init__(self) -> None:
        #: The nodes that have no parent, as an ordered set.
        self.roots: dict[TreeNode, None] = {}
        self.by_index: dict[int, TreeNode] = {}

    def attach(self, tree_node: TreeNode, parent: TreeNode | None) -> None:
        """Make a new or detached node the last child of `parent`, or with None the last root."""
        tree_node.parent, self.by_index[tree_node.node_index] = parent, tree_node
        if parent is None:
            self.roots[tree_node] = None
        elif parent.children is _NO_CHILDREN:
            parent.children = {tree_node: None}
        else:
            parent.children[tree_node] = None

    def detach(self, tree_node: TreeNode) -> None:
        """Take a node out of its parent's children, or out of the roots."""
        del (tree_node.parent.children if tree_node.parent else self.roots)[tree_node]
        tree_node.parent = None

    def discard(self, tree_node: TreeNode) -> None:
        """Forget a removed node, and clear its links so that it keeps no other node alive."""
        del self.by_index[tree_node.node_index]
        tree_node.parent, tree_node.children = None, _NO_CHILDREN

    def collect_for_removal(self, tops: Iterable[TreeNode]) -> dict[TreeNode, None]:
        """Everything that is removed along with some nodes, as an ordered set.

        That is their descendants, and the nodes of any actor among those, even if they have been reparented.
        It raises if that would take a skin's joint without its actor.
        """
        collected: dict[TreeNode, None] = {}
        stack = list(tops)
        while stack:
            tree_node = stack.pop()
            if tree_node not in collected and self.by_index.get(tree_node.node_index) is tree_node:
                collected[tree_node] = None
                stack += [*tree_node.children, *(tree_node.skeleton and tree_node.skeleton.tree_nodes or ())]
        for tree_node in collected:
            owner = tree_node.owner
            if owner and owner.actor not in collected and tree_node.model_index in owner.model._skeleton.joints:
                joint, actor = tree_node.handle.name, owner.actor.handle.name
                raise ValueError(f"{joint!r} is a joint of a skin; remove its actor, {actor!r}, instead")
        return collected
