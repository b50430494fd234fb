"""Arithmetic on arrays of quaternions."""

import numpy as np
from numpy.typing import ArrayLike

from .. import inputs
from ..formulas import algebra as f
from ..inputs import Floats, RotationLike
from .broadcast import apply, number, quaternion, rotation


def identity(shape: int | tuple[int, ...] = ()) -> Floats:
    """An array of `(0, 0, 0, 1)` with the given leading shape."""
    return np.zeros(shape)[..., None] + f.IDENTITY


def asarray(q: RotationLike) -> Floats:
    """Any accepted form of rotation as a `(..., 4)` array in (x, y, z, w) order, not normalised."""
    return inputs.quaternions(q, "q")


def add(a: RotationLike, b: RotationLike) -> Floats:
    """The sum, by component."""
    return apply(f.add, (4,), quaternion("a", a), quaternion("b", b))


def subtract(a: RotationLike, b: RotationLike) -> Floats:
    """The difference, by component. For the rotation between two, see `difference`."""
    return apply(f.subtract, (4,), quaternion("a", a), quaternion("b", b))


def scale(q: RotationLike, factor: ArrayLike) -> Floats:
    """Each component times a real number."""
    return apply(f.scale, (4,), quaternion("q", q), number("factor", factor))


def dot(a: RotationLike, b: RotationLike) -> Floats:
    """The four-dimensional dot product."""
    return apply(f.dot, (), quaternion("a", a), quaternion("b", b))


def multiply(a: RotationLike, b: RotationLike) -> Floats:
    """The Hamilton product. As rotations, `b` is applied first.

    >>> multiply((1, 0, 0, 0), (0, 1, 0, 0))
    array([0., 0., 1., 0.])
    """
    return apply(f.multiply, (4,), quaternion("a", a), quaternion("b", b))


def conjugate(q: RotationLike) -> Floats:
    """The vector part negated."""
    return apply(f.conjugate, (4,), quaternion("q", q))


def norm(q: RotationLike) -> Floats:
    """The length."""
    return apply(f.norm, (), quaternion("q", q))


def normalize(q: RotationLike) -> Floats:
    """Scaled to length 1."""
    return apply(f.normalize, (4,), rotation("q", q))


def inverse(q: RotationLike) -> Floats:
    """The quaternion whose product with `q` is 1, for `q` of any non-zero length."""
    return apply(f.inverse, (4,), rotation("q", q))


def divide(a: RotationLike, b: RotationLike) -> Floats:
    """`a` times the inverse of `b`, in that order."""
    return apply(f.divide, (4,), quaternion("a", a), rotation("b", b))


def commutator(a: RotationLike, b: RotationLike) -> Floats:
    """`ab - ba`, which is twice the cross product of the vector parts."""
    return apply(f.commutator, (4,), quaternion("a", a), quaternion("b", b))


def exp(q: RotationLike) -> Floats:
    """The exponential, of any quaternion."""
    return apply(f.exp, (4,), quaternion("q", q))


def log(q: RotationLike) -> Floats:
    """The principal logarithm, of any non-zero quaternion. A negative real gets the axis +X."""
    return apply(f.log, (4,), rotation("q", q))


def power(q: RotationLike, t: ArrayLike) -> Floats:
    """`exp(t log q)`. For a unit `q` this multiplies its angle, from 0 to 360° as signed, by `t`."""
    return apply(f.power, (4,), rotation("q", q), number("t", t))


def real(q: RotationLike) -> Floats:
    """The scalar part, `w`."""
    return asarray(q)[..., 3].copy()


def pure(q: RotationLike) -> Floats:
    """The quaternion with its scalar part set to zero."""
    return from_pure(asarray(q)[..., :3])


def from_pure(vector: ArrayLike) -> Floats:
    """The pure quaternion `(x, y, z, 0)` of a vector."""
    v = inputs.numbers(vector, "vector", (3,))
    return np.concatenate([v, np.zeros_like(v[..., :1])], -1)


def to_complex_pair(q: RotationLike) -> Floats:
    """`(w + xi, y + zi)`, so that `q` is the first plus the second times `j`."""
    array = asarray(q)
    return array[..., [3, 1]] + 1j * array[..., [0, 2]]


def from_complex_pair(pair: ArrayLike) -> Floats:
    """The inverse of `to_complex_pair`."""
    first, second = inputs.numbers(np.real(pair), "pair", (2,)), inputs.numbers(np.imag(pair), "pair", (2,))
    return np.stack([second[..., 0], first[..., 1], second[..., 1], first[..., 0]], -1)


def left_matrix(q: RotationLike) -> Floats:
    """The 4 by 4 matrix `L` for which `L @ p` is `q * p`."""
    array = asarray(q)
    return multiply(array[..., None, :], np.eye(4, dtype=array.dtype)).swapaxes(-1, -2)


def right_matrix(q: RotationLike) -> Floats:
    """The 4 by 4 matrix `R` for which `R @ p` is `p * q`."""
    array = asarray(q)
    return multiply(np.eye(4, dtype=array.dtype), array[..., None, :]).swapaxes(-1, -2)


def cross_matrix(vector: ArrayLike) -> Floats:
    """The 3 by 3 matrix `C` for which `C @ b` is the cross product of `vector` and `b`."""
    v = inputs.numbers(vector, "vector", (3,))
    return np.cross(np.eye(3, dtype=v.dtype), v[..., None, :])


def rotor(angle: ArrayLike, *, degrees: bool = False) -> Floats:
    """`cos θ + i sin θ`: multiplying a complex number by it rotates the plane by `angle`."""
    theta = inputs.numbers(angle, "angle")
    return np.exp(1j * (np.radians(theta) if degrees else theta))
