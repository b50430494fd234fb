"""Node handles: the base class of `Node`, and how one is tied to its scene. A handle holds no state but its name."""

from typing import TYPE_CHECKING, NoReturn, SupportsIndex, TypeGuard

if TYPE_CHECKING:
    from .tree import TreeNode


class _RaiseRemoved:
    """A class attribute that raises when it is read.

    A live node hides it with an instance attribute of the same name, so it pays nothing for the check.
    """

    def __get__(self, node: "Handle | None", owner: type) -> "_RaiseRemoved":
        if node is None:
            return self
        raise ValueError(f"node {node.name!r} has been removed from its scene")


class Handle:
    """What this package knows of a public `Node`."""

    name: str
    #: Its scene's `Core`. That class imports this module, so it is `NodeBase` that declares the type.
    _core: object
    _tree_node: "TreeNode"
    #: A copy of `_tree_node.node_index`, which saves a look-up in each call.
    _node_index: int

    if not TYPE_CHECKING:
        _core = _tree_node = _RaiseRemoved()

    @property
    def removed(self) -> bool:
        """Whether it has been removed from its scene."""
        return "_core" not in vars(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}{' (removed)' * self.removed}>"

    def __reduce_ex__(self, protocol: SupportsIndex) -> NoReturn:
        raise TypeError("a node is part of its scene, so it cannot be copied or pickled; add or spawn another")


#: A node, or its name.
Joint = Handle | str


def is_node(value: object) -> TypeGuard[Handle]:
    return isinstance(value, Handle)


def create_handle(handle_type: type[Handle], name: str, core: object, tree_node: "TreeNode") -> None:
    """Give a tree node its handle. This bypasses `__init__`, which raises so that users cannot make nodes directly."""
    tree_node.handle = object.__new__(handle_type)
    vars(tree_node.handle).update(name=name, _core=core, _tree_node=tree_node, _node_index=tree_node.node_index)


def invalidate_handle(node: Handle) -> None:
    """Cut a removed node off from its scene, so that using it raises."""
    del vars(node)["_core"], vars(node)["_tree_node"]


def tree_node_of(node: Handle) -> "TreeNode":
    """The scene's record of a node. It raises `ValueError` if the node has been removed."""
    return node._tree_node  # noqa: SLF001 - for the rest of the engine, and not promised to users
