"""Quaternion interpolation: slerp, nlerp, squad and cubic splines."""

import math

from ...compiled.jit import formula, routine
from .algebra import (
    Quat,
    add,
    conjugate,
    dot,
    exp_pure,
    log_pure,
    multiply,
    norm,
    normalize,
    scale,
    subtract,
    vector_part,
)
from .rotation import align, angle_between, from_rotation_vector, from_to, twist
from .trig import atan2_upper, sincos
from .vectors import Vec, add3, scale3, subtract3

#: A curve's interpolation modes. CUBIC is glTF's, on the four components, and SPLINE is a cubic in the rotation vector.
STEP, NLERP, SLERP, SQUAD, CUBIC, SPLINE = range(6)
#: Eberly's `1 + μ`, which scales the last of his series' eight terms to balance the truncation error.
_EBERLY_CORRECTION = 1.85298109240830


@formula
def slerp_no_invert(a: Quat, b: Quat, t: float) -> Quat:
    """Slerp between unit quaternions without negating either, so it may go the long way."""
    # The chord and the bisector are at right angles, and their lengths give the angle accurately everywhere.
    chord, bisector = subtract(b, a), add(b, a)
    sine, cosine = norm(chord), norm(bisector)
    opposite = cosine < 1e-12
    perpendicular = -a[1], a[0], -a[3], a[2]  # Between opposites, every arc is equally short.
    bisector = perpendicular if opposite else bisector
    s, c = sincos((2.0 * t - 1.0) * atan2_upper(sine, cosine))
    s = 0.0 if sine == 0.0 else s / sine
    return add(scale(bisector, c / (1.0 if opposite else cosine)), scale(chord, s))


@formula
def slerp(a: Quat, b: Quat, t: float) -> Quat:
    return slerp_no_invert(normalize(a), normalize(align(b, a)), t)


@formula
def slerp_long(a: Quat, b: Quat, t: float) -> Quat:
    half_rotvec = log_pure(scale(multiply(conjugate(a), align(b, a)), -1.0))
    return multiply(normalize(a), exp_pure(scale3(half_rotvec, t)))


@formula
def nlerp(a: Quat, b: Quat, t: float) -> Quat:
    return normalize(add(scale(normalize(a), 1.0 - t), scale(normalize(align(b, a)), t)))


@formula
def _eberly_weight(t: float, cosine: float) -> float:
    """`sin(t φ) / sin φ` as a polynomial in `cos φ`: Eberly, "A Fast and Accurate Algorithm for Computing SLERP"."""
    total = 1.0
    for i in range(8, 0, -1):
        k = (_EBERLY_CORRECTION if i == 8 else 1.0) / (i * (2 * i + 1))
        total = 1.0 + k * (t * t - i * i) * (cosine - 1.0) * total
    return t * total


@formula
def slerp_fast(a: Quat, b: Quat, t: float) -> Quat:
    b = align(b, a)
    cosine = dot(a, b)
    return add(scale(a, _eberly_weight(1.0 - t, cosine)), scale(b, _eberly_weight(t, cosine)))


@formula
def squad(q0: Quat, q1: Quat, a: Quat, b: Quat, t: float) -> Quat:
    return slerp_no_invert(slerp_no_invert(q0, q1, t), slerp_no_invert(a, b, t), 2.0 * t * (1.0 - t))


@formula
def squad_controls(before: Quat, key: Quat, after: Quat, h0: float, h1: float, moving: float) -> tuple[float, ...]:
    """Squad's outgoing and incoming control points at `key`, as eight numbers.

    `h0` and `h1` are the intervals before and after it. `moving` is 1, or 0 for zero velocity at the key.
    """
    l0, l1 = log_pure(multiply(conjugate(before), key)), log_pure(multiply(conjugate(key), after))
    m = scale3(add3(l0, l1), moving / (h0 + h1))
    # For keys 180° apart, the control points could be exactly opposite, with no unique arc between them.
    half = 0.5 if min(dot(before, key), dot(key, after)) > 1e-6 else 0.5 - 1e-7
    outgoing = multiply(key, exp_pure(scale3(subtract3(scale3(m, h1), l1), half)))
    incoming = multiply(key, exp_pure(scale3(subtract3(l0, scale3(m, h0)), half)))
    return outgoing + incoming


@formula
def hermite(p0: float, p1: float, m0: float, m1: float, t: float) -> float:
    """The cubic Hermite spline from `p0` to `p1` over `t` in 0 to 1, with end slopes `m0` and `m1`."""
    rise = p1 - p0
    return p0 + t * (m0 + t * (3.0 * rise - 2.0 * m0 - m1 + t * (m0 + m1 - 2.0 * rise)))


@routine
def evaluate_segment(mode: float, q0: Quat, q1: Quat, a: Quat, b: Quat, t: float) -> Quat:
    """One segment of a rotation curve. `a` and `b` are squad's control points, or the slopes of the cubic modes."""
    if mode == SQUAD:
        return squad(q0, q1, a, b, t)
    if mode == SLERP:
        return slerp_no_invert(q0, q1, t)
    if mode == STEP:
        return q1 if t >= 1.0 else q0
    if mode == NLERP:
        return normalize(add(q0, scale(subtract(q1, q0), t)))
    if mode == SPLINE:
        p0, p1 = (0.0, 0.0, 0.0, 0.0), scale3(log_pure(multiply(conjugate(q0), q1)), 2.0) + (0.0,)
    else:
        p0, p1 = q0, q1
    p = (
        hermite(p0[0], p1[0], a[0], b[0], t),
        hermite(p0[1], p1[1], a[1], b[1], t),
        hermite(p0[2], p1[2], a[2], b[2], t),
        hermite(p0[3], p1[3], a[3], b[3], t),
    )
    if mode == SPLINE:
        return multiply(q0, from_rotation_vector(vector_part(p)))
    return q0 if dot(p, p) == 0.0 else normalize(p)


@formula
def rotate_towards(a: Quat, b: Quat, step: float) -> Quat:
    angle = angle_between(a, b)
    if step >= angle or (angle == 0.0 and step < 0.0):
        return normalize(b)
    return slerp(a, b, max(step, angle - math.pi) / angle)


@formula
def damp(a: Quat, b: Quat, half_life: float, dt: float) -> Quat:
    return slerp(a, b, 1.0 if half_life == 0.0 else 1.0 - 0.5 ** (dt / half_life))


@formula
def slerp_level(a: Quat, b: Quat, t: float, up: Vec) -> Quat:
    """Interpolate the heading about `up` and the remaining tilt separately, so that no roll creeps in."""
    y = 0.0, 1.0, 0.0
    frame = from_to(y, up)
    a, b = multiply(conjugate(frame), a), multiply(conjugate(frame), b)
    heading_a, heading_b = twist(a, y), twist(b, y)
    tilt = slerp(multiply(conjugate(heading_a), a), multiply(conjugate(heading_b), b), t)
    return multiply(frame, multiply(slerp(heading_a, heading_b, t), tilt))
