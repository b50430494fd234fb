"""Foot IK: the public modifier, which installs the solver and registers the feet with their ground."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ...math import inputs
from ..base import Modifier
from ..registry import ModifierRegistry
from .ground.probes import PROBES_PER_FOOT
from .ground.queries import Ground
from .setup import LegMeasurements
from .solver import solve_foot_ik
from .state import BodyState


class LegJoints(NamedTuple):
    """The nodes of one actor that foot IK works on, by node index."""

    #: The hips, and then the thigh, the shin and the foot of each leg.
    joints: Sequence[int]
    #: Each leg's toe joint, or -1.
    toes: Sequence[int]
    #: Every node between those and the actor, themselves included.
    chain: Sequence[int]
    measurements: LegMeasurements


class Feet(Modifier):
    """Foot IK with foot locking, as `Actor.plant_feet` returns it: feet that follow the ground and do not slide."""

    _TIME_DEPENDENT = True

    def __init__(
        self, registry: ModifierRegistry, actor: int, weight: float, ground: Ground, legs: LegJoints, drop: float
    ) -> None:
        """`actor` is the actor's node index, and `drop` is in leg lengths."""
        state = legs.measurements.initial_state.copy()
        body = state[: BodyState.SIZE].view(BodyState.DTYPE)
        body["max_drop"] = drop if drop == math.inf else inputs.positive(drop, "drop")
        grounds, targets, chain = registry.grounds, (actor, ground.node_index, *legs.toes), legs.chain
        self._install(registry, solve_foot_ik, actor, weight, state, legs.joints, targets, chain=chain, replace=False)
        record, order = self._record, registry.tables.operators.columns.order
        with registry.subsystems.guard:
            grounds.add(ground, record.operator, 1 + PROBES_PER_FOOT * len(legs.toes))
            record.on_removal = partial(grounds.remove, ground, record.operator)
            # The first probe runs a user's function, which may raise, so the actor's older foot IK stays until after
            # it. Taking that one's position in the order keeps its output out of the pose that is probed.
            if older := registry.by_key.get(record.key):
                order[record.operator] = order[older.operator]
        try:
            grounds.probe_one(ground, record.operator)
        except BaseException:  # Ctrl-C too, or the actor would keep a foot IK that no later one replaces.
            self.remove()
            raise
        with registry.subsystems.guard:
            record.replace_older()
