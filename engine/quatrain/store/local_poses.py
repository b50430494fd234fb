"""One node's local pose, at each stage: at rest, animated, and after any number of its writers."""

from typing import Any

from ..compiled.jit import formula
from ..compiled.memory import Array, get3, get4, put
from ..compiled.simd.vectors import WIDTH
from ..math.formulas.algebra import Quat
from ..math.formulas.vectors import Vec
from .dirty import touch_slot, touch_written
from .layout import POSITION, SCALE, UNIFORM, JointBinding, NodeRecord, Store

Pose = tuple[Quat, Vec, Vec]  # rotation, position, scale
#: Writers that play clips have negative ranks, and modifiers positive. So these are ranks to look from.
ANIMATED, FINAL = 0, 1 << 62


@formula
def pose_in(array: Array[float], at: int, step: int) -> Pose:
    return get4(array, at, step), get3(array, at + POSITION * step, step), get3(array, at + SCALE * step, step)


@formula
def rest_pose(s: Store, slot: NodeRecord) -> Pose:
    return pose_in(s.pose, slot.rest, WIDTH)


@formula
def set_rest(s: Store, slot: NodeRecord, plane: int, values: Any) -> None:
    """Change one channel of a node's rest pose."""
    put(s.pose, slot.rest + plane * WIDTH, WIDTH, values)
    if slot.actor >= 0:
        s.actors[slot.actor].rest = s.actors[slot.actor].own_rest
    touch_slot(s, slot)


@formula
def link_before(s: Store, slot: NodeRecord, rank: int) -> int:
    """The last write to a node by a writer of lower rank, or -1."""
    link = slot.link
    while link >= 0 and s.links[link].rank >= rank:
        link = s.links[link].below
    return link


@formula
def pose_before(s: Store, slot: NodeRecord, rank: int) -> Pose:
    """A node's local pose as the writer of that rank finds it."""
    link = link_before(s, slot, rank)
    return pose_in(s.pose, slot.animated, WIDTH) if link < 0 else pose_in(s.links[link].pose, 0, 1)


@formula
def write(s: Store, link: JointBinding, pose: Pose) -> None:
    """Store a writer's result. If it is the same as last time, nothing that follows from it needs computing."""
    old = pose_in(link.pose, 0, 1)
    put(link.pose, 0, 1, pose[0] + pose[1] + pose[2])
    if pose_in(link.pose, 0, 1) != old:
        touch_written(s, s.slots[link.slot])


@formula
def is_stretched(size: Vec) -> bool:
    return abs(size[0] - size[1]) + abs(size[0] - size[2]) > UNIFORM * abs(size[0])
