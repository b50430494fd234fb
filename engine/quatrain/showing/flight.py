"""The preview of an orientation log: an aeroplane that follows the log's rotation and position, with a trail."""

from dataclasses import replace
from importlib import import_module

import numpy as np

from ..animation.clip import Clip, Track
from ..animation.curves import curve_like
from ..animation.vector_curve import VectorCurve
from ..drawing.lines import AXIS_COLORS
from ..editing.axes import axis_vector
from ..formats.logs.axes import Y_UP, Axes
from ..formats.logs.reader import reading_of
from ..math.arrays.rotation import rotate
from ..math.inputs import Floats
from ..math.quaternion import Quaternion
from ..model.model import Model, ModelNode
from ..scene.node.node import Node
from .palette import GREY, YELLOW
from .stage import Stage

#: The length of the drawn axes, in half wingspans.
_AXIS_LENGTH = 0.45
#: The most points in the drawn flight path, which limits the cost of redrawing it each frame.
_MAX_PATH_POINTS = 4000
#: How far back the trail of the nose goes, in seconds, for a log with no positions.
_NOSE_TRAIL_SECONDS = 4.0


def _is_log_like(model: Model) -> bool:
    """Whether a model is one animated node with no mesh, as a loaded log is."""
    is_lone_node = len(model.nodes) == 1 and not model.nodes[0].parts
    return is_lone_node and len(model.clips) == 1 and len(model.clips[0].tracks) == 1


def _build_aeroplane(track: Track, clip: Clip, axes: Axes, size: float) -> Model:
    """A model whose root is animated by `track`, with the aeroplane attached along the body axes in `axes`."""
    mount = Quaternion.look_rotation(axis_vector(axes.nose), axis_vector(axes.top))
    nodes = [ModelNode("body")]
    for node in import_module("quatrain.assets").aeroplane().nodes:  # assets/ joins the package on install.
        if node.parent is None:
            nodes.append(replace(node, parent=0, rotation=mount, scale=size))
        else:
            nodes.append(replace(node, parent=node.parent + 1))
    body_track = Track("body", index=0, rotation=track.rotation, position=track.position)
    return Model(nodes, [Clip([body_track], name=clip.name, duration=clip.duration)], name=clip.name)


class Flight(Stage):
    """A stage on which a clip's first track flies the aeroplane.

    `axes` is the frame convention, by default the log's own. `size` is half the wingspan, in the log's units.
    """

    def __init__(self, subject: Model | Clip, axes: Axes | None = None) -> None:
        clip, reading = subject.clips[0] if isinstance(subject, Model) else subject, reading_of(subject)
        self.log, self.reading = subject, reading
        self.axes = axes or (reading.axes if reading else Y_UP)
        self.track, self.size = clip.tracks[0], 1.0
        #: The radius of the space that framing leaves around the aeroplane, in half wingspans.
        self.room = 1.15
        self._path_times, self._path = np.zeros(1), np.zeros((1, 3))
        if self.track.position:
            self._centre_path(self.track.position)
        super().__init__(_build_aeroplane(self.track, clip, self.axes, self.size), self.axes.up)
        self._path = self.actor.rotation.rotate(self._path)
        if isinstance(subject, Model) and not reading and not axes:
            self.remark = f"the aeroplane stands for its one node, with {self.axes}"
        elif reading and not axes and reading.axes_known:
            self.remark = f"the log's axes are {self.axes}"
        elif reading and not axes:
            self.remark = f"the log does not give its axes, so they are taken as {self.axes}"

    def _centre_path(self, position: VectorCurve) -> None:
        """Move the path to the origin, and scale the aeroplane to suit it.

        Map coordinates can be millions of metres from the origin, where the scene's float32 positions would jitter.
        """
        low, high = position.values.min(0), position.values.max(0)
        centred = position.values - (low + high) / 2
        curve = curve_like(position, position.times, centred, tangents=position.tangents)
        self.track = replace(self.track, position=curve)
        self.size = float(np.linalg.norm(high - low)) / 4 or 1.0
        point_count = np.clip(len(curve.times), 200, _MAX_PATH_POINTS)
        self._path_times = np.linspace(curve.times[0], curve.times[-1], point_count)
        self._path = curve(self._path_times)

    @property
    def travels(self) -> bool:
        """Whether the aeroplane's position ever changes."""
        return bool(np.ptp(self._path, axis=0).any())

    def body(self) -> Node:
        """The node that the log moves."""
        return self.actor.nodes[0]

    def points_round_body(self) -> Floats:
        """The points of the whole flight, since the camera stays back to show all of the path."""
        return self.points()

    def compass(self) -> tuple[Floats, dict[str, Floats]]:
        """The gizmo of the log's axes, in world space: its origin, and the tip of each axis by name."""
        length, low, high = _AXIS_LENGTH * self.size, self._path.min(0), self._path.max(0)
        origin = np.array([low[0], low[1] + length, high[2]]) + self.room * self.size * np.array([-1, -1, 1])
        names = "NED" if self.up == "-z" else "XYZ"
        return origin, dict(zip(names, origin + length * self.actor.rotation.to_matrix().T, strict=True))

    def draw_lines(self, skeleton: bool | None = None) -> None:
        """Redraw the axes gizmo and a trail: of the path if there is one, and otherwise of the nose."""
        lines, now = self.scene.lines, self.playback.time if self.playback else 0.0
        lines.clear()
        origin, tips = self.compass()
        for tip, color in zip(tips.values(), AXIS_COLORS, strict=True):
            lines.arrow(origin, tip, color, width=2, on_top=True)
        if self.travels:
            flown = self._path[: np.searchsorted(self._path_times, now, "right")]
            lines.path(self._path, GREY, width=1)
            lines.path(np.vstack([flown, self.body().world_position]), YELLOW, width=2.5)
        elif self.track.rotation and now > 0:
            rotations = self.track.rotation(np.linspace(max(now - _NOSE_TRAIL_SECONDS, 0), now, 240))
            noses = rotate(rotations, axis_vector(self.axes.nose) * self.size)
            lines.path(self.actor.rotation.rotate(noses), YELLOW, width=2.5)

    def points(self, times: Floats | None = None) -> Floats:
        """World points that enclose the whole flight and the gizmo. `times` is ignored."""
        extents = np.vstack([np.eye(3), -np.eye(3)]) * self.size
        along = self._path[:: 1 + len(self._path) // 200, None] + self.room * extents
        return np.vstack([along.reshape(-1, 3), self.compass()[0] + _AXIS_LENGTH * extents])


def stage_for(model: Model, up: str | None = None) -> Stage:
    """A `Flight` for a log, and a plain `Stage` for any other model."""
    if not _is_log_like(model):
        return Stage(model, up)
    reading = reading_of(model)
    return Flight(model, (reading.axes if reading else Y_UP).with_up(up) if up else None)
