"""Which joints of the source drive each joint of the target."""

import itertools
from typing import NamedTuple

import numpy as np

from ...math.arrays.unchecked import norm
from ...math.inputs import Floats
from ..humanoid.bones import FINGERS, SIDES, SPINE
from ..humanoid.names import bare
from .hierarchy import chain, chest_of
from .reference_pose import Reference


class Driver(NamedTuple):
    """A joint of the source, or the point `share` of the way from it to a second."""

    node: int
    second: int = -1
    share: float = 0.0


def _stations(body: Reference, nodes: list[int]) -> Floats:
    """How far the middle of each bone is along a chain, from 0 for the first to 1 for the last."""
    after = body.joints.get("neck", body.joints.get("head", nodes[-1]))
    ends = [*nodes[1:], nodes[-1] if after in nodes else after]
    lengths = norm(body.positions[ends] - body.positions[nodes]) + 1e-6 * body.leg
    middles = np.cumsum(lengths) - lengths / 2
    return (middles - middles[0]) / max(middles[-1] - middles[0], 1e-30)


def _along(source: Reference, target: Reference, ours: list[int], theirs: list[int]) -> dict[int, Driver]:
    """Spread a chain's bend over one with another number of joints."""
    if len(ours) == len(theirs) or len(ours) == 1:
        return {node: Driver(ours[min(k, len(ours) - 1)]) for k, node in enumerate(theirs) if k}
    spots = np.interp(_stations(target, theirs), _stations(source, ours), np.arange(len(ours)))
    drivers = {}
    for node, spot in zip(theirs[1:], spots[1:].tolist(), strict=True):
        k = min(int(spot), len(ours) - 2)
        drivers[node] = Driver(ours[k + 1]) if spot == k + 1 else Driver(ours[k], ours[k + 1], spot - k)
    return drivers


def _column(body: Reference) -> tuple[list[int], list[int]]:
    """From the hips to the chest, and from there to the head."""
    chest = chest_of(body.joints)
    return chain(body.hangs, body.joints["hips"], chest), chain(body.hangs, chest, body.joints.get("head", chest))


def _stand_ins(source: Reference, target: Reference) -> dict[str, int]:
    """The source's joints for parts that the two bodies divide differently."""
    ours, joints = source.joints, {}
    if "pelvis" in ours and "pelvis" not in target.joints:
        joints["hips"] = ours["pelvis"]
    for side in SIDES:
        if side + "Palm" in ours and side + "Palm" not in target.joints:
            joints[side + "Hand"] = ours[side + "Palm"]
        neighbour: tuple[str, ...] = ()
        for parts in list(FINGERS.values())[1:]:  # A finger that the source lacks moves with the one beside it.
            neighbour = parts if side + parts[0] in ours else neighbour
            pairs = zip(parts, neighbour, strict=False)
            joints |= {side + part: ours[side + other] for part, other in pairs if side + other in ours}
    return joints


def _namesakes(source: Reference, target: Reference, drivers: dict[int, Driver]) -> dict[int, int]:
    """Pair joints that are no part, such as a jaw or a cape, where both bodies have one in the same place."""
    partners = {node: driver.node for node, driver in drivers.items()}
    partners |= {node: source.joints[part] for part, node in target.joints.items() if part in source.joints}
    parts = {*source.joints.values()}
    by_name = {(source.hangs[n], bare(source.skeleton.names[n])): n for n in source.order if n not in parts}
    twins = {}
    for node in target.order:
        twin = by_name.get((partners.get(target.hangs[node], -1), bare(target.skeleton.names[node])))
        if node not in partners and twin is not None:
            partners[node] = twins[node] = twin
    return twins


def _pair_parts(source: Reference, target: Reference) -> dict[int, Driver]:
    ours = source.joints | (_stand_ins(source, target) if source.upright else {})
    for side in SIDES:  # A capture's thumb of one joint is a marker, and nothing like a thumb's first bone.
        if side + "ThumbProximal" not in ours and side + "ThumbProximal" in target.joints:
            ours.pop(side + "ThumbMetacarpal", None)
    drivers = {node: Driver(ours[part]) for part, node in target.joints.items() if part in ours}
    for side, parts in itertools.product(SIDES, FINGERS.values()):  # Two joints must curl as far as three.
        second, third = side + parts[1], side + parts[2]
        if second in ours and third in ours and second in target.joints and third not in target.joints:
            drivers[target.joints[second]] = Driver(ours[second], ours[third], 0.5)
    if source.upright:
        for part in (*SPINE, "neck"):
            drivers.pop(target.joints.get(part, -1), None)
        for our_chain, their_chain in zip(_column(source), _column(target), strict=True):
            drivers |= _along(source, target, our_chain, their_chain)
    return drivers


def pair_joints(source: Reference, target: Reference, moved: set[int]) -> dict[int, Driver]:
    """The driver of each joint of the target that has one. `moved` are the source's joints that the clip has."""
    if source not in target.pairings:
        drivers = _pair_parts(source, target)
        target.pairings[source] = drivers, _namesakes(source, target, drivers)
    drivers, twins = target.pairings[source]
    return drivers | {node: Driver(twin) for node, twin in twins.items() if twin in moved}
