"""Root motion on many nodes at once."""

import numpy as np
from numpy.typing import ArrayLike

from ...compiled.simd.vectors import WIDTH
from ...math.arrays.algebra import identity, inverse, multiply
from ...math.arrays.rotation import rotate
from ...math.inputs import Floats
from ...store.frame_interpolation import read_matrices
from ...store.layout import POSITION
from ..node.root_motion import Travel
from . import arguments
from .members import GroupBase, N
from .playback import all_mixers
from .poses import get_poses


class GroupRootMotion(GroupBase[N]):
    """The arithmetic is that of `NodeRootMotion`, on arrays. For one node, arrays would be much slower."""

    @property
    def travel(self) -> Travel[Floats]:
        """The root motion of the last update, as `Node.travel`, with a row for each node."""
        core, node_indices = self._core, self._members.node_indices
        store, offsets, rotations = core.store, np.zeros((len(self), 3)), identity(len(self))
        records, update = store.root_motions.columns, store.state.columns.update_count[0]
        for mixers in all_mixers(core.animators, self._members).T if update else ():
            moved = np.flatnonzero(mixers >= 0)
            moved = moved[records.update_number[mixers[moved]] == update]
            offsets[moved] += rotate(rotations[moved], records.translation[mixers[moved]])
            rotations[moved] = multiply(rotations[moved], records.rotation[mixers[moved]])
        children = np.flatnonzero(store.nodes.columns.parent[node_indices] >= 0)
        if len(children):  # Their offsets are in their parents' units, and `translate` takes world units.
            parents = store.nodes.columns.parent[node_indices[children]].astype(np.int64)
            rest_offsets = store.nodes.columns.rest[node_indices[children]]
            current = store.pose.data[rest_offsets[:, None] + WIDTH * np.arange(POSITION)].astype(float)
            applied = self.apply_travel[children, None]
            before = np.where(applied, multiply(current, inverse(rotations[children])), current)
            parent_rotations = get_poses(core, parents, in_world=True)[:, :POSITION]
            parent_bases = read_matrices(store, parents, 1.0)[:, :3, :3]
            in_world = np.einsum("nij,nj->ni", parent_bases, rotate(before, offsets[children]))
            offsets[children] = rotate(inverse(multiply(parent_rotations, before)), in_world)
        return Travel(offsets, rotations)

    @property
    def apply_travel(self) -> np.ndarray:
        """`(n,)` booleans: whether to apply each one's root motion, as `Node.apply_travel`."""
        animators = map(self._core.animators.by_index.get, self._members.node_indices.tolist())
        return np.array([animator is None or animator.applies_root_motion for animator in animators], bool)

    @apply_travel.setter
    def apply_travel(self, applies: ArrayLike) -> None:
        animators, flags = self._core.animators, arguments.numbers(applies, len(self), "apply_travel") != 0
        for tree_node, flag in zip(self._members.tree_nodes, flags.tolist(), strict=True):
            animators.set_applies_root_motion(tree_node, flag)
