"""What each node is playing, apart from the tables: its players, its listeners and its handles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ....playback.binding import BindingTargets
from ....playback.motions import Motion
from ..tree import TreeNode
from .targets import NodeTargets

Listener = Callable[[Any], object]


@dataclass(eq=False, slots=True)
class Animator:
    """A node has a player for its model's nodes, if it is an actor, and another for any other nodes and itself.

    `linked` is the slots that the second was last told to drive.
    """

    tree_node: TreeNode
    rig_mixer: int = -1
    rig_targets: BindingTargets | None = None
    node_mixer: int = -1
    node_targets: NodeTargets | None = None
    bound_nodes: list[int] | None = None
    listeners: dict[str, list[Listener]] | None = None
    applies_root_motion: bool = True

    @property
    def mixers(self) -> list[int]:
        return [mixer for mixer in (self.rig_mixer, self.node_mixer) if mixer >= 0]


@dataclass(eq=False, slots=True)
class PlaybackInstance:
    """A playback that Python has a `handle` on. Once it is gone, `row` is -1 and `last` is a copy of what that held."""

    row: int
    motion: Motion
    animator: Animator
    handle: Any = None
    on_finish: Listener | None = None
    listeners: dict[str, list[Listener]] | None = None
    final_state: Any = None
