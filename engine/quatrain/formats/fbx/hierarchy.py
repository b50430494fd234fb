"""The file's nodes, which it calls Models: their names, parents and poses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...animation.skeleton import parents_first
from ...math.formulas.algebra import IDENTITY, multiply
from ...math.formulas.rotation import rotate_unit, to_matrix
from ...math.inputs import Floats
from .. import limits
from .coordinate_system import read_space
from .objects import Objects
from .transforms import (
    ORDERS,
    PIVOTS,
    PROPERTIES,
    ROTATION,
    SCALING,
    TRANSLATION,
    TURNS,
    Pose,
    from_degrees,
    pivoted,
    turned,
)

_GEOMETRIC = "GeometricTranslation", "GeometricRotation", "GeometricScaling"


def _without_views(objects: Objects, rows: Floats) -> Floats:
    """MotionBuilder saves its own windows' cameras, far from the scene, as if they were part of it."""
    kept = ~objects.is_a(rows, "CameraSwitcher")
    cameras = objects.is_a(rows, "Camera")
    kept[cameras] = [not name.startswith("Producer ") for name in objects.names(rows[cameras])]
    return rows[kept]


class Hierarchy:
    """Nodes are numbered in the file's order. `number` gives the node for an object's row, or -1."""

    def __init__(self, objects: Objects) -> None:
        self.rows = rows = _without_views(objects, objects.of_kind("Model"))
        if len(rows) > limits.NODES:
            raise objects.source.error("Objects", f"{len(rows):,} nodes is over the limit of {limits.NODES:,}")
        self.names = [name or f"node{k}" for k, name in enumerate(objects.names(rows))]
        self.number = objects.records.lookup(rows, np.arange(len(rows)))
        links = objects.links("Model", "Model")
        plain = links.properties == 0  # The others are a camera's target, and the like.
        self.parents = self.number[objects.records.lookup(links.children[plain], links.parents[plain])[rows]]
        self.order = parents_first(self.parents.tolist())
        if len(self.order) < len(rows):
            name = self.names[min(set(range(len(rows))) - set(self.order))]
            raise objects.source.error(f"node {name!r}", "it is its own ancestor, or below a node that is")

        names = (*PROPERTIES, *_GEOMETRIC)
        defaults = np.array([name.endswith("Scaling") for name in names], float)[:, None, None]
        #: Each property when no take drives it, as `(3, nodes)`.
        self.rest = dict(zip(names, objects.vectors(rows, names, defaults).swapaxes(1, 2).copy(), strict=True))
        # Unless its rotation is "active", a node ignores its order and the turns before and after.
        self._active = (objects.integer(rows, "RotationActive", 1) != 0) & (
            objects.integer(rows, "RotationSpaceForLimitOnly", 0) == 0
        )
        orders = objects.integer(rows, "RotationOrder", 0)
        self.orders = np.where(self._active & (orders >= 0) & (orders < len(ORDERS)), orders, 0)
        self.inherit_types = objects.integer(rows, "InheritType", 1)
        self.space = read_space(objects, self.rest[SCALING].T[self.parents < 0])
        #: Whether each node has a pivot or an offset at rest.
        self.pivoted = np.any([self.rest[name] for name in PIVOTS], (0, 1))
        self._turns = {name: from_degrees(self.rest[name] * self._active) for name in TURNS if self.rest[name].any()}

    def pose(self, nodes: Floats, driven: Mapping[str, Floats]) -> Pose:
        """The local poses of `nodes`, in the engine's space, when some properties have other values than at rest."""

        def value(name: str) -> Floats:
            return driven[name] if name in driven else self.rest[name].take(nodes, 1)

        def turn(name: str) -> Floats | None:
            if name in driven:
                return from_degrees(driven[name] * self._active[nodes])
            return self._turns[name].take(nodes, 1) if name in self._turns else None

        position, scale = value(TRANSLATION), value(SCALING)
        rotation = turned(from_degrees(value(ROTATION), self.orders[nodes]), *map(turn, TURNS))
        if self.pivoted.any() or not driven.keys().isdisjoint(PIVOTS):
            position = pivoted(Pose(position, rotation, scale), [value(name) for name in PIVOTS])
        position = position * self.space.length
        if self.space.turn != IDENTITY or self.space.size != 1:
            top: Any = (self.parents[nodes] < 0).nonzero()[0]
            scale = scale.copy()
            scale[:, top] *= self.space.size
            position[:, top] = rotate_unit(self.space.turn, position[:, top] * self.space.size)
            rotation[:, top] = multiply(self.space.turn, rotation[:, top])  # type: ignore[arg-type]
        # Exporters leave scales such as 0.9999998, and a scale that differs between axes is slower to play.
        return Pose(position, rotation, np.where(np.abs(scale - 1) < 1e-5, 1.0, scale))

    def placement(self, node: int) -> Floats:
        """The 3 by 4 matrix from a node's geometry to the node, in the engine's lengths. Children do not get it."""
        shift, degrees, scale = (self.rest[name][:, node] for name in _GEOMETRIC)
        turn = to_matrix(tuple(from_degrees(degrees[:, None])[:, 0])) if degrees.any() else np.eye(3)
        return np.column_stack([np.reshape(turn, (3, 3)) * scale, shift]) * self.space.length
