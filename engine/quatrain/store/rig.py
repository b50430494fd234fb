"""A model's hierarchy and skins in the form the kernels read. It is worked out once, for all the model's actors."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..animation.skeleton import Skeleton
from ..compiled.simd.vectors import WIDTH
from ..math.arrays.rotation import compose, from_matrix
from ..math.inputs import Floats
from ..model.material import Material
from ..model.mesh import Mesh
from ..model.model import Model
from ..model.node import ModelNode
from .layout import IDENTITY_POSE, POSITION, SOA_BLOCK, UNIFORM_TOLERANCE


class RigPrimitive(NamedTuple):
    """Something to draw. `joint` is where its skin starts in the palette, or -1."""

    node: int
    mesh: Mesh
    material: Material
    joint: int


def _similarities(matrices: Floats) -> tuple[Floats, bool]:
    """Inverse bind matrices as rotation, translation and scale, and whether that describes them all."""
    linear = matrices[:, :3, :3]
    size = np.cbrt(np.linalg.det(linear))
    flat = np.abs(size) < 1e-20
    turn = from_matrix(np.where(flat[:, None, None], np.eye(3), linear / np.where(flat, 1, size)[:, None, None]))
    error = np.abs(compose((0, 0, 0), turn, np.repeat(size[:, None], 3, 1))[:, :3, :3] - linear).max((1, 2), initial=0)
    return np.column_stack([turn, matrices[:, :3, 3], size]), bool((error <= UNIFORM_TOLERANCE * np.abs(size)).all())


class Rig:
    """An actor's pose has a row for each of the model's nodes, in order, and then one for each morph weight."""

    def __init__(self, nodes: Sequence[ModelNode], skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        #: The rows of each node's morph weights.
        self.morph_rows: dict[int, range] = {}
        self.row_count = len(nodes)
        for i, node in enumerate(nodes):
            if node.morph_weights:
                self.morph_rows[i] = range(self.row_count, self.row_count + len(node.morph_weights))
                self.row_count += len(node.morph_weights)
        self.block_count = max(-(-self.row_count // WIDTH), 1)
        self.rest_rows = np.tile(IDENTITY_POSE, (self.block_count * WIDTH, 1))
        self.rest_rows[: len(nodes)] = skeleton.rest
        self.rest_rows[len(nodes) : self.row_count, POSITION] = [
            weight for node in nodes for weight in node.morph_weights
        ]
        self.rest = self.rest_rows.reshape(-1, WIDTH, 10).swapaxes(1, 2).astype(np.float32).ravel()
        #: Where each row starts, from the start of the pose.
        self.pose_offsets = np.arange(self.row_count) // WIDTH * SOA_BLOCK + np.arange(self.row_count) % WIDTH
        self._read_skins(nodes)
        self.primitives = [
            RigPrimitive(
                i, mesh, material, self.skin_starts[node.skin] if node.skin and mesh.joints is not None else -1
            )
            for i, node in enumerate(nodes)
            for mesh, material in node.parts
        ]
        #: The rows that drawing needs world poses for: rigid meshes and morph weights.
        self.tracked_rows = sorted(
            {part.node for part in self.primitives if part.joint < 0} | set(range(len(nodes), self.row_count))
        )

    def _read_skins(self, nodes: Sequence[ModelNode]) -> None:
        skins = list(dict.fromkeys(node.skin for node in nodes if node.skin))
        starts = np.cumsum([0, *(len(skin.joints) for skin in skins)]).tolist()
        self.skin_starts, self.joint_count = dict(zip(skins, starts, strict=False)), starts[-1]
        joints = [joint for skin in skins for joint in skin.joints]
        matrices = np.concatenate([np.zeros((0, 4, 4)), *(skin.inverse_binds for skin in skins)])
        #: For each joint that its palette entry can stand for: that entry, and the matrix that undoes its binding.
        self.palette_entries = {
            joints[j]: (j, np.linalg.inv(matrices[j])) for j in np.flatnonzero(np.abs(np.linalg.det(matrices)) > 1e-30)
        }
        if len(joints) % 2:
            joints, matrices = [*joints, joints[-1]], np.concatenate([matrices, matrices[-1:]])
        self.joints = joints
        self.inverse_binds, self.has_uniform_binds = _similarities(matrices)
        self.inverse_bind_matrices = matrices[:, :3].swapaxes(1, 2)
        self.skinning_nodes, parents = self.skeleton.ancestry(joints), self.skeleton.parents
        self.roots = [node for node in self.skinning_nodes if parents[node] < 0]
        self.bones = [index for node in self.skinning_nodes if parents[node] >= 0 for index in (node, parents[node])]
        self.skinning_masks = [0] * self.block_count
        for node in self.skinning_nodes:
            self.skinning_masks[node // WIDTH] |= 1 << node % WIDTH


_RIGS: WeakKeyDictionary[Model, Rig] = WeakKeyDictionary()


def get_rig(model: Model) -> Rig:
    rig = _RIGS.get(model)
    if rig is None:
        rig = _RIGS[model] = Rig(model.nodes, model._skeleton)
    return rig
