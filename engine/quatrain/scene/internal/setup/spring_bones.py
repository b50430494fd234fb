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
from ..tree import Entry
from .ik import chain_up, joint_of

_ZERO = 0.0, 0.0, 0.0


def feel_of(stiffness: Any, damping: Any, drag: Any, gravity: Any, radius: Any) -> dict[str, Any]:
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


_USUAL = feel_of(stiffness=150, damping=6, drag=1, gravity=0, radius=0)


def _model_node(core: Core, near: Entry, index: int) -> Entry:
    cast = near.cast or near.owner
    if cast is None or index >= len(cast.model.nodes):
        raise ValueError(f"{near.node.name!r} is not part of a model that has a node {index}")
    return core.own(core.open(cast)[index].node, "node")


def _capsule(core: Core, near: Entry, collider: Any) -> Capsule:
    """A radius is in the units of the actor that its node is part of, or else in the node's own."""
    if isinstance(collider, Collider):
        node = _model_node(core, near, collider.node)
        points = collider.offset, collider.offset if collider.tail is None else collider.tail
        return Capsule((node.slot, node.slot), points, collider.radius, (node.owner.entry if node.owner else node).slot)
    if not isinstance(collider, tuple | list) or len(collider) not in (2, 3):
        raise TypeError(f"each of colliders must be (place, radius) or (place, place, radius), not {collider!r}")
    anchors: list[Anchor] = []
    unit = None
    for place in collider[:-1]:
        if isinstance(place, str) or is_node(place):
            node = joint_of(core, near, place, "a collider")
            anchors.append(node.slot)
            unit = (node.owner.entry if node.owner else node).slot
        else:
            anchors.append(one_position(place, "a collider's place"))
    radius = inputs.one_number(collider[-1], "a collider's radius", 0)
    return Capsule((anchors[0], anchors[-1]), (_ZERO, _ZERO), radius, unit)


def _rest_position(core: Core, entry: Entry) -> Vec:
    x, y, z = core.rest_pose(entry.slot)[POSITION:SCALE]
    return x, y, z


def _last_tail(core: Core, entry: Entry) -> Vec:
    """A last joint reaches as far as the skin that it moves, or else it carries on as the bone before it did."""
    tail = anatomy.far_end(entry.owner.model, entry.index) if entry.owner else None
    if tail is not None:
        return tail
    x, y, z, w = core.rest_pose(entry.slot)[:POSITION]
    return rotate_unit(conjugate((x, y, z, w)), _rest_position(core, entry))


def _from_tree(core: Core, top: Entry, tip: Vec | None) -> dict[Entry, dict[str, Any]]:
    """A joint's tail is its first child. What has been attached to a model is carried along, and does not swing."""
    found, stack = {}, [top]
    while stack:
        entry = stack.pop()
        children = [child for child in entry.children if child.owner is top.owner and not child.cast]
        stack += children
        tails = [tail for tail in (_rest_position(core, child) for child in children) if any(tail)]
        if not children:
            tails = [_last_tail(core, entry) if tip is None else tip]
        if tails and any(tails[0]):
            found[entry] = _USUAL | {"tail": tails[0], "center": None, "colliders": ()}
    if not found:
        raise ValueError(f"{top.node.name!r} has no length to swing: give tip=, the place where it ends")
    return found


def _from_model(core: Core, actor: Entry) -> dict[Entry, dict[str, Any]]:
    assert actor.cast is not None
    model, found = actor.cast.model, {}
    if not model.springs:
        raise ValueError(f"{actor.node.name!r} has no springs of its own: call spring on the joint that is to swing")
    for chain in model.springs:
        colliders = tuple(_capsule(core, actor, collider) for collider in chain.colliders)
        center = None if chain.center is None else _model_node(core, actor, chain.center).slot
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


def _ancestors(entry: Entry) -> Iterable[Entry]:
    while entry.parent:
        entry = entry.parent
        yield entry


def plan(
    core: Core, top: Entry, feel: dict[str, Any], colliders: Iterable[Any], center: Any, tip: Any
) -> tuple[list[Swinging], int | None, list[int]]:
    """The last three arguments of `Spring`. What the user gives overrules a model's own settings."""
    tip = None if tip is None else one_position(tip, "tip")
    if top.cast and tip is None:
        found, unit = _from_model(core, top), top
    else:
        found, unit = _from_tree(core, top, tip), top.owner.entry if top.owner else top
    capsules = tuple(_capsule(core, top, collider) for collider in colliders)
    if center is not None:
        feel = feel | {"center": joint_of(core, top, center, "center").slot}
    joints: list[Swinging] = []
    chain: dict[int, None] = {}
    for entry in sorted(found, key=lambda entry: len(list(_ancestors(entry)))):
        above = next((other for other in _ancestors(entry) if other in found), None)
        if above:
            chain |= dict.fromkeys(link.slot for link in chain_up(entry, above, "above")[:-1])
        fields = found[entry] | feel | {"colliders": found[entry]["colliders"] + capsules}
        joints.append(Swinging(entry.slot, above.slot if above else None, **fields))
    return joints, unit.slot, list(chain)
