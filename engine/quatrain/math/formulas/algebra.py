"""Quaternion arithmetic."""

import math
from typing import TypeAlias

from ...compiled.jit import formula
from ...compiled.simd.vectors import SimdFloat
from .trig import atan2_upper, sincos
from .vectors import Number, Vec, VecOf, length3

QuatOf: TypeAlias = tuple[Number, Number, Number, Number]
Quat: TypeAlias = tuple[float, float, float, float]
SimdQuat: TypeAlias = tuple[SimdFloat, SimdFloat, SimdFloat, SimdFloat]
IDENTITY = (0.0, 0.0, 0.0, 1.0)


@formula
def vector_part(q: QuatOf[Number]) -> VecOf[Number]:
    return q[0], q[1], q[2]


@formula
def add(a: QuatOf[Number], b: QuatOf[Number]) -> QuatOf[Number]:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@formula
def subtract(a: QuatOf[Number], b: QuatOf[Number]) -> QuatOf[Number]:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


@formula
def scale(q: QuatOf[Number], k: Number | float) -> QuatOf[Number]:
    return q[0] * k, q[1] * k, q[2] * k, q[3] * k


@formula
def dot(a: QuatOf[Number], b: QuatOf[Number]) -> Number:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@formula
def multiply(a: QuatOf[Number], b: QuatOf[Number]) -> QuatOf[Number]:
    """The Hamilton product. As rotations, `b` is applied first."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by + ay * bw + az * bx - ax * bz,
        aw * bz + az * bw + ax * by - ay * bx,
        aw * bw - ax * bx - ay * by - az * bz,
    )


@formula
def conjugate(q: Quat) -> Quat:
    return -q[0], -q[1], -q[2], q[3]


@formula
def norm(q: Quat) -> float:
    return math.sqrt(dot(q, q))


@formula
def normalize(q: Quat) -> Quat:
    return scale(q, 1.0 / norm(q))


@formula
def inverse(q: Quat) -> Quat:
    return scale(conjugate(q), 1.0 / dot(q, q))


@formula
def divide(a: Quat, b: Quat) -> Quat:
    return multiply(a, inverse(b))


@formula
def commutator(a: Quat, b: Quat) -> Quat:
    return subtract(multiply(a, b), multiply(b, a))


@formula
def exp_pure(v: Vec) -> Quat:
    """The exponential of `(v, 0)`."""
    angle = length3(v)
    s, c = sincos(angle)
    k = 1.0 - angle * angle / 6.0 if angle < 1e-6 else s / angle
    return v[0] * k, v[1] * k, v[2] * k, c


@formula
def log_pure(q: Quat) -> Vec:
    """The vector part of the logarithm. A negative real, where any axis would do, takes +X."""
    length = length3(vector_part(q))
    if length == 0.0 and q[3] < 0.0:
        return math.pi, 0.0, 0.0
    k = 1.0 / q[3] if length <= 1e-9 * q[3] else atan2_upper(length, q[3]) / length
    return q[0] * k, q[1] * k, q[2] * k


@formula
def exp(q: Quat) -> Quat:
    return scale(exp_pure(vector_part(q)), math.exp(q[3]))


@formula
def log(q: Quat) -> Quat:
    return log_pure(q) + (math.log(norm(q)),)


@formula
def power(q: Quat, t: float) -> Quat:
    if dot(q, q) == 0.0 and t >= 0.0:
        return 0.0, 0.0, 0.0, (1.0 if t == 0.0 else 0.0)
    return exp(scale(log(q), t))
