"""Reading and writing one node's local pose."""

from typing import Any

from ...compiled.jit import formula
from ...compiled.lanes import WIDTH
from ...compiled.memory import get3, get4
from ...math.formulas.algebra import Quat
from ...math.formulas.vectors import Vec


@formula
def local_pose(s: Any, at: int) -> tuple[Quat, Vec, Vec]:
    return get4(s.pose, at, WIDTH), get3(s.pose, at + 4 * WIDTH, WIDTH), get3(s.pose, at + 7 * WIDTH, WIDTH)


@formula
def touch(s: Any, slot: Any) -> None:
    """Note that a node's local pose has changed."""
    slot.dirty = 1
    if slot.owner >= 0:
        s.actors[slot.owner].dirty = 1
