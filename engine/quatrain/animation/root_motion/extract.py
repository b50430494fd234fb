"""Root motion extraction: splitting a clip into its movement over the ground and an in-place clip. +Y is up."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...math.arrays.algebra import inverse, multiply
from ...math.arrays.rotation import from_axis_angle, rotate
from ...math.formulas.algebra import IDENTITY
from ...math.inputs import Floats
from ..clip import Clip, Track, clip_like
from ..keyframes import subdivide
from ..rotation_curve import RotationCurve
from ..skeleton import Skeleton
from ..vector_curve import VectorCurve
from .root_joint import deforming_nodes, find_root_joint

#: Multiplying a vector by this projects it on the ground plane.
HORIZONTAL = np.array([1.0, 0.0, 1.0])
#: A root joint that is tilted by more than this many radians from its first pose has no meaningful heading, as in the
#: middle of a somersault. The heading is interpolated across those frames.
_MAX_TILT = np.radians(100)
#: The least samples a second of a skeleton's root motion. More follow curved paths better, and take more memory.
_SKELETON_RATE = 60
#: The same for a single node. Its samples are all that is left of its curves, so it gets more.
_NODE_RATE = 240
#: A long clip gets a lower rate, so that about this many samples are added at most.
_MAX_SAMPLES = 20_000


class ExtractedRootMotion(NamedTuple):
    """A clip split in two. Playing `in_place` below a node that follows `rotation` and `position` gives it back."""

    #: The clip without its root motion.
    in_place: Clip
    #: The root motion's rotation. For a skeleton it is about +Y, and starts from none.
    rotation: RotationCurve
    #: The root motion's translation, at the same times. For a skeleton it is on the ground, in model space.
    position: VectorCurve
    #: The node that the root motion was read from.
    root_joint: int = 0
    #: The nodes whose tracks it was taken out of.
    root_nodes: tuple[int, ...] = ()


def _sample_times(tracks: list[Track], duration: float, rate: float) -> Floats:
    """The tracks' keyframe times, with more between any that are further apart than `1 / rate` seconds."""
    key_times = [curve.times for track in tracks for curve in track.curves.values()]
    times = np.unique(np.concatenate([[0.0, duration], *key_times]).clip(0, duration))
    rate = min(rate, _MAX_SAMPLES / max(duration, 1e-9))
    return np.unique(subdivide(times, np.ceil(np.diff(times) * rate - 0.01).clip(min=1)))


def _strip_motion(clip: Clip, stripped: list[Track]) -> list[Track]:
    """The clip's tracks, without the rotation and position curves of those in `stripped`."""
    kept = [track for track in clip.tracks if track not in stripped]
    return kept + [replace(track, rotation=None, position=None) for track in stripped if track.scale or track.weights]


def extract_node_motion(clip: Clip, turn: bool = True) -> ExtractedRootMotion:
    """Extract from a clip that animates the node that plays it. All of that node's movement is root motion.

    Without `turn` its rotation is dropped, since the node cannot both keep its heading and rotate as the clip says.
    """
    tracks = [track for track in clip.tracks if track.target is None and (track.rotation or track.position)]
    if not tracks:
        raise ValueError(f"root motion needs a track that moves the playing node, and clip {clip.name!r} has none")
    times = _sample_times(tracks, clip.duration, _NODE_RATE)
    rotations, positions = np.tile(IDENTITY, (len(times), 1)), np.zeros((len(times), 3))
    for track in tracks:
        rotations = track.rotation(times) if track.rotation and turn else rotations
        positions = track.position(times) if track.position else positions
    in_place = clip_like(clip, _strip_motion(clip, tracks))
    return ExtractedRootMotion(in_place, RotationCurve(times, rotations, "slerp"), VectorCurve(times, positions))


def _transform_rotations(matrices: Floats, rotations: Floats) -> Floats:
    """The same rotations, expressed in the space that `matrices` map to. Those have uniform scale, and may mirror."""
    linear = matrices[:, :3, :3]
    scale = np.cbrt(np.linalg.det(linear))[:, None]
    axes = np.einsum("tij,tj->ti", linear, rotations[:, :3]) / np.where(scale == 0, 1, scale)
    return np.column_stack([axes, rotations[:, 3]])


def _headings(times: Floats, matrices: Floats) -> Floats:
    """A node's rotation about +Y since the first time, in radians, from its model-space matrices."""
    u, _, vt = np.linalg.svd(matrices[:, :3, :3])  # u @ vt is the rotation, without the scale.
    change = u @ vt @ (u[0] @ vt[0]).T
    upright = change[:, 1, 1] > np.cos(_MAX_TILT)
    change = change[upright]
    twist = np.arctan2(change[:, 0, 2] - change[:, 2, 0], change[:, 0, 0] + change[:, 2, 2])
    return np.interp(times, times[upright], np.unwrap(twist))


def _has_non_uniform_scale(matrices: Floats) -> bool:
    scales = np.linalg.svd(matrices[:, :3, :3], compute_uv=False)
    return bool((scales[:, 0] > 1.001 * scales[:, 2]).any())


def _find_root_nodes(clip: Clip, skeleton: Skeleton, chain: list[int]) -> list[int]:
    """The nodes to take root motion out of, given a `chain` from the top of the hierarchy down.

    They are its last node, and the top of each side branch that is animated or moves vertices, such as a foot's IK
    control. Such a branch would otherwise go on moving while the character stays in place.
    """
    significant = deforming_nodes(skeleton) | {skeleton.find(track) for track in clip.tracks}
    needed = set(skeleton.ancestry(node for node in significant if node is not None))
    ancestors = {-1, *chain[:-1]}
    branches = [node for node in skeleton.order if skeleton.parents[node] in ancestors and node not in chain]
    return [chain[-1], *(node for node in branches if node in needed)]


def extract_root_motion(
    clip: Clip, skeleton: Skeleton, root_joint: int | None = None, turn: bool = True
) -> ExtractedRootMotion:
    """Take out the root joint's path over the ground and, with `turn`, its rotation about +Y.

    In the clip that remains, the root joint stays above the origin. The same motion is taken out of every branch of
    the skeleton, so feet that are siblings of the root joint stay with it.
    """
    root_joint = find_root_joint(clip, skeleton) if root_joint is None else root_joint
    chain = skeleton.ancestry([root_joint])
    node_tracks = [(skeleton.find(track), track) for track in clip.tracks]
    involved = {*chain, *_find_root_nodes(clip, skeleton, chain)}
    times = _sample_times([track for node, track in node_tracks if node in involved], clip.duration, _SKELETON_RATE)
    world = skeleton.matrices(clip.tracks, times, chain)
    path = world[root_joint][:, :3, 3] * HORIZONTAL
    heading = from_axis_angle((0.0, 1.0, 0.0), _headings(times, world[root_joint]) * turn)
    # Below a node with non-uniform scale, undoing the heading would need a shear, which a local transform cannot hold.
    # So the motion is taken out of the first such node instead.
    non_uniform = [k for k, node in enumerate(chain) if _has_non_uniform_scale(world[node])]
    root_nodes = _find_root_nodes(clip, skeleton, chain[: non_uniform[0] + 1] if non_uniform else chain)
    tracks = _strip_motion(clip, [track for node, track in node_tracks if node in root_nodes])
    for root in root_nodes:
        rotations, positions = skeleton.rest[root, :4], skeleton.rest[root, 4:7]
        for node, track in node_tracks:
            rotations = track.rotation(times) if node == root and track.rotation else rotations
            positions = track.position(times) if node == root and track.position else positions
        # Go to model space, undo the root motion there, and come back to the parent's space.
        parent = world[skeleton.parents[root]]
        to_parent = np.linalg.pinv(parent)
        in_model = (parent[:, :3, :3] @ positions[..., None])[..., 0] + parent[:, :3, 3]
        in_model = rotate(inverse(heading), in_model - path)
        positions = (to_parent[:, :3, :3] @ in_model[..., None])[..., 0] + to_parent[:, :3, 3]
        rotations = multiply(_transform_rotations(to_parent, inverse(heading)), rotations)
        rotation, position = RotationCurve(times, rotations, "slerp"), VectorCurve(times, positions)
        tracks.append(Track(skeleton.names[root], index=root, rotation=rotation, position=position))
    curves = RotationCurve(times, heading, "slerp"), VectorCurve(times, path)
    return ExtractedRootMotion(clip_like(clip, tracks), *curves, root_joint, tuple(root_nodes))
