"""Foot detection, for bipeds and animals: feet are the ends of the paired limbs that reach the ground."""

import re

import numpy as np

from ...math.inputs import Floats
from .symmetry import RestPose, Symmetry
from .up_axis import FOOT_NAME

#: A foot is the part of a limb beyond this fraction of its length, which is about where an ankle is.
_ANKLE_FRACTION = 0.7
#: A limb is a leg if its end is within this fraction of the body's height above the lowest limb's end.
_MAX_FOOT_HEIGHT = 0.15
#: The ends of two limbs are parts of one foot if they are within this fraction of the body's size.
_SAME_FOOT = 0.06
#: Words in the names of an animal's front legs.
_FRONT_NAME = re.compile("front|fore|hand|arm", re.IGNORECASE)


def _limb_end(rest: RestPose, limb: int) -> list[int]:
    """The nodes that would be the foot, if the limb that starts at this node is a leg."""
    nodes, distances = rest.subtree(limb), {limb: 0.0}
    for node in nodes[1:]:
        distances[node] = distances[rest.skeleton.parents[node]] + float(np.linalg.norm(rest.bones[node]))
    length = max(distances.values())
    return [node for node in nodes if distances[node] >= _ANKLE_FRACTION * length]


def _near_ground(heights: Floats, ends: list[list[int]], body: list[int]) -> Floats:
    """Which of the limbs' `ends` are near the ground, in a pose that is given as the height of each node."""
    lowest = np.array([heights[end].min() for end in ends])
    return lowest < lowest.min() + _MAX_FOOT_HEIGHT * (heights[body].max() - lowest.min())


def find_left_limbs(rest: RestPose, symmetry: Symmetry) -> list[int]:
    """The first node of each left limb. Props, and controls that move no vertices such as IK targets, are not limbs."""
    limbs = [limb for limb in symmetry.limbs if limb not in rest.props]
    return [limb for limb in limbs if rest.skeleton.reach[rest.subtree(limb)].any()] or limbs


def _find_left_legs(rest: RestPose, symmetry: Symmetry, heights: Floats, up: Floats) -> list[int]:
    """The first node of each left limb that ends near the ground, or has a joint that is named as a foot."""
    skeleton, limbs = rest.skeleton, find_left_limbs(rest, symmetry)
    if not limbs:
        return []
    ends = [_limb_end(rest, limb) + _limb_end(rest, symmetry.counterpart[limb]) for limb in limbs]
    body = list(skeleton.joints) or rest.body_nodes
    if symmetry.asymmetric_rest:  # The rest pose may not be standing, so go by the clip alone.
        low = _near_ground(np.median(heights, axis=0), ends, body)
    else:
        low_at_rest = _near_ground(rest.positions @ up, ends, body)
        low = low_at_rest & _near_ground(np.percentile(heights, 10, axis=0), ends, body)
        low = low if low.any() else low_at_rest
    named = [any(FOOT_NAME.search(skeleton.names[node]) for node in rest.subtree(limb)) for limb in limbs]
    return [limb for limb, is_low, is_named in zip(limbs, low, named, strict=True) if is_low or is_named]


def find_feet(rest: RestPose, symmetry: Symmetry, heights: Floats, up: Floats) -> dict[str, list[int]]:
    """The nodes of each foot, by its name. `heights` is `(frames, nodes)` through a clip, along the unit vector `up`.

    The hindmost pair is "left_foot" and "right_foot", so that a biped's names are among any animal's.
    """
    size = np.ptp(rest.positions[rest.body_nodes], axis=0).max() if rest.body_nodes else 0
    pairs: list[tuple[list[int], list[int]]] = []
    named_front: list[bool] = []
    for leg in _find_left_legs(rest, symmetry, heights, up):
        left, right = _limb_end(rest, leg), _limb_end(rest, symmetry.counterpart[leg])
        # In some rigs a foot is not a child of its leg, and so is found as another limb. Merge those.
        for known_left, known_right in pairs:
            distances = np.linalg.norm(rest.positions[known_left][:, None] - rest.positions[left], axis=-1)
            if distances.min() < _SAME_FOOT * size:
                known_left += left
                known_right += right
                break
        else:
            pairs.append((left, right))
            named_front.append(any(_FRONT_NAME.search(rest.skeleton.names[node]) for node in rest.subtree(leg)))
    forward = np.cross(symmetry.left, up)
    along_body = [rest.positions[left].mean(0) @ forward for left, _ in pairs]
    back_to_front = sorted(range(len(pairs)), key=lambda k: (named_front[k], along_body[k]))
    feet = {}
    for rank, k in enumerate(back_to_front):
        kind = "" if rank == 0 else "front_" if rank == len(pairs) - 1 else f"middle{rank}_"
        feet[f"left_{kind}foot"], feet[f"right_{kind}foot"] = pairs[k]
    return feet
