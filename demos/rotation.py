"""The axis-and-angle demo from Jeremiah van Oosten's article "Understanding Quaternions"."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import quatrain as qt

from .lab import GREY, YELLOW, Lab, figures

AXES = dict(zip("XYZ", np.eye(3), strict=True))
REACH = 1.55  # the length of the axis arrow, whose tip follows the mouse


def lettered_cube() -> tuple[qt.Mesh, qt.Material]:
    """Each face has its axis's colour and name; the negative ones are drawn in reverse."""
    atlas = Image.new("RGB", (6 * 256, 256), "#eef1f7")
    pen = ImageDraw.Draw(atlas)
    for face in range(6):
        colors = qt.AXIS_COLORS[face // 2], "#232838"
        pen.rounded_rectangle((256 * face + 10, 10, 256 * face + 245, 245), 18, colors[face % 2])
        pen.text(
            (256 * face + 128, 62),
            "+-"[face % 2] + "XYZ"[face // 2],
            colors[1 - face % 2],
            ImageFont.load_default(84),
            "mm",
            stroke_width=2,
        )
    box = qt.shapes.box()
    return replace(box, uvs=(np.asarray(box.uvs) + np.outer(np.arange(24) // 4, (1, 0))) / (6, 1)), qt.Material(
        texture=qt.Texture(atlas), roughness=0.85
    )


class Rotation(Lab):
    """A cube, an axis and an angle.

    Any rotation is one turn about one axis, and a quaternion stores just that: q = (axis sin(θ/2), cos(θ/2)).
    Press the dot at the cube's centre and drag outward to aim the axis.
    """

    tour_seconds = 11.0

    def __init__(self) -> None:
        super().__init__(rate=30)  # Slow on purpose: the vertex shader fills in between the steps.
        self.axis, self.angle, self.aiming = AXES["Y"], 0.0, False
        self.keys: list[qt.Quaternion] = []
        self.camera = qt.OrbitCamera((2.7, 1.9, 4.1), (0, 0.15, 0))
        self.scene.grid = qt.Grid(0.5, height=-1.3, radius=6)
        mesh, material = lettered_cube()
        self.cube = self.scene.add("cube", mesh=mesh, material=material)
        for (name, axis), color in zip(AXES.items(), qt.AXIS_COLORS, strict=True):
            self.scene.add(name, parent=self.cube, mesh=qt.shapes.arrow(1.15 * axis, 0.028), color=color)

    @property
    def q(self) -> qt.Quaternion:
        return qt.Quaternion.from_axis_angle(self.axis, self.angle, degrees=True)

    def play(self) -> None:
        keys = [*self.keys, self.keys[0]]
        self.cube.play(qt.RotationCurve(1.2 * np.arange(len(keys)), keys, "squad", closed=True))

    def take_control(self, axis: np.ndarray, angle: float) -> None:
        self.cube.stop()
        self.axis, self.angle = axis, angle

    def step(self, dt: float) -> None:
        if not self.cube.playing:
            self.cube.rotation = self.q

    def frame(self, dt: float) -> None:
        if self.cube.playing:
            self.axis, self.angle = self.cube.rotation.to_axis_angle(degrees=True)
        with self.ui.panel():
            self.introduce()
            self.controls()
            self.read_out()
        centre = self.view.project(self.camera, (0, 0, 0))
        near_centre = bool(np.linalg.norm(self.input.mouse - centre) < 30)
        self.aiming = near_centre if self.input.pressed("mouse_left") else self.aiming and self.input.held("mouse_left")
        if self.aiming and not near_centre:
            self.take_control(self.view.on_sphere(self.camera, self.input.mouse, REACH), self.angle)
        self.camera.follow_mouse(self.input, left_button=not self.aiming)
        self.annotate(near_centre or self.aiming)

    def controls(self) -> None:
        ui = self.ui
        if (angle := ui.slider("angle θ", self.angle, 0, 360, digits=0, unit="°")) != self.angle:
            self.take_control(self.axis, angle)
        aligned = next((name for name, axis in AXES.items() if np.allclose(axis, self.axis)), "")
        if (chosen := ui.switch("axis", aligned, list(AXES))) != aligned:
            self.take_control(AXES[chosen], self.angle)
        self.renderer.upload = ui.switch("upload", self.renderer.upload, ("quaternions", "matrices"))
        match ui.buttons("add key", "stop" if self.cube.playing else "play", "clear keys"):
            case "add key":
                self.keys.append(self.q)
            case "play" if len(self.keys) > 1:
                self.play()
            case "stop":
                self.cube.stop()
            case "clear keys":
                self.keys.clear()
                self.cube.stop()
        ui.hint(
            f"{len(self.keys)} keys; play tours them with squad"
            if len(self.keys) > 1
            else "Add two keys or more, then play."
        )

    def read_out(self) -> None:
        self.ui.heading("Quaternion (x, y, z, w)")
        self.ui.text(figures(self.q), YELLOW, mono=True)
        self.ui.heading("Axis and angle")
        self.ui.text(f"{figures(self.axis)} {self.angle:5.1f}°", mono=True)
        self.ui.heading("Matrix")
        self.ui.text("\n".join(map(figures, self.q.to_matrix())), mono=True)

    def annotate(self, hovering: bool) -> None:
        lines, axis = self.scene.lines, self.axis
        lines.clear()
        lines.arrow(-REACH * axis, REACH * axis, YELLOW)
        lines.dots((0, 0, 0), "#10131a", size=24 if hovering else 18, on_top=True)
        lines.dots((0, 0, 0), YELLOW, size=19 if hovering else 13, on_top=True)
        start = qt.Quaternion.from_to((0, 1, 0), axis).rotate((0, 1.25, 0.3))
        sweep = qt.quat.rotate(qt.quat.from_axis_angle(axis, np.linspace(0, self.angle, 48), degrees=True), start)
        lines.circle(1.25 * axis, axis, 0.3, GREY, width=1)
        lines.path(sweep, YELLOW, width=4)
        self.ui.label(self.view.project(self.camera, 1.1 * REACH * axis), "axis", YELLOW)
        tips = 1.27 * self.scene.world_matrices([self.cube], alpha=self.alpha)[0, :3, :3].T
        for name, tip, color in zip(AXES, tips, qt.AXIS_COLORS, strict=True):
            if tip @ self.camera.rotation.rotate((0, 0, 1)) > -1:  # Otherwise it is behind the cube.
                self.ui.label(self.view.project(self.camera, tip) + (14, 0), name, color)

    def tour(self) -> Iterator[None]:
        self.keys.append(self.q)
        for axis, angle in ((0, 1, 0), 120), ((1, 0, 0), 100), ((0.58, 0.58, -0.58), 200):
            before, swing = (self.axis, self.angle), qt.Quaternion.from_to(self.axis, axis)
            for u in self.over(1.9):
                self.axis, self.angle = (swing**u).rotate(before[0]), before[1] + (angle - before[1]) * u
                yield
            self.keys.append(self.q)
        self.keys.insert(0, self.keys.pop())
        self.play()
