"""Quaternion and transform maths. A quaternion is an (x, y, z, w) array."""

from typing import NamedTuple

import numpy as np

from . import Ambiguous

IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])


def length(v):
    return float(np.sqrt(v @ v))


def normalize(v):
    return v / length(v)


def multiply(a, b):
    """The rotation `b` followed by the rotation `a`."""
    (x, y, z, w), (i, j, k, r) = a.tolist(), b.tolist()
    return np.array([
        w * i + x * r + y * k - z * j,
        w * j + y * r + z * i - x * k,
        w * k + z * r + x * j - y * i,
        w * r - x * i - y * j - z * k,
    ])  # fmt: skip


def inverse(q):
    return q * (-1, -1, -1, 1)


def to_matrix(q):
    """The 3x3 rotation matrix, for column vectors."""
    x, y, z, w = q.tolist()
    return np.array([
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ])  # fmt: skip


def from_rotation_vector(v):
    """The rotation about `v` by its length in radians."""
    angle = length(v)
    return np.append(v * (np.sin(angle / 2) / angle), np.cos(angle / 2)) if angle else IDENTITY


def to_rotation_vector(q):
    """The axis times the angle in radians, the shorter way round."""
    sine = length(q[:3])
    return q[:3] * np.sign(q[3]) * (2 * np.arctan2(sine, abs(q[3])) / sine) if sine else np.zeros(3)


def same_hemisphere(q, other):
    """Whichever of `q` and `-q` is closer to `other`."""
    if abs(q @ other) < 0.02:
        raise Ambiguous("rotations 180 degrees apart")
    return q if q @ other > 0 else -q


def slerp(a, b, t):
    return (
        b
        if t == 1
        else multiply(a, from_rotation_vector(t * to_rotation_vector(multiply(inverse(a), same_hemisphere(b, a)))))
    )


def mean_rotation(weighted):
    """The normalised weighted sum of (weight, rotation) pairs, after they are put in one hemisphere."""
    aligned = [same_hemisphere(q, weighted[0][1]) for _, q in weighted]
    if any(a @ b < 0.02 for a in aligned for b in aligned):
        raise Ambiguous("rotations that fit in no single hemisphere")
    return normalize(sum(weight * q for (weight, _), q in zip(weighted, aligned, strict=True)))


def from_to(source, target):
    """The shortest rotation from one direction to another."""
    if min(length(source), length(target)) < 0.1 or normalize(source) @ normalize(target) < -0.9:
        raise Ambiguous("no direction, or the opposite one")
    return normalize(
        np.append(np.cross(normalize(source), normalize(target)), 1 + normalize(source) @ normalize(target))
    )


def transform_point(matrix, point):
    return matrix[:3, :3] @ point + matrix[:3, 3]


def is_uniform(scale):
    """Whether a scale is positive and the same on all three axes."""
    return scale.min() > 0 and np.ptp(scale) < 1e-9


class Pose(NamedTuple):
    """A transform: scale, then rotation, then translation."""

    rotation: np.ndarray = IDENTITY
    position: np.ndarray = np.zeros(3)
    scale: np.ndarray = np.ones(3)

    @classmethod
    def create(cls, rotation, position, scale):
        """A pose from what a user may pass: tuples, a rotation of any length, and one number for a uniform scale."""
        return cls(normalize(np.array(rotation, float)), np.array(position, float), np.ones(3) * scale)

    @property
    def matrix(self):
        out = np.eye(4)
        out[:3, :3], out[:3, 3] = to_matrix(self.rotation) * self.scale, self.position
        return out

    def compose(self, child):
        """A child's pose in this pose's parent space. It is exact only if this pose has uniform scale."""
        position = self.position + to_matrix(self.rotation) @ (self.scale * child.position)
        return Pose(multiply(self.rotation, child.rotation), position, self.scale * child.scale)

    def inverse(self):
        """The inverse of a pose that has uniform scale."""
        rotation = inverse(self.rotation)
        return Pose(rotation, to_matrix(rotation) @ -self.position / self.scale, 1 / self.scale)
