"""Hair, tails and antennae: joints that lag, overshoot and hang."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...math.formulas.vectors import Vec
from ..base import Modifier
from ..registry import ModifierRegistry
from .solver import AnchorState, ColliderState, SpringJointState, SpringSettings, sway

#: A slot, or a point in the world.
Anchor = int | Vec


class Capsule(NamedTuple):
    """What springs keep out of. Each of its `points` is in the space of one of its `anchors`; a sphere's are the same.

    Its radius grows with the scale of the slot `unit`, if it has one.
    """

    anchors: tuple[Anchor, Anchor]
    points: tuple[Vec, Vec]
    radius: float
    unit: int | None


class Swinging(NamedTuple):
    """One joint. `above` is the slot of the nearest swinging joint above it. `swaying.JOINT` explains the rest."""

    slot: int
    above: int | None
    tail: Vec
    pull: float
    damping: float
    drag: float
    gravity: Vec
    radius: float
    center: int | None
    colliders: tuple[Capsule, ...]


class Spring(Modifier):
    """Joints that swing, as `Node.spring` returns them."""

    _SETTINGS = SpringSettings.DTYPE
    _TIME_DEPENDENT = True

    def __init__(
        self,
        modifiers: ModifierRegistry,
        slot: int,
        weight: float,
        joints: Sequence[Swinging],
        unit: int | None,
        chain: Sequence[int],
    ) -> None:
        """`joints` come parents first. `chain` has the slots that join one to another, and `unit` gives the scale."""
        anchors: dict[Anchor, int] = {}

        def anchor(place: Anchor | None) -> int:
            return -1 if place is None else anchors.setdefault(place, len(anchors))

        order = {joint.slot: k for k, joint in enumerate(joints)}
        capsules: list[Capsule] = []
        rows, starts = np.zeros(len(joints), SpringJointState.DTYPE), {}
        for row, joint in zip(rows, joints, strict=True):
            if joint.colliders not in starts:
                starts[joint.colliders] = len(capsules)
                capsules += joint.colliders
            for field in "tail", "pull", "damping", "drag", "gravity", "radius":
                row[field] = getattr(joint, field)
            row["above"], row["center"] = -1 if joint.above is None else order[joint.above], anchor(joint.center)
            row["first_collider"] = starts[joint.colliders]
            row["last_collider"] = starts[joint.colliders] + len(joint.colliders)
        colliders = np.zeros(len(capsules), ColliderState.DTYPE)
        for row, capsule in zip(colliders, capsules, strict=True):
            row["anchors"], row["points"] = [anchor(end) for end in capsule.anchors], np.ravel(capsule.points)
            row["unit"], row["radius"] = anchor(capsule.unit), capsule.radius
        settings = np.array([(len(capsules), anchor(unit), 0)], SpringSettings.DTYPE)
        parts = settings, rows, np.zeros(len(anchors), AnchorState.DTYPE), colliders
        numbers = np.concatenate([part.view(np.float64) for part in parts]).tolist()
        self._install(
            modifiers, sway, slot, weight, numbers, list(order), list(anchors), joints=(slot, *chain), chain=chain
        )
