"""Quaternions as rotations."""

import math
from typing import TypeAlias

from ...compiled.jit import formula, routine
from .algebra import IDENTITY, Quat, QuatOf, conjugate, dot, exp_pure, log_pure, multiply, normalize, scale, vector_part
from .trig import atan2_upper, sincos
from .vectors import (
    Number,
    Vec,
    VecOf,
    add3,
    cross,
    dot3,
    length3,
    normalize3,
    perpendicular,
    reject,
    scale3,
    subtract3,
)

#: A 3 by 3 matrix for column vectors, row by row.
Mat: TypeAlias = tuple[float, float, float, float, float, float, float, float, float]


@formula
def _half_offset(q: QuatOf[Number], v: VecOf[Number]) -> VecOf[Number]:
    """`q v q⁻¹ - v`, times `‖q‖² / 2`."""
    t = cross(vector_part(q), v)
    return add3(scale3(t, q[3]), cross(vector_part(q), t))


@formula
def rotate_unit(q: QuatOf[Number], v: VecOf[Number]) -> VecOf[Number]:
    """Rotate `v` by a unit quaternion, which saves the division in `rotate`."""
    offset = _half_offset(q, v)
    return add3(add3(v, offset), offset)


@formula
def rotate(q: Quat, v: Vec) -> Vec:
    return add3(v, scale3(_half_offset(q, v), 2.0 / dot(q, q)))


@formula
def align(q: Quat, near: Quat) -> Quat:
    """`q` or `-q`, whichever is in the hemisphere of `near`."""
    return scale(q, -1.0 if dot(q, near) < 0.0 else 1.0)


@formula
def from_axis_angle(axis: Vec, angle: float) -> Quat:
    s, c = sincos(angle * 0.5)
    return scale3(normalize3(axis), s) + (c,)


@formula
def rotation_angle(q: Quat) -> float:
    """The angle of the rotation the short way, from 0 to pi."""
    q = normalize(q)
    return 2.0 * atan2_upper(length3(vector_part(q)), abs(q[3]))


@formula
def rotation_axis(q: Quat) -> Vec:
    """The axis that goes with `rotation_angle`; +X for the identity."""
    v = vector_part(align(normalize(q), IDENTITY))
    return (1.0, 0.0, 0.0) if dot3(v, v) == 0.0 else normalize3(v)


@formula
def from_rotation_vector(v: Vec) -> Quat:
    return exp_pure(scale3(v, 0.5))


@formula
def to_rotation_vector(q: Quat) -> Vec:
    return scale3(log_pure(align(q, IDENTITY)), 2.0)


@formula
def difference(a: Quat, b: Quat) -> Quat:
    return normalize(multiply(conjugate(a), b))


@formula
def angle_between(a: Quat, b: Quat) -> float:
    return rotation_angle(multiply(conjugate(a), b))


@formula
def to_matrix(q: Quat) -> Mat:
    x, y, z, w = q
    s = 2.0 / dot(q, q)
    sx, sy, sz = s * x, s * y, s * z
    return (
        1.0 - (sy * y + sz * z), sx * y - sz * w, sx * z + sy * w,
        sx * y + sz * w, 1.0 - (sx * x + sz * z), sy * z - sx * w,
        sx * z - sy * w, sy * z + sx * w, 1.0 - (sx * x + sy * y),
    )  # fmt: skip


@formula
def from_matrix(m: Mat) -> Quat:
    """Shepperd's method: solve for the largest component, so that nothing small is divided by."""
    xx, xy, xz, yx, yy, yz, zx, zy, zz = m
    trace = xx + yy + zz
    if trace >= max(xx, yy, zz):
        q = zy - yz, xz - zx, yx - xy, 1.0 + trace
    elif xx >= max(yy, zz):
        q = 1.0 + xx - yy - zz, xy + yx, xz + zx, zy - yz
    elif yy >= zz:
        q = xy + yx, 1.0 - xx + yy - zz, yz + zy, xz - zx
    else:
        q = xz + zx, yz + zy, 1.0 - xx - yy + zz, yx - xy
    return align(normalize(q), IDENTITY)


@formula
def from_to(source: Vec, target: Vec) -> Quat:
    # |s + t| and |s - t| are twice the half angle's cosine and sine, and stay exact where 1 + s·t cancels.
    s, t = normalize3(source), normalize3(target)
    halfway = add3(s, t)
    cosine, sine = length3(halfway), length3(subtract3(s, t))
    axis = cross(s, halfway if cosine < sine else subtract3(t, s))
    if length3(axis) < 1e-15 and cosine < sine:
        axis = perpendicular(s)
    elif dot3(axis, axis) == 0.0:
        return IDENTITY
    return normalize(scale3(normalize3(axis), sine) + (cosine,))


@formula
def from_to_matrix(source: Vec, target: Vec) -> Mat:
    """Möller and Hughes's form, which needs no square root once the directions are unit."""
    s, t = normalize3(source), normalize3(target)
    e = dot3(s, t)
    if e < -0.99:  # Nearly opposite, where dividing by 1 + e loses accuracy.
        return to_matrix(from_to(s, t))
    x, y, z = cross(s, t)
    h = 1.0 / (1.0 + e)
    return (
        e + h * x * x, h * x * y - z, h * x * z + y,
        h * x * y + z, e + h * y * y, h * y * z - x,
        h * x * z - y, h * y * z + x, e + h * z * z,
    )  # fmt: skip


@formula
def look_rotation(forward: Vec, up: Vec) -> Quat:
    z = normalize3(forward)
    x = cross(normalize3(up), z)
    if length3(x) < 1e-12:
        return from_to((0.0, 0.0, 1.0), z)
    x = normalize3(reject(x, z))
    y = cross(z, x)
    return from_matrix((x[0], y[0], z[0], x[1], y[1], z[1], x[2], y[2], z[2]))


@formula
def twist(q: Quat, axis: Vec) -> Quat:
    """Swing-twist decomposition: the part of `q` that is a rotation about `axis`."""
    q, axis = normalize(q), normalize3(axis)
    part = scale3(axis, dot3(vector_part(q), axis)) + (q[3],)
    return IDENTITY if dot(part, part) < 1e-30 else normalize(part)


@formula
def swing(q: Quat, axis: Vec) -> Quat:
    """What is left of `q` after its twist: `q = swing * twist`."""
    return multiply(normalize(q), conjugate(twist(q, axis)))


@formula
def integrate(q: Quat, velocity: Vec, dt: float, local: float) -> Quat:
    """`local` is 1 if `velocity` is in the axes of `q`, and 0 if it is in the world's."""
    step = from_rotation_vector(scale3(velocity, dt))
    return normalize(multiply(q, step) if local else multiply(step, q))


@formula
def angular_velocity(a: Quat, b: Quat, dt: float, local: float) -> Vec:
    step = multiply(conjugate(a), b) if local else multiply(b, conjugate(a))
    return scale3(to_rotation_vector(step), 1.0 / dt)


@formula
def jacobian(rotvec: Vec, v: Vec) -> Vec:
    """The right Jacobian of SO(3) times `v`: the local angular velocity when `rotvec` changes at the rate `v`."""
    angle = length3(rotvec)
    square = angle * angle
    if angle < 1e-2:  # Taylor series, where the exact forms would lose their digits.
        first, second = 0.5 - square / 24.0 + square**2 / 720.0, 1.0 / 6.0 - square / 120.0 + square**2 / 5040.0
    else:
        first, second = 2.0 * math.sin(angle / 2.0) ** 2 / square, (angle - math.sin(angle)) / (square * angle)
    crossed = cross(rotvec, v)
    return add3(subtract3(v, scale3(crossed, first)), scale3(cross(rotvec, crossed), second))


@formula
def inverse_jacobian(rotvec: Vec, v: Vec) -> Vec:
    """The rate of change of the rotation vector `rotvec` that gives the local angular velocity `v`."""
    angle = length3(rotvec)
    square = angle * angle
    series = 1.0 / 12.0 + square / 720.0 + square**2 / 30240.0
    second = series if angle < 1e-2 else (1.0 - 0.5 * angle / math.tan(0.5 * angle)) / square
    crossed = cross(rotvec, v)
    return add3(add3(v, scale3(crossed, 0.5)), scale3(cross(rotvec, crossed), second))


@routine
def shortest_arc(source: Vec, target: Vec) -> Quat:
    """Like `from_to`, but faster, and the identity if either vector is zero or not finite."""
    lengths = math.sqrt(dot3(source, source) * dot3(target, target))
    if not 0.0 < lengths < math.inf:
        return IDENTITY
    halfway = lengths + dot3(source, target)
    return normalize(cross(source, target) + (halfway,)) if halfway > 1e-4 * lengths else from_to(source, target)
