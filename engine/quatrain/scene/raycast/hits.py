"""What rays met."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...math.inputs import Floats
from ..internal.core import Core
from ..internal.tree import SkeletonInstance, TreeNode


@dataclass(frozen=True)
class Hit:
    """Where a ray met the mesh of the `Node` that is `node`. `normal` faces the ray.

    `actor` is the `Actor` that `node` belongs to, if any. On a skin, `joint` is the `Node` that moves that place most.
    """

    node: Any
    actor: Any
    distance: float
    point: Floats
    normal: Floats
    joint: Any = None


class HitInstance(NamedTuple):
    """An instance, as a plain node or as one of an actor's parts. The actor's nodes get handles only when asked for."""

    entry: TreeNode
    cast: SkeletonInstance | None
    part: int

    @staticmethod
    def of(core: Core, instance: int) -> "HitInstance":
        tree_node = core.appearances.instance_owners[instance]
        return HitInstance(tree_node, tree_node.skeleton, core.appearances.get(tree_node).instances.index(instance))

    def hit(self, core: Core, joint: int, distance: float, point: Floats, normal: Floats) -> Hit:
        holder, skeleton = self.entry.handle, self.cast
        if skeleton is None:
            return Hit(holder, None, distance, point, normal)
        if holder.removed and skeleton.tree_nodes is None:  # It went before its nodes were ever asked for.
            return Hit(holder, holder, distance, point, normal)
        tree_nodes, rig = core.expand(skeleton), skeleton.allocation.rig
        part = rig.primitives[self.part]
        bone = tree_nodes[rig.joints[part.joint + joint]].handle if joint >= 0 else None
        return Hit(tree_nodes[part.node].handle, holder, distance, point, normal, bone)


class Hits:
    """What `Scene.raycast_many` found, with a row for each ray. `hits[i]` is that ray's `Hit`, or None.

    `hit` says which rays met anything. For the others, `distances` holds infinity, and `points` and `normals` NaN.
    """

    def __init__(self, core: Core, rays: np.ndarray) -> None:
        self._core, self._instances, self._joints = core, rays["instance"].copy(), rays["joint"].copy()
        self.hit: np.ndarray = self._instances >= 0
        reached = np.where(self.hit, rays["distance"], np.nan)
        self.distances: Floats = np.where(self.hit, reached, np.inf)
        self.points: Floats = rays["origin"] + reached[:, None] * rays["direction"]
        self.normals: Floats = np.where(self.hit[:, None], rays["normal"], np.nan)
        met = np.flatnonzero(np.bincount(self._instances + 1)[1:]).tolist()
        self._struck = {instance: HitInstance.of(core, instance) for instance in met}

    def __len__(self) -> int:
        return len(self._instances)

    def __getitem__(self, ray: int) -> Hit | None:
        ray = operator.index(ray)
        struck = self._struck.get(self._instances.item(ray))
        if struck is None:
            return None
        point, normal = self.points[ray].copy(), self.normals[ray].copy()
        return struck.hit(self._core, self._joints.item(ray), self.distances.item(ray), point, normal)

    def __iter__(self) -> Iterator[Hit | None]:
        return (self[ray] for ray in range(len(self)))

    def __repr__(self) -> str:
        return f"<Hits: {self.hit.sum()} of {len(self)} rays>"
