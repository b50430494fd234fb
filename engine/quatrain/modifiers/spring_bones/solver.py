"""Spring bone solver: Verlet integration of each bone's tail, as in the VRM specification, on a fixed time step.

VRM's algorithm gives different motion for different time steps, so it always runs at 60 ticks a second, whatever the
frame rate. The animated pose and the colliders are interpolated to the time of each tick. The time that is left after
the last tick is shown by simulating a fraction of a tick, whose result is written to the pose but is not stored.
"""

import math

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import Array, copy, get3, put
from ...math.formulas.algebra import multiply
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
    lerp_affine,
    multiply_affine,
    put_affine,
    transform_point,
)
from ...store.layout import OperatorRecord, Store, open_store
from ...store.local_poses import get_pose, put_pose
from ..joints import bound_node, bound_parent, has_history, input_matrix, input_pose, set_pose, target_position
from .state import BoneState, anchor_count, get_anchor, get_bone, get_collider, settings_at

#: The fixed time step, in seconds. With it, a VRM file moves as it does in a viewer that runs at 60 frames a second.
TICK = 1 / 60
#: The most ticks in one update. A longer update is cut short, so that a pause cannot stall the next frame.
_MAX_TICKS = 120
#: How many passes lower the tails on to their colliders at the start, so that they begin at rest.
_SETTLE_PASSES = 60
#: The fraction of the way to its equilibrium that a tail moves in one such pass. More could jump over a collider.
_SETTLE_RATE = 0.15
#: The modes of a pass over the bones. `_RESET` puts each tail at its equilibrium, or at its animated position if it has
#: colliders. `_SETTLE` moves it towards its equilibrium. `_SIMULATE` runs one tick. `_OUTPUT` writes the joints' poses.
_RESET, _SETTLE, _SIMULATE, _OUTPUT = range(4)


@routine
def _lerp_matrix(previous: Array[float], current: Array[float], t: float) -> Affine:
    return lerp_affine(get_affine(previous, 0), get_affine(current, 0), t)


@routine
def _anchor_matrix(tables: Store, operator: OperatorRecord, anchor: float) -> Affine:
    """An anchor's world matrix in the current pass. Anchor -1 is the world itself."""
    return get_affine(get_anchor(tables, operator, int(anchor)).interpolated, 0) if anchor >= 0 else IDENTITY_AFFINE


@routine
def _anchor_scale(tables: Store, operator: OperatorRecord, anchor: float) -> float:
    """An anchor's world scale as one number: the geometric mean over its three axes."""
    return abs(determinant(_anchor_matrix(tables, operator, anchor)[0])) ** (1.0 / 3.0)


@routine
def _read_inputs(tables: Store, operator: OperatorRecord) -> None:
    """Copy the animated pose of the bones, and the world matrices of the anchors, into their records."""
    for k in range(operator.output_count):
        bone = get_bone(tables, operator, k)
        put_pose(bone.pose, 0, input_pose(tables, operator, k))
        ancestor = bound_node(tables, operator, int(bone.parent)) if bone.parent >= 0 else -1
        put_affine(bone.parent_matrix, 0, input_matrix(tables, operator, bound_parent(tables, operator, k), ancestor))
    for binding in range(operator.output_count, operator.binding_count):
        node = bound_node(tables, operator, binding)
        if node >= 0:
            matrix = input_matrix(tables, operator, node, -1)
        else:
            matrix = IDENTITY_AFFINE[0], target_position(tables, operator, binding)
        put_affine(get_anchor(tables, operator, binding - operator.output_count).current, 0, matrix)


@routine
def _save_inputs(tables: Store, operator: OperatorRecord) -> None:
    """Keep the current inputs, for the next update to interpolate from."""
    for k in range(operator.output_count):
        bone = get_bone(tables, operator, k)
        copy(bone.previous_parent_matrix, 0, bone.parent_matrix, 0, 12)
        copy(bone.previous_pose, 0, bone.pose, 0, 10)
    for k in range(anchor_count(operator)):
        anchor = get_anchor(tables, operator, k)
        copy(anchor.previous, 0, anchor.current, 0, 12)


@routine
def _move_colliders(tables: Store, operator: OperatorRecord, t: float) -> None:
    """Put the anchors and the colliders where they are a fraction `t` of the way from the last update to this one."""
    for k in range(anchor_count(operator)):
        anchor = get_anchor(tables, operator, k)
        put_affine(anchor.interpolated, 0, _lerp_matrix(anchor.previous, anchor.current, t))
    for k in range(int(settings_at(tables.doubles, operator.settings).collider_count)):
        collider = get_collider(tables, operator, k)
        for end in range(2):
            matrix = _anchor_matrix(tables, operator, collider.anchors[end])
            put(collider.world_points, 3 * end, 1, transform_point(matrix, get3(collider.points, 3 * end, 1)))
        collider.world_radius = collider.radius * _anchor_scale(tables, operator, collider.scale_anchor)


@formula
def _project_to_sphere(center: Vec, point: Vec, radius: float, fallback: Vec) -> Vec:
    """Move a point to a given distance from `center`. Returns `fallback` if it has no direction from there."""
    offset = subtract3(point, center)
    distance = length3(offset)
    return add3(center, scale3(offset, radius / distance)) if 0.0 < distance < math.inf else fallback


@routine
def _resolve_collisions(
    tables: Store, operator: OperatorRecord, bone: BoneState, head: Vec, tail: Vec, length: float, radius: float
) -> Vec:
    """Push a tail out of each of its colliders in turn, restoring the bone's length after each. All is in the world."""
    for k in range(int(bone.first_collider), int(bone.end_collider)):
        collider = get_collider(tables, operator, k)
        start, end = get3(collider.world_points, 0, 1), get3(collider.world_points, 3, 1)
        axis = subtract3(end, start)
        along, axis_squared = dot3(subtract3(tail, start), axis), dot3(axis, axis)
        nearest = start if along <= 0.0 else end if along >= axis_squared else lerp3(start, end, along / axis_squared)
        offset, clearance = subtract3(tail, nearest), collider.world_radius + radius
        if dot3(offset, offset) < clearance * clearance:
            tail = _project_to_sphere(head, _project_to_sphere(nearest, tail, clearance, tail), length, tail)
    return tail


@routine
def _move_tail(
    tables: Store,
    operator: OperatorRecord,
    bone: BoneState,
    head: Vec,
    animated_tail: Vec,
    world_scale: float,
    ticks: float,
    mode: int,
) -> Vec:
    """The world position of a tail, `ticks` (from 0 to 1) after the last tick. `head` is its joint's world position."""
    center, animated_bone = _anchor_matrix(tables, operator, bone.center), subtract3(animated_tail, head)
    length = length3(animated_bone)
    force = add3(scale3(animated_bone, bone.stiffness), scale3(get3(bone.gravity, 0, 1), world_scale))
    last = transform_point(center, get3(bone.position, 0, 1))
    if mode == _RESET or not math.isfinite(dot3(last, last)):
        tail = animated_tail if bone.end_collider > bone.first_collider else add3(head, force)
    elif mode == _SETTLE:
        tail = lerp3(last, _project_to_sphere(head, add3(head, force), length, animated_tail), _SETTLE_RATE)
    else:
        velocity = subtract3(last, transform_point(center, get3(bone.previous_position, 0, 1)))
        # Velocities are for a whole tick, so the animated tail's motion is extrapolated to the end of this one.
        last_animated = transform_point(center, get3(bone.animated_position, 0, 1))
        animated_velocity = subtract3(lerp3(last_animated, animated_tail, 1.0 / max(ticks, 1e-9)), last_animated)
        velocity = scale3(lerp3(velocity, animated_velocity, bone.damping), 1.0 - bone.drag)
        tail = add3(last, scale3(add3(velocity, force), ticks))
    tail = _project_to_sphere(head, tail, length, animated_tail)
    if mode != _OUTPUT or ticks > 0.0:
        pushed_out = _resolve_collisions(tables, operator, bone, head, tail, length, bone.radius * world_scale)
        tail = lerp3(tail, pushed_out, ticks)
    if mode != _OUTPUT:
        put(bone.previous_position, 0, 1, inverse_transform_point(center, last if mode == _SIMULATE else tail))
        put(bone.position, 0, 1, inverse_transform_point(center, tail))
        put(bone.animated_position, 0, 1, inverse_transform_point(center, animated_tail))
    return tail


@routine
def _run_pass(tables: Store, operator: OperatorRecord, t: float, ticks: float, mode: int) -> None:
    """Move each tail and rotate its joint to point at it, parents first.

    The inputs are interpolated a fraction `t` of the way from the last update to this one.
    """
    _move_colliders(tables, operator, t)
    world_scale = _anchor_scale(tables, operator, settings_at(tables.doubles, operator.settings).scale_anchor)
    for k in range(operator.output_count):
        bone = get_bone(tables, operator, k)
        previous, current = get_pose(bone.previous_pose, 0, 1), get_pose(bone.pose, 0, 1)
        rotation = nlerp(previous[0], current[0], t)
        translation, scale = lerp3(previous[1], current[1], t), lerp3(previous[2], current[2], t)
        parent = _lerp_matrix(bone.previous_parent_matrix, bone.parent_matrix, t)
        if bone.parent >= 0:
            parent = multiply_affine(get_affine(get_bone(tables, operator, int(bone.parent)).world_matrix, 0), parent)
        to_tail = rotate_unit(rotation, multiply3(scale, get3(bone.tail, 0, 1)))
        head = transform_point(parent, translation)
        animated_tail = transform_point(parent, add3(translation, to_tail))
        tail = _move_tail(tables, operator, bone, head, animated_tail, world_scale, ticks, mode)
        if determinant(parent[0]) != 0.0:
            swing = shortest_arc(to_tail, subtract3(inverse_transform_point(parent, tail), translation))
            rotation = multiply(swing, rotation)
        put_affine(bone.world_matrix, 0, multiply_affine(parent, affine_from_pose((rotation, translation, scale))))
        if mode == _OUTPUT:
            set_pose(tables, operator, k, (rotation, translation, scale))


@kernel
def simulate_springs(address: int, index: int, stepping: int) -> int:
    tables = open_store(address)
    operator = tables.operators[index]
    settings = settings_at(tables.doubles, operator.settings)
    _read_inputs(tables, operator)
    if not has_history(tables, operator):
        _save_inputs(tables, operator)
        for k in range(1 + _SETTLE_PASSES if settings.collider_count else 1):
            _run_pass(tables, operator, 1.0, 1.0, _SETTLE if k else _RESET)
        settings.accumulator = 0.0
    if stepping:
        elapsed = min(abs(tables.state[0].dt) / TICK, _MAX_TICKS)
        ticks = int(settings.accumulator + elapsed + 1e-6)  # The margin keeps rounding from dropping a whole tick.
        for k in range(ticks):
            _run_pass(tables, operator, min((k + 1 - settings.accumulator) / elapsed, 1.0), 1.0, _SIMULATE)
        remainder = settings.accumulator + elapsed - ticks
        settings.accumulator = remainder if remainder > 1e-6 else 0.0
        _save_inputs(tables, operator)
    _run_pass(tables, operator, 1.0, settings.accumulator, _OUTPUT)
    return 0
