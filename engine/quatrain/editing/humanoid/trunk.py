"""Finding the hips, the spine, the neck, the head and the collar bones, once the limbs are known."""

from collections.abc import Mapping

import numpy as np

from ...math.arrays.unchecked import norm, normalize
from ...math.inputs import Floats
from .limbs import NAME
from .parts import SIDES, SPINE
from .survey import CERTAIN, Survey


class _Trunk:
    """Where each node is against the line from between the thighs, at height 0, to between the arms, at 1."""

    def __init__(self, survey: Survey, limbs: Mapping[str, int]) -> None:
        self.thighs = [limbs[side + "UpperLeg"] for side in SIDES]
        self.arms = [limbs[side + "UpperArm"] for side in SIDES]
        base = survey.middle(*self.thighs)
        line = survey.middle(*self.arms) - base
        offsets = (survey.places - base) / norm(line).clip(1e-30)[:, None]
        across = normalize(survey.places[self.arms[0]] - survey.places[self.arms[1]])
        self.heights: Floats = (offsets * normalize(line)).sum(-1).mean(1)
        self.asides: Floats = np.abs((offsets * across).sum(-1).mean(1))
        self.strays: Floats = norm(offsets - (offsets * normalize(line)).sum(-1, keepdims=True) * normalize(line)).mean(
            1
        )
        in_limbs = {node for joint in limbs.values() for node in (joint, *survey.below(joint))}
        self.nodes = [node for node in survey.below(-1) if node not in in_limbs]


def _head(survey: Survey, trunk: _Trunk) -> int | None:
    chest = survey.fork(*trunk.arms)
    choices = [
        node
        for node in trunk.nodes
        if survey.readings[node].fit("head") > 0
        or (trunk.heights[node] > 0.9 and trunk.asides[node] < 0.2 and not survey.holds(node, trunk.arms[0]))
    ]
    choices = [node for node in choices if not survey.holds(node, trunk.thighs[0])]
    is_collar = {node for arm in trunk.arms for node in survey.path(chest, arm)}
    choices = [node for node in choices if node not in is_collar]
    most = max((survey.flesh[node] for node in choices), default=0)

    def score(node: int) -> float:
        above = [joint for joint in survey.path(survey.fork(chest, node), node)[:-1] if joint in choices]
        fit = max(survey.readings[node].fit("head"), 0)
        points = 2 * NAME * fit - 3 * trunk.strays[node] + 0.3 * min(len(above), 3)
        points -= 4 * survey.is_tip(node) + 2 * any(len(survey.children[joint]) > 1 for joint in above)
        points -= NAME * any(survey.readings[joint].fit("head") > 0 for joint in above)
        points += 3 * (survey.flesh[node] / most) ** 0.5 + (survey.flesh[node] > 0) if most else 0
        return points + (len(survey.children[node]) > 1)

    # A column may be numbered right up to the head.
    choices = [node for node in choices if max(map(survey.readings[node].fit, ("head", "neck", "spine"))) >= 0]
    return max(choices, key=score, default=None)


def _hips(survey: Survey, trunk: _Trunk, head: int) -> int | None:
    """The lowest joint that carries both the legs and the head, unless names or a broken hierarchy say otherwise."""
    fork = survey.fork(survey.fork(*trunk.thighs), head)
    named = [
        node
        for node in trunk.nodes
        if survey.readings[node].fit("hips") >= CERTAIN
        or (survey.readings[node].fit("hips") > 0 and not survey.readings[node].side and trunk.heights[node] > -0.6)
    ]
    named.sort(key=lambda node: (survey.readings[node].fit("hips"), survey.holds(node, fork), survey.first[node]))
    if named and (survey.holds(named[-1], fork) or survey.readings[named[-1]].fit("hips") >= CERTAIN):
        return named[-1]
    if fork >= 0 and trunk.heights[fork] > -0.5:
        # Some rigs hang the thighs from the first joint of the spine, just above the true hips.
        parent = survey.parents[fork]
        is_nearer = parent >= 0 and abs(trunk.heights[parent]) + trunk.strays[parent] < trunk.heights[fork] - 0.05
        return parent if is_nearer else fork
    near = [node for node in named or survey.path(fork, head)[:-1] if abs(trunk.heights[node]) < 0.5]
    return min(near, key=lambda node: abs(trunk.heights[node]), default=fork if fork >= 0 else None)


def _column(survey: Survey, trunk: _Trunk, hips: int, head: int) -> list[int]:
    """The joints between the hips and the head."""
    column = survey.path(survey.fork(hips, head), head)[:-1]
    if not survey.holds(hips, head) or not column:
        named = [
            node
            for node in trunk.nodes
            if max(map(survey.readings[node].fit, ("spine", "neck"))) > 0
            and (survey.flesh[node] > 0 or not survey.has_flesh)
            and not (survey.holds(node, hips) or survey.holds(head, node) or survey.readings[node].side)
        ]
        column = sorted(named or column, key=lambda node: trunk.heights[node])
    return column


def _chest_count(survey: Survey, trunk: _Trunk, column: list[int]) -> int:
    """How many joints of the column are spine. The rest are neck."""
    chest = survey.fork(*trunk.arms)
    count = column.index(chest) + 1 if chest in column else sum(trunk.heights[node] < 0.9 for node in column)
    necks = [k for k, node in enumerate(column) if survey.readings[node].fit("neck") > 0]
    if necks:
        return min(necks[0], count) if chest in column else necks[0]
    # Others hang the arms from the neck.
    is_neck = 1 < count == len(column) and trunk.heights[column[-1]] > (0.98 if count > 2 else 1.05)
    is_neck = is_neck and not survey.readings[column[-1]].fits
    return count - int(is_neck)


def _collar(survey: Survey, arm: int, taken: set[int], chest: int, side: int) -> int | None:
    path = [node for node in survey.path(chest, arm)[:-1] if node not in taken]
    named = [node for node in path if survey.readings[node].fit("Shoulder") > 0]
    if survey.has_flesh and not any(survey.flesh[node] for node in path):
        named += [
            node
            for node, reading in enumerate(survey.readings)
            if reading.fit("Shoulder") > 0 and reading.side == side and survey.flesh[node] and node not in taken
        ]
        named.sort(key=lambda node: not survey.flesh[node])
    unnamed = [node for node in path if survey.readings[node].fit("Shoulder") == 0 and survey.distance(node, arm) > 0]
    return next(iter(named + unnamed), None)


def find_trunk(survey: Survey, limbs: Mapping[str, int]) -> dict[str, int]:
    """As many of the parts between the limbs as there are."""
    trunk = _Trunk(survey, limbs)
    head = _head(survey, trunk)
    hips = _hips(survey, trunk, survey.fork(*trunk.arms) if head is None else head)
    if head is not None and trunk.strays[head] > 0.7 and survey.readings[head].fit("head") <= 0:
        head = None
    if head is None or hips is None:
        return {part: node for part, node in (("hips", hips), ("head", head)) if node is not None}
    column = _column(survey, trunk, hips, head)
    count = _chest_count(survey, trunk, column)
    spine = column[:count] if count <= 3 else [column[0], column[count // 2], column[count - 1]]
    found = {"hips": hips, "head": head, **dict(zip(SPINE, spine, strict=False))}
    if count < len(column):
        found["neck"] = column[count]
    pelvis = survey.fork(*trunk.thighs)
    if pelvis not in (hips, *column) and survey.holds(hips, pelvis):
        found["pelvis"] = pelvis
    taken = {*found.values(), *column, *limbs.values()}
    for side, arm, sign in zip(SIDES, trunk.arms, (1, -1), strict=True):
        collar = _collar(survey, arm, taken, survey.fork(*trunk.arms), sign)
        if collar is not None:
            found[side + "Shoulder"] = collar
    return found
