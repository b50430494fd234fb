"""Finding the node that carries a character about: its hips, or a root bone that the clip moves for that purpose."""

from collections import defaultdict

import numpy as np

from ...math.inputs import Floats
from ..clip import Clip
from ..skeleton import Skeleton

#: As shares of a character's size: a movement that is more than noise, one that is travel, and too far from the body.
_NOISE, _TRAVEL, _FAR = 1e-4, 0.05, 0.5
_SAMPLES = 33


def deforming_nodes(skeleton: Skeleton) -> set[int]:
    """The nodes that move some vertex, which leaves out IK controls. With no mesh, that is all of them."""
    return set(np.flatnonzero(skeleton.reach > 0).tolist() or range(len(skeleton.names)))


def _branches(skeleton: Skeleton, substance: set[int]) -> dict[int, list[int]]:
    """Each node's children that lead to some substance, heaviest and then highest first."""
    mass: dict[int, int] = defaultdict(int)
    branches = defaultdict(list)
    for node in reversed(skeleton.order):
        mass[node] += node in substance
        mass[skeleton.parents[node]] += mass[node]
        if mass[node]:
            branches[skeleton.parents[node]].append(node)
    for children in branches.values():
        children.sort(key=lambda child: (-mass[child], -skeleton.rest_matrices[child, 1, 3], child))
    return branches


def _size(skeleton: Skeleton, substance: set[int]) -> float:
    """Loose nodes at the top, such as a motion file's cameras, are no part of the body."""
    parents = set(skeleton.parents)
    joined = [node for node in substance if skeleton.parents[node] >= 0 or node in parents] or list(substance)
    rest = skeleton.rest_matrices[joined]
    reach = skeleton.reach[joined] * np.abs(rest[:, :3, :3]).max((1, 2))
    return float(max(np.linalg.norm(np.ptp(rest[:, :3, 3], axis=0)), reach.max(), 1e-9))


def _trunk(skeleton: Skeleton, branches: dict[int, list[int]], through_top: bool = False) -> list[int]:
    """The nodes that could be the body: the heaviest branch, as far as its first vertices or its second fork.

    With `through_top`, the first node that has vertices is passed over.
    """
    trunk, forks = [branches[-1][0]], 0
    while branches[trunk[-1]] and sum(skeleton.reach[trunk] > 0) <= through_top:
        forks += len(branches[trunk[-1]]) > 1
        if forks == 2:
            break
        trunk.append(branches[trunk[-1]][0])
    return trunk


def find_root_joint(clip: Clip, skeleton: Skeleton) -> int:
    """Go down the trunk, past the nodes that only hold the body and those that it walks away from."""
    if all(skeleton.find(track) is None for track in clip.tracks):
        raise ValueError(f"root motion needs a joint that moves, and clip {clip.name!r} has none")
    substance = deforming_nodes(skeleton)
    size = _size(skeleton, substance)
    branches = _branches(skeleton, substance)
    trunk = _trunk(skeleton, branches)
    longer = _trunk(skeleton, branches, through_top=True)
    nearby = skeleton.ancestry([*longer, *(child for node in longer for child in branches[node])])
    world = skeleton.matrices(clip.tracks, np.linspace(0, clip.duration, _SAMPLES), nearby)

    def offset(node: int) -> Floats:
        """From its parent at each time, as if the parent had kept its first pose."""
        parent = world[skeleton.parents[node]]
        return (np.linalg.pinv(parent) @ world[node])[:, :3, 3] @ parent[0, :3, :3].T

    def slides(node: int) -> bool:
        return bool(np.ptp(offset(node), axis=0).max() > _NOISE * size)

    def walks_away(node: int) -> bool:
        path = offset(node)
        keyed = any(track.position and skeleton.find(track) == node for track in clip.tracks)
        strays = keyed and np.linalg.norm(path[:, ::2], axis=1).max() > _FAR * size
        return bool(strays or np.linalg.norm((path[-1] - path[0])[::2]) > _TRAVEL * size)

    # A root may hold a shadow, or vertices that were given no weights, and be left behind with them.
    if not any(map(slides, trunk)) and any(map(walks_away, longer[len(trunk) :])):
        trunk = longer
    for depth, node in enumerate(trunk[:-1]):
        if any(map(walks_away, trunk[depth + 1 :])):
            continue
        linear = world[node][:, :3, :3]
        moves = slides(node) or np.ptp(linear, axis=0).max() > _NOISE * np.abs(linear).max()
        if moves or (len(branches[node]) > 1 and not any(map(slides, branches[node]))):
            return node
    return trunk[-1]
