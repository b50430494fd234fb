"""Putting a hand or a foot somewhere, by turning the two bones above it."""

from collections.abc import Sequence
from typing import Annotated, Any

from ...compiled.jit import kernel
from ...compiled.memory import get3
from ...compiled.records import Float64, Float64Array, Record
from ...math.formulas.algebra import conjugate, multiply
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.two_bone import bend_limb
from ...math.formulas.vectors import Vec, dot3, subtract3
from ...store.affine import affine_from_pose, determinant, inverse_transform_point, multiply_affine
from ...store.forward_kinematics.world_poses import transform_vector
from ...store.layout import open_store
from ..base import TargetedModifier
from ..joints import found_matrix, found_point, found_pose, parent_at, set_pose, slot_at, turned
from ..registry import ModifierRegistry


class TwoBoneSettings(Record):
    # `usual` is the side that the middle joint goes to when the limb bends, in the top joint's space; or zero.
    usual: Annotated[Float64Array, 3]
    has_pole: Float64
    keeps_rotation: Float64


_settings_at = TwoBoneSettings.reader()
_TOP, _MIDDLE, _END, _TARGET, _POLE = range(5)


@kernel
def _reach(address: int, index: int, stepping: int) -> int:
    """It works in the space of the top joint's parent, so no scale above that can make it miss."""
    s = open_store(address)
    writer = s.operators[index]
    own, outer = _settings_at(s.doubles, writer.settings), parent_at(s, writer, _TOP)
    top, middle, end = found_pose(s, writer, _TOP), found_pose(s, writer, _MIDDLE), found_pose(s, writer, _END)
    space = found_matrix(s, writer, outer, -1)
    above_middle = found_matrix(s, writer, parent_at(s, writer, _MIDDLE), outer)
    middle_matrix = multiply_affine(above_middle, affine_from_pose(middle))
    above_end = multiply_affine(
        middle_matrix, found_matrix(s, writer, parent_at(s, writer, _END), slot_at(s, writer, _MIDDLE))
    )
    upper = subtract3(middle_matrix[1], top[1])
    lower = subtract3(multiply_affine(above_end, affine_from_pose(end))[1], middle_matrix[1])
    if dot3(upper, upper) * dot3(lower, lower) > 0.0 and determinant(space[0]) != 0.0:
        target, pole = (
            subtract3(inverse_transform_point(space, found_point(s, writer, _TARGET)), top[1]),
            (0.0, 0.0, 0.0),
        )
        if own.has_pole:
            pole = subtract3(inverse_transform_point(space, found_point(s, writer, _POLE)), top[1])
        lift, bend = bend_limb(
            upper, lower, target, pole, transform_vector(affine_from_pose(top)[0], get3(own.usual, 0, 1))
        )
        top = multiply(lift, top[0]), top[1], top[2]
        middle = turned(middle, above_middle[0], rotate_unit(conjugate(lift), bend[:3]) + bend[3:])
        if own.keeps_rotation:
            end = turned(end, above_end[0], conjugate(multiply(bend, lift)))
    set_pose(s, writer, _TOP, top)
    set_pose(s, writer, _MIDDLE, middle)
    set_pose(s, writer, _END, end)
    return 0


class Reach(TargetedModifier):
    """Two-bone inverse kinematics, as `Node.reach` returns it."""

    _SETTINGS = TwoBoneSettings.DTYPE

    def __init__(
        self,
        modifiers: ModifierRegistry,
        chain: Sequence[int],
        middle: int,
        weight: float,
        target: Any,
        pole: Any,
        usual: Vec,
        keep_rotation: bool,
    ) -> None:
        """`chain` runs from the end up to the top joint, with any twist bones between."""
        points = (
            self._target(modifiers, target, "target"),
            self._target(modifiers, (0, 0, 0) if pole is None else pole, "pole"),
        )
        self._has_pole, written = pole is not None, (chain[-1], middle, chain[0])
        numbers = *usual, self._has_pole, bool(keep_rotation)
        self._install(modifiers, _reach, chain[0], weight, numbers, written, points, joints=chain, chain=chain[:-1])

    @property
    def pole(self) -> Any:
        """The world point or node that the elbow or knee points towards. With None it stays as animated."""
        return self._pointed(_POLE) if self._has_pole else None

    @pole.setter
    def pole(self, pole: Any) -> None:
        self._point(_POLE, (0, 0, 0) if pole is None else pole, "pole")
        self._has_pole = pole is not None
        self._set(has_pole=self._has_pole)
