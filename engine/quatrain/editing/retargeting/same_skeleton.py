"""Motion between two copies of one skeleton, such as a character and a motion file that was made for it.

The tracks are kept as they are, with every stretch and twist. Only what is above the skeleton may differ.
"""

from dataclasses import replace

import numpy as np

from ...animation.clip import Clip, Track, make_track
from ...animation.frames import curves_from_frames
from ...animation.skeleton import Skeleton
from ...animation.vector_curve import VectorCurve
from ...math.arrays.unchecked import conjugate, multiply, norm, rotate
from ...math.inputs import Floats
from ..humanoid.names import bare
from ..humanoid.pose import at_rest, half_turns, posed, stretches
from .source_motion import frame_times


def namesakes(source: Skeleton, target: Skeleton) -> dict[int, int]:
    """The target's node for each node of the source that has one of its name, whatever the namespace."""
    if (source.names, source.parents) == (target.names, target.parents):
        return {node: node for node in source.order}
    theirs = {bare(name): node for name, node in target.first.items()}
    pairs = {node: target.first.get(name, theirs.get(bare(name))) for name, node in source.first.items()}
    return {node: twin for twin, node in {twin: node for node, twin in pairs.items() if twin is not None}.items()}


def shared_size(source: Skeleton, target: Skeleton, twins: dict[int, int], joints: list[int]) -> float | None:
    """How many of the target's local units make one of the source's, if these joints are the same bones in both."""
    if not joints or any(n not in twins or twins.get(source.parents[n]) != target.parents[twins[n]] for n in joints):
        return None
    ours, theirs = source.rest[joints, 4:7], target.rest[[twins[node] for node in joints], 4:7]
    if not ours.any() or not theirs.any():
        return None
    size = float(norm(theirs).sum() / norm(ours).sum())
    return size if norm(theirs - size * ours).max() < 0.02 * norm(theirs).mean() else None


def _scaled(curve: VectorCurve | None, size: float) -> VectorCurve | None:
    if curve is None or abs(size - 1) < 1e-6:
        return curve
    tangents = curve.tangents if curve.interpolation == "cubic" else None
    tangents = None if tangents is None else tangents * size
    return VectorCurve(curve.times, curve.values * size, curve.interpolation, closed=curve.closed, tangents=tangents)


def _rebased(
    clip: Clip, source: Skeleton, target: Skeleton, tops: dict[int, int], size: float, turn: Floats
) -> list[Track]:
    """Tracks that put the target's topmost joints where the source's go, though what is above them differs."""
    times = frame_times(clip)
    ours, theirs = posed(source, clip.tracks, times, tops), at_rest(target)
    our_sizes, their_sizes = (stretches(skeleton, skeleton.rest[:, 7:]) for skeleton in (source, target))
    tracks = []
    for node, twin in tops.items():
        parent = target.parents[twin]
        undo = conjugate(theirs.rotations[parent])
        places = rotate(turn, ours.positions[node]) * size * abs(their_sizes[twin].mean() / our_sizes[node].mean())
        rotations = multiply(multiply(undo, turn), ours.rotations[node])
        channels = {
            "rotation": multiply(rotations, conjugate(half_turns(target.rest[twin, 7:]))),
            "position": rotate(undo, places - theirs.positions[parent]) / their_sizes[parent],
        }
        tracks.append(make_track(target.names[twin], twin, curves_from_frames(times, channels)))
    return tracks


def copied_tracks(
    clip: Clip, source: Skeleton, target: Skeleton, twins: dict[int, int], hips: int, size: float, turn: Floats
) -> list[Track]:
    """`turn` takes the source's model space to the target's."""
    above, their_above = source.ancestry([hips])[:-1], target.ancestry([twins[hips]])[:-1]
    is_alike = [twins.get(node) for node in above] == their_above and abs(size - 1) < 1e-6 and abs(turn[3]) > 1 - 1e-9
    is_alike = is_alike and np.allclose(source.rest[above], target.rest[their_above], atol=1e-5)
    moved = {source.find(track) for track in clip.tracks if track.rotation or track.position}
    tops = {}
    if not is_alike:
        twins = {node: twin for node, twin in twins.items() if node not in above and twin not in their_above}
        # What hangs beside the hips, such as an IK foot, goes along if it is a joint or the clip moves it.
        tops = {
            node: twin
            for node, twin in twins.items()
            if source.parents[node] not in twins and (node == hips or node in moved or twin in target.joints)
        }
    tracks = _rebased(clip, source, target, tops, size, turn) if tops else []
    turned = set(tops)
    for track in clip.tracks:
        node = source.find(track)
        if node in twins and node not in tops and (track.rotation or track.position or track.scale):
            changes = {"target": target.names[twins[node]], "index": twins[node], "weights": None}
            tracks.append(replace(track, position=_scaled(track.position, size), **changes))  # type: ignore[arg-type]
            turned |= {node} if track.rotation else set()
    for node, twin in twins.items():  # A joint that the clip leaves alone is posed by the source's rest.
        if (
            node not in turned
            and twin in target.joints
            and abs(source.rest[node, :4] @ target.rest[twin, :4]) < 1 - 1e-7
        ):
            curves = curves_from_frames(np.zeros(1), {"rotation": source.rest[node, None, :4]})
            tracks.append(make_track(target.names[twin], twin, curves))
    return tracks
