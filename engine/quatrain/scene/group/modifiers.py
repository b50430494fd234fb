"""Batched modifiers: many of one kind, whose weights and targets are set as arrays."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...math.formulas.vectors import Vec
from ...math.inputs import Floats
from ...modifiers.base import Modifier, TargetedModifier, get_record
from ...modifiers.registry import ModifierRegistry, SceneNode
from ...store.dirty import mark_dirty
from ...store.layout import POSITION, SCALE, Store
from ...store.subsystems import Subsystems
from ..internal.handle import Handle
from . import arguments
from .members import GroupBase

#: World points, one for all or one each; or a node for all to follow; or a group with a node for each.
Targets = ArrayLike | Handle | GroupBase[Handle]
M = TypeVar("M", bound=Modifier, covariant=True)


class ModifierGroup(Generic[M]):
    """One modifier for each node of a group, as `Group.aim` and its like return them. It can be indexed."""

    def __init__(self, subsystems: Subsystems[Store], modifiers: Sequence[M]) -> None:
        self._subsystems, self._modifiers = subsystems, tuple(modifiers)
        #: All of them, if they are of a kind that has a target; or else none.
        self._targeted: list[TargetedModifier] = [
            modifier for modifier in modifiers if isinstance(modifier, TargetedModifier)
        ]
        #: Each one's row in the `operators` table.
        self._operators = np.array([get_record(modifier).operator for modifier in modifiers], np.int64)
        #: Each one's serial number. If its row has another number, it has been removed and the row may be another's.
        self._serials = subsystems.store.operators.columns.serial[self._operators]

    def __len__(self) -> int:
        return len(self._modifiers)

    def __iter__(self) -> Iterator[M]:
        return iter(self._modifiers)

    def __getitem__(self, index: int) -> M:
        return self._modifiers[index]

    def _live(self) -> np.ndarray:
        """For each modifier, whether it has been neither removed nor replaced."""
        serials = self._subsystems.store.operators.columns.serial[self._operators]
        return (serials == self._serials) & (self._operators >= 0)

    @property
    def weight(self) -> Floats:
        """`(n,)`, each from 0 to 1."""
        return self._subsystems.store.operators.columns.weight[self._operators] * self._live()

    @weight.setter
    def weight(self, weights: ArrayLike) -> None:
        live, values = self._live(), arguments.numbers(weights, len(self), "weight", 0, 1)
        self._subsystems.store.operators.columns.weight[self._operators[live]] = values[live]
        mark_dirty(self._subsystems.address, -1)

    @property
    def target(self) -> list[SceneNode | Vec | None]:
        """Each one's target. Set world points, one for all or one each; or a node; or a group of the same size."""
        return list(map(attrgetter("target"), self))

    @target.setter
    def target(self, targets: Targets) -> None:
        if len(self._targeted) < len(self):
            raise TypeError(f"a {type(self[0]).__name__} has no target")
        if isinstance(targets, Handle | GroupBase):
            for modifier, node in zip(self._targeted, target_nodes(targets, len(self)), strict=True):
                modifier.target = node
            return
        points = arguments.vectors(targets, len(self), "target")
        arguments.numbers(np.abs(points).max(1, initial=0), len(self), "target")  # This checks their range.
        store, live = self._subsystems.store, np.flatnonzero(self._live())
        operators, rows = store.operators.columns, self._operators[live]
        bindings = operators.first_binding[rows] + operators.output_count[rows]  # A target is the first input.
        for k in live[store.bindings.columns.node[bindings] >= 0]:  # These must first stop following nodes.
            self._targeted[k].target = points[k]
        store.bindings.columns.pose[bindings, POSITION:SCALE] = points[live]
        mark_dirty(self._subsystems.address, -1)

    def remove(self) -> None:
        """Remove them all."""
        for modifier in self:
            modifier.remove()


@contextmanager
def all_or_none(registry: ModifierRegistry) -> Iterator[None]:
    """Make adding modifiers a transaction.

    Those added in the block replace older ones of their kind only at its end. If it raises, they are removed instead.
    """
    older, registry.by_key = registry.by_key, {}
    try:
        yield
    except BaseException:
        with registry.subsystems.guard:
            for record in list(registry.by_key.values()):
                record.remove()
        raise
    finally:
        added, registry.by_key = registry.by_key, older
    with registry.subsystems.guard:
        for key, record in added.items():
            if key in older:
                older[key].remove(record)
            older[key] = record


def target_nodes(targets: Handle | GroupBase[Handle], count: int) -> list[Handle]:
    """A node for each of `count` modifiers to follow, from one node for all or from a group."""
    nodes = [targets] * count if isinstance(targets, Handle) else list(targets)
    if len(nodes) != count:
        raise ValueError(f"there are {count} nodes but {len(nodes)} targets")
    for node in nodes:
        if node.removed:
            raise ValueError(f"node {node.name!r} has been removed from its scene")
    return nodes
