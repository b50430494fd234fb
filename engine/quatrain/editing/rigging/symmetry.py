"""Skeleton symmetry detection: pairing each left node with its right counterpart, and finding the plane between them.

Names are tried first, and shapes where names do not tell. The rest pose need not be symmetric: some files use a frame
of an animation as theirs.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from ...animation.poses import sample
from ...animation.skeleton import Skeleton, child_lists
from ...math.inputs import Floats
from .sides import compare_sides

#: A rest pose is symmetric if its bones differ from their counterparts' reflections by less than this fraction of
#: their total length.
_MAX_ASYMMETRY = 0.05
#: Limbs whose names do not tell their sides are counterparts if their `RestPose.mismatch` is less than this.
_MAX_MISMATCH = 0.15
#: Only this many of a node's children are compared, since the time taken grows with the square of their number.
_MAX_SIBLINGS = 256


@dataclass(frozen=True)
class Symmetry:
    """A skeleton's left and right."""

    #: For each node: the matching node on the other side, itself if it is central, or -1 if the other side has none.
    counterpart: list[int]
    #: The first node of each left limb.
    limbs: list[int]
    #: The unit normal of the plane of symmetry at rest, in model space, pointing to the character's left.
    left: Floats
    #: Whether the rest pose differs from its own mirror image.
    asymmetric_rest: bool


def find_props(skeleton: Skeleton) -> set[int]:
    """The nodes that are not part of the body: meshes attached to a skinned one, and isolated cameras and lights."""
    parents = set(skeleton.parents)
    meshes = skeleton.drawn if skeleton.joints else ()
    attached = set(skeleton.ancestry(meshes)) - set(skeleton.ancestry(skeleton.joints))
    isolated = {node for node in skeleton.order if skeleton.parents[node] < 0 and node not in parents}
    return attached | (isolated - skeleton.joints if len(parents) > 1 else set())


class RestPose:
    """A skeleton's hierarchy, and its rest pose in model space."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.positions = sample(skeleton, (), np.zeros(1)).world_positions[0]
        #: The vector to each node from its parent, or for a root from the origin.
        self.bones = self.positions - np.vstack([self.positions, np.zeros(3)])[skeleton.parents]
        #: Each node's children. The last entry, at index -1, holds the roots.
        self.children = child_lists(skeleton.parents)
        self.props = find_props(skeleton)
        #: The nodes that are not props.
        self.body_nodes = [node for node in skeleton.order if node not in self.props]
        self.subtree = cache(self._subtree)

    def _subtree(self, root: int) -> list[int]:
        """A node and its descendants, without props, parents first."""
        nodes = [root]
        for node in nodes:
            nodes += [child for child in self.children[node] if child not in self.props]
        return nodes

    def centroid(self, root: int) -> Floats:
        """The mean position of a node's subtree."""
        return self.positions[self.subtree(root)].mean(0)

    def mismatch(self, a: int, b: int, normal: Floats | None) -> float:
        """How far two subtrees of equally many nodes are from being mirror images, as a fraction of their length.

        With no `normal` for the mirror plane, only the lengths of their bones are compared.
        """
        a_lengths, b_lengths = (np.sort(np.linalg.norm(self.bones[self.subtree(n)], axis=1)) for n in (a, b))
        error = np.abs(a_lengths - b_lengths).sum()
        if normal is not None:
            a_offset, b_offset = (self.centroid(n) - self.positions[n] + self.bones[n] for n in (a, b))
            error += np.linalg.norm(reflect(a_offset, normal) - b_offset)
        return float(error / (a_lengths.sum() or 1))


def reflect(vectors: Floats, normal: Floats) -> Floats:
    """Vectors mirrored in the plane through the origin with a unit `normal`."""
    return vectors - 2 * (vectors @ normal)[..., None] * normal


class _Pairing:
    """Pairs nodes greedily from the roots down. Counterparts are siblings, or else the children of counterparts.

    `given` holds the pairs that the user named. `normal` is that of the mirror plane, if it is known. Without one,
    siblings whose names do not tell are paired by their bone lengths only if `by_length`.
    """

    def __init__(self, rest: RestPose, given: Mapping[int, int], normal: Floats | None, by_length: bool = True) -> None:
        self.rest, self.given, self.normal, self.by_length = rest, given, normal, by_length
        #: As in `Symmetry`.
        self.counterpart = [-1] * len(rest.positions)
        #: The first node of one limb of each pair, which may be the left or the right one.
        self.limbs: list[int] = []
        stack = [(-1, -1)]
        while stack:
            stack += self._pair_children(*stack.pop())

    def _cost(self, a: int, b: int, siblings: bool) -> float:
        """Lower for likelier counterparts, and infinite for nodes that cannot be.

        The negative values rank the evidence: a pair that the user gave, then names that differ only in their side,
        then names that also differ in a numeric suffix. Shape alone costs 0 or more.
        """
        rest, names = self.rest, self.rest.skeleton.names
        if a in self.given or b in self.given:
            return -3 if self.given.get(a) == b else np.inf
        if compare_sides(names[a], names[b]):
            return -2
        if a in rest.props or b in rest.props or len(rest.subtree(a)) != len(rest.subtree(b)):
            return -0.5 if compare_sides(names[a], names[b], numbered=True) else np.inf
        mismatch = rest.mismatch(a, b, self.normal)
        if compare_sides(names[a], names[b], numbered=True):
            return min(mismatch, 0.4) - 1
        if not siblings:
            return mismatch
        if self.normal is None:  # Lengths alone are weak evidence, so they must match closely, over several bones.
            is_close = mismatch < _MAX_MISMATCH / 3 and len(rest.subtree(a)) > 2
            return mismatch if self.by_length and is_close else np.inf
        # Two central branches can be alike too, so limbs must also lie clearly on either side of the plane.
        separation = abs((rest.centroid(a) - rest.centroid(b)) @ self.normal)
        length = np.linalg.norm(rest.bones[rest.subtree(a)], axis=1).sum()
        return mismatch if mismatch < _MAX_MISMATCH and separation > 2 * max(mismatch, 0.01) * length else np.inf

    def _pair_children(self, parent: int, other: int) -> list[tuple[int, int]]:
        """Pair the children of two counterparts, and return the pairs. A central node's unpaired ones are central."""
        children, siblings = self.rest.children[parent], parent == other
        compared = children[:_MAX_SIBLINGS]
        candidates = combinations(compared, 2) if siblings else product(compared, self.rest.children[other])
        pairs = []
        for cost, a, b in sorted((self._cost(a, b, siblings), a, b) for a, b in candidates):
            if cost < np.inf and self.counterpart[a] == self.counterpart[b] == -1:
                self.counterpart[a], self.counterpart[b] = b, a
                pairs.append((a, b))
        if siblings:
            self.limbs += [a for a, _ in pairs]
            for node in children:
                if self.counterpart[node] == -1:
                    self.counterpart[node] = node
                    pairs.append((node, node))
        return pairs

    def paired(self) -> list[int]:
        """The nodes that have a counterpart on the other side. Props count only if there is nothing else."""
        nodes = [node for node, other in enumerate(self.counterpart) if other not in (-1, node)]
        return [node for node in nodes if node not in self.rest.props] or nodes

    def attached_limbs(self) -> list[int]:
        """Those of `limbs` that move vertices. Unlike IK controls, they start on their own sides in any pose."""
        limbs, reach = set(self.limbs) & set(self.paired()), self.rest.skeleton.reach
        return [limb for limb in limbs if reach[self.rest.subtree(limb)].any()] or list(limbs)

    def fit_normal(self, nodes: list[int]) -> Floats:
        """The principal direction from some nodes to their counterparts. Within 3° of an axis, it snaps to that."""
        offsets = self.rest.positions[nodes] - self.rest.positions[[self.counterpart[node] for node in nodes]]
        if not offsets.any():
            return np.eye(3)[0]
        direction = np.linalg.eigh(offsets.T @ offsets)[1][:, 2]
        axis = np.abs(direction).argmax()
        return np.eye(3)[axis] if abs(direction[axis]) > np.cos(np.radians(3)) else direction * np.sign(direction[axis])

    def is_asymmetric(self, normal: Floats) -> bool:
        """Whether the rest pose differs from its reflection in the plane with this normal."""
        nodes = self.paired()
        a, b = self.rest.bones[nodes], self.rest.bones[[self.counterpart[node] for node in nodes]]
        # Only directions count, since a motion capture's left and right bones differ in length.
        a_lengths, b_lengths = np.linalg.norm(a, axis=1, keepdims=True), np.linalg.norm(b, axis=1, keepdims=True)
        error = np.linalg.norm(reflect(a, normal) - b * a_lengths / np.where(b_lengths > 0, b_lengths, 1), axis=1)
        return bool(error.sum() > _MAX_ASYMMETRY * a_lengths.sum())

    def _named_side(self, limb: int) -> int:
        """1 or -1 if most names in a limb say that it is the left or the right one, and else 0."""
        names, nodes = self.rest.skeleton.names, [n for n in self.rest.subtree(limb) if self.counterpart[n] >= 0]
        return int(np.sign(sum(compare_sides(names[n], names[self.counterpart[n]], numbered=True) for n in nodes)))

    def to_symmetry(self, normal: Floats, asymmetric_rest: bool = False) -> Symmetry:
        """Decide which side is left. If names do not say, it is the positive one, as for a model that faces +Z."""
        rest, other = self.rest, self.counterpart
        offsets = {limb: (rest.centroid(limb) - rest.centroid(other[limb])) @ normal for limb in self.limbs}
        sides = {limb: self._named_side(limb) for limb in self.limbs}
        sign = -1 if sum(sides[limb] * offsets[limb] for limb in self.attached_limbs()) < 0 else 1
        left_limbs = [limb if (sides[limb] or sign * offsets[limb]) > 0 else other[limb] for limb in self.limbs]
        return Symmetry(other, left_limbs, sign * normal, asymmetric_rest)


def find_symmetry(rest: RestPose, given: Mapping[int, int]) -> Symmetry:
    """Pair nodes by their names, and then by their shapes. `given` holds known pairs, both ways round."""
    by_name = _Pairing(rest, given, None, by_length=False)
    has_names = bool(set(by_name.paired()) - rest.props)
    if has_names:
        normal = by_name.fit_normal(by_name.paired())
        if not by_name.is_asymmetric(normal):
            return _Pairing(rest, given, normal).to_symmetry(normal)
    by_length = _Pairing(rest, given, None)
    if not has_names:  # Try a plane across each axis, X first, and keep the one that pairs the most nodes.
        attempts = [(_Pairing(rest, given, axis), axis) for axis in np.eye(3)[[0, 2, 1]]]
        pairing, normal = max(attempts, key=lambda attempt: len(attempt[0].paired()))
        if 2 * len(pairing.paired()) >= len(by_length.paired()) and not pairing.is_asymmetric(normal):
            return pairing.to_symmetry(normal)
    # The plane is at an angle to the axes, or the rest pose is not symmetric. Bone lengths match in either case.
    normal = by_length.fit_normal(by_length.paired())
    if not by_length.is_asymmetric(normal):
        return by_length.to_symmetry(normal)
    nearest_axis = np.eye(3)[np.abs(by_length.fit_normal(by_length.attached_limbs())).argmax()]
    return by_length.to_symmetry(nearest_axis, asymmetric_rest=True)
