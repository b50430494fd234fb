"""Finding a skeleton's left and right: which nodes are twins, and the plane between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from ...animation.poses import sample
from ...animation.skeleton import Skeleton
from ...math.inputs import Floats
from .sides import side_between

#: A rest pose is symmetric if its bones differ from their twins' reflections by less than this share of their length.
_SYMMETRIC = 0.05
#: Limbs with no telling names are twins if they differ by less than this.
_ALIKE = 0.15
_MOST_SIBLINGS = 256


@dataclass(frozen=True)
class Symmetry:
    """`twin[node]` is a node's counterpart, itself if it is on neither side, or -1 if it is on one side only.

    `limbs` holds the top node of each left limb. `left` is a unit vector across the body at rest, and `posed` says
    that the rest pose is not its own mirror image.
    """

    twin: list[int]
    limbs: list[int]
    left: Floats
    posed: bool


def find_props(skeleton: Skeleton) -> set[int]:
    """The nodes that are no part of the body: what a skinned one holds or wears, and a stage's cameras and lights."""
    holders = set(skeleton.parents)
    if skeleton.joints:
        worn = set(skeleton.ancestry(skeleton.drawn)) - set(skeleton.ancestry(skeleton.joints))
    else:
        worn = set()
    loose = {node for node in skeleton.order if skeleton.parents[node] < 0 and node not in holders}
    return worn | (loose - skeleton.joints if len(holders) > 1 else set())


class RestPose:
    """A skeleton's branches, and its bones at rest in the model's space."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.positions = sample(skeleton, (), np.zeros(1)).world_positions[0]
        self.bones = self.positions - np.vstack([self.positions, np.zeros(3)])[skeleton.parents]
        self.children: list[list[int]] = [[] for _ in range(len(skeleton.names) + 1)]
        for node in skeleton.order:
            self.children[skeleton.parents[node]].append(node)
        self.props = find_props(skeleton)
        #: The nodes of the body itself.
        self.body_nodes = [node for node in skeleton.order if node not in self.props]
        self.below = cache(self._below)

    def _below(self, top: int) -> list[int]:
        """A node and the bones under it, parents first."""
        nodes = [top]
        for node in nodes:
            nodes += [child for child in self.children[node] if child not in self.props]
        return nodes

    def unlikeness(self, a: int, b: int, normal: Floats | None) -> float:
        """How far two branches are from mirror images, as a share of their length. With no plane, of equal length."""
        ours, theirs = self.bones[self.below(a)], self.bones[self.below(b)]
        lengths = np.sort(np.linalg.norm(ours, axis=1)), np.sort(np.linalg.norm(theirs, axis=1))
        error = np.abs(lengths[0] - lengths[1]).sum()
        if normal is not None:
            here, there = (self.positions[self.below(n)].mean(0) - self.positions[n] + self.bones[n] for n in (a, b))
            error += np.linalg.norm(reflected(here, normal) - there)
        return float(error / (lengths[0].sum() or 1))


def reflected(vectors: Floats, normal: Floats) -> Floats:
    """Vectors mirrored in the plane through the origin with a unit `normal`."""
    return vectors - 2 * (vectors @ normal)[..., None] * normal


class _Matching:
    """Pairs nodes from the roots down: twins are siblings, or else the children of twins."""

    def __init__(self, tree: RestPose, given: Mapping[int, int], normal: Floats | None, by_shape: bool) -> None:
        self.tree, self.given, self.normal, self.by_shape = tree, given, normal, by_shape
        self.twin = [-1] * len(tree.positions)
        self.tops: list[int] = []
        waiting = [(-1, -1)]
        while waiting:
            waiting += self._pair_children(*waiting.pop())

    def _cost(self, a: int, b: int, siblings: bool) -> float:
        """Lower for likelier twins, and infinite for nodes that cannot be."""
        tree, names = self.tree, self.tree.skeleton.names
        if a in self.given or b in self.given:
            return -3 if self.given.get(a) == b else np.inf
        if side_between(names[a], names[b]):
            return -2
        if a in tree.props or b in tree.props or len(tree.below(a)) != len(tree.below(b)):
            return -0.5 if side_between(names[a], names[b], numbered=True) else np.inf
        unlike = tree.unlikeness(a, b, self.normal)
        if side_between(names[a], names[b], numbered=True):
            return min(unlike, 0.4) - 1
        if not siblings:
            return unlike
        if self.normal is None:
            return unlike if self.by_shape and unlike < _ALIKE / 3 and len(tree.below(a)) > 2 else np.inf
        across = (tree.positions[tree.below(a)].mean(0) - tree.positions[tree.below(b)].mean(0)) @ self.normal
        length = np.linalg.norm(tree.bones[tree.below(a)], axis=1).sum()
        return unlike if unlike < _ALIKE and abs(across) > 2 * max(unlike, 0.01) * length else np.inf

    def _pair_children(self, parent: int, other: int) -> list[tuple[int, int]]:
        ours, theirs = (self.tree.children[node] for node in (parent, other))
        siblings = parent == other
        options = combinations(ours[:_MOST_SIBLINGS], 2) if siblings else product(ours[:_MOST_SIBLINGS], theirs)
        found = []
        for cost, a, b in sorted((self._cost(a, b, siblings), a, b) for a, b in options):
            if cost < np.inf and self.twin[a] == self.twin[b] == -1:
                self.twin[a], self.twin[b] = b, a
                found.append((a, b))
        if siblings:
            self.tops += [a for a, _ in found]
            for node in ours:
                if self.twin[node] == -1:
                    self.twin[node] = node
                    found.append((node, node))
        return found

    def paired(self) -> list[int]:
        """The nodes that have twins. Props count only where there is nothing else."""
        nodes = [node for node, twin in enumerate(self.twin) if twin not in (-1, node)]
        return [node for node in nodes if node not in self.tree.props] or nodes

    def girdles(self) -> list[int]:
        """Where limbs join the trunk, and so are on either side of it in any pose. Controls, which float, are not."""
        tops, reach = set(self.tops) & set(self.paired()), self.tree.skeleton.reach
        return [top for top in tops if reach[self.tree.below(top)].any()] or list(tops)

    def across(self, nodes: list[int]) -> Floats:
        """The direction in which some nodes mostly lie from their twins. One near an axis is taken to be on it."""
        apart = self.tree.positions[nodes] - self.tree.positions[[self.twin[node] for node in nodes]]
        if not apart.any():
            return np.eye(3)[0]
        direction = np.linalg.eigh(apart.T @ apart)[1][:, 2]
        axis = np.abs(direction).argmax()
        return np.eye(3)[axis] if abs(direction[axis]) > np.cos(np.radians(3)) else direction * np.sign(direction[axis])

    def is_posed(self, normal: Floats) -> bool:
        nodes = self.paired()
        bones, twins = self.tree.bones[nodes], self.tree.bones[[self.twin[node] for node in nodes]]
        # Only directions count, as a capture's left and right bones differ in length.
        lengths, others = np.linalg.norm(bones, axis=1, keepdims=True), np.linalg.norm(twins, axis=1, keepdims=True)
        error = np.linalg.norm(reflected(bones, normal) - twins * lengths / np.where(others > 0, others, 1), axis=1)
        return bool(error.sum() > _SYMMETRIC * lengths.sum())

    def named_side(self, top: int) -> int:
        """1 or -1 if the names in a limb say that it is the left or the right one, and else 0."""
        names, nodes = self.tree.skeleton.names, [node for node in self.tree.below(top) if self.twin[node] >= 0]
        return int(np.sign(sum(side_between(names[n], names[self.twin[n]], numbered=True) for n in nodes)))


def _with_sides(matching: _Matching, normal: Floats, posed: bool) -> Symmetry:
    """Names say which side is left. Without them it is the positive one, as for a model that faces +Z."""
    tree, twin = matching.tree, matching.twin
    apart = {
        top: (tree.positions[tree.below(top)].mean(0) - tree.positions[tree.below(twin[top])].mean(0)) @ normal
        for top in matching.tops
    }
    sides = {top: matching.named_side(top) for top in matching.tops}
    way = -1 if sum(sides[top] * apart[top] for top in matching.girdles()) < 0 else 1
    limbs = [top if (sides[top] or way * apart[top]) > 0 else twin[top] for top in matching.tops]
    return Symmetry(twin, limbs, way * normal, posed)


def find_symmetry(tree: RestPose, given: Mapping[int, int]) -> Symmetry:
    """Twins by their names, and then by their shapes. `given` holds known twins, both ways round."""
    named = _Matching(tree, given, None, by_shape=False)
    if set(named.paired()) - tree.props:
        normal = named.across(named.paired())
        if not named.is_posed(normal):
            return _with_sides(_Matching(tree, given, normal, by_shape=True), normal, posed=False)
    else:
        tries = [(_Matching(tree, given, axis, by_shape=True), axis) for axis in np.eye(3)[[0, 2, 1]]]
        matching, normal = max(tries, key=lambda attempt: len(attempt[0].paired()))
        by_length = _Matching(tree, given, None, by_shape=True)
        if 2 * len(matching.paired()) >= len(by_length.paired()) and not matching.is_posed(normal):
            return _with_sides(matching, normal, posed=False)
    matching = _Matching(tree, given, None, by_shape=True)
    normal = matching.across(matching.paired())
    if not matching.is_posed(normal):
        return _with_sides(matching, normal, posed=False)
    return _with_sides(matching, np.eye(3)[np.abs(matching.across(matching.girdles())).argmax()], posed=True)
