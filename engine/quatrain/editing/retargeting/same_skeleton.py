"""Copying tracks between two copies of one skeleton, such as a character and a motion file that was made for it.

The curves are kept as they are, with all their scale and twist. The copies may differ in their units, their namespaces,
and the nodes above the hips. `matches` always maps the source's nodes to the target's.
"""

from dataclasses import replace

import numpy as np

from ...animation.clip import Clip, Track, make_track
from ...animation.curves import transform_curve
from ...animation.frames import curves_from_frames
from ...animation.skeleton import Skeleton
from ...animation.vector_curve import VectorCurve
from ...math.arrays.unchecked import conjugate, multiply, norm, rotate
from ...math.inputs import Floats
from ..humanoid.names import strip_namespace
from ..humanoid.pose import mirror_rotations, model_scales, rest_pose, sample_pose
from .source_motion import sample_times


def match_by_name(source: Skeleton, target: Skeleton) -> dict[int, int]:
    """The target's node for each source node of the same name, ignoring namespaces. No target node is used twice."""
    if (source.names, source.parents) == (target.names, target.parents):
        return {node: node for node in source.order}
    by_bare_name = {strip_namespace(name): node for name, node in target.first.items()}
    inverse = {target.first.get(name, by_bare_name.get(strip_namespace(name))): n for name, n in source.first.items()}
    return {node: match for match, node in inverse.items() if match is not None}


def find_unit_scale(source: Skeleton, target: Skeleton, matches: dict[int, int], joints: list[int]) -> float | None:
    """The ratio of the target's local units to the source's, or None if the two are not one skeleton.

    They are one if `joints` have matching parents, and the same rest offsets to within 2% of the mean bone length.
    """
    if any(n not in matches or matches.get(source.parents[n]) != target.parents[matches[n]] for n in joints):
        return None
    source_offsets, target_offsets = source.rest[joints, 4:7], target.rest[[matches[node] for node in joints], 4:7]
    if not source_offsets.any() or not target_offsets.any():
        return None
    scale = float(norm(target_offsets).sum() / norm(source_offsets).sum())
    return scale if norm(target_offsets - scale * source_offsets).max() < 0.02 * norm(target_offsets).mean() else None


def _scale_curve(curve: VectorCurve | None, scale: float) -> VectorCurve | None:
    if curve is None or abs(scale - 1) < 1e-6:
        return curve
    return transform_curve(curve, scale * np.eye(3))


def _bake_root_tracks(
    clip: Clip, source: Skeleton, target: Skeleton, roots: dict[int, int], scale: float, rotation: Floats
) -> list[Track]:
    """Tracks that give the target's topmost joints the source's motion in model space, under different ancestors."""
    times = sample_times(clip)
    source_pose, target_rest = sample_pose(source, clip.tracks, times, roots), rest_pose(target)
    source_scales, target_scales = (model_scales(skeleton, skeleton.rest[:, 7:]) for skeleton in (source, target))
    tracks = []
    for node, match in roots.items():
        parent = target.parents[match]
        to_parent = conjugate(target_rest.rotations[parent])
        model_scale = abs(target_scales[match].mean() / source_scales[node].mean())
        positions = rotate(rotation, source_pose.positions[node]) * scale * model_scale
        rotations = multiply(multiply(to_parent, rotation), source_pose.rotations[node])
        rotations = multiply(rotations, conjugate(mirror_rotations(target.rest[match, 7:])))
        positions = rotate(to_parent, positions - target_rest.positions[parent]) / target_scales[parent]
        channels = {"rotation": rotations, "position": positions}
        tracks.append(make_track(target.names[match], match, curves_from_frames(times, channels)))
    return tracks


def copy_tracks(
    clip: Clip, source: Skeleton, target: Skeleton, matches: dict[int, int], hips: int, scale: float, rotation: Floats
) -> list[Track]:
    """The clip's tracks for the target. `scale` is `find_unit_scale`'s, and `rotation` is between the model spaces."""
    source_above, target_above = source.ancestry([hips])[:-1], target.ancestry([matches[hips]])[:-1]
    is_same_space = (
        [matches.get(node) for node in source_above] == target_above
        and abs(scale - 1) < 1e-6
        and abs(rotation[3]) > 1 - 1e-9
        and np.allclose(source.rest[source_above], target.rest[target_above], atol=1e-5)
    )
    roots = {}
    if not is_same_space:
        moved = {source.find(track) for track in clip.tracks if track.rotation or track.position}
        matches = {node: m for node, m in matches.items() if node not in source_above and m not in target_above}
        # A sibling of the hips, such as an IK foot, is baked too if it is a joint or the clip moves it.
        tops = {node: match for node, match in matches.items() if source.parents[node] not in matches}
        roots = {node: match for node, match in tops.items() if node == hips or node in moved or match in target.joints}
    tracks = _bake_root_tracks(clip, source, target, roots, scale, rotation) if roots else []
    has_rotation = set(roots)
    for track in clip.tracks:
        node = source.find(track)
        if node in matches and node not in roots and (track.rotation or track.position or track.scale):
            match, position = matches[node], _scale_curve(track.position, scale)
            tracks.append(replace(track, target=target.names[match], index=match, position=position, weights=None))
            has_rotation |= {node} if track.rotation else set()
    for node, match in matches.items():  # A joint that the clip does not rotate takes the source's rest rotation.
        rest = source.rest[node, :4]
        if node not in has_rotation and match in target.joints and abs(rest @ target.rest[match, :4]) < 1 - 1e-7:
            curves = curves_from_frames(np.zeros(1), {"rotation": rest[None]})
            tracks.append(make_track(target.names[match], match, curves))
    return tracks
