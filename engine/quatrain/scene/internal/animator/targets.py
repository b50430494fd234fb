"""Animation binding by node name, for clips that animate plain nodes rather than an actor's rig."""

from collections.abc import Callable, Hashable, Iterable
from typing import Protocol
from weakref import WeakKeyDictionary

from ....animation.clip import Clip, Track
from ....animation.root_motion.extract import ExtractedRootMotion, extract_node_motion
from ....playback.binding import BindingTargets, TrackRows
from ....playback.options import BakeOptions
from ..tree import TreeNode


class NodeFinder(Protocol):
    """The methods of `Core` that find nodes by name below `top`. That class imports this module."""

    def find(self, top: TreeNode, name: str) -> TreeNode: ...
    def find_by_names(self, top: TreeNode, names: Iterable[str]) -> dict[str, TreeNode]: ...


class NodeTargets(BindingTargets):
    """The nodes that one node mixer animates. Each gets a row of the mixer's pose when a clip first names it.

    The row of a removed node is reused, once no playing or queued clip writes to it.
    """

    #: Baked clips are shared between all node mixers whose nodes have the same rows.
    cache = WeakKeyDictionary()

    def __init__(self, top: TreeNode, finder: NodeFinder) -> None:
        self._top, self._finder = top, finder
        #: While binding: the node for each track's target name. A track with no name animates `top` itself.
        self._found: dict[str | None, TreeNode] = {}
        #: While binding: the rows that can be reused, with the lowest last.
        self._free_rows: list[int] = []
        #: The node index of each row, or -1 if its node was removed.
        self.driven: list[int] = []
        #: The row of each node index.
        self.row_of: dict[int, int] = {}

    def roll_back(self, driven: list[int]) -> None:
        """Go back to the rows that the mixer has. A `play` that raised, or was interrupted, may have added others."""
        self.driven, self._free_rows = list(driven), []
        self.row_of = {node_index: row for row, node_index in enumerate(driven) if node_index >= 0}

    def begin_binding(self, clips: Iterable[Clip], rows_in_use: Callable[[], set[int]]) -> None:
        """Find the nodes that some clips name. Call this before baking the clips, and `end_binding` after."""
        names = {track.target for clip in clips for track in clip.tracks if track.target is not None}
        self._found = {None: self._top}
        self._found.update(self._finder.find_by_names(self._top, names).items() if names else ())
        if len(self.row_of) < len(self.driven):
            in_use = rows_in_use()
            self._free_rows = [row for row, node in enumerate(self.driven) if node < 0 and row not in in_use][::-1]

    def end_binding(self) -> None:
        """Drop the references that `begin_binding` took, so that they keep no removed node alive."""
        self._found, self._free_rows = {}, []

    def _get_or_add_row(self, node_index: int) -> int:
        if node_index not in self.row_of:
            if not self._free_rows:
                self._free_rows.append(len(self.driven))
                self.driven.append(-1)
            row = self.row_of[node_index] = self._free_rows.pop()
            self.driven[row] = node_index
        return self.row_of[node_index]

    def release(self, node_index: int) -> int:
        """Stop animating a node, and return the row that it had."""
        row = self.row_of.pop(node_index)
        self.driven[row] = -1
        return row

    def track_rows(self, track: Track) -> TrackRows | None:
        tree_node = self._found.get(track.target)
        if tree_node is None:
            return None
        morph_indices = tree_node.morph_indices if track.weights else ()
        return self._get_or_add_row(tree_node.node_index), tuple(map(self._get_or_add_row, morph_indices))

    def cache_key(self, clip: Clip) -> Hashable:
        # A model's node cannot take root motion, so it must not find a clip that was baked for a plain node.
        return self._top.owner is None, *map(self.track_rows, clip.tracks)

    def names(self) -> Iterable[str]:
        return self._top.names()

    def subtree_rows(self, joint: TreeNode) -> tuple[int, list[int]]:
        indices = [index for below in joint.subtree() for index in (below.node_index, *below.morph_indices)]
        return len(self.driven), [self.row_of[index] for index in indices if index in self.row_of]

    def extract_root_motion(self, clip: Clip, baking: BakeOptions) -> ExtractedRootMotion:
        if isinstance(baking.root_motion, str) or self._top.owner:
            raise ValueError("root motion from a joint is for actors; a plain node takes root_motion=True")
        extracted = extract_node_motion(clip, baking.root_turn)
        return extracted._replace(root_joint=self._get_or_add_row(self._top.node_index))
