"""Mesh instances and appearance: what each node draws, with what material and colour, and whether it is visible."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ...drawing.drawables import Drawables, MeshAndMaterial
from ...drawing.layout import AppearanceRecord
from ...drawing.skins import skinned_primitives
from ...math.formulas.algebra import IDENTITY, Quat
from ...math.inputs import Floats
from ...model.colors import to_linear
from ...model.material import Material
from ...store.nodes import NodePool
from .tree import SkeletonInstance, TreeNode

#: Red, green, blue and alpha, each from 0 to 1, in sRGB.
Rgba = tuple[float, float, float, float]
#: The tint of a node that has not been given one.
_WHITE = (1.0, 1.0, 1.0, 1.0)


@dataclass(slots=True)
class NodeAppearance:
    """What one node draws."""

    #: Its rows in the `instances` table. An actor lists those of its whole model, and each of its nodes lists its own.
    instances: list[int] = field(default_factory=list)
    #: The material that the user set, which is kept for any mesh that the node is given later.
    material: Material | None = None
    #: The value of `Node.twist`.
    twist: Quat = IDENTITY


#: Stands for every node that draws nothing and has had nothing set. It must not be changed.
_DEFAULT = NodeAppearance()


class Appearances:
    """The appearance of all of a scene's nodes.

    Colour and visibility are in the `appearances` table, with a row for each node, so that many can be set at once.
    """

    def __init__(self, drawables: Drawables, node_pool: NodePool) -> None:
        self._drawables, self._node_pool, self._instances = drawables, node_pool, drawables.store.instances
        self._by_index: dict[int, NodeAppearance] = {}
        #: Counts the colours that have been set. If both an actor and one of its nodes have one, the later wins.
        self._color_version = 0
        #: The node that each instance was made for. For a model's mesh, that is the actor.
        self.instance_owners: dict[int, TreeNode] = {}

    def get(self, tree_node: TreeNode) -> NodeAppearance:
        """A node's appearance, for reading only."""
        return self._by_index.get(tree_node.node_index, _DEFAULT)

    def _get_or_create(self, tree_node: TreeNode) -> NodeAppearance:
        index = tree_node.node_index
        return self._by_index.get(index) or self._by_index.setdefault(index, NodeAppearance())

    def _columns(self) -> type[AppearanceRecord]:
        """The columns of the `appearances` table, grown to have a row for every node."""
        store = self._drawables.store
        store.appearances.reserve(store.nodes.length)
        return store.appearances.columns

    def add_actor(self, skeleton: SkeletonInstance) -> None:
        """Make an instance of each of a new actor's primitives."""
        appearance, allocation = self._get_or_create(skeleton.actor), skeleton.allocation
        rig, node_indices, actor = allocation.rig, allocation.node_indices, allocation.node_index
        for primitive, skin in zip(rig.primitives, skinned_primitives(rig), strict=True):
            pair = primitive.mesh, primitive.material
            first_morph = node_indices[rig.morph_rows[primitive.node][0]] if primitive.node in rig.morph_rows else -1
            if skin is None:
                instance = self._drawables.add(pair, node_indices[primitive.node], actor, first_morph)
            else:
                instance = self._drawables.add_skinned(pair, actor, first_morph, allocation.row, skin)
            appearance.instances.append(instance)
            self.instance_owners[instance] = skeleton.actor

    def assign_to_model_nodes(self, skeleton: SkeletonInstance) -> None:
        """Give each node of an actor that has just been expanded the instances of its own mesh."""
        assert skeleton.tree_nodes is not None
        instances = self.get(skeleton.actor).instances
        for primitive, instance in zip(skeleton.allocation.rig.primitives, instances, strict=True):
            tree_node = skeleton.tree_nodes[primitive.node]
            self._get_or_create(tree_node).instances.append(instance)
            self._instances.columns.mesh_node[instance] = tree_node.node_index
            # Its world pose decides the triangles' winding, so that is needed even if the node is also a joint.
            self._node_pool.track(tree_node.node_index)

    def set_mesh(self, tree_node: TreeNode, pair: MeshAndMaterial | None) -> None:
        """Replace a plain node's mesh and its morph weights, or with None take them away."""
        self._remove_instances(tree_node)
        if pair:
            appearance, morph_count = self._get_or_create(tree_node), pair[0].morph_count
            if morph_count:
                tree_node.morph_indices = self._node_pool.add_morph_weights(morph_count)
            first_morph = tree_node.morph_indices[0] if morph_count else -1
            instance = self._drawables.add(pair, tree_node.node_index, tree_node.node_index, first_morph)
            appearance.instances = [instance]
            self.instance_owners[instance] = tree_node
            if appearance.twist is not IDENTITY:
                self.set_twist(tree_node, appearance.twist)

    def _remove_instances(self, tree_node: TreeNode) -> None:
        """Free the instances of a plain node or an actor, and a plain node's morph weights."""
        instances = self.get(tree_node).instances
        self._drawables.remove(instances)
        for instance in instances:
            del self.instance_owners[instance]
        instances.clear()
        if tree_node.morph_indices:
            self._node_pool.remove(tree_node.morph_indices)
            tree_node.morph_indices = range(0)

    def on_remove(self, tree_nodes: Collection[TreeNode]) -> None:
        """Stop drawing nodes that are being removed, and reset their rows for the next nodes that get their indices."""
        for tree_node in tree_nodes:
            if tree_node.owner:  # Its instances belong to its actor, and are freed with that.
                for instance in self.get(tree_node).instances:
                    self._instances.columns.live[instance] = 0
            elif tree_node.node_index in self._by_index:
                self._remove_instances(tree_node)
            self._by_index.pop(tree_node.node_index, None)
        columns, node_indices = self._columns(), np.array([tree_node.node_index for tree_node in tree_nodes], np.int64)
        columns.color_version[node_indices] = columns.hidden[node_indices] = 0
        self._drawables.mark_dirty()

    def set_material(self, tree_node: TreeNode, material: Material) -> None:
        self._get_or_create(tree_node).material = material
        for instance in self.get(tree_node).instances:
            self._drawables.set_material(instance, material)

    def set_twist(self, tree_node: TreeNode, twist: Quat) -> None:
        self._get_or_create(tree_node).twist = twist
        self._instances.columns.twist[self.get(tree_node).instances] = twist

    def color(self, node_index: int) -> Rgba:
        columns = self._columns()
        return tuple(columns.color[node_index].tolist()) if columns.color_version[node_index] else _WHITE

    def colors(self, node_indices: np.ndarray) -> Floats:
        """`(n, 4)` sRGB tints."""
        columns = self._columns()
        return np.where(columns.color_version[node_indices, None] > 0, columns.color[node_indices], _WHITE)

    def set_color(self, node_index: int, color: Rgba) -> None:
        self._write_colors(node_index, color, self._color_version + 1)
        self._color_version += 1

    def set_colors(self, node_indices: np.ndarray, colors: Floats) -> None:
        """Set `(n, 4)` sRGB tints, as if one after another."""
        self._write_colors(node_indices, colors, self._color_version + 1 + np.arange(len(node_indices)))
        self._color_version += len(node_indices)

    def _write_colors(self, node_indices: int | np.ndarray, colors: Rgba | Floats, versions: int | np.ndarray) -> None:
        columns, linear = self._columns(), to_linear(colors)
        self._drawables.mark_dirty()
        columns.color[node_indices] = colors
        columns.tint[node_indices] = linear
        columns.color_version[node_indices] = versions

    def visible(self, node_indices: int | np.ndarray) -> np.ndarray:
        """Each node's own flag, whether or not an ancestor is hidden."""
        return self._columns().hidden[node_indices] == 0

    def set_visible(self, node_indices: int | np.ndarray, flags: bool | np.ndarray) -> None:
        self._drawables.mark_dirty()
        self._columns().hidden[node_indices] = np.logical_not(flags)

    def _own_instances(self, tree_node: TreeNode) -> list[int]:
        """A node's instances. An expanded actor has none of its own, because its nodes list them all."""
        is_expanded = tree_node.skeleton and tree_node.skeleton.tree_nodes is not None
        return [] if is_expanded else self.get(tree_node).instances

    def instances_below(self, top: TreeNode) -> list[int]:
        """The instances in a node's subtree. If it is an actor, its model's come first, in the model's order."""
        found = [instance for tree_node in top.subtree() for instance in self._own_instances(tree_node)]
        order = {instance: k for k, instance in enumerate(self.get(top).instances)}
        return sorted(found, key=lambda instance: order.get(instance, len(order)))
