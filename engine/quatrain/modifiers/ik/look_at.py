"""Look-at IK, or an aim constraint: rotating one joint by the shortest arc that points its forward axis at a target."""

from typing import Annotated

from ...compiled.jit import kernel
from ...compiled.memory import get3
from ...compiled.records import Float64Array, Record
from ...math.formulas.algebra import IDENTITY, multiply
from ...math.formulas.rotation import rotate_unit, shortest_arc
from ...math.formulas.vectors import Vec, multiply3, subtract3
from ...store.affine import determinant, inverse_transform_point
from ...store.layout import open_store
from ..base import TargetedModifier
from ..joints import bound_parent, input_matrix, input_pose, set_pose, target_position
from ..registry import ModifierRegistry
from .rotations import clamp_rotation, encode_limit


class LookAtSettings(Record):
    #: The axis to point at the target, in the aiming joint's own space.
    forward: Annotated[Float64Array, 3]
    #: How far that axis may rotate from its animated direction, from `encode_limit`.
    limit: Annotated[Float64Array, 2]


settings_at = LookAtSettings.reader()
#: The bindings: one output and one target.
_JOINT, _TARGET = range(2)


@kernel
def _solve_look_at(address: int, index: int, stepping: int) -> int:
    tables = open_store(address)
    operator = tables.operators[index]
    settings = settings_at(tables.doubles, operator.settings)
    rotation, position, scale = input_pose(tables, operator, _JOINT)
    to_world = input_matrix(tables, operator, bound_parent(tables, operator, _JOINT), -1)
    # Both directions are in the parent's space. A parent with a zero scale has no such space, so nothing rotates.
    to_target = subtract3(inverse_transform_point(to_world, target_position(tables, operator, _TARGET)), position)
    forward = rotate_unit(rotation, multiply3(scale, get3(settings.forward, 0, 1)))
    arc = shortest_arc(forward, to_target) if determinant(to_world[0]) else IDENTITY
    set_pose(tables, operator, _JOINT, (multiply(clamp_rotation(arc, settings.limit), rotation), position, scale))
    return 0


class Aim(TargetedModifier):
    """Look-at IK, or an aim constraint, as `Node.aim` returns it: a joint that points at a target."""

    _KIND = "aim"  # `LookAtChain` inherits this, so each replaces the other.

    def __init__(
        self, registry: ModifierRegistry, node_index: int, weight: float, target: object, forward: Vec, limit: float
    ) -> None:
        """`limit` is in radians."""
        targets = [registry.resolve_target(target, "target")]
        settings = *forward, *encode_limit(limit)
        self._install(registry, _solve_look_at, node_index, weight, settings, [node_index], targets)
