"""Quaternions as (x, y, z, w) arrays, and poses."""

from typing import NamedTuple

import numpy as np

from . import Unclear

IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])


def length(v):
    return float(np.sqrt(v @ v))


def unit(v):
    return v / length(v)


def times(a, b):
    (x, y, z, w), (i, j, k, r) = a.tolist(), b.tolist()
    return np.array([
        w * i + x * r + y * k - z * j,
        w * j + y * r + z * i - x * k,
        w * k + z * r + x * j - y * i,
        w * r - x * i - y * j - z * k,
    ])  # fmt: skip


def inverse(q):
    return q * (-1, -1, -1, 1)


def axes(q):
    x, y, z, w = q.tolist()
    return np.array([
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ])  # fmt: skip


def from_vector(v):
    """The turn about `v` by its length."""
    angle = length(v)
    return np.append(v * (np.sin(angle / 2) / angle), np.cos(angle / 2)) if angle else IDENTITY


def to_vector(q):
    sine = length(q[:3])
    return q[:3] * np.sign(q[3]) * (2 * np.arctan2(sine, abs(q[3])) / sine) if sine else np.zeros(3)


def near(q, other):
    """`q` in the hemisphere of another."""
    if abs(q @ other) < 0.02:
        raise Unclear("rotations half a turn apart")
    return q if q @ other > 0 else -q


def slerp(a, b, t):
    return b if t == 1 else times(a, from_vector(t * to_vector(times(inverse(a), near(b, a)))))


def mean_rotation(weighted):
    """The normalised weighted sum in one hemisphere."""
    aligned = [near(q, weighted[0][1]) for _, q in weighted]
    if any(a @ b < 0.02 for a in aligned for b in aligned):
        raise Unclear("rotations that fit no one hemisphere")
    return unit(sum(weight * q for (weight, _), q in zip(weighted, aligned, strict=True)))


def swing(source, target):
    """The shortest turn from one direction to another."""
    if min(length(source), length(target)) < 0.1 or unit(source) @ unit(target) < -0.9:
        raise Unclear("no direction, or the opposite one")
    return unit(np.append(np.cross(unit(source), unit(target)), 1 + unit(source) @ unit(target)))


def carried(matrix, point):
    return matrix[:3, :3] @ point + matrix[:3, 3]


def is_even(scale):
    return scale.min() > 0 and np.ptp(scale) < 1e-9


class Pose(NamedTuple):
    rotation: np.ndarray = IDENTITY
    position: np.ndarray = np.zeros(3)
    scale: np.ndarray = np.ones(3)

    @classmethod
    def of(cls, rotation, position, scale):
        return cls(unit(np.array(rotation, float)), np.array(position, float), np.ones(3) * scale)

    @property
    def matrix(self):
        out = np.eye(4)
        out[:3, :3], out[:3, 3] = axes(self.rotation) * self.scale, self.position
        return out

    def then(self, below):
        """The pose of a child. It is exact if this one's scale is even."""
        position = self.position + axes(self.rotation) @ (self.scale * below.position)
        return Pose(times(self.rotation, below.rotation), position, self.scale * below.scale)

    def undone(self):
        """The inverse of a pose whose scale is even."""
        back = inverse(self.rotation)
        return Pose(back, axes(back) @ -self.position / self.scale, 1 / self.scale)
