"""Additive clips: a clip converted to offsets from a reference pose, to be applied on top of other clips.

A rotation's offset is `inverse(reference) * value`, a scale's is a ratio, and a position's or a morph weight's is a
difference. `blending.py` applies them.
"""

from collections.abc import Callable

import numpy as np

from ..animation.clip import Clip, Track, clip_like, with_curves
from ..animation.curves import Curve, curve_like
from ..animation.rotation_curve import RotationCurve
from ..animation.skeleton import Skeleton
from ..math.arrays.algebra import inverse, multiply
from ..store.layout import IDENTITY_POSE, POSITION, SCALE


def _to_offsets(channel: str, curve: Curve, reference: np.ndarray) -> Curve:
    """One channel's curve, relative to its value in the reference pose."""
    tangents = curve.tangents
    if isinstance(curve, RotationCurve):
        undo = inverse(reference)
        keys, tangents = multiply(undo, curve.rotations), None if tangents is None else multiply(undo, tangents)
    elif channel == "scale":
        factor = 1 / np.where(reference == 0, 1, reference)
        keys, tangents = curve.values * factor, None if tangents is None else tangents * factor
    else:
        keys = curve.values - reference
        if curve.closed:  # A gap between the ends that was negligible beside the values may not be beside the offsets.
            keys[-1] = keys[0]
    return curve_like(curve, curve.times, keys, tangents=tangents)


def make_additive(
    clip: Clip, skeleton: Skeleton | None, time: float | None, rest_weights: Callable[[Track], np.ndarray]
) -> Clip:
    """The clip as offsets from its own pose at `time`, or if that is None, from the rest pose.

    `rest_weights` gives a track's morph weights at rest. A node that is not in `skeleton` rests at the identity.
    """

    def reference_pose(track: Track) -> dict[str, np.ndarray]:
        if time is not None:
            return {channel: np.asarray(curve(time)) for channel, curve in track.curves.items()}
        node = skeleton.find(track) if skeleton else None
        rest = np.array(IDENTITY_POSE) if skeleton is None or node is None else skeleton.rest[node]
        rotation, position, scale = np.split(rest, [POSITION, SCALE])
        return {"rotation": rotation, "position": position, "scale": scale, "weights": rest_weights(track)}

    def convert(track: Track) -> Track:
        pose = reference_pose(track)
        return with_curves(track, {name: _to_offsets(name, curve, pose[name]) for name, curve in track.curves.items()})

    return clip_like(clip, map(convert, clip.tracks))
