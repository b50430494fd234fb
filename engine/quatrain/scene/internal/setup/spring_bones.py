"""Spring bone setup: choosing the bones that swing, from a node's subtree or from a VRM model's own springs.

Users give parameters per second and VRM has its own units. Both are converted here to the solver's, which are per tick.
"""

import math
from collections.abc import Iterable
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ....math import inputs
from ....math.formulas.algebra import conjugate
from ....math.formulas.rotation import rotate_unit
from ....math.formulas.vectors import Vec, length3, scale3
from ....model.avatar import Collider
from ....model.model import Model
from ....model.node import one_position
from ....modifiers import anatomy
from ....modifiers.spring_bones.modifier import Anchor, CapsuleCollider, SpringBone
from ....modifiers.spring_bones.solver import TICK
from ....store.layout import POSITION, SCALE
from ..core import Core
from ..handle import is_node
from ..tree import TreeNode
from .ik import path_to_ancestor, path_to_root, resolve_joint


class Parameters(TypedDict, total=False):
    """The fields of `SpringBone` that a user has given values for, in the solver's units."""

    stiffness: float
    damping: float
    drag: float
    gravity: Vec
    radius: float
    center: int


def _loss_per_tick(rate: float, name: str) -> float:
    """The fraction of a velocity that is lost in one tick, when it decays exponentially at `rate` per second."""
    return -math.expm1(-inputs.one_number(rate, name, 0) * TICK)


def _gravity_vector(gravity: ArrayLike) -> Vec:
    """An acceleration that was given as a vector, or as a number that means straight down."""
    return one_position(gravity, "gravity") if np.ndim(gravity) else (0, -inputs.one_number(gravity, "gravity"), 0)


def parse_parameters(
    stiffness: float | None, damping: float | None, drag: float | None, gravity: ArrayLike | None, radius: float | None
) -> Parameters:
    """Validate and convert those of the arguments of `Node.spring` that are not None."""
    parameters = Parameters()
    if stiffness is not None:
        parameters["stiffness"] = inputs.one_number(stiffness, "stiffness", 0, 1e12) * TICK**2
    if damping is not None:
        parameters["damping"] = _loss_per_tick(damping, "damping")
    if drag is not None:
        parameters["drag"] = _loss_per_tick(drag, "drag")
    if gravity is not None:
        parameters["gravity"] = scale3(_gravity_vector(gravity), TICK**2)
    if radius is not None:
        parameters["radius"] = inputs.one_number(radius, "radius", 0)
    return parameters


#: For bones that are not from a model's own springs: about two swings a second, which die away within a second.
_DEFAULTS = parse_parameters(stiffness=150, damping=6, drag=1, gravity=0, radius=0)


def _model_node(core: Core, near: TreeNode, model_index: int) -> TreeNode:
    """A node of the actor that `near` is or belongs to, by its index in the model. Raises if it has been removed."""
    skeleton = near.skeleton or near.owner
    if skeleton is None or model_index >= len(skeleton.model.nodes):
        raise ValueError(f"{near.handle.name!r} is not part of a model that has a node {model_index}")
    return core.require_node(core.expand(skeleton)[model_index].handle, "node")


def _scale_node(tree_node: TreeNode) -> int:
    """The node whose units lengths at this node are given in: the actor that it belongs to, or else itself."""
    return (tree_node.owner.actor if tree_node.owner else tree_node).node_index


def _parse_collider(core: Core, near: TreeNode, collider: object) -> CapsuleCollider:
    """A model's `Collider`, or a tuple of one or two nodes or world points and then a radius."""
    if isinstance(collider, Collider):
        node = _model_node(core, near, collider.node)
        points = collider.offset, collider.offset if collider.tail is None else collider.tail
        return CapsuleCollider((node.node_index, node.node_index), points, collider.radius, _scale_node(node))
    if not isinstance(collider, tuple | list) or len(collider) not in (2, 3):
        raise TypeError(f"each of colliders must be (place, radius) or (place, place, radius), not {collider!r}")
    anchors: list[Anchor] = []
    scale_node = None
    for end in collider[:-1]:
        if isinstance(end, str) or is_node(end):
            node = resolve_joint(core, near, end, "a collider")
            anchors.append(node.node_index)
            scale_node = _scale_node(node)
        else:
            anchors.append(one_position(end, "a collider's position"))
    radius = inputs.one_number(collider[-1], "a collider's radius", 0)
    return CapsuleCollider((anchors[0], anchors[-1]), ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0)), radius, scale_node)


def _rest_position(core: Core, joint: TreeNode) -> Vec:
    x, y, z = core.rest_pose(joint.node_index)[POSITION:SCALE]
    return x, y, z


def _leaf_tail(core: Core, joint: TreeNode) -> Vec:
    """The tail of a joint with no children: the far end of its skin, or else a repeat of the bone that leads to it."""
    if joint.owner and (tail := anatomy.find_skin_tip(joint.owner.model, joint.model_index)):
        return tail
    x, y, z, w = core.rest_pose(joint.node_index)[:POSITION]
    return rotate_unit(conjugate((x, y, z, w)), _rest_position(core, joint))


def _bones_from_subtree(core: Core, root: TreeNode, tip: Vec | None) -> dict[TreeNode, SpringBone]:
    """A bone for each joint in a subtree, whose tail is its first child that is not at the same position.

    Nodes and actors that have been attached to a model's joints move with them, but do not swing themselves.
    """
    bones, stack = {}, [root]
    while stack:
        joint = stack.pop()
        children = [child for child in joint.children if child.owner is root.owner and not child.skeleton]
        stack += children
        tails = [_rest_position(core, child) for child in children] or [tip or _leaf_tail(core, joint)]
        if tail := next(filter(any, tails), None):
            bones[joint] = SpringBone(joint.node_index, tail, **_DEFAULTS)
    if not bones:
        raise ValueError(f"{root.handle.name!r} has no length to swing: give tip=, the position where it ends")
    return bones


def _bones_from_model(core: Core, actor: TreeNode, model: Model) -> dict[TreeNode, SpringBone]:
    """A bone for each joint of a model's own springs. VRM's stiffness and gravity are speeds, in model units."""
    if not model.springs:
        raise ValueError(f"{actor.handle.name!r} has no springs of its own: call spring on the joint that is to swing")
    bones = {}
    for chain in model.springs:
        colliders = tuple(_parse_collider(core, actor, collider) for collider in chain.colliders)
        center = None if chain.center is None else _model_node(core, actor, chain.center).node_index
        for joint in chain.joints:
            node = _model_node(core, actor, joint.node)
            length = length3(anatomy.to_model_space(model, joint.node, joint.tail))
            bones[node] = SpringBone(
                node.node_index,
                joint.tail,
                stiffness=joint.stiffness * TICK / length if length else 0.0,
                damping=0.0,
                drag=joint.drag,
                gravity=scale3(joint.gravity, TICK),
                radius=joint.radius,
                center=center,
                colliders=colliders,
            )
    return bones


def build_bones(
    core: Core, root: TreeNode, parameters: Parameters, colliders: Iterable[object], center: object, tip: object
) -> tuple[list[SpringBone], int, list[int]]:
    """The `bones`, `scale_node` and `chain` of a `Spring` on `root`.

    The user's parameters and center override those of a model's own springs, and the user's colliders are added.
    """
    leaf_tail = None if tip is None else one_position(tip, "tip")
    if root.skeleton and leaf_tail is None:
        found = _bones_from_model(core, root, root.skeleton.model)
    else:
        found = _bones_from_subtree(core, root, leaf_tail)
    capsules = tuple(_parse_collider(core, root, collider) for collider in colliders)
    if center is not None:
        parameters = parameters | {"center": resolve_joint(core, root, center, "center").node_index}
    bones: list[SpringBone] = []
    chain: dict[int, None] = {}
    for joint in sorted(found, key=lambda joint: len(path_to_root(joint))):
        parent = next((ancestor for ancestor in path_to_root(joint)[1:] if ancestor in found), None)
        bone = found[joint]._replace(colliders=found[joint].colliders + capsules, **parameters)
        if parent:
            chain |= dict.fromkeys(node.node_index for node in path_to_ancestor(joint, parent, "parent")[:-1])
        bones.append(bone._replace(parent=parent.node_index) if parent else bone)
    return bones, _scale_node(root), list(chain)
