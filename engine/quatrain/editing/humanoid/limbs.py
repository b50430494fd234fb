"""Auto-mapping the arms and legs, by a scored search.

A limb is two long segments, a pair is two similar limbs, and a body is a pair at each end of a torso. The candidates of
each stage are scored from their names and their geometry, and the best are combined in the next. A doubtful proportion
costs about one point. The weights that are written in line are tuned values on that scale.
"""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...math.arrays.unchecked import norm, normalize
from .bones import ARM, LEG
from .names import NameHint
from .rig_analysis import RigAnalysis

#: Points for a name that matches its bone, and the cost of one that means something else.
NAME_SCORE = 3.0
#: The most points that `_body_score` adds to its two pairs' own. The search skips what cannot win even with these.
_MAX_BODY_BONUS = 17.0
#: A pair that is this many points behind the best is dropped, to bound the search.
_PRUNE_MARGIN = 22.0
#: The most bones that twist joints may split one segment into.
_MAX_BONES_PER_SEGMENT = 4
#: The typical distance between a pair's upper joints, as a fraction of the limb's length.
_TYPICAL_WIDTH = {LEG: 0.27, ARM: 0.7}
#: The typical distance from the thighs up to the arms, as a fraction of the leg's length.
_TYPICAL_TORSO = 0.65


class Segment(NamedTuple):
    """A candidate for a thigh, shin, upper arm or forearm. It is listed under the node at which it ends."""

    #: The node at which it starts.
    start: int
    #: In the model's units.
    length: float
    #: Zero, less the cost of any joints along the way.
    score: float


class Limb(NamedTuple):
    """A candidate for one arm or leg."""

    #: Higher is likelier. It comes first, so that limbs sort by it.
    score: float
    #: The upper, middle and end nodes.
    joints: tuple[int, int, int]
    #: The lengths of the upper and lower segments, in the model's units.
    lengths: tuple[float, float]


class LimbPair(NamedTuple):
    """A candidate for both arms or both legs."""

    #: Higher is likelier.
    score: float
    #: Each limb's joints. Which is the left is decided later.
    limbs: tuple[tuple[int, int, int], tuple[int, int, int]]
    #: The mean length of the two limbs, in the model's units.
    length: float
    #: The lowest node that contains both limbs, or -1.
    ancestor: int


def _log_normal_cost(value: float, typical: float, sigma: float) -> float:
    """The negative log-likelihood of a proportion whose logarithm is normally distributed."""
    return 0.5 * (math.log(max(value, 1e-9) / typical) / sigma) ** 2


def _is_named_twist(joint: NameHint, start: NameHint) -> bool:
    """Whether a joint along a segment is named as a helper, or as the same bone that the segment starts with."""
    return joint.is_helper or (len(start.matches) == 1 and joint.matches == start.matches)


def _find_segments(rig: RigAnalysis) -> list[list[Segment]]:
    """The segments that could end at each node: from its parent first, then from its grandparent, and so on."""
    parents, hints = np.array([*rig.parents, -1]), rig.hints
    branch_counts = np.array([sum(bool(rig.children[child]) for child in children) for children in rig.children])
    segments: list[list[Segment]] = [[] for _ in rig.parents]
    starts = parents[:-1]
    skipped: list[np.ndarray] = []
    for _ in range(_MAX_BONES_PER_SEGMENT):
        lines = rig.positions[:-1] - rig.positions[starts]
        lengths = norm(lines).mean(1).clip(1e-30)
        scores = np.zeros(len(starts))
        for joints in skipped:
            # A joint along the way should look like a twist joint: near the middle, on the line, and with few branches.
            offsets = rig.positions[joints] - rig.positions[starts]
            along = np.vecdot(offsets, lines) / lengths[:, None] ** 2
            off_line = norm(offsets - along.clip(0, 1)[..., None] * lines).max(1) / lengths
            costs = 0.25 + 2 * np.abs(along.mean(1) - 0.5) + np.minimum(25 * off_line, 6)
            costs += 3 * (branch_counts[joints] > 2)
            is_named_twist = [_is_named_twist(hints[j], hints[s]) for j, s in zip(joints, starts, strict=True)]
            scores -= np.where(is_named_twist, 0, costs)
        for node in np.flatnonzero((starts >= 0) & (lengths > 1e-30)).tolist():
            segments[node].append(Segment(int(starts[node]), float(lengths[node]), float(scores[node])))
        skipped.append(starts)
        starts = parents[starts]
    return segments


def _add_detached_segments(rig: RigAnalysis, segments: list[list[Segment]]) -> None:
    """Add segments whose end is not below their start, as when a foot is an IK control under the root.

    The slices bound the work on a huge rig.
    """
    hints = rig.hints
    # Join nodes that are named as consecutive bones of one side.
    for upper, lower in (*itertools.pairwise(LEG), *itertools.pairwise(ARM)):
        starts = [node for node in rig.order if hints[node].match(upper) >= 0.5]
        all_ends = [node for node in rig.order if hints[node].match(lower) >= 0.5 and node not in rig.props]
        for start in starts[:16]:
            ends = [end for end in all_ends if hints[end].side == hints[start].side and not rig.contains(end, start)]
            ends = [end for end in ends if hints[end].matches != hints[start].matches]
            if not any(rig.contains(start, end) for end in ends):
                for end in ends[:16]:
                    segments[end].append(Segment(start, rig.distance(start, end), -1.0))
    # A joint that lies on another branch's end site continues that branch.
    joints = np.flatnonzero(rig.weights if rig.has_mesh else [bool(nodes) for nodes in rig.children[:-1]])
    for site in [node for node in rig.order if rig.is_end_site(node) and segments[node]][:64]:
        distances = norm(rig.positions[joints] - rig.positions[site]).mean(1)
        for end in joints[distances < 0.05 * segments[site][0].length].tolist()[:4]:
            segments[end] += [s for s in segments[site] if rig.common_ancestor(end, s.start) not in (end, s.start)]


def _joint_scores(rig: RigAnalysis, bone: str) -> list[float]:
    """Each node's score as one bone of a limb, from its name, its skin weights and its children."""
    scores = []
    for node, hint in enumerate(rig.hints):
        score = NAME_SCORE * hint.match(bone)
        parent = rig.parents[node]
        if parent >= 0 and rig.hints[parent].match(bone) >= 0.9 and hint.match(bone) <= 1:
            score -= NAME_SCORE * (rig.weights[parent] > 0 or not rig.has_mesh)  # The bone starts at the parent.
        if rig.has_mesh:
            score += 1.0 if rig.weights[node] > 0 else -3.0 * (rig.subtree_weights[node] == 0)
        if bone in ("Hand", "Foot"):
            is_named_segment = any(hint.match(other) == 1 for other in (*LEG[:2], *ARM[:2]))
            score -= math.inf if is_named_segment or node in rig.props else 1.5 * rig.is_end_site(node)
            score += 0.5 * bool(rig.children[node]) + (bone == "Hand" and len(rig.children[node]) > 2)
            score += 0.01 * math.log(rig.subtree_end[node] - rig.subtree_start[node])  # Ties go to the larger subtree.
        elif "other" in hint.matches:
            score = -math.inf
        scores.append(score)
    return scores


def _find_limb_candidates(rig: RigAnalysis, segments: list[list[Segment]], bones: tuple[str, str, str]) -> list[Limb]:
    """The likeliest legs or arms, best first. `bones` is `LEG` or `ARM`."""
    upper_scores, lower_scores, end_scores = (_joint_scores(rig, bone) for bone in bones)
    palm_lengths = [0.0] * len(segments)
    for node in rig.order if bones == ARM else ():
        children = [child for child in rig.children[node] if segments[child] and not rig.is_end_site(child)]
        palm_lengths[node] = min((segments[child][0].length for child in children), default=0.0)
    limbs = []
    for end in rig.order:
        for lower in segments[end]:
            for upper in segments[lower.start]:
                joint_score = upper_scores[upper.start] + lower_scores[lower.start] + end_scores[end]
                if joint_score > -2 * NAME_SCORE and 0 < upper.length < 4 * lower.length < 16 * upper.length:
                    # Prefer a long limb with segments of about equal length.
                    length = upper.length + lower.length
                    shape = 4 * math.log(length) - _log_normal_cost(lower.length / upper.length, 0.95, 0.3)
                    # A long chain or a long "palm" after the end suggests that it is really the knee or the elbow.
                    shape -= min(6 * max(rig.chain_lengths[end] / length - 0.65, 0), 4)
                    shape -= min(15 * max(palm_lengths[end] / length - 0.3, 0), 4)
                    score = joint_score + shape + upper.score + lower.score
                    limbs.append(Limb(score, (upper.start, lower.start, end), (upper.length, lower.length)))
    # Keep only a few for each upper joint, so that one branch of the tree cannot crowd out the others.
    counts, kept = Counter[int](), []
    for limb in sorted(limbs, reverse=True):
        counts[limb.joints[0]] += 1
        if counts[limb.joints[0]] <= 4:
            kept.append(limb)
    return kept[:160]


def _find_pairs(rig: RigAnalysis, limbs: list[Limb], typical_width: float) -> list[LimbPair]:
    """The likeliest pairs of limbs, best first, with at most two from any two branches of the tree."""
    if not limbs:
        return []
    scores, joints, lengths = (np.array(column) for column in zip(*limbs, strict=True))
    uppers, totals = joints[:, 0], lengths.sum(1)
    sides = np.sign(np.array([hint.side for hint in rig.hints])[joints].sum(1))
    # Score every two limbs. They should be of equal lengths, typically far apart, and not named for the same side.
    asymmetry = np.abs(np.log(lengths[:, None] / lengths)).sum(-1)
    widths = norm(rig.positions[uppers, None, 0] - rig.positions[uppers, 0]) / totals
    table = scores[:, None] + scores - 15 * asymmetry - (np.log(widths.clip(1e-3) / typical_width) / 0.7) ** 2
    table -= 2 * NAME_SCORE * (sides[:, None] * sides > 0)
    is_separate = np.take(rig.subtree_end, uppers)[:, None] <= np.take(rig.subtree_start, uppers)
    table[~is_separate | (asymmetry > 0.6) | (joints[:, None, 2] == joints[:, 2])] = -np.inf
    pairs, counts = [], Counter[tuple[int, int]]()
    cells = np.flatnonzero(table > table.max() - _PRUNE_MARGIN)
    for cell in cells[np.argsort(-table.flat[cells])][:600].tolist():
        if len(counts) > 15:
            break
        one, other = divmod(cell, len(limbs))
        both = limbs[one].joints, limbs[other].joints
        ancestor = rig.common_ancestor(both[0][0], both[1][0])
        branches = rig.path(ancestor, both[0][0])[0], rig.path(ancestor, both[1][0])[0]
        counts[branches] += 1
        if counts[branches] <= 2:
            pairs.append(LimbPair(table[one, other], both, (totals[one] + totals[other]) / 2, ancestor))
    return pairs


def _body_score(rig: RigAnalysis, legs: LimbPair, arms: LimbPair) -> float:
    """The two pairs' own scores, plus points for forming an upright, symmetric body with a head."""
    thighs, shoulders = ([limb[0] for limb in pair.limbs] for pair in (legs, arms))
    if any(rig.contains(one, other) or rig.contains(other, one) for one in thighs for other in shoulders):
        return -math.inf
    torso = rig.midpoint(*shoulders) - rig.midpoint(*thighs)
    down = rig.midpoint(*(limb[2] for limb in legs.limbs)) - rig.midpoint(*thighs)
    hip_line, shoulder_line = (normalize(rig.positions[a] - rig.positions[b]) for a, b in (thighs, shoulders))
    parallel = np.abs((hip_line * shoulder_line).sum(-1)).mean()
    tilt = max(np.abs((line * normalize(torso)).sum(-1)).mean() for line in (hip_line, shoulder_line))
    upright = -(normalize(torso) * down).sum(-1).mean() / legs.length
    is_named = any(rig.hints[joint].match(bone) > 0 for joint, bone in zip(legs.limbs[0], LEG, strict=True))
    if not is_named and (parallel < 0.8 or tilt > 0.25 or (upright < 0.4 and not rig.motion) or legs.ancestor < 0):
        return -math.inf
    # A head rises between the arms. That tells them from other pairs of chains, such as two braids.
    offsets = rig.positions[:-1, 0] - rig.midpoint(*shoulders)[0]
    heights = (offsets @ torso[0]) / max(torso[0] @ torso[0], 1e-30)
    heads = np.flatnonzero((heights > 0.03) & (np.abs(offsets @ shoulder_line[0]) < 0.2 * norm(torso[0])))[:32]
    has_head = not all(map(rig.is_end_site, heads))
    torso_cost = _log_normal_cost(norm(torso).mean() / legs.length, _TYPICAL_TORSO, 0.5)
    shape = 3 * upright + 4 * parallel - 4 * tilt - torso_cost
    return legs.score + arms.score + shape + 2 * rig.contains(legs.ancestor, arms.ancestor) + 8 * has_head


def _assign_sides(rig: RigAnalysis, legs: LimbPair, arms: LimbPair) -> dict[str, int]:
    """The bone map of two pairs. Each arm gets the side of the leg below it, and the names vote on which is left."""
    leg_line, arm_line = (rig.positions[pair.limbs[0][0]] - rig.positions[pair.limbs[1][0]] for pair in (legs, arms))
    pairs = legs.limbs, arms.limbs if (leg_line * arm_line).sum() > 0 else arms.limbs[::-1]
    votes = [sum(rig.hints[a].side - rig.hints[b].side for a, b in zip(*limbs, strict=True)) for limbs in pairs]
    # In a degenerate rest pose the two pairs may not lie side by side. Then each goes by its own names.
    is_unrelated = abs(leg_line[0] @ arm_line[0]) < 1e-9
    bone_map: dict[str, int] = {}
    for bones, limbs, vote in zip((LEG, ARM), pairs, votes, strict=True):
        is_swapped = (vote if is_unrelated else sum(votes)) < 0
        for side, limb in zip(("right", "left") if is_swapped else ("left", "right"), limbs, strict=True):
            bone_map |= {side + bone: joint for bone, joint in zip(bones, limb, strict=True)}
    return bone_map


def find_limbs(rig: RigAnalysis) -> dict[str, int]:
    """The nodes of all twelve limb bones, or of none. Left and right are provisional: see `stance.is_back_to_front`."""
    segments = _find_segments(rig)
    _add_detached_segments(rig, segments)
    leg_pairs = _find_pairs(rig, _find_limb_candidates(rig, segments, LEG), _TYPICAL_WIDTH[LEG])
    arm_pairs = _find_pairs(rig, _find_limb_candidates(rig, segments, ARM), _TYPICAL_WIDTH[ARM])
    best_score, best = -math.inf, None
    for legs, arms in itertools.product(leg_pairs, arm_pairs):
        if legs.score + arms.score + _MAX_BODY_BONUS > best_score:
            score = _body_score(rig, legs, arms)
            if score > best_score:
                best_score, best = score, (legs, arms)
    return _assign_sides(rig, *best) if best else {}
