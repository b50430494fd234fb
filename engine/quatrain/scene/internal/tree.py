"""The shape of a scene: who is below whom, and which nodes belong to which actor."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ...model.model import Model
from ...store.actors import ActorAllocation

_NO_CHILDREN: dict["TreeNode", None] = {}


class TreeNode:
    """One node. `node` is its public handle.

    A model's node has the `owner` that it belongs to, and its `index` in the model. An actor has its own `cast`.
    """

    __slots__ = ("skeleton", "children", "model_index", "handle", "owner", "parent", "node_index", "morph_indices")

    def __init__(self, node_index: int, owner: "SkeletonInstance | None" = None, index: int = -1) -> None:
        self.node_index, self.owner, self.model_index = node_index, owner, index
        self.handle: Any = None
        self.skeleton: SkeletonInstance | None = None
        self.parent: TreeNode | None = None
        self.children = _NO_CHILDREN
        self.morph_indices = range(0)  # the slots of its morph weights

    def subtree(self) -> Iterator["TreeNode"]:
        """This and those below it, in order. The nodes of an actor that has not been opened are left out."""
        stack = [self]
        while stack:
            tree_node = stack.pop()
            yield tree_node
            stack += reversed(tree_node.children)

    def is_within(self, top: "TreeNode") -> bool:
        tree_node: TreeNode | None = self
        while tree_node is not None and tree_node is not top:
            tree_node = tree_node.parent
        return tree_node is not None

    def unexpanded_names(self) -> dict[str, int]:
        """The names of the model's nodes below it that have no entries yet."""
        return self.skeleton.model._skeleton.first if self.skeleton and self.skeleton.tree_nodes is None else {}

    def names(self) -> Iterator[str]:
        return (name for tree_node in self.subtree() for name in (tree_node.handle.name, *tree_node.unexpanded_names()))


@dataclass(eq=False, slots=True)
class SkeletonInstance:
    """An actor's nodes. They get `entries` only on request, so that a crowd costs no Python object for each joint."""

    actor: TreeNode
    model: Model
    allocation: ActorAllocation
    tree_nodes: tuple[TreeNode, ...] | None = None
    handles: tuple[Any, ...] = ()


class Tree:
    def __init__(self) -> None:
        self.roots: dict[TreeNode, None] = {}
        self.by_index: dict[int, TreeNode] = {}

    def attach(self, tree_node: TreeNode, parent: TreeNode | None) -> None:
        tree_node.parent, self.by_index[tree_node.node_index] = parent, tree_node
        if parent is None:
            self.roots[tree_node] = None
        elif parent.children is _NO_CHILDREN:
            parent.children = {tree_node: None}
        else:
            parent.children[tree_node] = None

    def detach(self, tree_node: TreeNode) -> None:
        del (tree_node.parent.children if tree_node.parent else self.roots)[tree_node]
        tree_node.parent = None

    def discard(self, tree_node: TreeNode) -> None:
        del self.by_index[tree_node.node_index]
        tree_node.parent, tree_node.children = None, _NO_CHILDREN

    def collect_for_removal(self, tops: Iterable[TreeNode]) -> dict[TreeNode, None]:
        """All that goes if some nodes are removed: what is below them, and their actors' nodes wherever they are."""
        doomed: dict[TreeNode, None] = {}
        stack = list(tops)
        while stack:
            tree_node = stack.pop()
            if tree_node not in doomed and self.by_index.get(tree_node.node_index) is tree_node:
                doomed[tree_node] = None
                stack += [*tree_node.children, *(tree_node.skeleton and tree_node.skeleton.tree_nodes or ())]
        for tree_node in doomed:
            owner = tree_node.owner
            if owner and owner.actor not in doomed and tree_node.model_index in owner.model._skeleton.joints:
                actor = owner.actor.handle.name
                raise ValueError(
                    f"{tree_node.handle.name!r} is a joint of a skin; remove its actor, {actor!r}, instead"
                )
        return doomed
