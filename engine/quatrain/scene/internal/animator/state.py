"""Animator state: what Python keeps about playback, beside the tables that kernels use."""

from dataclasses import dataclass

import numpy as np

from ....animation.clip import Clip
from ....playback.layout import PlaybackTables
from ....playback.motions import Motion
from ....playback.rig_targets import RigTargets
from ....store.subsystems import Subsystems
from ..tree import TreeNode
from .listeners import Callback, Listeners
from .targets import NodeTargets


@dataclass(eq=False, slots=True)
class Animator:
    """What one node is playing.

    It has up to two mixers, each made on first use. An actor's rig mixer animates its model's nodes. The node mixer
    animates any other nodes, including this one itself.
    """

    #: The node that plays the clips.
    tree_node: TreeNode
    #: The rig mixer's row in the `mixers` table, or -1.
    rig_mixer: int = -1
    #: What the rig mixer's clips are bound to. All actors of a model share it.
    rig_targets: RigTargets | None = None
    #: The node mixer's row in the `mixers` table, or -1.
    node_mixer: int = -1
    #: What the node mixer's clips are bound to.
    node_targets: NodeTargets | None = None
    #: The node index that each row of the node mixer's pose is written to, or -1 if that node was removed.
    bound_nodes: list[int] | None = None
    #: The callbacks given to `Node.on`, by event name.
    listeners: Listeners | None = None
    #: False if root motion is only measured, and does not move the node.
    applies_root_motion: bool = True

    @property
    def mixers(self) -> list[int]:
        """The rows of the mixers that it has."""
        return [mixer for mixer in (self.rig_mixer, self.node_mixer) if mixer >= 0]


@dataclass(eq=False, slots=True)
class PlaybackInstance:
    """A playback that Python refers to. It outlives its table row, so that an old handle can still be read."""

    #: The scene that it is in.
    subsystems: Subsystems[PlaybackTables]
    #: Its row in the `playbacks` table, or -1 once that row has been recycled.
    row: int
    #: The clip, blend or blend space that it plays.
    motion: Motion
    #: The animator that plays it.
    animator: Animator
    #: Its public `Playback`, if one has been made. It is kept only so that users always get the same object.
    handle: object = None
    #: The callback for when it reaches its end.
    on_finish: Callback | None = None
    #: The callbacks given to `Playback.on`, by event name.
    listeners: Listeners | None = None
    #: A copy of its row from just before it was recycled. It is bytes until first read, since those are quick to copy.
    final_state: bytes | np.void = b""

    def record(self) -> np.void:
        """Its `PlaybackRecord`: the live row, or else the final copy."""
        rows = self.subsystems.store.playbacks.data
        if self.row >= 0:
            return rows[self.row]
        if not isinstance(self.final_state, np.void):
            self.final_state = np.frombuffer(bytearray(self.final_state), rows.dtype)[0]
        return self.final_state

    @property
    def leading_clip(self) -> Clip:
        """The clip with the most weight."""
        return self.motion.clips[self.record()["leader"]]
