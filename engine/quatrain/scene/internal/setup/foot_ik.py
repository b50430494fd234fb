"""From the arguments of `plant_feet` to a ground and some legs."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ....math import inputs
from ....math.inputs import Floats
from ....model.mesh import Mesh
from ....model.spatial.triangle_tree import get_triangle_tree
from ....modifiers.foot_ik.ground.queries import HeightFunction, grounds_of
from ....modifiers.foot_ik.ground.raycast import cast_down
from ....modifiers.foot_ik.modifier import Ground, Legs
from ....modifiers.foot_ik.setup import feet_of, stance_of
from ..core import Core
from ..handle import is_node, tree_node_of
from ..tree import TreeNode
from .ik import find_limb, path_to_ancestor, resolve_joints


class _Terrain:
    """The meshes in and below a node, as `Heights`. Characters and what they carry are not part of it."""

    def __init__(self, core: Core, top: TreeNode) -> None:
        self._core, self._node, self._changes = core, top.handle, -1
        self._meshes: list[Mesh] = []  # They keep their trees alive.
        self._table = np.zeros(0, np.int64)

    def gather(self) -> int:
        """Returns how many meshes there are."""
        rows: list[int] = []
        core, stack = self._core, [] if self._node.removed else [tree_node_of(self._node)]
        self._meshes = []
        while stack:
            entry = stack.pop()
            if entry.skeleton and entry.skeleton.model._skeleton.joints:
                continue
            if entry.skeleton:
                core.expand(entry.skeleton)
            stack += entry.children
            core.modifiers.ground_nodes.add(entry.node_index)
            for instance in () if entry.skeleton else core.appearances.get(entry).instances:
                self._meshes.append(core.drawables.primitive_of(instance).mesh)
                rows += entry.node_index, get_triangle_tree(self._meshes[-1]).address
        self._table, self._changes = np.array(rows, np.int64), core.modifiers.ground_version
        return len(self._meshes)

    def __call__(self, points: Floats) -> Floats:
        if self._changes != self._core.modifiers.ground_version:
            self.gather()
        heights = np.empty(points.shape[1])
        cast_down(self._core.address, self._table, points.reshape(-1), heights)
        return heights


def resolve_ground(core: Core, actor: TreeNode, ground: Any) -> Ground:
    if is_node(ground):
        top = core.require_node(ground, "ground")
        terrain = _Terrain(core, top)
        if top.is_within(actor) or not (grounds_of(core.modifiers).has(top) or terrain.gather()):
            raise ValueError(f"ground {ground.name!r} has no mesh to stand on, other than a character's")
        return Ground(top, terrain, top.node_index)
    if callable(ground):
        function, (x, y, z) = HeightFunction(ground), core.world_position(actor.node_index)
        function(np.array([[x, x], [y, y], [z, z]]))  # A mistake in it shows now, before anything has changed.
        return Ground(ground if isinstance(ground, Hashable) else id(ground), function)
    if not isinstance(ground, int | float | np.number):
        raise TypeError(f"ground must be a node, a function of x and z, or a height, not {type(ground).__name__}")
    height = inputs.one_number(ground, "ground")
    return Ground(("height", height), lambda points: np.full(points.shape[1], height))


def find_leg_joints(core: Core, actor: TreeNode, feet: Any) -> Legs:
    cast, name = actor.skeleton, actor.handle.name
    if cast is None:
        raise TypeError(f"plant_feet is for an actor, and {name!r} is a plain node or a joint")
    entries = core.expand(cast)
    ends = (
        [entries[index] for index in feet_of(cast.model)] if feet is None else resolve_joints(core, actor, feet, "feet")
    )
    if not ends:
        raise ValueError(f'no feet were found in {name!r}: name its ankles, as in feet=["Foot.L", "Foot.R"]')
    limbs = []
    for end in ends:
        chain, middle, _ = find_limb(core, end)
        if any(entry.owner is not cast for entry in chain):
            raise ValueError(
                f"{end.handle.name!r} does not hang from a thigh and a shin of {name!r}: choose with feet="
            )
        limbs.append((chain[-1], middle, end))
    lines = [path_to_ancestor(end, actor, "the actor")[:-1] for end in ends]
    joints = [joint for limb in limbs for joint in limb]
    shared = [entry for entry in lines[0] if entry not in joints and all(entry in line for line in lines)]
    if (
        not shared
        or len(set(joints)) < len(joints)
        or any(a.is_within(b[0]) for a, *_ in limbs for b in limbs if a is not b[0])
    ):
        raise ValueError(
            f"the feet of {name!r} must each have a thigh and a shin, below shared hips: choose with feet="
        )
    hips = next(entry for entry in shared if limbs[0][0].is_within(entry))
    stance = stance_of(
        cast.model, tuple((thigh.model_index, shin.model_index, foot.model_index) for thigh, shin, foot in limbs)
    )
    toes = [entries[index] if index is not None and entries[index].parent in ends else None for index in stance.toes]
    chain_slots = dict.fromkeys(entry.node_index for line in (*lines, filter(None, toes)) for entry in line)
    slots = [hips.node_index, *(joint.node_index for joint in joints)]
    return Legs(slots, [entry.node_index if entry else -1 for entry in toes], list(chain_slots), stance)
