"""Expression retargeting: converting a VRMA clip's expression curves to a VRM character's morph target weights."""

import numpy as np

from ..animation.clip import Clip, Track
from ..animation.vector_curve import VectorCurve
from ..model.expressions import morph_weights
from ..model.model import Model

#: Keyframes a second, for weights that are not linear between the clip's own keyframes. More would follow a binary
#: expression's switch more closely, and take more memory.
_SAMPLE_RATE = 60
#: The most keyframes that are added, which bounds the memory for a very long clip.
_MAX_KEYS = 100_000


def _strength_curves(clip: Clip, source: Model, target: Model) -> dict[str, VectorCurve]:
    """For each of the target's expressions that the clip drives, the curve whose x is its strength."""
    positions = {source._skeleton.find(track): track.position for track in clip.tracks if track.position}
    names = {e.alias: name for name, e in target.expressions.items()} | {name: name for name in target.expressions}
    drivers = {name: e.driver for name, e in source.expressions.items() if name in names and e.driver is not None}
    return {names[name]: positions[node] for name, node in drivers.items() if node in positions}


def expression_tracks(clip: Clip, source: Model, target: Model) -> list[Track]:
    """Morph tracks for `target` that show the expressions in a clip of `source`. Only a VRMA file has any."""
    curves = _strength_curves(clip, source, target)
    if not curves:
        return []
    times = np.unique(np.concatenate([curve.times for curve in curves.values()]))
    used = [target.expressions[name] for name in curves]
    # Weights are linear between keyframes unless a strength is curved, is clamped to 0 to 1, or overrides another.
    is_linear = all(c.interpolation == "linear" and (abs(c.values[:, 0] - 0.5) <= 0.5).all() for c in curves.values())
    if not is_linear or any(e.binary or e.blocks or e.fades for e in used):
        count = min(int((times[-1] - times[0]) * _SAMPLE_RATE) + 2, _MAX_KEYS)
        times = np.unique(np.append(times, np.linspace(times[0], times[-1], count)).astype(np.float32))
    strengths = {name: curve(times)[:, 0] for name, curve in curves.items()}
    weights: dict[int, np.ndarray] = {}
    for (node, morph), values in morph_weights(target.expressions, strengths).items():
        if node not in weights:
            weights[node] = np.tile(target.nodes[node].morph_weights, (len(times), 1))
        weights[node][:, morph] = values
    morph_curves = {node: VectorCurve(times, values) for node, values in weights.items()}
    return [Track(target.nodes[node].name, index=node, weights=curve) for node, curve in morph_curves.items()]
