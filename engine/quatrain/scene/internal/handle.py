"""What every node is underneath: a name, and the way to its scene's parts. It holds no other state."""

from typing import Any, NoReturn

from .tree import TreeNode


class _Removed:
    """What the class gives once the instance has lost its scene."""

    def __get__(self, node: Any, kind: type) -> Any:
        if node is None:
            return self
        raise ValueError(f"node {node.name!r} has been removed from its scene")


class Handle:
    name: str
    _core: object = _Removed()  # `NodeBase` gives its type, which comes later in the order of imports.
    _tree_node: TreeNode = _Removed()  # type: ignore[assignment]
    _node_index: int

    @property
    def removed(self) -> bool:
        """Whether it has been removed."""
        return "_core" not in vars(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}{' (removed)' * self.removed}>"

    def __reduce_ex__(self, protocol: Any) -> NoReturn:
        raise TypeError("a node is part of its scene, so it cannot be copied or pickled; add or spawn another")


def is_node(value: Any) -> bool:
    return isinstance(value, Handle)


def bind(kind: Any, name: str, core: Any, tree_node: TreeNode) -> None:
    """Give an entry a new handle of the class `kind`."""
    tree_node.handle = object.__new__(kind)
    vars(tree_node.handle).update(name=name, _core=core, _tree_node=tree_node, _node_index=tree_node.node_index)


def unbind(node: Handle) -> None:
    del vars(node)["_core"], vars(node)["_tree_node"]


def tree_node_of(node: Handle) -> TreeNode:
    """The scene's record of a node. One that has been removed has none, which is an error."""
    return node._tree_node  # noqa: SLF001 - the way in for the rest of the engine, which is not promised to users
