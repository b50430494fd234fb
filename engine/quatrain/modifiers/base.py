"""The base class of pose modifiers: installation in a scene, the blend weight, targets and removal."""

from collections.abc import Callable, Sequence
from typing import ClassVar, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..compiled.pointers import pointer_to
from ..compiled.records import Record
from ..math import inputs
from ..math.formulas.vectors import Vec
from ..store.dirty import mark_dirty
from .registry import ModifierRecord, ModifierRegistry, SceneNode


class Modifier:
    """Changes the local poses of some nodes, after their clips and after any modifier that was made before it.

    Its results are stored apart from the rest pose and the animated pose, so removing it restores them exactly.
    A subclass validates its arguments and then calls `_install`.
    """

    #: The record of its settings, for `_update_settings`. If it is given, `_install` checks that it has enough values.
    _SETTINGS: ClassVar[type[Record]]
    #: Whether its result changes with time even when no node moves, as a spring's does. If so, it runs in every update.
    _TIME_DEPENDENT: ClassVar[bool] = False
    #: A node has one modifier of each kind, and by default each class is a kind. Classes that are to replace each
    #: other set the same name here.
    _KIND: ClassVar[str] = ""

    _record: ModifierRecord

    def _install(
        self,
        registry: ModifierRegistry,
        kernel: Callable[[int, int, int], int],
        node_index: int,
        weight: float,
        settings: Sequence[float] | np.ndarray,
        outputs: Sequence[int],
        targets: Sequence[int | Vec] = (),
        *,
        chain: Sequence[int] = (),
        replace: bool = True,
    ) -> None:
        """Add it to the scene as a modifier of node `node_index`, replacing that node's modifier of the same kind.

        - `kernel(address, index, stepping)` must call `set_pose` for each output, and return 0.
        - `settings` are the initial float64 values of the kernel's settings and state.
        - `outputs` are the nodes that it writes.
        - `targets` are the nodes and world points that it only reads. -1 stands for none.
        - `chain` are the nodes whose parents it relies on. Reparenting one of them removes the modifier.
        - `replace=False` is for a modifier that can still fail. It must call its record's `replace_older` afterwards.

        Removing its own node, an output or a node of the chain removes the modifier too.
        """
        self._weight = inputs.one_number(weight, "weight", 0.0, 1.0)
        if hasattr(self, "_SETTINGS") and len(settings) < self._SETTINGS.SIZE:
            raise ValueError(f"{self._SETTINGS.__name__} needs {self._SETTINGS.SIZE} values, not {len(settings)}")
        kernel_address = pointer_to(kernel)
        key, joints = (self._KIND or type(self), node_index), {node_index, *outputs, *chain}
        self._record = ModifierRecord(registry, key, joints, chain, self._TIME_DEPENDENT, len(outputs))
        with registry.subsystems.guard:
            self._record.install(kernel_address, outputs, targets, settings, self._weight)
            if replace:
                self._record.replace_older()

    def _set_target(self, binding: int, value: object, name: str) -> None:
        """Point a binding at a node or a world point, which the user gave as the argument `name`."""
        record = self._record
        target = record.registry.resolve_target(value, name)
        if record.operator >= 0:
            record.registry.subsystems.check()
            record.set_target(binding, target)

    def _update_settings(self, **fields: ArrayLike) -> None:
        """Change some fields of its `_SETTINGS` record."""
        record, tables = self._record, self._record.registry.tables
        if record.operator >= 0:
            settings = tables.doubles.data[record.settings.start :][: self._SETTINGS.SIZE].view(self._SETTINGS.DTYPE)
            for name, value in fields.items():
                settings[name] = value
            mark_dirty(tables.address, -1)

    @property
    def weight(self) -> float:
        """The blend weight, from 0 (no effect) to 1 (full effect)."""
        record = self._record
        if record.operator < 0:
            return self._weight
        return record.registry.tables.operators.columns.weight.item(record.operator)  # A group may have set it.

    @weight.setter
    def weight(self, weight: float) -> None:
        self._weight = inputs.one_number(weight, "weight", 0, 1)
        record, tables = self._record, self._record.registry.tables
        if record.operator >= 0:
            tables.operators.columns.weight[record.operator] = self._weight
            mark_dirty(tables.address, -1)

    def remove(self) -> None:
        """Remove the modifier. Its joints return to the pose that they would have without it."""
        if self._record.operator >= 0:
            with self._record.registry.subsystems.guard:
                self._record.remove()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a modifier is part of its scene, so it cannot be copied or pickled")


class TargetedModifier(Modifier):
    """A modifier with a `target` property, which is the first of the `targets` that it was installed with."""

    @property
    def target(self) -> SceneNode | Vec | None:
        """A world point, or a node to follow. It is None once the modifier has been removed."""
        return self._record.get_target(self._record.output_count)

    @target.setter
    def target(self, target: SceneNode | ArrayLike) -> None:
        self._set_target(self._record.output_count, target, "target")


def get_record(modifier: Modifier) -> ModifierRecord:
    return modifier._record  # noqa: SLF001 - a ModifierGroup writes the rows of many modifiers at once
