"""Inverse kinematics for a chain of any length, with limits on each joint's swing and twist."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import double, get3, get4, put
from ...compiled.records import Float64, Float64Array, Record
from ...math.formulas.algebra import IDENTITY, Quat, conjugate, multiply, normalize
from ...math.formulas.rotation import shortest_arc
from ...math.formulas.vectors import Vec, add3, cross, dot3, length3, multiply3, perpendicular, scale3, subtract3
from ...store.affine import (
    IDENTITY_AFFINE,
    affine_from_pose,
    determinant,
    get_affine,
    inverse_transform_point,
    inverse_transform_vector,
    multiply_affine,
    put_affine,
    transform_point,
)
from ...store.layout import POSITION, OperatorRecord, Store, open_store
from ...store.local_poses import get_pose, rest_pose
from ..base import TargetedModifier
from ..joints import at_most, found_matrix, found_point, found_pose, limit_of, parent_at, set_pose, slot_at, turned
from ..registry import ModifierRegistry


class ChainJoint(Record):
    # `swing` and `twist` are the cosine and sine of half of each limit. The rest is scratch space: `bone` leads to the
    # next joint, `parent` is in the space of the chain's parent, and `freedom` falls while a limit holds it back.
    swing: Annotated[Float64Array, 2]
    twist: Annotated[Float64Array, 2]
    pose: Annotated[Float64Array, 10]
    rest: Annotated[Float64Array, 4]
    bone: Annotated[Float64Array, 3]
    parent: Annotated[Float64Array, 12]
    place: Annotated[Float64Array, 3]
    freedom: Float64


_joint_at, _SIZE = ChainJoint.reader(), ChainJoint.SIZE
#: The most steps of least squares, then of turning one joint at a time; and the miss to stop at, in chain lengths.
_STEPS, _SWEEPS, _NEAR = 48, 48, 1e-5


@formula
def _joint(s: Store, writer: OperatorRecord, k: int) -> ChainJoint:
    return _joint_at(s.doubles, writer.settings + _SIZE * k)


@routine
def _turn(joint: ChainJoint, turn: Quat) -> None:
    """Turn a joint about axes of the chain's space, as far as its limits allow."""
    q, _, size = turned(get_pose(joint.pose, 0, 1), get_affine(joint.parent, 0)[0], turn)
    bone, rest = multiply3(size, get3(joint.bone, 0, 1)), get4(joint.rest, 0, 1)
    if joint.swing[0] > 0.0 or joint.twist[0] > 0.0:
        x, y, z, w = multiply(conjugate(rest), q)
        away = (x, y, z, w) if w >= 0.0 else (-x, -y, -z, -w)
        along = scale3(bone, dot3(away[:3], bone) / max(dot3(bone, bone), 1e-300))
        twist = normalize(along + (away[3] + 1e-12,))
        bend = multiply(away, conjugate(twist))
        is_held = bend[3] < joint.swing[0]
        joint.freedom = max(0.5 * joint.freedom, 0.02) if is_held else min(2.0 * joint.freedom, 1.0)
        q = multiply(rest, multiply(at_most(bend, joint.swing), at_most(twist, joint.twist)))
    put(joint.pose, 0, 1, normalize(q))


@routine
def _lay_out(s: Store, writer: OperatorRecord, target: Vec, pointing: bool) -> Vec:
    """Work out where each joint is, and return where the end is. If `pointing`, each first turns to the target."""
    matrix, end = IDENTITY_AFFINE, (0.0, 0.0, 0.0)
    for k in range(writer.output_count):
        joint = _joint(s, writer, k)
        place = transform_point(matrix, get3(joint.pose, POSITION, 1))
        put_affine(joint.parent, 0, matrix)
        put(joint.place, 0, 1, place)
        if pointing:
            end = transform_point(
                multiply_affine(matrix, affine_from_pose(get_pose(joint.pose, 0, 1))), get3(joint.bone, 0, 1)
            )
            _turn(joint, shortest_arc(subtract3(end, place), subtract3(target, place)))
        matrix = multiply_affine(matrix, affine_from_pose(get_pose(joint.pose, 0, 1)))
        end = transform_point(matrix, get3(joint.bone, 0, 1))
    return end


@routine
def _step_together(s: Store, writer: OperatorRecord, end: Vec, miss: Vec, length: float) -> None:
    """Damped least squares: the smallest turns that would close the gap, which spreads a bend along the chain."""
    damping = 0.5 * dot3(miss, miss) + 0.02 * length3(miss) * length
    x, y, z = (damping, 0.0, 0.0), (0.0, damping, 0.0), (0.0, 0.0, damping)
    for k in range(writer.output_count):
        joint = _joint(s, writer, k)
        arm = scale3(subtract3(end, get3(joint.place, 0, 1)), math.sqrt(joint.freedom))
        square = dot3(arm, arm)
        x = add3(x, subtract3((square, 0.0, 0.0), scale3(arm, arm[0])))
        y = add3(y, subtract3((0.0, square, 0.0), scale3(arm, arm[1])))
        z = add3(z, subtract3((0.0, 0.0, square), scale3(arm, arm[2])))
    force = inverse_transform_vector((x, y, z), miss)
    for k in range(writer.output_count):
        joint = _joint(s, writer, k)
        torque = cross(subtract3(end, get3(joint.place, 0, 1)), force)
        _turn(joint, normalize(scale3(torque, 0.5 * joint.freedom) + (1.0,)))


@routine
def _step_in_turn(s: Store, writer: OperatorRecord, target: Vec) -> None:
    """Cyclic coordinate descent, from the end up, which finds a way along limits that stall least squares."""
    end = get3(_joint(s, writer, writer.output_count - 1).bone, 0, 1)
    for k in range(writer.output_count - 1, -1, -1):
        joint = _joint(s, writer, k)
        parent, place = get_affine(joint.parent, 0), get3(joint.place, 0, 1)
        reached = transform_point(parent, transform_point(affine_from_pose(get_pose(joint.pose, 0, 1)), end))
        _turn(joint, shortest_arc(subtract3(reached, place), subtract3(target, place)))
        end = transform_point(affine_from_pose(get_pose(joint.pose, 0, 1)), end)


@routine
def _unstraighten(s: Store, writer: OperatorRecord, end: Vec, target: Vec, length: float) -> None:
    """A straight chain that points at a target within its reach has no best way to bend, so it is given one."""
    top = get3(_joint(s, writer, 0).place, 0, 1)
    whole, wanted = subtract3(end, top), subtract3(target, top)
    if length3(whole) > 0.9999 * length and length3(cross(whole, wanted)) < 1e-3 * length * length:
        for k in range(1, writer.output_count):
            _turn(_joint(s, writer, k), normalize(scale3(perpendicular(whole), 0.05 / writer.output_count) + (1.0,)))


@routine
def _solve(s: Store, writer: OperatorRecord, target: Vec) -> None:
    end, length = _lay_out(s, writer, target, False), 0.0
    place = end
    for k in range(writer.output_count - 1, -1, -1):
        joint = _joint(s, writer, k)
        length, place = length + length3(subtract3(place, get3(joint.place, 0, 1))), get3(joint.place, 0, 1)
        _turn(joint, IDENTITY)
    is_far = length3(subtract3(target, place)) >= length
    if not is_far and length3(subtract3(target, end)) > _NEAR * length:
        _unstraighten(s, writer, end, target, length)
    for step in range(_STEPS if is_far else 0, _STEPS + _SWEEPS):
        end = _lay_out(s, writer, target, is_far and step == _STEPS)
        miss = subtract3(target, end)
        if not length3(miss) > _NEAR * length:
            break
        if step < _STEPS:
            _step_together(s, writer, end, miss, length)
        else:
            _step_in_turn(s, writer, target)


@kernel
def _chain(address: int, index: int, stepping: int) -> int:
    """After the joints, its links are the target and the end. It starts from the pose it finds, so it has no past."""
    s = open_store(address)
    writer = s.operators[index]
    for k in range(writer.output_count):
        joint, (q, p, size) = _joint(s, writer, k), found_pose(s, writer, k)
        put(joint.pose, 0, 1, q + p + size)
        put(joint.rest, 0, 1, double(rest_pose(s, s.nodes[slot_at(s, writer, k)])[0]))
        put(joint.bone, 0, 1, found_pose(s, writer, k + 1 if k + 1 < writer.output_count else k + 2)[1])
        joint.freedom = 1.0
    space = found_matrix(s, writer, parent_at(s, writer, 0), -1)
    if determinant(space[0]) != 0.0:
        _solve(s, writer, inverse_transform_point(space, found_point(s, writer, writer.output_count)))
    for k in range(writer.output_count):
        set_pose(s, writer, k, get_pose(_joint(s, writer, k).pose, 0, 1))
    return 0


class Chain(TargetedModifier):
    """Inverse kinematics for any number of joints, as `Node.reach_from` returns it."""

    def __init__(
        self,
        modifiers: ModifierRegistry,
        slots: Sequence[int],
        weight: float,
        target: Any,
        swings: Sequence[float],
        twists: Sequence[float],
    ) -> None:
        """`slots` runs from the top joint down to the end. Each but the end has two limits, from 0 to pi."""
        *written, end = slots
        read, rows = (self._target(modifiers, target, "target"), end), np.zeros(len(written), ChainJoint.DTYPE)
        for field, limits in ("swing", swings), ("twist", twists):
            rows[field] = [limit_of(angle) for angle in limits]
        numbers = rows.view(np.float64).tolist()
        self._install(modifiers, _chain, end, weight, numbers, written, read, joints=slots, chain=slots[1:])
