"""Mirror axes: how each node's local axes map to its counterpart's, so that a local pose can be mirrored.

The axis map `K[n]` is the 3 by 3 matrix that takes the axes of node `n` to those of its counterpart `m`. If `p` is the
parent of `n`, the mirrored pose has the rotation `K[p]ᵀ R[m] K[n]` and the position `K[p]ᵀ position[m]`. For the parent
of a root, `K` is the reflection in the mirror plane.
"""

from collections.abc import Mapping
from itertools import permutations, product

import numpy as np

from ...animation.curves import Curve
from ...animation.keyframes import control_points
from ...animation.skeleton import SkinLike
from ...math.arrays.rotation import to_matrix
from ...math.arrays.sequences import mean
from ...math.inputs import Floats
from .symmetry import RestPose, Symmetry, reflect

#: The 48 matrices that swap and flip axes.
SIGNED_PERMUTATIONS = np.array(
    [np.eye(3)[list(axes)] * signs for axes in permutations(range(3)) for signs in product((1, -1), repeat=3)]
)
#: A bind pose counts as symmetric if the lines between counterparts are parallel to within about this many radians.
_MAX_SKEW = 0.03


def _normalize(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-9 * np.abs(vectors).max(initial=1e-30))


def _fit_to_bones(rest: RestPose, counterpart: list[int], node: int, guess: Floats, parent_map: Floats) -> Floats:
    """The signed permutation that best takes the offsets of a node's children to those of their counterparts.

    The bones leave the roll about them undecided. That is settled by `guess`, the axis map that the pose suggests.
    """
    children = [child for child in rest.children[node] if counterpart[child] >= 0]
    offsets, candidates = rest.skeleton.rest[:, 4:7], SIGNED_PERMUTATIONS
    # Exporters invent the leaf bones at the ends of chains, so those count for less than the guess.
    weights = np.array([8 if rest.children[child] else 0.7 for child in children])
    bones = _normalize(offsets[[counterpart[child] for child in children]]).T * weights @ _normalize(offsets[children])
    # A rig mostly keeps to one convention, so the parent's own map gets a bonus.
    score = (candidates * (bones + guess)).sum((1, 2)) + (np.abs(candidates - parent_map).max((1, 2)) < 0.01)
    score += np.abs(np.diagonal(candidates, axis1=1, axis2=2)).all(1)  # Riggers flip axes, and seldom swap them.
    score[np.linalg.det(candidates) * np.linalg.det(guess) < 0] = -np.inf
    if counterpart[node] == node:  # Mirroring twice must give the original, so a central node's map is its own inverse.
        score[(candidates.swapaxes(1, 2) != candidates).any((1, 2))] = -np.inf
    return candidates[score.argmax()]


def _maps_from_bind_pose(skin: SkinLike, counterpart: list[int]) -> dict[int, Floats]:
    """The axis maps of a skin's joints, from its bind pose. There are none if that pose is not symmetric."""
    skin_index = {joint: index for index, joint in enumerate(skin.joints)}
    joints = [joint for joint in skin_index if counterpart[joint] in skin_index]
    own, other = [skin_index[joint] for joint in joints], [skin_index[counterpart[joint]] for joint in joints]
    binds = np.linalg.pinv(skin.inverse_binds)
    offsets = binds[own, :3, 3] - binds[other, :3, 3]
    variances, directions = np.linalg.eigh(offsets.T @ offsets)
    if not variances[2] or variances[1] > _MAX_SKEW**2 * variances[2]:
        return {}
    u, _, vt = np.linalg.svd(binds[:, :3, :3])
    axes, reflection = u @ vt, reflect(np.eye(3), directions[:, 2])
    return dict(zip(joints, axes[other].swapaxes(1, 2) @ reflection @ axes[own], strict=True))


def find_axis_maps(rest: RestPose, symmetry: Symmetry, rotation_curves: Mapping[int, Curve]) -> dict[int, Floats]:
    """The axis map of each node that has a counterpart. Key -1 has the reflection in the plane of symmetry.

    A symmetric rest pose determines them all. Failing that, so does a symmetric bind pose. With neither, they are
    fitted to the bones, and the rest pose only settles each one's roll. If the rest pose has no rotations at all, as in
    a BVH file, the mean of `rotation_curves` stands in for it.
    """
    skeleton, counterpart = rest.skeleton, symmetry.counterpart
    rotations = skeleton.rest[:, :4].copy()
    if symmetry.asymmetric_rest and not rotations[:, :3].any():
        for node, curve in rotation_curves.items():
            rotations[node] = mean(control_points(curve).keys)
    axes = to_matrix(rotations) * np.where(skeleton.rest[:, None, 7:] < 0, -1, 1)
    maps, joints = {-1: reflect(np.eye(3), symmetry.left)}, skeleton.joints or set(rest.body_nodes)
    bind_maps: dict[int, Floats] = {}
    for skin in skeleton.skins if symmetry.asymmetric_rest else ():
        bind_maps = _maps_from_bind_pose(skin, counterpart) | bind_maps
    for node in skeleton.order:
        if counterpart[node] >= 0 and node not in maps:
            parent_map = maps[skeleton.parents[node]]
            axis_map = axes[counterpart[node]].T @ parent_map @ axes[node]
            if node in bind_maps and np.linalg.det(bind_maps[node] @ axis_map) > 0:
                axis_map = bind_maps[node]
            elif symmetry.asymmetric_rest and node in joints:
                axis_map = _fit_to_bones(rest, counterpart, node, axis_map, parent_map)
            maps[counterpart[node]], maps[node] = axis_map.T, axis_map
    return maps
