"""Giving nodes their players, and checking and baking what they are to play."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....animation.clip import Clip, animates_playing_node
from ....animation.rotation_curve import RotationCurve
from ....errors import unknown_name
from ....playback.binding import Baked, Targets
from ....playback.layout import PlaybackTables
from ....playback.mixers import Players
from ....playback.options import Options
from ....playback.rig_targets import targets_of
from ....store.subsystems import StoreParts
from ..handle import entry_of, is_node
from ..tree import Entry
from .state import Deck
from .targets import NodeTargets, Search


def _callers_level() -> int:
    """How far up the stack, from whoever calls this, the first frame outside this folder is."""
    frame, level = sys._getframe(1), 1  # noqa: SLF001 - `skip_file_prefixes` needs Python 3.12
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("quatrain.scene."):
        frame, level = frame.f_back, level + 1
    return level


class Prepared:
    """Clips that are baked for one of a deck's players, with their mask. Nothing that follows can fail."""

    __slots__ = ("baked", "clips", "deck", "mask", "player")

    def __init__(self, deck: Deck, player: int, clips: list[Clip], baked: list[Baked], mask: Any) -> None:
        self.deck, self.player, self.clips, self.baked, self.mask = deck, player, clips, baked, mask


def clip_for(entry: Entry, given: Any) -> Clip:
    """What `play` was given, as a clip."""
    if entry.cast and isinstance(given, str | int | np.integer):
        clips = entry.cast.model.clips
        if not isinstance(given, str) and not -len(clips) <= given < len(clips):
            raise ValueError(f"there is no clip {given}: {entry.cast.model.name!r} has {len(clips)}")
        return clips[given]
    if isinstance(given, RotationCurve):
        return Clip(rotation=given)
    if not isinstance(given, Clip):
        raise TypeError(f"clip must be a Clip or a RotationCurve (only actors have named clips), not {given!r}")
    return given


class Decks:
    """A scene's decks, and which nodes each one drives."""

    def __init__(self, parts: StoreParts[PlaybackTables], players: Players, search: Search) -> None:
        self._parts, self._tables, self._search = parts, parts.store, search
        self.players, self.sources = players, players.sources
        self.decks: dict[int, Deck] = {}  # by slot
        self._by_player: dict[int, Deck] = {}
        self._drivers: dict[int, dict[Deck, None]] = {}  # by each slot that their node players drive
        self._node_players = 0

    def deck(self, entry: Entry) -> Deck:
        return self.decks.get(entry.slot) or self.decks.setdefault(entry.slot, Deck(entry))

    def rig_player(self, deck: Deck) -> int:
        if deck.rig_player < 0:
            assert deck.entry.cast is not None
            self.players.load()
            with self._parts.guard:
                deck.rig_targets = targets_of(deck.entry.cast.placed.rig)
                deck.rig_player = self._enrol(deck, self.players.add_for_actor(deck.entry.cast.placed))
        return deck.rig_player

    def _enrol(self, deck: Deck, player: int) -> int:
        self._by_player[player] = deck
        self._tables.players.columns.listens[player] = bool(deck.listeners)
        self._tables.players.columns.keeps_still[player] = not deck.applies_travel
        return player

    def prepare(self, entry: Entry, given: Sequence[Any], options: Options) -> Prepared:
        """Check and bake what a node is to play. Everything that can fail happens here."""
        clips, deck = [clip_for(entry, clip) for clip in given], self.deck(entry)
        if not clips:
            raise ValueError("a blend needs at least one clip")
        # A clip that moves an actor itself, along a path say, plays beside those that move its joints.
        if entry.cast and not any(map(animates_playing_node, clips)):
            player = self.rig_player(deck)
            assert deck.rig_targets is not None
            baked, mask = self._bake(deck, deck.rig_targets, clips, options)
        else:
            targets = deck.node_targets = deck.node_targets or NodeTargets(entry, self._search)
            targets.go_back_to(deck.linked or [])
            targets.look_for(clips, lambda: self._rows_in_use(deck))
            try:
                baked, mask = self._bake(deck, targets, clips, options)
            finally:
                targets.done_looking()
            player = self._link(deck, targets)
        if options.root_motion:
            self.players.allow_travel()
        if options.inertia:
            self.players.allow_inertia(player)
        return Prepared(deck, player, clips, baked, mask)

    def _bake(self, deck: Deck, targets: Targets, clips: list[Clip], options: Options) -> tuple[list[Baked], Any]:
        baking = options.baking
        baked = [targets.baked(clip, baking) for clip in clips]
        mask = None if options.mask is None else targets.mask_weights(self._joints(deck, targets, options.mask))
        for clip, ready in zip(clips, baked, strict=True):
            if ready.doubts:
                warnings.warn(
                    f"on {deck.entry.node.name!r}, clip {clip.name!r} {ready.doubts}", stacklevel=_callers_level()
                )
        return baked, mask

    def _joints(self, deck: Deck, targets: Targets, mask: Any) -> dict[Any, float]:
        """A mask as a mapping, whose keys are in the form that the targets take."""
        if not isinstance(mask, Mapping):
            mask = dict.fromkeys(mask if isinstance(mask, list | tuple | set) else [mask], 1.0)
        joints: dict[Any, float] = {}
        for joint, weight in mask.items():
            on_rig = targets is deck.rig_targets
            if is_node(joint) and (not on_rig or entry_of(joint).owner is deck.entry.cast):
                joint = entry_of(joint).index if on_rig else entry_of(joint)
            elif not isinstance(joint, str):
                raise TypeError(f"a joint must be a name or one of the actor's nodes, not {joint!r}")
            elif not on_rig:
                found = self._search(deck.entry, [joint])
                if not found:
                    raise unknown_name("node", joint, deck.entry.names())
                joint = found[joint]
            joints[joint] = weight
        if targets is deck.rig_targets:
            return joints
        # Two joints may cover the same rows, so the deeper is put later, to have the last word.
        return dict(sorted(joints.items(), key=lambda item: sum(map(item[0].is_within, joints))))

    def _rows_in_use(self, deck: Deck) -> set[int]:
        rows = [*self.players.rows_of(deck.node_player), *self.players.rows_of(deck.node_player, queued=True)]
        sources = [self.sources.by_row[self._tables.playbacks.columns.source[row]] for row in rows]
        return {row for source in sources for baked in source.baked for row in baked.rows}

    def _link(self, deck: Deck, targets: NodeTargets) -> int:
        """Tell a deck's node player of any nodes that its clips have come to name."""
        if targets.driven != deck.linked:
            self.players.load(for_nodes=True)
            with self._parts.guard:
                if deck.node_player < 0:
                    deck.node_player = self._enrol(deck, self.players.add_for_nodes(deck.entry.slot, targets.driven))
                    self._node_players += 1
                else:
                    self.players.drive(deck.node_player, targets.driven)
                deck.linked = list(targets.driven)
                for slot in targets.row_of:
                    self._drivers.setdefault(slot, {})[deck] = None
        return deck.node_player

    def stop_driving(self, slot: int) -> None:
        """A node, or a morph weight, is about to go."""
        for deck in self._drivers.pop(slot, ()):
            assert deck.node_targets is not None and deck.linked is not None
            row = deck.node_targets.release(slot)
            deck.linked[row] = -1
            self.players.drop(deck.node_player, row)

    def forget(self, entry: Entry) -> None:
        """A node is being removed."""
        if entry.slot in self.decks:
            deck = self.decks.pop(entry.slot)
            for slot in set(deck.linked or ()) - {-1}:
                del self._drivers[slot][deck]
                if not self._drivers[slot]:
                    del self._drivers[slot]
            self._node_players -= deck.node_player >= 0
            for player in deck.players:
                self.players.remove(player)
                del self._by_player[player]
        for slot in (entry.slot, *entry.weights):
            self.stop_driving(slot)

    @property
    def drives_plain_nodes(self) -> bool:
        return self._node_players > 0
