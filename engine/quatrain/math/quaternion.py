"""One quaternion, as an immutable Python number."""

import math
import operator
from collections.abc import Callable, Iterator
from numbers import Real
from typing import TYPE_CHECKING, Self, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import inputs
from .arrays import algebra, conventions, euler, interpolation, rotation, sequences
from .formulas import algebra as f
from .formulas import rotation as rotation_formulas
from .formulas.algebra import Quat
from .inputs import Floats, RotationLike

if TYPE_CHECKING:
    from . import foreign

_new = object.__new__
#: The operators that NumPy calls as ufuncs when a NumPy scalar is on the left.
_OPERATORS: dict[np.ufunc, Callable[..., object]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
}


def wrap(xyzw: Quat) -> "Quaternion":
    """A `Quaternion` around four floats that need no checking."""
    q = _new(Quaternion)
    q._xyzw = xyzw
    return q


def _from_array(array: Floats) -> "Quaternion":
    if array.shape != (4,):
        raise ValueError(f"the arguments describe {array.shape[:-1]} quaternions; use quatrain.quat for arrays")
    return wrap(tuple(array.tolist()))


def _operand(value: RotationLike) -> Quat | None:
    """The other side of an operator, if it is a real number or of a quaternion type. A plain sequence is neither."""
    if isinstance(value, Real):
        return 0.0, 0.0, 0.0, float(value)
    if hasattr(value, "as_quat") or "quat" in type(value).__name__.lower():
        return inputs.one_quaternion(value, "operand")
    return None


class Quaternion:
    """An immutable quaternion `xi + yj + zk + w`. With no arguments it is the identity.

    `+ - * / **` and `abs` work as for any number; `a * b` applies `b` first. `==` is exact: `same_rotation`
    compares rotations. It unpacks, and converts with `np.asarray`, in (x, y, z, w) order. Each method is described
    in full at the function of the same name in `quatrain.quat`.

    >>> Quaternion(1, 0, 0, 0) * Quaternion(0, 1, 0, 0)
    Quaternion(x=0.0, y=0.0, z=1.0, w=0.0)
    """

    __slots__ = ("_xyzw",)
    _xyzw: Quat

    def __new__(
        cls, x: RotationLike | None = None, y: float | None = None, z: float | None = None, w: float | None = None
    ) -> Self:
        self = _new(cls)
        if y is None and z is None and w is None:
            self._xyzw = f.IDENTITY if x is None else inputs.one_quaternion(x, "a Quaternion's one argument")
        elif isinstance(x, Real) and isinstance(y, Real) and isinstance(z, Real) and isinstance(w, Real):
            self._xyzw = float(x), float(y), float(z), float(w)
        else:
            raise TypeError("Quaternion takes four numbers x, y, z and w, or one rotation to convert")
        return self

    @property
    def x(self) -> float:
        """The coefficient of i."""
        return self._xyzw[0]

    @property
    def y(self) -> float:
        """The coefficient of j."""
        return self._xyzw[1]

    @property
    def z(self) -> float:
        """The coefficient of k."""
        return self._xyzw[2]

    @property
    def w(self) -> float:
        """The scalar part."""
        return self._xyzw[3]

    real = w

    @property
    def vector(self) -> Floats:
        """The vector part, `(x, y, z)`."""
        return np.array(self._xyzw[:3])

    def __repr__(self) -> str:
        return "Quaternion(x={!r}, y={!r}, z={!r}, w={!r})".format(*self._xyzw)

    def __format__(self, spec: str) -> str:
        return "({})".format(", ".join(format(part, spec) for part in self._xyzw)) if spec else repr(self)

    def __reduce__(self) -> tuple[type, Quat]:
        return type(self), self._xyzw

    def __iter__(self) -> Iterator[float]:
        return iter(self._xyzw)

    def __len__(self) -> int:
        return 4

    @overload
    def __getitem__(self, index: int) -> float: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[float, ...]: ...
    def __getitem__(self, index: int | slice) -> float | tuple[float, ...]:
        return self._xyzw[index]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self._xyzw, dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: ArrayLike, **options: object) -> object:
        """With a NumPy scalar it is still a quaternion. To the rest of NumPy it is four numbers."""
        if method == "__call__" and not options and ufunc in _OPERATORS:
            if all(isinstance(value, Quaternion) or np.ndim(value) == 0 for value in operands):
                return _OPERATORS[ufunc](*(v.item() if isinstance(v, np.generic | np.ndarray) else v for v in operands))
            if ufunc in (np.multiply, np.divide):
                raise TypeError("for an array times a Quaternion, use quatrain.quat.multiply or np.asarray(q)")
        return getattr(ufunc, method)(*(np.asarray(v) if isinstance(v, Quaternion) else v for v in operands), **options)

    def __bool__(self) -> bool:
        return any(self._xyzw)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Quaternion):
            return all(a == b for a, b in zip(self._xyzw, other._xyzw, strict=True))
        return self._xyzw == (0, 0, 0, other) if isinstance(other, Real) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._xyzw if any(self._xyzw[:3]) else self._xyzw[3])

    def __neg__(self) -> "Quaternion":
        return wrap(f.scale(self._xyzw, -1.0))

    def __pos__(self) -> "Quaternion":
        return self

    def __abs__(self) -> float:
        return math.hypot(*self._xyzw)

    def __add__(self, other: RotationLike) -> "Quaternion":
        return NotImplemented if (b := _operand(other)) is None else wrap(f.add(self._xyzw, b))

    __radd__ = __add__

    def __sub__(self, other: RotationLike) -> "Quaternion":
        return NotImplemented if (b := _operand(other)) is None else wrap(f.subtract(self._xyzw, b))

    def __rsub__(self, other: RotationLike) -> "Quaternion":
        return NotImplemented if (a := _operand(other)) is None else wrap(f.subtract(a, self._xyzw))

    def __mul__(self, other: RotationLike) -> "Quaternion":
        b = other._xyzw if type(other) is Quaternion else _operand(other)
        if b is None:
            raise TypeError(
                f"cannot multiply a Quaternion by {type(other).__name__}: "
                "use q.rotate(v) for a vector, or Quaternion(...) for four numbers"
            )
        product = _new(Quaternion)
        product._xyzw = f.multiply(self._xyzw, b)
        return product

    def __rmul__(self, other: RotationLike) -> "Quaternion":
        return NotImplemented if (a := _operand(other)) is None else wrap(f.multiply(a, self._xyzw))

    def __truediv__(self, other: RotationLike) -> "Quaternion":
        if isinstance(other, Real):
            x, y, z, w = (part / float(other) for part in self._xyzw)
            return wrap((x, y, z, w))
        return NotImplemented if (b := _operand(other)) is None else wrap(f.divide(self._xyzw, b))

    def __rtruediv__(self, other: RotationLike) -> "Quaternion":
        return NotImplemented if (a := _operand(other)) is None else wrap(f.divide(a, self._xyzw))

    def __pow__(self, t: float) -> "Quaternion":
        return self.power(t) if isinstance(t, Real) else NotImplemented

    def _nonzero(self) -> Quat:
        if not any(self._xyzw):
            raise ValueError("a zero quaternion is not a rotation and has no inverse")
        return self._xyzw

    def dot(self, other: RotationLike) -> float:
        """The four-dimensional dot product."""
        return f.dot(self._xyzw, inputs.one_quaternion(other, "other"))

    def conjugate(self) -> "Quaternion":
        """The vector part negated."""
        return wrap(f.conjugate(self._xyzw))

    def norm(self) -> float:
        """The length, as `abs` gives it."""
        return abs(self)

    def normalize(self) -> "Quaternion":
        """A copy of length 1."""
        return self / math.hypot(*self._nonzero())

    def inverse(self) -> "Quaternion":
        """The quaternion that undoes this one."""
        return wrap(f.inverse(self._nonzero()))

    def exp(self) -> "Quaternion":
        """The exponential."""
        return _from_array(algebra.exp(self._xyzw))

    def log(self) -> "Quaternion":
        """The principal logarithm."""
        return _from_array(algebra.log(self._xyzw))

    def power(self, t: float) -> "Quaternion":
        """`exp(t log q)`, as `q ** t` gives it."""
        return _from_array(algebra.power(self._xyzw, t))

    def pure(self) -> "Quaternion":
        """A copy with the scalar part zero."""
        return wrap((*self._xyzw[:3], 0.0))

    def commutator(self, other: RotationLike) -> "Quaternion":
        """`self * other - other * self`."""
        return _from_array(algebra.commutator(self._xyzw, other))

    def left_matrix(self) -> Floats:
        """The 4 by 4 matrix that multiplies by this on the left."""
        return algebra.left_matrix(self._xyzw)

    def right_matrix(self) -> Floats:
        """The 4 by 4 matrix that multiplies by this on the right."""
        return algebra.right_matrix(self._xyzw)

    def to_complex_pair(self) -> tuple[complex, complex]:
        """`(w + xi, y + zi)`."""
        return tuple(algebra.to_complex_pair(self._xyzw).tolist())

    @staticmethod
    def from_complex_pair(pair: ArrayLike) -> "Quaternion":
        """The inverse of `to_complex_pair`."""
        return _from_array(algebra.from_complex_pair(pair))

    @staticmethod
    def identity() -> "Quaternion":
        """No rotation: `(0, 0, 0, 1)`."""
        return wrap(f.IDENTITY)

    @staticmethod
    def from_pure(vector: ArrayLike) -> "Quaternion":
        """`(x, y, z, 0)`."""
        return _from_array(algebra.from_pure(vector))

    @staticmethod
    def from_axis_angle(axis: ArrayLike, angle: float, *, degrees: bool = False) -> "Quaternion":
        """A right-handed rotation about `axis`."""
        angle = inputs.one_number(angle, "angle")
        axis = inputs.one_direction(axis, "axis")
        return wrap(rotation_formulas.from_axis_angle(axis, math.radians(angle) if degrees else angle))

    @staticmethod
    def from_rotation_vector(v: ArrayLike, *, degrees: bool = False) -> "Quaternion":
        """A rotation about `v` by its length."""
        return _from_array(rotation.from_rotation_vector(v, degrees=degrees))

    @staticmethod
    def from_matrix(matrix: ArrayLike) -> "Quaternion":
        """The rotation nearest to a matrix for column vectors."""
        return _from_array(rotation.from_matrix(matrix))

    @staticmethod
    def from_euler(order: str, angles: ArrayLike, *, degrees: bool = False) -> "Quaternion":
        """Euler angles: "XYZ" about the moving axes, "xyz" about fixed ones."""
        return _from_array(euler.from_euler(order, angles, degrees=degrees))

    @staticmethod
    def from_to(source: ArrayLike, target: ArrayLike) -> "Quaternion":
        """The shortest rotation that turns `source` to point along `target`."""
        source, target = inputs.one_direction(source, "source"), inputs.one_direction(target, "target")
        return wrap(rotation_formulas.from_to(source, target))

    @staticmethod
    def look_rotation(forward: ArrayLike, up: ArrayLike = (0, 1, 0)) -> "Quaternion":
        """+Z along `forward`, and +Y towards `up`."""
        forward, up = inputs.one_direction(forward, "forward"), inputs.one_direction(up, "up")
        return wrap(rotation_formulas.look_rotation(forward, up))

    @staticmethod
    def random(*, seed: int | np.random.Generator | None = None) -> "Quaternion":
        """A uniformly random rotation."""
        return _from_array(sequences.random(seed=seed))

    @staticmethod
    def mean(rotations: RotationLike, weights: ArrayLike | None = None) -> "Quaternion":
        """The weighted mean of a sequence."""
        return _from_array(sequences.mean(rotations, weights))

    @staticmethod
    def concatenate(rotations: RotationLike) -> "Quaternion":
        """The rotation that applies each of a sequence in order, renormalised."""
        return _from_array(sequences.concatenate(rotations))

    def rotate(self, v: ArrayLike) -> Floats:
        """One vector or an array of them, rotated."""
        if type(v) is tuple and len(v) == 3 and all(type(part) in (int, float) for part in v):
            return np.array(rotation_formulas.rotate(self._nonzero(), v))
        return rotation.rotate(self._xyzw, v)

    def angle(self, *, degrees: bool = False) -> float:
        """The angle of the rotation, from 0 to 180°."""
        return float(rotation.angle(self._xyzw, degrees=degrees))

    def to_axis_angle(self, *, degrees: bool = False) -> tuple[Floats, float]:
        """A unit axis and an angle from 0 to 180°."""
        return np.array(rotation_formulas.rotation_axis(self._nonzero())), self.angle(degrees=degrees)

    def to_rotation_vector(self, *, degrees: bool = False) -> Floats:
        """The axis times the angle."""
        return rotation.to_rotation_vector(self._xyzw, degrees=degrees)

    def to_matrix(self) -> Floats:
        """The 3 by 3 matrix for column vectors."""
        return np.array(rotation_formulas.to_matrix(self._nonzero())).reshape(3, 3)

    def to_euler(self, order: str, *, degrees: bool = False) -> Floats:
        """Three Euler angles. In gimbal lock the last is zero."""
        return euler.to_euler(order, self._xyzw, degrees=degrees)

    def gimbal_distance(self, order: str, *, degrees: bool = False) -> float:
        """How far Euler angles in `order` are from lock, from 0 to 90°."""
        return float(euler.gimbal_distance(order, self._xyzw, degrees=degrees))

    def difference(self, other: RotationLike) -> "Quaternion":
        """`self⁻¹ * other`."""
        return _from_array(rotation.difference(self._xyzw, other))

    def angle_between(self, other: RotationLike, *, degrees: bool = False) -> float:
        """The angle of the shortest rotation to `other`."""
        return self.difference(other).angle(degrees=degrees)

    def same_rotation(self, other: RotationLike, tolerance: float = 1e-6, *, degrees: bool = False) -> bool:
        """Whether the two are the same rotation, whatever their signs and lengths."""
        return self.angle_between(other, degrees=degrees) <= inputs.one_number(tolerance, "tolerance", 0)

    def swing_twist(self, axis: ArrayLike) -> tuple["Quaternion", "Quaternion"]:
        """`(swing, twist)`, whose product is this, where the twist is about `axis`."""
        swing, twist = rotation.swing_twist(self._xyzw, axis)
        return _from_array(swing), _from_array(twist)

    def integrate(self, velocity: ArrayLike, dt: float, *, space: str = "world", degrees: bool = False) -> "Quaternion":
        """This after rotating at `velocity` for `dt`."""
        return _from_array(rotation.integrate(self._xyzw, velocity, dt, space=space, degrees=degrees))

    def angular_velocity(
        self, other: RotationLike, dt: float, *, space: str = "world", degrees: bool = False
    ) -> Floats:
        """The angular velocity that reaches `other` in `dt`."""
        return rotation.angular_velocity(self._xyzw, other, dt, space=space, degrees=degrees)

    def slerp(self, other: RotationLike, t: float, *, long: bool = False) -> "Quaternion":
        """Spherical linear interpolation to `other`, at constant speed."""
        return _from_array(interpolation.slerp(self._xyzw, other, t, long=long))

    def nlerp(self, other: RotationLike, t: float) -> "Quaternion":
        """Normalised linear interpolation to `other`."""
        return _from_array(interpolation.nlerp(self._xyzw, other, t))

    def slerp_fast(self, other: RotationLike, t: float) -> "Quaternion":
        """Eberly's polynomial slerp."""
        return _from_array(interpolation.slerp_fast(self._xyzw, other, t))

    def slerp_steps(self, other: RotationLike, count: int) -> list["Quaternion"]:
        """`count` evenly spaced rotations from this to `other`."""
        return [_from_array(step) for step in interpolation.slerp_steps(self._xyzw, other, count)]

    def slerp_level(self, other: RotationLike, t: float, up: ArrayLike = (0, 1, 0)) -> "Quaternion":
        """Interpolation to `other` that keeps a camera's horizon level."""
        return _from_array(interpolation.slerp_level(self._xyzw, other, t, up))

    def squad(self, other: RotationLike, a: RotationLike, b: RotationLike, t: float) -> "Quaternion":
        """The squad segment to `other` with the control points `a` and `b`."""
        return _from_array(interpolation.squad(self._xyzw, other, a, b, t))

    def rotate_towards(self, other: RotationLike, step: float, *, degrees: bool = False) -> "Quaternion":
        """This rotated towards `other` by at most `step`."""
        return _from_array(interpolation.rotate_towards(self._xyzw, other, step, degrees=degrees))

    def damp(self, other: RotationLike, half_life: float, dt: float) -> "Quaternion":
        """This after following `other` for `dt`, at any frame rate."""
        return _from_array(interpolation.damp(self._xyzw, other, half_life, dt))

    def to_scalar_first(self) -> Floats:
        """`(w, x, y, z)`."""
        return conventions.to_scalar_first(self._xyzw)

    @staticmethod
    def from_scalar_first(wxyz: ArrayLike) -> "Quaternion":
        """From `(w, x, y, z)`."""
        return _from_array(conventions.from_scalar_first(wxyz))

    def to_jpl(self) -> Floats:
        """The JPL quaternion with the same matrix."""
        return conventions.to_jpl(self._xyzw)

    @staticmethod
    def from_jpl(jpl: ArrayLike) -> "Quaternion":
        """The inverse of `to_jpl`."""
        return _from_array(conventions.from_jpl(jpl))

    def to_dcm(self) -> Floats:
        """The direction-cosine matrix."""
        return conventions.to_dcm(self._xyzw)

    @staticmethod
    def from_dcm(matrix: ArrayLike) -> "Quaternion":
        """The inverse of `to_dcm`."""
        return _from_array(conventions.from_dcm(matrix))

    def flip_handedness(self, axis: str = "z") -> "Quaternion":
        """The same rotation where `axis` points the other way."""
        return _from_array(conventions.flip_handedness(self._xyzw, axis))

    def to_three(self) -> tuple[Floats, int]:
        """The three smallest components, and the index of the other."""
        three, index = conventions.to_three(self._xyzw)
        return three, int(index)

    @staticmethod
    def from_three(three: ArrayLike, index: int = 3) -> "Quaternion":
        """The inverse of `to_three`."""
        return _from_array(conventions.from_three(three, index))

    def to_scipy(self) -> "foreign.SciPyRotation":
        """A SciPy `Rotation`. `Quaternion(rotation)` converts back, as it does from the other libraries."""
        return conventions.to_scipy(self._xyzw)

    def to_numpy_quaternion(self) -> "foreign.NumpyQuaternion":
        """A numpy-quaternion value."""
        return conventions.to_numpy_quaternion(self._xyzw)

    def to_glm(self) -> "foreign.GlmQuat":
        """A PyGLM `quat`."""
        return conventions.to_glm(self._xyzw)

    def to_pyrr(self) -> "foreign.PyrrQuaternion":
        """A pyrr `Quaternion`."""
        return conventions.to_pyrr(self._xyzw)

    def to_pyrr_matrix(self) -> "foreign.PyrrMatrix33":
        """A pyrr `Matrix33`, for row vectors."""
        return conventions.to_pyrr_matrix(self._xyzw)

    @staticmethod
    def from_pyrr_matrix(matrix: ArrayLike) -> "Quaternion":
        """From a row-vector matrix."""
        return _from_array(conventions.from_pyrr_matrix(matrix))


Quaternion.__module__ = "quatrain"  # Pickles name the public path, so they outlive any move of this file.
