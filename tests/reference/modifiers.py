"""Modifiers. Each is given a view of the scene as the clips and the modifiers before it leave it."""

import numpy as np
from scipy.spatial.transform import Rotation

from . import Unclear
from .transforms import Pose, axes, carried, from_vector, inverse, is_even, length, slerp, swing, times, to_vector, unit


class Modifier:
    """It writes to `joints`. `target` and `pole` are world points or nodes."""

    target = pole = None

    def __init__(self, joints, weight, **settings):
        self.joints, self.scene = joints, joints[0].scene
        for name, value in {"weight": weight, **settings}.items():
            setattr(self, name, value)
        rules = self.scene.modifiers
        same = [k for k, other in enumerate(rules) if type(other) is type(self) and other.joints[0] is joints[0]]
        if same:
            rules[same[0]] = self
        else:
            rules.append(self)

    def __setattr__(self, name, value):
        if getattr(value, "removed", False) or (name == "weight" and not 0 <= value <= 1):
            raise ValueError(name)
        super().__setattr__(name, value)

    def remove(self):
        if self in self.scene.modifiers:
            self.scene.modifiers.remove(self)

    def applied(self, view, node):
        old = view.local(node)
        if not self.weight:
            return old
        new, w = self.wanted(view)[node], self.weight
        return Pose(
            slerp(old.rotation, new.rotation, w), *(a + w * (b - a) for a, b in zip(old[1:], new[1:], strict=True))
        )


def _seen_from(view, node, point):
    """A world point or a node, from a node, in its parent's space."""
    point = view.matrix(point)[:3, 3] if hasattr(point, "parent") else np.array(point, float)
    return carried(np.linalg.inv(view.matrix(node.parent)), point) - view.local(node).position


class Override(Modifier):
    def wanted(self, view):
        return {self.joints[0]: view.local(self.joints[0])._replace(**self.channels)}


class Aim(Modifier):
    def wanted(self, view):
        node = self.joints[0]
        pose = view.local(node)
        turn = to_vector(swing(pose.matrix[:3, :3] @ self.forward, _seen_from(view, node, self.target)))
        if self.limit is not None and length(turn) > self.limit:
            turn = unit(turn) * self.limit
        return {node: pose._replace(rotation=times(from_vector(turn), pose.rotation))}


def _across(v, axis):
    side = v - (v @ axis) * axis
    if length(side) < 0.1 * length(v) or length(v) < 0.05:
        raise Unclear("no side to bend to")
    return unit(side)


class Reach(Modifier):
    """For a limb that is plainly bent: the joint is a hinge, and the triangle's plane turns to hold the pole."""

    def wanted(self, view):
        end, middle, top = map(view.local, self.joints)
        upper = top.then(middle).position - top.position
        lower = top.then(middle).then(end).position - top.position - upper
        a, b, target = length(upper), length(lower), _seen_from(view, self.joints[2], self.target)
        if not (is_even(top.scale) and is_even(middle.scale)) or min(a, b) < 0.05 or upper @ lower > 0.8 * a * b:
            raise Unclear("a limb that is straight, stretched or has no length")
        if min(abs(length(target) - limit) for limit in (a + b, abs(a - b))) < 0.02 * (a + b):
            raise Unclear("at the edge of its reach, where the least thing moves the joint")
        carry = axes(swing(upper + lower, target))
        axis, old_side = unit(target), _across(upper, unit(upper + lower))
        side = _across(_seen_from(view, self.joints[2], self.pole), axis) if self.pole is not None else carry @ old_side
        far = np.clip(length(target), abs(a - b), a + b)
        cosine = np.clip((a * a + far * far - b * b) / (2 * a * far), -1, 1)
        elbow = a * (cosine * axis + np.sqrt(1 - cosine**2) * side)
        old_hinge, hinge = np.cross(old_side, unit(upper + lower)), np.cross(side, axis)

        def turn(old, new):
            frames = [np.column_stack([unit(v), n, np.cross(unit(v), n)]) for v, n in [(old, old_hinge), (new, hinge)]]
            return Rotation.from_matrix(frames[1] @ frames[0].T).as_quat()

        upper_turn, lower_turn = turn(upper, elbow), turn(lower, far * axis - elbow)
        first = times(upper_turn, top.rotation)
        forearm = times(lower_turn, times(top.rotation, middle.rotation))
        if self.keep_rotation:
            end = end._replace(rotation=times(inverse(forearm), top.then(middle).then(end).rotation))
        poses = end, middle._replace(rotation=times(inverse(first), forearm)), top._replace(rotation=first)
        return dict(zip(self.joints, poses, strict=True))
