"""What a modifier's kernel works with: the poses that it finds, and the ones that it writes.

A modifier's links are numbered from 0: first the joints that it writes, then whatever it only reads.
"""

import math

from ..compiled.jit import formula, routine
from ..compiled.memory import Array, double, get3
from ..math.formulas.algebra import Quat, multiply, normalize
from ..math.formulas.interpolation import slerp
from ..math.formulas.vectors import Vec, dot3, length3, lerp3, scale3
from ..store.affine import Affine, determinant, inverse_transform_vector, matrix_before
from ..store.forward_kinematics.world_poses import Basis
from ..store.layout import POSITION, OperatorRecord, Store
from ..store.local_poses import Pose, pose_before, write_output


@formula
def slot_at(s: Store, writer: OperatorRecord, link: int) -> int:
    return s.bindings[writer.first_binding + link].node + 0


@formula
def parent_at(s: Store, writer: OperatorRecord, link: int) -> int:
    return s.nodes[slot_at(s, writer, link)].parent + 0


@routine
def found_pose(s: Store, writer: OperatorRecord, link: int) -> Pose:
    """A node's local pose, after clips and earlier modifiers."""
    q, p, size = pose_before(s, s.nodes[slot_at(s, writer, link)], writer.order)
    return double(q), double(p), double(size)


@formula
def found_matrix(s: Store, writer: OperatorRecord, slot: int, top: int) -> Affine:
    """A slot in the space of `top`, a slot above it or -1 for the world, after clips and earlier modifiers."""
    return matrix_before(s, slot, top, writer.order)


@formula
def found_point(s: Store, writer: OperatorRecord, link: int) -> Vec:
    """Where a target is in the world, whether it is a point or a node."""
    if slot_at(s, writer, link) < 0:
        return double(get3(s.bindings[writer.first_binding + link].pose, POSITION, 1))
    return found_matrix(s, writer, slot_at(s, writer, link), -1)[1]


@formula
def has_past(s: Store, writer: OperatorRecord) -> bool:
    """Whether what it remembers is from the last update. It is not if it is new, snapped, or has had no weight."""
    return writer.stepped_update > 0 and writer.stepped_update >= s.state[0].update_count - s.state[0].updating


@routine
def part_way(a: Quat, b: Quat, t: float) -> Quat:
    return slerp(a, b, t)


@routine
def set_pose(s: Store, writer: OperatorRecord, link: int, pose: Pose) -> None:
    """Write a joint's new local pose. The modifier's weight is applied here."""
    q, p, size = pose
    if writer.weight < 1.0:
        old, weight = found_pose(s, writer, link), writer.weight
        q, p, size = part_way(old[0], q, weight), lerp3(old[1], p, weight), lerp3(old[2], size, weight)
    write_output(s, s.bindings[writer.first_binding + link], (normalize(q), p, size))


def limit_of(angle: float) -> tuple[float, float]:
    """The cosine and sine of half an angle. From half a turn on, it is no limit."""
    return (math.cos(angle / 2), math.sin(angle / 2)) if angle < math.pi else (-1.0, 0.0)


@formula
def at_most(turn: Quat, limit: Array[float]) -> Quat:
    """A turn whose real part is not negative, cut back to a limit from `limit_of`."""
    if turn[3] >= limit[0]:
        return turn
    return scale3(turn[:3], limit[1] / max(length3(turn[:3]), 1e-30)) + (limit[0],)


@routine
def turned(pose: Pose, parent: Basis, turn: Quat) -> Pose:
    """A local pose after a turn about the axes of some outer space, in which `parent` is its parent's axes."""
    axis, sine = inverse_transform_vector(parent, turn[:3]), math.sqrt(dot3(turn[:3], turn[:3]))
    length = math.sqrt(dot3(axis, axis))
    if not 0.0 < length < math.inf:
        return pose
    axis = scale3(axis, math.copysign(sine / length, determinant(parent)))  # A mirror reverses a turn.
    return multiply(axis + turn[3:], pose[0]), pose[1], pose[2]
