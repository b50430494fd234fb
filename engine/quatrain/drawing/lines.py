"""Debug drawing: lines, dots, arrows and skeletons in world space. All are made of segments with round ends."""

from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats, RotationLike
from ..math.quaternion import Quaternion
from ..model.colors import Color, rgba
from ..model.model import Model
from .protocols import ActorLike

#: The colours of X, Y and Z, from Okabe and Ito's palette, which every common kind of colour blindness tells apart.
AXIS_COLORS = ("#e8702a", "#1fc497", "#56b4e9")
#: Floats in a segment: its start (0 to 2) and its width there (3), its end (4 to 6) and width (7), and sRGB with alpha.
SEGMENT_SIZE = 12


def _joints_to_draw(model: Model) -> list[int]:
    """A model's joints, or all its nodes if it has no skin, less any roots that only mark the origin.

    Such a marker is at the origin, has children, and has no joint above it but other markers. In a skin, it moves no
    vertex. With no skin, it has one child, and the model has more than 12 nodes, as a figure does and a prop may not.
    """
    skeleton = model._skeleton
    joints = [node for node in skeleton.order if node in skeleton.joints or not skeleton.joints]
    children = Counter(skeleton.parents[node] for node in joints)
    markers: set[int] = set()
    for node in joints:
        parent = skeleton.parents[node]
        is_root = parent in markers or parent < 0 or (bool(skeleton.joints) and parent not in skeleton.joints)
        may_be_marker = skeleton.reach[node] <= 0 if skeleton.joints else children[node] == 1 and len(joints) > 12
        if is_root and may_be_marker and children[node] and np.abs(skeleton.rest_matrices[node, :3, 3]).max() < 1e-6:
            markers.add(node)
    return [node for node in joints if node not in markers]


def get_segments(lines: "Lines") -> tuple[list[Floats], list[Floats]]:
    """The arrays of segments that are depth-tested, and those that are drawn on top of everything."""
    return lines._layers  # noqa: SLF001 - for the renderer, and not promised to users


class Lines:
    """A scene's debug `lines`, which stay until `clear`. Widths are in pixels, and `on_top` skips the depth test."""

    def __init__(self) -> None:
        #: Indexed by `on_top`.
        self._layers: tuple[list[Floats], list[Floats]] = [], []

    def clear(self) -> None:
        """Remove them all."""
        self._layers = [], []

    def segments(
        self, starts: ArrayLike, ends: ArrayLike, color: Color = "white", *, width: float = 2.0, on_top: bool = False
    ) -> None:
        """A line from each start to each end."""
        a, b = np.broadcast_arrays(inputs.finite(starts, "starts", (3,)), inputs.finite(ends, "ends", (3,)))
        rows = np.empty((a.size // 3, SEGMENT_SIZE), np.float32)
        rows[:, :3], rows[:, 4:7], rows[:, 8:] = a.reshape(-1, 3), b.reshape(-1, 3), rgba(color)
        rows[:, 3] = rows[:, 7] = inputs.positive(width, "width")
        self._layers[bool(on_top)].append(rows)

    def path(self, points: ArrayLike, color: Color = "white", *, width: float = 2.0, on_top: bool = False) -> None:
        """A polyline through the points, in order."""
        points = inputs.finite(points, "points", (3,)).reshape(-1, 3)
        self.segments(points[:-1], points[1:], color, width=width, on_top=on_top)

    def dots(self, points: ArrayLike, color: Color = "white", *, size: float = 8.0, on_top: bool = False) -> None:
        """A round dot at each point."""
        self.segments(points, points, color, width=size, on_top=on_top)

    def arrow(
        self, start: ArrayLike, end: ArrayLike, color: Color = "white", *, width: float = 3.0, on_top: bool = False
    ) -> None:
        """A line with a head at `end`."""
        tail, tip = np.array(inputs.one_vector(start, "start")), np.array(inputs.one_vector(end, "end"))
        neck = tip + (tail - tip) * 0.14  # The head is this fraction of the length.
        self.segments([tail, neck], [neck, tip], color, width=width, on_top=on_top)
        self._layers[bool(on_top)][-1][1, [3, 7]] = 3 * width + 5, 0  # The head is a segment that tapers to a point.

    def circle(
        self,
        center: ArrayLike,
        axis: ArrayLike,
        radius: float,
        color: Color = "white",
        *,
        width: float = 2.0,
        on_top: bool = False,
    ) -> None:
        """A circle about `axis`."""
        angles = np.linspace(0, 2 * np.pi, 65)[:, None]  # 64 segments
        x_axis, _, z_axis = Quaternion.from_to((0, 1, 0), axis).to_matrix().T * inputs.one_number(radius, "radius", 0)
        ring = inputs.one_vector(center, "center") + np.cos(angles) * x_axis + np.sin(angles) * z_axis
        self.path(ring, color, width=width, on_top=on_top)

    def axes(
        self,
        position: ArrayLike = (0, 0, 0),
        rotation: RotationLike = IDENTITY,
        size: float = 1.0,
        *,
        width: float = 3.0,
        on_top: bool = False,
    ) -> None:
        """Three arrows along a frame's X, Y and Z, in `AXIS_COLORS`."""
        origin = inputs.one_vector(position, "position")
        for axis, color in zip(Quaternion(rotation).to_matrix().T * size, AXIS_COLORS, strict=True):
            self.arrow(origin, origin + axis, color, width=width, on_top=on_top)

    def skeleton(self, actor: ActorLike, color: Color = "#f0e442", *, width: float = 3.0, on_top: bool = True) -> None:
        """An actor's joints as they are now, each joined to its parent. A model with no skin shows all its nodes.

        A root that only marks the origin is left out, with the bone from it to the hips.
        """
        joints = _joints_to_draw(actor.model)
        nodes = [actor.nodes[joint] for joint in joints if not actor.nodes[joint].removed]
        points = dict(zip(nodes, actor.scene.world_matrices(nodes)[:, :3, 3], strict=True))
        bones = [(points[node.parent], point) for node, point in points.items() if node.parent in points]
        self.segments([start for start, _ in bones], [end for _, end in bones], color, width=1, on_top=on_top)
        self._layers[bool(on_top)][-1][:, [3, 7]] = 1.6 * width, 0.6 * width  # A bone tapers towards the child.
        self.dots(list(points.values()), color, size=2 * width, on_top=on_top)
