"""Scale inheritance modes (InheritType), emulated by compensating scales and helper nodes.

In the engine a node inherits its parent's whole matrix, which FBX calls RSrs. FBX has two more modes. In RrSs a node
applies its parent's scale along its own axes, with no shear. In Rrs (Maya's "segment scale compensate") it ignores that
scale. In both, the parent's scale still applies to the node's position.

Such a node is given the inverse of its parent's scale. A non-uniform scale must be undone before the node rotates, so
then a helper node with the inverse scale is inserted between the two.
"""

from typing import NamedTuple

import numpy as np

from ...animation.keyframes import subdivide
from ...math.formulas.algebra import IDENTITY
from ..source import Source
from .hierarchy import Hierarchy
from .resampling import MIN_INTERVAL
from .takes import Samples, Take, Tracks
from .transforms import Transforms

#: The values of InheritType, for RrSs, RSrs and Rrs.
_COMPONENTWISE, _NORMAL, _IGNORE_PARENT = range(3)
#: A scale is uniform if its axes differ by less than this fraction. So rounding errors add no helper nodes.
_UNIFORM_TOLERANCE = 2e-4


class RestNodes(NamedTuple):
    """The model's nodes at rest, including the helper nodes."""

    names: list[str]
    parents: list[int]  # -1 for a root
    transforms: Transforms  # with a row for each node


def _interpolate(samples: Samples, times: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(times, samples.times, column) for column in samples.values.T])


def _reciprocal(scale: np.ndarray) -> np.ndarray:
    return np.where(np.abs(scale) > 1e-12, 1 / scale, 0)


def _drop_close_times(times: np.ndarray) -> np.ndarray:
    """Sorted times, without those that differ from the next only by rounding."""
    return times[np.append(np.diff(times) > 1e-6 * max(times[-1], 1), True)]


def _classify_scales(scales: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of `(n, 3)` scales are not 1, and which are non-uniform."""
    x, y, z = scales.T
    spread = np.maximum(np.abs(x - y), np.abs(x - z))
    return (np.abs(x - 1) > 1e-5) | (spread > 1e-5), spread > _UNIFORM_TOLERANCE * np.abs(x)


class _Compensation:
    """Finds the nodes that need compensating, at rest or in any take, and computes their keyframes."""

    def __init__(self, hierarchy: Hierarchy, rest: Transforms, takes: list[Take]) -> None:
        self._parents, self._rest = hierarchy.parents.tolist(), rest
        #: The part of each node's scale that is unit conversion. Every descendant inherits it, whatever its mode.
        self._unit_scales = np.where(hierarchy.parents < 0, hierarchy.conversion.root_scale, 1)[:, None]
        scaled, non_uniform = _classify_scales(rest.scale / self._unit_scales)
        for take in takes:
            keyed = {node: track["scale"].values for node, track in take.tracks.items() if "scale" in track}
            nodes = np.repeat(list(keyed), [len(values) for values in keyed.values()]).astype(int)
            found = _classify_scales(np.vstack([np.empty((0, 3)), *keyed.values()]) / self._unit_scales[nodes])
            scaled[nodes[found[0]]], non_uniform[nodes[found[1]]] = True, True
        #: A node's total scale is its own, times the total scale of this ancestor along the same axes. -1 for none.
        self._scale_parents = [-1] * len(self._parents)
        #: The nodes whose transforms must change.
        self.compensated: list[int] = []
        #: The index of the helper node below each parent that needs one.
        self.helpers: dict[int, int] = {}
        modes = hierarchy.inherit_types.tolist()
        for node in hierarchy.order if scaled.any() else ():
            parent = self._parents[node]
            if parent < 0 or modes[node] not in (_COMPONENTWISE, _IGNORE_PARENT):
                continue
            above = self._scale_parents[node] = parent if modes[node] == _COMPONENTWISE else self._scale_parents[parent]
            if above >= 0:
                scaled[node] |= scaled[above]
                non_uniform[node] |= non_uniform[above]
            if non_uniform[parent]:
                self.helpers.setdefault(parent, len(self._parents) + len(self.helpers))
            if non_uniform[parent] or (scaled[parent] and above != parent):
                self.compensated.append(node)
        needed = {*self.compensated, *(self._parents[node] for node in self.compensated)}
        for node in reversed(hierarchy.order if needed else ()):
            if node in needed and self._scale_parents[node] >= 0:
                needed.add(self._scale_parents[node])
        #: The nodes whose total scales are needed, parents first.
        self._needed = [node for node in hierarchy.order if node in needed]

    def _sample_times(self, tracks: Tracks) -> np.ndarray:
        """The times of the scales' keyframes, and more for each 2% of change, since a reciprocal is not linear."""
        scales = [tracks[node]["scale"] for node in self._needed if "scale" in tracks.get(node, ())]
        times = _drop_close_times(np.unique(np.concatenate([[0.0], *(scale.times for scale in scales)])))
        change = np.zeros(len(times) - 1)
        for scale in scales:
            logarithms = np.log(np.abs(_interpolate(scale, times)) + 1e-9)
            change = np.maximum(change, np.abs(np.diff(logarithms, axis=0)).max(1))
        parts = np.minimum(np.ceil(change / 0.02), np.diff(times) // MIN_INTERVAL).clip(1, 128).astype(int)
        return subdivide(times, parts)

    def bake(self, source: Source, tracks: Tracks) -> dict[tuple[int, str], Samples]:
        """Replacement keyframes for a take's tracks, by node and channel. With no tracks, the new rest pose."""
        source.reserve("InheritType", 256 * sum(len(t["scale"].times) for t in tracks.values() if "scale" in t))
        times = self._sample_times(tracks)
        source.reserve("InheritType", 256 * len(times) * len(self._needed))

        def original(node: int, channel: str) -> Samples:
            rest = self._rest.scale if channel == "scale" else self._rest.position
            return tracks.get(node, {}).get(channel) or Samples(times[:1], rest[node : node + 1])

        total = {-1: np.ones((len(times), 3))}
        for node in self._needed:
            local = _interpolate(original(node, "scale"), times) / self._unit_scales[node]
            total[node] = local * total[self._scale_parents[node]]
        baked = {(node, "scale"): Samples(times, _reciprocal(total[parent])) for parent, node in self.helpers.items()}
        for node in self.compensated:
            parent = self._parents[node]
            if parent not in self.helpers:
                baked[node, "scale"] = Samples(times, total[node] * _reciprocal(total[parent]))
                continue
            baked[node, "scale"] = Samples(times, total[node])
            # The helper also removes the parent's scale from the node's position, so multiply it back in.
            position = original(node, "position")
            merged = _drop_close_times(np.union1d(times, position.times))
            parent_scale = _interpolate(Samples(times, total[parent]), merged)
            baked[node, "position"] = Samples(merged, _interpolate(position, merged) * parent_scale)
        return baked


def compensate_scale_inheritance(source: Source, hierarchy: Hierarchy, takes: list[Take]) -> RestNodes:
    """Nodes that give the file's poses when each inherits its parent's matrix. The takes are changed in place."""
    names, parents = list(hierarchy.names), hierarchy.parents.tolist()
    rest = Transforms(*(channel.T for channel in hierarchy.local_transforms(np.arange(len(names)), {})))
    compensation = None if (hierarchy.inherit_types == _NORMAL).all() else _Compensation(hierarchy, rest, takes)
    if compensation is None or not compensation.compensated:
        return RestNodes(names, parents, rest)
    helpers = compensation.helpers
    for node in compensation.compensated:
        parents[node] = helpers.get(parents[node], parents[node])
    names += [f"{names[parent]}.unscaled" for parent in helpers]
    parents += helpers
    identity = (0, 0, 0), IDENTITY, (1, 1, 1)
    rest = Transforms(*(np.vstack([old, *[row] * len(helpers)]) for old, row in zip(rest, identity, strict=True)))
    at_rest = compensation.bake(source, {})
    for (node, channel), samples in at_rest.items():
        (rest.scale if channel == "scale" else rest.position)[node] = samples.values[0]
    for take in takes:
        for (node, channel), (times, values) in compensation.bake(source, take.tracks).items():
            if channel in take.tracks.get(node, ()) or (values != at_rest[node, channel].values).any():
                count = len(times) if (values != values[0]).any() else 1
                take.tracks.setdefault(node, {})[channel] = Samples(times[:count], values[:count])
    return RestNodes(names, parents, rest)
