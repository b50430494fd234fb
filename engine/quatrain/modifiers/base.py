"""The base of every modifier."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NoReturn

import numpy as np

from ..compiled.pointers import pointer_to
from ..math import inputs
from ..math.formulas.vectors import Vec
from ..model.node import one_position
from ..store.dirty import touch
from ..store.layout import POSITION, SCALE
from .registry import Modifiers, Rule


class Modifier:
    """A rule that changes some nodes' poses after their clips, and after any modifier made before it.

    It never changes the rest pose or the animated one, so removing it leaves no trace.
    """

    #: The record, all of float64, that the kernel finds at `numbers[writer.settings]`.
    _SETTINGS: ClassVar[np.dtype]
    #: Whether it moves with time alone, as a spring does.
    _RESTLESS: ClassVar[bool] = False
    #: Set by classes that are one kind between them, so that a node has just one.
    _KIND: ClassVar[str] = ""

    _rule: Rule

    def _install(
        self,
        modifiers: Modifiers,
        kernel: Callable[[int, int, int], int],
        slot: int,
        weight: float,
        numbers: Any,
        written: Sequence[int],
        read: Sequence[int | Vec] = (),
        *,
        joints: Sequence[int] = (),
        chain: Sequence[int] = (),
    ) -> None:
        """Start, as the modifier of node `slot`. Check all arguments before this.

        `kernel(address, writer, stepping)` calls `set_pose` for each of the slots `written`, and returns 0.
        `numbers` fills `_SETTINGS`, and may go on past it. `read` holds slots and world points. `joints` are slots
        besides the written ones whose removal ends it, and `chain` are those whose reparenting does.
        """
        self._weight, solver = inputs.one_number(weight, "weight", 0.0, 1.0), pointer_to(kernel)
        self._rule = Rule(modifiers, (self._KIND or type(self), slot), (*written, *joints), chain)
        self._rule.restless = self._RESTLESS
        with modifiers.parts.guard:
            self._rule.install(solver, written, read, numbers, self._weight)

    @staticmethod
    def _target(modifiers: Modifiers, value: Any, name: str) -> int | Vec:
        slot = modifiers.nodes.slot_of(value, name)
        return one_position(value, name) if slot is None else slot

    def _point(self, link: int, value: Any, name: str) -> None:
        rule = self._rule
        target = self._target(rule.owner, value, name)
        if rule.writer >= 0:
            rule.owner.parts.check()
            rule.point(link, target)

    def _pointed(self, link: int) -> Any:
        rule = self._rule
        if rule.writer < 0:
            return None
        if link in rule.targets:
            return rule.owner.nodes.node_at(rule.targets[link])
        return tuple(rule.owner.parts.store.links.columns.pose[rule.links + link, POSITION:SCALE].tolist())

    def _set(self, **fields: Any) -> None:
        """Change some of its `_SETTINGS`."""
        rule, store = self._rule, self._rule.owner.parts.store
        if rule.writer >= 0:
            numbers = store.numbers.data[rule.settings : rule.settings + self._SETTINGS.itemsize // 8]
            for name, value in fields.items():
                numbers.view(self._SETTINGS)[name] = value
            touch(store.address, -1)

    @property
    def weight(self) -> float:
        """How far, from 0 to 1, it changes the pose that it finds."""
        rule = self._rule
        return rule.owner.parts.store.writers.columns.weight.item(rule.writer) if rule.writer >= 0 else self._weight

    @weight.setter
    def weight(self, weight: float) -> None:
        self._weight, store = inputs.one_number(weight, "weight", 0, 1), self._rule.owner.parts.store
        if self._rule.writer >= 0:
            store.writers.columns.weight[self._rule.writer] = self._weight
            touch(store.address, -1)

    def remove(self) -> None:
        """End it, leaving the pose that it was changing."""
        if self._rule.writer >= 0:
            with self._rule.owner.parts.guard:
                self._rule.remove()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a modifier is part of its scene, so it cannot be copied or pickled")


class Targeted(Modifier):
    """A modifier whose first link after its joints is a target."""

    @property
    def target(self) -> Any:
        """A world point, or a node to follow."""
        return self._pointed(self._rule.written)

    @target.setter
    def target(self, target: Any) -> None:
        self._point(self._rule.written, target, "target")


def rule_of(modifier: Modifier) -> Rule:
    return modifier._rule  # noqa: SLF001 - for what sets many modifiers at once
