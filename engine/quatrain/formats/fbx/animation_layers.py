"""What a take's layers do to the properties that they drive."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...math.arrays.algebra import multiply
from ...math.arrays.euler import from_euler, to_euler
from ...math.arrays.interpolation import slerp
from ...math.formulas.algebra import IDENTITY
from ...math.inputs import Floats
from .curves import Curves
from .keyframes import Keys
from .objects import Objects
from .tables import code
from .transforms import ORDERS, ROTATION, SCALING

_ADD, _REPLACE, _BLEND = range(3)
_WITH_DEFAULTS = {"d|X": 0, "d|Y": 1, "d|Z": 2, "d|DeformPercent": 0}
_COMPONENTS = _WITH_DEFAULTS | {"d|Weight": 0, "d|Visibility": 0}


class Drivers:
    """The file's AnimationCurveNodes. Each is in one layer, and drives one property of one object.

    For each of three components, it has in `curves` one that changes, or else -1 and a value in `fixed`. That is
    NaN if the property keeps its own.
    """

    def __init__(self, objects: Objects, keys: Keys) -> None:
        lookup, rows = objects.records.lookup, objects.of_kind("AnimationCurveNode")
        number = lookup(rows, np.arange(len(rows)))
        self.curves = np.full((3, len(rows)), -1)
        self.fixed = np.full((3, len(rows)), np.nan)
        #: For each component, any curve that has keys.
        self.keyed = self.curves.copy()
        links = objects.links("AnimationCurve", "AnimationCurveNode")
        curves, drivers = lookup(keys.rows, np.arange(len(keys.rows)))[links.children], number[links.parents]
        for name, component in _COMPONENTS.items():
            if name in _WITH_DEFAULTS:
                self.fixed[component] = objects.number(rows, name, self.fixed[component])
            chosen = (links.properties == code(name)) & (keys.counts[curves] > 0)
            self.keyed[component, drivers[chosen]] = curves[chosen]
        has_keys = self.keyed >= 0
        self.fixed[has_keys] = keys.values[keys.firsts[self.keyed[has_keys]]]
        self.curves[has_keys] = np.where(keys.changing()[self.keyed[has_keys]], self.keyed[has_keys], -1)

        links = objects.links("AnimationCurveNode", "AnimationLayer")
        curve_counts = np.bincount(drivers[keys.counts[curves] > 0], minlength=len(rows))
        #: The layers that have keys of any kind, even for something that is not read.
        self.busy_layers = set(links.parents[curve_counts[number[links.children]] > 0].tolist())
        held = links.properties == 0
        layers = lookup(links.children[held], links.parents[held])
        links = objects.links("AnimationCurveNode")
        driving = links.properties != 0
        self._drivers, self._layers = number[links.children[driving]], layers[links.children[driving]]
        self._targets, self._properties = links.parents[driving], links.properties[driving]

    def in_layer(self, layer: int) -> dict[int, tuple[Floats, Floats]]:
        """For the code of each property that a layer drives, the objects' rows and their drivers."""
        found = (self._layers == layer).nonzero()[0]
        properties = self._properties[found]
        chosen = {name: found[properties == name] for name in set(properties.tolist())}
        return {name: (self._targets[own], self._drivers[own]) for name, own in chosen.items()}


class Layer(NamedTuple):
    """One layer of a take. Unless they are `composed`, rotations and scales mix as plain numbers do."""

    driven: dict[int, tuple[Floats, Floats]]
    mode: int
    weight: float
    weight_curve: int
    composed: tuple[str, ...]


def read_layers(objects: Objects, drivers: Drivers, rows: list[int]) -> list[Layer]:
    """A take's layers, lowest first. The first has nothing below it to mix with."""
    layers = [Layer(drivers.in_layer(row), _REPLACE, 1.0, -1, ()) for row in rows[:1]]
    for row in rows[1:]:
        if objects.integer(row, "Mute", 0):
            continue
        driven, percent, curve = drivers.in_layer(row), float(objects.number(row, "Weight", 100)), -1
        for target, driver in zip(*driven.get(code("Weight"), ((), ())), strict=True):
            if target == row and drivers.keyed[0, driver] >= 0:
                percent, curve = drivers.fixed[0, driver], drivers.curves[0, driver]
        modes = (ROTATION, "RotationAccumulationMode"), (SCALING, "ScaleAccumulationMode")
        composed = tuple(name for name, mode in modes if not objects.integer(row, mode, 0))
        layers.append(Layer(driven, int(objects.integer(row, "BlendMode", _ADD)), percent / 100, curve, composed))
    return layers


def _mix_rotations(below: Floats, own: Floats, weight: Floats, mode: int, orders: Floats) -> Floats:
    mixed = np.empty_like(below)
    for order in np.unique(orders):
        chosen, letters = orders == order, ORDERS[order]
        axes = np.ix_(["xyz".index(letter) for letter in letters], chosen)
        a, b = (from_euler(letters, angles[axes].T, degrees=True) for angles in (below, own))
        q = multiply(a, slerp(IDENTITY, b, weight[chosen])) if mode == _ADD else slerp(a, b, weight[chosen])
        mixed[axes] = to_euler(letters, q, degrees=True).T
    return mixed


def _mix_scales(below: Floats, own: Floats, weight: Floats, mode: int) -> Floats:
    def power(scale: Floats, share: Floats) -> Floats:
        return np.where(share > 0, np.sign(scale) * np.abs(scale) ** share, 1)

    return (below if mode == _ADD else power(below, 1 - weight)) * power(own, weight)


class _Part(NamedTuple):
    """What one layer does to one property, with a column for each owner."""

    layer: Layer
    driven: Floats
    curves: Floats
    fixed: Floats


class Animated:
    """One property of some objects, its owners, during a take. `number` gives the owner for an object's row.

    `rest` has a row for each component and a column for each owner.
    """

    def __init__(self, name: str, rest: Floats, number: Floats, layers: list[Layer], drivers: Drivers) -> None:
        self._name, self._rest, self._parts = name, rest, []
        #: The owners that the take says something about. A driver with no keys that repeats the rest value does not.
        self.driven = np.zeros(rest.shape[1], bool)
        for layer in layers:
            if code(name) not in layer.driven:
                continue
            targets, own = layer.driven[code(name)]
            owners, own = number[targets][number[targets] >= 0], own[number[targets] >= 0]
            part = _Part(layer, np.zeros_like(self.driven), np.full(rest.shape, -1), rest.copy())
            fixed = drivers.fixed[: len(rest), own]
            part.driven[owners], part.curves[:, owners] = True, drivers.curves[: len(rest), own]
            part.fixed[:, owners] = np.where(np.isnan(fixed), rest[:, owners], fixed)
            differs = np.abs(part.fixed - rest) > 1e-6 * (1 + np.abs(rest))
            self.driven |= differs.any(0) if layer.mode == _REPLACE else part.driven
            self.driven[owners[(drivers.keyed[:, own] >= 0).any(0)]] = True
            self._parts.append(part)

    def curves(self) -> Iterator[tuple[Floats, Floats]]:
        """Owners, and the curves that change them."""
        for part in self._parts:
            components, owners = (part.curves >= 0).nonzero()
            yield owners, part.curves[components, owners]
            if part.layer.weight_curve >= 0:
                yield part.driven.nonzero()[0], np.full(part.driven.sum(), part.layer.weight_curve)

    def at(self, curves: Curves, owners: Floats, times: Floats, orders: Floats) -> Floats:
        """The value for each owner at its time. `orders` has the Euler order of every owner, for rotations."""
        values = self._rest.take(owners, 1)
        for layer, driven, own_curves, fixed in self._parts:
            own, which = fixed.take(owners, 1), own_curves.take(owners, 1)
            changing = which >= 0
            if changing.any():
                own[changing] = curves.values(which[changing], np.broadcast_to(times, own.shape)[changing])
            if layer.mode in (_ADD, _BLEND):
                weight = np.full(len(times), layer.weight)
                if layer.weight_curve >= 0:
                    weight = curves.values(np.full(len(times), layer.weight_curve), times) / 100
                own = self._mixed(values, own, weight.clip(0, 1), layer, orders[owners])
            values = np.where(driven[owners], own, values)
        return values

    def _mixed(self, below: Floats, own: Floats, weight: Floats, layer: Layer, orders: Floats) -> Floats:
        if self._name not in layer.composed:
            return below * (1 if layer.mode == _ADD else 1 - weight) + own * weight
        if self._name == ROTATION:
            return _mix_rotations(below, own, weight, layer.mode, orders)
        return _mix_scales(below, own, weight, layer.mode)
