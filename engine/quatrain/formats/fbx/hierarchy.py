"""The node hierarchy: the names, parents and local transforms of the objects that FBX calls Models."""

from collections.abc import Mapping

import numpy as np

from ...animation.skeleton import parents_first
from ...math.formulas.algebra import IDENTITY, multiply
from ...math.formulas.rotation import rotate_unit, to_matrix
from .. import limits
from .coordinate_system import read_axis_conversion
from .objects import Objects
from .transforms import (
    EULER_ORDERS,
    PIVOTS,
    PRE_POST_ROTATIONS,
    ROTATION,
    SCALING,
    TRANSFORM_PROPERTIES,
    TRANSLATION,
    Transforms,
    apply_pre_post_rotations,
    bake_pivots,
    euler_to_quaternions,
)

#: The properties of the geometric transform, which moves a node's mesh but not its children.
_GEOMETRIC = "GeometricTranslation", "GeometricRotation", "GeometricScaling"


def _without_viewport_cameras(objects: Objects, rows: np.ndarray) -> np.ndarray:
    """Drop the cameras of MotionBuilder's own viewports, which it saves as nodes far from the scene."""
    keep = ~objects.has_subclass(rows, "CameraSwitcher")
    cameras = objects.has_subclass(rows, "Camera")
    keep[cameras] = [not name.startswith("Producer ") for name in objects.names(rows[cameras])]
    return rows[keep]


class Hierarchy:
    """The file's nodes, indexed in the file's order."""

    def __init__(self, objects: Objects) -> None:
        #: The row of each node's object.
        self.rows = rows = _without_viewport_cameras(objects, objects.of_class("Model"))
        if len(rows) > limits.NODES:
            raise objects.source.error("Objects", f"{len(rows):,} nodes is over the limit of {limits.NODES:,}")
        self.names = [name or f"node{k}" for k, name in enumerate(objects.names(rows))]
        #: The index of the node at each row, or -1.
        self.node_by_row = objects.records.map_rows(rows)
        links = objects.connections("Model", "Model")
        parenting = links.properties == 0  # A connection to a property is something else, such as a camera's target.
        parent_rows = objects.records.map_rows(links.children[parenting], links.parents[parenting])[rows]
        #: The index of each node's parent, or -1 for a root.
        self.parents = self.node_by_row[parent_rows]
        #: The nodes, with parents before their children.
        self.order = parents_first(self.parents.tolist())
        if len(self.order) < len(rows):
            name = self.names[min(set(range(len(rows))) - set(self.order))]
            raise objects.source.error(f"node {name!r}", "it is its own ancestor, or below a node that is")

        names = (*TRANSFORM_PROPERTIES, *_GEOMETRIC)
        defaults = np.array([name.endswith("Scaling") for name in names], float)[:, None, None]
        values = objects.vector_properties(rows, names, defaults).swapaxes(1, 2).copy()
        #: Each property's value when it is not animated, as `(3, nodes)`, in the file's units.
        self.rest = dict(zip(names, values, strict=True))
        #: Where this is false, a node ignores its RotationOrder, PreRotation and PostRotation.
        self._rotation_active = objects.int_property(rows, "RotationActive", 1) != 0
        self._rotation_active &= objects.int_property(rows, "RotationSpaceForLimitOnly", 0) == 0
        orders = objects.int_property(rows, "RotationOrder", 0)
        #: Each node's Euler order, as an index into `EULER_ORDERS`.
        self.rotation_orders = np.where(self._rotation_active & (orders >= 0) & (orders < len(EULER_ORDERS)), orders, 0)
        #: How each node inherits its parent's scale. See `scale_inheritance.py`.
        self.inherit_types = objects.int_property(rows, "InheritType", 1)
        self.conversion = read_axis_conversion(objects, self.rest[SCALING].T[self.parents < 0])
        #: Whether each node has a pivot or an offset at rest.
        self.has_pivot = np.any([self.rest[name] for name in PIVOTS], (0, 1))
        used = [name for name in PRE_POST_ROTATIONS if self.rest[name].any()]
        self._pre_post = {name: euler_to_quaternions(self.rest[name] * self._rotation_active) for name in used}

    def local_transforms(self, nodes: np.ndarray, animated: Mapping[str, np.ndarray]) -> Transforms:
        """The `(components, n)` transforms of `nodes`, in the engine's axes and units.

        `animated` has `(3, n)` values for some properties. The others keep their rest values.
        """

        def value(name: str) -> np.ndarray:
            return animated[name] if name in animated else self.rest[name].take(nodes, 1)

        def pre_or_post_rotation(name: str) -> np.ndarray | None:
            if name in animated:
                return euler_to_quaternions(animated[name] * self._rotation_active[nodes])
            return self._pre_post[name].take(nodes, 1) if name in self._pre_post else None

        position, scale = value(TRANSLATION), value(SCALING)
        rotation = euler_to_quaternions(value(ROTATION), self.rotation_orders[nodes])
        rotation = apply_pre_post_rotations(rotation, *map(pre_or_post_rotation, PRE_POST_ROTATIONS))
        if self.has_pivot.any() or not animated.keys().isdisjoint(PIVOTS):
            position = bake_pivots(Transforms(position, rotation, scale), [value(name) for name in PIVOTS])
        length_scale, root_rotation, root_scale = self.conversion
        position = position * length_scale
        if root_rotation != IDENTITY or root_scale != 1:
            roots = (self.parents[nodes] < 0).nonzero()[0]
            scale = scale.copy()
            scale[:, roots] *= root_scale
            position[:, roots] = rotate_unit(root_rotation, tuple(position[:, roots] * root_scale))
            rotation[:, roots] = multiply(root_rotation, tuple(rotation[:, roots]))
        # Exporters leave scales such as 0.9999998. Snap them to 1, because non-uniform scale is slower to play.
        return Transforms(position, rotation, np.where(np.abs(scale - 1) < 1e-5, 1.0, scale))

    def geometric_transform(self, node: int) -> np.ndarray:
        """The 3 by 4 matrix from a node's geometry, in the file's units, to the node's space, in the engine's."""
        translation, degrees, scale = (self.rest[name][:, node] for name in _GEOMETRIC)
        rotation = to_matrix(tuple(euler_to_quaternions(degrees[:, None])[:, 0])) if degrees.any() else np.eye(3)
        return np.column_stack([np.reshape(rotation, (3, 3)) * scale, translation]) * self.conversion.length_scale
