"""Scene graph nodes: parents, children and finding by name."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.formulas.algebra import IDENTITY, multiply
from ...math.inputs import RotationLike
from ...model.node import one_position
from ..internal.core import Core
from ..internal.method_names import name_inherited_methods
from .animation import NodeAnimation
from .appearance import NodeVisuals
from .matrices import local_pose_under, pose_to_matrix, rotation_of, zero_scale_error
from .modifiers import NodeModifiers
from .root_motion import NodeRootMotion
from .transform import NodeTransform

if TYPE_CHECKING:
    from ..scene import Scene


@name_inherited_methods
class Node(NodeTransform, NodeVisuals, NodeAnimation, NodeRootMotion, NodeModifiers):
    """A handle on one transform in a scene. Get one from `Scene.add`, `Scene.spawn` or `find`.

    Getters return copies, and are always current: assign to change a node, as in `node.position += (0, 1, 0)`.
    """

    _core: "Core[Scene]"

    def __init__(self) -> None:
        raise TypeError("nodes are made by Scene.add and Scene.spawn")

    @property
    def scene(self) -> "Scene":
        """The scene that it is in. Like most uses of a removed node, this raises once it has been removed."""
        return self._core.scene

    @property
    def parent(self) -> "Node | None":
        """The node above it, or None for a root. Setting it keeps the world pose, as `set_parent` does."""
        parent = self._tree_node.parent
        return parent.handle_as(Node) if parent else None

    @parent.setter
    def parent(self, parent: "Node | None") -> None:
        self.set_parent(parent)

    @property
    def children(self) -> tuple["Node", ...]:
        """The nodes directly below it. An actor's are its model's roots, and then any others."""
        tree_node = self._tree_node
        if tree_node.skeleton:
            self._core.expand(tree_node.skeleton)
        return tuple(child.handle_as(Node) for child in tree_node.children)

    def walk(self) -> Iterator["Node"]:
        """This node and every node below it, depth first."""
        stack = [self]
        while stack:
            node = stack.pop()
            stack += reversed(node.children)
            yield node

    def find(self, name: str) -> "Node":
        """The first node of that name below it. An unknown name is a `ValueError` that suggests the nearest."""
        return self._core.find(self._tree_node, name).handle_as(Node)

    def set_parent(self, parent: "Node | None", *, keep_world: bool = True) -> None:
        """Reparent it under another node, or with None make it a root. It keeps its world pose, or else its local one.

        A local pose cannot hold shear, so under a non-uniform scale the world pose may be kept only approximately.
        """
        core, tree_node = self._core, self._tree_node
        new_parent = None if parent is None else core.require_node(parent, "parent")
        if new_parent is tree_node or (new_parent and tree_node.children and new_parent.is_within(tree_node)):
            raise ValueError(f"{new_parent.handle.name!r} is {self.name!r} or is below it, so that would make a cycle")
        if new_parent is tree_node.parent:
            return
        pose = None
        if keep_world:  # This starts from the rest pose, so that no clip's or modifier's result is baked into that.
            rest, old_parent = core.rest_pose(self._node_index), self.parent
            matrix, rotation = pose_to_matrix(rest), rotation_of(rest)
            if old_parent:
                matrix, rotation = old_parent.world_matrix @ matrix, multiply(old_parent.world_rotation._xyzw, rotation)
            pose = local_pose_under(parent, matrix, rotation)
        core.reparent(tree_node, new_parent)
        if pose:
            self._set_pose(pose)

    def attach(self, prop: "Node", position: ArrayLike = (0, 0, 0), rotation: RotationLike = IDENTITY) -> "Node":
        """Use this node as a socket: put `prop` below it, such as a sword in a hand, and return `prop`.

        It keeps its world scale however the rig is scaled. `position` is along this node's axes, in world units.
        """
        self._core.require_node(prop, "prop")
        offset, q = one_position(position, "position"), inputs.one_rotation(rotation, "rotation")
        scale, prop_scale = np.abs(self.world_scale), prop.world_scale
        if not scale.all():
            raise zero_scale_error(self.name)
        prop.set_parent(self, keep_world=False)
        prop.position, prop.rotation, prop.scale = offset / scale, q, prop_scale / np.cbrt(scale.prod())
        prop.snap()
        return prop

    def remove(self) -> None:
        """Destroy it and everything below it. A removed node cannot be put back."""
        self._core.remove(self._tree_node)
