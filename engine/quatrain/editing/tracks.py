"""Renaming and filtering a clip's tracks."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

from ..animation.clip import CHANNELS, Clip, clip_like, make_track
from ..animation.skeleton import Skeleton
from ..errors import unknown_name
from ..math import inputs
from ..model.model import Model
from .validation import require_skeleton, validate_clip


def _known_names(clip: Clip) -> list[str]:
    targets = [track.target for track in clip.tracks if track.target is not None]
    return list(dict.fromkeys([*targets, *(clip._skeleton.names if clip._skeleton else ())]))


def rename(clip: Clip, names: Mapping[str | None, str | None] | Callable[[str], str]) -> Clip:
    """The clip with its tracks bound to other nodes, for a model whose skeleton differs only in its names.

    `names` maps old names to new ones, where None is the node that plays the clip, or is a function of the old name.
    """
    clip = validate_clip(clip)
    known = _known_names(clip)
    if not callable(names) and not isinstance(names, Mapping):
        raise TypeError(f"names must be a dict or a function, not {type(names).__name__}")
    new: Mapping[str | None, str | None] = {name: names(name) for name in known} if callable(names) else names
    for old in new:
        if old is not None and old not in known:
            raise unknown_name("track", old, known)
    tracks = [replace(track, target=new.get(track.target, track.target)) for track in clip.tracks]
    sources: dict[tuple[str | None, str], str | None] = {}
    for before, track in zip(clip.tracks, tracks, strict=True):
        for channel in track.curves:
            other = sources.setdefault((track.target, channel), before.target)
            if other != before.target:
                raise ValueError(f"the tracks {other!r} and {before.target!r} would both be named {track.target!r}")
    skeleton = clip._skeleton
    # If every new name is in the skeleton, as when two are swapped, the clip keeps it. Otherwise the clip gets a
    # renamed copy, so that edits that need a skeleton still work.
    if skeleton and any(track.target is not None and skeleton.find(track) is None for track in tracks):
        new_names = [new.get(name) or name for name in skeleton.names]
        parts = skeleton.parents, skeleton.rest, skeleton.reach, skeleton.joints, skeleton.drawn, skeleton.skins
        skeleton = Skeleton(new_names, *parts)
    return clip_like(clip, tracks, skeleton=skeleton)


def _match_names(clip: Clip, patterns: str | Iterable[str], below: bool) -> set[str | None]:
    """The node names that match any of the glob `patterns`, and with `below` those of their descendants."""
    known, found = _known_names(clip), set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        matches = [pattern] if pattern in known else [name for name in known if fnmatchcase(name, pattern)]
        if not matches:
            raise unknown_name("track", pattern, known)
        found.update(matches)
    if below and found:
        skeleton = require_skeleton(clip, "below=True")
        for node in skeleton.order:
            if skeleton.parents[node] >= 0 and skeleton.names[skeleton.parents[node]] in found:
                found.add(skeleton.names[node])
    return set(found)


def pick(
    clip: Clip,
    names: str | Iterable[str] | None = None,
    *,
    without: str | Iterable[str] = (),
    below: bool = False,
    channels: str | Iterable[str] = CHANNELS,
    model: Model | None = None,
) -> Clip:
    """The clip with only the tracks in `names`, by default all, less those in `without`. `*` matches any text.

    With `below`, a name stands for its node and everything under it. `channels` keeps some of "rotation",
    "position", "scale" and "weights".
    """
    clip = validate_clip(clip, model)
    listed = [channels] if isinstance(channels, str) else channels
    kept_channels = [inputs.choice(channel, "channel", CHANNELS) for channel in listed]
    targets = {track.target for track in clip.tracks} if names is None else _match_names(clip, names, below)
    targets -= _match_names(clip, without, below)
    tracks = []
    for track in clip.tracks:
        curves = {channel: curve for channel, curve in track.curves.items() if channel in kept_channels}
        if curves and track.target in targets:
            tracks.append(make_track(track.target, track.index, curves))
    return clip_like(clip, tracks)
