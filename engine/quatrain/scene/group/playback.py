"""Playing clips on many nodes at once. The Python work is for each model and clip, not for each actor."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...animation.clip import Clip, animates_playing_node
from ...math.inputs import Floats
from ...playback.motions import Source
from ...playback.options import Options
from ..internal.animator.bind import Prepared
from ..internal.animator.start import Playing
from ..internal.handle import is_node


class Members(NamedTuple):
    """Some nodes, as arrays: their entries, slots, and rows of the `actors` table or -1."""

    entries: Floats
    slots: Floats
    actors: Floats

    def select(self, index: Any) -> "Members":
        return Members(self.entries[index], self.slots[index], self.actors[index])


def rig_players(playing: Playing, members: Members) -> Floats:
    """Each member's player for its model's nodes, or -1."""
    return np.where(members.actors < 0, -1, playing.players.tables.actors.columns.player[members.actors]).astype(
        np.int64
    )


def all_players(playing: Playing, members: Members) -> Floats:
    """`(members, 2)`: those, and each one's player for other nodes."""
    players = np.column_stack([rig_players(playing, members), np.full(len(members.slots), -1)])
    if playing.drives_plain_nodes:
        decks = map(playing.decks.get, members.slots.tolist())
        players[:, 1] = [deck.node_player if deck else -1 for deck in decks]
    return players


def alike(playing: Playing, members: Members, choices: Floats | None, mask: Any) -> Iterator[Floats]:
    """The places of members that can share what one of them prepares: actors of one model, with the same choice."""
    if is_node(mask) or (isinstance(mask, list | tuple | set | dict) and any(map(is_node, mask))):
        raise TypeError("a group's mask must give joints by name")
    rigs = playing.players.tables.actors.columns.rig[members.actors].astype(np.int64)
    keys = np.where(members.actors < 0, np.arange(-len(rigs), 0), rigs if choices is None else rigs << 32 | choices)
    if len(keys) and (keys == keys[0]).all():
        yield np.arange(len(keys))
    elif len(keys):
        order = np.argsort(keys, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def play_many(
    playing: Playing,
    members: Members,
    clips: Sequence[Sequence[Any]],
    choices: Floats | None,
    options: Options,
    numbers: Floats,
    make_source: Callable[[Prepared], Source],
    queued: bool = False,
) -> None:
    """Each member plays the list of `clips` that `choices` picks for it, or the first. `numbers` has a row for each."""
    players, sources = rig_players(playing, members), np.empty(len(members.slots), np.int64)
    for place in np.flatnonzero((players < 0) & (members.actors >= 0)):
        players[place] = playing.rig_player(playing.deck(members.entries[place]))
    # Those that drive plain nodes are prepared one by one, in order, since that is the order of their players.
    apart = any(isinstance(clip, Clip) and animates_playing_node(clip) for some in clips for clip in some)
    singly = members._replace(actors=np.full_like(members.actors, -1)) if apart else members
    for places in alike(playing, singly, choices, options.mask):
        chosen = clips[0 if choices is None else choices[places[0]]]
        ready = playing.prepare(members.entries[places[0]], chosen, options)
        if ready.player == ready.deck.rig_player:
            sources[places] = make_source(ready).row
            continue
        for place in places:
            ready = playing.prepare(members.entries[place], chosen, options)
            players[place], sources[place] = ready.player, make_source(ready).row
    if options.inertia:
        for player in players[playing.players.tables.players.columns.offsets[players] < 0].tolist():
            playing.players.allow_inertia(player)
    rows = playing.players.play_many(players, sources, queued, numbers)
    for row in rows.tolist() if options.on_finish else ():
        playing.ticket(row).on_finish, playing.players.tables.playbacks.columns.listens[row] = options.on_finish, 1
