"""Euler angles, in any of the 24 conventions."""

import math
from typing import TypeAlias

from ...compiled.jit import formula
from .algebra import Quat, multiply, normalize
from .trig import sincos
from .vectors import Vec

#: Three axes (0 for X), in the order that they apply about fixed axes, and then 1 if the angles are intrinsic, or 0.
#: Intrinsic angles are listed in the reverse of that order.
Order: TypeAlias = tuple[float, float, float, float]
#: Within this many radians of gimbal lock, only the sum or the difference of the outer angles is taken as known.
_GIMBAL_LOCK = 1e-8


@formula
def _about_axis(axis: float, angle: float) -> Quat:
    s, c = sincos(angle * 0.5)
    return (s if axis == 0 else 0.0), (s if axis == 1 else 0.0), (s if axis == 2 else 0.0), c


@formula
def from_euler(order: Order, angles: Vec) -> Quat:
    first, last = (angles[2], angles[0]) if order[3] else (angles[0], angles[2])
    first_two = multiply(_about_axis(order[1], angles[1]), _about_axis(order[0], first))
    return multiply(_about_axis(order[2], last), first_two)


@formula
def _half_angles(order: Order, q: Quat) -> Quat:
    """The middle angle, half the sum and half the difference of the outer two, and the third's sign.

    Bernardes and Viollet, "Quaternion to Euler angles conversion: a direct, general and computationally
    efficient method". A Tait-Bryan order is a proper one with its middle angle shifted by 90°.
    """
    q = normalize(q)
    i, j = int(order[0]), int(order[1])
    k = 3 - i - j
    parity = (i - j) * (j - k) * (k - i) * 0.5
    a, b, c, d = q[3], q[i], q[j], q[k] * parity
    if order[0] == order[2]:
        parity = 1.0
    else:
        a, b, c, d = a - c, b + d, c + a, d - b
    return 2.0 * math.atan2(math.hypot(c, d), math.hypot(a, b)), math.atan2(b, a), math.atan2(d, c), parity


@formula
def _wrap_angle(angle: float) -> float:
    return angle - 2.0 * math.pi * ((angle > math.pi) - (angle < -math.pi))


@formula
def to_euler(order: Order, q: Quat) -> Vec:
    middle, half_sum, half_difference, parity = _half_angles(order, q)
    if middle < _GIMBAL_LOCK:
        half_difference = half_sum if order[3] else -half_sum
    elif middle > math.pi - _GIMBAL_LOCK:
        half_sum = half_difference if order[3] else -half_difference
    first, last = _wrap_angle(half_sum - half_difference), _wrap_angle(half_sum + half_difference) * parity
    if order[0] != order[2]:
        middle -= math.pi / 2.0
    return (last, middle, first) if order[3] else (first, middle, last)


@formula
def gimbal_distance(order: Order, q: Quat) -> float:
    middle = _half_angles(order, q)[0]
    return middle if middle < math.pi / 2.0 else math.pi - middle
