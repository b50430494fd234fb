"""A model alone in a scene, standing up, at some moment of a clip."""

from collections.abc import Iterator

import numpy as np

from ..animation.clip import Clip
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
    """`up` is the model's own upward axis, which is worked out unless it is given. `remark` says what was done."""

    def __init__(self, model: Model, up: str | None = None) -> None:
        self.model, self.scene = model, Scene()
        self.actor = self.scene.spawn(model)
        self.playback: Playback | None = None
        #: Whether there is nothing to see but joints.
        self.bare = not any(node.parts for node in model.nodes)
        self.stand(up or find_up(model))
        self.remark = (
            "" if up or self.up == "y" else f"this capture has {axis_label(self.up)} up, so it is shown stood up"
        )

    def stand(self, up: str) -> None:
        """Turn the actor so that this axis of the model points up. Its own numbers stay as they are."""
        self.up, self.remark = up, ""
        self.actor.rotation = Quaternion.from_matrix(TO_Y_UP[up])

    @property
    def line_of_sight(self) -> Floats:
        """The way for a camera to look: from the front, a little above and to one side."""
        x, _, z = self.actor.rotation.rotate(self.model.facing) if self.model.facing else (0, 0, 1)
        return Quaternion.from_axis_angle((0, 1, 0), np.arctan2(x, z)).rotate((-0.55, -0.35, -1))

    def play(self, clip: Clip | str | int, *, loop: bool = False, interpolation: str | None = None) -> Playback:
        """Play a clip in place of the last."""
        self.playback = self.actor.play(clip, loop=loop, interpolation=interpolation)
        return self.playback

    def body(self) -> Node | None:
        """The node for a camera to follow, if the model is one that could walk off."""
        humanoid = humanoid_of(self.model)
        if humanoid is not None:
            return self.actor.nodes[humanoid.indices["hips"]]
        return self.actor.nodes[0] if self.bare and self.model.nodes else None

    def draw_lines(self, skeleton: bool | None = None) -> None:
        """Replace the scene's lines with those of the present pose. By default only a bare `skeleton` is drawn."""
        self.scene.lines.clear()
        if self.bare if skeleton is None else skeleton:
            self.scene.lines.skeleton(self.actor)

    def poses(self, times: Floats) -> Iterator[float]:
        """Go to each time in turn, ready to be drawn."""
        for time in times.tolist():
            if self.playback:
                self.playback.seek(time)
            self.draw_lines()
            yield time

    def points_round_body(self) -> Floats:
        """Points that a camera must take in if it follows the body over the ground, all through the clip."""
        body = self.body()
        if body is None or self.playback is None:
            return self.points()
        now, here, level = self.playback.time, body.world_position, np.array([1, 0, 1])
        times = np.linspace(0, self.playback.clip.duration, 12, endpoint=False)
        points = [self.points() + (here - body.world_position) * level for _ in self.poses(times)]
        self.playback.seek(now)
        return np.concatenate(points)

    def points(self, times: Floats | None = None) -> Floats:
        """Points that a camera must take in: now, or at some times."""
        if times is not None:
            return np.concatenate([self.points() for _ in self.poses(times[:: 1 + len(times) // 24])])
        points = self.actor.vertices()
        if not len(points):
            points = self.scene.world_matrices(self._figure())[:, :3, 3]
        return points[np.isfinite(points).all(1)]

    def _figure(self) -> list[Node]:
        """The joints that matter. A motion's file may also hold cameras, and a root that stays at the origin."""
        humanoid = humanoid_of(self.model)
        if humanoid is not None:
            parts = [self.actor.nodes[index] for index in humanoid.indices.values()]
            return [*parts, *self.actor.nodes[humanoid.indices["hips"]].walk()]
        return [node for node in self.actor.nodes if node.children or node.parent is not self.actor] or [
            *self.actor.nodes
        ]
