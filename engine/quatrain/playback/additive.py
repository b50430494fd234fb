"""Additive clips: a clip converted to offsets from a reference pose, to be applied on top of other clips.

A rotation's offset is `inverse(reference) * value`, a scale's is a ratio, and a position's or a morph weight's is a
difference. `blending.py` applies them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..animation.clip import Clip, Track, clip_like
from ..animation.curves import curve_like
from ..animation.rotation_curve import RotationCurve
from ..animation.skeleton import Skeleton
from ..animation.vector_curve import VectorCurve
from ..math.arrays.algebra import inverse, multiply
from ..store.layout import IDENTITY_POSE, POSITION, SCALE


def _relative_rotations(curve: RotationCurve, reference: np.ndarray) -> RotationCurve:
    undo, tangents = inverse(reference), curve.tangents
    tangents = None if tangents is None else multiply(undo, tangents)
    return curve_like(curve, curve.times, multiply(undo, curve.rotations), tangents=tangents)


def _ratios(curve: VectorCurve, reference: np.ndarray) -> VectorCurve:
    factor, tangents = 1 / np.where(reference == 0, 1, reference), curve.tangents
    return curve_like(
        curve, curve.times, curve.values * factor, tangents=None if tangents is None else tangents * factor
    )


def _differences(curve: VectorCurve, reference: np.ndarray) -> VectorCurve:
    values = curve.values - reference
    if curve.closed:  # A gap between the ends that was negligible beside the values may not be beside the offsets.
        values[-1] = values[0]
    return curve_like(curve, curve.times, values, tangents=curve.tangents)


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
        reference = reference_pose(track)
        return replace(
            track,
            rotation=track.rotation and _relative_rotations(track.rotation, reference["rotation"]),
            position=track.position and _differences(track.position, reference["position"]),
            scale=track.scale and _ratios(track.scale, reference["scale"]),
            weights=track.weights and _differences(track.weights, reference["weights"]),
        )

    return clip_like(clip, map(convert, clip.tracks))
