"""Takes, which the file calls AnimationStacks, as straight keys for each node."""

from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from ...math.inputs import Floats
from .animation_layers import Animated, Drivers, Layer, read_layers
from .blend_shapes import Channel
from .curves import Curves
from .hierarchy import Hierarchy
from .keyframes import Keys
from .objects import Objects
from .resampling import Period, Refiner, Timelines, key_times
from .tables import code
from .time_settings import Clock
from .transforms import PIVOTS, PROPERTIES, ROTATION, SCALING, TRANSLATION, TURNS

_POSE = {"position": slice(0, 3), "rotation": slice(3, 7), "scale": slice(7, 10)}


class Samples(NamedTuple):
    """Keys, to be joined by straight lines or by slerp. `values` has a row for each."""

    times: Floats
    values: Floats


class Take(NamedTuple):
    """`tracks` has the keys of each node that is driven, by the channel's name in a `Track`."""

    name: str
    duration: float
    tracks: dict[int, dict[str, Samples]]


def _joined(pairs: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    empty = np.empty(0, int)
    return np.concatenate([empty, *(a for a, _ in pairs)]), np.concatenate([empty, *(b for _, b in pairs)])


def _split(timelines: Timelines, values: Floats, wanted: Floats, start: float) -> Iterator[tuple[int, Samples]]:
    """Each `wanted` owner's own keys. One key is enough for a value that never changes."""
    owners, times, rows = timelines.owners, timelines.times - start, np.ascontiguousarray(values.T)
    firsts = np.append(0, (owners[1:] != owners[:-1]).nonzero()[0] + 1)
    low, high = np.minimum.reduceat(values, firsts, 1), np.maximum.reduceat(values, firsts, 1)
    still = (high - low).max(0) <= 2e-6 * np.abs(high).max(0)
    ends = np.where(still, firsts + 1, np.append(firsts[1:], len(owners)))
    chosen = wanted[owners[firsts]]
    for owner, first, end in zip(*(a[chosen].tolist() for a in (owners[firsts], firsts, ends)), strict=True):
        yield owner, Samples(times[first:end], rows[first:end])


class Takes:
    """Reads the takes of a file. `channels` has the blend shape channels of each node that draws some."""

    def __init__(
        self, objects: Objects, version: int, hierarchy: Hierarchy, channels: dict[int, list[Channel]]
    ) -> None:
        self._objects, self._hierarchy, self._channels = objects, hierarchy, channels
        self._clock = Clock(objects)
        keys = Keys(objects, self._clock.ticks, version)
        self._curves, self._drivers = Curves(objects, keys), Drivers(objects, keys)
        self._refiner = Refiner(len(keys.times))
        sliders = np.array(sorted({channel.row for own in channels.values() for channel in own}), int)
        self._slider = objects.records.lookup(sliders, np.arange(len(sliders)))
        self._percents = rest_percents(objects, sliders)[None]

    def read(self) -> list[Take]:
        """Those that hold anything, with those that have keys first. Mixamo puts an empty one before its own."""
        objects = self._objects
        found: list[tuple[bool, Take]] = []
        layer_rows = objects.links("AnimationLayer", "AnimationStack").by_parent()
        stacks = objects.of_kind("AnimationStack")
        for row, name in zip(stacks.tolist(), objects.names(stacks), strict=True):
            own, place = list(dict.fromkeys(layer_rows.get(row, ()))), f"take {name!r}"
            objects.source.reserve(place, len(own) * (65_536 + 256 * len(self._hierarchy.rows)))
            layers = read_layers(objects, self._drivers, own)
            if any(layer.driven for layer in layers):
                with objects.source.errors_at(place):
                    take = self._read(row, name or f"clip{len(found)}", layers)
                keyed = not self._drivers.busy_layers.isdisjoint(own)
                found += [(keyed, take)] if keyed or take.tracks else []
        return [take for _, take in sorted(found, key=lambda entry: not entry[0])]

    def _keyed_period(self, layers: list[Layer]) -> Period:
        """From the first key to the last, for a take that gives no times."""
        drivers = np.concatenate([own for layer in layers for _, own in layer.driven.values()])
        used = self._drivers.keyed[:, drivers]
        firsts, lasts = self._curves.begins[used[used >= 0]], self._curves.ends[used[used >= 0]]
        start, stop = (firsts.min(), lasts.max()) if len(firsts) else (0.0, 0.0)
        return Period(start, stop, self._clock.frame)

    def _read(self, row: int, name: str, layers: list[Layer]) -> Take:
        period = self._clock.period(row, name) or self._keyed_period(layers)
        shown = (layer.driven[code("Visibility")][1] for layer in layers if code("Visibility") in layer.driven)
        if any(self._drivers.curves[0, own].max() >= 0 for own in shown):
            self._objects.source.warn("AnimationStack", "keys that show and hide nodes are left out")
        tracks: dict[int, dict[str, Samples]] = {}
        for node, channel, samples in (*self._poses(layers, period), *self._weights(layers, period)):
            tracks.setdefault(node, {})[channel] = samples
        return Take(name, period.stop - period.start, tracks)

    def _poses(self, layers: list[Layer], period: Period) -> Iterator[tuple[int, str, Samples]]:
        hierarchy, rest = self._hierarchy, self._hierarchy.rest
        names = [name for name in PROPERTIES if any(code(name) in layer.driven for layer in layers)]
        animated = {name: Animated(name, rest[name], hierarchy.number, layers, self._drivers) for name in names}
        animated = {name: own for name, own in animated.items() if own.driven.any()}
        if not animated:
            return

        def driving(*names: str) -> Floats:
            nothing = np.zeros(len(hierarchy.rows), bool)
            return reduce(or_, (animated[name].driven for name in names if name in animated), nothing)

        driven = driving(*PROPERTIES)
        wanted = {
            "position": driving(TRANSLATION, *PIVOTS) | (hierarchy.pivoted & driven),
            "rotation": driving(ROTATION, *TURNS),
            "scale": driving(SCALING),
        }

        def sample(nodes: Floats, times: Floats) -> Floats:
            self._objects.source.reserve("AnimationStack", 128 * len(nodes) * len(layers))
            values = {name: own.at(self._curves, nodes, times, hierarchy.orders) for name, own in animated.items()}
            return np.vstack(hierarchy.pose(nodes, values))

        users, used = _joined([pair for own in animated.values() for pair in own.curves()])
        timelines = key_times(self._curves, driven.nonzero()[0], users, used, period)
        timelines = self._refiner.refined(timelines, sample, _POSE, period)
        values = sample(*timelines)
        for channel, rows in _POSE.items():
            for node, samples in _split(timelines, values[rows], wanted[channel], period.start):
                yield node, channel, samples

    def _weights(self, layers: list[Layer], period: Period) -> Iterator[tuple[int, str, Samples]]:
        animated = Animated("DeformPercent", self._percents, self._slider, layers, self._drivers)
        if not animated.driven.any():
            return
        for node, channels in self._channels.items():
            sliders = self._slider[[channel.row for channel in channels]]
            if animated.driven[sliders].any():
                yield node, "weights", self._node_weights(animated, channels, sliders, period)

    def _node_weights(self, animated: Animated, channels: list[Channel], sliders: Floats, period: Period) -> Samples:
        def sample(_: Floats, times: Floats) -> Floats:
            self._objects.source.reserve("AnimationStack", 32 * len(times) * sum(len(c.shapes) + 1 for c in channels))
            percents = animated.at(self._curves, sliders.repeat(len(times)), np.tile(times, len(sliders)), self._slider)
            rows = percents.reshape(len(sliders), -1)
            return np.vstack([channel.weights(own) for channel, own in zip(channels, rows, strict=True)])

        users, used = _joined(list(animated.curves()))
        used = used[np.isin(users, sliders)]
        timelines = key_times(self._curves, np.zeros(1, int), np.zeros_like(used), used, period)
        timelines = self._refiner.refined(timelines, sample, {"weights": slice(None)}, period)
        return next(_split(timelines, sample(*timelines), np.ones(1, bool), period.start))[1]


def rest_percents(objects: Objects, sliders: Floats) -> Floats:
    """Where blend shape channels stand when no take drives them."""
    plain = objects.records.numbers(objects.records.child(sliders, "DeformPercent"), 0, 0)
    return objects.number(sliders, "DeformPercent", plain)
