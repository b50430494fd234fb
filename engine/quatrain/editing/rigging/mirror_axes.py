"""How each node's own axes correspond to its twin's, so that a local pose can be carried across.

With `K[n]` taking the axes of node `n` to those of its twin `m`, and `p` the parent of `n`, the mirror image of a
pose has the rotation `K[p]ᵀ R[m] K[n]` and the position `K[p]ᵀ position[m]`. Above the roots `K` is the mirror itself.
"""

from collections.abc import Mapping
from itertools import permutations, product
from typing import Any

import numpy as np

from ...animation.keyframes import control_points
from ...math.arrays.rotation import to_matrix
from ...math.arrays.sequences import mean
from ...math.inputs import Floats
from .symmetry import RestPose, Symmetry, reflected

#: The 48 ways to swap and flip axes.
SQUARE = np.array(
    [np.eye(3)[list(axes)] * signs for axes in permutations(range(3)) for signs in product((1, -1), repeat=3)]
)
#: In a symmetric pose, the lines between twins are parallel to within this many radians.
_ASKEW = 0.03


def _directions(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-9 * np.abs(vectors).max(initial=1e-30))


def _squared(tree: RestPose, twin: list[int], node: int, guess: Floats, above: Floats) -> Floats:
    """The swap of axes that takes a node's bones to its twin's. Where bones leave a choice, the nearest to `guess`."""
    children = [child for child in tree.children[node] if twin[child] >= 0]
    offsets = tree.skeleton.rest[:, 4:7]
    # Exporters make up the tips of chains, so those count for little.
    weights = np.array([8 if tree.children[child] else 0.7 for child in children])
    bones = _directions(offsets[[twin[child] for child in children]]).T * weights @ _directions(offsets[children])
    score = (SQUARE * (bones + guess)).sum((1, 2)) + (np.abs(SQUARE - above).max((1, 2)) < 0.01)
    score += np.abs(np.diagonal(SQUARE, axis1=1, axis2=2)).all(1)  # Riggers flip axes, and seldom swap them.
    score[np.linalg.det(SQUARE) * np.linalg.det(guess) < 0] = -np.inf
    if twin[node] == node:
        score[(SQUARE.swapaxes(1, 2) != SQUARE).any((1, 2))] = -np.inf
    return SQUARE[score.argmax()]


def _from_skin(skin: Any, twin: list[int]) -> dict[int, Floats]:
    """`K` for a skin's joints, from the pose that it was bound in. Nothing if that pose is not symmetric."""
    slots = {joint: slot for slot, joint in enumerate(skin.joints)}
    joints = [joint for joint in slots if twin[joint] in slots]
    ours, theirs = [slots[joint] for joint in joints], [slots[twin[joint]] for joint in joints]
    frames = np.linalg.pinv(skin.inverse_binds)
    apart = frames[ours, :3, 3] - frames[theirs, :3, 3]
    spreads, directions = np.linalg.eigh(apart.T @ apart)
    if not spreads[2] or spreads[1] > _ASKEW**2 * spreads[2]:
        return {}
    left, _, right = np.linalg.svd(frames[:, :3, :3])
    axes = left @ right
    across = reflected(np.eye(3), directions[:, 2])
    return dict(zip(joints, axes[theirs].swapaxes(1, 2) @ across @ axes[ours], strict=True))


def correspondences(
    tree: RestPose, symmetry: Symmetry, mirror: Floats, across: Floats, turning: Mapping[int, Any]
) -> dict[int, Floats]:
    """`K` for each node that has a twin, and for -1. `across` is the reflection that leaves the rest pose alone.

    A symmetric rest pose settles them all, and so does a skin's bind pose where the rest pose is a frame of some clip.
    With neither they are found from the bones, and the pose tells only which way round each is rolled. Where nothing
    is rotated at rest, that pose is the mean of the curves in `turning`.
    """
    skeleton, twin = tree.skeleton, symmetry.twin
    usual = skeleton.rest[:, :4].copy()
    if symmetry.posed and not usual[:, :3].any():
        for node, curve in turning.items():
            usual[node] = mean(control_points(curve).keys)
    axes = to_matrix(usual) * np.where(skeleton.rest[:, None, 7:] < 0, -1, 1)
    found, bones = {-1: across}, skeleton.joints or set(tree.body_nodes)
    bound: dict[int, Floats] = {}
    for skin in skeleton.skins if symmetry.posed else ():
        bound = _from_skin(skin, twin) | bound
    for node in skeleton.order:
        if twin[node] >= 0 and node not in found:
            above = found[skeleton.parents[node]]
            own = axes[twin[node]].T @ above @ axes[node]
            if node in bound and np.linalg.det(bound[node] @ own) > 0:
                own = bound[node]
            elif symmetry.posed and node in bones:
                own = _squared(tree, twin, node, own, above)
            found[twin[node]], found[node] = own.T, own
    return found | {-1: mirror}
