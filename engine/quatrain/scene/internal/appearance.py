"""What each node draws, and how it looks."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...compiled.tables import Table
from ...drawing.drawables import Drawables, MeshAndMaterial
from ...drawing.layout import AppearanceRecord
from ...drawing.skins import skinned_primitives
from ...math.formulas.algebra import IDENTITY, Quat
from ...math.inputs import Floats
from ...model.colors import to_linear
from ...model.material import Material
from ...store.nodes import NodePool
from .tree import SkeletonInstance, TreeNode

_WHITE = (1.0, 1.0, 1.0, 1.0)


@dataclass(slots=True)
class NodeAppearance:
    """An actor's `instances` are all of its model's."""

    instances: list[int] = field(default_factory=list)
    material: Material | None = None
    twist: Quat = IDENTITY


_DEFAULT = NodeAppearance()


class Appearances:
    """Only nodes that draw something, or that differ from the default, have a `Look`.

    Colours and visibility are in a table with a row for each slot, so that many can be set at once.
    """

    def __init__(self, drawables: Drawables, node_indices: NodePool) -> None:
        self._drawables, self._slots, self._instances = drawables, node_indices, drawables.store.instances
        self._by_index: dict[int, NodeAppearance] = {}
        self._color_serial = 0
        #: The node that each instance was made for. For a model's mesh, that is the actor.
        self.instance_owners: dict[int, TreeNode] = {}

    def get(self, tree_node: TreeNode) -> NodeAppearance:
        """To read."""
        return self._by_index.get(tree_node.node_index, _DEFAULT)

    def _get_or_create(self, tree_node: TreeNode) -> NodeAppearance:
        return self._by_index.get(tree_node.node_index) or self._by_index.setdefault(
            tree_node.node_index, NodeAppearance()
        )

    def _table(self) -> Table[AppearanceRecord]:
        store = self._drawables.store
        store.appearances.reserve(store.nodes.length)
        return store.appearances

    def add_actor(self, skeleton: SkeletonInstance) -> None:
        """Make the instances of a new actor."""
        look, allocation = self._get_or_create(skeleton.actor), skeleton.allocation
        for part, skin in zip(allocation.rig.primitives, skinned_primitives(allocation.rig), strict=True):
            pair = part.mesh, part.material
            weights = (
                allocation.node_indices[allocation.rig.morph_rows[part.node][0]]
                if part.node in allocation.rig.morph_rows
                else -1
            )
            if skin is None:
                instance = self._drawables.add(pair, allocation.node_indices[part.node], allocation.node_index, weights)
            else:
                instance = self._drawables.add_skinned(pair, allocation.node_index, weights, allocation.row, skin)
            look.instances.append(instance)
            self.instance_owners[instance] = skeleton.actor

    def assign_to_model_nodes(self, skeleton: SkeletonInstance) -> None:
        """An actor's nodes have just been given entries."""
        assert skeleton.tree_nodes is not None
        for part, instance in zip(skeleton.allocation.rig.primitives, self.get(skeleton.actor).instances, strict=True):
            tree_node = skeleton.tree_nodes[part.node]
            self._get_or_create(tree_node).instances.append(instance)
            self._instances.columns.mesh_node[instance] = tree_node.node_index
            self._slots.track(tree_node.node_index)  # Its world pose sets the winding, even if it is a joint too.

    def set_mesh(self, tree_node: TreeNode, pair: MeshAndMaterial | None) -> None:
        """For a plain node."""
        self._remove_instances(tree_node)
        if pair:
            look = self._get_or_create(tree_node)
            tree_node.morph_indices = (
                self._slots.add_morph_weights(pair[0].morph_count) if pair[0].morph_count else range(0)
            )
            weights = tree_node.morph_indices[0] if tree_node.morph_indices else -1
            look.instances = [self._drawables.add(pair, tree_node.node_index, tree_node.node_index, weights)]
            self.instance_owners[look.instances[0]] = tree_node
            if look.twist is not IDENTITY:
                self.set_twist(tree_node, look.twist)

    def _remove_instances(self, tree_node: TreeNode) -> None:
        instances = self.get(tree_node).instances
        self._drawables.remove(instances)
        for instance in instances:
            del self.instance_owners[instance]
        instances.clear()
        if tree_node.morph_indices:
            self._slots.remove(tree_node.morph_indices)
            tree_node.morph_indices = range(0)

    def forget(self, tree_node: TreeNode) -> None:
        """A node is being removed. A model's instances stay, unseen, for as long as its actor does."""
        if tree_node.owner:
            for instance in self.get(tree_node).instances:
                self._instances.columns.live[instance] = 0
        else:
            self._remove_instances(tree_node)
        self._by_index.pop(tree_node.node_index, None)
        table = self._table()
        table.columns.color_version[tree_node.node_index] = table.columns.hidden[tree_node.node_index] = 0
        self._drawables.mark_dirty()

    def set_material(self, tree_node: TreeNode, material: Material) -> None:
        self._get_or_create(tree_node).material = material
        for instance in self.get(tree_node).instances:
            self._drawables.set_material(instance, material)

    def set_twist(self, tree_node: TreeNode, twist: Quat) -> None:
        self._get_or_create(tree_node).twist = twist
        self._instances.columns.twist[self.get(tree_node).instances] = twist

    def color(self, node_index: int) -> tuple[float, float, float, float]:
        table = self._table()
        return tuple(table.columns.color[node_index].tolist()) if table.columns.color_version[node_index] else _WHITE

    def colors(self, node_indices: np.ndarray) -> Floats:
        table = self._table()
        return np.where(table.columns.color_version[node_indices, None] > 0, table.columns.color[node_indices], _WHITE)

    def set_color(self, node_index: int, color: tuple[float, float, float, float]) -> None:
        self._write_colors(node_index, color, self._color_serial + 1)
        self._color_serial += 1

    def set_colors(self, node_indices: np.ndarray, colors: Any) -> None:
        """Four sRGB numbers for all the slots, or four for each. They take effect in order."""
        self._write_colors(node_indices, colors, self._color_serial + 1 + np.arange(len(node_indices)))
        self._color_serial += len(node_indices)

    def _write_colors(self, node_indices: Any, colors: Any, turns: Any) -> None:
        table = self._table()
        self._drawables.mark_dirty()
        (
            table.columns.color[node_indices],
            table.columns.tint[node_indices],
            table.columns.color_version[node_indices],
        ) = (
            colors,
            to_linear(colors),
            turns,
        )

    def visible(self, node_indices: Any) -> Any:
        """Each slot's own flag, or one slot's."""
        return self._table().columns.hidden[node_indices] == 0

    def set_visible(self, node_indices: Any, flags: Any) -> None:
        """One flag for all the slots, or one each."""
        self._drawables.mark_dirty()
        self._table().columns.hidden[node_indices] = np.logical_not(flags)

    def refresh(self, top: TreeNode) -> None:
        """A node has been given another parent, which may be hidden."""
        self._drawables.mark_dirty()

    def _direct_instances(self, tree_node: TreeNode) -> list[int]:
        """The instances that no entry below it has."""
        return [] if tree_node.skeleton and tree_node.skeleton.tree_nodes is not None else self.get(tree_node).instances

    def instances_below(self, top: TreeNode) -> list[int]:
        """Those in and below a node. An actor's own come first, in its model's order."""
        found = [instance for tree_node in top.subtree() for instance in self._direct_instances(tree_node)]
        rank = {instance: k for k, instance in enumerate(self.get(top).instances)}
        return sorted(found, key=lambda instance: rank.get(instance, len(rank)))
