"""The reference pose that motion is measured from, with all else that retargeting computes once for each body."""

import numpy as np

from ...animation.skeleton import joint_chain, subtree
from ...math.arrays.unchecked import Y, conjugate, norm, rotate
from ...math.inputs import Floats
from ...model.weak_cache import weak_cache
from ..humanoid.auto_mapping import Avatar
from ..humanoid.bones import LEG, SIDES
from ..humanoid.pose import mirror_rotations, model_scales
from ..humanoid.stance import ankle_to_ball
from .hierarchy import anatomical_parents
from .tpose import enforce_t_pose


class ReferencePose:
    """A body in canonical space, where it faces +Z with +Y up, and in its model's units.

    With `is_biped` the reference is the T-pose. Without, it is the body's own stance.
    """

    def __init__(self, avatar: Avatar, is_biped: bool) -> None:
        self.bone_map, self.rig, self.stance = avatar.bone_map, avatar.rig, avatar.stance
        self.skeleton, self.leg_length, self.is_biped = self.rig.skeleton, avatar.leg_length(), is_biped
        #: Each node's parent in the anatomical hierarchy. The file's own are in `skeleton`.
        self.parents = anatomical_parents(avatar)
        #: The hips and their anatomical descendants, parents first.
        self.order = subtree(self.parents, self.bone_map["hips"])

        self.rest = self.rig.rest.rotated(conjugate(self.stance.clip_orientation))
        self.standing = self.stance.pose.rotated(conjugate(self.stance.pose_orientation))
        pose = enforce_t_pose(avatar, self.parents, self.standing) if is_biped else self.standing
        #: Each node's rotation and position in the reference pose.
        self.rotations, self.positions = pose.rotations[:, 0], pose.positions[:, 0]

        #: Root motion follows the midpoint of these: the thighs, since rigs disagree on where the hips joint goes.
        self.root_joints = [self.bone_map[side + "UpperLeg"] for side in SIDES] if is_biped else [self.bone_map["hips"]]
        #: Whether the stance is neutral and upright in the clips' space, so that it shows where the floor is.
        self.is_grounded = self.stance.is_neutral and rotate(self.stance.pose_orientation, Y) @ self.stance.up > 0.99
        #: Where the root stands, or the origin if that is unknown.
        self.root_origin = self.standing.positions[self.root_joints, 0].mean(0) * self.is_grounded
        #: The vector from each ankle to the ball of its foot, left first.
        self.foot_vectors = [ankle_to_ball(self.rig, pose, self.bone_map, side) for side in SIDES if is_biped]
        #: For each side, the forearm's twist joints.
        self.twist_joints = {side: self._find_twist_joints(side) for side in SIDES if is_biped}

        #: Each node's rotation and offset from its anatomical parent when standing. A node with no driver keeps them.
        self.local_rotations, self.local_offsets = self.standing.to_local(self.parents)
        rest_rotations, rest_offsets = self.rest.to_local(self.skeleton.parents)
        #: Where those differ from the rest pose, so that even a node with no driver needs a track.
        self.needs_rotation = np.abs(np.vecdot(self.local_rotations, rest_rotations)[:, 0]) < 1 - 1e-7
        self.needs_position = norm(self.local_offsets - rest_offsets)[:, 0] > 1e-4 * self.leg_length
        #: What baking needs to undo the scale that a `Pose` folds in.
        self.scales = model_scales(self.skeleton, self.skeleton.rest[:, 7:])
        self.unmirror = conjugate(mirror_rotations(self.skeleton.rest[:, 7:]))

    @property
    def leg_joints(self) -> list[list[int]]:
        """The nodes of both thighs, of both shins and of both feet, left first."""
        return [[self.bone_map[side + bone] for side in SIDES] for bone in LEG]

    @property
    def ankle_height(self) -> float:
        """The height of an ankle when its foot is flat on the floor."""
        if self.is_grounded:
            return float(self.standing.positions[self.leg_joints[2], 0, 1].min())
        return 0.02 * self.leg_length - float(self.foot_vectors[0][1])  # The ball is taken to be just above the floor.

    def offset(self, start: int, end: int) -> Floats:
        """The vector from one node to another in the reference pose."""
        return self.positions[end] - self.positions[start]

    def _find_twist_joints(self, side: str) -> dict[int, float]:
        """The joints that lie along a forearm, each with its fraction of the way from the elbow to the wrist."""
        elbow, wrist = self.bone_map[side + "LowerArm"], self.bone_map[side + "Hand"]
        forearm, in_chain = self.offset(elbow, wrist), joint_chain(self.parents, elbow, wrist)[1:-1]
        fractions = {}
        for node in self.rig.descendants(elbow):
            if not self.rig.contains(wrist, node) and (node in in_chain or self.rig.weights[node] > 0):
                along = float(self.offset(elbow, node) @ forearm / (forearm @ forearm).clip(1e-30))
                off_axis = norm(self.offset(elbow, node) - along * forearm)
                # Twisting a joint in the chain moves the wrist, unless it is very near the axis.
                if 0.1 < along < 1.05 and off_axis < (0.03 if node in in_chain else 0.1) * norm(forearm):
                    fractions[node] = min(along, 1.0)
        return fractions


@weak_cache
def cached_reference_pose(avatar: Avatar, is_biped: bool) -> ReferencePose:
    return ReferencePose(avatar, is_biped)
