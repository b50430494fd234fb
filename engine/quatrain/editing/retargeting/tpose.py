"""Putting a body in the T-pose: facing +Z, with its arms along X, palms down, and its feet flat.

Limbs are straightened exactly. The spine, the collar bones and the head stay much as the character holds them, since
their slopes are its build and not its pose.
"""

import numpy as np

from ...animation.skeleton import parents_first
from ...math.arrays.unchecked import X, Y, Z, conjugate, from_axis_angle, multiply, norm, normalize, rotate
from ...math.formulas.rotation import from_to
from ...math.inputs import Floats
from ..humanoid.auto_mapping import Avatar
from ..humanoid.bind_pose import nearest_square
from ..humanoid.bones import ARM, FINGERS, LEG, SIDES
from ..humanoid.pose import Pose
from ..humanoid.rig_analysis import BLINK
from ..humanoid.stance import foot_reach, leg_length, level
from .hierarchy import chain

#: Where the left thumb points.
THUMB = np.array([0.75, -0.35, 0.55])
#: How far a collar bone rises for each degree that its arm does.
RHYTHM = 0.13


def _share(angle: float, low: float, high: float) -> float:
    """From 0 at `low` degrees to 1 at `high`."""
    return float(np.clip((np.degrees(abs(angle)) - low) / (high - low), 0, 1))


def _angle(one: Floats, other: Floats) -> float:
    return float(np.arccos(np.clip(normalize(one) @ normalize(other), -1, 1)))


def _angle_about(axis: Floats, one: Floats, other: Floats) -> float:
    one, other = level(one, axis), level(other, axis)
    return float(np.arctan2(np.cross(one, other) @ axis, one @ other))


class _Figure:
    """A standing body whose joints are turned one at a time, each carrying what hangs from it."""

    def __init__(self, anatomy: Avatar, hangs: list[int], standing: Pose) -> None:
        self.anatomy, self.joints, self.hangs = anatomy, anatomy.joints, hangs
        self.standing = standing.rotations[:, 0]
        self.rotations, self.positions = standing.rotations[:, 0].copy(), standing.positions[:, 0].copy()
        self.carried = [[node] for node in range(len(hangs))]
        for node in reversed(parents_first(hangs)):
            if hangs[node] >= 0:
                self.carried[hangs[node]] += self.carried[node]
        self.is_neutral = anatomy.stance.is_neutral
        bones = [pair for side in SIDES for limb in (LEG, ARM) for pair in self._bones(side, limb)]
        own = [rotate(conjugate(self.rotations[top]), normalize(self.bone(top, end))) for top, end in bones]
        #: A rig whose bones lie along their own axes has all its axes square in the T-pose, so a guess can be rounded.
        self.is_square = not self.is_neutral and np.abs(own).max(1).min() > 0.998

    def _bones(self, side: str, limb: tuple[str, str, str]) -> list[tuple[int, int]]:
        upper, lower, end = (self.joints[side + part] for part in limb)
        return [(upper, lower), (lower, end)]

    def bone(self, top: int, end: int) -> Floats:
        return self.positions[end] - self.positions[top]

    def sole(self, side: str) -> Floats:
        return foot_reach(self.anatomy.rig, Pose(self.rotations[:, None], self.positions[:, None]), self.joints, side)

    def turn(self, node: int, rotation: Floats) -> None:
        nodes = self.carried[node]
        self.rotations[nodes] = multiply(rotation, self.rotations[nodes])
        self.positions[nodes] = self.positions[node] + rotate(rotation, self.positions[nodes] - self.positions[node])

    def point(self, node: int, direction: Floats, goal: Floats, share: float = 1.0) -> None:
        if share and norm(direction) * norm(goal) > 0:
            partway = normalize(direction) * (1 - share) + normalize(goal) * share
            goal = partway if norm(partway) > 1e-6 else goal
            self.turn(node, np.array(from_to(tuple(direction.tolist()), tuple(goal.tolist()))))

    def spin(self, node: int, axis: Floats, angle: float) -> None:
        if angle:
            self.turn(node, from_axis_angle(axis, np.array([angle]))[0])

    def square(self, node: int) -> None:
        if self.is_square:
            self.turn(node, multiply(nearest_square(self.rotations[node]), conjugate(self.rotations[node])))

    def straighten(self, side: str, limb: tuple[str, str, str], along: Floats, bends_to: Floats) -> None:
        """A bent elbow or knee shows its hinge, which sets the roll. A straight one is taken to have none."""
        (upper, lower), (_, end) = self._bones(side, limb)
        self.point(upper, self.bone(upper, lower), along)
        bend, roll = _angle(self.bone(lower, end), along), _angle_about(along, self.bone(lower, end), bends_to)
        trust = _share(bend, 12, 24) * (1 - _share(roll, 50, 70)) if self.is_neutral else _share(bend, 3, 8)
        self.spin(upper, along, roll * trust)
        for top, tip in (upper, lower), (lower, end):
            self.point(top, self.bone(top, tip), along)
            self.square(top)
            self.point(top, self.bone(top, tip), along, self.is_square)


def _lay_hand(figure: _Figure, side: str, along: Floats) -> None:
    """Knuckles show how a hand lies, but only roughly, so one that is nearly in line is left so."""
    joints = figure.joints
    hand = joints[side + "Hand"]
    figure.square(hand)
    knuckles = [joints[side + parts[0]] for parts in list(FINGERS.values())[1:] if side + parts[0] in joints]
    if knuckles:
        direction = figure.positions[knuckles].mean(0) - figure.positions[hand]
        figure.point(hand, direction, along, _share(_angle(direction, along), 12, 24))
    if len(knuckles) > 1:
        roll = _angle_about(along, figure.bone(knuckles[-1], knuckles[0]), Z)
        figure.spin(joints[side + "LowerArm"] if figure.is_neutral else hand, along, roll * _share(roll, 12, 24))
    if side + "Palm" in joints:
        figure.square(joints[side + "Palm"])


def _uncurl(figure: _Figure, side: str, along: Floats) -> None:
    """Fingers are made straight and level, and keep their spread."""
    rig = figure.anatomy.rig
    for finger, parts in FINGERS.items():
        nodes = [figure.joints[side + part] for part in parts if side + part in figure.joints]
        for node, after in zip(nodes, [*nodes[1:], None], strict=False):
            tip = next(iter(rig.children[node]), None) if after is None else after
            if tip is not None:
                direction = normalize(figure.bone(node, tip))
                flat = level(direction, Y) if direction @ along > 0.5 else along
                figure.point(node, direction, THUMB * (along[0], 1, 1) if finger == "Thumb" else flat)
            elif finger != "Thumb":
                figure.square(node)


def _seen_upright(anatomy: Avatar, foot: int, node: int) -> Floats | None:
    """Which way is up, in the axes of a foot or its toes, at the moments when a capture stands on that foot."""
    motion, stance = anatomy.rig.motion, anatomy.stance
    if motion is None:
        return None
    leg = leg_length(stance.pose, anatomy.joints)
    places, turns = motion.positions[foot] / leg, motion.rotations[foot]
    heights = places[::2] @ stance.up
    lower = (motion.positions[[anatomy.joints[side + "Foot"] for side in SIDES], ::2] @ stance.up).min(0) / leg
    is_low = (heights < np.percentile(heights, 10) + 0.03) & (heights < lower + 0.03)
    is_still = norm(places[1::2] - places[::2]) < 0.25 * BLINK
    is_still &= np.abs((turns[1::2] * turns[::2]).sum(-1)) > np.cos(np.radians(40) * BLINK / 2)
    is_planted = is_low & is_still
    if not is_low.any() or (is_planted.sum() < 3 and stance.is_neutral):
        return None
    moments = motion.rotations[node, ::2][is_planted if is_planted.sum() >= 3 else is_low]
    return normalize(np.median(rotate(conjugate(moments), stance.up), axis=0))


def _flatten_foot(figure: _Figure, side: str) -> None:
    """A character was modelled with its soles flat. A capture's zero pose need not be, so its motion is asked."""
    anatomy, foot = figure.anatomy, figure.joints[side + "Foot"]
    if anatomy.rig.has_flesh and figure.is_neutral:
        figure.turn(foot, multiply(figure.standing[foot], conjugate(figure.rotations[foot])))
    for node in (figure.joints[side + part] for part in ("Foot", "Toes") if side + part in figure.joints):
        seen = _seen_upright(anatomy, foot, node)
        if seen is not None and norm(seen) > 0:
            up = rotate(figure.rotations[node], seen)
            figure.point(node, up, Y, 1 - _share(_angle(up, Y), 18, 26) * figure.is_neutral)  # More is a tiptoe.
    reach = figure.sole(side)
    if norm(level(reach, Y)) > 0.6 * norm(reach):
        figure.spin(foot, Y, _angle_about(Y, reach, Z))


def t_pose(anatomy: Avatar, hangs: list[int], standing: Pose) -> Pose:
    """`standing` already faces +Z."""
    figure, joints = _Figure(anatomy, hangs, standing), anatomy.joints
    for node in chain(hangs, joints["hips"], joints.get("head", joints["hips"])):
        figure.square(node)
    for side, along in zip(SIDES, (X, -X), strict=True):
        figure.straighten(side, LEG, -Y, -Z)
        _flatten_foot(figure, side)
        if side + "Shoulder" in joints:
            arm = normalize(figure.bone(joints[side + "UpperArm"], joints[side + "LowerArm"]))
            figure.spin(joints[side + "Shoulder"], Z, -along[0] * RHYTHM * float(np.arcsin(arm[1].clip(-1, 1))))
        figure.straighten(side, ARM, along, Z)
        _lay_hand(figure, side, along)
        _uncurl(figure, side, along)
    for side, other in SIDES, SIDES[::-1]:  # A foot that is never stood on lies as the other does.
        foot = joints[side + "Foot"]
        if not figure.is_neutral and anatomy.rig.motion and _seen_upright(anatomy, foot, foot) is None:
            figure.point(foot, figure.sole(side), figure.sole(other) * (-1, 1, 1))
    return Pose(figure.rotations[:, None], figure.positions[:, None])
