"""The runtime skeleton: a model's hierarchy and skins in the form that kernels read, shared by all its actors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..animation.skeleton import Skeleton
from ..compiled.simd.vectors import WIDTH
from ..math.arrays.rotation import compose, from_matrix
from ..math.inputs import Floats
from ..model.material import Material
from ..model.mesh import Mesh
from ..model.model import Model
from ..model.node import ModelNode
from ..model.weak_cache import weak_cache
from .layout import IDENTITY_POSE, POSITION, SOA_BLOCK, UNIFORM_TOLERANCE

#: An inverse bind matrix with a smaller scale than this has no rotation that can be recovered.
_MIN_SCALE = 1e-20
#: One with a smaller determinant than this is taken as singular. It is the determinant for a scale of 1e-10.
_MIN_DETERMINANT = 1e-30


class RigPrimitive(NamedTuple):
    """A mesh and a material on one of the model's nodes."""

    node: int  # the node's index in the model
    mesh: Mesh
    material: Material
    joint: int  # the palette entry of its skin's first joint, or -1 if it is not skinned


def _decompose(matrices: Floats) -> tuple[Floats, bool]:
    """Matrices as palette entries (rotation, translation, uniform scale), and whether those describe them all."""
    basis = matrices[:, :3, :3]
    scale = np.cbrt(np.linalg.det(basis))
    singular = (np.abs(scale) < _MIN_SCALE)[:, None, None]
    rotation = from_matrix(np.where(singular, np.eye(3), basis / np.where(singular, 1, scale[:, None, None])))
    rebuilt = compose((0, 0, 0), rotation, np.repeat(scale[:, None], 3, 1))[:, :3, :3]
    exact = np.abs(rebuilt - basis).max((1, 2), initial=0) <= UNIFORM_TOLERANCE * np.abs(scale)
    return np.column_stack([rotation, matrices[:, :3, 3], scale]), bool(exact.all())


class Rig:
    """An actor's pose has a row for each of the model's nodes, in order, and then one for each morph weight.

    `RigRecord` in layout.py describes the arrays that are copied to the tables.
    """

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
        weights = [weight for node in nodes for weight in node.morph_weights]
        #: The rest pose, as ten components for each row, padded to whole SoA blocks.
        self.rest_rows = np.tile(IDENTITY_POSE, (self.block_count * WIDTH, 1))
        self.rest_rows[: len(nodes)] = skeleton.rest
        self.rest_rows[len(nodes) : self.row_count, POSITION] = weights
        #: The same, as SoA blocks.
        self.rest = self.rest_rows.reshape(-1, WIDTH, 10).swapaxes(1, 2).astype(np.float32).ravel()
        #: Each row's pose offset, from the start of the pose.
        self.pose_offsets = np.arange(self.row_count) // WIDTH * SOA_BLOCK + np.arange(self.row_count) % WIDTH
        self._read_skins(nodes)
        starts = self.skin_starts
        self.primitives = [
            RigPrimitive(i, mesh, material, starts[node.skin] if node.skin and mesh.joints is not None else -1)
            for i, node in enumerate(nodes)
            for mesh, material in node.parts
        ]
        rigid = {primitive.node for primitive in self.primitives if primitive.joint < 0}
        #: The rows that drawing needs world poses for: nodes with unskinned meshes, and morph weights.
        self.tracked_rows = [*sorted(rigid), *range(len(nodes), self.row_count)]

    def _read_skins(self, nodes: Sequence[ModelNode]) -> None:
        """Lay all the model's skins end to end in one palette, and find the nodes that it depends on."""
        skins = list(dict.fromkeys(node.skin for node in nodes if node.skin))
        starts = np.cumsum([0, *(len(skin.joints) for skin in skins)]).tolist()
        self.skin_starts, self.joint_count = dict(zip(skins, starts, strict=False)), starts[-1]
        joints = [joint for skin in skins for joint in skin.joints]
        matrices = np.concatenate([np.zeros((0, 4, 4)), *(skin.inverse_binds for skin in skins)])
        invertible = np.flatnonzero(np.abs(np.linalg.det(matrices)) > _MIN_DETERMINANT)
        #: For each joint whose pose can be recovered from the palette: its entry there, and its bind matrix.
        self.palette_entries = {joints[j]: (j, np.linalg.inv(matrices[j])) for j in invertible}
        if len(joints) % 2:  # The kernel writes entries in pairs.
            joints, matrices = [*joints, joints[-1]], np.concatenate([matrices, matrices[-1:]])
        self.joints = joints
        self.inverse_binds, self.has_uniform_binds = _decompose(matrices)
        self.inverse_bind_matrices = matrices[:, :3].swapaxes(1, 2)
        #: The joints and all their ancestors, with parents first.
        self.skinning_nodes, parents = self.skeleton.ancestry(joints), self.skeleton.parents
        self.roots = [node for node in self.skinning_nodes if parents[node] < 0]
        self.bones = [index for node in self.skinning_nodes if parents[node] >= 0 for index in (node, parents[node])]
        self.skinning_masks = [0] * self.block_count
        for node in self.skinning_nodes:
            self.skinning_masks[node // WIDTH] |= 1 << node % WIDTH


@weak_cache
def get_rig(model: Model) -> Rig:
    """A model's rig, which is built at first use and cached for as long as the model lives."""
    return Rig(model.nodes, model._skeleton)
