"""Blend shapes (morph targets), including in-between shapes.

A geometry has BlendShapeChannels, each of which is one slider, in percent. A channel passes through one shape or
several, and each shape becomes a morph target.
"""

from typing import NamedTuple

import numpy as np

from .. import limits
from .objects import Objects


class BlendChannel(NamedTuple):
    """One BlendShapeChannel."""

    row: int
    name: str
    shapes: list[int]  # the rows of its shapes
    full_weights: list[float]  # the channel's percentage at which each shape has weight 1, in increasing order

    def target_names(self) -> list[str]:
        """The last shape has the channel's name. An in-between has its percentage added, as in "smile 50%"."""
        return [*(f"{self.name} {percent:g}%" for percent in self.full_weights[:-1]), self.name]

    def target_weights(self, percent: np.ndarray) -> np.ndarray:
        """The `(shapes, n)` weights for `n` percentages. Beyond either end, they are extrapolated linearly."""
        if len(self.shapes) == 1:
            return percent[None] / self.full_weights[0]
        stops = np.array(sorted([0.0, *self.full_weights]))  # The base mesh is the stop at 0.
        below = (stops.searchsorted(percent) - 1).clip(0, len(stops) - 2)
        fraction = (percent - stops[below]) / (stops[below + 1] - stops[below])
        weights, columns = np.zeros((len(stops), len(percent))), np.arange(len(percent))
        weights[below, columns], weights[below + 1, columns] = 1 - fraction, fraction
        return weights[stops != 0]


def read_channels(objects: Objects) -> dict[int, list[BlendChannel]]:
    """The channels of each geometry that has any, by the geometry's row."""
    by_geometry = objects.connections("Deformer", "Geometry", "BlendShape").children_by_parent()
    if not by_geometry:
        return {}
    channels = objects.connections("Deformer", "Deformer", "BlendShapeChannel").children_by_parent()
    shapes = objects.connections("Geometry", "Deformer", "Shape").children_by_parent()
    found = {}
    for geometry, deformers in by_geometry.items():
        rows = list(dict.fromkeys(r for d in dict.fromkeys(deformers) for r in channels.get(d, ()) if r in shapes))
        count, limit = sum(len(shapes[row]) for row in rows), limits.MORPH_TARGETS
        location = f"geometry {objects.name(geometry)!r}"
        if count > limit:
            raise objects.source.error(location, f"{count:,} blend shapes is over the limit of {limit:,}")
        objects.source.reserve(location, 4096 * count)
        names = _strip_deformer_names(objects.names(np.array(rows, int)), objects.names(np.array(deformers)))
        found[geometry] = [_read_channel(objects, r, name, shapes[r]) for r, name in zip(rows, names, strict=True)]
    return found


def _strip_deformer_names(names: list[str], deformers: list[str]) -> list[str]:
    """Maya writes "blendShape1.smile" for "smile". Remove that prefix, unless it tells two channels apart."""
    short = [name.partition(".")[2] if name.partition(".")[0] in deformers and "." in name else name for name in names]
    return [new if short.count(new) == 1 else old for old, new in zip(names, short, strict=True)]


def _read_channel(objects: Objects, row: int, name: str, shapes: list[int]) -> BlendChannel:
    """Where FullWeights is invalid, or is Blender's (see `read_offsets`), the shapes are evenly spaced."""
    records = objects.records
    percents = [] if objects.from_blender else records.array(records.child(row, "FullWeights")).tolist()
    one_for_each = len(percents) == len(set(percents)) == len(shapes)
    if not (one_for_each and all(1e-6 < abs(percent) < 1e9 for percent in percents)):
        percents = [100 * (k + 1) / len(shapes) for k in range(len(shapes))]
    return BlendChannel(row, name, [shape for _, shape in sorted(zip(percents, shapes, strict=True))], sorted(percents))


def read_rest_percents(objects: Objects, rows: np.ndarray) -> np.ndarray:
    """Each channel's percentage when it is not animated. It is stored as a property, or else as a plain record."""
    fallback = objects.records.floats(objects.records.child(rows, "DeformPercent"), 0, 0)
    return objects.float_property(rows, "DeformPercent", fallback)


def read_rest_weights(objects: Objects, channels: list[BlendChannel]) -> tuple[float, ...]:
    """The weight of each of these channels' morph targets, when it is not animated."""
    percents = read_rest_percents(objects, np.array([channel.row for channel in channels]))[:, None]
    return tuple(np.vstack([c.target_weights(p) for c, p in zip(channels, percents, strict=True)]).ravel().tolist())


def read_offsets(
    objects: Objects, channels: list[BlendChannel], name: str, point_count: int, location: str
) -> np.ndarray | None:
    """The shapes' sparse "Vertices" or "Normals", as `(shapes, control points, 3)`. None if normals are unusable."""
    records = objects.records
    shapes = np.array([shape for channel in channels for shape in channel.shapes], int)
    points, counts = records.arrays(records.child(shapes, "Indexes"), np.int64)
    numbers, lengths = records.arrays(records.child(shapes, name), np.float32)
    if name == "Normals" and ((lengths != 3 * counts).any() or not numbers.any() or not np.isfinite(numbers).all()):
        return None
    if (lengths != 3 * counts).any():
        raise objects.source.error(location, "a blend shape does not have one offset for each of its points")
    sparse = numbers.reshape(-1, 3)
    if objects.from_blender:  # Blender's FullWeights are a vertex group: a percentage that scales each offset.
        rows = np.array([channel.row for channel in channels for _ in channel.shapes])
        percents, lengths = records.arrays(records.child(rows, "FullWeights"), np.float32)
        weights = np.ones(len(sparse), np.float32)
        weights[(lengths == counts).repeat(counts)] = percents[(lengths == counts).repeat(lengths)] / 100
        sparse = sparse * weights[:, None]
    objects.source.reserve(location, 12 * len(shapes) * point_count)
    offsets = np.zeros((len(shapes), point_count, 3), np.float32)
    valid = (points >= 0) & (points < point_count)
    offsets[np.arange(len(shapes)).repeat(counts)[valid], points[valid]] = sparse[valid]
    return offsets
