"""A scene's parts, and the changes to its shape that concern all of them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

from ...drawing.drawables import Drawables
from ...drawing.layout import SceneTables
from ...model.model import Model
from ...modifiers.registry import ModifierRegistry
from ...playback.mixers import MixerPool
from ...store.rig import get_rig
from ...store.subsystems import Subsystems
from .animator.start import Animators
from .animator.state_machine import StateMachines
from .appearance import Appearances
from .handle import bind, is_node, tree_node_of, unbind
from .tree import SkeletonInstance, Tree, TreeNode


class Core(Subsystems[SceneTables]):
    """What a `Scene` and its nodes are handles on. `joint_kind` is the class of handle for a model's nodes."""

    def __init__(self, scene: Any, joint_kind: Callable[..., Any]) -> None:
        tables = SceneTables()
        super().__init__(tables)
        self.scene, self._joint_kind = scene, joint_kind
        self.tree = Tree()
        self.removal_count = 0
        self.modifiers = ModifierRegistry(self, self)
        self.animators = Animators(
            self, MixerPool(tables, self.runner, self.actors.threads, self.operators), self.find_by_names
        )
        self.state_machines = StateMachines(self, self.animators)
        self.drawables = Drawables(tables)
        self.appearances = Appearances(self.drawables, self.node_pool)

    def require_node(self, node: Any, name: str) -> TreeNode:
        """The entry of a node that was given as the argument `name`."""
        if not is_node(node):
            raise TypeError(f"{name} must be a Node, not {type(node).__name__}")
        tree_node = tree_node_of(node)
        if self.tree.by_index.get(tree_node.node_index) is not tree_node:
            raise ValueError(f"{name} {node.name!r} is in another scene")
        return tree_node

    def slot_of(self, value: Any, name: str) -> int | None:
        return self.require_node(value, name).node_index if is_node(value) else None

    def node_at(self, node_index: int) -> Any:
        return self.tree.by_index[node_index].handle

    def add(
        self, kind: Any, name: str, parent: TreeNode | None, pose: Sequence[float], model: Model | None
    ) -> TreeNode:
        """A plain node, or with a `model` an actor."""
        rig = get_rig(model) if model else None
        with self.guard:
            tree_node = TreeNode(self.node_pool.add(pose, parent.node_index if parent else -1))
            bind(kind, name, self, tree_node)
            self.tree.attach(tree_node, parent)
            if parent:
                self.modifiers.invalidate_ground(parent.node_index)
            if model and rig:
                tree_node.skeleton = SkeletonInstance(tree_node, model, self.actors.add(rig, tree_node.node_index))
                vars(tree_node.handle)["_model"] = model
                self.appearances.add_actor(tree_node.skeleton)
        return tree_node

    def expand(self, skeleton: SkeletonInstance) -> tuple[TreeNode, ...]:
        """An actor's nodes, which get entries and handles the first time."""
        if skeleton.tree_nodes is None:
            with self.guard:
                skeleton.tree_nodes = self._create_tree_nodes(skeleton)
                skeleton.handles = tuple(tree_node.handle for tree_node in skeleton.tree_nodes)
                self.appearances.assign_to_model_nodes(skeleton)
        return skeleton.tree_nodes

    def _create_tree_nodes(self, skeleton: SkeletonInstance) -> tuple[TreeNode, ...]:
        allocation, rig, top = skeleton.allocation, skeleton.allocation.rig, skeleton.actor
        self.actors.allocate_nodes(allocation)
        tree_nodes = tuple(
            TreeNode(allocation.node_indices[index], skeleton, index) for index in range(len(skeleton.model.nodes))
        )
        attached = list(top.children)
        for other in attached:
            self.tree.detach(other)
        for tree_node, name, parent in zip(tree_nodes, rig.skeleton.names, rig.skeleton.parents, strict=True):
            bind(self._joint_kind, name, self, tree_node)
            self.tree.attach(tree_node, top if parent < 0 else tree_nodes[parent])
            if tree_node.model_index not in rig.palette_entries:  # A joint's history is in the palette.
                self.node_pool.track(tree_node.node_index)
        for index, rows in rig.morph_rows.items():
            tree_nodes[index].morph_indices = allocation.node_indices[rows.start : rows.stop]
        for other in attached:
            self.tree.attach(other, top)
        return tree_nodes

    def find_by_names(self, top: TreeNode, names: Iterable[str]) -> dict[str, TreeNode]:
        """The first node below `top` of each name that has one. Within a model, a joint wins over its namesakes."""
        wanted, found = set(names), {}
        for tree_node in top.subtree():
            name = tree_node.handle.name
            if name in wanted and tree_node is not top:
                found[name] = self._preferred(tree_node, top)
                wanted.remove(name)
            unopened = tree_node.unexpanded_names()
            for name in [name for name in wanted if name in unopened] if unopened else ():
                assert tree_node.skeleton is not None
                found[name] = self.expand(tree_node.skeleton)[unopened[name]]
                wanted.remove(name)
            if not wanted:
                break
        return found | {top.handle.name: top} if top.handle.name in wanted else found

    def _preferred(self, tree_node: TreeNode, top: TreeNode) -> TreeNode:
        owner, name = tree_node.owner, tree_node.handle.name
        if owner and owner.tree_nodes and name in owner.model._skeleton.first:
            best = owner.tree_nodes[owner.model._skeleton.first[name]]
            if best is not top and best.handle.name == name and best.is_within(top):
                return best
        return tree_node

    def reparent(self, tree_node: TreeNode, parent: TreeNode | None) -> None:
        with self.guard:
            self.modifiers.on_reparent(tree_node.node_index)
            self.modifiers.invalidate_ground(parent.node_index if parent else -1)
            self.node_pool.set_parent(tree_node.node_index, parent.node_index if parent else -1)
            self.tree.detach(tree_node)
            self.tree.attach(tree_node, parent)
            if tree_node.owner:
                self.actors.mark_reparented(tree_node.owner.allocation, tree_node.model_index)
            self.appearances.refresh(tree_node)

    def set_mesh(self, tree_node: TreeNode, pair: Any) -> None:
        with self.guard:
            for node_index in tree_node.morph_indices:
                self.animators.stop_driving(node_index)
            self.appearances.set_mesh(tree_node, pair)
            self.modifiers.invalidate_ground(tree_node.node_index)

    def remove(self, *tops: TreeNode) -> None:
        doomed = self.tree.collect_for_removal(tops)
        with self.guard:
            # Everything that refers to these nodes lets go before any of their rows is freed.
            for tree_node in doomed:
                self.modifiers.on_remove(tree_node.node_index)
            for tree_node in doomed:
                self.spins.stop(tree_node.node_index)
                machines = self.state_machines.rows_of(tree_node)
                self.animators.forget(tree_node)
                self.state_machines.forget(machines)
                self.appearances.forget(tree_node)
                if tree_node.parent not in doomed:
                    self.tree.detach(tree_node)
            for tree_node in doomed:
                if (
                    tree_node.owner and tree_node.owner.actor not in doomed
                ):  # Its slot is one of a run, which goes as a whole.
                    self.node_pool.untrack(tree_node.node_index)
                    self.node_pool.set_parent(tree_node.node_index, -1)
            for tree_node in doomed:
                if tree_node.skeleton:
                    self.actors.remove(tree_node.skeleton.allocation)
                if not tree_node.owner:
                    self.node_pool.remove(range(tree_node.node_index, tree_node.node_index + 1))
                self.tree.discard(tree_node)
                unbind(tree_node.handle)
            self.removal_count += 1
            self.animators.release_unused()

    def dispatch_events(self) -> None:
        self.animators.dispatch_events(self.state_machines.calls_for)

    def snap(self, top: TreeNode) -> None:
        self.check()
        for tree_node in top.subtree():
            self.node_pool.snap([tree_node.node_index, *tree_node.morph_indices])
            skeleton = tree_node.skeleton or (tree_node.owner if tree_node is top else None)
            if skeleton:
                self.actors.snap(skeleton.allocation)
            self.modifiers.on_snap(tree_node.node_index)


class InScene(Protocol):
    """A node, a group or a scene."""

    @property
    def _core(self) -> Core: ...


def core_of(handle: InScene) -> Core:
    """The parts behind a node, a group or a scene. A node that has been removed has none, which is an error."""
    return handle._core  # noqa: SLF001 - the way in for the rest of the engine, which is not promised to users
