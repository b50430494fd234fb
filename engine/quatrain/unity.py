"""Unity's rotation calls under Unity's names, so that a C# script ports line by line.

Angles are in degrees. Unity is left-handed, but its formulas are these, so the numbers come out the same; only
a picture of them is mirrored. Written from Unity's documentation: Unity itself was not run.

>>> Quaternion.Euler(0, 90, 0) * Vector3.forward == Vector3.right
True
"""

import math
from collections.abc import Iterator
from enum import Enum
from typing import Any, ClassVar

import numpy as np

from .math import inputs
from .math.quaternion import Quaternion as _Exact
from .scene.node.node import Node

__all__ = ["Quaternion", "Space", "Transform", "Vector3"]


class Space(Enum):
    """Whose axes a call uses."""

    World = "world"
    Self = "local"


class Vector3:
    """Enough of Unity's vector for rotation scripts. `==` allows an error of 1e-5, as Unity's does."""

    zero: ClassVar["Vector3"]
    one: ClassVar["Vector3"]
    right: ClassVar["Vector3"]
    left: ClassVar["Vector3"]
    up: ClassVar["Vector3"]
    down: ClassVar["Vector3"]
    forward: ClassVar["Vector3"]
    back: ClassVar["Vector3"]
    __array_priority__ = 100

    def __init__(self, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> None:
        self.x, self.y, self.z = float(x), float(y), float(z)

    def __iter__(self) -> Iterator[float]:
        return iter((self.x, self.y, self.z))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(tuple(self), dtype)

    def __repr__(self) -> str:
        return f"Vector3({self.x:g}, {self.y:g}, {self.z:g})"

    def __eq__(self, other: object) -> bool:
        return (self - other).magnitude < 1e-5 if isinstance(other, Vector3) else NotImplemented

    def __add__(self, other: Any) -> "Vector3":
        return Vector3(*np.array(self) + inputs.one_vector(other, "other"))

    def __sub__(self, other: Any) -> "Vector3":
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
    def Dot(a: Any, b: Any) -> float:
        """The dot product."""
        return float(np.dot(a, b))

    @staticmethod
    def Cross(a: Any, b: Any) -> "Vector3":
        """The cross product."""
        return Vector3(*np.cross(a, b))


class _Constant:
    """Unity's vectors are copied when they are read, so a script is free to change one that began as a constant."""

    def __init__(self, *xyz: float) -> None:
        self._xyz = xyz

    def __get__(self, instance: object, owner: type) -> Vector3:
        return Vector3(*self._xyz)


for _name, _xyz in {
    "zero": (0, 0, 0), "one": (1, 1, 1), "right": (1, 0, 0), "left": (-1, 0, 0),
    "up": (0, 1, 0), "down": (0, -1, 0), "forward": (0, 0, 1), "back": (0, 0, -1),
}.items():  # fmt: skip
    setattr(Vector3, _name, _Constant(*_xyz))


def _three(values: tuple[Any, ...], name: str) -> tuple[float, float, float]:
    return inputs.one_vector(values[0] if len(values) == 1 else values, name)


def _component(k: int) -> Any:
    return property(lambda self: self._xyzw[k])


class Quaternion:
    """Unity's quaternion, which quatrain accepts wherever it takes a rotation. `==` is approximate, as Unity's is."""

    identity: ClassVar["Quaternion"]
    x, y, z, w = map(_component, range(4))

    def __init__(self, x: float, y: float, z: float, w: float) -> None:
        self._xyzw = float(x), float(y), float(z), float(w)

    def __iter__(self) -> Iterator[float]:
        return iter(self._xyzw)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._xyzw, dtype)

    def __repr__(self) -> str:
        return "Quaternion({:g}, {:g}, {:g}, {:g})".format(*self)

    def __eq__(self, other: object) -> bool:
        return self.Dot(self, other) > 1 - 1e-6 if isinstance(other, Quaternion) else NotImplemented

    def __mul__(self, other: Any) -> Any:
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
    def Euler(*angles: Any) -> "Quaternion":
        """`(x, y, z)` or a vector of them: a turn about Z, then X, then Y."""
        x, y, z = _three(angles, "angles")
        return Quaternion(*_Exact.from_euler("YXZ", (y, x, z), degrees=True))

    @staticmethod
    def AngleAxis(angle: float, axis: Any) -> "Quaternion":
        """A turn about an axis of any length. A zero axis gives the identity."""
        return Quaternion(*_Exact.from_axis_angle(axis, angle, degrees=True)) if any(axis) else Quaternion.identity

    @staticmethod
    def LookRotation(forward: Any, upwards: Any = (0, 1, 0)) -> "Quaternion":
        """+Z along `forward`. A zero `forward` gives the identity."""
        up = upwards if any(upwards) else forward
        return Quaternion(*_Exact.look_rotation(forward, up)) if any(forward) else Quaternion.identity

    @staticmethod
    def FromToRotation(fromDirection: Any, toDirection: Any) -> "Quaternion":
        """The shortest turn from one direction to another."""
        known = any(fromDirection) and any(toDirection)
        return Quaternion(*_Exact.from_to(fromDirection, toDirection)) if known else Quaternion.identity

    @staticmethod
    def Inverse(rotation: Any) -> "Quaternion":
        """The rotation that undoes it."""
        return Quaternion(*_Exact(rotation).conjugate())

    @staticmethod
    def Normalize(q: Any) -> "Quaternion":
        """As `normalized`."""
        return Quaternion(*_Exact(q)).normalized

    @staticmethod
    def Dot(a: Any, b: Any) -> float:
        """The dot product."""
        return _Exact(a).dot(b)

    @staticmethod
    def Angle(a: Any, b: Any) -> float:
        """From 0 to 180."""
        return _Exact(a).angle_between(b, degrees=True)

    @staticmethod
    def SlerpUnclamped(a: Any, b: Any, t: float) -> "Quaternion":
        """Slerp, for any `t`."""
        return Quaternion(*_Exact(a).slerp(b, t))

    @staticmethod
    def Slerp(a: Any, b: Any, t: float) -> "Quaternion":
        """Slerp, with `t` clamped to 0 to 1."""
        return Quaternion.SlerpUnclamped(a, b, min(max(t, 0), 1))

    @staticmethod
    def LerpUnclamped(a: Any, b: Any, t: float) -> "Quaternion":
        """Nlerp, for any `t`."""
        return Quaternion(*_Exact(a).nlerp(b, t))

    @staticmethod
    def Lerp(a: Any, b: Any, t: float) -> "Quaternion":
        """Nlerp, with `t` clamped to 0 to 1."""
        return Quaternion.LerpUnclamped(a, b, min(max(t, 0), 1))

    @staticmethod
    def RotateTowards(start: Any, to: Any, maxDegreesDelta: float) -> "Quaternion":
        """A step towards `to` that never overshoots."""
        return Quaternion(*_Exact(start).rotate_towards(to, maxDegreesDelta, degrees=True))


Quaternion.identity = Quaternion(0, 0, 0, 1)


def _field(name: str, kind: type) -> Any:
    return property(
        lambda self: kind(*getattr(self.node, name)),
        lambda self, value: setattr(self.node, name, value),
        doc=f"`Node.{name}`.",
    )


def _angles(name: str) -> Any:
    return property(
        lambda self: getattr(self, name).eulerAngles,
        lambda self, value: setattr(self, name, Quaternion.Euler(value)),
        doc=f"`{name}` as Euler angles.",
    )


def _axis(*own: float) -> Any:
    def turn_to(self: "Transform", value: Any) -> None:
        self.rotation = Quaternion.LookRotation(value) if own[2] else Quaternion.FromToRotation(own, value)

    return property(lambda self: self.rotation * own, turn_to, doc="One of its own axes, in the world.")


class Transform:
    """A `Node` under Unity's names."""

    position, localPosition = _field("world_position", Vector3), _field("position", Vector3)
    rotation, localRotation = _field("world_rotation", Quaternion), _field("rotation", Quaternion)
    localScale = _field("scale", Vector3)
    eulerAngles, localEulerAngles = _angles("rotation"), _angles("localRotation")
    right, up, forward = _axis(1, 0, 0), _axis(0, 1, 0), _axis(0, 0, 1)

    def __init__(self, node: Node) -> None:
        if not isinstance(node, Node):
            raise TypeError(f"node must be a Node, not {type(node).__name__}")
        self.node = node

    @property
    def parent(self) -> "Transform | None":
        """The transform above it. Setting it keeps the world pose."""
        return Transform(self.node.parent) if self.node.parent else None

    @parent.setter
    def parent(self, parent: "Transform | None") -> None:
        self.SetParent(parent)

    def SetParent(self, parent: "Transform | None", worldPositionStays: bool = True) -> None:
        """Move it under another transform."""
        self.node.set_parent(parent.node if isinstance(parent, Transform) else parent, keep_world=worldPositionStays)

    def Rotate(self, *turn: Any, relativeTo: Space = Space.Self) -> None:
        """`(x, y, z)`, `(eulers)` or `(axis, angle)`, each with an optional `Space` after it."""
        if turn and isinstance(turn[-1], Space):
            turn, relativeTo = turn[:-1], turn[-1]
        by = Quaternion.AngleAxis(turn[1], turn[0]) if len(turn) == 2 else Quaternion.Euler(*turn)
        self.node.rotate(by, space=relativeTo.value)

    def Translate(self, *offset: Any, relativeTo: Space = Space.Self) -> None:
        """`(x, y, z)` or `(vector)`, with an optional `Space` after it."""
        if offset and isinstance(offset[-1], Space):
            offset, relativeTo = offset[:-1], offset[-1]
        self.node.translate(_three(offset, "translation"), space=relativeTo.value)

    def RotateAround(self, point: Any, axis: Any, angle: float) -> None:
        """Move and turn about a line in the world."""
        self.node.rotate_around(point, Quaternion.AngleAxis(angle, axis))

    def LookAt(self, target: Any, worldUp: Any = (0, 1, 0)) -> None:
        """Point +Z at a transform or a point. Its own position changes nothing."""
        offset = Vector3(*(target.position if isinstance(target, Transform) else target)) - self.position
        if any(offset):
            self.rotation = Quaternion.LookRotation(offset, worldUp)

    def TransformPoint(self, point: Any) -> Vector3:
        """From its space to the world."""
        return Vector3(*self.node.to_world(point))

    def InverseTransformPoint(self, point: Any) -> Vector3:
        """From the world to its space."""
        return Vector3(*self.node.to_local(point))

    def TransformDirection(self, direction: Any) -> Vector3:
        """From its axes to the world's."""
        return Vector3(*self.node.direction_to_world(direction))

    def InverseTransformDirection(self, direction: Any) -> Vector3:
        """From the world's axes to its own."""
        return Vector3(*self.node.direction_to_local(direction))
