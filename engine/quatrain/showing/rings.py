"""The three gimbal rings that would give a node its rotation."""

import numpy as np

from ..drawing.lines import Lines
from ..math.arrays.euler import euler_axes
from ..math.inputs import Floats
from ..scene.node.node import Node
from .palette import PINK, axis_color

#: Within this many degrees of lock, the axis that is being lost is shown.
WARNING = 25.0
_RADII = 1.0, 0.88, 0.76


def ring_axes(node: Node, order: str) -> Floats:
    """The world axes that the outer, middle and inner rings turn about, for an order in capitals."""
    axes = euler_axes(order, node.rotation.to_euler(order))
    return axes if node.parent is None else node.parent.world_rotation.rotate(axes)


def draw_rings(lines: Lines, node: Node, order: str, radius: float, *, on_top: bool = False) -> Floats | None:
    """Each ring is pinned to the one outside it, and has its axis's colour. In lock the outer two lie in one plane.

    Near lock an arrow shows the axis that no ring turns about, and its tip is returned.
    """
    centre = node.world_position
    outer, middle, inner = axes = ring_axes(node, order)
    planes = np.cross(outer, middle), np.cross(middle, inner), node.world_rotation.rotate(_across(order))
    for letter, axis, normal, share in zip(order, axes, planes, _RADII, strict=True):
        color, pins = axis_color(letter), radius * np.array([axis, -axis])
        lines.circle(centre, normal, share * radius, color, width=3.5, on_top=on_top)
        lines.segments(centre + share * pins, centre + (share + 0.12) * pins, color, width=7, on_top=on_top)
    distance = node.rotation.gimbal_distance(order, degrees=True)
    if distance > WARNING:
        return None
    lost = 1.25 * radius * planes[0]
    lines.arrow(centre - lost, centre + lost, PINK, width=4 - distance / 10, on_top=True)
    return centre + lost


def _across(order: str) -> Floats:
    """The inner ring is fixed to the body, and this is the body's axis through it."""
    return np.eye(3)["XYZ".index(order[1])]
