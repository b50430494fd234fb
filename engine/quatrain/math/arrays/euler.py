"""Euler angles and gimbal lock. Orders are SciPy's: "XYZ" is intrinsic and "xyz" extrinsic."""

import numpy as np
from numpy.typing import ArrayLike

from .. import inputs
from ..formulas import euler as f
from ..inputs import Floats, RotationLike
from .broadcast import Argument, apply, in_units, radians, rotation, vector
from .rotation import rotate


def _order(order: str) -> Argument:
    return Argument("order", np.array(inputs.euler_order(order)), (4,))


def from_euler(order: str, angles: ArrayLike, *, degrees: bool = False) -> Floats:
    """Three rotations, with `angles` in the sequence of `order`. Capitals are intrinsic: about the moving axes."""
    return apply(f.from_euler, (4,), _order(order), radians(vector("angles", angles), degrees))


def to_euler(order: str, q: RotationLike, *, degrees: bool = False) -> Floats:
    """The inverse of `from_euler`.

    The outer angles lie within ±180°. The middle one lies within ±90°, or from 0 to 180° when the first and last
    axes are the same. In gimbal lock the last angle is zero, with no warning: ask `gimbal_distance`.
    """
    return in_units(apply(f.to_euler, (3,), _order(order), rotation("q", q)), degrees)


def gimbal_distance(order: str, q: RotationLike, *, degrees: bool = False) -> Floats:
    """How far the middle Euler angle is from gimbal lock: from 0, locked, to 90°."""
    return in_units(apply(f.gimbal_distance, (), _order(order), rotation("q", q)), degrees)


def euler_axes(order: str, angles: ArrayLike, *, degrees: bool = False) -> Floats:
    """`(..., 3, 3)`: row `i` is the world axis that a change to angle `i` rotates about. In lock two are parallel."""
    inputs.euler_order(order)
    given = inputs.numbers(angles, "angles", (3,))
    outer = np.tri(3, k=-1, dtype=given.dtype)  # Each axis is rotated by the gimbal rings outside it.
    rings = from_euler(order, given[..., None, :] * (outer if order.isupper() else outer.T), degrees=degrees)
    return rotate(rings, np.eye(3, dtype=given.dtype)[["xyz".index(letter) for letter in order.lower()]])


def euler_rates(order: str, angles: ArrayLike, velocity: ArrayLike, *, degrees: bool = False) -> Floats:
    """How fast each Euler angle must change to give a world angular velocity, in the unit of `velocity`.

    The outer two grow without bound towards gimbal lock, and may be infinite or NaN exactly in it.
    """
    axes = euler_axes(order, angles, degrees=degrees)
    reciprocal = np.cross(np.roll(axes, -1, -2), np.roll(axes, -2, -2))
    along = (reciprocal * inputs.numbers(velocity, "velocity", (3,))[..., None, :]).sum(-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (along / (reciprocal * axes).sum(-1)).astype(axes.dtype)
