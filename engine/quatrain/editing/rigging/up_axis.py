"""Up axis detection, for motion capture files that do not say which axis is up."""

import re
from collections.abc import Sequence

import numpy as np

from ...animation.clip import Clip, animates_playing_node
from ...animation.poses import sample
from ...animation.skeleton import Skeleton, child_lists, subtree
from ...math import inputs
from ...math.inputs import Floats
from ...model.model import Model
from ..axes import TO_Y_UP, axis_vector
from .symmetry import find_props

#: Words in the names of the joints of a foot.
FOOT_NAME = re.compile("foot|ankle|toe|paw|hoof", re.IGNORECASE)


def _find_foot_joints(skeleton: Skeleton) -> list[int]:
    """The joints named as feet. Failing that, the ends of the hips' smaller branches, if the largest has arms."""
    named = [node for node, name in enumerate(skeleton.names) if FOOT_NAME.search(name or "")]
    if len(named) > 1:
        return named
    children = child_lists(skeleton.parents)
    hips = next((node for node in skeleton.order if len(children[node]) > 1), None)
    if hips is None:
        return []
    *legs, spine = sorted((subtree(skeleton.parents, top) for top in children[hips][::-1]), key=len)
    ends = [node for leg in legs for node in leg if not children[node]]
    has_arms = sum(not children[node] for node in spine) > 2
    return ends if has_arms and len(ends) > 1 else []


def _find_hips(skeleton: Skeleton, feet: list[int]) -> int | None:
    """The lowest common ancestor of the feet."""
    shared = set.intersection(*(set(skeleton.ancestry([foot])) for foot in feet))
    return next((node for node in reversed(skeleton.order) if node in shared), None)


def _nearest_axis(vectors: Floats) -> str | None:
    """The axis that some vectors mostly point along, if there is one."""
    length = np.linalg.norm(vectors, axis=-1).mean()
    return next((axis for axis in TO_Y_UP if vectors.mean(0) @ axis_vector(axis) > 0.75 * length), None)


def find_up(model: Model) -> str:
    """The up axis of a motion capture, as `load` takes it: "y", "z", "-z" and so on.

    It is the direction from the feet to the hips, unless the floor and the rest pose show that the body is lying down.
    If there is no evidence, and for a model with meshes, whose format has fixed axes, it is "y".
    """
    inputs.instance(model, "model", Model)
    return find_up_axis(model._skeleton, model.clips)


def find_up_axis(skeleton: Skeleton, clips: Sequence[Clip]) -> str:
    """`find_up` for a skeleton and some of its clips."""
    feet = [] if skeleton.drawn else _find_foot_joints(skeleton)
    hips = _find_hips(skeleton, feet) if feet else None
    if hips is None:
        return "y"
    rest = sample(skeleton, (), np.zeros(1)).world_positions
    clips = [clip for clip in clips if not animates_playing_node(clip)]
    samples = [sample(skeleton, clip.tracks, np.linspace(0, clip.duration, 48)).world_positions for clip in clips[:16]]
    points = np.concatenate(samples) if samples else rest
    legs = points[:, hips] - points[:, feet].mean(1)
    up = _nearest_axis(legs)
    if up is None or up == "y":
        return "y"
    # The body may stand along another axis, or lie down in a Y-up world. Each gets a vote if the rest pose stands along
    # it, and another if the body's lowest point on it is usually near zero, where the floor would be.
    leg_length = np.linalg.norm(legs, axis=-1).mean()
    body = np.delete(points, [*skeleton.ancestry([hips]), *find_props(skeleton)], axis=1)
    floor, y_floor = (body @ axis_vector(up)).min(1), body[..., 1].min(1)
    at_rest = _nearest_axis(rest[:, hips] - rest[:, feet].mean(1))
    votes = int(at_rest == up) + int(np.median(np.abs(floor)) < 0.25 * leg_length)
    y_votes = int(at_rest == "y") + int(np.median(np.abs(y_floor)) < 0.25 * leg_length)
    # A body that crawls or swims moves head first, so its supposed floor does not stay at one height.
    floor_moves = np.ptp(np.percentile(floor, [25, 75])) > 0.5 * leg_length
    # Z up is common, so it wins even if neither axis has a vote. Any other axis needs at least one.
    return up if votes >= y_votes + floor_moves and (up == "z" or votes > 0) else "y"
