"""Two-bone IK: putting a hand or a foot on a target by rotating the two bones above it.

The bones and the line to the target form a triangle, which the law of cosines solves exactly. That leaves the limb
free to spin about the line, and the pole target settles it: the elbow or knee points towards the pole. The formula
is `bend_limb` in math/formulas/two_bone.py. This file feeds it the animated pose and applies its two rotations.
"""

from collections.abc import Sequence
from typing import Annotated

from numpy.typing import ArrayLike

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
from ..joints import bound_node, bound_parent, input_matrix, input_pose, set_pose, target_position
from ..registry import ModifierRegistry, SceneNode
from .rotations import rotate_pose


class TwoBoneSettings(Record):
    #: The way that a straight limb's middle joint goes when there is no pole, in the top joint's space, or zero.
    bend_direction: Annotated[Float64Array, 3]
    #: 1 if the pole binding is in use.
    has_pole: Float64
    #: 1 if the end joint keeps its animated world rotation, or 0 if it rotates with the lower bone.
    keeps_rotation: Float64


_settings_at = TwoBoneSettings.reader()
#: The bindings: three outputs, such as the shoulder, the elbow and the wrist, and then two targets.
_TOP, _MIDDLE, _END, _TARGET, _POLE = range(5)
#: What the pole binding holds while it is not in use.
_NO_POLE = 0.0, 0.0, 0.0


@kernel
def _solve_two_bone(address: int, index: int, stepping: int) -> int:
    tables = open_store(address)
    operator = tables.operators[index]
    settings = _settings_at(tables.doubles, operator.settings)
    top = input_pose(tables, operator, _TOP)
    middle = input_pose(tables, operator, _MIDDLE)
    end = input_pose(tables, operator, _END)

    # Find the two bones in the space of the top joint's parent. There may be twist bones between the three joints.
    base, middle_node = bound_parent(tables, operator, _TOP), bound_node(tables, operator, _MIDDLE)
    to_world = input_matrix(tables, operator, base, -1)
    middle_parent = input_matrix(tables, operator, bound_parent(tables, operator, _MIDDLE), base)
    middle_matrix = multiply_affine(middle_parent, affine_from_pose(middle))
    twist_bones = input_matrix(tables, operator, bound_parent(tables, operator, _END), middle_node)
    end_parent = multiply_affine(middle_matrix, twist_bones)
    upper = subtract3(middle_matrix[1], top[1])
    lower = subtract3(multiply_affine(end_parent, affine_from_pose(end))[1], middle_matrix[1])

    if dot3(upper, upper) * dot3(lower, lower) > 0.0 and determinant(to_world[0]) != 0.0:
        target = subtract3(inverse_transform_point(to_world, target_position(tables, operator, _TARGET)), top[1])
        pole = 0.0, 0.0, 0.0
        if settings.has_pole:
            pole = subtract3(inverse_transform_point(to_world, target_position(tables, operator, _POLE)), top[1])
        bend_direction = transform_vector(affine_from_pose(top)[0], get3(settings.bend_direction, 0, 1))
        swing, bend = bend_limb(upper, lower, target, pole, bend_direction)
        top = multiply(swing, top[0]), top[1], top[2]
        # `bend` applies after `swing`, but `middle_parent` is from before it, so the axis is rotated back to match.
        middle = rotate_pose(middle, middle_parent[0], rotate_unit(conjugate(swing), bend[:3]) + bend[3:])
        if settings.keeps_rotation:
            end = rotate_pose(end, end_parent[0], conjugate(multiply(bend, swing)))
    set_pose(tables, operator, _TOP, top)
    set_pose(tables, operator, _MIDDLE, middle)
    set_pose(tables, operator, _END, end)
    return 0


class Reach(TargetedModifier):
    """Two-bone IK, as `Node.reach` returns it: an arm or a leg that reaches for a target."""

    _SETTINGS = TwoBoneSettings

    def __init__(
        self,
        registry: ModifierRegistry,
        chain: Sequence[int],
        middle: int,
        weight: float,
        target: object,
        pole: object,
        bend_direction: Vec,
        keep_rotation: bool,
    ) -> None:
        """`chain` has the node indices from the end joint up to the top one, with any twist bones between."""
        self._has_pole = pole is not None
        pole = pole if self._has_pole else _NO_POLE
        targets = registry.resolve_target(target, "target"), registry.resolve_target(pole, "pole")
        settings = *bend_direction, self._has_pole, bool(keep_rotation)
        end, outputs = chain[0], (chain[-1], middle, chain[0])
        self._install(registry, _solve_two_bone, end, weight, settings, outputs, targets, chain=chain[:-1])

    @property
    def pole(self) -> SceneNode | Vec | None:
        """The pole target: a world point or a node that the elbow or knee points towards. None leaves it animated."""
        return self._record.get_target(_POLE) if self._has_pole else None

    @pole.setter
    def pole(self, pole: SceneNode | ArrayLike | None) -> None:
        self._set_target(_POLE, _NO_POLE if pole is None else pole, "pole")
        self._has_pole = pole is not None
        self._update_settings(has_pole=self._has_pole)
