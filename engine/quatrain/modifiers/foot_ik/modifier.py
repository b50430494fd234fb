"""Feet that follow the ground and do not slide."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ...math import inputs
from ..base import Modifier
from ..registry import ModifierRegistry
from .ground.probes import PROBES_A_FOOT
from .ground.queries import Heights, grounds_of
from .setup import Stance
from .solver import plant
from .state import BodyState


class Ground(NamedTuple):
    """Feet whose grounds have the same `key` are probed together. `slot` is its node, or -1."""

    key: Hashable
    heights: Heights
    slot: int = -1


class Legs(NamedTuple):
    """Slots: the hips and three joints for each leg; each leg's toes, or -1; and all that joins them to the actor."""

    joints: Sequence[int]
    toes: Sequence[int]
    chain: Sequence[int]
    stance: Stance


class Feet(Modifier):
    """Feet that are kept on the ground, as `Actor.plant_feet` returns them."""

    _SETTINGS = BodyState.DTYPE
    _TIME_DEPENDENT = True

    def __init__(
        self, modifiers: ModifierRegistry, slot: int, weight: float, ground: Ground, legs: Legs, drop: float
    ) -> None:
        numbers = legs.stance.numbers.copy()
        numbers[: BodyState.SIZE].view(BodyState.DTYPE)["drop"] = (
            drop if drop == float("inf") else inputs.positive(drop, "drop")
        )
        grounds, probes = grounds_of(modifiers), 1 + PROBES_A_FOOT * len(legs.toes)
        read = slot, ground.slot, *legs.toes
        self._install(modifiers, plant, slot, weight, numbers, legs.joints, read, joints=legs.chain, chain=legs.chain)
        with modifiers.subsystems.guard:
            grounds.add(ground.key, ground.heights, self._record.operator, probes)
            self._record.on_removal = lambda rule: grounds.remove(ground.key, rule.operator, probes)
        try:
            grounds.probe_one(ground.key, self._record.operator, probes)
        except Exception:
            self.remove()
            raise
