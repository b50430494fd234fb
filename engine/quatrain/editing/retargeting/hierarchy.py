"""The anatomical hierarchy: which node each node should move with, whatever its parent is in the file.

For example, a 3ds Max Biped's thighs are children of its spine, and a foot that is an IK control is the root's child.
"""

import numpy as np

from ...math.arrays.unchecked import norm
from ..humanoid.auto_mapping import Avatar
from ..humanoid.bones import PARENT_BONES, SPINE, BoneMap, nearest_parent_bone


def _mapped_ancestor(avatar: Avatar, bone_names: dict[int, str], node: int) -> str | None:
    """The nearest humanoid bone above a node in the file's hierarchy."""
    bones = [bone_names[ancestor] for ancestor in avatar.rig.path(-1, node)[:-1] if ancestor in bone_names]
    return bones[-1] if bones else None


def _attach_loose_joints(avatar: Avatar, parents: list[int]) -> None:
    """Parent each skinned joint that is under no humanoid bone to the nearest one, or its skin would be left behind."""
    rig, positions = avatar.rig, avatar.stance.pose.positions[:, 0]
    mapped = list(avatar.bone_map.values())
    ends = [next((child for child in mapped if parents[child] == node), node) for node in mapped]
    starts, bones = positions[mapped], positions[ends] - positions[mapped]
    ancestors, attached = set(rig.skeleton.ancestry(mapped)), set(mapped)
    for node in rig.order:
        if rig.parents[node] in attached:
            attached.add(node)
        elif rig.weights[node] > 0 and node not in ancestors and node in rig.skeleton.joints:
            # Each bone stops 5% short, so that a joint at a knee goes with the shin, which starts there.
            along = ((positions[node] - starts) * bones).sum(-1) / (bones * bones).sum(-1).clip(1e-30)
            distances = norm(starts + along.clip(0, 0.95)[:, None] * bones - positions[node])
            if distances.min() < 0.15 * norm(np.ptp(starts, axis=0)):  # Anything further is not part of the body.
                parents[node] = mapped[distances.argmin()]
                attached.add(node)


def anatomical_parents(avatar: Avatar) -> list[int]:
    """Each node's parent in the anatomical hierarchy. The hips are a root, with -1."""
    bone_map, parents = avatar.bone_map, list(avatar.rig.parents)
    bone_names = {node: bone for bone, node in bone_map.items()}
    parents[bone_map["hips"]] = -1
    for bone, node in bone_map.items():
        actual, expected = _mapped_ancestor(avatar, bone_names, node), nearest_parent_bone(bone, bone_map) or "hips"
        is_standard = avatar.stance.is_biped and bone in PARENT_BONES and actual in ("hips", *PARENT_BONES)
        # A thumb may skip the palm.
        is_misplaced = is_standard and actual != expected and not expected.endswith("Palm")
        if bone != "hips" and (actual is None or is_misplaced):
            parents[node] = bone_map[expected]
    _attach_loose_joints(avatar, parents)
    return parents


def top_of_spine(bone_map: BoneMap) -> int:
    """The node of the highest spine bone, or of the hips if there is none."""
    return bone_map[next(bone for bone in (*SPINE[::-1], "hips") if bone in bone_map)]
