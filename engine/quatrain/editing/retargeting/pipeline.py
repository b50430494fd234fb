"""The retargeting pipeline: `retarget` checks its arguments, chooses a method, and runs that method's steps."""

import numpy as np

from ...animation.clip import Clip, Track, clip_like
from ...errors import unknown_name
from ...math.arrays.interpolation import slerp
from ...math.arrays.rotation import from_to
from ...math.arrays.unchecked import IDENTITY, conjugate, multiply, norm, rotate
from ...math.inputs import Floats
from ...model.model import Model, find_clip
from ..humanoid.bones import LIMB_BONES
from ..humanoid.humanoid import Humanoid, avatar_of, humanoid_of
from ..humanoid.names import strip_namespace
from . import grounding
from .bake import bake_tracks
from .foot_lock import lock_feet
from .forearm_twist import distribute_twist
from .joint_mapping import Driver, map_joints
from .morphs import morph_tracks
from .reference_pose import ReferencePose, cached_reference_pose
from .same_skeleton import copy_tracks, find_unit_scale, match_by_name
from .shoulders import animate_clavicles
from .source_motion import SourceMotion


def _extra_joint_translations(
    motion: SourceMotion, target: ReferencePose, drivers: dict[int, Driver], translated: set[int]
) -> dict[int, Floats]:
    """How far each target joint that is not a humanoid bone, such as a prop's, moves in its parent's axes.

    `translated` are the source joints that have position tracks.
    """
    source, translations = motion.body, {}
    translated = translated - set(source.bone_map.values())
    for node, driver in drivers.items():
        if driver.node in translated and driver.second < 0 and node not in target.bone_map.values():
            parent = source.parents[driver.node]
            offset = rotate(conjugate(motion.deltas[parent]), motion.positions[driver.node] - motion.positions[parent])
            change = (offset - source.offset(parent, driver.node)) / source.leg_length
            if norm(change).max() > 1e-3:
                to_parent = conjugate(target.rotations[target.parents[node]])
                translations[node] = rotate(to_parent, change * target.leg_length)
    return translations


def _retarget_by_bone_maps(
    clip: Clip, humanoids: tuple[Humanoid, Humanoid], *, is_biped: bool, plant_feet: bool = False
) -> list[Track]:
    """The general method: transfer each joint's delta from the reference pose, from the first body to the second."""
    source, target = (cached_reference_pose(avatar_of(humanoid), is_biped) for humanoid in humanoids)
    tracks = [(node, track) for track in clip.tracks if (node := source.skeleton.find(track)) is not None]
    drivers = map_joints(source, target, {node for node, _ in tracks})
    motion = SourceMotion(clip, source, [node for driver in drivers.values() for node in (driver.node, driver.second)])
    deltas = {
        node: slerp(motion.deltas[first], motion.deltas[second], weight) if weight else motion.deltas[first]
        for node, (first, second, weight) in drivers.items()
    }
    root_path = grounding.retarget_root_motion(motion, target)
    if is_biped:
        animate_clavicles(motion, target, deltas)
        distribute_twist(source, target, deltas)
        source_legs, target_legs = grounding.pose_source_legs(motion), grounding.pose_target_legs(target, deltas)
        clearances = grounding.foot_clearances(motion, source_legs)
        root_path[:, 1] = grounding.grounded_root_heights(source, target, source_legs, target_legs, clearances)
        if plant_feet:
            placed_legs = target_legs.translated(root_path)
            root_path[:, 1] -= lock_feet(motion, target, deltas, source_legs, placed_legs, clearances)
            target_legs = grounding.pose_target_legs(target, deltas)
        grounding.keep_toes_above_floor(target, deltas, target_legs.translated(root_path))
    translated = {node for node, track in tracks if track.position}
    translations = _extra_joint_translations(motion, target, drivers, translated)
    return bake_tracks(target, motion.times, deltas, root_path, translations)


def _copy_if_same_skeleton(clip: Clip, source: Humanoid, target: Humanoid) -> list[Track] | None:
    """The clip's own tracks if the two humanoids are copies of one skeleton, or else None."""
    skeletons, hips = (source.model._skeleton, target.model._skeleton), source.indices["hips"]
    if strip_namespace(skeletons[0].names[hips]) != strip_namespace(skeletons[1].names[target.indices["hips"]]):
        return None
    matches = match_by_name(*skeletons)
    bones = [bone for bone in source.indices if bone in target.indices]
    if any(matches.get(source.indices[bone]) != target.indices[bone] for bone in bones):
        return None
    scale = find_unit_scale(*skeletons, matches, [source.indices[bone] for bone in bones if bone != "hips"])
    if scale is None:
        return None
    source_stance, target_stance = avatar_of(source).stance, avatar_of(target).stance
    if not (source_stance.is_neutral and target_stance.is_neutral):  # Their facings are only guesses.
        return copy_tracks(clip, *skeletons, matches, hips, scale, from_to(source.up, target.up))
    if source_stance.is_biped and target_stance.is_biped:
        # Bones with the same offsets may still differ in their roll, which shows in the T-pose.
        avatars = avatar_of(source), avatar_of(target)
        rotations = [cached_reference_pose(a, True).rotations[[a.bone_map[b] for b in bones]] for a in avatars]
        if np.abs(np.vecdot(*rotations)).min() < np.cos(np.radians(30) / 2):
            return None
    rotation = multiply(target_stance.clip_orientation, conjugate(source_stance.clip_orientation))
    return copy_tracks(clip, *skeletons, matches, hips, scale, rotation)


def _retarget_by_names(clip: Clip, source_model: Model, target_model: Model) -> list[Track] | None:
    """The method for models that are not humanoids. Returns None unless most animated joints have a match by name."""
    source, target = source_model._skeleton, target_model._skeleton
    matches = match_by_name(source, target)
    animated = {source.find(track) for track in clip.tracks}
    shared = [node for node in source.order if node in animated and node in matches]
    if len(shared) <= len(animated) / 2:
        return None
    nodes = source.ancestry(shared)
    if all(n in matches for n in nodes) and np.allclose(source.rest[nodes], target.rest[[matches[n] for n in nodes]]):
        return copy_tracks(clip, source, target, matches, nodes[0], 1, IDENTITY)
    # The first joint with two animated children serves as the hips. Its motion in model space is the root motion.
    hips = next((node for node in shared if sum(source.parents[other] == node for other in shared) > 1), shared[0])
    joints = [node for node in shared if hips in source.ancestry([node])[:-1]]
    scale = find_unit_scale(source, target, matches, joints)
    if scale is not None:
        return copy_tracks(clip, source, target, matches, hips, scale, IDENTITY)
    source_map = {"hips": hips} | {f"joint {node}": node for node in joints}
    target_map = {bone: matches[node] for bone, node in source_map.items()}
    humanoids = Humanoid(source_model, source_map), Humanoid(target_model, target_map)
    return _retarget_by_bone_maps(clip, humanoids, is_biped=False)


def _retarget_joints(clip: Clip, source: Model | Humanoid, target: Model | Humanoid, plant_feet: bool) -> list[Track]:
    """The tracks of the target's joints, by the first method that applies."""
    if isinstance(source, Model) and isinstance(target, Model) and not (humanoid_of(source) and humanoid_of(target)):
        tracks = _retarget_by_names(clip, source, target)
        if tracks is not None:
            return tracks
    source, target = (body if isinstance(body, Humanoid) else Humanoid.find(body) for body in (source, target))
    is_biped = avatar_of(source).stance.is_biped and avatar_of(target).stance.is_biped
    if plant_feet and not is_biped:
        raise ValueError("plant_feet needs two bodies that stand upright, with all of " + ", ".join(LIMB_BONES))
    copied = None if plant_feet else _copy_if_same_skeleton(clip, source, target)
    return copied or _retarget_by_bone_maps(clip, (source, target), is_biped=is_biped, plant_feet=plant_feet)


def _validate_model(body: Model | Humanoid, name: str) -> Model:
    if not isinstance(body, Model | Humanoid):
        raise TypeError(f"{name} must be a Model or a Humanoid, not {type(body).__name__}")
    return body if isinstance(body, Model) else body.model


def _validate_clip(clip: Clip | str | int, source: Model) -> Clip:
    found = find_clip(source, clip)
    if not isinstance(found, Clip):
        raise TypeError(f"clip must be a Clip, or the name or index of one, not {type(clip).__name__}")
    if found.tracks and all(source._skeleton.find(track) is None for track in found.tracks):
        problem = unknown_name("node", found.tracks[0].target, source._skeleton.names)
        raise ValueError(f"clip {found.name!r} is not for the source, {source.name!r}: {problem}")
    return found


def retarget(
    clip: Clip | str | int, source: Model | Humanoid, target: Model | Humanoid, *, plant_feet: bool = False
) -> Clip:
    """Retarget a clip of `source` to `target`. Their names, rest poses, axes, units and facings may all differ.

    Limbs point and roll as the source's do, root motion scales with leg length, and the feet meet the floor. The
    clip's name and events are kept, and morph targets are matched by name. `plant_feet` turns on foot locking: the legs
    also bend, so that a planted foot does not slide on a body of other proportions.

    Bones are mapped by `Humanoid.find`; pass a `Humanoid` in place of a model to correct the map. Models that are not
    humanoids are matched by their joints' names.
    """
    source_model, target_model = _validate_model(source, "source"), _validate_model(target, "target")
    clip = _validate_clip(clip, source_model)
    if source is source_model and not source_model.clips and not source_model.skins:
        source = source_model.with_clips([clip])  # A bare skeleton's motion is the only sign of how it stands.
    tracks = _retarget_joints(clip, source, target, plant_feet) + morph_tracks(clip, source_model, target_model)
    return clip_like(clip, tracks, skeleton=target_model._skeleton)
