"""Root motion: a clip split into its travel over the ground, and what is left on the spot."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...math.arrays.algebra import inverse, multiply
from ...math.arrays.rotation import from_axis_angle, rotate
from ...math.formulas.algebra import IDENTITY
from ...math.inputs import Floats
from ..clip import Clip, Track, clip_like
from ..rotation_curve import RotationCurve
from ..skeleton import Skeleton
from ..vector_curve import VectorCurve
from .root_joint import deforming_nodes, find_root_joint

_UP = (0.0, 1.0, 0.0)
_GROUND = np.array([1.0, 0.0, 1.0])
#: A body tipped further than this from how it began has no heading, as in the middle of a somersault.
_STEEPEST = np.radians(100)
_MOST_SAMPLES = 20_000


class ExtractedRootMotion(NamedTuple):
    """`in_place`, carried by `rotation` and `position`, is the clip that was split.

    `body` is the node that the travel was read from. `carriers` are the nodes whose tracks it was taken out of.
    """

    in_place: Clip
    rotation: RotationCurve
    position: VectorCurve
    root_joint: int = 0
    root_nodes: tuple[int, ...] = ()


def _sample_times(tracks: list[Track], duration: float, rate: float) -> Floats:
    """The tracks' key times, with more between any that are further apart than `1 / rate`."""
    keyed = [curve.times for track in tracks for curve in track.curves.values()]
    times = np.unique(np.concatenate([[0.0, duration], *keyed]).clip(0, duration))
    rate = min(rate, _MOST_SAMPLES / max(duration, 1e-9))
    parts = np.ceil(np.diff(times) * rate - 0.01).clip(min=1)
    return np.unique(np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), times))


def _without_motion(clip: Clip, moved: list[Track]) -> list[Track]:
    """The clip's tracks, less the rotations and positions of `moved`."""
    kept = [track for track in clip.tracks if track not in moved]
    return kept + [replace(track, rotation=None, position=None) for track in moved if track.scale or track.weights]


def extract_node_motion(clip: Clip, turn: bool = True) -> ExtractedRootMotion:
    """For a clip that moves the playing node itself. All of that node's motion is travel.

    Without `turn` its rotation is dropped, since the node cannot both keep its heading and turn as the clip says.
    """
    own = [track for track in clip.tracks if track.target is None and (track.rotation or track.position)]
    if not own:
        raise ValueError(f"root motion needs a track that moves the playing node, and clip {clip.name!r} has none")
    times = _sample_times(own, clip.duration, 240)
    rotations, positions = np.tile(IDENTITY, (len(times), 1)), np.zeros((len(times), 3))
    for track in own:
        rotations = track.rotation(times) if track.rotation and turn else rotations
        positions = track.position(times) if track.position else positions
    left = clip_like(clip, _without_motion(clip, own))
    return ExtractedRootMotion(left, RotationCurve(times, rotations, "slerp"), VectorCurve(times, positions))


def _turned(matrices: Floats, rotations: Floats) -> Floats:
    """Rotations given in the space of similarity `matrices`, as rotations of the space outside. Mirrors flip them."""
    linear = matrices[:, :3, :3]
    size = np.cbrt(np.linalg.det(linear))[:, None]
    axes = np.einsum("tij,tj->ti", linear, rotations[:, :3]) / np.where(size == 0, 1, size)
    return np.column_stack([axes, rotations[:, 3]])


def _headings(times: Floats, matrices: Floats) -> Floats:
    """How far a node has turned about the vertical since the first time, in radians."""
    left, _, right = np.linalg.svd(matrices[:, :3, :3])
    change = left @ right @ (left[0] @ right[0]).T
    upright = change[:, 1, 1] > np.cos(_STEEPEST)
    change = change[upright]
    twist = np.arctan2(change[:, 0, 2] - change[:, 2, 0], change[:, 0, 0] + change[:, 2, 2])
    return np.interp(times, times[upright], np.unwrap(twist))


def _is_stretched(matrices: Floats) -> bool:
    sizes = np.linalg.svd(matrices[:, :3, :3], compute_uv=False)
    return bool((sizes[:, 0] > 1.001 * sizes[:, 2]).any())


def _carriers(clip: Clip, skeleton: Skeleton, chain: list[int]) -> list[int]:
    """The last node of `chain`, and each branch off the chain that would be seen to move if it were left out."""
    matter = deforming_nodes(skeleton) | {skeleton.find(track) for track in clip.tracks}
    needed = set(skeleton.ancestry(node for node in matter if node is not None))
    above = {-1, *chain[:-1]}
    branches = [node for node in skeleton.order if skeleton.parents[node] in above and node not in chain]
    return [chain[-1], *(node for node in branches if node in needed)]


def extract_root_motion(
    clip: Clip, skeleton: Skeleton, body: int | None = None, turn: bool = True
) -> ExtractedRootMotion:
    """Take out the body's path over the ground and, with `turn`, its turn about +Y. The body is left over the origin.

    The travel leaves every branch of the skeleton alike, so feet that are siblings of the body stay with it.
    """
    body = find_root_joint(clip, skeleton) if body is None else body
    chain = skeleton.ancestry([body])
    driven = [(skeleton.find(track), track) for track in clip.tracks]
    involved = {*chain, *_carriers(clip, skeleton, chain)}
    times = _sample_times([track for node, track in driven if node in involved], clip.duration, 60)
    world = skeleton.matrices(clip.tracks, times, chain)
    path = world[body][:, :3, 3] * _GROUND
    heading = from_axis_angle(_UP, _headings(times, world[body]) * turn)
    # Below a stretched node a turn would be a shear, which no pose can hold. So that node takes the change itself.
    stretched = [k for k, node in enumerate(chain) if _is_stretched(world[node])]
    carriers = _carriers(clip, skeleton, chain[: stretched[0] + 1] if stretched else chain)
    tracks = _without_motion(clip, [track for node, track in driven if node in carriers])
    for carrier in carriers:
        rotations, positions = skeleton.rest[carrier, :4], skeleton.rest[carrier, 4:7]
        for node, track in driven:
            rotations = track.rotation(times) if node == carrier and track.rotation else rotations
            positions = track.position(times) if node == carrier and track.position else positions
        parent = world[skeleton.parents[carrier]]
        to_parent = np.linalg.pinv(parent)
        place = (parent[:, :3, :3] @ positions[..., None])[..., 0] + parent[:, :3, 3]
        place = rotate(inverse(heading), place - path)
        positions = (to_parent[:, :3, :3] @ place[..., None])[..., 0] + to_parent[:, :3, 3]
        rotations = multiply(_turned(to_parent, inverse(heading)), rotations)
        rotation, position = RotationCurve(times, rotations, "slerp"), VectorCurve(times, positions)
        tracks.append(Track(skeleton.names[carrier], index=carrier, rotation=rotation, position=position))
    travel = RotationCurve(times, heading, "slerp"), VectorCurve(times, path)
    return ExtractedRootMotion(clip_like(clip, tracks), *travel, body, tuple(carriers))
