"""Euler angles. An order is three axis numbers, first applied first about fixed axes, and a flag for intrinsic."""

import math

from ...compiled.jit import formula
from .algebra import Quat, multiply, normalize
from .trig import sincos
from .vectors import Vec

Order = tuple[float, float, float, float]
_POLE = 1e-8


@formula
def _about(axis: float, angle: float) -> Quat:
    s, c = sincos(angle * 0.5)
    return (s if axis == 0 else 0.0), (s if axis == 1 else 0.0), (s if axis == 2 else 0.0), c


@formula
def from_euler(order: Order, angles: Vec) -> Quat:
    first, last = (angles[2], angles[0]) if order[3] else (angles[0], angles[2])
    return multiply(_about(order[2], last), multiply(_about(order[1], angles[1]), _about(order[0], first)))


@formula
def _half_angles(order: Order, q: Quat) -> Quat:
    """The middle angle, half the sum and half the difference of the outer two, and the third's sign.

    Bernardes and Viollet, "Quaternion to Euler angles conversion: a direct, general and computationally
    efficient method". A Tait-Bryan order is a proper one with its middle angle shifted by a quarter turn.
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
def _wrap(angle: float) -> float:
    return angle - 2.0 * math.pi * ((angle > math.pi) - (angle < -math.pi))


@formula
def to_euler(order: Order, q: Quat) -> Vec:
    middle, half_sum, half_difference, parity = _half_angles(order, q)
    if middle < _POLE:
        half_difference = half_sum if order[3] else -half_sum
    elif middle > math.pi - _POLE:
        half_sum = half_difference if order[3] else -half_difference
    first, last = _wrap(half_sum - half_difference), _wrap(half_sum + half_difference) * parity
    if order[0] != order[2]:
        middle -= math.pi / 2.0
    return (last, middle, first) if order[3] else (first, middle, last)


@formula
def gimbal_distance(order: Order, q: Quat) -> float:
    middle = _half_angles(order, q)[0]
    return middle if middle < math.pi / 2.0 else math.pi - middle
