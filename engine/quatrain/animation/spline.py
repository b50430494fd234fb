"""Quaternion cubic spline, with continuous angular acceleration (McEnnan, "Quaternion Cubic Spline").

Within a segment, the rotation since its first keyframe is a rotation vector that is a cubic in time.
"""

import numpy as np

from ..math.arrays.broadcast import apply, vector
from ..math.arrays.rotation import difference, to_rotation_vector
from ..math.formulas.rotation import inverse_jacobian, jacobian
from ..math.inputs import Floats

#: Below this many radians the closed forms lose precision to cancellation, so their Taylor series are used.
_SMALL_ANGLE = 0.03
#: The fraction of each correction that is applied. Below 1, the iteration is slower but copes with larger rotations.
_RELAXATION = 0.8
#: The iteration stops here if it has not converged.
_MAX_ITERATIONS = 400


def _jacobian_rate_term(rotvec: Floats, rate: Floats) -> Floats:
    """The angular acceleration that comes from the Jacobian itself changing, as a rotation vector changes at `rate`."""
    angle = np.linalg.norm(rotvec, axis=-1, keepdims=True)
    small, x = angle < _SMALL_ANGLE, np.maximum(angle, _SMALL_ANGLE)
    sine, versine, square = np.sin(x), 1 - np.cos(x), angle**2
    # The Jacobian is I - a[v]× + b[v]×². These are b, and the derivatives of a and b divided by the angle.
    b = np.where(small, 1 / 6 - square / 120, (x - sine) / x**3)
    a_slope = np.where(small, square / 180 - 1 / 12, (x * sine - 2 * versine) / x**4)
    b_slope = np.where(small, square / 1260 - 1 / 60, (x * versine - 3 * (x - sine)) / x**5)
    dot, cross = (rotvec * rate).sum(-1, keepdims=True), np.cross(rotvec, rate)
    return dot * (b_slope * np.cross(rotvec, cross) - a_slope * cross) + b * np.cross(rate, cross)


def solve_tangents(keys: Floats, durations: Floats, closed: bool, moving: Floats) -> tuple[Floats, Floats]:
    """The outgoing and incoming tangents of the rotation vector at each keyframe, per segment, padded to 4 columns.

    `durations` are the segments', in seconds. `moving` is 0 for a keyframe at which the curve rests, and else 1.

    Equating the accelerations on the two sides of a keyframe ties its angular velocity to its neighbours'. That system
    is diagonally dominant, so Jacobi iteration converges, and can take in the small quadratic term as it goes.
    """
    rotvecs, h = to_rotation_vector(difference(keys[:-1], keys[1:])), durations[:, None]
    velocity = np.concatenate([rotvecs / h, rotvecs[-1:] / h[-1:]]) * moving[:, None]
    unknowns = slice(0 if closed else 1, None)
    diagonal = 4 / h + np.roll(4 / h, 1, 0)

    def end_rates() -> Floats:
        """The rate of change of each segment's rotation vector at its end."""
        return apply(inverse_jacobian, (3,), vector("rotvecs", rotvecs), vector("velocity", velocity[1:]))

    for _ in range(_MAX_ITERATIONS):
        if closed:
            velocity[-1] = velocity[0]
        rate = end_rates()
        mapped = apply(jacobian, (3,), vector("rotvecs", rotvecs), vector("velocity", velocity[:-1]))
        constant = 6 * rotvecs / h**2
        from_previous = np.roll(constant - 2 * mapped / h - _jacobian_rate_term(rotvecs, rate), 1, 0)
        change = ((constant - 2 * rate / h + from_previous) / diagonal * moving[:-1, None] - velocity[:-1])[unknowns]
        if np.abs(change).max(initial=0) <= 1e-13 * np.abs(velocity).max():
            break
        velocity[:-1][unknowns] += _RELAXATION * change
    outgoing, incoming = np.zeros_like(keys), np.zeros_like(keys)
    outgoing[:-1, :3], incoming[1:, :3] = velocity[:-1] * h, end_rates() * h
    return outgoing, incoming
