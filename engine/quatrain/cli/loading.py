"""Loading the files that a command names."""

from argparse import Namespace
from dataclasses import fields
from typing import Any

from ..editing.clip_import import import_clips
from ..formats.files import SHARED_OPTIONS, load
from ..formats.logs.options import LogOptions
from ..formats.logs.reader import reading_of
from ..model.model import Model


def load_options(args: Namespace) -> dict[str, Any]:
    """The arguments of `load` for FILE."""
    names = *SHARED_OPTIONS, "up", "scale", *(field.name for field in fields(LogOptions))
    return {name: getattr(args, name) for name in names}


def load_file(args: Namespace, *, turned: bool = True) -> Model:
    """FILE. To show it, it need not be `turned` to +Y up, and so can keep its own numbers."""
    options = load_options(args)
    if not turned:
        del options["up"]
    return load(args.file, **options)


def add_motions(model: Model, args: Namespace) -> Model:
    """The model, with the clips of each --motion after its own."""
    if args.motion and reading_of(model):
        raise ValueError(f"--motion needs a character to play on, but {args.file} is an orientation log")
    for path in args.motion:
        motion = load(path, **{name: getattr(args, name) for name in SHARED_OPTIONS})
        try:
            model = import_clips(model, motion, plant_feet=args.plant_feet)
        except ValueError as problem:
            raise ValueError(f"{path} cannot play on {args.file}: {problem}") from None
    return model


def clip_index(model: Model, text: str) -> int:
    """The clip that a name or a number means."""
    if text in model.clips or not text.isdecimal():
        return model.clips.index(model.clips[text])
    if int(text) >= len(model.clips):
        raise ValueError(f"there is no clip {text}: {model.name!r} has {len(model.clips)}, counted from 0")
    return int(text)
