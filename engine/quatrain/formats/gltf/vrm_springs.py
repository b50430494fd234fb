"""The spring settings of VRM 0.x and 1.0, as the same chains."""

from typing import Any

import numpy as np

from ...animation.skeleton import parents_first
from ...math.arrays.rotation import rotate
from ...model.avatar import Collider, SpringChain, SpringJoint
from ...model.model import ModelNode
from .document import Item

#: How far beyond a last joint VRM 0.x puts its tail, in metres.
_TIP = 0.07


def _parents(nodes: list[ModelNode]) -> list[int]:
    return [-1 if node.parent is None else node.parent for node in nodes]


def _in_order(chains: list[SpringChain], nodes: list[ModelNode]) -> tuple[SpringChain, ...]:
    """Each chain after those that it hangs from."""
    place = {node: k for k, node in enumerate(parents_first(_parents(nodes)))}
    return tuple(sorted(chains, key=lambda chain: place[chain.joints[0].node]))


def _optional_node(item: Item, key: str) -> int | None:
    return item.index(key, "nodes") if item.get(key, int, -1) >= 0 else None


def _chosen(item: Item, key: str, groups: list[list[Collider]]) -> list[Collider]:
    """The colliders of the groups that an object lists. Exporters leave -1 for a group that has been deleted."""
    listed = [groups[index] for index in dict.fromkeys(item.values(key, int)) if 0 <= index < len(groups)]
    item.source.reserve(item.place, 64 * sum(map(len, listed)))
    return list(dict.fromkeys(collider for group in listed for collider in group))


def _settings(item: Item, stiffness_key: str, direction: Any, drag: float) -> dict[str, Any]:
    return {
        "stiffness": max(item.get(stiffness_key, float, 1), 0),
        "drag": min(max(item.get("dragForce", float, drag), 0), 1),
        "gravity": tuple(item.get("gravityPower", float, 0) * part + 0.0 for part in direction),
        "radius": max(item.get("hitRadius", float, 0), 0),
    }


def _xyz(item: Item) -> tuple[float, float, float]:
    return item.get("x", float, 0), item.get("y", float, 0), item.get("z", float, 0)


def _colliders_0(group: Item) -> list[Collider]:
    """These offsets were left in Unity's left-handed space, so their z is the opposite of the nodes'."""
    node, colliders = _optional_node(group, "node"), []
    for collider in group.items("colliders"):
        x, y, z = _xyz(collider.child("offset"))
        if node is not None:
            colliders.append(Collider(node, (x, y, 0 - z), max(collider.get("radius", float, 0), 0)))
    return colliders


def _tip(node: ModelNode) -> Any:
    """A tail that carries on from the node's parent through the node, in the node's own space."""
    x, y, z, w = node.rotation
    onward = rotate((-x, -y, -z, w), node.position)
    length = np.linalg.norm(onward)
    return onward * (_TIP / length) if length else onward


def springs_0(secondary: Item, nodes: list[ModelNode]) -> tuple[SpringChain, ...]:
    """Every node from a listed one down swings. A chain follows first children, and the others start new chains."""
    groups = [_colliders_0(group) for group in secondary.items("colliderGroups")]
    children = [node.indices("children", "nodes") for node in secondary.root.items("nodes")]
    taken: set[int] = set()
    chains = []
    for group in secondary.items("boneGroups"):
        direction = _xyz(group.child("gravityDir")) if "gravityDir" in group else (0, -1, 0)
        settings = _settings(group, "stiffiness", direction, drag=0.4)  # The misspelling is the format's.
        colliders, center = tuple(_chosen(group, "colliderGroups", groups)), _optional_node(group, "center")
        starts = [node for node in group.values("bones", int) if 0 <= node < len(children)]
        while starts:
            node, joints = starts.pop(), []
            while node is not None and node not in taken:
                taken.add(node)
                first = children[node][0] if children[node] else None
                tail = _tip(nodes[node]) if first is None else nodes[first].position
                if any(tail):  # A joint of no length has no direction to turn.
                    joints.append(SpringJoint(node, tail, **settings))
                starts += children[node][1:]
                node = first
            if joints:
                name = group.get("comment", str, "")
                chains.append(SpringChain(tuple(joints), colliders=colliders, center=center, name=name))
    return _in_order(chains, nodes)


def _collider_1(item: Item) -> list[Collider]:
    shapes = item.child("shape")
    capsule = "capsule" in shapes
    if not capsule and "sphere" not in shapes:
        item.warn("it is neither a sphere nor a capsule, and is left out")
        return []
    shape = shapes.child("capsule" if capsule else "sphere")
    offset, tail = (tuple(shape.values(key, float, (0, 0, 0), 3)) for key in ("offset", "tail"))
    radius = max(shape.get("radius", float, 0), 0)
    return [Collider(item.index("node", "nodes"), offset, radius, tail if capsule else None)]


def _seen_from(head: int, tail: int, nodes: list[ModelNode], spring: Item) -> Any:
    """Where a node is in the space of one above it. None if that is not above it."""
    point, node = nodes[tail].position, nodes[tail].parent
    while node is not None and node != head:
        spring.source.reserve(spring.place, 4096)  # It bounds the time that long walks could take.
        between = nodes[node]
        point = rotate(between.rotation, np.multiply(point, between.scale)) + between.position
        node = between.parent
    return None if node is None else point


def springs_1(extension: Item, nodes: list[ModelNode]) -> tuple[SpringChain, ...]:
    """Each listed node swings the next one, so the last is only a tail."""
    every = [_collider_1(item) for item in extension.items("colliders")]
    groups = [_chosen(group, "colliders", every) for group in extension.items("colliderGroups")]
    taken: set[int] = set()
    chains = []
    for spring in extension.items("springs"):
        listed, joints = list(spring.items("joints")), []
        for item, following in zip(listed, listed[1:], strict=False):
            node = item.index("node", "nodes")
            tail = _seen_from(node, following.index("node", "nodes"), nodes, spring)
            if tail is None or node in taken:
                spring.warn("its joints must each be below the last, and in no other spring; the rest are left out")
                break
            taken.add(node)
            settings = _settings(item, "stiffness", item.values("gravityDir", float, (0, -1, 0), 3), drag=0.5)
            if any(tail):
                joints.append(SpringJoint(node, tail, **settings))
        if joints:
            colliders, center = tuple(_chosen(spring, "colliderGroups", groups)), _optional_node(spring, "center")
            chains.append(SpringChain(tuple(joints), colliders=colliders, center=center, name=spring.name("")))
    return _in_order(chains, nodes)
