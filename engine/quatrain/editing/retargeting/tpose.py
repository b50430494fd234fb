"""Enforcing the T-pose: facing +Z, with the arms along X, the palms down and the feet flat.

It is like Unity's "Enforce T-Pose" and Godot's "Fix Silhouette". The limbs are straightened exactly. The spine, the
clavicles and the head stay much as they are, since their slopes are the character's build and not its pose.

Several corrections rest on rough evidence. They fade in with `_ramp`, so a rig that is nearly right is left alone.
"""

import itertools

import numpy as np

from ...animation.skeleton import joint_chain, parents_first
from ...math.arrays.unchecked import X, Y, Z, conjugate, from_axis_angle, multiply, norm, normalize, rotate
from ...math.formulas.rotation import from_to
from ...math.inputs import Floats
from ...model.avatar import FINGERS
from ..humanoid.auto_mapping import Avatar
from ..humanoid.bind_pose import nearest_axis_aligned
from ..humanoid.bones import ARM, LEG, SIDES
from ..humanoid.pose import Pose
from ..humanoid.rig_analysis import VELOCITY_INTERVAL
from ..humanoid.stance import ankle_to_ball, measure_leg_length, project_on_plane

#: The direction of the left thumb in the T-pose: outwards, forwards and a little down.
_THUMB_DIRECTION = np.array([0.75, -0.35, 0.55])
#: The angle by which a clavicle rises, as a fraction of the angle by which its arm does.
CLAVICLE_LIFT = 0.13


def _ramp(angle: float, low: float, high: float) -> float:
    """A weight for the size of an angle in radians: 0 up to `low` degrees, rising to 1 at `high` degrees."""
    return float(np.clip((np.degrees(abs(angle)) - low) / (high - low), 0, 1))


def _angle_between(one: Floats, other: Floats) -> float:
    return float(np.arccos(np.clip(normalize(one) @ normalize(other), -1, 1)))


def _signed_angle(axis: Floats, one: Floats, other: Floats) -> float:
    """The angle from one vector to another about a unit axis, in radians."""
    one, other = project_on_plane(one, axis), project_on_plane(other, axis)
    return float(np.arctan2(np.cross(one, other) @ axis, one @ other))


class _PoseEditor:
    """One pose in canonical space, whose joints are rotated one at a time. Each takes its descendants with it."""

    def __init__(self, avatar: Avatar, parents: list[int], standing: Pose) -> None:
        self.avatar, self.bone_map, self.is_neutral = avatar, avatar.bone_map, avatar.stance.is_neutral
        self.standing_rotations = standing.rotations[:, 0]
        self.rotations, self.positions = standing.rotations[:, 0].copy(), standing.positions[:, 0].copy()
        self.subtrees = [[node] for node in range(len(parents))]
        for node in reversed(parents_first(parents)):
            if parents[node] >= 0:
                self.subtrees[parents[node]] += self.subtrees[node]
        segments = [segment for side in SIDES for limb in (LEG, ARM) for segment in self._segments(side, limb)]
        local = [rotate(conjugate(self.rotations[a]), normalize(self.offset(a, b))) for a, b in segments]
        #: If a rig's bones lie along their own local axes, its joints are all axis-aligned in the T-pose. So where the
        #: stance is only an estimate, their rotations can be rounded.
        self.can_snap = not self.is_neutral and np.abs(local).max(1).min() > 0.998

    @property
    def pose(self) -> Pose:
        return Pose(self.rotations[:, None], self.positions[:, None])

    def _segments(self, side: str, limb: tuple[str, str, str]) -> list[tuple[int, int]]:
        return list(itertools.pairwise(self.bone_map[side + bone] for bone in limb))

    def offset(self, start: int, end: int) -> Floats:
        return self.positions[end] - self.positions[start]

    def foot_vector(self, side: str) -> Floats:
        return ankle_to_ball(self.avatar.rig, self.pose, self.bone_map, side)

    def rotate_joint(self, node: int, rotation: Floats) -> None:
        nodes = self.subtrees[node]
        self.rotations[nodes] = multiply(rotation, self.rotations[nodes])
        self.positions[nodes] = self.positions[node] + rotate(rotation, self.positions[nodes] - self.positions[node])

    def aim(self, node: int, direction: Floats, goal: Floats, weight: float = 1.0) -> None:
        """Rotate a joint by the shortest arc that takes `direction` to `goal`, or `weight` of the way there."""
        if weight and norm(direction) * norm(goal) > 0:
            blended = normalize(direction) * (1 - weight) + normalize(goal) * weight
            goal = blended if norm(blended) > 1e-6 else goal
            self.rotate_joint(node, np.array(from_to(tuple(direction.tolist()), tuple(goal.tolist()))))

    def rotate_about(self, node: int, axis: Floats, angle: float) -> None:
        if angle:
            self.rotate_joint(node, from_axis_angle(axis, np.array([angle]))[0])

    def snap(self, node: int) -> None:
        """Round a joint's rotation to an axis-aligned one, if this rig allows that."""
        if self.can_snap:
            rotation = self.rotations[node]
            self.rotate_joint(node, multiply(nearest_axis_aligned(rotation), conjugate(rotation)))

    def straighten(self, side: str, limb: tuple[str, str, str], direction: Floats, bends_towards: Floats) -> None:
        """Lay a limb along `direction`, rolled so that its lower segment would bend towards `bends_towards`.

        Only an elbow or knee that is bent shows its hinge axis. A straight limb keeps its roll.
        """
        upper, lower = self._segments(side, limb)
        self.aim(upper[0], self.offset(*upper), direction)
        bend = _angle_between(self.offset(*lower), direction)
        roll = _signed_angle(direction, self.offset(*lower), bends_towards)
        weight = _ramp(bend, 12, 24) * (1 - _ramp(roll, 50, 70)) if self.is_neutral else _ramp(bend, 3, 8)
        self.rotate_about(upper[0], direction, roll * weight)
        for start, end in upper, lower:
            self.aim(start, self.offset(start, end), direction)
            if self.can_snap:
                self.snap(start)
                self.aim(start, self.offset(start, end), direction)


def _align_hand(editor: _PoseEditor, side: str, outwards: Floats) -> None:
    """Point the hand along the arm, palm down, as far as its knuckles show how it lies."""
    bone_map = editor.bone_map
    hand = bone_map[side + "Hand"]
    editor.snap(hand)
    knuckles = [bone_map[side + bones[0]] for bones in list(FINGERS.values())[1:] if side + bones[0] in bone_map]
    if knuckles:
        direction = editor.positions[knuckles].mean(0) - editor.positions[hand]
        editor.aim(hand, direction, outwards, _ramp(_angle_between(direction, outwards), 12, 24))
    if len(knuckles) > 1:
        roll = _signed_angle(outwards, editor.offset(knuckles[-1], knuckles[0]), Z)
        rolled = bone_map[side + "LowerArm"] if editor.is_neutral else hand
        editor.rotate_about(rolled, outwards, roll * _ramp(roll, 12, 24))
    if side + "Palm" in bone_map:
        editor.snap(bone_map[side + "Palm"])


def _straighten_fingers(editor: _PoseEditor, side: str, outwards: Floats) -> None:
    """Make the fingers straight and level. They keep their spread, unless they are curled by over 60 degrees."""
    for finger, bones in FINGERS.items():
        nodes = [editor.bone_map[side + bone] for bone in bones if side + bone in editor.bone_map]
        for node, following in zip(nodes, [*nodes[1:], None], strict=False):
            end = next(iter(editor.avatar.rig.children[node]), None) if following is None else following
            if end is not None:
                direction = normalize(editor.offset(node, end))
                level = project_on_plane(direction, Y) if direction @ outwards > 0.5 else outwards
                editor.aim(node, direction, _THUMB_DIRECTION * (outwards[0], 1, 1) if finger == "Thumb" else level)
            elif finger != "Thumb":
                editor.snap(node)


def _local_up_when_planted(avatar: Avatar, foot: int, node: int) -> Floats | None:
    """The up direction in the axes of `node`, a foot or its toes, while a capture stands on that foot, if it does."""
    motion, stance = avatar.rig.motion, avatar.stance
    if motion is None:
        return None
    leg_length = measure_leg_length(stance.pose, avatar.bone_map)
    positions, rotations = motion.positions[foot] / leg_length, motion.rotations[foot]
    heights = positions[::2] @ stance.up
    feet = [avatar.bone_map[side + "Foot"] for side in SIDES]
    lower_heights = (motion.positions[feet, ::2] @ stance.up).min(0) / leg_length
    is_low = (heights < np.percentile(heights, 10) + 0.03) & (heights < lower_heights + 0.03)
    # A still foot moves at under 0.25 leg lengths a second, and rotates at under 40 degrees a second.
    is_still = norm(positions[1::2] - positions[::2]) < 0.25 * VELOCITY_INTERVAL
    is_still &= np.abs((rotations[1::2] * rotations[::2]).sum(-1)) > np.cos(np.radians(40) * VELOCITY_INTERVAL / 2)
    is_planted = is_low & is_still
    if not is_low.any() or (is_planted.sum() < 3 and stance.is_neutral):
        return None
    planted = motion.rotations[node, ::2][is_planted if is_planted.sum() >= 3 else is_low]
    return normalize(np.median(rotate(conjugate(planted), stance.up), axis=0))


def _flatten_foot(editor: _PoseEditor, side: str) -> None:
    """Lay a foot flat, pointing forwards. A character is modelled with flat soles; a capture is judged by motion."""
    avatar, foot = editor.avatar, editor.bone_map[side + "Foot"]
    if avatar.rig.has_mesh and editor.is_neutral:
        editor.rotate_joint(foot, multiply(editor.standing_rotations[foot], conjugate(editor.rotations[foot])))
    for node in (editor.bone_map[side + bone] for bone in ("Foot", "Toes") if side + bone in editor.bone_map):
        local_up = _local_up_when_planted(avatar, foot, node)
        if local_up is not None and norm(local_up) > 0:
            up = rotate(editor.rotations[node], local_up)
            # If that is far from a neutral pose's own up, the actor was on tiptoe.
            editor.aim(node, up, Y, 1 - _ramp(_angle_between(up, Y), 18, 26) * editor.is_neutral)
    forward = editor.foot_vector(side)
    if norm(project_on_plane(forward, Y)) > 0.6 * norm(forward):  # A steep foot, such as a hoof, shows no heading.
        editor.rotate_about(foot, Y, _signed_angle(Y, forward, Z))


def enforce_t_pose(avatar: Avatar, parents: list[int], standing: Pose) -> Pose:
    """The T-pose of a biped, from its stance in canonical space and its anatomical `parents`."""
    editor, bone_map = _PoseEditor(avatar, parents, standing), avatar.bone_map
    for node in joint_chain(parents, bone_map["hips"], bone_map.get("head", bone_map["hips"])):
        editor.snap(node)
    for side, outwards in zip(SIDES, (X, -X), strict=True):
        editor.straighten(side, LEG, -Y, -Z)
        _flatten_foot(editor, side)
        if side + "Shoulder" in bone_map:
            arm = normalize(editor.offset(bone_map[side + "UpperArm"], bone_map[side + "LowerArm"]))
            elevation = float(np.arcsin(arm[1].clip(-1, 1)))
            editor.rotate_about(bone_map[side + "Shoulder"], Z, -outwards[0] * CLAVICLE_LIFT * elevation)
        editor.straighten(side, ARM, outwards, Z)
        _align_hand(editor, side, outwards)
        _straighten_fingers(editor, side, outwards)
    for side, other in SIDES, SIDES[::-1]:  # A foot that is never stood on mirrors the other.
        foot = bone_map[side + "Foot"]
        if not editor.is_neutral and avatar.rig.motion and _local_up_when_planted(avatar, foot, foot) is None:
            editor.aim(foot, editor.foot_vector(side), editor.foot_vector(other) * (-1, 1, 1))
    return editor.pose
