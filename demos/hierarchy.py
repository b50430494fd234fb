"""A robot arm's chain of quaternions, and two cameras."""

from collections.abc import Iterator

import numpy as np

import quatrain as qt

from .lab import GREY, PINK, YELLOW, Lab, figures

#: Each joint's name, the length of the link that it carries, and its initial bend in degrees.
LINKS = ("base", 0.35, 0), ("shoulder", 1.0, 25), ("elbow", 0.85, -80), ("wrist", 0.3, -35)
CAMERA_POSITIONS = (3.4, 0.8, 2.6), (-3.2, 3.0, -0.8)  # the two ends of the camera move


class Hierarchy(Lab):
    """A robot arm.

    A node's world rotation is its parent's times its own, all the way down the chain. A turn about a world axis
    multiplies on the left, and one about the body's own axis on the right.
    """

    tour_seconds = 12.0

    def __init__(self) -> None:
        super().__init__()
        self.camera = qt.OrbitCamera((1.9, 2.2, 4.2), (0.15, 1.0, 0))
        self.scene.grid = qt.Grid(0.5, radius=30)
        self.joints: list[qt.Node] = []
        self.scene.add("plinth", position=(0, 0.04, 0), mesh=qt.shapes.cylinder(0.5, 0.08), color="#59637c")
        height = 0.08
        for k, (name, length, _) in enumerate(LINKS):
            girth = 0.26 - 0.04 * k
            parts = [
                qt.shapes.box((girth, length, 0.7 * girth)).transformed((0, length / 2, 0)),
                qt.shapes.sphere(0.8 * girth).painted(GREY),
            ]
            if name == "wrist":
                parts += [qt.shapes.box((0.04, 0.25, 0.1)).transformed((x, length + 0.08, 0)) for x in (-0.09, 0.09)]
            self.joints.append(
                self.scene.add(
                    name, parent=self.joints[-1] if k else None, position=(0, height, 0), mesh=qt.Mesh.merge(parts)
                )
            )
            height = length
        self.mode, self.chosen, self.blend, self.sweeping = "arm", self.joints[2], 0.5, True
        self.reset()

    def reset(self) -> None:
        for joint, (_, _, bend) in zip(self.joints, LINKS, strict=True):
            joint.rotation = qt.Quaternion.from_axis_angle((0, 0, 1), bend, degrees=True)

    def cameras(self) -> list[qt.Camera]:
        """The same move between two level cameras: by slerp, and keeping level."""
        a, b = (qt.Camera(position, self.camera.target).rotation for position in CAMERA_POSITIONS)
        rotations = a.slerp(b, self.blend), a.slerp_level(b, self.blend)
        return [
            qt.Camera(self.camera.target + q.rotate((0, 0, 4.2)), rotation=q, fov=50, degrees=True) for q in rotations
        ]

    @staticmethod
    def tilt(camera: qt.Camera) -> float:
        return abs(camera.rotation.to_euler("YXZ", degrees=True)[2])

    def frame(self, dt: float) -> None:
        self.scene.lines.clear()
        with self.ui.panel():
            self.introduce()
            self.mode = self.ui.switch("", self.mode, ("arm", "cameras"))
            self.arm() if self.mode == "arm" else self.camera_move(dt)
        for joint in self.joints:
            joint.color = YELLOW if joint is self.chosen and self.mode == "arm" else "#e8ebf2"

    def arm(self) -> None:
        ui, lines = self.ui, self.scene.lines
        if self.input.pressed("mouse_left"):
            hit = self.scene.raycast(*self.view.ray(self.camera, self.input.mouse))
            self.chosen = hit.node if hit and hit.node in self.joints else self.chosen
        self.camera.follow_mouse(self.input)
        self.chosen = self.scene.find(ui.switch("", self.chosen.name, [joint.name for joint in self.joints]))
        ui.hint("Click a link, then turn it 15° about:")
        for space, word in ("world", "world"), ("local", "body"):
            if clicked := ui.buttons(*(f"{word} {axis}" for axis in "XYZ")):
                self.chosen.rotate(np.eye(3)["XYZ".index(clicked[-1])], 15, space=space, degrees=True)
        if ui.buttons("reset"):
            self.reset()
        ui.heading("The chain (x, y, z, w)")
        for k, joint in enumerate(self.joints[: self.joints.index(self.chosen) + 1]):
            ui.text(f"{'×' if k else ' '} {joint.name:9}{figures(joint.rotation, 2)}", mono=True)
        ui.text(f"= {'world':9}{figures(self.chosen.world_rotation, 2)}", YELLOW, mono=True)
        frames = (
            ("world", np.array([-1.05, 0.02, -0.15]), qt.Quaternion()),
            ("body", self.chosen.world_position, self.chosen.world_rotation),
        )
        for word, origin, rotation in frames:
            lines.axes(origin, rotation, 0.55, on_top=True)
            for name, axis, color in zip("XYZ", rotation.to_matrix().T, qt.AXIS_COLORS, strict=True):
                ui.label(self.view.project(self.camera, origin + 0.72 * axis), f"{word} {name}", color)

    def camera_move(self, dt: float) -> None:
        self.sweeping = self.ui.checkbox("move back and forth", self.sweeping)
        self.blend = self.ui.slider(
            "way along", 0.5 - 0.5 * np.cos(1.2 * self.time) if self.sweeping else self.blend, 0, 1
        )
        self.scene.lines.circle((0, 1, 0), (0, 1, 0), 200, GREY)  # the horizon
        self.ui.text(
            "Both start and end level. Slerp takes the shortest turn, which tilts the horizon on the way.",
            YELLOW,
        )
        for name, camera, view in zip(("slerp", "slerp_level"), self.cameras(), self.view.split(1, 2), strict=True):
            text = f"{name}: tilted {self.tilt(camera):.0f}°"
            self.ui.label(
                view.at(0.5, 1), text, PINK if self.tilt(camera) > 0.5 else "white", size=1.1, anchor=(0.5, 1.4)
            )

    def draw(self) -> None:
        if self.mode == "arm":
            return self.show(self.scene)
        for camera, (x, y, width, height) in zip(self.cameras(), self.view.split(1, 2), strict=True):
            self.show(self.scene, camera, qt.View(x, y + 2, width, height - 4))

    def tour(self) -> Iterator[object]:
        for joint, space in (2, "local"), (2, "world"), (0, "world"), (3, "local"):
            self.chosen, done = self.joints[joint], 0.0
            for u in self.over(1.6):
                self.chosen.rotate((0, 1, 0), 80 * (u - done) * (-1) ** (joint == 0), space=space, degrees=True)
                yield (done := u)
        self.mode = "cameras"
