"""Pose override: replacing the rotation, position or scale of one node's animated pose."""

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
from .joints import input_pose, set_pose
from .registry import ModifierRegistry


class OverrideSettings(Record):
    #: The local rotation to use, as x, y, z, w.
    rotation: Annotated[Float64Array, 4]
    #: The position to use, in the parent's space.
    position: Annotated[Float64Array, 3]
    #: The local scale to use.
    scale: Annotated[Float64Array, 3]
    #: For each of those three channels, 1 to replace it or 0 to leave it animated.
    enabled: Annotated[Float64Array, 3]


_settings_at = OverrideSettings.reader()


@kernel
def _apply_override(address: int, index: int, stepping: int) -> int:
    tables = open_store(address)
    operator = tables.operators[index]
    settings = _settings_at(tables.doubles, operator.settings)
    rotation, position, scale = input_pose(tables, operator, 0)
    rotation = get4(settings.rotation, 0, 1) if settings.enabled[0] else rotation
    position = get3(settings.position, 0, 1) if settings.enabled[1] else position
    scale = get3(settings.scale, 0, 1) if settings.enabled[2] else scale
    set_pose(tables, operator, 0, (rotation, position, scale))
    return 0


def _parse_settings(
    rotation: RotationLike | None, position: ArrayLike | None, scale: ArrayLike | None
) -> dict[str, tuple[float, ...]]:
    """Validate a user's channels. Returns the fields of `OverrideSettings`, in order."""
    return {
        "rotation": IDENTITY if rotation is None else inputs.one_rotation(rotation, "rotation"),
        "position": one_position((0, 0, 0) if position is None else position, "position"),
        "scale": one_scale(1 if scale is None else scale),
        "enabled": (rotation is not None, position is not None, scale is not None),
    }


class Override(Modifier):
    """A pose override, as `Node.override` returns it: a local pose that replaces the animated one."""

    _SETTINGS = OverrideSettings

    def __init__(
        self,
        registry: ModifierRegistry,
        node_index: int,
        weight: float,
        rotation: RotationLike | None,
        position: ArrayLike | None,
        scale: ArrayLike | None,
    ) -> None:
        settings = [number for field in _parse_settings(rotation, position, scale).values() for number in field]
        self._install(registry, _apply_override, node_index, weight, settings, outputs=[node_index])

    def set(
        self, rotation: RotationLike | None = None, *, position: ArrayLike | None = None, scale: ArrayLike | None = None
    ) -> None:
        """Change the pose. Channels that are left out go back to being animated."""
        self._update_settings(**_parse_settings(rotation, position, scale))
