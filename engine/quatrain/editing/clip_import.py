"""Clip import: retargeting every clip of another file to a character."""

from itertools import count

from ..model.model import Model
from .retargeting import retarget


def import_clips(model: Model, source: Model, *, plant_feet: bool = False) -> Model:
    """The model, with each clip of `source` retargeted and added after its own, under a name that is still free.

    If the file has only one clip, it is named after the file, since exporters call them all "mixamo.com" or
    "Take 001".
    """
    source_clips = [clip for clip in source.clips if clip.tracks]
    if not source_clips:
        raise ValueError(f"{source.name!r} has no clips")
    clips = list(model.clips)
    for source_clip in source_clips:
        base_name, taken = source.name if len(source_clips) == 1 else source_clip.name, {clip.name for clip in clips}
        names = (f"{base_name} {number}" if number > 1 else base_name for number in count(1))
        name = next(name for name in names if name not in taken)
        clips.append(retarget(source_clip, source, model, plant_feet=plant_feet).with_name(name))
    return model.with_clips(clips)
