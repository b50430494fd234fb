"""The gimbal gizmo: three nested rings that show a node's rotation as Euler angles."""

import numpy as np

from ..drawing.lines import Lines
from ..math.arrays.euler import euler_axes
from ..math.inputs import Floats
from ..scene.node.node import Node
from .palette import PINK, axis_color

#: Within this many degrees of lock, the axis that is being lost is shown.
_WARNING_DEGREES = 25.0
#: The radii of the outer, middle and inner rings, as fractions of the gizmo's. Pins bridge the gaps of 0.12.
_RADII = 1.0, 0.88, 0.76


def ring_axes(node: Node, order: str) -> Floats:
    """The world axes that the outer, middle and inner rings rotate about. `order` is intrinsic, such as "ZYX"."""
    axes = euler_axes(order, node.rotation.to_euler(order))
    return axes if node.parent is None else node.parent.world_rotation.rotate(axes)


def draw_rings(lines: Lines, node: Node, order: str, radius: float, *, on_top: bool = False) -> Floats | None:
    """Draw each ring in its axis's colour, pinned to the ring outside it. In gimbal lock the outer two are coplanar.

    Near lock, an arrow shows the axis that no ring rotates about, and its tip's world position is returned.
    """
    centre = node.world_position
    outer, middle, inner = axes = ring_axes(node, order)
    # The inner ring is fixed to the node, and its normal is the node's local axis for the middle angle.
    inner_normal = node.world_rotation.rotate(np.eye(3)["XYZ".index(order[1])])
    normals = np.cross(outer, middle), np.cross(middle, inner), inner_normal
    for letter, axis, normal, scale in zip(order, axes, normals, _RADII, strict=True):
        color, pins = axis_color(letter), radius * np.array([axis, -axis])
        lines.circle(centre, normal, scale * radius, color, width=3.5, on_top=on_top)
        lines.segments(centre + scale * pins, centre + (scale + 0.12) * pins, color, width=7, on_top=on_top)
    distance = node.rotation.gimbal_distance(order, degrees=True)
    if distance > _WARNING_DEGREES:
        return None
    lost = 1.25 * radius * normals[0]
    lines.arrow(centre - lost, centre + lost, PINK, width=4 - distance / 10, on_top=True)
    return centre + lost
