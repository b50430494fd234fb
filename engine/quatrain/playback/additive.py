"""A clip as offsets, to be added on top of other clips."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..animation.clip import Clip, Track, clip_like
from ..animation.curves import curve_like
from ..animation.skeleton import Skeleton
from ..math.arrays.algebra import inverse, multiply
from ..math.inputs import Floats
from ..store.layout import IDENTITY_POSE, POSITION, SCALE


def _offsets(channel: str, curve: Any, origin: Floats) -> Any:
    tangents = curve.tangents
    if channel == "rotation":
        undo = inverse(origin)
        turned = None if tangents is None else multiply(undo, tangents)
        return curve_like(curve, curve.times, multiply(undo, curve.rotations), tangents=turned)
    if channel == "scale":
        factor = 1 / np.where(origin == 0, 1, origin)
        scaled = None if tangents is None else tangents * factor
        return curve_like(curve, curve.times, curve.values * factor, tangents=scaled)
    values = curve.values - origin
    if curve.closed:
        values[-1] = values[0]  # What was rounding beside the values may not be beside the offsets.
    return curve_like(curve, curve.times, values, tangents=tangents)


def as_offsets(
    clip: Clip, skeleton: Skeleton | None, reference: float | None, rest_weights: Callable[[Track], Floats]
) -> Clip:
    """The clip as changes from its own pose at the time `reference`, or else from the rest pose."""

    def origins(track: Track) -> dict[str, Floats]:
        if reference is not None:
            return {channel: np.asarray(curve(reference)) for channel, curve in track.curves.items()}
        node = skeleton.find(track) if skeleton else None
        rest = np.array(IDENTITY_POSE) if skeleton is None or node is None else skeleton.rest[node]
        weights = rest_weights(track)
        return {
            "rotation": rest[:POSITION],
            "position": rest[POSITION:SCALE],
            "scale": rest[SCALE:],
            "weights": weights,
        }

    def changed(track: Track) -> Track:
        origin = origins(track)
        return replace(track, **{name: _offsets(name, curve, origin[name]) for name, curve in track.curves.items()})

    return clip_like(clip, map(changed, clip.tracks))
