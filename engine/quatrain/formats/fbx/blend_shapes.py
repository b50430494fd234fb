"""Blend shapes. Each of a geometry's channels is one slider, which passes through one shape or several."""

from typing import NamedTuple

import numpy as np

from ...math.inputs import Floats
from .. import limits
from .objects import Objects


class Channel(NamedTuple):
    """A slider. At each of `percents`, which increase, one of `shapes` is at its full weight."""

    row: int
    name: str
    shapes: list[int]
    percents: list[float]

    def target_names(self) -> list[str]:
        """The last shape has the channel's name, and each in-between has its place added, as in "smile 50%"."""
        return [*(f"{self.name} {percent:g}%" for percent in self.percents[:-1]), self.name]

    def weights(self, percent: Floats) -> Floats:
        """`(shapes, n)` weights for `n` places of the slider. Past the ends, the last two shapes carry on."""
        if len(self.shapes) == 1:
            return percent[None] / self.percents[0]
        stops = np.array(sorted([0.0, *self.percents]))
        below = (stops.searchsorted(percent) - 1).clip(0, len(stops) - 2)
        along = (percent - stops[below]) / (stops[below + 1] - stops[below])
        shares, columns = np.zeros((len(stops), len(percent))), np.arange(len(percent))
        shares[below, columns], shares[below + 1, columns] = 1 - along, along
        return shares[stops != 0]


def read_channels(objects: Objects) -> dict[int, list[Channel]]:
    """The channels of each geometry that has any."""
    deformers = objects.links("Deformer", "Geometry", "BlendShape").by_parent()
    if not deformers:
        return {}
    sliders = objects.links("Deformer", "Deformer", "BlendShapeChannel").by_parent()
    shapes = objects.links("Geometry", "Deformer", "Shape").by_parent()
    found = {}
    for geometry, own in deformers.items():
        rows = list(dict.fromkeys(row for d in dict.fromkeys(own) for row in sliders.get(d, ()) if row in shapes))
        count = sum(len(shapes[row]) for row in rows)
        place = f"geometry {objects.name(geometry)!r}"
        if count > limits.MORPH_TARGETS:
            raise objects.source.error(place, f"{count:,} blend shapes is over the limit of {limits.MORPH_TARGETS:,}")
        objects.source.reserve(place, 4096 * count)
        names = _short_names(objects.names(np.array(rows, int)), objects.names(np.array(own)))
        found[geometry] = [_channel(objects, row, name, shapes[row]) for row, name in zip(rows, names, strict=True)]
    return found


def _short_names(names: list[str], deformers: list[str]) -> list[str]:
    """Maya writes "blendShape1.smile" for "smile". The first part goes, unless it tells two channels apart."""
    short = [name.partition(".")[2] if name.partition(".")[0] in deformers and "." in name else name for name in names]
    return [new if short.count(new) == 1 else old for old, new in zip(names, short, strict=True)]


def _channel(objects: Objects, row: int, name: str, shapes: list[int]) -> Channel:
    records = objects.records
    percents = [] if objects.from_blender else records.array(records.child(row, "FullWeights")).tolist()
    usable = len(percents) == len(set(percents)) == len(shapes) and all(1e-6 < abs(p) < 1e9 for p in percents)
    if not usable:
        percents = [100 * (k + 1) / len(shapes) for k in range(len(shapes))]
    return Channel(row, name, [shape for _, shape in sorted(zip(percents, shapes, strict=True))], sorted(percents))


def read_offsets(objects: Objects, channels: list[Channel], name: str, point_count: int, place: str) -> Floats | None:
    """`(shapes, points, 3)` offsets from the arrays named "Vertices" or "Normals", or None if they have no normals."""
    records = objects.records
    shapes = np.array([shape for channel in channels for shape in channel.shapes], int)
    points, counts = records.arrays(records.child(shapes, "Indexes"), np.int64)
    numbers, lengths = records.arrays(records.child(shapes, name), np.float32)
    if name == "Normals" and ((lengths != 3 * counts).any() or not numbers.any() or not np.isfinite(numbers).all()):
        return None
    if (lengths != 3 * counts).any():
        raise objects.source.error(place, "a blend shape does not have one offset for each of its points")
    moves = numbers.reshape(-1, 3)
    if objects.from_blender:  # Its FullWeights are a vertex group, which says how much of each offset counts.
        rows = np.array([channel.row for channel in channels for _ in channel.shapes])
        percents, lengths = records.arrays(records.child(rows, "FullWeights"), np.float32)
        shares = np.ones(len(moves), np.float32)
        shares[(lengths == counts).repeat(counts)] = percents[(lengths == counts).repeat(lengths)] / 100
        moves = moves * shares[:, None]
    objects.source.reserve(place, 12 * len(shapes) * point_count)
    offsets = np.zeros((len(shapes), point_count, 3), np.float32)
    known = (points >= 0) & (points < point_count)
    offsets[np.arange(len(shapes)).repeat(counts)[known], points[known]] = moves[known]
    return offsets
