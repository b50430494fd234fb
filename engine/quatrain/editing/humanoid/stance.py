"""How a body stands: a neutral pose, which way is up, and which way it faces."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...math.arrays.rotation import look_rotation
from ...math.arrays.unchecked import X, Y, Z, norm, normalize, rotate
from ...math.inputs import Floats
from .bones import ARM, LEG, LIMBS, SIDES
from .pose import Pose, composed
from .rig_analysis import Survey, glimpses

Joints = Mapping[str, int]


@dataclass(frozen=True)
class Stance:
    """A body in one frame. `axes` takes a body that faces +Z with +Y up to this pose; `space`, to its clips.

    The two differ when a model lies on its back until a clip stands it up. A pose that is not `neutral` is the best
    there was: the average of a motion, or a pose out of one. `upright` is false for an animal.
    """

    pose: Pose
    pose_orientation: Floats
    space: Floats
    is_neutral: bool
    upright: bool

    @property
    def up(self) -> Floats:
        return rotate(self.space, Y)

    @property
    def facing(self) -> Floats:
        return rotate(self.space, Z)


def snapped(direction: Floats, degrees: float) -> Floats:
    """The nearest axis, if it is that near."""
    direction = normalize(direction)
    nearest = np.abs(direction).argmax()
    is_near = abs(direction[nearest]) >= np.cos(np.radians(degrees))
    return np.eye(3)[nearest] * np.sign(direction[nearest]) + 0.0 if is_near else direction


def level(vectors: Floats, up: Floats) -> Floats:
    """Without their part along `up`."""
    return vectors - (vectors * up).sum(-1, keepdims=True) * up


def between(pose: Pose, joints: Joints, part: str) -> Floats:
    """The point between the left and the right of a part, in each frame."""
    return (pose.positions[joints["left" + part]] + pose.positions[joints["right" + part]]) / 2


def leftward(pose: Pose, joints: Joints) -> Floats:
    lines = [
        pose.positions[joints["left" + part]] - pose.positions[joints["right" + part]] for part in (LEG[0], ARM[0])
    ]
    return normalize(normalize(lines[0]) + normalize(lines[1]))


def leg_length(pose: Pose, joints: Joints) -> float:
    legs = pose.positions[[[joints[side + part] for part in LEG] for side in SIDES], 0]
    return float(norm(np.diff(legs, axis=1)).sum() / 2)


def _trunk(pose: Pose, joints: Joints) -> Floats:
    return normalize(between(pose, joints, "UpperArm") - between(pose, joints, "UpperLeg"))


def _is_neutral(pose: Pose, joints: Joints) -> bool:
    """Whether it stands on straight legs, with its two sides alike."""
    limbs = pose.positions[[joints[part] for part in LIMBS], 0].reshape(2, 2, 3, 3)
    bones = normalize(np.diff(limbs, axis=2))
    left = leftward(pose, joints)[0]
    mirrored = bones[:, 1] - 2 * (bones[:, 1] @ left)[..., None] * left
    return bool((bones[:, 0] * mirrored).sum(-1).min() > 0.97 and (bones[0] @ _trunk(pose, joints)[0]).max() < -0.75)


def is_on_all_fours(rig: Survey, joints: Joints) -> bool:
    """Whether the arms and the legs reach the same way, across the trunk, and about as far."""
    pose = rig.bound or rig.rest
    arms, legs = (between(pose, joints, limb[2])[0] - between(pose, joints, limb[0])[0] for limb in (ARM, LEG))
    trunk, size = _trunk(pose, joints)[0], leg_length(pose, joints)
    gap = between(pose, joints, "Hand")[0] - between(pose, joints, "Foot")[0]
    is_level = abs(gap @ Y) < 0.3 * size and abs(trunk @ Y) < 0.7
    return bool(is_level and max(normalize(arms) @ Y, normalize(legs) @ Y) < -0.5)


def _average(rig: Survey, motion: Pose) -> Pose:
    rotations, offsets = motion.relative(rig.parents)
    means = np.linalg.eigh(rotations.swapaxes(1, 2) @ rotations)[1][:, None, :, 3]
    return composed(rig.parents, means, np.median(offsets, axis=1, keepdims=True), rig.order)


def foot_reach(rig: Survey, pose: Pose, joints: Joints, side: str) -> Floats:
    """From an ankle to the ball of its foot, as well as can be told, or zero."""
    foot = joints[side + "Foot"]
    if side + "Toes" in joints:
        return pose.positions[joints[side + "Toes"], 0] - pose.positions[foot, 0]
    if rig.flesh[foot] > 0:
        return 2 * rotate(pose.rotations[foot, 0], rig.middles[foot])
    ends = [node for node in rig.below(foot) if not rig.children[node] and not rig.readings[node].helper]
    return pose.positions[ends or [foot], 0].mean(0) - pose.positions[foot, 0]


def is_back_to_front(rig: Survey, stance: Stance, joints: Joints) -> bool:
    """Whether the feet and knees say that left and right are the wrong way round. Names count for something too."""
    pose, size = stance.pose, leg_length(stance.pose, joints)
    forward = rotate(stance.pose_orientation, Z)
    feet = sum(foot_reach(rig, pose, joints, side) for side in SIDES) @ forward / (2 * size)
    moving = rig.motion or pose
    hip, knee, ankle = (between(moving, joints, part) for part in LEG)
    knees = (np.cross(knee - hip, normalize(ankle - hip)) * leftward(moving, joints)).sum(-1).mean() / size
    named = sum(rig.readings[joints[part]].side * (1 if part.startswith("left") else -1) for part in LIMBS)
    usual = stance.facing @ (Z - Y)
    return bool(np.clip(feet, -0.15, 0.15) + np.clip(knees, -0.05, 0.05) + 0.08 * np.sign(named) + 0.005 * usual < 0)


def _up_in_motion(motion: Pose, joints: Joints, usual: Floats) -> Floats:
    """The axis that the clips stand along. A body that merely lies along an axis has its feet anywhere on it."""
    feet = between(motion, joints, "Foot")
    mean = normalize(between(motion, joints, "UpperArm") - feet).mean(0)
    axis = snapped(mean, 60)
    is_grounded = np.percentile(np.abs(feet @ axis), 80) < 0.35 * leg_length(motion, joints)
    return axis if mean @ axis > 0.8 and (axis @ Y == 1 or (axis @ Z == 1 and is_grounded)) else usual


def _facing(left: Floats, up: Floats) -> Floats:
    forward = np.cross(left, up)
    return forward if norm(forward) > 1e-6 else np.cross(X if abs(up[0]) < 0.9 else Y, up)


def _space(facing: Floats, up: Floats) -> Floats:
    if abs(normalize(facing) @ up) > 0.99:
        raise ValueError("facing must not lie along up")
    return look_rotation(level(facing, up), up)


def find_stance(rig: Survey, joints: Joints, up: Floats | None, facing: Floats | None) -> Stance:
    """`up` and `facing` are used if they are given."""
    stills = [pose for pose in (rig.bound, rig.rest) if pose]
    if any(part not in joints for part in LIMBS) or is_on_all_fours(rig, joints):
        return _animal_stance(stills[0], joints, Y if up is None else up, facing)
    neutral = next((pose for pose in stills if _is_neutral(pose, joints)), None)
    pose = neutral or (_average(rig, rig.motion) if rig.motion else stills[0])
    is_still = neutral is not None or rig.has_flesh
    rising = between(pose, joints, "UpperArm") - between(pose, joints, "Foot" if neutral else "UpperLeg")
    own_up = snapped(rising[0], 35 if is_still else 0)
    own_facing = snapped(_facing(leftward(pose, joints)[0], own_up), 10 if is_still else 0)
    axes = look_rotation(level(own_facing, own_up), own_up)
    if up is None:
        up = own_up if neutral else Y
        motion = rig.motion or (glimpses(rig.skeleton, rig.clips) if own_up @ Y < 0.99 else None)
        up = _up_in_motion(motion, joints, up) if motion else snapped(own_up, 35 if neutral else 60)
    if facing is None:
        facing = snapped(_facing(rotate(axes, X), up), 10 if neutral else 46)
    return Stance(pose, axes, _space(facing, up), neutral is not None, True)


def _animal_stance(pose: Pose, joints: Joints, up: Floats, facing: Floats | None) -> Stance:
    if facing is None:
        pairs = [(node, joints.get("right" + part[4:], node)) for part, node in joints.items() if part[:4] == "left"]
        left = sum((pose.positions[one, 0] - pose.positions[other, 0] for one, other in pairs), np.zeros(3))
        facing = snapped(_facing(normalize(left), up), 30)
    axes = _space(facing, up)
    return Stance(pose, axes, axes, True, False)
