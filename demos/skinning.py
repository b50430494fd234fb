"""A twisted limb, skinned two ways, and a bar that the vertex shader twists."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import quatrain as qt

from .lab import BLUE, GREEN, ORANGE, Lab

RADIUS, LENGTH, RINGS = 0.3, 2.4, 32  # the limb's size in metres, and its number of segments
NAMES, COLORS = ("matrices", "dual quaternions", "nlerp per vertex"), (ORANGE, BLUE, GREEN)


def limb() -> qt.Model:
    """A tube on two joints, which share the vertices round its middle."""
    tube = qt.shapes.cylinder(RADIUS, LENGTH, rings=RINGS)
    upper = (tube.positions[:, 1] / 1.2 + 0.5).clip(0, 1)
    mesh = replace(tube, t=None, joints=np.tile([0, 1], (len(upper), 1)), weights=np.column_stack([1 - upper, upper]))
    stripes = np.repeat([[[255] * 3, [110] * 3] * 6], 8, 1).astype(np.uint8)
    skin = qt.ModelNode("skin", parts=((mesh, qt.Material(texture=qt.Texture(stripes))),), skin=qt.Skin((0, 1)))
    return qt.Model([qt.ModelNode("lower"), qt.ModelNode("upper", 0), skin])


class Skinning(Lab):
    """Three twists.

    Averaging matrices averages positions, so a twisted limb pinches like a sweet wrapper. Dual quaternions, and
    the bar's nlerp, average the rotations instead, and keep their volume.
    """

    tour_seconds = 8.0

    def __init__(self) -> None:
        super().__init__()
        self.camera = qt.OrbitCamera((0, 1.2, 6.3))
        self.scene.grid = qt.Grid(0.5, height=-LENGTH / 2, radius=7)
        self.twist, self.bend, model = 120.0, 0.0, limb()
        self.limbs = [
            self.scene.spawn(model, position=(x, 0, 0), skinning=how)
            for x, how in ((-1.5, "matrices"), (0, "dual_quaternions"))
        ]
        box = qt.shapes.box((0.42, LENGTH, 0.42), rings=RINGS)
        self.bar = self.scene.add("bar", position=(1.5, 0, 0), mesh=box)
        for node, color in zip([*self.limbs, self.bar], COLORS, strict=True):
            node.color = color
        heights = model.nodes[2].parts[0][0].positions[:, 1]
        self.heights = np.linspace(-LENGTH / 2, LENGTH / 2, RINGS + 1)[1:-1]
        self.rings = np.array([np.flatnonzero(np.isclose(heights, y, atol=1e-5))[:-1] for y in self.heights])

    def girths(self, actor: qt.Actor) -> np.ndarray:
        """The radius of each ring of a limb, as a percentage of what it was."""
        points = actor.vertices()[self.rings]
        return 100 * np.linalg.norm(points - points.mean(1, keepdims=True), axis=2).mean(1) / RADIUS

    def frame(self, dt: float) -> None:
        ui = self.ui
        self.camera.follow_mouse(self.input)
        with ui.panel():
            self.introduce()
            self.twist = ui.slider("twist", self.twist, 0, 179, digits=0, unit="°")
            self.bend = ui.slider("bend", self.bend, 0, 110, digits=0, unit="°")
            self.renderer.upload = ui.switch("upload", self.renderer.upload, ("quaternions", "matrices"))
            self.bar.twist = qt.Quaternion.from_axis_angle((0, 1, 0), self.twist, degrees=True)
            for actor in self.limbs:
                actor.find("upper").rotation = (
                    qt.Quaternion.from_axis_angle((1, 0, 0), self.bend, degrees=True) * self.bar.twist
                )
            girths = {
                name: (self.girths(actor), color) for name, actor, color in zip(NAMES, self.limbs, COLORS, strict=False)
            }
            ui.heading("Radius at the narrowest")
            for name, (girth, color) in girths.items():
                ui.gauge(girth.min() / 100, f"{name}: {girth.min():.0f}%", color)
            ui.hint(
                "The bar has no joints: each vertex carries its own t, and the shader turns it that share of the way."
            )
        with ui.strip(0.3):
            ui.plot("Radius (%) along the limb", self.heights, girths, limits=(0, 100))
        for node, name, color in zip([*self.limbs, self.bar], NAMES, COLORS, strict=True):
            ui.label(self.view.project(self.camera, node.position + (0, 1.55, 0)), name, color)

    def tour(self) -> Iterator[object]:
        for seconds, start, end in (
            (3, (0, 0), (172, 0)),
            (1, (172, 0), (172, 0)),
            (2, (172, 0), (120, 70)),
            (2, (120, 70), (0, 0)),
        ):
            for u in self.over(seconds):
                self.twist, self.bend = np.add(start, u * np.subtract(end, start))
                yield u
