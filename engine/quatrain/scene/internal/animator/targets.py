"""Any nodes at all as what clips drive. Each gets a row of the player's pose when a clip first names it."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any
from weakref import WeakKeyDictionary

from ....animation.clip import Clip, Track
from ....animation.root_motion.extract import ExtractedRootMotion, extract_node_motion
from ....playback.binding import BindingTargets, TrackRows
from ....playback.options import BakeOptions
from ..tree import TreeNode

Search = Callable[[TreeNode, Iterable[str]], dict[str, TreeNode]]


class NodeTargets(BindingTargets):
    """`driven` has the slot of each row, or -1 if its node has gone. Such a row is used again once no clip has it."""

    cache = WeakKeyDictionary()

    def __init__(self, top: TreeNode, search: Search) -> None:
        self._top, self._search = top, search
        self._found: dict[str | None, TreeNode] = {}
        self._vacant: list[int] = []
        self.driven: list[int] = []
        self.row_of: dict[int, int] = {}

    def roll_back(self, driven: list[int]) -> None:
        """Forget the rows that were given out for a play that was refused, or cut short by Ctrl-C."""
        self.driven, self._vacant = list(driven), []
        self.row_of = {node_index: row for row, node_index in enumerate(driven) if node_index >= 0}

    def begin_binding(self, clips: Iterable[Clip], in_use: Callable[[], set[int]]) -> None:
        """Find the nodes that some clips name. Call it before baking them."""
        names = {track.target for clip in clips for track in clip.tracks if track.target is not None}
        self._found = {None: self._top}
        self._found.update(self._search(self._top, names).items() if names else ())
        if len(self.row_of) < len(self.driven):
            taken = in_use()
            self._vacant = [row for row, node_index in enumerate(self.driven) if node_index < 0 and row not in taken][
                ::-1
            ]

    def end_binding(self) -> None:
        self._found, self._vacant = {}, []

    def _row(self, node_index: int) -> int:
        if node_index not in self.row_of:
            if not self._vacant:
                self._vacant.append(len(self.driven))
                self.driven.append(-1)
            row = self.row_of[node_index] = self._vacant.pop()
            self.driven[row] = node_index
        return self.row_of[node_index]

    def release(self, node_index: int) -> int:
        """Stop driving a slot, and return the row that it had."""
        row = self.row_of.pop(node_index)
        self.driven[row] = -1
        return row

    def track_rows(self, track: Track) -> TrackRows | None:
        tree_node = self._found.get(track.target)
        if tree_node is None:
            return None
        return self._row(tree_node.node_index), tuple(map(self._row, tree_node.morph_indices if track.weights else ()))

    def cache_key(self, clip: Clip) -> Hashable:
        return self._top.owner is None, *map(self.track_rows, clip.tracks)  # A model's node is refused root motion.

    def names(self) -> Iterable[str]:
        return self._top.names()

    def subtree_rows(self, joint: Any) -> tuple[int, list[int]]:
        """`joint` is an entry."""
        node_indices = [
            node_index
            for tree_node in joint.subtree()
            for node_index in (tree_node.node_index, *tree_node.morph_indices)
        ]
        return len(self.driven), [self.row_of[node_index] for node_index in node_indices if node_index in self.row_of]

    def extract_root_motion(self, clip: Clip, baking: BakeOptions) -> ExtractedRootMotion:
        if isinstance(baking.root_motion, str) or self._top.owner:
            raise ValueError("root motion from a joint is for actors; a plain node takes root_motion=True")
        return extract_node_motion(clip, baking.root_turn)._replace(root_joint=self._row(self._top.node_index))
