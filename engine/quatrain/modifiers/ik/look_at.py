"""Pointing a node at something."""

from typing import Annotated, Any

from ...compiled.jit import kernel
from ...compiled.memory import get3
from ...compiled.records import Float64Array, Record
from ...math.formulas.algebra import IDENTITY, multiply
from ...math.formulas.rotation import rotate_unit, shortest_arc
from ...math.formulas.vectors import Vec, multiply3, subtract3
from ...store.affine import determinant, inverse_transform_point
from ...store.layout import open_store
from ..base import TargetedModifier
from ..joints import at_most, found_matrix, found_point, found_pose, limit_of, parent_at, set_pose
from ..registry import ModifierRegistry


class LookAtSettings(Record):
    # `limit` is as `at_most` takes it.
    forward: Annotated[Float64Array, 3]
    limit: Annotated[Float64Array, 2]


_settings_at = LookAtSettings.reader()
_JOINT, _TARGET = range(2)


@kernel
def _aim(address: int, index: int, stepping: int) -> int:
    s = open_store(address)
    writer = s.operators[index]
    own, (q, p, size) = _settings_at(s.doubles, writer.settings), found_pose(s, writer, _JOINT)
    parent = found_matrix(s, writer, parent_at(s, writer, _JOINT), -1)
    target = subtract3(inverse_transform_point(parent, found_point(s, writer, _TARGET)), p)
    turn = (
        shortest_arc(rotate_unit(q, multiply3(size, get3(own.forward, 0, 1))), target)
        if determinant(parent[0])
        else IDENTITY
    )
    set_pose(s, writer, _JOINT, (multiply(at_most(turn, own.limit), q), p, size))
    return 0


class Aim(TargetedModifier):
    """A joint that points at something, as `Node.aim` returns it."""

    _SETTINGS = LookAtSettings.DTYPE
    _KIND = "aim"

    def __init__(
        self, modifiers: ModifierRegistry, slot: int, weight: float, target: Any, forward: Vec, limit: float
    ) -> None:
        target = self._target(modifiers, target, "target")
        self._install(modifiers, _aim, slot, weight, (*forward, *limit_of(limit)), [slot], [target])
