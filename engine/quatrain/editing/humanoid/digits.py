"""Finding the fingers of a hand and the toes of a foot."""

import numpy as np

from ...math.arrays.unchecked import norm, normalize
from .bones import FINGERS
from .rig_analysis import Survey


def _joints_below(rig: Survey, top: int) -> list[int]:
    """The nodes below a hand or a foot that could be part of it."""
    kept = {top}
    for node in rig.below(top):
        reading = rig.readings[node]
        is_bare = rig.has_flesh and not rig.carried[node] and not reading.fits
        is_other = reading.helper or "other" in reading.fits
        if rig.parents[node] in kept and not (is_other or is_bare or (rig.is_tip(node) and not reading.fits)):
            kept.add(node)
    return [node for node in rig.below(top) if node in kept and not rig.readings[node].tip]


def find_toes(rig: Survey, foot: int) -> int | None:
    """The joint that bends all the toes."""
    joints = _joints_below(rig, foot)
    named = [node for node in joints if rig.readings[node].fit("Toes") > 0]
    choices = named or [node for node in joints if rig.readings[node].fit("Foot") <= 0]
    tops = [node for node in choices if not any(other != node and rig.holds(other, node) for other in choices)]
    if len(tops) > 3:  # Each toe has its own.
        return None
    return max(tops, key=lambda node: (rig.carried[node] > 0, rig.distance(foot, node)), default=None)


def _chains(rig: Survey, hand: int) -> list[list[int]]:
    """Each finger's own joints, from the hand outwards."""
    joints = _joints_below(rig, hand)
    parents = [rig.parents[node] for node in joints]
    chains = []
    for last in (node for node in joints if node not in parents):
        chain = [last]
        while rig.parents[chain[0]] != hand and parents.count(rig.parents[chain[0]]) == 1:
            chain.insert(0, rig.parents[chain[0]])
        chains.append(chain)
    return chains


def _named_finger(rig: Survey, chain: list[int]) -> str | None:
    return next((name for node in chain[::-1] for name in FINGERS if rig.readings[node].fit(name) > 0), None)


def _knuckles(rig: Survey, hand: int, chain: list[int], is_thumb: bool) -> list[int]:
    """A finger without the bone that lies in the palm, which starts nearer to the wrist than it is long."""
    if len(chain) > 1 and not is_thumb:
        is_long = rig.distance(chain[0], chain[1]) > 1.2 * rig.distance(hand, chain[0])
        if rig.readings[chain[0]].fit("Palm") > 0 or is_long:
            chain = chain[1:]
    return chain[:3]


def _thumb(rig: Survey, hand: int, chains: list[list[int]]) -> list[int] | None:
    """The finger that points most away from the others, and ends nearest to the wrist."""
    if len(chains) < 2:
        return None
    ends = np.array([rig.positions[chain[-1], 0] for chain in chains]) - rig.positions[hand, 0]
    starts = np.array([rig.positions[chain[0], 0] for chain in chains]) - rig.positions[hand, 0]
    oddness = norm(normalize(ends) - normalize(ends.sum(0))) + norm(normalize(ends - starts) - normalize(ends.sum(0)))
    reach = (norm(starts) + norm(ends)) / norm(ends).max().clip(1e-30)
    return chains[int((oddness - reach).argmax())]


def find_fingers(rig: Survey, hand: int) -> dict[str, int]:
    """The parts below a hand, without their side."""
    chains = _chains(rig, hand)
    if not rig.has_flesh or any(len(chain) > 1 for chain in chains):  # A lone joint is likely to hold a prop.
        chains = [chain for chain in chains if len(chain) > 1 or rig.readings[chain[0]].fits]
    names = [_named_finger(rig, chain) for chain in chains]
    fingers = {name: chain for name, chain in zip(names[::-1], chains[::-1], strict=True) if name}
    unnamed = [chain for name, chain in zip(names, chains, strict=True) if not name]
    thumb = fingers.get("Thumb") or (_thumb(rig, hand, chains) if unnamed else None)
    if thumb in unnamed:
        fingers["Thumb"] = unnamed.pop(unnamed.index(thumb))
    if thumb:
        unnamed.sort(key=lambda chain: rig.distance(thumb[min(1, len(thumb) - 1)], chain[-3:][0]))
    fingers |= zip([name for name in list(FINGERS)[1:] if name not in fingers], unnamed, strict=False)
    found = {}
    others = [chain[0] for name, chain in fingers.items() if name != "Thumb"]
    for child in rig.children[hand]:  # Some rigs twist at one wrist joint, and bend at a second.
        is_named = rig.readings[child].fit("Palm") > 0
        is_shaped = rig.distance(hand, child) == 0 or rig.flesh[child] > rig.flesh[hand]
        is_palm = is_named or (is_shaped and not rig.readings[child].fits)
        if is_palm and others and all(rig.holds(child, other) for other in others):
            found["Palm"] = child
    for name, chain in fingers.items():
        joints = _knuckles(rig, hand, [node for node in chain if node != found.get("Palm")], name == "Thumb")
        found |= zip(FINGERS[name], joints, strict=False)
    return found
