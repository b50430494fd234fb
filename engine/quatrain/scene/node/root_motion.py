"""Root motion on a node: reading what the last update extracted, and choosing whether it is applied."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...math.inputs import Floats
from ...math.quaternion import Quaternion
from ...store.layout import POSITION
from .base import NodeBase
from .transform import NodeTransform

#: One node's rotation, or a group's.
R = TypeVar("R", Quaternion, Floats)


class Travel(NamedTuple, Generic[R]):
    """One update's root motion, from where the node was: `node.translate(offset)` and then `node.rotate(turn)`.

    A group's has a row for each node: `(n, 3)` offsets and `(n, 4)` quaternions.
    """

    offset: Floats
    turn: R


class NodeRootMotion(NodeBase):
    """Root motion comes from the clips that are played with `root_motion`."""

    @property
    def travel(self) -> Travel[Quaternion]:
        """The root motion of the last update, whether or not it was applied."""
        core, offset, rotation = self._core, np.zeros(3), Quaternion()
        for mixer in core.animators.get_or_create(self._tree_node).mixers:
            record = core.store.root_motions.data[mixer]
            if record["update_number"] == core.store.state.columns.update_count[0] > 0:
                offset = offset + rotation.rotate(record["translation"])
                rotation = rotation * Quaternion(record["rotation"])
        if self._tree_node.parent:
            # The offset is in the parent's units, and `translate` takes world units. The parent's scale is along the
            # parent's axes, and the offset is along the axes that this node had before the update.
            parent = self._tree_node.parent.handle_as(NodeTransform)
            current = Quaternion(core.rest_pose(self._node_index)[:POSITION])
            before = current * rotation.inverse() if self.apply_travel else current
            in_world = parent.world_matrix[:3, :3] @ before.rotate(offset)
            offset = (parent.world_rotation * before).inverse().rotate(in_world)
        return Travel(offset, rotation)

    @property
    def apply_travel(self) -> bool:
        """Whether to apply root motion. Set it to False to read `travel` and move the node yourself, as for physics."""
        return self._core.animators.get_or_create(self._tree_node).applies_root_motion

    @apply_travel.setter
    def apply_travel(self, applies: bool) -> None:
        self._core.animators.set_applies_root_motion(self._tree_node, bool(applies))
