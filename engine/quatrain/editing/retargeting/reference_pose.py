"""A body as retargeting sees it: in a space where it faces +Z with +Y up, in its own units."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...animation.skeleton import parents_first
from ...math.arrays.unchecked import Y, conjugate, multiply, norm, rotate
from ...math.inputs import Floats
from ..humanoid.bones import SIDES
from ..humanoid.humanoid import Humanoid, avatar_of
from ..humanoid.pose import Pose, half_turns, stretches
from ..humanoid.stance import foot_reach
from .hierarchy import body_tree, chain
from .tpose import t_pose


def turned(pose: Pose, rotation: Floats) -> Pose:
    """A pose turned about the origin."""
    if abs(rotation[3]) == 1:
        return pose
    return Pose(multiply(rotation, pose.rotations), rotate(rotation, pose.positions))


class Reference:
    """`turns` and `places` are the pose that motion is measured from: the T-pose if `upright`, or how it stands."""

    def __init__(self, body: Humanoid, upright: bool) -> None:
        anatomy = avatar_of(body)
        self.joints, self.rig, self.stance = anatomy.joints, anatomy.rig, anatomy.stance
        self.skeleton, self.leg, self.upright = self.rig.skeleton, body.leg_length, upright
        self.hangs = body_tree(anatomy)
        #: The hips and all that they carry, parents first.
        self.order = [self.joints["hips"]]
        carried = set(self.order)
        for node in parents_first(self.hangs):
            if self.hangs[node] in carried:
                carried.add(node)
                self.order.append(node)
        self.rest = turned(self.rig.rest, conjugate(self.stance.space))
        self.standing = turned(self.stance.pose, conjugate(self.stance.pose_orientation))
        pose = t_pose(anatomy, self.hangs, self.standing) if upright else self.standing
        self.rotations, self.positions = pose.rotations[:, 0], pose.positions[:, 0]
        #: The joints whose middle is the point that travels, and where that is when the body stands at home.
        self.anchors = [self.joints[side + "UpperLeg"] for side in SIDES] if upright else [self.joints["hips"]]
        self.is_placed = self.stance.is_neutral and rotate(self.stance.pose_orientation, Y) @ self.stance.up > 0.99
        self.home = self.standing.positions[self.anchors, 0].mean(0) * self.is_placed
        #: From each ankle to the ball of its foot.
        self.soles = [foot_reach(self.rig, pose, self.joints, side) for side in SIDES if upright]
        #: Each node's rotation and offset from what it hangs from, in standing, and whether its rest differs.
        self.bends, self.offsets = self.standing.relative(self.hangs)
        rest_bends, rest_offsets = self.rest.relative(self.skeleton.parents)
        self.is_bent = np.abs(np.vecdot(self.bends, rest_bends)[:, 0]) < 1 - 1e-7
        self.is_shifted = norm(self.offsets - rest_offsets)[:, 0] > 1e-4 * self.leg
        self.sizes = stretches(self.skeleton, self.skeleton.rest[:, 7:])
        self.unmirror = conjugate(half_turns(self.skeleton.rest[:, 7:]))
        #: How its joints pair with those of each source, for as long as that lives.
        self.pairings: WeakKeyDictionary[Reference, Any] = WeakKeyDictionary()
        self.twists = {side: self._twists(side) for side in SIDES if upright}

    @property
    def ankle_height(self) -> float:
        """How high an ankle is when its foot is flat on the floor."""
        feet = [self.joints[side + "Foot"] for side in SIDES]
        if self.is_placed:
            return float(self.standing.positions[feet, 0, 1].min())
        return 0.02 * self.leg - float(self.soles[0][1])

    def bone(self, top: int, end: int) -> Floats:
        return self.positions[end] - self.positions[top]

    def _twists(self, side: str) -> dict[int, float]:
        """The joints that share out a wrist's twist, and how far down the forearm each is."""
        elbow, wrist = self.joints[side + "LowerArm"], self.joints[side + "Hand"]
        forearm, inline = self.bone(elbow, wrist), chain(self.hangs, elbow, wrist)[1:-1]
        twists = {}
        for node in self.rig.below(elbow):
            if not self.rig.holds(wrist, node) and (node in inline or self.rig.flesh[node] > 0):
                along = float(self.bone(elbow, node) @ forearm / (forearm @ forearm).clip(1e-30))
                stray = norm(self.bone(elbow, node) - along * forearm)
                if 0.1 < along < 1.05 and stray < (0.03 if node in inline else 0.1) * norm(forearm):
                    twists[node] = float(np.minimum(along, 1))
        return twists


def reference_of(body: Humanoid, upright: bool) -> Reference:
    """Worked out once for each body."""
    references = avatar_of(body).references
    if upright not in references:
        references[upright] = Reference(body, upright)
    return references[upright]
