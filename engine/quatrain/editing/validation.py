"""The checks that every edit begins with: that it was given a clip, and whose clip that is."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..animation.clip import Clip, Track, clip_like
from ..animation.skeleton import Skeleton
from ..errors import unknown_name
from ..model.model import Model


def validate_clip(clip: Any, model: Model | None = None) -> Clip:
    """The clip, as one of `model` if that is given. It may then be a name or an index."""
    if not isinstance(model, Model | None):
        raise TypeError(f"model must be a Model, not {type(model).__name__}")
    if model is None:
        if not isinstance(clip, Clip):
            raise TypeError(f"clip must be a Clip, such as model.clips[0], not {type(clip).__name__}")
        return clip
    model.sample(clip, ())  # This refuses a clip that is not there, or that matches no node.
    chosen = clip if isinstance(clip, Clip) else model.clips[clip]
    owned = clip_like(chosen, chosen.tracks)
    owned._skeleton = model._skeleton
    return owned


def require_skeleton(clip: Clip, job: str) -> Skeleton:
    """The clip's hierarchy, which some `job` cannot do without."""
    if clip._skeleton is None:
        raise ValueError(f"{job} needs a skeleton, and clip {clip.name!r} belongs to no model: pass the model too")
    return clip._skeleton


def find_node(skeleton: Skeleton, name: str) -> int:
    """A node's index."""
    if name not in skeleton.first:
        raise unknown_name("node", name, skeleton.names)
    return skeleton.first[name]


def with_each_curve(clip: Clip, change: Callable[[Any], Any]) -> list[Track]:
    """The clip's tracks, with every curve changed."""
    return [replace(track, **{c: change(curve) for c, curve in track.curves.items()}) for track in clip.tracks]
