"""From a rotor in the plane to the sandwich product."""

from collections.abc import Iterator, Sequence

import numpy as np

import quatrain as qt

from .lab import BLUE, GREEN, GREY, ORANGE, PINK, YELLOW, Lab, figures

#: The rotation's axis, the vector being rotated as a pure quaternion, and its counterpart in the complex plane.
AXIS, P, Z = np.array([1, 0, 1]) / np.sqrt(2), qt.Quaternion(2, 0, 0, 0), 2 + 1j
#: The steps of the lesson, with their explanations.
STAGES = {
    "rotor": "Multiplying by cos θ + i sin θ turns the complex plane by θ.",
    "qp": "Try that in 3D with q = (axis sin θ, cos θ). The product has a scalar part w, so it has left 3D.",
    "qpq⁻¹": "Multiplying by q⁻¹ on the right cancels w and turns as far again. So a rotation by θ stores θ/2.",
    "720°": "After 360° the aeroplane is back, but q has become −q. Both give the same rotation; q returns after 720°.",
}
#: Text for the tip of an arrow: the tip's world position, the text, and its colour.
Label = tuple[Sequence[float] | np.ndarray, str, str]
#: What a step of the lesson gives to show: a plot's title, each curve's values and colour by name, and the labels.
StageResult = tuple[str, dict[str, tuple[np.ndarray, str]], Sequence[Label]]


class Sandwich(Lab):
    """The sandwich product.

    One multiplication turns the complex plane, but in 3D it pushes a vector into a fourth dimension. A second,
    from the other side, brings it back at twice the angle.
    """

    tour_seconds = 13.0

    def __init__(self) -> None:
        super().__init__()
        self.planes = [self.scene.spawn(qt.assets.aeroplane(), position=(x, 0, 0), scale=1.2) for x in (-1.5, 1.5)]
        self.enter("rotor")

    def enter(self, stage: str) -> None:
        self.stage, self.angle = stage, 45.0
        self.camera = qt.OrbitCamera(
            {"rotor": (0, 0, 8), "720°": (0, 2.5, 7.6)}.get(stage, (2.6, 2.9, 5.8)),
            (0, 0, 0) if stage in ("rotor", "720°") else (0.8, 0.1, 0.6),
        )
        self.scene.grid = qt.Grid(0.5, height=-1.6, radius=7) if stage != "rotor" else None
        for plane in self.planes:
            plane.visible = stage == "720°"

    def products(self, angle: np.ndarray | float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """q, qp and qpq⁻¹, where q's own angle is `angle`."""
        q = qt.quat.exp(qt.quat.from_pure(np.multiply.outer(np.radians(angle), AXIS)))
        return q, qt.quat.multiply(q, P), qt.quat.divide(qt.quat.multiply(q, P), q)

    def frame(self, dt: float) -> None:
        ui = self.ui
        self.scene.lines.clear()
        self.camera.follow_mouse(self.input)
        with ui.panel():
            self.introduce()
            if (stage := ui.switch("", self.stage, list(STAGES))) != self.stage:
                self.enter(stage)
            self.angle = ui.slider("angle θ", self.angle, 0, 720 if stage == "720°" else 360, digits=0, unit="°")
            ui.text(STAGES[stage], YELLOW)
            x = np.linspace(0, 720 if stage == "720°" else 360, 181)
            title, curves, labels = {"rotor": self.plane, "720°": self.double_cover}.get(stage, self.space)(x)
        with ui.strip(0.3):
            ui.plot(title, x, curves, cursor=self.angle)
        for point, text, color in labels:  # Each goes just beyond the tip of its arrow.
            origin, tip = self.view.project(self.camera, np.array([(0, 0, 0), point]))
            ui.label(tip + (26, 16) * (tip - origin) / (np.linalg.norm(tip - origin) or 1), text, color)

    def plane(self, x: np.ndarray) -> StageResult:
        lines, rotor, sweep = (
            self.scene.lines,
            qt.quat.rotor(self.angle, degrees=True),
            Z * qt.quat.rotor(x, degrees=True),
        )
        arc = Z * qt.quat.rotor(np.linspace(0, self.angle, 64), degrees=True)
        lines.segments([(-2.6, 0, 0), (0, -2.5, 0)], [(2.6, 0, 0), (0, 2.5, 0)], GREY, width=1)
        lines.circle((0, 0, 0), (0, 0, 1), 1, GREY, width=1)
        lines.path(np.column_stack([arc.real, arc.imag, 0 * arc.real]), YELLOW)
        labels = [((2.5, 0.2, 0), "real", GREY), ((0.15, 2.3, 0), "i", GREY)]
        for name, z, color in ("p", Z, "white"), ("q", complex(rotor), BLUE), ("qp", complex(rotor * Z), YELLOW):
            lines.arrow((0, 0, 0), (z.real, z.imag, 0), color)
            labels.append(((z.real, z.imag, 0), name, color))
            self.ui.text(f"{name:3}= {z.real:6.3f} {z.imag:+.3f} i", color, mono=True)
        return "The parts of qp, against θ", {"real": (sweep.real, ORANGE), "imaginary": (sweep.imag, BLUE)}, labels

    def space(self, x: np.ndarray) -> StageResult:
        lines, (q, half, whole) = self.scene.lines, self.products(self.angle)
        _, half_way, whole_way = self.products(np.linspace(0, self.angle, 64))
        shown = [("p", np.asarray(P), None, "white"), ("qp", half, half_way, PINK), ("qpq⁻¹", whole, whole_way, YELLOW)]
        lines.arrow(-1.2 * AXIS, 2.4 * AXIS, BLUE)
        lines.circle((P.vector @ AXIS) * AXIS, AXIS, float(np.linalg.norm(np.cross(P.vector, AXIS))), GREY, width=1)
        self.ui.text(f"{'x':>11}{'y':>7}{'z':>7}{'w':>7}\nq     {figures(q)}", BLUE, mono=True)
        labels = [(2.4 * AXIS, "axis", BLUE)]
        for name, value, trail, color in shown[: 2 if self.stage == "qp" else 3]:
            lines.arrow((0, 0, 0), value[:3], color)
            if trail is not None:
                lines.path(trail[:, :3], color)
            labels.append((value[:3], name, color))
            self.ui.text(f"{name:6}{figures(value)}", color, mono=True)
        turned = qt.quat.angle(q, degrees=True)
        self.ui.text(
            f"Length in 3D: {np.linalg.norm(half[:3]):.2f} of {abs(P):.2f}"
            if self.stage == "qp"
            else f"p has turned {turned:.0f}° about the axis"
        )
        _, half, whole = self.products(x)
        curves = {"w of qp": (half[:, 3], PINK), "w of qpq⁻¹": (whole[:, 3], YELLOW)}
        return "How far outside 3D, against θ", dict(list(curves.items())[: 1 if self.stage == "qp" else 2]), labels

    def double_cover(self, x: np.ndarray) -> StageResult:
        q, sweep = (
            qt.Quaternion.from_axis_angle((0, 1, 0), self.angle, degrees=True),
            qt.quat.from_axis_angle((0, 1, 0), x, degrees=True),
        )
        self.planes[0].rotation, self.planes[1].rotation = q, -q
        self.ui.text(f" q {figures(q)}\n−q {figures(-q)}", mono=True)
        self.ui.text(f"The two differ by {q.angle_between(-q, degrees=True):.0f}°")
        labels = [((-1.25, 1.1, 0), "q", "white"), ((1.25, 1.1, 0), "−q", "white")]
        return "The parts of q, against θ", {"y": (sweep[:, 1], GREEN), "w": (sweep[:, 3], PINK)}, labels

    def tour(self) -> Iterator[object]:
        for stage, last, seconds in ("rotor", 130, 2.2), ("qp", 75, 2.4), ("qpq⁻¹", 75, 2.4), ("720°", 720, 4):
            self.enter(stage)
            for u in self.over(seconds):
                self.angle = last * u
                yield u
            yield from self.over(0.5)
