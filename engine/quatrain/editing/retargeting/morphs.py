"""Retargeting morph target weights, by the morph targets' names."""

import numpy as np

from ...animation.clip import Clip, Track
from ...animation.poses import values_at
from ...animation.vector_curve import VectorCurve
from ...math.inputs import Floats
from ...model.model import Model, ModelNode
from ..expressions import expression_tracks
from .source_motion import sample_times


def _morph_names(node: ModelNode) -> list[str]:
    """The names of a node's morph targets. One with no name is called by the node's name and its own index."""
    names = next((mesh.morph_names for mesh, _ in node.parts if mesh.morph_names), ())
    return [(names[k] if names else "") or f"{node.name} {k}" for k in range(len(node.morph_weights))]


def morph_tracks(clip: Clip, source: Model, target: Model) -> list[Track]:
    """Weight tracks for the target's meshes: through VRM expressions first, and then by morph targets' names."""
    tracks = expression_tracks(clip, source, target)
    curves = {source._skeleton.find(track): track.weights for track in clip.tracks if track.weights}
    if not curves:
        return tracks
    times = sample_times(Clip([Track(weights=curve, index=k) for k, curve in enumerate(curves.values())]))
    weights: dict[str, Floats] = {}
    for index, curve in curves.items():
        if index is not None:
            weights |= zip(_morph_names(source.nodes[index]), values_at(curve, times).T, strict=False)
    has_track = {track.index for track in tracks}
    for index, node in enumerate(target.nodes):
        names = _morph_names(node)
        if index not in has_track and weights.keys() & names:
            defaults = zip(names, node.morph_weights, strict=True)
            columns = [weights.get(name, np.full(len(times), default)) for name, default in defaults]
            tracks.append(Track(node.name, index=index, weights=VectorCurve(times, np.column_stack(columns))))
    return tracks
