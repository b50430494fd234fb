"""Loading the files that a command names."""

from argparse import Namespace
from typing import cast

from ..editing.clip_import import import_clips
from ..formats.files import SHARED_OPTIONS, load
from ..formats.logs.reader import reading_of
from ..model.model import Model
from ..showing.opening import LoadOptions


def load_options(args: Namespace) -> LoadOptions:
    """The keyword arguments of `load` for FILE. Each has a flag of the same name."""
    return cast(LoadOptions, {name: getattr(args, name) for name in LoadOptions.__annotations__})


def add_motions(model: Model, args: Namespace) -> Model:
    """The model, with the clips of each --motion retargeted to it and added after its own."""
    if args.motion and reading_of(model):
        raise ValueError(f"--motion needs a character to play on, but {args.file} is an orientation log")
    for path in args.motion:
        motion = load(path, **{name: getattr(args, name) for name in SHARED_OPTIONS})
        try:
            model = import_clips(model, motion, plant_feet=args.plant_feet)
        except ValueError as problem:
            raise ValueError(f"{path} cannot play on {args.file}: {problem}") from None
    return model


def find_clip_index(model: Model, text: str) -> int:
    """The index of the clip that `text` names. A clip's name takes priority over a number."""
    if text in model.clips or not text.isdecimal():
        return model.clips.index(model.clips[text])
    if int(text) >= len(model.clips):
        raise ValueError(f"there is no clip {text}: {model.name!r} has {len(model.clips)}, counted from 0")
    return int(text)
