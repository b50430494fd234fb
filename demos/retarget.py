"""One motion on three bodies, beside what copying its rotations would give."""

from collections.abc import Iterator
from dataclasses import replace

import quatrain as qt

from .lab import GREY, PINK, YELLOW, Lab, figures

#: The joints that can be examined, with their humanoid bone names.
JOINTS = {"arm": "leftUpperArm", "shin": "leftLowerLeg", "foot": "leftFoot", "head": "head"}
#: The x positions of the robot, Stilts, Boulder and the two copies: without the copies, and with them.
POSITIONS = {False: (-1.35, -0.2, 1.2, 0, 0), True: (-2.55, -1.5, 1.05, -0.3, 2.4)}


def copied(clip: qt.Clip, source: qt.Model, target: qt.Model) -> qt.Clip:
    """The naive way: each joint is given the source's own rotations, as if the two had the same axes and rest pose."""
    ours, theirs = qt.Humanoid.find(source).joints, qt.Humanoid.find(target).joints
    names = {ours[part]: theirs[part] for part in ours if part in theirs}
    tracks = [track for track in clip.tracks if track.target in names and track.rotation]
    return qt.Clip(replace(track, target=names[str(track.target)], position=None, index=None) for track in tracks)


class Retarget(Lab):
    """One motion, any body.

    These three have other rest poses and joint axes, so one's rotations mean nothing to another. But stand them in
    the same T-pose, and each joint differs from the robot's by one quaternion that never changes.
    """

    tour_seconds = 10.0

    def __init__(self) -> None:
        super().__init__()
        self.framed: qt.View | None = None
        self.scene.grid = qt.Grid(0.5, radius=12)
        self.source = qt.assets.character()
        self.clips = {clip.name: clip for clip in (*qt.assets.dance().clips, *self.source.clips)}
        self.robot = self.scene.spawn(self.source)
        models = {"Stilts": qt.assets.stilts(), "Boulder": qt.assets.boulder()}
        self.actors = {name: self.scene.spawn(model) for name, model in models.items()}
        self.copies = {name: self.scene.spawn(model) for name, model in models.items()}
        self.chosen, self.joint, self.plant_feet = "Boulder", "arm", True
        self.play("Dance")
        self.show_copies(False)

    def play(self, motion: str) -> None:
        self.motion, clip = motion, self.clips[motion]
        self.robot.play(clip, start=0)
        for name, actor in self.actors.items():
            actor.play(qt.retarget(clip, self.source, actor.model, plant_feet=self.plant_feet))
            self.copies[name].play(copied(clip, self.source, actor.model))

    def show_copies(self, naive: bool) -> None:
        self.naive = naive
        for actor, x in zip([self.robot, *self.actors.values(), *self.copies.values()], POSITIONS[naive], strict=True):
            actor.position = x, 0, 0
        for copy in self.copies.values():
            copy.visible, copy.color = naive, GREY
        self.framed = None

    def keep_in_view(self) -> None:
        """Step back until the whole row fits, whenever it or the window changes."""
        if self.framed != self.view:
            self.framed, aspect = self.view, max(self.view.width / max(self.view.height, 1), 1)
            distance = max((9.6 if self.naive else 6.2) / aspect, 4.4)
            self.camera = qt.OrbitCamera((0.3, 1.6, distance), (0.15, 0.95, 0))

    def joint_of(self, actor: qt.Actor) -> qt.Node:
        return actor.find(qt.Humanoid.find(actor.model).joints[JOINTS[self.joint]])

    def frame(self, dt: float) -> None:
        ui = self.ui
        with ui.panel():
            self.introduce()
            motion = ui.choice("motion", self.motion, list(self.clips))
            if ui.checkbox("naive copy", self.naive) != self.naive:
                self.show_copies(not self.naive)
            plant_feet = ui.checkbox("plant feet", self.plant_feet, beside=True)
            if (motion, plant_feet) != (self.motion, self.plant_feet):
                self.plant_feet = plant_feet
                self.play(motion)
            self.chosen = ui.switch("", self.chosen, list(self.actors))
            self.joint = ui.switch("", self.joint, list(JOINTS))
            self.explain()
        self.keep_in_view()
        self.camera.follow_mouse(self.input)
        self.annotate()

    def explain(self) -> None:
        ours, theirs, naive = (
            self.joint_of(actor).world_rotation
            for actor in (self.robot, self.actors[self.chosen], self.copies[self.chosen])
        )
        fix = ours.inverse() * theirs
        self.fix = -fix if fix.w < -1e-3 else fix
        self.ui.heading("In the world (x, y, z, w)")
        self.ui.text(f"  {'robot':8}{figures(ours, 2)}", mono=True)
        self.ui.text(f"× {'fix':8}{figures(self.fix, 2)}", YELLOW, mono=True)
        self.ui.text(f"= {self.chosen:8}{figures(ours * self.fix, 2)}", mono=True)
        self.ui.hint(
            "The fix is the robot's joint in the T-pose, inverted, times this one's. Planting bends legs further."
        )
        error = naive.angle_between(theirs, degrees=True)
        self.ui.gauge(error / 180, f"the naive copy is {error:.0f}° off", PINK)

    def annotate(self) -> None:
        """Names under the actors, and the chosen joint's own axes."""
        self.scene.lines.clear()
        for actor in self.robot, self.actors[self.chosen]:
            joint = self.joint_of(actor)
            self.scene.lines.axes(joint.world_position, joint.world_rotation, 0.24, on_top=True)
        labels = [("robot", self.robot), *self.actors.items()]
        labels += [("naive", copy) for copy in self.copies.values() if self.naive]
        for text, actor in labels:
            spot = self.view.project(self.camera, actor.position + (0, -0.1, 0.45))
            self.ui.label(spot, text, PINK if text == "naive" else "white")

    def tour(self) -> Iterator[object]:
        yield from self.over(4)
        self.show_copies(True)
        yield from self.over(2)
        self.play("Walk")
        yield from self.over(2)
        self.show_copies(False)
        self.play("Run")
        yield from self.over(2)
