"""What hangs from what in a body, which is not always what a file's hierarchy says.

A Biped's thighs are children of its spine, and a foot that is its own IK control is a child of the root.
"""

import numpy as np

from ...math.arrays.unchecked import norm
from ..humanoid.auto_mapping import Avatar
from ..humanoid.bones import PARENTS, SPINE, parent_part


def _part_above(anatomy: Avatar, parts: dict[int, str], node: int) -> str | None:
    node = anatomy.rig.parents[node]
    while node >= 0 and node not in parts:
        node = anatomy.rig.parents[node]
    return parts.get(node)


def _adopt_strays(anatomy: Avatar, parts: dict[int, str], hangs: list[int]) -> None:
    """Hang flesh that no part carries from the nearest bone, or it would be left behind."""
    rig, places = anatomy.rig, anatomy.stance.pose.positions[:, 0]
    nodes = list(parts)
    ends = [next((child for child in nodes if hangs[child] == node), node) for node in nodes]
    starts, bones = places[nodes], places[ends] - places[nodes]
    carriers = set(rig.skeleton.ancestry(nodes))
    carried = set(nodes)
    for node in rig.order:
        if rig.parents[node] in carried:
            carried.add(node)
        elif rig.flesh[node] > 0 and node not in carriers and node in rig.skeleton.joints:
            along = ((places[node] - starts) * bones).sum(-1) / (bones * bones).sum(-1).clip(1e-30)
            gaps = norm(starts + along.clip(0, 0.95)[:, None] * bones - places[node])
            if gaps.min() < 0.15 * norm(np.ptp(starts, axis=0)):
                hangs[node] = nodes[gaps.argmin()]
                carried.add(node)


def body_tree(anatomy: Avatar) -> list[int]:
    """The node that each node moves with. The hips have none."""
    joints, hangs = anatomy.joints, list(anatomy.rig.parents)
    parts = {node: part for part, node in joints.items()}
    hangs[joints["hips"]] = -1
    for part, node in joints.items():
        actual, wanted = _part_above(anatomy, parts, node), parent_part(part, joints) or "hips"
        is_misplaced = part in PARENTS and actual in ("hips", *PARENTS) and actual != wanted and anatomy.stance.upright
        if part != "hips" and (actual is None or is_misplaced) and not (actual and wanted.endswith("Palm")):
            hangs[node] = joints[wanted]
    _adopt_strays(anatomy, parts, hangs)
    return hangs


def chain(hangs: list[int], top: int, node: int) -> list[int]:
    """The nodes from `top` down to `node`."""
    nodes = [node]
    while nodes[-1] != top and hangs[nodes[-1]] >= 0:
        nodes.append(hangs[nodes[-1]])
    return nodes[::-1]


def chest_of(joints: dict[str, int]) -> int:
    """The top of the spine."""
    return joints[next(part for part in (*SPINE[::-1], "hips") if part in joints)]
