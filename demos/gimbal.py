"""Gimbal lock, beside a quaternion under the same controls."""

from collections.abc import Iterator

import numpy as np

import quatrain as qt

from .lab import BLUE, GREEN, GREY, ORANGE, PINK, YELLOW, Lab

#: The six Tait-Bryan orders, and then the six proper Euler orders.
ORDERS = ["YXZ", "XYZ", "XZY", "YZX", "ZXY", "ZYX", "XYX", "XZX", "YXY", "YZY", "ZXZ", "ZYZ"]
RINGS, COLORS, RADII = ("outer", "middle", "inner"), (GREEN, ORANGE, BLUE), (1.6, 1.4, 1.2)
KEYS = ("a", "d"), ("w", "s"), ("q", "e")  # the pair that rotates each ring
RATE, FLIGHT = 60.0, 4.0  # degrees a second under a key; seconds over the pole


class Gimbal(Lab):
    """Two aeroplanes.

    Euler angles are three nested rings, and when two line up one way of turning is lost. The quaternion, under
    the same controls, always turns about the aeroplane's own three axes.
    """

    tour_seconds = 13.0

    def __init__(self) -> None:
        super().__init__()
        self.camera = qt.OrbitCamera((4.0, 2.4, 4.7))
        self.scenes = self.scene, qt.Scene()
        self.planes = [scene.spawn(qt.assets.aeroplane()) for scene in self.scenes]
        for scene in self.scenes:
            scene.grid = qt.Grid(0.5, height=-2, radius=6)
        self.rings: list[qt.Node] = []
        self.mode, self.clock, self.locking = "free", 0.0, False
        self.build("YXZ")

    def build(self, order: str) -> None:
        """Nest a ring for each axis, and put the left aeroplane in the innermost."""
        self.order, self.angles, self.locking = order, np.zeros(3), False
        first, second, third = self.axes = np.eye(3)[["XYZ".index(letter) for letter in order]]
        self.own_axes = np.array([first, second, third if order[0] != order[2] else np.cross(first, second)])
        self.lock = -90.0 if order[0] != order[2] else 0.0
        self.angles[1] = 90 + self.lock
        self.q = qt.Quaternion.from_euler(order, self.angles, degrees=True)
        self.planes[0].set_parent(None, keep_world=False)
        if self.rings:
            self.rings[0].remove()
        self.rings = []
        for axis, normal, radius, color in zip(
            self.axes, (np.cross(first, second), np.cross(second, third), second), RADII, COLORS, strict=True
        ):
            pins = [
                qt.shapes.cylinder(0.05, 0.2).transformed(end * (radius + 0.1) * axis, qt.quat.from_to((0, 1, 0), axis))
                for end in (1, -1)
            ]
            mesh = qt.Mesh.merge(
                [
                    qt.shapes.torus(radius, 0.04, segments=64).transformed(rotation=qt.quat.from_to((0, 1, 0), normal)),
                    *pins,
                ]
            )
            self.rings.append(self.scene.add(parent=self.rings[-1] if self.rings else None, mesh=mesh, color=color))
        self.planes[0].set_parent(self.rings[2], keep_world=False)
        # The flight: a steady rotation about the middle axis that misses the pole by 4°, known only by four keyframes.
        at_pole = qt.Quaternion.from_euler(order, (0, self.lock, 0), degrees=True)
        steady = qt.quat.multiply(qt.quat.from_axis_angle(second, (80, 35, -35, -80), degrees=True), at_pole)
        keys = qt.quat.multiply(qt.quat.from_axis_angle(np.cross(first, second), 4, degrees=True), steady)
        self.path = qt.RotationCurve(np.array([0, 45, 115, 160]) / 160 * FLIGHT, keys, "slerp")
        self.key_angles = np.unwrap(qt.quat.to_euler(order, keys, degrees=True), period=360, axis=0)

    def control_axes(self) -> tuple[np.ndarray, np.ndarray]:
        """The world axis that each control rotates about, on each side."""
        return qt.quat.euler_axes(self.order, self.angles, degrees=True), self.q.rotate(self.own_axes)

    def turn(self, amounts: np.ndarray) -> None:
        self.angles = (self.angles + amounts + 180) % 360 - 180
        self.q = self.q.integrate(amounts @ self.own_axes, 1, space="local", degrees=True)

    def euler_flight(self, t: np.ndarray | float) -> np.ndarray:
        return np.stack([np.interp(t, self.path.times, column) for column in self.key_angles.T], -1)

    def step(self, dt: float) -> None:
        if self.mode != "free":
            self.clock = (self.clock + dt) % (FLIGHT + 1)
            self.angles, self.q = self.euler_flight(self.clock), self.path(self.clock)
        elif self.locking:
            self.angles[1] += np.clip(self.lock - self.angles[1], -RATE * dt, RATE * dt)
            target = qt.Quaternion.from_euler(self.order, self.angles, degrees=True)
            self.q = self.q.rotate_towards(target, 4 * RATE * dt, degrees=True)
            self.locking = abs(self.angles[1] - self.lock) > 1e-9 or not self.q.same_rotation(target)
        else:
            drag = np.array([*self.input.motion, 0]) * 0.4 * self.input.held("mouse_left")
            self.turn(drag + RATE * dt * np.array([self.input.axis(*pair) for pair in KEYS]))

    def frame(self, dt: float) -> None:
        with self.ui.panel():
            self.introduce()
            self.controls()
        with self.ui.strip(0.32):
            self.plot()
        self.camera.follow_mouse(self.input, left_button=False)
        for ring, axis, angle in zip(self.rings, self.axes, self.angles, strict=True):
            ring.rotation = qt.Quaternion.from_axis_angle(axis, angle, degrees=True)
        self.planes[1].rotation = self.q
        for side, view in enumerate(self.view.split(2)):
            self.annotate(side, view)

    def distance(self) -> float:
        """The left aeroplane's angle from gimbal lock, in degrees."""
        return qt.Quaternion.from_euler(self.order, self.angles, degrees=True).gimbal_distance(self.order, degrees=True)

    def controls(self) -> None:
        ui = self.ui
        if (mode := ui.switch("", self.mode, ("free", "over the pole"))) != self.mode:
            self.mode, self.clock = mode, 0.0
        if (order := ui.choice("order", self.order, ORDERS)) != self.order:
            self.build(order)
        named = zip(RINGS, self.order, self.angles, COLORS, strict=True)
        self.turn(
            np.array(
                [
                    ui.slider(f"{ring} {axis}", a, -180, 180, digits=0, unit="°", color=c) - a
                    for ring, axis, a, c in named
                ]
            )
        )
        match ui.buttons("Take me to lock", "reset"):
            case "Take me to lock":
                self.mode, self.locking = "free", True
            case "reset":
                self.mode = "free"
                self.build(self.order)
        ui.gauge(
            self.distance() / 90, f"{self.distance():.0f}° from gimbal lock", PINK if self.distance() < 15 else BLUE
        )
        if self.mode == "free":
            ui.hint("Outer ring: A and D. Middle: W and S. Inner: Q and E. Or drag; right-drag orbits.")
            if self.distance() < 1:
                ui.text(
                    "Locked: A/D and Q/E now do the same thing on the left, and different things on the right.", YELLOW
                )
        else:
            ui.hint("Both fly through the same four keys. Euler angles swerve round the pole; slerp flies over it.")

    def plot(self) -> None:
        if self.mode == "free":
            x = np.linspace(-179.5, 179.5, 360)
            angles = np.column_stack([0 * x + self.angles[0], x, 0 * x + self.angles[2]])
            outer, middle, _ = self.control_axes()[0]
            velocity, cursor, title = (
                30 * np.cross(outer, middle),
                self.angles[1],
                "Rates (°/s) for a 30°/s turn, against the middle angle",
            )
        else:
            x = np.linspace(0, FLIGHT, 240)
            angles, velocity = (
                qt.quat.to_euler(self.order, self.path(x), degrees=True),
                self.path.angular_velocity(x, degrees=True),
            )
            cursor, title = min(self.clock, FLIGHT), "Rates (°/s) that flying straight over would need, against time"
        rates = np.abs(qt.quat.euler_rates(self.order, angles, velocity, degrees=True))
        self.ui.plot(
            title, x, dict(zip(RINGS, zip(rates.T, COLORS, strict=True), strict=True)), limits=(0, 400), cursor=cursor
        )

    def annotate(self, side: int, view: qt.View) -> None:
        lines, axes = self.scenes[side].lines, self.control_axes()[side]
        lines.clear()
        self.ui.label(view.at(0.5, 0), ("Euler angles", "Quaternion")[side], size=1.15, anchor=(0.5, -0.4))
        if self.mode != "free":
            t = np.linspace(0, min(self.clock, FLIGHT), 120)
            flown = self.path(t) if side else qt.quat.from_euler(self.order, self.euler_flight(t), degrees=True)
            lines.path(qt.quat.rotate(flown, 1.85 * self.axes[2]), YELLOW, width=3)
            lines.segments((0, 0, 0), qt.quat.rotate(flown[-1], 1.85 * self.axes[2]), YELLOW, width=1)
            lines.dots(qt.quat.rotate(self.path.rotations, 1.85 * self.axes[2]))
            lines.segments(-1.85 * self.axes[0], 1.85 * self.axes[0], GREY, width=1)
            return
        span = np.linalg.matrix_rank(axes, tol=0.02)
        self.ui.label(view.at(0.5, 1), f"3 controls span {span} axes", PINK if span < 3 else "white", anchor=(0.5, 1.4))
        for k, (axis, color) in enumerate(zip(axes, COLORS, strict=True)):
            lines.arrow((0, 0, 0), (1.95 - 0.25 * k) * axis, color)
            self.ui.label(
                view.project(self.camera, (2.05 - 0.25 * k) * axis) + (22, 0), "/".join(KEYS[k]).upper(), color
            )
        if side == 0 and self.distance() < 25:
            lost = np.cross(axes[0], axes[1])
            lost *= 1.9 * np.sign(lost @ self.camera.position or 1)
            lines.arrow(-lost, lost, PINK, width=4 - self.distance() / 10, on_top=True)
            self.ui.label(view.project(self.camera, lost) + (0, 18), "lost axis", PINK)

    def draw(self) -> None:
        for scene, view in zip(self.scenes, self.view.split(2), strict=True):
            self.show(scene, view=view)

    def tour(self) -> Iterator[object]:
        for key in "a", "q", "lock", "d", "e", "a":
            self.locking = key == "lock"
            if not self.locking:
                self.input.send(key, True)
            yield from self.over(1.7 if self.locking else 0.6 if self.distance() > 1 else 1.4)
            if key != "lock":
                self.input.send(key, False)
        yield from self.over(0.8)
        self.mode = "over the pole"
