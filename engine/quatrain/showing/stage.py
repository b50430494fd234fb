"""A preview scene: one model, stood upright, with the points that a camera needs to frame it."""

from collections.abc import Iterator

import numpy as np

from ..animation.clip import Clip
from ..drawing.camera import Camera
from ..drawing.environment import Grid
from ..editing.axes import TO_Y_UP
from ..editing.humanoid import humanoid_of
from ..editing.rigging.up_axis import find_up
from ..formats.logs.axes import axis_label
from ..math.inputs import Floats
from ..math.quaternion import Quaternion
from ..model.model import Model
from ..scene.node.node import Node
from ..scene.playback import Playback
from ..scene.scene import Scene


class Stage:
    """A scene that holds only `model`.

    `up` is the model's upward axis, such as "z", and is detected unless it is given. `remark` tells the user of
    anything that was assumed, and is empty otherwise.
    """

    def __init__(self, model: Model, up: str | None = None) -> None:
        self.model, self.scene = model, Scene()
        self.actor = self.scene.spawn(model)
        self.playback: Playback | None = None
        #: Whether the model has no meshes, so that only its skeleton can be shown.
        self.bare = not any(node.parts for node in model.nodes)
        self.stand(up or find_up(model))
        if not up and self.up != "y":
            self.remark = f"this capture has {axis_label(self.up)} up, so it is shown stood up"

    def stand(self, up: str) -> None:
        """Rotate the actor so that the model's axis `up` points to +Y. The model's own data is not changed."""
        self.up, self.remark = up, ""
        self.actor.rotation = Quaternion.from_matrix(TO_Y_UP[up])

    @property
    def line_of_sight(self) -> Floats:
        """The camera's direction in world space: a three-quarter view from the front, and a little above."""
        x, _, z = self.actor.rotation.rotate(self.model.facing) if self.model.facing else (0, 0, 1)
        return Quaternion.from_axis_angle((0, 1, 0), np.arctan2(x, z)).rotate((-0.55, -0.35, -1))

    def play(self, clip: Clip | str | int, *, loop: bool = False, interpolation: str | None = None) -> Playback:
        """Play a clip, replacing the previous one."""
        self.playback = self.actor.play(clip, loop=loop, interpolation=interpolation)
        return self.playback

    def body(self) -> Node | None:
        """The node for a camera to follow: a humanoid's hips or a bare skeleton's root. Other models have none."""
        humanoid = humanoid_of(self.model)
        if humanoid is not None:
            return self.actor.nodes[humanoid.indices["hips"]]
        return self.actor.nodes[0] if self.bare and self.model.nodes else None

    def draw_lines(self, skeleton: bool | None = None) -> None:
        """Redraw the scene's debug lines for the current pose. By default only a bare model shows its `skeleton`."""
        self.scene.lines.clear()
        if self.bare if skeleton is None else skeleton:
            self.scene.lines.skeleton(self.actor)

    def seek_each(self, times: Floats) -> Iterator[float]:
        """Seek to each time in turn, and yield it once the scene is ready to be drawn."""
        for time in times.tolist():
            if self.playback:
                self.playback.seek(time)
            self.draw_lines()
            yield time

    def points_round_body(self) -> Floats:
        """World points to frame for a camera that follows `body` horizontally, sampled over the whole clip."""
        body = self.body()
        if body is None or self.playback is None:
            return self.points()
        now, current_position, horizontal = self.playback.time, body.world_position, np.array([1, 0, 1])
        times = np.linspace(0, self.playback.clip.duration, 12, endpoint=False)
        points = [self.points() + (current_position - body.world_position) * horizontal for _ in self.seek_each(times)]
        self.playback.seek(now)
        return np.concatenate(points)

    def points(self, times: Floats | None = None) -> Floats:
        """World points to frame: the vertices, or the joints if there is no mesh.

        They are of the current pose. With `times`, they are of the poses at up to 24 of those times, evenly spaced.
        """
        if times is not None:
            return np.concatenate([self.points() for _ in self.seek_each(times[:: 1 + len(times) // 24])])
        points = self.actor.vertices()
        if not len(points):
            points = self.scene.world_matrices(self._body_joints())[:, :3, 3]
        return points[np.isfinite(points).all(1)]

    def fit_camera(self, times: Floats | None, size: tuple[int, int], margin: float = 1.15) -> Camera:
        """A camera that frames `points(times)` in an image of `size`. Also puts a grid under those points."""
        points = self.points(times)
        self.scene.grid = Grid.under(points)
        return Camera.framing(points, self.line_of_sight, aspect=size[0] / size[1], margin=margin)

    def _body_joints(self) -> list[Node]:
        """The joints to frame. A motion file may also hold cameras, and a root that stays at the origin."""
        humanoid = humanoid_of(self.model)
        if humanoid is not None:
            parts = [self.actor.nodes[index] for index in humanoid.indices.values()]
            return [*parts, *self.actor.nodes[humanoid.indices["hips"]].walk()]
        connected = [node for node in self.actor.nodes if node.children or node.parent is not self.actor]
        return connected or list(self.actor.nodes)
