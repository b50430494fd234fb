"""The aeroplane, flown on a log."""

from dataclasses import replace
from importlib import import_module

import numpy as np

from ..animation.clip import Clip, Track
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
_ARROW = 0.45
_TRAIL_POINTS, _TRACE_SECONDS = 4000, 4.0


def is_flight(model: Model) -> bool:
    """Whether a model is one bare node that moves, as a log is."""
    lone = len(model.nodes) == 1 and not model.nodes[0].parts
    return lone and len(model.clips) == 1 and len(model.clips[0].tracks) == 1


def _flying(track: Track, clip: Clip, axes: Axes, size: float) -> Model:
    """The aeroplane, fixed to a node that the track moves, with its nose and its top along that node's."""
    mount = Quaternion.look_rotation(axis_vector(axes.nose), axis_vector(axes.top))
    nodes = [ModelNode("body")]
    for node in import_module("quatrain.assets").aeroplane().nodes:  # assets/ joins the package on install.
        on_body = node.parent is None
        nodes.append(
            replace(node, parent=0, rotation=mount, scale=size) if on_body else replace(node, parent=node.parent + 1)
        )
    moves = Track("body", index=0, rotation=track.rotation, position=track.position)
    return Model(nodes, [Clip([moves], name=clip.name, duration=clip.duration)], name=clip.name)


class Flight(Stage):
    """A clip's one track, in the `axes` given, or else in its log's own. `size` is half the aeroplane's wingspan."""

    def __init__(self, subject: Model | Clip, axes: Axes | None = None) -> None:
        clip, reading = subject.clips[0] if isinstance(subject, Model) else subject, reading_of(subject)
        self.log, self.reading = subject, reading
        self.axes = axes or (reading.axes if reading else Y_UP)
        self.track, self.size = clip.tracks[0], 1.0
        #: The radius of the ball that is kept clear round it, in half wingspans.
        self.room = 1.15
        self._path_times, self._path = np.zeros(1), np.zeros((1, 3))
        if self.track.position:
            self._centre_the_path(self.track.position)
        super().__init__(_flying(self.track, clip, self.axes, self.size), self.axes.up)
        self._path = self.actor.rotation.rotate(self._path)
        if isinstance(subject, Model) and not reading and not axes:
            self.remark = f"the aeroplane stands for its one node, with {self.axes}"
        elif reading and not axes:
            lead = (
                "the log's axes are" if reading.axes_known else "the log does not give its axes, so they are taken as"
            )
            self.remark = f"{lead} {self.axes}"

    def _centre_the_path(self, position: VectorCurve) -> None:
        """A scene's float32 would make a path jitter if it were in map coordinates, millions of metres out."""
        low, high = position.values.min(0), position.values.max(0)
        centred = position.values - (low + high) / 2
        cubic = position.tangents if position.interpolation == "cubic" else None
        curve = VectorCurve(position.times, centred, position.interpolation, closed=position.closed, tangents=cubic)
        self.track = replace(self.track, position=curve)
        self.size = float(np.linalg.norm(high - low)) / 4 or 1.0
        self._path_times = np.linspace(curve.times[0], curve.times[-1], np.clip(len(curve.times), 200, _TRAIL_POINTS))
        self._path = curve(self._path_times)

    @property
    def travels(self) -> bool:
        """Whether it goes anywhere."""
        return bool(np.ptp(self._path, axis=0).any())

    def body(self) -> Node:
        """The node that the log moves."""
        return self.actor.nodes[0]

    def points_round_body(self) -> Floats:
        """The camera stays back, to show all the path."""
        return self.points()

    def compass(self) -> tuple[Floats, dict[str, Floats]]:
        """Where the log's own axes are drawn from, and the tip of each by its name."""
        length, low, high = _ARROW * self.size, self._path.min(0), self._path.max(0)
        origin = np.array([low[0], low[1] + length, high[2]]) + self.room * self.size * np.array([-1, -1, 1])
        names = "NED" if self.up == "-z" else "XYZ"
        return origin, dict(zip(names, origin + length * self.actor.rotation.to_matrix().T, strict=True))

    def draw_lines(self, skeleton: bool | None = None) -> None:
        """The log's axes, and a trail: of the path if there is one, and otherwise of the nose."""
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
            turns = self.track.rotation(np.linspace(max(now - _TRACE_SECONDS, 0), now, 240))
            noses = rotate(turns, axis_vector(self.axes.nose) * self.size)
            lines.path(self.actor.rotation.rotate(noses), YELLOW, width=2.5)

    def points(self, times: Floats | None = None) -> Floats:
        """Room for the whole flight, whatever the times."""
        ball = np.vstack([np.eye(3), -np.eye(3)]) * self.size
        along = self._path[:: 1 + len(self._path) // 200, None] + self.room * ball
        return np.vstack([along.reshape(-1, 3), self.compass()[0] + _ARROW * ball])


def stage_for(model: Model, up: str | None = None) -> Stage:
    """A flight for a log, and a plain stage for anything else."""
    if not is_flight(model):
        return Stage(model, up)
    reading = reading_of(model)
    return Flight(model, (reading.axes if reading else Y_UP).with_up(up) if up else None)
