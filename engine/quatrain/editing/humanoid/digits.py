"""Auto-mapping the fingers of a hand and the toes of a foot."""

import numpy as np

from ...math.arrays.unchecked import norm, normalize
from ...model.avatar import FINGERS
from .rig_analysis import RigAnalysis


def _digit_joints(rig: RigAnalysis, root: int) -> list[int]:
    """The descendants of a hand or a foot, without helpers, end sites, and nodes with no skin and no known name."""
    kept = {root}
    for node in rig.descendants(root):
        hint = rig.hints[node]
        is_unused = not hint.matches and (rig.is_end_site(node) or (rig.has_mesh and not rig.subtree_weights[node]))
        if rig.parents[node] in kept and not (is_unused or hint.is_helper or "other" in hint.matches):
            kept.add(node)
    return [node for node in rig.descendants(root) if node in kept and not rig.hints[node].is_end_site]


def find_toes(rig: RigAnalysis, foot: int) -> int | None:
    """The joint that bends all the toes, if there is one."""
    joints = _digit_joints(rig, foot)
    named = [node for node in joints if rig.hints[node].match("Toes") > 0]
    candidates = named or [node for node in joints if rig.hints[node].match("Foot") <= 0]
    roots = [node for node in candidates if set(rig.path(-1, node)[:-1]).isdisjoint(candidates)]
    if len(roots) > 3:  # Each toe has a joint of its own, and none bends them all.
        return None
    return max(roots, key=lambda node: (rig.subtree_weights[node] > 0, rig.distance(foot, node)), default=None)


def _finger_chains(rig: RigAnalysis, hand: int) -> list[list[int]]:
    """The joints of each finger from the hand outwards, without any that it shares with another."""
    joints = _digit_joints(rig, hand)
    parents = [rig.parents[node] for node in joints]
    chains = [[node] for node in joints if node not in parents]
    for chain in chains:
        while rig.parents[chain[0]] != hand and parents.count(rig.parents[chain[0]]) == 1:
            chain.insert(0, rig.parents[chain[0]])
    return chains


def _finger_name(rig: RigAnalysis, chain: list[int]) -> str | None:
    return next((name for node in chain[::-1] for name in FINGERS if rig.hints[node].match(name) > 0), None)


def _drop_metacarpal(rig: RigAnalysis, hand: int, chain: list[int]) -> list[int]:
    """A finger without its bone inside the palm, if any. That bone is longer than its distance from the wrist."""
    if len(chain) < 2:
        return chain
    is_long = rig.distance(chain[0], chain[1]) > 1.2 * rig.distance(hand, chain[0])
    return chain[1:] if is_long or rig.hints[chain[0]].match("Palm") > 0 else chain


def _find_thumb(rig: RigAnalysis, hand: int, chains: list[list[int]]) -> list[int] | None:
    """The finger that points furthest away from the others, and lies nearest to the wrist."""
    if len(chains) < 2:
        return None
    ends = np.array([rig.positions[chain[-1], 0] for chain in chains]) - rig.positions[hand, 0]
    starts = np.array([rig.positions[chain[0], 0] for chain in chains]) - rig.positions[hand, 0]
    mean_direction = normalize(ends.sum(0))
    divergence = norm(normalize(ends) - mean_direction) + norm(normalize(ends - starts) - mean_direction)
    distance = (norm(starts) + norm(ends)) / norm(ends).max().clip(1e-30)
    return chains[int((divergence - distance).argmax())]


def _identify_fingers(rig: RigAnalysis, hand: int) -> dict[str, list[int]]:
    """The chain of each finger. Those with no name are taken in order of their distance from the thumb."""
    chains = _finger_chains(rig, hand)
    if not rig.has_mesh or any(len(chain) > 1 for chain in chains):  # A single unnamed joint is probably a socket.
        chains = [chain for chain in chains if len(chain) > 1 or rig.hints[chain[0]].matches]
    names = [_finger_name(rig, chain) for chain in chains]
    fingers = {name: chain for name, chain in zip(names[::-1], chains[::-1], strict=True) if name}
    unnamed = [chain for name, chain in zip(names, chains, strict=True) if not name]
    thumb = fingers.get("Thumb") or (_find_thumb(rig, hand, chains) if unnamed else None)
    if thumb in unnamed:
        fingers["Thumb"] = unnamed.pop(unnamed.index(thumb))
    if thumb:
        unnamed.sort(key=lambda chain: rig.distance(thumb[min(1, len(thumb) - 1)], chain[-3:][0]))
    fingers |= zip([name for name in list(FINGERS)[1:] if name not in fingers], unnamed, strict=False)
    return fingers


def find_fingers(rig: RigAnalysis, hand: int) -> dict[str, int]:
    """The nodes of one hand's palm and finger bones, which are named without their side."""
    fingers, bone_map = _identify_fingers(rig, hand), {}
    knuckles = [chain[0] for name, chain in fingers.items() if name != "Thumb"]
    for child in rig.children[hand]:  # Some rigs twist at one wrist joint, and bend at a second: the palm.
        looks_like_palm = rig.distance(hand, child) == 0 or rig.weights[child] > rig.weights[hand]
        is_palm = rig.hints[child].match("Palm") > 0 or (looks_like_palm and not rig.hints[child].matches)
        if is_palm and knuckles and all(rig.contains(child, knuckle) for knuckle in knuckles):
            bone_map["Palm"] = child
    for name, chain in fingers.items():
        joints = [node for node in chain if node != bone_map.get("Palm")]
        bone_map |= zip(FINGERS[name], joints if name == "Thumb" else _drop_metacarpal(rig, hand, joints), strict=False)
    return bone_map
