"""Animation layers: which curves animate which properties, and how a take's layers are blended."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ...math.arrays.algebra import multiply
from ...math.arrays.euler import from_euler, to_euler
from ...math.arrays.interpolation import slerp
from ...math.formulas.algebra import IDENTITY
from .curves import Curves
from .keyframes import Keyframes
from .objects import Objects
from .tables import hash_name
from .transforms import EULER_ORDERS, ROTATION, SCALING

#: A layer's BlendMode. Override ignores the layer's weight, and passthrough blends with the layers below by it.
_ADDITIVE, _OVERRIDE, _OVERRIDE_PASSTHROUGH = range(3)
#: The channels of a curve node whose default values are read, with the component that each one sets.
_CHANNELS_WITH_DEFAULTS = {"d|X": 0, "d|Y": 1, "d|Z": 2, "d|DeformPercent": 0}
#: All the channels whose curves are read.
_CHANNELS = _CHANNELS_WITH_DEFAULTS | {"d|Weight": 0, "d|Visibility": 0}
#: By the hash of a property's name: the rows of the objects on which a layer animates it, and each one's curve node.
Bindings: TypeAlias = dict[int, tuple[np.ndarray, np.ndarray]]


class CurveNodes:
    """The file's AnimationCurveNodes. Each is in one layer, and binds up to three curves to one object's property.

    The public arrays are `(3 components, curve nodes)`.
    """

    def __init__(self, objects: Objects, keys: Keyframes) -> None:
        map_rows, rows = objects.records.map_rows, objects.of_class("AnimationCurveNode")
        index_by_row = map_rows(rows)
        #: The component's curve if it has keys, or -1.
        self.keyed_curves = keyed = np.full((3, len(rows)), -1)
        #: The same, but -1 also where the curve is constant.
        self.varying_curves = keyed.copy()
        #: The component's value where it has no varying curve. NaN leaves the property's rest value.
        self.constants = np.full((3, len(rows)), np.nan)
        links = objects.connections("AnimationCurve", "AnimationCurveNode")
        curves, curve_nodes = map_rows(keys.rows)[links.children], index_by_row[links.parents]
        for name, component in _CHANNELS.items():
            if name in _CHANNELS_WITH_DEFAULTS:
                self.constants[component] = objects.float_property(rows, name, self.constants[component])
            mask = (links.properties == hash_name(name)) & (keys.counts[curves] > 0)
            keyed[component, curve_nodes[mask]] = curves[mask]
        has_keys = keyed >= 0
        self.constants[has_keys] = keys.values[keys.firsts[keyed[has_keys]]]
        self.varying_curves[has_keys] = np.where(keys.find_varying_curves()[keyed[has_keys]], keyed[has_keys], -1)

        links = objects.connections("AnimationCurveNode", "AnimationLayer")
        curve_counts = np.bincount(curve_nodes[keys.counts[curves] > 0], minlength=len(rows))
        #: The rows of the layers that have any keys, even for a property that is not imported.
        self.keyed_layers = set(links.parents[curve_counts[index_by_row[links.children]] > 0].tolist())
        to_layer = links.properties == 0
        layer_by_row = map_rows(links.children[to_layer], links.parents[to_layer])
        links = objects.connections("AnimationCurveNode")
        to_property = links.properties != 0
        bound = links.children[to_property]
        self._curve_nodes, self._layers = index_by_row[bound], layer_by_row[bound]
        self._targets, self._properties = links.parents[to_property], links.properties[to_property]

    def bindings(self, layer: int) -> Bindings:
        """What the layer at this row animates."""
        found = (self._layers == layer).nonzero()[0]
        properties = self._properties[found]
        by_property = {name: found[properties == name] for name in set(properties.tolist())}
        return {name: (self._targets[links], self._curve_nodes[links]) for name, links in by_property.items()}


class Layer(NamedTuple):
    """One AnimationLayer of a take."""

    bindings: Bindings
    blend_mode: int
    weight: float  # 0 to 1
    weight_curve: int  # the curve that animates its weight, in percent, or -1
    composed: tuple[str, ...]  # which of ROTATION and SCALING blend by multiplying, and not component by component


def read_layers(objects: Objects, curve_nodes: CurveNodes, rows: list[int]) -> list[Layer]:
    """A take's layers from the base layer up, without muted ones. The base layer has nothing to blend with."""
    layers = [Layer(curve_nodes.bindings(row), _OVERRIDE, 1.0, -1, ()) for row in rows[:1]]
    for row in rows[1:]:
        if objects.int_property(row, "Mute", 0):
            continue
        bindings, percent, curve = curve_nodes.bindings(row), float(objects.float_property(row, "Weight", 100)), -1
        for target, node in zip(*bindings.get(hash_name("Weight"), ((), ())), strict=True):
            if target == row and curve_nodes.keyed_curves[0, node] >= 0:
                percent, curve = curve_nodes.constants[0, node], curve_nodes.varying_curves[0, node]
        modes = (ROTATION, "RotationAccumulationMode"), (SCALING, "ScaleAccumulationMode")
        composed = tuple(name for name, mode in modes if not objects.int_property(row, mode, 0))
        blend_mode = int(objects.int_property(row, "BlendMode", _ADDITIVE))
        layers.append(Layer(bindings, blend_mode, percent / 100, curve, composed))
    return layers


def _blend_rotations(
    below: np.ndarray, above: np.ndarray, weight: np.ndarray, additive: bool, orders: np.ndarray
) -> np.ndarray:
    """Blend `(3, n)` Euler angles, in degrees, as quaternions."""
    blended = np.empty_like(below)
    for order in np.unique(orders):
        mask, letters = orders == order, EULER_ORDERS[order]
        axes = np.ix_(["xyz".index(letter) for letter in letters], mask)
        a, b = (from_euler(letters, angles[axes].T, degrees=True) for angles in (below, above))
        q = multiply(a, slerp(IDENTITY, b, weight[mask])) if additive else slerp(a, b, weight[mask])
        blended[axes] = to_euler(letters, q, degrees=True).T
    return blended


def _scale_power(scale: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """A scale to the power of a weight, keeping its sign."""
    return np.where(weight > 0, np.sign(scale) * np.abs(scale) ** weight, 1)


class _LayerInput(NamedTuple):
    """What one layer does to one property. The arrays have a column for each target."""

    layer: Layer
    bound: np.ndarray  # whether the layer has a curve node for the target
    curves: np.ndarray  # each component's varying curve, or -1
    constants: np.ndarray  # each component's value where it has no such curve


class AnimatedProperty:
    """One property of many targets (nodes or blend shape channels), through all the layers of a take.

    `rest` is its `(components, targets)` values when it is not animated. `by_row` maps an object's row to its target.
    """

    def __init__(self, name: str, rest: np.ndarray, by_row: np.ndarray, layers: list[Layer], nodes: CurveNodes) -> None:
        self._name, self._rest, self._inputs = name, rest, []
        #: A mask of the targets that the take animates. A curve node with no keys that holds the rest value does not.
        self.animated = np.zeros(rest.shape[1], bool)
        for layer in layers:
            if hash_name(name) not in layer.bindings:
                continue
            rows, used = layer.bindings[hash_name(name)]
            targets, used = by_row[rows][by_row[rows] >= 0], used[by_row[rows] >= 0]
            entry = _LayerInput(layer, np.zeros_like(self.animated), np.full(rest.shape, -1), rest.copy())
            constants = nodes.constants[: len(rest), used]
            entry.bound[targets], entry.curves[:, targets] = True, nodes.varying_curves[: len(rest), used]
            entry.constants[:, targets] = np.where(np.isnan(constants), rest[:, targets], constants)
            differs = np.abs(entry.constants - rest) > 1e-6 * (1 + np.abs(rest))
            self.animated |= differs.any(0) if layer.blend_mode == _OVERRIDE else entry.bound
            self.animated[targets[(nodes.keyed_curves[:, used] >= 0).any(0)]] = True
            self._inputs.append(entry)

    def curves_by_target(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Pairs of parallel arrays: targets, and the curves that affect them. Those include layers' weight curves."""
        for layer, bound, curves, _ in self._inputs:
            components, targets = (curves >= 0).nonzero()
            yield targets, curves[components, targets]
            if layer.weight_curve >= 0:
                yield bound.nonzero()[0], np.full(bound.sum(), layer.weight_curve)

    def evaluate(
        self, curves: Curves, targets: np.ndarray, times: np.ndarray, orders: np.ndarray | None = None
    ) -> np.ndarray:
        """The `(components, n)` values of targets, each at its own time. Rotations need every node's Euler order."""
        result = self._rest.take(targets, 1)
        for layer, bound, layer_curves, constants in self._inputs:
            values, indices = constants.take(targets, 1), layer_curves.take(targets, 1)
            varying = indices >= 0
            if varying.any():
                values[varying] = curves.evaluate(indices[varying], np.broadcast_to(times, values.shape)[varying])
            if layer.blend_mode in (_ADDITIVE, _OVERRIDE_PASSTHROUGH):
                weight = np.full(len(times), layer.weight)
                if layer.weight_curve >= 0:
                    weight = curves.evaluate(np.full(len(times), layer.weight_curve), times) / 100
                weight, additive = weight.clip(0, 1), layer.blend_mode == _ADDITIVE
                if self._name not in layer.composed:
                    values = result * (1 if additive else 1 - weight) + values * weight
                elif self._name == ROTATION and orders is not None:
                    values = _blend_rotations(result, values, weight, additive, orders[targets])
                else:
                    values = (result if additive else _scale_power(result, 1 - weight)) * _scale_power(values, weight)
            result = np.where(bound[targets], values, result)
        return result
