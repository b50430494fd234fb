"""Making, applying and measuring arrays of rotations."""

import numpy as np
from numpy.typing import ArrayLike

from .. import inputs
from ..formulas import rotation as f
from ..inputs import Floats, RotationLike
from .broadcast import Argument, apply, direction, in_units, number, radians, rotation, vector


def _is_local(space: str) -> Argument:
    """The `space` argument as the formulas take it."""
    return number("space", float(inputs.choice(space, "space", ("world", "local")) == "local"))


def rotate(q: RotationLike, v: ArrayLike) -> Floats:
    """The vectors `q v q⁻¹`. The length of `q` does not matter."""
    return apply(f.rotate, (3,), rotation("q", q), vector("v", v))


def from_axis_angle(axis: ArrayLike, angle: ArrayLike, *, degrees: bool = False) -> Floats:
    """A right-handed rotation about `axis`, whose length is ignored."""
    return apply(f.from_axis_angle, (4,), direction("axis", axis), radians(number("angle", angle), degrees))


def to_axis_angle(q: RotationLike, *, degrees: bool = False) -> tuple[Floats, Floats]:
    """A unit axis and an angle from 0 to 180°. The identity has the axis +X."""
    return apply(f.rotation_axis, (3,), rotation("q", q)), angle(q, degrees=degrees)


def angle(q: RotationLike, *, degrees: bool = False) -> Floats:
    """The angle of the rotation, from 0 to 180°."""
    return in_units(apply(f.rotation_angle, (), rotation("q", q)), degrees)


def from_rotation_vector(v: ArrayLike, *, degrees: bool = False) -> Floats:
    """A rotation about `v` by the length of `v`."""
    return apply(f.from_rotation_vector, (4,), radians(vector("v", v), degrees))


def to_rotation_vector(q: RotationLike, *, degrees: bool = False) -> Floats:
    """The axis times the angle, at most 180° long."""
    return in_units(apply(f.to_rotation_vector, (3,), rotation("q", q)), degrees)


def to_matrix(q: RotationLike) -> Floats:
    """`(..., 3, 3)` matrices for column vectors. The length of `q` does not matter."""
    return apply(f.to_matrix, (3, 3), rotation("q", q))


def from_matrix(matrix: ArrayLike) -> Floats:
    """The rotation nearest to a 3 by 3 matrix, or to that part of a 4 by 4 one, with `w >= 0`.

    Scale and rounding errors are ignored. A mirror is an error: `decompose` keeps it, as a negative scale.
    """
    given = inputs.matrices(matrix, "matrix")
    exact = Argument("matrix", inputs.nearest_rotations(given, "matrix"), (3, 3))
    return apply(f.from_matrix, (4,), exact).astype(given.dtype, copy=False)


def compose(position: ArrayLike, q: RotationLike, scale: ArrayLike = (1, 1, 1)) -> Floats:
    """`(..., 4, 4)` matrices that scale, then rotate, then translate."""
    p = inputs.numbers(position, "position", (3,))
    basis = to_matrix(q)
    linear = basis * inputs.numbers(scale, "scale", (3,))[..., None, :]
    out = np.zeros((*np.broadcast_shapes(linear.shape[:-2], p.shape[:-1]), 4, 4), basis.dtype)
    out[..., :3, :3], out[..., :3, 3], out[..., 3, 3] = linear, p, 1
    return out


def decompose(matrix: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The position, rotation and scale of `(..., 4, 4)` matrices. A mirror negates the X scale; shear is lost."""
    m = inputs.finite(matrix, "matrix", (4, 4))
    m = m.T if type(matrix).__module__.startswith("pyrr") else m
    linear = m[..., :3, :3].astype(np.float64)
    scale = np.linalg.norm(linear, axis=-2)
    scale[..., 0] *= np.where(np.linalg.det(linear) < 0, -1, 1)
    left, _, right = np.linalg.svd(linear / np.where(scale == 0, 1, scale)[..., None, :])
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]  # A zero scale leaves that axis to choose.
    return m[..., :3, 3].copy(), from_matrix(left @ right).astype(m.dtype), scale.astype(m.dtype)


def from_to(source: ArrayLike, target: ArrayLike) -> Floats:
    """The shortest rotation that turns `source` to point along `target`.

    Lengths are ignored. Opposite directions give a half turn about some perpendicular axis.
    """
    return apply(f.from_to, (4,), direction("source", source), direction("target", target))


def from_to_matrix(source: ArrayLike, target: ArrayLike) -> Floats:
    """`from_to` as a matrix, without going through a quaternion."""
    return apply(f.from_to_matrix, (3, 3), direction("source", source), direction("target", target))


def look_rotation(forward: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Floats:
    """The rotation that points +Z along `forward`, with +Y as near to `up` as it can be.

    Where the two are parallel it is the shortest rotation from +Z to `forward`.
    """
    return apply(f.look_rotation, (4,), direction("forward", forward), direction("up", up))


def difference(a: RotationLike, b: RotationLike) -> Floats:
    """`a⁻¹ b`: the rotation, about the axes of `a`, that takes `a` to `b`."""
    return apply(f.difference, (4,), rotation("a", a), rotation("b", b))


def angle_between(a: RotationLike, b: RotationLike, *, degrees: bool = False) -> Floats:
    """The angle of the shortest rotation from `a` to `b`, from 0 to 180°, accurate however small it is."""
    return in_units(apply(f.angle_between, (), rotation("a", a), rotation("b", b)), degrees)


def same_rotation(a: RotationLike, b: RotationLike, tolerance: float = 1e-6, *, degrees: bool = False) -> Floats:
    """Whether `a` and `b` are within `tolerance` as rotations, so `q` and `-q` count as the same."""
    return angle_between(a, b, degrees=degrees) <= inputs.one_number(tolerance, "tolerance", 0)


def swing_twist(q: RotationLike, axis: ArrayLike) -> tuple[Floats, Floats]:
    """`(swing, twist)` with `q = swing * twist`: a rotation about `axis`, then one that moves `axis`.

    Where `q` reverses `axis`, the twist is the identity.
    """
    arguments = rotation("q", q), direction("axis", axis)
    return apply(f.swing, (4,), *arguments), apply(f.twist, (4,), *arguments)


def integrate(
    q: RotationLike, velocity: ArrayLike, dt: ArrayLike, *, space: str = "world", degrees: bool = False
) -> Floats:
    """`q` after rotating at a constant angular velocity for `dt`. `space` is "world" or "local"."""
    rate = radians(vector("velocity", velocity), degrees)
    return apply(f.integrate, (4,), rotation("q", q), rate, number("dt", dt), _is_local(space))


def angular_velocity(
    a: RotationLike, b: RotationLike, dt: ArrayLike, *, space: str = "world", degrees: bool = False
) -> Floats:
    """The slowest constant angular velocity that takes `a` to `b` in `dt`: the inverse of `integrate`."""
    step = number("dt", dt)
    if not step.array.all():
        raise ValueError("dt must not be zero")
    velocity = apply(f.angular_velocity, (3,), rotation("a", a), rotation("b", b), step, _is_local(space))
    return in_units(velocity, degrees)
