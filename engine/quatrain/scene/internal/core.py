"""The core of a scene: its subsystems, and the changes to the scene graph that concern several of them."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Generic, Protocol, TypeVar

from ...drawing.drawables import Drawables, MeshAndMaterial
from ...drawing.layout import SceneTables
from ...errors import unknown_name
from ...model.model import Model
from ...modifiers.registry import ModifierRegistry
from ...playback.mixers import MixerPool
from ...store.rig import get_rig
from ...store.subsystems import Subsystems
from .animator.dispatch import EventDispatcher, EventFactory
from .animator.start import Animators
from .animator.state_machine import StateMachines
from .appearance import Appearances
from .handle import Handle, create_handle, invalidate_handle, is_node, tree_node_of
from .tree import SkeletonInstance, Tree, TreeNode

#: The public `Scene`, which the core only keeps for `Node.scene` to return.
SceneT = TypeVar("SceneT", covariant=True)
#: Tells a subsystem that some nodes are about to change.
Hook = Callable[[Collection[TreeNode]], None]


def _by_index(callback: Callable[[int], None]) -> Hook:
    """A hook for a lower layer, which takes one node at a time and knows it only by its index."""

    def hook(tree_nodes: Collection[TreeNode]) -> None:
        for tree_node in tree_nodes:
            callback(tree_node.node_index)

    return hook


def _run_hooks(hooks: Iterable[Hook], tree_nodes: Collection[TreeNode]) -> None:
    for hook in hooks:
        hook(tree_nodes)


class Core(Subsystems[SceneTables], Generic[SceneT]):
    """All the state that a `Scene`, its nodes and its groups are handles on.

    This package imports no public class, so they are passed in: `joint_type` is the class of handle for a model's
    nodes, and `make_event` makes what listeners are called with.
    """

    def __init__(self, scene: SceneT, joint_type: type[Handle], make_event: EventFactory) -> None:
        tables = SceneTables()
        super().__init__(tables)
        self.scene, self._joint_type = scene, joint_type
        self.tree = Tree()
        #: How many times `remove` has run. A group checks its members again only when this has changed.
        self.removal_count = 0
        self.modifiers = ModifierRegistry(self, self)
        mixers = MixerPool(tables, self.runner, self.actors.threads, self.operators)
        self.animators = Animators(self, mixers, finder=self)
        self.state_machines = StateMachines(self, self.animators)
        self.events = EventDispatcher(self, self.state_machines, make_event)
        self.drawables = Drawables(tables)
        self.appearances = Appearances(self.drawables, self.node_pool)
        self._register_hooks()

    def _register_hooks(self) -> None:
        """List, in order, who is to be told of each kind of change. A subsystem that refers to nodes belongs here."""
        self._on_remove: list[Hook] = [
            _by_index(self.modifiers.on_remove),  # First, because it reads where a target was, with its clips playing.
            _by_index(self.spins.stop),
            self.animators.on_remove,
            _by_index(self.state_machines.on_remove),  # After the animators, whose mixers refer to the machines.
            self.appearances.on_remove,  # Last, because it frees morph weights, which clips may have been writing to.
        ]
        self._on_reparent: list[Hook] = [
            _by_index(self.modifiers.on_reparent),
            self._mark_joints_reparented,
            lambda _: self.drawables.mark_dirty(),  # The new parent may be hidden.
        ]
        self._on_add_child: list[Hook] = [_by_index(self.modifiers.invalidate_ground)]
        self._on_set_mesh: list[Hook] = [
            self.animators.unbind_morph_weights,
            _by_index(self.modifiers.invalidate_ground),
        ]
        self._on_snap: list[Hook] = [self._snap_poses, _by_index(self.modifiers.on_snap)]

    def _mark_joints_reparented(self, tree_nodes: Collection[TreeNode]) -> None:
        for tree_node in tree_nodes:
            if tree_node.owner:
                self.actors.mark_reparented(tree_node.owner.allocation, tree_node.model_index)

    def _snap_poses(self, tree_nodes: Collection[TreeNode]) -> None:
        for tree_node in tree_nodes:
            self.node_pool.snap([tree_node.node_index, *tree_node.morph_indices])
            if tree_node.skeleton:
                self.actors.snap(tree_node.skeleton.allocation)

    def require_node(self, node: object, name: str) -> TreeNode:
        """The tree node of the argument called `name`. It raises unless that is a live node of this scene."""
        if not is_node(node):
            raise TypeError(f"{name} must be a Node, not {type(node).__name__}")
        tree_node = tree_node_of(node)
        if self.tree.by_index.get(tree_node.node_index) is not tree_node:
            raise ValueError(f"{name} {node.name!r} is in another scene")
        return tree_node

    def node_index_of(self, value: object, name: str) -> int | None:
        """The node index of the argument called `name`, or None if that is not a node."""
        return self.require_node(value, name).node_index if is_node(value) else None

    def node_at(self, node_index: int) -> Handle:
        return self.tree.by_index[node_index].handle

    def add(
        self, handle_type: type[Handle], name: str, parent: TreeNode | None, pose: Sequence[float], model: Model | None
    ) -> TreeNode:
        """Add a plain node, or with a `model` an actor. `pose` is its local rotation, position and scale."""
        rig = get_rig(model) if model else None
        with self.guard:
            if parent:
                _run_hooks(self._on_add_child, [parent])
            tree_node = TreeNode(self.node_pool.add(pose, parent.node_index if parent else -1))
            create_handle(handle_type, name, self, tree_node)
            self.tree.attach(tree_node, parent)
            if model and rig:
                tree_node.skeleton = SkeletonInstance(tree_node, model, self.actors.add(rig, tree_node.node_index))
                vars(tree_node.handle)["_model"] = model
                self.appearances.add_actor(tree_node.skeleton)
        return tree_node

    def expand(self, skeleton: SkeletonInstance) -> tuple[TreeNode, ...]:
        """An actor's tree nodes, in its model's order. They and their handles are made the first time."""
        if skeleton.tree_nodes is None:
            with self.guard:
                skeleton.tree_nodes = self._create_tree_nodes(skeleton)
                self.appearances.assign_to_model_nodes(skeleton)
        return skeleton.tree_nodes

    def _create_tree_nodes(self, skeleton: SkeletonInstance) -> tuple[TreeNode, ...]:
        allocation, rig, actor = skeleton.allocation, skeleton.allocation.rig, skeleton.actor
        self.actors.allocate_nodes(allocation)
        node_indices = allocation.node_indices
        tree_nodes = tuple(TreeNode(node_indices[k], skeleton, k) for k in range(len(skeleton.model.nodes)))
        attachments = list(actor.children)
        for tree_node, name, parent in zip(tree_nodes, rig.skeleton.names, rig.skeleton.parents, strict=True):
            create_handle(self._joint_type, name, self, tree_node)
            self.tree.attach(tree_node, actor if parent < 0 else tree_nodes[parent])
            if tree_node.model_index not in rig.palette_entries:  # A joint's previous pose is in the skin palette.
                self.node_pool.track(tree_node.node_index)
        for model_index, rows in rig.morph_rows.items():
            tree_nodes[model_index].morph_indices = node_indices[rows.start : rows.stop]
        for attachment in attachments:  # What the user has put below the actor goes after the model's roots.
            self.tree.detach(attachment)
            self.tree.attach(attachment, actor)
        return tree_nodes

    def find(self, top: TreeNode, name: str) -> TreeNode:
        """As `find_by_names`, for one name. If no node has it, this raises and suggests the nearest."""
        found = self.find_by_names(top, [name])
        if not found:
            raise unknown_name("node", name, top.names())
        return found[name]

    def find_by_names(self, top: TreeNode, names: Iterable[str]) -> dict[str, TreeNode]:
        """For each name, the first descendant of `top` that has it, or failing that `top` itself.

        Names that no node has are left out. An actor is expanded only if its model has one of the names.
        """
        wanted, found = set(names), {}
        for tree_node in top.subtree():
            name = tree_node.handle.name
            if name in wanted and tree_node is not top:
                found[name] = _prefer_joint(tree_node, top)
                wanted.remove(name)
            if tree_node.skeleton and (model_indices := tree_node.unexpanded_names()):
                for name in [name for name in wanted if name in model_indices]:
                    found[name] = self.expand(tree_node.skeleton)[model_indices[name]]
                    wanted.remove(name)
            if not wanted:
                break
        return found | {top.handle.name: top} if top.handle.name in wanted else found

    def reparent(self, tree_node: TreeNode, parent: TreeNode | None) -> None:
        """Move a node under another, or with None to the top. Its local pose is kept."""
        with self.guard:
            _run_hooks(self._on_reparent, [tree_node])
            if parent:
                _run_hooks(self._on_add_child, [parent])
            self.node_pool.set_parent(tree_node.node_index, parent.node_index if parent else -1)
            self.tree.detach(tree_node)
            self.tree.attach(tree_node, parent)

    def set_mesh(self, tree_node: TreeNode, pair: MeshAndMaterial | None) -> None:
        """Replace a plain node's mesh, or with None take it away."""
        with self.guard:
            _run_hooks(self._on_set_mesh, [tree_node])
            self.appearances.set_mesh(tree_node, pair)

    def remove(self, *tops: TreeNode) -> None:
        """Remove some nodes and their descendants. Every reference to any of them goes before any row is freed."""
        removed = self.tree.collect_for_removal(tops)
        with self.guard:
            _run_hooks(self._on_remove, removed)
            for tree_node in removed:
                if tree_node.parent not in removed:
                    self.tree.detach(tree_node)
                if tree_node.owner and tree_node.owner.actor not in removed:
                    # An actor's rows are freed all together, so this one is only cut off until then.
                    self.node_pool.untrack(tree_node.node_index)
                    self.node_pool.set_parent(tree_node.node_index, -1)
            for tree_node in removed:
                if tree_node.skeleton:
                    self.actors.remove(tree_node.skeleton.allocation)
                if not tree_node.owner:
                    self.node_pool.remove(range(tree_node.node_index, tree_node.node_index + 1))
                self.tree.discard(tree_node)
                invalidate_handle(tree_node.handle)
            self.removal_count += 1
            self.animators.release_unused()

    def snap(self, *tops: TreeNode) -> None:
        """Make some nodes and their descendants forget their previous poses, after a teleport."""
        self.check()
        _run_hooks(self._on_snap, [tree_node for top in tops for tree_node in top.subtree()])
        for top in tops:
            if top.owner:  # Its previous pose may be in its actor's skin palette, which can only be reset as a whole.
                self.actors.snap(top.owner.allocation)


def _prefer_joint(match: TreeNode, top: TreeNode) -> TreeNode:
    """If a model has a joint and another node of the same name, a search below `top` is to find the joint."""
    owner, name = match.owner, match.handle.name
    if owner and owner.tree_nodes and name in owner.model._skeleton.first:
        preferred = owner.tree_nodes[owner.model._skeleton.first[name]]
        if preferred is not top and preferred.handle.name == name and preferred.is_within(top):
            return preferred
    return match


class InScene(Protocol):
    """A node, a group or a scene."""

    @property
    def _core(self) -> Core[object]: ...


def core_of(handle: InScene) -> Core[object]:
    """The core behind a node, a group or a scene. It raises `ValueError` for a node that has been removed."""
    return handle._core  # noqa: SLF001 - for the rest of the engine, and not promised to users
