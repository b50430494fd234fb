"""Any nodes at all as what clips drive. Each gets a row of the player's pose when a clip first names it."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any
from weakref import WeakKeyDictionary

from ....animation.clip import Clip, Track
from ....animation.root_motion.extract import ExtractedRootMotion, extract_node_motion
from ....playback.binding import Rows, Targets
from ....playback.options import Baking
from ..tree import Entry

Search = Callable[[Entry, Iterable[str]], dict[str, Entry]]


class NodeTargets(Targets):
    """`driven` has the slot of each row, or -1 if its node has gone. Such a row is used again once no clip has it."""

    cache = WeakKeyDictionary()

    def __init__(self, top: Entry, search: Search) -> None:
        self._top, self._search = top, search
        self._found: dict[str | None, Entry] = {}
        self._vacant: list[int] = []
        self.driven: list[int] = []
        self.row_of: dict[int, int] = {}

    def go_back_to(self, driven: list[int]) -> None:
        """Forget the rows that were given out for a play that was refused, or cut short by Ctrl-C."""
        self.driven, self._vacant = list(driven), []
        self.row_of = {slot: row for row, slot in enumerate(driven) if slot >= 0}

    def look_for(self, clips: Iterable[Clip], in_use: Callable[[], set[int]]) -> None:
        """Find the nodes that some clips name. Call it before baking them."""
        names = {track.target for clip in clips for track in clip.tracks if track.target is not None}
        self._found = {None: self._top}
        self._found.update(self._search(self._top, names).items() if names else ())
        if len(self.row_of) < len(self.driven):
            taken = in_use()
            self._vacant = [row for row, slot in enumerate(self.driven) if slot < 0 and row not in taken][::-1]

    def done_looking(self) -> None:
        self._found, self._vacant = {}, []

    def _row(self, slot: int) -> int:
        if slot not in self.row_of:
            if not self._vacant:
                self._vacant.append(len(self.driven))
                self.driven.append(-1)
            row = self.row_of[slot] = self._vacant.pop()
            self.driven[row] = slot
        return self.row_of[slot]

    def release(self, slot: int) -> int:
        """Stop driving a slot, and return the row that it had."""
        row = self.row_of.pop(slot)
        self.driven[row] = -1
        return row

    def rows(self, track: Track) -> Rows | None:
        entry = self._found.get(track.target)
        if entry is None:
            return None
        return self._row(entry.slot), tuple(map(self._row, entry.weights if track.weights else ()))

    def layout(self, clip: Clip) -> Hashable:
        return self._top.owner is None, *map(self.rows, clip.tracks)  # A model's node is refused root motion.

    def names(self) -> Iterable[str]:
        return self._top.names()

    def rows_below(self, joint: Any) -> tuple[int, list[int]]:
        """`joint` is an entry."""
        slots = [slot for entry in joint.subtree() for slot in (entry.slot, *entry.weights)]
        return len(self.driven), [self.row_of[slot] for slot in slots if slot in self.row_of]

    def split(self, clip: Clip, baking: Baking) -> ExtractedRootMotion:
        if isinstance(baking.root_motion, str) or self._top.owner:
            raise ValueError("root motion from a joint is for actors; a plain node takes root_motion=True")
        return extract_node_motion(clip, baking.root_turn)._replace(root_joint=self._row(self._top.slot))
