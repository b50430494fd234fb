"""`quatrain convert`: choosing clips, editing them, and writing the result."""

import re
from argparse import Namespace

from .. import edit
from ..animation.clip import Clip
from ..errors import plain_text
from ..formats.files import checked_suffix, save
from ..model.model import Model
from .loading import add_motions, clip_index, load_file


def _edited(clip: Clip, model: Model, args: Namespace) -> Clip:
    """The edits always come in this order, whatever the order of the flags."""
    if args.shift_to_zero:
        clip = edit.shift_to_zero(clip)
    if args.trim:
        clip = edit.trim(clip, *args.trim)
    if args.speed is not None:
        clip = edit.change_speed(clip, args.speed)
    if args.reverse:
        clip = edit.reverse(clip)
    if args.mirror:
        clip = edit.mirror(clip, model)
    if args.smooth is not None:
        clip = edit.smooth(clip, args.smooth)
    if args.loop:
        clip = edit.loop(clip, model)
    if args.contacts:
        clip = edit.mark_contacts(clip, model)
    if args.in_place:
        clip = edit.keep_in_place(clip, model)
    if args.fps is not None:
        clip = edit.resample(clip, args.fps)
    return clip.with_interpolation(args.interpolation) if args.interpolation else clip


def _edit_each(clips: list[Clip], model: Model, args: Namespace) -> list[Clip]:
    edited = []
    for clip in clips:
        try:
            edited.append(_edited(clip, model, args))
        except ValueError as problem:
            cause = re.sub(r'load its file with up="(-?[xyz])"', r"give --up \1", str(problem))
            several = f"clip {clip.name!r}: {cause}; --clip chooses which to keep"
            raise ValueError(several if len(clips) > 1 else cause) from None
    return edited


def convert(args: Namespace) -> None:
    bvh = checked_suffix(args.output) == ".bvh"
    if args.order and not bvh:
        raise ValueError("--order is for BVH; the other formats hold quaternions")
    own = load_file(args)
    model = add_motions(own, args)
    clips = list(model.clips)
    if args.clip:
        clips = [clips[index] for index in dict.fromkeys(clip_index(model, text) for text in args.clip)]
    elif bvh and args.motion:  # BVH holds one clip, and it is the motion that is wanted.
        clips = clips[len(own.clips) :]
    before = sum(clip.key_count for clip in clips)
    clips, kept = _edit_each(clips, model, args), ""
    if args.reduce is not None:
        # glTF stores slerp keys, so those are what is worth thinning.
        clips = [clip.reduce(args.reduce, interpolation="slerp" if args.interpolation else None) for clip in clips]
        kept = f"; kept {sum(clip.key_count for clip in clips):,} of {before:,} keys"
    save(model.with_clips(clips), args.output, order=args.order, fps=args.fps if bvh else None)
    print(plain_text(f"wrote {args.output}{kept}"))
