"""Starting clips on nodes, and keeping Python's handles in step with the playbacks in the tables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....animation.clip import Clip
from ....playback import commands
from ....playback.blend_space.build import Point
from ....playback.layout import FADING_IN, FINISHED, PASSED, PLAYING, STOPPED, PlaybackTables
from ....playback.mixers import Players
from ....playback.motions import Source
from ....playback.options import Options
from ....store.subsystems import StoreParts
from ...playback import HANDLES
from ..tree import Entry
from .bind import Decks
from .dispatch import Due, Notice, calls_for, deliver
from .state import Deck, Listener, Ticket
from .targets import Search

#: An update lets go of at most this many handles, so that a crowd's fades cannot all come due in one.
_A_FEW = 4


class Playing(Decks):
    def __init__(self, parts: StoreParts[PlaybackTables], players: Players, search: Search) -> None:
        super().__init__(parts, players, search)
        self._tickets: dict[int, Ticket] = {}

    def play(self, entry: Entry, clip: Any, options: Options, queued: bool) -> Any:
        """Play or queue one clip, and return its handle. If others of the model are playing it, that is quick."""
        deck = self.decks.get(entry.slot)
        plain = options.mask is None and not options.inertia and type(clip) in (str, int, Clip)
        source = self.sources.by_request.get((deck.rig_targets, clip, options.baking)) if deck and plain else None
        if deck and source:
            return self.start(deck, deck.rig_player, source, options, queued)
        ready = self.prepare(entry, (clip,), options)
        source = self.sources.clip(ready.clips[0], ready.baked[0], ready.mask)
        if plain and ready.player == ready.deck.rig_player and not ready.baked[0].doubts:
            self.sources.remember(source, (ready.deck.rig_targets, clip, options.baking))
        return self.start(ready.deck, ready.player, source, options, queued)

    def start(
        self, deck: Deck, player: int, source: Source, options: Options, queued: bool = False, value: Point = (0.0, 0.0)
    ) -> Any:
        """Play or queue a source, and return the handle. `value` is a blend space's."""
        self.let_go(1)
        row = self.players.play(self._parts.address, player, source, queued, options.numbers(value))
        ticket = self._tickets[row] = Ticket(row, source, deck)
        handle = ticket.handle = HANDLES[source.kind](self._parts, ticket)
        if options.on_finish:
            ticket.on_finish, self._tables.playbacks.columns.listens[row] = options.on_finish, 1
        return handle

    def stop(self, entries: Sequence[Entry], layer: int, fades: Any) -> None:
        """Stop one layer of some nodes, or with -1 all their layers."""
        decks = [self.decks.get(entry.slot) for entry in entries]
        players = [player for deck in decks for player in ((deck.rig_player, deck.node_player) if deck else (-1, -1))]
        if self._parts.address and max(players, default=-1) >= 0:
            self.players.stop(np.array(players), layer, np.repeat(fades, 2))

    def ticket(self, row: int) -> Ticket:
        """Of any playback. One that a group or a state machine started gets its handle only now."""
        if row not in self._tickets:
            playbacks = self._tables.playbacks
            playbacks.columns.handled[row] = 1
            ticket = Ticket(
                row, self.sources.by_row[playbacks.columns.source[row]], self._by_player[playbacks.columns.player[row]]
            )
            ticket.handle = HANDLES[ticket.source.kind](self._parts, ticket)
            self._tickets[row] = ticket
        return self._tickets[row]

    def active(self, entry: Entry) -> tuple[Any, ...]:
        deck, lives = self.decks.get(entry.slot), self._tables.playbacks.columns.life
        rows = [row for player in (deck.players if deck else ()) for row in self.players.rows_of(player)]
        return tuple(self.ticket(row).handle for row in rows if lives[row] in (FADING_IN, PLAYING))

    def listen(self, entry: Entry, name: str, listeners: list[Listener]) -> None:
        deck = self.deck(entry)
        deck.listeners = deck.listeners or {}
        deck.listeners[name] = listeners
        if not listeners:
            del deck.listeners[name]
        for player in deck.players:
            self._tables.players.columns.listens[player] = bool(deck.listeners)
            for row in self.players.rows_of(player):
                commands.control(self._parts.address, row, commands.RETUNE, 0.0)

    def let_go(self, most: int) -> None:
        """Give back the rows of playbacks that have gone. A handle keeps a copy of how its playback ended."""
        tables = self._tables
        while most and not tables.transport.columns.notices.item(0):
            row = tables.transport.columns.gone.item(0)
            if row < 0:
                return
            if row in self._tickets:
                ticket = self._tickets[row]
                ticket.last, ticket.row, ticket.handle = tables.playbacks.bytes_of(row), -1, None
                del self._tickets[row]
            self.players.control(tables.address, 0, commands.RECYCLE_GONE, 0.0)
            most -= 1

    def tidy(self, most: int = -1) -> None:
        """Let go of playbacks that have gone, and of what nobody is playing any more."""
        self._tables.transport.columns.notices[0] = 0
        self.let_go(most)
        self.sources.free_unused()
        self._tables.state.columns.errands[0] = self._tables.transport.columns.gone[0] >= 0

    def attend(self, for_machines: Callable[[Notice], list[Due]]) -> None:
        """After an update that left errands: tidy, and tell the listeners what happened."""
        tables = self._tables
        due: list[Due] = []
        notices = list(map(Notice._make, tables.notices.data[: tables.transport.columns.notices[0]].tolist()))
        tables.transport.columns.notices[0] = 0
        for notice in notices:
            if notice.kind in (PASSED, FINISHED):
                due += calls_for(
                    notice, self.ticket(notice.playback), tables.playbacks.columns.mode.item(notice.playback)
                )
            elif notice.kind != STOPPED:
                due += for_machines(notice)
        with self._parts.guard:
            for notice in notices:
                due += for_machines(notice) if notice.kind == STOPPED else []
            self.tidy(_A_FEW + len(notices))
        deliver(due)
