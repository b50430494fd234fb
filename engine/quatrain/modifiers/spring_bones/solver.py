"""The motion of springs: each joint turns to follow a swinging tail, by the rule of VRM's spring bones.

That rule depends on the length of its step, so it is run on a tick of its own, whatever the updates are. What drives
it is interpolated to each tick, and the time since the last one is shown by a part of a tick that is not remembered.
"""

import math
from typing import Annotated

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import Array, get3, put
from ...compiled.records import Float64, Float64Array, Record
from ...math.formulas.algebra import Quat, multiply
from ...math.formulas.interpolation import nlerp
from ...math.formulas.rotation import rotate_unit, shortest_arc
from ...math.formulas.vectors import Vec, add3, dot3, length3, lerp3, multiply3, scale3, subtract3
from ...store.affine import (
    IDENTITY_AFFINE,
    Affine,
    affine_from_pose,
    determinant,
    get_affine,
    inverse_transform_point,
    multiply_affine,
    put_affine,
    transform_point,
)
from ...store.layout import OperatorRecord, Store, open_store
from ...store.local_poses import get_pose
from ..joints import found_matrix, found_point, found_pose, has_past, parent_at, set_pose, slot_at

TICK = 1 / 60
#: A longer update than this many ticks is cut short. Settling against colliders takes the second number.
_MOST_TICKS, _SETTLING = 120, 60


class SpringSettings(Record):
    # After these come the joints, the anchors and the colliders. `unit` is the anchor that gives lengths their scale.
    colliders: Float64
    unit: Float64
    since_tick: Float64


class SpringJointState(Record):
    # `above` is the nearest swinging joint above, and `frame` is its parent in that one's space; or -1, the world.
    # `pull` is in tail lengths a tick, `gravity` in units a tick, and `damping` and `drag` are shares lost in a tick.
    # `point` is the tail and `goal` is where it is pulled to, both in the space of the anchor `center`.
    above: Float64
    center: Float64
    first_collider: Float64
    last_collider: Float64
    tail: Annotated[Float64Array, 3]
    pull: Float64
    damping: Float64
    drag: Float64
    gravity: Annotated[Float64Array, 3]
    radius: Float64
    frame: Annotated[Float64Array, 12]
    old_frame: Annotated[Float64Array, 12]
    pose: Annotated[Float64Array, 10]
    old_pose: Annotated[Float64Array, 10]
    matrix: Annotated[Float64Array, 12]
    point: Annotated[Float64Array, 3]
    old_point: Annotated[Float64Array, 3]
    goal: Annotated[Float64Array, 3]


class AnchorState(Record):
    # The world matrix of a node that is read: now, at the last update, and at the tick in hand.
    now: Annotated[Float64Array, 12]
    old: Annotated[Float64Array, 12]
    matrix: Annotated[Float64Array, 12]


class ColliderState(Record):
    # A capsule between two points, each in an anchor's space. `ends` and `size` are in the world, at the tick in hand.
    anchors: Annotated[Float64Array, 2]
    points: Annotated[Float64Array, 6]
    unit: Float64
    radius: Float64
    ends: Annotated[Float64Array, 6]
    size: Float64


_HEAD, _JOINT, _ANCHOR, _COLLIDER = SpringSettings.SIZE, SpringJointState.SIZE, AnchorState.SIZE, ColliderState.SIZE
_settings_at, _joint_at = SpringSettings.reader(), SpringJointState.reader()
_anchor_at, _collider_at = AnchorState.reader(), ColliderState.reader()
#: What a pass over the joints does: puts them at rest, lowers them on to colliders, moves them, or writes them.
_PLACE, _CREEP, _MOVE, _SHOW = range(4)


@formula
def _joint(s: Store, writer: OperatorRecord, k: int) -> SpringJointState:
    return _joint_at(s.doubles, writer.settings + _HEAD + _JOINT * k)


@formula
def _anchor(s: Store, writer: OperatorRecord, k: float) -> AnchorState:
    return _anchor_at(s.doubles, writer.settings + _HEAD + _JOINT * writer.output_count + _ANCHOR * int(k))


@formula
def _collider(s: Store, writer: OperatorRecord, k: int) -> ColliderState:
    anchors = _ANCHOR * (writer.binding_count - writer.output_count)
    return _collider_at(s.doubles, writer.settings + _HEAD + _JOINT * writer.output_count + anchors + _COLLIDER * k)


@routine
def _between(old: Array[float], now: Array[float], t: float) -> Affine:
    (a, start), (b, end) = get_affine(old, 0), get_affine(now, 0)
    return (lerp3(a[0], b[0], t), lerp3(a[1], b[1], t), lerp3(a[2], b[2], t)), lerp3(start, end, t)


@routine
def _space(s: Store, writer: OperatorRecord, anchor: float) -> Affine:
    return get_affine(_anchor(s, writer, anchor).matrix, 0) if anchor >= 0 else IDENTITY_AFFINE


@routine
def _size(s: Store, writer: OperatorRecord, anchor: float) -> float:
    return abs(determinant(_space(s, writer, anchor)[0])) ** (1.0 / 3.0)


@routine
def _look(s: Store, writer: OperatorRecord) -> None:
    """Note the present pose of all that drives the springs."""
    for k in range(writer.output_count):
        joint, (q, p, size) = _joint(s, writer, k), found_pose(s, writer, k)
        top = slot_at(s, writer, int(joint.above)) if joint.above >= 0 else -1
        put_affine(joint.frame, 0, found_matrix(s, writer, parent_at(s, writer, k), top))
        put(joint.pose, 0, 1, q + p + size)
    for link in range(writer.output_count, writer.binding_count):
        slot = slot_at(s, writer, link)
        matrix = found_matrix(s, writer, slot, -1) if slot >= 0 else (IDENTITY_AFFINE[0], found_point(s, writer, link))
        put_affine(_anchor(s, writer, link - writer.output_count).now, 0, matrix)


@routine
def _remember(s: Store, writer: OperatorRecord) -> None:
    for k in range(writer.output_count):
        joint = _joint(s, writer, k)
        q, p, size = get_pose(joint.pose, 0, 1)
        put_affine(joint.old_frame, 0, get_affine(joint.frame, 0))
        put(joint.old_pose, 0, 1, q + p + size)
    for k in range(writer.binding_count - writer.output_count):
        put_affine(_anchor(s, writer, k).old, 0, get_affine(_anchor(s, writer, k).now, 0))


@routine
def _place_colliders(s: Store, writer: OperatorRecord, t: float) -> None:
    for k in range(writer.binding_count - writer.output_count):
        anchor = _anchor(s, writer, k)
        put_affine(anchor.matrix, 0, _between(anchor.old, anchor.now, t))
    for k in range(int(_settings_at(s.doubles, writer.settings).colliders)):
        collider = _collider(s, writer, k)
        for end in range(2):
            point = transform_point(_space(s, writer, collider.anchors[end]), get3(collider.points, 3 * end, 1))
            put(collider.ends, 3 * end, 1, point)
        collider.size = collider.radius * _size(s, writer, collider.unit)


@formula
def _at_length(head: Vec, point: Vec, length: float, otherwise: Vec) -> Vec:
    offset = subtract3(point, head)
    far = length3(offset)
    return add3(head, scale3(offset, length / far)) if 0.0 < far < math.inf else otherwise


@routine
def _pushed_out(
    s: Store, writer: OperatorRecord, joint: SpringJointState, head: Vec, point: Vec, length: float, radius: float
) -> Vec:
    for k in range(int(joint.first_collider), int(joint.last_collider)):
        collider = _collider(s, writer, k)
        start, end = get3(collider.ends, 0, 1), get3(collider.ends, 3, 1)
        axis = subtract3(end, start)
        along, whole = dot3(subtract3(point, start), axis), dot3(axis, axis)
        nearest = start if along <= 0.0 else end if along >= whole else lerp3(start, end, along / whole)
        away, clear = subtract3(point, nearest), collider.size + radius
        if dot3(away, away) < clear * clear:
            point = _at_length(head, _at_length(nearest, point, clear, point), length, point)
    return point


@formula
def _free_move(joint: SpringJointState, center: Affine, goal: Vec) -> Vec:
    """How far a tail coasts in a tick. Drag slows it against the air, and damping against the joint that carries it."""
    point = transform_point(center, get3(joint.point, 0, 1))
    move = subtract3(point, transform_point(center, get3(joint.old_point, 0, 1)))
    carried = subtract3(goal, transform_point(center, get3(joint.goal, 0, 1)))
    return scale3(lerp3(move, carried, joint.damping), 1.0 - joint.drag)


@routine
def _swung(
    s: Store, writer: OperatorRecord, joint: SpringJointState, head: Vec, goal: Vec, unit: float, part: float, job: int
) -> Vec:
    """Where a tail is in the world, that `part` of a tick after the last."""
    center, bone = _space(s, writer, joint.center), subtract3(goal, head)
    push = add3(scale3(bone, joint.pull), scale3(get3(joint.gravity, 0, 1), unit))
    last = transform_point(center, get3(joint.point, 0, 1))
    if job == _PLACE or not math.isfinite(dot3(last, last)):
        point = goal if joint.last_collider > joint.first_collider else add3(head, push)
    elif job == _CREEP:
        point = lerp3(last, _at_length(head, add3(head, push), length3(bone), goal), 0.15)
    else:  # The goal has made only a part of its move, so the damping's share of that is not scaled again.
        whole_goal = lerp3(transform_point(center, get3(joint.goal, 0, 1)), goal, 1.0 / max(part, 1e-9))
        point = add3(last, scale3(add3(_free_move(joint, center, whole_goal), push), part))
    point = _at_length(head, point, length3(bone), goal)
    if job != _SHOW or part > 0.0:
        clear = _pushed_out(s, writer, joint, head, point, length3(bone), joint.radius * unit)
        point = lerp3(point, clear, part)
    if job != _SHOW:
        put(joint.old_point, 0, 1, inverse_transform_point(center, last if job == _MOVE else point))
        put(joint.point, 0, 1, inverse_transform_point(center, point))
        put(joint.goal, 0, 1, inverse_transform_point(center, goal))
    return point


@routine
def _sweep(s: Store, writer: OperatorRecord, t: float, part: float, job: int) -> None:
    """Do one job to every joint, from the top down, a share `t` of the way from the last update to now."""
    _place_colliders(s, writer, t)
    unit = _size(s, writer, _settings_at(s.doubles, writer.settings).unit)
    for k in range(writer.output_count):
        joint = _joint(s, writer, k)
        old, now = get_pose(joint.old_pose, 0, 1), get_pose(joint.pose, 0, 1)
        q: Quat = nlerp(old[0], now[0], t)
        p, size = lerp3(old[1], now[1], t), lerp3(old[2], now[2], t)
        parent = _between(joint.old_frame, joint.frame, t)
        if joint.above >= 0:
            parent = multiply_affine(get_affine(_joint(s, writer, int(joint.above)).matrix, 0), parent)
        bone = rotate_unit(q, multiply3(size, get3(joint.tail, 0, 1)))
        point = _swung(
            s, writer, joint, transform_point(parent, p), transform_point(parent, add3(p, bone)), unit, part, job
        )
        if determinant(parent[0]) != 0.0:
            q = multiply(shortest_arc(bone, subtract3(inverse_transform_point(parent, point), p)), q)
        put_affine(joint.matrix, 0, multiply_affine(parent, affine_from_pose((q, p, size))))
        if job == _SHOW:
            set_pose(s, writer, k, (q, p, size))


@kernel
def sway(address: int, index: int, stepping: int) -> int:
    s = open_store(address)
    writer, dt = s.operators[index], abs(s.state[0].dt) if stepping else 0.0
    own = _settings_at(s.doubles, writer.settings)
    _look(s, writer)
    if not has_past(s, writer):
        _remember(s, writer)
        for k in range(1 + _SETTLING if own.colliders else 1):
            _sweep(s, writer, 1.0, 1.0, _CREEP if k else _PLACE)
        own.since_tick = 0.0
    if stepping:
        elapsed = min(dt / TICK, _MOST_TICKS)
        ticks = int(own.since_tick + elapsed + 1e-6)
        for k in range(ticks):
            _sweep(s, writer, min((k + 1 - own.since_tick) / elapsed, 1.0), 1.0, _MOVE)
        left = own.since_tick + elapsed - ticks
        own.since_tick = left if left > 1e-6 else 0.0
        _remember(s, writer)
    _sweep(s, writer, 1.0, own.since_tick, _SHOW)
    return 0
