"""Skin deformers. A skin has a Cluster for each joint, which lists the control points that it moves, with weights."""

from typing import NamedTuple

import numpy as np

from ...model.mesh import MAX_INFLUENCES
from ...model.node import Skin
from .. import limits
from .hierarchy import Hierarchy
from .objects import Objects


class SkinBinding(NamedTuple):
    """A skin, and the influences on each control point of its geometry, heaviest first."""

    skin: Skin
    joints: np.ndarray  # `(points, influences)` indices into `skin.joints`
    weights: np.ndarray  # their weights, which are not yet normalized


class SkinReader:
    """Reads the skins of geometries."""

    def __init__(self, objects: Objects, hierarchy: Hierarchy) -> None:
        self._objects, self._length_scale = objects, hierarchy.conversion.length_scale
        #: The rows of the skins of each geometry that has any.
        self.by_geometry = objects.connections("Deformer", "Geometry", "Skin").children_by_parent()
        bones = objects.connections("Model", "Deformer")
        self._node_by_cluster = hierarchy.node_by_row[objects.records.map_rows(bones.parents, bones.children)]
        self._clusters = objects.connections("Deformer", "Deformer", "Cluster").children_by_parent()
        self._total_joints = 0

    def read(self, geometry: int, point_count: int, node: int, location: str) -> SkinBinding | None:
        """The skin of the geometry on `node`, if it has one. Control points with no weight are bound to that node."""
        records, source = self._objects.records, self._objects.source
        skins = [skin for skin in self.by_geometry.get(geometry, ()) if skin in self._clusters]
        if not skins:
            return None
        if len(skins) > 1:
            source.warn(location, f"only the first of its {len(skins)} skins is read")
        if records.text(records.child(skins[0], "SkinningType")) in ("DualQuaternion", "Blend"):
            source.warn(location, 'to deform it as it was authored, spawn it with skinning="dual_quaternions"')
        clusters = np.array(list(dict.fromkeys(self._clusters[skins[0]])))
        clusters = clusters[self._node_by_cluster[clusters] >= 0]
        self._total_joints += len(clusters)
        if len(clusters) >= limits.JOINTS_IN_A_SKIN or self._total_joints > limits.JOINTS:
            raise source.error(location, f"its skin's {len(clusters):,} joints are over the limit")

        points, counts = records.arrays(records.child(clusters, "Indexes"), np.int64)
        weights, weight_counts = records.arrays(records.child(clusters, "Weights"))
        if (counts != weight_counts).any():
            raise source.error(location, "a joint of its skin does not have one weight for each of its points")
        valid = (points >= 0) & (points < point_count) & (weights > 0) & (weights < np.inf)
        if not valid.any():
            return None
        nodes, binds = self._node_by_cluster[clusters].tolist(), self._read_inverse_binds(clusters, counts, location)
        points, joints, weights = points[valid], np.arange(len(clusters)).repeat(counts)[valid], weights[valid]
        unweighted = (np.bincount(points, minlength=point_count) == 0).nonzero()[0]
        if len(unweighted):
            points, joints = np.append(points, unweighted), np.append(joints, np.full(len(unweighted), len(nodes)))
            weights = np.append(weights, np.full(len(unweighted), weights.max()))
            nodes, binds = [*nodes, node], np.concatenate([binds, [np.eye(4)]])
        if len(set(nodes)) < len(nodes):  # glTF allows a joint only once in a skin, so merge equal clusters.
            keys = np.column_stack([nodes, binds.reshape(-1, 16).round(6) + 0])
            _, kept, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            nodes, binds, joints = [nodes[k] for k in kept], binds[kept], merged.ravel()[joints]
        skin = Skin(tuple(nodes), binds, name=self._objects.name(skins[0]))
        return SkinBinding(skin, *self._group_by_point(points, joints, weights, point_count, location))

    def _group_by_point(
        self, points: np.ndarray, joints: np.ndarray, weights: np.ndarray, count: int, location: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """From a flat list of influences to a row of joints and a row of weights for each of `count` points."""
        weights = weights / weights.max()
        pairs = joints * count + points
        if (pairs[1:] <= pairs[:-1]).any():  # A joint may list a point twice. Then its weights are added.
            pairs, inverse = np.unique(pairs, return_inverse=True)
            joints, points, weights = pairs // count, pairs % count, np.bincount(inverse, weights)
        order = (points - weights / (2 * weights.max())).argsort()  # by point, and then heaviest first
        points, joints, weights = points[order], joints[order], weights[order]
        influences = np.bincount(points, minlength=count)
        ranks = np.arange(len(points)) - (influences.cumsum() - influences)[points]
        if influences.max() > MAX_INFLUENCES:
            self._objects.source.warn(location, f"only the {MAX_INFLUENCES} heaviest influences on a vertex are kept")
            points, joints, weights, ranks = (a[ranks < MAX_INFLUENCES] for a in (points, joints, weights, ranks))
        shape = count, min(influences.max(), MAX_INFLUENCES)
        joint_rows, weight_rows = np.zeros(shape, np.uint16), np.zeros(shape, np.float32)
        joint_rows[points, ranks], weight_rows[points, ranks] = joints, weights
        return joint_rows, weight_rows

    def _read_inverse_binds(self, clusters: np.ndarray, point_counts: np.ndarray, location: str) -> np.ndarray:
        """Each cluster's Transform, which as stored is the matrix from the mesh's node to the joint in the bind pose.

        A cluster that moves no points need not have one.
        """
        records = self._objects.records
        numbers, lengths = records.arrays(records.child(clusters, "Transform"))
        if ((lengths != 16) & ((lengths != 0) | (point_counts != 0))).any():
            raise self._objects.source.error(location, "a joint of its skin has no 4 by 4 Transform")
        binds = np.tile(np.eye(4), (len(clusters), 1, 1))
        binds[lengths == 16, :3] = numbers.reshape(-1, 4, 4).swapaxes(1, 2)[:, :3]
        binds[:, :3, 3] *= self._length_scale
        return binds
