"""Rigid motions as arrays of dual quaternions."""

import numpy as np
from numpy.typing import ArrayLike

from .. import inputs
from ..formulas import dual as f
from ..inputs import Floats, RotationLike
from . import broadcast as argument
from .algebra import normalize as unit
from .broadcast import Argument, apply
from .rotation import compose


def _dual(name: str, value: ArrayLike) -> Argument:
    array = inputs.numbers(value, name, (8,))
    if not array[..., :4].any(-1).all():
        raise ValueError(f"{name} has a zero rotation part, so it is not a rigid motion")
    return Argument(name, array, (8,), "", isinstance(value, np.ndarray))


def from_pose(rotation: RotationLike, translation: ArrayLike = (0, 0, 0)) -> Floats:
    """The motion that rotates and then translates."""
    pose = argument.rotation("rotation", rotation), argument.vector("translation", translation)
    return apply(f.from_pose, (8,), *pose)


def to_pose(d: ArrayLike) -> tuple[Floats, Floats]:
    """`(rotation, translation)`."""
    given = _dual("d", d)
    return unit(given.array[..., :4]), apply(f.translation, (3,), given)


def to_matrix(d: ArrayLike) -> Floats:
    """`(..., 4, 4)` matrices for column vectors."""
    rotation, translation = to_pose(d)
    return compose(translation, rotation)


def multiply(a: ArrayLike, b: ArrayLike) -> Floats:
    """The product: the motion `b`, then `a`."""
    return apply(f.multiply, (8,), _dual("a", a), _dual("b", b))


def inverse(d: ArrayLike) -> Floats:
    """The motion that undoes `d`."""
    return apply(f.inverse, (8,), _dual("d", d))


def normalize(d: ArrayLike) -> Floats:
    """The unit dual quaternion of the same motion."""
    return apply(f.normalize, (8,), _dual("d", d))


def transform(d: ArrayLike, points: ArrayLike) -> Floats:
    """The points, rotated and then translated."""
    return apply(f.transform, (3,), _dual("d", d), argument.vector("points", points))


def blend(motions: ArrayLike, weights: ArrayLike) -> Floats:
    """Kavan's linear blend of `(..., n, 8)` motions, each first put in the hemisphere of the heaviest."""
    d = _dual("motions", motions).array
    if d.ndim < 2:
        raise ValueError(f"motions must have shape (..., n, 8), not {d.shape}")
    d, w = np.broadcast_arrays(d, inputs.numbers(weights, "weights", d.shape[-2:-1])[..., None].astype(d.dtype))
    if not w.any(-2).all():
        raise ValueError("weights must not all be zero")
    heaviest = np.take_along_axis(d, w.argmax(-2, keepdims=True), -2)
    opposed = (d[..., :4] * heaviest[..., :4]).sum(-1, keepdims=True) < 0
    return normalize((d * np.where(opposed, -w, w)).sum(-2))


def sclerp(a: ArrayLike, b: ArrayLike, t: ArrayLike) -> Floats:
    """Screw linear interpolation: the short way, rotating about and sliding along one axis at constant rates."""
    return apply(f.sclerp, (8,), _dual("a", a), _dual("b", b), argument.number("t", t))
