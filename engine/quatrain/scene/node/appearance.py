"""A node's appearance: its mesh, material, colour, visibility and morph targets (blend shapes)."""

from collections.abc import Mapping, Sequence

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
from ..internal.limits import MAX_VALUE
from ..internal.tree import TreeNode
from .base import NodeBase
from .transform import UNUSED


class NodeVisuals(NodeBase):
    """On an actor, `material`, `color` and `twist` apply to all of its model's meshes."""

    def _appearance(self) -> NodeAppearance:
        return self._core.appearances.get(self._tree_node)

    @property
    def mesh(self) -> Mesh | None:
        """The mesh that it draws; the first, if it has several. Only nodes from `Scene.add` can be given another."""
        instances = self._appearance().instances
        return self._core.drawables.get_primitive(instances[0]).mesh if instances else None

    @mesh.setter
    def mesh(self, mesh: Mesh | None) -> None:
        material = self._appearance().material
        pair = None if mesh is None else one_part(mesh, material)
        if self._tree_node.owner or self._tree_node.skeleton:
            raise ValueError(f"{self.name!r} draws its model's meshes; hide it, and add a child with the new mesh")
        self._core.set_mesh(self._tree_node, pair)

    @property
    def material(self) -> Material | None:
        """The material of its mesh."""
        appearance = self._appearance()
        instances = appearance.instances
        return self._core.drawables.get_primitive(instances[0]).material if instances else appearance.material

    @material.setter
    def material(self, material: Material) -> None:
        core = self._core
        inputs.instance(material, "material", Material)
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
        """For a mesh with `t`: an extra local rotation. Each vertex is rotated the fraction `t` of it, by nlerp."""
        return wrap(self._appearance().twist)

    @twist.setter
    def twist(self, value: RotationLike) -> None:
        self._core.appearances.set_twist(self._tree_node, inputs.one_rotation(value, "twist"))

    def _morph_names_of(self, tree_node: TreeNode) -> Sequence[str]:
        """`tree_node` is this node, or one of its model's."""
        if tree_node.owner:
            return tree_node.owner.model.nodes[tree_node.model_index].morph_names
        return self.mesh.morph_names if self.mesh else ()

    def _morph_targets(self) -> list[tuple[str, int]]:
        """The name of each of its morph targets, and the node index of its weight. An actor has all of its model's."""
        skeleton = self._tree_node.skeleton
        tree_nodes = self._core.expand(skeleton) if skeleton else [self._tree_node]
        morphed = [node for node in tree_nodes if node.morph_indices]
        return [pair for node in morphed for pair in zip(self._morph_names_of(node), node.morph_indices, strict=True)]

    @property
    def morph_names(self) -> tuple[str, ...]:
        """The name of each of its mesh's morph targets. An actor has those of all its meshes, once each."""
        names = [name for name, _ in self._morph_targets()]
        return tuple(filter(None, dict.fromkeys(names)) if self._tree_node.skeleton else names)

    @property
    def morph_weights(self) -> Floats:
        """The weight of each of its mesh's morph targets (blend shapes).

        Set all in order, or some by name, as in `{"smile": 1}`. Set by name on an actor, they go to all of its meshes.
        """
        core = self._core  # Each weight is stored as the X position of a hidden node.
        return np.array([core.local_pose(core.address, index)[1][0] for index in self._tree_node.morph_indices])

    @morph_weights.setter
    def morph_weights(self, weights: ArrayLike | Mapping[str, float]) -> None:
        if isinstance(weights, Mapping):
            targets = self._morph_targets()
            known = [name for name, _ in targets if name]
            for name in weights.keys() - known:
                raise unknown_name("morph target", name, known)
            by_index = {index: inputs.one_number(weights[name], name) for name, index in targets if name in weights}
        else:
            values, indices = inputs.finite(weights, "morph_weights"), self._tree_node.morph_indices
            if values.shape != (len(indices),):
                raise ValueError(f"{self.name!r} has {len(indices)} morph targets, not {values.size}")
            by_index = dict(zip(indices, values.tolist(), strict=True))
        self._set_morph_weights(by_index)

    def _set_morph_weights(self, by_index: Mapping[int, float]) -> None:
        core = self._core
        for node_index, weight in by_index.items():
            position = min(max(weight, -MAX_VALUE), MAX_VALUE), 0.0, 0.0
            core.edit_transform(core.address, node_index, SET_POSITION, position, UNUSED, UNUSED)

    @property
    def visible(self) -> bool:
        """Whether it and the nodes below it are drawn. Hidden nodes are still animated."""
        return not self.removed and bool(self._core.appearances.visible(self._node_index))

    @visible.setter
    def visible(self, visible: bool) -> None:
        self._core.appearances.set_visible(self._node_index, bool(visible))

    def vertices(self, *, alpha: float = 1.0) -> Floats:
        """`(n, 3)`: the world position of every vertex in and below it, skinned, morphed and twisted on the CPU."""
        core, alpha = self._core, inputs.one_number(alpha, "alpha", 0, 1)
        instances = core.appearances.instances_below(self._tree_node)
        for actor in set(core.store.instances.columns.actor[instances].tolist()) - {-1}:
            core.evaluate_actor(actor)
        vertices = [world_vertices(core.drawables, instance, alpha) for instance in instances]
        return np.concatenate([np.zeros((0, 3)), *vertices])
