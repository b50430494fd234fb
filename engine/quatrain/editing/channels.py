"""Animation channels: a clip as one curve for each node and property, however its tracks group them."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..animation.clip import Clip, Track, make_track, with_curves
from ..animation.curves import Curve
from ..animation.skeleton import Skeleton


class Channel(NamedTuple):
    """What one curve animates."""

    #: The node's name, or None for the node that the clip is played on.
    target: str | None
    #: The node's index in the skeleton, if it is there.
    node: int | None
    #: "rotation", "position", "scale" or "weights".
    name: str


def curves_by_channel(clip: Clip, skeleton: Skeleton | None) -> dict[Channel, Curve]:
    """The clip's curves, under keys that are the same for every clip of the skeleton."""
    curves = {}
    for track in clip.tracks:
        node = None if skeleton is None or track.target is None else skeleton.find(track)
        if skeleton is None and sum(other.target == track.target for other in clip.tracks) > 1:
            node = track.index  # Only this tells apart nodes that share a name.
        curves.update({Channel(track.target, node, name): curve for name, curve in track.curves.items()})
    return curves


def node_channel(skeleton: Skeleton, node: int, name: str) -> Channel:
    """The key that `curves_by_channel` uses for one of a node's curves."""
    target = skeleton.names[node]
    return Channel(target, None if target is None else node, name)


def group_into_tracks(curves: Mapping[Channel, Curve]) -> list[Track]:
    """One track for each node: the inverse of `curves_by_channel`."""
    nodes: dict[tuple[str | None, int | None], dict[str, Curve]] = {}
    for channel, curve in curves.items():
        nodes.setdefault((channel.target, channel.node), {})[channel.name] = curve
    return [make_track(target, node, node_curves) for (target, node), node_curves in nodes.items()]


def map_curves(clip: Clip, change: Callable[[Curve], Curve]) -> list[Track]:
    """The clip's tracks, with every curve replaced by `change(curve)`."""
    return [with_curves(track, {c: change(curve) for c, curve in track.curves.items()}) for track in clip.tracks]
