"""Argument validation that the edits share: the clip, the model that it belongs to, and node names."""

from ..animation.clip import Clip, clip_like
from ..animation.skeleton import Skeleton
from ..errors import unknown_name
from ..math import inputs
from ..model.model import Model, find_clip


def validate_clip(clip: Clip | str | int, model: Model | None = None) -> Clip:
    """The clip. Given a `model`, `clip` may also be a name or an index, and the result has that model's skeleton."""
    if model is None:
        if not isinstance(clip, Clip):
            raise TypeError(f"clip must be a Clip, such as model.clips[0], not {type(clip).__name__}")
        return clip
    clip = find_clip(inputs.instance(model, "model", Model), clip)
    model.sample(clip, ())  # This raises if it is not a clip, or if none of its tracks matches a node.
    return clip_like(clip, clip.tracks, skeleton=model._skeleton)


def require_skeleton(clip: Clip, operation: str) -> Skeleton:
    """The clip's skeleton. If it has none, raises an error that names the `operation` that needs it."""
    if clip._skeleton is None:
        raise ValueError(
            f"{operation} needs a skeleton, and clip {clip.name!r} belongs to no model: pass the model too"
        )
    return clip._skeleton


def find_node(skeleton: Skeleton, name: str) -> int:
    """The index of the node with this name. Raises if there is none."""
    if name not in skeleton.first:
        raise unknown_name("node", name, skeleton.names)
    return skeleton.first[name]
