"""The scene: adding nodes, the update, and the poses that a host program's own renderer can read."""

from collections.abc import Iterable, Iterator
from typing import NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..drawing.environment import Grid, Light
from ..drawing.lines import Lines
from ..errors import unknown_name
from ..math import inputs
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats, RotationLike
from ..model.colors import Color, rgba
from ..model.material import Material
from ..model.mesh import Mesh
from ..model.model import Model
from ..model.node import one_part, one_position, one_scale
from ..playback.layout import MAX_STEP
from ..store.frame_interpolation import read_matrices
from ..store.layout import PALETTE_ENTRY_SIZE
from .actor import SKINNINGS, Actor
from .events import make_event
from .group import arguments
from .group.group import Group
from .group.members import Members
from .internal.core import Core
from .internal.limits import MAX_VALUE
from .internal.method_names import name_inherited_methods
from .internal.tree import SkeletonInstance, TreeNode
from .node.node import Node
from .raycast.queries import RaycastQueries

N = TypeVar("N", bound=Node)


def _clamp_step(dt: float) -> float:
    """Validate a time step in seconds, and clamp it to the longest that the clocks can take."""
    return min(max(inputs.one_number(dt, "dt"), -MAX_STEP), MAX_STEP)


def _check_model(model: Model, skinning: str) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, as quatrain.load returns, not {type(model).__name__}")
    inputs.choice(skinning, "skinning", SKINNINGS)


@name_inherited_methods
class Scene(RaycastQueries[Node, Actor]):
    """A scene graph, with a `light`, a `background` colour, an optional ground `grid`, and `lines` to draw.

    Use a scene from one thread at a time. Separate scenes share nothing that changes.
    """

    def __init__(self, *, background: Color = "#1b1f2a", grid: Grid | None = None, threads: int = 1) -> None:
        self._core = Core(self, Node, make_event)
        self.threads = threads
        self.background: Color = rgba(background, "background")
        self.grid = grid
        self.light = Light()
        self.lines = Lines()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a scene holds memory addresses, so it cannot be copied or pickled; spawn its models again")

    @property
    def threads(self) -> int:
        """The most threads that `update` may use for actors. Poses do not depend on it, and small scenes use one."""
        return self._core.actors.threads.limit

    @threads.setter
    def threads(self, count: int) -> None:
        count = inputs.whole_number(count, "threads", 1)
        with self._core.guard:
            self._core.actors.threads.set_limit(count)

    def update(self, dt: float) -> None:
        """Advance the scene by `dt` seconds, then run the callbacks of whatever happened in that time.

        A negative `dt` runs clips and spins backwards, while fades still go forwards. NaN and infinity are errors.
        """
        core = self._core
        if type(dt) is not float or not -MAX_STEP <= dt <= MAX_STEP:
            dt = _clamp_step(dt)
        if core.node_pool.snapped:
            core.reset_interpolation()
        if core.runner.update(core.address, dt):
            core.events.dispatch()

    def profile(self, dt: float) -> dict[str, float]:
        """Do an `update`, and return the seconds that each of its stages took.

        "actors" is sampling, blending, forward kinematics and skin palettes, which are done together, batch by batch.
        """
        core, dt = self._core, _clamp_step(dt)
        core.reset_interpolation()
        spent = core.runner.profile(dt)
        core.events.dispatch()
        return spent

    def _create(
        self,
        model: Model | None,
        name: str,
        parent: Node | None,
        position: ArrayLike,
        rotation: RotationLike,
        scale: ArrayLike,
    ) -> TreeNode:
        """Validate the arguments that `add` and `spawn` share, and add a plain node or with a `model` an actor."""
        if not isinstance(name, str):
            raise TypeError(f"name must be a string, not {type(name).__name__}")
        q = IDENTITY if rotation is IDENTITY else inputs.one_rotation(rotation, "rotation")
        pose = *q, *one_position(position, "position"), *one_scale(scale)
        parent_node = None if parent is None else self._core.require_node(parent, "parent")
        return self._core.add(Actor if model else Node, name, parent_node, pose, model)

    def add(
        self,
        name: str = "",
        *,
        parent: Node | None = None,
        position: ArrayLike = (0, 0, 0),
        rotation: RotationLike = IDENTITY,
        scale: ArrayLike = 1.0,
        mesh: Mesh | None = None,
        material: Material | None = None,
        color: Color | None = None,
    ) -> Node:
        """A new node. `color` tints its mesh."""
        if mesh is not None:
            one_part(mesh, material)
        elif not isinstance(material, Material | None):
            raise TypeError(f"material must be a Material, not {type(material).__name__}")
        tint = None if color is None else rgba(color)
        node = self._create(None, name, parent, position, rotation, scale).handle_as(Node)
        if material:
            node.material = material
        if mesh:
            node.mesh = mesh
        if tint:
            node.color = tint
        return node

    def spawn(
        self,
        model: Model,
        name: str | None = None,
        *,
        parent: Node | None = None,
        position: ArrayLike = (0, 0, 0),
        rotation: RotationLike = IDENTITY,
        scale: ArrayLike = 1.0,
        skinning: str = "matrices",
    ) -> Actor:
        """A new actor of `model`, in its rest pose."""
        _check_model(model, skinning)
        name = model.name if name is None else name
        actor = self._create(model, name, parent, position, rotation, scale).handle_as(Actor)
        if skinning != SKINNINGS[0]:
            actor.skinning = skinning
        return actor

    def group(self, nodes: Iterable[N]) -> Group[N]:
        """Some of its nodes, to read and change as arrays."""
        core = self._core
        return Group(core, Members.from_tree_nodes(core.require_node(node, "a group's node") for node in nodes))

    def spawn_group(
        self,
        model: Model,
        positions: ArrayLike,
        *,
        parent: Node | None = None,
        rotation: RotationLike = IDENTITY,
        scale: ArrayLike = 1.0,
        skinning: str = "matrices",
    ) -> Group[Actor]:
        """A new actor at each of `(n, 3)` positions. `rotation` and `scale` are one for all, or one each."""
        points = inputs.finite(positions, "positions", (3,)).reshape(-1, 3)
        rotations = arguments.rotations(rotation, len(points), "rotation")
        poses = np.column_stack([rotations, points, arguments.scales(scale, len(points), "scale")])
        inputs.one_number(np.abs(poses).max(initial=0), "each position and scale", 0, MAX_VALUE)
        _check_model(model, skinning)
        core, parent_node = self._core, None if parent is None else self._core.require_node(parent, "parent")
        actors = [core.add(Actor, model.name, parent_node, pose, model) for pose in poses.tolist()]
        members = Members.from_tree_nodes(actors)
        core.store.actors.columns.dual_quaternion_skinning[members.actors] = SKINNINGS.index(skinning)
        return Group(core, members)

    def remove(self, node: Node) -> None:
        """Destroy a node and everything below it, as `Node.remove` does."""
        self._core.remove(self._core.require_node(node, "node"))

    @property
    def roots(self) -> tuple[Node, ...]:
        """The nodes that have no parent."""
        return tuple(root.handle_as(Node) for root in self._core.tree.roots)

    def walk(self) -> Iterator[Node]:
        """Every node, depth first."""
        return (node for root in self.roots for node in root.walk())

    def find(self, name: str) -> Node:
        """The first node of that name. An unknown name is a `ValueError` that suggests the nearest."""
        roots = self._core.tree.roots
        for root in roots:
            found = {name: root} if root.handle.name == name else self._core.find_by_names(root, [name])
            if found:
                return found[name].handle_as(Node)
        raise unknown_name("node", name, (known for root in roots for known in root.names()))

    def world_matrices(self, nodes: Iterable[Node], *, alpha: float = 1.0) -> Floats:
        """`(n, 4, 4)` world matrices, interpolated `alpha` of the way from the previous update to the latest."""
        core, alpha = self._core, inputs.one_number(alpha, "alpha", 0, 1)
        tree_nodes = [core.require_node(node, "node") for node in nodes]
        core.check()
        matrices = read_matrices(core.store, [tree_node.node_index for tree_node in tree_nodes], alpha)
        # A joint's previous pose is kept only in its actor's skin palette, so that is what it is interpolated from.
        skin_matrices: dict[SkeletonInstance, Floats] = {}
        for k, tree_node in enumerate(tree_nodes if alpha != 1 else ()):
            skeleton = tree_node.owner
            if skeleton and tree_node.model_index in skeleton.allocation.rig.palette_entries:
                if skeleton not in skin_matrices:
                    skin_matrices[skeleton] = skeleton.actor.handle_as(Actor).skin_matrices(alpha=alpha)
                joint, bind_matrix = skeleton.allocation.rig.palette_entries[tree_node.model_index]
                matrices[k] = skin_matrices[skeleton][joint] @ bind_matrix
        return matrices

    @property
    def palettes(self) -> Floats:
        """Every actor's skin palette as `update` left it, ready to upload: a read-only `(rows, 8)` float32 view.

        A row is a rotation, a translation and a uniform scale, in the actor's own space; `Actor.palette_rows` says
        whose it is. The view is valid until the scene next changes. Joints with non-uniform scale do not fit this
        form: use `Actor.skin_matrices` for those.
        """
        self._core.evaluate()
        store = self._core.store
        table = store.palette1 if store.state.columns.front_buffer[0] else store.palette0
        view = table.data[: table.length].reshape(-1, PALETTE_ENTRY_SIZE)
        view.flags.writeable = False
        return view
