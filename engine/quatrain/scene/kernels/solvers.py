"""Constraints, applied after sampling: two-bone reach, aim, and override.

Each keeps the poses it replaced and puts them back before the next frame, so none ever builds on its own result.
"""

import math
from typing import Any

from ...compiled.jit import formula, kernel, routine
from ...compiled.lanes import WIDTH
from ...compiled.memory import double, get3, get4, put
from ...math.formulas.algebra import IDENTITY, Quat, multiply, normalize
from ...math.formulas.interpolation import slerp
from ...math.formulas.rotation import angle_of, from_axis_angle, from_to, rotate
from ...math.formulas.vectors import (
    Vec,
    add3,
    cross,
    dot3,
    length3,
    lerp3,
    perpendicular,
    reject,
    scale3,
    stretch3,
    subtract3,
    unit3,
)
from .layout import AIM, MOVES, REACH, SCALES, TURNS, WORLD, open_store
from .poses import local_pose, touch
from .world import refresh, world_axes


@routine
def _slerp(a: Quat, b: Quat, t: float) -> Quat:
    return slerp(a, b, t)


@routine
def _from_to(a: Vec, b: Vec) -> Quat:
    return from_to(a, b) if dot3(a, a) > 0.0 and dot3(b, b) > 0.0 else IDENTITY


@routine
def _about(axis: Vec, angle: float) -> Quat:
    return from_axis_angle(axis, angle)


@routine
def _pose(s: Any, slot: Any) -> tuple[Quat, Vec, Vec]:
    q, p, size = local_pose(s, slot.at)
    return double(q), double(p), double(size)


@routine
def _origin(s: Any, i: int) -> Vec:
    s.state[0].tick += 1
    refresh(s, i)
    return double(get3(s.world, WORLD * i + 4, 1))


@routine
def _seen_from(s: Any, slot: Any, point: Vec, follows: int) -> Vec:
    """A world point, or the node it follows, relative to a node's position in the space of the node's parent."""
    if follows >= 0:
        point = _origin(s, follows)
    if slot.parent >= 0:
        offset = subtract3(point, _origin(s, slot.parent))
        x, y, z = world_axes(s.world, s.linear, slot.parent)
        volume = dot3(x, cross(y, z))
        if volume == 0.0:
            return 0.0, 0.0, 0.0
        point = scale3((dot3(offset, cross(y, z)), dot3(offset, cross(z, x)), dot3(offset, cross(x, y))), 1.0 / volume)
    return subtract3(point, _pose(s, slot)[1])


@routine
def _reach(s: Any, rule: Any, end: Any, middle: Any, top: Any) -> None:
    """Bend the middle joint to the target's distance, point the limb at it, then roll the limb to the pole."""
    (top_turn, _, top_size), (middle_turn, elbow, middle_size) = _pose(s, top), _pose(s, middle)
    upper = stretch3(top_size, elbow)
    lower = stretch3(top_size, rotate(middle_turn, stretch3(middle_size, _pose(s, end)[1])))
    target = _seen_from(s, top, get3(rule.target, 0, 1), rule.target_slot)
    a, b, distance = length3(upper), length3(lower), length3(target)
    if a == 0.0 or b == 0.0:
        return
    hinge = cross(upper, lower)
    bent = math.atan2(length3(hinge), dot3(upper, lower))
    hinge = hinge if length3(hinge) > 1e-6 * a * b else perpendicular(upper)
    wanted = math.acos(min(max((distance * distance - a * a - b * b) / (2.0 * a * b), -1.0), 1.0))
    bend = _about(hinge, wanted - bent)
    turn = multiply(_from_to(rotate(top_turn, add3(upper, rotate(bend, lower))), target), top_turn)
    if rule.channels and distance > 0.0:
        axis = unit3(target)
        side = cross(axis, rotate(turn, hinge))  # Where the middle joint points, even when the limb is straight.
        pole = reject(_seen_from(s, top, get3(rule.pole, 0, 1), rule.pole_slot), axis)
        turn = multiply(_about(axis, math.atan2(dot3(axis, cross(side, pole)), dot3(side, pole))), turn)
    if top_size[0] * top_size[1] <= 0.0 or top_size[0] * top_size[2] <= 0.0:  # A mirror reverses the hinge.
        signs = math.copysign(1.0, top_size[0]), math.copysign(1.0, top_size[1]), math.copysign(1.0, top_size[2])
        bend = scale3(stretch3(signs, bend[:3]), signs[0] * signs[1] * signs[2]) + (bend[3],)
    put(s.pose, top.at, WIDTH, _slerp(top_turn, turn, rule.weight))
    put(s.pose, middle.at, WIDTH, _slerp(middle_turn, multiply(bend, middle_turn), rule.weight))


@formula
def _aim(s: Any, rule: Any, slot: Any) -> None:
    q, _, size = _pose(s, slot)
    target = _seen_from(s, slot, get3(rule.target, 0, 1), rule.target_slot)
    turn = _from_to(rotate(q, stretch3(size, get3(rule.pole, 0, 1))), target)
    share = rule.weight * min(1.0, (rule.limit + 1e-30) / (angle_of(turn) + 1e-30))
    put(s.pose, slot.at, WIDTH, normalize(multiply(_slerp(IDENTITY, turn, share), q)))


@formula
def _override(s: Any, rule: Any, slot: Any) -> None:
    q, p, size = _pose(s, slot)
    if rule.channels & TURNS:
        put(s.pose, slot.at, WIDTH, _slerp(q, get4(rule.pose, 0, 1), rule.weight))
    if rule.channels & MOVES:
        put(s.pose, slot.at + 4 * WIDTH, WIDTH, lerp3(p, get3(rule.pose, 4, 1), rule.weight))
    if rule.channels & SCALES:
        put(s.pose, slot.at + 7 * WIDTH, WIDTH, lerp3(size, get3(rule.pose, 7, 1), rule.weight))


@formula
def _changed(s: Any, rule: Any, k: int) -> Any:
    """The first or second node that a constraint changes."""
    slot = s.slots[rule.slot]
    for _ in range((k + 1) * (rule.kind == REACH)):
        slot = s.slots[slot.parent]
    return slot


@routine
def _note(s: Any, rule: Any, into: Any) -> None:
    for k in range(rule.solved):
        slot = _changed(s, rule, k)
        touch(s, slot)
        for c in range(10):
            into[10 * k + c] = s.pose[slot.at + c * WIDTH]


@kernel
def solve(address: int) -> None:
    """Apply every constraint, in the order they were made."""
    s = open_store(address)
    for i in s.constraint_order:
        rule = s.constraints[i]
        if rule.weight > 0.0:
            rule.solved = 2 if rule.kind == REACH else 1
            _note(s, rule, rule.before)
            if rule.kind == REACH:
                _reach(s, rule, s.slots[rule.slot], _changed(s, rule, 0), _changed(s, rule, 1))
            elif rule.kind == AIM:
                _aim(s, rule, s.slots[rule.slot])
            else:
                _override(s, rule, s.slots[rule.slot])
            _note(s, rule, rule.after)


@kernel
def undo(address: int) -> None:
    """Put back what the constraints replaced, except channels that have been set since."""
    s = open_store(address)
    for i in range(len(s.constraint_order) - 1, -1, -1):
        rule = s.constraints[s.constraint_order[i]]
        for k in range(rule.solved):
            slot = _changed(s, rule, k)
            touch(s, slot)
            for first, last in (0, 4), (4, 7), (7, 10):
                untouched = True
                for c in range(first, last):
                    untouched &= s.pose[slot.at + c * WIDTH] == rule.after[10 * k + c]
                for c in range(first, last * untouched):
                    s.pose[slot.at + c * WIDTH] = rule.before[10 * k + c]
        rule.solved = 0
