"""Ray cast results."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...math.inputs import Floats
from ..internal.core import Core
from ..internal.handle import Handle
from ..internal.tree import TreeNode

#: `Node` and `Actor`. They are parameters, which `Scene` fills in, because importing them would be circular.
NodeT = TypeVar("NodeT", bound=Handle, covariant=True)
ActorT = TypeVar("ActorT", bound=Handle, covariant=True)


@dataclass(frozen=True)
class Hit(Generic[NodeT, ActorT]):
    """Where a ray hit the mesh of `node`, in world space. `normal` faces the ray.

    `actor` is the `Actor` that `node` belongs to, if any. On a skinned mesh, `joint` is the `Node` with the greatest
    skin weight at that point.
    """

    node: NodeT
    actor: ActorT | None
    distance: float
    point: Floats
    normal: Floats
    joint: NodeT | None = None


class HitInstance(NamedTuple):
    """A mesh instance that was hit, in terms that stay valid after the instance's row has been reused."""

    #: The plain node or the actor that it belongs to.
    owner: TreeNode
    #: For an actor, which of its rig's primitives it is.
    primitive: int

    @staticmethod
    def from_row(core: Core[object], instance: int) -> "HitInstance":
        owner = core.appearances.instance_owners[instance]
        return HitInstance(owner, core.appearances.get(owner).instances.index(instance))

    def to_hit(self, core: Core[object], joint: int, distance: float, point: Floats, normal: Floats) -> Hit:
        """`joint` is an index in the primitive's skin, or -1. This is what expands an actor that was hit."""
        owner, skeleton = self.owner.handle, self.owner.skeleton
        if skeleton is None:
            return Hit(owner, None, distance, point, normal)
        if owner.removed and skeleton.tree_nodes is None:  # It is too late to make handles for its nodes.
            return Hit(owner, owner, distance, point, normal)
        tree_nodes, rig = core.expand(skeleton), skeleton.allocation.rig
        primitive = rig.primitives[self.primitive]
        joint_handle = tree_nodes[rig.joints[primitive.joint + joint]].handle if joint >= 0 else None
        return Hit(tree_nodes[primitive.node].handle, owner, distance, point, normal, joint_handle)


class Hits(Generic[NodeT, ActorT]):
    """What `Scene.raycast_many` found, with a row for each ray. `hits[i]` is that ray's `Hit`, or None.

    `hit` says which rays hit anything. For the others, `distances` holds infinity, and `points` and `normals` NaN.
    """

    def __init__(self, core: Core[object], rays: np.ndarray) -> None:
        self._core, self._instances, self._joints = core, rays["instance"].copy(), rays["joint"].copy()
        self.hit: np.ndarray = self._instances >= 0
        distances_or_nan = np.where(self.hit, rays["distance"], np.nan)
        self.distances: Floats = np.where(self.hit, distances_or_nan, np.inf)
        self.points: Floats = rays["origin"] + distances_or_nan[:, None] * rays["direction"]
        self.normals: Floats = np.where(self.hit[:, None], rays["normal"], np.nan)
        # The instances that were hit. Counting them is quicker than `np.unique`, which sorts.
        distinct = np.flatnonzero(np.bincount(self._instances + 1)[1:]).tolist()
        self._by_instance = {instance: HitInstance.from_row(core, instance) for instance in distinct}

    def __len__(self) -> int:
        return len(self._instances)

    def __getitem__(self, ray: int) -> Hit[NodeT, ActorT] | None:
        ray = operator.index(ray)
        instance = self._by_instance.get(self._instances.item(ray))
        if instance is None:
            return None
        point, normal = self.points[ray].copy(), self.normals[ray].copy()
        return instance.to_hit(self._core, self._joints.item(ray), self.distances.item(ray), point, normal)

    def __iter__(self) -> Iterator[Hit[NodeT, ActorT] | None]:
        return (self[ray] for ray in range(len(self)))

    def __repr__(self) -> str:
        return f"<Hits: {self.hit.sum()} of {len(self)} rays>"
