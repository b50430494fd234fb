"""Pose modifiers on a node: two-bone IK, chain IK, look-at, spring bones, foot IK and overrides."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from numpy.typing import ArrayLike

from ...math import inputs
from ...math.inputs import RotationLike
from ...model.avatar import Collider
from ...modifiers import anatomy
from ...modifiers.foot_ik.modifier import Feet
from ...modifiers.ik.chain import Chain
from ...modifiers.ik.look_at import Aim
from ...modifiers.ik.look_at_chain import LookAtChain
from ...modifiers.ik.two_bone import Reach
from ...modifiers.override import Override
from ...modifiers.spring_bones.modifier import Spring
from ..internal.handle import Handle, Joint
from ..internal.setup import spring_bones
from ..internal.setup.foot_ik import find_leg_joints, resolve_ground
from ..internal.setup.ik import (
    find_limb,
    parse_angle_limit,
    parse_joint_limits,
    path_to_ancestor,
    resolve_joint,
    resolve_look_at_chain,
)
from .base import NodeBase

#: A point in the world, or a node to follow.
Target = ArrayLike | Handle
#: One joint, or several.
Joints = Joint | Collection[Joint]
#: A node with meshes, a function from x and z to a height, or a height. The function may take numbers or arrays.
GroundLike = Handle | Callable[..., ArrayLike] | float
#: A model's collider, a sphere as `(centre, radius)`, or a capsule as `(start, end, radius)`.
ColliderLike = Collider | Sequence[Joint | ArrayLike]
#: A joint, as the key of a mapping.
JointKey = TypeVar("JointKey", bound=Joint)


class NodeModifiers(NodeBase):
    """Modifiers apply after clips, in the order that they were made. A node's second of one kind replaces its first."""

    def reach(
        self,
        target: Target,
        pole: Target | None = None,
        *,
        weight: float = 1.0,
        keep_rotation: bool = False,
        joints: Sequence[Joint] | None = None,
    ) -> Reach:
        """Two-bone IK: rotate the two bones above it so that it lands on `target`, or as near as it can.

        `target` is a world point or a node. The middle joint points towards `pole`. With `keep_rotation` the hand or
        foot keeps its animated world rotation. Twist bones are skipped; if that goes wrong, give
        `joints=(elbow, shoulder)`.
        """
        core = self._core
        chain, middle, default_bend = find_limb(core, self._tree_node, joints)
        node_indices = [joint.node_index for joint in chain]
        return Reach(core.modifiers, node_indices, middle.node_index, weight, target, pole, default_bend, keep_rotation)

    def reach_from(
        self,
        top: Joint,
        target: Target,
        *,
        swing: float | Mapping[JointKey, float] | None = None,
        twist: float | Mapping[JointKey, float] | None = None,
        weight: float = 1.0,
        degrees: bool = False,
    ) -> Chain:
        """Chain IK: rotate every joint from `top` down to its parent, to bring it as near to `target` as it can go.

        `swing` limits how far a bone leans from its rest pose, and `twist` how far it rolls about itself. Each is one
        angle for all the joints, or a mapping from some of them to their angles.
        """
        core = self._core
        chain = path_to_ancestor(self._tree_node, resolve_joint(core, self._tree_node, top, "top"), "top")[::-1]
        swings = parse_joint_limits(core, chain[:-1], swing, "swing", degrees)
        twists = parse_joint_limits(core, chain[:-1], twist, "twist", degrees)
        return Chain(core.modifiers, [joint.node_index for joint in chain], weight, target, swings, twists)

    def aim(
        self,
        target: Target,
        *,
        limit: float | None = None,
        forward: ArrayLike | None = None,
        along: Joints | None = None,
        weight: float = 1.0,
        degrees: bool = False,
    ) -> Aim:
        """Look-at: keep its `forward` axis pointing at `target`, but at most the angle `limit` from the animated pose.

        By default `forward` is +Z, or for a model's joint, whichever way faces as the model does at rest. `along` lists
        joints above it that split the rotation evenly with it, or maps them to fractions: `{"Spine": 0.2}`.
        """
        modifiers, owner, axis = self._core.modifiers, self._tree_node.owner, (0.0, 0.0, 1.0)
        if forward is not None:
            axis = inputs.one_direction(forward, "forward")
        elif owner:
            axis = anatomy.rest_forward_axis(owner.model, self._tree_node.model_index)
        max_angle = parse_angle_limit(limit, "limit", degrees)
        if along is None:
            return Aim(modifiers, self._node_index, weight, target, axis, max_angle)
        fractions, chain = resolve_look_at_chain(self._core, self._tree_node, along)
        return LookAtChain(modifiers, fractions, chain, weight, target, axis, max_angle)

    def spring(
        self,
        stiffness: float | None = None,
        damping: float | None = None,
        *,
        drag: float | None = None,
        gravity: ArrayLike | None = None,
        radius: float | None = None,
        colliders: Iterable[ColliderLike] = (),
        center: Joint | None = None,
        tip: ArrayLike | None = None,
        weight: float = 1.0,
    ) -> Spring:
        """Spring bones: let this joint and those below it swing. On an actor, start its model's `springs`, as in VRM.

        | option | default | meaning |
        | --- | --- | --- |
        | `stiffness` | 150 | the square of their angular frequency, in radians a second |
        | `damping`, `drag` | 6, 1 | how fast, per second, they lose speed relative to the body and to the air |
        | `gravity` | 0 | an acceleration, downwards or as a vector |
        | `colliders` | | spheres `(centre, radius)` and capsules `(start, end, radius)`, at nodes or world points |
        | `radius` | 0 | how far they keep clear of the colliders |
        | `center` | | a node whose movement does not make them swing |
        | `tip` | | where a last joint's bone ends, in that joint's space |
        """
        core = self._core
        parameters = spring_bones.parse_parameters(stiffness, damping, drag, gravity, radius)
        bones, scale_node, chain = spring_bones.build_bones(core, self._tree_node, parameters, colliders, center, tip)
        return Spring(core.modifiers, self._node_index, weight, bones, scale_node, chain)

    def plant_feet(
        self, ground: GroundLike, *, feet: Joints | None = None, drop: float = 0.5, weight: float = 1.0
    ) -> Feet:
        """Foot IK: keep an actor's feet on the ground.

        `ground` is a node with meshes, a function from x and z to a height, or a height. Soles lie on slopes and
        stairs, the hips follow, and a foot that bears weight is locked so that it does not slide. An actor more than
        `drop` leg lengths above the ground counts as airborne, and is left as animated. `feet` names the ankles, if
        they are not found.
        """
        core, tree_node = self._core, self._tree_node
        legs = find_leg_joints(core, tree_node, feet)
        return Feet(core.modifiers, self._node_index, weight, resolve_ground(core, tree_node, ground), legs, drop)

    def override(
        self,
        rotation: RotationLike | None = None,
        *,
        position: ArrayLike | None = None,
        scale: ArrayLike | None = None,
        weight: float = 1.0,
    ) -> Override:
        """Replace parts of its local pose after clips are sampled, until the override is removed."""
        return Override(self._core.modifiers, self._node_index, weight, rotation, position, scale)
