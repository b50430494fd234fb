"""Playing clips on many nodes at once. The Python work is for each model and clip, not for each actor."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...animation.clip import Clip, animates_playing_node
from ...math.inputs import Floats
from ...playback.motions import Motion
from ...playback.options import Options
from ..internal.animator.bind import PreparedClips
from ..internal.animator.start import Animators
from ..internal.handle import is_node


class Members(NamedTuple):
    """Some nodes, as arrays: their entries, slots, and rows of the `actors` table or -1."""

    tree_nodes: Floats
    node_indices: Floats
    actors: Floats

    def select(self, index: Any) -> "Members":
        return Members(self.tree_nodes[index], self.node_indices[index], self.actors[index])


def rig_mixers(animators: Animators, members: Members) -> Floats:
    """Each member's player for its model's nodes, or -1."""
    return np.where(members.actors < 0, -1, animators.mixers.tables.actors.columns.mixer[members.actors]).astype(
        np.int64
    )


def all_mixers(animators: Animators, members: Members) -> Floats:
    """`(members, 2)`: those, and each one's player for other nodes."""
    mixers = np.column_stack([rig_mixers(animators, members), np.full(len(members.node_indices), -1)])
    if animators.drives_plain_nodes:
        decks = map(animators.by_index.get, members.node_indices.tolist())
        mixers[:, 1] = [animator.node_mixer if animator else -1 for animator in decks]
    return mixers


def batch_by_model(animators: Animators, members: Members, choices: Floats | None, mask: Any) -> Iterator[Floats]:
    """The places of members that can share what one of them prepares: actors of one model, with the same choice."""
    if is_node(mask) or (isinstance(mask, list | tuple | set | dict) and any(map(is_node, mask))):
        raise TypeError("a group's mask must give joints by name")
    rigs = animators.mixers.tables.actors.columns.rig[members.actors].astype(np.int64)
    keys = np.where(members.actors < 0, np.arange(-len(rigs), 0), rigs if choices is None else rigs << 32 | choices)
    if len(keys) and (keys == keys[0]).all():
        yield np.arange(len(keys))
    elif len(keys):
        order = np.argsort(keys, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def play_many(
    animators: Animators,
    members: Members,
    clips: Sequence[Sequence[Any]],
    choices: Floats | None,
    options: Options,
    numbers: Floats,
    make_source: Callable[[PreparedClips], Motion],
    queued: bool = False,
) -> None:
    """Each member plays the list of `clips` that `choices` picks for it, or the first. `numbers` has a row for each."""
    mixers, motions = rig_mixers(animators, members), np.empty(len(members.node_indices), np.int64)
    for place in np.flatnonzero((mixers < 0) & (members.actors >= 0)):
        mixers[place] = animators.ensure_rig_mixer(animators.get_or_create(members.tree_nodes[place]))
    # Those that drive plain nodes are prepared one by one, in order, since that is the order of their players.
    apart = any(isinstance(clip, Clip) and animates_playing_node(clip) for some in clips for clip in some)
    singly = members._replace(actors=np.full_like(members.actors, -1)) if apart else members
    for places in batch_by_model(animators, singly, choices, options.mask):
        chosen = clips[0 if choices is None else choices[places[0]]]
        ready = animators.prepare(members.tree_nodes[places[0]], chosen, options)
        if ready.mixer == ready.animator.rig_mixer:
            motions[places] = make_source(ready).row
            continue
        for place in places:
            ready = animators.prepare(members.tree_nodes[place], chosen, options)
            mixers[place], motions[place] = ready.mixer, make_source(ready).row
    if options.inertia:
        for mixer in mixers[animators.mixers.tables.mixers.columns.inertia_offsets[mixers] < 0].tolist():
            animators.mixers.enable_inertialization(mixer)
    rows = animators.mixers.play_many(mixers, motions, queued, numbers)
    for row in rows.tolist() if options.on_finish else ():
        animators.instance_of(row).on_finish, animators.mixers.tables.playbacks.columns.has_listeners[row] = (
            options.on_finish,
            1,
        )
