"""Scale that is not simply inherited.

A node's InheritType can say that it takes its parent's scale along its own axes, without shear (RrSs), or that it
does not take it at all (Rrs, Maya's "segment scale compensate"). Its parent's scale still moves it. In the engine
every node inherits, so such a node is given the inverse of its parent's scale. If that scale differs between axes, it
has to be undone before the node turns, and a node is added between the two to do so.
"""

from typing import NamedTuple

import numpy as np

from ...math.formulas.algebra import IDENTITY
from ...math.inputs import Floats
from ..source import Source
from .hierarchy import Hierarchy
from .records import ranges
from .resampling import SHORTEST
from .takes import Samples, Take
from .transforms import Pose

_OWN_AXES, _IGNORED = 0, 2
#: Scales whose axes differ by less than this share count as the same on each.
_EVEN = 2e-4


class Tree(NamedTuple):
    """Nodes at rest. Each array has a row for each."""

    names: list[str]
    parents: list[int]
    rest: Pose


def _at(samples: Samples, times: Floats) -> Floats:
    return np.column_stack([np.interp(times, samples.times, column) for column in samples.values.T])


def _inverse(scale: Floats) -> Floats:
    return np.where(np.abs(scale) > 1e-12, 1 / scale, 0)


class _Inheritance:
    def __init__(self, hierarchy: Hierarchy, rest: Pose, takes: list[Take]) -> None:
        self._parents, self._size, self._rest = hierarchy.parents.tolist(), hierarchy.space.size, rest
        sizes = np.where(hierarchy.parents < 0, self._size, 1)[:, None]
        scaled, uneven = self._survey(rest.scale / sizes)
        for take in takes:
            own = [(node, track["scale"].values) for node, track in take.tracks.items() if "scale" in track]
            nodes = np.repeat([node for node, _ in own], [len(values) for _, values in own]).astype(int)
            found = self._survey(np.vstack([np.empty((0, 3)), *(values for _, values in own)]) / sizes[nodes])
            scaled[nodes[found[0]]], uneven[nodes[found[1]]] = True, True
        #: The node whose whole scale each node multiplies its own by, or -1.
        self._sources = [-1] * len(self._parents)
        #: The nodes that need a change, and the number of the node that is added below each uneven parent.
        self.changed: list[int] = []
        self.added: dict[int, int] = {}
        types = hierarchy.inherit_types.tolist()
        for node in hierarchy.order if scaled.any() else ():
            parent = self._parents[node]
            if parent < 0 or types[node] not in (_OWN_AXES, _IGNORED):
                continue
            source = self._sources[node] = parent if types[node] == _OWN_AXES else self._sources[parent]
            if source >= 0:
                scaled[node], uneven[node] = scaled[node] or scaled[source], uneven[node] or uneven[source]
            if uneven[parent]:
                self.added.setdefault(parent, len(self._parents) + len(self.added))
            if uneven[parent] or (scaled[parent] and source != parent):
                self.changed.append(node)
        needed = {*self.changed, *(self._parents[node] for node in self.changed)}
        for node in reversed(hierarchy.order if needed else ()):
            if node in needed and self._sources[node] >= 0:
                needed.add(self._sources[node])
        #: The nodes whose scales matter, parents first.
        self.needed = [node for node in hierarchy.order if node in needed]

    @staticmethod
    def _survey(scales: Floats) -> tuple[Floats, Floats]:
        """Which rows are not 1, and which differ between their axes."""
        x, y, z = scales.T
        spread = np.maximum(np.abs(x - y), np.abs(x - z))
        return (np.abs(x - 1) > 1e-5) | (spread > 1e-5), spread > _EVEN * np.abs(x)

    def _times(self, tracks: dict[int, dict[str, Samples]]) -> Floats:
        """The keys of the scales, and more where they change fast, since an inverse is not straight between keys."""
        scales = [tracks[node]["scale"] for node in self.needed if "scale" in tracks.get(node, ())]
        times = np.unique(np.concatenate([[0.0], *(scale.times for scale in scales)]))
        times = times[np.append(np.diff(times) > 1e-6 * max(times[-1], 1), True)]
        change = np.zeros(len(times) - 1)
        for scale in scales:
            change = np.maximum(change, np.abs(np.diff(np.log(np.abs(_at(scale, times)) + 1e-9), axis=0)).max(1))
        parts = np.minimum(np.ceil(change / 0.02), np.diff(times) // SHORTEST).clip(1, 128).astype(int)
        steps = ranges(np.zeros_like(parts), parts) * (np.diff(times) / parts).repeat(parts)
        return np.append(times[:-1].repeat(parts) + steps, times[-1])

    def changes(self, source: Source, tracks: dict[int, dict[str, Samples]]) -> dict[tuple[int, str], Samples]:
        """The new keys of some nodes' channels, under these tracks. With none, they are the new rest pose."""
        source.reserve("InheritType", 256 * sum(len(t["scale"].times) for t in tracks.values() if "scale" in t))
        times = self._times(tracks)
        source.reserve("InheritType", 256 * len(times) * len(self.needed))

        def own(node: int, channel: str) -> Samples:
            rest = self._rest.scale if channel == "scale" else self._rest.position
            return tracks.get(node, {}).get(channel) or Samples(times[:1], rest[node : node + 1])

        whole: dict[int, Floats] = {-1: np.ones((len(times), 3))}
        for node in self.needed:
            size = self._size if self._parents[node] < 0 else 1
            whole[node] = _at(own(node, "scale"), times) / size * whole[self._sources[node]]
        found = {(added, "scale"): Samples(times, _inverse(whole[parent])) for parent, added in self.added.items()}
        for node in self.changed:
            parent = self._parents[node]
            if parent not in self.added:
                found[node, "scale"] = Samples(times, whole[node] * _inverse(whole[parent]))
                continue
            found[node, "scale"] = Samples(times, whole[node])
            position = own(node, "position")
            both = np.union1d(times, position.times)
            both = both[np.append(np.diff(both) > 1e-6 * max(both[-1], 1), True)]
            found[node, "position"] = Samples(both, _at(position, both) * _at(Samples(times, whole[parent]), both))
        return found


def inherit_plainly(source: Source, hierarchy: Hierarchy, rest: Pose, takes: list[Take]) -> Tree:
    """The nodes, changed to give the same poses when every one inherits. The takes' tracks are changed in place."""
    names, parents = list(hierarchy.names), hierarchy.parents.tolist()
    if (hierarchy.inherit_types == 1).all():
        return Tree(names, parents, rest)
    inheritance = _Inheritance(hierarchy, rest, takes)
    if not inheritance.changed:
        return Tree(names, parents, rest)
    for node in inheritance.changed:
        parents[node] = inheritance.added.get(parents[node], parents[node])
    names += [f"{names[parent]}.unscaled" for parent in inheritance.added]
    parents += inheritance.added
    neutral = (0, 0, 0), IDENTITY, (1, 1, 1)
    pose = Pose(*(np.vstack([own, *[row] * len(inheritance.added)]) for own, row in zip(rest, neutral, strict=True)))
    at_rest = inheritance.changes(source, {})
    for (node, channel), samples in at_rest.items():
        (pose.scale if channel == "scale" else pose.position)[node] = samples.values[0]
    for take in takes:
        for (node, channel), (times, values) in inheritance.changes(source, take.tracks).items():
            if channel in take.tracks.get(node, ()) or (values != at_rest[node, channel].values).any():
                count = len(times) if (values != values[0]).any() else 1
                take.tracks.setdefault(node, {})[channel] = Samples(times[:count], values[:count])
    return Tree(names, parents, pose)
