"""Actors, sixteen at a time: sample each, then compose their hierarchies and fill their palettes side by side.

Sampling runs across an actor's joints. A hierarchy is a chain of dependent steps, so for that the poses are
transposed to run across actors. A batch stays in the cache from the first stage to the last.
"""

from typing import Any

from ...compiled.jit import formula, kernel, routine
from ...compiled.lanes import (
    WIDTH,
    any_positive,
    choose,
    fetch,
    gather,
    interleave,
    larger,
    load,
    lone,
    scatter,
    spread,
    store,
)
from ...compiled.memory import copy, fence, prefetch
from ...math.formulas.algebra import multiply
from ...math.formulas.rotation import rotate_unit
from ...math.formulas.vectors import add3, scale3
from .layout import GROUP, open_store
from .mixing import play_on_actor

#: Scales that differ between axes by less than this fraction count as uniform.
UNIFORM = 1e-5
#: Floats of scratch space a group needs: eight components of sixteen nodes of sixteen actors.
TRANSPOSED = 8 * WIDTH * WIDTH
#: Past this many floats, palettes will have left the cache before they are read, so they are written around it.
_CACHED_PALETTES = 1 << 19
Similarity = Any  # eight numbers: rotation, translation, uniform scale


@formula
def concatenate(a: Similarity, b: Similarity) -> Similarity:
    return multiply(a[:4], b[:4]) + add3(a[4:7], rotate_unit(a[:4], scale3(b[4:7], a[7]))) + (a[7] * b[7],)


@formula
def _load(array: Any, at: int, step: int, like: Any) -> Similarity:
    return (
        load(array, at, like), load(array, at + step, like), load(array, at + 2 * step, like),
        load(array, at + 3 * step, like), load(array, at + 4 * step, like), load(array, at + 5 * step, like),
        load(array, at + 6 * step, like), load(array, at + 7 * step, like),
    )  # fmt: skip


@formula
def _store(array: Any, at: int, step: int, value: Similarity) -> None:
    store(array, at, value[0])
    store(array, at + step, value[1])
    store(array, at + 2 * step, value[2])
    store(array, at + 3 * step, value[3])
    store(array, at + 4 * step, value[4])
    store(array, at + 5 * step, value[5])
    store(array, at + 6 * step, value[6])
    store(array, at + 7 * step, value[7])


@formula
def _compose(s: Any, bone: int, scratch: int, width: int, like: Any) -> None:
    """Turn one local pose in the scratch space into a pose in the actor's space."""
    node, parent = scratch + 8 * width * s.ints[bone], scratch + 8 * width * s.ints[bone + 1]
    _store(s.work, node, width, concatenate(_load(s.work, parent, width, like), _load(s.work, node, width, like)))


@formula
def _fetch_early(s: Any, place: int, group: int, groups: int) -> tuple[int, int]:
    """Start fetching one group of the actor at a place in the schedule, and say which group is next."""
    if place < len(s.schedule) and s.schedule[place] >= 0:
        at = s.actors[s.schedule[place]].pose + group * GROUP
        for c in range(8):
            prefetch(s.pose, at + c * WIDTH)
    return (place, group + 1) if group + 1 < groups else (place + 1, 0)


@formula
def _fetch_records(s: Any, actor: int, player: int) -> None:
    """Start fetching the records two batches on, supposing that actors were spawned and played in order."""
    prefetch(s.actors, actor + 2 * WIDTH)
    prefetch(s.players, player + 2 * WIDTH)
    prefetch(s.voices, s.players[player].first + 2 * WIDTH)
    prefetch(s.clocks, s.players[player].first + 2 * WIDTH)


@formula
def _joint(s: Any, rig: Any, j: int, scratch: int, width: int, like: Any) -> Similarity:
    binds, at = s.floats, rig.binds + 8 * j
    bind = (
        fetch(binds, at, like), fetch(binds, at + 1, like), fetch(binds, at + 2, like), fetch(binds, at + 3, like),
        fetch(binds, at + 4, like), fetch(binds, at + 5, like), fetch(binds, at + 6, like), fetch(binds, at + 7, like),
    )  # fmt: skip
    return concatenate(_load(s.work, scratch + 8 * width * s.ints[rig.joints + j], width, like), bind)


@routine
def _skin_batch(
    s: Any, rig: Any, poses: Any, palettes: Any, palette: Any, scratch: int, bypass: bool, ahead: int
) -> None:
    """While it computes, memory is idle, so it fetches the poses of the next batch, which starts at `ahead`."""
    zero, end, group = spread(0.0), ahead + WIDTH, 0
    for g in range(rig.groups):
        if s.ints[rig.masks + g]:
            for c in range(8):
                gather(s.pose, poses, g * GROUP + c * WIDTH, s.work, scratch + g * TRANSPOSED + c * WIDTH, 8 * WIDTH)
    for bone in range(rig.bones, rig.bones + 2 * rig.bone_count, 2):
        _compose(s, bone, scratch, WIDTH, zero)
        if ahead < end:
            ahead, group = _fetch_early(s, ahead, group, rig.groups)
    for j in range(0, rig.joint_count, 2):  # Rigs are padded to an even count: two joints fill a cache line.
        pair = _joint(s, rig, j, scratch, WIDTH, zero) + _joint(s, rig, j + 1, scratch, WIDTH, zero)
        scatter(palette, palettes, 8 * j, pair, bypass)
        if ahead < end:
            ahead, group = _fetch_early(s, ahead, group, rig.groups)


@routine
def _skin_one(s: Any, rig: Any, pose: int, out: int, palette: Any, scratch: int) -> None:
    zero = lone(0.0)
    for g in range(rig.groups):
        interleave(s.work, scratch + 8 * WIDTH * g, _load(s.pose, pose + g * GROUP, WIDTH, spread(0.0)))
    for bone in range(rig.bones, rig.bones + 2 * rig.bone_count, 2):
        _compose(s, bone, scratch, 1, zero)
    for j in range(rig.joint_count):
        _store(palette, out + 8 * j, 1, _joint(s, rig, j, scratch, 1, zero))


@formula
def _stretched(s: Any, rig: Any, pose: int) -> bool:
    """Whether any node that the palette depends on has a non-uniform scale."""
    zero = worst = spread(0.0)
    for g in range(rig.groups):
        at = pose + g * GROUP + 7 * WIDTH
        x, y, z = load(s.pose, at, zero), load(s.pose, at + WIDTH, zero), load(s.pose, at + 2 * WIDTH, zero)
        excess = (x - y) * (x - y) + (x - z) * (x - z) - x * x * (2.0 * UNIFORM * UNIFORM)
        worst = larger(worst, choose(s.ints[rig.masks + g], excess, zero))
    return any_positive(worst)


@kernel
def pose_actors(address: int, first: int, last: int, thread: int, updating: bool) -> int:
    """Pose the batches `first` up to `last`. Returns how many actors have newly come to need matrices."""
    s = open_store(address)
    state, untracked, bypass = s.state[0], 0, len(s.palette0) > _CACHED_PALETTES
    palette, other = (s.palette1, s.palette0) if state.side else (s.palette0, s.palette1)
    scratch, at = thread * state.work_size, 2 * WIDTH * thread
    poses, palettes = s.starts[at : at + WIDTH], s.starts[at + WIDTH : at + 2 * WIDTH]
    for batch in range(first * WIDTH, last * WIDTH, WIDTH):
        rig, count, snapping = s.rigs[s.actors[s.schedule[batch]].rig], 0, False
        for i in range(batch, batch + WIDTH):
            if s.schedule[i] < 0:
                break
            actor = s.actors[s.schedule[i]]
            _fetch_records(s, s.schedule[i], actor.player)
            rescaled = actor.dirty != 0
            if s.players[actor.player].dirty:
                rescaled |= play_on_actor(s, actor, rig.groups, scratch)
                s.players[actor.player].dirty, actor.dirty, actor.stamp = 0, 1, state.tick + 1
            if rig.joint_count and (actor.dirty or (actor.echo and updating)):
                if rescaled:
                    actor.sheared = actor.irregular or _stretched(s, rig, actor.pose)
                untracked += actor.sheared and actor.joint_slots < 0
                poses[count], palettes[count] = actor.pose, actor.palette
                actor.echo, actor.dirty = actor.dirty, 0
                snapping |= actor.snap != 0
                count += 1
        if count > 3:
            for lane in range(count, WIDTH):
                poses[lane], palettes[lane] = poses[0], palettes[0]
            _skin_batch(s, rig, poses, palettes, palette, scratch, bypass, batch + WIDTH)
        else:
            for lane in range(count):
                _skin_one(s, rig, poses[lane], palettes[lane], palette, scratch)
        for i in range(batch, batch + WIDTH * snapping):
            if s.schedule[i] >= 0 and s.actors[s.schedule[i]].snap:
                actor = s.actors[s.schedule[i]]
                copy(other, actor.palette, palette, actor.palette, 8 * rig.joint_count)
                actor.snap = first == 0  # Posing out of turn settles nothing: more may change before the frame.
    if bypass:
        fence()
    return untracked
