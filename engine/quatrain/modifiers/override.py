"""Replacing parts of a node's pose."""

from typing import Annotated

from numpy.typing import ArrayLike

from ..compiled.jit import kernel
from ..compiled.memory import get3, get4
from ..compiled.records import Float64Array, Record
from ..math import inputs
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import RotationLike
from ..model.node import one_position, one_scale
from ..store.layout import open_store
from .base import Modifier
from .joints import found_pose, set_pose
from .registry import ModifierRegistry


class OverrideSettings(Record):
    rotation: Annotated[Float64Array, 4]
    position: Annotated[Float64Array, 3]
    scale: Annotated[Float64Array, 3]
    given: Annotated[Float64Array, 3]


_settings_at = OverrideSettings.reader()


@kernel
def _override(address: int, index: int, stepping: int) -> int:
    s = open_store(address)
    writer = s.operators[index]
    own, (q, p, size) = _settings_at(s.doubles, writer.settings), found_pose(s, writer, 0)
    q = get4(own.rotation, 0, 1) if own.given[0] else q
    p = get3(own.position, 0, 1) if own.given[1] else p
    size = get3(own.scale, 0, 1) if own.given[2] else size
    set_pose(s, writer, 0, (q, p, size))
    return 0


def _fields(rotation: RotationLike | None, position: ArrayLike | None, scale: ArrayLike | None) -> dict[str, tuple]:
    return {
        "rotation": IDENTITY if rotation is None else inputs.one_rotation(rotation, "rotation"),
        "position": one_position((0, 0, 0) if position is None else position, "position"),
        "scale": one_scale(1 if scale is None else scale),
        "given": (rotation is not None, position is not None, scale is not None),
    }


class Override(Modifier):
    """A local pose that replaces the animated one, as `Node.override` returns it."""

    _SETTINGS = OverrideSettings.DTYPE

    def __init__(
        self,
        modifiers: ModifierRegistry,
        slot: int,
        weight: float,
        rotation: RotationLike | None,
        position: ArrayLike | None,
        scale: ArrayLike | None,
    ) -> None:
        numbers = [number for field in _fields(rotation, position, scale).values() for number in field]
        self._install(modifiers, _override, slot, weight, numbers, [slot])

    def set(
        self, rotation: RotationLike | None = None, *, position: ArrayLike | None = None, scale: ArrayLike | None = None
    ) -> None:
        """Change the pose. Channels that are left out go back to being animated."""
        self._set(**_fields(rotation, position, scale))
