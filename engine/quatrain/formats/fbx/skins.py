"""Skins. The file gives each joint a Cluster, which lists the points that the joint moves."""

from typing import NamedTuple

import numpy as np

from ...math.inputs import Floats
from ...model.mesh import MAX_INFLUENCES
from ...model.node import Skin
from .. import limits
from .hierarchy import Hierarchy
from .objects import Objects


class Binding(NamedTuple):
    """A skin, with the joints and weights of each point of its geometry."""

    skin: Skin
    joints: Floats
    weights: Floats


class Skins:
    """Reads the skins of geometries."""

    def __init__(self, objects: Objects, hierarchy: Hierarchy) -> None:
        self._objects, self._length = objects, hierarchy.space.length
        self._skins = objects.links("Deformer", "Geometry", "Skin").by_parent()
        bones = objects.links("Model", "Deformer")
        self._joint = hierarchy.number[objects.records.lookup(bones.parents, bones.children)]
        self._clusters = objects.links("Deformer", "Deformer", "Cluster").by_parent()
        self._total = 0

    def has_skin(self, geometry: int) -> bool:
        return geometry in self._skins

    def read(self, geometry: int, point_count: int, node: int, place: str) -> Binding | None:
        """The skin of a geometry that is on `node`. Points with no weight follow that node."""
        records, source = self._objects.records, self._objects.source
        skins = [skin for skin in self._skins.get(geometry, ()) if skin in self._clusters]
        if not skins:
            return None
        if len(skins) > 1:
            source.warn(place, f"only the first of its {len(skins)} skins is read")
        if records.text(records.child(skins[0], "SkinningType")) in ("DualQuaternion", "Blend"):
            source.warn(place, 'to bend as it was made to, spawn it with skinning="dual_quaternions"')
        clusters = np.array(list(dict.fromkeys(self._clusters[skins[0]])))
        clusters = clusters[self._joint[clusters] >= 0]
        self._total += len(clusters)
        if len(clusters) >= limits.JOINTS_IN_A_SKIN or self._total > limits.JOINTS:
            raise source.error(place, f"its skin's {len(clusters):,} joints are over the limit")

        points, counts = records.arrays(records.child(clusters, "Indexes"), np.int64)
        weights, weight_counts = records.arrays(records.child(clusters, "Weights"))
        if (counts != weight_counts).any():
            raise source.error(place, "a joint of its skin does not have one weight for each of its points")
        used = (points >= 0) & (points < point_count) & (weights > 0) & (weights < np.inf)
        if not used.any():
            return None
        nodes, binds = self._joint[clusters].tolist(), self._inverse_binds(clusters, counts, place)
        slots = np.arange(len(clusters)).repeat(counts)[used]
        points, weights = points[used], weights[used]
        loose = (np.bincount(points, minlength=point_count) == 0).nonzero()[0]
        if len(loose):
            points, slots = np.append(points, loose), np.append(slots, np.full(len(loose), len(nodes)))
            weights = np.append(weights, np.full(len(loose), weights.max()))
            nodes, binds = [*nodes, node], np.concatenate([binds, [np.eye(4)]])
        if len(set(nodes)) < len(nodes):  # glTF allows a joint only once in a skin.
            alike = np.column_stack([nodes, binds.reshape(-1, 16).round(6) + 0])
            _, kept, merged = np.unique(alike, axis=0, return_index=True, return_inverse=True)
            nodes, binds, slots = [nodes[k] for k in kept], binds[kept], merged.ravel()[slots]
        skin = Skin(tuple(nodes), binds, name=self._objects.name(skins[0]))
        return Binding(skin, *self._by_point(points, slots, weights, point_count, place))

    def _by_point(
        self, points: Floats, slots: Floats, weights: Floats, count: int, place: str
    ) -> tuple[Floats, Floats]:
        """A row of joints and a row of weights for each point, heaviest first."""
        weights = weights / weights.max()
        pairs = slots * count + points
        if (pairs[1:] <= pairs[:-1]).any():  # A joint may list a point twice.
            pairs, which = np.unique(pairs, return_inverse=True)
            slots, points, weights = pairs // count, pairs % count, np.bincount(which, weights)
        order = (points - weights / (2 * weights.max())).argsort()
        points, slots, weights = points[order], slots[order], weights[order]
        influences = np.bincount(points, minlength=count)
        columns = np.arange(len(points)) - (influences.cumsum() - influences)[points]
        if influences.max() > MAX_INFLUENCES:
            self._objects.source.warn(place, f"only the {MAX_INFLUENCES} heaviest influences on each vertex are kept")
            points, slots, weights, columns = (a[columns < MAX_INFLUENCES] for a in (points, slots, weights, columns))
        shape = count, min(influences.max(), MAX_INFLUENCES)
        joint_rows, weight_rows = np.zeros(shape, np.uint16), np.zeros(shape, np.float32)
        joint_rows[points, columns], weight_rows[points, columns] = slots, weights
        return joint_rows, weight_rows

    def _inverse_binds(self, clusters: Floats, counts: Floats, place: str) -> Floats:
        """As stored, a cluster's Transform takes the mesh's node to the joint, in the pose that they were bound in."""
        records = self._objects.records
        numbers, lengths = records.arrays(records.child(clusters, "Transform"))
        if ((lengths != 16) & ((lengths != 0) | (counts != 0))).any():
            raise self._objects.source.error(place, "a joint of its skin has no 4 by 4 Transform")
        binds = np.tile(np.eye(4), (len(clusters), 1, 1))
        binds[lengths == 16, :3] = numbers.reshape(-1, 4, 4).swapaxes(1, 2)[:, :3]
        binds[:, :3, 3] *= self._length
        return binds
