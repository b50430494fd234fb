"""What each node is playing, apart from the tables: its players, its listeners and its handles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ....playback.binding import Targets
from ....playback.motions import Source
from ..tree import Entry
from .targets import NodeTargets

Listener = Callable[[Any], object]


@dataclass(eq=False, slots=True)
class Deck:
    """A node has a player for its model's nodes, if it is an actor, and another for any other nodes and itself.

    `linked` is the slots that the second was last told to drive.
    """

    entry: Entry
    rig_player: int = -1
    rig_targets: Targets | None = None
    node_player: int = -1
    node_targets: NodeTargets | None = None
    linked: list[int] | None = None
    listeners: dict[str, list[Listener]] | None = None
    applies_travel: bool = True

    @property
    def players(self) -> list[int]:
        return [player for player in (self.rig_player, self.node_player) if player >= 0]


@dataclass(eq=False, slots=True)
class Ticket:
    """A playback that Python has a `handle` on. Once it is gone, `row` is -1 and `last` is a copy of what that held."""

    row: int
    source: Source
    deck: Deck
    handle: Any = None
    on_finish: Listener | None = None
    listeners: dict[str, list[Listener]] | None = None
    last: Any = None
