"""Reading spring bones from VRM 0.x (`secondaryAnimation`) and VRM 1.0 (VRMC_springBone) into the same chains."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...animation.skeleton import parents_first
from ...math.arrays.rotation import rotate
from ...math.formulas.vectors import Vec
from ...model.avatar import Collider, SpringChain, SpringJoint
from ...model.node import ModelNode
from .document import JsonObject

#: How far beyond a joint with no children VRM 0.x puts its tail, in metres.
_LEAF_TAIL_LENGTH = 0.07


def _sort_parents_first(chains: list[SpringChain], nodes: list[ModelNode]) -> tuple[SpringChain, ...]:
    """Order the chains so that each comes after those that it hangs from."""
    order = parents_first([-1 if node.parent is None else node.parent for node in nodes])
    rank = {node: k for k, node in enumerate(order)}
    return tuple(sorted(chains, key=lambda chain: rank[chain.joints[0].node]))


def _read_optional_node(owner: JsonObject, key: str) -> int | None:
    """A node index, or None if it is absent or negative."""
    return owner.index(key, "nodes") if owner.get(key, int, -1) >= 0 else None


def _read_vector_v0(vector: JsonObject) -> Vec:
    return vector.get("x", float, 0), vector.get("y", float, 0), vector.get("z", float, 0)


def _read_vector_v1(owner: JsonObject, key: str, default: Vec = (0, 0, 0)) -> Vec:
    x, y, z = owner.array(key, float, default, 3)
    return x, y, z


def _gather_colliders(owner: JsonObject, key: str, groups: Sequence[Sequence[Collider]]) -> tuple[Collider, ...]:
    """The distinct colliders of the groups that the property `key` indexes. Exporters leave -1 for a deleted group."""
    listed = [groups[index] for index in dict.fromkeys(owner.array(key, int)) if 0 <= index < len(groups)]
    owner.source.reserve(owner.location, 64 * sum(map(len, listed)))
    return tuple(dict.fromkeys(collider for group in listed for collider in group))


def _read_settings(
    owner: JsonObject, stiffness_key: str, gravity_direction: Vec, default_drag: float
) -> partial[SpringJoint]:
    """A function that makes a joint with these settings, from its node and its tail."""
    x, y, z = (owner.get("gravityPower", float, 0) * part + 0.0 for part in gravity_direction)  # + 0.0 turns -0 to 0
    stiffness = max(owner.get(stiffness_key, float, 1), 0)
    drag = min(max(owner.get("dragForce", float, default_drag), 0), 1)
    radius = max(owner.get("hitRadius", float, 0), 0)
    return partial(SpringJoint, stiffness=stiffness, drag=drag, gravity=(x, y, z), radius=radius)


def _read_collider_group_v0(group: JsonObject) -> list[Collider]:
    """VRM 0.x left these offsets in Unity's left-handed space, so their z is the opposite of the nodes'."""
    node, colliders = _read_optional_node(group, "node"), []
    for collider in group.objects("colliders"):
        x, y, z = _read_vector_v0(collider.child("offset"))
        if node is not None:
            colliders.append(Collider(node, (x, y, 0 - z), max(collider.get("radius", float, 0), 0)))
    return colliders


def _leaf_tail(node: ModelNode) -> Vec:
    """The tail of a joint with no children, in its local space. It continues the line from its parent to it."""
    x, y, z, w = node.rotation
    direction = rotate((-x, -y, -z, w), node.position)
    length = np.linalg.norm(direction)
    return tuple(direction * (_LEAF_TAIL_LENGTH / length) if length else direction)


def read_springs_v0(secondary: JsonObject, nodes: list[ModelNode]) -> tuple[SpringChain, ...]:
    """VRM 0.x lists root bones, and every node from those down is a joint.

    A chain follows each node's first child. Its other children start new chains.
    """
    collider_groups = [_read_collider_group_v0(group) for group in secondary.objects("colliderGroups")]
    children = [node.indices("children", "nodes") for node in secondary.root.objects("nodes")]
    visited: set[int] = set()
    chains = []
    for group in secondary.objects("boneGroups"):
        direction = _read_vector_v0(group.child("gravityDir")) if "gravityDir" in group else (0, -1, 0)
        make_joint = _read_settings(group, "stiffiness", direction, default_drag=0.4)  # VRM 0.x misspells it.
        colliders = _gather_colliders(group, "colliderGroups", collider_groups)
        center = _read_optional_node(group, "center")
        roots = [node for node in group.array("bones", int) if 0 <= node < len(children)]
        while roots:
            node: int | None = roots.pop()
            joints = []
            while node is not None and node not in visited:
                visited.add(node)
                first_child = children[node][0] if children[node] else None
                tail = _leaf_tail(nodes[node]) if first_child is None else nodes[first_child].position
                if any(tail):  # A bone of no length has no direction to rotate.
                    joints.append(make_joint(node, tail))
                roots += children[node][1:]
                node = first_child
            if joints:
                name = group.get("comment", str, "")
                chains.append(SpringChain(tuple(joints), colliders=colliders, center=center, name=name))
    return _sort_parents_first(chains, nodes)


def _read_collider_v1(collider: JsonObject) -> list[Collider]:
    """A list of the one collider, which is empty if its shape is unknown."""
    shapes = collider.child("shape")
    is_capsule = "capsule" in shapes
    if not is_capsule and "sphere" not in shapes:
        collider.warn("it is neither a sphere nor a capsule, and is left out")
        return []
    shape = shapes.child("capsule" if is_capsule else "sphere")
    offset, tail = _read_vector_v1(shape, "offset"), _read_vector_v1(shape, "tail")
    radius = max(shape.get("radius", float, 0), 0)
    return [Collider(collider.index("node", "nodes"), offset, radius, tail if is_capsule else None)]


def _tail_in_head_space(head: int, tail: int, nodes: list[ModelNode], spring: JsonObject) -> Vec | None:
    """The position of the node `tail` in the local space of the node `head`. None unless `head` is its ancestor."""
    point, node = nodes[tail].position, nodes[tail].parent
    while node is not None and node != head:
        spring.source.reserve(spring.location, 4096)  # Nothing is allocated: this bounds the time that long walks take.
        between = nodes[node]
        point = tuple(rotate(between.rotation, np.multiply(point, between.scale)) + between.position)
        node = between.parent
    return None if node is None else point


def read_springs_v1(extension: JsonObject, nodes: list[ModelNode]) -> tuple[SpringChain, ...]:
    """VRM 1.0 lists each spring's joints. A joint's tail is the next one, so the last is only a tail."""
    all_colliders = [_read_collider_v1(collider) for collider in extension.objects("colliders")]
    groups = [_gather_colliders(group, "colliders", all_colliders) for group in extension.objects("colliderGroups")]
    visited: set[int] = set()
    chains = []
    for spring in extension.objects("springs"):
        listed, joints = list(spring.objects("joints")), []
        for joint, next_joint in zip(listed, listed[1:], strict=False):
            node = joint.index("node", "nodes")
            tail = _tail_in_head_space(node, next_joint.index("node", "nodes"), nodes, spring)
            if tail is None or node in visited:
                spring.warn("its joints must each be below the last, and in no other spring; the rest are left out")
                break
            visited.add(node)
            direction = _read_vector_v1(joint, "gravityDir", (0, -1, 0))
            make_joint = _read_settings(joint, "stiffness", direction, default_drag=0.5)
            if any(tail):
                joints.append(make_joint(node, tail))
        if joints:
            colliders = _gather_colliders(spring, "colliderGroups", groups)
            center = _read_optional_node(spring, "center")
            chains.append(SpringChain(tuple(joints), colliders=colliders, center=center, name=spring.name))
    return _sort_parents_first(chains, nodes)
