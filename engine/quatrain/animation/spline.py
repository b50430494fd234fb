"""The rotation spline with continuous angular acceleration (McEnnan, "Quaternion Cubic Spline")."""

import numpy as np

from ..math.arrays.broadcast import apply, vector
from ..math.arrays.rotation import difference, to_rotation_vector
from ..math.formulas.rotation import inverse_jacobian, jacobian
from ..math.inputs import Floats


def _bend(turn: Floats, rate: Floats) -> Floats:
    """The angular acceleration that comes from the Jacobian itself changing as `turn` grows at `rate`."""
    angle = np.linalg.norm(turn, axis=-1, keepdims=True)
    small, x = angle < 0.03, np.maximum(angle, 0.03)
    sine, versine, square = np.sin(x), 1 - np.cos(x), angle**2
    second = np.where(small, 1 / 6 - square / 120, (x - sine) / x**3)
    first_slope = np.where(small, square / 180 - 1 / 12, (x * sine - 2 * versine) / x**4)
    second_slope = np.where(small, square / 1260 - 1 / 60, (x * versine - 3 * (x - sine)) / x**5)
    along, across = (turn * rate).sum(-1, keepdims=True), np.cross(turn, rate)
    return along * (second_slope * np.cross(turn, across) - first_slope * across) + second * np.cross(rate, across)


def slopes(keys: Floats, gaps: Floats, closed: bool, moving: Floats) -> tuple[Floats, Floats]:
    """The slopes, leaving and reaching each key, of the cubic rotation vector that spans each segment.

    Equating the accelerations on the two sides of a key ties its velocity to its neighbours'. That system is
    diagonally dominant, so sweeping it converges, and the sweep takes the small quadratic term along.
    """
    turns, h = to_rotation_vector(difference(keys[:-1], keys[1:])), gaps[:, None]
    velocity = np.concatenate([turns / h, turns[-1:] / h[-1:]]) * moving[:, None]
    free = slice(0 if closed else 1, None)
    stiffness = 4 / h + np.roll(4 / h, 1, 0)

    def arriving() -> Floats:
        return apply(inverse_jacobian, (3,), vector("turns", turns), vector("velocity", velocity[1:]))

    for _ in range(400):
        if closed:
            velocity[-1] = velocity[0]
        rate, carried = arriving(), apply(jacobian, (3,), vector("turns", turns), vector("velocity", velocity[:-1]))
        pull = 6 * turns / h**2
        balance = pull - 2 * rate / h + np.roll(pull - 2 * carried / h - _bend(turns, rate), 1, 0)
        change = (balance / stiffness * moving[:-1, None] - velocity[:-1])[free]
        if np.abs(change).max(initial=0) <= 1e-13 * np.abs(velocity).max():
            break
        velocity[:-1][free] += 0.8 * change
    leaving, reaching = np.zeros_like(keys), np.zeros_like(keys)
    leaving[:-1, :3], reaching[1:, :3] = velocity[:-1] * h, arriving() * h
    return leaving, reaching
