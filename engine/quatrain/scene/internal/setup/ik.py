"""From the joints that a user names to the chains of nodes that modifiers work on."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ....errors import unknown_name
from ....math import inputs
from ....math.formulas.vectors import Vec
from ....modifiers import anatomy
from ..core import Core
from ..handle import is_node
from ..tree import TreeNode


def resolve_joint(core: Core, near: TreeNode, joint: Any, name: str) -> TreeNode:
    """A node, or the one of that name in the same actor as `near`, or else in the same tree."""
    if not isinstance(joint, str):
        return core.require_node(joint, name)
    cast = near.skeleton or near.owner
    top = cast.actor if cast else near
    while not cast and top.parent:
        top = top.parent
    found = core.find_by_names(top, [joint])
    if not found:
        raise unknown_name("node", joint, top.names())
    return found[joint]


def resolve_joints(core: Core, near: TreeNode, joints: Any, name: str) -> list[TreeNode]:
    """Several different joints, or just one."""
    listed = [joints] if isinstance(joints, str) or is_node(joints) else joints
    if not hasattr(listed, "__iter__"):
        raise TypeError(f"{name} must be nodes or their names, not {type(joints).__name__}")
    entries = [resolve_joint(core, near, joint, name) for joint in listed]
    if len(set(entries)) < len(entries):
        raise ValueError(f"{name} has the same node twice")
    return entries


def path_to_ancestor(end: TreeNode, top: TreeNode, name: str) -> list[TreeNode]:
    """The nodes from `end` up to `top`, with both."""
    if top is end or not end.is_within(top):
        raise ValueError(f"{name} must be above {end.handle.name!r}, and {top.handle.name!r} is not")
    chain = [end]
    while chain[-1] is not top and chain[-1].parent:
        chain.append(chain[-1].parent)
    return chain


def parse_angle_limit(limit: Any, name: str, degrees: bool) -> float:
    return math.pi if limit is None else inputs.one_number(limit, name, 0) * (math.pi / 180 if degrees else 1)


def parse_joint_limits(core: Core, joints: Sequence[TreeNode], limits: Any, name: str, degrees: bool) -> list[float]:
    """An angle for each joint, from one for all or a mapping for some."""
    if not isinstance(limits, Mapping):
        return [parse_angle_limit(limits, name, degrees)] * len(joints)
    given = dict(zip(resolve_joints(core, joints[-1], limits, name), limits.values(), strict=True))
    for entry in given:
        if entry not in joints:
            raise ValueError(f"{name} has {entry.handle.name!r}, which is not one of the joints that turn")
    return [parse_angle_limit(given.get(entry), name, degrees) for entry in joints]


def resolve_look_at_chain(core: Core, end: TreeNode, along: Any) -> tuple[dict[int, float], list[int]]:
    """Each slot's share of a turn, from the top down to `end`; and the slots from `end` to just below the top."""
    helpers = resolve_joints(core, end, along, "along")
    shares = dict.fromkeys(helpers, 1 / (len(helpers) + 1))
    if isinstance(along, Mapping):
        shares = {
            entry: inputs.one_number(share, "a share", 0, 1)
            for entry, share in zip(helpers, along.values(), strict=True)
        }
    if sum(shares.values()) > 1 + 1e-9:
        raise ValueError(f"the shares in along must add up to at most 1, not {sum(shares.values()):g}")
    shares[end] = 1 - sum(shares.values())
    chain = max((path_to_ancestor(end, entry, "along") for entry in helpers), key=len, default=[end, end])
    return {entry.node_index: shares[entry] for entry in chain[::-1] if entry in shares}, [
        e.node_index for e in chain[:-1]
    ]


def _limb(end: TreeNode, named: list[TreeNode]) -> tuple[list[TreeNode], TreeNode]:
    """The nodes from a limb's end up to its top, and its middle joint. `named` is its middle and top, if known."""
    chain = [end]
    joints: list[TreeNode] = []
    while len(joints) < 2 and chain[-1].parent is not None:
        chain.append(chain[-1].parent)
        if chain[-1] in named if named else not anatomy.is_along_a_bone(chain[-1].handle.name):
            joints.append(chain[-1])
    if named and joints != named:
        raise ValueError(f"joints must be two nodes above {end.handle.name!r}: the middle one, and then the top one")
    if len(joints) < 2 and len(chain) > 2:
        return chain[:3], chain[1]
    if len(joints) < 2:
        raise ValueError(f"reach needs two nodes above {end.handle.name!r}: call it on the hand or the foot")
    return chain, joints[0]


def find_limb(core: Core, end: TreeNode, joints: Any = None) -> tuple[list[TreeNode], TreeNode, Vec]:
    """The nodes from a hand or foot up to the top of its limb, the middle joint, and the side that this bends to."""
    owner, named = end.owner, [] if joints is None else resolve_joints(core, end, joints, "joints")
    if owner and owner.tree_nodes and not named:
        named = [owner.tree_nodes[index] for index in anatomy.named_limb(owner.model, end.model_index) or ()]
        named = named if named and end.is_within(named[0]) and named[0].is_within(named[1]) else []
    chain, middle = _limb(end, named)
    if owner and all(entry.owner is owner for entry in chain):
        return (
            chain,
            middle,
            anatomy.usual_side(owner.model, (chain[-1].model_index, middle.model_index, end.model_index)),
        )
    return chain, middle, (0.0, 0.0, 0.0)
