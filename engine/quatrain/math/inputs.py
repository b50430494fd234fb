"""Validation of the public API's arguments.

Each function takes what the caller passed and the parameter's name. It returns plain numbers, or raises a `TypeError`
or `ValueError` that names the parameter.
"""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Protocol, SupportsFloat, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..errors import unknown_name
from .formulas import algebra, rotation
from .formulas.algebra import Quat
from .formulas.euler import Order
from .formulas.vectors import Vec

T = TypeVar("T")


class _HasComponents(Protocol):
    """A quaternion with named components, such as PyGLM's or numpy-quaternion's."""

    @property
    def x(self) -> ArrayLike: ...
    @property
    def y(self) -> ArrayLike: ...
    @property
    def z(self) -> ArrayLike: ...
    @property
    def w(self) -> ArrayLike: ...


class _SciPyRotation(Protocol):
    def as_quat(self) -> ArrayLike: ...


#: A NumPy array of numbers. Its dtype is left open, as most functions follow their arguments' precision.
Floats: TypeAlias = np.ndarray
#: Four numbers in (x, y, z, w) order, a `Quaternion`, another library's rotation, or an array of any of these.
RotationLike: TypeAlias = ArrayLike | _HasComponents | _SciPyRotation | Sequence["RotationLike"]
#: The types that fast paths accept by an exact match, which is much quicker than `isinstance(value, Real)`.
_PLAIN = (float, int)


def numbers(value: object, name: str, tail: tuple[int, ...] = ()) -> Floats:
    """`value` as a float32 or float64 array whose shape ends in `tail`."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {type(value).__name__} of {array.dtype}")
    if array.dtype != np.float32:
        array = array.astype(np.float64, copy=False)
    if tail and array.shape == (0,):
        return array.reshape(0, *tail)
    if tail and array.shape[-len(tail) :] != tail:
        raise ValueError(f"{name} must have shape (..., {', '.join(map(str, tail))}), not {array.shape}")
    return array


def finite(value: object, name: str, tail: tuple[int, ...] = ()) -> Floats:
    """Like `numbers`, but raises for NaN and infinity."""
    array = numbers(value, name, tail)
    if not np.isfinite(array).all():
        where = f" at {np.argwhere(~np.isfinite(array))[0].tolist()}" if array.ndim else ""
        raise ValueError(f"{name} must be finite, but holds NaN or infinity{where}")
    return array


def is_foreign_matrix(value: object) -> bool:
    """Whether `value` is a pyrr or PyGLM matrix, both of which index by column."""
    kind = type(value)
    return kind.__module__.split(".")[0] in ("pyrr", "glm", "pyglm") and "mat" in kind.__name__.lower()


def matrices(value: object, name: str) -> Floats:
    """Rotation matrices for column vectors, `(..., 3, 3)`. The translation of a 4 by 4 matrix is dropped."""
    if is_foreign_matrix(value):
        value = np.array(value.to_list() if hasattr(value, "to_list") else value).T
    elif isinstance(value, list | tuple) and value and is_foreign_matrix(value[0]):
        value = [matrices(item, name) for item in value]
    array = numbers(value, name)
    return numbers(array[..., :3, :3] if array.shape[-2:] == (4, 4) else array, name, (3, 3))


def nearest_rotations(matrix: Floats, name: str) -> Floats:
    """The matrices with any scale or rounding taken out. Raises for a mirror."""
    exact = matrix.astype(np.float64)
    with np.errstate(invalid="ignore"):
        determinant = (np.cross(exact[..., 0], exact[..., 1]) * exact[..., 2]).sum(-1)
        deviation = np.abs(exact @ exact.swapaxes(-1, -2) - np.eye(3)).max((-1, -2), initial=0)
    if (determinant <= 0).any():
        raise ValueError(f"{name} mirrors or flattens space (its determinant is not positive), so is not a rotation")
    skewed = np.isfinite(deviation) & (deviation > 1e-13)
    if skewed.any():
        left, _, right = np.linalg.svd(exact[skewed])
        exact[skewed] = left @ right
    exact[~np.isfinite(deviation)] = np.nan
    return exact


def _to_xyzw(value: object, name: str) -> object:
    """Convert other libraries' rotations to numbers in (x, y, z, w) order. They are read by name, not by position."""
    kind = type(value)
    if type(value) is list or type(value) is tuple:
        return value if all(type(item) in _PLAIN for item in value) else [_to_xyzw(v, name) for v in value]
    if isinstance(value, np.ndarray | np.generic) and value.dtype.name == "quaternion":
        return np.ascontiguousarray(value).view(np.float64).reshape(*value.shape, 4)[..., [1, 2, 3, 0]]
    if type(value) is np.ndarray:
        return _to_xyzw(value.tolist(), name) if value.dtype == object else value
    if hasattr(value, "as_quat"):  # SciPy
        return value.as_quat()
    if is_foreign_matrix(value):
        return rotation.from_matrix(tuple(nearest_rotations(matrices(value, name), name).ravel()))
    if kind.__module__.startswith("pyrr"):
        return np.asarray(value)
    if hasattr(value, "get_r") and hasattr(value, "get_i"):  # Panda3D, whose .x is the scalar
        return [getattr(value, f"get_{part}")() for part in "ijkr"]
    if all(hasattr(value, part) for part in "xyzw"):
        parts = [getattr(value, part) for part in "xyzw"]
        return np.stack(parts, -1) if isinstance(parts[3], np.ndarray) else parts
    if "quat" in kind.__name__.lower():
        raise TypeError(f"{name} is a {kind.__name__}, whose component order is unknown; pass (x, y, z, w)")
    is_sequence = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    if is_sequence or hasattr(value, "element_type"):
        return _to_xyzw(list(cast(Sequence[object], value)), name)  # PyGLM's arrays, deques
    return value


def quaternions(value: RotationLike, name: str) -> Floats:
    """`value` as a `(..., 4)` array in (x, y, z, w) order."""
    return numbers(_to_xyzw(value, name), name, (4,))


def rotations(value: RotationLike, name: str) -> Floats:
    """`value` as finite unit float64 quaternions."""
    array = finite(quaternions(value, name), name).astype(np.float64)
    largest = np.abs(array).max(-1, keepdims=True)
    if not largest.all():
        raise ValueError(f"{name} holds a zero quaternion, which is not a rotation")
    array /= largest  # So that the squares neither overflow nor vanish.
    return array / np.sqrt((array * array).sum(-1, keepdims=True))


def one_quaternion(value: RotationLike, name: str) -> Quat:
    """One quaternion of any length."""
    if (xyzw := getattr(value, "_xyzw", None)) is not None:
        return xyzw
    array = quaternions(value, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one quaternion, not an array of shape {array.shape}")
    return tuple(array.tolist())


def one_rotation(value: RotationLike, name: str) -> Quat:
    """One finite unit quaternion."""
    q = one_quaternion(value, name)
    return algebra.normalize(q) if 1e-100 < algebra.dot(q, q) < 1e100 else tuple(rotations(q, name).tolist())


def one_vector(value: object, name: str) -> Vec:
    """Three finite numbers."""
    if type(value) is np.ndarray and value.shape == (3,):
        value = tuple(value.tolist())
    if (type(value) is tuple or type(value) is list) and len(value) == 3:
        x, y, z = value
        if type(x) is type(y) is type(z) is float and math.isfinite(x + y + z):
            return x, y, z
        if type(x) in _PLAIN and type(y) in _PLAIN and type(z) in _PLAIN and math.isfinite(x + y + z):
            return float(x), float(y), float(z)
    array = finite(value, name)
    if array.shape != (3,):
        raise ValueError(f"{name} must be three numbers, not an array of shape {array.shape}")
    return tuple(array.tolist())


def one_direction(value: object, name: str) -> Vec:
    """Three finite numbers, not all zero."""
    vector = one_vector(value, name)
    if not any(vector):
        raise ValueError(f"{name} is zero, so it has no direction")
    return vector


def one_number(value: object, name: str, least: float = -math.inf, most: float = math.inf) -> float:
    """One finite number in a range."""
    if type(value) is float and least <= value <= most and value - value == 0.0:
        return value
    if type(value) not in _PLAIN and not isinstance(value, Real) and getattr(value, "shape", None) != ():
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    number = float(cast(SupportsFloat, value))
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if not least <= number <= most:
        bounds = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name} must be {bounds}, not {number:g}")
    return number


def positive(value: object, name: str) -> float:
    """One finite number above zero."""
    if (number := one_number(value, name)) <= 0:
        raise ValueError(f"{name} must be above zero, not {number:g}")
    return number


def whole_number(value: object, name: str, least: int = 0) -> int:
    """One integer, at least `least`."""
    if not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    return int(one_number(value, name, least))


def choice(value: object, name: str, known: Sequence[str]) -> str:
    """One of the `known` strings."""
    if not isinstance(value, str) or value not in known:
        raise unknown_name(name, value, known)
    return value


def instance(value: object, name: str, kind: type[T]) -> T:
    """An instance of the class `kind`."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")
    return value


def mapping(value: object, name: str) -> None:
    """Raise unless `value` is a dict, or has `items` as one does."""
    if not hasattr(value, "items"):
        raise TypeError(f"{name} must be a dict, not {type(value).__name__}")


def euler_order(order: str) -> Order:
    """An order such as "XYZ", as the `Order` that the formulas take."""
    letters = order.lower() if isinstance(order, str) and (order.islower() or order.isupper()) else ""
    if len(letters) != 3 or set(letters) - set("xyz") or letters[1] in (letters[0], letters[2]):
        raise ValueError(
            "order must be three of X, Y, Z (intrinsic) or of x, y, z (extrinsic) with no axis twice in a row, "
            f"not {order!r}"
        )
    i, j, k = (float("xyz".index(letter)) for letter in letters)
    return (k, j, i, 1.0) if order.isupper() else (i, j, k, 0.0)
