"""Batched playback: starting clips on many nodes.

Clips are bound and baked once for each model. Python works on each actor only for a blend, an `on_finish`, a clip that
moves the actor itself, or its first play or first `inertia`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...animation.clip import Clip, animates_playing_node
from ...math.inputs import Floats
from ...playback.commands import PACKED_OPTION_COUNT
from ...playback.layout import FREE
from ...playback.options import OPTION_RANGES, Options
from ..internal.animator.bind import Playable, PreparedClips
from ..internal.animator.start import Animators
from ..internal.handle import is_node
from . import arguments
from .members import Members

#: The columns of packed options that hold a blend space's position. They follow those that `OPTION_RANGES` names.
BLEND_POSITION = slice(len(OPTION_RANGES), len(OPTION_RANGES) + 2)


def rig_mixers(animators: Animators, members: Members) -> np.ndarray:
    """The row of each member's rig mixer, or -1 if it has none."""
    mixers = animators.mixers.tables.actors.columns.mixer[members.actors]
    return np.where(members.actors < 0, -1, mixers).astype(np.int64)


def all_mixers(animators: Animators, members: Members) -> np.ndarray:
    """`(n, 2)`: the rows of each member's rig mixer and node mixer, with -1 for one that it lacks."""
    mixers = np.column_stack([rig_mixers(animators, members), np.full(len(members.node_indices), -1)])
    if animators.node_mixer_count:
        found = map(animators.by_index.get, members.node_indices.tolist())
        mixers[:, 1] = [animator.node_mixer if animator else -1 for animator in found]
    return mixers


def batch_by_model(
    animators: Animators, members: Members, choices: np.ndarray | None, mask: object
) -> Iterator[np.ndarray]:
    """Split members into batches that can share baked clips, and yield each batch's indices in the group.

    A batch is the actors of one model that have the same number in `choices`. Any other node is a batch of its own.
    """
    if is_node(mask) or (isinstance(mask, list | tuple | set | dict) and any(map(is_node, mask))):
        raise TypeError("a group's mask must give joints by name")
    rigs = animators.mixers.tables.actors.columns.rig[members.actors].astype(np.int64)
    keys = np.where(members.actors < 0, np.arange(-len(rigs), 0), rigs if choices is None else rigs << 32 | choices)
    if len(keys) and (keys == keys[0]).all():
        yield np.arange(len(keys))
    elif len(keys):
        order = np.argsort(keys, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def pack_options(count: int, given: Mapping[str, ArrayLike]) -> tuple[Options, Floats]:
    """Validate the options in `given`, the `locals()` of a method that plays something on `count` members.

    Returns options to prepare clips with, and a row for each member as `Options.pack` lays it out. Where members
    differ, the options have the largest of their values, so they ask for inertialization if any member does.
    """
    per_member = [name for name in OPTION_RANGES if np.ndim(given[name])]
    arrays = {name: arguments.numbers(given[name], count, name, *OPTION_RANGES[name]) for name in per_member}
    largest = {name: array.max(initial=0) for name, array in arrays.items()}
    options = Options.from_arguments({**given, **largest})
    packed = np.full((count, PACKED_OPTION_COUNT), options.pack((0.0, 0.0)), np.float64)
    for name, array in arrays.items():
        packed[:, list(OPTION_RANGES).index(name)] = array
    return options, packed


def play_many(
    animators: Animators,
    members: Members,
    clip_lists: Sequence[Sequence[Playable]],
    choices: np.ndarray | None,
    options: Options,
    packed_options: Floats,
    make_motions: Callable[[PreparedClips, np.ndarray], int | list[int]],
    queued: bool = False,
) -> None:
    """Start a motion on each member. All are validated before any is started.

    Each member plays the one of `clip_lists` that `choices` picks for it, or if that is None the first.
    `packed_options` has a row for each member, as `Options.pack` lays it out. `make_motions` is given baked clips
    and the indices of the members that are to play them. It returns a row of the `motions` table for all, or one each.
    """
    mixers, motions = rig_mixers(animators, members), np.empty(len(members.node_indices), np.int64)
    # Node mixers apply in the order that they were made. So if a clip needs them, the members are prepared one by one
    # in the group's order, by batching them as if none were an actor.
    moves_self = any(isinstance(clip, Clip) and animates_playing_node(clip) for clips in clip_lists for clip in clips)
    to_batch = members._replace(actors=np.full_like(members.actors, -1)) if moves_self else members
    for batch in batch_by_model(animators, to_batch, choices, options.mask):
        clips = clip_lists[0 if choices is None else choices[batch[0]]]
        prepared = animators.prepare(members.tree_nodes[batch[0]], clips, options)
        if prepared.mixer == prepared.animator.rig_mixer:
            motions[batch] = make_motions(prepared, batch)
            continue
        for k in batch:
            prepared = animators.prepare(members.tree_nodes[k], clips, options)
            mixers[k], motions[k : k + 1] = prepared.mixer, make_motions(prepared, np.array([k]))
    # Only actors that need a rig mixer get one, as in `Node.play`: an actor's mixers apply root motion in row order.
    for k in np.flatnonzero(mixers < 0):
        mixers[k] = animators.ensure_rig_mixer(animators.get_or_create(members.tree_nodes[k]))
    if options.inertia:
        for mixer in mixers[animators.mixers.tables.mixers.columns.inertia_offsets[mixers] < 0].tolist():
            animators.mixers.enable_inertialization(mixer)
    rows = animators.mixers.play_many(mixers, motions, queued, packed_options)
    if options.on_finish:
        # If a node is in the group twice, its first playback has been replaced already, and that row may be free.
        for row in rows[animators.mixers.tables.playbacks.columns.status[rows] != FREE].tolist():
            animators.set_on_finish(row, options.on_finish)
