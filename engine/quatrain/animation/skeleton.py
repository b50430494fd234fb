"""A skeleton: a model's node hierarchy and rest pose as arrays, and its model-space matrices under a clip."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Protocol, cast

import numpy as np

from ..math.inputs import Floats
from .forward_kinematics import local_to_model_affine


class TrackLike(Protocol):
    """What a skeleton reads of a `Track`. That class cannot be named here, since its module imports this one."""

    @property
    def target(self) -> str | None: ...
    @property
    def index(self) -> int | None: ...
    @property
    def curves(self) -> Mapping[str, Callable[[Floats], Floats]]: ...


class SkinLike(Protocol):
    """What is read of a `Skin`, which belongs to a higher layer."""

    @property
    def joints(self) -> Sequence[int]: ...
    @property
    def inverse_binds(self) -> Floats: ...


def child_lists(parents: Sequence[int]) -> list[list[int]]:
    """Each node's children, given each one's parent (-1 for none). The last entry, at index -1, holds the roots."""
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for node, parent in enumerate(parents):
        children[parent].append(node)
    return children


def parents_first(parents: Sequence[int], root: int = -1) -> list[int]:
    """The nodes below `root`, by default all, in depth-first order. Those in or below a cycle are left out."""
    children = child_lists(parents)
    order, stack = [], children[root][::-1]
    while stack:
        order.append(stack.pop())
        stack += children[order[-1]][::-1]
    return order


def subtree(parents: Sequence[int], root: int) -> list[int]:
    """A node and its descendants, in depth-first order."""
    return [root, *parents_first(parents, root)]


def with_descendants(nodes: Iterable[int], parents: Sequence[int], stop_at: Container[int] = ()) -> set[int]:
    """These nodes and every node below them. The search does not enter a node that is in `stop_at`."""
    found = set(nodes)
    for node in parents_first(parents):
        if parents[node] in found and node not in stop_at:
            found.add(node)
    return found


def joint_chain(parents: Sequence[int], first: int, last: int) -> list[int]:
    """The nodes from `first` down to `last`, with both ends. If `first` is not above `last`, they start at its root."""
    nodes = [last]
    while nodes[-1] != first and parents[nodes[-1]] >= 0:
        nodes.append(parents[nodes[-1]])
    return nodes[::-1]


class Skeleton:
    """Every node of a model, whether or not it is a joint. Its attributes are stored in pickled models and clips."""

    def __init__(
        self,
        names: Sequence[str | None],
        parents: Sequence[int],
        rest: Floats,
        reach: Floats,
        joints: Iterable[int] = (),
        drawn: Iterable[int] = (),
        skins: Iterable[SkinLike] = (),
    ) -> None:
        #: A model's nodes all have names. None names only the stand-in for the node that a clip with no model is
        #: played on, which tracks with no target then match.
        self.names = cast(list[str], list(names))
        #: Each node's parent, or -1 for a root.
        self.parents = list(parents)
        #: `(nodes, 10)`: each node's local rotation (x, y, z, w), position and scale in the rest pose.
        self.rest = rest
        #: The radius about each node, in its own units, that holds the geometry that it moves directly.
        self.reach = reach
        #: All the nodes in depth-first order, so each comes after its parent.
        self.order = parents_first(self.parents)
        #: The nodes that skins use as joints.
        self.joints = frozenset(joints)
        #: The nodes that hold a mesh.
        self.drawn = frozenset(drawn)
        #: The model's skins, whose inverse bind matrices give the bind pose.
        self.skins = tuple(skins)
        #: The node for each name. Among nodes of one name, a joint is preferred, and a mesh's node comes last.
        self.first: dict[str, int] = {}
        for node in sorted(range(len(self.names)), key=lambda node: (node not in self.joints, node in self.drawn)):
            self.first.setdefault(self.names[node], node)
        #: The first node of each name that holds a mesh.
        self._first_drawn = {self.names[node]: node for node in sorted(self.drawn, reverse=True)}

    def find(self, track: TrackLike) -> int | None:
        """The node that a track animates, or None. Morph weights go to a mesh, even if a joint has the same name."""
        if track.index is not None and track.index < len(self.names) and self.names[track.index] == track.target:
            return track.index
        if list(track.curves) == ["weights"] and track.target in self._first_drawn:
            return self._first_drawn[track.target]
        return self.first.get(cast(str, track.target))

    def ancestry(self, nodes: Iterable[int]) -> list[int]:
        """The nodes and all their ancestors, parents first."""
        wanted = set()
        for node in nodes:
            while node >= 0 and node not in wanted:
                wanted.add(node)
                node = self.parents[node]
        return [node for node in self.order if node in wanted]

    @cached_property
    def rest_matrices(self) -> Floats:
        """`(nodes, 4, 4)`: each node's model-space matrix in the rest pose."""
        matrices = self.matrices((), np.zeros(1))
        return np.array([matrices[node] for node in range(len(self.names))]).reshape(-1, 4, 4)

    def matrices(self, tracks: Iterable[TrackLike], times: Floats, nodes: list[int] | None = None) -> dict[int, Floats]:
        """The `(times, 4, 4)` model-space matrices of `nodes` under some tracks, in float64, with any shear.

        `nodes` must hold their own ancestors, parents first, and default to all. Key -1, a root's parent, is the
        identity.
        """
        nodes = self.order if nodes is None else nodes
        columns: dict[int | None, int] = {node: column for column, node in enumerate(nodes)}
        rest = np.hsplit(self.rest[nodes], [4, 7])
        rotations, positions, scales = (np.repeat(channel[None], len(times), 0) for channel in rest)
        local = {"rotation": rotations, "position": positions, "scale": scales}
        for track in tracks:
            column = columns.get(self.find(track))
            for channel, curve in track.curves.items():
                if column is not None and channel in local:
                    local[channel][:, column] = curve(times)
        parents = np.array([columns.get(self.parents[node], -1) for node in nodes], np.int64)
        bases, origins = np.empty((*positions.shape, 3)), np.empty(positions.shape)
        local_to_model_affine(np.arange(len(nodes)), parents, rotations, positions, scales, bases, origins)
        matrices = np.tile(np.eye(4), (len(nodes) + 1, len(times), 1, 1))
        matrices[:-1, :, :3, :3], matrices[:-1, :, :3, 3] = bases.swapaxes(0, 1), origins.swapaxes(0, 1)
        return dict(zip([*nodes, -1], matrices, strict=True))
