"""Blend inputs: the clips of a playback and their blend weights, whatever kind of motion it plays."""

from ..compiled.jit import formula
from .layout import BLEND_SPACE, CLIP, BlendInput, PlaybackRecord, PlaybackTables


@formula
def get_input(tables: PlaybackTables, playback: PlaybackRecord, number: int) -> BlendInput:
    """One input of a playback's motion. A motion's inputs are numbered from 0."""
    return tables.blend_inputs[tables.motions[playback.motion].first_input + number]


@formula
def count_active_inputs(tables: PlaybackTables, playback: PlaybackRecord) -> int:
    """How many inputs can have weight at once. For a blend space, they are the corners of one triangle."""
    if playback.kind == CLIP:
        return 1
    return 3 if playback.kind == BLEND_SPACE else tables.motions[playback.motion].input_count


@formula
def active_input(tables: PlaybackTables, playback: PlaybackRecord, n: int) -> tuple[int, float]:
    """The number and the blend weight of the `n`th active input. The weight may be 0."""
    if playback.kind == BLEND_SPACE:
        return playback.active_inputs[n] + 0, playback.blend_weights[n] + 0.0  # Adding 0 widens them to 64 bits.
    return n, get_input(tables, playback, n).weight
