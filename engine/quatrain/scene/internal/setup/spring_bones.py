"""From the arguments of `Node.spring`, or a model's own springs, to the joints that swing."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ....math import inputs
from ....math.formulas.algebra import conjugate
from ....math.formulas.rotation import rotate_unit
from ....math.formulas.vectors import Vec, length3, scale3
from ....model.avatar import Collider
from ....model.node import one_position
from ....modifiers import anatomy
from ....modifiers.spring_bones.modifier import Anchor, Capsule, Swinging
from ....modifiers.spring_bones.solver import TICK
from ....store.layout import POSITION, SCALE
from ..core import Core
from ..handle import is_node
from ..tree import TreeNode
from .ik import path_to_ancestor, resolve_joint

_ZERO = 0.0, 0.0, 0.0


def parse_parameters(stiffness: Any, damping: Any, drag: Any, gravity: Any, radius: Any) -> dict[str, Any]:
    """The fields of `Swinging` that were given, in ticks rather than seconds."""
    feel: dict[str, Any] = {}
    if stiffness is not None:
        feel["pull"] = inputs.one_number(stiffness, "stiffness", 0, 1e12) * TICK**2
    for name, rate in ("damping", damping), ("drag", drag):
        if rate is not None:
            feel[name] = -math.expm1(-inputs.one_number(rate, name, 0) * TICK)
    if gravity is not None:
        pull = one_position(gravity, "gravity") if np.ndim(gravity) else (0, -inputs.one_number(gravity, "gravity"), 0)
        feel["gravity"] = scale3(pull, TICK**2)
    if radius is not None:
        feel["radius"] = inputs.one_number(radius, "radius", 0)
    return feel


_USUAL = parse_parameters(stiffness=150, damping=6, drag=1, gravity=0, radius=0)


def _model_node(core: Core, near: TreeNode, index: int) -> TreeNode:
    cast = near.skeleton or near.owner
    if cast is None or index >= len(cast.model.nodes):
        raise ValueError(f"{near.handle.name!r} is not part of a model that has a node {index}")
    return core.require_node(core.expand(cast)[index].handle, "node")


def _capsule(core: Core, near: TreeNode, collider: Any) -> Capsule:
    """A radius is in the units of the actor that its node is part of, or else in the node's own."""
    if isinstance(collider, Collider):
        node = _model_node(core, near, collider.node)
        points = collider.offset, collider.offset if collider.tail is None else collider.tail
        return Capsule(
            (node.node_index, node.node_index),
            points,
            collider.radius,
            (node.owner.actor if node.owner else node).node_index,
        )
    if not isinstance(collider, tuple | list) or len(collider) not in (2, 3):
        raise TypeError(f"each of colliders must be (place, radius) or (place, place, radius), not {collider!r}")
    anchors: list[Anchor] = []
    unit = None
    for place in collider[:-1]:
        if isinstance(place, str) or is_node(place):
            node = resolve_joint(core, near, place, "a collider")
            anchors.append(node.node_index)
            unit = (node.owner.actor if node.owner else node).node_index
        else:
            anchors.append(one_position(place, "a collider's place"))
    radius = inputs.one_number(collider[-1], "a collider's radius", 0)
    return Capsule((anchors[0], anchors[-1]), (_ZERO, _ZERO), radius, unit)


def _rest_position(core: Core, entry: TreeNode) -> Vec:
    x, y, z = core.rest_pose(entry.node_index)[POSITION:SCALE]
    return x, y, z


def _last_tail(core: Core, entry: TreeNode) -> Vec:
    """A last joint reaches as far as the skin that it moves, or else it carries on as the bone before it did."""
    tail = anatomy.far_end(entry.owner.model, entry.model_index) if entry.owner else None
    if tail is not None:
        return tail
    x, y, z, w = core.rest_pose(entry.node_index)[:POSITION]
    return rotate_unit(conjugate((x, y, z, w)), _rest_position(core, entry))


def _from_tree(core: Core, top: TreeNode, tip: Vec | None) -> dict[TreeNode, dict[str, Any]]:
    """A joint's tail is its first child. What has been attached to a model is carried along, and does not swing."""
    found, stack = {}, [top]
    while stack:
        entry = stack.pop()
        children = [child for child in entry.children if child.owner is top.owner and not child.skeleton]
        stack += children
        tails = [tail for tail in (_rest_position(core, child) for child in children) if any(tail)]
        if not children:
            tails = [_last_tail(core, entry) if tip is None else tip]
        if tails and any(tails[0]):
            found[entry] = _USUAL | {"tail": tails[0], "center": None, "colliders": ()}
    if not found:
        raise ValueError(f"{top.handle.name!r} has no length to swing: give tip=, the place where it ends")
    return found


def _from_model(core: Core, actor: TreeNode) -> dict[TreeNode, dict[str, Any]]:
    assert actor.skeleton is not None
    model, found = actor.skeleton.model, {}
    if not model.springs:
        raise ValueError(f"{actor.handle.name!r} has no springs of its own: call spring on the joint that is to swing")
    for chain in model.springs:
        colliders = tuple(_capsule(core, actor, collider) for collider in chain.colliders)
        center = None if chain.center is None else _model_node(core, actor, chain.center).node_index
        for joint in chain.joints:
            length = length3(anatomy.in_model_space(model, joint.node, joint.tail))
            found[_model_node(core, actor, joint.node)] = {
                "tail": joint.tail,
                "pull": joint.stiffness * TICK / length if length else 0.0,
                "damping": 0.0,
                "drag": joint.drag,
                "gravity": scale3(joint.gravity, TICK),
                "radius": joint.radius,
                "center": center,
                "colliders": colliders,
            }
    return found


def _ancestors(entry: TreeNode) -> Iterable[TreeNode]:
    while entry.parent:
        entry = entry.parent
        yield entry


def build_joints(
    core: Core, top: TreeNode, feel: dict[str, Any], colliders: Iterable[Any], center: Any, tip: Any
) -> tuple[list[Swinging], int | None, list[int]]:
    """The last three arguments of `Spring`. What the user gives overrules a model's own settings."""
    tip = None if tip is None else one_position(tip, "tip")
    if top.skeleton and tip is None:
        found, unit = _from_model(core, top), top
    else:
        found, unit = _from_tree(core, top, tip), top.owner.actor if top.owner else top
    capsules = tuple(_capsule(core, top, collider) for collider in colliders)
    if center is not None:
        feel = feel | {"center": resolve_joint(core, top, center, "center").node_index}
    joints: list[Swinging] = []
    chain: dict[int, None] = {}
    for entry in sorted(found, key=lambda entry: len(list(_ancestors(entry)))):
        above = next((other for other in _ancestors(entry) if other in found), None)
        if above:
            chain |= dict.fromkeys(link.node_index for link in path_to_ancestor(entry, above, "above")[:-1])
        fields = found[entry] | feel | {"colliders": found[entry]["colliders"] + capsules}
        joints.append(Swinging(entry.node_index, above.node_index if above else None, **fields))
    return joints, unit.node_index, list(chain)
