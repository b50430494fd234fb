"""Pose modifiers: override, look-at and two-bone IK.

Each is given a `View` of the scene as the clips and the earlier modifiers leave it.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from . import Ambiguous
from .transforms import (
    Pose,
    from_rotation_vector,
    from_to,
    inverse,
    is_uniform,
    length,
    multiply,
    normalize,
    slerp,
    to_matrix,
    to_rotation_vector,
    transform_point,
)


class Modifier:
    """It writes the local poses of `joints`, which `solve` returns at full weight.

    `target` and `pole` are world-space points or nodes. A new modifier replaces one of the same type on the same
    node, and keeps its position in the order.
    """

    target = pole = None

    def __init__(self, joints, weight, **settings):
        self.joints, self.scene = joints, joints[0].scene
        for name, value in {"weight": weight, **settings}.items():
            setattr(self, name, value)
        modifiers = self.scene.modifiers
        replaced = [
            k for k, other in enumerate(modifiers) if type(other) is type(self) and other.joints[0] is joints[0]
        ]
        if replaced:
            modifiers[replaced[0]] = self
        else:
            modifiers.append(self)

    def __setattr__(self, name, value):
        if getattr(value, "removed", False) or (name == "weight" and not 0 <= value <= 1):
            raise ValueError(name)
        super().__setattr__(name, value)

    def remove(self):
        if self in self.scene.modifiers:
            self.scene.modifiers.remove(self)

    def apply(self, view, node):
        """A joint's local pose, blended towards the solution by the modifier's weight."""
        old = view.local(node)
        if not self.weight:
            return old
        new, w = self.solve(view)[node], self.weight
        return Pose(
            slerp(old.rotation, new.rotation, w), *(a + w * (b - a) for a, b in zip(old[1:], new[1:], strict=True))
        )


def _vector_to(view, node, point):
    """The vector from `node` to a world-space point or to another node, in the space of `node`'s parent."""
    point = view.matrix(point)[:3, 3] if hasattr(point, "parent") else np.array(point, float)
    return transform_point(np.linalg.inv(view.matrix(node.parent)), point) - view.local(node).position


class Override(Modifier):
    def solve(self, view):
        return {self.joints[0]: view.local(self.joints[0])._replace(**self.channels)}


class Aim(Modifier):
    """Look-at: points the node's `forward` axis at the target, rotating by at most `limit` radians."""

    def solve(self, view):
        node = self.joints[0]
        pose = view.local(node)
        rotation = to_rotation_vector(from_to(pose.matrix[:3, :3] @ self.forward, _vector_to(view, node, self.target)))
        if self.limit is not None and length(rotation) > self.limit:
            rotation = normalize(rotation) * self.limit
        return {node: pose._replace(rotation=multiply(from_rotation_vector(rotation), pose.rotation))}


def _perpendicular(v, axis):
    """The direction of the part of `v` that is perpendicular to the unit vector `axis`."""
    side = v - (v @ axis) * axis
    if length(side) < 0.1 * length(v) or length(v) < 0.05:
        raise Ambiguous("no side to bend to")
    return normalize(side)


class Reach(Modifier):
    """Two-bone IK, for a limb that is clearly bent.

    The middle joint is a hinge, and the limb's plane rotates to contain the pole. `joints` runs from tip to root.
    """

    def solve(self, view):
        end, middle, root = map(view.local, self.joints)
        upper = root.compose(middle).position - root.position
        lower = root.compose(middle).compose(end).position - root.position - upper
        a, b, target = length(upper), length(lower), _vector_to(view, self.joints[2], self.target)
        if not (is_uniform(root.scale) and is_uniform(middle.scale)) or min(a, b) < 0.05 or upper @ lower > 0.8 * a * b:
            raise Ambiguous("a limb that is straight, or has non-uniform scale or no length")
        if min(abs(length(target) - limit) for limit in (a + b, abs(a - b))) < 0.02 * (a + b):
            raise Ambiguous("at the edge of its reach, where rounding moves the middle joint")
        swing = to_matrix(from_to(upper + lower, target))
        axis, old_side = normalize(target), _perpendicular(upper, normalize(upper + lower))
        side = (
            _perpendicular(_vector_to(view, self.joints[2], self.pole), axis)
            if self.pole is not None
            else swing @ old_side
        )
        distance = np.clip(length(target), abs(a - b), a + b)
        cosine = np.clip((a * a + distance * distance - b * b) / (2 * a * distance), -1, 1)
        elbow = a * (cosine * axis + np.sqrt(1 - cosine**2) * side)
        old_hinge, hinge = np.cross(old_side, normalize(upper + lower)), np.cross(side, axis)

        def align(old, new):
            frames = [
                np.column_stack([normalize(v), n, np.cross(normalize(v), n)])
                for v, n in [(old, old_hinge), (new, hinge)]
            ]
            return Rotation.from_matrix(frames[1] @ frames[0].T).as_quat()

        upper_rotation, lower_rotation = align(upper, elbow), align(lower, distance * axis - elbow)
        first = multiply(upper_rotation, root.rotation)
        forearm = multiply(lower_rotation, multiply(root.rotation, middle.rotation))
        if self.keep_rotation:
            end = end._replace(rotation=multiply(inverse(forearm), root.compose(middle).compose(end).rotation))
        poses = end, middle._replace(rotation=multiply(inverse(first), forearm)), root._replace(rotation=first)
        return dict(zip(self.joints, poses, strict=True))
