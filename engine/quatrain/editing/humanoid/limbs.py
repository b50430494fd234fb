"""Finding the arms and legs: two pairs of twins, each of two long bones, at the two ends of a trunk.

Every reading of the nodes gets a score, to which names and shape both add, and the best wins. A point is about as
much as one doubtful proportion, and a name that fits is worth three.
"""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...math.arrays.unchecked import norm, normalize
from ...math.inputs import Floats
from .bones import ARM, LEG
from .rig_analysis import Survey

NAME = 3.0
#: The most that the way in which two pairs meet can add to their own scores.
BEST_SHAPE = 17.0
#: A pair that is this far behind the best is not tried.
HOPELESS = 22.0
#: The most joints that one long bone is split into, for twisting.
PIECES = 4
#: The usual gap between a pair's upper joints, and the usual trunk, in lengths of the limb.
WIDTHS, TRUNK = {LEG: 0.27, ARM: 0.7}, 0.65


class Bone(NamedTuple):
    top: int
    length: float
    score: float


class Limb(NamedTuple):
    score: float
    joints: tuple[int, int, int]
    lengths: tuple[float, float]


class Pair(NamedTuple):
    score: float
    limbs: tuple[tuple[int, int, int], tuple[int, int, int]]
    length: float
    fork: int


def _surprise(value: float, usual: float, spread: float) -> float:
    """The cost of a proportion, if its logarithm is normally distributed."""
    return 0.5 * (math.log(max(value, 1e-9) / usual) / spread) ** 2


def _bones(rig: Survey) -> list[list[Bone]]:
    """The long bones that could end at each node. Joints along the way must lie on a straight line."""
    parents, readings = np.array([*rig.parents, -1]), rig.readings
    branches = [sum(bool(rig.children[child]) for child in children) for children in rig.children]
    bones: list[list[Bone]] = [[] for _ in rig.parents]
    tops = parents[:-1]
    between: list[Floats] = []
    for _ in range(PIECES):
        lines = rig.positions[:-1] - rig.positions[tops]
        spans = norm(lines).mean(1).clip(1e-30)
        scores = np.zeros(len(tops))
        for joints in between:
            ways = rig.positions[joints] - rig.positions[tops]
            along = np.vecdot(ways, lines) / spans[:, None] ** 2
            strays = norm(ways - along.clip(0, 1)[..., None] * lines).max(1) / spans
            costs = (
                0.25
                + 2 * np.abs(along.mean(1) - 0.5)
                + np.minimum(25 * strays, 6)
                + 3 * (np.take(branches, joints) > 2)
            )
            is_piece = [
                readings[joint].helper or (readings[top].is_sure and readings[joint].fits == readings[top].fits)
                for joint, top in zip(joints.tolist(), tops.tolist(), strict=True)
            ]
            scores -= np.where(is_piece, 0, costs)
        for node in np.flatnonzero((tops >= 0) & (spans > 1e-30)).tolist():
            bones[node].append(Bone(int(tops[node]), float(spans[node]), float(scores[node])))
        between.append(tops)
        tops = parents[tops]
    return bones


def _detached_bones(rig: Survey, bones: list[list[Bone]]) -> None:
    """Add the bones of limbs that the hierarchy breaks, as it does when a foot is its own IK control."""
    readings = rig.readings
    for upper, lower in (*zip(LEG, LEG[1:], strict=False), *zip(ARM, ARM[1:], strict=False)):
        tops = [node for node in rig.order if readings[node].fit(upper) >= 0.5]
        ends = [node for node in rig.order if readings[node].fit(lower) >= 0.5 and node not in rig.props]
        for top in tops[:16]:
            twins = [end for end in ends if readings[end].side == readings[top].side and not rig.holds(end, top)]
            twins = [end for end in twins if readings[end].fits != readings[top].fits]
            if not any(rig.holds(top, end) for end in twins):
                for end in twins[:16]:
                    bones[end].append(Bone(top, rig.distance(top, end), -1.0))
    joints = np.flatnonzero(rig.flesh if rig.has_flesh else [bool(nodes) for nodes in rig.children[:-1]])
    for tip in [node for node in rig.order if rig.is_tip(node) and bones[node]][:64]:
        gaps = norm(rig.positions[joints] - rig.positions[tip]).mean(1)
        for end in joints[gaps < 0.05 * bones[tip][0].length].tolist()[:4]:
            bones[end] += [bone for bone in bones[tip] if rig.fork(end, bone.top) not in (end, bone.top)]


def _joint_scores(rig: Survey, part: str) -> list[float]:
    scores = []
    for node, reading in enumerate(rig.readings):
        score = NAME * reading.fit(part)
        parent = rig.parents[node]
        if parent >= 0 and rig.readings[parent].fit(part) >= 0.9 and reading.fit(part) <= 1:
            score -= NAME * (rig.flesh[parent] > 0 or not rig.has_flesh)  # It is the bone's second piece.
        if rig.has_flesh:
            score += 1.0 if rig.flesh[node] > 0 else -3.0 * (rig.carried[node] == 0)
        if part in ("Hand", "Foot"):
            is_long_bone = any(reading.fit(other) == 1 for other in (*LEG[:2], *ARM[:2]))
            score -= math.inf if is_long_bone or node in rig.props else 1.5 * rig.is_tip(node)
            score += 0.5 * bool(rig.children[node]) + (part == "Hand" and len(rig.children[node]) > 2)
            score += 0.01 * math.log(rig.last[node] - rig.first[node])  # Of two in one place, the one with more.
        elif "other" in reading.fits:
            score = -math.inf
        scores.append(score)
    return scores


def _limbs(rig: Survey, bones: list[list[Bone]], kind: tuple[str, str, str]) -> list[Limb]:
    uppers, lowers, ends = (_joint_scores(rig, part) for part in kind)
    palms = [0.0] * len(bones)  # A long bone after a "hand" is a sign that it is the elbow.
    for node in rig.order if kind == ARM else ():
        onward = [bones[child][0].length for child in rig.children[node] if bones[child] and not rig.is_tip(child)]
        palms[node] = min(onward, default=0.0)
    limbs = []
    for end in rig.order:
        for lower in bones[end]:
            for upper in bones[lower.top]:
                named = uppers[upper.top] + lowers[lower.top] + ends[end]
                if named > -2 * NAME and 0 < upper.length < 4 * lower.length < 16 * upper.length:
                    shape = 4 * math.log(upper.length + lower.length) - _surprise(
                        lower.length / upper.length, 0.95, 0.3
                    )
                    shape -= min(6 * max(rig.extents[end] / (upper.length + lower.length) - 0.65, 0), 4)
                    shape -= min(15 * max(palms[end] / (upper.length + lower.length) - 0.3, 0), 4)
                    score = named + shape + upper.score + lower.score
                    limbs.append(Limb(score, (upper.top, lower.top, end), (upper.length, lower.length)))
    limbs.sort(reverse=True)
    readings = Counter[int]()  # A few readings from each upper joint leave room for every branch of the tree.
    kept = []
    for limb in limbs:
        readings[limb.joints[0]] += 1
        if readings[limb.joints[0]] <= 4:
            kept.append(limb)
    return kept[:160]


def _pairs(rig: Survey, limbs: list[Limb], width: float) -> list[Pair]:
    """The best twins, a few from each two branches of the tree."""
    if not limbs:
        return []
    scores, joints, lengths = (np.array(column) for column in zip(*limbs, strict=True))
    tops, total = joints[:, 0], lengths.sum(1)
    sides = np.sign(np.array([reading.side for reading in rig.readings])[joints].sum(1))
    unlike = np.abs(np.log(lengths[:, None] / lengths)).sum(-1)
    gaps = norm(rig.positions[tops, None, 0] - rig.positions[tops, 0]) / total
    table = scores[:, None] + scores - 15 * unlike - (np.log(gaps.clip(1e-3) / width) / 0.7) ** 2
    table -= 2 * NAME * (sides[:, None] * sides > 0)
    apart = np.take(rig.last, tops)[:, None] <= np.take(rig.first, tops)
    table[~apart | (unlike > 0.6) | (joints[:, None, 2] == joints[:, 2])] = -np.inf
    pairs, seen = [], Counter[tuple[int, int]]()
    cells = np.flatnonzero(table > table.max() - HOPELESS)
    for cell in cells[np.argsort(-table.flat[cells])][:600].tolist():
        one, other = divmod(cell, len(limbs))
        if len(seen) > 15:
            break
        twins = limbs[one].joints, limbs[other].joints
        fork = rig.fork(twins[0][0], twins[1][0])
        branches = rig.path(fork, twins[0][0])[0], rig.path(fork, twins[1][0])[0]
        seen[branches] += 1
        if seen[branches] <= 2:
            pairs.append(Pair(table[one, other], twins, (total[one] + total[other]) / 2, fork))
    return pairs


def _body_score(rig: Survey, legs: Pair, arms: Pair) -> float:
    thighs, shoulders = ([limb[0] for limb in pair.limbs] for pair in (legs, arms))
    if any(rig.holds(one, other) or rig.holds(other, one) for one in thighs for other in shoulders):
        return -math.inf
    trunk = rig.middle(*shoulders) - rig.middle(*thighs)
    down = rig.middle(*(limb[2] for limb in legs.limbs)) - rig.middle(*thighs)
    hip_line, shoulder_line = (
        normalize(rig.positions[one] - rig.positions[other]) for one, other in (thighs, shoulders)
    )
    parallel = np.abs((hip_line * shoulder_line).sum(-1)).mean()
    level = max(np.abs((line * normalize(trunk)).sum(-1)).mean() for line in (hip_line, shoulder_line))
    upright = -(normalize(trunk) * down).sum(-1).mean() / legs.length
    named = sum(rig.readings[joint].fit(part) > 0 for joint, part in zip(legs.limbs[0], LEG, strict=True))
    if not named and (parallel < 0.8 or level > 0.25 or (upright < 0.4 and not rig.motion) or legs.fork < 0):
        return -math.inf
    # A head rises between the arms, as nothing does between two plaits.
    rise = ((rig.positions[:-1, 0] - rig.middle(*shoulders)[0]) @ trunk[0]) / max(trunk[0] @ trunk[0], 1e-30)
    aside = np.abs((rig.positions[:-1, 0] - rig.middle(*shoulders)[0]) @ shoulder_line[0])
    heads = np.flatnonzero((rise > 0.03) & (aside < 0.2 * norm(trunk[0])))[:32]
    has_head = not all(map(rig.is_tip, heads))
    shape = 3 * upright + 4 * parallel - 4 * level - _surprise(norm(trunk).mean() / legs.length, TRUNK, 0.5)
    return legs.score + arms.score + shape + 2 * rig.holds(legs.fork, arms.fork) + 8 * has_head


def find_limbs(rig: Survey) -> dict[str, int]:
    """The twelve joints of the limbs, or none. Where no name tells left from right, `stance` does."""
    bones = _bones(rig)
    _detached_bones(rig, bones)
    all_legs, all_arms = (_pairs(rig, _limbs(rig, bones, kind), WIDTHS[kind]) for kind in (LEG, ARM))
    best, body = -math.inf, None
    for legs, arms in itertools.product(all_legs, all_arms):
        if legs.score + arms.score + BEST_SHAPE > best:
            score = _body_score(rig, legs, arms)
            best, body = (score, (legs, arms)) if score > best else (best, body)
    if body is None:
        return {}
    legs, arms = body
    lines = [rig.positions[pair.limbs[0][0]] - rig.positions[pair.limbs[1][0]] for pair in (legs, arms)]
    arm_limbs = arms.limbs if (lines[0] * lines[1]).sum() > 0 else arms.limbs[::-1]
    votes = [
        sum(rig.readings[joint].side for joint in one) - sum(rig.readings[joint].side for joint in other)
        for one, other in (legs.limbs, arm_limbs)
    ]
    found: dict[str, int] = {}
    for kind, twins, vote in zip((LEG, ARM), (legs.limbs, arm_limbs), votes, strict=True):
        # Where the only pose is no pose at all, the two pairs need not lie side by side, so each goes by its own names.
        is_swapped = (vote if abs(lines[0][0] @ lines[1][0]) < 1e-9 else sum(votes)) < 0
        for side, limb in zip(("right", "left") if is_swapped else ("left", "right"), twins, strict=True):
            found |= {side + part: joint for part, joint in zip(kind, limb, strict=True)}
    return found
