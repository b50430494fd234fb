"""Many modifiers of one kind, changed as arrays."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...math.inputs import Floats
from ...modifiers.base import Modifier, get_record
from ...modifiers.registry import ModifierRegistry
from ...store.dirty import mark_dirty
from ...store.layout import POSITION, SCALE, Store
from ...store.subsystems import Subsystems
from ..internal.handle import is_node
from . import arguments


class ModifierGroup:
    """One modifier for each node of a group, as `Group.aim` and its like return them. It can be indexed."""

    def __init__(self, subsystems: Subsystems[Store], modifiers: Sequence[Modifier]) -> None:
        self._parts, self._modifiers = subsystems, tuple(modifiers)
        self._writers = np.array([get_record(modifier).operator for modifier in modifiers], np.int64)
        self._serials = subsystems.store.operators.columns.serial[self._writers]

    def __len__(self) -> int:
        return len(self._modifiers)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._modifiers)

    def __getitem__(self, index: int) -> Any:
        return self._modifiers[index]

    def _live(self) -> Floats:
        """Which have not been removed or replaced."""
        return (self._parts.store.operators.columns.serial[self._writers] == self._serials) & (self._writers >= 0)

    @property
    def weight(self) -> Floats:
        """`(n,)`, each from 0 to 1."""
        return self._parts.store.operators.columns.weight[self._writers] * self._live()

    @weight.setter
    def weight(self, weights: ArrayLike) -> None:
        live = self._live()
        self._parts.store.operators.columns.weight[self._writers[live]] = arguments.numbers(
            weights, len(self), "weight", 0, 1
        )[live]
        mark_dirty(self._parts.address, -1)

    @property
    def target(self) -> list[Any]:
        """Each one's target. Set world points, one for all or one each; or a node; or a group of the same size."""
        return [modifier.target for modifier in self]

    @target.setter
    def target(self, targets: Any) -> None:
        if self._modifiers and not hasattr(type(self[0]), "target"):
            raise TypeError(f"a {type(self[0]).__name__} has no target")
        if is_node(targets) or hasattr(targets, "removed"):
            for modifier, node in zip(self, nodes_for(targets, len(self)), strict=True):
                modifier.target = node
            return
        store, live, points = (
            self._parts.store,
            np.flatnonzero(self._live()),
            arguments.vectors(targets, len(self), "target"),
        )
        arguments.numbers(np.abs(points).max(1, initial=0), len(self), "target")
        links = (
            store.operators.columns.first_binding[self._writers[live]]
            + store.operators.columns.output_count[self._writers[live]]
        )
        for k in live[store.bindings.columns.node[links] >= 0]:  # These have been following nodes.
            self[k].target = points[k]
        store.bindings.columns.pose[links, POSITION:SCALE] = points[live]
        mark_dirty(self._parts.address, -1)

    def remove(self) -> None:
        """End them all."""
        for modifier in self:
            modifier.remove()


@contextmanager
def all_or_none(modifiers: ModifierRegistry) -> Iterator[None]:
    """Modifiers made in this block replace older ones only at its end. If it fails, they are removed instead."""
    older, modifiers.by_key = modifiers.by_key, {}
    try:
        yield
    except BaseException:
        with modifiers.subsystems.guard:
            for rule in list(modifiers.by_key.values()):
                rule.remove()
        raise
    finally:
        made, modifiers.by_key = modifiers.by_key, older
    with modifiers.subsystems.guard:
        for place, rule in made.items():
            if place in older:
                older[place].remove(rule)
            older[place] = rule


def nodes_for(targets: Any, count: int) -> list[Any]:
    """A node for all, or a group with one for each, as a list."""
    nodes = [targets] * count if is_node(targets) else list(targets)
    if len(nodes) != count:
        raise ValueError(f"there are {count} nodes but {len(nodes)} targets")
    for node in nodes:
        if node.removed:
            raise ValueError(f"node {node.name!r} has been removed from its scene")
    return nodes
