"""Clips made from clips: offsets for additive playback, and the split into travel and motion on the spot."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..math.arrays.algebra import inverse, multiply
from ..math.arrays.rotation import compose, decompose, swing_twist
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats
from .clip import Clip, Track
from .rotation_curve import RotationCurve
from .skeleton import Skeleton
from .vector_curve import VectorCurve

_NEUTRAL = np.array([*IDENTITY, 0, 0, 0, 1, 1, 1])


def _offsets(channel: str, curve: Any, origin: Floats) -> Any:
    tangents = curve.tangents
    if channel == "rotation":
        undo = inverse(origin)
        turned = None if tangents is None else multiply(undo, tangents)
        return curve._through(curve.times, multiply(undo, curve.rotations), curve.interpolation, curve.closed, turned)
    factor = 1 / np.where(origin == 0, 1, origin) if channel == "scale" else 1
    values = curve.values * factor if channel == "scale" else curve.values - origin
    if tangents is None:
        return VectorCurve(curve.times, values, curve.interpolation)
    return VectorCurve(curve.times, values, "cubic", tangents=tangents * factor)


def as_offsets(clip: Clip, skeleton: Skeleton | None, reference: float | None) -> Clip:
    """The clip as changes from its own pose at the time `reference`, or else from the skeleton's rest pose."""

    def changed(track: Track) -> Track:
        node = skeleton.find(track) if skeleton else None
        rest = _NEUTRAL if skeleton is None or node is None else skeleton.rest[node]
        origins = {"rotation": rest[:4], "position": rest[4:7], "scale": rest[7:], "weights": np.zeros(1)}
        if reference is not None:
            origins = {channel: np.asarray(curve(reference)) for channel, curve in track.curves.items()}
        return replace(track, **{c: _offsets(c, curve, origins[c]) for c, curve in track.curves.items()})

    return clip._with(map(changed, clip.tracks))


def _motion(times: Floats, matrices: Floats) -> dict[str, Any]:
    position, rotation, _ = decompose(matrices)
    return {"rotation": RotationCurve(times, rotation, "slerp"), "position": VectorCurve(times, position)}


def _others(clip: Clip, moved: list[Track]) -> list[Track]:
    """The clip's tracks, less the rotations and positions of `moved`."""
    kept = [track for track in clip.tracks if track not in moved]
    return kept + [replace(track, rotation=None, position=None) for track in moved if track.scale or track.weights]


def own_motion(clip: Clip) -> tuple[Clip, Track]:
    """For a clip that moves the playing node itself: the rest of the clip, and that node's whole motion."""
    own = [track for track in clip.tracks if track.target is None and (track.rotation or track.position)]
    if not own:
        raise ValueError(f"root motion needs a track that moves the playing node, and clip {clip.name!r} has none")
    curves = {"rotation": RotationCurve([0], [IDENTITY]), "position": VectorCurve([0], [(0, 0, 0)])}
    curves.update({c: curve for track in own for c, curve in track.curves.items() if c in curves})
    return clip._with(_others(clip, own)), Track(**curves)  # type: ignore[arg-type]


def root_of(clip: Clip, skeleton: Skeleton) -> int:
    """The highest node that the clip moves or turns."""
    moving = {
        skeleton.find(track)
        for track in clip.tracks
        for curve in (track.position, track.rotation)
        if curve and np.ptp(curve._keys, axis=0).max() > 1e-5 * np.abs(curve._keys).max()
    }
    named = {skeleton.find(track) for track in clip.tracks}
    depth = {-1: 0}
    for node in skeleton.order:
        depth[node] = depth[skeleton.parents[node]] + 1
    candidates = [n for n in skeleton.order if n in moving] or [n for n in skeleton.order if n in named]
    if not candidates:
        raise ValueError(f"root motion needs a joint that moves, and clip {clip.name!r} has none")
    return min(candidates, key=depth.__getitem__)


def ground_motion(clip: Clip, skeleton: Skeleton, root: int) -> tuple[Clip, Track]:
    """The clip on the spot, and what was taken out: the root's travel along the ground and its turn about +Y."""
    chain = skeleton.ancestry([root])
    keyed = [c.times for track in clip.tracks if skeleton.find(track) in chain for c in track.curves.values()]
    even = np.linspace(0, clip.duration, 2 + min(int(clip.duration * 60), 20_000))
    times = np.unique(np.concatenate([even, *keyed]).clip(0, clip.duration))
    world = skeleton.matrices(clip.tracks, times, chain)
    position, rotation, _ = decompose(world[root])
    heading = swing_twist(multiply(rotation, inverse(rotation[0])), (0, 1, 0))[1]
    ground = position * (1, 0, 1)
    travel = compose(ground, heading) @ compose(-ground[0], IDENTITY)
    parent = world[skeleton.parents[root]]
    # Scale is kept out of the local matrix, where a mirror would be mistaken for a turn.
    own = [track for track in clip.tracks if skeleton.find(track) == root]
    scale = next((track.scale(times) for track in own if track.scale), skeleton.rest[root, 7:])
    local = np.linalg.pinv(travel @ parent) @ world[root] @ compose((0, 0, 0), IDENTITY, np.where(scale < 0, -1, 1))
    on_the_spot = Track(skeleton.names[root], index=root, **_motion(times, local))
    return clip._with([*_others(clip, own), on_the_spot]), Track(**_motion(times, travel))
