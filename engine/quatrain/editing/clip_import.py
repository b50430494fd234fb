"""Giving a character the motions of another file."""

from itertools import count

from ..model.model import Model
from .retargeting import retarget


def import_clips(model: Model, source: Model, *, plant_feet: bool = False) -> Model:
    """The model, with each clip of `source` retargeted and added after its own, under a name that is still free.

    A file's only motion is named after the file, since exporters call them all "mixamo.com" or "Take 001".
    """
    motions = [clip for clip in source.clips if clip.tracks]
    if not motions:
        raise ValueError(f"{source.name!r} has no clips")
    clips = list(model.clips)
    for motion in motions:
        wanted, taken = source.name if len(motions) == 1 else motion.name, {clip.name for clip in clips}
        names = (f"{wanted} {number}" if number > 1 else wanted for number in count(1))
        name = next(name for name in names if name not in taken)
        clips.append(retarget(motion, source, model, plant_feet=plant_feet).with_name(name))
    return model.with_clips(clips)
