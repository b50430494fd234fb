"""Unity's rotation calls under Unity's names, so that a C# script ports line by line.

Angles are in degrees. Unity is left-handed, but its formulas are these, so the numbers come out the same; only
a picture of them is mirrored. Written from Unity's documentation: Unity itself was not run.

>>> Quaternion.Euler(0, 90, 0) * Vector3.forward == Vector3.right
True
"""

import math
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import ClassVar, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .math import inputs
from .math.inputs import RotationLike
from .math.quaternion import Quaternion as _Exact
from .scene.node.node import Node

__all__ = ["Quaternion", "Space", "Transform", "Vector3"]


class Space(Enum):
    """Whether a call uses the world's axes or the transform's own."""

    World = "world"
    Self = "local"


class _Constant:
    """A class attribute that gives a new `Vector3` each time. C# copies its vectors, so a script may change them."""

    def __init__(self, *xyz: float) -> None:
        self._xyz = xyz

    def __get__(self, instance: object, owner: type) -> "Vector3":
        return Vector3(*self._xyz)


class Vector3:
    """Enough of Unity's vector for rotation scripts. `==` allows an error of 1e-5, as Unity's does."""

    zero, one = _Constant(0, 0, 0), _Constant(1, 1, 1)
    right, left = _Constant(1, 0, 0), _Constant(-1, 0, 0)
    up, down = _Constant(0, 1, 0), _Constant(0, -1, 0)
    forward, back = _Constant(0, 0, 1), _Constant(0, 0, -1)
    __array_priority__ = 100  # So that a NumPy scalar times a Vector3 is a Vector3.

    def __init__(self, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> None:
        self.x, self.y, self.z = float(x), float(y), float(z)

    def __iter__(self) -> Iterator[float]:
        return iter((self.x, self.y, self.z))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(tuple(self), dtype)

    def __repr__(self) -> str:
        return f"Vector3({self.x:g}, {self.y:g}, {self.z:g})"

    def __eq__(self, other: object) -> bool:
        return (self - other).magnitude < 1e-5 if isinstance(other, Vector3) else NotImplemented

    def __add__(self, other: "VectorLike") -> "Vector3":
        return Vector3(*np.array(self) + inputs.one_vector(other, "other"))

    def __sub__(self, other: "VectorLike") -> "Vector3":
        return Vector3(*np.array(self) - inputs.one_vector(other, "other"))

    def __neg__(self) -> "Vector3":
        return self * -1

    def __mul__(self, factor: float) -> "Vector3":
        return Vector3(*np.array(self) * inputs.one_number(factor, "factor"))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Vector3":
        return self * (1 / divisor)

    @property
    def magnitude(self) -> float:
        """The length."""
        return math.hypot(*self)

    @property
    def normalized(self) -> "Vector3":
        """Length 1, or zero if it is too short to have a direction."""
        return self / self.magnitude if self.magnitude > 1e-5 else Vector3()

    @staticmethod
    def Dot(a: "VectorLike", b: "VectorLike") -> float:
        """The dot product."""
        return float(np.dot(a, b))

    @staticmethod
    def Cross(a: "VectorLike", b: "VectorLike") -> "Vector3":
        """The cross product."""
        return Vector3(*np.cross(a, b))


#: Any three numbers.
VectorLike: TypeAlias = Vector3 | Sequence[float] | np.ndarray


def _vector_argument(values: Sequence[object], name: str) -> tuple[float, float, float]:
    """A vector that was passed either as one argument or as three."""
    return inputs.one_vector(values[0] if len(values) == 1 else values, name)


def _component(k: int) -> property:
    return property(lambda self: self._xyzw[k])


class Quaternion:
    """Unity's quaternion, which quatrain accepts wherever it takes a rotation. `==` is approximate, as Unity's is."""

    identity: ClassVar["Quaternion"]
    x, y, z, w = map(_component, range(4))

    def __init__(self, x: float, y: float, z: float, w: float) -> None:
        self._xyzw = float(x), float(y), float(z), float(w)

    def __iter__(self) -> Iterator[float]:
        return iter(self._xyzw)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._xyzw, dtype)

    def __repr__(self) -> str:
        return "Quaternion({:g}, {:g}, {:g}, {:g})".format(*self)

    def __eq__(self, other: object) -> bool:
        return self.Dot(self, other) > 1 - 1e-6 if isinstance(other, Quaternion) else NotImplemented

    @overload
    def __mul__(self, other: "Quaternion | _Exact") -> "Quaternion": ...
    @overload
    def __mul__(self, other: Vector3) -> Vector3: ...
    @overload
    def __mul__(self, other: ArrayLike) -> "Quaternion | Vector3": ...
    def __mul__(self, other: ArrayLike) -> "Quaternion | Vector3":
        if isinstance(other, Vector3) or np.shape(other) == (3,):
            return Vector3(*_Exact(self).rotate(other))
        return Quaternion(*_Exact(self) * _Exact(other))

    @property
    def eulerAngles(self) -> Vector3:
        """The angles that `Euler` takes, each from 0 up to 360."""
        y, x, z = _Exact(self).to_euler("YXZ", degrees=True).round(10) % 360
        return Vector3(x, y, z)

    @property
    def normalized(self) -> "Quaternion":
        """Length 1; the identity if it is zero."""
        return Quaternion(*_Exact(self).normalize()) if any(self) else self.identity

    def ToAngleAxis(self) -> tuple[float, Vector3]:
        """The angle, from 0 to 360, and the axis: C#'s two `out` values."""
        axis, angle = _Exact(self).to_axis_angle(degrees=True)
        return (angle, Vector3(*axis)) if self._xyzw[3] >= 0 else (360 - angle, Vector3(*-axis))

    @staticmethod
    def Euler(*angles: float | VectorLike) -> "Quaternion":
        """`(x, y, z)` or a vector of them: a rotation about Z, then X, then Y."""
        x, y, z = _vector_argument(angles, "angles")
        return Quaternion(*_Exact.from_euler("YXZ", (y, x, z), degrees=True))

    @staticmethod
    def AngleAxis(angle: float, axis: VectorLike) -> "Quaternion":
        """A rotation about an axis of any length. A zero axis gives the identity."""
        return Quaternion(*_Exact.from_axis_angle(axis, angle, degrees=True)) if any(axis) else Quaternion.identity

    @staticmethod
    def LookRotation(forward: VectorLike, upwards: VectorLike = (0, 1, 0)) -> "Quaternion":
        """+Z along `forward`. A zero `forward` gives the identity."""
        up = upwards if any(upwards) else forward
        return Quaternion(*_Exact.look_rotation(forward, up)) if any(forward) else Quaternion.identity

    @staticmethod
    def FromToRotation(fromDirection: VectorLike, toDirection: VectorLike) -> "Quaternion":
        """The shortest rotation from one direction to another."""
        known = any(fromDirection) and any(toDirection)
        return Quaternion(*_Exact.from_to(fromDirection, toDirection)) if known else Quaternion.identity

    @staticmethod
    def Inverse(rotation: RotationLike) -> "Quaternion":
        """The rotation that undoes it."""
        return Quaternion(*_Exact(rotation).conjugate())

    @staticmethod
    def Normalize(q: RotationLike) -> "Quaternion":
        """As `normalized`."""
        return Quaternion(*_Exact(q)).normalized

    @staticmethod
    def Dot(a: RotationLike, b: RotationLike) -> float:
        """The dot product."""
        return _Exact(a).dot(b)

    @staticmethod
    def Angle(a: RotationLike, b: RotationLike) -> float:
        """From 0 to 180."""
        return _Exact(a).angle_between(b, degrees=True)

    @staticmethod
    def SlerpUnclamped(a: RotationLike, b: RotationLike, t: float) -> "Quaternion":
        """Slerp, for any `t`."""
        return Quaternion(*_Exact(a).slerp(b, t))

    @staticmethod
    def Slerp(a: RotationLike, b: RotationLike, t: float) -> "Quaternion":
        """Slerp, with `t` clamped to 0 to 1."""
        return Quaternion.SlerpUnclamped(a, b, min(max(t, 0), 1))

    @staticmethod
    def LerpUnclamped(a: RotationLike, b: RotationLike, t: float) -> "Quaternion":
        """Nlerp, for any `t`."""
        return Quaternion(*_Exact(a).nlerp(b, t))

    @staticmethod
    def Lerp(a: RotationLike, b: RotationLike, t: float) -> "Quaternion":
        """Nlerp, with `t` clamped to 0 to 1."""
        return Quaternion.LerpUnclamped(a, b, min(max(t, 0), 1))

    @staticmethod
    def RotateTowards(start: RotationLike, to: RotationLike, maxDegreesDelta: float) -> "Quaternion":
        """A step towards `to` that never overshoots."""
        return Quaternion(*_Exact(start).rotate_towards(to, maxDegreesDelta, degrees=True))


Quaternion.identity = Quaternion(0, 0, 0, 1)


def _node_property(name: str, kind: type) -> property:
    """A property that forwards to an attribute of the node, and converts it to `kind`."""
    return property(
        lambda self: kind(*getattr(self.node, name)),
        lambda self, value: setattr(self.node, name, value),
        doc=f"`Node.{name}`.",
    )


def _euler_property(name: str) -> property:
    """A property that gives another, a rotation, as Euler angles."""
    return property(
        lambda self: getattr(self, name).eulerAngles,
        lambda self, value: setattr(self, name, Quaternion.Euler(value)),
        doc=f"`{name}` as Euler angles.",
    )


def _axis_property(*local_axis: float) -> property:
    """A property for a local axis in world space. Setting it rotates the transform to match."""

    def point_along(self: "Transform", axis: VectorLike) -> None:
        self.rotation = Quaternion.LookRotation(axis) if local_axis[2] else Quaternion.FromToRotation(local_axis, axis)

    return property(lambda self: self.rotation * local_axis, point_along, doc="One of its own axes, in the world.")


def _split_space(arguments: Sequence[object], default: Space) -> tuple[Sequence[object], str]:
    """The arguments without a final `Space`, and quatrain's name for that space or the default."""
    if arguments and isinstance(arguments[-1], Space):
        return arguments[:-1], arguments[-1].value
    return arguments, default.value


class Transform:
    """A `Node` under Unity's names."""

    position, localPosition = _node_property("world_position", Vector3), _node_property("position", Vector3)
    rotation, localRotation = _node_property("world_rotation", Quaternion), _node_property("rotation", Quaternion)
    localScale = _node_property("scale", Vector3)
    eulerAngles, localEulerAngles = _euler_property("rotation"), _euler_property("localRotation")
    right, up, forward = _axis_property(1, 0, 0), _axis_property(0, 1, 0), _axis_property(0, 0, 1)

    def __init__(self, node: Node) -> None:
        self.node = inputs.instance(node, "node", Node)

    @property
    def parent(self) -> "Transform | None":
        """The parent transform. Setting it keeps the world pose."""
        return Transform(self.node.parent) if self.node.parent else None

    @parent.setter
    def parent(self, parent: "Transform | None") -> None:
        self.SetParent(parent)

    def SetParent(self, parent: "Transform | None", worldPositionStays: bool = True) -> None:
        """Move it under another transform."""
        self.node.set_parent(parent.node if isinstance(parent, Transform) else parent, keep_world=worldPositionStays)

    def Rotate(self, *arguments: float | VectorLike | Space, relativeTo: Space = Space.Self) -> None:
        """`(x, y, z)`, `(eulers)` or `(axis, angle)`, each with an optional `Space` after it."""
        values, space = _split_space(arguments, relativeTo)
        if len(values) == 2:
            by = Quaternion.AngleAxis(inputs.one_number(values[1], "angle"), inputs.one_vector(values[0], "axis"))
        else:
            by = Quaternion.Euler(_vector_argument(values, "angles"))
        self.node.rotate(by, space=space)

    def Translate(self, *arguments: float | VectorLike | Space, relativeTo: Space = Space.Self) -> None:
        """`(x, y, z)` or `(vector)`, with an optional `Space` after it."""
        values, space = _split_space(arguments, relativeTo)
        self.node.translate(_vector_argument(values, "translation"), space=space)

    def RotateAround(self, point: VectorLike, axis: VectorLike, angle: float) -> None:
        """Orbit and rotate about a line in the world."""
        self.node.rotate_around(point, Quaternion.AngleAxis(angle, axis))

    def LookAt(self, target: "Transform | VectorLike", worldUp: VectorLike = (0, 1, 0)) -> None:
        """Point +Z at a transform or a point. A target at its own position changes nothing."""
        offset = Vector3(*(target.position if isinstance(target, Transform) else target)) - self.position
        if any(offset):
            self.rotation = Quaternion.LookRotation(offset, worldUp)

    def TransformPoint(self, point: VectorLike) -> Vector3:
        """From its space to the world."""
        return Vector3(*self.node.to_world(point))

    def InverseTransformPoint(self, point: VectorLike) -> Vector3:
        """From the world to its space."""
        return Vector3(*self.node.to_local(point))

    def TransformDirection(self, direction: VectorLike) -> Vector3:
        """From its axes to the world's."""
        return Vector3(*self.node.direction_to_world(direction))

    def InverseTransformDirection(self, direction: VectorLike) -> Vector3:
        """From the world's axes to its own."""
        return Vector3(*self.node.direction_to_local(direction))
