"""Root joint detection: finding the node that root motion is read from.

That is the character's hips, or a root bone above them that the clip moves for this purpose. Files also have nodes
above the hips that only hold an axis conversion, and root bones that stay at the origin. Those are passed over.
"""

from collections import defaultdict

import numpy as np

from ...math.inputs import Floats
from ..clip import Clip
from ..skeleton import Skeleton

#: A movement smaller than this fraction of the character's size is rounding noise.
_NOISE = 1e-4
#: A node that ends this fraction of the character's size from where it began, relative to its parent, has moved away.
_MIN_DISPLACEMENT = 0.05
#: So has an animated node that is ever this fraction of the character's size from its parent, horizontally.
_MAX_OFFSET = 0.5
#: Evenly spaced times at which the clip is examined. More would notice briefer movements, and take longer.
_SAMPLES = 33


def deforming_nodes(skeleton: Skeleton) -> set[int]:
    """The nodes that move some vertex, which leaves out IK controls. If there is no mesh, all the nodes."""
    return set(np.flatnonzero(skeleton.reach > 0).tolist() or range(len(skeleton.names)))


def _ranked_children(skeleton: Skeleton, deforming: set[int]) -> dict[int, list[int]]:
    """Each node's children that have deforming nodes in their subtrees: first those with most, then the highest."""
    counts: dict[int, int] = defaultdict(int)
    children = defaultdict(list)
    for node in reversed(skeleton.order):
        counts[node] += node in deforming
        counts[skeleton.parents[node]] += counts[node]
        if counts[node]:
            children[skeleton.parents[node]].append(node)
    for siblings in children.values():
        siblings.sort(key=lambda child: (-counts[child], -skeleton.rest_matrices[child, 1, 3], child))
    return children


def _character_size(skeleton: Skeleton, deforming: set[int]) -> float:
    """The diagonal of the rest pose's bounding box, without isolated nodes such as a motion file's cameras."""
    parents = set(skeleton.parents)
    connected = [node for node in deforming if skeleton.parents[node] >= 0 or node in parents] or list(deforming)
    rest = skeleton.rest_matrices[connected]
    reach = skeleton.reach[connected] * np.abs(rest[:, :3, :3]).max((1, 2))
    return float(max(np.linalg.norm(np.ptp(rest[:, :3, 3], axis=0)), reach.max(), 1e-9))


def _candidates(skeleton: Skeleton, children: dict[int, list[int]], skip_first_deforming: bool = False) -> list[int]:
    """The nodes that could be the root joint, from the top down.

    They follow the largest subtree, as far as the first node that moves vertices or the second that has several
    children. With `skip_first_deforming` they go on to the second node that moves vertices.
    """
    chain, forks = [children[-1][0]], 0
    while children[chain[-1]] and sum(skeleton.reach[chain] > 0) <= skip_first_deforming:
        forks += len(children[chain[-1]]) > 1
        if forks == 2:
            break
        chain.append(children[chain[-1]][0])
    return chain


def find_root_joint(clip: Clip, skeleton: Skeleton) -> int:
    """The highest node that the character moves with, in this clip."""
    if all(skeleton.find(track) is None for track in clip.tracks):
        raise ValueError(f"root motion needs a joint that moves, and clip {clip.name!r} has none")
    deforming = deforming_nodes(skeleton)
    size = _character_size(skeleton, deforming)
    children = _ranked_children(skeleton, deforming)
    candidates = _candidates(skeleton, children)
    extended = _candidates(skeleton, children, skip_first_deforming=True)
    nearby = skeleton.ancestry([*extended, *(child for node in extended for child in children[node])])
    world = skeleton.matrices(clip.tracks, np.linspace(0, clip.duration, _SAMPLES), nearby)

    def offsets(node: int) -> Floats:
        """The node's offset from its parent at each time, in model space, as if the parent kept its first pose."""
        parent = world[skeleton.parents[node]]
        return (np.linalg.pinv(parent) @ world[node])[:, :3, 3] @ parent[0, :3, :3].T

    def translates(node: int) -> bool:
        return bool(np.ptp(offsets(node), axis=0).max() > _NOISE * size)

    def leaves_parent(node: int) -> bool:
        """Whether the node moves away from its parent over the ground, so that no ancestor can be the root joint."""
        path = offsets(node)
        animated = any(track.position and skeleton.find(track) == node for track in clip.tracks)
        is_far = animated and np.linalg.norm(path[:, ::2], axis=1).max() > _MAX_OFFSET * size
        return bool(is_far or np.linalg.norm((path[-1] - path[0])[::2]) > _MIN_DISPLACEMENT * size)

    # A root bone can move vertices and still be left behind: it may hold a shadow, or vertices with no skin weights.
    if not any(map(translates, candidates)) and any(map(leaves_parent, extended[len(candidates) :])):
        candidates = extended
    for depth, node in enumerate(candidates[:-1]):
        if any(map(leaves_parent, candidates[depth + 1 :])):
            continue
        linear = world[node][:, :3, :3]
        moves = translates(node) or np.ptp(linear, axis=0).max() > _NOISE * np.abs(linear).max()
        # A still node with several children, none of which translates, is the hips of a character that stands.
        if moves or (len(children[node]) > 1 and not any(map(translates, children[node]))):
            return node
    return candidates[-1]
