"""Carrying morph targets over, by name."""

import numpy as np

from ...animation.clip import Clip, Track
from ...animation.poses import values_at
from ...animation.vector_curve import VectorCurve
from ...math.inputs import Floats
from ...model.model import Model, ModelNode
from ..expressions import expression_tracks
from .source_motion import frame_times


def _morph_names(node: ModelNode) -> list[str]:
    """A target with no name is known by its mesh's name and its number."""
    names = next((mesh.morph_names for mesh, _ in node.parts if mesh.morph_names), ())
    return [(names[k] if names else "") or f"{node.name} {k}" for k in range(len(node.morph_weights))]


def morph_tracks(clip: Clip, source: Model, target: Model) -> list[Track]:
    """Tracks for the target's morphs that the clip moves, through VRM expressions or their own names."""
    tracks = expression_tracks(clip, source, target)
    curves = {source._skeleton.find(track): track.weights for track in clip.tracks if track.weights}
    if not curves:
        return tracks
    times = frame_times(Clip([Track(weights=curve, index=k) for k, curve in enumerate(curves.values())]))
    shapes: dict[str, Floats] = {}
    for index, curve in curves.items():
        if index is not None:
            shapes |= zip(_morph_names(source.nodes[index]), values_at(curve, times).T, strict=False)
    taken = {track.index for track in tracks}
    for index, node in enumerate(target.nodes):
        names = _morph_names(node)
        if index not in taken and shapes.keys() & names:
            columns = [
                shapes.get(name, np.full(len(times), w)) for name, w in zip(names, node.morph_weights, strict=True)
            ]
            tracks.append(Track(node.name, index=index, weights=VectorCurve(times, np.column_stack(columns))))
    return tracks
