"""`quatrain convert`: choosing clips, editing them, and writing the result."""

import re
from argparse import Namespace
from collections.abc import Callable

from .. import edit
from ..animation.clip import Clip
from ..errors import plain_text
from ..formats.files import checked_suffix, load, save
from ..model.model import Model
from .loading import add_motions, find_clip_index, load_options


def _apply_edits(clip: Clip, model: Model, args: Namespace) -> Clip:
    """Apply the edits that the flags ask for. They always run in this order, whatever the order of the flags."""
    edits: list[tuple[bool, Callable[[Clip], Clip]]] = [
        (args.shift_to_zero, edit.shift_to_zero),
        (args.trim is not None, lambda clip: edit.trim(clip, *args.trim)),
        (args.speed is not None, lambda clip: edit.change_speed(clip, args.speed)),
        (args.reverse, edit.reverse),
        (args.mirror, lambda clip: edit.mirror(clip, model)),
        (args.smooth is not None, lambda clip: edit.smooth(clip, args.smooth)),
        (args.loop, lambda clip: edit.loop(clip, model)),
        (args.contacts, lambda clip: edit.mark_contacts(clip, model)),
        (args.in_place, lambda clip: edit.keep_in_place(clip, model)),
        (args.fps is not None, lambda clip: edit.resample(clip, args.fps)),
    ]
    for requested, apply in edits:
        if requested:
            clip = apply(clip)
    return clip.with_interpolation(args.interpolation) if args.interpolation else clip


def _edit_clips(clips: list[Clip], model: Model, args: Namespace) -> list[Clip]:
    """Edit every clip. An error is reworded to name the command's flags, and the clip if there are several."""
    edited = []
    for clip in clips:
        try:
            edited.append(_apply_edits(clip, model, args))
        except ValueError as problem:
            cause = re.sub(r'load its file with up="(-?[xyz])"', r"give --up \1", str(problem))
            if len(clips) > 1:
                cause = f"clip {clip.name!r}: {cause}; --clip chooses which to keep"
            raise ValueError(cause) from None
    return edited


def convert(args: Namespace) -> None:
    """Load a file, add the motions, edit the chosen clips, and save the result."""
    is_bvh = checked_suffix(args.output) == ".bvh"
    if args.order and not is_bvh:
        raise ValueError("--order is for BVH; the other formats hold quaternions")
    original = load(args.file, **load_options(args))
    model = add_motions(original, args)
    clips = list(model.clips)
    if args.clip:
        clips = [clips[index] for index in dict.fromkeys(find_clip_index(model, text) for text in args.clip)]
    elif is_bvh and args.motion:  # BVH holds only one clip, so prefer the motion to the model's own.
        clips = clips[len(original.clips) :]
    original_key_count = sum(clip.key_count for clip in clips)
    clips, reduction_note = _edit_clips(clips, model, args), ""
    if args.reduce is not None:
        # glTF would bake the new interpolation to slerp keyframes, so those are the ones to reduce.
        clips = [clip.reduce(args.reduce, interpolation="slerp" if args.interpolation else None) for clip in clips]
        reduction_note = f"; kept {sum(clip.key_count for clip in clips):,} of {original_key_count:,} keys"
    save(model.with_clips(clips), args.output, order=args.order, fps=args.fps if is_bvh else None)
    print(plain_text(f"wrote {args.output}{reduction_note}"))
