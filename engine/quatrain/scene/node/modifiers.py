"""Putting modifiers on a node."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from ...math import inputs
from ...math.inputs import RotationLike
from ...modifiers import anatomy
from ...modifiers.foot_ik.modifier import Feet
from ...modifiers.ik.chain import Chain
from ...modifiers.ik.look_at import Aim
from ...modifiers.ik.look_at_chain import LookAtChain
from ...modifiers.ik.two_bone import Reach
from ...modifiers.override import Override
from ...modifiers.spring_bones.modifier import Spring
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


class NodeModifiers(NodeBase):
    """Modifiers apply after clips, in the order that they were made. A second of one kind replaces a node's first."""

    def reach(
        self, target: Any, pole: Any = None, *, weight: float = 1.0, keep_rotation: bool = False, joints: Any = None
    ) -> Reach:
        """Turn the two bones above it so that it lands on `target`, a world point or a node, or as near as it can.

        The middle joint points towards `pole`. With `keep_rotation` the hand or foot stays turned as it was animated.
        Twist bones are passed over; if that goes wrong, give `joints=(elbow, shoulder)`.
        """
        core, end = self._core, self._tree_node
        chain, middle, usual = find_limb(core, end, joints)
        node_indices = [tree_node.node_index for tree_node in chain]
        return Reach(core.modifiers, node_indices, middle.node_index, weight, target, pole, usual, keep_rotation)

    def reach_from(
        self, top: Any, target: Any, *, swing: Any = None, twist: Any = None, weight: float = 1.0, degrees: bool = False
    ) -> Chain:
        """Turn every joint from `top` down to its parent so that it lands on `target`, or as near as it can.

        `swing` limits how far a bone leans from its rest pose, and `twist` how far it rolls about itself. Each is one
        angle for all the joints, or a mapping from some of them to their angles.
        """
        core = self._core
        chain = path_to_ancestor(self._tree_node, resolve_joint(core, self._tree_node, top, "top"), "top")[::-1]
        swings = parse_joint_limits(core, chain[:-1], swing, "swing", degrees)
        twists = parse_joint_limits(core, chain[:-1], twist, "twist", degrees)
        return Chain(core.modifiers, [tree_node.node_index for tree_node in chain], weight, target, swings, twists)

    def aim(
        self,
        target: Any,
        *,
        limit: float | None = None,
        forward: ArrayLike | None = None,
        along: Any = None,
        weight: float = 1.0,
        degrees: bool = False,
    ) -> Aim:
        """Keep turning its `forward` axis towards `target`, but at most `limit` away from the animated pose.

        By default `forward` is +Z, or for a model's joint, whichever way faces as the model does at rest.
        `along` lists joints above it that share the turn evenly, or gives their shares: `{"Spine": 0.2, "Chest": 0.3}`.
        """
        modifiers, owner, axis = self._core.modifiers, self._tree_node.owner, (0.0, 0.0, 1.0)
        if forward is not None:
            axis = inputs.one_direction(forward, "forward")
        elif owner:
            axis = anatomy.rest_forward_axis(owner.model, self._tree_node.model_index)
        widest = parse_angle_limit(limit, "limit", degrees)
        if along is None:
            return Aim(modifiers, self._node_index, weight, target, axis, widest)
        shares, chain = resolve_look_at_chain(self._core, self._tree_node, along)
        return LookAtChain(modifiers, shares, chain, weight, target, axis, widest)

    def spring(
        self,
        stiffness: float | None = None,
        damping: float | None = None,
        *,
        drag: float | None = None,
        gravity: ArrayLike | None = None,
        radius: float | None = None,
        colliders: Iterable[Any] = (),
        center: Any = None,
        tip: ArrayLike | None = None,
        weight: float = 1.0,
    ) -> Spring:
        """Let this joint and those below it swing. On an actor, start its model's own `springs`, as a VRM has.

        `stiffness` (150) is the square of how fast they swing, in radians a second. `damping` (6) and `drag` (1) are
        how fast, per second, they lose speed against the body and against the air. `gravity` (0) is an acceleration,
        downwards or as a vector. A collider is `(place, radius)` or `(place, place, radius)`, and they keep `radius`
        (0) clear of it. Moving the node `center` does not swing them. `tip` is where a last joint ends, in its space.
        """
        core, tree_node = self._core, self._tree_node
        feel = spring_bones.parse_parameters(stiffness, damping, drag, gravity, radius)
        joints, unit, chain = spring_bones.build_joints(core, tree_node, feel, colliders, center, tip)
        return Spring(core.modifiers, self._node_index, weight, joints, unit, chain)

    def plant_feet(self, ground: Any, *, feet: Any = None, drop: float = 0.5, weight: float = 1.0) -> Feet:
        """Keep an actor's feet on the `ground`: a node with meshes, a function from x and z to a height, or a height.

        Soles lie on slopes and stairs, the hips follow, and a foot that bears weight does not slide. An actor more than
        `drop` leg lengths above the ground is in the air, and is let go. `feet` names the ankles, if need be.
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
