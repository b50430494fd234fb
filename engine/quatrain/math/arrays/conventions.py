"""Conversions to and from other quaternion conventions, and other libraries' types."""

import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import inputs
from ..inputs import Floats, RotationLike
from .algebra import asarray, conjugate, multiply, normalize
from .rotation import from_matrix, to_matrix

if TYPE_CHECKING:
    from .. import foreign

T = TypeVar("T")
#: For each component, the indices of the other three.
_OTHER_THREE = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])


def to_scalar_first(q: RotationLike) -> Floats:
    """The components in (w, x, y, z) order."""
    return np.roll(asarray(q), 1, -1)


def from_scalar_first(wxyz: ArrayLike) -> Floats:
    """Quaternions from plain numbers in (w, x, y, z) order."""
    return np.roll(inputs.numbers(wxyz, "wxyz", (4,)), -1, -1)


def to_jpl(q: RotationLike) -> Floats:
    """The JPL quaternion (`ji = k`) with the same rotation matrix, which is the conjugate.

    A JPL attitude maps world to body. The body's orientation here has the same four numbers, unconverted.
    """
    return conjugate(q)


def from_jpl(jpl: ArrayLike) -> Floats:
    """The inverse of `to_jpl`."""
    return conjugate(inputs.numbers(jpl, "jpl", (4,)))


def multiply_jpl(a: ArrayLike, b: ArrayLike) -> Floats:
    """The product under the JPL rule `ji = k`."""
    return multiply(inputs.numbers(b, "b", (4,)), inputs.numbers(a, "a", (4,)))


def to_dcm(q: RotationLike) -> Floats:
    """The direction-cosine matrix, which gives a fixed vector's coordinates in the rotated frame."""
    return to_matrix(q).swapaxes(-1, -2)


def from_dcm(matrix: ArrayLike) -> Floats:
    """The inverse of `to_dcm`."""
    return conjugate(from_matrix(matrix))


def flip_handedness(q: RotationLike, axis: str = "z") -> Floats:
    """The same physical rotation in coordinates where `axis` ("x", "y" or "z") points the other way."""
    array = asarray(q)
    signs = np.array([-1, -1, -1, 1], array.dtype)
    signs["xyz".index(inputs.choice(axis, "axis", ("x", "y", "z")))] = 1
    return array * signs


def to_three(q: RotationLike) -> tuple[Floats, Floats]:
    """Smallest-three encoding, `(three, index)`: the unit quaternion without its largest component, and its index."""
    unit = normalize(q)
    index = np.abs(unit).argmax(-1)
    sign = np.sign(np.take_along_axis(unit, index[..., None], -1))
    return np.take_along_axis(unit, _OTHER_THREE[index], -1) * sign, index


def from_three(three: ArrayLike, index: ArrayLike = 3) -> Floats:
    """The unit quaternion whose component `index`, taken as positive, was dropped to leave `three`."""
    kept, dropped = inputs.numbers(three, "three", (3,)), np.asarray(index)
    if dropped.dtype.kind not in "iu" or ((dropped < 0) | (dropped > 3)).any():
        raise ValueError("index must hold integers from 0 to 3")
    square = (kept * kept).sum(-1, keepdims=True)
    if (square > 1 + 1e-5).any():
        raise ValueError("three is longer than 1, so it is not part of a unit quaternion")
    out = np.repeat(np.sqrt(np.maximum(1 - square, 0)), 4, -1)
    np.put_along_axis(out, np.broadcast_to(_OTHER_THREE[dropped], kept.shape), kept, -1)
    return out


@cache
def quietly_imported(module: str) -> ModuleType:
    """Import a module, and hide its warnings about escape sequences."""
    with warnings.catch_warnings():  # One of pyrr's docstrings has a stray backslash, of which Python 3.12 warns.
        warnings.filterwarnings("ignore", ".*invalid escape sequence")
        return import_module(module)


def _import_optional(module: str, package: str) -> ModuleType:
    try:
        return quietly_imported(module)
    except ImportError:
        raise ImportError(f"this conversion needs {package}: pip install {package}") from None


def _map_rows(values: Floats, depth: int, make: Callable[[Floats], T]) -> T | list:
    """`make` of the last `depth` axes, in nested lists for any axes before them."""
    return make(values) if values.ndim == depth else [_map_rows(value, depth, make) for value in values]


def to_scipy(q: RotationLike) -> "foreign.SciPyRotation":
    """A SciPy `Rotation`."""
    return _import_optional("scipy.spatial.transform", "scipy").Rotation.from_quat(asarray(q))


def to_numpy_quaternion(q: RotationLike) -> "foreign.NumpyQuaternion | np.ndarray":
    """A numpy-quaternion value or array."""
    return _import_optional("quaternion", "numpy-quaternion").as_quat_array(to_scalar_first(q).astype(np.float64))


def to_glm(q: RotationLike) -> "foreign.GlmQuat | list":
    """A PyGLM `quat`, or nested lists of them."""
    glm = _import_optional("pyglm.glm", "PyGLM")
    return _map_rows(to_scalar_first(q), 1, lambda wxyz: glm.quat(*wxyz.tolist()))


def to_pyrr(q: RotationLike) -> "foreign.PyrrQuaternion | list":
    """A pyrr `Quaternion`, or nested lists of them."""
    return _map_rows(asarray(q).copy(), 1, _import_optional("pyrr", "pyrr").Quaternion)


def to_pyrr_matrix(q: RotationLike) -> "foreign.PyrrMatrix33 | list":
    """A pyrr `Matrix33`, which is for row vectors, or nested lists of them."""
    return _map_rows(to_dcm(q).copy(), 2, _import_optional("pyrr", "pyrr").Matrix33)


def from_pyrr_matrix(matrix: ArrayLike) -> Floats:
    """Rotations from row-vector matrices, such as the plain arrays that pyrr's functions return."""
    return from_dcm(np.asarray(matrix))
