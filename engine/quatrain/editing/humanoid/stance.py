"""A body's stance: a neutral standing pose, and its up and forward directions.

"Canonical" space is the one in which a body faces +Z with +Y up, so that its left is +X.
"""

from dataclasses import dataclass

import numpy as np

from ...math.arrays.rotation import look_rotation
from ...math.arrays.unchecked import X, Y, Z, norm, normalize, rotate
from ...math.inputs import Floats
from ..rigging.symmetry import reflect
from .bones import ARM, LEG, LIMB_BONES, SIDES, BoneMap
from .pose import Pose, pose_from_local
from .rig_analysis import RigAnalysis, sample_motion


@dataclass(frozen=True)
class Stance:
    """How a body stands. Its two orientations differ if the model lies on its back until a clip stands it up."""

    #: One frame, in model space.
    pose: Pose
    #: The rotation from canonical space to that of `pose`.
    pose_orientation: Floats
    #: The rotation from canonical space to the one that the model's clips move in.
    clip_orientation: Floats
    #: Whether `pose` is a symmetric standing pose. If not, it is the best available: a clip's average, or any pose.
    is_neutral: bool
    #: Whether the body has two arms and stands on two legs.
    is_biped: bool

    @property
    def up(self) -> Floats:
        return rotate(self.clip_orientation, Y)

    @property
    def facing(self) -> Floats:
        return rotate(self.clip_orientation, Z)


def snap_to_axis(direction: Floats, degrees: float) -> Floats:
    """The nearest coordinate axis if it is within `degrees`, or else the direction normalized."""
    direction = normalize(direction)
    nearest = np.abs(direction).argmax()
    is_near = abs(direction[nearest]) >= np.cos(np.radians(degrees))
    return np.eye(3)[nearest] * np.sign(direction[nearest]) + 0.0 if is_near else direction


def project_on_plane(vectors: Floats, normal: Floats) -> Floats:
    """The vectors without their components along a unit `normal`."""
    return vectors - (vectors * normal).sum(-1, keepdims=True) * normal


def measure_leg_length(pose: Pose, bone_map: BoneMap) -> float:
    """The length of a thigh plus a shin, averaged over both legs."""
    legs = pose.positions[[[bone_map[side + bone] for bone in LEG] for side in SIDES], 0]
    return float(norm(np.diff(legs, axis=1)).sum() / 2)


def _midpoint(pose: Pose, bone_map: BoneMap, bone: str) -> Floats:
    """The point between the left and the right bone of a name, in each frame."""
    return (pose.positions[bone_map["left" + bone]] + pose.positions[bone_map["right" + bone]]) / 2


def _left_direction(pose: Pose, bone_map: BoneMap) -> Floats:
    """The mean direction from right to left across the hips and across the shoulders, in each frame."""
    left, right = (pose.positions[[bone_map[side + "UpperLeg"], bone_map[side + "UpperArm"]]] for side in SIDES)
    return normalize(normalize(left - right).sum(0))


def _torso_direction(pose: Pose, bone_map: BoneMap) -> Floats:
    """The direction from the hips up to the shoulders, in the first frame."""
    return normalize(_midpoint(pose, bone_map, "UpperArm") - _midpoint(pose, bone_map, "UpperLeg"))[0]


def _is_neutral(pose: Pose, bone_map: BoneMap) -> bool:
    """Whether the limbs mirror each other to within 14 degrees, and the legs point down to within 41."""
    limbs = pose.positions[[bone_map[bone] for bone in LIMB_BONES], 0].reshape(2, 2, 3, 3)  # limb, side, joint, xyz
    segments = normalize(np.diff(limbs, axis=2))
    left = _left_direction(pose, bone_map)[0]
    mirrored = reflect(segments[:, 1], left)
    is_symmetric = (segments[:, 0] * mirrored).sum(-1).min() > 0.97
    return bool(is_symmetric and (segments[0] @ _torso_direction(pose, bone_map)).max() < -0.75)


def is_quadruped(rig: RigAnalysis, bone_map: BoneMap) -> bool:
    """Whether the torso is nearer to level than upright, and the arms and legs all reach down to about one height."""
    pose = rig.bind or rig.rest
    shoulders, hands, hips, feet = (_midpoint(pose, bone_map, bone)[0] for bone in (*ARM[::2], *LEG[::2]))
    is_on_one_floor = abs((hands - feet) @ Y) < 0.3 * measure_leg_length(pose, bone_map)
    points_down = max(normalize(hands - shoulders) @ Y, normalize(feet - hips) @ Y) < -0.5
    return bool(is_on_one_floor and points_down and abs(_torso_direction(pose, bone_map) @ Y) < 0.7)


def _average_pose(rig: RigAnalysis, motion: Pose) -> Pose:
    """Each joint's mean local rotation (Markley's eigenvector method) and median offset."""
    rotations, offsets = motion.to_local(rig.parents)
    means = np.linalg.eigh(rotations.swapaxes(1, 2) @ rotations)[1][:, None, :, 3]
    return pose_from_local(rig.parents, means, np.median(offsets, axis=1, keepdims=True), rig.order)


def ankle_to_ball(rig: RigAnalysis, pose: Pose, bone_map: BoneMap, side: str) -> Floats:
    """The vector from an ankle to the ball of its foot, judged by the toes, the skin or the end sites. It may be 0."""
    foot = bone_map[side + "Foot"]
    if side + "Toes" in bone_map:
        return pose.positions[bone_map[side + "Toes"], 0] - pose.positions[foot, 0]
    if rig.weights[foot] > 0:
        return 2 * rotate(pose.rotations[foot, 0], rig.centroids[foot])
    leaves = [node for node in rig.descendants(foot) if not rig.children[node] and not rig.hints[node].is_helper]
    return pose.positions[leaves or [foot], 0].mean(0) - pose.positions[foot, 0]


def is_back_to_front(rig: RigAnalysis, stance: Stance, bone_map: BoneMap) -> bool:
    """Whether the map has left and right swapped, so that the body seems to face backwards.

    It is a weighted vote. Feet that point forwards count most, then the names, then knees that bend forwards. A tie
    goes to facing +Z, or -Y, as models do in Y-up and Z-up files.
    """
    pose, leg_length = stance.pose, measure_leg_length(stance.pose, bone_map)
    forward = rotate(stance.pose_orientation, Z)
    feet = sum(ankle_to_ball(rig, pose, bone_map, side) for side in SIDES) @ forward / (2 * leg_length)
    motion = rig.motion or pose
    hip, knee, ankle = (_midpoint(motion, bone_map, bone) for bone in LEG)
    bends = np.cross(knee - hip, normalize(ankle - hip))
    knees = (bends * _left_direction(motion, bone_map)).sum(-1).mean() / leg_length
    names = sum(rig.hints[bone_map[bone]].side * (1 if bone.startswith("left") else -1) for bone in LIMB_BONES)
    convention = stance.facing @ (Z - Y)
    vote = np.clip(feet, -0.15, 0.15) + np.clip(knees, -0.05, 0.05) + 0.08 * np.sign(names) + 0.005 * convention
    return bool(vote < 0)


def _up_axis_of_motion(motion: Pose, bone_map: BoneMap, default: Floats) -> Floats:
    """+Y or +Z if the body stands along that axis in its clips, or else `default`.

    For +Z the feet must also stay near z = 0. Otherwise the body may just be lying down in a Y-up file.
    """
    feet = _midpoint(motion, bone_map, "Foot")
    mean = normalize(_midpoint(motion, bone_map, "UpperArm") - feet).mean(0)
    axis = snap_to_axis(mean, 60)
    is_grounded = np.percentile(np.abs(feet @ axis), 80) < 0.35 * measure_leg_length(motion, bone_map)
    return axis if mean @ axis > 0.8 and (axis @ Y == 1 or (axis @ Z == 1 and is_grounded)) else default


def _forward_direction(left: Floats, up: Floats) -> Floats:
    """`left` crossed with `up`, or any level direction if that is zero."""
    forward = np.cross(left, up)
    return forward if norm(forward) > 1e-6 else np.cross(X if abs(up[0]) < 0.9 else Y, up)


def _orientation(facing: Floats, up: Floats) -> Floats:
    if abs(normalize(facing) @ up) > 0.99:
        raise ValueError("facing must not lie along up")
    return look_rotation(project_on_plane(facing, up), up)


def _animal_stance(pose: Pose, bone_map: BoneMap, up: Floats, facing: Floats | None) -> Stance:
    """An animal's pose is taken as it is. Its left and right bones, if it has any, show which way it faces."""
    if facing is None:
        pairs = [(n, bone_map.get("right" + bone[4:], n)) for bone, n in bone_map.items() if bone.startswith("left")]
        left = sum((pose.positions[one, 0] - pose.positions[other, 0] for one, other in pairs), np.zeros(3))
        facing = snap_to_axis(_forward_direction(normalize(left), up), 30)
    orientation = _orientation(facing, up)
    return Stance(pose, orientation, orientation, is_neutral=True, is_biped=False)


def find_stance(rig: RigAnalysis, bone_map: BoneMap, up: Floats | None, facing: Floats | None) -> Stance:
    """The stance of a mapped body. `up` and `facing` are unit vectors in model space, or None to detect them."""
    static_poses = [pose for pose in (rig.bind, rig.rest) if pose]
    if any(bone not in bone_map for bone in LIMB_BONES) or is_quadruped(rig, bone_map):
        return _animal_stance(static_poses[0], bone_map, Y if up is None else up, facing)
    neutral = next((pose for pose in static_poses if _is_neutral(pose, bone_map)), None)
    pose = neutral or (_average_pose(rig, rig.motion) if rig.motion else static_poses[0])
    # A modelled pose was probably built along the axes. The average of a capture was not, so it is never snapped.
    is_modelled = neutral is not None or rig.has_mesh
    body_axis = _midpoint(pose, bone_map, "UpperArm") - _midpoint(pose, bone_map, "Foot" if neutral else "UpperLeg")
    pose_up = snap_to_axis(body_axis[0], 35 if is_modelled else 0)
    forward = _forward_direction(_left_direction(pose, bone_map)[0], pose_up)
    pose_facing = snap_to_axis(forward, 10 if is_modelled else 0)
    pose_orientation = look_rotation(project_on_plane(pose_facing, pose_up), pose_up)
    if up is None:
        motion = rig.motion or (sample_motion(rig.skeleton, rig.clips) if pose_up @ Y < 0.99 else None)
        if motion:
            up = _up_axis_of_motion(motion, bone_map, pose_up if neutral else Y)
        else:
            up = snap_to_axis(pose_up, 35 if neutral else 60)
    if facing is None:
        facing = snap_to_axis(_forward_direction(rotate(pose_orientation, X), up), 10 if neutral else 46)
    return Stance(pose, pose_orientation, _orientation(facing, up), is_neutral=neutral is not None, is_biped=True)
