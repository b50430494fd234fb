"""Foot IK setup: turning the arguments of `plant_feet` into a ground and the joints of some legs."""

from collections.abc import Hashable

import numpy as np

from ....math import inputs
from ....math.inputs import Floats
from ....model.mesh import Mesh
from ....model.spatial.triangle_tree import get_triangle_tree
from ....modifiers.foot_ik.ground.queries import Ground, HeightFunction
from ....modifiers.foot_ik.ground.raycast import raycast_down
from ....modifiers.foot_ik.modifier import LegJoints
from ....modifiers.foot_ik.setup import find_ankles, measure_legs
from ..core import Core
from ..handle import is_node
from ..tree import TreeNode
from .ik import find_limb, path_to_ancestor, resolve_joints


class _MeshGround:
    """A `HeightQuery` that raycasts the meshes in and below a node. It skips skinned actors and what they carry."""

    def __init__(self, core: Core, root: TreeNode) -> None:
        self._core, self._root = core, root
        #: The registry's `ground_version` when the meshes were collected.
        self._version = -1
        #: The `meshes` argument of `raycast_down`.
        self._table = np.zeros(0, np.int64)
        #: The table has only the addresses of the meshes' triangle trees, so these references keep the trees alive.
        self._meshes: list[Mesh] = []

    def collect_meshes(self) -> int:
        """Find the meshes, and have the registry watch their nodes for changes. Returns how many there are."""
        core, self._meshes = self._core, []
        table: list[int] = []
        stack = [] if self._root.handle.removed else [self._root]
        while stack:
            tree_node = stack.pop()
            if tree_node.skeleton and tree_node.skeleton.model._skeleton.joints:
                continue
            if tree_node.skeleton:  # A model with no skin, such as a level. Its meshes are on its own nodes.
                core.expand(tree_node.skeleton)
            stack += tree_node.children
            core.modifiers.ground_nodes.add(tree_node.node_index)
            for instance in () if tree_node.skeleton else core.appearances.get(tree_node).instances:
                self._meshes.append(core.drawables.get_primitive(instance).mesh)
                table += tree_node.node_index, get_triangle_tree(self._meshes[-1]).address
        self._table, self._version = np.array(table, np.int64), core.modifiers.ground_version
        return len(self._meshes)

    def __call__(self, points: Floats) -> Floats:
        if self._version != self._core.modifiers.ground_version:
            self.collect_meshes()
        heights = np.empty(points.shape[1])
        raycast_down(self._core.address, self._table, points.reshape(-1), heights)
        return heights


def resolve_ground(core: Core, actor: TreeNode, ground: object) -> Ground:
    """Validate a ground that was given as a node, a function of x and z, or a height."""
    if is_node(ground):
        root = core.require_node(ground, "ground")
        meshes = _MeshGround(core, root)
        if root.is_within(actor) or not (core.modifiers.grounds.has(root) or meshes.collect_meshes()):
            raise ValueError(f"ground {root.handle.name!r} has no mesh to stand on, other than a character's")
        return Ground(root, meshes, root.node_index)
    if callable(ground):
        function, (x, y, z) = HeightFunction(ground), core.world_position(actor.node_index)
        function(np.array([[x, x], [y, y], [z, z]]))  # A trial, so that a faulty one raises before anything changes.
        return Ground(ground if isinstance(ground, Hashable) else id(ground), function)
    if not isinstance(ground, int | float | np.number):
        raise TypeError(f"ground must be a node, a function of x and z, or a height, not {type(ground).__name__}")
    height = inputs.one_number(ground, "ground")
    return Ground(("height", height), lambda points: np.full(points.shape[1], height))


def _find_hips(
    actor: TreeNode, legs: list[tuple[TreeNode, TreeNode, TreeNode]], paths: list[list[TreeNode]]
) -> TreeNode:
    """The lowest node that is above every leg. `paths` has the nodes from each foot up to just below the actor."""
    joints, thighs = [joint for leg in legs for joint in leg], [thigh for thigh, _, _ in legs]
    shared = [node for node in paths[0] if node not in joints and all(node in path for path in paths)]
    overlap = len(set(joints)) < len(joints) or any(a.is_within(b) for a in thighs for b in thighs if a is not b)
    if overlap or not shared:
        raise ValueError(
            f"the feet of {actor.handle.name!r} must each have a thigh and a shin, below shared hips: choose with feet="
        )
    return next(node for node in shared if thighs[0].is_within(node))


def find_leg_joints(core: Core, actor: TreeNode, feet: object) -> LegJoints:
    """Find an actor's hips and legs, from the ankles in `feet`, or from its model if that is None."""
    skeleton, name = actor.skeleton, actor.handle.name
    if skeleton is None:
        raise TypeError(f"plant_feet is for an actor, and {name!r} is a plain node or a joint")
    nodes, model = core.expand(skeleton), skeleton.model
    ankles = [nodes[k] for k in find_ankles(model)] if feet is None else resolve_joints(core, actor, feet, "feet")
    if not ankles:
        raise ValueError(f'no feet were found in {name!r}: name its ankles, as in feet=["Foot.L", "Foot.R"]')
    legs = []
    for ankle in ankles:
        chain, shin, _ = find_limb(core, ankle)
        if any(joint.owner is not skeleton for joint in chain):
            raise ValueError(
                f"{ankle.handle.name!r} does not hang from a thigh and a shin of {name!r}: choose with feet="
            )
        legs.append((chain[-1], shin, ankle))
    paths = [path_to_ancestor(ankle, actor, "the actor")[:-1] for ankle in ankles]
    joints = [_find_hips(actor, legs, paths).node_index, *(joint.node_index for leg in legs for joint in leg)]
    measurements = measure_legs(model, tuple((a.model_index, b.model_index, c.model_index) for a, b, c in legs))
    # Toes that have been reparented away from their foot are left out.
    toes = [nodes[k].node_index if k is not None and nodes[k].parent in ankles else -1 for k in measurements.toes]
    connected = [node.node_index for path in paths for node in path] + [index for index in toes if index >= 0]
    return LegJoints(joints, toes, list(dict.fromkeys(connected)), measurements)
