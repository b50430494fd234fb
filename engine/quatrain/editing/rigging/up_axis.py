"""Telling which way is up in a capture, whose file does not say."""

import re
from collections.abc import Sequence

import numpy as np

from ...animation.clip import Clip, animates_playing_node
from ...animation.poses import sample
from ...animation.skeleton import Skeleton
from ...math.inputs import Floats
from ...model.model import Model
from ..axes import TO_Y_UP, axis_vector
from .symmetry import find_props

FOOT = re.compile("foot|ankle|toe|paw|hoof", re.IGNORECASE)


def _feet(skeleton: Skeleton) -> list[int]:
    """The joints named as feet. Failing that, the ends of the limbs that leave the hips away from the trunk."""
    named = [node for node, name in enumerate(skeleton.names) if FOOT.search(name or "")]
    if len(named) > 1:
        return named
    below = [[node] for node in range(len(skeleton.names))]
    children: list[list[int]] = [[] for _ in below]
    for node in reversed(skeleton.order):
        if skeleton.parents[node] >= 0:
            below[skeleton.parents[node]] += below[node]
            children[skeleton.parents[node]].append(node)
    hips = next((node for node in skeleton.order if len(children[node]) > 1), None)
    if hips is None:
        return []
    *legs, trunk = sorted(children[hips], key=lambda child: len(below[child]))
    ends = [node for leg in legs for node in below[leg] if not children[node]]
    has_arms = sum(not children[node] for node in below[trunk]) > 2
    return ends if has_arms and len(ends) > 1 else []


def _hips(skeleton: Skeleton, feet: list[int]) -> int | None:
    """The lowest joint that all the feet hang from."""
    shared = set.intersection(*(set(skeleton.ancestry([foot])) for foot in feet))
    return next((node for node in reversed(skeleton.order) if node in shared), None)


def _nearest_axis(legs: Floats) -> str | None:
    """The axis that some vectors mostly point along, if there is one."""
    length = np.linalg.norm(legs, axis=-1).mean()
    return next((axis for axis in TO_Y_UP if legs.mean(0) @ axis_vector(axis) > 0.75 * length), None)


def find_up(model: Model) -> str:
    """The axis that a capture stands along, as `load` takes it: "y", "z", "-z" and so on.

    It is the way from the feet to the hips, unless the floor and the rest pose show that the body is lying down.
    Where nothing tells, and for a model with meshes, whose format has fixed axes, it is "y".
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {type(model).__name__}")
    return find_up_axis(model._skeleton, model.clips)


def find_up_axis(skeleton: Skeleton, clips: Sequence[Clip]) -> str:
    """`find_up` for a skeleton and some of its clips."""
    feet = [] if skeleton.drawn else _feet(skeleton)
    hips = _hips(skeleton, feet) if feet else None
    if hips is None:
        return "y"
    rest = sample(skeleton, (), np.zeros(1)).world_positions
    clips = [clip for clip in clips if not animates_playing_node(clip)]
    shots = [sample(skeleton, clip.tracks, np.linspace(0, clip.duration, 48)).world_positions for clip in clips[:16]]
    points = np.concatenate(shots) if shots else rest
    legs = points[:, hips] - points[:, feet].mean(1)
    up = _nearest_axis(legs)
    if up is None or up == "y":
        return "y"
    leg = np.linalg.norm(legs, axis=-1).mean()
    body = np.delete(points, [*skeleton.ancestry([hips]), *find_props(skeleton)], axis=1)
    floor, y_floor = (body @ axis_vector(up)).min(1), body[..., 1].min(1)
    at_rest = _nearest_axis(rest[:, hips] - rest[:, feet].mean(1))
    evidence = int(at_rest == up) + int(np.median(np.abs(floor)) < 0.25 * leg)
    against = int(at_rest == "y") + int(np.median(np.abs(y_floor)) < 0.25 * leg)
    wanders = np.ptp(np.percentile(floor, [25, 75])) > 0.5 * leg  # A crawl or a swim leads with the head.
    return up if evidence >= against + wanders and (up == "z" or evidence > 0) else "y"
