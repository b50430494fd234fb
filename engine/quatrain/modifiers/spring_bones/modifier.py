"""Spring bones: the public modifier, and the description of the bones and colliders that it is built from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...math.formulas.vectors import Vec
from ..base import Modifier
from ..registry import ModifierRegistry
from .solver import simulate_springs
from .state import AnchorState, BoneState, ColliderState, SpringSettings

#: Something whose transform the solver reads: the index of a node, or a fixed point in the world.
Anchor = int | Vec


class CapsuleCollider(NamedTuple):
    """A capsule that tails are kept out of. A sphere is a capsule whose ends coincide."""

    #: What each end is attached to.
    anchors: tuple[Anchor, Anchor]
    #: Each end's position, in the space of its anchor.
    points: tuple[Vec, Vec]
    radius: float
    #: The node whose world scale multiplies the radius, or None if the radius is in world units.
    scale_node: int | None


class SpringBone(NamedTuple):
    """One joint that swings. `BoneState` explains the fields and their units. Here, nodes are given by node index."""

    node: int
    tail: Vec
    stiffness: float
    damping: float
    drag: float
    gravity: Vec
    radius: float
    parent: int | None = None
    center: int | None = None
    colliders: tuple[CapsuleCollider, ...] = ()


class Spring(Modifier):
    """Spring bones, as `Node.spring` returns them: joints that lag, overshoot and hang, such as hair or a tail."""

    _TIME_DEPENDENT = True

    def __init__(
        self,
        registry: ModifierRegistry,
        node_index: int,
        weight: float,
        bones: Sequence[SpringBone],
        scale_node: int | None,
        chain: Sequence[int],
    ) -> None:
        """`bones` has parents before children, and `chain` has the nodes that connect each bone to its parent.

        The world scale of `scale_node` multiplies the bones' radii and gravity.
        """
        anchors: dict[Anchor, int] = {}

        def anchor_index(anchor: Anchor | None) -> int:
            return -1 if anchor is None else anchors.setdefault(anchor, len(anchors))

        bone_indices = {bone.node: k for k, bone in enumerate(bones)}
        capsules: list[CapsuleCollider] = []
        first_colliders = {}  # Bones with the same colliders share one run of them.
        bone_rows = np.zeros(len(bones), BoneState.DTYPE)
        for row, bone in zip(bone_rows, bones, strict=True):
            if bone.colliders not in first_colliders:
                first_colliders[bone.colliders] = len(capsules)
                capsules += bone.colliders
            for field in "tail", "stiffness", "damping", "drag", "gravity", "radius":
                row[field] = getattr(bone, field)
            row["parent"] = -1 if bone.parent is None else bone_indices[bone.parent]
            row["center"] = anchor_index(bone.center)
            row["first_collider"] = first_colliders[bone.colliders]
            row["end_collider"] = first_colliders[bone.colliders] + len(bone.colliders)
        collider_rows = np.zeros(len(capsules), ColliderState.DTYPE)
        for row, capsule in zip(collider_rows, capsules, strict=True):
            row["anchors"], row["points"] = [anchor_index(end) for end in capsule.anchors], np.ravel(capsule.points)
            row["scale_anchor"], row["radius"] = anchor_index(capsule.scale_node), capsule.radius
        header = np.array([(len(capsules), anchor_index(scale_node), 0)], SpringSettings.DTYPE)
        records = header, bone_rows, np.zeros(len(anchors), AnchorState.DTYPE), collider_rows
        settings = np.concatenate([rows.view(np.float64) for rows in records])
        outputs, targets = list(bone_indices), list(anchors)
        self._install(registry, simulate_springs, node_index, weight, settings, outputs, targets, chain=chain)
