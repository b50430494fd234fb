"""The base of every modifier."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NoReturn

import numpy as np

from ..compiled.pointers import pointer_to
from ..math import inputs
from ..math.formulas.vectors import Vec
from ..model.node import one_position
from ..store.dirty import mark_dirty
from ..store.layout import POSITION, SCALE
from .registry import ModifierRecord, ModifierRegistry


class Modifier:
    """A rule that changes some nodes' poses after their clips, and after any modifier made before it.

    It never changes the rest pose or the animated one, so removing it leaves no trace.
    """

    #: The record, all of float64, that the kernel finds at `numbers[writer.settings]`.
    _SETTINGS: ClassVar[np.dtype]
    #: Whether it moves with time alone, as a spring does.
    _TIME_DEPENDENT: ClassVar[bool] = False
    #: Set by classes that are one kind between them, so that a node has just one.
    _KIND: ClassVar[str] = ""

    _record: ModifierRecord

    def _install(
        self,
        modifiers: ModifierRegistry,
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
        self._record = ModifierRecord(modifiers, (self._KIND or type(self), slot), (*written, *joints), chain)
        self._record.time_dependent = self._TIME_DEPENDENT
        with modifiers.subsystems.guard:
            self._record.install(solver, written, read, numbers, self._weight)

    @staticmethod
    def _target(modifiers: ModifierRegistry, value: Any, name: str) -> int | Vec:
        slot = modifiers.nodes.slot_of(value, name)
        return one_position(value, name) if slot is None else slot

    def _point(self, link: int, value: Any, name: str) -> None:
        rule = self._record
        target = self._target(rule.registry, value, name)
        if rule.operator >= 0:
            rule.registry.subsystems.check()
            rule.set_target(link, target)

    def _pointed(self, link: int) -> Any:
        rule = self._record
        if rule.operator < 0:
            return None
        if link in rule.targets:
            return rule.registry.nodes.node_at(rule.targets[link])
        return tuple(
            rule.registry.subsystems.store.bindings.columns.pose[rule.first_binding + link, POSITION:SCALE].tolist()
        )

    def _set(self, **fields: Any) -> None:
        """Change some of its `_SETTINGS`."""
        rule, store = self._record, self._record.registry.subsystems.store
        if rule.operator >= 0:
            numbers = store.doubles.data[rule.settings_offset : rule.settings_offset + self._SETTINGS.itemsize // 8]
            for name, value in fields.items():
                numbers.view(self._SETTINGS)[name] = value
            mark_dirty(store.address, -1)

    @property
    def weight(self) -> float:
        """How far, from 0 to 1, it changes the pose that it finds."""
        rule = self._record
        return (
            rule.registry.subsystems.store.operators.columns.weight.item(rule.operator)
            if rule.operator >= 0
            else self._weight
        )

    @weight.setter
    def weight(self, weight: float) -> None:
        self._weight, store = inputs.one_number(weight, "weight", 0, 1), self._record.registry.subsystems.store
        if self._record.operator >= 0:
            store.operators.columns.weight[self._record.operator] = self._weight
            mark_dirty(store.address, -1)

    def remove(self) -> None:
        """End it, leaving the pose that it was changing."""
        if self._record.operator >= 0:
            with self._record.registry.subsystems.guard:
                self._record.remove()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a modifier is part of its scene, so it cannot be copied or pickled")


class TargetedModifier(Modifier):
    """A modifier whose first link after its joints is a target."""

    @property
    def target(self) -> Any:
        """A world point, or a node to follow."""
        return self._pointed(self._record.output_count)

    @target.setter
    def target(self, target: Any) -> None:
        self._point(self._record.output_count, target, "target")


def get_record(modifier: Modifier) -> ModifierRecord:
    return modifier._record  # noqa: SLF001 - for what sets many modifiers at once
