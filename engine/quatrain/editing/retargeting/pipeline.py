"""`retarget`, step by step."""

import numpy as np

from ...animation.clip import Clip, Track
from ...errors import unknown_name
from ...math.arrays.interpolation import slerp
from ...math.arrays.rotation import from_to
from ...math.arrays.unchecked import IDENTITY, conjugate, multiply, norm, rotate
from ...math.inputs import Floats
from ...model.model import Model
from ..humanoid.bones import LIMBS
from ..humanoid.humanoid import Humanoid, avatar_of, humanoid_of
from ..humanoid.names import bare
from . import grounding
from .bake import write_tracks
from .foot_lock import plant
from .forearm_twist import share_twist
from .joint_mapping import Driver, pair_joints
from .morphs import morph_tracks
from .reference_pose import Reference, reference_of
from .same_skeleton import copied_tracks, namesakes, shared_size
from .shoulders import relax_shoulders
from .source_motion import Motion


def _slides(motion: Motion, target: Reference, drivers: dict[int, Driver], slid: set[int]) -> dict[int, Floats]:
    """How far the clip moves joints that are no part of the body, such as a prop's, in their parents' axes."""
    source, slides = motion.body, {}
    slid = slid - set(source.joints.values())
    for node, driver in drivers.items():
        parent = source.hangs[driver.node]
        if driver.node in slid and driver.second < 0:
            offset = rotate(
                conjugate(motion.rotations[parent]), motion.positions[driver.node] - motion.positions[parent]
            )
            slide = (offset - source.bone(parent, driver.node)) / source.leg
            if norm(slide).max() > 1e-3 and node not in target.joints.values():
                slides[node] = rotate(conjugate(target.rotations[target.hangs[node]]), slide * target.leg)
    return slides


def _body_tracks(clip: Clip, source: Reference, target: Reference, plant_feet: bool) -> list[Track]:
    nodes = [(source.skeleton.find(track), track) for track in clip.tracks]
    drivers = pair_joints(source, target, {node for node, _ in nodes if node is not None})
    motion = Motion(clip, source, [node for driver in drivers.values() for node in driver[:2]])
    turns = {
        node: slerp(motion.rotations[first], motion.rotations[second], share) if share else motion.rotations[first]
        for node, (first, second, share) in drivers.items()
    }
    path = grounding.travel(motion, target)
    if target.upright:
        relax_shoulders(motion, target, turns)
        share_twist(source, target, turns)
        ours, theirs = grounding.source_legs(motion), grounding.target_legs(target, turns)
        clear = grounding.clearances(motion, ours)
        path[:, 1] = grounding.grounded_height(ours, theirs, clear, source, target)
        if plant_feet:
            path[:, 1] -= plant(ours, theirs.moved(path), clear, motion.times, target.leg / source.leg, target, turns)
            theirs = grounding.target_legs(target, turns)
        grounding.bend_toes(target, turns, theirs.moved(path))
    slides = _slides(motion, target, drivers, {node for node, track in nodes if node is not None and track.position})
    return write_tracks(target, motion.times, turns, path, slides)


def _copy_of_humanoid(clip: Clip, source: Humanoid, target: Humanoid) -> list[Track] | None:
    """The clip's own tracks, if the two bodies are one skeleton."""
    ours, theirs = source.model._skeleton, target.model._skeleton
    if bare(ours.names[source.indices["hips"]]) != bare(theirs.names[target.indices["hips"]]):
        return None
    twins = namesakes(ours, theirs)
    parts = [part for part in source.indices if part in target.indices]
    if any(twins.get(source.indices[part]) != target.indices[part] for part in parts):
        return None
    bones = [source.indices[part] for part in parts if part != "hips"]
    size = shared_size(ours, theirs, twins, bones)
    if size is None:
        return None
    stances = avatar_of(source).stance, avatar_of(target).stance
    is_known = stances[0].is_neutral and stances[1].is_neutral
    if is_known and stances[0].upright and stances[1].upright:  # Bones can be alike but for their roll.
        turns = [
            reference_of(body, True).rotations[[body.indices[part] for part in parts]] for body in (source, target)
        ]
        if np.abs(np.vecdot(*turns)).min() < np.cos(np.radians(30) / 2):
            return None
    turn = multiply(stances[1].space, conjugate(stances[0].space)) if is_known else from_to(source.up, target.up)
    return copied_tracks(clip, ours, theirs, twins, source.indices["hips"], size, turn)


def _by_names(clip: Clip, source: Model, target: Model) -> list[Track] | None:
    """For what is no humanoid: joints of one name are paired, if most of those that the clip moves have a twin."""
    ours, theirs = source._skeleton, target._skeleton
    twins = namesakes(ours, theirs)
    moved = {ours.find(track) for track in clip.tracks}
    shared = [node for node in ours.order if node in moved and node in twins]
    if len(shared) <= len(moved) / 2:
        return None
    above = ours.ancestry(shared)
    if all(node in twins for node in above) and np.allclose(ours.rest[above], theirs.rest[[twins[n] for n in above]]):
        return copied_tracks(clip, ours, theirs, twins, above[0], 1, IDENTITY)
    # The first joint with two branches carries the body. Those above it, and it, travel.
    hips = next((node for node in shared if sum(ours.parents[other] == node for other in shared) > 1), shared[0])
    bones = [node for node in shared if hips in ours.ancestry([node])[:-1]]
    size = shared_size(ours, theirs, twins, bones)
    if size is not None:
        return copied_tracks(clip, ours, theirs, twins, hips, size, IDENTITY)
    parts = {"hips": hips} | {f"joint {node}": node for node in bones}
    bodies = Humanoid(source, parts), Humanoid(target, {part: twins[node] for part, node in parts.items()})
    return _body_tracks(clip, reference_of(bodies[0], False), reference_of(bodies[1], False), False)


def _model_of(body: Model | Humanoid, name: str) -> Model:
    if not isinstance(body, Model | Humanoid):
        raise TypeError(f"{name} must be a Model or a Humanoid, not {type(body).__name__}")
    return body if isinstance(body, Model) else body.model


def _checked_clip(clip: Clip | str | int, source: Model) -> Clip:
    if isinstance(clip, int | np.integer) and not -len(source.clips) <= clip < len(source.clips):
        raise ValueError(f"there is no clip {clip}: {source.name!r} has {len(source.clips)}")
    found = source.clips[clip] if isinstance(clip, str | int | np.integer) else clip
    if not isinstance(found, Clip):
        raise TypeError(f"clip must be a Clip, or the name or index of one, not {type(clip).__name__}")
    if found.tracks and all(source._skeleton.find(track) is None for track in found.tracks):
        problem = unknown_name("node", found.tracks[0].target, source._skeleton.names)
        raise ValueError(f"clip {found.name!r} is not for the source, {source.name!r}: {problem}")
    return found


def _tracks(clip: Clip, source: Model | Humanoid, target: Model | Humanoid, plant_feet: bool) -> list[Track]:
    if isinstance(source, Model) and isinstance(target, Model) and not (humanoid_of(source) and humanoid_of(target)):
        tracks = _by_names(clip, source, target)
        if tracks is not None:
            return tracks
    ours, theirs = (body if isinstance(body, Humanoid) else Humanoid.find(body) for body in (source, target))
    upright = avatar_of(ours).stance.upright and avatar_of(theirs).stance.upright
    if plant_feet and not upright:
        raise ValueError("plant_feet needs two bodies that stand upright, with all of " + ", ".join(LIMBS))
    copy = None if plant_feet else _copy_of_humanoid(clip, ours, theirs)
    return copy or _body_tracks(clip, reference_of(ours, upright), reference_of(theirs, upright), plant_feet)


def retarget(
    clip: Clip | str | int, source: Model | Humanoid, target: Model | Humanoid, *, plant_feet: bool = False
) -> Clip:
    """A clip of `source`, remade for `target`. Their names, rest poses, axes, units and facings may all differ.

    Limbs point and roll as the source's do, travel scales with the legs, and the feet meet the floor. The name, the
    events and morph targets of the same names carry over. With `plant_feet`, legs also bend so that a foot which is
    down does not slide on other proportions.

    Bodies are found by `Humanoid.find`; pass a `Humanoid` in place of a model to correct one. Models that are no
    humanoids are paired by their joints' names.
    """
    models = _model_of(source, "source"), _model_of(target, "target")
    clip = _checked_clip(clip, models[0])
    if source is models[0] and not models[0].clips and not models[0].skins:
        source = models[0].with_clips([clip])  # A bare skeleton's motion is the only sign of how it stands.
    tracks = _tracks(clip, source, target, plant_feet) + morph_tracks(clip, *models)
    result = Clip(tracks, name=clip.name, duration=clip.duration, events=clip.events, extras=clip.extras)
    result._skeleton = models[1]._skeleton
    return result
