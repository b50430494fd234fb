"""One dual quaternion: a rigid motion, as an immutable value."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import inputs
from .arrays import dual
from .formulas.algebra import IDENTITY
from .inputs import Floats, RotationLike
from .quaternion import Quaternion


class DualQuaternion:
    """An immutable rigid motion: `rotation`, then `translation`. `a * b` applies `b` first.

    `np.asarray` gives the eight numbers that `quatrain.dual` works on.
    """

    __slots__ = ("_parts",)

    def __init__(self, rotation: RotationLike = IDENTITY, translation: ArrayLike = (0, 0, 0)) -> None:
        pose = inputs.one_rotation(rotation, "rotation"), inputs.one_vector(translation, "translation")
        self._parts = tuple(dual.from_pose(*pose).tolist())

    @staticmethod
    def from_array(parts: ArrayLike) -> "DualQuaternion":
        """From eight numbers."""
        return DualQuaternion(*dual.to_pose(parts))

    @property
    def rotation(self) -> Quaternion:
        """The rotation."""
        return Quaternion(*self._parts[:4])

    @property
    def translation(self) -> Floats:
        """The translation, which is applied after the rotation."""
        return dual.to_pose(self._parts)[1]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self._parts, dtype)

    def __repr__(self) -> str:
        return f"DualQuaternion({self.rotation!r}, {tuple(self.translation.tolist())})"

    def __eq__(self, other: object) -> bool:
        return self._parts == other._parts if isinstance(other, DualQuaternion) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._parts)

    def __mul__(self, other: "DualQuaternion") -> "DualQuaternion":
        if not isinstance(other, DualQuaternion):
            return NotImplemented
        return self.from_array(dual.multiply(self._parts, other._parts))

    def inverse(self) -> "DualQuaternion":
        """The motion that undoes this one."""
        return self.from_array(dual.inverse(self._parts))

    def transform(self, points: ArrayLike) -> Floats:
        """One point or an array of them, transformed."""
        return dual.transform(self._parts, points)

    def to_matrix(self) -> Floats:
        """The 4 by 4 matrix for column vectors."""
        return dual.to_matrix(self._parts)

    def sclerp(self, other: "DualQuaternion", t: float) -> "DualQuaternion":
        """The screw motion to `other`."""
        return self.from_array(dual.sclerp(self._parts, other, t))

    @staticmethod
    def blend(motions: Sequence["DualQuaternion"], weights: ArrayLike) -> "DualQuaternion":
        """The normalised weighted sum, as dual-quaternion skinning uses."""
        return DualQuaternion.from_array(dual.blend(np.array(motions), weights))


DualQuaternion.__module__ = "quatrain"  # Pickles name the public path.
