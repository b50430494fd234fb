"""Dual quaternions: eight numbers, the rotation and then half the translation times the rotation."""

from typing import TypeAlias

from ...compiled.jit import formula
from . import algebra as q
from .algebra import Quat
from .rotation import from_rotation_vector, inverse_jacobian, jacobian, rotate, to_rotation_vector
from .vectors import Vec, add3, scale3

Dual: TypeAlias = tuple[float, float, float, float, float, float, float, float]


@formula
def from_pose(rotation: Quat, translation: Vec) -> Dual:
    rotation = q.normalize(rotation)
    return rotation + q.multiply(scale3(translation, 0.5) + (0.0,), rotation)


@formula
def translation(d: Dual) -> Vec:
    return scale3(q.vector_part(q.divide(d[4:], d[:4])), 2.0)


@formula
def normalize(d: Dual) -> Dual:
    return from_pose(d[:4], translation(d))


@formula
def multiply(a: Dual, b: Dual) -> Dual:
    return q.multiply(a[:4], b[:4]) + q.add(q.multiply(a[:4], b[4:]), q.multiply(a[4:], b[:4]))


@formula
def inverse(d: Dual) -> Dual:
    inverted = q.inverse(d[:4])
    return inverted + q.scale(q.multiply(inverted, q.multiply(d[4:], inverted)), -1.0)


@formula
def transform(d: Dual, point: Vec) -> Vec:
    return add3(rotate(d[:4], point), translation(d))


@formula
def sclerp(a: Dual, b: Dual, t: float) -> Dual:
    """The step from `a` to `b` is the exponential of a twist; scaling that twist gives the screw motion."""
    step = multiply(inverse(a), b)
    rotvec = to_rotation_vector(step[:4])
    velocity = inverse_jacobian(scale3(rotvec, -1.0), translation(step))
    offset = jacobian(scale3(rotvec, -t), scale3(velocity, t))
    return normalize(multiply(a, from_pose(from_rotation_vector(scale3(rotvec, t)), offset)))
