"""Finding the feet of any body: the ends of the paired limbs that reach the ground."""

import re

import numpy as np

from ...math.inputs import Floats
from .symmetry import RestPose, Symmetry
from .up_axis import FOOT

#: A foot is the part of a limb beyond this share of its length.
_ANKLE = 0.7
#: A limb is a leg if it ends within this share of the body's height from the lowest one.
_LOW = 0.15
_FORE = re.compile("front|fore|hand|arm", re.IGNORECASE)


def _limb_end(tree: RestPose, top: int) -> list[int]:
    skeleton = tree.skeleton
    nodes = tree.below(top)
    along = {top: 0.0}
    for node in nodes[1:]:
        along[node] = along[skeleton.parents[node]] + float(np.linalg.norm(tree.bones[node]))
    longest = max(along[node] for node in nodes)
    return [node for node in nodes if along[node] >= _ANKLE * longest]


def _is_low(heights: Floats, ends: list[list[int]], body: list[int]) -> Floats:
    """Which limbs end near the floor, in a pose given as the height of each node."""
    lowest = np.array([heights[end].min() for end in ends])
    return lowest < lowest.min() + _LOW * (heights[body].max() - lowest.min())


def find_left_limbs(tree: RestPose, symmetry: Symmetry) -> list[int]:
    """The top node of each left limb. Props, and controls that move no skin such as IK targets, are not limbs."""
    tops = [top for top in symmetry.limbs if top not in tree.props]
    return [top for top in tops if tree.skeleton.reach[tree.below(top)].any()] or tops


def _legs(tree: RestPose, symmetry: Symmetry, heights: Floats, up: Floats) -> list[int]:
    """The top node of each left leg."""
    skeleton, twin = tree.skeleton, symmetry.twin
    tops = find_left_limbs(tree, symmetry)
    if not tops:
        return []
    ends = [_limb_end(tree, top) + _limb_end(tree, twin[top]) for top in tops]
    body = list(skeleton.joints) or tree.body_nodes
    if symmetry.posed:
        low = _is_low(np.median(heights, axis=0), ends, body)
    else:
        at_rest = _is_low(tree.positions @ up, ends, body)
        low = at_rest & _is_low(np.percentile(heights, 10, axis=0), ends, body)
        low = low if low.any() else at_rest
    named = [any(FOOT.search(skeleton.names[node]) for node in tree.below(top)) for top in tops]
    return [top for top, is_low, is_named in zip(tops, low, named, strict=True) if is_low or is_named]


def find_feet(tree: RestPose, symmetry: Symmetry, heights: Floats, up: Floats) -> dict[str, list[int]]:
    """The nodes of each foot, by its name. `heights` holds those of every node through a clip.

    The hindmost pair is "left_foot" and "right_foot", so that a biped's names are among any animal's.
    """
    size = np.ptp(tree.positions[tree.body_nodes], axis=0).max() if tree.body_nodes else 0
    pairs: list[tuple[list[int], list[int]]] = []
    fore: list[bool] = []
    for top in _legs(tree, symmetry, heights, up):
        left, right = _limb_end(tree, top), _limb_end(tree, symmetry.twin[top])
        # A rig can have a foot apart from the leg that reaches for it.
        for ours, theirs in pairs:
            if np.linalg.norm(tree.positions[ours][:, None] - tree.positions[left], axis=-1).min() < 0.06 * size:
                ours += left
                theirs += right
                break
        else:
            pairs.append((left, right))
            fore.append(any(_FORE.search(tree.skeleton.names[node]) for node in tree.below(top)))
    ahead = np.cross(symmetry.left, up)
    order = sorted(range(len(pairs)), key=lambda k: (fore[k], tree.positions[pairs[k][0]].mean(0) @ ahead))
    feet = {}
    for place, k in enumerate(order):
        kind = "" if place == 0 else "front_" if place == len(order) - 1 else f"middle{place}_"
        feet[f"left_{kind}foot"], feet[f"right_{kind}foot"] = pairs[k]
    return feet
