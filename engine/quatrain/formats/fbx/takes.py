"""Animation baking: turns each take (an AnimationStack) into linear keyframes for each node."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from .animation_layers import AnimatedProperty, CurveNodes, Layer, read_layers
from .blend_shapes import BlendChannel, read_rest_percents
from .curves import Curves
from .hierarchy import Hierarchy
from .keyframes import Keyframes
from .objects import Objects
from .resampling import SampleTimes, Subdivider, TimeRange, keyframe_times, run_starts
from .tables import hash_name
from .time_settings import TimeSettings
from .transforms import PIVOTS, PRE_POST_ROTATIONS, ROTATION, SCALING, TRANSFORM_PROPERTIES, TRANSLATION

#: Where each channel is among the ten components of a sampled transform.
_TRANSFORM_CHANNELS = {"position": slice(0, 3), "rotation": slice(3, 7), "scale": slice(7, 10)}


class Samples(NamedTuple):
    """The baked keyframes of one channel, to be interpolated linearly or by slerp."""

    times: np.ndarray  # in seconds from the take's start
    values: np.ndarray  # a row for each time


#: Keyframes by node index, and then by the channel's name in a `Track`, such as "rotation".
Tracks: TypeAlias = dict[int, dict[str, Samples]]


class Take(NamedTuple):
    """A baked take, which becomes a `Clip`."""

    name: str
    duration: float  # in seconds
    tracks: Tracks


def _collect_curves(*properties: AnimatedProperty) -> tuple[np.ndarray, np.ndarray]:
    """Two parallel arrays: the targets of these properties, and the curves that affect them."""
    pairs, empty = [pair for prop in properties for pair in prop.curves_by_target()], np.empty(0, int)
    return np.concatenate([empty, *(a for a, _ in pairs)]), np.concatenate([empty, *(b for _, b in pairs)])


def _split_by_target(samples: SampleTimes, values: np.ndarray, wanted: np.ndarray, start: float) -> dict[int, Samples]:
    """The keyframes of each target in the `wanted` mask. A constant channel gets a single keyframe."""
    targets, times, rows = samples.targets, samples.times - start, np.ascontiguousarray(values.T)
    firsts = run_starts(targets)
    low, high = np.minimum.reduceat(values, firsts, 1), np.maximum.reduceat(values, firsts, 1)
    constant = (high - low).max(0) <= 2e-6 * np.abs(high).max(0)
    ends = np.where(constant, firsts + 1, np.append(firsts[1:], len(targets)))
    mask = wanted[targets[firsts]]
    runs = zip(*(column[mask].tolist() for column in (targets[firsts], firsts, ends)), strict=True)
    return {target: Samples(times[first:end], rows[first:end]) for target, first, end in runs}


class TakeBaker:
    """Bakes the takes of a file. `channels` has the blend shape channels of each node whose mesh has any."""

    def __init__(
        self, objects: Objects, version: int, hierarchy: Hierarchy, channels: dict[int, list[BlendChannel]]
    ) -> None:
        self._objects, self._hierarchy, self._channels = objects, hierarchy, channels
        self._time = TimeSettings(objects)
        keys = Keyframes(objects, self._time.ticks_per_second, version)
        self._curves, self._curve_nodes = Curves(objects, keys), CurveNodes(objects, keys)
        self._subdivider = Subdivider(len(keys.times))
        rows = np.array(sorted({channel.row for of_node in channels.values() for channel in of_node}), int)
        self._channel_by_row = objects.records.map_rows(rows)
        self._rest_percents = read_rest_percents(objects, rows)[None]

    def bake_all(self) -> list[Take]:
        """The takes that are not empty, those with keys first. Mixamo puts an empty take before the real one."""
        objects = self._objects
        found: list[tuple[bool, Take]] = []
        layers_by_stack = objects.connections("AnimationLayer", "AnimationStack").children_by_parent()
        stacks = objects.of_class("AnimationStack")
        for stack, name in zip(stacks.tolist(), objects.names(stacks), strict=True):
            layer_rows, location = list(dict.fromkeys(layers_by_stack.get(stack, ()))), f"take {name!r}"
            objects.source.reserve(location, len(layer_rows) * (65_536 + 256 * len(self._hierarchy.rows)))
            layers = read_layers(objects, self._curve_nodes, layer_rows)
            if any(layer.bindings for layer in layers):
                with objects.source.errors_at(location):
                    take = self._bake(stack, name or f"clip{len(found)}", layers)
                keyed = not self._curve_nodes.keyed_layers.isdisjoint(layer_rows)
                found += [(keyed, take)] if keyed or take.tracks else []
        return [take for _, take in sorted(found, key=lambda entry: not entry[0])]

    def _range_of_keys(self, layers: list[Layer]) -> TimeRange:
        """From the first key to the last, for a take that stores no time range."""
        nodes = np.concatenate([nodes for layer in layers for _, nodes in layer.bindings.values()])
        used = self._curve_nodes.keyed_curves[:, nodes]
        begins, ends = self._curves.begins[used[used >= 0]], self._curves.ends[used[used >= 0]]
        start, stop = (begins.min(), ends.max()) if len(begins) else (0.0, 0.0)
        return TimeRange(start, stop, self._time.frame_time)

    def _bake(self, stack: int, name: str, layers: list[Layer]) -> Take:
        span = self._time.read_time_range(stack, name) or self._range_of_keys(layers)
        visibility = filter(None, (layer.bindings.get(hash_name("Visibility")) for layer in layers))
        if any(self._curve_nodes.varying_curves[0, nodes].max() >= 0 for _, nodes in visibility):
            self._objects.source.warn("AnimationStack", "keys that show and hide nodes are left out")
        tracks: Tracks = {}
        for node, channel, samples in (*self._bake_transforms(layers, span), *self._bake_weights(layers, span)):
            tracks.setdefault(node, {})[channel] = samples
        return Take(name, span.stop - span.start, tracks)

    def _bake_transforms(self, layers: list[Layer], span: TimeRange) -> Iterator[tuple[int, str, Samples]]:
        """The node, the name and the keyframes of each animated position, rotation and scale."""
        hierarchy, by_row, orders = self._hierarchy, self._hierarchy.node_by_row, self._hierarchy.rotation_orders
        names = [name for name in TRANSFORM_PROPERTIES if any(hash_name(name) in layer.bindings for layer in layers)]
        bound = {n: AnimatedProperty(n, hierarchy.rest[n], by_row, layers, self._curve_nodes) for n in names}
        properties = {name: prop for name, prop in bound.items() if prop.animated.any()}
        if not properties:
            return

        def nodes_animating(*names: str) -> np.ndarray:
            masks = [properties[name].animated for name in names if name in properties]
            return np.logical_or.reduce(masks) if masks else np.zeros(len(hierarchy.rows), bool)

        animated = nodes_animating(*TRANSFORM_PROPERTIES)
        wanted = {
            # Rotating or scaling about a pivot moves the node's origin too.
            "position": nodes_animating(TRANSLATION, *PIVOTS) | (hierarchy.has_pivot & animated),
            "rotation": nodes_animating(ROTATION, *PRE_POST_ROTATIONS),
            "scale": nodes_animating(SCALING),
        }

        def sample(nodes: np.ndarray, times: np.ndarray) -> np.ndarray:
            self._objects.source.reserve("AnimationStack", 128 * len(nodes) * len(layers))
            values = {name: prop.evaluate(self._curves, nodes, times, orders) for name, prop in properties.items()}
            return np.vstack(hierarchy.local_transforms(nodes, values))

        at = keyframe_times(self._curves, animated.nonzero()[0], *_collect_curves(*properties.values()), span)
        at = self._subdivider.subdivide(at, sample, _TRANSFORM_CHANNELS, span)
        values = sample(*at)
        for channel, rows in _TRANSFORM_CHANNELS.items():
            for node, samples in _split_by_target(at, values[rows], wanted[channel], span.start).items():
                yield node, channel, samples

    def _bake_weights(self, layers: list[Layer], span: TimeRange) -> Iterator[tuple[int, str, Samples]]:
        """Likewise, for each node whose morph weights are animated."""
        prop = AnimatedProperty("DeformPercent", self._rest_percents, self._channel_by_row, layers, self._curve_nodes)
        if not prop.animated.any():
            return
        for node, channels in self._channels.items():
            indices = self._channel_by_row[[channel.row for channel in channels]]
            if prop.animated[indices].any():
                yield node, "weights", self._bake_node_weights(prop, channels, indices, span)

    def _bake_node_weights(
        self, prop: AnimatedProperty, channels: list[BlendChannel], indices: np.ndarray, span: TimeRange
    ) -> Samples:
        """The keyframes of one node's morph weights. They share their times, so they are resampled as one target."""

        def sample(_: np.ndarray, times: np.ndarray) -> np.ndarray:
            self._objects.source.reserve("AnimationStack", 32 * len(times) * sum(len(c.shapes) + 1 for c in channels))
            percents = prop.evaluate(self._curves, indices.repeat(len(times)), np.tile(times, len(indices)))
            rows = percents.reshape(len(indices), -1)
            return np.vstack([channel.target_weights(row) for channel, row in zip(channels, rows, strict=True)])

        curve_targets, curves = _collect_curves(prop)
        curves = curves[np.isin(curve_targets, indices)]
        at = keyframe_times(self._curves, np.zeros(1, int), np.zeros_like(curves), curves, span)
        at = self._subdivider.subdivide(at, sample, {"weights": slice(None)}, span)
        return _split_by_target(at, sample(*at), np.ones(1, bool), span.start)[0]
