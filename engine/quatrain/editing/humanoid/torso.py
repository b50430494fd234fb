"""Finding the hips, the spine, the neck, the head and the collar bones, once the limbs are known."""

from collections.abc import Mapping

import numpy as np

from ...math.arrays.unchecked import norm, normalize
from ...math.inputs import Floats
from .bones import SIDES, SPINE
from .limbs import NAME
from .rig_analysis import CERTAIN, Survey


class _Trunk:
    """Where each node is against the line from between the thighs, at height 0, to between the arms, at 1."""

    def __init__(self, rig: Survey, limbs: Mapping[str, int]) -> None:
        self.thighs = [limbs[side + "UpperLeg"] for side in SIDES]
        self.arms = [limbs[side + "UpperArm"] for side in SIDES]
        base = rig.middle(*self.thighs)
        line = rig.middle(*self.arms) - base
        offsets = (rig.positions - base) / norm(line).clip(1e-30)[:, None]
        across = normalize(rig.positions[self.arms[0]] - rig.positions[self.arms[1]])
        self.heights: Floats = (offsets * normalize(line)).sum(-1).mean(1)
        self.asides: Floats = np.abs((offsets * across).sum(-1).mean(1))
        self.strays: Floats = norm(offsets - (offsets * normalize(line)).sum(-1, keepdims=True) * normalize(line)).mean(
            1
        )
        in_limbs = {node for joint in limbs.values() for node in (joint, *rig.below(joint))}
        self.nodes = [node for node in rig.below(-1) if node not in in_limbs]


def _head(rig: Survey, trunk: _Trunk) -> int | None:
    chest = rig.fork(*trunk.arms)
    choices = [
        node
        for node in trunk.nodes
        if rig.readings[node].fit("head") > 0
        or (trunk.heights[node] > 0.9 and trunk.asides[node] < 0.2 and not rig.holds(node, trunk.arms[0]))
    ]
    choices = [node for node in choices if not rig.holds(node, trunk.thighs[0])]
    is_collar = {node for arm in trunk.arms for node in rig.path(chest, arm)}
    choices = [node for node in choices if node not in is_collar]
    most = max((rig.flesh[node] for node in choices), default=0)

    def score(node: int) -> float:
        above = [joint for joint in rig.path(rig.fork(chest, node), node)[:-1] if joint in choices]
        fit = max(rig.readings[node].fit("head"), 0)
        points = 2 * NAME * fit - 3 * trunk.strays[node] + 0.3 * min(len(above), 3)
        points -= 4 * rig.is_tip(node) + 2 * any(len(rig.children[joint]) > 1 for joint in above)
        points -= NAME * any(rig.readings[joint].fit("head") > 0 for joint in above)
        points += 3 * (rig.flesh[node] / most) ** 0.5 + (rig.flesh[node] > 0) if most else 0
        return points + (len(rig.children[node]) > 1)

    # A column may be numbered right up to the head.
    choices = [node for node in choices if max(map(rig.readings[node].fit, ("head", "neck", "spine"))) >= 0]
    return max(choices, key=score, default=None)


def _hips(rig: Survey, trunk: _Trunk, head: int) -> int | None:
    """The lowest joint that carries both the legs and the head, unless names or a broken hierarchy say otherwise."""
    fork = rig.fork(rig.fork(*trunk.thighs), head)
    named = [
        node
        for node in trunk.nodes
        if rig.readings[node].fit("hips") >= CERTAIN
        or (rig.readings[node].fit("hips") > 0 and not rig.readings[node].side and trunk.heights[node] > -0.6)
    ]
    named.sort(key=lambda node: (rig.readings[node].fit("hips"), rig.holds(node, fork), rig.first[node]))
    if named and (rig.holds(named[-1], fork) or rig.readings[named[-1]].fit("hips") >= CERTAIN):
        return named[-1]
    if fork >= 0 and trunk.heights[fork] > -0.5:
        # Some rigs hang the thighs from the first joint of the spine, just above the true hips.
        parent = rig.parents[fork]
        is_nearer = parent >= 0 and abs(trunk.heights[parent]) + trunk.strays[parent] < trunk.heights[fork] - 0.05
        return parent if is_nearer else fork
    near = [node for node in named or rig.path(fork, head)[:-1] if abs(trunk.heights[node]) < 0.5]
    return min(near, key=lambda node: abs(trunk.heights[node]), default=fork if fork >= 0 else None)


def _column(rig: Survey, trunk: _Trunk, hips: int, head: int) -> list[int]:
    """The joints between the hips and the head."""
    column = rig.path(rig.fork(hips, head), head)[:-1]
    if not rig.holds(hips, head) or not column:
        named = [
            node
            for node in trunk.nodes
            if max(map(rig.readings[node].fit, ("spine", "neck"))) > 0
            and (rig.flesh[node] > 0 or not rig.has_flesh)
            and not (rig.holds(node, hips) or rig.holds(head, node) or rig.readings[node].side)
        ]
        column = sorted(named or column, key=lambda node: trunk.heights[node])
    return column


def _chest_count(rig: Survey, trunk: _Trunk, column: list[int]) -> int:
    """How many joints of the column are spine. The rest are neck."""
    chest = rig.fork(*trunk.arms)
    count = column.index(chest) + 1 if chest in column else sum(trunk.heights[node] < 0.9 for node in column)
    necks = [k for k, node in enumerate(column) if rig.readings[node].fit("neck") > 0]
    if necks:
        return min(necks[0], count) if chest in column else necks[0]
    # Others hang the arms from the neck.
    is_neck = 1 < count == len(column) and trunk.heights[column[-1]] > (0.98 if count > 2 else 1.05)
    is_neck = is_neck and not rig.readings[column[-1]].fits
    return count - int(is_neck)


def _collar(rig: Survey, arm: int, taken: set[int], chest: int, side: int) -> int | None:
    path = [node for node in rig.path(chest, arm)[:-1] if node not in taken]
    named = [node for node in path if rig.readings[node].fit("Shoulder") > 0]
    if rig.has_flesh and not any(rig.flesh[node] for node in path):
        named += [
            node
            for node, reading in enumerate(rig.readings)
            if reading.fit("Shoulder") > 0 and reading.side == side and rig.flesh[node] and node not in taken
        ]
        named.sort(key=lambda node: not rig.flesh[node])
    unnamed = [node for node in path if rig.readings[node].fit("Shoulder") == 0 and rig.distance(node, arm) > 0]
    return next(iter(named + unnamed), None)


def find_trunk(rig: Survey, limbs: Mapping[str, int]) -> dict[str, int]:
    """As many of the parts between the limbs as there are."""
    trunk = _Trunk(rig, limbs)
    head = _head(rig, trunk)
    hips = _hips(rig, trunk, rig.fork(*trunk.arms) if head is None else head)
    if head is not None and trunk.strays[head] > 0.7 and rig.readings[head].fit("head") <= 0:
        head = None
    if head is None or hips is None:
        return {part: node for part, node in (("hips", hips), ("head", head)) if node is not None}
    column = _column(rig, trunk, hips, head)
    count = _chest_count(rig, trunk, column)
    spine = column[:count] if count <= 3 else [column[0], column[count // 2], column[count - 1]]
    found = {"hips": hips, "head": head, **dict(zip(SPINE, spine, strict=False))}
    if count < len(column):
        found["neck"] = column[count]
    pelvis = rig.fork(*trunk.thighs)
    if pelvis not in (hips, *column) and rig.holds(hips, pelvis):
        found["pelvis"] = pelvis
    taken = {*found.values(), *column, *limbs.values()}
    for side, arm, sign in zip(SIDES, trunk.arms, (1, -1), strict=True):
        collar = _collar(rig, arm, taken, rig.fork(*trunk.arms), sign)
        if collar is not None:
            found[side + "Shoulder"] = collar
    return found
