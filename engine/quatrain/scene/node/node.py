"""Nodes, and their places in the tree."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...errors import unknown_name
from ...math import inputs
from ...math.formulas.algebra import IDENTITY, multiply
from ...math.inputs import RotationLike
from ...model.node import one_position
from .animation import NodeAnimation
from .appearance import Appearance
from .matrices import local_pose_under, pose_to_matrix
from .modifiers import NodeModifiers
from .transform import Transform

if TYPE_CHECKING:
    from ..scene import Scene


class Node(Transform, Appearance, NodeAnimation, NodeModifiers):
    """A handle on one transform in a scene. Get one from `Scene.add`, `Scene.spawn` or `find`.

    Getters return copies, and are always current: assign to change a node, as in `node.position += (0, 1, 0)`.
    """

    def __init__(self) -> None:
        raise TypeError("nodes are made by Scene.add and Scene.spawn")

    @property
    def scene(self) -> "Scene":
        """The scene that it is in. Like everything else about a removed node, this is an error."""
        return self._core.scene

    @property
    def parent(self) -> "Node | None":
        """The node above it, or None at the top. Setting it keeps the world pose, as `set_parent` does."""
        return self._above()

    @parent.setter
    def parent(self, parent: "Node | None") -> None:
        self.set_parent(parent)

    @property
    def children(self) -> tuple["Node", ...]:
        """The nodes directly below it. An actor's are its model's top nodes, and then any others."""
        core, tree_node = self._core, self._tree_node
        if tree_node.skeleton:
            core.expand(tree_node.skeleton)
        return tuple(child.handle for child in tree_node.children)

    def walk(self) -> Iterator["Node"]:
        """This node and every node below it, parents first."""
        stack = [self]
        while stack:
            node = stack.pop()
            stack += reversed(node.children)
            yield node

    def find(self, name: str) -> "Node":
        """The first node of that name below it. An unknown name is a `ValueError` that suggests the nearest."""
        found = self._core.find_by_names(self._tree_node, [name])
        if not found:
            raise unknown_name("node", name, self._tree_node.names())
        return found[name].handle

    def set_parent(self, parent: "Node | None", *, keep_world: bool = True) -> None:
        """Move it under another node, or to the top with None, keeping its world pose or else its local one.

        A local pose cannot hold shear, so under a non-uniform scale the world pose may be kept only approximately.
        """
        core, tree_node = self._core, self._tree_node
        above = None if parent is None else core.require_node(parent, "parent")
        if above is tree_node or (above and tree_node.children and above.is_within(tree_node)):
            raise ValueError(f"{above.handle.name!r} is {self.name!r} or is below it, so that would make a cycle")
        if above is tree_node.parent:
            return
        pose = None
        if keep_world:  # It is the rest pose that is kept, so no clip's or modifier's work gets into it.
            rest, old = core.rest_pose(self._node_index), self.parent
            matrix, turn = pose_to_matrix(rest), (rest[0], rest[1], rest[2], rest[3])
            if old:
                matrix, turn = old.world_matrix @ matrix, multiply(old.world_rotation._xyzw, turn)
            pose = local_pose_under(parent, matrix, turn)
        core.reparent(tree_node, above)
        if pose:
            self._set_pose(pose)

    def attach(self, prop: "Node", position: ArrayLike = (0, 0, 0), rotation: RotationLike = IDENTITY) -> "Node":
        """Put `prop` below this node, such as a sword in a hand, and return it.

        It keeps its true size however the rig is scaled. `position` is along this node's axes, in world units.
        """
        self._core.require_node(prop, "prop")
        offset, turn = one_position(position, "position"), inputs.one_rotation(rotation, "rotation")
        scale, size = np.abs(self.world_scale), prop.world_scale
        if not scale.all():
            raise ValueError(f"node {self.name!r} has a zero scale, so nothing can be carried into its space")
        prop.set_parent(self, keep_world=False)
        prop.position, prop.rotation, prop.scale = offset / scale, turn, size / np.cbrt(scale.prod())
        prop.snap()
        return prop

    def remove(self) -> None:
        """Take it, and everything below it, out of the scene for good."""
        self._core.remove(self._tree_node)
