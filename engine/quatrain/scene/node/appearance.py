"""What a node looks like."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...drawing.cpu_skinning import world_vertices
from ...errors import unknown_name
from ...math import inputs
from ...math.inputs import Floats, RotationLike
from ...math.quaternion import Quaternion, wrap
from ...model.colors import Color, rgba
from ...model.material import Material
from ...model.mesh import Mesh
from ...model.node import one_part
from ...store.transform_edits import SET_POSITION
from ..internal.appearance import NodeAppearance
from ..internal.tree import TreeNode
from .base import NodeBase

_NONE = (0.0, 0.0, 0.0)


class Appearance(NodeBase):
    """On an actor, `material`, `color` and `twist` apply to all of its model's meshes."""

    def _look(self) -> NodeAppearance:
        return self._core.appearances.get(self._tree_node)

    @property
    def mesh(self) -> Mesh | None:
        """The mesh that it draws; the first, if it has several. Only nodes from `Scene.add` can be given another."""
        instances = self._look().instances
        return self._core.drawables.primitive_of(instances[0]).mesh if instances else None

    @mesh.setter
    def mesh(self, mesh: Mesh | None) -> None:
        material = self._look().material
        pair = None if mesh is None else one_part(mesh, material)
        if self._tree_node.owner or self._tree_node.skeleton:
            raise ValueError(f"{self.name!r} draws its model's meshes; hide it, and add a child with the new mesh")
        self._core.set_mesh(self._tree_node, pair)

    @property
    def material(self) -> Material | None:
        """The material of its mesh."""
        look = self._look()
        return self._core.drawables.primitive_of(look.instances[0]).material if look.instances else look.material

    @material.setter
    def material(self, material: Material) -> None:
        core = self._core
        if not isinstance(material, Material):
            raise TypeError(f"material must be a Material, not {type(material).__name__}")
        with core.guard:
            core.appearances.set_material(self._tree_node, material)

    @property
    def color(self) -> tuple[float, float, float, float]:
        """A tint that multiplies its material's colour. Nodes with different tints still share a draw call."""
        return self._core.appearances.color(self._node_index)

    @color.setter
    def color(self, color: Color) -> None:
        self._core.appearances.set_color(self._node_index, rgba(color))

    @property
    def twist(self) -> Quaternion:
        """For a mesh with `t`: the extra local rotation at `t = 1`. Each vertex is nlerped its share of it."""
        return wrap(self._look().twist)

    @twist.setter
    def twist(self, value: RotationLike) -> None:
        self._core.appearances.set_twist(self._tree_node, inputs.one_rotation(value, "twist"))

    def _names_of(self, tree_node: TreeNode) -> tuple[str, ...]:
        if tree_node.owner:
            return tree_node.owner.model.nodes[tree_node.model_index].morph_names
        return tree_node.handle.mesh.morph_names if tree_node.morph_indices else ()

    def _named_weights(self) -> list[tuple[str, int]]:
        """The name and slot of each of its morph weights; for an actor, of all its model's."""
        core, skeleton = self._core, self._tree_node.skeleton
        tree_nodes = (
            [tree_node for tree_node in core.expand(skeleton) if tree_node.morph_indices]
            if skeleton
            else [self._tree_node]
        )
        return [
            pair
            for tree_node in tree_nodes
            for pair in zip(self._names_of(tree_node), tree_node.morph_indices, strict=True)
        ]

    @property
    def morph_names(self) -> tuple[str, ...]:
        """The name of each of its mesh's morph targets. An actor has those of all its meshes, once each."""
        names = [name for name, _ in self._named_weights()]
        return tuple(filter(None, dict.fromkeys(names)) if self._tree_node.skeleton else names)

    @property
    def morph_weights(self) -> Floats:
        """The weight of each of its mesh's morph targets.

        Set all in order, or some by name, as in `{"smile": 1}`. Set by name on an actor, they go to all of its meshes.
        """
        core = self._core
        return np.array(
            [core.local_pose(core.address, node_index)[1][0] for node_index in self._tree_node.morph_indices]
        )

    @morph_weights.setter
    def morph_weights(self, weights: ArrayLike | Mapping[str, float]) -> None:
        if isinstance(weights, Mapping):
            named = self._named_weights()
            for name in weights.keys() - {name for name, _ in named if name}:
                raise unknown_name("morph target", name, (name for name, _ in named if name))
            self._set_weights(
                {node_index: inputs.one_number(weights[name], name) for name, node_index in named if name in weights}
            )
            return
        values, node_indices = inputs.finite(weights, "morph_weights"), self._tree_node.morph_indices
        if values.shape != (len(node_indices),):
            raise ValueError(f"{self.name!r} has {len(node_indices)} morph targets, not {values.size}")
        self._set_weights(dict(zip(node_indices, values.tolist(), strict=True)))

    def _set_weights(self, weights: Mapping[int, float]) -> None:
        core = self._core
        for node_index, weight in weights.items():
            core.edit_transform(
                core.address, node_index, SET_POSITION, (min(max(weight, -1e30), 1e30), 0.0, 0.0), _NONE, _NONE
            )

    @property
    def visible(self) -> bool:
        """Whether it and those below it are drawn. Hidden nodes still move."""
        return not self.removed and bool(self._core.appearances.visible(self._node_index))

    @visible.setter
    def visible(self, visible: bool) -> None:
        self._core.appearances.set_visible(self._node_index, bool(visible))

    def vertices(self, *, alpha: float = 1.0) -> Floats:
        """`(n, 3)`: the world positions of every vertex in and below it, skinned, morphed and twisted as drawn."""
        core, alpha = self._core, inputs.one_number(alpha, "alpha", 0, 1)
        instances = core.appearances.instances_below(self._tree_node)
        for actor in set(core.store.instances.columns.actor[instances].tolist()) - {-1}:
            core.evaluate_actor(actor)
        return np.concatenate([np.zeros((0, 3)), *(world_vertices(core.drawables, i, alpha) for i in instances)])
