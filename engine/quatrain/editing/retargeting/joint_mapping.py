"""Joint mapping: which joints of the source drive each joint of the target."""

import itertools
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...animation.skeleton import joint_chain
from ...math.arrays.unchecked import norm
from ...math.inputs import Floats
from ...model.avatar import FINGERS
from ..humanoid.bones import SIDES, SPINE
from ..humanoid.names import strip_namespace
from .hierarchy import top_of_spine
from .reference_pose import ReferencePose


class Driver(NamedTuple):
    """Where a target joint gets its delta: from one source joint, or from a blend of two."""

    #: The source joint.
    node: int
    #: A second source joint to slerp towards, or -1.
    second: int = -1
    #: The blend weight of the second, from 0 to 1.
    weight: float = 0.0


#: By target and then by source: the drivers of the humanoid bones, and the other joints that match by name.
_cache: WeakKeyDictionary[ReferencePose, WeakKeyDictionary[ReferencePose, tuple[dict[int, Driver], dict[int, int]]]]
_cache = WeakKeyDictionary()


def _chain_fractions(body: ReferencePose, chain: list[int]) -> Floats:
    """How far the middle of each bone is along a chain, from 0 for the first bone to 1 for the last."""
    following = body.bone_map.get("neck", body.bone_map.get("head", chain[-1]))
    ends = [*chain[1:], chain[-1] if following in chain else following]
    lengths = norm(body.positions[ends] - body.positions[chain]) + 1e-6 * body.leg_length
    middles = np.cumsum(lengths) - lengths / 2
    return (middles - middles[0]) / max(middles[-1] - middles[0], 1e-30)


def _map_chain(
    source: ReferencePose, target: ReferencePose, source_chain: list[int], target_chain: list[int]
) -> dict[int, Driver]:
    """Drivers for all but the first joint of a chain. If the joint counts differ, the bend is interpolated."""
    last = len(source_chain) - 1
    if len(source_chain) == len(target_chain) or last == 0:
        return {node: Driver(source_chain[min(k, last)]) for k, node in enumerate(target_chain) if k}
    fractions = _chain_fractions(target, target_chain), _chain_fractions(source, source_chain)
    indices = np.interp(*fractions, np.arange(last + 1)).tolist()
    drivers = {}
    for node, index in zip(target_chain[1:], indices[1:], strict=True):
        k = int(index)
        drivers[node] = Driver(source_chain[k], source_chain[k + 1] if k < last else -1, index - k)
    return drivers


def _spine_and_neck(body: ReferencePose) -> tuple[list[int], list[int]]:
    """The chain from the hips to the top of the spine, and the one from there to the head."""
    hips, chest = body.bone_map["hips"], top_of_spine(body.bone_map)
    return joint_chain(body.parents, hips, chest), joint_chain(body.parents, chest, body.bone_map.get("head", chest))


def _substitute_bones(source: ReferencePose, target: ReferencePose) -> dict[str, int]:
    """Changes to the source's bone map, where it has a bone that the target lacks or lacks one that it may have."""
    source_map, substitutes = source.bone_map, {}
    if "pelvis" in source_map and "pelvis" not in target.bone_map:
        substitutes["hips"] = source_map["pelvis"]
    for side in SIDES:
        if side + "Palm" in source_map and side + "Palm" not in target.bone_map:
            substitutes[side + "Hand"] = source_map[side + "Palm"]
        nearest: tuple[str, ...] = ()
        for finger in list(FINGERS.values())[1:]:  # A finger that the source lacks moves with the one before it.
            nearest = finger if side + finger[0] in source_map else nearest
            pairs = [(side + bone, side + other) for bone, other in zip(finger, nearest, strict=False)]
            substitutes |= {bone: source_map[other] for bone, other in pairs if other in source_map}
    return substitutes


def _map_bones(source: ReferencePose, target: ReferencePose) -> dict[int, Driver]:
    """The drivers of the target's humanoid bones, and of any joints between those in its spine and neck."""
    source_map, target_map = source.bone_map, target.bone_map
    source_map = source_map | (_substitute_bones(source, target) if source.is_biped else {})
    for side in SIDES:  # A capture's one-joint thumb is a marker, which does not move as a thumb's first bone does.
        if side + "ThumbProximal" not in source_map and side + "ThumbProximal" in target_map:
            source_map.pop(side + "ThumbMetacarpal", None)
    drivers = {node: Driver(source_map[bone]) for bone, node in target_map.items() if bone in source_map}
    for side, finger in itertools.product(SIDES, FINGERS.values()):  # A two-joint finger curls as far as three joints.
        second, third = side + finger[1], side + finger[2]
        if second in source_map and third in source_map and second in target_map and third not in target_map:
            drivers[target_map[second]] = Driver(source_map[second], source_map[third], 0.5)
    if source.is_biped:
        for bone in (*SPINE, "neck"):
            drivers.pop(target_map.get(bone, -1), None)
        for source_chain, target_chain in zip(_spine_and_neck(source), _spine_and_neck(target), strict=True):
            drivers |= _map_chain(source, target, source_chain, target_chain)
    return drivers


def _match_extra_joints(source: ReferencePose, target: ReferencePose, drivers: dict[int, Driver]) -> dict[int, int]:
    """For each unmapped target joint, such as a cape's, the source joint with its name and a matching parent."""
    matched = {node: driver.node for node, driver in drivers.items()}
    matched |= {node: source.bone_map[bone] for bone, node in target.bone_map.items() if bone in source.bone_map}
    unmapped = [node for node in source.order if node not in source.bone_map.values()]
    by_parent_and_name = {(source.parents[n], strip_namespace(source.skeleton.names[n])): n for n in unmapped}
    extras = {}
    for node in target.order:
        key = matched.get(target.parents[node], -1), strip_namespace(target.skeleton.names[node])
        if node not in matched and key in by_parent_and_name:
            matched[node] = extras[node] = by_parent_and_name[key]
    return extras


def map_joints(source: ReferencePose, target: ReferencePose, animated: set[int]) -> dict[int, Driver]:
    """The driver of each target joint that has one. `animated` are the source joints that the clip has tracks for."""
    by_source = _cache.setdefault(target, WeakKeyDictionary())
    if source not in by_source:
        drivers = _map_bones(source, target)
        by_source[source] = drivers, _match_extra_joints(source, target, drivers)
    drivers, extras = by_source[source]
    return drivers | {node: Driver(match) for node, match in extras.items() if match in animated}
