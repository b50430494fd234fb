"""IK setup: finding the joints that a user names, and the limbs and chains that IK modifiers work on.

A parameter called `name` is the name of the user's argument, for error messages.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

from ....math import inputs
from ....math.formulas.vectors import Vec
from ....modifiers import anatomy
from ..core import Core
from ..handle import is_node
from ..tree import TreeNode


def path_to_root(tree_node: TreeNode) -> list[TreeNode]:
    """A node, and then each of its ancestors."""
    path = [tree_node]
    while parent := path[-1].parent:
        path.append(parent)
    return path


def resolve_joint(core: Core, near: TreeNode, joint: object, name: str) -> TreeNode:
    """A joint given as a node or as a name. A name is looked up in the actor of `near`, or else in its tree."""
    if not isinstance(joint, str):
        return core.require_node(joint, name)
    skeleton = near.skeleton or near.owner
    root = skeleton.actor if skeleton else path_to_root(near)[-1]
    return core.find(root, joint)


def resolve_joints(core: Core, near: TreeNode, joints: object, name: str) -> list[TreeNode]:
    """As `resolve_joint`, for one joint or several different ones."""
    given = [joints] if isinstance(joints, str) or is_node(joints) else joints
    if not isinstance(given, Iterable):
        raise TypeError(f"{name} must be nodes or their names, not {type(joints).__name__}")
    resolved = [resolve_joint(core, near, joint, name) for joint in given]
    if len(set(resolved)) < len(resolved):
        raise ValueError(f"{name} has the same node twice")
    return resolved


def path_to_ancestor(end: TreeNode, ancestor: TreeNode, name: str) -> list[TreeNode]:
    """The nodes from `end` up to `ancestor`, including both."""
    path = path_to_root(end)
    if ancestor not in path[1:]:
        raise ValueError(f"{name} must be above {end.handle.name!r}, and {ancestor.handle.name!r} is not")
    return path[: path.index(ancestor) + 1]


def parse_angle_limit(limit: object, name: str, degrees: bool) -> float:
    """An angle limit in radians. None is no limit, which is pi."""
    return math.pi if limit is None else inputs.one_number(limit, name, 0) * (math.pi / 180 if degrees else 1)


def parse_joint_limits(core: Core, joints: Sequence[TreeNode], limits: object, name: str, degrees: bool) -> list[float]:
    """A limit in radians for each joint, from one angle for all of them or a mapping from some of them to angles."""
    if not isinstance(limits, Mapping):
        return [parse_angle_limit(limits, name, degrees)] * len(joints)
    given = dict(zip(resolve_joints(core, joints[-1], limits, name), limits.values(), strict=True))
    for joint in given:
        if joint not in joints:
            raise ValueError(f"{name} has {joint.handle.name!r}, which is not one of the joints that rotate")
    return [parse_angle_limit(given.get(joint), name, degrees) for joint in joints]


def resolve_look_at_chain(core: Core, end: TreeNode, along: object) -> tuple[dict[int, float], list[int]]:
    """The `joint_weights` and `chain` of a `LookAtChain`, from a list of joints or a mapping from joints to weights."""
    joints = resolve_joints(core, end, along, "along")
    weights = dict.fromkeys(joints, 1 / (len(joints) + 1))
    if isinstance(along, Mapping):
        for joint, weight in zip(joints, along.values(), strict=True):
            weights[joint] = inputs.one_number(weight, "a weight in along", 0, 1)
    total = sum(weights.values())
    if total > 1 + 1e-9:
        raise ValueError(f"the weights in along must add up to at most 1, not {total:g}")
    weights[end] = 1 - total
    path = max((path_to_ancestor(end, joint, "along") for joint in joints), key=len, default=[end, end])
    joint_weights = {joint.node_index: weights[joint] for joint in reversed(path) if joint in weights}
    return joint_weights, [joint.node_index for joint in path[:-1]]


def _walk_up_limb(end: TreeNode, known: list[TreeNode]) -> tuple[list[TreeNode], TreeNode]:
    """The nodes from a limb's end up to its top joint, and its middle joint.

    `known` has the middle and top joints. If it is empty, they are the first two ancestors that are not twist bones.
    """
    path = path_to_root(end)
    joints = [j for j in path[1:] if (j in known if known else not anatomy.TWIST_BONE_NAME.search(j.handle.name))][:2]
    if known and joints != known:
        raise ValueError(f"joints must be two nodes above {end.handle.name!r}: the middle one, and then the top one")
    if len(path) < 3:
        raise ValueError(f"reach needs two nodes above {end.handle.name!r}: call it on the hand or the foot")
    # If too many of the names look like twist bones, the names are ignored.
    middle, top = joints if len(joints) == 2 else path[1:3]
    return path[: path.index(top) + 1], middle


def find_limb(core: Core, end: TreeNode, joints: object = None) -> tuple[list[TreeNode], TreeNode, Vec]:
    """The limb that ends at a hand or a foot, for two-bone IK. `joints` may name its middle and top joints.

    Returns the nodes from `end` up to the top joint, the middle joint, and the way that the middle joint bends in the
    top one's space. That direction is zero unless the whole limb is part of one model.
    """
    owner, known = end.owner, [] if joints is None else resolve_joints(core, end, joints, "joints")
    if owner and owner.tree_nodes and not known:
        known = [owner.tree_nodes[index] for index in anatomy.find_humanoid_limb(owner.model, end.model_index) or ()]
        if known and not (end.is_within(known[0]) and known[0].is_within(known[1])):  # Its joints were reparented.
            known = []
    chain, middle = _walk_up_limb(end, known)
    if owner and all(joint.owner is owner for joint in chain):
        limb = chain[-1].model_index, middle.model_index, end.model_index
        return chain, middle, anatomy.default_bend_direction(owner.model, limb)
    return chain, middle, (0.0, 0.0, 0.0)
