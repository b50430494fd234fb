"""Pose blending: the value of one channel of one node, from the playbacks on all layers."""

from itertools import groupby

from . import Ambiguous
from .transforms import IDENTITY, mean_rotation, multiply


def weighted_inputs(playbacks, node, seconds=0):
    """Yield (weight, playback, input index, blend input) for each input with a weight above zero at `node`."""
    for playback in playbacks:
        for k, blend_input in enumerate(playback.inputs):
            weight = float(playback.blend_weights[k]) * playback.effective_weight(seconds) * playback.mask_weight(node)
            if weight > 0:
                yield weight, playback, k, blend_input


def group_by_layer(playbacks):
    """(additive, playbacks) for each layer, lowest first. A layer's additive playbacks follow its others."""
    ordered = sorted(playbacks, key=lambda playback: playback.layer_key)
    layers = groupby(ordered, lambda playback: playback.layer_key)
    return [(additive, list(members)) for (_, additive), members in layers]


def _sample_time(playback, k, seconds):
    """The clip time of input `k`, `seconds` from now.

    A playback that is held at its end does not move, and one that has only just started was not moving before.
    """
    if not seconds:
        return playback.input_time(k, playback.clock)
    held = playback.finished and not playback.just_finished and playback.clock_after(playback.rate) == playback.clock
    still = held or (playback.just_started and seconds < 0)
    clock, nearer = (playback.clock_after(0 if still else playback.rate * part) for part in (seconds, seconds / 10**6))
    if playback.loop_count(k, clock) != playback.loop_count(k, nearer):
        raise Ambiguous("a velocity measured across a loop's seam")
    return playback.input_time(k, clock)


def blend_channel(playbacks, node, channel, value, seconds=0):
    """Blend the playbacks over a channel's `value`, as they will be `seconds` from now."""
    playbacks = [one for one in playbacks if any((node, channel) in blend_input.curves for blend_input in one.inputs)]
    for additive, layer_playbacks in group_by_layer(playbacks):
        samples = [
            (weight, blend_input.curves[node, channel](_sample_time(playback, k, seconds)))
            for weight, playback, k, blend_input in weighted_inputs(layer_playbacks, node, seconds)
            if (node, channel) in blend_input.curves
        ]
        for weight, offset in samples if additive else ():
            if channel == "rotation":
                value = multiply(value, mean_rotation([(weight, offset), (1 - weight, IDENTITY)]))
            else:
                value = value + weight * (value * (offset - 1) if channel == "scale" else offset)
        if samples and not additive:
            remainder = 1 - sum(weight for weight, _ in samples)
            assert remainder > -1e-5, "a layer's weights never sum past 1"
            samples += [(remainder, value)] * (remainder > 1e-9)
            value = mean_rotation(samples) if channel == "rotation" else sum(w * sample for w, sample in samples)
    return value
