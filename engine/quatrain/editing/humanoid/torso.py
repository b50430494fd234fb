"""Auto-mapping the hips, spine, neck, head and shoulders (the clavicles), once the limbs are known."""

import numpy as np

from ...math.arrays.unchecked import norm, normalize
from ...math.inputs import Floats
from .bones import SIDES, SPINE, BoneMap
from .limbs import NAME_SCORE
from .rig_analysis import EXPLICIT_MATCH, RigAnalysis


class _Torso:
    """Each node's position relative to the torso's axis, from between the thighs to between the upper arms.

    Distances are in lengths of that axis, averaged over the frames.
    """

    def __init__(self, rig: RigAnalysis, limbs: BoneMap) -> None:
        self.thighs = [limbs[side + "UpperLeg"] for side in SIDES]
        self.arms = [limbs[side + "UpperArm"] for side in SIDES]
        #: The lowest node that contains both thighs, and the lowest that contains both arms. Either may be -1.
        self.pelvis, self.chest = rig.common_ancestor(*self.thighs), rig.common_ancestor(*self.arms)
        base = rig.midpoint(*self.thighs)
        axis = rig.midpoint(*self.arms) - base
        offsets = (rig.positions - base) / norm(axis).clip(1e-30)[:, None]
        up, across = normalize(axis), normalize(rig.positions[self.arms[0]] - rig.positions[self.arms[1]])
        heights = (offsets * up).sum(-1)
        #: 0 at the thighs and 1 at the arms.
        self.heights: Floats = heights.mean(1)
        #: The distance to the left or right of the axis.
        self.lateral: Floats = np.abs((offsets * across).sum(-1).mean(1))
        #: The distance from the axis in any direction.
        self.radial: Floats = norm(offsets - heights[..., None] * up).mean(1)
        in_limbs = {node for joint in limbs.values() for node in (joint, *rig.descendants(joint))}
        #: The nodes that are not in a limb.
        self.nodes = [node for node in rig.descendants(-1) if node not in in_limbs]


def _find_head(rig: RigAnalysis, torso: _Torso) -> int | None:
    """The likeliest of the nodes that are named as a head, or lie near the axis at the arms' height or above."""
    clavicles = {node for arm in torso.arms for node in rig.path(torso.chest, arm)}
    is_on_top = (torso.heights > 0.9) & (torso.lateral < 0.2)
    on_top = {node for node in torso.nodes if is_on_top[node] and not rig.contains(node, torso.arms[0])}
    candidates = [node for node in torso.nodes if node in on_top or rig.hints[node].match("head") > 0]
    candidates = [node for node in candidates if not rig.contains(node, torso.thighs[0]) and node not in clavicles]
    heaviest = max((rig.weights[node] for node in candidates), default=0)

    def score(node: int) -> float:
        """A head follows a neck, has a large part of the skin, and is where the chain first branches."""
        ancestors = [n for n in rig.path(rig.common_ancestor(torso.chest, node), node)[:-1] if n in candidates]
        match = max(rig.hints[node].match("head"), 0)
        points = 2 * NAME_SCORE * match - 3 * torso.radial[node] + 0.3 * min(len(ancestors), 3)
        points -= 4 * rig.is_end_site(node) + 2 * any(len(rig.children[joint]) > 1 for joint in ancestors)
        points -= NAME_SCORE * any(rig.hints[joint].match("head") > 0 for joint in ancestors)
        points += 3 * (rig.weights[node] / heaviest) ** 0.5 + (rig.weights[node] > 0) if heaviest else 0
        return points + (len(rig.children[node]) > 1)

    # A name for the spine or neck is allowed, since some rigs number those right up to the head.
    candidates = [node for node in candidates if max(map(rig.hints[node].match, ("head", "neck", "spine"))) >= 0]
    return max(candidates, key=score, default=None)


def _find_hips(rig: RigAnalysis, torso: _Torso, head: int) -> int | None:
    """The lowest joint that contains both the legs and the head, unless names or a broken hierarchy say otherwise."""
    ancestor = rig.common_ancestor(torso.pelvis, head)
    matches = {node: rig.hints[node].match("hips") for node in torso.nodes}
    plausible = {node for node in torso.nodes if not rig.hints[node].side and torso.heights[node] > -0.6}
    named = [node for node, match in matches.items() if match >= EXPLICIT_MATCH or (match > 0 and node in plausible)]
    named.sort(key=lambda node: (matches[node], rig.contains(node, ancestor), rig.subtree_start[node]))
    if named and (rig.contains(named[-1], ancestor) or matches[named[-1]] >= EXPLICIT_MATCH):
        return named[-1]
    if ancestor >= 0 and torso.heights[ancestor] > -0.5:
        # Some rigs parent the thighs to the first joint of the spine, just above the true hips.
        parent = rig.parents[ancestor]
        is_nearer = parent >= 0 and abs(torso.heights[parent]) + torso.radial[parent] < torso.heights[ancestor] - 0.05
        return parent if is_nearer else ancestor
    # The common ancestor is a root on the floor, so take the joint that is nearest to the thighs' height.
    near = [node for node in named or rig.path(ancestor, head)[:-1] if abs(torso.heights[node]) < 0.5]
    return min(near, key=lambda node: abs(torso.heights[node]), default=ancestor if ancestor >= 0 else None)


def _find_spine_chain(rig: RigAnalysis, torso: _Torso, hips: int, head: int) -> list[int]:
    """The spine and neck joints, from the hips up. If the hierarchy does not join those, they are found by name."""
    chain = rig.path(rig.common_ancestor(hips, head), head)[:-1]
    if not rig.contains(hips, head) or not chain:
        between = [node for node in torso.nodes if not (rig.contains(node, hips) or rig.contains(head, node))]
        central = [node for node in between if not rig.hints[node].side and (rig.weights[node] > 0 or not rig.has_mesh)]
        named = [node for node in central if max(map(rig.hints[node].match, ("spine", "neck"))) > 0]
        chain = sorted(named or chain, key=lambda node: torso.heights[node])
    return chain


def _count_spine_joints(rig: RigAnalysis, torso: _Torso, chain: list[int]) -> int:
    """How many joints of the chain belong to the spine. The rest are the neck."""
    holds_arms = torso.chest in chain
    count = chain.index(torso.chest) + 1 if holds_arms else sum(torso.heights[node] < 0.9 for node in chain)
    necks = [k for k, node in enumerate(chain) if rig.hints[node].match("neck") > 0]
    if necks:
        return min(necks[0], count) if holds_arms else necks[0]
    # Some rigs parent the arms to the neck, so a last joint at their height is the neck, unless named otherwise.
    is_neck = 1 < count == len(chain) and torso.heights[chain[-1]] > (0.98 if count > 2 else 1.05)
    return count - int(is_neck and not rig.hints[chain[-1]].matches)


def _find_clavicle(rig: RigAnalysis, arm: int, taken: set[int], chest: int, side: int) -> int | None:
    """A joint between the chest and an upper arm, preferably one that is named as a shoulder. `side` is 1 or -1."""
    path = [node for node in rig.path(chest, arm)[:-1] if node not in taken]
    named = [node for node in path if rig.hints[node].match("Shoulder") > 0]
    if rig.has_mesh and not any(rig.weights[node] for node in path):  # The one that deforms the skin is elsewhere.
        skinned = [node for node in np.flatnonzero(rig.weights).tolist() if node not in taken]
        named += [node for node in skinned if rig.hints[node].match("Shoulder") > 0 and rig.hints[node].side == side]
        named.sort(key=lambda node: not rig.weights[node])
    unnamed = [node for node in path if rig.hints[node].match("Shoulder") == 0 and rig.distance(node, arm) > 0]
    return next(iter(named + unnamed), None)


def find_torso(rig: RigAnalysis, limbs: BoneMap) -> dict[str, int]:
    """The nodes of as many of the torso's and the head's bones as the rig has."""
    torso = _Torso(rig, limbs)
    head = _find_head(rig, torso)
    hips = _find_hips(rig, torso, torso.chest if head is None else head)
    if head is not None and torso.radial[head] > 0.7 and rig.hints[head].match("head") <= 0:
        head = None
    if head is None or hips is None:
        return {bone: node for bone, node in (("hips", hips), ("head", head)) if node is not None}
    chain = _find_spine_chain(rig, torso, hips, head)
    count = _count_spine_joints(rig, torso, chain)
    spine = chain[:count] if count <= 3 else [chain[0], chain[count // 2], chain[count - 1]]
    bone_map = {"hips": hips, "head": head, **dict(zip(SPINE, spine, strict=False))}
    if count < len(chain):
        bone_map["neck"] = chain[count]
    if torso.pelvis not in (hips, *chain) and rig.contains(hips, torso.pelvis):
        bone_map["pelvis"] = torso.pelvis
    taken = {*bone_map.values(), *chain, *limbs.values()}
    for side, arm, sign in zip(SIDES, torso.arms, (1, -1), strict=True):
        clavicle = _find_clavicle(rig, arm, taken, torso.chest, sign)
        if clavicle is not None:
            bone_map[side + "Shoulder"] = clavicle
    return bone_map
